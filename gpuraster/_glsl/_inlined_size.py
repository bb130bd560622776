"""Measures a stage as it would be with its functions inlined, without inlining them.

Calls can multiply a short text into millions of expressions. Counting them takes one visit to each
function, so such a shader is refused before any time is spent on it.
"""

from collections.abc import Mapping
from typing import Any

from ._limits import MAX_EXPRESSIONS, ShaderError
from ._symbols import Checked, Function, Operation


def check_inlined_size(functions: Mapping[Any, Function], main: Function) -> None:
    """`functions` has the defined ones by their keys, and none of them may call itself."""
    sizes: dict[Any, int] = {}

    def size(part: Any) -> int:
        if isinstance(part, Function):
            if part.key not in sizes:
                sizes[part.key] = size(functions.get(part.key, part).body)
            return sizes[part.key]
        if isinstance(part, Checked):
            return 1 + size(part.parts)
        return sum(map(size, part)) if type(part) in (tuple, list, Operation) else 0

    if size(main) > MAX_EXPRESSIONS:
        raise too_many_expressions()


def too_many_expressions() -> ShaderError:
    return ShaderError(
        None, f"inlined, a stage has over {MAX_EXPRESSIONS:,} operations and operands"
    )

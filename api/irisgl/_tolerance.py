"""SGI's library reports a mistake and goes on. So do we, from C and under `run --tolerant`."""

import functools
import re
import sys
from collections.abc import Callable
from typing import Any

from gpuraster.common._errors import ArgumentError, StateError

from . import _drawing
from ._context import objects, process

_said: set[str] = set()


def report(error: Exception) -> None:
    """Once for each kind of mistake, whatever numbers it is made with."""
    if (kind := re.sub(r"-?\d+|, not .*", "", str(error))) not in _said:
        _said.add(kind)
        print(f"gpuraster: {error}", file=sys.stderr, flush=True)


def _ends_block(routine: str) -> bool:
    """A block whose end is missing, or of another kind, would stop all later drawing."""
    context = process.current if objects.recording is None else None
    if not (context and context.block and routine.startswith(("bgn", "end", "swapbuffers"))):
        return False
    getattr(_drawing, f"end{context.block}")()
    return True


def tolerant(routine: Callable[..., Any], name: str) -> Callable[..., Any]:
    """After a mistake it returns 0."""

    @functools.wraps(routine)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            return routine(*arguments, **keywords)
        except (ArgumentError, StateError) as error:
            if isinstance(error, SystemExit):
                raise
            report(error)
        if _ends_block(name) and not name.startswith("end"):
            return call(*arguments, **keywords)
        return 0

    return call

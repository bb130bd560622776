"""What the front ends' routines have in common: their spellings, vectors and vertex calls."""

import functools
import itertools
import math
import re
import struct
from collections.abc import Callable, Iterator
from typing import Any, ParamSpec, TypeVar

from gpuraster.common._errors import ArgumentError, Error

F = TypeVar("F", bound=Callable[..., Any])
P = ParamSpec("P")
R = TypeVar("R")

_ZEROS = itertools.repeat(0)
BAD_NUMBERS = (struct.error, TypeError, ValueError, OverflowError)


def _brief(value: object) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."


def expected(routine: str, name: str, what: str, value: object) -> ArgumentError:
    return ArgumentError(f"{routine}: {name} must be {what}, not {_brief(value)}")


def vector(routine: str, length: int, *given: Any) -> list[float]:
    """One sequence, or separate numbers followed by None for each that was left out."""
    is_one = len(given) == 1 or (given[1] is None and all(each is None for each in given[2:]))
    values = given[0] if is_one else given
    try:
        if len(values) == length and not isinstance(values, (str, bytes, dict, set)):
            return list(map(math.ldexp, values, _ZEROS))  # unlike float(), refuses text
    except (TypeError, ValueError, OverflowError):
        pass
    raise expected(routine, "the vector", f"{length} numbers", values)


def spelled(name: str, doc: str) -> Callable[[F], F]:
    """Names one of the typed spellings that share a body, so that help() and tracebacks show it."""

    def decorate(function: F) -> F:
        function.__name__ = function.__qualname__ = name
        function.__code__ = function.__code__.replace(co_name=name, co_qualname=name)
        function.__doc__ = doc
        return function

    return decorate


def names_its_errors(body: Callable[P, R]) -> Callable[P, R]:
    """What Python makes of a bad argument becomes our own error, with the routine's name."""

    @functools.wraps(body)
    def call(*arguments: P.args, **keywords: P.kwargs) -> R:
        try:
            return body(*arguments, **keywords)
        except Error:
            raise
        except (*BAD_NUMBERS, IndexError) as error:
            raise ArgumentError(f"{body.__name__}: {error}") from error

    return call


def keep_only(prefix: str, names: dict[str, Any]) -> None:
    """Clears a package of the helpers that came with its star imports."""
    for name in [each for each in names if not each.lower().startswith((prefix, "_"))]:
        del names[name]


def spellings(patterns: str) -> list[str]:
    """Names, with braces around the alternatives for a part. Those may have braces too."""
    return [name for pattern in patterns.split() for name in _alternatives(iter(f"{pattern}}}"))]


def _alternatives(letters: Iterator[str]) -> list[str]:
    """Up to the brace that closes them."""
    done, names = list[str](), [""]
    while (letter := next(letters)) != "}":
        if letter == ",":
            done, names = done + names, [""]
        else:
            endings = _alternatives(letters) if letter == "{" else [letter]
            names = [name + ending for name in names for ending in endings]
    return done + names


def vertex_routine(name: str, send: Callable[..., None]) -> Callable[..., None]:
    """It checks a vertex at once, even for a display list. `send` gets it, and then the numbers."""

    def v2(x: Any, y: Any = None, /) -> None:
        send(v2, *vector(name, 2, x, y))

    def v3(x: Any, y: Any = None, z: Any = None, /) -> None:
        send(v3, *vector(name, 3, x, y, z))

    def v4(x: Any, y: Any = None, z: Any = None, w: Any = None, /) -> None:
        send(v4, *vector(name, 4, x, y, z, w))

    forms: dict[str, Any] = {
        "2": (v2, "(x, y, 0)"),
        "3": (v3, "(x, y, z)"),
        "4": (v4, "(x, y, z, w)"),
    }
    routine, form = forms[re.sub(r"\D", "", name)]
    doc = f"Send the vertex {form}, given as one sequence or as separate numbers."
    return spelled(name, doc)(routine)  # type: ignore[no-any-return]

"""Checks the arguments that several of GLUT's routines take."""

from typing import Any

from gpuraster._pipeline._bitplanes import MAX_SIDE, check_size
from gpuraster.api._calls import expected
from gpuraster.api.opengl.GL import _arguments as check
from gpuraster.display._constraints import Pair

from ._toolkit import Callback


def function_or_none(routine: str, value: Any) -> Callback | None:
    if value is not None and not callable(value):
        raise expected(routine, "the callback", "a function or None", value)
    return value  # type: ignore[no-any-return]


def text(value: str | bytes) -> str:
    if not isinstance(value, str | bytes):
        raise TypeError(f"it needs a string or bytes, not {type(value).__name__}")
    return value if isinstance(value, str) else value.decode("latin-1")


def size_of(routine: str, width: Any, height: Any) -> Pair:
    return check_size((check.integer(width), check.integer(height)), f"{routine}: the size")


def title_of(title: str | bytes) -> str:
    return title.decode(errors="replace") if isinstance(title, bytes) else text(title)


def place_of(x: Any, y: Any) -> Pair:
    x, y = (min(max(check.integer(each), -MAX_SIDE), MAX_SIDE) for each in (x, y))
    return x, y

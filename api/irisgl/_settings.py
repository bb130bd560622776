"""The shortcut of the routines that only set attributes, features or the projection."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

from gpuraster._shortcuts import shortcut
from gpuraster.api._settings import Settings, Writes

from ._context import process

F = TypeVar("F", bound=Callable[..., None])
_WINDOW, _ATTRIBUTES, _FEATURES = range(3)


class _Notepad:
    """A window that knows only its matrix mode. So a routine that needs more fails on it."""

    __slots__ = ("matrix_mode", "modelview", "projection", "state_id", "writes")
    block = ""

    def __init__(self, matrix_mode: int) -> None:
        self.matrix_mode, self.writes = matrix_mode, list[tuple[int, str, Any]]()

    def change(self, **attributes: Any) -> None:
        self.writes += [(_ATTRIBUTES, *each) for each in attributes.items()]

    def change_features(self, **features: Any) -> None:
        self.writes += [(_FEATURES, *each) for each in features.items()]


def _rehearse(routine: Callable[..., None], matrix_mode: int, *arguments: Any) -> Writes:
    """Where each value goes, its name, and the value."""
    pad: Any = _Notepad(matrix_mode)
    window, process.current = process.current, pad
    try:
        routine(*arguments)
    finally:
        process.current = window
    matrices = [name for name in ("modelview", "projection") if hasattr(pad, name)]
    return (*pad.writes, *[(_WINDOW, name, getattr(pad, name)) for name in matrices])


def setting(routine: F) -> F:
    """For one that touches nothing but the current window."""
    return shortcut("irisgl_setting", Settings(functools.partial(_rehearse, routine)))(routine)

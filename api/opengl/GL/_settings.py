"""The shortcut of the routines that only set values of the context."""

import functools
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from gpuraster._shortcuts import shortcut
from gpuraster.api._settings import Settings, Writes

from . import _constants as c
from ._context import Context

F = TypeVar("F", bound=Callable[..., None])


class _Notepad(Context):
    """It knows only the active texture unit. So a routine that needs more fails on it."""

    def __init__(self, active: int) -> None:
        self.values = {c.GL_ACTIVE_TEXTURE: active}
        self.noted: dict[Hashable, Any] = {}

    def __setitem__(self, key: Hashable, value: Any) -> None:
        self.noted[key] = value


def _rehearse(body: Callable[..., None], active: int, *arguments: Any) -> Writes:
    """Keys and values, and whether the draw state depends on each."""
    body(pad := _Notepad(active), *arguments)
    if pad.values[c.GL_ACTIVE_TEXTURE] == active:
        del pad.values[c.GL_ACTIVE_TEXTURE]
    direct = [(key, value, False) for key, value in pad.values.items()]
    return (*direct, *[(key, value, True) for key, value in pad.noted.items()])


def setting(routine: F, body: Callable[..., None]) -> F:
    return shortcut("opengl_setting", Settings(functools.partial(_rehearse, body)))(routine)

"""Finds out what a call sets, so that the shortcut can do the same without its checks."""

from collections.abc import Callable, Hashable
from typing import Any

from gpuraster.api._calls import BAD_NUMBERS
from gpuraster.common._caches import Cache
from gpuraster.common._errors import Error

from . import _constants as c
from ._context import Context

_KEPT = 256  # for each routine
Writes = tuple[tuple[Hashable, Any, bool], ...]
"""Keys and values, and whether the draw state depends on each."""


class _Notepad(Context):
    """It knows only the active texture unit. So a routine that needs more fails on it."""

    def __init__(self, active: int) -> None:
        self.values = {c.GL_ACTIVE_TEXTURE: active}
        self.noted: dict[Hashable, Any] = {}

    def __setitem__(self, key: Hashable, value: Any) -> None:
        self.noted[key] = value


class Settings(Cache[tuple[Any, ...], Writes | bool]):
    """One routine's writes, by the active unit and the arguments; False if there is more to it."""

    def __init__(self, body: Callable[..., None]) -> None:
        super().__init__(_KEPT)
        self._body = body

    def learn(self, key: tuple[Any, ...]) -> Writes | bool:
        active, *arguments = key
        try:
            self._body(pad := _Notepad(active), *arguments)
        except (Error, LookupError, AttributeError, *BAD_NUMBERS):
            return self.keep(key, False)
        if pad.values[c.GL_ACTIVE_TEXTURE] == active:
            del pad.values[c.GL_ACTIVE_TEXTURE]
        direct = [(name, value, False) for name, value in pad.values.items()]
        return self.keep(
            key, (*direct, *[(name, value, True) for name, value in pad.noted.items()])
        )

"""Finds out what a call sets, so that a shortcut can do the same without the call's checks."""

from collections.abc import Callable, Hashable
from typing import Any

from gpuraster.common._caches import Cache
from gpuraster.common._errors import Error

from ._calls import BAD_NUMBERS

_KEPT = 256  # for each routine
Writes = tuple[tuple[Hashable, ...], ...]


class Settings(Cache[tuple[Any, ...], Writes | bool]):
    """One routine's writes, by a mode and the arguments; False where there is more to the call."""

    def __init__(self, rehearse: Callable[..., Writes]) -> None:
        """`rehearse(mode, *arguments)` makes the call on a stand-in that knows only the mode."""
        super().__init__(_KEPT)
        self._rehearse = rehearse

    def learn(self, key: tuple[Any, ...]) -> Writes | bool:
        try:
            return self.keep(key, self._rehearse(*key))
        except (Error, LookupError, AttributeError, *BAD_NUMBERS):
            return self.keep(key, False)

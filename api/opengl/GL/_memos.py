"""Remembers what follows from a group of the context's values."""

import itertools
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from gpuraster._staging._stage import KEPT_STATES
from gpuraster.common._caches import Cache

T = TypeVar("T")

_serials = itertools.count(1)


class Memo(Generic[T]):
    """Programs go back and forth among a few states. Each is known by the values that changed."""

    __slots__ = ("_known", "changes", "current")

    def __init__(self) -> None:
        self.changes: dict[Hashable, Any] = {}  # whoever writes here sets `current` to None
        self.current: tuple[int, T] | None = None
        self._known: Cache[tuple[Any, ...], tuple[int, T]] = Cache(KEPT_STATES)

    def note(self, key: Hashable, value: Any) -> None:
        if key not in self.changes or self.changes[key] != value:
            self.changes[key], self.current = value, None

    def find(self, make: Callable[[], T]) -> tuple[int, T]:
        """The result, after a number that stands for it and is cheaper to hash."""
        if self.current is None:
            key = tuple(self.changes.values())
            self.current = self._known.get(key) or self._known.keep(key, (next(_serials), make()))
        return self.current

    def forget(self) -> None:
        self.current = None
        self._known.clear()

"""Records that Python makes on a miss, and that the core then finds by their keys."""

from typing import Any, Generic, TypeVar

from gpuraster._core._index import Index

from ._retired import retire

T = TypeVar("T")


class KeptRecords(Generic[T]):
    """All are forgotten whenever it is full. A record's owner has all that it points into."""

    __slots__ = ("_capacity", "_used", "index", "owners")

    def __init__(self, capacity: int, index_record: Any = None) -> None:
        self.index, self._capacity, self._used = Index(index_record), capacity, 0
        self.owners: dict[int, T] = {}  # by their keys

    def keep(self, key: int, address: int, owner: T, size: int = 1) -> None:
        if self._used + size > self._capacity:
            self.clear()
        self.index[key] = address
        self.owners[key], self._used = owner, self._used + size

    def clear(self) -> None:
        if self.owners:
            self.index.clear()
            retire(self.owners)
            self.owners, self._used = {}, 0

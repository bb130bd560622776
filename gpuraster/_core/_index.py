"""A hash table that Python fills and the core reads."""

import ctypes
from typing import Any

from ._library import Native
from ._records import IndexRecord, Slot

_FEWEST_SLOTS = 8
_put, _copy = Native("put_in_index").call, Native("copy_index").call


class Index:
    """Keys are from 0 to 2**63. A value of 0 removes its key."""

    __slots__ = ("_slots", "address", "record")

    def __init__(self, record: Any = None) -> None:
        """`record` is the struct to use, if it is part of another."""
        self.record = IndexRecord() if record is None else record
        self.address = ctypes.addressof(self.record)
        self._empty(_FEWEST_SLOTS)

    def _empty(self, count: int) -> None:
        slots = (Slot * count)()
        self.record.slots, self.record.mask, self.record.used = (
            ctypes.addressof(slots),
            count - 1,
            0,
        )
        self._slots = slots

    def clear(self) -> None:
        if self.record.used:
            self._empty(_FEWEST_SLOTS)

    def __setitem__(self, key: int, value: int) -> None:
        if _put(self.address, key, value):
            self._rehash(2 * len(self._slots))
            if 16 * self.record.used < len(self._slots):  # most keys had been removed
                self._rehash(max(len(self._slots) // 4, _FEWEST_SLOTS))

    def _rehash(self, count: int) -> None:
        old, slots = IndexRecord.from_buffer_copy(self.record), self._slots
        self._empty(count)
        _copy(ctypes.addressof(old), self.address)
        del slots

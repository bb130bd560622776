"""The draws with shaders that wait in a stage. They come after all of its blocks.

The core records them. This owns their memory.
"""

import ctypes
import itertools
import weakref
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import N, Queue, QueuedDraw
from gpuraster._pipeline._effects import Data
from gpuraster._pipeline._shaded_draws import twins
from gpuraster.common._arrays import Array
from gpuraster.common._settings import scratch_bytes
from gpuraster.kernels._device import Device
from gpuraster.kernels.cpu._memory import address_of

_MOST_RECORD_BYTES = 1 << 30  # the kernels count their words in 31 bits
_FIRST_ARENA, _FULL_ARENA = 1 << 20, 1 << 26
# The buffers of a window that a draw can go to: for each, whether it is the front one.
FRONTS = [(), (False,), (True,), (False, True)]

_batches = itertools.count(1)
_sampled: "weakref.WeakValueDictionary[int, Data]" = weakref.WeakValueDictionary()


def record_budget() -> int:
    """The bytes that the stages before the fragments may put out for one run."""
    return min(scratch_bytes() // 2, _MOST_RECORD_BYTES)


def serial_of_texels(texels: Data | None) -> int:
    if texels is None:
        return 0
    _sampled[texels.serial] = texels
    return texels.serial


class ShadedQueue:
    __slots__ = (
        "_arena", "_lists", "_sent", "_texels", "_texels_seen", "address", "drawn", "record",
    )  # fmt: skip

    def __init__(self) -> None:
        self.record: Any = Queue()
        self.address = ctypes.addressof(self.record)
        self._arena: tuple[NDArray[np.uint8], Array] | None = None
        self._lists: tuple[NDArray[np.uint8], NDArray[np.int64]] | None = None
        self.restart()

    @property
    def fronts(self) -> tuple[bool, ...]:
        return FRONTS[self.record.fronts]  # type: ignore[no-any-return]

    def restart(self) -> None:
        record = self.record
        record.count = record.used = record.texel_count = record.weight = 0
        record.batch, record.budget = next(_batches), record_budget() if self._lists else 0
        self.drawn = 0  # that were caught up with
        self._sent = 0
        self._texels, self._texels_seen = set[int](), 0
        if record.capacity > _FULL_ARENA:
            self._arena, record.capacity = None, 0

    def make_room(self, device: Device, needed: int, used: int) -> None:
        """For a draw that needs so many bytes, after a batch that used so many has run."""
        record = self.record
        if self._lists is None:
            draws = np.empty(N.QUEUE_DRAWS * ctypes.sizeof(QueuedDraw), np.uint8)
            self._lists = draws, np.empty(N.QUEUE_TEXELS, np.int64)
            record.draws, record.texels = address_of(draws), address_of(self._lists[1])
            record.budget = record_budget()
        size = max(min(4 * (used + needed), _FULL_ARENA), needed + _FIRST_ARENA)
        if 2 * (used + needed) >= record.capacity < size:
            host, twin = self._arena = twins(device, size)
            record.arena, record.twin, record.capacity = (
                address_of(host),
                device.address(twin),
                size,
            )

    def send(self, device: Device) -> None:
        """Brings the arena's twin up to date."""
        assert self._arena is not None
        (host, twin), start, self._sent = self._arena, self._sent, self.record.used
        if host is not twin and start < self._sent:
            device.fill(twin[start : self._sent] if start else twin, host[start : self._sent])

    def drop_from(self, count: int) -> None:
        """Takes the last draws back."""
        self.record.count = count
        if not count:
            self.restart()

    def _serials(self) -> set[int]:
        if self._lists and self._texels_seen < (count := self.record.texel_count):
            self._texels.update(self._lists[1][self._texels_seen : count].tolist())
            self._texels_seen = count
        return self._texels

    def samples(self, arrays: Iterable[Data]) -> bool:
        return bool(serials := self._serials()) and any(x.serial in serials for x in arrays)

    def texels(self) -> list[Data]:
        return [_sampled[each] for each in self._serials()]

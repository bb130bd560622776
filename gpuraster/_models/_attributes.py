"""One of a mesh's arrays: as it was given, as the kernels read it, and on each device."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpuraster.common._arrays import (
    Array,
    as_array,
    computed,
    copy_of,
    is_foreign,
    is_ready,
    made_ready,
    to_host,
)
from gpuraster.kernels._device import Device
from gpuraster.kernels._host_copy import Rows

from ._origins import Doubles, origin_of


def _checksum(array: Array) -> int:
    return zlib.crc32(np.ascontiguousarray(to_host(array)).data)


def _relative(array: Array, origin: Doubles) -> Array:
    if isinstance(array, np.ndarray):
        return Rows(array, np.dtype(np.float32), origin=origin).read()

    def subtract(far: Array) -> Array:
        near = far.astype(np.float32, order="C")
        for axis, start in enumerate(origin.tolist()):
            near[:, axis] = far[:, axis].astype(np.float64) - start
        return near

    return computed(array, subtract)


class Attribute:
    def __init__(
        self, given: Any, array: Array, dtype: DTypeLike, *, is_place: bool = False
    ) -> None:
        """`array` is what was `given`, checked. Places that are far off get an `origin`."""
        self.dtype, self._is_place = np.dtype(dtype), is_place
        self.origin = origin_of(array) if is_place else None
        # A mapped file may be larger than memory, so it is converted only a chunk at a time.
        self.array = array if isinstance(array, np.memmap) else self._converted(array)
        is_lasting = self.origin is not None or not isinstance(given, list | tuple)
        self._source = array if is_lasting else self.array
        self.lender = given if is_foreign(given) and given is not array else None
        self._shown_checksum: int | None = None
        self._copies: dict[Device, Array] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"lender": None, "_copies": {}}

    def _converted(self, array: Array) -> Array:
        return (
            made_ready(array, self.dtype) if self.origin is None else _relative(array, self.origin)
        )

    @property
    def exact(self) -> Array:
        """In the coordinates that it was given in."""
        return self.array if self.origin is None else self._source

    def shown(self) -> Array:
        """For the user, who may change it in place, just as the array that they gave."""
        if self.exact is not self._source and self._shown_checksum is None:
            self._shown_checksum = _checksum(self.array)
        return self.exact

    def keep_rows(self, which: slice) -> None:
        """For a copy of another."""
        self.array, self._source, self._copies = self.array[which], self._source[which], {}

    def forget_source(self) -> None:
        """Nobody else has the array that was given, so it cannot change."""
        self._source = self.exact

    def renewed(self) -> "Attribute":
        """Read again: from the converted array if the user changed that, or else from theirs."""
        if self.lender is not None:
            as_array(self.lender, "a mesh's array")
        if self._shown_checksum is not None and self._shown_checksum != _checksum(self.array):
            return Attribute(None, self.array, self.dtype, is_place=self._is_place)
        fresh = Attribute(self.lender, self._source, self.dtype, is_place=self._is_place)
        if self._shown_checksum is not None and fresh.origin is None:
            self._take_over(fresh)
        return fresh

    def _take_over(self, fresh: "Attribute") -> None:
        """The user may still hold the converted array, so it stays the one that is drawn."""
        computed(self.array, lambda array: array.__setitem__(..., fresh.array))
        fresh.array = self.array
        fresh.shown()

    def frozen(self) -> "Attribute":
        """A copy that shares no memory with it, unless that is a mapped file."""
        if isinstance(self.array, np.memmap):
            return self
        twin = Attribute(None, copy_of(self.exact), self.dtype, is_place=self._is_place)
        twin.forget_source()
        return twin

    @property
    def row_size(self) -> int:
        return int(self.array.shape[1] * self.dtype.itemsize)

    @property
    def is_converted(self) -> bool:
        return is_ready(self.array, self.dtype)

    def size_to_upload(self, device: Device) -> int:
        there = device in self._copies or (device.holds(self.array) and self.is_converted)
        return 0 if there else len(self.array) * self.row_size

    def on(self, device: Device) -> Array:
        if self.lender is not None and self.array is self._source:
            as_array(self.lender, "a mesh's array")  # its owner may have written to it since
        if device not in self._copies:
            ready = self.array if self.is_converted else self._converted(self.array)
            self._copies[device] = device.upload(ready)
        return self._copies[device]

    def rows(self, which: slice | NDArray[Any]) -> Rows:
        origin = None if self.is_converted else self.origin
        if isinstance(which, slice):
            return Rows(to_host(self.array[which]), self.dtype, origin=origin)
        if isinstance(self.array, np.ndarray):
            return Rows(np.asarray(self.array), self.dtype, which, origin)
        picks = np.clip(which, 0, len(self.array) - 1)
        return Rows(to_host(computed(self.array, lambda array: array[picks])), self.dtype)

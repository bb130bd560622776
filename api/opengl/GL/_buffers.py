"""Guide chapter 2: buffer objects, and where they are bound."""

import ctypes
import itertools
import sys
import weakref
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import BufferRecord, N, VertexArray
from gpuraster._staging._kept_records import KeptRecords
from gpuraster._staging._retired import is_queued, retire
from gpuraster.common._arrays import Array, copy_of, to_host
from gpuraster.kernels._device import Device
from gpuraster.kernels.cpu._memory import address_of

from . import _arguments as check
from . import _constants as c

# In the order of the core's bindings.
BINDINGS = {
    c.GL_ARRAY_BUFFER: c.GL_ARRAY_BUFFER_BINDING,
    c.GL_ELEMENT_ARRAY_BUFFER: c.GL_ELEMENT_ARRAY_BUFFER_BINDING,
    c.GL_PIXEL_PACK_BUFFER: c.GL_PIXEL_PACK_BUFFER_BINDING,
    c.GL_PIXEL_UNPACK_BUFFER: c.GL_PIXEL_UNPACK_BUFFER_BINDING,
    c.GL_TRANSFORM_FEEDBACK_BUFFER: c.GL_TRANSFORM_FEEDBACK_BUFFER_BINDING,
    c.GL_UNIFORM_BUFFER: c.GL_UNIFORM_BUFFER_BINDING,
    **{each: each for each in (c.GL_COPY_READ_BUFFER, c.GL_COPY_WRITE_BUFFER, c.GL_TEXTURE_BUFFER)},
}
# The targets that also have numbered places, and how many.
PLACES = {c.GL_TRANSFORM_FEEDBACK_BUFFER: N.FEEDBACK_PLACES, c.GL_UNIFORM_BUFFER: N.UNIFORM_PLACES}
MAX_BYTES = 1 << 36
_MOST_DERIVED = 4096


_known: "weakref.WeakValueDictionary[int, Buffer]" = weakref.WeakValueDictionary()
_serials = itertools.count(1)
_SLOTS = {target: number for number, target in enumerate(BINDINGS)}


class Buffer:
    """Its bytes are on the host, on a device, or both. Each side gets them when it needs them.

    The core writes into the bytes on the host, unless the record says that they are shared.
    """

    __slots__ = (
        "__weakref__", "_derived", "_host", "_is_lent", "_records", "_resident", "address",
        "name", "record",
    )  # fmt: skip

    def __init__(self, name: int) -> None:
        self.name, self.record = (
            name,
            BufferRecord(name=name, usage=c.GL_STATIC_DRAW, access=c.GL_READ_WRITE),
        )
        self.address = ctypes.addressof(self.record)
        self.record.version = next(_serials) << 32  # so no two buffers ever have one version
        self._is_lent = False  # whether geometry may share its bytes
        self._host: NDArray[np.uint8] | None = None
        self._resident: Array | None = None
        self._derived: dict[Hashable, tuple[object, Any]] = {}
        self._records: KeptRecords[Any] | None = None
        self.replace(np.zeros(0, np.uint8))
        _known[self.address] = self

    def __del__(self) -> None:
        if not sys.is_finalizing():
            self._let_go()

    @staticmethod
    def at(address: int) -> "Buffer":
        return _known[address]

    @property
    def size(self) -> int:
        return self.record.size  # type: ignore[no-any-return]

    @property
    def mapped(self) -> tuple[int, ...] | None:
        """The offset, the length and the flags."""
        return tuple(mapped) if (mapped := self.record.mapped)[2] else None

    @property
    def data(self) -> NDArray[np.uint8]:
        return self.bring_to_host()[: self.record.size]

    @property
    def records(self) -> KeptRecords[Any]:
        """How the indices in it are joined, and the parts that draw its vertices, for the core."""
        if self._records is None:
            self._records = KeptRecords(_MOST_DERIVED)
            self.record.derived = self._records.index.address
        return self._records

    def bring_to_host(self) -> NDArray[np.uint8]:
        if self._host is None:
            self._host = to_host(self._resident)
            self.record.host, self.record.capacity = address_of(self._host), len(self._host)
        return self._host

    def on(self, device: Device) -> Array:
        """With the device active."""
        record, resident = self.record, self._resident
        if resident is None or not record.resident or len(resident) != record.size:
            resident = device.upload(self.data)
            self._retire_resident()
            self._resident, record.resident = resident, device.address(resident)
        return resident

    def derived(self, key: Hashable, make: Callable[[], Any], others: object = None) -> Any:
        """Something made from it, until it changes or the versions of `others` do."""
        if (known := self._derived.get(key)) is None or known[0] != others:
            if len(self._derived) >= _MOST_DERIVED:
                del self._derived[next(iter(self._derived))]
            known = self._derived[key] = others, make()
            self.record.is_shared = True
        return known[1]

    def lend(self) -> None:
        """Geometry may now share its bytes."""
        self._is_lent = self.record.is_shared = True

    def _is_awaited(self) -> bool:
        return bool(self.record.reader) and is_queued(self.record.batch)

    def _retire_resident(self) -> None:
        if self._resident is not None and self._is_awaited():
            retire(self._resident, len(self._resident))
        self.record.reader = 0

    def _let_go(self) -> None:
        self._retire_resident()
        if self._records:
            self._records.clear()

    def replace(self, data: Array) -> None:
        """With bytes of its own, on the host or on the device."""
        record, is_on_host = self.record, isinstance(data, np.ndarray)
        self._let_go()
        record.has_changed |= record.is_shared
        self._host, self._resident = (data, None) if is_on_host else (None, data)
        record.host, record.resident = (address_of(data), 0) if is_on_host else (0, data.data.ptr)
        record.size = record.capacity = len(data)
        record.version, record.copied, record.is_shared = record.version + 1, 0, False
        self._derived, self._is_lent = {}, False

    def _unshared(self, data: Array, is_read_in_place: bool) -> Array:
        is_read = self._is_lent or (is_read_in_place and self._is_awaited())
        self.replace(data := copy_of(data) if is_read else data)
        return data

    def writable(self) -> NDArray[np.uint8]:
        data: NDArray[np.uint8] = self._unshared(
            self.data, self.record.resident == self.record.host
        )
        return data

    def writable_on(self, device: Device) -> Array:
        return self._unshared(self.on(device), True)


def attach(owner: Any, field: str, buffer: Buffer | None) -> None:
    """Points a field of one of the core's records to a buffer, which counts its users."""
    if before := getattr(owner, field):
        Buffer.at(before).record.users -= 1
    if buffer:
        buffer.record.users += 1
    setattr(owner, field, buffer.address if buffer else 0)


class Range(NamedTuple):
    buffer: Buffer
    offset: int = 0
    size: int = 0  # 0 for all that it has

    @property
    def length(self) -> int:
        """Of what is there now."""
        return max(min(self.size or MAX_BYTES, self.buffer.size - self.offset), 0)


class Bindings:
    """A view of where a core has buffers bound."""

    def __init__(self, core: Any) -> None:
        self._core = core

    def _ranges(self, target: int) -> Any:
        core = self._core
        return core.uniform_ranges if target == c.GL_UNIFORM_BUFFER else core.feedback_ranges

    def __getitem__(self, target: int) -> Buffer | None:
        if target == c.GL_ELEMENT_ARRAY_BUFFER:
            address = VertexArray.from_address(self._core.arrays).elements
        else:
            address = self._core.bound[_SLOTS[target]]
        return _known[address] if address else None

    def range(self, target: int, place: int) -> Range | None:
        own = self._ranges(target)[place]
        return Range(_known[own.buffer], own.offset, own.size) if own.buffer else None

    def drop_ranges(self, buffer: Buffer) -> None:
        for each in (each for target in PLACES for each in self._ranges(target)):
            if each.buffer == buffer.address:
                attach(each, "buffer", None)


def take_names(table: dict[int, Any], count: Any, out: Any) -> Any:
    """Numbers that a table of objects does not have yet. One comes as a scalar."""
    count = check.count("the count", count, 1 << 24)
    unused = (n for n in itertools.count(len(table) + (0 not in table)) if n not in table)
    names = list(itertools.islice(unused, count))
    result = check.result(names, "ui", out)
    table.update(dict.fromkeys(names))
    return result


def given_names(arguments: tuple[Any, ...]) -> list[int]:
    """One name or several, perhaps after C's count."""
    if len(arguments) not in (1, 2):
        raise ValueError("it takes the names, perhaps after their count")
    count = check.count("the count", arguments[0]) if len(arguments) == 2 else None
    names = check.array(getattr(arguments[-1], "_obj", arguments[-1])).ravel()[:count]
    return [check.integer(name) for name in names.tolist()]

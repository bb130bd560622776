"""Guide chapter 2: the arrays that a vertex array object holds."""

import ctypes
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import N, VertexArray
from gpuraster.api._addresses import bytes_at
from gpuraster.kernels._layout import K
from gpuraster.kernels.cpu._memory import address_of

from . import _arguments as check
from . import _constants as c
from ._buffers import Buffer, attach
from ._errors import invalid_operation
from ._state import Values


class Kind(NamedTuple):
    stem: str  # of its constants
    sizes: tuple[int, ...]
    types: str  # their suffixes


KINDS = {
    c.GL_VERTEX_ARRAY: Kind("VERTEX", (2, 3, 4), "s i f d"),
    c.GL_NORMAL_ARRAY: Kind("NORMAL", (3,), "b s i f d"),
    c.GL_COLOR_ARRAY: Kind("COLOR", (3, 4), "b ub s us i ui f d"),
    c.GL_SECONDARY_COLOR_ARRAY: Kind("SECONDARY_COLOR", (3,), "b ub s us i ui f d"),
    c.GL_INDEX_ARRAY: Kind("INDEX", (1,), "ub s i f d"),
    c.GL_FOG_COORD_ARRAY: Kind("FOG_COORD", (1,), "f d"),
    c.GL_TEXTURE_COORD_ARRAY: Kind("TEXTURE_COORD", (1, 2, 3, 4), "s i f d"),
    c.GL_EDGE_FLAG_ARRAY: Kind("EDGE_FLAG", (1,), "ub"),
}
PACKED = {c.GL_INT_2_10_10_10_REV: np.dtype("i4"), c.GL_UNSIGNED_INT_2_10_10_10_REV: np.dtype("u4")}
Key = tuple[int, int]
"""An array's constant, and its texture unit or 0."""


class Pointer(NamedTuple):
    size: int
    type: int = c.GL_FLOAT
    stride: int = 0
    source: Any = None  # a Buffer, or a contiguous array of the program's
    offset: int = 0
    conversion: int = K.AS_FLOAT
    divisor: int = 0

    @property
    def components(self) -> int:
        return 4 if self.size == c.GL_BGRA else self.size

    @property
    def row_bytes(self) -> int:
        return 4 if self.type in PACKED else self.components * check.DTYPES[self.type].itemsize

    @property
    def step(self) -> int:
        return self.stride or self.row_bytes

    @property
    def address(self) -> int:
        """As the program gave it."""
        return self.offset + (self.source.ctypes.data if isinstance(self.source, np.ndarray) else 0)

    @property
    def is_late(self) -> bool:
        """Whether only shaders can read it."""
        return self.size == c.GL_BGRA or self.type in PACKED

    def row_count(self) -> int:
        if (source := self.source) is None:
            raise invalid_operation("an enabled array has no data")
        if type(source) is Buffer and source.mapped:
            raise invalid_operation("an array's buffer is mapped")
        size, length = source.size if type(source) is Buffer else source.nbytes, self.row_bytes
        return int(max((size - self.offset - length) // (self.stride or length) + 1, 0))

    def rows(self) -> NDArray[Any]:
        """All that its memory holds, as a view."""
        count, dtype = self.row_count(), PACKED.get(self.type) or check.DTYPES[self.type]
        width = self.row_bytes // dtype.itemsize
        if not count:
            return np.zeros((0, width), dtype)
        data = self.source.data if type(self.source) is Buffer else self.source
        return np.ndarray(
            (count, width),
            dtype,
            data,
            self.offset,
            (self.stride or width * dtype.itemsize, dtype.itemsize),
        )


def describe(pointer: Pointer) -> tuple[int, ...]:
    """The fields of the core's ArraySource."""
    size, kind, stride, source, offset, conversion, divisor = pointer
    if type(source) is Buffer:
        place = source.address, offset, 0
    elif source is None:
        place = 0, offset, -1
    else:
        place = 0, address_of(source) + offset, max(source.nbytes - offset, 0)
    return *place, size, kind, stride, conversion, divisor


_FIRST_RECORD = VertexArray((describe(Pointer(4)),) * N.GENERIC_ATTRIBUTES)


class Arrays:
    """Those of one vertex array object. The core has the generic ones, and the indices."""

    __slots__ = ("_values", "address", "enabled", "had_late", "held", "name", "pointers", "record")

    def __init__(self, name: int, values: Values) -> None:
        self.name, self._values = name, values
        self.pointers: dict[Key, Pointer] = {}
        self.enabled: set[Key] = set()
        self.had_late = False  # whether any of `pointers` has been one that only shaders can read
        self.record = VertexArray.from_buffer_copy(_FIRST_RECORD)
        self.record.name, self.address = name, ctypes.addressof(self.record)
        self.held: dict[int, Any] = {}  # the program's arrays, which the record may point into

    @property
    def unit(self) -> int:
        """The client's active one."""
        return self._values[c.GL_CLIENT_ACTIVE_TEXTURE] - c.GL_TEXTURE0  # type: ignore[no-any-return]

    def key(self, array: int) -> Key:
        return array, self.unit if array == c.GL_TEXTURE_COORD_ARRAY else 0

    def switch(self, array: int, on: bool) -> None:
        (self.enabled.add if on else self.enabled.discard)(self.key(array))

    def pointer(self, key: Key) -> Pointer:
        return self.pointers.get(key) or Pointer(KINDS[key[0]].sizes[-1])

    @property
    def generic_enabled(self) -> list[int]:
        bits = self.record.enabled
        return [index for index in range(bits.bit_length()) if bits >> index & 1]

    def generic_pointer(self, index: int) -> Pointer:
        own = self.record.sources[index]
        source: Any
        if own.buffer or own.extent < 0:
            source, offset = Buffer.at(own.buffer) if own.buffer else None, own.offset
        else:
            source, offset = self.held.get(index), 0
            if source is None or (address_of(source), source.nbytes) != (own.offset, own.extent):
                source = bytes_at(own.offset)
        return Pointer(own.size, own.type, own.stride, source, offset, own.conversion, own.divisor)

    def saved_generic(self) -> Callable[[], None]:
        """Returns a function that brings the generic arrays back."""
        sources = self.record.sources
        saved, first = bytes(sources), bytes(_FIRST_RECORD.sources[0])
        places = [slice(k * len(first), (k + 1) * len(first)) for k in range(len(sources))]
        used = {k: self.generic_pointer(k) for k, at in enumerate(places) if saved[at] != first}

        def restore() -> None:
            now = bytes(sources)
            for k in (k for k, at in enumerate(places) if now[at] != saved[at] or k in used):
                pointer = used.get(k, Pointer(4))
                buffer = pointer.source if type(pointer.source) is Buffer else None
                attach(sources[k], "buffer", buffer)
                sources[k], self.held[k] = describe(pointer), pointer.source

        return restore

    def detach(self, buffer: Buffer) -> None:
        self.pointers |= {
            key: x._replace(source=None) for key, x in self.pointers.items() if x.source is buffer
        }
        for each in self.record.sources if buffer.record.users else ():
            if each.buffer == buffer.address:
                attach(each, "buffer", None)
                each.extent = -1

    def let_go(self) -> None:
        """Of its buffers, when it is deleted."""
        attach(self.record, "elements", None)
        for each in self.record.sources:
            if each.buffer:
                attach(each, "buffer", None)

    @property
    def need_shaders(self) -> bool:
        return bool(self.record.enabled & 1) or (
            self.had_late and any(self.pointer(x).is_late for x in self.enabled)
        )

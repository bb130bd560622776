"""Guide chapter 2: the arrays that a vertex array object holds."""

import ctypes
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._library import Native
from gpuraster._core._records import ArraySource, N, VertexArray
from gpuraster.api._addresses import bytes_at
from gpuraster.kernels._layout import K
from gpuraster.kernels.cpu._memory import address_of

from . import _arguments as check
from . import _constants as c
from ._buffers import Buffer, attach
from ._errors import invalid_operation
from ._state import Values


class Kind(NamedTuple):
    location: int
    stem: str  # of its constants
    sizes: tuple[int, ...]
    types: str  # their suffixes


KINDS = {
    c.GL_VERTEX_ARRAY: Kind(N.AT_POSITION, "VERTEX", (2, 3, 4), "s i f d"),
    c.GL_NORMAL_ARRAY: Kind(N.AT_NORMAL, "NORMAL", (3,), "b s i f d"),
    c.GL_COLOR_ARRAY: Kind(N.AT_COLOR, "COLOR", (3, 4), "b ub s us i ui f d"),
    c.GL_SECONDARY_COLOR_ARRAY: Kind(
        N.AT_SECONDARY_COLOR, "SECONDARY_COLOR", (3,), "b ub s us i ui f d"
    ),
    c.GL_INDEX_ARRAY: Kind(N.AT_INDEX, "INDEX", (1,), "ub s i f d"),
    c.GL_FOG_COORD_ARRAY: Kind(N.AT_FOG, "FOG_COORD", (1,), "f d"),
    c.GL_TEXTURE_COORD_ARRAY: Kind(N.AT_TEXCOORDS, "TEXTURE_COORD", (1, 2, 3, 4), "s i f d"),
    c.GL_EDGE_FLAG_ARRAY: Kind(N.AT_EDGE_FLAG, "EDGE_FLAG", (1,), "ub"),
}
PACKED = {c.GL_INT_2_10_10_10_REV: np.dtype("i4"), c.GL_UNSIGNED_INT_2_10_10_10_REV: np.dtype("u4")}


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


_SIZES = {kind.location: kind.sizes[-1] for kind in KINDS.values()}
_FIRST_RECORD = VertexArray(tuple(describe(Pointer(_SIZES.get(k, 4))) for k in range(N.LOCATIONS)))
_SOURCE_WORDS = ctypes.sizeof(ArraySource) // 8
_restore = Native("restore_sources")


class Arrays:
    """Those of one vertex array object, by their locations. The core has them."""

    __slots__ = ("_buffers", "_values", "address", "held", "name", "record")

    def __init__(self, name: int, values: Values) -> None:
        self.name, self._values = name, values
        self.record = VertexArray.from_buffer_copy(_FIRST_RECORD)
        self.record.name, self.address = name, ctypes.addressof(self.record)
        self.held: list[Any] = [None] * N.LOCATIONS  # what the record may point into
        self.record.held = id(self.held)
        self._buffers = memoryview(self.record.sources).cast("B").cast("Q")[::_SOURCE_WORDS]

    def location(self, array: int) -> int:
        """Of one of the fixed functions' arrays, in the client's active texture unit."""
        unit = self._values[c.GL_CLIENT_ACTIVE_TEXTURE] - c.GL_TEXTURE0
        return int(KINDS[array].location + unit * (array == c.GL_TEXTURE_COORD_ARRAY))

    def is_enabled(self, location: int) -> bool:
        return bool(self.record.enabled >> location & 1)

    def enabled(self, locations: Iterable[int]) -> dict[int, Pointer]:
        bits = self.record.enabled
        return {each: self.pointer(each) for each in locations if bits >> each & 1}

    def pointer(self, location: int) -> Pointer:
        own = self.record.sources[location]
        source: Any
        if own.buffer or own.extent < 0:
            source, offset = Buffer.at(own.buffer) if own.buffer else None, own.offset
        else:
            source, offset = self.held[location], 0
            is_held = type(source) is np.ndarray and source.nbytes == own.extent
            if not (is_held and address_of(source) == own.offset):
                source = bytes_at(own.offset)
        return Pointer(own.size, own.type, own.stride, source, offset, own.conversion, own.divisor)

    def saved(self, core: int) -> Callable[[], None]:
        """Returns a function that brings them back, once they are bound to a core again."""
        sources, enabled, held = bytes(self.record.sources), self.record.enabled, self.held[:]
        for location, address in enumerate(self._buffers.tolist()):
            if address:
                held[location] = Buffer.at(address)

        def restore() -> None:
            _restore.call(core, sources)
            self.record.enabled, self.held[:] = enabled, held

        return restore

    def detach(self, buffer: Buffer | None) -> None:
        """From a buffer; or with None from all, when it is deleted."""
        for location, address in enumerate(self._buffers.tolist()):
            if address and (buffer is None or address == buffer.address):
                attach(source := self.record.sources[location], "buffer", None)
                source.extent = -1
        if buffer is None:
            attach(self.record, "elements", None)

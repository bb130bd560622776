"""The memory of a batch that is being filled, and the current values that its vertices take.

The core's batch_records.h describes it. The core asks for room, and this makes it.
"""

import ctypes
import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._library import Native
from gpuraster._core._records import (
    BatchRecord,
    Binding,
    Block,
    Corner,
    Current,
    Memo,
    N,
    Part,
    SurfaceRecord,
)
from gpuraster._curves._polygons import concave_corners
from gpuraster._pipeline._effects import Material
from gpuraster._pipeline._packing import pack_material
from gpuraster.kernels import _layout
from gpuraster.kernels._layout import Draw, K, State
from gpuraster.kernels.cpu._memory import address_of

INHERITED = float(np.uint32(K.INHERITED).view(np.float32))
NOTHING_KNOWN = Current(*((INHERITED,) * length for length in (4, 3, 4)), N.UNKNOWN, N.UNKNOWN)
BLOCK = np.dtype(Block)
# A batch runs when it has so many vertices, or so many draws.
FULL_VERTICES, FULL_DRAWS = 1 << 18, 1 << 16

_ROW_BYTES = {
    N.FLAGS: 1, N.POSITIONS: 16, N.COLORS: 16, N.NORMALS: 12, N.TEXCOORDS: 16, N.PAIR_NUMBERS: 4,
    N.EXTRAS: 4 * K.EXTRA_FLOATS, N.STIPPLES: 4, N.ROWS: 16, N.ARENA: 16, N.STATE_USES: 16,
    N.PAIRS: 2 * ctypes.sizeof(_layout.Material), N.DRAWS: ctypes.sizeof(Draw),
    N.STATES: ctypes.sizeof(State),
    N.BLOCKS: BLOCK.itemsize, N.BINDINGS: ctypes.sizeof(Binding), N.PARTS: ctypes.sizeof(Part),
    N.CORNERS: ctypes.sizeof(Corner),
}  # fmt: skip
_OF_VERTICES = range(N.ARENA)
_FEWEST_ROWS, _SLACK = 64, 64  # the CPU reads whole vectors, so it may read a little past the end
_MOST_KEPT_VERTICES, _MOST_KEPT_BYTES = 4 * FULL_VERTICES, 1 << 28  # from batch to batch
_Memos = Memo * N.MEMOS
_NOTHING = np.zeros(0, np.uint8)
_FIRST_RECORD = BatchRecord(
    tuple((0, 0, 0, _ROW_BYTES[k]) for k in range(N.REGIONS)),
    current=((0, 0, 0, 0), (0, 0, 1), (0, 0, 0, 1), True),
    extras=(0, 0, 0, 0) + (0, 0, 0, 1) * (K.TEXTURE_UNITS - 1),
    flags=N.IS_OUTER,
    pair_numbers=(-1, -1, -1),
)
_restart, _mark_polygon = Native("restart_batch").call, Native("mark_polygon").call


class Surface(NamedTuple):
    """The materials, and what a colour that is set after them does to a lit vertex."""

    front: Material = Material()
    back: Material | None = None  # None: the front's, with its tracking
    tracks: int = 0  # the properties that the colour stands in for
    color_unlights: bool = False  # whether a colour that comes after the normal is used as it is


@functools.lru_cache(maxsize=1024)
def surface_record(surface: Surface) -> Any:
    front, back, tracks, color_unlights = surface
    sides = (_layout.Material.from_buffer_copy(pack_material(x)) for x in (front, back or front))
    return SurfaceRecord(tuple(sides), back is not None, tracks, color_unlights)


class OpenBatch:
    def __init__(self) -> None:
        self.record: Any = BatchRecord.from_buffer_copy(_FIRST_RECORD)
        self.record.most_vertices, self.record.most_draws = FULL_VERTICES, FULL_DRAWS
        self.address, self._memos = ctypes.addressof(self.record), _Memos()
        self.record.memos, self.regions = ctypes.addressof(self._memos), list(self.record.regions)
        self._arrays: list[NDArray[np.uint8]] = [_NOTHING] * N.REGIONS
        self._mended, self._is_large = 0, False

    def _allocate(self, size: int) -> NDArray[np.uint8]:
        return np.empty(size, np.uint8)

    def grow(self, region: int, rows: int) -> None:
        """So that a region has room for so many rows. A lack of memory leaves it as it was."""
        numbers = _OF_VERTICES if region in _OF_VERTICES else (region,)
        if region in _OF_VERTICES and rows >> K.PROVOKING_BITS:
            raise MemoryError(f"a block has at most {1 << K.PROVOKING_BITS:,} vertices")
        rows = max(rows + rows // 4, 4 * self.regions[region].capacity, _FEWEST_ROWS)
        rows = min(rows, (1 << K.PROVOKING_BITS) - 1) if region in _OF_VERTICES else rows
        made = [self._allocate(rows * _ROW_BYTES[number] + _SLACK) for number in numbers]
        for number, array in zip(numbers, made):
            kept, own = self.rows(number), self.regions[number]
            array[: len(kept)], self._arrays[number] = kept, array
            own.first, own.capacity = address_of(array), rows
        self._is_large |= (
            rows > _MOST_KEPT_VERTICES if len(made) > 1 else len(made[0]) > _MOST_KEPT_BYTES
        )

    def rows(self, region: int, dtype: Any = np.uint8) -> NDArray[Any]:
        """A flat view of those that are in use."""
        count = self.regions[N.POSITIONS if region < N.ROWS else region].used
        return self._arrays[region][: count * _ROW_BYTES[region]].view(dtype)

    def floats(self, region: int) -> NDArray[np.float32]:
        """A view of some attribute of the vertices."""
        return self.rows(region, np.float32).reshape(-1, _ROW_BYTES[region] // 4)

    @property
    def vertex_count(self) -> int:
        return self.regions[N.POSITIONS].used  # type: ignore[no-any-return]

    def restart(self) -> None:
        _restart(self.address)
        for number in range(N.CORNERS) if self._is_large else ():
            self._arrays[number], self.regions[number].capacity = _NOTHING, 0
        self._mended, self._is_large = 0, False

    def mend_polygons(self, blocks: int) -> None:
        """The core fans every polygon. Of so many blocks, this cuts up those that are concave."""
        if blocks <= self._mended:
            return
        table, positions = (
            self.rows(N.BLOCKS, BLOCK)[self._mended : blocks],
            self.floats(N.POSITIONS),
        )
        rows = self._arrays[N.ROWS].view(np.int32).reshape(-1, 4)
        for start, end, first in table[table["is_concave"] > 0][
            ["start", "end", "first_row"]
        ].tolist():
            own = rows[first : first + end - start - 2]
            own[:, :3] = start + concave_corners(positions[start:end].tobytes())
            _mark_polygon(address_of(own), start, end)
        self._mended = blocks

    def current(self) -> Any:
        """A copy of the current values."""
        return Current.from_buffer_copy(self.record.current)

    def current_extras(self) -> tuple[float, ...]:
        """The kernels' extras, and then whether the edge from a vertex is an outer one."""
        return *self.record.extras[:], float(self.has_outer_edges)

    @property
    def has_outer_edges(self) -> bool:
        return bool(self.record.flags & N.IS_OUTER)

    def set_extras(self, first: int, values: Sequence[float]) -> None:
        if first + len(values) > K.EXTRA_FLOATS:
            self.record.flags, values = N.IS_OUTER * bool(values[-1]), values[:-1]
        self.record.extras[first : first + len(values)] = values

    def color_levels(self, indexed: bool) -> list[float]:
        greatest = K.INDEX_MAX if indexed else 255
        return [min(level, greatest) if level > 0 else 0 for level in self.record.current.color[:]]

    def packed_color(self, indexed: bool) -> int:
        """The current colour as a pixel would hold it."""
        whole = list(map(round, self.color_levels(indexed)))
        return whole[0] if indexed else int.from_bytes(whole, "little")

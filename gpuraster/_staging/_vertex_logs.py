"""The current colour, normal, texture coordinates and material, as logs of their changes.

A change is noted with its place among the staged positions. When the batch runs, each log is
spread over the vertices in one step.
"""

import functools
import itertools
import operator
import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._effects import Material
from gpuraster._pipeline._packing import pack_material
from gpuraster._shortcuts import compiled
from gpuraster.kernels._layout import K

VERTEX = struct.Struct("4f")
# A colour is packed, or four levels. Both forms have one layout, in which the unused part is zero.
PACKED_COLOR, COLOR_LEVELS = struct.Struct("II16x"), struct.Struct("I4x4f")
# A normal also notes the length of the colour log, which tells which of the two came last.
NORMAL, TEXCOORD = struct.Struct("II3f"), struct.Struct("I4f")
# The kernels' extras, and then whether the edge that starts at a vertex is an outer one.
EXTRAS = struct.Struct(f"I{K.EXTRA_FLOATS + 1}f")
FIRST_EXTRAS = (0.0,) * 4 + (0.0, 0.0, 0.0, 1.0) * (K.TEXTURE_UNITS - 1) + (1.0,)

_FEW = 1024  # vertices
_COLOR = np.dtype([("at", "u4"), ("packed", "u1", 4), ("value", "f4", 4)])
_NORMAL = np.dtype([("at", "u4"), ("colors", "u4"), ("value", "f4", 3)])
_TEXCOORD = np.dtype([("at", "u4"), ("value", "f4", 4)])
_EXTRAS = np.dtype([("at", "u4"), ("value", "f4", len(FIRST_EXTRAS))])
_both_forms, _last_color, _last_normal, _last_texcoords = (
    struct.Struct(layout).unpack_from for layout in ("4B4f", "20s", "4xI12s", "16s")
)


class Surface(NamedTuple):
    """The materials, and what a colour that is set after them does to a lit vertex."""

    front: Material = Material()
    back: Material | None = None  # None: the front's, with its tracking
    tracks: int = 0  # the properties that the colour stands in for
    color_unlights: bool = False  # whether a colour that comes after the normal is used as it is
    pairs: bytes = b""  # packed, for a display list whose vertices have materials of their own

    def pair(self, use: int) -> tuple[Material, Material]:
        """The front and back materials, for one of the uses below of a vertex's colour."""
        if use == COLOR_AS_IT_IS and self.color_unlights:
            return (Material(tracks=K.TRACK_RESULT),) * 2
        front = self.front._replace(tracks=self.front.tracks | self.tracks * (use != COLOR_UNUSED))
        return front, self.back or front


# A colour is older than the materials, newer than them, or newer than the normal too.
COLOR_UNUSED, COLOR_TRACKED, COLOR_AS_IT_IS = COLOR_USES = range(3)
INHERITED = float(np.uint32(K.INHERITED).view(np.float32))
UNKNOWN = 2  # in place of True or False


class Current(NamedTuple):
    """The current values, as the logs hold them. Those that are not known are INHERITED."""

    color: bytes
    normal: bytes
    texcoords: bytes
    color_follows_normal: int
    color_follows_surface: int


NOTHING_KNOWN = Current(
    COLOR_LEVELS.pack(0, *[INHERITED] * 4)[4:],
    struct.pack("3f", *[INHERITED] * 3),
    struct.pack("4f", *[INHERITED] * 4),
    UNKNOWN,
    UNKNOWN,
)


def color_levels(colors: NDArray[Any], indexed: bool) -> NDArray[np.float32]:
    """From records with a colour's two forms."""
    levels: NDArray[np.float32] = np.fmax(colors["value"] + colors["packed"], 0)
    np.minimum(levels, K.INDEX_MAX if indexed else 255, out=levels)
    levels[colors["value"][:, 0] == INHERITED] = INHERITED
    return levels


def _spread(values: NDArray[Any], places: NDArray[Any], count: int) -> NDArray[Any]:
    firsts = np.empty(len(places) + 1, np.intp)
    np.minimum(places // VERTEX.size, count, out=firsts[:-1])
    firsts[-1] = count
    lengths = firsts[1:] - firsts[:-1]
    if values.ndim > 1 and len(values) >= count > _FEW:
        # Often each vertex has a change of its own. Whole rows are copied ten times as fast.
        first = int(lengths.argmax())
        if lengths[first] == 1 and lengths[first : first + count].all():
            rows = values[first : first + count].view(f"V{values[0].nbytes}")
            return rows.copy().view(values.dtype)
    return values.repeat(lengths, axis=0)


@functools.lru_cache(maxsize=4096)
def packed_pairs(surface: Surface, uses: Sequence[int]) -> bytes:
    return b"".join(pack_material(material) for use in uses for material in surface.pair(use))


class VertexLogs:
    """Front ends append to the byte arrays themselves. Each one's last entry is current."""

    __slots__ = (
        "_fills", "_surface_mark", "_surfaces", "colors", "extras", "normals", "positions",
        "surface", "texcoords",
    )  # fmt: skip

    def __init__(self) -> None:
        self.positions = bytearray()
        self.colors = bytearray(PACKED_COLOR.pack(0, 0))
        self.normals = bytearray(NORMAL.pack(0, 0, 0, 0, 1))
        self.texcoords = bytearray(TEXCOORD.pack(0, 0, 0, 0, 1))
        self.extras = bytearray(EXTRAS.pack(0, *FIRST_EXTRAS))
        self.surface, self._surface_mark = Surface(), len(self.colors)
        # Where in `positions` each came, and the length of the colour log then.
        self._surfaces = [(0, len(self.colors), self.surface)]
        self._fills: list[tuple[int, list[int]]] = []

    def _restart_logs(self) -> None:
        """Keeps only what is current, and which of it is newer than the colour."""
        if compiled("restart_logs")(self):
            return
        normal_mark = _COLOR.itemsize * (not self.color_follows_normal)
        self._surface_mark = _COLOR.itemsize * (not self.color_follows_surface)
        self.normals[:] = struct.pack("II", 0, normal_mark) + self.normals[-12:]
        self._surfaces = [(0, self._surface_mark, self.surface)]
        self.colors[:] = bytes(4) + self.saved_color()
        self.texcoords[:] = bytes(4) + self.texcoords[-16:]
        self.extras[:] = bytes(4) + self.extras[4 - EXTRAS.size :]
        self.positions.clear()
        self._fills.clear()

    @property
    def color_follows_normal(self) -> bool:
        return bool(len(self.colors) > NORMAL.unpack(self.normals[-NORMAL.size :])[1])

    @property
    def color_follows_surface(self) -> bool:
        return len(self.colors) > self._surface_mark

    def set_surface(self, surface: Surface) -> None:
        self.set_later_surface(surface, len(self.positions), len(self.colors))

    def set_later_surface(self, surface: Surface, place: int, mark: int) -> None:
        """With the lengths that the positions and the colour log will have when it comes."""
        self.surface, self._surface_mark = surface, mark
        self._surfaces.append((place, mark, surface))

    def saved_color(self) -> bytes:
        return bytes(self.colors[4 - _COLOR.itemsize :])

    def restore_color(self, saved: bytes) -> None:
        self.colors += struct.pack("I", len(self.positions)) + saved

    def current(self) -> Current:
        length, (normal_mark, normal) = len(self.colors), _last_normal(self.normals, -NORMAL.size)
        color, texcoords = _last_color(self.colors, -20) + _last_texcoords(self.texcoords, -16)
        return Current(color, normal, texcoords, length > normal_mark, length > self._surface_mark)

    def restore(self, values: Current) -> None:
        color, normal, texcoords, color_is_newer, _ = values
        if color != self.saved_color():
            self.restore_color(color)
        at, mark = len(self.positions), len(self.colors) - _COLOR.itemsize * color_is_newer
        self.normals += struct.pack("II", at, mark) + normal
        self.texcoords += struct.pack("I", at) + texcoords

    def adopt(self, values: Current) -> None:
        """Makes current those of some values that are known, in the order that they had."""
        color, normal, texcoords, color_is_newer, follows_surface = values
        at = len(self.positions)
        if color != NOTHING_KNOWN.color:
            self.restore_color(color)
        if normal != NOTHING_KNOWN.normal:
            mark = len(self.colors) - _COLOR.itemsize * color_is_newer
            self.normals += struct.pack("II", at, mark) + normal
        if texcoords != NOTHING_KNOWN.texcoords:
            self.texcoords += struct.pack("I", at) + texcoords
        if not follows_surface:
            self.set_surface(self.surface)

    def current_extras(self) -> tuple[float, ...]:
        return EXTRAS.unpack_from(self.extras, -EXTRAS.size)[1:]

    @property
    def has_outer_edges(self) -> bool:
        return self.extras[-1] != 0  # the top byte of the last float

    def set_extras(self, first: int, values: Sequence[float]) -> None:
        extras = list(self.current_extras())
        extras[first : first + len(values)] = values
        self.extras += EXTRAS.pack(len(self.positions), *extras)

    def color_levels(self, indexed: bool) -> list[float]:
        greatest, given = K.INDEX_MAX if indexed else 255, _both_forms(self.colors, -20)
        levels = map(operator.add, given[:4], given[4:])
        return [min(level, greatest) if level > 0 else 0 for level in levels]

    def packed_color(self, indexed: bool) -> int:
        """The current colour as a pixel would hold it."""
        whole = list(map(round, self.color_levels(indexed)))
        return whole[0] if indexed else int.from_bytes(whole, "little")

    def add_vertices(
        self,
        positions: NDArray[Any],
        levels: NDArray[Any] | None = None,
        normals: NDArray[Any] | None = None,
        texcoords: NDArray[Any] | None = None,
        extras: NDArray[Any] | None = None,
    ) -> None:
        """Positions have 2 to 4 columns. Levels have 1 (an index), 3 or 4."""
        count = len(positions)

        def changes(dtype: np.dtype[Any], values: NDArray[Any]) -> NDArray[Any]:
            table = np.zeros(count, dtype)
            table["at"] = len(self.positions) + VERTEX.size * np.arange(count)
            table["value"][:, 3:] = 255 if dtype is _COLOR else 1
            table["value"][:, : values.shape[1]] = values
            return table

        vertices = np.zeros((count, 4), np.float32)
        vertices[:, 3] = 1
        with np.errstate(over="ignore"):
            vertices[:, : positions.shape[1]] = positions
            if levels is not None:
                self.colors += changes(_COLOR, levels).tobytes()
            if normals is not None:
                table = changes(_NORMAL, normals)
                table["colors"] = len(self.colors)
                self.normals += table.tobytes()
            if texcoords is not None:
                self.texcoords += changes(_TEXCOORD, texcoords).tobytes()
            if extras is not None:
                self.extras += changes(_EXTRAS, extras).tobytes()
        self.positions += vertices.tobytes()

    def add_nudged_points(
        self, position: tuple[float, ...], nudges: NDArray[Any], across: int
    ) -> None:
        """Copies of one vertex, each with a nudge in place of its texture coordinates."""
        if compiled("add_nudged_points")(self, position, nudges, across):
            return
        nudges = np.clip(nudges + (across, 0), -(2**15), 2**15)  # no window reaches further
        start, count, current = len(self.positions), len(nudges), self.texcoords[-16:]
        changes = np.zeros(count, _TEXCOORD)
        changes["at"] = np.arange(start, start + VERTEX.size * count, VERTEX.size)
        changes["value"][:, :2] = nudges
        with np.errstate(over="ignore"):
            self.positions += np.array(position, np.float32).tobytes() * count
        self.texcoords += changes.tobytes() + struct.pack("I", len(self.positions)) + current

    def _add_origin(self, color: int | None, indexed: bool) -> None:
        """A vertex at the origin, in a colour that does not become current."""
        if color is not None:
            levels = (
                [color & K.INDEX_MAX, 0, 0, 0] if indexed else list(color.to_bytes(4, "little"))
            )
            self._fills.append((len(self.positions) // VERTEX.size, levels))
        self.positions += VERTEX.pack(0, 0, 0, 1)

    def vertex_colors(self, count: int, indexed: bool) -> NDArray[np.float32]:
        changes = np.frombuffer(bytes(self.colors), _COLOR)
        colors = _spread(color_levels(changes, indexed), changes["at"], count)
        for vertex, levels in self._fills[:]:
            if vertex < count:
                colors[vertex] = levels
        return colors

    def unclamped_colors(self, count: int) -> NDArray[np.float32]:
        """In units of the greatest level."""
        changes = np.frombuffer(bytes(self.colors), _COLOR)
        return _spread((changes["value"] + changes["packed"]) / 255, changes["at"], count)

    def vertex_normals(self, count: int) -> NDArray[np.float32]:
        changes = np.frombuffer(bytes(self.normals), _NORMAL)
        return _spread(changes["value"], changes["at"], count)

    def vertex_texcoords(self, count: int) -> NDArray[np.float32]:
        changes = np.frombuffer(bytes(self.texcoords), _TEXCOORD)
        return _spread(changes["value"], changes["at"], count)

    def vertex_extras(self, count: int, columns: slice = slice(None)) -> NDArray[np.float32]:
        changes = np.frombuffer(bytes(self.extras), _EXTRAS)
        return _spread(changes["value"][:, columns], changes["at"], count)

    def color_order(self, count: int) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """Where each vertex's colour is in its log, and whether it is newer than its normal."""
        colors = np.frombuffer(bytes(self.colors), _COLOR)
        normals = np.frombuffer(bytes(self.normals), _NORMAL)
        places = _spread(np.arange(len(colors)) * _COLOR.itemsize, colors["at"], count)
        return places, places >= _spread(normals["colors"], normals["at"], count)

    def vertex_materials(self, count: int) -> tuple[bytes, NDArray[np.int32]]:
        """A table of pairs of materials, and each vertex's pair in it."""
        places, follows_normal = self.color_order(count)
        starts, marks, surfaces = zip(*{each[0]: each for each in self._surfaces[:]}.values())
        distinct = dict(zip(map(id, surfaces), surfaces))  # by identity, which is cheaper to hash
        firsts = dict(zip(distinct, itertools.count(0, len(COLOR_USES))))
        table = np.array([starts, marks, [firsts[id(each)] for each in surfaces]], np.int32)
        numbers = _spread(table[2], table[0], count)
        uses = places >= _spread(table[1], table[0], count)
        if any(each.color_unlights for each in distinct.values()):
            unlights = np.array([each.color_unlights for each in distinct.values()])
            uses = np.where(
                follows_normal & unlights[numbers // len(COLOR_USES)], COLOR_AS_IT_IS, uses
            )
        pairs = b"".join(packed_pairs(surface, COLOR_USES) for surface in distinct.values())
        return pairs, (numbers + uses).astype(np.int32, copy=False)

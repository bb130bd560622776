"""Joins a draw's vertices into the primitives that shaders take."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._primitives import Primitives
from gpuraster._staging import _topology
from gpuraster.kernels._layout import K

from . import _constants as c
from ._errors import invalid_value
from ._modes import CORNERS, MODES

_SEPARATE = (
    c.GL_POINTS,
    c.GL_LINES,
    c.GL_TRIANGLES,
    c.GL_LINES_ADJACENCY,
    c.GL_TRIANGLES_ADJACENCY,
)
_OWN_CORNERS = {4: [1, 2], 6: [0, 2, 4]}  # those that are not just adjacent
_VERTEX_BITS = np.uint32((1 << K.PROVOKING_BITS) - 1)


class Joining(NamedTuple):
    mode: int
    has_geometry: bool = False  # whether a geometry shader takes them
    first_provokes: bool = False
    restart: int | None = None

    @property
    def serial(self) -> int:
        """A number that no other has."""
        restart = 0 if self.restart is None else self.restart + 1
        return restart << 6 | self.mode << 2 | self.has_geometry << 1 | self.first_provokes

    @property
    def is_plain(self) -> bool:
        """Whether a row is just the next vertices."""
        return self.mode in _SEPARATE and (self.has_geometry or CORNERS[self.mode] <= 3)


def _with_neighbours(mode: int, ends: NDArray[Any]) -> NDArray[Any]:
    sizes, width = _topology.differences(ends), CORNERS[mode]
    steps = {c.GL_LINE_STRIP_ADJACENCY: 1, c.GL_TRIANGLE_STRIP_ADJACENCY: 2}
    step = steps.get(mode, width)
    counts = np.maximum((sizes - width) // step + 1, 0)
    number = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    first = (np.repeat(ends - sizes, counts) + step * number)[:, None]
    if mode != c.GL_TRIANGLE_STRIP_ADJACENCY:
        return np.asarray(first + np.arange(width))
    is_odd, is_last = number % 2 == 1, number == np.repeat(counts - 1, counts)
    offsets = np.where(is_odd[:, None], [2, -2, 0, 3, 4, 6], [0, -2, 2, 6, 4, 3])
    offsets[number == 0, 1] = 1
    offsets[is_last[:, None] & (offsets == 6)] = 5
    return np.asarray(first + offsets)


def _first_vertices(mode: int, rows: NDArray[Any]) -> NDArray[Any]:
    """Those that provoke under the first-vertex convention. Quadrilaterals keep to their last."""
    if mode in (c.GL_QUADS, c.GL_QUAD_STRIP):
        return rows[:, 3]
    if mode in (c.GL_TRIANGLE_STRIP, c.GL_TRIANGLE_STRIP_ADJACENCY):
        return np.asarray(rows[:, :3].min(axis=1))
    return rows[:, int(mode == c.GL_TRIANGLE_FAN)]


def _places(how: Joining, ends: NDArray[Any], outer: Any) -> NDArray[np.uint32]:
    """Rows of places among the vertices. Unless a geometry shader takes them, they are marked."""
    mode, width = how.mode, CORNERS[how.mode]
    if mode in MODES:
        rows = _topology.join(mode, ends, outer, marks=not how.has_geometry)
    else:
        rows = _with_neighbours(mode, ends).astype(np.int32)
        if not how.has_geometry:
            own = _OWN_CORNERS[width]
            rows = np.ascontiguousarray(rows[:, (own + own[-1:] * 2)[:4]])
    if how.first_provokes and not how.has_geometry:
        rows[:, 3] = rows[:, 3] & ~int(_VERTEX_BITS) | _first_vertices(mode, rows) & int(
            _VERTEX_BITS
        )
    return np.ascontiguousarray(rows[:, : width if how.has_geometry else 4]).view(np.uint32)


def _check_reach(count: int) -> None:
    if count >> K.PROVOKING_BITS:
        raise invalid_value(
            f"strips, fans and quadrilaterals reach at most {1 << K.PROVOKING_BITS:,} vertices"
        )


def in_order(how: Joining, count: int, outer: Any = None) -> Primitives:
    """Of so many vertices from 0. `outer` has any edge flags."""
    if how.is_plain and outer is None:
        return Primitives(count // CORNERS[how.mode], CORNERS[how.mode])
    _check_reach(count)
    rows = _places(how, np.array([count]), outer)
    return Primitives(len(rows), rows.shape[1], rows, is_marked=not how.has_geometry)


def in_blocks(how: Joining, ends: NDArray[Any]) -> Primitives:
    """Of blocks that follow each other, from vertex 0."""
    if len(ends) == 1:
        return in_order(how, int(ends[0]))
    _check_reach(int(ends[-1]))
    rows = _places(how, ends, None)
    return Primitives(len(rows), rows.shape[1], rows, is_marked=not how.has_geometry)


remembered_in_order = functools.lru_cache(maxsize=256)(in_order)


def by_indices(how: Joining, indices: NDArray[Any]) -> Primitives:
    """It keeps a copy of them."""
    breaks = np.flatnonzero(indices == how.restart) if how.restart is not None else np.zeros(0, int)
    if how.is_plain and not len(breaks):
        width = CORNERS[how.mode]
        rows = indices[: len(indices) // width * width].astype(np.uint32).reshape(-1, width)
        return Primitives(len(rows), rows.shape[1], rows)
    indices = np.delete(indices, breaks).astype(np.uint32)
    _check_reach(max(len(indices), int(indices.max(initial=0)) * (not how.has_geometry)))
    places = _places(how, np.append(breaks - np.arange(len(breaks)), len(indices)), None)
    rows = indices.take(places & _VERTEX_BITS) | places & ~_VERTEX_BITS
    return Primitives(len(rows), rows.shape[1], rows, is_marked=not how.has_geometry)

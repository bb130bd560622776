"""Joins the vertices of bgn/end blocks into primitives, for a whole batch at once.

Each vertex completes at most one primitive, so the primitives keep the vertices' order. A row is
three corners and then the vertex that colours the primitive when shading is flat.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._curves._polygons import concave_triangles
from gpuraster.kernels._layout import K

POINTS, LINE_STRIP, LINE_LOOP, POLYGON, TRIANGLE_MESH, QUAD_STRIP = range(6)
# OpenGL's own. Its polygons are convex, and a flat one has its first vertex's colour. Its
# quadrilaterals are cut as Mesa's are: from the first vertex, and in strips to the last.
LINES, TRIANGLES, FAN, CONVEX_POLYGON, QUADS, SLANTED_QUAD_STRIP = range(6, 12)
KINDS = np.full(12, K.TRIANGLES)
KINDS[POINTS], KINDS[[LINE_STRIP, LINE_LOOP, LINES]] = K.POINTS, K.LINES

Integers = NDArray[Any]


class _Vertices(NamedTuple):
    """The vertices of all blocks of one mode."""

    number: Integers
    start: Integers  # of each one's block
    end: Integers
    swaps: Integers  # the vertices that come right after a swap, in order


_Joined = tuple[tuple[Integers, ...], NDArray[np.bool_]]


def _points(v: _Vertices) -> _Joined:
    return (v.number,) * 4, v.number >= 0


def _line_strip(v: _Vertices) -> _Joined:
    return (v.number - 1, v.number, v.number, v.number), v.number > v.start


def _line_loop(v: _Vertices) -> _Joined:
    following = np.where(v.number + 1 < v.end, v.number + 1, v.start)
    return (v.number, following, following, following), v.end - v.start > 1


def _polygon(v: _Vertices) -> _Joined:
    return (v.start, v.number - 1, v.number, v.end - 1), v.number > v.start + 1


def _triangle_mesh(v: _Vertices) -> _Joined:
    """Vertices go into two registers by turns, and a swap skips a turn."""
    if not len(v.swaps):
        odd = (v.number - v.start) & 1
        return (v.number - 2 + odd, v.number - 1 - odd, v.number, v.number), v.number > v.start + 1
    swaps = np.searchsorted(v.swaps, v.number, "right") - np.searchsorted(v.swaps, v.start)
    register = (v.number - v.start + swaps) & 1
    first, second = (
        np.maximum.accumulate(np.append(-1, np.where(register == k, v.number, -1)[:-1]))
        for k in (0, 1)
    )
    return (first, second, v.number, v.number), np.minimum(first, second) >= v.start


def _quad_strip(v: _Vertices) -> _Joined:
    odd = (v.number - v.start) & 1
    last = v.number + 1 - odd
    corners = (v.number - 2 + odd, v.number - 1 - odd, v.number, last)
    return corners, (v.number > v.start + 1) & (last < v.end)


def _lines(v: _Vertices) -> _Joined:
    return _line_strip(v)[0], (v.number - v.start) % 2 == 1


def _triangles(v: _Vertices) -> _Joined:
    return (v.number - 2, v.number - 1, v.number, v.number), (v.number - v.start) % 3 == 2


def _fan(v: _Vertices) -> _Joined:
    return (v.start, v.number - 1, v.number, v.number), v.number > v.start + 1


def _convex_polygon(v: _Vertices) -> _Joined:
    return (v.start, v.number - 1, v.number, v.start), v.number > v.start + 1


def _quads(v: _Vertices) -> _Joined:
    last = v.start + ((v.number - v.start) | 3)
    return (last - 3, v.number - 1, v.number, last), (v.number > last - 2) & (last < v.end)


def _slanted_quad_strip(v: _Vertices) -> _Joined:
    odd = (v.number - v.start) & 1
    last = v.number + 1 - odd
    corners = (last - 1 - 2 * odd, last - 3 + odd, last, last)
    return corners, (v.number > v.start + 1) & (last < v.end)


_JOINERS: tuple[Callable[[_Vertices], _Joined], ...] = (
    _points,
    _line_strip,
    _line_loop,
    _polygon,
    _triangle_mesh,
    _quad_strip,
    _lines,
    _triangles,
    _fan,
    _convex_polygon,
    _quads,
    _slanted_quad_strip,
)


def join_convex(
    modes: Integers, ends: Integers, swaps: Integers, first: int = 0
) -> tuple[NDArray[np.int32], Integers]:
    """The primitives of blocks that follow one another, and how many each block has.

    Those that vertices before the `first` complete are left out.
    """
    ends = ends.astype(np.int32)
    sizes = differences(ends)
    starts, total = ends - sizes, sizes.sum()
    rows, complete = np.empty((total, 4), np.int32), np.empty(total, bool)
    for mode in np.flatnonzero(np.bincount(modes, sizes)):
        blocks = modes == mode
        start, end = (np.repeat(limit[blocks], sizes[blocks]) for limit in (starts, ends))
        number = np.flatnonzero(np.repeat(blocks, sizes)).astype(np.int32)
        consecutive = number[-1] - number[0] < len(number)
        where: Any = slice(number[0], number[-1] + 1) if consecutive else number
        columns, complete[where] = _JOINERS[mode](_Vertices(number, start, end, swaps))
        for k, column in enumerate(columns):
            rows[where, k] = column
    complete[:first] = False
    kept = np.flatnonzero(complete)
    return rows.take(kept, axis=0), differences(np.searchsorted(kept, ends))


def differences(ends: Integers) -> Integers:
    """The lengths of stretches that end there. `np.diff` takes ten times as long."""
    lengths = ends.copy()
    lengths[1:] -= ends[:-1]
    return lengths


def cut_concave(
    positions: NDArray[np.float32],
    rows: Integers,
    modes: Integers,
    ends: Integers,
    counts: Integers,
) -> NDArray[np.int32]:
    """Mends what `join_convex` gave, in a copy if there is anything to mend."""
    mended, sizes = rows, np.where((modes == POLYGON) & (counts > 0), counts + 2, 0)
    lasts = np.add.accumulate(counts)
    for block, corners in concave_triangles(positions, ends - differences(ends), sizes):
        mended = rows.copy() if mended is rows else mended
        mended[lasts[block] - counts[block] : lasts[block], :3] = corners
    return mended


def join(
    positions: NDArray[np.float32], modes: Integers, ends: Integers, swaps: Integers
) -> tuple[NDArray[np.int32], Integers]:
    rows, counts = join_convex(modes, ends, swaps)
    return cut_concave(positions, rows, modes, ends.astype(np.int64), counts), counts


def mark_inner_edges(
    rows: NDArray[np.int32], modes: Integers, ends: Integers, counts: Integers, outer: Any = None
) -> None:
    """Flags the edges that `join` drew across polygons and quadrilaterals. Outlines skip them.

    `outer` has OpenGL's edge flag for each vertex.
    """
    sizes = np.diff(ends, prepend=0)
    mode, start, size = (np.repeat(values, counts) for values in (modes, ends - sizes, sizes))
    for k in range(3):
        a, b = rows[:, k] - start, rows[:, (k + 1) % 3] - start
        apart = np.abs(a - b)
        inner = ((mode == POLYGON) | (mode == CONVEX_POLYGON)) & (apart != 1) & (apart != size - 1)
        inner |= (mode == QUAD_STRIP) & (apart == 1) & (np.minimum(a, b) % 2 == 1)
        inner |= ((mode == QUADS) & (apart == 2)) | ((mode == SLANTED_QUAD_STRIP) & (apart == 3))
        if outer is not None and not outer.all():
            inner |= np.isin(mode, (TRIANGLES, QUADS, CONVEX_POLYGON)) & ~outer[rows[:, k]]
        rows[:, 3] |= inner.astype(np.int32) << (K.PROVOKING_BITS + k)

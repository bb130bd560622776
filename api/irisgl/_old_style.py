"""Guide chapter 2.4: drawing from the graphics position, and polygons from arrays."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from gpuraster._shortcuts import shortcut
from gpuraster._staging import _topology
from gpuraster._staging._vertex_logs import COLOR_LEVELS
from gpuraster.common._arrays import as_rows
from gpuraster.common._errors import ArgumentError, StateError

from . import _arguments as check
from ._attributes import Place
from ._context import Context, any_window, idle_window
from ._figures import Vertices, clip_coordinates, draw_figure, fill_figure, packed
from ._old_polygons import Corner, add_corner, corners_of

__all__ = [
    "move", "movei", "moves", "move2", "move2i", "move2s", "draw", "drawi", "draws", "draw2",
    "draw2i", "draw2s", "pnt", "pnti", "pnts", "pnt2", "pnt2i", "pnt2s", "rmv", "rmvi", "rmvs",
    "rmv2", "rmv2i", "rmv2s", "rdr", "rdri", "rdrs", "rdr2", "rdr2i", "rdr2s", "pmv", "pmvi",
    "pmvs", "pmv2", "pmv2i", "pmv2s", "pdr", "pdri", "pdrs", "pdr2", "pdr2i", "pdr2s", "rpmv",
    "rpmvi", "rpmvs", "rpmv2", "rpmv2i", "rpmv2s", "rpdr", "rpdri", "rpdrs", "rpdr2", "rpdr2i",
    "rpdr2s", "poly", "polyi", "polys", "poly2", "poly2i", "poly2s", "polf", "polfi", "polfs",
    "polf2", "polf2i", "polf2s", "splf", "splfi", "splfs", "splf2", "splf2i", "splf2s", "pclos",
    "spclos", "setshade", "getshade", "getgpos",
]  # fmt: skip

_FEW, _SEQUENCES, _NUMBERS = 32, (list, tuple), frozenset([int, float])
ENDINGS = ("", "i", "s", "2", "2i", "2s")


def _move(context: Context, to: Place) -> None:
    context.pen_trail = None


def _point(context: Context, to: Place) -> None:
    draw_figure(context, _topology.POINTS, packed(to.point))


def trail(context: Context) -> object:
    """Changes when anything is staged."""
    stage = context.stage
    sizes = len(stage.positions), len(stage.blocks), len(stage.colors)
    return stage.runs, sizes, context.find_state_id()


def _line(context: Context, to: Place) -> None:
    stage, start = context.stage, context.graphics_position

    if start[1:] != to[1:]:  # each end keeps the matrices that it was given under
        ends = packed(clip_coordinates(start), clip_coordinates(to))
        draw_figure(context, _topology.LINE_STRIP, ends, projected=True)
        return
    if context.pen_trail == (start, trail(context)) and not stage.full:
        # Going on with the last block carries the line style around the corner.
        stage.positions += packed(to.point)
        stage.extend_last_block()
    else:
        ends = packed(start.point, to.point)
        draw_figure(context, _topology.LINE_STRIP, ends)
    context.pen_trail = (to, trail(context)) if stage.blocks else None


def _start_polygon(context: Context, to: Place) -> None:
    context.old_polygon = []
    add_corner(context.old_polygon, Corner(to, context.stage.current(), context.shade))


def _extend_polygon(context: Context, to: Place) -> None:
    if not context.old_polygon:
        raise StateError("pdr: no polygon is open; call pmv first")
    add_corner(context.old_polygon, Corner(to, context.stage.current(), context.shade))


_ACTS = (_move, _line, _point, _start_polygon, _extend_polygon)  # as the shortcut numbers them


def pen_routines(
    stem: str,
    act: Callable[[Context, Place], None],
    doc: str,
    *,
    relative: bool = False,
    moves: bool = True,
) -> list[Callable[..., None]]:
    """The six spellings of a routine that takes one point. All move the pen, but `cmov`."""

    def spelling(ending: str) -> Callable[..., None]:
        name, length = stem + ending, 2 if "2" in ending else 3
        form = "(x, y, z)" if length == 3 else "(x, y), at z = 0"
        if relative:
            form = f"{form[: 3 * length]} from the graphics position"

        @check.spelled(name, doc.format(form))
        def routine(x: Any, y: Any = None, z: Any = None, /) -> None:
            context = idle_window(name)
            if length == 2 and z is None:
                x, y, z = *check.vector(name, 2, x, y), 0.0
            else:
                x, y, z = check.vector(name, length, x, y, z)
            if relative:
                a, b, c, _ = context.graphics_position.point
                x, y, z = x + a, y + b, z + c
            place = context.place((x, y, z, 1.0))
            act(context, place)
            if moves:
                context.pen = place

        if not moves:
            return shortcut("irisgl_cursor", length)(routine)
        return shortcut("irisgl_pen", length, _ACTS.index(act), relative)(routine)

    return list(map(spelling, ENDINGS))


move, movei, moves, move2, move2i, move2s = pen_routines(
    "move", _move, "Move the graphics position to {}."
)
rmv, rmvi, rmvs, rmv2, rmv2i, rmv2s = pen_routines("rmv", _move, "Move to {}.", relative=True)
draw, drawi, draws, draw2, draw2i, draw2s = pen_routines(
    "draw", _line, "Draw a line from the graphics position to {}, and move there."
)
rdr, rdri, rdrs, rdr2, rdr2i, rdr2s = pen_routines(
    "rdr", _line, "Draw a line to {}, and move there.", relative=True
)
pnt, pnti, pnts, pnt2, pnt2i, pnt2s = pen_routines(
    "pnt", _point, "Draw a point at {}, and move there."
)
pmv, pmvi, pmvs, pmv2, pmv2i, pmv2s = pen_routines("pmv", _start_polygon, "Start a polygon at {}.")
rpmv, rpmvi, rpmvs, rpmv2, rpmv2i, rpmv2s = pen_routines(
    "rpmv", _start_polygon, "Start a polygon at {}.", relative=True
)
pdr, pdri, pdrs, pdr2, pdr2i, pdr2s = pen_routines(
    "pdr", _extend_polygon, "Add the vertex {} to the polygon."
)
rpdr, rpdri, rpdrs, rpdr2, rpdr2i, rpdr2s = pen_routines(
    "rpdr", _extend_polygon, "Add the vertex {} to the polygon.", relative=True
)


def getgpos() -> tuple[float, ...]:
    """The graphics position, as homogeneous clip coordinates."""
    return clip_coordinates(any_window("getgpos").graphics_position)


def setshade(index: int) -> None:
    """Set the colour index that `spclos` gives the vertices from here on."""
    context = idle_window("setshade")
    context.shade = min(max(check.integer("setshade", "index", index), 0), context.greatest_index)


def getshade() -> int:
    """What `setshade` set."""
    return any_window("getshade").shade


def _close(routine: str, shaded: bool) -> None:
    context = idle_window(routine)
    stage, corners = context.stage, corners_of(context.old_polygon)
    if not corners:
        raise StateError(f"{routine}: no polygon is open; call pmv first")
    now, shaded = stage.current(), shaded and not context.rgb
    (places, snapshots, _), matrices = zip(*corners), (context.modelview, context.to_clip)
    points = [place.point for place in places if place[1:] == matrices]
    projected = len(points) < len(places)
    is_uniform = not (shaded or projected) and snapshots.count(now) == len(corners)

    def send() -> None:
        for place, snapshot, shade in corners:
            stage.restore(snapshot)
            if shaded:
                stage.colors += COLOR_LEVELS.pack(len(stage.positions), shade, 0, 0, 0)
            stage.positions += packed(clip_coordinates(place) if projected else place.point)
        stage.restore(now)

    context.old_polygon, context.pen = [], corners[0][0]
    fill_figure(
        context, packed(*points) if is_uniform else send, shaded=shaded, projected=projected
    )


@shortcut("irisgl_close_polygon")
def pclos() -> None:
    """Close and fill the polygon that `pmv` started."""
    _close("pclos", shaded=False)


def spclos() -> None:
    """Like `pclos`, shading smoothly between the indices that `setshade` gave the vertices."""
    _close("spclos", shaded=True)


def _plain_rows(width: int, *arguments: Any) -> list[tuple[float, ...]] | None:
    """Homogeneous points, if the arguments are a short list of them and perhaps their count."""
    points, ending = arguments[-1], (0.0, 1.0)[width - 2 :]
    if type(points) is np.ndarray and points.ndim == 2 and len(points) <= _FEW:
        points = points.tolist()
    if type(points) not in _SEQUENCES or not 0 < len(points) <= _FEW:
        return None
    if len(arguments) > 1 and (type(arguments[0]), arguments[0]) != (int, len(points)):
        return None
    rows = [(*row, *ending) for row in points if type(row) in _SEQUENCES and len(row) == width]
    is_plain = len(rows) == len(points) and _NUMBERS.issuperset(map(type, itertools.chain(*rows)))
    return rows if is_plain else None


def _array_routine(name: str) -> Callable[..., None]:
    width, shaded = 2 if "2" in name else 3, name.startswith("splf")
    doc = {"poly": "outline", "polf": "fill", "splf": "fill and shade by colour indices"}[name[:4]]
    usage = f"{name}([count,] points{', indices' * shaded})"

    def finish(context: Context, vertices: Vertices, first: Any) -> None:
        if doc == "outline":
            draw_figure(context, _topology.LINE_LOOP, vertices)
        else:
            fill_figure(context, vertices, shaded=shaded)
        if first:
            context.pen = context.place(first)

    @check.spelled(name, f"{usage}: {doc} a polygon of points with {width} coordinates.")
    def routine(*arguments: Any) -> None:
        context = idle_window(name)
        if len(arguments) - shaded not in (1, 2):
            raise ArgumentError(f"{name}: the arguments must be as in {usage}")
        if not shaded and (rows := _plain_rows(width, *arguments)):
            finish(context, packed(*rows), rows[0])
            return
        points = check.numbers(f"{name}: points", arguments[-1 - shaded])
        if points.ndim == 1 and len(points) % width == 0:
            points = points.reshape(-1, width)
        points = as_rows(points, f"{name}: points", (width,))
        if len(arguments) - shaded == 2:
            points = points[: check.integer(name, "count", arguments[0], 0, len(points))]
        levels = None
        if shaded:
            levels = check.numbers(f"{name}: indices", arguments[-1]).reshape(-1, 1)[: len(points)]
            if len(levels) < len(points) or context.rgb:
                raise ArgumentError(
                    f"{name}: it needs colour-map mode, and an index for each point"
                )
        stage, now = context.stage, context.stage.current()

        def send() -> None:
            stage.add_vertices(points, levels)
            if shaded:
                stage.restore(now)

        finish(context, send, (*[*points[0].tolist(), 0][:3], 1) if len(points) else None)

    return routine if shaded else shortcut("irisgl_polygon", width, doc == "fill")(routine)


poly, polyi, polys, poly2, poly2i, poly2s = (_array_routine(f"poly{e}") for e in ENDINGS)
polf, polfi, polfs, polf2, polf2i, polf2s = (_array_routine(f"polf{e}") for e in ENDINGS)
splf, splfi, splfs, splf2, splf2i, splf2s = (_array_routine(f"splf{e}") for e in ENDINGS)

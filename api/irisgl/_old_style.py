"""Guide chapter 2.4: drawing from the graphics position, and polygons from arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpuraster._core._library import Native
from gpuraster._core._records import N
from gpuraster._staging._canvas import Vertices
from gpuraster.common._arrays import as_rows
from gpuraster.common._errors import ArgumentError, StateError

from . import _arguments as check
from ._context import Context, any_window, idle_window
from ._figures import clip_coordinates, figure_native
from ._setters import natively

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

ENDINGS = ("", "i", "s", "2", "2i", "2s")


def _refuse(context: Context, point: list[float]) -> None:
    context.graphics_position  # noqa: B018
    raise StateError("pdr: no polygon is open; call pmv first")


def pen_routines(
    stem: str,
    act: str,
    doc: str,
    *,
    relative: bool = False,
    starts: bool = False,
    otherwise: Callable[[Context, list[float]], None] = _refuse,
) -> list[Callable[..., None]]:
    """The six spellings of a routine that takes one point. `act` names its native.

    `otherwise` gets the calls that the native leaves.
    """

    def spelling(ending: str) -> Callable[..., None]:
        name, length = stem + ending, 2 if "2" in ending else 3
        native, form = (
            Native(act, length, relative, starts),
            "(x, y, z)" if length == 3 else "(x, y), at z = 0",
        )
        if relative:
            form = f"{form[: 3 * length]} from the graphics position"

        @natively(native)
        @check.spelled(name, doc.format(form))
        def routine(x: Any, y: Any = None, z: Any = None, /) -> None:
            context = idle_window(name)
            point = check.vector(
                name, length, *((x, y) if length == 2 and z is None else (x, y, z))
            )
            if context.call(native, *point):
                otherwise(context, point)

        return routine

    return list(map(spelling, ENDINGS))


move, movei, moves, move2, move2i, move2s = pen_routines(
    "move", "move_pen", "Move the graphics position to {}."
)
rmv, rmvi, rmvs, rmv2, rmv2i, rmv2s = pen_routines("rmv", "move_pen", "Move to {}.", relative=True)
draw, drawi, draws, draw2, draw2i, draw2s = pen_routines(
    "draw", "draw_line", "Draw a line from the graphics position to {}, and move there."
)
rdr, rdri, rdrs, rdr2, rdr2i, rdr2s = pen_routines(
    "rdr", "draw_line", "Draw a line to {}, and move there.", relative=True
)
pnt, pnti, pnts, pnt2, pnt2i, pnt2s = pen_routines(
    "pnt", "draw_point", "Draw a point at {}, and move there."
)
pmv, pmvi, pmvs, pmv2, pmv2i, pmv2s = pen_routines(
    "pmv", "add_corner", "Start a polygon at {}.", starts=True
)
rpmv, rpmvi, rpmvs, rpmv2, rpmv2i, rpmv2s = pen_routines(
    "rpmv", "add_corner", "Start a polygon at {}.", starts=True, relative=True
)
pdr, pdri, pdrs, pdr2, pdr2i, pdr2s = pen_routines(
    "pdr", "add_corner", "Add the vertex {} to the polygon."
)
rpdr, rpdri, rpdrs, rpdr2, rpdr2i, rpdr2s = pen_routines(
    "rpdr", "add_corner", "Add the vertex {} to the polygon.", relative=True
)


def getgpos() -> tuple[float, ...]:
    """The graphics position, as homogeneous clip coordinates."""
    return clip_coordinates(any_window("getgpos").graphics_position)


def setshade(index: int) -> None:
    """Set the colour index that `spclos` gives the vertices from here on."""
    context = idle_window("setshade")
    context.core.pen.shade = min(
        max(check.integer("setshade", "index", index), 0), context.greatest_index
    )


def getshade() -> int:
    """What `setshade` set."""
    return int(any_window("getshade").core.pen.shade)


_close, _close_shaded = Native("close_polygon", False), Native("close_polygon", True)


@natively(_close)
def pclos() -> None:
    """Close and fill the polygon that `pmv` started."""
    if idle_window("pclos").call(_close):
        raise StateError("pclos: no polygon is open; call pmv first")


@natively(_close_shaded)
def spclos() -> None:
    """Like `pclos`, shading smoothly between the indices that `setshade` gave the vertices."""
    if idle_window("spclos").call(_close_shaded):
        raise StateError("spclos: no polygon is open; call pmv first")


def _shade(name: str, context: Context, points: Any, indices: Any) -> None:
    levels = check.numbers(f"{name}: indices", indices).reshape(-1, 1)[: len(points)]
    if len(levels) < len(points) or context.rgb:
        raise ArgumentError(f"{name}: it needs colour-map mode, and an index for each point")
    now = context.stage.current()
    for part, mode in enumerate((N.MODE_POLYGON, N.MODE_LINE_LOOP, N.MODE_POLYGON)):
        context.add_blocks(mode, Vertices(points, levels), (), N.FOR_SHADED_BODY + part)
    context.restore(now)
    if len(points):
        context.put_pen(context.place((*[*points[0].tolist(), 0][:3], 1)))


def _array_routine(name: str) -> Callable[..., None]:
    width, shaded = 2 if "2" in name else 3, name.startswith("splf")
    doc = {"poly": "outline", "polf": "fill", "splf": "fill and shade by colour indices"}[name[:4]]
    usage = f"{name}([count,] points{', indices' * shaded})"
    native = figure_native(
        N.MODE_LINE_LOOP if doc == "outline" else N.MODE_POLYGON, width, moves=True
    )

    @check.spelled(name, f"{usage}: {doc} a polygon of points with {width} coordinates.")
    def routine(*arguments: Any) -> None:
        context = idle_window(name)
        if len(arguments) - shaded not in (1, 2):
            raise ArgumentError(f"{name}: the arguments must be as in {usage}")
        points = check.numbers(f"{name}: points", arguments[-1 - shaded])
        if points.ndim == 1 and len(points) % width == 0:
            points = points.reshape(-1, width)
        points = as_rows(points, f"{name}: points", (width,))
        if len(arguments) - shaded == 2:
            points = points[: check.integer(name, "count", arguments[0], 0, len(points))]
        if shaded:
            _shade(name, context, points, arguments[-1])
        else:
            context.call(native, np.ascontiguousarray(points, float))

    return routine if shaded else natively(native)(routine)


poly, polyi, polys, poly2, poly2i, poly2s = (_array_routine(f"poly{e}") for e in ENDINGS)
polf, polfi, polfs, polf2, polf2i, polf2s = (_array_routine(f"polf{e}") for e in ENDINGS)
splf, splfi, splfs, splf2, splf2i, splf2s = (_array_routine(f"splf{e}") for e in ENDINGS)

"""Guide chapter 2: vertices, and the bgn/end blocks that join them into primitives."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from gpuraster._core._library import Native
from gpuraster._core._records import N
from gpuraster._models._mesh import Mesh
from gpuraster._models._scene import Scene
from gpuraster._pipeline._effects import Effects
from gpuraster._pipeline._inspection import Hits
from gpuraster._pipeline._state import DrawState
from gpuraster._staging._canvas import Vertices
from gpuraster._staging._meshes import Model, add_model
from gpuraster.api._calls import vertex_routine
from gpuraster.common._arrays import as_array, as_rows, check_levels, to_host
from gpuraster.common._errors import ArgumentError, StateError
from gpuraster.kernels._layout import K

from . import _arguments as check
from ._attributes import Z_SIGN
from ._context import BLOCKS, Context, any_window, idle_window, objects
from ._setters import natively, setter

__all__ = [
    "bgnpoint", "endpoint", "bgnline", "endline", "bgnclosedline", "endclosedline", "bgnpolygon",
    "endpolygon", "bgntmesh", "endtmesh", "swaptmesh", "bgnqstrip", "endqstrip", "v2s", "v2i",
    "v2f", "v2d", "v3s", "v3i", "v3f", "v3d", "v4s", "v4i", "v4f", "v4d", "clear", "concave",
    "drawmesh", "subpixel", "varray", "vertices",
]  # fmt: skip


def _send(native: Native, routine: Callable[..., None], *numbers: float) -> None:
    if objects.recording is not None:
        objects.record(routine, *numbers)
    else:
        any_window("v").call(native, *numbers)


def _vertex(name: str) -> Callable[..., None]:
    native = Native("send_vertex", int(name[1]), flags=N.IN_BLOCKS)
    return natively(native)(vertex_routine(name, functools.partial(_send, native)))


v2s, v2i, v2f, v2d = map(_vertex, ("v2s", "v2i", "v2f", "v2d"))
v3s, v3i, v3f, v3d = map(_vertex, ("v3s", "v3i", "v3f", "v3d"))
v4s, v4i, v4f, v4d = map(_vertex, ("v4s", "v4i", "v4f", "v4d"))


def open_window(routine: str, block: str = "") -> Context:
    """The current window, which must have the given block open, or else any."""
    context = any_window(routine)
    if not context.block:
        raise StateError(f"{routine}: no block is open; call bgn{block or '*'} first")
    if block not in ("", context.block):
        raise StateError(f"{routine}: the open block began with bgn{context.block}")
    return context


def _block(mode: int, what: str) -> tuple[Callable[[], None], Callable[[], None]]:
    name, opening, closing = (
        BLOCKS[mode],
        Native("begin_block", mode),
        Native("end_block", mode, flags=N.IN_BLOCKS),
    )

    @natively(opening)
    @check.spelled(f"bgn{name}", f"Draw the vertices from here to `end{name}` as {what}.")
    def begin() -> None:
        idle_window(f"bgn{name}").call(opening)

    @natively(closing)
    @check.spelled(f"end{name}", f"End the block that `bgn{name}` began.")
    def end() -> None:
        open_window(f"end{name}", name).call(closing)

    return begin, end


bgnpoint, endpoint = _block(N.MODE_POINTS, "points")
bgnline, endline = _block(N.MODE_LINE_STRIP, "a chain of lines")
bgnclosedline, endclosedline = _block(N.MODE_LINE_LOOP, "a closed chain of lines")
bgnpolygon, endpolygon = _block(N.MODE_POLYGON, "a filled polygon, convex or not")
bgntmesh, endtmesh = _block(
    N.MODE_TRIANGLE_MESH, "triangles, each of the new vertex and the two that are kept"
)
bgnqstrip, endqstrip = _block(
    N.MODE_QUAD_STRIP, "quadrilaterals, each of two new vertices and the two before"
)


_swap = Native("swap_mesh", flags=N.IN_BLOCKS)


@natively(_swap)
def swaptmesh() -> None:
    """Make the next vertex of a triangle mesh replace the newer kept vertex, not the older."""
    open_window("swaptmesh", "tmesh").call(_swap)


def concave(enable: bool) -> None:
    """Does nothing: concave polygons are always drawn correctly."""
    idle_window("concave")
    check.flag("concave", "enable", enable)


@setter("subpixel")
def subpixel(enable: bool) -> None:
    """Place vertices to 1/256 pixel rather than at pixel centres, and leave out the highest or
    rightmost pixel of each line."""


def clear() -> None:
    """Fill the screenmask with the current colour, through the writemask and the pattern."""
    context = idle_window("clear")
    if isinstance(hits := context.stage.inspector, Hits):
        hits.include(len(hits.labels), 0, 0)
    if not (context.attributes.pattern or context.attributes.zdraw):
        color = context.stage.packed_color(not context.rgb)
        return context.clear_screenmask(color=color, color_masks=context.color_masks())
    own = context.effects()
    effects = Effects(
        patterned=bool(own.patterned) << K.POINTS,
        pattern=own.pattern,
        color_to_depth=own.color_to_depth,
        depth_sign=Z_SIGN * bool(own.color_to_depth),
    )
    state = DrawState.filling(context.scissor(context.attributes.scrmask))
    masks = context.color_masks()
    context.add_fill(
        context.packed(state._replace(indexed=not context.rgb, color_masks=masks, effects=effects))
    )


def _levels(context: Context, colors: Any, count: int) -> Any:
    what = "vertices: colors"
    if not context.rgb:
        indices = to_host(as_array(colors, what))
        if indices.shape != (count,):
            raise ArgumentError(
                f"{what} must be ({count},) indices in colour-map mode, not {indices.shape}"
            )
        return indices[:, None]
    table = to_host(as_rows(colors, what, (3, 4), count))
    check_levels(table, what)
    return np.clip(table, 0, 1).astype(np.float64) * 255 if table.dtype.kind == "f" else table


def vertices(
    positions: Any, colors: Any = None, normals: Any = None, texcoords: Any = None
) -> None:
    """Send many vertices inside a bgn/end block. This is not in SGI's library.

    `positions` is (N, 2), (N, 3) or (N, 4). `colors` is (N, 3) or (N, 4), as integers up to 255 or
    floats up to 1; in colour-map mode it is (N,) indices. The last colour stays current. `normals`
    is (N, 3), and `texcoords` (N, 2).
    """
    context = open_window("vertices")
    points = to_host(as_rows(positions, "vertices: positions", (2, 3, 4)))
    levels = None if colors is None else _levels(context, colors, len(points))
    others = [
        None
        if value is None
        else to_host(as_rows(value, f"vertices: {name}", (width,), len(points)))
        for name, value, width in (("normals", normals, 3), ("texcoords", texcoords, 2))
    ]
    context.add_vertices(Vertices(points, levels, *others))


def varray(points: Any) -> None:
    """Send many vertices inside a bgn/end block: rows of 2 to 4 numbers, or a flat list of xyz."""
    context = open_window("varray")
    array = to_host(as_array(points, "varray: points"))
    if array.ndim == 1 and len(array) % 3 == 0:
        array = array.reshape(-1, 3)
    context.add_vertices(Vertices(as_rows(array, "varray: points", (2, 3, 4))))


def drawmesh(mesh: Mesh | Scene, instances: Any = None) -> None:
    """Draw a Mesh or a Scene under all current state. This is not in SGI's library.

    `instances` is (N, 4, 4), for column vectors as in `gpuraster.render`, and acts before the
    current matrix. A mesh without colours, or any in colour-map mode, takes the current colour.
    It is lit by its normals, or else by its faces.
    Call `gflush` before changing the mesh's arrays in place.
    """
    context = idle_window("drawmesh")
    with context.stage.planes.device.active("drawmesh"):
        add_model(context, Model(mesh, instances, "drawmesh"), not context.rgb)

"""Guide chapter 2: vertices, and the bgn/end blocks that join them into primitives."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpuraster._models._mesh import Mesh
from gpuraster._models._scene import Scene
from gpuraster._pipeline._effects import Effects
from gpuraster._pipeline._inspection import Hits
from gpuraster._shortcuts import shortcut
from gpuraster._staging import _topology
from gpuraster._staging._meshes import Model, add_model
from gpuraster._staging._stage import NO_STATE
from gpuraster.api._calls import vertex_routines
from gpuraster.common._arrays import as_array, as_rows, check_levels, to_host
from gpuraster.common._errors import ArgumentError, StateError
from gpuraster.kernels._layout import K

from . import _arguments as check
from ._attributes import Z_SIGN
from ._context import Context, any_window, idle_window, objects, process
from ._settings import setting

__all__ = [
    "bgnpoint", "endpoint", "bgnline", "endline", "bgnclosedline", "endclosedline", "bgnpolygon",
    "endpolygon", "bgntmesh", "endtmesh", "swaptmesh", "bgnqstrip", "endqstrip", "v2s", "v2i",
    "v2f", "v2d", "v3s", "v3i", "v3f", "v3d", "v4s", "v4i", "v4f", "v4d", "clear", "concave",
    "drawmesh", "subpixel", "varray", "vertices",
]  # fmt: skip


def put_vertex(vertex: bytes) -> None:
    """Outside a block it draws nothing."""
    if objects.recording is not None:
        objects.recording.append(vertex)
    elif (context := process.current or any_window("v")).block:
        context.stage.positions += vertex


_vertex = vertex_routines(put_vertex, "irisgl")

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


def _block(name: str, mode: int, what: str) -> tuple[Callable[[], None], Callable[[], None]]:
    swaps = mode == _topology.TRIANGLE_MESH

    @shortcut("irisgl_begin", mode, name)
    @check.spelled(f"bgn{name}", f"Draw the vertices from here to `end{name}` as {what}.")
    def begin() -> None:
        context = process.drawing
        if context is None or context.block:
            if objects.recording is not None:
                return objects.record(begin)
            context = idle_window(f"bgn{name}")
        context.find_state_id()
        context.block = name

    @shortcut("irisgl_end", mode, name)
    @check.spelled(f"end{name}", f"End the block that `bgn{name}` began.")
    def end() -> None:
        context = process.drawing
        if context is None or context.block != name:
            if objects.recording is not None:
                return objects.record(end)
            context = open_window(f"end{name}", name)
        # Lighting may have been turned on or off inside the block.
        stage, state_id = context.stage, context.find_state_id()
        while stage.swaps and stage.swaps[-1] == len(stage.positions) and swaps:
            stage.swaps.pop()  # or it would count for the next mesh
        stage.add_block(mode, state_id, context.modelview)
        context.block = ""
        context.run_if_full()

    return begin, end


bgnpoint, endpoint = _block("point", _topology.POINTS, "points")
bgnline, endline = _block("line", _topology.LINE_STRIP, "a chain of lines")
bgnclosedline, endclosedline = _block("closedline", _topology.LINE_LOOP, "a closed chain of lines")
bgnpolygon, endpolygon = _block("polygon", _topology.POLYGON, "a filled polygon, convex or not")
bgntmesh, endtmesh = _block(
    "tmesh", _topology.TRIANGLE_MESH, "triangles, each of the new vertex and the two that are kept"
)
bgnqstrip, endqstrip = _block(
    "qstrip", _topology.QUAD_STRIP, "quadrilaterals, each of two new vertices and the two before"
)


def swaptmesh() -> None:
    """Make the next vertex of a triangle mesh replace the newer kept vertex, not the older."""
    stage = open_window("swaptmesh", "tmesh").stage
    stage.swaps.append(len(stage.positions))


def concave(enable: bool) -> None:
    """Does nothing: concave polygons are always drawn correctly."""
    idle_window("concave")
    check.flag("concave", "enable", enable)


@setting
def subpixel(enable: bool) -> None:
    """Place vertices to 1/256 pixel rather than at pixel centres, and leave out the highest or
    rightmost pixel of each line."""
    idle_window("subpixel").change(subpixel=check.flag("subpixel", "enable", enable))


def clear() -> None:
    """Fill the screenmask with the current colour, through the writemask and the pattern."""
    context = idle_window("clear")
    if isinstance(hits := context.stage.inspector, Hits):
        hits.include(len(hits.labels), 0, 0)
    if not (context.features.pattern or context.features.zdraw):
        return context.fill(masks=context.color_masks())
    own = context.effects()
    effects = Effects(
        patterned=bool(own.patterned) << K.POINTS,
        pattern=own.pattern,
        color_to_depth=own.color_to_depth,
        depth_sign=Z_SIGN * bool(own.color_to_depth),
    )
    context.fill(masks=context.color_masks(), effects=effects)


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
    context.stage.add_vertices(points, levels, *others)


def varray(points: Any) -> None:
    """Send many vertices inside a bgn/end block: rows of 2 to 4 numbers, or a flat list of xyz."""
    context = open_window("varray")
    array = to_host(as_array(points, "varray: points"))
    if array.ndim == 1 and len(array) % 3 == 0:
        array = array.reshape(-1, 3)
    context.stage.add_vertices(as_rows(array, "varray: points", (2, 3, 4)), None)


def drawmesh(mesh: Mesh | Scene, instances: Any = None) -> None:
    """Draw a Mesh or a Scene under all current state. This is not in SGI's library.

    `instances` is (N, 4, 4), for column vectors as in `gpuraster.render`, and acts before the
    current matrix. A mesh without colours, or any in colour-map mode, takes the current colour.
    It is lit by its normals, or else by its faces.
    Call `gflush` before changing the mesh's arrays in place.
    """
    context = idle_window("drawmesh")
    with context.stage.planes.device.active("drawmesh"):
        model = Model(mesh, instances, "drawmesh")
        state, matrices = context.draw_state(), (context.modelview, context.to_clip)
        context.state_id = NO_STATE  # the batch may run
        add_model(context.stage, model, state, matrices)
    context.run_if_full()

"""Guide chapter 2: glBegin and glEnd, and the vertices between them."""

import re
import struct
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._shortcuts import shortcut
from gpuraster._staging import _topology
from gpuraster._staging._lists import Role
from gpuraster._staging._stage import SHADED
from gpuraster._staging._vertex_logs import VERTEX
from gpuraster.api._calls import spelled, spellings, vector, vertex_routines
from gpuraster.kernels._layout import K

from . import _arguments as check
from ._context import Context
from ._dispatch import Routine, command, commands, put_vertex
from ._errors import invalid_operation
from ._modes import MODES
from ._shaded_drawing import draw_staged
from ._shaded_plans import drawn_kind

# Where a vertex's extras have these.
SECONDARY_COLOR, FOG_COORDINATE, EDGE_FLAG = 0, 3, K.EXTRA_FLOATS
ORIGIN = (0.0, 0.0, 0.0, 1.0)
_CORNERS = struct.Struct("16f")


@shortcut("opengl_begin")
@command(Role.DRAW)
def glBegin(gl: Context, mode: int) -> None:
    """Join the vertices from here to `glEnd` into points, lines, triangles, quads or a polygon."""
    block = (
        MODES[mode] if type(mode) is int and mode in MODES else check.meaning("mode", mode, MODES)
    )
    if gl.core.state_id < 0 and gl.find_state_id() == SHADED:  # what cannot be drawn is refused now
        drawn_kind(gl, check.integer(mode))
    gl.block = block


def _join(gl: Context, topology: int, state_id: int) -> None:
    if state_id == SHADED:
        draw_staged(gl, [(topology, len(gl.stage.positions))])
    else:
        gl.stage.add_block(topology, state_id, gl.modelview)
        gl.run_if_full()


@shortcut("opengl_end")
@command(Role.DRAW, in_block=True)
def glEnd(gl: Context) -> None:
    """End what `glBegin` began."""
    if (mode := gl.block) is None:
        raise invalid_operation("glBegin has not been called")
    gl.block = None
    _join(gl, mode, gl.find_state_id())


class Vertices(NamedTuple):
    """Arrays with a row for each vertex. Colours run from 0 to 255, or are indices."""

    positions: NDArray[Any]
    levels: NDArray[Any] | None = None
    normals: NDArray[Any] | None = None
    texcoords: NDArray[Any] | None = None


def stage_vertices(
    gl: Context, vertices: Any, extras: dict[int, NDArray[Any]] | None = None
) -> None:
    """Inside a block. The current values stay as they are. Extras are given by their places."""
    stage, table = gl.stage, None
    before, extras_before = stage.current(), stage.current_extras()
    positions, levels, normals, texcoords = vertices
    if extras:
        table = np.tile(extras_before, (len(positions), 1))
        for place, values in extras.items():
            table[:, place : place + values.shape[1]] = values
    if texcoords is not None and texcoords.shape[1] == 4:
        gl.note_projective()
    stage.add_vertices(positions, levels, normals, texcoords, table)
    if any(each is not None for each in (levels, normals, texcoords)):
        stage.restore(before)
    if extras:
        stage.set_extras(0, extras_before)


def _draw_vertices(
    gl: Context, mode: int, vertices: Any, length: int = 0, extras: Any = None
) -> None:
    stage, count = gl.stage, len(vertices[0])
    state_id = gl.find_state_id()
    start = len(stage.positions)
    stage_vertices(gl, vertices, extras)
    step = VERTEX.size * (length or count or 1)
    ends = range(start + step, start + VERTEX.size * count + 1, step)
    if state_id == SHADED:
        return draw_staged(gl, [(MODES[mode], end) for end in ends])
    stage.add_blocks(MODES[mode], ends, state_id, gl.modelview)
    gl.run_if_full()


draw_vertices = command(Role.DRAW, name="drawing vertices")(_draw_vertices)
"""A block of all the vertices, or one for each `length` of them."""
draw_vertices_with_extras = command(name="drawing vertices")(_draw_vertices)


def _rectangle(gl: Context, *corners: Any) -> None:
    """Fill the rectangle from (x1, y1) to (x2, y2), given as four numbers or as two pairs."""
    x1, y1, x2, y2 = (
        (*check.numbers(corners[0], 2), *check.numbers(corners[1], 2))
        if len(corners) == 2
        else vector("", 4, corners)
    )
    x1, y1, x2, y2 = map(check.number, (x1, y1, x2, y2))
    state_id = gl.find_state_id()
    gl.stage.positions += _CORNERS.pack(x1, y1, 0, 1, x2, y1, 0, 1, x2, y2, 0, 1, x1, y2, 0, 1)
    _join(gl, _topology.CONVEX_POLYGON, state_id)


_vertices = vertex_routines(put_vertex, "opengl")
_rectangles = commands(_rectangle, Role.DRAW, before=shortcut("opengl_rectangle"))


def parts_of(name: str) -> tuple[int, np.dtype[Any]]:
    """How many numbers a routine takes, and their type."""
    found = re.search(r"([1-4]?)(u?[bsi]|f|d)v?$", name)
    assert found is not None
    return int(found[1] or 1), check.DTYPES[check.SUFFIXES[found[2]]]


def given_numbers(arguments: tuple[Any, ...], length: int) -> tuple[float, ...]:
    """Separate numbers, or one sequence."""
    if len(arguments) not in (1, length):
        raise ValueError(f"it takes {length} numbers, not {len(arguments)}")
    return check.numbers(arguments[0] if len(arguments) == 1 else arguments, length)


(
    glVertex2s, glVertex2sv, glVertex2i, glVertex2iv, glVertex2f, glVertex2fv, glVertex2d,
    glVertex2dv, glVertex3s, glVertex3sv, glVertex3i, glVertex3iv, glVertex3f, glVertex3fv,
    glVertex3d, glVertex3dv, glVertex4s, glVertex4sv, glVertex4i, glVertex4iv, glVertex4f,
    glVertex4fv, glVertex4d, glVertex4dv,
) = map(_vertices, spellings("glVertex{2,3,4}{s,i,f,d}{,v}"))  # fmt: skip
(
    glRects, glRectsv, glRecti, glRectiv, glRectf, glRectfv, glRectd, glRectdv,
) = map(_rectangles, spellings("glRect{s,i,f,d}{,v}"))  # fmt: skip


def of_any_length(name: str, *routines: Routine) -> Routine:
    """PyOpenGL's spelling without a suffix."""
    by_length = {parts_of(routine.__name__)[0]: routine for routine in routines}

    @spelled(
        name,
        f"{name} for {min(by_length)} to {max(by_length)} numbers, in one sequence or separately.",
    )
    def routine(*values: Any) -> None:
        if len(values) == 1 and hasattr(values[0], "__len__"):
            values = tuple(
                np.ravel(values[0]).tolist() if isinstance(values[0], np.ndarray) else values[0]
            )
        by_length.get(len(values), routines[-1])(
            *(values if len(values) in by_length else [values])
        )

    return routine


glVertex = of_any_length("glVertex", glVertex2d, glVertex3d, glVertex4d)

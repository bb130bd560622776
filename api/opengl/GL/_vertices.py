"""Guide chapter 2: glBegin and glEnd, and the vertices between them."""

import functools
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import N
from gpuraster._staging._canvas import Vertices as Vertices
from gpuraster._staging._lists import Role
from gpuraster.api._calls import spelled, spellings, vector, vertex_routine
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Native, Routine, command, commands, current, divert, flags_of
from ._errors import invalid_operation
from ._modes import MODES
from ._shaded_drawing import draw_staged
from ._shaded_plans import drawn_kind

# Where a vertex's extras have these.
SECONDARY_COLOR, FOG_COORDINATE, EDGE_FLAG = 0, 3, K.EXTRA_FLOATS
ORIGIN = (0.0, 0.0, 0.0, 1.0)

_begin, _begin_for_shaders = Native("begin_block", -1), Native("begin_block", -1, True)
_end, _end_several = Native("end_block", -1), Native("end_block", -1, True)
_fill = Native("fill_rectangle")


def _open(gl: Context, mode: int) -> None:
    if gl.needs_shaders():
        drawn_kind(gl, mode)  # what cannot be drawn is refused now
        gl.call(_begin_for_shaders, mode)
    else:
        gl.call(_begin, mode)


def _close(gl: Context, ends: Any = ()) -> None:
    """As one block, or as several that end at some of its vertices."""
    if gl.call(_end_several, N.FOR_BODY, False, np.array(ends, np.int64)):
        mode, gl.core.block = gl.core.block, N.NO_BLOCK
        draw_staged(gl, mode, ends)


@_begin
@command(Role.DRAW)
def glBegin(gl: Context, mode: int) -> None:
    """Join the vertices from here to `glEnd` into points, lines, triangles, quads or a polygon."""
    _open(gl, check.enum("mode", mode, MODES))


@_end
@command(Role.DRAW, in_block=True)
def glEnd(gl: Context) -> None:
    """End what `glBegin` began."""
    if gl.block is None:
        raise invalid_operation("glBegin has not been called")
    _close(gl)


def with_extras(gl: Context, vertices: Vertices, extras: dict[int, NDArray[Any]]) -> Vertices:
    """Those are given by their places, and the others are the current ones."""
    if vertices.texcoords is not None and vertices.texcoords.shape[1] == 4:
        gl.values["projective"] = True
    if not extras:
        return vertices
    table = np.tile(gl.stage.current_extras(), (len(next(iter(extras.values()))), 1))
    for place, values in extras.items():
        table[:, place : place + values.shape[1]] = values
    return vertices._replace(extras=table)


def stage_vertices(
    gl: Context, vertices: Any, extras: dict[int, NDArray[Any]] | None = None
) -> None:
    """Inside a block. The current values stay as they are."""
    before, extras_before = gl.stage.current(), extras and gl.stage.current_extras()
    gl.add_vertices(with_extras(gl, Vertices(*vertices), extras or {}))
    gl.restore(before)
    if extras_before:
        gl.stage.set_extras(0, extras_before)


def _draw_vertices(
    gl: Context, mode: int, vertices: Any, length: int = 0, extras: Any = None
) -> None:
    count, given = len(vertices[0]), Vertices(*vertices)
    if given.texcoords is not None and given.texcoords.shape[1] == 4:
        gl.values["projective"] = True
    _open(gl, mode)
    try:
        stage_vertices(gl, given, extras)
        if count >= length:
            _close(gl, range(length, count + 1, length) if length else ())
    finally:
        gl.core.block = N.NO_BLOCK


draw_vertices = command(Role.DRAW, name="drawing vertices")(_draw_vertices)
"""A block of all the vertices, or one for each `length` of them."""
draw_vertices_with_extras = command(name="drawing vertices")(_draw_vertices)


def _rectangle(gl: Context, *corners: Any) -> None:
    """Fill the rectangle from (x1, y1) to (x2, y2), given as four numbers or as two pairs."""
    x1, y1, x2, y2 = (
        (*check.numbers(corners[0], 2), *check.numbers(corners[1], 2))
        if len(corners) == 2
        else map(check.number, vector("", 4, corners))
    )
    if gl.call(_fill, x1, y1, x2, y2):
        _draw_vertices(gl, c.GL_POLYGON, [np.array([(x1, y1), (x2, y1), (x2, y2), (x1, y2)])])


def _send(native: Native, routine: Routine, *numbers: float) -> None:
    if gl := current.drawing:
        gl.call(native, *numbers)
    elif current.context:
        divert(routine, *numbers)


def _vertices(name: str) -> Routine:
    native = Native("send_vertex", int(name[8]))
    routine = vertex_routine(name, functools.partial(_send, native))
    vars(routine).update(role=Role.DRAW, flags=flags_of(Role.DRAW, in_block=True))
    return native(routine)


_rectangles = commands(_rectangle, Role.DRAW, before=_fill)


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

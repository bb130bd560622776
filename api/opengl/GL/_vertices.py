"""Guide chapter 2: glBegin and glEnd, and vertices with their attributes."""

import re
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .... import _topology
from ...._lists import Role
from ...._vertex_logs import COLOR_LEVELS, NORMAL, TEXCOORD
from ....kernels._layout import K
from ..._calls import BAD_NUMBERS, spelled, spellings, vector
from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import command, commands, current, divert, route, vertex_routine
from ._errors import invalid_operation
from ._state import UNITS

MODES = {
    c.GL_POINTS: _topology.POINTS,
    c.GL_LINES: _topology.LINES,
    c.GL_LINE_LOOP: _topology.LINE_LOOP,
    c.GL_LINE_STRIP: _topology.LINE_STRIP,
    c.GL_TRIANGLES: _topology.TRIANGLES,
    c.GL_TRIANGLE_STRIP: _topology.TRIANGLE_MESH,
    c.GL_TRIANGLE_FAN: _topology.FAN,
    c.GL_QUADS: _topology.QUADS,
    c.GL_QUAD_STRIP: _topology.SLANTED_QUAD_STRIP,
    c.GL_POLYGON: _topology.CONVEX_POLYGON,
}
# Where a vertex's extras have these.
SECONDARY_COLOR, FOG_COORDINATE, EDGE_FLAG = 0, 3, K.EXTRA_FLOATS
_ORIGIN = (0.0, 0.0, 0.0, 1.0)
_CORNERS = struct.Struct("16f")

Routine = Callable[..., None]


@command(Role.DRAW)
def glBegin(gl: Context, mode: int) -> None:
    """Join the vertices from here to `glEnd` into points, lines, triangles, quads or a polygon."""
    gl.block = (
        MODES[mode] if type(mode) is int and mode in MODES else check.meaning("mode", mode, MODES)
    )
    route(gl.stage.positions.extend)


def _ignore(vertex: bytes) -> None:
    pass


@command(Role.DRAW, in_block=True)
def glEnd(gl: Context) -> None:
    """End what `glBegin` began."""
    if (mode := gl.block) is None:
        raise invalid_operation("glBegin has not been called")
    gl.block = None
    route(_ignore)
    gl.stage.add_block(mode, gl.find_setting(), gl.modelview)
    gl.run_if_full()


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
    if extras:
        table = np.tile(extras_before, (len(vertices[0]), 1))
        for place, values in extras.items():
            table[:, place : place + values.shape[1]] = values
    if vertices[3] is not None and vertices[3].shape[1] == 4:
        gl.note_projective()
    positions, levels, normals, texcoords = vertices
    stage.add_vertices(positions, levels, normals, texcoords, table)
    if any(each is not None for each in vertices[1:]):
        stage.restore(before)
    if extras:
        stage.set_extras(0, extras_before)


def _draw_vertices(
    gl: Context, mode: int, vertices: Any, length: int = 0, extras: Any = None
) -> None:
    stage, count = gl.stage, len(vertices[0])
    setting, start = gl.find_setting(), len(stage.positions)
    stage_vertices(gl, vertices, extras)
    for end in range(length or count, count + 1, length or count or 1):
        stage.blocks += (MODES[mode], start + 16 * end, setting, gl.modelview)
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
    gl.stage.positions += _CORNERS.pack(x1, y1, 0, 1, x2, y1, 0, 1, x2, y2, 0, 1, x1, y2, 0, 1)
    gl.stage.add_block(_topology.CONVEX_POLYGON, gl.find_setting(), gl.modelview)
    gl.run_if_full()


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


def _attribute(name: str, doc: str, length: int, put: Callable[..., None]) -> Routine:
    """A routine that programs call for each vertex, so it goes straight to `put`."""

    @spelled(name, doc)
    def routine(*values: Any) -> None:
        if (gl := current.drawing) is None:
            return divert(routine, *values)
        try:
            given = values if len(values) == length else values[0]
            put(gl, *(given.tolist() if type(given) is np.ndarray else given))
        except (*BAD_NUMBERS, IndexError):
            checked(*values)

    @command(in_block=True, name=name)
    def checked(gl: Context, *values: Any) -> None:
        put(gl, *np.clip(given_numbers(values, length), -1e30, 1e30).tolist())

    vars(routine)["role"] = Role.DRAW
    return routine


def _color(name: str) -> Routine:
    length, dtype = parts_of(name)
    scale, offset = (255 * each for each in check.unit_scale(dtype))
    scale = round(scale, 12) if dtype.itemsize == 1 else scale
    pack = COLOR_LEVELS.pack

    def put4(
        gl: Context, red: float, green: float, blue: float, alpha: float = (255 - offset) / scale
    ) -> None:
        levels = (
            red * scale + offset,
            green * scale + offset,
            blue * scale + offset,
            alpha * scale + offset,
        )
        if gl.indexed:
            gl[c.GL_CURRENT_COLOR] = tuple(level / 255 for level in levels)
        else:
            gl.stage.colors += pack(len(gl.stage.positions), *levels)

    return _attribute(
        name,
        "Set the current colour. An integer type's whole range stands for 0 to 1.",
        length,
        put4,
    )


def _normal(name: str) -> Routine:
    scale, offset = check.unit_scale(parts_of(name)[1])

    def put(gl: Context, x: float, y: float, z: float) -> None:
        stage = gl.stage
        if offset:
            x, y, z = (each * scale + offset for each in (x, y, z))
        stage.normals += NORMAL.pack(len(stage.positions), len(stage.colors), x, y, z)

    return _attribute(name, "Set the current normal.", 3, put)


def _put_texcoords(gl: Context, s: float, t: float = 0, r: float = 0, q: float = 1) -> None:
    gl.stage.texcoords += TEXCOORD.pack(len(gl.stage.positions), s, t, r, q)
    if q != 1:
        gl.note_projective()


def _texcoords(name: str) -> Routine:
    doc = (
        "Set the first texture unit's current coordinates. Those that are left out are 0, 0 and 1."
    )
    return _attribute(name, doc, parts_of(name)[0], _put_texcoords)


def _put_index(gl: Context, index: float) -> None:
    if gl.indexed:
        gl.stage.colors += COLOR_LEVELS.pack(
            len(gl.stage.positions), index % (K.INDEX_MAX + 1), 0, 0, 0
        )
    else:
        gl[c.GL_CURRENT_INDEX] = check.number(index)


def _index(name: str) -> Routine:
    return _attribute(name, "Set the current colour index.", 1, _put_index)


def _multi_texcoords(name: str) -> Routine:
    @command(in_block=True, name=name)
    def routine(gl: Context, unit: int, *values: Any) -> None:
        """Like glTexCoord, for the texture unit GL_TEXTURE0 + n."""
        number = (
            check.enum("the unit", unit, range(c.GL_TEXTURE0, c.GL_TEXTURE0 + len(UNITS)))
            - c.GL_TEXTURE0
        )
        given = given_numbers(values, parts_of(name)[0])
        if number:
            gl.stage.set_extras(4 * number, given + _ORIGIN[len(given) :])
        else:
            _put_texcoords(gl, *given)

    return routine


def _secondary_color(name: str) -> Routine:
    scale, offset = check.unit_scale(parts_of(name)[1])

    @command(in_block=True, name=name)
    def routine(gl: Context, *values: Any) -> None:
        """Set the colour that GL_COLOR_SUM adds after texturing."""
        gl.stage.set_extras(
            SECONDARY_COLOR,
            [255 * check.unit(each * scale + offset) for each in given_numbers(values, 3)],
        )

    return routine


def _fog_coordinate(gl: Context, value: Any) -> None:
    """Set the distance that fog uses when its source is GL_FOG_COORD."""
    gl.stage.set_extras(FOG_COORDINATE, check.numbers(value, 1))


def _edge_flag(gl: Context, flag: Any) -> None:
    """Choose whether the polygon edges that start at the next vertices show in outlines."""
    gl.stage.set_extras(EDGE_FLAG, [bool(check.numbers(flag, 1)[0])])


(
    glVertex2s, glVertex2sv, glVertex2i, glVertex2iv, glVertex2f, glVertex2fv, glVertex2d,
    glVertex2dv, glVertex3s, glVertex3sv, glVertex3i, glVertex3iv, glVertex3f, glVertex3fv,
    glVertex3d, glVertex3dv, glVertex4s, glVertex4sv, glVertex4i, glVertex4iv, glVertex4f,
    glVertex4fv, glVertex4d, glVertex4dv,
) = map(vertex_routine, spellings("glVertex{2,3,4}{s,i,f,d}{,v}"))  # fmt: skip
(
    glColor3b, glColor3bv, glColor3ub, glColor3ubv, glColor3s, glColor3sv, glColor3us, glColor3usv,
    glColor3i, glColor3iv, glColor3ui, glColor3uiv, glColor3f, glColor3fv, glColor3d, glColor3dv,
    glColor4b, glColor4bv, glColor4ub, glColor4ubv, glColor4s, glColor4sv, glColor4us, glColor4usv,
    glColor4i, glColor4iv, glColor4ui, glColor4uiv, glColor4f, glColor4fv, glColor4d, glColor4dv,
) = map(_color, spellings("glColor{3,4}{b,ub,s,us,i,ui,f,d}{,v}"))  # fmt: skip
(
    glNormal3b, glNormal3bv, glNormal3s, glNormal3sv, glNormal3i, glNormal3iv, glNormal3f,
    glNormal3fv, glNormal3d, glNormal3dv,
) = map(_normal, spellings("glNormal3{b,s,i,f,d}{,v}"))  # fmt: skip
(
    glTexCoord1s, glTexCoord1sv, glTexCoord1i, glTexCoord1iv, glTexCoord1f, glTexCoord1fv,
    glTexCoord1d, glTexCoord1dv, glTexCoord2s, glTexCoord2sv, glTexCoord2i, glTexCoord2iv,
    glTexCoord2f, glTexCoord2fv, glTexCoord2d, glTexCoord2dv, glTexCoord3s, glTexCoord3sv,
    glTexCoord3i, glTexCoord3iv, glTexCoord3f, glTexCoord3fv, glTexCoord3d, glTexCoord3dv,
    glTexCoord4s, glTexCoord4sv, glTexCoord4i, glTexCoord4iv, glTexCoord4f, glTexCoord4fv,
    glTexCoord4d, glTexCoord4dv,
) = map(_texcoords, spellings("glTexCoord{1,2,3,4}{s,i,f,d}{,v}"))  # fmt: skip
(
    glIndexub, glIndexubv, glIndexs, glIndexsv, glIndexi, glIndexiv, glIndexf, glIndexfv, glIndexd,
    glIndexdv,
) = map(_index, spellings("glIndex{ub,s,i,f,d}{,v}"))  # fmt: skip
(
    glMultiTexCoord1s, glMultiTexCoord1sv, glMultiTexCoord1i, glMultiTexCoord1iv, glMultiTexCoord1f,
    glMultiTexCoord1fv, glMultiTexCoord1d, glMultiTexCoord1dv, glMultiTexCoord2s,
    glMultiTexCoord2sv, glMultiTexCoord2i, glMultiTexCoord2iv, glMultiTexCoord2f,
    glMultiTexCoord2fv, glMultiTexCoord2d, glMultiTexCoord2dv, glMultiTexCoord3s,
    glMultiTexCoord3sv, glMultiTexCoord3i, glMultiTexCoord3iv, glMultiTexCoord3f,
    glMultiTexCoord3fv, glMultiTexCoord3d, glMultiTexCoord3dv, glMultiTexCoord4s,
    glMultiTexCoord4sv, glMultiTexCoord4i, glMultiTexCoord4iv, glMultiTexCoord4f,
    glMultiTexCoord4fv, glMultiTexCoord4d, glMultiTexCoord4dv,
) = map(_multi_texcoords, spellings("glMultiTexCoord{1,2,3,4}{s,i,f,d}{,v}"))  # fmt: skip
(
    glSecondaryColor3b, glSecondaryColor3bv, glSecondaryColor3ub, glSecondaryColor3ubv,
    glSecondaryColor3s, glSecondaryColor3sv, glSecondaryColor3us, glSecondaryColor3usv,
    glSecondaryColor3i, glSecondaryColor3iv, glSecondaryColor3ui, glSecondaryColor3uiv,
    glSecondaryColor3f, glSecondaryColor3fv, glSecondaryColor3d, glSecondaryColor3dv,
) = map(_secondary_color, spellings("glSecondaryColor3{b,ub,s,us,i,ui,f,d}{,v}"))  # fmt: skip
glFogCoordf, glFogCoordfv, glFogCoordd, glFogCoorddv = map(
    commands(_fog_coordinate, in_block=True), spellings("glFogCoord{f,d}{,v}")
)
glEdgeFlag, glEdgeFlagv = map(commands(_edge_flag, in_block=True), spellings("glEdgeFlag{,v}"))
(
    glRects, glRectsv, glRecti, glRectiv, glRectf, glRectfv, glRectd, glRectdv,
) = map(commands(_rectangle, Role.DRAW), spellings("glRect{s,i,f,d}{,v}"))  # fmt: skip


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
glColor = of_any_length("glColor", glColor3d, glColor4d)
glTexCoord = of_any_length("glTexCoord", glTexCoord1d, glTexCoord2d, glTexCoord3d, glTexCoord4d)
glNormal = of_any_length("glNormal", glNormal3d)

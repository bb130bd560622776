"""Guide chapter 8: the raster position, and the state of the fragments that start from it."""

import functools
import itertools
import math
import operator
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpuraster._pipeline._effects import Effects, OpenGlShading
from gpuraster._pipeline._inspection import Feedback, Hits
from gpuraster._pipeline._matrices import IDENTITY, Matrix, moved
from gpuraster._pipeline._state import DrawState
from gpuraster._shortcuts import shortcut
from gpuraster._staging import _topology
from gpuraster._staging._stage import Stage
from gpuraster._staging._vertex_logs import EXTRAS, TEXCOORD
from gpuraster.api._calls import spellings
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Routine, command
from ._draw_state import uses_projection
from ._shaded_attributes import FLOATS, TEXCOORDS, generic_words
from ._state import CLIP_PLANES, COORDINATE_SETS, GENERATION, UNITS, Values
from ._vertices import FOG_COORDINATE, ORIGIN, given_numbers, of_any_length, parts_of

_FLOATS = struct.Struct("2f")
_ZERO = bytes(4)  # in place of where a log's entry came
_TEXCOORD_KEYS = [(unit, c.GL_CURRENT_RASTER_TEXTURE_COORDS) for unit in UNITS]
_generation = operator.itemgetter(*((unit, switch) for unit in UNITS for switch in GENERATION))


def current_texcoords(gl: Context, unit: int) -> tuple[float, ...]:
    if unit not in UNITS:
        return FLOATS.unpack(generic_words(gl, TEXCOORDS + unit))
    if unit:
        return gl.stage.current_extras()[4 * unit : 4 * unit + 4]
    return TEXCOORD.unpack_from(gl.stage.texcoords, -TEXCOORD.size)[1:]


@functools.lru_cache(maxsize=16)
def _placed_texcoords(first: bytes, extras: bytes, *matrices: Matrix) -> dict[Any, Any]:
    """From the ends of the logs. Programs seldom change any of these between two labels."""
    others = EXTRAS.unpack(extras)[1:]
    given = [TEXCOORD.unpack(first)[1:], *(others[4 * unit : 4 * unit + 4] for unit in UNITS[1:])]
    return {
        key: check.numbers(each if matrix is IDENTITY else moved(each, matrix), 4)
        for key, each, matrix in zip(_TEXCOORD_KEYS, given, matrices)
    }


def _texcoords(gl: Context, matrices: Sequence[Matrix]) -> dict[Any, Any]:
    first, extras = gl.stage.texcoords[4 - TEXCOORD.size :], gl.stage.extras[4 - EXTRAS.size :]
    placed = _placed_texcoords(_ZERO + first, _ZERO + extras, *matrices[: len(UNITS)])
    if not gl.uses_late_sets and all(x == IDENTITY for x in matrices[len(UNITS) :]):
        return placed
    return placed | {
        (n, c.GL_CURRENT_RASTER_TEXTURE_COORDS): check.numbers(
            moved(current_texcoords(gl, n), matrices[n]), 4
        )
        for n in COORDINATE_SETS[len(UNITS) :]
    }


def _shaded(gl: Context, point: Any, unit: int) -> Any:
    """The kernels' own colour for a vertex, and its coordinates in a texture unit."""
    shading, stage = gl.shading(inspected=True), Stage(gl.stage.planes)
    units = shading.opengl_shading.units
    effects = Effects(
        shading.lighting,
        opengl_shading=shading.opengl_shading._replace(units=units[unit : unit + 1], unit_count=1),
    )
    stage.inspector = feedback = Feedback(1)
    texcoords = np.array(current_texcoords(gl, unit), np.float32).tobytes()
    stage.restore(gl.stage.current()._replace(texcoords=texcoords))
    stage.set_surface(gl.stage.surface)
    stage.add_vertices(np.array([point]))
    # This projection takes every point to the middle of the view volume.
    middle = (0.0,) * 15 + (1.0 if moved(point, gl.modelview)[3] > 0 else -1.0,)
    state = DrawState.covering(1, 1)._replace(indexed=gl.indexed, effects=effects)
    stage.add_block(_topology.POINTS, stage.state_id(state, middle), gl.modelview)
    stage.run()
    corners = next(feedback.sections())[0].corners
    return np.nan_to_num(corners[0, 4:12]).tolist() if len(corners) else [0.0] * 8


def _place(
    gl: Context, position: tuple[float, ...], distance: float, color: Any, texcoords: dict[Any, Any]
) -> None:
    values = gl.values
    values[c.GL_CURRENT_RASTER_POSITION] = position
    values[c.GL_CURRENT_RASTER_POSITION_VALID] = True
    by_coordinate = values[c.GL_FOG_COORD_SRC] == c.GL_FOG_COORD
    values[c.GL_CURRENT_RASTER_DISTANCE] = (
        gl.stage.current_extras()[FOG_COORDINATE] if by_coordinate else distance
    )
    if gl.indexed:
        values[c.GL_CURRENT_RASTER_INDEX] = check.number(color[0])
    else:
        values[c.GL_CURRENT_RASTER_COLOR] = tuple(
            [(x if x < 1 else 1.0) if x > 0 else 0.0 for x in color]
        )
    red, green, blue = gl.stage.current_extras()[:3]
    values[c.GL_CURRENT_RASTER_SECONDARY_COLOR] = red / 255, green / 255, blue / 255, 1.0
    values.update(texcoords)
    if isinstance(hits := gl.stage.inspector, Hits):
        hits.include(len(hits.labels), *[round(position[2] * K.DEPTH_MAX)] * 2)


def _is_plain(gl: Context) -> bool:
    """Whether a raster position takes no more than the two matrices and the current values."""
    values, generating = gl.values, itertools.product(UNITS, GENERATION)
    return not (
        any(values[key] for key in (c.GL_LIGHTING, c.GL_DEPTH_CLAMP, *CLIP_PLANES, *generating))
        or any(values[unit, "matrix"] != IDENTITY for unit in COORDINATE_SETS)
        or values[c.GL_FOG_COORD_SRC] == c.GL_FOG_COORD
    )


def _is_clipped(values: Values, eye: tuple[float, ...]) -> bool:
    planes = (values[plane, "plane"] for plane in CLIP_PLANES if values[plane])
    return any(sum(map(operator.mul, eye, plane)) < 0 for plane in planes)


def _raster_position(name: str) -> Routine:
    length = parts_of(name)[0]

    @shortcut("opengl_raster_position", length)
    @command(name=name)
    def routine(gl: Context, *coordinates: Any) -> None:
        """Choose where bitmaps and pixels go, by a vertex. If that is clipped, none are drawn."""
        point = given_numbers(coordinates, length) + ORIGIN[length:]
        eye = moved(point, gl.modelview)
        x, y, z, w = moved(eye, gl.projection)
        values, reach = gl.values, w * (1 + 1e-7)  # rounding must not lose a point on the very edge
        z = min(max(z, -w), w) if values[c.GL_DEPTH_CLAMP] else z
        is_inside = 0 < w < math.inf and abs(x) <= reach and abs(y) <= reach and abs(z) <= reach
        if not is_inside or (uses_projection(values) and _is_clipped(values, eye)):
            values[c.GL_CURRENT_RASTER_POSITION_VALID] = False
            return
        (left, bottom, width, height), (near, far) = values[c.GL_VIEWPORT], values[c.GL_DEPTH_RANGE]
        window = _FLOATS.pack(left + width * (x / w + 1) / 2, bottom + height * (y / w + 1) / 2)
        color, texcoords = (
            gl.current_color(),
            _texcoords(gl, [gl.values[n, "matrix"] for n in COORDINATE_SETS]),
        )
        if values[c.GL_LIGHTING]:
            color = tuple(level / (1 if gl.indexed else 255) for level in _shaded(gl, point, 0)[:4])
        if True in _generation(values):
            texcoords = texcoords | {
                _TEXCOORD_KEYS[unit]: check.numbers(_shaded(gl, point, unit)[4:], 4)
                for unit in range(len(gl.units().each) or 1)
                if any(values[unit, switch] for switch in GENERATION)
            }
        depth = check.unit(near + (far - near) * (z / w + 1) / 2)
        _place(gl, (*_FLOATS.unpack(window), depth, w), abs(check.number(eye[2])), color, texcoords)

    return routine


def _window_position(name: str) -> Routine:
    @command(name=name)
    def routine(gl: Context, *coordinates: Any) -> None:
        """Set the raster position in pixels of the window, with a depth from 0 to 1."""
        x, y, z, *_ = (*given_numbers(coordinates, parts_of(name)[0]), 0.0)
        near, far = gl[c.GL_DEPTH_RANGE]
        position = (x, y, near + (far - near) * check.unit(z), 1.0)
        _place(
            gl, position, 0, gl.current_color(), _texcoords(gl, [IDENTITY] * len(COORDINATE_SETS))
        )

    return routine


(
    glRasterPos2s, glRasterPos2sv, glRasterPos2i, glRasterPos2iv, glRasterPos2f, glRasterPos2fv,
    glRasterPos2d, glRasterPos2dv, glRasterPos3s, glRasterPos3sv, glRasterPos3i, glRasterPos3iv,
    glRasterPos3f, glRasterPos3fv, glRasterPos3d, glRasterPos3dv, glRasterPos4s, glRasterPos4sv,
    glRasterPos4i, glRasterPos4iv, glRasterPos4f, glRasterPos4fv, glRasterPos4d, glRasterPos4dv,
) = map(_raster_position, spellings("glRasterPos{2,3,4}{s,i,f,d}{,v}"))  # fmt: skip
(
    glWindowPos2s, glWindowPos2sv, glWindowPos2i, glWindowPos2iv, glWindowPos2f, glWindowPos2fv,
    glWindowPos2d, glWindowPos2dv, glWindowPos3s, glWindowPos3sv, glWindowPos3i, glWindowPos3iv,
    glWindowPos3f, glWindowPos3fv, glWindowPos3d, glWindowPos3dv,
) = map(_window_position, spellings("glWindowPos{2,3}{s,i,f,d}{,v}"))  # fmt: skip
glRasterPos = of_any_length("glRasterPos", glRasterPos2d, glRasterPos3d, glRasterPos4d)


def raster_levels(gl: Context) -> tuple[float, ...]:
    if gl.indexed:
        return gl[c.GL_CURRENT_RASTER_INDEX], 0, 0, 0
    red, green, blue, alpha = gl.values[c.GL_CURRENT_RASTER_COLOR]
    return 255 * red, 255 * green, 255 * blue, 255 * alpha


def raster_state(gl: Context) -> DrawState:
    """Fragments have the raster position's depth, texture coordinates and distance in the fog."""
    shading, units = gl.shading(), gl.units()
    effects = Effects()
    if units.each or shading.fog.kind:
        constant = []
        for number, unit in enumerate(units.each):
            at = gl[number, c.GL_CURRENT_RASTER_TEXTURE_COORDS]
            constant.append(
                unit._replace(generate=(), matrix=tuple(x for each in at for x in (0, 0, 0, each)))
            )
        extras = (0, 0, 0, gl[c.GL_CURRENT_RASTER_DISTANCE], *ORIGIN * (len(UNITS) - 1))
        effects = Effects(
            fog=shading.fog,
            opengl_shading=OpenGlShading.of(
                tuple(constant),
                extras=extras,
                environment=units.environment(),
                fog_coordinates=True,
            ),
        )
    depth = gl.planes().in_depth_units(gl[c.GL_CURRENT_RASTER_POSITION][2])
    return gl.fragment_state(effects)._replace(depth_range=(depth, depth), sampling=None)

"""Guide chapter 8: the raster position, and the state of the fragments that start from it."""

import itertools
import operator
from typing import Any

import numpy as np

from gpuraster._core._records import N
from gpuraster._pipeline._effects import Effects, OpenGlShading
from gpuraster._pipeline._inspection import Feedback, Hits
from gpuraster._pipeline._matrices import moved
from gpuraster._pipeline._state import DrawState, Live
from gpuraster._staging._stage import Stage
from gpuraster.api._calls import spellings
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Native, Routine, command
from ._draw_states import MAKERS
from ._shaded_attributes import FLOATS, TEXCOORDS, generic_words
from ._state import CLIP_PLANES, GENERATION, UNITS, Values
from ._vertices import ORIGIN, given_numbers, of_any_length, parts_of

_set_position, _set_in_window = (
    Native("set_raster_position", 4, True),
    Native("set_window_position"),
)
_probe = Native("add_probe")


def current_texcoords(gl: Context, unit: int) -> tuple[float, ...]:
    if unit not in UNITS:
        return FLOATS.unpack(generic_words(gl, TEXCOORDS + unit))
    record = gl.stage.record
    return tuple(record.extras[4 * unit : 4 * unit + 4] if unit else record.current.texcoords)


def _shaded(gl: Context, point: Any, unit: int) -> Any:
    """The kernels' own colour for a vertex, and its coordinates in a texture unit."""
    shading, stage = gl.shading(inspected=True), Stage(gl.stage.planes)
    units = shading.opengl_shading.units
    opengl = shading.opengl_shading._replace(units=units[unit : unit + 1], unit_count=1)
    state = DrawState.covering(1, 1)._replace(
        indexed=gl.indexed,
        effects=Effects(shading.lighting, opengl_shading=opengl),
        live=Live(N.TAKES_LIGHTS, ((unit, gl.units(always_first=True).divisors[unit]),)),
    )
    stage.inspector = feedback = Feedback(1)
    stage.record.current = gl.stage.record.current
    stage.record.current.texcoords = current_texcoords(gl, unit)
    own, gl.stage, gl.core.batch, gl.core.queue = gl.stage, stage, stage.address, 0
    try:
        gl.call(_probe, gl.address_of(gl.packed(state)), *point)
    finally:
        gl.stage, gl.core.batch, gl.core.queue = own, own.address, own.shaded.address
    stage.run()
    corners = next(feedback.sections())[0].corners
    return np.nan_to_num(corners[0, 4:12]).tolist() if len(corners) else [0.0] * 8


def _note_hit(gl: Context) -> None:
    if isinstance(hits := gl.stage.inspector, Hits):
        depth = round(gl[c.GL_CURRENT_RASTER_POSITION][2] * K.DEPTH_MAX)
        hits.include(len(hits.labels), depth, depth)


def _is_plain(gl: Context, purpose: int) -> int:
    switches = (c.GL_LIGHTING, *CLIP_PLANES, *itertools.product(UNITS, GENERATION))
    return int(N.IN_PYTHON if gl.stage.inspector or any(map(gl.__getitem__, switches)) else N.IS_SO)


MAKERS[N.ASKS_RASTER] = _is_plain


def _is_clipped(values: Values, point: tuple[float, ...]) -> bool:
    planes = (values[plane, "plane"] for plane in CLIP_PLANES if values[plane])
    return any(
        sum(map(operator.mul, moved(point, values["modelview"]), plane)) < 0 for plane in planes
    )


def _finish(gl: Context, point: tuple[float, ...]) -> None:
    """Adds what the core leaves out."""
    values = gl.values
    if values[c.GL_LIGHTING]:
        levels = _shaded(gl, point, 0)[:4]
        if gl.indexed:
            values[c.GL_CURRENT_RASTER_INDEX] = check.number(levels[0])
        else:
            values[c.GL_CURRENT_RASTER_COLOR] = tuple(check.unit(each / 255) for each in levels)
    for unit in range(len(gl.units().each) or 1):
        if any(values[unit, switch] for switch in GENERATION):
            generated = check.numbers(_shaded(gl, point, unit)[4:], 4)
            values[unit, c.GL_CURRENT_RASTER_TEXTURE_COORDS] = generated
    _note_hit(gl)


def _raster_position(name: str) -> Routine:
    length = parts_of(name)[0]

    @Native("set_raster_position", length)
    @command(name=name)
    def routine(gl: Context, *coordinates: Any) -> None:
        """Choose where bitmaps and pixels go, by a vertex. If that is clipped, none are drawn."""
        point, is_plain = (
            given_numbers(coordinates, length) + ORIGIN[length:],
            gl.find_state(N.ASKS_RASTER) == N.IS_SO,
        )
        if not is_plain and _is_clipped(gl.values, point):
            gl[c.GL_CURRENT_RASTER_POSITION_VALID] = False
            return
        gl.call(_set_position, *point)
        if not is_plain and gl[c.GL_CURRENT_RASTER_POSITION_VALID]:
            _finish(gl, point)

    return routine


def _window_position(name: str) -> Routine:
    @command(name=name)
    def routine(gl: Context, *coordinates: Any) -> None:
        """Set the raster position in pixels of the window, with a depth from 0 to 1."""
        gl.call(_set_in_window, *(*given_numbers(coordinates, parts_of(name)[0]), 0.0)[:3])
        _note_hit(gl)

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

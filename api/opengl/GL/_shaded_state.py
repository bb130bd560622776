"""From OpenGL's state to what a shaded draw needs, beside its program and its arrays."""

from typing import Any, NamedTuple

import numpy as np

from gpuraster._core._records import N
from gpuraster._glsl import Wishes
from gpuraster._pipeline._effects import Data, Effects, OpenGlShading
from gpuraster._pipeline._packing import PackedState
from gpuraster._pipeline._planes import PixelFormat
from gpuraster._pipeline._state import DrawState
from gpuraster.kernels._layout import K, Merging

from . import _constants as c
from ._arguments import named
from ._context import Context
from ._draw_state import (
    clamps,
    drawn_fronts,
    front_is_counter_clockwise,
    primitive_state,
    stencil_test,
)
from ._errors import invalid_operation
from ._meanings import FACTORS
from ._state import CLIP_PLANES, COORDINATE_SETS, MAX_POINT_SIZE, Values

_EQUATIONS = dict(
    zip(
        named("GL_", "FUNC_ADD FUNC_SUBTRACT FUNC_REVERSE_SUBTRACT MIN MAX"),
        (K.EQUATION_ADD, K.EQUATION_SUBTRACT, K.EQUATION_REVERSE, K.EQUATION_MIN, K.EQUATION_MAX),
    )
)
_FACTOR_NAMES = named("GL_BLEND_", "SRC_RGB DST_RGB SRC_ALPHA DST_ALPHA")
_REPLACING = (K.FACTOR_ONE, K.FACTOR_ZERO) * 2, (K.EQUATION_ADD,) * 2
_SHADED = Effects(opengl_shading=OpenGlShading(enabled=True))


class Merged(NamedTuple):
    """How a draw's fragments are made, and meet the planes."""

    state: PackedState
    effects: Data
    merging: Any
    writes_color: bool
    first_provokes: bool


class ShadedState(NamedTuple):
    wishes: Wishes
    fronts: tuple[bool, ...]
    # Without a shader that has a say in the tests, and with one. Back faces may have a second.
    merged: tuple[list[Merged], list[Merged]]


def _sample_mask(state: DrawState, values: Values) -> int:
    count = values[c.GL_SAMPLES] or 1
    if (sampling := state.sampling) is None:
        return int((1 << count) - 1)
    covered = sum(
        1 << k for k in range(count) if ((k + 0.5) / count < sampling.coverage) != sampling.inverted
    )
    return int(covered & (values[c.GL_SAMPLE_MASK_VALUE] if values[c.GL_SAMPLE_MASK] else -1))


def _formats(values: Values) -> list[tuple[PixelFormat | None, int]]:
    """Each plane's, and the number of its draw buffer."""
    if (planes := values.planes).is_attached:
        return [(each, k) for k, each in enumerate(planes.colors)]
    return [(planes.colors[0], 0)] * len(drawn_fronts(values))


def _merging(values: Values, state: DrawState) -> Merging:
    factors = tuple(FACTORS[values[name]] for name in _FACTOR_NAMES)
    equations = (
        _EQUATIONS[values[c.GL_BLEND_EQUATION]],
        _EQUATIONS[values[c.GL_BLEND_EQUATION_ALPHA]],
    )
    merging = Merging(
        stencils=(stencil_test(values), stencil_test(values, back=True)),
        front_is_clockwise=not front_is_counter_clockwise(values),
        factors=factors,
        equations=equations,
        constant=values[c.GL_BLEND_COLOR],
        logic=values[c.GL_LOGIC_OP_MODE] & 15 if values[c.GL_COLOR_LOGIC_OP] else K.OP_COPY,
        converts_srgb=values[c.GL_FRAMEBUFFER_SRGB],
        sample_mask=_sample_mask(state, values),
    )
    channels, blends = (
        values.channel_masks(),
        (values[c.GL_BLEND], *values["later blends"]),
    )
    may_blend, is_whole = (
        not values[c.GL_COLOR_LOGIC_OP] and (factors, equations) != _REPLACING,
        True,
    )
    for place, (format, number) in enumerate(formats := _formats(values)):
        if format:
            merging.masks[4 * place : 4 * place + 4] = masks = format.masks(channels[number])
            merging.blending |= (
                may_blend and blends[number] and not format.holds_integers
            ) << place
            is_whole &= masks == format.masks()
    if state.sampling and not (formats and (first := formats[0][0]) and first.holds_integers):
        merging.alpha_to_coverage = state.sampling.by_alpha
        merging.alpha_to_one = values[c.GL_SAMPLE_ALPHA_TO_ONE]
    replaces = is_whole and not merging.blending and merging.logic == K.OP_COPY
    merging.is_opaque = bool(replaces and state.depth_mask and any(merging.masks))
    return merging


def _rasterizing(values: Values, state: DrawState, sizes_points: bool, smooth: int) -> DrawState:
    tests = state.effects.opengl_tests._replace(multisampled=bool(state.sampling))
    if sizes_points:
        most = min(values[c.GL_POINT_SIZE_MAX], MAX_POINT_SIZE)
        tests = tests._replace(attenuates=True, point_sizes=(0, values[c.GL_POINT_SIZE_MIN], most))
        state = state._replace(point_size=MAX_POINT_SIZE)
    return state._replace(
        effects=state.effects._replace(opengl_tests=tests, smooth=smooth), back=None
    )


def _wishes(values: Values, merging: Merging, has_own_vertices: bool) -> Wishes:
    formats = _formats(values)
    has_integers = bool(formats and (first := formats[0][0]) and first.holds_integers)
    blends_two = bool(merging.blending) and max(merging.factors) >= K.FACTOR_SECOND
    if blends_two and any(format for format, number in formats if number):
        raise invalid_operation("blending with a second colour serves only one draw buffer")
    colors = tuple(number if format and any(merging.masks) else -1 for format, number in formats)
    by_lighting = values[c.GL_LIGHTING] and values[c.GL_LIGHT_MODEL_TWO_SIDE]
    return Wishes(
        colors=(0, *colors[1:]) if merging.alpha_to_coverage else colors,
        blends_two=blends_two,
        alpha_test=values[c.GL_ALPHA_TEST_FUNC] & 7
        if values[c.GL_ALPHA_TEST] and not has_integers
        else K.PASS_ALWAYS,
        clip_planes=tuple(k for k, plane in enumerate(CLIP_PLANES) if values[plane]),
        clamps_vertices=clamps(values, c.GL_CLAMP_VERTEX_COLOR),
        clamps_fragments=clamps(values, c.GL_CLAMP_FRAGMENT_COLOR),
        flat=values[c.GL_SHADE_MODEL] == c.GL_FLAT,
        two_sided=values[c.GL_VERTEX_PROGRAM_TWO_SIDE] if has_own_vertices else by_lighting,
        replaced=tuple(
            unit
            for unit in COORDINATE_SETS
            if values[c.GL_POINT_SPRITE] and values[unit, c.GL_COORD_REPLACE]
        ),
        points_from_the_top=(values[c.GL_POINT_SPRITE_COORD_ORIGIN] == c.GL_UPPER_LEFT)
        == (values[c.GL_CLIP_ORIGIN] == c.GL_LOWER_LEFT),
        captures=bool(values["feeding back"]),
    )


def _smoothed(gl: Context, kind: int | None) -> int:
    """A bit for each kind of piece that such a primitive makes, if it can be smooth."""
    modes = {c.GL_POINT: K.POINTS, c.GL_LINE: K.LINES, c.GL_FILL: K.TRIANGLES}
    kinds = {modes[each] for each in gl[c.GL_POLYGON_MODE]} if kind == K.TRIANGLES else {kind}
    are_sprites = gl.is_core or gl[c.GL_POINT_SPRITE]
    return sum(1 << each for each in kinds if each and not (each == K.POINTS and are_sprites))


def _make(gl: Context, kind: int | None, has_own_vertices: bool, sizes_points: bool) -> ShadedState:
    values = gl.values
    state = primitive_state(values, gl.size, gl.fragment_state(_SHADED), None)
    merging, first_provokes = (
        _merging(values, state),
        values[c.GL_PROVOKING_VERTEX] == c.GL_FIRST_VERTEX_CONVENTION,
    )
    smooth = state.effects.smooth & _smoothed(gl, kind)
    sides = [
        PackedState(_rasterizing(values, x, sizes_points, smooth)) for x in (state, state.back) if x
    ]
    late = Merging.from_buffer_copy(merging)
    late.tests_late, late.is_opaque = True, False
    with gl.device.active("drawing"):
        effects = [Data(np.frombuffer(side.effects(gl.device), np.uint8)) for side in sides]
    usual, deciding = (
        [Merged(*side, each, any(merging.masks), first_provokes) for side in zip(sides, effects)]
        for each in (late if merging.alpha_to_coverage else merging, late)
    )
    fronts = () if values.planes.is_attached else drawn_fronts(values)
    wishes = _wishes(values, merging, has_own_vertices)._replace(
        smooth=bool(smooth), multisampled=bool(state.sampling)
    )
    return ShadedState(wishes, fronts, (usual, deciding))


def shaded_state(
    gl: Context, kind: int | None, has_own_vertices: bool, sizes_points: bool
) -> ShadedState:
    """`kind` is that of the primitives, or None for the pixels of an image."""
    key = gl.core.digests[N.GENERAL], "shaded", kind, has_own_vertices, sizes_points
    return gl.kept(key, lambda: _make(gl, kind, has_own_vertices, sizes_points))

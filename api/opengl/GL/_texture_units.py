"""From the texture units' state to the engine's. One plain texture gets the quicker kernels."""

import functools
from collections.abc import Callable

from gpuraster._pipeline._effects import Combiner, TextureUnit, Texturing
from gpuraster._pipeline._matrices import IDENTITY, Matrix
from gpuraster.kernels._layout import K

from . import _constants as c
from ._sampling import Sampled
from ._state import COORDINATES, GENERATION, TARGETS, UNITS, Values

GENERATORS = {
    c.GL_OBJECT_LINEAR: K.GENERATE_OBJECT,
    c.GL_EYE_LINEAR: K.GENERATE_EYE,
    c.GL_SPHERE_MAP: K.GENERATE_SPHERE,
    c.GL_NORMAL_MAP: K.GENERATE_NORMAL,
    c.GL_REFLECTION_MAP: K.GENERATE_REFLECTION,
}
# The engine's function, and how many arguments it takes.
FUNCTIONS = {
    c.GL_REPLACE: (K.COMBINE_REPLACE, 1),
    c.GL_MODULATE: (K.COMBINE_MODULATE, 2),
    c.GL_ADD: (K.COMBINE_ADD, 2),
    c.GL_ADD_SIGNED: (K.COMBINE_ADD_SIGNED, 2),
    c.GL_INTERPOLATE: (K.COMBINE_INTERPOLATE, 3),
    c.GL_SUBTRACT: (K.COMBINE_SUBTRACT, 2),
    c.GL_DOT3_RGB: (K.COMBINE_DOT, 2),
    c.GL_DOT3_RGBA: (K.COMBINE_DOT, 2),
}
SOURCES = {
    c.GL_CONSTANT: K.ARGUMENT_CONSTANT,
    c.GL_PRIMARY_COLOR: K.ARGUMENT_PRIMARY,
    c.GL_PREVIOUS: K.ARGUMENT_PREVIOUS,
} | {c.GL_TEXTURE0 + unit: unit for unit in UNITS}
_KEEP = Combiner()


@functools.cache
def _classic(mode: int, base: int, unit: int) -> tuple[Combiner, Combiner]:
    """The environments from before the combiners, for colour and for alpha."""
    both = (K.ARGUMENT_PREVIOUS, unit)
    modulate = Combiner(K.COMBINE_MODULATE, both)
    color = {
        c.GL_REPLACE: Combiner(K.COMBINE_REPLACE, (unit,)),
        c.GL_MODULATE: modulate,
        c.GL_DECAL: Combiner(K.COMBINE_INTERPOLATE, (unit, *both), (0, 0, K.OPERAND_ALPHA)),
        c.GL_BLEND: Combiner(K.COMBINE_INTERPOLATE, (K.ARGUMENT_CONSTANT, *both)),
        c.GL_ADD: Combiner(K.COMBINE_ADD, both),
    }[mode]
    alpha = color if mode == c.GL_REPLACE or base == c.GL_INTENSITY else modulate
    opaque = (
        base in (c.GL_LUMINANCE, c.GL_RED, c.GL_RG, c.GL_RGB) and alpha != modulate
    ) or mode == c.GL_DECAL
    return _KEEP if base == c.GL_ALPHA else color, _KEEP if opaque else alpha


def _combiners(values: Values, unit: int, enabled: set[int]) -> tuple[Combiner, ...]:
    found = []
    for name, source, operand, scale in (
        (c.GL_COMBINE_RGB, c.GL_SRC0_RGB, c.GL_OPERAND0_RGB, c.GL_RGB_SCALE),
        (c.GL_COMBINE_ALPHA, c.GL_SRC0_ALPHA, c.GL_OPERAND0_ALPHA, c.GL_ALPHA_SCALE),
    ):
        function, count = FUNCTIONS[values[unit, name]]
        arguments = tuple(SOURCES.get(values[unit, source + k], unit) for k in range(count))
        if any(each in UNITS and each not in enabled for each in arguments):
            return _KEEP, _KEEP
        operands = tuple(values[unit, operand + k] - c.GL_SRC_COLOR for k in range(count))
        found.append(Combiner(function, arguments, operands, values[unit, scale]))
        if values[unit, name] == c.GL_DOT3_RGBA:
            return found[0], found[0]
    return tuple(found)


def make_units(
    values: Values,
    sampled: Callable[[int, int], Sampled | None],
    matrix: Callable[[int], Matrix],
    *,
    always_first: bool,
) -> tuple[tuple[TextureUnit, ...], Texturing | None]:
    """The units, up to the last that is on, and the same as a single `Texturing` if they can be
    that."""
    samplers = {}
    for unit in UNITS:
        target = next((each for each in TARGETS if values[unit, each]), None)
        if found := target and sampled(unit, target):
            samplers[unit] = found
    units = []
    for unit in range(max(samplers, default=always_first - 1) + 1):
        modes = [values[unit, (each, c.GL_TEXTURE_GEN_MODE)] for each in COORDINATES]
        planes = (
            values[unit, (each, c.GL_EYE_PLANE if mode == c.GL_EYE_LINEAR else c.GL_OBJECT_PLANE)]
            for each, mode in zip(COORDINATES, modes)
        )
        made = TextureUnit(
            constant=values[unit, c.GL_TEXTURE_ENV_COLOR],
            generate=tuple(
                GENERATORS[mode] * values[unit, on] for mode, on in zip(modes, GENERATION)
            ),
            planes=sum(planes, ()),
            matrix=tuple(matrix(unit)[4 * column + row] for row in range(4) for column in range(4)),
        )
        if unit in samplers:
            sampler, target, base, *_ = samplers[unit]
            mode = values[unit, c.GL_TEXTURE_ENV_MODE]
            if target == c.GL_TEXTURE_RECTANGLE:
                sides = (*sampler.size[:2], 1, 1)
                made = made._replace(
                    matrix=tuple(x / sides[k // 4] for k, x in enumerate(made.matrix))
                )
            if sampler.is_cube and values[c.GL_TEXTURE_CUBE_MAP_SEAMLESS]:
                sampler = sampler._replace(is_seamless=True)
            if bias := values[unit, c.GL_TEXTURE_LOD_BIAS]:
                sampler = sampler._replace(detail_bias=sampler.detail_bias + bias, is_plain=False)
            if mode == c.GL_COMBINE:
                combiners = _combiners(values, unit, set(samplers))
            else:
                combiners = _classic(mode, base, unit)
            made = made._replace(sampler=sampler, combiners=combiners)
        units.append(made)
    if not units:
        return (), Texturing()
    if list(samplers) != [0] or always_first:
        return tuple(units), None
    return tuple(units), _as_single(units[0], values[0, c.GL_TEXTURE_ENV_MODE], samplers[0].base)


def _as_single(unit: TextureUnit, mode: int, base: int) -> Texturing | None:
    sampler, matrix = unit.sampler, unit.matrix
    environments = {c.GL_MODULATE: K.ENVIRONMENT_MODULATE, c.GL_DECAL: K.ENVIRONMENT_DECAL}
    if base != c.GL_INTENSITY:
        environments[c.GL_BLEND] = K.ENVIRONMENT_BLEND
    if base in (c.GL_RGB, c.GL_LUMINANCE):
        environments[c.GL_REPLACE] = K.ENVIRONMENT_DECAL
    smooth = sampler.smooth_magnified or sampler.smooth_minified
    if (
        mode not in environments
        or base == c.GL_ALPHA
        or not sampler.is_plain
        or sampler.is_depth
        or (smooth and K.WRAP_CLAMP in sampler.wraps[:2])
        or max(unit.generate) > K.GENERATE_SPHERE
        or any((*unit.generate[2:], matrix[2], matrix[6], matrix[12:] != IDENTITY[12:]))
    ):
        return None
    return Texturing(
        sampler.texels,
        sampler.starts,
        sampler.size[:2],
        sampler.last_level,
        clamps=(sampler.clamps[0], sampler.clamps[1]),
        smooth_magnified=sampler.smooth_magnified,
        smooth_minified=sampler.smooth_minified,
        mipmap=sampler.mipmap,
        environment=environments[mode],
        color=tuple(255 * each for each in unit.constant[:3]),
        generate=unit.generate[:2],
        planes=unit.planes[:8],
        matrix=tuple(matrix[k] for k in (0, 1, 3, 4, 5, 7)),
    )

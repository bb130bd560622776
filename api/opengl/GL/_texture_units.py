"""From the texture units' state to the engine's. One plain texture gets the quicker kernels."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from gpuraster._pipeline._effects import Environment, Floats, TextureUnit, Texturing
from gpuraster.api._environments import Combiner, Combiners, blend, decal, environment, product
from gpuraster.kernels._layout import K

from . import _constants as c
from ._meanings import FUNCTIONS, GENERATORS, SOURCES
from ._sampling import Sampled
from ._state import COORDINATES, GENERATION, TARGETS, UNITS, Values

_OPERANDS = {
    c.GL_SRC_COLOR: "{}",
    c.GL_ONE_MINUS_SRC_COLOR: "(1.0 - {})",
    c.GL_SRC_ALPHA: "{}.aaaa",
    c.GL_ONE_MINUS_SRC_ALPHA: "(1.0 - {}.aaaa)",
}


class Units(NamedTuple):
    """Up to the last that is on."""

    each: tuple[TextureUnit, ...] = ()
    texturing: Texturing | None = Texturing()  # the same, if they can be that
    combiners: Combiners = ()
    colors: tuple[Floats, ...] = ()
    divisors: tuple[tuple[float, float], ...] = ()  # of each one's s and t

    def environment(self) -> Environment:
        return environment(self.combiners, self.colors)


@functools.cache
def _classic(mode: int, base: int, unit: int) -> Combiner:
    """The environments from before the combiners."""
    rgb = {
        c.GL_REPLACE: f"texel{unit}",
        c.GL_MODULATE: product(unit),
        c.GL_DECAL: decal(unit),
        c.GL_BLEND: blend(unit),
        c.GL_ADD: f"color + texel{unit}",
    }[mode]
    alpha = rgb if mode == c.GL_REPLACE or base == c.GL_INTENSITY else product(unit)
    opaque = (
        base in (c.GL_LUMINANCE, c.GL_RED, c.GL_RG, c.GL_RGB) and alpha != product(unit)
    ) or mode == c.GL_DECAL
    return Combiner("color" if base == c.GL_ALPHA else rgb, "color" if opaque else alpha)


def _combiner(values: Values, unit: int, enabled: set[int]) -> Combiner:
    found = []
    for name, source, operand, scale in (
        (c.GL_COMBINE_RGB, c.GL_SRC0_RGB, c.GL_OPERAND0_RGB, c.GL_RGB_SCALE),
        (c.GL_COMBINE_ALPHA, c.GL_SRC0_ALPHA, c.GL_OPERAND0_ALPHA, c.GL_ALPHA_SCALE),
    ):
        function, count = FUNCTIONS[values[unit, name]]
        sources = [values[unit, source + k] for k in range(count)]
        if any(each - c.GL_TEXTURE0 in set(UNITS) - enabled for each in sources):
            return Combiner()
        arguments = (
            _OPERANDS[values[unit, operand + k]].format(SOURCES.get(each, "texel{}").format(unit))
            for k, each in enumerate(sources)
        )
        found.append(f"{float(values[unit, scale])} * ({function.format(*arguments)})")
        if values[unit, name] == c.GL_DOT3_RGBA:
            break
    return Combiner(found[0], found[-1])


def make_units(
    values: Values,
    sampled: Callable[[int, int], Sampled | None],
    *,
    is_flat: bool,
    always_first: bool,
) -> Units:
    """The core adds their planes and matrices. `is_flat` is what it says of the first matrix."""
    samplers = {}
    for unit in UNITS:
        target = next((each for each in TARGETS if values[unit, each]), None)
        if found := target and sampled(unit, target):
            samplers[unit] = found
    units, combiners, divisors = [], list[Combiner | None](), list[tuple[float, float]]()
    for unit in range(max(samplers, default=always_first - 1) + 1):
        modes = [values[unit, (each, c.GL_TEXTURE_GEN_MODE)] for each in COORDINATES]
        generate = (GENERATORS[mode] * values[unit, on] for mode, on in zip(modes, GENERATION))
        made = TextureUnit(generate=tuple(generate))
        combiners.append(None)
        divisors.append((1, 1))
        if unit in samplers:
            sampler, target, base, *_ = samplers[unit]
            mode = values[unit, c.GL_TEXTURE_ENV_MODE]
            if target == c.GL_TEXTURE_RECTANGLE:
                divisors[unit] = sampler.size[0], sampler.size[1]
            if target == c.GL_TEXTURE_1D and not always_first:  # t must not choose its level
                divisors[unit] = 1, math.inf
            if sampler.is_cube and values[c.GL_TEXTURE_CUBE_MAP_SEAMLESS]:
                sampler = sampler._replace(is_seamless=True)
            if bias := values[unit, c.GL_TEXTURE_LOD_BIAS]:
                sampler = sampler._replace(detail_bias=sampler.detail_bias + bias, is_plain=False)
            if mode == c.GL_COMBINE:
                combiners[unit] = _combiner(values, unit, set(samplers))
            else:
                combiners[unit] = _classic(mode, base, unit)
            made = made._replace(sampler=sampler)
        units.append(made)
    if not units:
        return Units()
    colors, single = tuple(values[n, c.GL_TEXTURE_ENV_COLOR] for n in range(len(units))), None
    if list(samplers) == [0] and is_flat and not always_first:
        single = _as_single(units[0], values[0, c.GL_TEXTURE_ENV_MODE], samplers[0].base, colors[0])
    return Units(tuple(units), single, tuple(combiners), colors, tuple(divisors))


def _as_single(unit: TextureUnit, mode: int, base: int, color: Floats) -> Texturing | None:
    sampler = unit.sampler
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
        or any(unit.generate[2:])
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
        color=tuple(255 * each for each in color[:3]),
        generate=unit.generate[:2],
    )

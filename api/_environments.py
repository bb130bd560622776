"""Texture environments, which both front ends write as GLSL for the shader compiler."""

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from gpuraster._pipeline._effects import Environment, Floats

if TYPE_CHECKING:
    from gpuraster._glsl import Steps


class Combiner(NamedTuple):
    """What a unit makes of `color`. Both are expressions of type vec4, which may also read
    `texel0` to `texel3`, `gl_Color` and `gl_TextureEnvColor`."""

    rgb: str = "color"
    alpha: str = "color"


Combiners = tuple[Combiner | None, ...]
"""For each unit, if it is on."""


def product(unit: int) -> str:
    return f"color * texel{unit}"


def blend(unit: int) -> str:
    return f"mix(color, gl_TextureEnvColor[{unit}], texel{unit})"


def decal(unit: int) -> str:
    return f"mix(color, texel{unit}, texel{unit}.a)"


def statements(combiners: Combiners, *, clamps: bool) -> Iterator[str]:
    for rgb, alpha in filter(None, combiners):
        yield f"color = vec4(({rgb}).rgb, ({alpha}).a);"
        yield "color = clamp(color, 0.0, 1.0);" * clamps


@functools.lru_cache(maxsize=1024)
def _compiled(combiners: Combiners) -> "Steps":
    from gpuraster._glsl import steps_of  # few IRIS GL programs need it, and it loads slowly

    return steps_of("".join(statements(combiners, clamps=True)))


def environment(combiners: Combiners, colors: tuple[Floats, ...]) -> Environment:
    """`colors` are the units' own."""
    if all(each in (None, (product(unit),) * 2) for unit, each in enumerate(combiners)):
        return Environment()
    words, wanted, outputs = _compiled(combiners)
    constants = tuple(
        min(max(colors[each[0]][each[1]], 0), 1) if isinstance(each, tuple) else each
        for each in wanted
    )
    return Environment(True, words, len(words), constants, len(constants), outputs)

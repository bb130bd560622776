"""From textures and their environments to the engine's. Plain ones get the quicker kernels."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._effects import (
    Floats,
    OpenGlShading,
    Sampler,
    TextureUnit,
    Texturing,
)
from gpuraster._pipeline._matrices import Matrix
from gpuraster._pipeline._textures import make_texture
from gpuraster.api import _environments
from gpuraster.api._environments import Combiner, blend, decal, product
from gpuraster.kernels._layout import K

from ._attributes import Attributes

AS_THEY_ARE: tuple[int, ...] = (0, 1, 2, 3)
FULL = 4  # in place of a channel
_CHANNELS = {1: (0, 0, 0, FULL), 2: (0, 0, 0, 1), 3: (0, 1, 2, FULL), 4: AS_THEY_ARE}

_COMBINERS = {
    K.ENVIRONMENT_MODULATE: Combiner(product(0), product(0)),
    K.ENVIRONMENT_BLEND: Combiner(blend(0), product(0)),
    K.ENVIRONMENT_DECAL: Combiner(decal(0)),
}


class Environment(NamedTuple):
    kind: int = K.ENVIRONMENT_MODULATE
    color: Floats = (255, 255, 255)
    channels: tuple[int, ...] = AS_THEY_ARE


@dataclass(eq=False)
class Texture:
    picture: NDArray[np.uint8]  # (H, W, C) or (D, H, W, C)
    filters: Texturing
    clamps: tuple[bool, ...]
    packing: tuple[int, int]
    _made: dict[tuple[int, ...], Texturing] = field(default_factory=dict, init=False)

    def texturing(self, channels: tuple[int, ...]) -> Texturing:
        if channels not in self._made:
            picture, filters = self.picture, self.filters
            if channels != AS_THEY_ARE:
                own, full = (
                    (*_CHANNELS[picture.shape[-1]], FULL),
                    np.full_like(picture[..., 0], 255),
                )
                picture = np.stack(
                    [full if own[k] == FULL else picture[..., own[k]] for k in channels], -1
                )
            texels, starts, size, last_level, *_ = make_texture(
                picture, "texdef2d", mipmaps=bool(filters.mipmap)
            )
            self._made[channels] = filters._replace(
                texels=texels,
                starts=starts,
                size=size,
                last_level=last_level,
                clamps=(self.clamps[0], self.clamps[1]),
            )
        return self._made[channels]


def texture_effects(
    attributes: Attributes, texture: Texture, environment: Environment, matrix: Matrix
) -> dict[str, Any]:
    plain = texture.texturing(environment.channels)
    modes, planes = zip(*attributes.generators)
    generate = tuple(mode * (k in attributes.generating) for k, mode in enumerate(modes))
    if len(plain.size) == 2 and not (attributes.has_r_and_q or any(generate[2:])):
        return {
            "texturing": plain._replace(
                environment=environment.kind,
                color=environment.color,
                generate=generate[:2],
                planes=planes[0] + planes[1],
                matrix=tuple(matrix[4 * row + column] for column in (0, 1) for row in (0, 1, 3)),
            )
        }
    sampler = Sampler(
        plain.texels,
        plain.starts,
        (*plain.size, 1)[:3],
        dimensions=len(plain.size),
        last_level=plain.last_level,
        wraps=tuple(K.WRAP_EDGE if each else K.WRAP_REPEAT for each in texture.clamps),
        smooth_magnified=plain.smooth_magnified,
        smooth_minified=plain.smooth_minified,
        mipmap=plain.mipmap,
        detail_range=(-K.MAX_LEVELS, K.MAX_LEVELS),
    )
    unit = TextureUnit(
        sampler,
        generate=generate,
        planes=sum(planes, ()),
        matrix=tuple(matrix[4 * row + column] for column in range(4) for row in range(4)),
    )
    color = tuple(each / 255 for each in environment.color)
    combining = _environments.environment((_COMBINERS[environment.kind],), (color,))
    return {"opengl_shading": OpenGlShading.of((unit,), environment=combining)}

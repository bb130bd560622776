"""A material's pictures, and how each is laid on a mesh."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._bitplanes import MAX_SIDE
from gpuraster._pipeline._effects import Floats, Texturing
from gpuraster._pipeline._textures import make_texture

REPEAT, CLAMP, MIRROR = range(3)
LONGEST_SIDE = MAX_SIDE


class Picture:
    """(H, W, 1 to 4) bytes, top row first. Several materials may share its texels."""

    def __init__(self, pixels: NDArray[np.uint8]) -> None:
        self.pixels = pixels
        self._textures: dict[tuple[bool, ...], Texturing] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Picture, (self.pixels,)

    @functools.cached_property
    def has_alpha(self) -> bool:
        return self.pixels.shape[2] % 2 == 0 and bool(self.pixels[..., -1].min() < 255)

    @functools.cached_property
    def opaque(self) -> "Picture":
        return Picture(self.pixels[..., :-1]) if self.has_alpha else self

    def texturing(self, mirrors: tuple[bool, ...]) -> Texturing:
        """Along an axis that mirrors, its mirror image follows it."""
        if mirrors not in self._textures:
            pixels = self.pixels[::-1]
            for axis in (1 - k for k, mirror in enumerate(mirrors) if mirror):
                pixels = np.concatenate([pixels, np.flip(pixels, axis)], axis)
                pixels = (
                    pixels.take(np.arange(0, pixels.shape[axis], 2), axis)
                    if pixels.shape[axis] > MAX_SIDE
                    else pixels
                )
            self._textures[mirrors] = make_texture(pixels, "Material: texture")
        return self._textures[mirrors]


class Map(NamedTuple):
    picture: Picture
    wraps: tuple[int, int] = (REPEAT, REPEAT)
    matrix: Floats = (1, 0, 0, 0, 1, 0)  # two rows, which act on (s, t, 1)
    is_smooth: bool = True  # where it is magnified
    takes_second: bool = False  # of a mesh's two sets of coordinates

    def texturing(self) -> Texturing:
        mirrors = tuple(wrap == MIRROR for wrap in self.wraps)
        return self.picture.texturing(mirrors)._replace(
            clamps=(self.wraps[0] == CLAMP, self.wraps[1] == CLAMP),
            smooth_magnified=self.is_smooth,
            matrix=tuple(each / (1 + mirrors[k // 3]) for k, each in enumerate(self.matrix)),
        )


def to_linear(levels: Any) -> Any:
    """From sRGB's, which run from 0 to 1."""
    levels = np.maximum(levels, 0)
    return np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)


def to_srgb(light: Any) -> Any:
    light = np.clip(light, 0, 1)
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)

"""A texture object: its images and parameters, and how the kernels are to sample it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._effects import Data, Sampler
from gpuraster._pipeline._textures import halved
from gpuraster.kernels._layout import K

from . import _constants as c
from ._state import CLEAR

DIMENSIONS = {c.GL_TEXTURE_1D: 1, c.GL_TEXTURE_2D: 2, c.GL_TEXTURE_3D: 3, c.GL_TEXTURE_CUBE_MAP: 2}
WRAP_NAMES = (c.GL_TEXTURE_WRAP_S, c.GL_TEXTURE_WRAP_T, c.GL_TEXTURE_WRAP_R)
WRAPS = {
    c.GL_REPEAT: K.WRAP_REPEAT,
    c.GL_MIRRORED_REPEAT: K.WRAP_MIRROR,
    c.GL_CLAMP_TO_EDGE: K.WRAP_EDGE,
    c.GL_CLAMP: K.WRAP_CLAMP,
    c.GL_CLAMP_TO_BORDER: K.WRAP_BORDER,
}
# Whether texels are mixed within a level, and how levels are chosen.
FILTERS = {
    c.GL_NEAREST: (False, K.MIPMAP_NONE),
    c.GL_LINEAR: (True, K.MIPMAP_NONE),
    c.GL_NEAREST_MIPMAP_NEAREST: (False, K.MIPMAP_NEAREST),
    c.GL_LINEAR_MIPMAP_NEAREST: (True, K.MIPMAP_NEAREST),
    c.GL_NEAREST_MIPMAP_LINEAR: (False, K.MIPMAP_LINEAR),
    c.GL_LINEAR_MIPMAP_LINEAR: (True, K.MIPMAP_LINEAR),
}
# For each base format, where a texel's channels come from: red, green, blue, alpha, 0 or 1.
CHANNELS = {
    c.GL_ALPHA: [4, 4, 4, 3],
    c.GL_LUMINANCE: [0, 0, 0, 5],
    c.GL_LUMINANCE_ALPHA: [0, 0, 0, 3],
    c.GL_INTENSITY: [0, 0, 0, 0],
    c.GL_RGB: [0, 1, 2, 5],
    c.GL_RGBA: [0, 1, 2, 3],
}
_FIRST_PARAMETERS = {
    c.GL_TEXTURE_MIN_FILTER: c.GL_NEAREST_MIPMAP_LINEAR,
    c.GL_TEXTURE_MAG_FILTER: c.GL_LINEAR,
    **dict.fromkeys(WRAP_NAMES, c.GL_REPEAT),
    c.GL_TEXTURE_BORDER_COLOR: CLEAR,
    c.GL_TEXTURE_PRIORITY: 1.0,
    c.GL_TEXTURE_MIN_LOD: -1000.0,
    c.GL_TEXTURE_MAX_LOD: 1000.0,
    c.GL_TEXTURE_BASE_LEVEL: 0,
    c.GL_TEXTURE_MAX_LEVEL: 1000,
    c.GL_TEXTURE_LOD_BIAS: 0.0,
    c.GL_DEPTH_TEXTURE_MODE: c.GL_LUMINANCE,
    c.GL_TEXTURE_COMPARE_MODE: c.GL_NONE,
    c.GL_TEXTURE_COMPARE_FUNC: c.GL_LEQUAL,
    c.GL_GENERATE_MIPMAP: False,
}


class Level(NamedTuple):
    texels: NDArray[np.uint32]  # (depth, height, width), with the border
    internal_format: int
    base_format: int
    border: int


class Texture:
    def __init__(self, target: int) -> None:
        self.target, self.dimensions = target, DIMENSIONS[target]
        self.parameters: dict[int, Any] = dict(_FIRST_PARAMETERS)
        self.levels: dict[tuple[int, int], Level] = {}  # by face and level
        self._packed: tuple[range, Data, tuple[int, ...]] | None = None
        self._sampler: list[tuple[Sampler, int] | None] = []

    def changed(self, *, images: bool) -> None:
        self._sampler = []
        if images:
            self._packed = None

    def size(self, level: Level) -> tuple[int, ...]:
        """Width, height and depth, without the border."""
        return tuple(
            side - 2 * level.border * (k < self.dimensions)
            for k, side in enumerate(level.texels.shape[::-1])
        )

    def store(self, face: int, number: int, level: Level) -> None:
        self.levels[face, number] = level
        self.changed(images=True)
        if (
            not self.parameters[c.GL_GENERATE_MIPMAP]
            or number != self.parameters[c.GL_TEXTURE_BASE_LEVEL]
        ):
            return
        borders = [(level.border * (k < self.dimensions),) * 2 for k in (2, 1, 0)]
        texels = level.texels[tuple(slice(a, -a or None) for a, _ in borders)].copy()[..., None]
        texels = texels if level.base_format == c.GL_DEPTH_COMPONENT else texels.view(np.uint8)
        while (
            max(texels.shape[:3]) > 1
            and texels.size
            and number < self.parameters[c.GL_TEXTURE_MAX_LEVEL]
        ):
            texels, number = halved(texels), number + 1
            self.levels[face, number] = level._replace(
                texels=np.pad(texels.view(np.uint32)[..., 0], borders, "edge")
            )

    def _complete_levels(self, mipmaps: bool) -> range | None:
        first = self.parameters[c.GL_TEXTURE_BASE_LEVEL]
        if (base := self.levels.get((0, first))) is None or not min(size := self.size(base)):
            return None
        last = (
            min(first + max(size).bit_length() - 1, self.parameters[c.GL_TEXTURE_MAX_LEVEL])
            if mipmaps
            else first
        )
        for number in range(first, last + 1):
            wanted = tuple(max(side >> number - first, 1) for side in size)
            for face in self.faces:
                level = self.levels.get((face, number))
                if level is None or (self.size(level), *level[1:]) != (wanted, *base[1:]):
                    return None
        return range(first, last + 1) or None

    @property
    def faces(self) -> range:
        return range(6 if self.target == c.GL_TEXTURE_CUBE_MAP else 1)

    def sampler(self) -> tuple[Sampler, int] | None:
        """With the base format that it acts as. It is None while the texture is incomplete."""
        if not self._sampler:
            self._sampler = [self._make_sampler()]
        return self._sampler[0]

    def _make_sampler(self) -> tuple[Sampler, int] | None:
        own = self.parameters
        smooth, mipmap = FILTERS[own[c.GL_TEXTURE_MIN_FILTER]]
        if (numbers := self._complete_levels(bool(mipmap))) is None:
            return None
        if self._packed is None or self._packed[0] != numbers:
            parts = [self.levels[face, n].texels.ravel() for n in numbers for face in self.faces]
            starts = np.cumsum([0, *map(len, parts[:-1])])[:: len(self.faces)]
            self._packed = numbers, Data(np.concatenate(parts)), tuple(starts.tolist())
        base = self.levels[0, numbers[0]]
        is_depth = base.base_format == c.GL_DEPTH_COMPONENT
        acts_as = own[c.GL_DEPTH_TEXTURE_MODE] if is_depth else base.base_format
        border = (*own[c.GL_TEXTURE_BORDER_COLOR], 0, 1)
        return Sampler(
            *self._packed[1:],
            size=self.size(base),
            dimensions=self.dimensions,
            is_cube=len(self.faces) > 1,
            border=base.border,
            last_level=len(numbers) - 1,
            wraps=tuple(WRAPS[own[name]] for name in WRAP_NAMES),
            smooth_magnified=own[c.GL_TEXTURE_MAG_FILTER] == c.GL_LINEAR,
            smooth_minified=smooth,
            mipmap=mipmap,
            detail_bias=own[c.GL_TEXTURE_LOD_BIAS],
            detail_range=(own[c.GL_TEXTURE_MIN_LOD], own[c.GL_TEXTURE_MAX_LOD]),
            border_color=tuple(border[k] for k in CHANNELS[c.GL_RGBA if is_depth else acts_as]),
            is_depth=is_depth,
            comparison=own[c.GL_TEXTURE_COMPARE_FUNC] & 7 if own[c.GL_TEXTURE_COMPARE_MODE] else -1,
            depth_color=(acts_as != c.GL_ALPHA, acts_as != c.GL_LUMINANCE),
        ), acts_as

"""A texture object: its images and parameters, and how the kernels are to sample it."""

import itertools
import math
import weakref
from typing import Any, NamedTuple

import numpy as np

from gpuraster._pipeline._effects import Data, Sampler
from gpuraster._pipeline._texels import halved_shape, of_texels, write_mipmap, write_texels
from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import K

from . import _constants as c
from ._draw_state import packed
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
    texels: Array  # (depth, height, width), with the border
    internal_format: int
    base_format: int
    border: int


def _with_shortcut(sampler: Sampler) -> Sampler:
    """Fills in what lets the kernels filter it in integers, if they can."""
    (least, most), wraps, color = sampler.detail_range, sampler.wraps[:2], sampler.border_color
    if (
        sampler.dimensions != 2
        or any((sampler.is_cube, sampler.border, sampler.detail_bias))
        or (sampler.is_depth and sampler.comparison < 0)
        or not (least <= 0 and most >= K.MAX_LEVELS)
        or not {K.WRAP_REPEAT, K.WRAP_EDGE, K.WRAP_CLAMP}.issuperset(wraps)
    ):
        return sampler
    return sampler._replace(
        is_plain=True,
        clamps=tuple(wrap != K.WRAP_REPEAT for wrap in wraps),
        border_texel=round(K.DEPTH_MAX * color[0]) if sampler.is_depth else packed(color),
    )


class Texture:
    """Its images are on the device. Change them with that active."""

    def __init__(self, target: int, device: Device) -> None:
        self.target, self.dimensions, self._device = target, DIMENSIONS[target], device
        self.parameters: dict[int, Any] = dict(_FIRST_PARAMETERS)
        self.levels: dict[tuple[int, int], Level] = {}  # by face and level
        self.lent: weakref.WeakSet[Data] = weakref.WeakSet()  # what states know its texels by
        self._packed: tuple[range, Data, tuple[int, ...]] | None = None
        self._sampler: list[tuple[Sampler, int] | None] = []

    def parameters_changed(self) -> None:
        self._sampler = []

    @property
    def byte_count(self) -> int:
        return sum(level.texels.nbytes for level in self.levels.values())

    def size(self, level: Level) -> tuple[int, ...]:
        """Width, height and depth, without the border."""
        return tuple(
            side - 2 * level.border * (k < self.dimensions)
            for k, side in enumerate(level.texels.shape[::-1])
        )

    def make_room(self, face: int, number: int, shape: tuple[int, ...], *form: int) -> bool:
        """For an image with the other fields of a `Level`. Returns whether the room is new."""
        old = self.levels.get((face, number))
        if old and (old.texels.shape, *old[1:]) == (shape, *form):
            return False
        self.levels[face, number] = Level(self._device.empty(shape, np.uint32), *form)
        self._packed, self._sampler = None, []
        return True

    def follow(self, face: int, number: int) -> bool:
        """Makes the mipmaps of an image that changed, if it is to. Returns as `make_room` does."""
        own, level, is_new = self.parameters, self.levels[face, number], False
        if not own[c.GL_GENERATE_MIPMAP] or number != own[c.GL_TEXTURE_BASE_LEVEL]:
            return False
        borders = tuple(level.border * (k < self.dimensions) for k in (2, 1, 0))
        is_depth = level.base_format == c.GL_DEPTH_COMPONENT
        while math.prod(self.size(level)) > 1 and number < own[c.GL_TEXTURE_MAX_LEVEL]:
            finer, number = level.texels, number + 1
            is_new |= self.make_room(face, number, halved_shape(finer.shape, borders), *level[1:])
            level = self.levels[face, number]
            write_mipmap(self._device, finer, level.texels, borders, is_depth)
        return is_new

    def _pack(self, numbers: range) -> tuple[Data, tuple[int, ...]]:
        """Moves some levels into one array, where they then stay. Says where each starts."""
        keys, device = [(face, n) for n in numbers for face in self.faces], self._device
        starts = [0, *itertools.accumulate(self.levels[key].texels.size for key in keys)]
        memory = self.levels[keys[0]].texels
        if len(keys) > 1:
            with device.active("gathering a texture's images"):
                memory = device.empty((starts[-1],), np.uint32)
                for key, start, end in zip(keys, starts, starts[1:]):
                    old = self.levels[key].texels
                    write_texels(
                        device, of_texels(old), new := memory[start:end].reshape(old.shape)
                    )
                    self.levels[key] = self.levels[key]._replace(texels=new)
        self.lent.add(data := Data(memory))
        return data, tuple(starts[: -1 : len(self.faces)])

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
            self._packed = numbers, *self._pack(numbers)
        base = self.levels[0, numbers[0]]
        is_depth = base.base_format == c.GL_DEPTH_COMPONENT
        acts_as = own[c.GL_DEPTH_TEXTURE_MODE] if is_depth else base.base_format
        border = (*own[c.GL_TEXTURE_BORDER_COLOR], 0, 1)
        sampler = Sampler(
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
        )
        return _with_shortcut(sampler), acts_as

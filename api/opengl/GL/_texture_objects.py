"""A texture object or a renderbuffer: its images, and how the kernels are to sample it."""

import itertools
import math
import weakref
from typing import Any, NamedTuple

import numpy as np

from gpuraster._pipeline._attachments import ROW_WORDS
from gpuraster._pipeline._effects import Data
from gpuraster._pipeline._planes import EVERYTHING, STENCILS, PixelPlane, blit, fill
from gpuraster._pipeline._texels import of_texels, write_mipmap, write_texels
from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device, divide_up
from gpuraster.kernels._layout import K

from . import _constants as c
from ._formats import NO_FORMAT, InternalFormat
from ._sampling import FILTERS, FIRST_SAMPLING, WRAP_NAMES, Parameters, Sampled, describe
from ._targets import KINDS

IDENTITY_SWIZZLE = (c.GL_RED, c.GL_GREEN, c.GL_BLUE, c.GL_ALPHA)
_FIRST_PARAMETERS: Parameters = FIRST_SAMPLING | {
    c.GL_TEXTURE_PRIORITY: 1.0,
    c.GL_TEXTURE_BASE_LEVEL: 0,
    c.GL_TEXTURE_MAX_LEVEL: 1000,
    c.GL_DEPTH_TEXTURE_MODE: c.GL_LUMINANCE,
    c.GL_GENERATE_MIPMAP: False,
    c.GL_TEXTURE_SWIZZLE_RGBA: IDENTITY_SWIZZLE,
}


class Level(NamedTuple):
    """Its arrays are (words for each sample, depth, height, width), with the border."""

    shape: tuple[int, ...]  # the last three of those
    format: InternalFormat
    border: int = 0
    samples: int = 0
    texels: Array = None
    stencils: Array = None

    def plane(self, *, stencil: bool = False) -> PixelPlane:
        format = STENCILS if stencil else self.format.stored
        assert format is not None
        words, step = self.stencils if stencil else self.texels, format.words
        return PixelPlane(tuple(words[k : k + step] for k in range(0, len(words), step)), format)

    def planes(self) -> list[PixelPlane]:
        kinds = [False] * bool(self.format.stored) + [True] * self.format.has_stencil
        return [self.plane(stencil=each) for each in kinds]


NO_LEVEL = Level((0, 0, 0), NO_FORMAT)


class Texture:
    """Its images are on the device. Change them with that active."""

    def __init__(self, target: int, device: Device, name: int = 0) -> None:
        self.target, self.kind, self.name, self._device = target, KINDS[target], name, device
        self.parameters = dict(_FIRST_PARAMETERS)
        if target == c.GL_TEXTURE_RECTANGLE:
            self.parameters[c.GL_TEXTURE_MIN_FILTER] = c.GL_LINEAR
            self.parameters |= dict.fromkeys(WRAP_NAMES, c.GL_CLAMP_TO_EDGE)
        self.levels: dict[tuple[int, int], Level] = {}  # by face and level
        self.blocks: dict[tuple[int, int], Any] = {}  # likewise, of images that came compressed
        self.buffer: Any = None  # that a buffer texture reads, in `buffer_format`
        self.buffer_format, self.has_fixed_samples = c.GL_R8, True
        self.lent: weakref.WeakSet[Data] = weakref.WeakSet()  # what states know its texels by
        self._packed: tuple[range, Data, tuple[int, ...], Array] | None = None
        self._was_sampled = False
        self.parameters_changed()

    def parameters_changed(self) -> None:
        """Or its images."""
        self._sampled: dict[object, Sampled | None] = {}
        self.records: dict[object, Any] = {}  # how shaders read those

    @property
    def byte_count(self) -> int:
        return sum(level.texels.nbytes for level in self.levels.values())

    @property
    def is_simple(self) -> bool:
        """Whether the fixed-function kernels could sample it, were it complete."""
        base = self.levels.get((0, self.parameters[c.GL_TEXTURE_BASE_LEVEL]))
        stored, own = base and base.format.stored, self.parameters
        if not (base and stored):
            return True
        is_known = (
            own[c.GL_DEPTH_TEXTURE_MODE] != c.GL_RED
            if base.format.has_depth
            else stored.storage == K.STORED_BYTES
        )
        return bool(
            is_known and not stored.is_srgb and own[c.GL_TEXTURE_SWIZZLE_RGBA] == IDENTITY_SWIZZLE
        )

    @property
    def may_affect_states(self) -> bool:
        """One that is still being made does not, so the states that are known stay good."""
        return self._was_sampled or not self.is_simple

    @property
    def faces(self) -> range:
        return range(6 if self.target == c.GL_TEXTURE_CUBE_MAP else 1)

    def size(self, level: Level) -> tuple[int, ...]:
        """Width, height and depth, without the border."""
        axes = self.kind.dimensions
        return tuple(
            side - 2 * level.border * (k < axes) for k, side in enumerate(level.shape[::-1])
        )

    def smaller(self, size: tuple[int, ...], levels: int) -> tuple[int, ...]:
        """An array keeps its layers."""
        axes = self.kind.dimensions
        return tuple(max(side >> levels, 1) if k < axes else side for k, side in enumerate(size))

    def _words(self, count: int, shape: tuple[int, ...]) -> Array:
        """A renderbuffer is never sampled, so its rows can be as long as suits drawing."""
        unit, width = ROW_WORDS if self.target == c.GL_RENDERBUFFER else 1, shape[2]
        padded = count, *shape[:2], divide_up(width, unit) * unit
        return self._device.zeros(padded, np.uint32)[..., :width]

    def make_room(self, face: int, number: int, level: Level) -> bool:
        """For an image like one that has no arrays yet. Returns whether the room is new."""
        self.blocks.pop((face, number), None)
        if self.levels.get((face, number), NO_LEVEL)[:4] == level[:4]:
            return False
        stored, samples = level.format.stored, level.samples or 1
        level = level._replace(
            texels=self._words(samples * stored.words, level.shape) if stored else None,
            stencils=self._words(samples, level.shape) if level.format.has_stencil else None,
        )
        if stored and stored.storage == K.STORED_BYTES and not stored.bits[3]:
            plane = level.plane()
            fill(self._device, plane, plane.whole, (0, 0, 0, 1), EVERYTHING)
        self.levels[face, number], self._packed = level, None
        self.parameters_changed()
        return True

    def follow(self, face: int, number: int) -> bool:
        """Makes the mipmaps of an image that changed, if it is to. Returns as `make_room` does."""
        own = self.parameters
        is_due = own[c.GL_GENERATE_MIPMAP] and number == own[c.GL_TEXTURE_BASE_LEVEL]
        return bool(is_due and self.make_mipmaps(face))

    def make_mipmaps(self, face: int) -> bool:
        """Returns as `make_room` does."""
        first, axes, is_new = self.parameters[c.GL_TEXTURE_BASE_LEVEL], self.kind.dimensions, False
        level = self.levels[face, first]
        if not min(size := self.size(level)) or not self.kind.has_mipmaps:
            return False
        borders = tuple(level.border * (k < axes) for k in (2, 1, 0))
        for number in self._chain(size)[1:]:
            inner = self.smaller(size, number - first)[::-1]
            shape = tuple(side + 2 * border for side, border in zip(inner, borders))
            is_new |= self.make_room(face, number, Level(shape, level.format, level.border))
            finer, level = level, self.levels[face, number]
            self._halve(finer, level, borders)
        return is_new

    def _halve(self, finer: Level, coarser: Level, borders: tuple[int, ...]) -> None:
        stored, device = finer.format.stored, self._device
        assert stored is not None
        # Pairs of texels would leave out the last of an odd side, and so shift the picture.
        is_flat = self.kind.dimensions < 3 and not any(borders)
        is_odd = is_flat and any(side > 1 and side % 2 for side in finer.shape[1:])
        is_resampled = stored.is_srgb or self.kind.is_array or (is_odd and not stored.storage)
        if stored.storage <= K.STORED_DEPTH and not is_resampled:
            return write_mipmap(
                device, finer.texels[0], coarser.texels[0], borders, bool(stored.storage)
            )
        source, target = finer.plane(), coarser.plane()
        step = [a / b for a, b in zip(source.size, target.size)]
        count = min(source.layers // target.layers, 2)
        for z in range(target.layers):
            # Two layers are averaged as if they were samples.
            layers = sum((source.layer(count * z + k).samples for k in range(count)), ())
            blit(
                device,
                PixelPlane(layers, stored),
                target.layer(z),
                target.whole,
                (0, 0),
                step,
                smooth=True,
            )

    def _chain(self, size: tuple[int, ...]) -> range:
        """The levels that a whole pyramid has, from the base level's size."""
        first, last = (
            self.parameters[n] for n in (c.GL_TEXTURE_BASE_LEVEL, c.GL_TEXTURE_MAX_LEVEL)
        )
        return range(first, min(first + max(size[: self.kind.dimensions]).bit_length(), last + 1))

    def _pack(self, numbers: range) -> tuple[range, Data, tuple[int, ...], Array]:
        """Moves some levels into one array, where they then stay. Says where each starts."""
        if self._packed and self._packed[0] == numbers:
            return self._packed
        keys, device = [(face, n) for n in numbers for face in self.faces], self._device
        starts = [0, *itertools.accumulate(self.levels[key].texels.size for key in keys)]
        memory = self.levels[keys[0]].texels
        if len(keys) > 1:
            with device.active("gathering a texture's images"):
                memory = device.empty((starts[-1],), np.uint32)
                for key, start, end in zip(keys, starts, starts[1:]):
                    old = self.levels[key].texels
                    new, stacked = memory[start:end].reshape(old.shape), (-1, *old.shape[2:])
                    write_texels(device, of_texels(old.reshape(stacked)), new.reshape(stacked))
                    self.levels[key] = self.levels[key]._replace(texels=new)
        self.lent.add(data := Data(memory))
        self._packed = numbers, data, (*starts[: -1 : len(self.faces)],), memory
        self.parameters_changed()
        return self._packed

    def gather_faces(self, number: int) -> bool:
        """Puts a level's six faces one after another. Returns whether they had to move."""
        if self._packed and number in self._packed[0]:
            return False
        self._pack(range(number, number + 1))
        return True

    def all_faces(self, number: int) -> PixelPlane:
        """As six layers."""
        self.gather_faces(number)
        assert self._packed is not None
        (numbers, _, starts, memory), level = self._packed, self.levels[0, number]
        faces = memory[starts[number - numbers[0]] :][: 6 * level.texels.size]
        faces = faces.reshape(6, -1, *level.shape[1:]).swapaxes(0, 1)
        return level.plane()._replace(samples=(faces,))

    def complete_levels(self, mipmaps: bool) -> range | None:
        first = self.parameters[c.GL_TEXTURE_BASE_LEVEL]
        if (base := self.levels.get((0, first))) is None or not min(size := self.size(base)):
            return None
        numbers = self._chain(size) if mipmaps else range(first, first + 1)
        for number, face in itertools.product(numbers, self.faces):
            level, wanted = self.levels.get((face, number)), self.smaller(size, number - first)
            if level is None or (self.size(level), *level[1:3]) != (wanted, *base[1:3]):
                return None
        return numbers or None

    def sampled(self, sampler: Any = None) -> Sampled | None:
        """Under its own parameters, or a sampler object's. It is None while it is incomplete."""
        key, self._was_sampled = sampler and sampler.version, True
        if key not in self._sampled:
            made = self._describe(self.parameters | (sampler.parameters if sampler else {}))
            self._sampled[key] = made
        return self._sampled[key]

    def _describe(self, own: Parameters) -> Sampled | None:
        if self.kind.has_samples:
            own |= dict.fromkeys((c.GL_TEXTURE_MIN_FILTER, c.GL_TEXTURE_MAG_FILTER), c.GL_NEAREST)
        smooth, mipmap = FILTERS[own[c.GL_TEXTURE_MIN_FILTER]]
        if (numbers := self.complete_levels(bool(mipmap) and self.kind.has_mipmaps)) is None:
            return None
        base = self.levels[0, numbers[0]]
        mixes = smooth or mipmap == K.MIPMAP_LINEAR or own[c.GL_TEXTURE_MAG_FILTER] == c.GL_LINEAR
        if base.format.holds_integers and mixes:
            return None
        # Were it packed anew for each filter, samplers that differ would undo each other's work.
        whole = self.complete_levels(self.kind.has_mipmaps) or numbers
        if sum(math.prod(self.levels[0, n].texels.shape) for n in whole) * len(self.faces) >> 31:
            return None
        _, data, starts, _ = self._pack(whole)
        texels = data, starts[: len(numbers)], self.size(base)
        return describe(self.target, own, base.format, base.border, base.samples, *texels)

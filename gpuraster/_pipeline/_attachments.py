"""Lets a batch draw into any planes, such as a texture's, in place of a window's bitplanes."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device, divide_up
from gpuraster.kernels._layout import Target

from ._planes import PixelPlane, blit

ROW_WORDS = 16  # the kernels read and write rows in whole vectors


class Attachments(NamedTuple):
    """What drawing goes to. Any of the planes may be None, or be larger than `size`."""

    size: tuple[int, int]
    colors: tuple[PixelPlane | None, ...]
    depth: PixelPlane | None
    stencil: PixelPlane | None

    @property
    def planes(self) -> list[PixelPlane]:
        return [each for each in (*self.colors, self.depth, self.stencil) if each]


class AttachedBitplanes:
    """One sample of some planes of one word each, as `draw_batch` asks for them."""

    def __init__(self, device: Device, size: tuple[int, int], planes: list[Array | None]) -> None:
        self.device, (self.width, self.height), self._planes = device, size, planes
        self.samples: list[AttachedBitplanes] = []
        self._keys: Array | None = None

    def target(self, *, with_keys: bool, with_front: bool, with_stencil: bool) -> Target:
        """The kernels count rows from the top, so here they step backwards."""
        step = next(each for each in self._planes if each is not None).strides[0] // 4
        if with_keys and self._keys is None:
            self._keys = self.device.empty((self.height, step), np.int64)
        color, depth, stencil, keys = (
            0 if each is None else self.device.address(each[self.height - 1])
            for each in (*self._planes, self._keys)
        )
        size = {"width": self.width, "height": self.height, "stride": -step, "layers": 1}
        return Target((color, 0), depth, stencil * with_stencil, keys, **size)

    def finish_batch(self, *, with_front: bool) -> None:
        pass


def _padded_like(device: Device, plane: PixelPlane, size: tuple[int, int], step: int) -> PixelPlane:
    memory = device.empty((len(plane.samples), 1, 1, size[1], step), np.uint32)
    format = plane.format if plane.format.storage else plane.format._replace(bits=(8,) * 4)
    return PixelPlane(tuple(each[..., : size[0]] for each in memory), format)


@contextmanager
def as_bitplanes(device: Device, attachments: Attachments) -> Iterator[AttachedBitplanes]:
    """For the first colour plane. One whose rows do not suit the kernels is drawn in a copy."""
    size, given = attachments.size, [*attachments.colors, None][:1] + list(attachments[2:])
    step = divide_up(size[0], ROW_WORDS) * ROW_WORDS
    drawn = [
        _padded_like(device, each, size, step)
        if each and each.samples[0].strides[2] != 4 * step
        else each
        for each in given
    ]
    copies = [(own, copy) for own, copy in zip(given, drawn) if own and copy and own is not copy]
    for own, copy in copies:
        blit(device, own, copy, copy.whole)
    samples = [
        AttachedBitplanes(device, size, [each and each.samples[k][0, 0] for each in drawn])
        for k in range(max(len(each.samples) for each in drawn if each))
    ]
    planes = samples[0] if len(samples) == 1 else AttachedBitplanes(device, size, [])
    planes.samples = samples if len(samples) > 1 else []
    yield planes
    for own, copy in copies:
        blit(device, copy, own, copy.whole)

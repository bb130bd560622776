"""Fills arrays of texels on the device, in place. They are (depth, height, width) of words."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import Texels

AS_THEY_ARE = (0, 1, 2, 3)


class Pixels(NamedTuple):
    """A box of pixels of one to four bytes, on the device."""

    memory: Array | None
    shape: tuple[int, ...]  # depth, height and width
    steps: tuple[int, ...] = (0, 0, 0)  # in bytes, in that order
    offset: int = 0


def uploaded(device: Device, pixels: NDArray[np.uint8]) -> Pixels:
    """From (depth, height, width, bytes)."""
    _, height, width, size = pixels.shape
    memory = device.upload(np.ascontiguousarray(pixels))
    return Pixels(memory, pixels.shape[:3], (height * width * size, width * size, size))


def of_texels(texels: Array) -> Pixels:
    _, height, width = texels.shape
    return Pixels(texels, texels.shape, (4 * height * width, 4 * width, 4))


def _offset(steps: Sequence[int], place: Sequence[int]) -> int:
    return steps[0] * place[0] + steps[1] * place[1] + steps[2] * place[2]


def _job(device: Device, source: Pixels, target: Array, corner: Sequence[int]) -> Any:
    _, height, width = target.shape
    return Texels(
        device.address(source.memory) + source.offset,
        device.address(target) + 4 * _offset((height * width, width, 1), corner),
        source.steps[::-1],
        (width, height * width),
    )


def write_texels(
    device: Device,
    source: Pixels,
    target: Array,
    corner: Sequence[int] = (0, 0, 0),
    channels: tuple[int, ...] = AS_THEY_ARE,
) -> None:
    """`channels` says where each of a texel's bytes comes from; see `Texels` in layout.h."""
    if min(source.shape):
        job = _job(device, source, target, corner)
        job.size, job.channels = source.shape[::-1], channels
        device.write_texels("texels_convert", job)


def write_mipmap(
    device: Device, finer: Array, coarser: Array, borders: tuple[int, ...], is_depth: bool
) -> None:
    """The borders, for each axis, repeat the texels beside them."""
    source = of_texels(finer)
    job = _job(device, source._replace(offset=_offset(source.steps, borders)), coarser, (0, 0, 0))
    job.size, job.borders, job.is_depth = coarser.shape[::-1], borders[::-1], is_depth
    job.finer_size = tuple(side - 2 * border for side, border in zip(finer.shape, borders))[::-1]
    device.write_texels("texels_halve", job)

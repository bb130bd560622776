"""Where a window's planes have been drawn on since they were cleared: see cpu/stains.h."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device, divide_up
from gpuraster.kernels._layout import CopyRows, CopyStains, K, Wipes

from ._state import ALL_BITS

_EVERYWHERE = 0, 0, 1 << 20, 1 << 20


class Stains:
    """Outside a box in each tile, all the pixels of a plane hold one word."""

    def __init__(self, device: Device, plane: Array, size: tuple[int, int], word: int) -> None:
        self.plane, self.size, self.word = plane, size, word
        tiles = divide_up(size[0], K.TILE_WIDTH) * divide_up(size[1], K.TILE_HEIGHT)
        self._boxes = device.upload(np.tile(np.array(_EVERYWHERE, np.int32), tiles))
        self.address = device.address(self._boxes)


# By the `id` of their planes.
KnownStains = dict[int, Stains]


def track(
    device: Device, known: KnownStains, planes: Sequence[Array], size: tuple[int, int], wipes: Wipes
) -> None:
    """Has some wipes, and the draws after them, use the stains of their planes and add to them."""
    for k, (plane, word, mask) in enumerate(zip(planes, wipes.words, wipes.masks)):
        own = known.pop(id(plane), None)
        if mask and not (own and own.word == word and mask == ALL_BITS):
            own = Stains(device, plane, size, word) if mask == ALL_BITS else None
        if own:
            known[id(plane)], wipes.stains[k] = own, own.address


def copy_stained(
    device: Device,
    source: Stains,
    channels: Sequence[int],
    out: NDArray[np.uint8],
    own: Stains | None,
) -> Stains:
    """Copies colours into (H, W, channels), top row first, whose stains it takes and returns."""
    if not (own and own.plane is out and own.word == source.word):
        own = Stains(device, out, source.size, source.word)
    steps = [-each.strides[0] for each in (source.plane, out)]
    starts = [
        device.address(each) - step * (len(out) - 1)
        for each, step in zip((source.plane, out), steps)
    ]
    rows = CopyRows(*starts, tuple(steps), *source.size, len(channels), tuple(channels))
    device.copy_stains(CopyStains(rows, source.address, own.address))
    return own

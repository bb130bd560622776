"""Transform feedback: a shaded draw's primitives go into arrays, without leaving the device."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpuraster.kernels._device import Device, divide_up
from gpuraster.kernels._layout import Capture, K

from ._shaded_draws import ShadedDraw, shaded_parts


class Destination(NamedTuple):
    address: int
    places: Sequence[int]  # in a record, of the words that it gets for each vertex


def capture(
    device: Device, whole: ShadedDraw, destinations: Sequence[Destination], room: int
) -> int:
    """Writes up to `room` primitives. Returns how many there were.

    Only for a geometry shader's does the host wait, since it must learn their number.
    """
    places = np.array([place for each in destinations for place in each.places], np.uint32)
    table, total = device.upload(places) if room else None, 0
    for draw, shading in shaded_parts(device, whole):
        count = draw.primitive_count
        work = Capture(shading, places=device.address(table), count=count, kind=draw.kind)
        work.first_provokes = draw.merged.first_provokes
        if draw.shaders.max_vertices is not None:
            chunks = device.empty((divide_up(count, K.CAPTURE_CHUNK),), np.uint32)
            work.chunks = device.address(chunks)
            device.capture("capture_count", work)
            starts = np.cumsum(np.append(0, device.download(chunks)))
            device.fill(chunks, starts[:-1].astype(np.uint32))
            count = int(starts[-1])
        if count and total < room:
            work.room = min(room - total, count)
            for k, (address, own) in enumerate(destinations):
                work.buffers[k] = address + 4 * len(own) * draw.kind * total
                work.widths[k] = len(own)
            device.capture("capture_write", work)
        total += count
    return total

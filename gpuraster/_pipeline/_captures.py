"""Transform feedback: a shaded draw's primitives go into arrays, without leaving the device."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpuraster.kernels._device import Device, divide_up
from gpuraster.kernels._layout import K


class Destination(NamedTuple):
    address: int
    places: Sequence[int]  # in a record, of the words that it gets for each vertex


def capture(
    device: Device, work: Any, destinations: Sequence[Destination], room: int, has_gaps: bool
) -> int:
    """Writes up to `room` primitives of a Capture that has its draw. Returns how many there were.

    Only if a geometry shader has left gaps does the host wait, since it must learn their number.
    """
    count: int = work.count
    if has_gaps:
        chunks = device.empty((divide_up(count, K.CAPTURE_CHUNK),), np.uint32)
        work.chunks = device.address(chunks)
        device.capture("capture_count", work)
        starts = np.cumsum(np.append(0, device.download(chunks)))
        device.fill(chunks, starts[:-1].astype(np.uint32))
        count = int(starts[-1])
    if count and room:
        places = device.upload(
            np.array([x for each in destinations for x in each.places], np.uint32)
        )
        work.places, work.room = device.address(places), min(room, count)
        for k, (address, own) in enumerate(destinations):
            work.buffers[k], work.widths[k] = address, len(own)
        device.capture("capture_write", work)
    return count

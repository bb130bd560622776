"""Blends surfaces over the opaque ones, in the exact order that they have at each pixel."""

import warnings
from collections.abc import Callable

import numpy as np

from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import Layers

MOST_LAYERS = 256  # at a pixel. It stops sooner once nothing more can be seen through them.


def blended_over(
    device: Device, keys: Array, behind: Array, next_layer: Callable[[int], Array]
) -> Array:
    """`keys` and `behind` show the opaque surfaces. Given the floors' address, `next_layer` draws
    into those keys, and returns its colours. The host waits for each layer."""
    views, height, width, _ = behind.shape
    held = (
        device.empty(keys.shape, np.int64),
        device.empty(keys.shape, np.int32),
        device.empty(behind.shape, np.float32),
    )
    job = Layers(
        *map(device.address, (keys, *held)), width=width, rows=views * height, stride=keys.shape[2]
    )
    device.add_layer(job)
    for _ in range(MOST_LAYERS):
        color, is_open = next_layer(job.floors), device.zeros((1,), np.uint32)
        job.color, job.is_open = device.address(color), device.address(is_open)
        device.add_layer(job)
        if not device.download(is_open)[0]:
            break
    else:
        warnings.warn(
            f"render: blended surfaces behind the first {MOST_LAYERS} at a pixel are not drawn",
            stacklevel=1,
        )
    job.color = job.image = device.address(behind)
    device.add_layer(job)
    return behind

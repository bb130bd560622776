"""Draws of geometry that is already on the device: meshes, bitmaps and compiled display lists.

A part is such a draw with a matrix, and with those current values that are known for it. The core
places a table of them into a batch, or into the table of a display list that calls them.
"""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import N, Part, PartsRecord
from gpuraster._pipeline._matrices import IDENTITY
from gpuraster.kernels._device import Device, divide_up
from gpuraster.kernels._layout import K
from gpuraster.kernels.cpu._memory import address_of

from ._open_batch import NOTHING_KNOWN
from ._retired import retire

PART = np.dtype(Part)
_BLANK = bytes(Part(matrix=IDENTITY, current=NOTHING_KNOWN, owns=N.OWN_NORMAL))


class Parts:
    __slots__ = ("address", "memory", "packets", "record", "table")

    def __init__(self, table: NDArray[Any], memory: object, packets: int) -> None:
        """`memory` is all that the table points into."""
        self.table, self.memory, self.packets = table, memory, packets
        self.record = PartsRecord(address_of(table), len(table), packets)
        self.address = ctypes.addressof(self.record)

    def __del__(self, retire: Any = retire) -> None:
        if self.memory is not None:
            retire(self.memory)


def blank_parts(count: int) -> NDArray[Any]:
    return np.frombuffer(bytearray(_BLANK * count), PART)


NO_PARTS = Parts(blank_parts(0), None, 0)


class Points:
    """Points in a plane, which stay on each device that has drawn them. They take only a colour."""

    __slots__ = ("_parts", "_positions", "count")

    def __init__(self, places: NDArray[Any]) -> None:
        self.count = len(places)
        self._positions = np.zeros((self.count, 3), np.float32)
        self._positions[:, :2] = places
        self._parts: dict[Device, Parts] = {}

    @property
    def places(self) -> NDArray[np.float32]:
        return self._positions[:, :2]

    def on(self, device: Device) -> Parts:
        if not self.count:
            return NO_PARTS
        if device not in self._parts:
            with device.active("drawing a bitmap"):
                memory = device.upload(self._positions)
            draw = Part.from_buffer(table := blank_parts(1)).draw
            draw.positions, draw.position_width, draw.texcoord_width = device.address(memory), 3, 4
            draw.vertex_count = draw.primitive_count = self.count
            draw.kind = draw.index_width = K.POINTS
            draw.instance_count, draw.color_format = 1, K.COLOR_CURRENT
            self._parts[device] = Parts(table, memory, divide_up(self.count, K.PACKET))
        return self._parts[device]

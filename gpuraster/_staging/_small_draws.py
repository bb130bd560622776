"""Parts that cost little to make: arrays that are copied into a batch, and glyphs."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.kernels._device import Device, divide_up
from gpuraster.kernels._layout import K

from ._parts import OWN_BOTH, OWN_NORMAL, PART, Owner, Parts, blank_parts

_ALIGNMENT = 16
_NO_OWNER = (Owner(None),)
Form = tuple[str, tuple[int, ...], int]
"""An array's field in a Draw, its shape, and the bytes in each of its numbers."""


@functools.lru_cache(maxsize=4096)
def _described(kind: int, forms: tuple[Form, ...]) -> tuple[bytes, int, list[bytes]]:
    """The part, its packets, and the padding that goes before each array and after the last."""
    part, shapes = blank_parts(1), {name: shape for name, shape, _ in forms}
    draw, place, paddings = part["draw"], _ALIGNMENT, [bytes(_ALIGNMENT)]  # no address may be 0
    draw["color_format"], part["owns"] = K.COLOR_CURRENT, OWN_NORMAL
    for name, (rows, width), size in forms:
        draw[name] = place
        paddings.append(bytes(-rows * width * size % _ALIGNMENT))
        place += rows * width * size + len(paddings[-1])
        if name == "colors":
            draw["color_format"] = K.COLOR_BYTES if size == 1 else K.COLOR_UNIT
            draw["color_width"], part["owns"] = width, OWN_BOTH
    draw["vertex_count"], draw["position_width"] = vertices, _ = shapes["positions"]
    count, draw["index_width"] = shapes.get("indices", (vertices // kind, kind))
    draw["kind"], draw["primitive_count"], draw["instance_count"] = kind, count, 1
    draw["texcoord_width"] = shapes.get("texcoords", (0, 4))[1]
    lacking = K.UNIFORM_NORMAL * ("normals" not in shapes)
    draw["uniform"] = lacking | K.UNIFORM_TEXCOORD * ("texcoords" not in shapes)
    return part.tobytes(), divide_up(count, K.PACKET), paddings


def copied_part(kind: int, arrays: dict[str, NDArray[Any]]) -> Parts:
    """The arrays are contiguous, in the kernels' formats, and named by the fields of a Draw."""
    forms = tuple([(name, each.shape, each.itemsize) for name, each in arrays.items()])
    table, packets, paddings = _described(kind, forms)
    pieces: list[Any] = [b""] * (2 * len(arrays) + 1)
    pieces[::2], pieces[1::2] = paddings, arrays.values()
    return Parts(table, _NO_OWNER, packets, b"".join(pieces))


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
        if device not in self._parts:
            table, packets, _ = _described(K.POINTS, (("positions", self._positions.shape, 4),))
            with device.active("drawing a bitmap"):
                memory = device.upload(self._positions)
            part = np.frombuffer(bytearray(table), PART)
            part["draw"]["positions"], part["draw"]["uniform"] = device.address(memory), 0
            self._parts[device] = Parts(part.tobytes(), [Owner(memory)], packets)
        return self._parts[device]

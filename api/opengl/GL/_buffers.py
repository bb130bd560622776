"""Guide chapter 2: buffer objects, and where they are bound."""

import itertools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import Array, copy_of, to_host
from gpuraster.kernels._device import Device

from . import _arguments as check
from . import _constants as c

BINDINGS = {
    c.GL_ARRAY_BUFFER: c.GL_ARRAY_BUFFER_BINDING,
    c.GL_ELEMENT_ARRAY_BUFFER: c.GL_ELEMENT_ARRAY_BUFFER_BINDING,
    c.GL_PIXEL_PACK_BUFFER: c.GL_PIXEL_PACK_BUFFER_BINDING,
    c.GL_PIXEL_UNPACK_BUFFER: c.GL_PIXEL_UNPACK_BUFFER_BINDING,
    c.GL_TRANSFORM_FEEDBACK_BUFFER: c.GL_TRANSFORM_FEEDBACK_BUFFER_BINDING,
    c.GL_UNIFORM_BUFFER: c.GL_UNIFORM_BUFFER_BINDING,
    **{each: each for each in (c.GL_COPY_READ_BUFFER, c.GL_COPY_WRITE_BUFFER, c.GL_TEXTURE_BUFFER)},
}
# The targets that also have numbered places, and how many.
PLACES = {c.GL_TRANSFORM_FEEDBACK_BUFFER: 4, c.GL_UNIFORM_BUFFER: 36}
MAX_BYTES = 1 << 36
_MOST_DERIVED = 4096


class Buffer:
    """Its bytes are on the host, on a device, or both. Each side gets them when it needs them."""

    __slots__ = (
        "_derived", "_host", "_resident", "access", "has_changed", "is_lent", "mapped", "name",
        "reader", "size", "usage", "version",
    )  # fmt: skip

    def __init__(self, name: int) -> None:
        self.name, self.usage, self.access = name, c.GL_STATIC_DRAW, c.GL_READ_WRITE
        self.size, self.version = 0, object()
        self.mapped: tuple[int, int, int] | None = None  # the offset, the length and the flags
        self.has_changed = False  # since it was first drawn from
        self.is_lent = False  # whether geometry may share its bytes
        self.reader: Any = None  # the last batch of shaded draws that took them
        self._host: NDArray[np.uint8] | None = np.zeros(0, np.uint8)
        self._resident: Array | None = None
        self._derived: dict[Hashable, tuple[object, Any]] = {}

    @property
    def data(self) -> NDArray[np.uint8]:
        if self._host is None:
            self._host = to_host(self._resident)
        return self._host

    def on(self, device: Device) -> Array:
        """With the device active."""
        if self._resident is None:
            self._resident = device.upload(self.data)
        return self._resident

    def derived(self, key: Hashable, make: Callable[[], Any], others: object = None) -> Any:
        """Something made from it, until it changes or the versions of `others` do."""
        if (known := self._derived.get(key)) is None or known[0] != others:
            if len(self._derived) >= _MOST_DERIVED:
                del self._derived[next(iter(self._derived))]
            known = self._derived[key] = others, make()
        return known[1]

    def replace(self, data: Array) -> None:
        """With bytes of its own, on the host or on the device."""
        self.has_changed |= self.is_lent or bool(self._derived)
        self._host, self._resident = (data, None) if isinstance(data, np.ndarray) else (None, data)
        self.size, self.version, self._derived = len(data), object(), {}
        self.is_lent, self.reader = False, None

    def _unshared(self, data: Array) -> Array:
        is_awaited = self.is_lent or (self.reader is not None and self.reader.is_waiting)
        self.replace(data := copy_of(data) if is_awaited else data)
        return data

    def writable(self) -> NDArray[np.uint8]:
        data: NDArray[np.uint8] = self._unshared(self.data)
        return data

    def writable_on(self, device: Device) -> Array:
        return self._unshared(self.on(device))


class Range(NamedTuple):
    buffer: Buffer
    offset: int = 0
    size: int = 0  # 0 for all that it has

    @property
    def length(self) -> int:
        """Of what is there now."""
        return max(min(self.size or MAX_BYTES, self.buffer.size - self.offset), 0)


@dataclass(slots=True)
class Buffers:
    bound: dict[int, Buffer | None] = field(default_factory=lambda: dict.fromkeys(BINDINGS))
    ranges: dict[tuple[int, int], Range] = field(default_factory=dict)  # by target and place


def take_names(table: dict[int, Any], count: Any, out: Any) -> Any:
    """Numbers that a table of objects does not have yet. One comes as a scalar."""
    count = check.count("the count", count, 1 << 24)
    unused = (n for n in itertools.count(len(table) + 1) if n not in table)
    names = list(itertools.islice(unused, count))
    result = check.result(names, "ui", out)
    table.update(dict.fromkeys(names))
    return result


def given_names(arguments: tuple[Any, ...]) -> list[int]:
    """One name or several, perhaps after C's count."""
    if len(arguments) not in (1, 2):
        raise ValueError("it takes the names, perhaps after their count")
    count = check.count("the count", arguments[0]) if len(arguments) == 2 else None
    names = check.array(getattr(arguments[-1], "_obj", arguments[-1])).ravel()[:count]
    return [check.integer(name) for name in names.tolist()]

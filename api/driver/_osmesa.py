"""OSMesa: drawing into a program's own memory. That gets the picture at glFlush and glFinish."""

from typing import Any

import numpy as np

from gpuraster._pipeline._bitplanes import MAX_SIDE, WindowFormat
from gpuraster._pipeline._planes import read, read_bytes
from gpuraster.api.opengl.GL import _constants as c
from gpuraster.api.opengl.GL._formats import FORMATS
from gpuraster.common._errors import DeviceError
from gpuraster.kernels._selection import current_device

from ._contexts import (
    CONFIGS,
    Binding,
    DriverContext,
    Handles,
    RefusedError,
    Surface,
    bind,
    current_handle,
    granted_profile,
    returning,
    thread,
)
from ._pointers import array_at, attribute_list, put

_CHANNELS = {
    c.GL_RGBA: (0, 1, 2, 3),
    1: (2, 1, 0, 3),
    2: (3, 0, 1, 2),
    c.GL_RGB: (0, 1, 2),
    4: (2, 1, 0),
}
_DTYPES = {c.GL_UNSIGNED_BYTE: "u1", c.GL_UNSIGNED_SHORT: "u2", c.GL_FLOAT: "f4"}
_COLOR_FORMATS = {  # without alpha, and with it
    c.GL_UNSIGNED_BYTE: (c.GL_RGB8, c.GL_RGBA8),
    c.GL_UNSIGNED_SHORT: (c.GL_RGB16, c.GL_RGBA16),
    c.GL_FLOAT: (c.GL_RGB32F, c.GL_RGBA32F),
}
ROW_LENGTH, Y_UP = 0x10, 0x11
WIDTH, HEIGHT, FORMAT, TYPE, MAX_WIDTH, MAX_HEIGHT = range(0x20, 0x26)
DEPTH_BITS, STENCIL_BITS, ACCUM_BITS, PROFILE, CORE, COMPATIBLE, MAJOR, MINOR = range(0x30, 0x38)
_FIRST = {
    FORMAT: c.GL_RGBA,
    DEPTH_BITS: 0,
    STENCIL_BITS: 0,
    ACCUM_BITS: 0,
    PROFILE: COMPATIBLE,
    MAJOR: 1,
    MINOR: 0,
}


class _Memory(Surface):
    address = 0
    depths: Any = None  # the last copy that the program asked for

    def __init__(self, context: DriverContext, wanted: dict[int, int]) -> None:
        super().__init__(context.gl.device, CONFIGS[0], (1, 1))
        self.context, self._wanted = context, wanted
        self.settings = {ROW_LENGTH: 0, Y_UP: 1, FORMAT: wanted[FORMAT], TYPE: c.GL_UNSIGNED_BYTE}
        self._untouched = -1  # the version of the planes when the memory was given

    def take(self, address: int, type: int, size: tuple[int, int]) -> None:
        """Draws for this memory from now on, in as many bits as it has."""
        wanted, has_alpha = self._wanted, len(_CHANNELS[self.settings[FORMAT]]) == 4
        color = FORMATS[_COLOR_FORMATS[type][has_alpha]].stored
        assert color is not None
        has_accum = wanted[ACCUM_BITS] > 0 and type == c.GL_UNSIGNED_BYTE
        format = WindowFormat(color, wanted[DEPTH_BITS] > 0, wanted[STENCIL_BITS] > 0, has_accum)
        self.resize(size)
        if format != self.planes.format:
            with self.context.gl.retargeting(), self.planes.device.active("OSMesaMakeCurrent"):
                self.planes.set_format(format)
        self.address, self.settings[TYPE] = address, type
        self.planes.front_version += 1  # so that a flush fills the memory, drawn on or not
        self._untouched = self.planes.front_version

    def release(self) -> None:
        if self.planes.front_version != self._untouched:
            self.flush()

    def show(self) -> None:
        (width, height), channels = self.drawable.size, _CHANNELS[self.settings[FORMAT]]
        dtype, size = np.dtype(_DTYPES[self.settings[TYPE]]), len(channels)
        row = max(self.settings[ROW_LENGTH], width)
        rows = array_at(self.address, dtype, height * row * size).reshape(height, row, size)
        rows = rows[:: 1 if self.settings[Y_UP] else -1, :width]
        device, plane = self.planes.device, self.planes.shown_colors(front=True)
        if dtype == np.uint8:
            return read_bytes(device, plane, (0, 0), channels, rows)
        values = read(device, plane, plane.whole)[..., channels]
        rows[:] = values if dtype.kind == "f" else np.rint(values * np.float32(65535))


_contexts = Handles[_Memory]()


@returning(0, RefusedError, DeviceError)
def _create(wanted: dict[int, int], share: int | None) -> int:
    if not wanted.keys() <= _FIRST.keys() or (wanted := _FIRST | wanted)[FORMAT] not in _CHANNELS:
        raise RefusedError("there is no such attribute or format")
    profile = granted_profile((wanted[MAJOR], wanted[MINOR]), 1 + wanted[PROFILE] - CORE)
    other = _contexts.get(share)
    context = DriverContext(current_device(), CONFIGS[0], other.context if other else None, profile)
    return _contexts.add(_Memory(context, wanted))


def OSMesaCreateContext(format: int, share: int | None) -> int:
    return OSMesaCreateContextExt(format, 24, 8, 0, share)


def OSMesaCreateContextExt(
    format: int, depth: int, stencil: int, accum: int, share: int | None
) -> int:
    wanted = {FORMAT: format, DEPTH_BITS: depth, STENCIL_BITS: stencil, ACCUM_BITS: accum}
    return _create(wanted, share)


def OSMesaCreateContextAttribs(attributes: Any, share: int | None) -> int:
    return _create(attribute_list(attributes, 0), share)


def OSMesaDestroyContext(context: int | None) -> None:
    if memory := _contexts.items.pop(context or 0, None):
        memory.stop_showing()  # the program may have freed its memory already
        if current_handle("osmesa", 3) == context:
            bind(None)
        memory.close()


@returning(False, RefusedError, DeviceError)
def OSMesaMakeCurrent(
    context: int | None, buffer: int | None, type: int, width: int, height: int
) -> bool:
    memory, own = _contexts.get(context), thread.binding
    if not (context or buffer):
        if own and own.draw and own.system == "osmesa":
            own.draw.stop_showing()  # the program may have freed its memory already
        bind(None)
        return True
    if not (
        memory
        and context
        and buffer
        and type in _DTYPES
        and 0 < min(width, height) <= max(width, height) <= MAX_SIDE
    ):
        raise RefusedError("it needs a context, memory, a known type and a size within the limits")
    if own and own.draw is memory:
        memory.stop_showing()
    elif memory.context.is_current:
        raise RefusedError("the context is current on another thread")
    memory.take(buffer, type, (width, height))
    bind(Binding(memory.context, memory, memory, "osmesa", (0, 0, 0, context)))
    return True


def OSMesaGetCurrentContext() -> int:
    return current_handle("osmesa", 3)


def OSMesaPixelStore(name: int, value: int) -> None:
    if (memory := _contexts.get(OSMesaGetCurrentContext())) and name in (ROW_LENGTH, Y_UP):
        memory.settings[name] = value


def OSMesaGetIntegerv(name: int, value: Any) -> None:
    answers = dict.fromkeys((MAX_WIDTH, MAX_HEIGHT), MAX_SIDE)
    if memory := _contexts.get(OSMesaGetCurrentContext()):
        answers |= memory.settings | dict(zip((WIDTH, HEIGHT), memory.drawable.size))
    if name in answers:
        put(value, answers[name])


def _describe(memory: _Memory, outputs: tuple[Any, ...], third: int, address: int) -> bool:
    for out, value in zip(outputs, (*memory.drawable.size, third, address)):
        put(out, value)
    return True


def OSMesaGetColorBuffer(context: int | None, *outputs: Any) -> bool:
    memory = _contexts.get(context)
    return bool(
        memory
        and memory.address
        and _describe(memory, outputs, memory.settings[FORMAT], memory.address)
    )


def OSMesaGetDepthBuffer(context: int | None, *outputs: Any) -> bool:
    """A copy, in words whose low 24 bits are the depth."""
    if not ((memory := _contexts.get(context)) and memory.address):
        return False
    if not memory.planes.format.has_depth:
        for out in outputs:
            put(out, 0)
        return False
    memory.context.gl.run()
    with (device := memory.planes.device).active("OSMesaGetDepthBuffer"):
        plane = memory.planes.depths()
        memory.depths = read(device, plane, plane.whole).copy()
    return _describe(memory, outputs, 4, memory.depths.ctypes.data)


def OSMesaColorClamp(enable: int) -> None:
    if own := thread.binding:
        own.context.gl[c.GL_CLAMP_FRAGMENT_COLOR] = c.GL_TRUE if enable else c.GL_FIXED_ONLY

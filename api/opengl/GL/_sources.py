"""The planes that reading and copying take their pixels from."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._planes import PixelFormat, PixelPlane, read
from gpuraster._pipeline._state import Rectangle
from gpuraster.kernels._layout import K

from . import _constants as c
from ._context import Context
from ._errors import incomplete, invalid_operation
from ._framebuffers import DEPTH, STENCIL
from ._meanings import BUFFERS

_POINTS = {c.GL_DEPTH_COMPONENT: DEPTH, c.GL_STENCIL_INDEX: STENCIL}


def find_source(gl: Context, format: int) -> PixelPlane | None:
    """Of the framebuffer that is read, with all its samples, and with all drawing so far in it."""
    gl.run()
    if framebuffer := gl.read_framebuffer:
        if framebuffer.status() != c.GL_FRAMEBUFFER_COMPLETE:
            raise incomplete()
        plane = framebuffer.plane(_POINTS.get(format, framebuffer.read_buffer))
        width, height = framebuffer.size
        return plane and plane._replace(
            samples=tuple(x[:, :1, :height, :width] for x in plane.samples)
        )
    if (window := gl.read_window) is None:
        raise incomplete()
    with gl.device.active("reading pixels"):
        if format == c.GL_DEPTH_COMPONENT:
            return window.depths() if window.format.has_depth else None
        if format == c.GL_STENCIL_INDEX:
            return window.stencils() if window.format.has_stencil else None
        if (buffer := gl[c.GL_READ_BUFFER]) == c.GL_NONE:
            return None
        return window.shown_colors(front=BUFFERS[buffer][1])


def source_plane(gl: Context, format: int) -> PixelPlane:
    """For anything but a blit. It has one sample."""
    if (plane := find_source(gl, format)) is None:
        raise invalid_operation("the framebuffer has no such buffer to read")
    if gl.read_framebuffer and len(plane.samples) > 1:
        raise invalid_operation("a multisampled framebuffer object can only be blitted from")
    return plane.first_sample().linear()


def as_values(words: NDArray[Any], format: PixelFormat, *, is_color: bool) -> NDArray[Any]:
    """From (..., words), as `unpack` gives them. A colour gets all four channels."""
    if format.storage == K.STORED_BYTES:
        return words.view(np.uint8)
    if format.storage == K.STORED_DEPTH:
        return words.astype(np.float32) / np.float32(K.DEPTH_MAX)
    values = words.astype(np.int64) if format.holds_integers else words
    if not is_color or format.words == 4:
        return values
    rgba = np.zeros((*words.shape[:-1], 4), values.dtype)
    rgba[..., 3], rgba[..., : format.words] = 1, values
    return rgba


def read_values(gl: Context, rectangle: Rectangle, format: int) -> NDArray[Any]:
    """(1, height, width, channels). Outside the framebuffer they are 0."""
    if format == c.GL_DEPTH_STENCIL:
        return np.concatenate([read_values(gl, rectangle, each) for each in _POINTS], axis=-1)
    plane = source_plane(gl, format)
    with gl.device.active("reading pixels"):
        words = read(gl.device, plane, rectangle)[None]
    if gl.indexed and format not in _POINTS and not gl.read_framebuffer:
        return words.astype(np.int64)
    return as_values(words, plane.format, is_color=format not in _POINTS)

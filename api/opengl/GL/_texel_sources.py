"""Brings a texture's pixels to the device, from the program's memory or from the window."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._texels import AS_THEY_ARE, Pixels, of_plane, uploaded
from gpuraster.kernels._layout import K

from . import _constants as c
from ._context import Context
from ._pixel_storage import FORMATS, LUMINANCE
from ._pixel_transfer import as_rgba, changes_colors, depth_words, levels
from ._pixels import checked_rectangle, is_inside, read_pixels, source_plane
from ._texture_objects import CHANNELS

Source = Pixels | NDArray[Any]
"""Those on the device need no transfer. The others are as `unpack` gives them."""


@functools.cache
def _channels(format: int | None, base: int) -> tuple[int, ...]:
    """Where a texel's channels come from. Without a format, all are blank."""
    if base == c.GL_DEPTH_COMPONENT:
        return AS_THEY_ARE if format else (K.CHANNEL_ZERO,) * 4
    origins = [K.CHANNEL_ZERO] * 3 + [K.CHANNEL_ONE if format else K.CHANNEL_ZERO]
    for byte, channel in enumerate(FORMATS[format] if format else ()):
        for each in range(3) if channel == LUMINANCE else [channel]:
            origins[each] = byte
    return tuple(origins[k] if k < len(origins) else k for k in CHANNELS[base])


def blank(shape: tuple[int, ...], base: int) -> tuple[Pixels, tuple[int, ...]]:
    return Pixels(None, shape), _channels(None, base)


def on_device(
    gl: Context, pixels: Source, format: int, base: int
) -> tuple[Pixels, tuple[int, ...]]:
    """With the channels to take from them. The host converts all but plain bytes."""
    if not isinstance(pixels, Pixels):
        if base == c.GL_DEPTH_COMPONENT:
            pixels = depth_words(gl, pixels).view(np.uint8)
        elif pixels.dtype != np.uint8 or changes_colors(gl):
            pixels, format = levels(as_rgba(gl, pixels, format)), c.GL_RGBA
        pixels = uploaded(gl.stage.planes.device, pixels)
    return pixels, _channels(format, base)


def from_window(gl: Context, base: int, *box: Any) -> tuple[Source, int]:
    """The pixels at an x and a y, of a width and perhaps a height, and their format."""
    box, is_depth = (*box, 1)[:4], base == c.GL_DEPTH_COMPONENT
    format, rectangle = c.GL_DEPTH_COMPONENT if is_depth else c.GL_RGBA, checked_rectangle(*box)
    if is_depth:
        is_changed = (gl[c.GL_DEPTH_SCALE], gl[c.GL_DEPTH_BIAS]) != (1, 0)
    else:
        is_changed = gl.indexed or changes_colors(gl)
    if is_changed or not is_inside(gl, rectangle):
        return read_pixels(gl, box, format)
    return of_plane(gl.stage.planes, source_plane(gl, format), rectangle), format

"""Puts pixels into a texture's image, from the program's memory or from a framebuffer."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._planes import STENCILS, PixelFormat, PixelPlane, blit, overlap
from gpuraster._pipeline._texels import Pixels, uploaded, write_texels
from gpuraster.kernels._layout import K

from . import _constants as c
from ._arguments import named
from ._context import Context
from ._errors import invalid_operation
from ._formats import CHANNELS, COMPRESSED, GREY_BASES, InternalFormat
from ._pixel_transfer import as_rgba, changes_colors, levels, transfer_depths, transfer_indices
from ._pixel_types import FORMATS, INTEGER_FORMATS, LUMINANCE, with_shared_exponent
from ._pixels import checked_rectangle
from ._sources import read_values, source_plane
from ._texture_objects import Level

Source = PixelPlane | NDArray[Any]
"""A plane needs no transfer. The others are as `unpack` gives them."""


COMPRESSED_NAMES = frozenset(COMPRESSED)
PIXEL_BYTES = {
    format: len(FORMATS[format])
    for format in named("GL_", "RED ALPHA LUMINANCE LUMINANCE_ALPHA RG RGB BGR RGBA BGRA")
}


@functools.cache
def _channels(format: int, base: int) -> tuple[int, ...]:
    """Which of a pixel's bytes a texel's channels come from."""
    origins = [K.CHANNEL_ZERO] * 3 + [K.CHANNEL_ONE]
    for byte, channel in enumerate(FORMATS[format]):
        for each in range(3) if channel == LUMINANCE else [channel]:
            origins[each] = byte
    return tuple(origins[k] if k < len(origins) else k for k in CHANNELS[base])


def _as_pixels(plane: PixelPlane) -> Pixels:
    words = plane.samples[0][0]
    return Pixels(words, words.shape, words.strides)


def _uploaded_plane(gl: Context, values: NDArray[Any], like: PixelFormat) -> PixelPlane:
    """From (depth, height, width, channels). The kernels round them on their way into the image."""
    storage = like.storage if like.holds_integers else K.STORED_FLOATS
    format = PixelFormat(storage, like.words, (32,) * 4)
    if like.holds_integers:
        limits = np.iinfo(format.dtype)
        values = values.clip(limits.min, limits.max)
    with np.errstate(over="ignore"):
        words = np.ascontiguousarray(np.moveaxis(values[..., : like.words], -1, 0), format.dtype)
    return PixelPlane((gl.device.upload(words.view(np.uint32)),), format)


def _copy_layers(
    gl: Context, source: PixelPlane, target: PixelPlane, corner: tuple[int, ...]
) -> None:
    (z, y, x), (width, height) = corner, source.size
    for k in range(source.layers):
        area = x, y, x + width - 1, y + height - 1
        blit(gl.device, source.layer(k), target.layer(z + k).linear(), area, (-x, -y))


def _values(
    gl: Context, pixels: NDArray[Any], format: int, internal: InternalFormat, axes: int
) -> NDArray[Any]:
    """As a format that is not packed bytes stores them."""
    if internal.has_depth:
        return transfer_depths(gl, pixels[..., :1])
    rgba = as_rgba(gl, pixels, format, clamps=False, dimensions=axes)
    rgba = rgba / np.float32(255) if rgba.dtype == np.uint8 else rgba
    if internal.name == c.GL_RGB9_E5:
        fields = with_shared_exponent(rgba[..., :3])
        return np.asarray(fields[..., :3] * 2.0 ** (fields[..., 3:] - 24))
    if internal.base in GREY_BASES:
        return rgba[..., [k for k in CHANNELS[internal.base] if k < K.CHANNEL_ZERO]]
    return rgba


def write_image(
    gl: Context, level: Level, corner: tuple[int, ...], pixels: Source, format: int, axes: int
) -> None:
    """`corner` is a depth, a row and a column. The host converts all but plain bytes and floats."""
    internal, stored, device = level.format, level.format.stored, gl.device
    assert stored is not None
    if isinstance(pixels, PixelPlane):
        if stored.storage == pixels.format.storage == K.STORED_BYTES:
            channels = _channels(c.GL_RGBA, internal.base)
            return write_texels(device, _as_pixels(pixels), level.texels[0], corner, channels)
        return _copy_layers(gl, pixels, level.plane(), corner)
    if stored.storage == K.STORED_BYTES:
        if pixels.dtype != np.uint8 or changes_colors(gl):
            pixels, format = levels(as_rgba(gl, pixels, format, dimensions=axes)), c.GL_RGBA
        channels = _channels(format, internal.base)
        return write_texels(device, uploaded(device, pixels), level.texels[0], corner, channels)
    values = _uploaded_plane(gl, _values(gl, pixels, format, internal, axes), stored)
    _copy_layers(gl, values, level.plane(), corner)
    if format == c.GL_DEPTH_STENCIL and internal.has_stencil:
        stencils = transfer_indices(gl, pixels[..., 1:].astype(np.int64), c.GL_STENCIL_INDEX) & 255
        _copy_layers(gl, _uploaded_plane(gl, stencils, STENCILS), level.plane(stencil=True), corner)


def check_agreement(format: int, internal: InternalFormat) -> None:
    is_depth = format in (c.GL_DEPTH_COMPONENT, c.GL_DEPTH_STENCIL)
    if format == c.GL_STENCIL_INDEX or is_depth != internal.has_depth:
        raise invalid_operation("a texture of depths needs depths, and any other needs colours")
    if (format in INTEGER_FORMATS) != internal.holds_integers:
        raise invalid_operation("a texture of integers needs integers, and no other takes them")


def from_framebuffer(gl: Context, internal: InternalFormat, *box: Any) -> tuple[Source, int]:
    """The pixels at an x and a y, of a width and perhaps a height, and their format."""
    left, bottom, right, top = rectangle = checked_rectangle(*(*box, 1)[:4])
    format = internal.base if internal.has_depth else c.GL_RGBA
    if internal.has_stencil:
        return read_values(gl, rectangle, format), format
    plane, stored = source_plane(gl, format), internal.stored
    assert stored is not None
    if plane.format.holds_integers:
        format = c.GL_RGBA_INTEGER
        if stored.holds_integers and plane.format.storage != stored.storage:
            raise invalid_operation("signed and unsigned integers do not go together")
    if internal.has_depth:
        is_changed = (gl[c.GL_DEPTH_SCALE], gl[c.GL_DEPTH_BIAS]) != (1, 0)
    else:
        is_regrouped = internal.base in GREY_BASES and (stored.storage or plane.format.storage)
        is_changed = bool(
            gl.indexed or changes_colors(gl) or is_regrouped or internal.name == c.GL_RGB9_E5
        )
    if is_changed or overlap(rectangle, plane.whole) != rectangle:
        is_index = gl.indexed and not internal.has_depth
        return read_values(gl, rectangle, format), c.GL_COLOR_INDEX if is_index else format
    inside = plane.samples[0][..., bottom : top + 1, left : right + 1]
    return plane._replace(samples=(inside,)), format

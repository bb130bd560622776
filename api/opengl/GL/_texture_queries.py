"""Guide chapter 9: reading textures' images and sizes back."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._buffer_textures import buffer_level
from ._compression import blocks_shape
from ._context import Context
from ._dispatch import immediate
from ._errors import invalid_enum, invalid_operation
from ._formats import COMPRESSED, GREY_BASES
from ._pixel_storage import pack
from ._pixel_types import FORMATS, LUMINANCE, check_format
from ._sources import as_values
from ._texel_sources import check_agreement
from ._texture_images import PROXIES, image_of, level_number
from ._texture_objects import NO_LEVEL, Texture


def texel_values(gl: Context, texture: Texture, face: int, number: int) -> NDArray[Any]:
    """A copy of an image, as `unpack` would give it."""
    gl.finish_with(texture)
    level, found = texture.levels[face, number], []
    for plane in level.planes():
        with gl.device.active("reading a texture"):
            words = np.moveaxis(gl.device.download(plane.samples[0]), 0, -1).copy()
        is_color = not level.format.has_depth
        found.append(as_values(words.view(plane.format.dtype), plane.format, is_color=is_color))
    return found[0] if len(found) == 1 else np.concatenate(found, axis=-1)


@immediate()
def glGetTexImage(
    gl: Context,
    target: int,
    level: int,
    format: int,
    type: int,
    array: Any = None,
    outputType: Any = bytes,
) -> Any:
    """An image of the bound texture, given back as by `glReadPixels`."""
    (texture, face), (format, type) = image_of(gl, target, None), check_format(format, type)
    if format in (c.GL_COLOR_INDEX, c.GL_STENCIL_INDEX):
        raise invalid_enum("format", format)
    if texture.kind.has_samples or texture.target == c.GL_TEXTURE_BUFFER:
        raise invalid_enum("target", target)
    pixels: Any = np.zeros((1, 0, 0, len(FORMATS[format]) or 2))
    if stored := texture.levels.get((face, number := level_number(texture, level))):
        check_agreement(format, stored.format)
        if format == c.GL_DEPTH_STENCIL and not stored.format.has_stencil:
            raise invalid_operation("the texture has no stencil")
        pixels = texel_values(gl, texture, face, number)
        if stored.format.base in GREY_BASES:
            pixels[..., 1:3] = 0
        if stored.format.base == c.GL_INTENSITY:
            pixels[..., 3] = 255 if pixels.dtype == np.uint8 else 1
        if FORMATS[format]:
            pixels = pixels[..., [channel % LUMINANCE for channel in FORMATS[format]]]
    pixels = pixels[..., :1] if format == c.GL_DEPTH_COMPONENT else pixels
    volume = texture.kind.dimensions + texture.kind.is_array == 3
    return pack(gl, pixels, format, type, array, outputType is bytes, volume)


def _typed_get(name: str) -> Callable[..., Any]:
    type = check.SUFFIXES[name.removeprefix("glGetTexImage").replace("d", "f")]

    @immediate(name=name)
    def routine(gl: Context, target: int, level: int, format: int, *more: Any) -> Any:
        """`glGetTexImage`, for one type."""
        return glGetTexImage(target, level, format, *more or [type])

    return routine


(
    glGetTexImageb, glGetTexImageub, glGetTexImages, glGetTexImageus, glGetTexImagei,
    glGetTexImageui, glGetTexImagef, glGetTexImaged,
) = map(_typed_get, spellings("glGetTexImage{b,ub,s,us,i,ui,f,d}"))  # fmt: skip


def _level_parameter(name: str) -> Callable[..., Any]:
    @immediate(name=name)
    def routine(gl: Context, target: int, level: int, pname: int, params: Any = None) -> Any:
        """An image's size, border, internal format, or the bits of one of its channels."""
        texture, face = image_of(gl, target, None, proxies=True)
        stored = texture.levels.get((face, level_number(texture, level)), NO_LEVEL)
        if texture.buffer:
            stored = buffer_level(texture)
        format, sizes = stored.format, stored.format.sizes()
        answers = {
            **dict(zip(("DEPTH", "HEIGHT", "WIDTH"), stored.shape)),
            **{f"{channel}_SIZE": bits for channel, bits in sizes.items()},
            **{
                f"{channel}_TYPE": format.component_type * bool(bits)
                for channel, bits in sizes.items()
            },
            "SHARED_SIZE": 5 * (format.name == c.GL_RGB9_E5),
            "BORDER": stored.border,
            "INTERNAL_FORMAT": format.name,
            "COMPRESSED": format.name in COMPRESSED,
            "SAMPLES": stored.samples,
            "FIXED_SAMPLE_LOCATIONS": texture.has_fixed_samples,
            "BUFFER_DATA_STORE_BINDING": texture.buffer.name if texture.buffer else 0,
        }
        if pname == c.GL_TEXTURE_COMPRESSED_IMAGE_SIZE:
            if format.name not in COMPRESSED or target in PROXIES:
                raise invalid_operation("the image is not compressed")
            answers["COMPRESSED_IMAGE_SIZE"] = math.prod(blocks_shape(format.name, stored.shape))
        return check.result(check.answer("GL_TEXTURE_", pname, answers), name[-2], params)

    return routine


glGetTexLevelParameterfv, glGetTexLevelParameteriv = map(
    _level_parameter, spellings("glGetTexLevelParameter{f,i}v")
)

"""Guide chapter 9: reading textures' images and sizes back."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpuraster.api._calls import spellings
from gpuraster.common._arrays import to_host
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import immediate
from ._errors import invalid_enum, invalid_operation
from ._pixel_storage import FORMATS, LUMINANCE, check_format, pack
from ._texture_images import check_agreement, image_of, level_number
from ._texture_objects import Level


@immediate()
def glGetCompressedTexImage(gl: Context, target: int, level: int, img: Any = None) -> None:
    """Always an error: no image is stored compressed."""
    level_number(image_of(gl, target, None)[0], level)
    raise invalid_operation("the image is not compressed")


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
    empty = Level(np.zeros((1, 0, 0), np.uint32), 1, format, 0)
    stored = texture.levels.get((face, level_number(texture, level)), empty)
    check_agreement(format, stored.base_format)
    with gl.stage.planes.device.active("glGetTexImage"):
        pixels: Any = to_host(stored.texels)[..., None].copy()
    if format == c.GL_DEPTH_COMPONENT:
        pixels = pixels / K.DEPTH_MAX
    else:
        pixels = pixels.view(np.uint8)
        if stored.base_format in (c.GL_LUMINANCE, c.GL_LUMINANCE_ALPHA, c.GL_INTENSITY):
            pixels[..., 1:3] = 0
        if stored.base_format == c.GL_INTENSITY:
            pixels[..., 3] = 255
        pixels = pixels[..., [channel % LUMINANCE for channel in FORMATS[format]]]
    return pack(
        gl.values, pixels, format, type, array, outputType is bytes, volume=texture.dimensions == 3
    )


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
        empty = Level(np.zeros((0, 0, 0), np.uint32), c.GL_RGBA, 0, 0)
        texels, internal, base, border = texture.levels.get(
            (face, level_number(texture, level)), empty
        )
        colored = base in (c.GL_RGB, c.GL_RGBA)
        answers = {
            **dict(zip(("DEPTH", "HEIGHT", "WIDTH"), texels.shape)),
            **{f"{channel}_SIZE": 8 * colored for channel in ("RED", "GREEN", "BLUE")},
            "ALPHA_SIZE": 8 * (base in (c.GL_ALPHA, c.GL_LUMINANCE_ALPHA, c.GL_RGBA)),
            "LUMINANCE_SIZE": 8 * (base in (c.GL_LUMINANCE, c.GL_LUMINANCE_ALPHA)),
            "INTENSITY_SIZE": 8 * (base == c.GL_INTENSITY),
            "DEPTH_SIZE": 24 * (base == c.GL_DEPTH_COMPONENT),
            "BORDER": border,
            "INTERNAL_FORMAT": base
            if c.GL_COMPRESSED_ALPHA <= internal <= c.GL_COMPRESSED_RGBA
            else internal,
            "COMPRESSED": False,
        }
        if pname == c.GL_TEXTURE_COMPRESSED_IMAGE_SIZE:
            raise invalid_operation("the image is not compressed")
        return check.result(
            check.meaning(
                "pname",
                pname,
                {getattr(c, f"GL_TEXTURE_{key}"): each for key, each in answers.items()},
            ),
            name[-2],
            params,
        )

    return routine


glGetTexLevelParameterfv, glGetTexLevelParameteriv = map(
    _level_parameter, spellings("glGetTexLevelParameter{f,i}v")
)

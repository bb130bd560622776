"""Guide chapter 9: the images of textures."""

import ctypes
import itertools
import math
import re
from typing import Any

import numpy as np

from gpuraster._pipeline._bitplanes import MAX_SIDE
from gpuraster._pipeline._texels import write_texels
from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import command, commands, immediate
from ._errors import GLError, invalid_enum, invalid_operation, invalid_value
from ._pixel_storage import check_format, unpack
from ._texel_sources import blank, from_window, on_device
from ._texture_objects import DIMENSIONS, Level, Texture
from ._vertices import Routine

MAX_SIDES = {
    c.GL_TEXTURE_1D: MAX_SIDE,
    c.GL_TEXTURE_2D: MAX_SIDE,
    c.GL_TEXTURE_3D: 2048,
    c.GL_TEXTURE_CUBE_MAP: 8192,
}
MAX_TEXELS = 1 << 30  # in one level, so that all levels together have fewer than 2^31
# What each target is for: a kind of texture, and a face of it.
_IMAGES = {each: (each, 0) for each in (c.GL_TEXTURE_1D, c.GL_TEXTURE_2D, c.GL_TEXTURE_3D)} | {
    c.GL_TEXTURE_CUBE_MAP_POSITIVE_X + face: (c.GL_TEXTURE_CUBE_MAP, face) for face in range(6)
}
_PROXIES = {
    getattr(c, f"GL_PROXY_TEXTURE_{name}"): getattr(c, f"GL_TEXTURE_{name}")
    for name in ("1D", "2D", "3D", "CUBE_MAP")
}
_BASES = {
    c.GL_ALPHA: r"ALPHA\d*",
    c.GL_LUMINANCE: r"LUMINANCE\d*",
    c.GL_LUMINANCE_ALPHA: r"LUMINANCE\d*_ALPHA\d*",
    c.GL_INTENSITY: r"INTENSITY\d*",
    c.GL_RGB: r"RGB\d*|R3_G3_B2",
    c.GL_RGBA: r"RGBA\d*|RGB\d+_A\d",
    c.GL_DEPTH_COMPONENT: r"DEPTH_COMPONENT\d*",
}
# Every internal format is stored with 8 bits for each channel, or 24 for a depth.
BASE_FORMATS = {1: c.GL_LUMINANCE, 2: c.GL_LUMINANCE_ALPHA, 3: c.GL_RGB, 4: c.GL_RGBA} | {
    value: base
    for base, pattern in _BASES.items()
    for name, value in vars(c).items()
    if re.fullmatch(f"GL_(COMPRESSED_)?({pattern})", name)
}


def image_of(
    gl: Context, target: Any, dimensions: int | None, *, proxies: bool = False
) -> tuple[Texture, int]:
    """A texture, and one of its faces."""
    target = check.enum("target", target, (*_IMAGES, *_PROXIES) if proxies else _IMAGES)
    kind, face = _IMAGES.get(target) or (_PROXIES[target], 0)
    if dimensions not in (None, DIMENSIONS[kind]):
        raise invalid_enum("target", target)
    return gl.proxies[kind] if target in _PROXIES else gl.bound(gl.unit, kind), face


def level_number(texture: Texture, level: Any) -> int:
    return check.count("level", level, MAX_SIDES[texture.target].bit_length() - 1)


def _finish_reading(gl: Context, texture: Texture) -> None:
    """Its texels are about to change in place."""
    if gl.stage.reads(texture.lent):
        gl.run()


def check_agreement(format: int, base: int) -> None:
    if format == c.GL_STENCIL_INDEX or (format == c.GL_DEPTH_COMPONENT) != (
        base == c.GL_DEPTH_COMPONENT
    ):
        raise invalid_operation("a texture of depths needs depths, and any other needs colours")


def _define(
    gl: Context,
    target: int,
    level: int,
    internal: int,
    size: tuple[int, ...],
    border: int,
    pixels: Any,
    format: int,
) -> None:
    texture, face = image_of(gl, target, len(size), proxies=True)
    level, border = level_number(texture, level), check.count("border", border, 1)
    if min(inner := [side - 2 * border for side in size]) < 0:
        raise invalid_value(f"the size {size} has no room for its border")
    if (base := BASE_FORMATS.get(internal := check.integer(internal))) is None:
        raise invalid_value(f"{internal:#x} is not an internal format")
    check_agreement(format, base)
    if base == c.GL_DEPTH_COMPONENT and texture.target not in (c.GL_TEXTURE_1D, c.GL_TEXTURE_2D):
        raise invalid_operation("only 1D and 2D textures hold depths")
    fits = max(inner) <= MAX_SIDES[texture.target] >> level and math.prod(size) <= MAX_TEXELS
    fits = fits and (len(texture.faces) == 1 or size[0] == size[1])
    shape = (*size, 1, 1)[2::-1]
    if target in _PROXIES:
        texture.levels.pop((0, level), None)
        if fits:
            texture.levels[0, level] = Level(
                np.broadcast_to(np.uint32(0), shape), internal, base, border
            )
        return
    if not fits:
        raise invalid_value(f"the size {size} is over the limit, or a cube's face is not square")
    _finish_reading(gl, texture)
    with (device := gl.stage.planes.device).active("defining a texture"):
        # This comes first, so that a lack of memory leaves the old image.
        source, channels = (
            blank(shape, base) if pixels is None else on_device(gl, pixels, format, base)
        )
        if texture.make_room(face, level, shape, internal, base, border):
            gl.textures_changed()
        write_texels(device, source, texture.levels[face, level].texels, channels=channels)
        if texture.follow(face, level):
            gl.textures_changed()


def _stored(texture: Texture, face: int, level: int) -> Level:
    if (stored := texture.levels.get((face, level_number(texture, level)))) is None:
        raise invalid_operation(f"level {level} has no image")
    return stored


def _amend(
    gl: Context, target: int, level: int, offsets: tuple[int, ...], pixels: Any, format: int
) -> None:
    texture, face = image_of(gl, target, len(offsets))
    stored = _stored(texture, face, level)
    starts = (*(check.integer(offset) + stored.border for offset in offsets), 0, 0)[2::-1]
    if any(
        not 0 <= a <= whole - part
        for a, whole, part in zip(starts, stored.texels.shape, pixels.shape)
    ):
        raise invalid_value("the pixels do not lie inside the image")
    check_agreement(format, stored.base_format)
    _finish_reading(gl, texture)
    with (device := gl.stage.planes.device).active("changing a texture"):
        source, channels = on_device(gl, pixels, format, stored.base_format)
        write_texels(device, source, stored.texels, starts, channels)
        if texture.follow(face, check.integer(level)):
            gl.textures_changed()


define_image = command(name="glTexImage")(_define)
_recorded_amend = command(name="glTexSubImage")(_amend)


def unpacked(gl: Context, size: tuple[int, ...], format: int, type: int, data: Any) -> Any:
    depth, height, width = (*size, 1, 1)[2::-1]
    return unpack(gl.values, data, format, type, (depth, height, width), volume=len(size) == 3)


def _split(arguments: tuple[Any, ...], *lengths: int) -> list[Any]:
    if len(arguments) != sum(lengths):
        raise ValueError(f"it takes {sum(lengths)} more arguments, not {len(arguments)}")
    return [
        arguments[end - length : end] for length, end in zip(lengths, itertools.accumulate(lengths))
    ]


def _sizes(size: Any) -> tuple[int, ...]:
    return tuple(check.count("each side", side) for side in size)


def _tex_image(name: str) -> Routine:
    dimensions = int(name[10])

    usage = f"{name}(target, level, internalformat, *size, border, format, type, pixels)"

    @immediate(name=name, doc=f"{usage}: give the bound texture an image, black without pixels.")
    def routine(gl: Context, target: int, level: int, internalformat: int, *arguments: Any) -> None:
        size, (border, format, type, data) = _split(arguments, dimensions, 4)
        image_of(gl, target, dimensions, proxies=True)
        size, (format, type) = _sizes(size), check_format(format, type)
        if target in _PROXIES:
            return _define(gl, target, level, internalformat, size, border, None, format)
        is_null = data is None or (isinstance(data, ctypes.c_void_p) and not data)
        pixels = (
            None
            if is_null or math.prod(size) > MAX_TEXELS
            else unpacked(gl, size, format, type, data)
        )
        define_image(target, level, internalformat, size, border, pixels, format)

    return routine


def _tex_sub_image(name: str) -> Routine:
    dimensions = int(name[13])

    usage = f"{name}(target, level, *offsets, *size, format, type, pixels)"

    @immediate(name=name, doc=f"{usage}: change a part of an image.")
    def routine(gl: Context, target: int, level: int, *arguments: Any) -> None:
        offsets, size, (format, type, data) = _split(arguments, dimensions, dimensions, 3)
        size, (format, type) = _sizes(size), check_format(format, type)
        _recorded_amend(target, level, offsets, unpacked(gl, size, format, type, data), format)

    return routine


def _copy_image(name: str) -> Routine:
    usage = f"{name}(target, level, internalformat, x, y, *size, border)"

    @command(name=name, doc=f"{usage}: take an image from the window.")
    def routine(gl: Context, target: int, level: int, internalformat: int, *arguments: Any) -> None:
        corner, size, (border,) = _split(arguments, 2, int(name[-2]), 1)
        image_of(gl, target, len(size))
        base = BASE_FORMATS[
            check.enum("internalformat", internalformat, BASE_FORMATS.keys() - {1, 2, 3, 4})
        ]
        _define(
            gl,
            target,
            level,
            internalformat,
            _sizes(size),
            border,
            *from_window(gl, base, *corner, *size),
        )

    return routine


def _copy_sub_image(name: str) -> Routine:
    dimensions = int(name[-2])

    usage = f"{name}(target, level, *offsets, x, y, *size)"

    @command(name=name, doc=f"{usage}: take a part of an image from the window.")
    def routine(gl: Context, target: int, level: int, *arguments: Any) -> None:
        offsets, rectangle = _split(arguments, dimensions, 2 + min(dimensions, 2))
        base = _stored(*image_of(gl, target, dimensions), level).base_format
        _amend(gl, target, level, offsets, *from_window(gl, base, *rectangle))

    return routine


def _typed(name: str) -> Routine:
    stem, suffix = name.split("D")
    general = globals()[f"{stem}D"]

    @immediate(
        name=name,
        doc=f"`{stem}D` without the size and the type. The size is the array's shape, width first.",
    )
    def routine(gl: Context, *arguments: Any) -> None:
        *first, format, pixels = arguments
        size = (pixels := check.array(pixels)).shape[: int(stem[-1])]
        border = [first.pop()] if "Sub" not in stem else []
        general(*first, *size, *border, format, check.SUFFIXES[suffix], pixels)

    return routine


def _compressed(gl: Context, target: int, *arguments: Any) -> None:
    """Always an error: there are no compressed formats of a known layout."""
    raise GLError(c.GL_INVALID_ENUM, "GL_NUM_COMPRESSED_TEXTURE_FORMATS is 0")


glTexImage1D, glTexImage2D, glTexImage3D = map(_tex_image, spellings("glTexImage{1,2,3}D"))
glTexSubImage1D, glTexSubImage2D, glTexSubImage3D = map(
    _tex_sub_image, spellings("glTexSubImage{1,2,3}D")
)
glCopyTexImage1D, glCopyTexImage2D = map(_copy_image, spellings("glCopyTexImage{1,2}D"))
(
    glCopyTexSubImage1D, glCopyTexSubImage2D, glCopyTexSubImage3D,
) = map(_copy_sub_image, spellings("glCopyTexSubImage{1,2,3}D"))  # fmt: skip
(
    glTexImage1Db, glTexImage1Dub, glTexImage1Ds, glTexImage1Dus, glTexImage1Di, glTexImage1Dui,
    glTexImage1Df, glTexImage2Db, glTexImage2Dub, glTexImage2Ds, glTexImage2Dus, glTexImage2Di,
    glTexImage2Dui, glTexImage2Df, glTexImage3Db, glTexImage3Dub, glTexImage3Ds, glTexImage3Dus,
    glTexImage3Di, glTexImage3Dui, glTexImage3Df, glTexSubImage1Db, glTexSubImage1Dub,
    glTexSubImage1Ds, glTexSubImage1Dus, glTexSubImage1Di, glTexSubImage1Dui, glTexSubImage1Df,
    glTexSubImage2Db, glTexSubImage2Dub, glTexSubImage2Ds, glTexSubImage2Dus, glTexSubImage2Di,
    glTexSubImage2Dui, glTexSubImage2Df, glTexSubImage3Db, glTexSubImage3Dub, glTexSubImage3Ds,
    glTexSubImage3Dus, glTexSubImage3Di, glTexSubImage3Dui, glTexSubImage3Df,
) = map(_typed, spellings("glTex{,Sub}Image{1,2,3}D{b,ub,s,us,i,ui,f}"))  # fmt: skip
(
    glCompressedTexImage1D, glCompressedTexImage2D, glCompressedTexImage3D,
    glCompressedTexSubImage1D, glCompressedTexSubImage2D, glCompressedTexSubImage3D,
) = map(commands(_compressed), spellings("glCompressedTex{,Sub}Image{1,2,3}D"))  # fmt: skip

"""Guide chapter 9: the images of textures."""

import functools
import itertools
import math
from typing import Any, NamedTuple

from gpuraster._pipeline._planes import PixelPlane
from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Routine, command, current, immediate
from ._errors import GLError, invalid_enum, invalid_operation, invalid_value
from ._formats import COMPRESSED, FORMATS, InternalFormat
from ._imaging_stages import convolved_size
from ._pixel_storage import pixel_buffer, unpack
from ._pixel_types import check_format
from ._targets import MAX_LAYERS, TEXTURE_KINDS
from ._texel_sources import check_agreement, from_framebuffer, write_image
from ._texture_objects import Level, Texture

MAX_TEXELS = 1 << 30  # in one level, so that all levels together have fewer than 2^31
# What each target is for: a kind of texture, and a face of it.
IMAGES = {each: (each, 0) for each in TEXTURE_KINDS if each != c.GL_TEXTURE_CUBE_MAP} | {
    c.GL_TEXTURE_CUBE_MAP_POSITIVE_X + face: (c.GL_TEXTURE_CUBE_MAP, face) for face in range(6)
}
PROXIES = {kind.proxy: target for target, kind in TEXTURE_KINDS.items() if kind.proxy}


class Part(NamedTuple):
    """Where some pixels go."""

    texture: Texture
    key: tuple[int, int]  # the face and the level
    corner: tuple[int, ...]
    axes: int


@functools.cache
def _targets(dimensions: int, *, proxies: bool, samples: bool) -> frozenset[int]:
    def suits(own: int) -> bool:
        kind = TEXTURE_KINDS[own]
        is_right = (kind.dimensions + kind.is_array, kind.has_samples) == (dimensions, samples)
        return not dimensions or (is_right and own != c.GL_TEXTURE_BUFFER)

    owners = {target: own for target, (own, _) in IMAGES.items()} | (PROXIES if proxies else {})
    return frozenset(target for target, own in owners.items() if suits(own))


def _check_target(
    target: Any, dimensions: int, *, proxies: bool = False, samples: bool = False
) -> int:
    return check.enum("target", target, _targets(dimensions, proxies=proxies, samples=samples))


def image_of(
    gl: Context,
    target: Any,
    dimensions: int | None,
    *,
    proxies: bool = False,
    samples: bool = False,
) -> tuple[Texture, int]:
    """A texture, and one of its faces. Without `dimensions`, any kind will do."""
    target = _check_target(target, dimensions or 0, proxies=proxies, samples=samples)
    own, face = IMAGES.get(target) or (PROXIES[target], 0)
    return gl.proxies[own] if target in PROXIES else gl.bound(gl.image_unit, own), face


def level_number(texture: Texture, level: Any) -> int:
    kind = texture.kind
    return check.count("level", level, kind.has_mipmaps * (kind.max_side.bit_length() - 1))


def internal_format(given: Any) -> InternalFormat:
    format = FORMATS.get(name := check.integer(given))
    if format is None or format.stored is None:
        raise invalid_value(f"{name:#x} is not an internal format")
    return format


def shape_of(size: tuple[int, ...]) -> tuple[int, int, int]:
    depth, height, width = (*size, 1, 1)[2::-1]
    return depth, height, width


def planned(
    texture: Texture, number: int, format: InternalFormat, size: tuple[int, ...], border: Any
) -> Level | None:
    """An image without its arrays; None if it is over the limits."""
    kind, is_flat = texture.kind, texture.kind.dimensions == 2 and texture.kind.has_mipmaps
    border = check.count("border", border, int(kind.has_mipmaps and format.name not in COMPRESSED))
    if min(inner := [side - 2 * border for side in size[: kind.dimensions]]) < 0:
        raise invalid_value(f"the size {size} has no room for its border")
    if format.has_depth and kind.dimensions == 3:
        raise invalid_operation("a 3D texture cannot hold depths")
    if format.name in COMPRESSED and not is_flat:
        code = c.GL_INVALID_OPERATION if kind.dimensions == 3 else c.GL_INVALID_ENUM
        raise GLError(code, "only flat textures with mipmaps can be compressed")
    assert format.stored is not None
    words = (
        math.prod(size) * format.stored.words * len(texture.faces) * (4 if kind.has_samples else 1)
    )
    fits = (
        max(inner) <= kind.max_side >> number and max((0, *size[kind.dimensions :])) <= MAX_LAYERS
    )
    fits = fits and words <= MAX_TEXELS and (len(texture.faces) == 1 or size[0] == size[1])
    return Level(shape_of(size), format, border) if fits else None


def check_fit(level: Level | None, size: tuple[int, ...]) -> Level:
    if level is None:
        raise invalid_value(f"the size {size} is over the limit, or a cube's face is not square")
    return level


def set_proxy(texture: Texture, number: int, level: Level | None) -> None:
    texture.levels.pop((0, number), None)
    texture.levels |= {(0, number): level} if level else {}


def store(
    gl: Context, texture: Texture, face: int, number: int, level: Level, pixels: Any, format: int
) -> None:
    """A lack of memory leaves the old image."""
    gl.finish_with(texture)
    old = texture.levels.get((face, number))
    try:
        with gl.device.active("defining a texture"):
            is_new = texture.make_room(face, number, level)
            if pixels is not None:
                write_image(
                    gl,
                    texture.levels[face, number],
                    (0, 0, 0),
                    pixels,
                    format,
                    texture.kind.dimensions + texture.kind.is_array,
                )
            is_new |= texture.follow(face, number)
    except BaseException:
        texture.levels.pop((face, number), None)
        texture.levels |= {(face, number): old} if old else {}
        gl.images_changed()
        raise
    if is_new and (texture.may_affect_states or gl.draw_framebuffer):
        gl.images_changed()


def _define(
    gl: Context, target: int, level: int, internal: int, size: tuple[int, ...], border: int,
    pixels: Any, format: int,
) -> None:  # fmt: skip
    texture, face, number, image = _checked_image(gl, target, level, internal, size, border, format)
    if target in PROXIES:
        return set_proxy(texture, number, image)
    store(gl, texture, face, number, _filtered(gl, image, size, pixels, format), pixels, format)


def _filtered(
    gl: Context, image: Level | None, size: tuple[int, ...], pixels: Any, format: int
) -> Level:
    """A convolution may make an image smaller."""
    image = check_fit(image, size)
    if pixels is None or isinstance(pixels, PixelPlane):
        return image
    smaller = convolved_size(gl, size, format)
    return image if smaller is size else image._replace(shape=shape_of(smaller))


def _checked_image(
    gl: Context, target: int, level: int, internal: int, size: tuple[int, ...], border: int,
    format: int,
) -> tuple[Texture, int, int, Level | None]:  # fmt: skip
    texture, face = image_of(gl, target, len(size), proxies=True)
    number, own = level_number(texture, level), internal_format(internal)
    image = planned(texture, number, own, size, border)
    check_agreement(format, own)
    return texture, face, number, image


def stored_level(texture: Texture, face: int, level: int) -> Level:
    if (stored := texture.levels.get((face, level_number(texture, level)))) is None:
        raise invalid_operation(f"level {level} has no image")
    return stored


def corner_in(
    texture: Texture, stored: Level, offsets: tuple[int, ...], shape: tuple[int, ...]
) -> tuple[int, ...]:
    """Where in an image's arrays some pixels go, if they fit."""
    axes, border = texture.kind.dimensions, stored.border
    given = [check.integer(at) + border * (k < axes) for k, at in enumerate(offsets)]
    starts = (*given, 0, 0)[2::-1]
    for start, whole, part in (places := [*zip(starts, stored.shape, shape)]):
        if not 0 <= start <= whole - part:
            raise invalid_value("the pixels do not lie inside the image")
    if stored.format.name in COMPRESSED and any(
        start % 4 or (part % 4 and start + part != whole) for start, whole, part in places[1:]
    ):
        raise invalid_operation("the pixels of a compressed image must be whole blocks")
    return starts


def _checked_part(
    gl: Context, target: int, level: int, offsets: tuple[int, ...], size: tuple[int, ...],
    format: int,
) -> Part:  # fmt: skip
    texture, face = image_of(gl, target, len(offsets))
    stored = stored_level(texture, face, level)
    corner = corner_in(texture, stored, offsets, shape_of(size))
    check_agreement(format, stored.format)
    return Part(texture, (face, check.integer(level)), corner, len(offsets))


def _write_part(gl: Context, part: Part, pixels: Any, format: int) -> None:
    texture, key, corner, axes = part
    gl.finish_with(texture)
    texture.blocks.pop(key, None)
    with gl.device.active("changing a texture"):
        write_image(gl, texture.levels[key], corner, pixels, format, axes)
        if texture.follow(*key):
            gl.images_changed()


def amend(
    gl: Context, target: int, level: int, offsets: tuple[int, ...], pixels: Any, format: int
) -> None:
    is_plane = isinstance(pixels, PixelPlane)
    size = (
        pixels.size if is_plane else convolved_size(gl, pixels.shape[2::-1][: len(offsets)], format)
    )
    _write_part(gl, _checked_part(gl, target, level, offsets, size, format), pixels, format)


define_image = command(name="glTexImage")(_define)
_recorded_amend = command(name="glTexSubImage")(amend)


def unpacked(gl: Context, size: tuple[int, ...], format: int, type: int, data: Any) -> Any:
    return unpack(gl, data, format, type, shape_of(size), volume=len(size) == 3)


def split(arguments: tuple[Any, ...], *lengths: int) -> list[Any]:
    if len(arguments) != sum(lengths):
        raise ValueError(f"it takes {sum(lengths)} more arguments, not {len(arguments)}")
    return [arguments[each] for each in _slices(lengths)]


@functools.cache
def _slices(lengths: tuple[int, ...]) -> list[slice]:
    return [slice(*each) for each in itertools.pairwise(itertools.accumulate(lengths, initial=0))]


def sizes(size: Any) -> tuple[int, ...]:
    return tuple([check.count("each side", side) for side in size])


def has_pixels(gl: Context, data: Any) -> bool:
    return not check.is_null(data) or pixel_buffer(gl, "UNPACK") is not None


def _tex_image(name: str) -> Routine:
    dimensions = int(name[10])
    usage = f"{name}(target, level, internalformat, *size, border, format, type, pixels)"

    @immediate(name=name, doc=f"{usage}: give the bound texture an image, from pixels or None.")
    def routine(gl: Context, target: int, level: int, internalformat: int, *arguments: Any) -> None:
        size, (border, format, type, data) = split(arguments, dimensions, 4)
        _check_target(target, dimensions, proxies=True)
        size, (format, type) = sizes(size), check_format(format, type)
        if target in PROXIES:
            return _define(gl, target, level, internalformat, size, border, None, format)
        texture, face, number, image = _checked_image(
            gl, target, level, internalformat, size, border, format
        )
        pixels = unpacked(gl, size, format, type, data) if image and has_pixels(gl, data) else None
        if current.drawing:
            image = _filtered(gl, image, size, pixels, format)
            return store(gl, texture, face, number, image, pixels, format)
        define_image(target, level, internalformat, size, border, pixels, format)

    return routine


def _tex_sub_image(name: str) -> Routine:
    dimensions = int(name[13])
    usage = f"{name}(target, level, *offsets, *size, format, type, pixels)"

    @immediate(name=name, doc=f"{usage}: change a part of an image.")
    def routine(gl: Context, target: int, level: int, *arguments: Any) -> None:
        offsets, size, (format, type, data) = split(arguments, dimensions, dimensions, 3)
        _check_target(target, dimensions)
        size, (format, type) = sizes(size), check_format(format, type)
        if current.drawing:  # a list may be called when another texture is bound
            part = _checked_part(
                gl, target, level, offsets, convolved_size(gl, size, format), format
            )
            return _write_part(gl, part, unpacked(gl, size, format, type, data), format)
        _recorded_amend(target, level, offsets, unpacked(gl, size, format, type, data), format)

    return routine


def _copy_image(name: str) -> Routine:
    usage = f"{name}(target, level, internalformat, x, y, *size, border)"

    @command(name=name, doc=f"{usage}: take an image from the framebuffer.")
    def routine(gl: Context, target: int, level: int, internalformat: int, *arguments: Any) -> None:
        corner, size, (border,) = split(arguments, 2, int(name[-2]), 1)
        image_of(gl, target, len(size))
        own = internal_format(
            check.enum("internalformat", internalformat, FORMATS.keys() - {1, 2, 3, 4})
        )
        pixels, format = from_framebuffer(gl, own, *corner, *size)
        _define(gl, target, level, internalformat, sizes(size), border, pixels, format)

    return routine


def _copy_sub_image(name: str) -> Routine:
    dimensions = int(name[-2])
    usage = f"{name}(target, level, *offsets, x, y, *size)"

    @command(name=name, doc=f"{usage}: take a part of an image from the framebuffer.")
    def routine(gl: Context, target: int, level: int, *arguments: Any) -> None:
        offsets, rectangle = split(arguments, dimensions, 2 + min(dimensions, 2))
        format = stored_level(*image_of(gl, target, dimensions), level).format
        amend(gl, target, level, offsets, *from_framebuffer(gl, format, *rectangle))

    return routine


@immediate()
def glGenerateMipmap(gl: Context, target: int) -> None:
    """Make all the coarser levels of the bound texture from its base level."""
    if not check.meaning("target", target, TEXTURE_KINDS).has_mipmaps:
        raise invalid_enum("target", target)
    texture = gl.bound(gl.image_unit, check.integer(target))
    if (numbers := texture.complete_levels(mipmaps=False)) is None:
        if len(texture.faces) > 1:
            raise invalid_operation("the cube's faces do not go together")
        return
    if (format := texture.levels[0, numbers[0]].format).holds_integers or format.has_stencil:
        raise invalid_operation("integers and stencils cannot be filtered")
    gl.finish_with(texture)
    with gl.device.active("glGenerateMipmap"):
        if sum(map(texture.make_mipmaps, texture.faces)):
            gl.images_changed()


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

"""Images that do not come as pixels: compressed ones, multisampled ones, and buffer objects."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.api._calls import spellings
from gpuraster.kernels._layout import K

from . import _arguments as check
from ._compression import blocks_shape, compressed, decompressed
from ._context import Context
from ._dispatch import Routine, command, immediate
from ._errors import invalid_enum, invalid_operation, invalid_value
from ._formats import COMPRESSED, FORMATS
from ._framebuffer_objects import drawable_format
from ._pixel_storage import has_target, source_bytes, target_bytes
from ._texture_images import (
    PROXIES,
    amend,
    check_fit,
    corner_in,
    has_pixels,
    image_of,
    level_number,
    planned,
    set_proxy,
    shape_of,
    sizes,
    split,
    store,
    stored_level,
)
from ._texture_objects import Texture
from ._texture_queries import texel_values


def _blocks(gl: Context, format: int, size: tuple[int, ...], rest: tuple[Any, ...]) -> Any:
    """`rest` is the data, perhaps after their size in bytes."""
    shape = blocks_shape(format, shape_of(size))
    if len(rest) not in (1, 2):
        raise ValueError("it ends with the data, perhaps after their size")
    if len(rest) == 2 and check.integer(rest[0]) != math.prod(shape):
        raise invalid_value(f"the image takes {math.prod(shape)} bytes, not {rest[0]}")
    if not has_pixels(gl, rest[-1]):
        return None
    data = source_bytes(gl, rest[-1], np.dtype("u1"))[: math.prod(shape)]
    if len(data) < math.prod(shape):
        raise invalid_operation(
            f"the image takes {math.prod(shape)} bytes, and there are {len(data)}"
        )
    return data.reshape(shape).copy()


def _as_pixels(format: int, blocks: NDArray[np.uint8], size: tuple[int, ...]) -> tuple[Any, int]:
    return decompressed(format, blocks, shape_of(size)), FORMATS[format].base


@command(name="glCompressedTexImage")
def _define(gl: Context, target: int, level: int, format: int, size: Any, blocks: Any) -> None:
    texture, face = image_of(gl, target, len(size))
    image = check_fit(planned(texture, level, FORMATS[format], size, 0), size)
    pixels = (None, 0) if blocks is None else _as_pixels(format, blocks, size)
    with gl.without_transfer():
        store(gl, texture, face, level, image, *pixels)
    texture.blocks[face, level] = blocks


def _all_blocks(gl: Context, texture: Texture, face: int, number: int) -> NDArray[np.uint8]:
    if (blocks := texture.blocks.get((face, number))) is None:
        values = texel_values(gl, texture, face, number)
        format = texture.levels[face, number].format.name
        blocks = compressed(format, values / 255 if values.dtype == np.uint8 else values)
    return np.array(blocks)


@command(name="glCompressedTexSubImage")
def _amend(
    gl: Context, target: int, level: int, offsets: Any, size: Any, format: int, blocks: Any
) -> None:
    texture, face = image_of(gl, target, len(size))
    if (stored := stored_level(texture, face, level)).format.name != format:
        raise invalid_operation("the image has another format")
    z, y, x = corner_in(texture, stored, offsets, shape_of(size))
    if blocks is not None and blocks.size:
        whole, (depth, rows, columns, _) = _all_blocks(gl, texture, face, level), blocks.shape
        whole[z : z + depth, y // 4 : y // 4 + rows, x // 4 : x // 4 + columns] = blocks
        with gl.without_transfer():
            amend(gl, target, level, offsets, *_as_pixels(format, blocks, size))
        texture.blocks[face, level] = whole


def _described(name: str, usage: str, job: str) -> str:
    return (
        f"{usage}. Always an error: RGTC needs two dimensions."
        if "1D" in name
        else f"{usage}: {job}."
    )


def _compressed_image(name: str) -> Routine:
    usage = f"{name}(target, level, internalformat, *size, border, imageSize, data)"

    @immediate(name=name, doc=_described(name, usage, "give the bound texture an RGTC image"))
    def routine(gl: Context, target: int, *given: Any) -> None:
        texture, count = image_of(gl, target, int(name[-2]), proxies=True)[0], int(name[-2])
        (level, internalformat), arguments = given[:2], given[2:]
        format, number = (
            check.enum("internalformat", internalformat, COMPRESSED),
            level_number(texture, level),
        )
        size = sizes(arguments[:count])
        image = planned(texture, number, FORMATS[format], size, arguments[count])
        if target in PROXIES:
            return set_proxy(texture, number, image)
        check_fit(image, size)
        _define(target, number, format, size, _blocks(gl, format, size, arguments[count + 1 :]))

    return routine


def _compressed_sub_image(name: str) -> Routine:
    usage = f"{name}(target, level, *offsets, *size, format, imageSize, data)"

    @immediate(name=name, doc=_described(name, usage, "change whole blocks of an RGTC image"))
    def routine(gl: Context, target: int, *given: Any) -> None:
        texture, count = image_of(gl, target, int(name[-2]))[0], int(name[-2])
        level, arguments = given[0], given[1:]
        offsets, size, (format,) = split(arguments[: 2 * count + 1], count, count, 1)
        format, size = check.enum("format", format, COMPRESSED), sizes(size)
        blocks = _blocks(gl, format, size, arguments[2 * count + 1 :])
        _amend(target, level_number(texture, level), offsets, size, format, blocks)

    return routine


glCompressedTexImage1D, glCompressedTexImage2D, glCompressedTexImage3D = map(
    _compressed_image, spellings("glCompressedTexImage{1,2,3}D")
)
glCompressedTexSubImage1D, glCompressedTexSubImage2D, glCompressedTexSubImage3D = map(
    _compressed_sub_image, spellings("glCompressedTexSubImage{1,2,3}D")
)


@immediate()
def glGetCompressedTexImage(gl: Context, target: int, level: int, img: Any = None) -> Any:
    """The bytes of a compressed image."""
    texture, face = image_of(gl, target, None)
    stored = texture.levels.get((face, number := level_number(texture, level)))
    if stored is None or stored.format.name not in COMPRESSED:
        raise invalid_operation("the image is not compressed")
    blocks = _all_blocks(gl, texture, face, number).ravel()
    if not has_target(gl, img):
        return blocks
    if len(places := target_bytes(gl, img)[: len(blocks)]) < len(blocks):
        raise invalid_operation(f"the image takes {len(blocks)} bytes, and there are {len(places)}")
    places[:] = blocks
    return img


def _multisampled_image(name: str) -> Routine:
    usage = f"{name}(target, samples, internalformat, *size, fixedsamplelocations)"

    @immediate(name=name, doc=f"{usage}: give the bound texture 4 samples for each texel.")
    def routine(
        gl: Context, target: int, samples: int, internalformat: int, *arguments: Any
    ) -> None:
        size, (fixed,) = split(arguments, int(name[10]), 1)
        texture = image_of(gl, target, len(size), proxies=True, samples=True)[0]
        if (format := drawable_format(internalformat)).stored is None:
            raise invalid_enum("internalformat", internalformat)
        if not (count := check.count("samples", samples)):
            raise invalid_value("it needs at least one sample")
        image = planned(texture, 0, format, size := sizes(size), 0)
        image = image and image._replace(samples=K.SAMPLES)
        if target in PROXIES:
            return set_proxy(texture, 0, image if count <= K.SAMPLES else None)
        if count > K.SAMPLES:
            raise invalid_operation(f"there are at most {K.SAMPLES} samples")
        store(gl, texture, 0, 0, check_fit(image, size), None, 0)
        texture.has_fixed_samples = bool(fixed)
        gl.images_changed()

    return routine


glTexImage2DMultisample, glTexImage3DMultisample = map(
    _multisampled_image, spellings("glTexImage{2,3}DMultisample")
)

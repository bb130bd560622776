"""Guide chapter 8: what happens to pixels between memory and the bitplanes or a texture."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._matrices import IDENTITY
from gpuraster._pipeline._planes import FLOAT_DEPTHS
from gpuraster.api._calls import spellings
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Routine, command, immediate
from ._errors import invalid_value
from ._imaging_stages import scale_and_bias_names, scaled, through_imaging
from ._pixel_storage import pixel_buffer, source_bytes, target_bytes
from ._pixel_types import FORMATS, INTEGER_FORMATS, LUMINANCE
from ._setters import each_alone, setters
from ._state import FIRST_VALUES, IMAGING, STORAGE, TRANSFER

MAPS = range(c.GL_PIXEL_MAP_I_TO_I, c.GL_PIXEL_MAP_A_TO_A + 1)
MAX_MAP_SIZE = 1 << 16
_INDEX_MAPS = (c.GL_PIXEL_MAP_I_TO_I, c.GL_PIXEL_MAP_S_TO_S)
_color_transfer = operator.itemgetter(
    c.GL_MAP_COLOR, *scale_and_bias_names(""), *scale_and_bias_names("POST_COLOR_MATRIX_"), *IMAGING
)
_NO_COLOR_TRANSFER = _color_transfer(FIRST_VALUES)


class PixelMaps(dict[int, NDArray[Any]]):
    def __missing__(self, name: int) -> NDArray[Any]:
        return np.zeros(1)


def changes_colors(gl: Context) -> bool:
    return bool(
        _color_transfer(gl.values) != _NO_COLOR_TRANSFER or gl.values["color matrix"] != IDENTITY
    )


def _scaled_and_mapped(gl: Context, rgba: NDArray[Any]) -> NDArray[Any]:
    rgba = scaled(
        gl, "", rgba / 255 if rgba.dtype == np.uint8 else np.nan_to_num(rgba).clip(-1e30, 1e30)
    )
    for k in range(4 * gl[c.GL_MAP_COLOR]):
        table = gl.part(PixelMaps)[c.GL_PIXEL_MAP_R_TO_R + k]
        rgba[..., k] = table[np.rint(rgba[..., k].clip(0, 1) * (len(table) - 1)).astype(int)]
    return rgba


def _looked_up(gl: Context, name: int, indices: NDArray[Any]) -> NDArray[Any]:
    table = gl.part(PixelMaps)[name]
    return np.asarray(table[indices & len(table) - 1])


def transfer_indices(gl: Context, indices: NDArray[Any], format: int | None) -> NDArray[Any]:
    """The format says which map may apply, if any."""
    shift = min(max(gl[c.GL_INDEX_SHIFT], -32), 31)
    indices = (indices << shift if shift > 0 else indices >> -shift) + gl[c.GL_INDEX_OFFSET] % 2**32
    stencil = format == c.GL_STENCIL_INDEX
    if format and gl[c.GL_MAP_STENCIL if stencil else c.GL_MAP_COLOR]:
        indices = np.rint(
            _looked_up(gl, _INDEX_MAPS[stencil], indices).clip(-(2**32), 2**32)
        ).astype(np.int64)
    return indices


def transfer_depths(gl: Context, depths: NDArray[Any]) -> NDArray[Any]:
    if (factors := (gl[c.GL_DEPTH_SCALE], gl[c.GL_DEPTH_BIAS])) != (1, 0):
        depths = np.clip(depths.astype(float), -1e30, 1e30) * factors[0] + factors[1]
    return np.asarray(np.fmin(np.fmax(depths, 0), 1))


def _expanded(pixels: NDArray[Any], format: int) -> NDArray[Any]:
    if FORMATS[format] == FORMATS[c.GL_RGBA]:
        return pixels
    rgba = np.zeros((*pixels.shape[:-1], 4), pixels.dtype)
    rgba[..., 3] = 255 if pixels.dtype == np.uint8 else 1
    for k, channel in enumerate(FORMATS[format]):
        rgba[..., slice(3) if channel == LUMINANCE else slice(channel, channel + 1)] = pixels[
            ..., k, None
        ]
    return rgba


def as_rgba(
    gl: Context, pixels: NDArray[Any], format: int, *, clamps: bool = True, dimensions: int = 2
) -> NDArray[Any]:
    """Colours or colour indices, transferred. Levels stay uint8 if nothing changes them."""
    if format in INTEGER_FORMATS:
        return _expanded(pixels, format)
    if format == c.GL_COLOR_INDEX:
        indices = transfer_indices(gl, pixels[..., 0], None)
        rgba = np.stack([_looked_up(gl, c.GL_PIXEL_MAP_I_TO_R + k, indices) for k in range(4)], -1)
    else:
        rgba = _expanded(pixels, format)
    if changes_colors(gl):
        rgba = rgba if format == c.GL_COLOR_INDEX else _scaled_and_mapped(gl, rgba)
        rgba = through_imaging(gl, rgba, dimensions)
    return np.fmin(np.fmax(rgba, 0), 1) if clamps and rgba.dtype != np.uint8 else rgba


def from_rgba(rgba: NDArray[Any], format: int, *, clamps: bool = True) -> NDArray[Any]:
    """Luminance is the sum of red, green and blue."""
    if LUMINANCE in FORMATS[format]:
        most = 255 if rgba.dtype == np.uint8 else 1 if clamps else np.inf
        total = np.minimum(rgba[..., :3].sum(axis=-1, keepdims=True), most)
        rgba = np.concatenate([rgba, total.astype(rgba.dtype)], axis=-1)
    return rgba if format == c.GL_RGBA else rgba[..., FORMATS[format]]


def levels(rgba: NDArray[Any]) -> NDArray[np.uint8]:
    return np.ascontiguousarray(rgba if rgba.dtype == np.uint8 else np.rint(255 * rgba), np.uint8)


def depth_words(gl: Context, depths: NDArray[Any]) -> NDArray[np.uint32]:
    """As the framebuffer holds them."""
    if gl.planes().depth == FLOAT_DEPTHS:
        return np.asarray(np.abs(transfer_depths(gl, depths)), np.float32).view(np.uint32)
    return np.asarray(np.rint(transfer_depths(gl, depths).astype(float) * K.DEPTH_MAX), np.uint32)


def _store(gl: Context, pname: int, param: float) -> None:
    """Set how pixels lie in memory: their alignment, row length, skips and order of bytes."""


def _transfer(gl: Context, pname: int, param: float) -> None:
    """Set a scale, bias, shift or offset for pixels that are moved, or turn their maps on."""


@command(name="glPixelMap")
def _set_map(gl: Context, name: int, table: NDArray[Any]) -> None:
    gl.part(PixelMaps)[name] = table


def _pixel_map(name: str) -> Routine:
    dtype = check.DTYPES[check.SUFFIXES[name[10:-1]]]

    @immediate(name=name)
    def routine(gl: Context, map: int, *arguments: Any) -> None:
        """Set a table that indices or channels are looked up in. Its size may come before it."""
        map, values = check.enum("map", map, MAPS), arguments[-1]
        if check.is_pointer(values) or pixel_buffer(gl, "UNPACK"):
            memory = source_bytes(gl, values, dtype)
            values = np.frombuffer(memory, dtype, len(memory) // dtype.itemsize)
        values = check.array(values).ravel()
        size = check.count(
            "the size", arguments[0] if len(arguments) > 1 else len(values), MAX_MAP_SIZE
        )
        if not size or (map <= c.GL_PIXEL_MAP_I_TO_A and size & size - 1):
            raise invalid_value(f"the size cannot be {size}: a map of indices needs a power of two")
        table = np.array(check.numbers(values, size))
        _set_map(
            map, table if map in _INDEX_MAPS else np.clip(table * check.unit_scale(dtype)[0], 0, 1)
        )

    return routine


def _get_pixel_map(name: str) -> Callable[..., Any]:
    @immediate(name=name)
    def routine(gl: Context, map: int, values: Any = None) -> Any:
        """One of the tables of glPixelMap."""
        table = gl.part(PixelMaps)[check.enum("map", map, MAPS)]
        if pixel_buffer(gl, "PACK"):
            dtype = check.DTYPES[check.SUFFIXES[name[13:-1]]]
            memory = target_bytes(gl, values, dtype.itemsize)
            values = np.frombuffer(memory, dtype, len(memory) // dtype.itemsize)
        return check.result(table, name[13:-1], values, is_color=map not in _INDEX_MAPS)

    return routine


glPixelStoref, glPixelStorei = map(
    setters(_store, each_alone(STORAGE), None), spellings("glPixelStore{f,i}")
)
glPixelTransferf, glPixelTransferi = map(
    setters(_transfer, each_alone(TRANSFER)), spellings("glPixelTransfer{f,i}")
)
glPixelMapfv, glPixelMapuiv, glPixelMapusv = map(_pixel_map, spellings("glPixelMap{f,ui,us}v"))
glGetPixelMapfv, glGetPixelMapuiv, glGetPixelMapusv = map(
    _get_pixel_map, spellings("glGetPixelMap{f,ui,us}v")
)

"""Guide chapter 2: where the vertex arrays are."""

import ctypes
import re
import types
from typing import Any

import numpy as np

from gpuraster._core._index import Index
from gpuraster._core._records import N
from gpuraster.api._addresses import Address, bytes_at
from gpuraster.api._calls import spelled, spellings

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Native, Routine, immediate
from ._errors import invalid_operation, invalid_value
from ._outcomes import carry_out
from ._setters import setter
from ._vertex_arrays import KINDS, PACKED

_TYPES = {
    array: {check.SUFFIXES[suffix] for suffix in kind.types.split()}
    | {c.GL_HALF_FLOAT if "f" in kind.types and array != c.GL_INDEX_ARRAY else c.GL_UNSIGNED_BYTE}
    for array, kind in KINDS.items()
}
_COLORS = (c.GL_COLOR_ARRAY, c.GL_SECONDARY_COLOR_ARRAY)
_OFFSETS = (types.NoneType, int, Address, ctypes.c_void_p, np.integer)


def check_packing(size: int, type: int, *, is_normalized: bool = True) -> None:
    if size == c.GL_BGRA and not (is_normalized and type in (c.GL_UNSIGNED_BYTE, *PACKED)):
        raise invalid_operation("GL_BGRA is for normalized unsigned bytes, or a packed type")
    if type in PACKED and size not in (4, c.GL_BGRA):
        raise invalid_operation("a packed type has four components")


def locate(gl: Context, target: int, data: Any, dtype: np.dtype[Any] | None) -> tuple[Any, int]:
    """A source and an offset. With a buffer bound, an integer or a pointer is an offset in it."""
    if type(data) is np.ndarray and data.dtype is dtype and data.flags.c_contiguous:
        return data, 0
    if type(data) not in _OFFSETS:
        data = getattr(data, "_as_parameter_", data)
    if (buffer := gl.buffers[target]) and isinstance(data, _OFFSETS):
        return buffer, check.offset(data)
    if check.is_pointer(data):  # one that is no address is refused only if it is drawn from
        found = bytes_at(address := check.offset(data))
        return found, address * (found is None)
    return None if data is None else check.memory(data, dtype), 0


def _native(array: int, *, is_checked: bool = False) -> Native:
    sizes, types = (
        sum(1 << x for x in each)
        for each in (KINDS[array].sizes, (y - c.GL_BYTE for y in _TYPES[array]))
    )
    return Native(
        "set_fixed_pointer", KINDS[array].location, sizes, types, is_checked, result=N.KEEPS_ARRAY
    )


_POINTING = {array: _native(array, is_checked=True) for array in KINDS}
_LOCATIONS = Index()
for _array, _kind in KINDS.items():
    _LOCATIONS[_array] = _kind.location
_disable, _enable = (Native("switch_fixed_array", x, data=_LOCATIONS.record) for x in (False, True))


def as_operand(source: Any, offset: int) -> Any:
    """What `locate` gave, for the core. An array must be held for as long as the core has it."""
    if isinstance(source, np.ndarray):
        return source.reshape(-1).view(np.uint8)[offset:]
    return ctypes.c_void_p(offset)


def _put(gl: Context, array: int, size: int, kind: int, stride: int, place: Any) -> None:
    location = carry_out(gl, _POINTING[array], size=size, type=kind, stride=stride, pointer=place)
    gl.arrays.held[location] = place


def _point(gl: Context, array: int, size: Any, kind: Any, stride: Any, data: Any) -> None:
    stride, size, sizes = check.count("stride", stride), check.integer(size), KINDS[array].sizes
    kind = check.enum("type", kind, (*_TYPES[array], *(() if sizes == (1,) else PACKED)))
    if size not in sizes and not (size == c.GL_BGRA and array in _COLORS):
        raise invalid_value(f"size must be one of {sizes}, not {size}")
    check_packing(4 if sizes == (3,) and size == 3 else size, kind)
    place = locate(gl, c.GL_ARRAY_BUFFER, data, check.DTYPES.get(kind) or PACKED[kind])
    _put(gl, array, size, kind, stride, as_operand(*place))


def switch_array(gl: Context, array: int, on: bool) -> None:
    gl.call(_enable if on else _disable, array)


@_native(c.GL_VERTEX_ARRAY)
@immediate()
def glVertexPointer(gl: Context, size: int, type: int, stride: int, pointer: Any) -> None:
    """Say where the positions are: an array, which is read when drawing, or a buffer's offset."""
    _point(gl, c.GL_VERTEX_ARRAY, size, type, stride, pointer)


@_native(c.GL_COLOR_ARRAY)
@immediate()
def glColorPointer(gl: Context, size: int, type: int, stride: int, pointer: Any) -> None:
    """Like `glVertexPointer`, for colours."""
    _point(gl, c.GL_COLOR_ARRAY, size, type, stride, pointer)


@_native(c.GL_SECONDARY_COLOR_ARRAY)
@immediate()
def glSecondaryColorPointer(gl: Context, size: int, type: int, stride: int, pointer: Any) -> None:
    """Like `glVertexPointer`, for secondary colours."""
    _point(gl, c.GL_SECONDARY_COLOR_ARRAY, size, type, stride, pointer)


@_native(c.GL_TEXTURE_COORD_ARRAY)
@immediate()
def glTexCoordPointer(gl: Context, size: int, type: int, stride: int, pointer: Any) -> None:
    """Like `glVertexPointer`, for the coordinates of the client's active texture unit."""
    _point(gl, c.GL_TEXTURE_COORD_ARRAY, size, type, stride, pointer)


@_native(c.GL_NORMAL_ARRAY)
@immediate()
def glNormalPointer(gl: Context, type: int, stride: int, pointer: Any) -> None:
    """Like `glVertexPointer`, for normals."""
    _point(gl, c.GL_NORMAL_ARRAY, 3, type, stride, pointer)


@immediate()
def glIndexPointer(gl: Context, type: int, stride: int, pointer: Any) -> None:
    """Like `glVertexPointer`, for colour indices."""
    _point(gl, c.GL_INDEX_ARRAY, 1, type, stride, pointer)


@immediate()
def glFogCoordPointer(gl: Context, type: int, stride: int, pointer: Any) -> None:
    """Like `glVertexPointer`, for fog coordinates."""
    _point(gl, c.GL_FOG_COORD_ARRAY, 1, type, stride, pointer)


@immediate()
def glEdgeFlagPointer(gl: Context, stride: int, pointer: Any) -> None:
    """Like `glVertexPointer`, for edge flags."""
    _point(gl, c.GL_EDGE_FLAG_ARRAY, 1, c.GL_UNSIGNED_BYTE, stride, pointer)


def _with_count(name: str) -> Routine:
    @spelled(name, f"`{name[:-3]}`, with a count before the pointer that is not needed.")
    def routine(*arguments: Any) -> None:
        globals()[name[:-3]](*arguments[:-2], *arguments[-1:])

    return routine


(
    glVertexPointerEXT,
    glColorPointerEXT,
    glTexCoordPointerEXT,
    glNormalPointerEXT,
    glIndexPointerEXT,
    glEdgeFlagPointerEXT,
) = map(_with_count, spellings("gl{Vertex,Color,TexCoord,Normal,Index,EdgeFlag}PointerEXT"))

_STEMS = {"TexCoord": "TEXTURE_COORD", "EdgeFlag": "EDGE_FLAG"}


def _typed_pointer(name: str) -> Routine:
    stem, suffix = name[2:].split("Pointer")
    array = getattr(c, f"GL_{_STEMS.get(stem, stem.upper())}_ARRAY")

    @immediate(name=name, doc=f"gl{stem}Pointer, with the size taken from the array's shape.")
    def routine(gl: Context, pointer: Any) -> None:
        sizes, data = KINDS[array].sizes, check.array(pointer)
        usual = 2 if stem == "TexCoord" else min(sizes[-1], 3)
        size = data.shape[-1] if data.ndim > 1 and len(sizes) > 1 else usual
        _point(gl, array, size, check.SUFFIXES["ub" if stem == "EdgeFlag" else suffix], 0, data)

    return routine


(
    glVertexPointers,
    glVertexPointeri,
    glVertexPointerf,
    glVertexPointerd,
    glTexCoordPointers,
    glTexCoordPointeri,
    glTexCoordPointerf,
    glTexCoordPointerd,
) = map(_typed_pointer, spellings("gl{Vertex,TexCoord}Pointer{s,i,f,d}"))
(
    glNormalPointerb,
    glNormalPointers,
    glNormalPointeri,
    glNormalPointerf,
    glNormalPointerd,
) = map(_typed_pointer, spellings("glNormalPointer{b,s,i,f,d}"))
(
    glColorPointerb,
    glColorPointerub,
    glColorPointers,
    glColorPointerus,
    glColorPointeri,
    glColorPointerui,
    glColorPointerf,
    glColorPointerd,
) = map(_typed_pointer, spellings("glColorPointer{b,ub,s,us,i,ui,f,d}"))
(
    glIndexPointerub,
    glIndexPointers,
    glIndexPointeri,
    glIndexPointerf,
    glIndexPointerd,
) = map(_typed_pointer, spellings("glIndexPointer{ub,s,i,f,d}"))
glEdgeFlagPointerb = _typed_pointer("glEdgeFlagPointerb")

_INTERLEAVED = {
    value: name for name, value in vars(c).items() if re.fullmatch(r"GL_(\w\d\w+_)?V\dF", name)
}
_LETTERS = {
    "T": c.GL_TEXTURE_COORD_ARRAY,
    "C": c.GL_COLOR_ARRAY,
    "N": c.GL_NORMAL_ARRAY,
    "V": c.GL_VERTEX_ARRAY,
}


@immediate()
def glInterleavedArrays(gl: Context, format: int, stride: int, pointer: Any) -> None:
    """Set up and enable the arrays that a format such as GL_T2F_N3F_V3F names, and no others."""
    stride = check.count("stride", stride)
    fields = check.meaning("format", format, _INTERLEAVED).split("_")[1:]
    lengths = [4 if each.endswith("UB") else 4 * int(each[1]) for each in fields]
    is_mixed = isinstance(pointer, np.ndarray) and pointer.itemsize != 8
    source, offset = locate(gl, c.GL_ARRAY_BUFFER, pointer, None if is_mixed else np.dtype("f4"))
    for array in KINDS:
        switch_array(gl, array, False)
    for each, length in zip(fields, lengths):
        array, type = _LETTERS[each[0]], check.SUFFIXES[each[2:].lower()]
        _put(gl, array, int(each[1]), type, stride or sum(lengths), as_operand(source, offset))
        switch_array(gl, array, True)
        offset += length


@_enable
@immediate()
def glEnableClientState(gl: Context, array: int) -> None:
    """Draw from one of the arrays."""
    switch_array(gl, check.enum("array", array, () if gl.is_core else KINDS), True)


@_disable
@immediate()
def glDisableClientState(gl: Context, array: int) -> None:
    """Use the current value in place of one of the arrays."""
    switch_array(gl, check.enum("array", array, KINDS), False)


@setter("CLIENT_ACTIVE_TEXTURE", None)
def glClientActiveTexture(gl: Context, texture: int) -> None:
    """Choose the texture unit that the array of texture coordinates belongs to."""

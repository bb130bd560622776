"""Guide chapter 15: generic vertex attributes, their current values, and packed attributes."""

import re
import struct
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import N
from gpuraster._glsl._limits import CONSTANTS
from gpuraster.api._calls import spellings
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _attributes, _vertices
from . import _constants as c
from ._array_pointers import as_operand, locate
from ._context import Context
from ._dispatch import Native, Routine, command, immediate
from ._errors import invalid_operation
from ._outcomes import carry_out
from ._shaded_attributes import FLOATS, generic_words, set_generic
from ._vertex_arrays import PACKED, Pointer
from ._vertices import given_numbers, parts_of

_enable, _disable = Native("switch_array", True), Native("switch_array", False)
_set_divisor = Native("set_divisor")
# For numbers that become floats, and for those that stay integers.
_POINTING = [Native("set_pointer", is_whole, 0, 0, True) for is_whole in (False, True)]


def _index(index: Any) -> int:
    return check.count("index", index, CONSTANTS["VertexAttribs"] - 1)


def as_words(numbers: Any, dtype: np.dtype[Any], conversion: int) -> bytes:
    """One to four numbers of a type."""
    rest = (0, 0, 0, 1)[len(numbers) :]
    if conversion == K.AS_INTEGER:
        return struct.pack("4I", *(int(each) & 0xFFFFFFFF for each in (*numbers, *rest)))
    if conversion == K.AS_SHARE and dtype.kind != "f":
        numbers = [max(each / np.iinfo(dtype).max, -1) for each in numbers]
    return FLOATS.pack(*map(check.number, numbers), *rest)


def _components(word: int, type: int, normalized: bool) -> list[float]:
    """The four numbers in ten, ten, ten and two bits."""
    found, is_signed = [], PACKED[type].kind == "i"
    for shift, bits in ((0, 10), (10, 10), (20, 10), (30, 2)):
        whole = word >> shift & (1 << bits) - 1
        whole -= is_signed * (whole >> bits - 1 << bits)
        found.append(max(whole / ((1 << bits - is_signed) - 1), -1) if normalized else whole)
    return found


def row_words(pointer: Pointer, row: NDArray[Any]) -> bytes:
    is_packed = pointer.type in PACKED
    numbers = (
        _components(int(row[0]), pointer.type, pointer.conversion == K.AS_SHARE)
        if is_packed
        else row.tolist()
    )
    numbers = (
        [*numbers[2::-1], numbers[3]] if pointer.size == c.GL_BGRA else numbers[: pointer.size]
    )
    return as_words(numbers, row.dtype, K.AS_FLOAT if is_packed else pointer.conversion)


def _current_value(name: str) -> Routine:
    length, dtype = parts_of(name.replace("N", ""))
    conversion = K.AS_INTEGER if "AttribI" in name else K.AS_SHARE if "N" in name else K.AS_FLOAT

    @command(in_block=True, name=name)
    def routine(gl: Context, index: int, *values: Any) -> None:
        """Set what a generic attribute is while its array is off."""
        set_generic(gl, _index(index), as_words(given_numbers(values, length), dtype, conversion))

    is_plain = conversion == K.AS_FLOAT and (dtype == "f4" or not name.endswith("v"))
    return Native("set_generic", length)(routine) if is_plain else routine


def _word(value: Any) -> int:
    return int(check.numbers(value, 1)[0]) & 0xFFFFFFFF


def _packed_value(name: str) -> Routine:
    @command(in_block=True, name=name)
    def routine(gl: Context, index: int, type: int, normalized: bool, value: Any) -> None:
        """Like glVertexAttrib, from the bits of one word."""
        numbers = _components(_word(value), check.enum("type", type, PACKED), bool(normalized))
        set_generic(
            gl, _index(index), as_words(numbers[: parts_of(name)[0]], np.dtype("f4"), K.AS_FLOAT)
        )

    return routine


def _packed_conventional(name: str) -> Routine:
    stem, length = re.split(r"P(?=\d)", name)[0], parts_of(name)[0]
    plain = getattr(_vertices if stem == "glVertex" else _attributes, f"{stem}{length}f")

    @immediate(in_block=True, name=name, doc=f"`{plain.__name__}`, from the bits of one word.")
    def routine(gl: Context, *arguments: Any) -> None:
        *unit, type, value = arguments
        is_share = "Color" in stem or "Normal" in stem
        plain(
            *unit, *_components(_word(value), check.enum("type", type, PACKED), is_share)[:length]
        )

    return routine


(
    glVertexAttrib1s, glVertexAttrib1sv, glVertexAttrib1f, glVertexAttrib1fv, glVertexAttrib1d,
    glVertexAttrib1dv, glVertexAttrib2s, glVertexAttrib2sv, glVertexAttrib2f, glVertexAttrib2fv,
    glVertexAttrib2d, glVertexAttrib2dv, glVertexAttrib3s, glVertexAttrib3sv, glVertexAttrib3f,
    glVertexAttrib3fv, glVertexAttrib3d, glVertexAttrib3dv, glVertexAttrib4s, glVertexAttrib4sv,
    glVertexAttrib4f, glVertexAttrib4fv, glVertexAttrib4d, glVertexAttrib4dv, glVertexAttrib4bv,
    glVertexAttrib4ubv, glVertexAttrib4usv, glVertexAttrib4iv, glVertexAttrib4uiv,
    glVertexAttrib4Nub, glVertexAttrib4Nbv, glVertexAttrib4Nubv, glVertexAttrib4Nsv,
    glVertexAttrib4Nusv, glVertexAttrib4Niv, glVertexAttrib4Nuiv,
) = map(_current_value, spellings(
    "glVertexAttrib{{1,2,3,4}{s,f,d}{,v},4{b,ub,us,i,ui}v,4N{ub,{b,ub,s,us,i,ui}v}}"
))  # fmt: skip
(
    glVertexAttribI1i, glVertexAttribI1iv, glVertexAttribI1ui, glVertexAttribI1uiv,
    glVertexAttribI2i, glVertexAttribI2iv, glVertexAttribI2ui, glVertexAttribI2uiv,
    glVertexAttribI3i, glVertexAttribI3iv, glVertexAttribI3ui, glVertexAttribI3uiv,
    glVertexAttribI4i, glVertexAttribI4iv, glVertexAttribI4ui, glVertexAttribI4uiv,
    glVertexAttribI4bv, glVertexAttribI4ubv, glVertexAttribI4sv, glVertexAttribI4usv,
) = map(_current_value, spellings(
    "glVertexAttribI{{1,2,3,4}{i,ui}{,v},4{b,ub,s,us}v}"
))  # fmt: skip
(
    glVertexAttribP1ui, glVertexAttribP1uiv, glVertexAttribP2ui, glVertexAttribP2uiv,
    glVertexAttribP3ui, glVertexAttribP3uiv, glVertexAttribP4ui, glVertexAttribP4uiv,
) = map(_packed_value, spellings(
    "glVertexAttribP{1,2,3,4}ui{,v}"
))  # fmt: skip
(
    glVertexP2ui, glVertexP2uiv, glVertexP3ui, glVertexP3uiv, glVertexP4ui, glVertexP4uiv,
    glTexCoordP1ui, glTexCoordP1uiv, glTexCoordP2ui, glTexCoordP2uiv, glTexCoordP3ui,
    glTexCoordP3uiv, glTexCoordP4ui, glTexCoordP4uiv, glMultiTexCoordP1ui, glMultiTexCoordP1uiv,
    glMultiTexCoordP2ui, glMultiTexCoordP2uiv, glMultiTexCoordP3ui, glMultiTexCoordP3uiv,
    glMultiTexCoordP4ui, glMultiTexCoordP4uiv, glNormalP3ui, glNormalP3uiv, glColorP3ui,
    glColorP3uiv, glColorP4ui, glColorP4uiv, glSecondaryColorP3ui, glSecondaryColorP3uiv,
) = map(_packed_conventional, spellings(
    "gl{VertexP{2,3,4},{,Multi}TexCoordP{1,2,3,4},NormalP3,ColorP{3,4},SecondaryColorP3}ui{,v}"
))  # fmt: skip


def _point(gl: Context, pointer: Any, **given: Any) -> None:
    operands = {name: check.operand(each) for name, each in given.items()}
    dtype = PACKED.get(operands["type"]) or check.DTYPES.get(operands["type"])
    place = as_operand(*locate(gl, c.GL_ARRAY_BUFFER, pointer, dtype))
    carry_out(gl, _POINTING["normalized" not in given], **operands, pointer=place)
    gl.arrays.held[operands["index"]] = place


@Native("set_pointer", False, result=N.KEEPS_ARRAY)
@immediate()
def glVertexAttribPointer(
    gl: Context, index: int, size: int, type: int, normalized: bool, stride: int, pointer: Any
) -> None:
    """Say where a generic attribute's array is. Its numbers become floats."""
    _point(
        gl, pointer, index=index, size=size, type=type, normalized=bool(normalized), stride=stride
    )


@Native("set_pointer", True, result=N.KEEPS_ARRAY)
@immediate()
def glVertexAttribIPointer(
    gl: Context, index: int, size: int, type: int, stride: int, pointer: Any
) -> None:
    """Like `glVertexAttribPointer`, for integers that stay integers."""
    _point(gl, pointer, index=index, size=size, type=type, stride=stride)


@_enable
@immediate()
def glEnableVertexAttribArray(gl: Context, index: int) -> None:
    """Take a generic attribute from its array."""
    carry_out(gl, _enable, index=check.operand(index))


@_disable
@immediate()
def glDisableVertexAttribArray(gl: Context, index: int) -> None:
    """Take a generic attribute's current value in place of its array."""
    carry_out(gl, _disable, index=check.operand(index))


@_set_divisor
@immediate()
def glVertexAttribDivisor(gl: Context, index: int, divisor: int) -> None:
    """Take a new row of an array after so many instances, or with 0 for each vertex."""
    carry_out(gl, _set_divisor, index=check.operand(index), divisor=check.name(divisor))


def _get_attribute(name: str) -> Callable[..., Any]:
    suffix = name[17:-1]

    @immediate(name=name)
    def routine(gl: Context, index: int, pname: int, params: Any = None) -> Any:
        """A generic attribute's current value, or something about its array."""
        arrays, index = gl.arrays, _index(index)
        if pname == c.GL_CURRENT_VERTEX_ATTRIB:
            if index == 0 and not gl.is_core:
                raise invalid_operation("attribute 0 has no current value")
            words = generic_words(gl, index)
            answer: Any = np.frombuffer(words, {"Ii": "i4", "Iui": "u4"}.get(suffix, "f4"))
        else:
            own = arrays.pointer(index)
            answers = {
                "ENABLED": arrays.is_enabled(index), "SIZE": own.size, "TYPE": own.type,
                "STRIDE": own.stride, "NORMALIZED": own.conversion == K.AS_SHARE,
                "INTEGER": own.conversion == K.AS_INTEGER, "DIVISOR": own.divisor,
                "BUFFER_BINDING": getattr(own.source, "name", 0),
            }  # fmt: skip
            answer = check.answer("GL_VERTEX_ATTRIB_ARRAY_", pname, answers)
        return check.result(answer, suffix.removeprefix("I"), params)

    return routine


(
    glGetVertexAttribfv, glGetVertexAttribdv, glGetVertexAttribiv, glGetVertexAttribIiv,
    glGetVertexAttribIuiv,
) = map(_get_attribute, spellings("glGetVertexAttrib{f,d,i,Ii,Iui}v"))  # fmt: skip


@immediate()
def glGetVertexAttribPointerv(gl: Context, index: int, pname: int, pointer: Any = None) -> int:
    """The address of a generic attribute's array, or its offset in a buffer."""
    own = gl.arrays.pointer(_index(index))
    check.enum("pname", pname, [c.GL_VERTEX_ATTRIB_ARRAY_POINTER])
    return check.address_result(own.address, pointer)

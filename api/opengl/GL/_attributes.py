"""Guide chapter 2: the current colour, normal and other attributes of vertices."""

import ctypes
import functools
from typing import Any

import numpy as np

from gpuraster._staging._lists import Role
from gpuraster.api._calls import spellings
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Native, Routine, command, commands
from ._shaded_attributes import FLOATS, TEXCOORDS, set_generic
from ._state import UNIT_NAMES, UNITS
from ._vertices import (
    EDGE_FLAG,
    FOG_COORDINATE,
    ORIGIN,
    SECONDARY_COLOR,
    given_numbers,
    of_any_length,
    parts_of,
)

_TEXCOORDS = {length: Native("send_texcoords", length) for length in range(1, 5)}


@functools.cache
def _scaling(name: str, length: int, dtype: np.dtype[Any], full: int) -> Native:
    """A type's whole range stands for 0 to `full`, or for as much to either side."""
    scale, offset = (full * each for each in check.unit_scale(dtype))
    line = (ctypes.c_double * 2)(round(scale, 12) if dtype.itemsize == 1 else scale, offset)
    return Native(name, length, data=line)


def _color(name: str) -> Routine:
    length, dtype = parts_of(name)
    native = _scaling("send_color", length, dtype, 255)

    @native
    @command(Role.DRAW, in_block=True, name=name)
    def routine(gl: Context, *values: Any) -> None:
        """Set the current colour. An integer type's whole range stands for 0 to 1."""
        if gl.call(native, *(given := given_numbers(values, length))):
            gl[c.GL_CURRENT_COLOR] = (*check.in_unit_scale(given, dtype), 1.0)[:4]

    return routine


def _normal(name: str) -> Routine:
    native = _scaling("send_normal", *parts_of(name), 1)

    @native
    @command(Role.DRAW, in_block=True, name=name)
    def routine(gl: Context, *values: Any) -> None:
        """Set the current normal."""
        gl.call(native, *given_numbers(values, 3))

    return routine


def _texcoords(name: str) -> Routine:
    native = _TEXCOORDS[length := parts_of(name)[0]]

    @native
    @command(Role.DRAW, in_block=True, name=name)
    def routine(gl: Context, *values: Any) -> None:
        """Set the first texture unit's current coordinates. Those left out are 0, 0 and 1."""
        gl.call(native, *given_numbers(values, length))

    return routine


def _index(name: str) -> Routine:
    @command(Role.DRAW, in_block=True, name=name)
    def routine(gl: Context, *values: Any) -> None:
        """Set the current colour index."""
        (index,) = given_numbers(values, 1)
        if gl.indexed:
            gl.set_color((index % (K.INDEX_MAX + 1), 0, 0, 0))
        else:
            gl[c.GL_CURRENT_INDEX] = index

    return routine


def _multi_texcoords(name: str) -> Routine:
    @command(in_block=True, name=name)
    def routine(gl: Context, unit: int, *values: Any) -> None:
        """Like glTexCoord, for the texture unit GL_TEXTURE0 + n."""
        number = check.enum("the unit", unit, UNIT_NAMES) - c.GL_TEXTURE0
        given = given_numbers(values, parts_of(name)[0])
        if number not in UNITS:
            set_generic(gl, TEXCOORDS + number, FLOATS.pack(*given, *ORIGIN[len(given) :]))
        elif number:
            gl.stage.set_extras(4 * number, given + ORIGIN[len(given) :])
        else:
            gl.call(_TEXCOORDS[len(given)], *given)

    return routine


def _secondary_color(name: str) -> Routine:
    dtype = parts_of(name)[1]

    @command(in_block=True, name=name)
    def routine(gl: Context, *values: Any) -> None:
        """Set the colour that GL_COLOR_SUM adds after texturing."""
        gl.stage.set_extras(
            SECONDARY_COLOR,
            [255 * check.unit(x) for x in check.in_unit_scale(given_numbers(values, 3), dtype)],
        )

    return routine


def _fog_coordinate(gl: Context, value: Any) -> None:
    """Set the distance that fog uses when its source is GL_FOG_COORD."""
    gl.stage.set_extras(FOG_COORDINATE, check.numbers(value, 1))


def _edge_flag(gl: Context, flag: Any) -> None:
    """Choose whether the polygon edges that start at the next vertices show in outlines."""
    gl.stage.set_extras(EDGE_FLAG, [bool(check.numbers(flag, 1)[0])])


(
    glColor3b, glColor3bv, glColor3ub, glColor3ubv, glColor3s, glColor3sv, glColor3us, glColor3usv,
    glColor3i, glColor3iv, glColor3ui, glColor3uiv, glColor3f, glColor3fv, glColor3d, glColor3dv,
    glColor4b, glColor4bv, glColor4ub, glColor4ubv, glColor4s, glColor4sv, glColor4us, glColor4usv,
    glColor4i, glColor4iv, glColor4ui, glColor4uiv, glColor4f, glColor4fv, glColor4d, glColor4dv,
) = map(_color, spellings("glColor{3,4}{b,ub,s,us,i,ui,f,d}{,v}"))  # fmt: skip
(
    glNormal3b, glNormal3bv, glNormal3s, glNormal3sv, glNormal3i, glNormal3iv, glNormal3f,
    glNormal3fv, glNormal3d, glNormal3dv,
) = map(_normal, spellings("glNormal3{b,s,i,f,d}{,v}"))  # fmt: skip
(
    glTexCoord1s, glTexCoord1sv, glTexCoord1i, glTexCoord1iv, glTexCoord1f, glTexCoord1fv,
    glTexCoord1d, glTexCoord1dv, glTexCoord2s, glTexCoord2sv, glTexCoord2i, glTexCoord2iv,
    glTexCoord2f, glTexCoord2fv, glTexCoord2d, glTexCoord2dv, glTexCoord3s, glTexCoord3sv,
    glTexCoord3i, glTexCoord3iv, glTexCoord3f, glTexCoord3fv, glTexCoord3d, glTexCoord3dv,
    glTexCoord4s, glTexCoord4sv, glTexCoord4i, glTexCoord4iv, glTexCoord4f, glTexCoord4fv,
    glTexCoord4d, glTexCoord4dv,
) = map(_texcoords, spellings("glTexCoord{1,2,3,4}{s,i,f,d}{,v}"))  # fmt: skip
(
    glIndexub, glIndexubv, glIndexs, glIndexsv, glIndexi, glIndexiv, glIndexf, glIndexfv, glIndexd,
    glIndexdv,
) = map(_index, spellings("glIndex{ub,s,i,f,d}{,v}"))  # fmt: skip
(
    glMultiTexCoord1s, glMultiTexCoord1sv, glMultiTexCoord1i, glMultiTexCoord1iv, glMultiTexCoord1f,
    glMultiTexCoord1fv, glMultiTexCoord1d, glMultiTexCoord1dv, glMultiTexCoord2s,
    glMultiTexCoord2sv, glMultiTexCoord2i, glMultiTexCoord2iv, glMultiTexCoord2f,
    glMultiTexCoord2fv, glMultiTexCoord2d, glMultiTexCoord2dv, glMultiTexCoord3s,
    glMultiTexCoord3sv, glMultiTexCoord3i, glMultiTexCoord3iv, glMultiTexCoord3f,
    glMultiTexCoord3fv, glMultiTexCoord3d, glMultiTexCoord3dv, glMultiTexCoord4s,
    glMultiTexCoord4sv, glMultiTexCoord4i, glMultiTexCoord4iv, glMultiTexCoord4f,
    glMultiTexCoord4fv, glMultiTexCoord4d, glMultiTexCoord4dv,
) = map(_multi_texcoords, spellings("glMultiTexCoord{1,2,3,4}{s,i,f,d}{,v}"))  # fmt: skip
(
    glSecondaryColor3b, glSecondaryColor3bv, glSecondaryColor3ub, glSecondaryColor3ubv,
    glSecondaryColor3s, glSecondaryColor3sv, glSecondaryColor3us, glSecondaryColor3usv,
    glSecondaryColor3i, glSecondaryColor3iv, glSecondaryColor3ui, glSecondaryColor3uiv,
    glSecondaryColor3f, glSecondaryColor3fv, glSecondaryColor3d, glSecondaryColor3dv,
) = map(_secondary_color, spellings("glSecondaryColor3{b,ub,s,us,i,ui,f,d}{,v}"))  # fmt: skip
glFogCoordf, glFogCoordfv, glFogCoordd, glFogCoorddv = map(
    commands(_fog_coordinate, in_block=True), spellings("glFogCoord{f,d}{,v}")
)
glEdgeFlag, glEdgeFlagv = map(commands(_edge_flag, in_block=True), spellings("glEdgeFlag{,v}"))
glColor = of_any_length("glColor", glColor3d, glColor4d)
glTexCoord = of_any_length("glTexCoord", glTexCoord1d, glTexCoord2d, glTexCoord3d, glTexCoord4d)
glNormal = of_any_length("glNormal", glNormal3d)

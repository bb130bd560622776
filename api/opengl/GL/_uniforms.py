"""Guide chapter 15: the values of uniforms. Setting one only changes some bytes."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import N
from gpuraster.api._calls import spellings

from . import _arguments as check
from ._context import Context
from ._dispatch import Native, Routine, command, immediate
from ._errors import invalid_operation
from ._outcomes import carry_out
from ._programs import Executable, Location, in_use, linked

_BASES = {"f": "float", "i": "int", "ui": "uint"}
_FORMS = {"float": N.OF_FLOATS, "int": N.OF_INTS, "uint": N.OF_UINTS}
_DTYPES = {"float": np.dtype("f4"), "int": np.dtype("i4"), "uint": np.dtype("u4")}


def _located(executable: Executable, location: Any) -> Location:
    if not 0 <= (number := check.integer(location)) < len(executable.locations):
        raise invalid_operation(f"the program has no uniform at {number}")
    return executable.locations[number]


def _set(gl: Context, native: Native, numbers: Callable[[int], Any], **leading: Any) -> None:
    """`numbers` gives the last operands, once it is known how many numbers they must have."""
    leading = {name: check.operand(value) for name, value in leading.items()}
    outcome = carry_out(gl, native, (N.TOO_FEW, N.OTHER_TYPE), **leading, value=None)
    if outcome == N.OTHER_TYPE and (executable := in_use(gl)):
        raise invalid_operation(
            f"the uniform is a {_located(executable, leading['location']).type}"
        )
    if outcome == N.TOO_FEW:
        carry_out(gl, native, **leading, **dict(zip("xyzw", numbers(gl.core.fault))))


def _array(value: Any, base: str, length: int) -> list[NDArray[Any]]:
    data = check.memory(value, _DTYPES[base])[: 4 * length]
    if len(data) < 4 * length:
        raise ValueError(f"it needs {length} numbers, not {len(data) // 4}")
    return [np.frombuffer(data.tobytes(), _DTYPES[base])]


def _separate(values: tuple[Any, ...], base: str, length: int) -> list[float]:
    if len(values) != length:
        raise ValueError(f"it takes {length} numbers, not {len(values)}")
    return [check.number(x) if base == "float" else check.integer(x) % 2**32 for x in values]


def _parts(name: str) -> tuple[str, int]:
    found = re.search(r"(\d)(f|i|ui)", name)
    assert found is not None
    return _BASES[found[2]], int(found[1])


def _scalars(name: str) -> Routine:
    base, rows = _parts(name)
    native = Native("set_uniform", _FORMS[base], rows, 1)

    @native
    @command(name=name)
    def routine(gl: Context, location: int, *values: Any) -> None:
        """Set a uniform of the program that is in use."""
        _set(gl, native, partial(_separate, values, base), location=location)

    return routine


def _vectors(name: str) -> Routine:
    base, rows = _parts(name)
    native = Native("set_uniforms", _FORMS[base], rows, 1)

    @native
    @command(name=name)
    def routine(gl: Context, location: int, count: int, value: Any) -> None:
        """Set a uniform of the program that is in use, or so many elements of an array."""
        _set(gl, native, partial(_array, value, base), location=location, count=count)

    return routine


def _matrices(name: str) -> Routine:
    native = Native("set_uniforms", N.OF_FLOATS, int(name[-3]), int(name[15]))

    @native
    @command(name=name)
    def routine(gl: Context, location: int, count: int, transpose: bool, value: Any) -> None:
        """Set so many matrices, given column by column, or with `transpose` row by row."""
        numbers = partial(_array, value, "float")
        _set(gl, native, numbers, location=location, count=count, transpose=bool(transpose))

    return routine


(
    glUniform1f, glUniform1i, glUniform1ui, glUniform2f, glUniform2i, glUniform2ui, glUniform3f,
    glUniform3i, glUniform3ui, glUniform4f, glUniform4i, glUniform4ui,
) = map(_scalars, spellings("glUniform{1,2,3,4}{f,i,ui}"))  # fmt: skip
(
    glUniform1fv, glUniform1iv, glUniform1uiv, glUniform2fv, glUniform2iv, glUniform2uiv,
    glUniform3fv, glUniform3iv, glUniform3uiv, glUniform4fv, glUniform4iv, glUniform4uiv,
) = map(_vectors, spellings("glUniform{1,2,3,4}{f,i,ui}v"))  # fmt: skip
(
    glUniformMatrix2fv, glUniformMatrix3fv, glUniformMatrix4fv, glUniformMatrix2x3fv,
    glUniformMatrix2x4fv, glUniformMatrix3x2fv, glUniformMatrix3x4fv, glUniformMatrix4x2fv,
    glUniformMatrix4x3fv,
) = map(_matrices, spellings("glUniformMatrix{2,3,4,2x{3,4},3x{2,4},4x{2,3}}fv"))  # fmt: skip


def _get_uniform(name: str) -> Callable[..., Any]:
    @immediate(name=name)
    def routine(gl: Context, program: int, location: int, params: Any = None) -> Any:
        """The value of a uniform, or of one element of an array."""
        at = _located(executable := linked(gl, program), location)
        values = np.frombuffer(
            executable.words[at.start :][: 4 * at.type.words], _DTYPES.get(at.type.base, "u4")
        )
        return check.result(values != 0 if at.type.base == "bool" else values, name[12:-1], params)

    return routine


glGetUniformfv, glGetUniformiv, glGetUniformuiv = map(
    _get_uniform, spellings("glGetUniform{f,i,ui}v")
)

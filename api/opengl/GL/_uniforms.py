"""Guide chapter 15: the values of uniforms. Setting one only changes some bytes."""

import re
import struct
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._shortcuts import shortcut
from gpuraster.api._calls import BAD_NUMBERS, spellings

from . import _arguments as check
from ._context import Context
from ._dispatch import Routine, command, immediate
from ._errors import invalid_operation, invalid_value
from ._programs import Executable, Location, in_use, linked
from ._state import IMAGE_UNITS

_BASES = {"f": "float", "i": "int", "ui": "uint"}
_DTYPES = {"float": np.dtype("f4"), "int": np.dtype("i4"), "uint": np.dtype("u4")}


def _located(executable: Executable, location: Any) -> Location:
    if not 0 <= (number := check.integer(location)) < len(executable.locations):
        raise invalid_operation(f"the program has no uniform at {number}")
    return executable.locations[number]


def _target(
    gl: Context, location: Any, base: str, shape: tuple[int, int]
) -> tuple[bytearray, Location] | None:
    if (executable := in_use(gl)) is None:
        raise invalid_operation("no program is in use")
    if location == -1:
        return None
    own = (found := _located(executable, location)).type
    is_suited = own.base in (base, "bool") or (own.base, base) == ("sampler", "int")
    if not is_suited or (own.rows, own.columns) != shape:
        raise invalid_operation(f"the uniform is a {own}")
    return executable.words, found


def _store(words: bytearray, at: Location, values: NDArray[Any]) -> None:
    if at.type.base == "sampler" and not all(unit in IMAGE_UNITS for unit in values.tolist()):
        raise invalid_value(f"a sampler's unit must be from 0 to {IMAGE_UNITS[-1]}")
    data = (values != 0).astype(np.uint32).tobytes() if at.type.base == "bool" else values.tobytes()
    words[at.start : at.start + len(data)] = data


def _elements(at: Location, count: Any, value: Any, base: str) -> NDArray[Any]:
    """Those beyond the end of an array are left out."""
    if (count := check.count("count", count)) > 1 and not at.remaining:
        raise invalid_operation("the uniform is not an array")
    length, dtype = min(count, at.remaining or 1) * at.type.rows * at.type.columns, _DTYPES[base]
    if type(value) is np.ndarray and value.dtype == dtype and value.size == length:
        return value.ravel()
    data = check.memory(value, dtype)[: 4 * length] if length else np.zeros(0, np.uint8)
    if len(data) < 4 * length:
        raise ValueError(f"it needs {length} numbers, not {len(data) // 4}")
    return data.view(dtype)


def _parts(name: str) -> tuple[str, int]:
    found = re.search(r"(\d)(f|i|ui)", name)
    assert found is not None
    return _BASES[found[2]], int(found[1])


def _scalars(name: str) -> Routine:
    base, rows = _parts(name)
    pack_into = struct.Struct(f"{rows}{_DTYPES[base].char}").pack_into

    @shortcut("opengl_uniform", rows, 1, base)
    @command(name=name)
    def routine(gl: Context, location: int, *values: Any) -> None:
        """Set a uniform of the program that is in use."""
        if not (found := _target(gl, location, base, (rows, 1))):
            return
        words, at = found
        if at.type.base == base:
            try:
                return pack_into(words, at.start, *values)
            except BAD_NUMBERS:
                pass
        if len(values) != rows:
            raise ValueError(f"it takes {rows} numbers, not {len(values)}")
        numbers = [check.number(x) if base == "float" else check.integer(x) % 2**32 for x in values]
        _store(words, at, np.array(numbers).astype(_DTYPES[base]))

    return routine


def _vectors(name: str) -> Routine:
    base, rows = _parts(name)

    @shortcut("opengl_uniforms", rows, 1, base)
    @command(name=name)
    def routine(gl: Context, location: int, count: int, value: Any) -> None:
        """Set a uniform of the program that is in use, or so many elements of an array."""
        check.count("count", count)
        if found := _target(gl, location, base, (rows, 1)):
            _store(*found, _elements(found[1], count, value, base))

    return routine


def _matrices(name: str) -> Routine:
    columns, rows = int(name[15]), int(name[-3])

    @shortcut("opengl_uniforms", rows, columns, "float")
    @command(name=name)
    def routine(gl: Context, location: int, count: int, transpose: bool, value: Any) -> None:
        """Set so many matrices, given column by column, or with `transpose` row by row."""
        check.count("count", count)
        if found := _target(gl, location, "float", (rows, columns)):
            values = _elements(found[1], count, value, "float")
            _store(
                *found, values.reshape(-1, rows, columns).swapaxes(1, 2) if transpose else values
            )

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

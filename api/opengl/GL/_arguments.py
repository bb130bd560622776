"""Takes in arguments as PyOpenGL does, and gives results back as it does."""

import ctypes
import functools
import math
from collections.abc import Container, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuraster.api._addresses import Address, bytes_at
from gpuraster.common._arrays import as_array, to_host

from . import _constants as c
from ._errors import GLError, invalid_enum, invalid_operation, invalid_value

T = TypeVar("T")

DTYPES: dict[int, np.dtype[Any]] = {
    kind: np.dtype(code)
    for kind, code in {
        c.GL_BYTE: "i1", c.GL_UNSIGNED_BYTE: "u1", c.GL_SHORT: "i2", c.GL_UNSIGNED_SHORT: "u2",
        c.GL_INT: "i4", c.GL_UNSIGNED_INT: "u4", c.GL_FLOAT: "f4", c.GL_DOUBLE: "f8",
        c.GL_HALF_FLOAT: "f2",
    }.items()
}  # fmt: skip
SUFFIXES = dict(zip(("b", "ub", "s", "us", "i", "ui", "f", "d"), DTYPES))
_RESULTS = {suffix: DTYPES[kind] for suffix, kind in SUFFIXES.items()}
_RESULTS |= {"i64": np.dtype("i8"), "ui64": np.dtype("u8")}
_POINTERS = (Address, ctypes.c_void_p, ctypes._Pointer, type(ctypes.byref(ctypes.c_int())))
_LARGEST = 3e38
_PLAIN_TYPES, _FLOATS = frozenset([int, float]), frozenset([float])


class Scalar(float):
    """A parameter that was given as one number, which only some names take."""


def _plain(value: Any) -> Any:
    """One number, out of a ctypes value or an array of one."""
    return value.item() if isinstance(value, np.ndarray) else getattr(value, "value", value)


def number(value: Any) -> float:
    """Finite, so that no state can spoil later drawing."""
    if type(value) is float and -_LARGEST < value < _LARGEST:
        return value
    if type(value) is int and -(2**30) < value < 2**30:
        return float(value)
    real = math.ldexp(_plain(value), 0)  # unlike float(), refuses text
    return min(max(real, -_LARGEST), _LARGEST) if real == real else 0.0


def one_or_more(values: tuple[Any, ...]) -> Any:
    """Of a routine that takes one number, several, or an array."""
    if len(values) != 1:
        return values
    return Scalar(number(values[0])) if type(values[0]) in (int, float) else values[0]


def unit(value: Any) -> float:
    real = number(value)
    return (real if real < 1 else 1.0) if real > 0 else 0.0


def integer(value: Any) -> int:
    if type(value) is int and -(2**63) < value < 2**63:
        return value
    if isinstance(value, np.uint32):  # as names come from glGenTextures
        return int(value)
    return int(min(max(number(value), -(2**63)), 2**63))


def operand(value: Any) -> int:
    """An integer that the core can take."""
    return min(max(integer(value), -(2**62)), 2**62)


def count(name: str, value: Any, most: int = 2**31 - 1) -> int:
    if type(value) is int and 0 <= value <= most:
        return value
    if not 0 <= (whole := integer(value)) <= most:
        raise invalid_value(f"{name} must be from 0 to {most}, not {whole}")
    return whole


def box(x: Any, y: Any, width: Any, height: Any) -> tuple[int, int, int, int]:
    left, bottom = (min(max(integer(each), -(2**31)), 2**31 - 1) for each in (x, y))
    return left, bottom, count("width", width), count("height", height)


def name(value: Any) -> int:
    """Of an object. None is 0."""
    return (value if type(value) is int else 0 if value is None else integer(value)) & 0xFFFFFFFF


def enum(name: str, value: Any, allowed: Container[Any]) -> int:
    if type(value) is int and value in allowed:
        return value
    if (whole := integer(value)) not in allowed:
        raise invalid_enum(name, whole)
    return whole


def meaning(name: str, value: Any, meanings: Mapping[int, T]) -> T:
    return meanings[enum(name, value, meanings)]


def answer(prefix: str, pname: Any, answers: Mapping[str, T]) -> T:
    """Of those whose keys, after a prefix, are the names of constants."""
    known = {getattr(c, prefix + key, None): each for key, each in answers.items()}
    return known[enum("pname", pname, known)]


@functools.cache
def named(prefix: str, names: str) -> tuple[int, ...]:
    """Constants, by the parts of their names that follow a prefix."""
    return tuple(getattr(c, prefix + name) for name in names.split())


def array(values: Any) -> NDArray[Any]:
    if isinstance(values, np.ndarray) and values.dtype == bool:
        return values.view(np.uint8)
    if isinstance(values, list | tuple | bool):
        values = np.asarray(values)
        values = values.view(np.uint8) if values.dtype == bool else values
    return to_host(as_array(getattr(values, "value", values), "the data"))


def numbers(values: Any, length: int) -> tuple[float, ...]:
    """The first so many."""
    is_whole = type(values) is tuple and len(values) == length
    if is_whole and _FLOATS.issuperset(map(type, values)) and math.hypot(*values) < _LARGEST:
        return values  # type: ignore[no-any-return]
    if type(values) in (tuple, list) and _PLAIN_TYPES.issuperset(map(type, values)):
        found = values[:length]
    elif type(values) in _PLAIN_TYPES:
        found = [values]
    elif type(values) is Scalar:
        if length > 1:
            raise GLError(c.GL_INVALID_ENUM, f"that parameter is {length} numbers, not one")
        found = [float(values)]
    elif type(values) is np.ndarray and values.dtype.kind in "iuf":
        found = values.ravel()[:length].tolist()
    else:
        found = array(values).ravel()[:length].tolist()
    if len(found) < length:
        raise ValueError(f"it needs {length} numbers, not {len(found)}")
    if _FLOATS.issuperset(map(type, found)) and math.hypot(*found) < _LARGEST:
        return tuple(found)
    return tuple(map(number, found))


def unit_scale(dtype: np.dtype[Any]) -> tuple[float, float]:
    """The factor and the offset that take a type's whole range to 0..1 or -1..1."""
    steps = 2.0 ** (8 * dtype.itemsize) - 1
    return {"f": (1, 0), "u": (1 / steps, 0), "i": (2 / steps, 1 / steps)}[dtype.kind]


def in_unit_scale(values: tuple[float, ...], dtype: np.dtype[Any]) -> tuple[float, ...]:
    scale, offset = unit_scale(dtype)
    return tuple(each * scale + offset for each in values)


def size(values: Any) -> int:
    return (
        len(values)
        if type(values) in (tuple, list)
        else 1
        if type(values) is Scalar
        else int(np.size(values))
    )


def color(values: Any, integers: bool, length: int = 4) -> tuple[float, ...]:
    """Three numbers are taken for an opaque colour."""
    if length == 4 and size(values) == 3:
        return (*color(values, integers, 3), 1.0)
    if not integers:
        return numbers(values, length)
    return in_unit_scale(numbers(values, length), DTYPES[c.GL_INT])


def is_pointer(data: Any) -> bool:
    return isinstance(data, _POINTERS)


def offset(place: Any) -> int:
    """What a pointer or an integer says, in a buffer object."""
    place = getattr(place, "_as_parameter_", place)
    if isinstance(place, _POINTERS[1:]):
        place = ctypes.cast(place, ctypes.c_void_p).value
    return (
        count("the offset", int(place) if type(place) is Address else place, 2**62) if place else 0
    )


def is_null(data: Any) -> bool:
    return data is None or (isinstance(data, _POINTERS) and not offset(data))


def memory(data: Any, dtype: np.dtype[Any] | None) -> NDArray[np.uint8]:
    """The bytes of some data, shared with it where that can be. Numbers become `dtype` first."""
    if type(data) is np.ndarray and dtype is not None and data.dtype == dtype:
        return data.ravel().view(np.uint8)
    if isinstance(data, str):
        data = data.encode("latin-1")
    if isinstance(data, _POINTERS):
        if (found := bytes_at(offset(data))) is None:
            raise invalid_operation(f"{offset(data)} is no address, and no buffer is bound")
        return found
    if isinstance(data, int) or data is None:
        raise ValueError("a bare number is no address; give an array, bytes or a ctypes pointer")
    if isinstance(data, bytes | bytearray | memoryview | ctypes.Array | ctypes.Structure):
        return np.frombuffer(memoryview(data), np.uint8)
    if not (isinstance(data, np.ndarray) and data.dtype.names):
        given, data = data, array(data)
        if dtype is None and isinstance(given, list | tuple):
            dtype = np.dtype("f4" if data.dtype.kind == "f" else "u4")
        with np.errstate(all="ignore"):
            data = data.astype(dtype or data.dtype.newbyteorder("="), copy=False)
    return np.ascontiguousarray(data).reshape(-1).view(np.uint8)


def _are_small_integers(values: Any) -> bool:
    each = values if type(values) is tuple and len(values) > 1 else (values,)
    return all(type(value) in (int, bool) and abs(value) < 2**31 for value in each)


def result(values: Any, suffix: str, out: Any = None, *, is_color: bool = False) -> Any:
    """An answer, of the type that a routine's suffix names; "B" is boolean. One number is a scalar.

    If the program passed an array for it, that gets it too.
    """
    is_plain = not is_color and suffix == "i" and _are_small_integers(values)
    if is_plain and out is None:
        return np.int32(values) if type(values) is not tuple else np.array(values, np.int32)
    found = np.array(values, np.int32 if is_plain else float)
    if suffix == "B":
        found = (found != 0).astype(np.uint8)
    elif (dtype := _RESULTS[suffix]).kind == "f":
        with np.errstate(over="ignore"):
            found = found.astype(dtype)
    elif not is_plain:
        limits, (scale, offset) = np.iinfo(dtype), unit_scale(dtype) if is_color else (1, 0)
        found = np.clip(
            np.rint(np.nan_to_num(found) / scale - offset / scale * (found != 0)),
            limits.min,
            min(limits.max, 2**62),
        ).astype(dtype)
    if out is not None:
        deliver(found, out)
    return found.reshape(())[()] if found.size == 1 else found


def address_result(address: int, out: Any) -> int:
    if isinstance(out, np.ndarray):
        out.flat[0] = address
    elif out is not None:
        getattr(out, "_obj", out).value = address
    return int(address)


def deliver(found: NDArray[Any], out: Any) -> None:
    """Writes into a program's array or ctypes value."""
    out = getattr(out, "_obj", out)  # from ctypes.byref
    if isinstance(out, list):
        out[: found.size] = found.ravel().tolist()
        return
    if isinstance(out, _POINTERS):
        out = np.ndarray(found.size, found.dtype, memory(out, None))
    target = np.asarray(out if isinstance(out, np.ndarray) else memoryview(out))
    if target.size < found.size:
        raise ValueError(f"the array for the result needs {found.size} numbers, not {target.size}")
    target.flat[: found.size] = found.ravel()

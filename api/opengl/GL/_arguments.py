"""Takes in arguments as PyOpenGL does, and gives results back as it does."""

import ctypes
import functools
import math
from collections.abc import Container, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import as_array, to_host

from . import _constants as c
from ._errors import invalid_enum, invalid_value

T = TypeVar("T")

DTYPES: dict[int, np.dtype[Any]] = {
    kind: np.dtype(code)
    for kind, code in {
        c.GL_BYTE: "i1", c.GL_UNSIGNED_BYTE: "u1", c.GL_SHORT: "i2", c.GL_UNSIGNED_SHORT: "u2",
        c.GL_INT: "i4", c.GL_UNSIGNED_INT: "u4", c.GL_FLOAT: "f4", c.GL_DOUBLE: "f8",
    }.items()
}  # fmt: skip
SUFFIXES = dict(zip(("b", "ub", "s", "us", "i", "ui", "f", "d"), DTYPES))
_LARGEST = 3e38
_PLAIN_TYPES, _FLOATS = frozenset([int, float]), frozenset([float])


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


def unit(value: Any) -> float:
    real = number(value)
    return (real if real < 1 else 1.0) if real > 0 else 0.0


def integer(value: Any) -> int:
    if type(value) is int and -(2**63) < value < 2**63:
        return value
    if isinstance(value, np.uint32):  # as names come from glGenTextures
        return int(value)
    return int(min(max(number(value), -(2**63)), 2**63))


def count(name: str, value: Any, most: int = 2**31 - 1) -> int:
    if type(value) is int and 0 <= value <= most:
        return value
    if not 0 <= (whole := integer(value)) <= most:
        raise invalid_value(f"{name} must be from 0 to {most}, not {whole}")
    return whole


def enum(name: str, value: Any, allowed: Container[Any]) -> int:
    if type(value) is int and value in allowed:
        return value
    if (whole := integer(value)) not in allowed:
        raise invalid_enum(name, whole)
    return whole


def meaning(name: str, value: Any, meanings: Mapping[int, T]) -> T:
    return meanings[enum(name, value, meanings)]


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
    if type(values) in (tuple, list) and _PLAIN_TYPES.issuperset(map(type, values)):
        found = values[:length]
    elif type(values) in _PLAIN_TYPES:
        found = [values]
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


def size(values: Any) -> int:
    return len(values) if type(values) in (tuple, list) else int(np.size(values))


def color(values: Any, integers: bool, length: int = 4) -> tuple[float, ...]:
    """Three numbers are taken for an opaque colour."""
    if length == 4 and size(values) == 3:
        return (*color(values, integers, 3), 1.0)
    if not integers:
        return numbers(values, length)
    scale, offset = unit_scale(DTYPES[c.GL_INT])
    return tuple(each * scale + offset for each in numbers(values, length))


def memory(data: Any, dtype: np.dtype[Any] | None) -> NDArray[np.uint8]:
    """The bytes of some data, shared with it where that can be. Numbers become `dtype` first."""
    if isinstance(data, str):
        data = data.encode("latin-1")
    if isinstance(data, int | ctypes.c_void_p | ctypes._Pointer) or data is None:
        raise ValueError("an address says nothing of the memory's length; give an array or bytes")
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
    if out is None and not is_color and suffix == "i" and _are_small_integers(values):
        return np.int32(values) if type(values) is not tuple else np.array(values, np.int32)
    found = np.array(values, float)
    if suffix == "B":
        found = (found != 0).astype(np.uint8)
    elif (dtype := DTYPES[SUFFIXES[suffix]]).kind == "f":
        found = found.astype(dtype)
    else:
        limits, (scale, offset) = np.iinfo(dtype), unit_scale(dtype) if is_color else (1, 0)
        found = np.clip(
            np.rint(np.nan_to_num(found) / scale - offset / scale * (found != 0)),
            limits.min,
            limits.max,
        ).astype(dtype)
    if out is not None:
        deliver(found, out)
    return found.reshape(())[()] if found.size == 1 else found


def deliver(found: NDArray[Any], out: Any) -> None:
    """Writes into a program's array or ctypes value."""
    out = getattr(out, "_obj", out)  # from ctypes.byref
    if isinstance(out, list):
        out[: found.size] = found.ravel().tolist()
        return
    target = np.asarray(out if isinstance(out, np.ndarray) else memoryview(out))
    if target.size < found.size:
        raise ValueError(f"the array for the result needs {found.size} numbers, not {target.size}")
    target.flat[: found.size] = found.ravel()

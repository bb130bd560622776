"""Checks arguments, so that every error names the routine, the argument and what was expected."""

import math
import warnings
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuraster.api._calls import expected as expected
from gpuraster.api._calls import spelled as spelled
from gpuraster.api._calls import vector as vector
from gpuraster.common._arrays import as_array, to_host
from gpuraster.common._errors import ArgumentError

from . import _constants

T = TypeVar("T")


def given(*arguments: Any) -> tuple[Any, ...]:
    """Without those at the end that were left out."""
    while len(arguments) > 1 and arguments[-1] is None:
        arguments = arguments[:-1]
    return arguments


def number(routine: str, name: str, value: Any) -> float:
    try:
        if math.isfinite(value):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise expected(routine, name, "a finite number", value)


def integer(routine: str, name: str, value: Any, low: int = -(2**31), high: int = 2**32 - 1) -> int:
    """A fraction is dropped, as C would."""
    if type(value) is int and low <= value <= high:
        return value
    whole = int(number(routine, name, value))
    if not low <= whole <= high:
        raise expected(routine, name, f"from {low} to {high}", value)
    return whole


def short(routine: str, name: str, value: Any) -> int:
    return integer(routine, name, value, -(2**15), 2**15 - 1)


def word(routine: str, name: str, value: Any) -> int:
    """32 bits, given as signed or unsigned."""
    return integer(routine, name, value) & 0xFFFFFFFF


def flag(routine: str, name: str, value: Any) -> bool:
    if not isinstance(value, int | float | np.number | np.bool_):
        raise expected(routine, name, "TRUE or FALSE", value)
    return bool(value)


def choice(routine: str, name: str, value: Any, meanings: Mapping[str, T]) -> T:
    """What a constant means. `meanings` is keyed by the constants' names."""
    if isinstance(value, int | float | np.number):
        for constant, meaning in meanings.items():
            if getattr(_constants, constant) == value:
                return meaning
    raise expected(routine, name, f"one of {', '.join(meanings)}", value)


def matrix(routine: str, value: Any) -> tuple[float, ...]:
    array = to_host(as_array(value, f"{routine}: the matrix"))
    if array.shape not in ((4, 4), (16,)):
        raise ArgumentError(f"{routine}: the matrix must be 4x4 or 16 numbers, not {array.shape}")
    if not np.isfinite(array).all():
        raise expected(routine, "the matrix", "finite", value)
    return tuple(array.astype(np.float64).ravel().tolist())


def numbers(what: str, value: Any) -> NDArray[Any]:
    return to_host(as_array(value, what))


def integers(what: str, value: Any) -> NDArray[Any]:
    array = numbers(what, np.frombuffer(value, np.uint8) if isinstance(value, bytes) else value)
    if array.dtype.kind == "f" and array.size:
        raise ArgumentError(f"{what} must be integers, not {array.dtype}")
    return array if array.size else array.astype(int)


def words(what: str, value: Any, bits: int) -> NDArray[np.uint32]:
    """Pixels of so many bits, as 32-bit words that hold them from the top.

    Bytes, and arrays of narrower integers, are taken as C's arrays of char and short would be on an
    IRIS. But whole 32-bit pixels are taken red first.
    """
    array = integers(what, bytes(value) if isinstance(value, bytearray | memoryview) else value)
    if array.itemsize == 1 or 8 * array.itemsize == bits == 16:
        rows = (
            array.astype(f">u{array.itemsize}")
            .reshape(len(array) if array.ndim > 1 and array.size else 1, -1)
            .view(np.uint8)
        )
        array = np.pad(rows, ((0, 0), (0, -rows.shape[1] % 4))).view("<u4" if bits == 32 else ">u4")
    return array.astype(np.uint32, copy=False).reshape(-1)


def floats(routine: str, name: str, value: Any, count: int) -> tuple[float, ...]:
    """The first so many of some finite numbers."""
    array = numbers(f"{routine}: {name}", value).ravel()[:count]
    if len(array) < count or not np.isfinite(array).all():
        raise expected(routine, name, f"{count} finite numbers", value)
    return tuple(array.astype(float).tolist())


def defined(routine: str, index: Any, table: Mapping[int, object], definer: str) -> int:
    """The number of a definition, or 0."""
    if (number := integer(routine, "the index", index)) and number not in table:
        raise expected(routine, "the index", f"0, or one that {definer} has defined", index)
    return number


def lacking(routine: str, feature: str, instead: str) -> None:
    """For a constant that asks more than the emulated machine has."""
    warnings.warn(f"{routine}: a VGX has no {feature}, so {instead}", stacklevel=1)


def properties(routine: str, given: tuple[Any, ...], lengths: Mapping[str, int]) -> dict[str, Any]:
    """Reads a list of constants, each followed by so many numbers, up to a 0 or its end.

    `given` is the list, perhaps after C's length, which is 0 for a list that ends itself. A
    length that would cut a property short is taken for 0.
    """
    if len(given) > 2:
        raise expected(routine, "the properties", "one list", given)
    empty = not given or given[-1] is None or (isinstance(given[-1], int) and not given[-1])
    values = np.zeros(0) if empty else numbers(f"{routine}: the properties", given[-1]).ravel()
    left = (integer(routine, "the length", given[0], 0) if len(given) == 2 else 0) or math.inf
    found, names = {}, {name: name for name in lengths}
    while left > 0 and len(values) and values[0]:  # a list from C has no other end
        name = choice(routine, "a property", values[0].item(), names)
        found[name] = floats(routine, f"what follows {name}", values[1:], lengths[name])
        values, left = values[1 + lengths[name] :], left - 1 - lengths[name]
        if left < 0:  # SGI's own programs give such lengths, and end their lists
            left = math.inf
    return found

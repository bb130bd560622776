"""Turns the addresses in a C call into arrays, as its signature says."""

import ctypes
import functools
import struct
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.api._addresses import LOWEST, MEMORY, Address, bytes_at

from ._table import Parameter, Signature

Rule = Callable[[Sequence[Any], int], int]
"""An array's length, from all the arguments and its own place among them."""


def array_at(address: int, dtype: np.dtype[Any], length: int = 1 << 32) -> NDArray[Any]:
    """A view, which touches nothing until it is read or written."""
    if not length:
        return np.zeros(0, dtype)
    if (memory := bytes_at(address or 0)) is None:
        raise ValueError("a pointer is null, or no address")
    return np.ndarray(length, dtype, memory)


def numbers_at(address: int, code: str, length: int) -> tuple[Any, ...]:
    """A few, more quickly."""
    if (address or 0) < LOWEST:
        return tuple(array_at(address, np.dtype(code), length))
    return struct.unpack_from(f"{length}{code}", MEMORY, address - LOWEST)


@functools.cache
def _kept(string: bytes) -> Any:
    return ctypes.create_string_buffer(string)


def _converter(
    parameter: Parameter, place: int, rules: Mapping[str, Rule]
) -> Callable[[Sequence[Any]], Any]:
    dtype, length = parameter.dtype, parameter.length
    if length == ">":
        return lambda given: given[place] and array_at(given[place], dtype)
    if not length.startswith("#"):
        rule = rules[length]
        return lambda given: numbers_at(given[place], dtype.char, rule(given, place))
    source, _, factor = length[1:].partition("*")
    counted, times = int(source), int(factor or 1)

    def convert(given: Sequence[Any]) -> Any:
        array = array_at(given[place], dtype, max(given[counted], 0) * times)
        return _Addresses(array) if parameter.type in ("ptr", "text") else array

    return convert


class _Addresses:
    def __init__(self, array: NDArray[Any]) -> None:
        self._array = array

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, place: int) -> Address:
        return Address(self._array[place])


def adapted(routine: Callable[..., Any], signature: Signature, rules: Mapping[str, Rule]) -> Any:
    """A string that it returns stays where it is for good."""
    converters = [
        (place, _converter(each, place, rules))
        for place, each in enumerate(signature.parameters)
        if each.length and not each.length.isdigit()
    ]
    if not converters and signature.result != "text":
        return routine

    def call(*given: Any) -> Any:
        arguments = list(given)
        for place, convert in converters:
            arguments[place] = convert(given)
        result = routine(*arguments)
        if signature.result == "text":
            return result is not None and ctypes.addressof(_kept(result))
        return result if signature.result else None

    return call


def put(out: NDArray[Any] | None, *values: Any) -> None:
    if out is not None:
        out[: len(values)] = values


def attribute_list(
    given: NDArray[Any] | None, end: int, flags: Sequence[int] = ()
) -> dict[int, int]:
    """Names, each followed by its value unless it is one of the `flags`."""
    found: dict[int, int] = {}
    place = 0
    while given is not None and (name := int(given[place])) != end:
        found[name] = 1 if name in flags else int(given[place + 1])
        place += 1 if name in flags else 2
    return found

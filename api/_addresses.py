"""Memory that a C program, or a ctypes pointer, names by its address alone."""

import ctypes

import numpy as np
from numpy.typing import NDArray

LOWEST = 1 << 16  # no system maps the pages below this, so such a number is a stray offset
MEMORY = memoryview((ctypes.c_uint8 * (1 << 62)).from_address(LOWEST))  # from there on
_ENDLESS = 1 << 40


class Address(int):
    """A pointer from C. Where a buffer object is bound, it is an offset in that."""

    __slots__ = ()


def bytes_at(address: int, length: int = _ENDLESS) -> NDArray[np.uint8] | None:
    """By default it has no end, and whoever takes it touches only what a call's arguments say."""
    return np.frombuffer(MEMORY, np.uint8, length, address - LOWEST) if address >= LOWEST else None

"""Memory that a C program, or a ctypes pointer, names by its address alone."""

import ctypes

import numpy as np
from numpy.typing import NDArray

LOWEST = 1 << 16  # no system maps the pages below this, so such a number is a stray offset
_ENDLESS = ctypes.c_uint8 * (1 << 40)


class Address(int):
    """A pointer from C. Where a buffer object is bound, it is an offset in that."""

    __slots__ = ()


def bytes_at(address: int) -> NDArray[np.uint8] | None:
    """A view without an end. Whoever takes it touches only as much as the call's arguments say."""
    return (
        np.frombuffer(memoryview(_ENDLESS.from_address(address)), np.uint8)
        if address >= LOWEST
        else None
    )

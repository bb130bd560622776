"""The CPU device's arrays. Large ones reuse the memory of those that nobody holds any more.

The C library returns such blocks to the system, and clearing their pages again can take a quarter
of a frame.
"""

import contextlib
import ctypes
import math
import sys
import weakref
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpuraster.common._settings import scratch_bytes

# A cache line, which is also what JAX needs to take an array without copying it.
_ALIGNMENT = 64
LEAST_KEPT = 32 << 20  # bytes; the C library reuses smaller blocks itself

_IS_CPYTHON, _word_at = sys.implementation.name == "cpython", ctypes.c_size_t.from_address

# Blocks come back on any thread, and in the middle of anything, so this takes no lock.
_spares: deque[NDArray[np.uint8]] = deque()


def address_of(array: NDArray[Any]) -> int:
    """NumPy's binary interface has it right after the object's header. `array.ctypes` is slow."""
    if type(array) is np.ndarray and _IS_CPYTHON:
        return _word_at(id(array) + object.__basicsize__).value
    return int(array.ctypes.data)


def drop_spares() -> None:
    _spares.clear()


def _keep(block: NDArray[np.uint8], budget: int) -> None:
    _spares.append(block)
    with contextlib.suppress(IndexError):
        while sum(map(len, _spares.copy())) > budget:
            _spares.popleft()


def _spare(size: int) -> NDArray[np.uint8]:
    with contextlib.suppress(IndexError):
        for _ in range(len(_spares)):
            if len(block := _spares.popleft()) == size:
                return block
            _spares.append(block)
            del block
    drop_spares()  # the work has changed
    return np.empty(size, np.uint8)


def _lent(size: int) -> NDArray[np.uint8]:
    """Every view of the result refers to the result, and not to the block beneath it."""
    lent = np.frombuffer((block := _spare(size)).data, np.uint8)
    weakref.finalize(lent, _keep, block, scratch_bytes()).atexit = False
    return lent


def aligned(shape: tuple[int, ...], dtype: DTypeLike, *, cleared: bool = False) -> NDArray[Any]:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if cleared or size < LEAST_KEPT:
        memory = (np.zeros if cleared else np.empty)(size + _ALIGNMENT, np.uint8)
    else:
        memory = _lent(size + _ALIGNMENT)
    start = -address_of(memory) % _ALIGNMENT
    return memory[start : start + size].view(dtype).reshape(shape)

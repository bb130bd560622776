"""Takes in users' arrays, of any library and device, and checks them."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._errors import ArgumentError
from ._timelines import step_on

Array = Any
"""An array of some device: NumPy's or CuPy's."""

_DLPACK_CUDA = (2, 13)  # device and managed memory


def is_foreign(value: object) -> bool:
    """Whether this is another library's array in a GPU's memory."""
    where = getattr(value, "__dlpack_device__", None)
    return where is not None and where()[0] in _DLPACK_CUDA


def _from_gpu(value: Any) -> Array:
    import cupy

    if isinstance(value, cupy.ndarray):
        return value
    with step_on(value.__dlpack_device__()[1]):
        return cupy.from_dlpack(value)


def computed(array: Array, operation: Callable[[Array], Any]) -> Any:
    """The result of an operation on an array, run where the array is. It must not be a view."""
    if isinstance(array, np.ndarray):
        return operation(array)
    with step_on(array.device.id, array) as steps:
        result = operation(array)
        return steps.own(result) if isinstance(result, type(array)) else result


def module_of(array: Array) -> Any:
    """NumPy or CuPy."""
    return np if isinstance(array, np.ndarray) else sys.modules["cupy"]


def copy_of(array: Array) -> Array:
    return computed(array, lambda each: each.copy())


def extremes(array: Array) -> tuple[int, int]:
    """The least and greatest of some integers."""
    low, high = computed(array, lambda each: (int(each.min()), int(each.max())))
    return low, high


def as_array(value: Any, what: str) -> Array:
    """A NumPy or CuPy array of numbers, sharing the value's memory where it has any.

    Taking a GPU array through DLPack makes our stream wait for the one that produced it.
    """
    try:
        if getattr(value, "requires_grad", False):
            value = value.detach()
        if is_foreign(value):
            array = _from_gpu(value)
        elif hasattr(value, "__dlpack__") and not isinstance(value, np.ndarray):
            array = np.from_dlpack(value)
        else:
            array = value if isinstance(value, np.memmap) else np.asarray(value)
    except (TypeError, ValueError, BufferError, RuntimeError, ImportError) as error:
        raise ArgumentError(f"{what} must be an array of numbers: {error}") from None
    if array.dtype.kind not in "fiu":
        raise ArgumentError(f"{what} must be an array of numbers, not of {array.dtype}")
    return array


def is_ready(array: Array, dtype: DTypeLike, alignment: int = 4) -> bool:
    """Whether the kernels can read an array as it is."""
    address = array.ctypes.data if isinstance(array, np.ndarray) else array.data.ptr
    return bool(array.dtype == dtype and array.flags.c_contiguous and address % alignment == 0)


def made_ready(array: Array, dtype: DTypeLike, alignment: int = 4) -> Array:
    if is_ready(array, dtype, alignment):
        return array
    with np.errstate(over="ignore", invalid="ignore"):
        return computed(array, lambda each: each.astype(dtype, order="C"))


def to_host(array: Array) -> NDArray[Any]:
    return np.asarray(array if isinstance(array, np.ndarray) else computed(array, type(array).get))


def as_rows(value: Any, what: str, widths: tuple[int, ...], rows: int | None = None) -> Array:
    """A table with one of the given widths."""
    array = as_array(value, what)
    if array.shape == (0,):
        array = array.reshape(0, widths[0])
    if array.ndim != 2 or array.shape[1] not in widths or rows not in (None, len(array)):
        wanted = " or ".join(f"({'N' if rows is None else rows}, {width})" for width in widths)
        raise ArgumentError(f"{what} must have shape {wanted}, not {array.shape}")
    return array


def as_matrices(value: Any, what: str) -> Array:
    """One 4x4 matrix or a stack of them, ready for the kernels."""
    array = as_array(value, what)
    if array.shape == (0,):
        array = array.reshape(0, 4, 4)
    if array.ndim not in (2, 3) or array.shape[-2:] != (4, 4):
        raise ArgumentError(f"{what} must have shape (4, 4) or (N, 4, 4), not {array.shape}")
    return made_ready(array, np.float32, alignment=16)


def check_levels(colors: Array, what: str) -> None:
    """Whole-number colours must fit a byte."""
    if colors.dtype.kind == "f" or colors.dtype == np.uint8 or not colors.size:
        return
    low, high = extremes(colors)
    if low < 0 or high > 255:
        raise ArgumentError(f"{what} must be floats from 0 to 1, or integers from 0 to 255")


def packed_colors(colors: Array, what: str) -> Array:
    """A copy of rows of RGB or RGBA, as four bytes each."""
    check_levels(colors, what)

    def packed(colors: Array) -> Array:
        xp = module_of(colors)
        if colors.dtype.kind == "f":
            colors = xp.rint(xp.fmin(xp.fmax(colors.astype("f4"), 0), 1) * 255)
        rgba = xp.full((len(colors), 4), 255, np.uint8)
        rgba[:, : colors.shape[1]] = colors
        return rgba

    with np.errstate(over="ignore"):
        return computed(colors, packed)


def packed_color(value: Any, what: str) -> int:
    """One RGB or RGBA colour as 0xAABBGGRR."""
    color = to_host(as_array(value, what))
    if color.shape not in ((3,), (4,)):
        raise ArgumentError(f"{what} must be 3 or 4 numbers, not of shape {color.shape}")
    check_levels(color, what)
    if color.dtype.kind == "f":
        color = np.rint(np.clip(np.nan_to_num(color), 0, 1) * 255)
    return int.from_bytes(color.astype(np.uint8).tobytes().ljust(4, b"\xff"), "little")


def check_flag(value: Any, what: str) -> None:
    if not isinstance(value, int | np.bool_):
        raise ArgumentError(f"{what} must be True or False, not {value!r}")

"""What each operation computes, in NumPy. kernels/stages/operations.h has the same for the devices.

This serves to fold constants. Sines and powers are exact here, and within a few units there.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_DTYPES = {"f": np.float32, "i": np.int32, "u": np.uint32}


def _whole(x: Any, low: float, high: float) -> Any:
    return np.clip(np.nan_to_num(np.trunc(x.astype(float))), low, high).astype(np.int64)


def _quotient(a: Any, b: Any) -> Any:
    """All ones, for a division by zero."""
    a, b = a.astype(np.int64), b.astype(np.int64)
    return np.where(b == 0, -1, abs(a) // np.maximum(abs(b), 1) * np.sign(a) * np.sign(b))


def _fused(a: Any, b: Any, c: Any) -> Any:
    """The product is exact in doubles. Rounding the sum to odd there makes the last
    rounding right."""
    product, c = a.astype(float) * b, c.astype(float)
    total = product + c
    part = total - product
    error = (product - (total - part)) + (c - part)
    is_even = total.view(np.int64) & 1 == 0
    return np.where(is_even & (abs(error) > 0), np.nextafter(total, error * np.inf), total)


def _in_doubles(function: Any) -> Callable[[Any], Any]:
    return lambda x: function(x.astype(float))


# The type that each takes its arguments for, and its function. A result's type follows from that.
OPERATIONS: dict[str, tuple[str, Callable[..., Any]]] = {
    "fadd": ("f", np.add), "fsub": ("f", np.subtract), "fmul": ("f", np.multiply),
    "fdiv": ("f", np.divide), "fmad": ("f", _fused), "sqrt": ("f", np.sqrt),
    "fmin": ("f", lambda a, b: np.where((a < b) | (b != b), a, b)),
    "fmax": ("f", lambda a, b: np.where((a > b) | (b != b), a, b)),
    "floor": ("f", np.floor), "round": ("f", np.rint),
    "exp2": ("f", _in_doubles(np.exp2)), "log2": ("f", _in_doubles(np.log2)),
    "sin": ("f", _in_doubles(np.sin)), "cos": ("f", _in_doubles(np.cos)),
    "flt": ("f", np.less), "fle": ("f", np.less_equal), "feq": ("f", np.equal),
    "ftoi": ("f", lambda x: _whole(x, -(2**31), 2**31 - 128)),
    "ftou": ("f", lambda x: _whole(x, -(2**31), 2**32 - 256)),
    "itof": ("i", np.float32), "utof": ("u", np.float32),
    "iadd": ("u", np.add), "isub": ("u", np.subtract), "imul": ("u", np.multiply),
    "idiv": ("i", _quotient), "udiv": ("u", _quotient),
    "imin": ("i", np.minimum), "imax": ("i", np.maximum),
    "umin": ("u", np.minimum), "umax": ("u", np.maximum),
    "ilt": ("i", np.less), "ult": ("u", np.less), "ieq": ("u", np.equal),
    "shl": ("u", lambda a, b: a << (b & 31)), "sar": ("i", lambda a, b: a >> (b & 31)),
    "shr": ("u", lambda a, b: a >> (b & 31)),
    "and": ("u", np.bitwise_and), "or": ("u", np.bitwise_or), "xor": ("u", np.bitwise_xor),
    "select": ("u", np.where),
}  # fmt: skip


def computed(operation: str, *words: NDArray[np.uint32]) -> NDArray[np.uint32]:
    kind, function = OPERATIONS[operation]
    with np.errstate(all="ignore"):
        result = np.asarray(function(*(each.view(_DTYPES[kind]) for each in words)))
        if result.dtype.kind == "f":
            return np.where(result == result, result, np.nan).astype(np.float32).view(np.uint32)
    return (-result.astype(np.int64) if result.dtype == bool else result).astype(np.uint32)


def folded(operation: str, words: Sequence[Any]) -> int:
    return int(computed(operation, *np.array(words, np.uint32)[:, None])[0])

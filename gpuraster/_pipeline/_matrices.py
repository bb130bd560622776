"""4x4 matrices for row vectors, as tuples. At this size plain Python is quicker than NumPy."""

import functools
import itertools
import math
import struct
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster import camera

Matrix = tuple[float, ...]
"""Sixteen numbers, by rows, for row vectors: the order of both IRIS GL and OpenGL."""

IDENTITY: Matrix = tuple(np.eye(4).ravel().tolist())

_FEW = 48  # matrices, for which the count of NumPy's calls matters more than their layout
_pack = struct.Struct("16d").pack
_QUARTER_TURNS: dict[float, tuple[float, float]] = {
    0: (0.0, 1.0),
    90: (1.0, 0.0),
    180: (0.0, -1.0),
    270: (-1.0, 0.0),
}


def product(left: Matrix, right: Matrix) -> Matrix:
    a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p = right  # noqa: E741
    result: Matrix = ()
    for x, y, z, w in (left[:4], left[4:8], left[8:12], left[12:]):
        result += (
            x * a + y * e + z * i + w * m,
            x * b + y * f + z * j + w * n,
            x * c + y * g + z * k + w * o,
            x * d + y * h + z * l + w * p,
        )
    return result


def translated(matrix: Matrix, x: float, y: float, z: float) -> Matrix:
    a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p = matrix  # noqa: E741
    m += x * a + y * e + z * i
    n += x * b + y * f + z * j
    o += x * c + y * g + z * k
    p += x * d + y * h + z * l
    return a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p


def scaled(matrix: Matrix, x: float, y: float, z: float) -> Matrix:
    a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p = matrix  # noqa: E741
    return (
        x * a, x * b, x * c, x * d, y * e, y * f, y * g, y * h, z * i, z * j, z * k, z * l,
        m, n, o, p,
    )  # fmt: skip


def rotated(matrix: Matrix, degrees: float, axis: int) -> Matrix:
    """Quarter turns are exact."""
    angle = math.radians(degrees)
    sin, cos = _QUARTER_TURNS.get(degrees % 360) or (math.sin(angle), math.cos(angle))
    if axis == 0:
        x, y, z, w, a, b, c, d, e, f, g, h, m, n, o, p = matrix
    elif axis == 1:
        e, f, g, h, x, y, z, w, a, b, c, d, m, n, o, p = matrix
    else:
        a, b, c, d, e, f, g, h, x, y, z, w, m, n, o, p = matrix
    a, e = cos * a + sin * e, cos * e - sin * a
    b, f = cos * b + sin * f, cos * f - sin * b
    c, g = cos * c + sin * g, cos * g - sin * c
    d, h = cos * d + sin * h, cos * h - sin * d
    if axis == 0:
        return x, y, z, w, a, b, c, d, e, f, g, h, m, n, o, p
    if axis == 1:
        return e, f, g, h, x, y, z, w, a, b, c, d, m, n, o, p
    return a, b, c, d, e, f, g, h, x, y, z, w, m, n, o, p


@functools.lru_cache(maxsize=64)
def orthographic(*planes: float) -> Matrix:
    return tuple(camera.orthographic(*planes).T.ravel().tolist())


def stacked(matrices: Iterable[Matrix]) -> NDArray[np.float64]:
    return np.frombuffer(b"".join(itertools.starmap(_pack, matrices))).reshape(-1, 4, 4)


def products(lefts: NDArray[Any], rights: NDArray[Any], which: NDArray[Any]) -> NDArray[Any]:
    """Each of the left matrices times the right one that `which` names.

    The sum is spelled out because a BLAS would round it differently on different processors.
    """
    if len(lefts) < _FEW:
        with np.errstate(all="ignore"):
            terms = lefts[..., None] * rights.take(which, axis=0)[:, None]
            return np.asarray(np.add.accumulate(terms, axis=2)[:, :, 3])
    left = np.ascontiguousarray(lefts.transpose(2, 1, 0))
    right = np.ascontiguousarray(rights.transpose(1, 2, 0))
    right = right.take(which, axis=2) if len(rights) > 1 else right
    with np.errstate(all="ignore"):
        total, term = right[0][:, None] * left[0], np.empty_like(left)
        for k in range(1, 4):
            total += np.multiply(right[k][:, None], left[k], out=term)
    return np.transpose(total)


def for_kernels(matrices: NDArray[Any]) -> NDArray[np.float32]:
    """For column vectors, in single precision."""
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(matrices.mT, np.float32)


def moved(point: Sequence[float], matrix: Matrix) -> tuple[float, ...]:
    """A homogeneous point through a matrix."""
    (x, y, z, w), (a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p) = point, matrix  # noqa: E741
    return (
        x * a + y * e + z * i + w * m,
        x * b + y * f + z * j + w * n,
        x * c + y * g + z * k + w * o,
        x * d + y * h + z * l + w * p,
    )


def transformed(points: Any, *matrices: Matrix) -> NDArray[np.float64]:
    """Homogeneous points, or one, through some matrices in turn."""
    result = np.array(points, float)
    with np.errstate(all="ignore"):
        for matrix in matrices:
            result = (result[..., None] * np.reshape(matrix, (4, 4))).sum(axis=-2)
    return result


def window_region(
    viewport: Sequence[float], x: float, y: float, width: float, height: float
) -> Matrix:
    """What to apply after a projection, so that a rectangle around (x, y) fills the view volume."""
    left, bottom, right, top = viewport
    return (
        (right - left) / width, 0, 0, 0, 0, (top - bottom) / height, 0, 0, 0, 0, 1, 0,
        (left + right - 2 * x) / width, (bottom + top - 2 * y) / height, 0, 1,
    )  # fmt: skip


@functools.lru_cache(maxsize=4)
def _inverse_by_columns(matrix: Matrix) -> Matrix | None:
    """Several planes are often given under one matrix."""
    try:
        return tuple(np.linalg.inv(np.array(matrix).reshape(4, 4)).T.ravel().tolist())
    except np.linalg.LinAlgError:
        return None


def plane_after(plane: Sequence[float], matrix: Matrix) -> tuple[float, ...] | None:
    """A plane's equation in the coordinates that a matrix leads to; None if that has no inverse."""
    inverse = _inverse_by_columns(tuple(matrix))
    return inverse and moved(list(map(float, plane)), inverse)


def unit_length(vector: Any) -> tuple[float, ...]:
    length = math.hypot(*vector) or 1
    return tuple(float(each / length) for each in vector)

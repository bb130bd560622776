"""4x4 matrices for row vectors, as tuples. At this size plain Python is quicker than NumPy."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster import camera

Matrix = tuple[float, ...]
"""Sixteen numbers, by rows, for row vectors: the order of both IRIS GL and OpenGL."""

IDENTITY: Matrix = tuple(np.eye(4).ravel().tolist())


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


@functools.lru_cache(maxsize=64)
def orthographic(*planes: float) -> Matrix:
    return tuple(camera.orthographic(*planes).T.ravel().tolist())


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

"""4x4 matrices for row vectors, as tuples. At this size plain Python is quicker than NumPy."""

import math

from ... import camera
from ..._staging import Matrix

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
        x * a,
        x * b,
        x * c,
        x * d,
        y * e,
        y * f,
        y * g,
        y * h,
        z * i,
        z * j,
        z * k,
        z * l,
        m,
        n,
        o,
        p,
    )


def rotated(matrix: Matrix, degrees: float, axis: int) -> Matrix:
    """Quarter turns are exact."""
    angle = math.radians(degrees)
    sin, cos = _QUARTER_TURNS.get(degrees % 360) or (math.sin(angle), math.cos(angle))
    rows = [matrix[:4], matrix[4:8], matrix[8:12]]
    a, b, c, d = rows[axis - 2]
    e, f, g, h = rows[axis - 1]
    rows[axis - 2] = cos * a + sin * e, cos * b + sin * f, cos * c + sin * g, cos * d + sin * h
    rows[axis - 1] = cos * e - sin * a, cos * f - sin * b, cos * g - sin * c, cos * h - sin * d
    return rows[0] + rows[1] + rows[2] + matrix[12:]


def orthographic(*planes: float) -> Matrix:
    return tuple(camera.orthographic(*planes).T.ravel().tolist())


def frustum(*planes: float) -> Matrix:
    return tuple(camera.frustum(*planes).T.ravel().tolist())

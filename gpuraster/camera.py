"""Matrices for `render`. They act on column vectors: `perspective(...) @ look_at(...)`.

The eye looks down its negative z axis with y up, as in OpenGL. Angles are in degrees.
"""

import math as _math
from typing import Any as _Any

import numpy as _np
from numpy.typing import NDArray as _NDArray

from gpuraster.common import _arrays
from gpuraster.common._errors import ArgumentError as _ArgumentError

__all__ = ["fit", "from_intrinsics", "frustum", "look_at", "orthographic", "perspective"]

_Floats = _NDArray[_np.float64]


def _finite(value: _Any, shape: tuple[int, ...], what: str) -> _Floats:
    array = _arrays.to_host(_arrays.as_array(value, what)).astype(_np.float64)
    if array.shape != shape:
        raise _ArgumentError(f"{what} must have shape {shape}, not {array.shape}")
    _require(bool(_np.isfinite(array).all()), f"{what} must be finite")
    return array


def _stack(value: _Any, shapes: list[tuple[int, int]], what: str) -> _Floats:
    """One matrix, or several."""
    shape = _arrays.as_array(value, what).shape
    wanted = " or ".join(map(str, shapes))
    _require(
        shape[-2:] in shapes and len(shape) <= 3,
        f"{what} must have shape {wanted}, or be a stack of those, not {shape}",
    )
    return _finite(value, shape, what)


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise _ArgumentError(message)


def _point(value: _Any, what: str) -> list[float]:
    """Three numbers are quicker without NumPy, and a program may look anew for every frame."""
    is_plain = type(value) is tuple and len(value) == 3 and {*map(type, value)} <= {int, float}
    if is_plain and all(abs(each) < 1e18 for each in value):
        return list(map(float, value))
    return list(_finite(value, (3,), what).tolist())


def _cross(a: list[float], b: list[float]) -> list[float]:
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]


def _unit(vector: list[float], message: str) -> list[float]:
    length = _math.hypot(*vector)
    _require(length > 0, message)
    return [each / length for each in vector]


def _extents(routine: str, *planes: float) -> _Floats:
    pairs = _finite(planes, (6,), f"{routine}: the planes").reshape(3, 2)
    extents: _Floats = pairs[:, 1] - pairs[:, 0]
    _require(bool(extents.all()), f"{routine}: opposite planes must differ")
    return extents


def _half_height(routine: str, fov: float, aspect: float) -> float:
    """Of the view, at a distance of 1."""
    _finite((fov, aspect), (2,), f"{routine}: fov and aspect")
    _require(0 < fov < 180, f"{routine}: fov must be between 0 and 180 degrees, not {fov}")
    _require(aspect > 0, f"{routine}: aspect must be positive, not {aspect}")
    return _math.tan(_math.radians(fov) / 2)


def look_at(eye: _Any, target: _Any = (0, 0, 0), up: _Any = (0, 1, 0)) -> _Floats:
    """From world coordinates to those of an eye that looks at `target`."""
    eye, target = _point(eye, "look_at: eye"), _point(target, "look_at: target")
    back = _unit([a - b for a, b in zip(eye, target)], "look_at: eye and target must differ")
    right = _cross(_point(up, "look_at: up"), back)
    right = _unit(right, "look_at: up must not lie along the line of sight")
    matrix = _np.array([[*right, 0], [*_cross(back, right), 0], [*back, 0], [0, 0, 0, 1]], float)
    matrix[:3, 3] = -matrix[:3, :3] @ eye
    return matrix


def frustum(
    left: float, right: float, bottom: float, top: float, near: float, far: float
) -> _Floats:
    """A perspective projection through a rectangle on the near plane."""
    width, height, depth = _extents("frustum", left, right, bottom, top, near, far)
    _require(near > 0 and far > 0, f"frustum: near and far must be positive, not {near}, {far}")
    return _np.array(
        [
            [2 * near / width, 0, (right + left) / width, 0],
            [0, 2 * near / height, (top + bottom) / height, 0],
            [0, 0, -(far + near) / depth, -2 * far * near / depth],
            [0, 0, -1, 0],
        ]
    )


def perspective(fov: float, aspect: float, near: float, far: float) -> _Floats:
    """A perspective projection with a vertical field of view, and width / height = `aspect`."""
    top = _half_height("perspective", fov, aspect)
    _finite((near, far), (2,), "perspective: near and far")
    _require(0 < near < far, f"perspective: 0 < near < far must hold, not {near}, {far}")
    top *= near
    return frustum(-top * aspect, top * aspect, -top, top, near, far)


def orthographic(
    left: float, right: float, bottom: float, top: float, near: float, far: float
) -> _Floats:
    """A parallel projection of a box. `near` and `far` are distances in front of the eye."""
    extents = _extents("orthographic", left, right, bottom, top, near, far)
    matrix = _np.diag([*(2, 2, -2) / extents, 1])
    matrix[:3, 3] = -_np.array([right + left, top + bottom, far + near]) / extents
    return matrix


def from_intrinsics(
    intrinsics: _Any, size: tuple[int, int], near: float, far: float, extrinsics: _Any = None
) -> _Floats:
    """The whole matrix of a pinhole camera, by OpenCV's conventions.

    That camera looks down its positive z axis with y down, and the centre of the top left pixel
    is (0, 0). `intrinsics` is (3, 3). `extrinsics` is (3, 4) or (4, 4), from world to camera
    coordinates. Either may be a stack, with a first axis for the views, and so then is the result.
    """
    pinhole = _stack(intrinsics, [(3, 3)], "from_intrinsics: intrinsics")
    width, height = _finite(size, (2,), "from_intrinsics: size")
    _finite((near, far), (2,), "from_intrinsics: near and far")
    _require(width > 0 and height > 0, f"from_intrinsics: size must be positive, not {size}")
    _require(0 < near < far, f"from_intrinsics: 0 < near < far must hold, not {near}, {far}")
    from_pixels = _np.array([[2 / width, 0, 1 / width - 1], [0, -2 / height, 1 - 1 / height]])
    matrix = _np.zeros((*pinhole.shape[:-2], 4, 4))
    matrix[..., :2, :3] = from_pixels @ pinhole
    matrix[..., 2, 2:] = (far + near) / (far - near), -2 * far * near / (far - near)
    matrix[..., 3, 2] = 1
    if extrinsics is None:
        return matrix
    given = _stack(extrinsics, [(3, 4), (4, 4)], "from_intrinsics: extrinsics")
    _require(
        len({len(x) for x in (matrix, given) if x.ndim > 2}) < 2,
        "from_intrinsics: the two stacks must be equally long",
    )
    pose = _np.tile(_np.eye(4), (*given.shape[:-2], 1, 1))
    pose[..., : given.shape[-2], :] = given
    return matrix @ pose


def fit(
    bounds: _Any,
    aspect: float = 1.0,
    *,
    azimuth: float = 25.0,
    elevation: float = 15.0,
    fov: float = 35.0,
    zoom: float = 1.0,
) -> _Floats:
    """The whole matrix of a perspective camera that shows a box, (2, 3), from any side.

    At an azimuth and elevation of 0 the eye is on the positive z side, with y up. Azimuth turns
    it about the y axis towards positive x. A `zoom` above 1 moves it closer.
    """
    low, high = _finite(bounds, (2, 3), "fit: bounds")
    turn, lift, _ = _np.radians(_finite((azimuth, elevation, zoom), (3,), "fit: angles and zoom"))
    _require(zoom > 0, f"fit: zoom must be positive, not {zoom}")
    centre, radius = (low + high) / 2, _math.hypot(*(high - low)) / 2 or 1.0
    half_angle = _math.atan(_half_height("fit", fov, aspect) * min(aspect, 1))
    distance = radius / _math.sin(half_angle) / zoom
    level = _np.array([_math.sin(turn), 0, _math.cos(turn)])
    back = level * _math.cos(lift) + (0, _math.sin(lift), 0)
    up = -level * _math.sin(lift) + (0, _math.cos(lift), 0)
    near = max(distance - 1.05 * radius, distance / 100)
    projection = perspective(fov, aspect, near, distance + 1.05 * radius)
    return projection @ look_at(centre + distance * back, centre, up)

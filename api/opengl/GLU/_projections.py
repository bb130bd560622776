"""Guide chapter 3: cameras, and between object and window coordinates."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._matrices import product, unit_length
from gpuraster.api.opengl import GL
from gpuraster.api.opengl.GL import _arguments as check

from ._errors import routine


@routine
def gluOrtho2D(left: float, right: float, bottom: float, top: float) -> None:
    """`glOrtho`, with z from -1 to 1."""
    GL.glOrtho(left, right, bottom, top, -1, 1)


@routine
def gluPerspective(fovy: float, aspect: float, zNear: float, zFar: float) -> None:
    """Multiply the current matrix by a perspective. If the view has no volume, it does nothing."""
    fovy, aspect, near, far = check.numbers((fovy, aspect, zNear, zFar), 4)
    if (slope := math.tan(math.radians(fovy) / 2)) and aspect and near != far:
        matrix = np.diag([1 / slope / aspect, 1 / slope, (far + near) / (near - far), 0])
        matrix[2, 3], matrix[3, 2] = -1, 2 * near * far / (near - far)
        GL.glMultMatrixd(matrix)


@routine
def gluLookAt(
    eyeX: float, eyeY: float, eyeZ: float, centerX: float, centerY: float, centerZ: float,
    upX: float, upY: float, upZ: float,
) -> None:  # fmt: skip
    """Multiply the current matrix by the view from an eye towards a point."""
    given = check.numbers((eyeX, eyeY, eyeZ, centerX, centerY, centerZ, upX, upY, upZ), 9)
    eye, center, up = np.reshape(given, (3, 3))
    back = unit_length(eye - center)
    side = unit_length(np.cross(up, back))
    matrix = np.identity(4)
    matrix[:3, :3] = np.transpose([side, np.cross(back, side), back])
    matrix[3, :3] = -eye @ matrix[:3, :3]
    GL.glMultMatrixd(matrix)


def _viewport(given: Any) -> NDArray[Any]:
    """Its corner and its size."""
    given = GL.glGetIntegerv(GL.GL_VIEWPORT) if given is None else given
    return np.array(check.numbers(given, 4)).reshape(2, 2)


@routine
def gluPickMatrix(x: float, y: float, delX: float, delY: float, viewport: Any = None) -> None:
    """Multiply the current matrix so that a rectangle around a pixel fills the view."""
    middle, extent = np.reshape(check.numbers((x, y, delX, delY), 4), (2, 2))
    if extent.min() > 0:
        corner, size = _viewport(viewport)
        (dx, dy), (sx, sy) = (size - 2 * (middle - corner)) / extent, size / extent
        GL.glTranslated(dx, dy, 0)
        GL.glScaled(sx, sy, 1)


def _to_clip(model: Any, proj: Any) -> NDArray[Any]:
    model = GL.glGetDoublev(GL.GL_MODELVIEW_MATRIX) if model is None else model
    proj = GL.glGetDoublev(GL.GL_PROJECTION_MATRIX) if proj is None else proj
    return np.array(product(check.numbers(model, 16), check.numbers(proj, 16))).reshape(4, 4)


def _divided(point: NDArray[Any]) -> NDArray[Any]:
    if point[3] == 0:
        raise ValueError("the point is at infinity")
    return np.asarray(point[:3] / point[3])


@routine
def gluProject(
    objX: float, objY: float, objZ: float, model: Any = None, proj: Any = None, view: Any = None
) -> tuple[float, ...]:
    """A point's window coordinates. The matrices and the viewport default to the current ones."""
    shares = (_divided((*check.numbers((objX, objY, objZ), 3), 1) @ _to_clip(model, proj)) + 1) / 2
    corner, size = _viewport(view)
    return (*(corner + size * shares[:2]).tolist(), float(shares[2]))


def _unprojected(window: Any, model: Any, proj: Any, view: Any) -> NDArray[Any]:
    (x, y, z, w), (corner, size) = check.numbers(window, 4), _viewport(view)
    if not size.all():
        raise ValueError("the viewport is empty")
    shares = np.array([*((x, y) - corner) / size, z])
    return np.linalg.solve(_to_clip(model, proj).T, [*2 * shares - 1, w])


@routine
def gluUnProject(
    winX: float, winY: float, winZ: float, model: Any = None, proj: Any = None, view: Any = None
) -> tuple[float, ...]:
    """The reverse of `gluProject`."""
    return tuple(_divided(_unprojected((winX, winY, winZ, 1), model, proj, view)).tolist())


@routine
def gluUnProject4(
    winX: float, winY: float, winZ: float, clipW: float, model: Any = None, proj: Any = None,
    view: Any = None, near: float = 0, far: float = 1,
) -> tuple[float, ...]:  # fmt: skip
    """Like `gluUnProject`, for any w and depth range. It returns four coordinates."""
    if near == far:
        raise ValueError("the depth range is empty")
    window = winX, winY, (winZ - near) / (far - near), clipW
    return tuple(_unprojected(window, model, proj, view).tolist())

"""Guide chapter 7: projections, viewing, modelling, the matrix stack and clip planes."""

import math
from typing import Any

from gpuraster._pipeline import _matrices
from gpuraster._pipeline._matrices import IDENTITY, Matrix
from gpuraster._shortcuts import shortcut
from gpuraster._staging._stage import NO_STATE
from gpuraster.common._errors import ArgumentError, StateError
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context, any_window, idle_window, objects, process
from ._definitions import plane_after
from ._settings import setting

__all__ = [
    "altgetmatrix", "getmatrix", "getmmode", "loadmatrix", "lookat", "mmode", "multmatrix", "ortho",
    "ortho2", "perspective", "polarview", "popmatrix", "pushmatrix", "rot", "rotate", "scale",
    "translate", "window", "clipplane",
]  # fmt: skip


AXES = {"x": 0, "y": 1, "z": 2, "X": 0, "Y": 1, "Z": 2}
_MODES = {name: getattr(c, name) for name in ("MSINGLE", "MPROJECTION", "MVIEWING", "MTEXTURE")}
_PLANES = ("left", "right", "bottom", "top", "near", "far")
_MODELLING = (c.MSINGLE, c.MVIEWING)
# The name of the matrix that each mode makes current.
_CURRENT = {
    c.MSINGLE: "modelview",
    c.MVIEWING: "modelview",
    c.MPROJECTION: "projection",
    c.MTEXTURE: "texture_matrix",
}


def _get(context: Context) -> Matrix:
    matrix: Matrix = getattr(context, _CURRENT[context.matrix_mode])
    return matrix


def _set(context: Context, matrix: Matrix) -> None:
    setattr(context, _CURRENT[context.matrix_mode], matrix)
    if context.matrix_mode not in _MODELLING:
        context.state_id = NO_STATE


def _numbers(routine: str, **values: Any) -> list[float]:
    return [check.number(routine, name, value) for name, value in values.items()]


def mmode(mode: int) -> None:
    """Choose the current matrix: MVIEWING, MPROJECTION or MTEXTURE; or MSINGLE, the default, in
    which one matrix does the work of the first two.

    Entering or leaving MSINGLE empties the matrix stack, and keeps the overall transformation.
    """
    context = idle_window("mmode")
    mode = check.choice("mmode", "mode", mode, _MODES)
    if (mode == c.MSINGLE) != (context.matrix_mode == c.MSINGLE):
        whole = _matrices.product(context.modelview, context.projection)
        single = mode == c.MSINGLE
        context.modelview, context.projection = (whole, IDENTITY) if single else (IDENTITY, whole)
        context.matrix_stack.clear()
        context.state_id = NO_STATE
    context.matrix_mode = mode


def getmmode() -> int:
    """The matrix mode."""
    return any_window("getmmode").matrix_mode


@shortcut("irisgl_matrix", True)
def loadmatrix(matrix: Any) -> None:
    """Replace the current matrix with 4x4 or 16 numbers. Vectors are rows."""
    _set(idle_window("loadmatrix"), check.matrix("loadmatrix", matrix))


@shortcut("irisgl_matrix", False)
def multmatrix(matrix: Any) -> None:
    """Multiply the current matrix on the left, so that this one acts on vertices first."""
    context = idle_window("multmatrix")
    _set(context, _matrices.product(check.matrix("multmatrix", matrix), _get(context)))


def getmatrix() -> list[float]:
    """The current matrix, as 16 numbers by rows."""
    return list(_get(any_window("getmatrix")))


def altgetmatrix() -> list[list[float]]:
    """The current matrix, as 4 rows."""
    matrix = _get(any_window("altgetmatrix"))
    return [list(matrix[start : start + 4]) for start in range(0, 16, 4)]


@shortcut("irisgl_push_matrix")
def pushmatrix() -> None:
    """Save the model-view matrix. The stack holds MATRIXSTACKDEPTH, counting the current one."""
    context = process.drawing
    if context is None or context.block:
        if objects.recording is not None:
            return objects.record(pushmatrix)
        context = idle_window("pushmatrix")
    if len(context.matrix_stack) + 1 >= c.MATRIXSTACKDEPTH:
        raise StateError(f"pushmatrix: the stack is full, at {c.MATRIXSTACKDEPTH} matrices")
    context.matrix_stack.append(context.modelview)


@shortcut("irisgl_pop_matrix")
def popmatrix() -> None:
    """Bring back the model-view matrix that was last saved."""
    context = process.drawing
    if context is None or context.block:
        if objects.recording is not None:
            return objects.record(popmatrix)
        context = idle_window("popmatrix")
    if not context.matrix_stack:
        raise StateError("popmatrix: no matrix has been pushed")
    context.modelview = context.matrix_stack.pop()


@shortcut("irisgl_translate")
def translate(x: Any, y: Any = None, z: Any = None) -> None:
    """Move what is drawn next."""
    if objects.recording is not None:
        objects.record(translate, x, y, z)
    else:
        context = idle_window("translate")
        if y is None and z is None:
            x, y, z = check.vector("translate", 3, x)
        _set(context, _matrices.translated(_get(context), *_numbers("translate", x=x, y=y, z=z)))


@shortcut("irisgl_scale")
def scale(x: float, y: float, z: float) -> None:
    """Stretch what is drawn next along each axis. A negative factor mirrors it."""
    context = idle_window("scale")
    _set(context, _matrices.scaled(_get(context), *_numbers("scale", x=x, y=y, z=z)))


def _rotate(routine: str, degrees: float, axis: Any) -> None:
    context = idle_window(routine)
    if not isinstance(axis, str) or axis not in AXES:
        raise check.expected(routine, "axis", "'x', 'y' or 'z'", axis)
    _set(context, _matrices.rotated(_get(context), degrees, AXES[axis]))


@shortcut("irisgl_rotate", 1, AXES)
def rot(angle: float, axis: str) -> None:
    """Turn what is drawn next about "x", "y" or "z", by degrees, by the right-hand rule."""
    _rotate("rot", check.number("rot", "angle", angle), axis)


@shortcut("irisgl_rotate", 10, AXES)
def rotate(angle: int, axis: str) -> None:
    """Like `rot`, in tenths of a degree."""
    _rotate("rotate", check.number("rotate", "angle", angle) / 10, axis)


def polarview(distance: float, azimuth: int, incidence: int, twist: int) -> None:
    """Look at the origin from a distance. Angles are in tenths of a degree.

    The incidence is from the z axis, the azimuth turns the eye about that axis, and the twist
    turns it about its line of sight.
    """
    context = idle_window("polarview")
    far, turn, tilt, roll = _numbers(
        "polarview", distance=distance, azimuth=azimuth, incidence=incidence, twist=twist
    )
    matrix = _matrices.translated(_get(context), 0, 0, -far)
    for tenths, axis in ((roll, 2), (tilt, 0), (turn, 2)):
        matrix = _matrices.rotated(matrix, -tenths / 10, axis)
    _set(context, matrix)


def lookat(vx: float, vy: float, vz: float, px: float, py: float, pz: float, twist: int) -> None:
    """Look from v at p, with y up, then turn about the line of sight by tenths of a degree."""
    context = idle_window("lookat")
    vx, vy, vz, px, py, pz, roll = _numbers(
        "lookat", vx=vx, vy=vy, vz=vz, px=px, py=py, pz=pz, twist=twist
    )
    level = math.hypot(vx - px, vz - pz)
    tilt = math.degrees(math.atan2(py - vy, level))
    turn = math.degrees(math.atan2(vx - px, vz - pz)) if level else 0.0
    matrix = _get(context)
    for degrees, axis in ((roll / 10, 2), (tilt, 0), (turn, 1)):
        matrix = _matrices.rotated(matrix, -degrees, axis)
    _set(context, _matrices.translated(matrix, -vx, -vy, -vz))


def _set_projection(context: Context, matrix: Matrix) -> None:
    if context.matrix_mode == c.MSINGLE:
        context.modelview = matrix
    else:
        context.projection, context.state_id = matrix, NO_STATE


def _project(routine: str, *sides: float, perspective: bool = False) -> None:
    context = idle_window(routine)
    values = list(map(check.number, [routine] * 6, _PLANES, sides))
    for i in (0, 2, 4):
        if values[i] == values[i + 1]:
            raise ArgumentError(f"{routine}: {_PLANES[i]} and {_PLANES[i + 1]} must differ")
    if perspective and not values[4]:
        raise check.expected(routine, "near", "other than 0", values[4])
    _set_projection(context, (_frustum if perspective else _matrices.orthographic)(*values))


def _frustum(
    left: float, right: float, bottom: float, top: float, near: float, far: float
) -> Matrix:
    width, height = right - left, top - bottom
    across = 2 * near / width, 2 * near / height, (right + left) / width, (top + bottom) / height
    return _converging(*across, near, far)


def _converging(
    x: float, y: float, skew_x: float, skew_y: float, near: float, far: float
) -> Matrix:
    z, offset = (far + near) / (near - far), 2 * far * near / (near - far)
    return x, 0.0, 0.0, 0.0, 0.0, y, 0.0, 0.0, skew_x, skew_y, z, -1.0, 0.0, 0.0, offset, 0.0


@setting
def perspective(fovy: int, aspect: float, near: float, far: float) -> None:
    """Replace the projection with a perspective whose vertical field is in tenths of a degree.

    With `near` 0 all depths are the far one, so the z-buffer hides nothing.
    """
    context = idle_window("perspective")
    field, aspect, near, far = _numbers("perspective", fovy=fovy, aspect=aspect, near=near, far=far)
    if not 0 < field < 1800:
        raise check.expected("perspective", "fovy", "between 0 and 1800 tenths of a degree", fovy)
    if not aspect:
        raise check.expected("perspective", "aspect", "other than 0", aspect)
    if near == far:
        raise ArgumentError("perspective: near and far must differ")
    y = 1 / math.tan(math.radians(field / 20))
    _set_projection(context, _converging(y / aspect, y, 0.0, 0.0, near, far))


@setting
def window(left: float, right: float, bottom: float, top: float, near: float, far: float) -> None:
    """Replace the projection with a perspective through a rectangle on the near plane."""
    _project("window", left, right, bottom, top, near, far, perspective=True)


@setting
def ortho(left: float, right: float, bottom: float, top: float, near: float, far: float) -> None:
    """Replace the projection with a parallel one, of a box from z = -near to z = -far."""
    _project("ortho", left, right, bottom, top, near, far)


@setting
def ortho2(left: float, right: float, bottom: float, top: float) -> None:
    """`ortho` with z from 1 to -1."""
    _project("ortho2", left, right, bottom, top, -1, 1)


def clipplane(index: int, mode: int, plane: Any = None) -> None:
    """Define one of six more clip planes (CP_DEFINE), or turn it on (CP_ON) or off (CP_OFF).

    What is kept is where ax + by + cz + d >= 0, for the plane (a, b, c, d) in the current object
    coordinates. It needs a matrix mode other than MSINGLE.
    """
    context = idle_window("clipplane")
    index = check.integer("clipplane", "index", index, 0, K.MAX_CLIP_PLANES - 1)
    check.choice("clipplane", "mode", mode, dict.fromkeys(("CP_OFF", "CP_ON", "CP_DEFINE")))
    if context.matrix_mode == c.MSINGLE and mode != c.CP_OFF:
        raise StateError("clipplane: not allowed in MSINGLE mode; call mmode(MVIEWING) first")
    planes, clipping = list(context.features.clip_planes), context.features.clipping
    if mode == c.CP_DEFINE:
        planes[index] = plane_after(
            "clipplane", check.floats("clipplane", "plane", plane, 4), context.modelview
        )
    else:
        clipping = clipping | {index} if mode == c.CP_ON else clipping - {index}
    context.change_features(clip_planes=tuple(planes), clipping=clipping)

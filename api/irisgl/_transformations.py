"""Guide chapter 7: projections, viewing, modelling, the matrix stack and clip planes."""

import math
from typing import Any

from gpuraster._core._library import Native
from gpuraster._core._records import N
from gpuraster._pipeline import _matrices
from gpuraster._pipeline._matrices import IDENTITY, Matrix
from gpuraster.common._errors import ArgumentError, StateError
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context, any_window, idle_window
from ._definitions import plane_after
from ._setters import natively

__all__ = [
    "altgetmatrix", "getmatrix", "getmmode", "loadmatrix", "lookat", "mmode", "multmatrix", "ortho",
    "ortho2", "perspective", "polarview", "popmatrix", "pushmatrix", "rot", "rotate", "scale",
    "translate", "window", "clipplane",
]  # fmt: skip


_AXES = "x", "y", "z", "X", "Y", "Z"
_MODES = {name: getattr(c, name) for name in ("MSINGLE", "MPROJECTION", "MVIEWING", "MTEXTURE")}
_PLANES = ("left", "right", "bottom", "top", "near", "far")
# The name of the matrix that each mode makes current.
_CURRENT = {
    c.MSINGLE: "modelview",
    c.MVIEWING: "modelview",
    c.MPROJECTION: "projection",
    c.MTEXTURE: "texture_matrix",
}


def _native(name: str, *options: int, flags: int = 0) -> Native:
    return Native(name, *options, flags=N.IS_STRICT | flags)


_load, _multiply = _native("give_matrix", True), _native("give_matrix", False)
_push, _pop = _native("push_matrix", True), _native("pop_matrix", True)
_translate, _scale = _native("translate_matrix"), _native("scale_matrix")
_turn, _turn_by_tenths = (_native("turn_matrix", x, flags=N.TAKES_LETTER) for x in (1, 10))
_rectangle, _box, _pyramid = (
    _native("set_volume", *x) for x in ((4, False), (6, False), (6, True))
)
_perspective = _native("set_perspective")


def _get(context: Context) -> Matrix:
    matrix: Matrix = context.values[_CURRENT[context.matrix_mode]]
    return matrix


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
        context.core.pushed[N.MODELVIEW_STACK] = 0
    context.change(matrix_mode=mode, is_single=mode == c.MSINGLE)


def getmmode() -> int:
    """The matrix mode."""
    return any_window("getmmode").matrix_mode


@natively(_load)
def loadmatrix(matrix: Any) -> None:
    """Replace the current matrix with 4x4 or 16 numbers. Vectors are rows."""
    idle_window("loadmatrix").call(_load, check.matrix("loadmatrix", matrix))


@natively(_multiply)
def multmatrix(matrix: Any) -> None:
    """Multiply the current matrix on the left, so that this one acts on vertices first."""
    idle_window("multmatrix").call(_multiply, check.matrix("multmatrix", matrix))


def getmatrix() -> list[float]:
    """The current matrix, as 16 numbers by rows."""
    return list(_get(any_window("getmatrix")))


def altgetmatrix() -> list[list[float]]:
    """The current matrix, as 4 rows."""
    matrix = _get(any_window("altgetmatrix"))
    return [list(matrix[start : start + 4]) for start in range(0, 16, 4)]


@natively(_push)
def pushmatrix() -> None:
    """Save the model-view matrix. The stack holds MATRIXSTACKDEPTH, counting the current one."""
    if idle_window("pushmatrix").call(_push):
        raise StateError(f"pushmatrix: the stack is full, at {c.MATRIXSTACKDEPTH} matrices")


@natively(_pop)
def popmatrix() -> None:
    """Bring back the model-view matrix that was last saved."""
    if idle_window("popmatrix").call(_pop):
        raise StateError("popmatrix: no matrix has been pushed")


@natively(_translate)
def translate(x: Any, y: Any = None, z: Any = None) -> None:
    """Move what is drawn next."""
    context = idle_window("translate")
    if y is None and z is None:
        x, y, z = check.vector("translate", 3, x)
    context.call(_translate, *_numbers("translate", x=x, y=y, z=z))


@natively(_scale)
def scale(x: float, y: float, z: float) -> None:
    """Stretch what is drawn next along each axis. A negative factor mirrors it."""
    idle_window("scale").call(_scale, *_numbers("scale", x=x, y=y, z=z))


def _rotate(routine: str, native: Native, angle: float, axis: Any) -> None:
    angle, context = check.number(routine, "angle", angle), idle_window(routine)
    code = ord(axis) if isinstance(axis, str) and axis in _AXES else axis
    if type(code) is not int or context.call(native, angle, code):
        raise check.expected(routine, "axis", "'x', 'y' or 'z'", axis)


@natively(_turn)
def rot(angle: float, axis: str) -> None:
    """Turn what is drawn next about "x", "y" or "z", by degrees, by the right-hand rule."""
    _rotate("rot", _turn, angle, axis)


@natively(_turn_by_tenths)
def rotate(angle: int, axis: str) -> None:
    """Like `rot`, in tenths of a degree."""
    _rotate("rotate", _turn_by_tenths, angle, axis)


def polarview(distance: float, azimuth: int, incidence: int, twist: int) -> None:
    """Look at the origin from a distance. Angles are in tenths of a degree.

    The incidence is from the z axis, the azimuth turns the eye about that axis, and the twist
    turns it about its line of sight.
    """
    context = idle_window("polarview")
    far, turn, tilt, roll = _numbers(
        "polarview", distance=distance, azimuth=azimuth, incidence=incidence, twist=twist
    )
    context.call(_translate, 0, 0, -far)
    for tenths, axis in zip((roll, tilt, turn), b"zxz"):
        context.call(_turn_by_tenths, -tenths, axis)


def lookat(vx: float, vy: float, vz: float, px: float, py: float, pz: float, twist: int) -> None:
    """Look from v at p, with y up, then turn about the line of sight by tenths of a degree."""
    context = idle_window("lookat")
    vx, vy, vz, px, py, pz, roll = _numbers(
        "lookat", vx=vx, vy=vy, vz=vz, px=px, py=py, pz=pz, twist=twist
    )
    level = math.hypot(vx - px, vz - pz)
    tilt = math.degrees(math.atan2(py - vy, level))
    turn = math.degrees(math.atan2(vx - px, vz - pz)) if level else 0.0
    for degrees, axis in zip((roll / 10, tilt, turn), b"zxy"):
        context.call(_turn, -degrees, axis)
    context.call(_translate, -vx, -vy, -vz)


def _project(routine: str, native: Native, *sides: float) -> None:
    context = idle_window(routine)
    values = list(map(check.number, [routine] * 6, _PLANES, sides))
    if (outcome := context.call(native, *values)) == N.FLAT_VOLUME:
        first, second = _PLANES[context.core.fault :][:2]
        raise ArgumentError(f"{routine}: {first} and {second} must differ")
    if outcome:
        raise check.expected(routine, "near", "other than 0", values[4])


@natively(_perspective)
def perspective(fovy: int, aspect: float, near: float, far: float) -> None:
    """Replace the projection with a perspective whose vertical field is in tenths of a degree.

    With `near` 0 all depths are the far one, so the z-buffer hides nothing.
    """
    context = idle_window("perspective")
    given = _numbers("perspective", fovy=fovy, aspect=aspect, near=near, far=far)
    if (outcome := context.call(_perspective, *given)) == N.FLAT_VOLUME:
        raise ArgumentError("perspective: near and far must differ")
    if outcome and context.core.fault_place:
        raise check.expected("perspective", "aspect", "other than 0", given[1])
    if outcome:
        raise check.expected("perspective", "fovy", "between 0 and 1800 tenths of a degree", fovy)


@natively(_pyramid)
def window(left: float, right: float, bottom: float, top: float, near: float, far: float) -> None:
    """Replace the projection with a perspective through a rectangle on the near plane."""
    _project("window", _pyramid, left, right, bottom, top, near, far)


@natively(_box)
def ortho(left: float, right: float, bottom: float, top: float, near: float, far: float) -> None:
    """Replace the projection with a parallel one, of a box from z = -near to z = -far."""
    _project("ortho", _box, left, right, bottom, top, near, far)


@natively(_rectangle)
def ortho2(left: float, right: float, bottom: float, top: float) -> None:
    """`ortho` with z from 1 to -1."""
    _project("ortho2", _rectangle, left, right, bottom, top)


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
    planes, clipping = list(context.attributes.clip_planes), context.attributes.clipping
    if mode == c.CP_DEFINE:
        planes[index] = plane_after(
            "clipplane", check.floats("clipplane", "plane", plane, 4), context.modelview
        )
    else:
        clipping = clipping | {index} if mode == c.CP_ON else clipping - {index}
    context.change(clip_planes=tuple(planes), clipping=clipping)

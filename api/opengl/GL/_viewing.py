"""Guide chapter 3: matrices, the viewport and clip planes."""

from typing import Any

from gpuraster._pipeline import _matrices
from gpuraster._staging._lists import Role
from gpuraster.api._calls import spellings

from . import _arguments as check
from ._arguments import number
from ._context import Context
from ._dispatch import Native, Routine, command, commands, immediate
from ._outcomes import carry_out
from ._setters import setter
from ._state import CLEAR, CLIP_PLANES

_identity, _push, _pop = map(Native, ("load_identity", "push_matrix", "pop_matrix"))
_translation, _scaling, _rotation = (
    Native(f"{x}_matrix") for x in ("translate", "scale", "rotate")
)
_box, _pyramid = Native("project_volume", False), Native("project_volume", True)


def _with_numbers(gl: Context, native: Native, *given: Any) -> None:
    carry_out(gl, native, **dict(zip("abcdef", map(number, given))))


@setter("MATRIX_MODE")
def glMatrixMode(gl: Context, mode: int) -> None:
    """Choose the current matrix: GL_MODELVIEW, GL_PROJECTION, GL_TEXTURE or GL_COLOR."""


@_identity
@command()
def glLoadIdentity(gl: Context) -> None:
    """Replace the current matrix with the identity."""
    carry_out(gl, _identity)


def _matrix_routine(name: str) -> Routine:
    loads, transposed = "Load" in name, "Transpose" in name
    verb, order = "Replace" if loads else "Multiply", "rows" if transposed else "columns"
    doc = f"{verb} the current matrix with 16 numbers, by {order}."

    native = Native("give_matrix", loads, transposed, ord(name[-1]))

    @native
    @command(Role.LIVE if loads else Role.MATRIX, name=name, doc=doc)
    def routine(gl: Context, m: Any) -> None:
        carry_out(gl, native, m=check.numbers(m, 16))

    return routine


def _translate(gl: Context, x: float, y: float, z: float) -> None:
    """Move what is drawn next."""
    _with_numbers(gl, _translation, x, y, z)


def _scale(gl: Context, x: float, y: float, z: float) -> None:
    """Stretch what is drawn next along each axis."""
    _with_numbers(gl, _scaling, x, y, z)


def _rotate(gl: Context, angle: float, x: float, y: float, z: float) -> None:
    """Turn what is drawn next about an axis, by degrees, by the right-hand rule."""
    _with_numbers(gl, _rotation, angle, x, y, z)


(
    glLoadMatrixf, glLoadMatrixd, glLoadTransposeMatrixf, glLoadTransposeMatrixd, glMultMatrixf,
    glMultMatrixd, glMultTransposeMatrixf, glMultTransposeMatrixd,
) = map(_matrix_routine, spellings("gl{Load,Mult}{,Transpose}Matrix{f,d}"))  # fmt: skip
glTranslate, glTranslatef, glTranslated = map(
    commands(_translate, Role.MATRIX, before=_translation), spellings("glTranslate{,f,d}")
)
glScale, glScalef, glScaled = map(
    commands(_scale, Role.MATRIX, before=_scaling), spellings("glScale{,f,d}")
)
glRotate, glRotatef, glRotated = map(
    commands(_rotate, Role.MATRIX, before=_rotation), spellings("glRotate{,f,d}")
)


@_box
@command(Role.MATRIX)
def glOrtho(
    gl: Context, left: float, right: float, bottom: float, top: float, zNear: float, zFar: float
) -> None:
    """Multiply the current matrix by a parallel projection of a box."""
    _with_numbers(gl, _box, left, right, bottom, top, zNear, zFar)


@_pyramid
@command(Role.MATRIX)
def glFrustum(
    gl: Context, left: float, right: float, bottom: float, top: float, zNear: float, zFar: float
) -> None:
    """Multiply the current matrix by a perspective through a rectangle on the near plane."""
    _with_numbers(gl, _pyramid, left, right, bottom, top, zNear, zFar)


@_push
@command(Role.MATRIX)
def glPushMatrix(gl: Context) -> None:
    """Save the current matrix. Each stack holds 32, counting the current one."""
    carry_out(gl, _push)


@_pop
@command(Role.MATRIX)
def glPopMatrix(gl: Context) -> None:
    """Bring back the matrix that was last saved."""
    carry_out(gl, _pop)


@setter("VIEWPORT")
def glViewport(gl: Context, x: int, y: int, width: int, height: int) -> None:
    """Map the projection onto this rectangle of the window."""


@setter("DEPTH_RANGE", Role.SWITCH)
def glDepthRange(gl: Context, near: float, far: float) -> None:
    """Set the depths, from 0 to 1, of the near and far planes."""


@setter("CLIP_ORIGIN CLIP_DEPTH_MODE")
def glClipControl(gl: Context, origin: int, depth: int) -> None:
    """Choose whether y points up (GL_LOWER_LEFT) or down, and whether z starts at -1 or at 0."""


@command()
def glClipPlane(gl: Context, plane: int, equation: Any) -> None:
    """Define one of eight more clip planes. It keeps where ax + by + cz + d >= 0, in
    object space."""
    plane = check.enum("plane", plane, CLIP_PLANES)
    gl[plane, "plane"] = _matrices.plane_after(check.numbers(equation, 4), gl.modelview) or CLEAR


@immediate()
def glGetClipPlane(gl: Context, plane: int, equation: Any = None) -> Any:
    """A clip plane's equation, in eye coordinates."""
    return check.result(gl[check.enum("plane", plane, CLIP_PLANES), "plane"], "d", equation)

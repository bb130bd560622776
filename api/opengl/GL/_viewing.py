"""Guide chapter 3: matrices, the viewport and clip planes."""

from collections.abc import Callable
from typing import Any

from gpuraster._pipeline import _matrices
from gpuraster._pipeline._matrices import IDENTITY, Matrix
from gpuraster._shortcuts import shortcut
from gpuraster._staging._lists import Role
from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._arguments import number
from ._context import Context
from ._dispatch import MAX_STACK_DEPTH, Routine, command, commands, immediate
from ._errors import GLError, invalid_value
from ._setters import setter
from ._state import CLEAR, CLIP_PLANES


def _stack(gl: Context) -> int | None:
    """The key of the current one, if it is not the model-view's."""
    mode = gl.values[c.GL_MATRIX_MODE]
    return None if mode == c.GL_MODELVIEW else gl.coordinate_set if mode == c.GL_TEXTURE else mode


def _change(gl: Context, change: Callable[..., Matrix], *arguments: Any) -> None:
    if gl.values[c.GL_MATRIX_MODE] == c.GL_MODELVIEW:
        gl.modelview = change(gl.modelview, *arguments)
    elif (key := _stack(gl)) is not None:
        gl.stacks[key][-1] = change(gl.stacks[key][-1], *arguments)
        gl.matrix_changed(key)


def _multiplied(matrix: Matrix, by: Matrix) -> Matrix:
    return _matrices.product(by, matrix)


@setter("MATRIX_MODE")
def glMatrixMode(gl: Context, mode: int) -> None:
    """Choose the current matrix: GL_MODELVIEW, GL_PROJECTION, GL_TEXTURE or GL_COLOR."""


@shortcut("opengl_load_identity")
@command()
def glLoadIdentity(gl: Context) -> None:
    """Replace the current matrix with the identity."""
    _change(gl, lambda _: IDENTITY)


def _matrix_routine(name: str) -> Routine:
    loads, transposed = "Load" in name, "Transpose" in name
    verb, order = "Replace" if loads else "Multiply", "rows" if transposed else "columns"
    doc = f"{verb} the current matrix with 16 numbers, by {order}."

    @shortcut("opengl_matrix", loads, transposed)
    @command(Role.LIVE if loads else Role.MATRIX, name=name, doc=doc)
    def routine(gl: Context, m: Any) -> None:
        given = check.numbers(m, 16)
        given = sum((given[k::4] for k in range(4)), ()) if transposed else given

        def changed(current: Matrix) -> Matrix:
            if loads or current is IDENTITY:
                return gl.read_matrices.get(given, given)
            return _multiplied(current, given)

        _change(gl, changed)

    return routine


def _translate(gl: Context, x: float, y: float, z: float) -> None:
    """Move what is drawn next."""
    _change(gl, _matrices.translated, number(x), number(y), number(z))


def _scale(gl: Context, x: float, y: float, z: float) -> None:
    """Stretch what is drawn next along each axis."""
    _change(gl, _matrices.scaled, number(x), number(y), number(z))


def _rotate(gl: Context, angle: float, x: float, y: float, z: float) -> None:
    """Turn what is drawn next about an axis, by degrees, by the right-hand rule."""
    _change(gl, _matrices.rotated_about, number(angle), (number(x), number(y), number(z)))


(
    glLoadMatrixf, glLoadMatrixd, glLoadTransposeMatrixf, glLoadTransposeMatrixd, glMultMatrixf,
    glMultMatrixd, glMultTransposeMatrixf, glMultTransposeMatrixd,
) = map(_matrix_routine, spellings("gl{Load,Mult}{,Transpose}Matrix{f,d}"))  # fmt: skip
glTranslate, glTranslatef, glTranslated = map(
    commands(_translate, Role.MATRIX, way="opengl_translate"), spellings("glTranslate{,f,d}")
)
glScale, glScalef, glScaled = map(
    commands(_scale, Role.MATRIX, way="opengl_scale"), spellings("glScale{,f,d}")
)
glRotate, glRotatef, glRotated = map(
    commands(_rotate, Role.MATRIX, way="opengl_rotate"), spellings("glRotate{,f,d}")
)


def _volume(*sides: Any) -> list[float]:
    planes = list(map(number, sides))
    if any(a == b for a, b in zip(planes[::2], planes[1::2])):
        raise invalid_value("opposite sides of the volume must differ")
    return planes


@shortcut("opengl_volume", _matrices.orthographic, False)
@command(Role.MATRIX)
def glOrtho(
    gl: Context, left: float, right: float, bottom: float, top: float, zNear: float, zFar: float
) -> None:
    """Multiply the current matrix by a parallel projection of a box."""
    _change(
        gl, _multiplied, _matrices.orthographic(*_volume(left, right, bottom, top, zNear, zFar))
    )


@shortcut("opengl_volume", _matrices.frustum, True)
@command(Role.MATRIX)
def glFrustum(
    gl: Context, left: float, right: float, bottom: float, top: float, zNear: float, zFar: float
) -> None:
    """Multiply the current matrix by a perspective through a rectangle on the near plane."""
    if min((planes := _volume(left, right, bottom, top, zNear, zFar))[4:]) <= 0:
        raise invalid_value("near and far must be positive")
    _change(gl, _multiplied, _matrices.frustum(*planes))


@shortcut("opengl_push_matrix")
@command(Role.MATRIX)
def glPushMatrix(gl: Context) -> None:
    """Save the current matrix. Each stack holds 32, counting the current one."""
    stack = None if (key := _stack(gl)) is None else gl.stacks[key]
    if (len(stack) if stack else len(gl.matrix_stack) + 1) >= MAX_STACK_DEPTH:
        raise GLError(c.GL_STACK_OVERFLOW, f"the stack is full, at {MAX_STACK_DEPTH} matrices")
    (stack or gl.matrix_stack).append(stack[-1] if stack else gl.modelview)


@shortcut("opengl_pop_matrix")
@command(Role.MATRIX)
def glPopMatrix(gl: Context) -> None:
    """Bring back the matrix that was last saved."""
    key = _stack(gl)
    if not (gl.matrix_stack if key is None else gl.stacks[key][1:]):
        raise GLError(c.GL_STACK_UNDERFLOW, "no matrix has been pushed")
    if key is None:
        gl.modelview = gl.matrix_stack.pop()
    else:
        gl.stacks[key].pop()
        gl.matrix_changed(key)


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

"""Guide chapters 6 and 10: the masks, the tests and blending."""

import ctypes
from typing import Any

from gpuraster._shortcuts import shortcut
from gpuraster._staging._lists import Role
from gpuraster.display._screen import screen

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import command, immediate
from ._draw_state import (
    EQUATIONS,
    FACTORS,
    STENCIL_OPERATIONS,
)
from ._state import COMPARISONS, DRAW_BUFFERS
from ._viewing import box

_FACTOR_NAMES = check.named("GL_BLEND_", "SRC_RGB DST_RGB SRC_ALPHA DST_ALPHA")
_FACES = {c.GL_FRONT: [""], c.GL_BACK: ["BACK_"], c.GL_FRONT_AND_BACK: ["", "BACK_"]}


def _set(gl: Context, names: str, *values: Any) -> None:
    for name, value in zip(check.named("GL_", names), values, strict=True):
        gl[name] = value


def _set_stencil(gl: Context, face: int, names: str, *values: Any) -> None:
    for side in check.meaning("face", face, _FACES):
        for name, value in zip(check.named(f"GL_STENCIL_{side}", names), values, strict=True):
            gl[name] = value


def _word(mask: Any) -> int:
    return ctypes.c_int32(check.integer(mask)).value


@command(Role.SWITCH)
def glColorMask(gl: Context, red: bool, green: bool, blue: bool, alpha: bool) -> None:
    """Choose which channels drawing may change."""
    mask = gl[c.GL_COLOR_WRITEMASK] = tuple(map(bool, (red, green, blue, alpha)))
    gl["later masks"] = (mask,) * (len(DRAW_BUFFERS) - 1)


@command()
def glColorMaski(gl: Context, index: int, red: bool, green: bool, blue: bool, alpha: bool) -> None:
    """`glColorMask` for one draw buffer."""
    masks = [gl[c.GL_COLOR_WRITEMASK], *gl["later masks"]]
    masks[check.count("index", index, DRAW_BUFFERS[-1])] = tuple(
        map(bool, (red, green, blue, alpha))
    )
    gl[c.GL_COLOR_WRITEMASK], gl["later masks"] = masks[0], tuple(masks[1:])


@command()
def glClampColor(gl: Context, target: int, clamp: int) -> None:
    """Choose whether the colours of vertices, of fragments, or that are read stay within 0 to 1."""
    target = check.enum(
        "target", target, check.named("GL_CLAMP_", "VERTEX_COLOR FRAGMENT_COLOR READ_COLOR")
    )
    gl[target] = check.enum("clamp", clamp, (c.GL_TRUE, c.GL_FALSE, c.GL_FIXED_ONLY))


@command(Role.SWITCH)
def glIndexMask(gl: Context, mask: int) -> None:
    """Choose which bits of a colour index drawing may change."""
    gl[c.GL_INDEX_WRITEMASK] = _word(mask)


@command(Role.SWITCH)
def glDepthMask(gl: Context, flag: bool) -> None:
    """Choose whether drawing may change depths."""
    gl[c.GL_DEPTH_WRITEMASK] = bool(flag)


@command(Role.SWITCH)
def glStencilMask(gl: Context, mask: int) -> None:
    """Choose which stencil planes drawing may change."""
    _set_stencil(gl, c.GL_FRONT_AND_BACK, "WRITEMASK", _word(mask))


@command()
def glStencilMaskSeparate(gl: Context, face: int, mask: int) -> None:
    """`glStencilMask` for front faces, back faces, or both."""
    _set_stencil(gl, face, "WRITEMASK", _word(mask))


@shortcut("opengl_scissor")
@command(Role.SWITCH)
def glScissor(gl: Context, x: int, y: int, width: int, height: int) -> None:
    """Set the rectangle that GL_SCISSOR_TEST keeps drawing and clearing inside."""
    gl[c.GL_SCISSOR_BOX] = box(x, y, width, height)


@command(Role.SWITCH)
def glAlphaFunc(gl: Context, func: int, ref: float) -> None:
    """Set how a fragment's alpha must compare with a reference, under GL_ALPHA_TEST."""
    _set(
        gl, "ALPHA_TEST_FUNC ALPHA_TEST_REF", check.enum("func", func, COMPARISONS), check.unit(ref)
    )


def _set_test(gl: Context, face: int, func: int, ref: int, mask: int) -> None:
    test = check.enum("func", func, COMPARISONS), check.integer(ref), _word(mask)
    _set_stencil(gl, face, "FUNC REF VALUE_MASK", *test)


@command(Role.SWITCH)
def glStencilFunc(gl: Context, func: int, ref: int, mask: int) -> None:
    """Set how a reference must compare with the stencil, in some bits, under GL_STENCIL_TEST."""
    _set_test(gl, c.GL_FRONT_AND_BACK, func, ref, mask)


@command()
def glStencilFuncSeparate(gl: Context, face: int, func: int, ref: int, mask: int) -> None:
    """`glStencilFunc` for front faces, back faces, or both."""
    _set_test(gl, face, func, ref, mask)


def _set_operations(gl: Context, face: int, *given: int) -> None:
    operations = [check.enum("an operation", each, STENCIL_OPERATIONS) for each in given]
    _set_stencil(gl, face, "FAIL PASS_DEPTH_FAIL PASS_DEPTH_PASS", *operations)


@command(Role.SWITCH)
def glStencilOp(gl: Context, fail: int, zfail: int, zpass: int) -> None:
    """Set what the stencil does when its test fails, when the depth test does, and when neither."""
    _set_operations(gl, c.GL_FRONT_AND_BACK, fail, zfail, zpass)


@command()
def glStencilOpSeparate(gl: Context, face: int, sfail: int, dpfail: int, dppass: int) -> None:
    """`glStencilOp` for front faces, back faces, or both."""
    _set_operations(gl, face, sfail, dpfail, dppass)


@command(Role.SWITCH)
def glDepthFunc(gl: Context, func: int) -> None:
    """Set how a new depth must compare with the stored one, under GL_DEPTH_TEST."""
    gl[c.GL_DEPTH_FUNC] = check.enum("func", func, COMPARISONS)


def _set_factors(gl: Context, *factors: int) -> None:
    for name, each in zip(_FACTOR_NAMES, [check.enum("a factor", x, FACTORS) for x in factors]):
        gl[name] = each


@command(Role.SWITCH)
def glBlendFunc(gl: Context, sfactor: int, dfactor: int) -> None:
    """Set the factors of the new colour and the stored one, under GL_BLEND."""
    _set_factors(gl, sfactor, dfactor, sfactor, dfactor)


@command(Role.SWITCH)
def glBlendFuncSeparate(
    gl: Context, srcRGB: int, dstRGB: int, srcAlpha: int, dstAlpha: int
) -> None:
    """Like `glBlendFunc`, with factors of alpha's own."""
    _set_factors(gl, srcRGB, dstRGB, srcAlpha, dstAlpha)


@command(Role.SWITCH)
def glBlendEquation(gl: Context, mode: int) -> None:
    """Choose whether blending adds, subtracts, or keeps the least or the greatest."""
    gl[c.GL_BLEND_EQUATION] = gl[c.GL_BLEND_EQUATION_ALPHA] = check.enum("mode", mode, EQUATIONS)


@command()
def glBlendEquationSeparate(gl: Context, modeRGB: int, modeAlpha: int) -> None:
    """Like `glBlendEquation`, with an equation of alpha's own."""
    modes = [check.enum("a mode", each, EQUATIONS) for each in (modeRGB, modeAlpha)]
    _set(gl, "BLEND_EQUATION BLEND_EQUATION_ALPHA", *modes)


@command(Role.SWITCH)
def glBlendColor(gl: Context, red: float, green: float, blue: float, alpha: float) -> None:
    """Set the colour of the constant factors."""
    gl[c.GL_BLEND_COLOR] = tuple(map(check.number, (red, green, blue, alpha)))


@command(Role.SWITCH)
def glLogicOp(gl: Context, opcode: int) -> None:
    """Choose the bitwise operation of GL_COLOR_LOGIC_OP and GL_INDEX_LOGIC_OP."""
    gl[c.GL_LOGIC_OP_MODE] = check.enum("opcode", opcode, range(c.GL_CLEAR, c.GL_SET + 1))


@immediate()
def glFlush(gl: Context) -> None:
    """Start all drawing so far, and show it if it is in a front buffer."""
    gl.run()
    (gl.on_flush or screen.refresh)()


@immediate()
def glFinish(gl: Context) -> None:
    """Like `glFlush`, and wait until the device has done the drawing."""
    glFlush()
    with (device := gl.device).active("glFinish"):
        device.wait()

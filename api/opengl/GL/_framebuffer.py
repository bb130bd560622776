"""Guide chapters 6 and 10: the masks, the tests and blending."""

from gpuraster._core._schema import Part, Rule
from gpuraster._staging._lists import Role
from gpuraster.display._screen import screen

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import immediate
from ._setters import Rules, by_face, each_alone, filling, setter
from ._state import DRAW_BUFFERS

_FACTORS = "BLEND_SRC_RGB BLEND_DST_RGB BLEND_SRC_ALPHA BLEND_DST_ALPHA"
_EQUATIONS = "BLEND_EQUATION BLEND_EQUATION_ALPHA"
_MASKS = Rules(
    {0: filling("COLOR_WRITEMASK")}
    | {n: Rule([Part("later masks", slice(4 * n - 4, 4 * n))]) for n in DRAW_BUFFERS[1:]}
)


def _stencils(names: str) -> Rules:
    return by_face(lambda side: check.named(("GL_STENCIL_", "GL_STENCIL_BACK_")[side], names))


_STENCIL_MASKS, _STENCIL_TESTS = _stencils("WRITEMASK"), _stencils("FUNC REF VALUE_MASK")
_STENCIL_OPERATIONS = _stencils("FAIL PASS_DEPTH_FAIL PASS_DEPTH_PASS")
_BOTH = (c.GL_FRONT_AND_BACK,)


def _check_buffer(gl: Context, outcome: int, index: int, *_: bool) -> bool:
    check.count("index", index, DRAW_BUFFERS[-1])
    return False


@setter(filling("COLOR_WRITEMASK", "later masks"), Role.SWITCH)
def glColorMask(gl: Context, red: bool, green: bool, blue: bool, alpha: bool) -> None:
    """Choose which channels drawing may change."""


@setter(_MASKS, otherwise=_check_buffer)
def glColorMaski(gl: Context, index: int, red: bool, green: bool, blue: bool, alpha: bool) -> None:
    """`glColorMask` for one draw buffer."""


@setter(each_alone(check.named("GL_CLAMP_", "VERTEX_COLOR FRAGMENT_COLOR READ_COLOR")))
def glClampColor(gl: Context, target: int, clamp: int) -> None:
    """Choose whether the colours of vertices, of fragments, or that are read stay within 0 to 1."""


@setter("INDEX_WRITEMASK", Role.SWITCH)
def glIndexMask(gl: Context, mask: int) -> None:
    """Choose which bits of a colour index drawing may change."""


@setter("DEPTH_WRITEMASK", Role.SWITCH)
def glDepthMask(gl: Context, flag: bool) -> None:
    """Choose whether drawing may change depths."""


@setter(_STENCIL_MASKS.rules[_BOTH], Role.SWITCH)
def glStencilMask(gl: Context, mask: int) -> None:
    """Choose which stencil planes drawing may change."""


@setter(_STENCIL_MASKS)
def glStencilMaskSeparate(gl: Context, face: int, mask: int) -> None:
    """`glStencilMask` for front faces, back faces, or both."""


@setter("SCISSOR_BOX", Role.SWITCH)
def glScissor(gl: Context, x: int, y: int, width: int, height: int) -> None:
    """Set the rectangle that GL_SCISSOR_TEST keeps drawing and clearing inside."""


@setter("ALPHA_TEST_FUNC ALPHA_TEST_REF", Role.SWITCH)
def glAlphaFunc(gl: Context, func: int, ref: float) -> None:
    """Set how a fragment's alpha must compare with a reference, under GL_ALPHA_TEST."""


@setter(_STENCIL_TESTS.rules[_BOTH], Role.SWITCH)
def glStencilFunc(gl: Context, func: int, ref: int, mask: int) -> None:
    """Set how a reference must compare with the stencil, in some bits, under GL_STENCIL_TEST."""


@setter(_STENCIL_TESTS)
def glStencilFuncSeparate(gl: Context, face: int, func: int, ref: int, mask: int) -> None:
    """`glStencilFunc` for front faces, back faces, or both."""


@setter(_STENCIL_OPERATIONS.rules[_BOTH], Role.SWITCH)
def glStencilOp(gl: Context, fail: int, zfail: int, zpass: int) -> None:
    """Set what the stencil does when its test fails, when the depth test does, and when neither."""


@setter(_STENCIL_OPERATIONS)
def glStencilOpSeparate(gl: Context, face: int, sfail: int, dpfail: int, dppass: int) -> None:
    """`glStencilOp` for front faces, back faces, or both."""


@setter("DEPTH_FUNC", Role.SWITCH)
def glDepthFunc(gl: Context, func: int) -> None:
    """Set how a new depth must compare with the stored one, under GL_DEPTH_TEST."""


@setter(_FACTORS, Role.SWITCH)
def glBlendFunc(gl: Context, sfactor: int, dfactor: int) -> None:
    """Set the factors of the new colour and the stored one, under GL_BLEND."""


@setter(_FACTORS, Role.SWITCH)
def glBlendFuncSeparate(
    gl: Context, srcRGB: int, dstRGB: int, srcAlpha: int, dstAlpha: int
) -> None:
    """Like `glBlendFunc`, with factors of alpha's own."""


@setter(_EQUATIONS, Role.SWITCH)
def glBlendEquation(gl: Context, mode: int) -> None:
    """Choose whether blending adds, subtracts, or keeps the least or the greatest."""


@setter(_EQUATIONS)
def glBlendEquationSeparate(gl: Context, modeRGB: int, modeAlpha: int) -> None:
    """Like `glBlendEquation`, with an equation of alpha's own."""


@setter("BLEND_COLOR", Role.SWITCH)
def glBlendColor(gl: Context, red: float, green: float, blue: float, alpha: float) -> None:
    """Set the colour of the constant factors."""


@setter("LOGIC_OP_MODE", Role.SWITCH)
def glLogicOp(gl: Context, opcode: int) -> None:
    """Choose the bitwise operation of GL_COLOR_LOGIC_OP and GL_INDEX_LOGIC_OP."""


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

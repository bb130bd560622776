"""Guide chapters 6 and 10: the buffers, the tests, blending, accumulation and queries."""

import ctypes
import functools
from typing import Any

from gpuraster._pipeline._effects import Effects, Stencil
from gpuraster._pipeline._state import DrawState, Rectangle
from gpuraster._staging._lists import Role
from gpuraster.display._screen import screen
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import command, immediate
from ._draw_state import (
    BUFFERS,
    EQUATIONS,
    FACTORS,
    STENCIL_OPERATIONS,
    color_masks,
    packed,
    scissor,
)
from ._errors import invalid_operation, invalid_value
from ._pixels import source_plane
from ._texturing import COMPARISONS
from ._viewing import box

_ALL_BUFFERS = (
    c.GL_COLOR_BUFFER_BIT | c.GL_DEPTH_BUFFER_BIT | c.GL_STENCIL_BUFFER_BIT | c.GL_ACCUM_BUFFER_BIT
)
_ABSENT_BUFFERS = check.named("GL_", "RIGHT FRONT_RIGHT BACK_RIGHT AUX0 AUX1 AUX2 AUX3")
_FACTOR_NAMES = check.named("GL_BLEND_", "SRC_RGB DST_RGB SRC_ALPHA DST_ALPHA")
_ACCUM_ONE = 32767


def _set(gl: Context, names: str, *values: Any) -> None:
    for name, value in zip(check.named("GL_", names), values, strict=True):
        gl[name] = value


@functools.lru_cache(maxsize=64)
def _filling(area: Rectangle, depth: int, **fields: Any) -> DrawState:
    return DrawState.filling(area, depth)._replace(**fields)


def _fill(gl: Context, depth: int = 0, color: int | None = None, **fields: Any) -> None:
    area = scissor(gl.values, gl.size)
    gl.stage.add_fill(_filling(area, depth, indexed=gl.indexed, fill_color=color, **fields), color)
    gl.run_if_full()


def _accumulate(gl: Context, reads: bool = False, **factors: Any) -> None:
    area, planes = scissor(gl.values, gl.size), gl.stage.planes
    if area[2] < 0 or gl.stage.inspector:
        return
    source = source_plane(gl, c.GL_RGBA) if reads else None
    with planes.lock, planes.device.active("glAccum"):
        result = planes.accumulate(area, source, **factors)
    if result is not None:
        image = planes.image_of(result, area)._replace(origin=area[:2])
        state = _filling(area, 0, color_masks=color_masks(gl.values))
        gl.stage.add_fill(state._replace(effects=Effects(image=image)))
        gl.run()  # which lets go of the result


@command()
def glClear(gl: Context, mask: int) -> None:
    """Fill buffers with their clear values, inside the scissor box and through the writemasks."""
    if (mask := check.integer(mask)) & ~_ALL_BUFFERS:
        raise invalid_value(f"{mask:#x} has bits that name no buffer")
    if mask & c.GL_ACCUM_BUFFER_BIT:
        _accumulate(gl, add=tuple(_ACCUM_ONE * each for each in gl[c.GL_ACCUM_CLEAR_VALUE]))
    if mask & c.GL_STENCIL_BUFFER_BIT:
        value, write_mask = gl[c.GL_STENCIL_CLEAR_VALUE] & 255, gl[c.GL_STENCIL_WRITEMASK] & 255
        stencil = Stencil(True, K.PASS_ALWAYS, value, 0, write_mask, 255, (K.STENCIL_REPLACE,) * 3)
        _fill(gl, color_masks=(0, 0), effects=Effects(stencil=stencil))
    if mask & (c.GL_COLOR_BUFFER_BIT | c.GL_DEPTH_BUFFER_BIT):
        index = int(gl[c.GL_INDEX_CLEAR_VALUE]) & K.INDEX_MAX
        color = index if gl.indexed else packed(gl[c.GL_COLOR_CLEAR_VALUE])
        masks = color_masks(gl.values) if mask & c.GL_COLOR_BUFFER_BIT else (0, 0)
        writes_depth = bool(mask & c.GL_DEPTH_BUFFER_BIT and gl[c.GL_DEPTH_WRITEMASK])
        depth = round(K.DEPTH_MAX * gl[c.GL_DEPTH_CLEAR_VALUE])
        _fill(gl, depth, color, color_masks=masks, depth_mask=K.DEPTH_MAX * writes_depth)


@command()
def glAccum(gl: Context, op: int, value: float) -> None:
    """Work on the accumulation buffer: GL_LOAD, GL_ACCUM, GL_ADD, GL_MULT or GL_RETURN."""
    value, level = min(max(check.number(value), -1e30), 1e30), _ACCUM_ONE / 255
    operations: dict[int, dict[str, Any]] = {
        c.GL_LOAD: {"reads": True, "scale": value * level},
        c.GL_ACCUM: {"reads": True, "scale": value * level, "keep": 1},
        c.GL_ADD: {"add": (value * _ACCUM_ONE,) * 4, "keep": 1},
        c.GL_MULT: {"keep": value},
        c.GL_RETURN: {"gain": value / level, "keep": 1},
    }
    factors = check.meaning("op", op, operations)
    if gl.indexed:
        raise invalid_operation("there is no accumulation buffer in colour-index mode")
    _accumulate(gl, **factors)


@command(Role.SWITCH)
def glClearColor(gl: Context, red: float, green: float, blue: float, alpha: float) -> None:
    """Set the colour that `glClear` gives."""
    gl.values[c.GL_COLOR_CLEAR_VALUE] = tuple(map(check.unit, (red, green, blue, alpha)))


@command(Role.SWITCH)
def glClearAccum(gl: Context, red: float, green: float, blue: float, alpha: float) -> None:
    """Set what `glClear` puts in the accumulation buffer, from -1 to 1."""
    gl.values[c.GL_ACCUM_CLEAR_VALUE] = tuple(
        min(max(check.number(x), -1), 1) for x in (red, green, blue, alpha)
    )


@command(Role.SWITCH)
def glClearIndex(gl: Context, index: float) -> None:
    """Set the colour index that `glClear` gives."""
    gl.values[c.GL_INDEX_CLEAR_VALUE] = check.number(index)


@command(Role.SWITCH)
def glClearDepth(gl: Context, depth: float) -> None:
    """Set the depth, from 0 to 1, that `glClear` gives."""
    gl.values[c.GL_DEPTH_CLEAR_VALUE] = check.unit(depth)


@command(Role.SWITCH)
def glClearStencil(gl: Context, s: int) -> None:
    """Set the stencil value that `glClear` gives."""
    gl.values[c.GL_STENCIL_CLEAR_VALUE] = check.integer(s)


def _buffer(gl: Context, mode: Any) -> int:
    mode = check.enum("mode", mode, (*BUFFERS, *_ABSENT_BUFFERS))
    if mode in _ABSENT_BUFFERS or (BUFFERS[mode] == (True, False) and not gl[c.GL_DOUBLEBUFFER]):
        raise invalid_operation("the window has no such buffer")
    return int(mode)


@command(Role.SWITCH)
def glDrawBuffer(gl: Context, mode: int) -> None:
    """Draw in the front buffer, the back one, both or neither."""
    gl[c.GL_DRAW_BUFFER] = _buffer(gl, mode)


@command(Role.SWITCH)
def glReadBuffer(gl: Context, mode: int) -> None:
    """Read and copy from the front buffer or the back one."""
    gl.values[c.GL_READ_BUFFER] = _buffer(gl, mode)


@command(Role.SWITCH)
def glColorMask(gl: Context, red: bool, green: bool, blue: bool, alpha: bool) -> None:
    """Choose which channels drawing may change."""
    gl[c.GL_COLOR_WRITEMASK] = tuple(map(bool, (red, green, blue, alpha)))


@command(Role.SWITCH)
def glIndexMask(gl: Context, mask: int) -> None:
    """Choose which bits of a colour index drawing may change."""
    gl[c.GL_INDEX_WRITEMASK] = ctypes.c_int32(check.integer(mask)).value


@command(Role.SWITCH)
def glDepthMask(gl: Context, flag: bool) -> None:
    """Choose whether drawing may change depths."""
    gl[c.GL_DEPTH_WRITEMASK] = bool(flag)


@command(Role.SWITCH)
def glStencilMask(gl: Context, mask: int) -> None:
    """Choose which stencil planes drawing may change."""
    gl[c.GL_STENCIL_WRITEMASK] = ctypes.c_int32(check.integer(mask)).value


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


@command(Role.SWITCH)
def glStencilFunc(gl: Context, func: int, ref: int, mask: int) -> None:
    """Set how a reference must compare with the stencil, in some bits, under GL_STENCIL_TEST."""
    test = (
        check.enum("func", func, COMPARISONS),
        check.integer(ref),
        ctypes.c_int32(check.integer(mask)).value,
    )
    _set(gl, "STENCIL_FUNC STENCIL_REF STENCIL_VALUE_MASK", *test)


@command(Role.SWITCH)
def glStencilOp(gl: Context, fail: int, zfail: int, zpass: int) -> None:
    """Set what the stencil does when its test fails, when the depth test does, and when neither."""
    operations = [
        check.enum("an operation", each, STENCIL_OPERATIONS) for each in (fail, zfail, zpass)
    ]
    _set(gl, "STENCIL_FAIL STENCIL_PASS_DEPTH_FAIL STENCIL_PASS_DEPTH_PASS", *operations)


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
    gl[c.GL_BLEND_EQUATION] = check.enum("mode", mode, EQUATIONS)


@command(Role.SWITCH)
def glBlendColor(gl: Context, red: float, green: float, blue: float, alpha: float) -> None:
    """Set the colour of the constant factors."""
    gl[c.GL_BLEND_COLOR] = tuple(map(check.unit, (red, green, blue, alpha)))


@command(Role.SWITCH)
def glLogicOp(gl: Context, opcode: int) -> None:
    """Choose the bitwise operation of GL_COLOR_LOGIC_OP and GL_INDEX_LOGIC_OP."""
    gl[c.GL_LOGIC_OP_MODE] = check.enum("opcode", opcode, range(c.GL_CLEAR, c.GL_SET + 1))


@immediate()
def glFlush(gl: Context) -> None:
    """Start all drawing so far, and show it if it is in a front buffer."""
    gl.run()
    screen.refresh()


@immediate()
def glFinish(gl: Context) -> None:
    """Like `glFlush`, and wait until the device has done the drawing."""
    glFlush()
    with (device := gl.stage.planes.device).active("glFinish"):
        device.wait()

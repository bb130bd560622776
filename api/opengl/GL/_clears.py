"""Guide chapter 10: clearing, and the accumulation buffer."""

import functools
import operator
from typing import Any, cast

from gpuraster._pipeline._effects import NO_EFFECTS, Effects, OpenGlTests
from gpuraster._pipeline._packing import PackedState
from gpuraster._pipeline._planes import fill
from gpuraster._pipeline._state import DrawState
from gpuraster._pipeline._wipes import replacing_stencil
from gpuraster._shortcuts import shortcut
from gpuraster._staging._lists import Role
from gpuraster.api._calls import spellings
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Routine, command
from ._draw_state import color_masks, packed, scissor
from ._drawn_planes import Planes
from ._errors import invalid_operation, invalid_value
from ._meanings import BUFFERS
from ._setters import setter
from ._shaded_clears import clear_stencil, is_worth_shading
from ._state import DRAW_BUFFERS, Values

_ALL_BUFFERS = sum(
    check.named("GL_", "COLOR_BUFFER_BIT DEPTH_BUFFER_BIT STENCIL_BUFFER_BIT ACCUM_BUFFER_BIT")
)
_ACCUM_ONE = 32767


_CLEAR_KEYS = (
    "indexed",
    "muted",
    *check.named("GL_", """RASTERIZER_DISCARD SCISSOR_TEST SCISSOR_BOX DRAW_BUFFER DOUBLEBUFFER
    FRAMEBUFFER_SRGB COLOR_WRITEMASK INDEX_WRITEMASK DEPTH_WRITEMASK STENCIL_WRITEMASK
    COLOR_CLEAR_VALUE INDEX_CLEAR_VALUE DEPTH_CLEAR_VALUE STENCIL_CLEAR_VALUE"""),
)  # fmt: skip
_clear_values = operator.itemgetter(*_CLEAR_KEYS)


class _ClearValues(dict[Any, Any]):
    """It stands in for a context's values, with only those that a clear depends on."""

    planes: Planes


@functools.lru_cache(maxsize=64)
def _fills(mask: int, planes: Planes, given: tuple[Any, ...]) -> list[PackedState] | None:
    """Those that clear some buffers; None if the fixed-function kernels cannot."""
    values = cast(Values, _ClearValues(zip(_CLEAR_KEYS, given)))
    values.planes, indexed, fills = planes, values["indexed"], []
    if not planes.are_simple(values[c.GL_FRAMEBUFFER_SRGB]):
        return None
    area = scissor(values, planes.size)
    if mask & c.GL_STENCIL_BUFFER_BIT and planes.has_stencil:
        value, written = values[c.GL_STENCIL_CLEAR_VALUE], values[c.GL_STENCIL_WRITEMASK]
        effects = replacing_stencil(value & 255, written & 255)
        fills.append(DrawState.filling(area)._replace(color_masks=(0, 0), effects=effects))
    if mask & (c.GL_COLOR_BUFFER_BIT | c.GL_DEPTH_BUFFER_BIT):
        index, fields = int(values[c.GL_INDEX_CLEAR_VALUE]) & K.INDEX_MAX, planes.depth_fields()
        has_depth = bool(mask & c.GL_DEPTH_BUFFER_BIT and values[c.GL_DEPTH_WRITEMASK])
        whole = DrawState.filling(area, planes.in_depth_units(values[c.GL_DEPTH_CLEAR_VALUE]))
        fills.append(
            whole._replace(
                fill_color=index if indexed else packed(values[c.GL_COLOR_CLEAR_VALUE]),
                color_masks=color_masks(values) if mask & c.GL_COLOR_BUFFER_BIT else (0, 0),
                depth_mask=planes.depth_mask * has_depth,
                effects=Effects(opengl_tests=OpenGlTests(**fields)) if fields else NO_EFFECTS,
            )
        )
    return [PackedState(each._replace(indexed=indexed)) for each in fills]


def _accumulate(gl: Context, reads: bool = False, **factors: Any) -> None:
    area, planes = scissor(gl.values, gl.size), gl.stage.planes
    if area[2] < 0 or gl.stage.inspector or not gl.has_accum:
        return
    if reads:
        gl.run()
    with planes.lock, planes.device.active("glAccum"):
        buffers = planes.buffers()
        source = (
            (buffers.front if BUFFERS[gl[c.GL_READ_BUFFER]][1] else buffers.drawn)
            if reads
            else None
        )
        result = planes.accumulate(area, source, **factors)
    if result is not None:
        image = planes.image_of(result, area)._replace(origin=area[:2])
        state = DrawState.filling(area)._replace(color_masks=color_masks(gl.values))
        gl.stage.add_fill(state._replace(effects=Effects(image=image)))
        gl.run()  # which lets go of the result


def _clear_planes(
    gl: Context, colors: dict[int, Any], depth: float | None, stencil: int | None
) -> None:
    """Of any format. `colors` has a value for each draw buffer that is cleared."""
    gl.run()
    target, area = gl.attachments(), scissor(gl.values, gl.size)
    masks = gl.values.channel_masks()
    with gl.device.active("clearing"):
        for place, plane in enumerate(target.colors):
            if plane and (number := place if gl.draw_framebuffer else 0) in colors:
                plane = plane if gl[c.GL_FRAMEBUFFER_SRGB] else plane.linear()
                fill(gl.device, plane, area, colors[number], plane.format.masks(masks[number]))
        if target.depth and depth is not None and gl[c.GL_DEPTH_WRITEMASK]:
            fill(gl.device, target.depth, area, [depth])
        if target.stencil and stencil is not None:
            fill(
                gl.device, target.stencil, area, [stencil & 255], [gl[c.GL_STENCIL_WRITEMASK] & 255]
            )
        gl.note_drawn()


@shortcut("opengl_clear")
@command()
def glClear(gl: Context, mask: int) -> None:
    """Fill buffers with their clear values, inside the scissor box and through the writemasks."""
    if (mask := check.integer(mask)) & ~_ALL_BUFFERS:
        raise invalid_value(f"{mask:#x} has bits that name no buffer")
    gl.planes()
    if is_worth_shading(gl, mask):
        return clear_stencil(gl)
    if mask & c.GL_ACCUM_BUFFER_BIT:
        _accumulate(gl, add=tuple(_ACCUM_ONE * each for each in gl[c.GL_ACCUM_CLEAR_VALUE]))
    if (
        fills := _fills(mask, gl.values.planes, _clear_values(gl.values))
    ) is None and gl.stage.inspector is None:
        colors = dict.fromkeys(
            DRAW_BUFFERS if mask & c.GL_COLOR_BUFFER_BIT else (), gl[c.GL_COLOR_CLEAR_VALUE]
        )
        depth = gl[c.GL_DEPTH_CLEAR_VALUE] if mask & c.GL_DEPTH_BUFFER_BIT else None
        stencil = gl[c.GL_STENCIL_CLEAR_VALUE] if mask & c.GL_STENCIL_BUFFER_BIT else None
        return _clear_planes(gl, colors, depth, stencil)
    for each in fills or ():
        gl.stage.add_packed_fill(each)
    gl.run_if_full()


def _clear_buffer(name: str) -> Routine:
    other = {"f": c.GL_DEPTH, "i": c.GL_STENCIL}.get(name[13], c.GL_COLOR)

    @command(name=name)
    def routine(gl: Context, buffer: int, drawbuffer: int, value: Any) -> None:
        """Fill one draw buffer (GL_COLOR) with a value, or else the depths or the stencil."""
        is_color = check.enum("buffer", buffer, (c.GL_COLOR, other)) == c.GL_COLOR
        number = check.count("drawbuffer", drawbuffer, DRAW_BUFFERS[-1] * is_color)
        given = check.numbers(value, 4 if is_color else 1)
        depth = check.unit(given[0]) if buffer == c.GL_DEPTH else None
        stencil = int(given[0]) if buffer == c.GL_STENCIL else None
        _clear_planes(gl, {number: given} if is_color else {}, depth, stencil)

    return routine


glClearBufferfv, glClearBufferiv, glClearBufferuiv = map(
    _clear_buffer, spellings("glClearBuffer{f,i,ui}v")
)


@command()
def glClearBufferfi(gl: Context, buffer: int, drawbuffer: int, depth: float, stencil: int) -> None:
    """Fill the depths and the stencil (GL_DEPTH_STENCIL) with two values."""
    check.enum("buffer", buffer, [c.GL_DEPTH_STENCIL])
    check.count("drawbuffer", drawbuffer, 0)
    _clear_planes(gl, {}, check.unit(depth), check.integer(stencil))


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
    gl.planes()
    if not gl.has_accum or gl.read_framebuffer:
        raise invalid_operation("the framebuffer has no accumulation buffer")
    _accumulate(gl, **factors)


@setter("COLOR_CLEAR_VALUE", Role.SWITCH)
def glClearColor(gl: Context, red: float, green: float, blue: float, alpha: float) -> None:
    """Set the colour that `glClear` gives."""


@setter("ACCUM_CLEAR_VALUE", Role.SWITCH)
def glClearAccum(gl: Context, red: float, green: float, blue: float, alpha: float) -> None:
    """Set what `glClear` puts in the accumulation buffer, from -1 to 1."""


@setter("INDEX_CLEAR_VALUE", Role.SWITCH)
def glClearIndex(gl: Context, index: float) -> None:
    """Set the colour index that `glClear` gives."""


@setter("DEPTH_CLEAR_VALUE", Role.SWITCH)
def glClearDepth(gl: Context, depth: float) -> None:
    """Set the depth, from 0 to 1, that `glClear` gives."""


@setter("STENCIL_CLEAR_VALUE", Role.SWITCH)
def glClearStencil(gl: Context, s: int) -> None:
    """Set the stencil value that `glClear` gives."""

"""Guide chapter 10: clearing, and the accumulation buffer."""

from typing import Any

from gpuraster._core._records import N
from gpuraster._pipeline._clears import Clear, Filling, as_points, fill_planes
from gpuraster._pipeline._effects import Effects
from gpuraster._pipeline._packing import PackedState
from gpuraster._pipeline._state import DrawState
from gpuraster._staging._lists import Role
from gpuraster.api._calls import spellings
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Native, Routine, command
from ._draw_state import color_masks, drawn_fronts, packed, scissor
from ._draw_states import MAKERS
from ._errors import invalid_operation, invalid_value
from ._meanings import BUFFERS
from ._setters import setter
from ._shaded_clears import clear_stencil, is_worth_shading
from ._state import DRAW_BUFFERS

_USUAL_BUFFERS = c.GL_COLOR_BUFFER_BIT | c.GL_DEPTH_BUFFER_BIT | c.GL_STENCIL_BUFFER_BIT
_ACCUM_ONE = 32767
_clear_in_core = Native("clear")


def _is_simple(gl: Context) -> bool:
    return gl.planes().are_simple(gl[c.GL_FRAMEBUFFER_SRGB])


def _described(
    gl: Context, colors: dict[int, Any], depth: float | None, stencil: int | None
) -> Clear:
    """`colors` has a value for each draw buffer that is cleared. The writemasks apply."""
    values, planes, fields = gl.values, gl.planes(), dict[str, Any]()
    if not _is_simple(gl):
        masks, is_linear = values.channel_masks(), not values[c.GL_FRAMEBUFFER_SRGB]
        numbers = (
            range(len(planes.colors)) if planes.is_attached else [0] * len(drawn_fronts(values))
        )
        fields["fillings"] = tuple(
            Filling(place, colors[n], masks[n], is_linear)
            for place, n in enumerate(numbers)
            if n in colors
        )
    elif 0 in colors:
        index = int(values[c.GL_INDEX_CLEAR_VALUE]) & K.INDEX_MAX
        fields |= {
            "color": index if gl.indexed else packed(colors[0]),
            "color_masks": color_masks(values),
        }
    if depth is not None and values[c.GL_DEPTH_WRITEMASK]:
        fields |= {"depth": depth, "depth_mask": planes.depth_mask}
    if stencil is not None and planes.has_stencil:
        fields |= {"stencil": stencil & 255, "stencil_mask": values[c.GL_STENCIL_WRITEMASK] & 255}
    return Clear(scissor(values, gl.size), gl.indexed, **fields)


def _of_mask(gl: Context, mask: int) -> Clear:
    colors = dict.fromkeys(
        DRAW_BUFFERS if mask & c.GL_COLOR_BUFFER_BIT else (), gl[c.GL_COLOR_CLEAR_VALUE]
    )
    depth = gl[c.GL_DEPTH_CLEAR_VALUE] if mask & c.GL_DEPTH_BUFFER_BIT else None
    stencil = gl[c.GL_STENCIL_CLEAR_VALUE] if mask & c.GL_STENCIL_BUFFER_BIT else None
    return _described(gl, colors, depth, stencil)


def _make_state(gl: Context, purpose: int) -> PackedState | int:
    if (mask := purpose - N.FOR_CLEAR) & ~_USUAL_BUFFERS or not _is_simple(gl):
        return int(N.IN_PYTHON)
    return as_points(_of_mask(gl, mask)) or int(N.NOT_DRAWN)


MAKERS[N.FOR_CLEAR] = _make_state


def _clear(gl: Context, clear: Clear) -> None:
    if gl.stage.inspector is not None:
        return
    if clear.stencil_mask and is_worth_shading(gl, clear):
        return clear_stencil(gl, clear)
    if _is_simple(gl):
        return gl.clear(clear)
    gl.run()
    target = gl.attachments()
    with gl.device.active("clearing"):
        fill_planes(gl.device, target, clear)
        gl.note_drawn()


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
        gl.add_fill(PackedState(state._replace(effects=Effects(image=image))))
        gl.run()  # which lets go of the result


@_clear_in_core
@command()
def glClear(gl: Context, mask: int) -> None:
    """Fill buffers with their clear values, inside the scissor box and through the writemasks."""
    if (mask := check.integer(mask)) & ~(_USUAL_BUFFERS | c.GL_ACCUM_BUFFER_BIT):
        raise invalid_value(f"{mask:#x} has bits that name no buffer")
    gl.planes()
    if mask & c.GL_ACCUM_BUFFER_BIT:
        _accumulate(gl, add=tuple(_ACCUM_ONE * each for each in gl[c.GL_ACCUM_CLEAR_VALUE]))
    if gl.call(_clear_in_core, mask & _USUAL_BUFFERS):
        _clear(gl, _of_mask(gl, mask))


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
        _clear(gl, _described(gl, {number: given} if is_color else {}, depth, stencil))

    return routine


glClearBufferfv, glClearBufferiv, glClearBufferuiv = map(
    _clear_buffer, spellings("glClearBuffer{f,i,ui}v")
)


@command()
def glClearBufferfi(gl: Context, buffer: int, drawbuffer: int, depth: float, stencil: int) -> None:
    """Fill the depths and the stencil (GL_DEPTH_STENCIL) with two values."""
    check.enum("buffer", buffer, [c.GL_DEPTH_STENCIL])
    check.count("drawbuffer", drawbuffer, 0)
    _clear(gl, _described(gl, {}, check.unit(depth), check.integer(stencil)))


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

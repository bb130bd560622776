"""Guide chapter 2: turning features on and off, and the attribute stacks."""

import array
import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from gpuraster._core._schema import Part, Rule
from gpuraster._staging._lists import Role

from . import _arguments as check
from . import _constants as c
from ._array_pointers import switch_array
from ._buffer_objects import glBindBuffer
from ._context import Context
from ._dispatch import command, immediate
from ._draw_buffers import choose_draw_buffers
from ._errors import GLError, invalid_enum
from ._lighting import settle_materials
from ._setters import Rules, filling, setter
from ._shaded_attributes import TEXCOORDS, generic_words, set_words
from ._state import (
    BINDINGS,
    COORDINATE_SETS,
    DRAW_BUFFERS,
    GENERATION,
    GROUPS,
    SCHEMA,
    STORAGE,
    SWITCHES,
    TARGETS,
    UNITS,
)
from ._vertex_array_objects import bind_arrays
from ._vertex_arrays import KINDS

MAX_ATTRIBUTE_DEPTH = 16
_ALL_GROUPS, _STORAGE_PLACES = sum(GROUPS), array.array("i", SCHEMA.places_of(STORAGE))
# A display list must switch these itself: they change its vertices' colours, or may take shaders.
_LIVE = check.named(
    "GL_", "COLOR_MATERIAL POINT_SPRITE FRAMEBUFFER_SRGB SAMPLE_MASK CLIP_DISTANCE6 CLIP_DISTANCE7"
)


@dataclass
class Stacks:
    """Each entry is functions that bring back what was saved."""

    server: list[list[Callable[[], object]]] = field(default_factory=list)
    client: list[list[Callable[[], object]]] = field(default_factory=list)


def switch_key(gl: Context, cap: Any) -> Hashable | None:
    cap = check.integer(cap)
    if cap in GENERATION:
        return gl.coordinate_set, cap
    return cap if cap in SWITCHES else (gl.unit, cap) if (0, cap) in SWITCHES else None


_RULES = Rules(
    {cap: Rule([cap]) for cap in SWITCHES - {c.GL_COLOR_MATERIAL} if type(cap) is int}
    | {c.GL_BLEND: filling("BLEND", "later blends")}
    | {cap: Rule([cap], len(UNITS)) for cap in TARGETS}
    | {cap: Rule([cap], len(COORDINATE_SETS)) for cap in GENERATION}
)
_BUFFER_RULES = Rules(
    {(c.GL_BLEND, 0): filling("BLEND")}
    | {(c.GL_BLEND, n): Rule([Part("later blends", slice(n - 1, n))]) for n in DRAW_BUFFERS[1:]}
)


def _switch(on: bool, gl: Context, outcome: int, cap: int) -> bool:
    """Those that do more than set a flag."""
    if cap == c.GL_COLOR_MATERIAL:
        settle_materials(gl)
        gl[cap] = on
    elif cap in KINDS and not gl.is_core:
        switch_array(gl, cap, on)
    else:
        return False
    return True


def _what_it_sets(cap: int) -> Hashable | None:
    return None if cap in _LIVE or cap in KINDS else ("switch", cap)


@setter(
    _RULES,
    Role.SWITCH,
    key=_what_it_sets,
    constant=True,
    otherwise=functools.partial(_switch, True),
)
def glEnable(gl: Context, cap: int) -> None:
    """Turn a feature on."""


@setter(
    _RULES,
    Role.SWITCH,
    key=_what_it_sets,
    constant=False,
    otherwise=functools.partial(_switch, False),
)
def glDisable(gl: Context, cap: int) -> None:
    """Turn a feature off."""


@immediate()
def glIsEnabled(gl: Context, cap: int) -> bool:
    """Whether a feature or an array is on."""
    if cap in KINDS:
        return gl.arrays.is_enabled(gl.arrays.location(cap))
    if (key := switch_key(gl, cap)) is None:
        raise invalid_enum("cap", cap)
    return bool(gl[key])


def _buffer_number(cap: int, index: int) -> int:
    check.enum("cap", cap, [c.GL_BLEND])
    return check.count("index", index, DRAW_BUFFERS[-1])


def _check_buffer(gl: Context, outcome: int, cap: int, index: int) -> bool:
    _buffer_number(cap, index)
    return False


@setter(_BUFFER_RULES, constant=True, otherwise=_check_buffer)
def glEnablei(gl: Context, cap: int, index: int) -> None:
    """Turn GL_BLEND on for one draw buffer."""


@setter(_BUFFER_RULES, constant=False, otherwise=_check_buffer)
def glDisablei(gl: Context, cap: int, index: int) -> None:
    """Turn GL_BLEND off for one draw buffer."""


@immediate()
def glIsEnabledi(gl: Context, cap: int, index: int) -> bool:
    """Whether GL_BLEND is on for one draw buffer."""
    return bool((gl[c.GL_BLEND], *gl["later blends"])[_buffer_number(cap, index)])


def _push(stack: list[Any], restorers: list[Callable[[], object]]) -> None:
    if len(stack) >= MAX_ATTRIBUTE_DEPTH:
        raise GLError(c.GL_STACK_OVERFLOW, f"the stack is full, at {MAX_ATTRIBUTE_DEPTH} entries")
    stack.append(restorers)


def _pop(stack: list[Any]) -> None:
    if not stack:
        raise GLError(c.GL_STACK_UNDERFLOW, "no attributes have been pushed")
    for restore in stack.pop():
        restore()


def _saved_textures(gl: Context) -> Callable[[], None]:
    textures = {gl.bound(unit, target) for unit in UNITS for target in BINDINGS}
    saved = [(texture, dict(texture.parameters)) for texture in textures]

    def restore() -> None:
        for texture, parameters in saved:
            if texture.parameters != parameters:
                texture.parameters = parameters
                texture.parameters_changed()
                gl.textures_changed()
        for key in ((unit, name) for unit in UNITS for name in BINDINGS.values()):
            gl[key] = gl[key] * bool(gl.textures.get(gl[key]))  # it may have been deleted

    return restore


@functools.lru_cache(maxsize=64)
def _places_under(mask: int) -> "array.array[int]":
    keys = (key for bit, own in GROUPS.items() if mask & bit for key in own)
    return array.array("i", SCHEMA.places_of(keys))


@command()
def glPushAttrib(gl: Context, mask: int) -> None:
    """Save the groups of state that some bits name, up to 16 times."""
    mask, stage = check.integer(mask), gl.stage
    settle_materials(gl)
    saved = gl.values.saved(_places_under(mask & _ALL_GROUPS))
    restorers: list[Callable[[], object]] = [functools.partial(settle_materials, gl), saved]
    if mask & c.GL_CURRENT_BIT:
        current, extras = stage.current(), stage.current_extras()
        restorers += [lambda: gl.restore(current), lambda: stage.set_extras(0, extras)]
        for location in (TEXCOORDS + n for n in COORDINATE_SETS[len(UNITS) :]):
            restorers.append(
                functools.partial(set_words, gl, location, generic_words(gl, location))
            )
    if mask & c.GL_COLOR_BUFFER_BIT and (framebuffer := gl.draw_framebuffer):
        restorers.append(
            functools.partial(choose_draw_buffers, gl, framebuffer, framebuffer.draw_buffers)
        )
    if mask & c.GL_TEXTURE_BIT:
        restorers.append(_saved_textures(gl))
    _push(gl.part(Stacks).server, restorers)


@command()
def glPopAttrib(gl: Context) -> None:
    """Bring back what `glPushAttrib` last saved."""
    _pop(gl.part(Stacks).server)


def _saved_arrays(gl: Context) -> Callable[[], None]:
    arrays, unit = gl.arrays, gl[c.GL_CLIENT_ACTIVE_TEXTURE]
    restore_arrays = arrays.saved(gl.core_address)
    bound = {key: gl.buffers[key] for key in (c.GL_ARRAY_BUFFER, c.GL_ELEMENT_ARRAY_BUFFER)}

    def restore() -> None:
        if gl.vertex_arrays.get(arrays.name) is not arrays:
            return  # it has been deleted
        bind_arrays(gl, arrays.name)
        gl[c.GL_CLIENT_ACTIVE_TEXTURE] = unit
        restore_arrays()
        for target, buffer in bound.items():
            glBindBuffer(
                target, buffer.name if buffer and gl.shared.buffers.get(buffer.name) else 0
            )

    return restore


@immediate()
def glPushClientAttrib(gl: Context, mask: int) -> None:
    """Save the pixel storage modes, the vertex arrays, or both, up to 16 times."""
    mask, restorers = check.integer(mask), list[Callable[[], object]]()
    if mask & c.GL_CLIENT_PIXEL_STORE_BIT:
        restorers.append(gl.values.saved(_STORAGE_PLACES))
    if mask & c.GL_CLIENT_VERTEX_ARRAY_BIT:
        restorers.append(_saved_arrays(gl))
    _push(gl.part(Stacks).client, restorers)


@immediate()
def glPopClientAttrib(gl: Context) -> None:
    """Bring back what `glPushClientAttrib` last saved."""
    _pop(gl.part(Stacks).client)

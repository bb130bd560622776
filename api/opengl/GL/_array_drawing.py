"""Guide chapter 2: drawing from vertex arrays.

What a display list takes in is staged like single vertices. Small draws are copied into the batch.
Others become geometry on the device, which stays for as long as its buffer objects are unchanged.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpuraster._core._library import Native
from gpuraster._models._geometry import Geometry
from gpuraster._shortcuts import shortcut
from gpuraster._staging._meshes import add_geometry
from gpuraster._staging._parts import Parts
from gpuraster._staging._stage import SHADED
from gpuraster._staging._vertex_logs import EXTRAS as EXTRAS_CHANGE
from gpuraster._staging._vertex_logs import VERTEX
from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._array_data import (
    EXTRAS,
    TEXCOORDS,
    VERTICES,
    Call,
    copied,
    enabled,
    gathered,
    resident,
    tables_of,
)
from ._array_pointers import locate
from ._buffers import Buffer
from ._context import Context
from ._dispatch import Routine, command, immediate
from ._errors import invalid_operation
from ._generic_attributes import row_words
from ._modes import CORNERS, MODES, OLD_MODES
from ._programs import in_use
from ._setters import setter
from ._shaded_attributes import FIRST_LATE_SET, POSITION, Pointers, enabled_pointers, set_generic
from ._shaded_drawing import draw_in_core, draw_indexed, draw_range
from ._vertex_arrays import Pointer
from ._vertices import draw_vertices, draw_vertices_with_extras

# From so many vertices on, a draw from buffers is resident: if they stay, and if they change.
_RESIDENT_FROM = 256, 8192
_COPIED_BYTES = 1 << 22  # larger arrays of the program's are drawn at once instead
_INDEX_TYPES = (c.GL_UNSIGNED_BYTE, c.GL_UNSIGNED_SHORT, c.GL_UNSIGNED_INT)


@dataclass
class _Prepared:
    """A draw from arrays. It has parts, once it is known that they will serve again."""

    parts: Parts | None = None
    geometry: Geometry | None = None
    borrows: bool = False  # whether it reads the program's memory


def _prepare(gl: Context, call: Call) -> _Prepared:
    tables, indices, span = call.read()
    vertices = min(span.stop - span.start, call.count)
    in_buffers = sum([type(pointer.source) is Buffer for pointer in call.pointers.values()])
    borrows = in_buffers < len(tables)
    own_indices = call.elements and type(call.elements.source) is not Buffer
    if in_buffers:
        changes = borrows or own_indices or any(each.has_changed for each in call.buffers())
        is_small = vertices < _RESIDENT_FROM[bool(changes)]
    else:
        is_small = 16 * vertices * len(tables) <= _COPIED_BYTES
    if is_small and 4 * call.count <= _COPIED_BYTES:
        return _Prepared(copied(gl, call, tables, indices, span))
    if own_indices:
        borrows |= indices.nbytes > _COPIED_BYTES
        indices = indices if borrows else indices.copy()
    return _Prepared(None, resident(gl, call, tables, indices, span), borrows)


def _stage(gl: Context, mode: int, call: Call) -> None:
    tables, indices, span = call.read()
    vertices, extras = gathered(tables, span if indices is None else indices)
    (draw_vertices_with_extras if extras else draw_vertices)(mode, vertices, 0, extras)


@command(name="drawing from arrays")
def _draw_nothing(gl: Context) -> None:
    """In a list, even this is an error between glBegin and glEnd."""


def _draw_fixed(gl: Context, mode: int, first: int, count: int, elements: Pointer | None) -> None:
    pointers, stage, values = enabled(gl), gl.stage, gl.values
    if not count or VERTICES not in pointers:
        return _draw_nothing()
    call = Call(MODES[mode], first, count, pointers, elements)
    is_chain = mode in (c.GL_LINE_STRIP, c.GL_LINE_LOOP)
    if gl.list_mode or gl.indexed or (is_chain and values[c.GL_LINE_STIPPLE]):
        return _stage(gl, mode, call)
    if TEXCOORDS in pointers and pointers[TEXCOORDS].size == 4:
        gl.note_projective()
    versions = tuple([each.record.version for each in call.buffers()])
    if len(versions) == len(pointers) + bool(elements):
        prepared = pointers[VERTICES].source.derived(
            (mode, first, count, elements, *pointers.items()),
            lambda: _prepare(gl, call),
            (versions, stage.extras[4 - EXTRAS_CHANGE.size :], values[c.GL_POLYGON_MODE]),
        )
    else:
        prepared = _prepare(gl, call)
    if parts := prepared.parts:
        if not stage.has_room(parts.packets):
            gl.run()
        state_id = gl.resident_state_id(has_extras=not EXTRAS.keys().isdisjoint(pointers))
        stage.add_parts(parts, [(state_id, stage.surface)], gl.modelview, stage.current())
        return gl.run_if_full()
    assert prepared.geometry is not None
    state, runs = gl.resident_state().state, stage.runs
    with stage.planes.device.active("drawing from arrays"):
        matrices = gl.modelview, gl.projection
        prepared.parts = add_geometry(stage, prepared.geometry, None, state, matrices)
    if prepared.borrows or stage.runs != runs or stage.full:
        gl.run()


def _draw_shaded(
    gl: Context,
    mode: int,
    first: int,
    count: int,
    elements: Any,
    pointers: Pointers,
    instances: int,
) -> None:
    """With elements, `first` is added to each."""
    if POSITION not in pointers and not in_use(gl):
        return
    if elements:
        draw_indexed(gl, mode, count, elements, pointers, first, instances)
    else:
        draw_range(gl, mode, first, count, pointers, instances)


@command(name="drawing from arrays")
def _draw_copies(gl: Context, mode: int, first: int, count: int, indices: Any, copies: Any) -> None:
    elements = None if indices is None else Pointer(1, c.GL_UNSIGNED_INT, source=indices)
    _draw_shaded(gl, mode, first, count, elements, {place: Pointer(*x) for place, x in copies}, 1)


def _list_shaded(gl: Context, mode: int, first: int, count: int, elements: Pointer | None) -> None:
    indices = elements and tables_of({VERTICES: elements}, count)[VERTICES][:count, 0].astype(
        np.uint32
    )
    kept = (
        indices
        if indices is None or not gl[c.GL_PRIMITIVE_RESTART]
        else indices[indices != gl[c.GL_PRIMITIVE_RESTART_INDEX]]
    )
    end = first + (count if kept is None else int(kept.max(initial=0)) + 1)
    copies = [
        (place, each._replace(stride=0, offset=0, source=np.array(each.rows()[:end])))
        for place, each in enabled_pointers(gl).items()
    ]
    _draw_copies(mode, first, count, indices, copies)


def _draw(
    gl: Context,
    mode: int,
    first: int,
    count: int,
    elements: Pointer | None = None,
    instances: int = 1,
) -> None:
    """With elements, `first` is added to each."""
    arrays = gl.arrays
    if gl.is_core and not arrays.name:
        raise invalid_operation("the core profile needs a vertex array object")
    is_late = (
        instances != 1
        or mode not in MODES
        or (elements and (first or gl.values[c.GL_PRIMITIVE_RESTART]))
    )
    if gl.list_mode:
        if instances != 1:
            raise invalid_operation("a display list cannot hold instances")
        is_late = is_late or arrays.record.enabled
    else:
        is_late = is_late or (gl.core.state_id < 0 and gl.find_state_id() == SHADED)
    if not (is_late or arrays.need_shaders):
        _draw_fixed(gl, mode, first, count, elements)
    elif gl.indexed or gl.stage.inspector is not None:
        raise invalid_operation(
            "this draw needs shaders, which colour indices, selection and feedback lack"
        )
    elif gl.list_mode:
        _list_shaded(gl, mode, first, count, elements)
    elif not draw_in_core(gl, mode, first, count, elements, instances):
        _draw_shaded(
            gl, mode, first, count, elements if count else None, enabled_pointers(gl), instances
        )


def _native(
    has_indices: bool = False,
    *,
    has_range: bool = False,
    has_instances: bool = False,
    has_base: bool = False,
) -> Native:
    return Native("draw", has_indices, has_range, has_instances, has_base)


def _mode(gl: Context, mode: Any) -> int:
    return check.enum(
        "mode", mode, CORNERS.keys() - OLD_MODES if gl.is_core and mode in OLD_MODES else CORNERS
    )


def _draw_elements(
    gl: Context, mode: int, count: Any, type: int, indices: Any, base: Any = 0, instances: Any = 1
) -> None:
    count, mode = check.count("count", count), _mode(gl, mode)
    type, instances = (
        check.enum("type", type, _INDEX_TYPES),
        check.count("the instances", instances),
    )
    place = locate(gl, c.GL_ELEMENT_ARRAY_BUFFER, indices, check.DTYPES[type])
    _draw(gl, mode, check.integer(base), count, Pointer(1, type, 0, *place), instances)


@_native()
@shortcut("opengl_draw_arrays")
@immediate()
def glDrawArrays(gl: Context, mode: int, first: int, count: int) -> None:
    """Draw so many vertices of the enabled arrays, in order."""
    _draw(gl, _mode(gl, mode), check.count("first", first), check.count("count", count))


@_native(has_instances=True)
@immediate()
def glDrawArraysInstanced(
    gl: Context, mode: int, first: int, count: int, instancecount: int
) -> None:
    """`glDrawArrays`, so many times over. A shader knows which by gl_InstanceID, or by divisors."""
    span = check.count("first", first), check.count("count", count)
    _draw(gl, _mode(gl, mode), *span, None, check.count("the instances", instancecount))


@_native(True)
@shortcut("opengl_draw_elements")
@immediate()
def glDrawElements(gl: Context, mode: int, count: int, type: int, indices: Any) -> None:
    """Draw the vertices of the enabled arrays that so many indices name."""
    _draw_elements(gl, mode, count, type, indices)


@_native(True, has_base=True)
@immediate()
def glDrawElementsBaseVertex(
    gl: Context, mode: int, count: int, type: int, indices: Any, basevertex: int
) -> None:
    """`glDrawElements`, with a number added to each index."""
    _draw_elements(gl, mode, count, type, indices, basevertex)


@_native(True, has_instances=True)
@immediate()
def glDrawElementsInstanced(
    gl: Context, mode: int, count: int, type: int, indices: Any, instancecount: int
) -> None:
    """`glDrawElements`, so many times over."""
    _draw_elements(gl, mode, count, type, indices, 0, instancecount)


@_native(True, has_instances=True, has_base=True)
@immediate()
def glDrawElementsInstancedBaseVertex(
    gl: Context, mode: int, count: int, type: int, indices: Any, instancecount: int, basevertex: int
) -> None:
    """`glDrawElementsBaseVertex`, so many times over."""
    _draw_elements(gl, mode, count, type, indices, basevertex, instancecount)


@_native(True, has_range=True)
@immediate()
def glDrawRangeElements(
    gl: Context, mode: int, start: int, end: int, count: int, type: int, indices: Any
) -> None:
    """`glDrawElements`, with a promise about the indices that is not needed."""
    check.count("start", start, check.integer(end))
    _draw_elements(gl, mode, count, type, indices)


@_native(True, has_range=True, has_base=True)
@immediate()
def glDrawRangeElementsBaseVertex(
    gl: Context,
    mode: int,
    start: int,
    end: int,
    count: int,
    type: int,
    indices: Any,
    basevertex: int,
) -> None:
    """`glDrawRangeElements`, with a number added to each index."""
    check.count("start", start, check.integer(end))
    _draw_elements(gl, mode, count, type, indices, basevertex)


def _counts(name: str, given: Any, length: Any) -> list[int]:
    return [
        check.count(name, each) for each in check.numbers(given, check.count("drawcount", length))
    ]


@immediate()
def glMultiDrawArrays(gl: Context, mode: int, first: Any, count: Any, drawcount: int) -> None:
    """`glDrawArrays` for each of several ranges."""
    firsts, counts, mode = (
        _counts("first", first, drawcount),
        _counts("count", count, drawcount),
        _mode(gl, mode),
    )
    for each in zip(firsts, counts):
        _draw(gl, mode, *each)


@immediate()
def glMultiDrawElements(
    gl: Context, mode: int, count: Any, type: int, indices: Any, drawcount: int
) -> None:
    """`glDrawElements` for each of several arrays of indices, or offsets in a buffer."""
    for k, length in enumerate(_counts("count", count, drawcount)):
        _draw_elements(gl, mode, length, type, indices[k])


@immediate()
def glMultiDrawElementsBaseVertex(
    gl: Context, mode: int, count: Any, type: int, indices: Any, drawcount: int, basevertex: Any
) -> None:
    """`glDrawElementsBaseVertex` for each of several arrays of indices."""
    counts = _counts("count", count, drawcount)
    for k, (length, base) in enumerate(zip(counts, check.numbers(basevertex, len(counts)))):
        _draw_elements(gl, mode, length, type, indices[k], base)


@setter("PRIMITIVE_RESTART_INDEX")
def glPrimitiveRestartIndex(gl: Context, index: int | None) -> None:
    """Choose the index that starts a new strip, while GL_PRIMITIVE_RESTART is on."""


def _typed_elements(name: str) -> Routine:
    @immediate(name=name)
    def routine(gl: Context, mode: int, indices: Any) -> None:
        """`glDrawElements` for all of some indices."""
        indices = check.array(indices)
        _draw_elements(
            gl, mode, indices.size, check.SUFFIXES[name.removeprefix("glDrawElements")], indices
        )

    return routine


glDrawElementsub, glDrawElementsus, glDrawElementsui = map(
    _typed_elements, spellings("glDrawElements{ub,us,ui}")
)


@command(in_block=True, name="glArrayElement")
def _send_element(gl: Context, vertices: Any, extras: Any, has_position: bool) -> None:
    stage = gl.stage
    for place, values in extras:
        stage.set_extras(place, values[0].tolist())
    stage.add_vertices(*vertices)
    if gl.block is None or not has_position:
        del stage.positions[-VERTEX.size :]
    if vertices[3] is not None and vertices[3].shape[1] == 4:
        gl.note_projective()


_send_generic = command(in_block=True, name="glArrayElement")(set_generic)


@immediate(in_block=True)
def glArrayElement(gl: Context, i: int) -> None:
    """Make one row of the enabled arrays current, and send its position as a vertex."""
    i, pointers = check.count("i", i), enabled(gl)
    arrays = gl.arrays
    if any(each.is_late for each in pointers.values()):
        raise invalid_operation("it cannot read arrays of packed numbers, or in the order GL_BGRA")
    generic = {(0, index): arrays.generic_pointer(index) for index in arrays.generic_enabled}
    generic |= {(0, at): each for at, each in enabled_pointers(gl).items() if at >= FIRST_LATE_SET}
    words = {
        key[1]: row_words(generic[key], rows[i]) for key, rows in tables_of(generic, i + 1).items()
    }
    first = words.pop(0, None)
    vertices, extras = gathered(tables_of(pointers, i + 1), slice(i, i + 1))
    for index, own in words.items():
        _send_generic(index, own)
    _send_element(vertices, list(extras.items()), VERTICES in pointers and not first)
    if first:
        _send_generic(0, first)

"""Guide chapter 2: drawing from vertex arrays.

What a display list takes in is staged like single vertices. Small draws are copied into the batch.
Others become geometry on the device, which stays for as long as its buffer objects are unchanged.
"""

from dataclasses import dataclass
from typing import Any

from gpuraster._models._geometry import Geometry
from gpuraster._staging._meshes import add_geometry
from gpuraster._staging._parts import Parts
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
from ._array_pointers import Pointer, locate
from ._buffers import Buffer
from ._context import Context
from ._dispatch import command, immediate
from ._vertices import (
    MODES,
    Routine,
    draw_vertices,
    draw_vertices_with_extras,
)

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


def _draw(gl: Context, mode: int, first: int, count: int, elements: Pointer | None = None) -> None:
    pointers, stage, values = enabled(gl), gl.stage, gl.values
    if not count or VERTICES not in pointers:
        return
    call = Call(MODES[mode], first, count, pointers, elements)
    is_chain = mode in (c.GL_LINE_STRIP, c.GL_LINE_LOOP)
    if gl.list_mode or gl.indexed or (is_chain and values[c.GL_LINE_STIPPLE]):
        return _stage(gl, mode, call)
    if TEXCOORDS in pointers and pointers[TEXCOORDS].size == 4:
        gl.note_projective()
    versions = [each.version for each in call.buffers()]
    if len(versions) == len(pointers) + bool(elements):
        prepared = pointers[VERTICES].source.derived(
            (mode, first, count, elements, *pointers.items()),
            lambda: _prepare(gl, call),
            (versions, stage.current_extras(), values[c.GL_POLYGON_MODE]),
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


def _draw_elements(gl: Context, mode: int, count: Any, type: int, indices: Any) -> None:
    count, mode = check.count("count", count), check.enum("mode", mode, MODES)
    type = check.enum("type", type, _INDEX_TYPES)
    place = locate(gl, c.GL_ELEMENT_ARRAY_BUFFER, indices, check.DTYPES[type])
    _draw(gl, mode, 0, count, Pointer(1, type, 0, *place))


@immediate()
def glDrawArrays(gl: Context, mode: int, first: int, count: int) -> None:
    """Draw so many vertices of the enabled arrays, in order."""
    _draw(
        gl,
        check.enum("mode", mode, MODES),
        check.count("first", first),
        check.count("count", count),
    )


@immediate()
def glDrawElements(gl: Context, mode: int, count: int, type: int, indices: Any) -> None:
    """Draw the vertices of the enabled arrays that so many indices name."""
    _draw_elements(gl, mode, count, type, indices)


@immediate()
def glDrawRangeElements(
    gl: Context, mode: int, start: int, end: int, count: int, type: int, indices: Any
) -> None:
    """`glDrawElements`, with a promise about the indices that is not needed."""
    check.count("start", start, check.integer(end))
    _draw_elements(gl, mode, count, type, indices)


@immediate()
def glMultiDrawArrays(gl: Context, mode: int, first: Any, count: Any, drawcount: int) -> None:
    """`glDrawArrays` for each of several ranges."""
    firsts, counts = (
        check.numbers(each, check.count("drawcount", drawcount)) for each in (first, count)
    )
    mode = check.enum("mode", mode, MODES)
    ranges = [(check.count("first", a), check.count("count", b)) for a, b in zip(firsts, counts)]
    for each in ranges:
        _draw(gl, mode, *each)


@immediate()
def glMultiDrawElements(
    gl: Context, mode: int, count: Any, type: int, indices: Any, drawcount: int
) -> None:
    """`glDrawElements` for each of several arrays of indices, or offsets in a buffer."""
    for k, length in enumerate(check.numbers(count, check.count("drawcount", drawcount))):
        _draw_elements(gl, mode, length, type, indices[k])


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


@immediate(in_block=True)
def glArrayElement(gl: Context, i: int) -> None:
    """Make one row of the enabled arrays current, and send its position as a vertex."""
    i, pointers = check.count("i", i), enabled(gl)
    vertices, extras = gathered(tables_of(pointers, i + 1), slice(i, i + 1))
    _send_element(vertices, list(extras.items()), VERTICES in pointers)

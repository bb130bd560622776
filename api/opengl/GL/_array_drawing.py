"""Guide chapter 2: drawing from vertex arrays.

The core copies a small draw into the batch. A larger one becomes geometry on the device, which
stays for as long as its buffer objects are unchanged. What a display list takes in is staged like
single vertices, and so is any small draw that the core leaves.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpuraster._core._records import N
from gpuraster._models._geometry import Geometry
from gpuraster._staging._meshes import add_geometry
from gpuraster._staging._parts import Parts
from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._array_data import Call, enabled, gathered, resident, tables_of
from ._array_pointers import locate
from ._buffers import Buffer
from ._context import Context
from ._dispatch import Native, Routine, command, immediate
from ._errors import invalid_operation
from ._generic_attributes import row_words
from ._modes import CORNERS, MODES, OLD_MODES
from ._programs import in_use
from ._setters import setter
from ._shaded_attributes import LATE_SETS, POSITION, Pointers, enabled_pointers, set_generic
from ._shaded_drawing import draw_in_core, draw_indexed, draw_range, operands_of
from ._vertex_arrays import Pointer
from ._vertices import Vertices, draw_vertices, draw_vertices_with_extras, with_extras

_MOST_STAGED = 1 << 10  # vertices, of a draw that need not be
_COPIED_BYTES = 1 << 22  # larger indices of the program's are drawn at once instead
_INDEX_TYPES = (c.GL_UNSIGNED_BYTE, c.GL_UNSIGNED_SHORT, c.GL_UNSIGNED_INT)
_GENERIC = range(N.GENERIC_ATTRIBUTES)
_FIXED_DRAWS = Native("draw_fixed", 0, 0, 1), Native("draw_fixed", 1, 0, 1, 1)


@dataclass
class _Prepared:
    """A draw from arrays. It has parts, once it is known that they will serve again."""

    geometry: Geometry
    borrows: bool  # whether it reads the program's memory
    parts: Parts | None = None


def _prepare(gl: Context, call: Call) -> _Prepared:
    tables, indices, span = call.read()
    borrows = any(type(pointer.source) is not Buffer for pointer in call.pointers.values())
    if call.elements and type(call.elements.source) is not Buffer:
        borrows |= indices.nbytes > _COPIED_BYTES
        indices = indices if borrows else indices.copy()
    return _Prepared(resident(gl, call, tables, indices, span), borrows)


def _stage(gl: Context, call: Call) -> None:
    tables, indices, span = call.read()
    vertices, extras = gathered(tables, span if indices is None else indices)
    (draw_vertices_with_extras if extras else draw_vertices)(call.mode, vertices, 0, extras)


@command(name="drawing from arrays")
def _draw_nothing(gl: Context) -> None:
    """In a list, even this is an error between glBegin and glEnd."""


def _draw_resident(gl: Context, call: Call) -> Parts | None:
    """Returns its parts, if they will serve for as long as its buffers are unchanged."""
    buffers, stage = call.buffers(), gl.stage
    if is_kept := len(buffers) == len(call.pointers) + bool(call.elements):
        others = [x.record.version for x in buffers], stage.current_extras(), gl[c.GL_POLYGON_MODE]
        prepared = call.pointers[POSITION].source.derived(
            (*call[:3], call.elements, *call.pointers.items()), lambda: _prepare(gl, call), others
        )
    else:
        prepared = _prepare(gl, call)
    if prepared.parts:
        gl.add_parts(prepared.parts, has_extras="extras" in prepared.geometry.attributes)
    else:
        with gl.device.active("drawing from arrays"):
            prepared.parts = add_geometry(gl, prepared.geometry)
        if prepared.borrows:
            gl.run()
    return prepared.parts if is_kept else None


def _draw_fixed(gl: Context, call: Call) -> None:
    if not call.count or POSITION not in call.pointers:
        return _draw_nothing()
    is_chain = call.mode in (c.GL_LINE_STRIP, c.GL_LINE_LOOP)
    if gl.list_mode or gl.indexed or (is_chain and gl[c.GL_LINE_STIPPLE]):
        return _stage(gl, call)
    native, operands = _FIXED_DRAWS[bool(call.elements)], operands_of(*call[:3], call.elements, 1)
    while (outcome := gl.call(native, *operands)) == N.NOT_ON_HOST:
        Buffer.at(gl.core.wanted_buffer).bring_to_host()
    if outcome == N.NOT_RESIDENT:
        key, versions = gl.core.wanted_key, gl.core.fault
        if parts := _draw_resident(gl, call):
            parts.record.versions = versions
            call.pointers[POSITION].source.records.keep(key, parts.address, parts)
    elif outcome and call.count <= _MOST_STAGED:
        _stage(gl, call)
    elif outcome:
        if (coordinates := call.pointers.get(N.AT_TEXCOORDS)) and coordinates.size == 4:
            gl["projective"] = True
        _draw_resident(gl, call)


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
    indices = elements and tables_of({0: elements}, count)[0][:count, 0].astype(np.uint32)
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
        is_late = is_late or arrays.enabled(_GENERIC)
    else:
        is_late = is_late or gl.needs_shaders()
    pointers = {} if is_late or arrays.is_enabled(0) else enabled(gl)
    if not (is_late or arrays.is_enabled(0) or any(each.is_late for each in pointers.values())):
        _draw_fixed(gl, Call(mode, first, count, pointers, elements))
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
def _send_element(gl: Context, vertices: Any, extras: Any) -> None:
    gl.add_vertices(with_extras(gl, Vertices(*vertices), dict(extras)))


_send_generic = command(in_block=True, name="glArrayElement")(set_generic)


@immediate(in_block=True)
def glArrayElement(gl: Context, i: int) -> None:
    """Make one row of the enabled arrays current, and send its position as a vertex."""
    i, pointers = check.count("i", i), enabled(gl)
    arrays = gl.arrays
    if any(each.is_late for each in pointers.values()):
        raise invalid_operation("it cannot read arrays of packed numbers, or in the order GL_BGRA")
    generic = arrays.enabled((*_GENERIC, *LATE_SETS))
    words = {at: row_words(generic[at], rows[i]) for at, rows in tables_of(generic, i + 1).items()}
    first = words.pop(0, None)
    vertices, extras = gathered(tables_of(pointers, i + 1), slice(i, i + 1))
    for index, own in words.items():
        _send_generic(index, own)
    _send_element(vertices._replace(positions=None) if first else vertices, list(extras.items()))
    if first:
        _send_generic(0, first)

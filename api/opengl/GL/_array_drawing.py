"""Guide chapter 2: drawing from vertex arrays.

Small draws, and all that a display list takes in, are staged like single vertices. Others become
geometry on the device, which stays there for as long as its buffer objects are unchanged.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._models._attributes import Attribute
from gpuraster._models._geometry import Findings, Geometry
from gpuraster._staging import _topology
from gpuraster._staging._meshes import add_geometry
from gpuraster._staging._vertex_logs import VERTEX
from gpuraster.api._calls import spellings
from gpuraster.common._arrays import made_ready
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._array_pointers import Arrays, Key, Pointer, locate
from ._buffers import Buffer
from ._context import Context
from ._dispatch import command, immediate
from ._errors import invalid_operation, invalid_value
from ._vertices import (
    EDGE_FLAG,
    FOG_COORDINATE,
    MODES,
    SECONDARY_COLOR,
    Routine,
    Vertices,
    draw_vertices,
    draw_vertices_with_extras,
)

# From so many vertices on, a draw is not staged: from buffers, and from the program's memory.
_RESIDENT_FROM, _BORROWED_FROM = 64, 2048
_COPIED_BYTES = 1 << 22  # larger arrays of the program's are drawn at once instead
_INDEX_TYPES = (c.GL_UNSIGNED_BYTE, c.GL_UNSIGNED_SHORT, c.GL_UNSIGNED_INT)
_SEPARATE = (_topology.POINTS, _topology.LINES, _topology.TRIANGLES)
_VERTEX, _NORMAL, _COLOR, _INDEX, _TEXCOORD = (
    (array, 0)
    for array in check.named(
        "GL_", "VERTEX_ARRAY NORMAL_ARRAY COLOR_ARRAY INDEX_ARRAY TEXTURE_COORD_ARRAY"
    )
)
_FIELDS = {_VERTEX: "positions", _NORMAL: "normals", _COLOR: "colors", _TEXCOORD: "texcoords"}
_PLACES = {
    (c.GL_SECONDARY_COLOR_ARRAY, 0): SECONDARY_COLOR,
    (c.GL_FOG_COORD_ARRAY, 0): FOG_COORDINATE,
    (c.GL_EDGE_FLAG_ARRAY, 0): EDGE_FLAG,
} | {(c.GL_TEXTURE_COORD_ARRAY, unit): 4 * unit for unit in range(1, K.TEXTURE_UNITS)}


def _values(key: Key, rows: NDArray[Any]) -> NDArray[Any]:
    """As the vertex logs hold them."""
    array, (scale, offset) = key[0], check.unit_scale(rows.dtype)
    if array in (c.GL_COLOR_ARRAY, c.GL_SECONDARY_COLOR_ARRAY):
        return (
            rows
            if rows.dtype == np.uint8
            else 255 * np.clip(rows * np.float64(scale) + offset, 0, 1)
        )
    if array == c.GL_NORMAL_ARRAY and offset:
        return rows * scale + offset
    return _padded(rows, 4) if key in _PLACES and array == c.GL_TEXTURE_COORD_ARRAY else rows


def _padded(rows: NDArray[Any], width: int) -> NDArray[Any]:
    if rows.shape[1] >= width:
        return rows
    padded = np.tile(
        np.array([0, 0, 0, 1], np.result_type(rows, np.float32))[:width], (len(rows), 1)
    )
    padded[:, : rows.shape[1]] = rows
    return padded


def _enabled(gl: Context) -> dict[Key, Pointer]:
    arrays = gl.part(Arrays)
    return {
        key: arrays.pointer(key)
        for key in sorted(arrays.enabled - {_COLOR if gl.indexed else _INDEX})
    }


def _tables(pointers: dict[Key, Pointer], needed: int) -> dict[Key, NDArray[Any]]:
    tables = {key: pointer.rows() for key, pointer in pointers.items()}
    if (least := min(map(len, tables.values()), default=needed)) < needed:
        raise invalid_operation(f"it needs {needed} vertices, and an enabled array has {least}")
    return tables


def _gathered(
    tables: dict[Key, NDArray[Any]], which: Any
) -> tuple[Vertices, dict[int, NDArray[Any]]]:
    with np.errstate(all="ignore"):
        found = {key: _values(key, np.array(table[which])) for key, table in tables.items()}
    extras = {_PLACES[key]: rows for key, rows in found.items() if key in _PLACES}
    positions = found.get(_VERTEX, np.zeros((1, 4)))
    return Vertices(
        positions, found.get(_COLOR, found.get(_INDEX)), found.get(_NORMAL), found.get(_TEXCOORD)
    ), extras


def _for_kernels(key: Key, rows: NDArray[Any]) -> NDArray[Any]:
    if key == _COLOR and rows.dtype in (np.uint8, np.float32):
        return np.asarray(made_ready(rows, rows.dtype))
    rows = _values(key, rows) / 255 if key == _COLOR else _values(key, rows)
    width = 3 if key != _TEXCOORD else 2 if rows.shape[1] < 3 else 4
    return np.asarray(made_ready(_padded(rows, width), np.float32))


def _rows_of_indices(mode: int, count: int, indices: Any, outer: Any, always: bool) -> Any:
    kind = _topology.KINDS[mode]
    if mode in _SEPARATE and outer.all() and (indices is not None or not always):
        return None if indices is None else indices[: count - count % kind].reshape(-1, kind)
    modes, ends = np.array([mode]), np.array([count])
    rows, counts = _topology.join(np.empty((count, 0), np.float32), modes, ends, np.zeros(0, int))
    _topology.mark_inner_edges(rows, modes, ends, counts, np.broadcast_to(outer, count))
    mask = (1 << K.PROVOKING_BITS) - 1
    return rows if indices is None else indices[rows & mask].astype(np.int32) | rows & ~mask


def _geometry(
    gl: Context, mode: int, pointers: dict[Key, Pointer], span: slice, indices: Any, copies: bool
) -> Geometry:
    """`span` is of the vertices, which the indices count from."""
    device, tables = gl.stage.planes.device, _tables(pointers, span.stop)
    if span.stop >> K.PROVOKING_BITS:
        raise invalid_value(f"one draw reaches at most {1 << K.PROVOKING_BITS:,} vertices")

    def on_device(key: Key) -> Any:
        if isinstance(buffer := pointers[key].source, Buffer):
            return buffer.derived(
                (key, pointers[key]), lambda: device.upload(_for_kernels(key, tables[key]))
            )[span]
        rows = _for_kernels(key, tables[key][span])
        return rows.copy() if copies else rows

    arrays = {name: on_device(key) for key, name in _FIELDS.items() if key in tables}
    extras = np.array([gl.stage.current_extras()], np.float32)
    if given := _gathered({key: table for key, table in tables.items() if key in _PLACES}, span)[1]:
        extras = extras.repeat(span.stop - span.start, axis=0)
        for place, values in given.items():
            extras[:, place : place + values.shape[1]] = values
        arrays["extras"] = extras[:, :-1]
    outer = extras[:, -1] != 0 if indices is None or not given else extras[indices, -1] != 0
    count = span.stop - span.start if indices is None else len(indices)
    rows = _rows_of_indices(mode, count, indices, outer, always=len(set(gl[c.GL_POLYGON_MODE])) > 1)
    attributes = {
        name: Attribute(None, a, "u1" if a.dtype == np.uint8 else "f4")
        for name, a in arrays.items()
    }
    if rows is not None:
        attributes["indices"] = Attribute(None, rows.astype(np.uint32, copy=copies), np.uint32)
    source, kind = pointers[_VERTEX].source, int(_topology.KINDS[mode])
    findings = Findings(moves=not isinstance(source, Buffer) or source.has_changed)
    return Geometry(kind, attributes, None, stream=False, inherits=True, findings=findings)


def _draw(gl: Context, mode: int, first: int, count: int, elements: Pointer | None = None) -> None:
    pointers, topology = _enabled(gl), MODES[mode]
    if not count or _VERTEX not in pointers:
        return
    indices = None if elements is None else _tables({_INDEX: elements}, count)[_INDEX][:count, 0]

    def span() -> slice:
        return slice(first, first + count) if indices is None else slice(0, int(indices.max()) + 1)

    everything = [*pointers.values(), *filter(None, [elements])]
    resident = all(isinstance(pointer.source, Buffer) for pointer in everything)
    counts_stipple = gl[c.GL_LINE_STIPPLE] and topology in (
        _topology.LINE_STRIP,
        _topology.LINE_LOOP,
    )
    if (
        gl.list_mode
        or gl.indexed
        or counts_stipple
        or count < (_RESIDENT_FROM if resident else _BORROWED_FROM)
    ):
        vertices, extras = _gathered(
            _tables(pointers, span().stop), span() if indices is None else indices
        )
        (draw_vertices_with_extras if extras else draw_vertices)(mode, vertices, 0, extras)
        return
    borrowed = [pointer.source for pointer in everything if not isinstance(pointer.source, Buffer)]
    at_once = sum(each.nbytes for each in borrowed if each is not None) > _COPIED_BYTES

    def make() -> Geometry:
        return _geometry(gl, topology, pointers, span(), indices, copies=not (resident or at_once))

    if _TEXCOORD in pointers and pointers[_TEXCOORD].size == 4:
        gl.note_projective()
    with gl.stage.planes.device.active("drawing from arrays"):
        if resident:
            _tables(pointers, 0)
            others = (
                [p.source.version for p in everything],
                gl.stage.current_extras(),
                gl[c.GL_POLYGON_MODE],
            )
            key = (mode, first, count, elements, *pointers.items())
            geometry = pointers[_VERTEX].source.derived(key, make, others)
        else:
            geometry = make()
        state, runs = gl.resident_state().state, gl.stage.runs
        add_geometry(gl.stage, geometry, None, state, (gl.modelview, gl.projection))
    if at_once or gl.stage.runs != runs or gl.stage.full:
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
    i, pointers = check.count("i", i), _enabled(gl)
    vertices, extras = _gathered(_tables(pointers, i + 1), slice(i, i + 1))
    _send_element(vertices, list(extras.items()), _VERTEX in pointers)

"""Reads the vertex arrays, and converts them to what the kernels take."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._models._attributes import Attribute
from gpuraster._models._geometry import Findings, Geometry
from gpuraster._staging import _topology
from gpuraster._staging._parts import Parts
from gpuraster._staging._small_draws import copied_part
from gpuraster.common._arrays import made_ready
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._buffers import Buffer
from ._context import Context
from ._errors import invalid_operation, invalid_value
from ._vertex_arrays import Key, Pointer
from ._vertices import EDGE_FLAG, FOG_COORDINATE, SECONDARY_COLOR, Vertices

Tables = dict[Key, NDArray[Any]]

_FLOAT, _MOST_REMEMBERED = np.dtype("f4"), 1 << 12
_KINDS = _topology.KINDS.tolist()
_SEPARATE = (_topology.POINTS, _topology.LINES, _topology.TRIANGLES)
VERTICES, _NORMAL, _COLOR, _INDEX, TEXCOORDS = (
    (array, 0)
    for array in check.named(
        "GL_", "VERTEX_ARRAY NORMAL_ARRAY COLOR_ARRAY INDEX_ARRAY TEXTURE_COORD_ARRAY"
    )
)
_FIELDS = {VERTICES: "positions", _NORMAL: "normals", _COLOR: "colors", TEXCOORDS: "texcoords"}
EXTRAS = {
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
    return _padded(rows, 4) if key in EXTRAS and array == c.GL_TEXTURE_COORD_ARRAY else rows


def _padded(rows: NDArray[Any], width: int) -> NDArray[Any]:
    if rows.shape[1] >= width:
        return rows
    padded = np.zeros((len(rows), width), np.promote_types(rows.dtype, _FLOAT))
    if width > 3:
        padded[:, 3] = 1
    padded[:, : rows.shape[1]] = rows
    return padded


def enabled(gl: Context) -> dict[Key, Pointer]:
    """Those that the fixed functions read."""
    arrays, unused = gl.arrays, _COLOR if gl.indexed else _INDEX
    given, keys = arrays.pointers, [key for key in arrays.enabled if key[1] < K.TEXTURE_UNITS]
    return {key: given.get(key) or arrays.pointer(key) for key in keys if key != unused}


def tables_of(pointers: dict[Key, Pointer], needed: int) -> Tables:
    tables = {key: pointer.rows() for key, pointer in pointers.items()}
    if (least := min(map(len, tables.values()), default=needed)) < needed:
        raise invalid_operation(f"it needs {needed} vertices, and an enabled array has {least}")
    return tables


class Call(NamedTuple):
    topology: int
    first: int
    count: int  # type: ignore[assignment]
    pointers: dict[Key, Pointer]
    elements: Pointer | None

    def buffers(self) -> list[Buffer]:
        everything = [*self.pointers.values(), self.elements]
        return [each.source for each in everything if each and type(each.source) is Buffer]

    def read(self) -> tuple[Tables, Any, slice]:
        """The arrays, the indices or None, and the span of vertices that those count from."""
        indices, span = None, slice(self.first, self.first + self.count)
        if self.elements:
            indices = tables_of({_INDEX: self.elements}, self.count)[_INDEX][: self.count, 0]
            span = slice(0, int(indices[indices.argmax()]) + 1)
        return tables_of(self.pointers, span.stop), indices, span


def gathered(
    tables: dict[Key, NDArray[Any]], which: Any
) -> tuple[Vertices, dict[int, NDArray[Any]]]:
    with np.errstate(all="ignore"):
        found = {key: _values(key, np.array(table[which])) for key, table in tables.items()}
    extras = {EXTRAS[key]: rows for key, rows in found.items() if key in EXTRAS}
    positions = found.get(VERTICES, np.zeros((1, 4)))
    return Vertices(
        positions, found.get(_COLOR, found.get(_INDEX)), found.get(_NORMAL), found.get(TEXCOORDS)
    ), extras


def _for_kernels(key: Key, rows: NDArray[Any]) -> NDArray[Any]:
    width = 3 if key != TEXCOORDS else 2 if rows.shape[1] < 3 else 4
    if rows.dtype == _FLOAT or (key == _COLOR and rows.dtype == np.uint8):
        return np.ascontiguousarray(_padded(rows, width))
    with np.errstate(all="ignore"):
        rows = _values(key, rows) / 255 if key == _COLOR else _values(key, rows)
        return _padded(rows, width).astype(_FLOAT, order="C")


def _joined(topology: int, count: int, outer: Any = True) -> NDArray[Any]:
    modes, ends = np.array([topology]), np.array([count])
    rows, counts = _topology.join_convex(modes, ends, np.zeros(0, int))
    _topology.mark_inner_edges(rows, modes, ends, counts, np.broadcast_to(outer, count))
    return rows.view(np.uint32)


_remembered = functools.lru_cache(maxsize=256)(_joined)


def _primitives(
    gl: Context, call: Call, tables: Tables, which: Any, indices: Any
) -> dict[str, Any]:
    """The arrays that are not the program's own: indices and extras, where there are any.

    `which` chooses the vertices, and `indices` count through those.
    """
    arrays, current = {}, gl.stage.current_extras()
    topology, count, outer = call.topology, call.count, bool(current[-1])
    if not EXTRAS.keys().isdisjoint(tables):
        given = gathered({key: tables[key] for key in EXTRAS if key in tables}, which)[1]
        extras = np.empty((len(next(iter(given.values()))), len(current)), _FLOAT)
        extras[:] = current
        for place, values in given.items():
            extras[:, place : place + values.shape[1]] = values
        arrays["extras"] = np.ascontiguousarray(extras[:, :-1])
        if EDGE_FLAG in given:
            outer = extras[slice(None) if indices is None else indices, -1] != 0
    front, back = gl.values[c.GL_POLYGON_MODE]
    if topology in _SEPARATE and outer is True and (indices is not None or front == back):
        if indices is not None:
            kind = _KINDS[topology]
            arrays["indices"] = (
                indices[: count - count % kind].astype(np.uint32, copy=False).reshape(-1, kind)
            )
        return arrays
    is_usual = outer is True and count <= _MOST_REMEMBERED
    rows = _remembered(topology, count) if is_usual else _joined(topology, count, outer)
    if indices is not None:
        mask = np.uint32((1 << K.PROVOKING_BITS) - 1)
        rows = indices.take(rows & mask) | rows & ~mask
    return arrays | {"indices": rows}


def copied(gl: Context, call: Call, tables: Tables, indices: Any, span: slice) -> Parts:
    which: Any = span
    if indices is not None and span.stop > len(indices):
        which, indices = indices, None
    arrays = _primitives(gl, call, tables, which, indices)
    for key, table in tables.items():
        if key in _FIELDS:
            arrays[_FIELDS[key]] = _for_kernels(key, table[which])
    return copied_part(_KINDS[call.topology], arrays)


def resident(gl: Context, call: Call, tables: Tables, indices: Any, span: slice) -> Geometry:
    """It shares the arrays that are in the program's memory, so those must be drawn at once."""
    if span.stop >> K.PROVOKING_BITS:
        raise invalid_value(f"one draw reaches at most {1 << K.PROVOKING_BITS:,} vertices")
    device, pointers = gl.device, call.pointers

    for buffer in call.buffers():
        buffer.lend()

    def ready(key: Key, rows: NDArray[Any]) -> Any:
        return made_ready(converted := _for_kernels(key, rows), converted.dtype)

    def on_device(key: Key) -> Any:
        if not isinstance(buffer := pointers[key].source, Buffer):
            return ready(key, tables[key][span])
        whole = buffer.derived((key, pointers[key]), lambda: device.upload(ready(key, tables[key])))
        return whole[span]

    with device.active("drawing from arrays"):
        arrays = {name: on_device(key) for key, name in _FIELDS.items() if key in tables}
    arrays |= _primitives(gl, call, tables, span, indices)
    attributes = {name: Attribute(None, each, each.dtype) for name, each in arrays.items()}
    source, kind = pointers[VERTICES].source, _KINDS[call.topology]
    findings = Findings(moves=not isinstance(source, Buffer) or source.has_changed)
    return Geometry(kind, attributes, None, stream=False, inherits=True, findings=findings)

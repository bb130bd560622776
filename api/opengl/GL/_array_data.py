"""Reads the vertex arrays, and converts them to what the kernels take."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import N
from gpuraster._models._attributes import Attribute
from gpuraster._models._geometry import Findings, Geometry
from gpuraster._staging import _topology
from gpuraster.common._arrays import made_ready
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._buffers import Buffer
from ._context import Context
from ._errors import invalid_operation, invalid_value
from ._vertex_arrays import Pointer
from ._vertices import EDGE_FLAG, FOG_COORDINATE, SECONDARY_COLOR, Vertices

Tables = dict[int, NDArray[Any]]
"""By location."""

_FLOAT = np.dtype("f4")
_SEPARATE = (c.GL_POINTS, c.GL_LINES, c.GL_TRIANGLES)
_FIELDS = {
    N.AT_POSITION: "positions",
    N.AT_NORMAL: "normals",
    N.AT_COLOR: "colors",
    N.AT_TEXCOORDS: "texcoords",
}
_LATER_UNITS = {N.AT_TEXCOORDS + unit: 4 * unit for unit in range(1, K.TEXTURE_UNITS)}
_EXTRAS = {
    N.AT_SECONDARY_COLOR: SECONDARY_COLOR,
    N.AT_FOG: FOG_COORDINATE,
    N.AT_EDGE_FLAG: EDGE_FLAG,
} | _LATER_UNITS


def _values(key: int, rows: NDArray[Any]) -> NDArray[Any]:
    """As single vertices have them."""
    scale, offset = check.unit_scale(rows.dtype)
    if key in (N.AT_COLOR, N.AT_SECONDARY_COLOR) and rows.dtype != np.uint8:
        return 255 * np.clip(rows * np.float64(scale) + offset, 0, 1)
    if key == N.AT_NORMAL and offset:
        return rows * scale + offset
    return _padded(rows, 4) if key in _LATER_UNITS else rows


def _padded(rows: NDArray[Any], width: int) -> NDArray[Any]:
    if rows.shape[1] >= width:
        return rows
    padded = np.zeros((len(rows), width), np.promote_types(rows.dtype, _FLOAT))
    if width > 3:
        padded[:, 3] = 1
    padded[:, : rows.shape[1]] = rows
    return padded


def enabled(gl: Context) -> dict[int, Pointer]:
    """Those that the fixed functions read."""
    unused = N.AT_COLOR if gl.indexed else N.AT_INDEX
    return gl.arrays.enabled(each for each in (*_FIELDS, *_EXTRAS, N.AT_INDEX) if each != unused)


def tables_of(pointers: dict[int, Pointer], needed: int) -> Tables:
    tables = {key: pointer.rows() for key, pointer in pointers.items()}
    if (least := min(map(len, tables.values()), default=needed)) < needed:
        raise invalid_operation(f"it needs {needed} vertices, and an enabled array has {least}")
    return tables


class Call(NamedTuple):
    mode: int
    first: int
    count: int  # type: ignore[assignment]
    pointers: dict[int, Pointer]
    elements: Pointer | None

    def buffers(self) -> list[Buffer]:
        everything = [*self.pointers.values(), self.elements]
        return [each.source for each in everything if each and type(each.source) is Buffer]

    def read(self) -> tuple[Tables, Any, slice]:
        """The arrays, the indices or None, and the span of vertices that those count from."""
        indices, span = None, slice(self.first, self.first + self.count)
        if self.elements:
            indices = tables_of({N.AT_INDEX: self.elements}, self.count)[N.AT_INDEX][
                : self.count, 0
            ]
            span = slice(0, int(indices[indices.argmax()]) + 1)
        return tables_of(self.pointers, span.stop), indices, span


def gathered(
    tables: dict[int, NDArray[Any]], which: Any
) -> tuple[Vertices, dict[int, NDArray[Any]]]:
    with np.errstate(all="ignore"):
        found = {key: _values(key, np.array(table[which])) for key, table in tables.items()}
    extras = {_EXTRAS[key]: rows for key, rows in found.items() if key in _EXTRAS}
    positions = found.get(N.AT_POSITION)
    return Vertices(
        positions,
        found.get(N.AT_COLOR, found.get(N.AT_INDEX)),
        found.get(N.AT_NORMAL),
        found.get(N.AT_TEXCOORDS),
    ), extras


def _for_kernels(key: int, rows: NDArray[Any]) -> NDArray[Any]:
    width = 3 if key != N.AT_TEXCOORDS else 2 if rows.shape[1] < 3 else 4
    if rows.dtype == _FLOAT or (key == N.AT_COLOR and rows.dtype == np.uint8):
        return np.ascontiguousarray(_padded(rows, width))
    with np.errstate(all="ignore"):
        rows = _values(key, rows) / 255 if key == N.AT_COLOR else _values(key, rows)
        return _padded(rows, width).astype(_FLOAT, order="C")


def _primitives(
    gl: Context, call: Call, tables: Tables, which: Any, indices: Any
) -> dict[str, Any]:
    """The arrays that are not the program's own: indices and extras, where there are any.

    `which` chooses the vertices, and `indices` count through those.
    """
    arrays, current = {}, gl.stage.current_extras()
    mode, count, outer = call.mode, call.count, bool(current[-1])
    if not _EXTRAS.keys().isdisjoint(tables):
        given = gathered({key: tables[key] for key in _EXTRAS if key in tables}, which)[1]
        extras = np.empty((len(next(iter(given.values()))), len(current)), _FLOAT)
        extras[:] = current
        for place, values in given.items():
            extras[:, place : place + values.shape[1]] = values
        arrays["extras"] = np.ascontiguousarray(extras[:, :-1])
        if EDGE_FLAG in given:
            outer = extras[slice(None) if indices is None else indices, -1] != 0
    front, back = gl.values[c.GL_POLYGON_MODE]
    if mode in _SEPARATE and outer is True and (indices is not None or front == back):
        if indices is not None:
            kind = _topology.kind_of(mode)
            arrays["indices"] = (
                indices[: count - count % kind].astype(np.uint32, copy=False).reshape(-1, kind)
            )
        return arrays
    rows = _topology.join(mode, np.array([count]), np.broadcast_to(outer, count)).view(np.uint32)
    if indices is not None:
        mask = np.uint32((1 << K.PROVOKING_BITS) - 1)
        rows = indices.take(rows & mask) | rows & ~mask
    return arrays | {"indices": rows}


def resident(gl: Context, call: Call, tables: Tables, indices: Any, span: slice) -> Geometry:
    """It shares the arrays that are in the program's memory, so those must be drawn at once."""
    if span.stop >> K.PROVOKING_BITS:
        raise invalid_value(f"one draw reaches at most {1 << K.PROVOKING_BITS:,} vertices")
    device, pointers = gl.device, call.pointers

    for buffer in call.buffers():
        buffer.lend()

    def ready(key: int, rows: NDArray[Any]) -> Any:
        return made_ready(converted := _for_kernels(key, rows), converted.dtype)

    def on_device(key: int) -> Any:
        if not isinstance(buffer := pointers[key].source, Buffer):
            return ready(key, tables[key][span])
        whole = buffer.derived((key, pointers[key]), lambda: device.upload(ready(key, tables[key])))
        return whole[span]

    with device.active("drawing from arrays"):
        arrays = {name: on_device(key) for key, name in _FIELDS.items() if key in tables}
    arrays |= _primitives(gl, call, tables, span, indices)
    attributes = {name: Attribute(None, each, each.dtype) for name, each in arrays.items()}
    source, kind = pointers[N.AT_POSITION].source, _topology.kind_of(call.mode)
    findings = Findings(moves=not isinstance(source, Buffer) or source.record.has_changed)
    return Geometry(kind, attributes, None, stream=False, inherits=True, findings=findings)

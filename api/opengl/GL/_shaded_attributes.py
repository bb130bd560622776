"""Where a vertex shader's inputs come from, as the kernels take that."""

import ctypes
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._glsl._variants import FIRST_CONVENTIONAL
from gpuraster.kernels._layout import Attribute, K

from . import _arguments as check
from . import _constants as c
from ._array_pointers import PACKED, Arrays, Pointer
from ._buffers import Buffer
from ._context import Context
from ._dispatch import put_vertex
from ._errors import invalid_operation
from ._programs import in_use
from ._state import COORDINATE_SETS, UNITS

_RECORD = struct.Struct("Q3I5i16s")
assert _RECORD.size == ctypes.sizeof(Attribute)
_SCALARS = {"u": K.SCALAR_UNSIGNED, "i": K.SCALAR_SIGNED, "f": K.SCALAR_FLOAT}
FLOATS = struct.Struct("4f")
ORIGIN, WHOLE_ORIGIN = FLOATS.pack(0, 0, 0, 1), struct.pack("4i", 0, 0, 0, 1)

# The locations of the fixed functions' attributes.
POSITION, NORMAL, COLOR, SECONDARY_COLOR, FOG_COORDINATE, TEXCOORDS = range(
    FIRST_CONVENTIONAL, FIRST_CONVENTIONAL + 6
)
FIRST_LATE_SET = TEXCOORDS + len(UNITS)  # of the coordinates that only shaders read
_LOCATIONS = {
    (array, 0): POSITION + k
    for k, array in enumerate(
        check.named(
            "GL_", "VERTEX_ARRAY NORMAL_ARRAY COLOR_ARRAY SECONDARY_COLOR_ARRAY FOG_COORD_ARRAY"
        )
    )
} | {(c.GL_TEXTURE_COORD_ARRAY, unit): TEXCOORDS + unit for unit in COORDINATE_SETS}

Pointers = Mapping[int, Pointer]
"""By location."""


@dataclass
class Generics:
    """The current values that only shaders read, by location, as four words each."""

    values: dict[int, bytes] = field(default_factory=dict)
    # Since glBegin: where among the staged positions each changed, and what it was until then.
    changes: dict[int, list[tuple[int, bytes]]] = field(default_factory=dict)

    def get(self, location: int) -> bytes:
        return self.values.get(location, ORIGIN)


def set_generic(gl: Context, location: int, words: bytes) -> None:
    """Between glBegin and glEnd, attribute 0 is a vertex."""
    generics = gl.part(Generics)
    gl.uses_late_sets |= location >= FIRST_LATE_SET
    if gl.block is not None:
        if location == 0:
            put_vertex(words)
            return
        if gl.core.state_id < 0:  # or else the fixed functions draw the block
            change = len(gl.stage.positions), generics.get(location)
            generics.changes.setdefault(location, []).append(change)
    generics.values[location] = words


def enabled_pointers(gl: Context) -> dict[int, Pointer]:
    arrays = gl.part(Arrays)
    found = {_LOCATIONS[key]: arrays.pointer(key) for key in arrays.enabled if key in _LOCATIONS}
    found |= {index: arrays.generic_pointer(index) for index in arrays.generic_enabled}
    # Attribute 0 stands for the position, unless the program has taken it for something else.
    own = in_use(gl)
    is_apart = 0 in found and POSITION in found and own and 0 in own.program.attributes.values()
    if not is_apart and (first := found.get(0) or found.get(POSITION)):
        found[0] = found[POSITION] = first
    return found


def of_floats(rows: NDArray[Any], conversion: int = K.AS_FLOAT) -> Pointer:
    return Pointer(
        rows.shape[1], c.GL_FLOAT, 0, np.ascontiguousarray(rows, np.float32), 0, conversion
    )


def staged_pointers(
    gl: Context, staged: Mapping[str, NDArray[Any]], first_byte: int
) -> dict[int, Pointer]:
    """For what `Stage.take_vertices` gave, which began there among the positions."""
    extras, generics = staged["extras"], gl.part(Generics)
    rows = {
        0: staged["positions"],
        POSITION: staged["positions"],
        NORMAL: staged["normals"],
        COLOR: staged["colors"],
        SECONDARY_COLOR: extras[:, :3] / 255,
        FOG_COORDINATE: extras[:, 3:4],
        TEXCOORDS: staged["texcoords"],
    } | {TEXCOORDS + unit: extras[:, 4 * unit : 4 * unit + 4] for unit in UNITS[1:]}
    for index, changes in generics.changes.items():
        ends = [(at - first_byte) // 16 for at, _ in changes] + [len(extras)]
        values = np.frombuffer(
            b"".join([*(x for _, x in changes), generics.values[index]]), np.float32
        )
        rows[index] = values.reshape(-1, 4).repeat(
            np.diff(np.clip(ends, 0, len(extras)), prepend=0), axis=0
        )
    generics.changes.clear()
    return {
        location: Pointer(each.shape[1], source=np.ascontiguousarray(each))
        for location, each in rows.items()
    }


def _current(gl: Context, location: int) -> bytes:
    if not FIRST_CONVENTIONAL <= location < FIRST_LATE_SET:
        return gl.part(Generics).get(location)
    if location == COLOR:
        return FLOATS.pack(*gl.current_color())
    extras, current = gl.stage.current_extras(), gl.stage.current()
    own = {
        NORMAL: current.normal + ORIGIN[12:],
        SECONDARY_COLOR: FLOATS.pack(*(x / 255 for x in extras[:3]), 1),
        FOG_COORDINATE: FLOATS.pack(extras[3], 0, 0, 1),
        TEXCOORDS: current.texcoords,
    } | {TEXCOORDS + unit: FLOATS.pack(*extras[4 * unit : 4 * unit + 4]) for unit in UNITS[1:]}
    return own.get(location, ORIGIN)


def _in_buffer(gl: Context, pointer: Pointer) -> tuple[int, tuple[bytes, Any]]:
    """How many rows there are, and the record with its memory."""
    memory, count = pointer.source.on(gl.device), pointer.row_count()
    return count, (_record(pointer, gl.device.address(memory) + pointer.offset, count), memory)


def _copied(gl: Context, pointer: Pointer, needed: range) -> tuple[bytes, Any]:
    """Only the rows that are needed go to the device."""
    if pointer.type == c.GL_DOUBLE:
        with np.errstate(over="ignore"):
            rows = pointer.rows()[needed.start : needed.stop]
            pointer, start = of_floats(rows)._replace(divisor=pointer.divisor), 0
    else:
        start = pointer.offset + needed.start * pointer.step
    size = (len(needed) - 1) * pointer.step + pointer.row_bytes
    memory = gl.device.upload(
        pointer.source.reshape(-1).view(np.uint8)[start : start + size].copy()
    )
    gl.stage.shaded.held_bytes += size
    first = gl.device.address(memory) - needed.start * pointer.step
    return _record(pointer, first, needed.stop), memory


def attribute_record(
    gl: Context, location: int, pointer: Pointer | None, vertices: range, instances: int
) -> tuple[bytes, Any]:
    """And the memory that it points into. The device must be active."""
    if pointer is None:
        return _RECORD.pack(*[0] * 9, _current(gl, location)), None
    needed = range((instances - 1) // pointer.divisor + 1) if pointer.divisor else vertices
    if (
        type(source := pointer.source) is Buffer
        and pointer.type != c.GL_DOUBLE
        and not source.mapped
    ):
        count, found = source.derived(pointer[:3] + pointer[4:], lambda: _in_buffer(gl, pointer))
        source.reader = gl.stage.shaded
    else:
        count, found = pointer.row_count(), None
    if needed.start < 0 or count < needed.stop:
        raise invalid_operation(
            f"it needs rows {needed.start} to {needed.stop - 1}, and an enabled array has {count}"
        )
    return found or _copied(gl, pointer, needed)


def _record(pointer: Pointer, address: int, count: int) -> bytes:
    dtype = PACKED.get(pointer.type) or check.DTYPES[pointer.type]
    fields = (
        address % 2**64,
        pointer.step,
        min(count, 2**32 - 1),
        pointer.divisor,
        pointer.components,
        _SCALARS[dtype.kind],
        10 if pointer.type in PACKED else 8 * dtype.itemsize,
        pointer.conversion,
        pointer.size == c.GL_BGRA,
        WHOLE_ORIGIN if pointer.conversion == K.AS_INTEGER else ORIGIN,
    )
    return _RECORD.pack(*fields)

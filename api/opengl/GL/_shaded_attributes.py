"""Where a vertex shader's inputs come from, as the kernels take that."""

import struct
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import Core
from gpuraster._glsl._variants import FIRST_CONVENTIONAL
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import put_vertex
from ._errors import invalid_operation
from ._programs import in_use
from ._state import COORDINATE_SETS, UNITS
from ._vertex_arrays import Pointer, describe

FLOATS, _WORDS = struct.Struct("4f"), struct.Struct("16s")
ORIGIN = FLOATS.pack(0, 0, 0, 1)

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


class Changes(dict[int, list[tuple[int, bytes]]]):
    """For each location, since glBegin: where among the positions it changed, and what it was."""


def generic_words(gl: Context, location: int) -> bytes:
    """The current value of an attribute that only shaders read."""
    return _WORDS.unpack_from(gl.core, Core.generics.offset + _WORDS.size * location)[0]  # type: ignore[no-any-return]


def set_words(gl: Context, location: int, words: bytes) -> None:
    _WORDS.pack_into(gl.core, Core.generics.offset + _WORDS.size * location, words)


def set_generic(gl: Context, location: int, words: bytes) -> None:
    """Between glBegin and glEnd, attribute 0 is a vertex."""
    gl.uses_late_sets |= location >= FIRST_LATE_SET
    if gl.block is not None:
        if location == 0:
            put_vertex(words)
            return
        if gl.core.state_id < 0:  # or else the fixed functions draw the block
            change = len(gl.stage.positions), generic_words(gl, location)
            gl.part(Changes).setdefault(location, []).append(change)
    set_words(gl, location, words)


def enabled_pointers(gl: Context) -> dict[int, Pointer]:
    arrays = gl.arrays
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
    extras, all_changes = staged["extras"], gl.part(Changes)
    rows = {
        0: staged["positions"],
        POSITION: staged["positions"],
        NORMAL: staged["normals"],
        COLOR: staged["colors"],
        SECONDARY_COLOR: extras[:, :3] / 255,
        FOG_COORDINATE: extras[:, 3:4],
        TEXCOORDS: staged["texcoords"],
    } | {TEXCOORDS + unit: extras[:, 4 * unit : 4 * unit + 4] for unit in UNITS[1:]}
    for index, changes in all_changes.items():
        ends = [(at - first_byte) // 16 for at, _ in changes] + [len(extras)]
        values = np.frombuffer(
            b"".join([*(x for _, x in changes), generic_words(gl, index)]), np.float32
        )
        rows[index] = values.reshape(-1, 4).repeat(
            np.diff(np.clip(ends, 0, len(extras)), prepend=0), axis=0
        )
    all_changes.clear()
    return {
        location: Pointer(each.shape[1], source=np.ascontiguousarray(each))
        for location, each in rows.items()
    }


def _current(gl: Context, location: int) -> bytes:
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


def _as_floats(pointer: Pointer, needed: range) -> Pointer:
    """Only the rows that are needed. The kernels read no doubles."""
    with np.errstate(over="ignore"):
        own = of_floats(pointer.rows()[needed.start : needed.stop])
    return own._replace(offset=-needed.start * own.step, divisor=pointer.divisor)


def give_current(gl: Context, locations: Sequence[int], pointers: Pointers) -> None:
    """Tells the core the current values of those of the fixed functions that have no array."""
    for location in locations:
        if FIRST_CONVENTIONAL <= location < FIRST_LATE_SET and location not in pointers:
            set_words(gl, location, _current(gl, location))


def give_attributes(
    gl: Context,
    given: Any,
    locations: Sequence[int],
    pointers: Pointers,
    vertices: range,
    instances: int,
) -> list[Pointer]:
    """Fills in the sources of a GivenDraw. They point into what it returns."""
    used = []
    for location in locations:
        if (pointer := pointers.get(location)) is None:
            continue
        needed = range((instances - 1) // pointer.divisor + 1) if pointer.divisor else vertices
        if (count := pointer.row_count()) < needed.stop or needed.start < 0:
            rows = f"{needed.start} to {needed.stop - 1}"
            raise invalid_operation(f"it needs rows {rows}, and an enabled array has {count}")
        used.append(_as_floats(pointer, needed) if pointer.type == c.GL_DOUBLE else pointer)
        given.sources[location], given.enabled = describe(used[-1]), given.enabled | 1 << location
    return used

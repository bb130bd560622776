"""Where a vertex shader's inputs come from, as the kernels take that."""

import struct
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import Core, N
from gpuraster.kernels._layout import K

from . import _constants as c
from ._context import Context
from ._dispatch import Native
from ._errors import invalid_operation
from ._programs import in_use
from ._state import COORDINATE_SETS, UNITS
from ._vertex_arrays import Pointer, describe

FLOATS, _WORDS = struct.Struct("4f"), struct.Struct("16s")

POSITION, NORMAL, COLOR, SECONDARY_COLOR, FOG_COORDINATE, TEXCOORDS = range(
    N.AT_POSITION, N.AT_TEXCOORDS + 1
)
LATE_SETS = range(
    TEXCOORDS + len(UNITS), TEXCOORDS + len(COORDINATE_SETS)
)  # only shaders read them
_send_vertex = Native("send_vertex", 4)

Pointers = Mapping[int, Pointer]
"""By location."""


class Changes(dict[int, list[tuple[int, bytes]]]):
    """For each location, since glBegin: after how many vertices it changed, and what it was."""


def generic_words(gl: Context, location: int) -> bytes:
    """The current value of an attribute that only shaders read."""
    return _WORDS.unpack_from(gl.core, Core.generics.offset + _WORDS.size * location)[0]  # type: ignore[no-any-return]


def set_words(gl: Context, location: int, words: bytes) -> None:
    _WORDS.pack_into(gl.core, Core.generics.offset + _WORDS.size * location, words)


def set_generic(gl: Context, location: int, words: bytes) -> None:
    """Between glBegin and glEnd, attribute 0 is a vertex."""
    if gl.block is not None:
        if location == 0:
            gl.call(_send_vertex, *FLOATS.unpack(words))
            return
        if gl.stage.record.is_raw:  # or else the fixed functions draw the block
            change = (
                gl.stage.vertex_count - gl.stage.record.block_start,
                generic_words(gl, location),
            )
            gl.part(Changes).setdefault(location, []).append(change)
    set_words(gl, location, words)


def enabled_pointers(gl: Context) -> dict[int, Pointer]:
    found = gl.arrays.enabled(range(LATE_SETS.stop))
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


def staged_pointers(gl: Context, staged: Mapping[int, NDArray[Any]]) -> dict[int, Pointer]:
    """For what `Stage.take_vertices` gave."""
    extras, all_changes = staged[N.EXTRAS], gl.part(Changes)
    rows = {
        0: staged[N.POSITIONS],
        POSITION: staged[N.POSITIONS],
        NORMAL: staged[N.NORMALS],
        COLOR: staged[N.COLORS] / 255,
        SECONDARY_COLOR: extras[:, :3] / 255,
        FOG_COORDINATE: extras[:, 3:4],
        TEXCOORDS: staged[N.TEXCOORDS],
    } | {TEXCOORDS + unit: extras[:, 4 * unit : 4 * unit + 4] for unit in UNITS[1:]}
    for index, changes in all_changes.items():
        ends = [at for at, _ in changes] + [len(extras)]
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


def _as_floats(pointer: Pointer, needed: range) -> Pointer:
    """Only the rows that are needed. The kernels read no doubles."""
    with np.errstate(over="ignore"):
        own = of_floats(pointer.rows()[needed.start : needed.stop])
    return own._replace(offset=-needed.start * own.step, divisor=pointer.divisor)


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

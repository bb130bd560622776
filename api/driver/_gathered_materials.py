"""Takes the materials that C has gathered among its vertices. opengl.h says when it does."""

import bisect
import itertools
import struct
from collections.abc import Iterator

from gpuraster._staging._vertex_logs import COLOR_LEVELS, NORMAL, TEXCOORD
from gpuraster.api.opengl.GL._context import Context
from gpuraster.api.opengl.GL._light_state import COLOR_KEYS, make_surface

from ._gathered import Gathered

_CHANGE = struct.Struct("4I4f")


def set_materials(gl: Context, gathered: Gathered, log: bytes) -> None:
    """Before the vertices that they came among are logged."""
    stage, values, changes = gl.stage, gl.values, []
    start, kept = len(stage.positions), gathered.drawn_bytes(gl.block is not None)
    colors = len(stage.colors) - gathered.first_color
    for at, mark, face, name, *color in _CHANGE.iter_unpack(log):
        values.update(dict.fromkeys(COLOR_KEYS[face, name], tuple(color)))
        place = start + min(at - gathered.first_position, kept)
        changes.append((place, colors + mark, make_surface(values)))
    if changes:
        stage.set_surfaces(changes)


def _cut(log: bytes, size: int, ends: list[int]) -> list[bytes]:
    """The entries that come before each end, and then the rest."""
    places = memoryview(log).cast("I")[:: size // 4]
    cuts = [0, *(size * bisect.bisect_left(places, end) for end in ends), len(log)]
    return [log[first:end] for first, end in itertools.pairwise(cuts)]


def block_by_block(gathered: Gathered, log: bytes) -> Iterator[tuple[Gathered, bytes]]:
    """For shaders, whose materials are uniforms. The last has only what follows all the blocks."""
    modes, ends = gathered.block_table.T.tolist()
    colors = _cut(gathered.colors, COLOR_LEVELS.size, ends)
    normals = _cut(gathered.normals, NORMAL.size, ends)
    texcoords = _cut(gathered.texcoords, TEXCOORD.size, ends)
    first = first_color = 0
    for k, materials in enumerate(_cut(log, _CHANGE.size, ends)):
        positions = gathered.positions[first : ends[k]] if k < len(ends) else b""
        block = struct.pack("2I", modes[k], len(positions)) if k < len(ends) else b""
        logs = positions, colors[k], normals[k], texcoords[k], b"", block
        yield Gathered(*logs, first, first_color), materials
        first, first_color = first + len(positions), first_color + len(colors[k])

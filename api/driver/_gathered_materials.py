"""Takes the materials that C has gathered among its vertices. opengl.h says when it does."""

import bisect
import itertools
import struct
from collections.abc import Iterator

import numpy as np

from gpuraster._shortcuts import shortcut
from gpuraster._staging._lists import CaptureStage
from gpuraster._staging._vertex_logs import COLOR_LEVELS, NORMAL, TEXCOORD
from gpuraster.api.opengl.GL._context import Context
from gpuraster.api.opengl.GL._light_state import MATERIAL_KEYS, make_surface
from gpuraster.api.opengl.GL._listed_materials import MATERIAL_CHANGE

from ._gathered import Gathered


@shortcut("opengl_take_materials")
def _take(gl: Context, log: bytes, shift: int, last: int, colors: int) -> None:
    for at, mark, face, name, *color in MATERIAL_CHANGE.iter_unpack(log):
        gl.values.update(dict.fromkeys(MATERIAL_KEYS[face, name], tuple(color)))
        gl.stage.set_later_surface(make_surface(gl.values), min(at + shift, last), colors + mark)


def set_materials(gl: Context, gathered: Gathered, log: bytes) -> None:
    """Before the vertices that they came among are logged."""
    start, kept = len(gl.stage.positions), gathered.drawn_bytes(gl.block is not None)
    if isinstance(gl.stage, CaptureStage):
        words = np.frombuffer(moved := bytearray(log), np.int32)
        places = words[:: MATERIAL_CHANGE.size // 4]
        places[:] = start + np.minimum(places - gathered.first_position, kept)
        gl.stage.material_changes += moved
        return
    colors = len(gl.stage.colors) - gathered.first_color
    _take(gl, log, start - gathered.first_position, start + kept, colors)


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
    for k, materials in enumerate(_cut(log, MATERIAL_CHANGE.size, ends)):
        positions = gathered.positions[first : ends[k]] if k < len(ends) else b""
        block = struct.pack("2I", modes[k], len(positions)) if k < len(ends) else b""
        logs = positions, colors[k], normals[k], texcoords[k], b"", block
        yield Gathered(*logs, first, first_color), materials
        first, first_color = first + len(positions), first_color + len(colors[k])

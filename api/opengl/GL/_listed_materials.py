"""Materials that a display list sets among its vertices.

They are not whole materials: what the list has not set by then is the caller's. So each vertex
gets the number of a patch, and the patches are laid over the current materials when it is drawn.
"""

import ctypes
import itertools
import struct
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._packing import pack_material
from gpuraster._staging._lists import VertexMaterials
from gpuraster._staging._vertex_logs import INHERITED, VERTEX, Surface
from gpuraster.common._caches import Cache
from gpuraster.kernels._layout import K, Material

from . import _constants as c
from ._context import Context
from ._light_state import LEAST_SHININESS, MATERIAL_KEYS, make_surface

# Where it came among the positions and in the log of colours, the face, the property, the value.
MATERIAL_CHANGE = struct.Struct("4I4f")
_CHANGE = np.dtype(
    [("at", "u4"), ("mark", "u4"), ("face", "u4"), ("name", "u4"), ("value", "f4", 4)]
)
_FACES = c.GL_FRONT, c.GL_BACK
_WORDS = ctypes.sizeof(Material) // 4
_LEAST_BYTES = 8 * ctypes.sizeof(Material)  # any part may read four pairs
_SHININESS, _TRACKS = Material.shininess.offset // 4, Material.tracks.offset // 4


def _three(field: Any) -> list[int]:
    return [field.offset // 4 + k for k in range(3)]


# Where the numbers of each property go among the words of a material.
_PLACES = {
    c.GL_EMISSION: _three(Material.emission),
    c.GL_AMBIENT: _three(Material.ambient),
    c.GL_DIFFUSE: [*_three(Material.diffuse), Material.alpha.offset // 4],
    c.GL_SPECULAR: _three(Material.specular),
    c.GL_SHININESS: [_SHININESS],
}
_SETTERS = {
    key: [face << 16 | name for (face, name), keys in MATERIAL_KEYS.items() if key in keys]
    for key in itertools.product(_FACES, _PLACES)
}


class _Patches:
    def __init__(self, words: NDArray[np.float32], places: list[int]) -> None:
        """Each row has the words for those places in a pair of materials. Some are INHERITED."""
        self._words, self._places = words, places
        self._surfaces: Cache[tuple[Any, ...], Surface] = Cache(4)

    def over(self, gl: Context) -> Surface:
        key = make_surface(gl.values), gl.indexed, *(gl[face, c.GL_SHININESS] for face in _FACES)
        return self._surfaces.get(key) or self._surfaces.keep(key, self._over(*key))

    def _over(self, surface: Surface, indexed: bool, *shininess: float) -> Surface:
        base = np.frombuffer(bytearray().join(map(pack_material, surface.pair(0))), np.float32)
        base = base.reshape(len(_FACES), _WORDS)
        base[:, _SHININESS] = shininess
        pairs, kept = np.tile(base, (len(self._words), 1, 1)), base.ravel()[self._places]
        pairs.reshape(len(pairs), base.size)[:, self._places] = np.where(
            self._words == INHERITED, kept, self._words
        )
        tracked = base[:, _TRACKS].view(np.int32) & K.TRACK_SPECULAR
        shines = pairs[..., _PLACES[c.GL_SPECULAR]].any(axis=2) | (tracked > 0) | indexed
        pairs[..., _SHININESS] = np.maximum(pairs[..., _SHININESS], LEAST_SHININESS) * shines
        return surface._replace(pairs=pairs.tobytes().ljust(_LEAST_BYTES, b"\0"))


def _use(gl: Context, patches: _Patches) -> None:
    gl.stage.surface = patches.over(gl)


def vertex_materials(
    in_context: Callable[..., None], log: bytes, vertices: range
) -> VertexMaterials:
    """The log has entries of MATERIAL_CHANGE. `in_context` gives a function the current context."""
    changes = np.frombuffer(log, _CHANGE)
    calls = changes["face"] << 16 | changes["name"]
    firsts = np.clip(changes["at"] // VERTEX.size, vertices.start, vertices.stop)
    lengths = np.diff(firsts, prepend=vertices.start, append=vertices.stop)
    before = np.flatnonzero(lengths)  # how many changes come before each stretch of vertices
    columns, places, after = [], [], []
    for (side, face), (name, words) in itertools.product(enumerate(_FACES), _PLACES.items()):
        if not len(own := np.flatnonzero(np.isin(calls, _SETTERS[face, name]))):
            continue
        values = np.vstack([np.full(4, INHERITED, np.float32), changes["value"][own]])
        columns.append(values[own.searchsorted(before), : len(words)])
        places += [side * _WORDS + word for word in words]
        last = values[-1, 0].item() if name == c.GL_SHININESS else tuple(values[-1].tolist())
        after.append(
            (("material", face, name), (in_context, (Context.set_material, face, name, last)))
        )
    rows = np.hstack(columns)
    _, kept, numbers = np.unique(rows.ravel().view(f"V{4 * len(places)}"), True, True)
    return VertexMaterials(
        numbers.astype(np.int32).repeat(lengths[before]),
        ((_Patches, (in_context, (_use, _Patches(rows[kept], places)))),),
        ((_Patches, (in_context, (Context.materials_changed,))), *after),
    )

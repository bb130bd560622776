"""Materials that a display list sets among its vertices.

They are not whole materials: what the list has not set by then is the caller's. So each vertex
gets the number of a patch, and the patches are laid over the current materials when it is drawn.
"""

import ctypes
import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import N
from gpuraster._pipeline._effects import Data
from gpuraster._staging._lists import Capture, VertexMaterials, taped
from gpuraster._staging._open_batch import INHERITED
from gpuraster.common._caches import Cache
from gpuraster.kernels._layout import Material

from . import _constants as c
from ._context import Context
from ._dispatch import Native, command
from ._light_state import tracks
from ._lighting import glMaterialfv
from ._state import MATERIAL

_FACES = c.GL_FRONT, c.GL_BACK
# The rows of the materials, as a capture starts with them.
UNSET: dict[Any, Any] = {
    (face, name): (INHERITED,) * len(row.first) if type(row.first) is tuple else INHERITED
    for face, (name, row) in itertools.product(_FACES, MATERIAL.items())
}
_PAIR_BYTES = 2 * ctypes.sizeof(Material)
_patch = Native("patch_materials")


class _Patches:
    def __init__(self, pairs: NDArray[np.uint8]) -> None:
        """Any part may read four pairs."""
        self._pairs = np.resize(pairs, (max(len(pairs), N.OWN_KINDS), _PAIR_BYTES))
        self._laid: Cache[tuple[int, ...], Data] = Cache(4)

    def over(self, gl: Context) -> Data:
        key = gl.core.digests[N.MATERIALS], gl.indexed, *(tracks(gl.values, x) for x in _FACES)
        if key not in self._laid:
            gl.call(_patch, pairs := self._pairs.copy())
            self._laid.keep(key, Data(pairs))
        return self._laid[key]


@command(name="glCallList")
def _use(gl: Context, patches: _Patches | None) -> None:
    gl.stage.record.listed_pairs = 0
    if patches:
        gl.stage.keep(pairs := patches.over(gl))
        with gl.device.active("drawing"):
            gl.stage.record.listed_pairs = pairs.address(gl.device)


def vertex_materials(capture: Capture, vertices: range) -> VertexMaterials:
    stage, after = capture.stage, []
    given = stage.rows(N.PAIR_NUMBERS, np.int32)[vertices.start : vertices.stop] // N.OWN_KINDS
    used, numbers = np.unique(given, return_inverse=True)
    for (face, name), unset in UNSET.items():
        if (value := capture.values[face, name]) != unset:
            call = taped(glMaterialfv.entry_number, face, name, value)  # type: ignore[attr-defined]
            after.append((("material", face, name), call))
    patches = _Patches(stage.rows(N.PAIRS).reshape(-1, _PAIR_BYTES)[used])
    return VertexMaterials(
        numbers.astype(np.int32),
        ((_Patches, (_use, (patches,))),),
        ((_Patches, (_use, (None,))), *after),
    )

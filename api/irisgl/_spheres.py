"""SGI's libsphere, which draws spheres at a chosen fineness."""

import functools
import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._models._mesh import Mesh

from . import _arguments as check
from . import _constants as c
from ._color import c4f
from ._context import any_window, process
from ._drawing import drawmesh
from ._objects import closeobj, makeobj
from ._recording import recorded

__all__ = [
    "sphmode", "sphdraw", "sphobj", "sphgnpolys", "sphrotmatrix", "sphcolor", "sphfree",
    "sphbgnbitmap", "sphendbitmap",
]  # fmt: skip

# The first, the least and the greatest value of each mode.
_MODES = {
    "SPH_TESS": (c.SPH_OCT, c.SPH_OCT, c.SPH_BILIN),
    "SPH_DEPTH": (10, 1, c.SPH_MAXDEPTH),
    "SPH_PRIM": (c.SPH_MESH, c.SPH_MESH, c.SPH_BITMAP),
    "SPH_HEMI": (0, 0, 1),
    "SPH_ORIENT": (0, 0, 1),
}
_GOLDEN = (1 + 5**0.5) / 2


def _solid(kind: int) -> NDArray[np.float64]:
    """Its triangles, (N, 3, 3), counter-clockwise from outside."""
    signs = list(itertools.product((-1, 1), repeat=2))
    if kind in (c.SPH_CUBE, c.SPH_BILIN):
        squares = [[np.roll((*s, side), k) for s in signs] for k in range(3) for side in (-1, 1)]
        triangles = np.array(squares, float)[:, [[0, 1, 3], [0, 3, 2]]].reshape(-1, 3, 3)
    else:
        ring = (
            [(0, y, _GOLDEN * z) for y, z in signs]
            if kind == c.SPH_ICOS
            else [(0, 0, -1), (0, 0, 1)]
        )
        corners = [np.roll(corner, k) for corner in ring for k in range(3)]
        triangles = np.array(list(itertools.combinations(corners, 3)), float)
        around = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).sum(axis=1)
        triangles = triangles[np.isclose(around, around.min())]
    return np.where(np.linalg.det(triangles)[:, None, None] > 0, triangles, triangles[:, ::-1])


@functools.lru_cache(maxsize=16)
def _unit_sphere(kind: int, depth: int, primitive: int, is_half: int) -> Mesh:
    """Each edge of the solid is cut into `depth` parts."""
    steps = np.indices((depth, depth)).reshape(2, -1).T[:, None]
    upright = steps[steps.sum(axis=(1, 2)) < depth] + [(0, 0), (1, 0), (0, 1)]
    inverted = steps[steps.sum(axis=(1, 2)) < depth - 1] + [(1, 0), (1, 1), (0, 1)]
    grid = np.concatenate([upright, inverted]).reshape(-1, 2)
    weights = np.column_stack([depth - grid.sum(axis=1), grid])
    corners = (weights[None, :, :, None] * _solid(kind)[:, None]).sum(axis=2).reshape(-1, 3, 3)
    if is_half:
        corners = corners[corners[..., 2].sum(axis=1) > 0]
    points, indices = np.unique(corners.reshape(-1, 3).round(9), axis=0, return_inverse=True)
    points, faces = points / np.linalg.norm(points, axis=1, keepdims=True), indices.reshape(-1, 3)
    if primitive == c.SPH_POINT:
        return Mesh(points, normals=points, primitive="points")
    if primitive == c.SPH_LINE:
        edges = np.unique(np.sort(faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
        return Mesh(points, edges, normals=points, primitive="lines")
    return Mesh(points, faces, normals=points)


def _mode(name: str) -> int:
    return int(process.spheres.get(name, _MODES[name][0]))


def sphmode(mode: int, value: int) -> int:
    """Change how spheres are drawn, and return 0.

    SPH_TESS is the solid that is cut up: SPH_OCT or SPH_BARY, SPH_ICOS, SPH_CUBE or SPH_BILIN.
    SPH_DEPTH, from 1 to 30, is into how many parts each of its edges. SPH_PRIM is SPH_MESH,
    SPH_POLY or SPH_BITMAP, which are all filled, SPH_LINE or SPH_POINT. SPH_HEMI draws only the
    half towards +z, and SPH_ORIENT turns each sphere by `sphrotmatrix`.
    """
    name = check.choice("sphmode", "mode", mode, {name: name for name in _MODES})
    process.spheres[name] = check.integer("sphmode", name, value, *_MODES[name][1:])
    return 0


def sphdraw(*sphere: Any) -> int:
    """Draw a sphere with normals, from its x, y, z and radius, and return 0."""
    *centre, radius = check.vector("sphdraw", 4, *sphere or [()])
    placing = np.eye(4)
    if _mode("SPH_ORIENT") and "rotation" in process.spheres:
        placing[:3, :3] = np.reshape(process.spheres["rotation"], (4, 4))[:3, :3].T
    placing[:3, :3] *= radius
    placing[:3, 3] = centre
    recorded(drawmesh, _unit_sphere(*map(_mode, list(_MODES)[:4])), placing[None])
    return 0


def sphobj(name: int) -> None:
    """Make an object that draws a sphere of radius 1 at the origin."""
    makeobj(name)
    sphdraw(0, 0, 0, 1)
    closeobj()


def sphgnpolys() -> int:
    """How many triangles a sphere has."""
    mesh = _unit_sphere(_mode("SPH_TESS"), _mode("SPH_DEPTH"), c.SPH_MESH, _mode("SPH_HEMI"))
    return mesh.primitive_count


def sphrotmatrix(matrix: Any) -> None:
    """Set the rotation that SPH_ORIENT applies."""
    process.spheres["rotation"] = check.matrix("sphrotmatrix", matrix)


def sphcolor(*color: Any) -> None:
    """Set the colour of bitmap spheres, which here is the current one, like `c4f`."""
    recorded(c4f, check.vector("sphcolor", 4, *color or [()]))


def sphfree() -> None:
    """Free the spheres' triangles. They are made again when they are needed."""
    _unit_sphere.cache_clear()


def sphbgnbitmap() -> None:
    """Does nothing: bitmap spheres are drawn as true ones."""
    any_window("sphbgnbitmap")


def sphendbitmap() -> None:
    """Does nothing, like `sphbgnbitmap`."""
    any_window("sphendbitmap")

"""Meshes made from formulas, for the demo and the benchmarks."""

import numpy as np

from ._mesh import Mesh


def knot(rings: int, sides: int) -> Mesh:
    """A tube along a trefoil knot, of 2 * rings * sides triangles, in the colours of a rainbow."""
    t = np.linspace(0, 2 * np.pi, rings, endpoint=False)[:, None]
    radius = 2 + np.cos(3 * t)
    path = np.hstack([radius * np.cos(2 * t), radius * np.sin(2 * t), 1.2 * np.sin(3 * t)]) / 3.5
    tangent = np.roll(path, -1, axis=0) - np.roll(path, 1, axis=0)
    outward = np.cross(tangent, (0, 0, 1))
    u, v = (
        a / np.linalg.norm(a, axis=1, keepdims=True) for a in (outward, np.cross(tangent, outward))
    )
    around = np.linspace(0, 2 * np.pi, sides, endpoint=False)[:, None, None]
    normals = (np.cos(around) * u + np.sin(around) * v).swapaxes(0, 1)
    colors = 0.6 + 0.4 * np.cos(t + np.array([0, 2.1, 4.2]))

    here = np.arange(rings * sides).reshape(rings, sides)
    beside, ahead = np.roll(here, -1, axis=1), np.roll(here, -1, axis=0)
    across = np.roll(beside, -1, axis=0)
    return Mesh(
        (path[:, None] + 0.16 * normals).reshape(-1, 3),
        np.stack([here, beside, across, here, across, ahead], axis=-1).reshape(-1, 3),
        colors=np.repeat(colors, sides, axis=0),
        normals=normals.reshape(-1, 3),
    )

"""Martin Newell's teapot (University of Utah, 1975), from his published control points.

Four of its parts are profiles turned about the z axis. The handle and the spout are mirrored in y.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

_KAPPA = 0.56  # Newell's, for a quarter of a circle
# Chains of cubics, as (radius, z), with the outside to the right of their direction.
_PROFILES = (
    # The bottom, the body and the rim.
    (
        (0, 0), (1.425, 0), (1.5, 0.075), (1.5, 0.15), (1.5, 0.225), (2, 0.45), (2, 0.9), (2, 1.35),
        (1.75, 1.875), (1.5, 2.4), (1.4375, 2.53125), (1.3375, 2.53125), (1.4, 2.4),
    ),
    # The lid.
    ((1.3, 2.4), (1.3, 2.55), (0.4, 2.55), (0.2, 2.7), (0, 2.85), (0.8, 3.15), (0, 3.15)),
)  # fmt: skip
# Chains of cross-sections: x and z on one side, x and z on the other, and half the width.
_TUBES = (
    (
        (-1.6, 2.025, -1.5, 2.25, 0.3), (-2.3, 2.025, -2.5, 2.25, 0.3),
        (-2.7, 2.025, -3, 2.25, 0.3), (-2.7, 1.8, -3, 1.8, 0.3), (-2.7, 1.575, -3, 1.35, 0.3),
        (-2.5, 1.125, -2.65, 0.9375, 0.3), (-2, 0.9, -1.9, 0.6, 0.3),
    ),
    (
        (1.7, 1.425, 1.7, 0.6, 0.66), (2.6, 1.425, 3.1, 0.825, 0.66), (2.3, 2.1, 2.4, 2.025, 0.25),
        (2.7, 2.4, 3.3, 2.4, 0.25), (2.8, 2.475, 3.525, 2.49375, 0.25),
        (2.9, 2.475, 3.45, 2.5125, 0.15), (2.8, 2.4, 3.2, 2.4, 0.15),
    ),
)  # fmt: skip


@functools.cache
def patches() -> NDArray[Any]:
    """(32, 4, 4, 3), with y up and the size that GLUT gives it. Their normals point outwards."""
    strips = []
    for profile in _PROFILES:
        radius, z = np.array(profile).T[..., None]
        for turn in (1, 1j, -1, -1j):
            ring = radius * turn * np.array([1, 1 - _KAPPA * 1j, _KAPPA - 1j, -1j])
            strips.append(np.stack([ring.real, ring.imag, z + 0 * ring.real], axis=-1))
    for tube in _TUBES:
        a, b, c, d, y = np.array(tube).T
        half = np.transpose([(a, 0 * y, b), (a, y, b), (c, y, d), (c, 0 * y, d)], (2, 0, 1))
        strips += [half, half[:, ::-1] * (1, -1, 1)]
    cut = np.array([strip[k : k + 4] for strip in strips for k in range(0, len(strip) - 1, 3)])
    x, y, z = np.moveaxis(cut, -1, 0)
    return np.stack([x, z - 1.575, -y], axis=-1) / 2

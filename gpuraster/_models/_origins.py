"""Keeps far-off coordinates exact.

At x = 5,400,000, as in a survey, floats lie half a unit apart. So such a mesh is stored relative to
an origin of its own, and the matrices that lead from there to the eye are joined in doubles. Each
then takes small numbers to small numbers, and loses nothing when it becomes floats.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import Array, to_host

Doubles = NDArray[np.float64]
FAR = 2.0**14  # beyond any pixel's coordinates; floats are a thousandth apart there
_SAMPLES = 1024


def origin_of(positions: Array) -> Doubles | None:
    """None for positions that floats serve as they are."""
    if positions.dtype.itemsize < 4 or positions.dtype == np.float32:
        return None
    sample = to_host(positions[:: max(1, len(positions) // _SAMPLES)]).astype(np.float64)
    sample = sample[(np.abs(sample) < 2.0**100).all(axis=1)]
    if not len(sample):
        return None
    middle = np.sort(sample, axis=0)[len(sample) // 2]
    reach, distance = np.abs(sample - middle).max(), np.abs(middle).max()
    if distance <= reach * (4 if distance >= FAR else 4096):
        return None
    return np.asarray(middle, np.float32).astype(np.float64)


def are_far(matrices: Array | None) -> bool:
    """Whether they are the host's doubles, and take things far off."""
    if not isinstance(matrices, np.ndarray) or matrices.dtype != np.float64 or not matrices.size:
        return False
    return bool((np.abs(matrices[..., :3, 3]) >= FAR).any())


def applied(matrices: Doubles, points: Doubles) -> Doubles:
    """Homogeneous results. The sum is spelled out so that every processor rounds it alike."""
    terms = (matrices[..., k] * points[..., k, None] for k in range(3))
    return np.asarray(sum(terms) + matrices[..., 3])


def joined(outer: Doubles, inner: Doubles) -> Doubles:
    return np.asarray(sum(outer[..., :, k, None] * inner[..., None, k, :] for k in range(4)))


def rebased(matrices: Doubles, inner: Any, outer: Any = (0, 0, 0)) -> Doubles:
    """The same maps, from coordinates that count from `inner` to ones that count from `outer`."""
    column = applied(matrices, np.asarray(inner, float))
    result = np.array(np.broadcast_to(matrices, (*column.shape, 4)))
    result[..., 3] = column
    result[..., :3, :] -= np.asarray(outer, float)[..., None] * result[..., 3:, :]
    return result


def translations(offsets: Doubles) -> Doubles:
    return rebased(np.eye(4), offsets)


def nearest_to_eye(points: Doubles, to_clip: Doubles) -> Doubles:
    """Of some homogeneous points, the one around which precision matters most."""
    points = points.reshape(-1, 4)
    places = points[:, :3] / points[:, 3:]
    distances = np.abs(applied(to_clip, places)).sum(axis=1)
    if not np.isfinite(distances).any():
        return np.zeros(3)
    return np.asarray(places[np.nanargmin(distances)])

"""From what the kernels read off a primitive to its distance in front of the eye."""

import math
from typing import NamedTuple

import numpy as np

from gpuraster._models._origins import Doubles


class Planes(NamedTuple):
    """The arguments of `Frame.linear_depth`."""

    near: float | None = None
    far: float | None = None
    empty: float = math.inf


def distance_lines(views: Doubles, planes: Planes) -> Doubles:
    """For each view (a, b): a distance is a times the reading of resolve.h, plus b."""
    z_row, w_row = np.moveaxis(views[:, 2:].astype(np.float64), 1, 0)
    w_length, z_length = (np.linalg.norm(row[:, :3], axis=1) for row in (w_row, z_row))
    with np.errstate(all="ignore"):
        per_w, per_z = 1 / w_length, 1 / z_length
        if planes.near is not None and planes.far is not None:  # then they set the unit
            # A perspective camera has z = slope w + offset, and z = -w on its near plane.
            slope = (z_row[:, :3] * w_row[:, :3]).sum(axis=1) / w_length**2
            per_w = planes.near * (1 + slope) / (slope * w_row[:, 3] - z_row[:, 3])
            per_z = (planes.far - planes.near) / (2 * w_row[:, 3])
        parallel = per_z, per_z * (z_row[:, 3] + w_row[:, 3]) + (planes.near or 0)
        return np.where(w_length > 0, (per_w, 0 * w_length), parallel).T.copy()

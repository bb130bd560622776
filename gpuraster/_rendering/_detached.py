"""The source of a frame that has left its vertices behind: one from several ranks, or a pickle."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from gpuraster._models._origins import Doubles
from gpuraster.common._arrays import Array
from gpuraster.common._errors import StateError
from gpuraster.kernels._device import Device

from ._distances import Planes, distance_lines


@dataclass
class Detached:
    device: Device | None  # None while all its arrays are the host's
    origin: str  # for messages
    shape: tuple[int, int, int]
    views: Doubles
    seen_distances: Array | None  # on the host, for `linear_depth`'s default arguments
    vertex_count: int
    backdrop: int | None

    def output(self, name: str) -> NoReturn:
        name = "barycentrics" if name == "corners" else name
        raise StateError(f"a frame from {self.origin} has {name} only if `outputs` names it")

    def distances(self, planes: Planes) -> Array:
        if self.seen_distances is None:
            self.output("depth")
        found = self.seen_distances.reshape(self.shape)
        (a, b), (c, d) = (
            distance_lines(self.views, each).T[..., None, None] for each in (Planes(), planes)
        )
        with np.errstate(invalid="ignore"):
            moved = np.where(found == np.inf, planes.empty, c / a * found + (d - c / a * b)).astype(
                np.float32
            )
        return self.device.upload(moved) if self.device else moved

"""B-spline curves and surfaces, rational or not, at many parameters at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._errors import ArgumentError

Floats = NDArray[Any]


@dataclass(frozen=True)
class Basis:
    knots: Floats
    order: int

    @classmethod
    def checked(cls, what: str, knots: Floats, order: int) -> "Basis":
        knots = np.array(knots, float).ravel()
        if len(knots) < 2 * order:
            raise ArgumentError(
                f"{what} of order {order} must number {2 * order} or more, not {len(knots)}"
            )
        if not np.isfinite(knots).all() or (np.diff(knots) < 0).any():
            raise ArgumentError(f"{what} must be finite, and never decrease")
        if knots[order - 1] == knots[-order]:
            raise ArgumentError(f"{what} must span some interval")
        if np.unique(knots, return_counts=True)[1].max() > order:
            raise ArgumentError(f"{what} must not repeat more often than the order, {order}")
        return cls(knots, order)

    @classmethod
    def bezier(cls, order: int, low: float = 0, high: float = 1) -> "Basis":
        return cls(np.repeat([low, high], order).astype(float), order)

    @property
    def count(self) -> int:
        """Of control points."""
        return len(self.knots) - self.order

    @property
    def breaks(self) -> Floats:
        """The distinct knots, from one end of the domain to the other."""
        return np.unique(self.knots[self.order - 1 : self.count + 1])

    def at(self, t: Floats) -> tuple[NDArray[np.intp], Floats, Floats]:
        """The first control point that counts at each parameter, then the weights of that and the
        following ones, (order, N), and their derivatives. It is Cox and de Boor's recurrence."""
        knots, breaks = self.knots, self.breaks
        span = np.searchsorted(knots, np.clip(t, breaks[0], breaks[-2]), "right") - 1
        weights, slopes = np.ones((1, len(t))), np.zeros((1, len(t)))
        for degree in range(1, self.order):
            reach = np.arange(1, degree + 1)[:, None]
            low, high = knots[span + reach - degree], knots[span + reach]
            shares = weights / (high - low)
            weights, slopes = np.zeros((2, degree + 1, len(t)))
            weights[:-1], slopes[:-1] = shares * (high - t), -degree * shares
            weights[1:] += shares * (t - low)
            slopes[1:] += degree * shares
        return span - (self.order - 1), weights, slopes


@dataclass(frozen=True)
class Spline:
    """A curve has one basis and a surface two. Control points have an axis for each."""

    bases: tuple[Basis, ...]
    controls: Floats
    rational: bool = False  # whether the last coordinate divides the others

    @property
    def key(self) -> tuple[Any, ...]:
        """Equal for equal splines."""
        bases = tuple((basis.knots.tobytes(), basis.order) for basis in self.bases)
        return bases, self.controls.tobytes(), self.rational

    def homogeneous(self, *parameters: Floats, along: int | None = None) -> Floats:
        """Values before any division, or their derivatives along one of the parameters."""
        found = [basis.at(t) for basis, t in zip(self.bases, parameters)]
        total = np.zeros((len(parameters[0]), self.controls.shape[-1]))
        for offsets in np.ndindex(*(basis.order for basis in self.bases)):
            weight, place = np.ones(1), []
            for axis, ((first, weights, slopes), k) in enumerate(zip(found, offsets)):
                weight = weight * (slopes if axis == along else weights)[k]
                place.append(first + k)
            total += weight[:, None] * self.controls[tuple(place)]
        return total

    def __call__(self, *parameters: Floats) -> Floats:
        values = self.homogeneous(*parameters)
        with np.errstate(all="ignore"):
            return values[:, :-1] / values[:, -1:] if self.rational else values

    def _crossed_slopes(self, s: Floats, t: Floats) -> tuple[Floats, Floats]:
        """The normals at their natural length, and the most that the slopes could have made it."""
        slopes = [self.homogeneous(s, t, along=axis) for axis in (0, 1)]
        if self.rational:
            point = self.homogeneous(s, t)
            slopes = [d[:, :3] * point[:, 3:] - point[:, :3] * d[:, 3:] for d in slopes]
        return np.cross(slopes[0], slopes[1]), sum((d * d).sum(axis=1) for d in slopes)

    def normals(self, s: Floats, t: Floats) -> Floats:
        """Of unit length. At a pole, which has none of its own, it is taken from close by."""
        with np.errstate(all="ignore"):
            normals, scale = self._crossed_slopes(s, t)
            if (poles := np.sqrt((normals * normals).sum(axis=1)) <= 1e-9 * scale).any():
                middles = [(basis.breaks[0] + basis.breaks[-1]) / 2 for basis in self.bases]
                near = [x[poles] + 1e-5 * (middle - x[poles]) for x, middle in zip((s, t), middles)]
                normals[poles] = self._crossed_slopes(*near)[0]
            return np.asarray(
                np.nan_to_num(normals / np.sqrt((normals * normals).sum(axis=1))[:, None])
            )


def polyline(points: Floats, rational: bool = False) -> Spline:
    knots = np.concatenate([[0], np.arange(len(points)), [len(points) - 1]]).astype(float)
    return Spline((Basis(knots, 2),), points, rational)


def subdivided(breaks: Floats, counts: NDArray[Any]) -> Floats:
    """The breaks, with each interval between them cut into its count of equal steps."""
    interval = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(interval)) - (np.cumsum(counts) - counts)[interval]) / counts[interval]
    return np.append(breaks[interval] + share * np.diff(breaks)[interval], breaks[-1])

"""Turns trimmed NURBS surfaces into triangles, finely enough for a view.

Each stretch of a surface's outline is divided by its own length on the screen, whatever lies beside
it. So surfaces that share an edge, or a trimming curve, get the same vertices there, and no cracks.
"""

import functools
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._matrices import Matrix, transformed

from ._regions import loop_fault, mesh_region, segments_of
from ._splines import Floats, Spline, polyline, subdivided

FILLED, POLYGON_OUTLINES, OUTLINE = range(3)
MAX_STEPS, MAX_CELLS = 1024, 1 << 19  # along one span, and in one surface
CLOSED_WITHIN = 1e-6
_PROBES = 8  # chords by which a span's length is judged
_CACHED_TRIANGLES = 1 << 21


@dataclass
class Surface:
    shape: Spline | None = None
    colors: Spline | None = None
    texcoords: Spline | None = None
    loops: list[list[Spline]] = field(default_factory=list)  # each a chain of curves in the domain


class View(NamedTuple):
    matrix: Matrix
    size: tuple[float, float]  # of the viewport
    tolerance: float  # the longest edge, in pixels
    # If given, edges are measured in the domain instead: so many steps for a unit of s and of t.
    steps: tuple[float, float] | None = None
    sag: bool = False  # whether the tolerance is instead how far an edge may be from the spline
    in_space: bool = False  # whether it is in the spline's own units, rather than pixels

    def clip_coordinates(self, points: Floats) -> Floats:
        return transformed(
            np.pad(points, ((0, 0), (0, 4 - points.shape[1])), constant_values=1), self.matrix
        )

    def measured(self, shape: Spline, *parameters: Floats) -> Floats:
        """Points of a spline, in units of the longest edge. Those far out of sight are drawn in."""
        if self.steps:
            return np.stack([t * steps for t, steps in zip(parameters, self.steps)], axis=1)
        if self.in_space:
            return np.nan_to_num(shape(*parameters)) / self.tolerance
        clip = self.clip_coordinates(shape(*parameters))
        with np.errstate(all="ignore"):
            seen = np.clip(np.nan_to_num(clip[:, :2] / np.maximum(clip[:, 3:], 1e-30)), -3, 3)
        return np.asarray(seen * np.abs(self.size) / 2 / self.tolerance)

    def needs(self, probes: Floats, axis: int = 0) -> Floats:
        """How many edges each step between some measured probes takes."""
        if not self.sag:
            return _lengths(probes, axis)
        bends = np.sqrt(_lengths(np.diff(probes, axis=axis), axis) / 4)
        return np.concatenate([bends.take([0], axis), bends], axis)

    def hides(self, shape: Spline) -> bool:
        """Whether all the control points, and so all of the spline, lie behind one plane."""
        controls = shape.controls.reshape(-1, shape.controls.shape[-1])
        clip = self.clip_coordinates(controls)
        behind = (clip[:, :3] < -clip[:, 3:]).all(axis=0) | (clip[:, :3] > clip[:, 3:]).all(axis=0)
        return bool(behind.any() and (not shape.rational or (controls[:, -1] > 0).all()))


def _lengths(points: Floats, axis: int = 0) -> Floats:
    return np.asarray(np.sqrt((np.diff(points, axis=axis) ** 2).sum(axis=-1)))


def _steps(lengths: Floats, least: int) -> NDArray[Any]:
    """For spans whose probes are so long. Counts climb a ladder, so that a mesh serves many
    views."""
    needed = np.maximum(lengths.reshape(-1, _PROBES).max(axis=1) * _PROBES - 1e-6, least)
    rung = 2 ** np.maximum(np.floor(np.log2(needed)) - 2, 0)
    return np.asarray(np.minimum(np.ceil(needed / rung) * rung, MAX_STEPS), int)


def _probes(breaks: Floats) -> Floats:
    return subdivided(breaks, np.full(len(breaks) - 1, _PROBES))


def curve_parameters(curve: Spline, view: View) -> Floats:
    breaks = curve.bases[0].breaks
    lengths = view.needs(view.measured(curve, _probes(breaks)))
    return subdivided(breaks, _steps(lengths * (1 if view.steps else 1.1), 1))


def _cut_at_knots(shape: Spline, curve: Spline) -> Spline:
    """A chain of lines, with a corner wherever it crosses from one of a surface's spans to
    another."""
    corners = curve(curve.bases[0].breaks)
    places = [np.arange(len(corners), dtype=float)]
    for axis, basis in enumerate(shape.bases):
        with np.errstate(all="ignore"):
            shares = (basis.breaks[:, None] - corners[:-1, axis]) / np.diff(corners[:, axis])
        crosses = (shares > 1e-9) & (shares < 1 - 1e-9)
        places.append(np.nonzero(crosses)[1] + shares[crosses])
    cuts = np.sort(np.concatenate(places))
    return polyline(polyline(corners)(cuts[np.diff(cuts, prepend=-1) > 1e-9]))


def _outline(shape: Spline, chains: list[list[Spline]], view: View) -> list[Floats]:
    """The loops as points of the domain, to which they are held."""
    low, high = np.transpose([basis.breaks[[0, -1]] for basis in shape.bases])
    sides = [[polyline(np.array([low, (high[0], low[1]), high, (low[0], high[1]), low]))]]
    loops = []
    for chain in chains or sides:
        points = []
        for curve in chain:
            order = curve.bases[0].order
            curve = _cut_at_knots(shape, curve) if order == 2 else curve
            breaks = curve.bases[0].breaks
            probes = np.clip(np.nan_to_num(curve(_probes(breaks))), low, high)
            lengths = view.needs(view.measured(shape, *probes.T)) * (1 if view.steps else 1.5)
            points.append(
                curve(subdivided(breaks, _steps(lengths, 1 if order == 2 else order)))[:-1]
            )
        loop = np.clip(np.nan_to_num(np.concatenate(points)), low, high) + 0.0
        loops.append(loop[(loop != np.roll(loop, 1, axis=0)).any(axis=1)])
    return loops


def trimming_fault(surface: Surface) -> str:
    """What is wrong with a surface's trimming, if anything."""
    loops = []
    for chain in surface.loops:
        points = [curve(_probes(curve.bases[0].breaks)) for curve in chain]
        gaps = [a[-1] - b[0] for a, b in zip(points, points[1:] + points[:1])]
        if not chain or not (np.abs(gaps) <= CLOSED_WITHIN).all():
            return "the curves of a trimming loop must meet end to end, and close it"
        loops.append(np.concatenate([each[:-1] for each in points]))
        if not np.isfinite(loops[-1]).all():
            return "a trimming curve has a weight of zero"
    return loop_fault(loops) if loops else ""


def _grid_steps(shape: Spline, view: View, fineness: float) -> list[NDArray[Any]]:
    s, t = np.meshgrid(*(_probes(basis.breaks) for basis in shape.bases), indexing="ij")
    points = view.measured(shape, s.ravel(), t.ravel()).reshape(*s.shape, -1)
    steps = [_steps(view.needs(points, axis).max(axis=1 - axis) * fineness, 1) for axis in (0, 1)]
    excess = max(np.sqrt(float(steps[0].sum() * steps[1].sum()) / MAX_CELLS), 1)
    return [np.maximum(counts // excess, 1).astype(int) for counts in steps]


def _triangulated(
    shape: Spline, loops: list[Floats], steps: list[NDArray[Any]]
) -> tuple[Floats, Any]:
    lines = [subdivided(basis.breaks, counts) for basis, counts in zip(shape.bases, steps)]
    # Triangles come out well shaped if cells are nearly square. Powers of two lose no bits.
    scale = 2 ** np.round(np.log2([(len(each) - 1) / np.ptp(each) for each in lines]))
    points, triangles = mesh_region(
        [loop * scale for loop in loops], *(a * b for a, b in zip(lines, scale))
    )
    return points / scale, triangles


class Division(NamedTuple):
    """Of a surface's domain."""

    key: tuple[Any, ...]  # equal for equal ones
    display: int
    points: Floats
    indices: NDArray[Any]  # of triangles, or of an outline's lines

    def primitives(self) -> NDArray[Any]:
        if self.display != POLYGON_OUTLINES:
            return self.indices
        return np.unique(
            np.sort(self.indices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1), axis=0
        )


class _Cache:
    """The most recently used results, up to a total size."""

    def __init__(self) -> None:
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._size = 0

    def get(self, key: Hashable, make: Callable[[], Any], size: Callable[[Any], int]) -> Any:
        if key not in self._entries:
            value = make()
            self._entries[key] = value, size(value) + 256
            self._size += self._entries[key][1]
        self._entries.move_to_end(key)
        while self._size > _CACHED_TRIANGLES and len(self._entries) > 1:
            self._size -= self._entries.popitem(last=False)[1][1]
        return self._entries[key][0]


cache = _Cache()


def divide(surface: Surface, view: View, display: int) -> Division | None:
    """Edges are within the view's tolerance, as far as MAX_STEPS and MAX_CELLS allow."""
    shape = surface.shape
    assert shape is not None
    loops = [loop for loop in _outline(shape, surface.loops, view) if len(loop) > 2]
    if not loops:
        return None
    if display == OUTLINE:
        points = segments_of(loops).reshape(-1, 2)
        return Division((shape.key, points.tobytes()), display, points, np.arange(len(points)))
    key: tuple[Any, ...] = ()
    for fineness in (1.0,) if view.steps or view.sag else (1.5, 2, 2.8, 4, 6):
        steps = _grid_steps(shape, view, fineness)
        key = (shape.key, *(array.tobytes() for array in loops + steps))
        points, triangles = cache.get(
            key, functools.partial(_triangulated, shape, loops, steps), lambda found: len(found[1])
        )
        edges = _lengths(view.measured(shape, *points.T)[triangles[:, [0, 1, 2, 0]]], axis=1)
        if edges.max(initial=0) <= 1 or len(triangles) > MAX_CELLS // 2:
            break

    return Division(key, display, points, triangles)

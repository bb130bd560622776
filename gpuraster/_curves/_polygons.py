"""Cuts polygons into triangles. Convex ones are fanned all at once; the others go to earcut."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]


def _cross(a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    return np.stack([a[k - 2] * b[k - 1] - a[k - 1] * b[k - 2] for k in range(3)])


def _concave(points: NDArray[Any]) -> tuple[Integers, NDArray[Any]]:
    """Which of some polygons, (3, corners, N), turn both ways; and their normals, (3, N)."""
    edges = np.roll(points, -1, axis=1) - points
    spokes = points[:, 1:] - points[:, :1]
    normals = _cross(spokes[:, :-1], spokes[:, 1:]).sum(axis=1)
    sense = (_cross(edges, np.roll(edges, -1, axis=1)) * normals[:, None]).sum(axis=0)
    suspect = sense.min(axis=0) < -1e-9 * sense.max(axis=0)
    if points.shape[1] > 4:  # a repeated corner hides the turn that is made there
        suspect |= ~edges.any(axis=0).all(axis=0)
    return np.flatnonzero(suspect & np.isfinite(normals).all(axis=0)), normals


def _ear_triangles(points: NDArray[Any], normal: NDArray[Any]) -> Integers:
    """Corners of as many triangles as a fan has, wound like the polygon. Spare ones are empty."""
    import mapbox_earcut

    axis = int(np.abs(normal).argmax())
    flat = np.ascontiguousarray(points[:, [(axis + 1) % 3, (axis + 2) % 3]])
    ears = mapbox_earcut.triangulate_float64(flat, np.array([len(flat)], np.uint32)).reshape(-1, 3)
    first, second = (flat[ears[:, k]] - flat[ears[:, 0]] for k in (1, 2))
    backward = (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) * normal[axis] < 0
    triangles = np.zeros((len(points) - 2, 3), np.int64)
    triangles[: len(ears)] = np.where(backward[:, None], ears[:, ::-1], ears)[: len(triangles)]
    return triangles


@functools.lru_cache(maxsize=1024)
def concave_corners(corners: bytes) -> Integers:
    """The triangles of one polygon, whose corners are four floats each."""
    points = np.frombuffer(corners, np.float32).reshape(-1, 4).astype(np.float64)
    points = points[:, :3] / points[:, 3:]
    return _ear_triangles(points, _concave(points.T[..., None])[1][:, 0])


def _concave_triangles(
    points: NDArray[Any], starts: Integers, sizes: Integers
) -> Iterator[tuple[int, Integers]]:
    """For each polygon that a fan would get wrong, its number and its triangles' corners.

    A polygon is `size` consecutive rows of `points`, from `start`.
    """
    for size in np.unique(sizes[sizes > 3]):
        numbers = np.flatnonzero(sizes == size)
        corners = points.take(starts[numbers] + np.arange(size)[:, None], axis=0)
        polygons = np.moveaxis(corners, 2, 0).astype(np.float64, order="C")
        with np.errstate(all="ignore"):
            concave, normals = _concave(polygons)
        for i in concave:
            yield numbers[i], starts[numbers[i]] + _ear_triangles(polygons[..., i].T, normals[:, i])


def triangulate(points: NDArray[Any], sizes: Integers) -> Integers:
    """Triangles, as rows of `points`, for polygons that follow one another there, in order."""
    starts, counts = np.cumsum(sizes) - sizes, np.maximum(sizes - 2, 0)
    firsts = np.cumsum(counts) - counts
    hubs = np.repeat(starts, counts)
    second = hubs + 1 + np.arange(len(hubs)) - np.repeat(firsts, counts)
    triangles = np.stack([hubs, second, second + 1], axis=1)
    for number, corners in _concave_triangles(points, starts, sizes):
        triangles[firsts[number] : firsts[number] + counts[number]] = corners
    return triangles

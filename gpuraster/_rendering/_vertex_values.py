"""Carries values at the vertices to the pixels, by each pixel's corners and their weights."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._models._contents import Contents
from gpuraster._models._mesh import MAX_COUNT
from gpuraster.common._arrays import Array, as_array, made_ready, to_host
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import Weigh


def first_vertices(contents: Contents) -> NDArray[np.int64]:
    """Of each part, and then their end. They count on from one part to the next."""
    counts = np.array([each.vertex_count for each in contents.geometries], np.int64)
    return np.append(0, counts[contents.which].cumsum())


def check_vertex_count(count: int) -> None:
    if count > MAX_COUNT:
        raise ArgumentError(
            f"interpolate: the parts have {count:,} vertices in all, and the limit is {MAX_COUNT:,}"
        )


def corners_from_ids(
    contents: Contents, parts: NDArray[Any], primitives: NDArray[Any], first: int
) -> NDArray[Any]:
    """For a frame with streamed parts, whose indices only the host has. The ids count from 0."""
    corners, counts = np.full((*parts.shape, 3), -1, np.int32), contents.counts[contents.which]
    starts, vertices = counts.cumsum() - counts, first + first_vertices(contents)
    if contents.models is not None:
        offsets = contents.models.searchsorted(np.arange(len(parts)))[:, None, None]
        parts, primitives = (
            np.where(parts < 0, -1, parts + offsets),
            primitives + np.append(starts, 0)[offsets],
        )
    for part in np.unique(parts[parts >= 0]).tolist():
        geometry, own = (
            contents.geometries[contents.which[part]],
            primitives[where := parts == part] - starts[part],
        )
        columns, indices = (
            np.minimum(np.arange(3), geometry.kind - 1),
            geometry.attributes.get("indices"),
        )
        rows = (
            to_host(indices.array)[own][:, columns]
            if indices
            else geometry.kind * own[:, None] + columns
        )
        corners[where] = rows + vertices[part]
    return corners


def checked_values(values: Any, vertices: int) -> Array:
    array = as_array(values, "interpolate: values")
    if array.ndim not in (1, 2) or len(array) != vertices:
        raise ArgumentError(
            f"interpolate: values must have a row for each vertex of each part: shape ({vertices}, "
            f"C), not {array.shape}"
        )
    return made_ready(array, np.float32)


def weighed(device: Device, corners: Array, weights: Array, values: Array) -> Array:
    result = device.empty((*corners.shape[:-1], *values.shape[1:]), np.float32)
    if result.size:
        arrays = corners, weights, device.upload(values), result
        device.weigh(Weigh(*map(device.address, arrays), corners.size // 3, (*values.shape, 1)[1]))
    return result

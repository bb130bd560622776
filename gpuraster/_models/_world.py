"""A scene's parts in world coordinates, worked out on the host when someone asks."""

import copy
import functools
import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import to_host

from ._mesh import Mesh, box_around, finite_bounds
from ._origins import Doubles, applied


def _moved(points: Doubles, matrix: Doubles) -> Doubles:
    with np.errstate(all="ignore"):
        moved = applied(matrix, points)
        return moved[..., :3] / moved[..., 3:]


def placed_copy(mesh: Mesh, matrix: Doubles) -> Mesh:
    """It looks as the mesh does under the matrix."""
    if (matrix == np.eye(4)).all():
        return mesh
    normals, rows = mesh._exact("normals"), matrix[:3, :3]
    if normals is not None:
        cofactors = np.cross(rows[[1, 2, 0]], rows[[2, 0, 1]])
        # As a matrix that mirrors turns the faces over, it turns the normals with them.
        size = np.sqrt((cofactors**2).sum() / 3) or 1
        normals = to_host(normals) @ (cofactors / size).T
    twin = copy.copy(mesh)
    twin.update(_moved(to_host(mesh._exact("positions")), matrix), normals=normals)
    twin._geometry.findings.moves = False
    return twin


def placed_bounds(
    meshes: Sequence[Mesh], which: NDArray[np.intp], matrices: Doubles
) -> Doubles | None:
    """Of all the finite vertices, in every pose.

    A part's vertices are looked at only if its own box, once moved, reaches beyond all so far.
    """
    own = [mesh._finite_bounds() for mesh in meshes]
    boxes = np.array([np.full((2, 3), np.nan) if box is None else box for box in own]).reshape(
        -1, 2, 3
    )
    matrices = matrices.reshape(-1, 4, 4)
    which = np.resize(which, len(matrices))
    ends = np.array(list(itertools.product((0, 1), repeat=3)))
    corners = _moved(boxes[which][:, ends, np.arange(3)], matrices[:, None])
    # For each part, how far it may reach towards -x, -y, -z, x, y and z.
    reaches = np.hstack([-corners.min(axis=1), corners.max(axis=1)])
    reaches[~np.isfinite(reaches).all(axis=1)] = -np.inf
    found = np.full(6, -np.inf)
    for side in range(6):
        for part in np.argsort(-reaches[:, side]):
            if reaches[part, side] <= found[side]:
                break
            move = functools.partial(_moved, matrix=matrices[part])
            if (box := finite_bounds(meshes[which[part]]._exact("positions"), move)) is not None:
                found = np.maximum(found, np.hstack([-box[0], box[1]]))
    return box_around([-found[:3], found[3:]]) if np.isfinite(found).all() else None

"""glTF's primitives as meshes, with their morphs and skins in the default pose."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpuraster._models._maps import to_srgb
from gpuraster._models._mesh import Mesh

from ._gltf_data import Document, Json
from ._gltf_materials import Look
from ._source import Table
from ._tables import Faces, sound_faces, strip_triangles

_POINTS, _LINES, _LOOP, _STRIP, _TRIANGLES, _TRIANGLE_STRIP, _FAN = range(7)
_KINDS = {_POINTS: ("points", 1), _LINES: ("lines", 2), _TRIANGLES: ("triangles", 3)}
MIRROR = np.diag([-1.0, 1, 1, 1])


def _connected(mode: int, order: Table | None, count: int) -> tuple[str, Table | None]:
    if mode in _KINDS and order is None and not count % _KINDS[mode][1]:
        return _KINDS[mode][0], None
    order = np.arange(count) if order is None else order
    if mode in _KINDS:
        name, corners = _KINDS[mode]
        return name, order[: len(order) - len(order) % corners].reshape(-1, corners)
    if mode in (_LOOP, _STRIP):
        return "lines", np.stack([order, np.roll(order, -1)], 1)[: len(order) - (mode == _STRIP)]
    if mode == _TRIANGLE_STRIP:
        return "triangles", strip_triangles(order.astype(np.int64))
    if mode != _FAN:
        raise ValueError(f"a primitive has the mode {mode!r}, which glTF lacks")
    i = np.arange(len(order) - 2)
    return "triangles", order[np.stack([0 * i, i + 1, i + 2], axis=1)]


def _morphed(
    document: Document, primitive: Json, name: str, weights: Sequence[float]
) -> Table | None:
    if name not in primitive["attributes"]:
        return None
    values = document.floats(primitive["attributes"][name])
    for weight, target in zip(weights, primitive.get("targets", ())):
        if weight and name in target:
            values = values + np.float32(weight) * document.floats(target[name])
    return values


def _skinning(document: Document, attributes: Json, joints: Table) -> Table:
    """Each vertex's matrix."""
    matrices, total = np.zeros(()), np.zeros(())
    for number in range(sum(name.startswith("JOINTS_") for name in attributes)):
        which, weights = (
            document.array(attributes[f"JOINTS_{number}"]),
            document.floats(attributes[f"WEIGHTS_{number}"]),
        )
        for k in range(which.shape[1]):
            matrices = matrices + weights[:, k, None, None] * joints[:, :3].take(
                which[:, k], axis=0, mode="clip"
            )
        total = total + weights.sum(axis=1)[:, None, None]
    return np.where(total > 0, matrices / total, np.eye(4)[:3])


def _colors(own: Table | None, look: Look) -> Any:
    """In sRGB, as all a mesh's colours are."""
    if own is None and (look.color == 1).all():
        return None
    light = (
        look.color.copy()
        if own is None
        else np.ones((len(own), 4), np.float32) * look.color.astype("f4")
    )
    if own is not None:
        width = own.shape[1] if look.material._alpha else 3
        light[:, :width] *= own[:, :width]
    light[..., :3] = to_srgb(light[..., :3])
    return np.rint(255 * np.nan_to_num(light).clip(0, 1)).astype(np.uint8)


def make_mesh(
    document: Document,
    primitive: Json,
    look: Look,
    weights: Sequence[float],
    joints: Table | None,
    is_mirrored: bool,
) -> Mesh:
    """A mirrored one has MIRROR applied, and its front faces still in front."""
    document.unpack_draco(primitive)
    positions, normals, colors, *sets = (
        _morphed(document, primitive, name, weights)
        for name in ("POSITION", "NORMAL", "COLOR_0", *(f"TEXCOORD_{k}" for k in look.sets))
    )
    assert positions is not None
    if joints is not None and "JOINTS_0" in primitive["attributes"]:
        matrices = _skinning(document, primitive["attributes"], joints)
        positions = np.einsum("nij,nj->ni", matrices[..., :3], positions) + matrices[..., 3]
        normals = None if normals is None else np.einsum("nij,nj->ni", matrices[..., :3], normals)
    order = document.array(primitive["indices"])[:, 0] if "indices" in primitive else None
    kind, indices = _connected(primitive.get("mode", _TRIANGLES), order, len(positions))
    if (
        indices is not None
        and (is_sound := sound_faces(document.source, Faces(indices), len(positions), 1))
        is not None
    ):
        indices = indices[is_sound]
    if is_mirrored:
        positions, normals = (
            None if each is None else each * np.array([-1, 1, 1], "f4")
            for each in (positions, normals)
        )
        assert positions is not None
        if kind == "triangles":
            indices = (np.arange(len(positions)).reshape(-1, 3) if indices is None else indices)[
                :, ::-1
            ]
    first, second = (
        None if each is None else each * np.array([1, -1], "f4") + np.array([0, 1], "f4")
        for each in [*sets, None][:2]
    )
    if first is None and look.material._maps:
        document.source.warn(
            "a primitive lacks the texture coordinates that its material reads; drawing without "
            "those textures"
        )
    mesh = Mesh(
        positions, indices, _colors(colors, look), normals, first, kind, material=look.material
    )
    if second is not None:
        mesh._add_second_texcoords(second)
    return mesh

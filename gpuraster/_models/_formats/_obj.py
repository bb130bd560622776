"""Wavefront OBJ.

The elements are read here, because trimesh fans concave faces, drops
lines, reorders faces, and counts negative indices from the end of the file.
"""

import itertools
import re
from typing import Any

import numpy as np

from gpuraster._models._mesh import Mesh

from ._files import Folder, decode
from ._mtl import MtlMaterial, read_materials
from ._tables import (
    Rows,
    Table,
    as_colors,
    check_indices,
    face_triangles,
    number_rows,
    split_rows,
    to_numbers,
)

_RECORD = re.compile(r"^[ \t]*(v[tn]?|[flp]|usemtl|mtllib)(?:[ \t]+(.*)|$)", re.MULTILINE)
_REFERENCES = {"v": "vertex", "vt": "texture coordinate", "vn": "normal"}


class _Records:
    def __init__(self, text: str) -> None:
        text = re.sub(r"(?<![^\s\d])#.*", "", text).replace("\\\n", " ")
        found = np.array(_RECORD.findall(text), object).reshape(-1, 2)
        self._keys, self._lines = found[:, 0].astype("U6"), found[:, 1]

    def places(self, key: str) -> Table:
        return np.flatnonzero(self._keys == key)

    def lines(self, key: str) -> list[str]:
        return list(self._lines[self.places(key)])

    def corners(self, key: str) -> Rows:
        """The corners of f, l or p records, as (vertex, texture, normal); -1 if absent."""
        words, sizes = split_rows(self.lines(key))
        if "/" in (joined := " ".join(words) + " "):
            joined = re.sub(r"(?<![^ ])([^/ ]+) ", r"\1// ", joined)
            joined = re.sub(r"(?<![^ ])([^/ ]+/[^/ ]*) ", r"\1/ ", joined)
            words = joined.replace("//", "/0/").replace("/ ", "/0 ").replace("/", " ").split()
        if len(words) not in (sizes.sum(), 3 * sizes.sum()):
            raise ValueError(f"a corner of an {key} record is not of the form v/vt/vn")
        given = to_numbers(words, np.int64, "face").reshape(-1, 3 if "/" in joined else 1)
        corners = np.full((len(given), 3), -1)
        for k, (kind, name) in enumerate(itertools.islice(_REFERENCES.items(), given.shape[1])):
            defined = self.places(kind)
            before = np.repeat(np.searchsorted(defined, self.places(key)), sizes)
            index = np.where(given[:, k] < 0, before + given[:, k], given[:, k] - 1)
            used = (given[:, k] != 0) | (k == 0)
            if k == 0 or len(defined):  # some programs refer to normals that they never write
                corners[used, k] = check_indices(index[used], len(defined), name, base=1)
        return Rows(corners, sizes)


class _Vertices:
    def __init__(self, records: _Records) -> None:
        rows = {key: number_rows(records.lines(key), name) for key, name in _REFERENCES.items()}
        self.positions = rows["v"].columns(0, 3, "vertex")
        colored = len(self.positions) and rows["v"].sizes.min() >= 6
        self.colors = as_colors(rows["v"].columns(3, 3, "vertex")) if colored else None
        self.normals = rows["vn"].columns(0, 3, "normal")
        self.texcoords = np.zeros((len(rows["vt"].sizes), 2))
        width = 1 if 1 in rows["vt"].sizes else 2
        self.texcoords[:, :width] = rows["vt"].columns(0, width, "texture coordinate")

    def mesh(
        self, corners: Table, indices: Table, primitive: str, entry: MtlMaterial, whole: bool
    ) -> Mesh:
        """`indices` are places in `corners`. With `whole`, plain vertices keep their numbers."""
        has_texcoords, has_normals = (corners[:, k].min() >= 0 for k in (1, 2))
        if whole and not has_texcoords and not has_normals:
            vertices, numbers = corners[:0], corners[:, 0]
            used: Any = slice(None)
        else:
            key = corners[:, 0]
            for k in np.flatnonzero([has_texcoords, has_normals]) + 1:
                key = np.unique(
                    key * (corners[:, k].max() + 1) + corners[:, k], return_inverse=True
                )[1]
            _, firsts, numbers = np.unique(key, return_index=True, return_inverse=True)
            vertices = corners[firsts]
            used = vertices[:, 0]
        return Mesh(
            self.positions[used],
            numbers[indices],
            colors=entry.color if self.colors is None else self.colors[used],
            normals=self.normals[vertices[:, 2]] if has_normals else None,
            texcoords=self.texcoords[vertices[:, 1]] if has_texcoords else None,
            primitive=primitive,
            material=entry.material,
        )


def _primitives(key: str, positions: Table, elements: Rows) -> Table:
    """As places in `elements.values`."""
    places = np.arange(len(elements.values))
    if key == "f":
        return face_triangles(positions, Rows(elements.values[:, 0], elements.sizes))
    if key == "l":
        later = np.setdiff1d(places, elements.starts)
        return np.stack([later - 1, later], axis=1)
    return places[:, None]


def read(data: bytes, folder: Folder) -> list[Mesh]:
    records = _Records(decode(data))
    vertices, materials = _Vertices(records), read_materials(records.lines("mtllib"), folder)
    names = ["", *(" ".join(line.split()) for line in records.lines("usemtl"))]
    # Materials that are missing, or used again at once, do not start a new mesh.
    entries = np.unique([name * (name in materials) for name in names], return_inverse=True)[1]
    meshes = []
    for key, primitive in (("f", "triangles"), ("l", "lines"), ("p", "points")):
        elements = records.corners(key)
        primitives = _primitives(key, vertices.positions, elements)
        in_use = np.searchsorted(records.places("usemtl"), records.places(key))
        in_use = np.repeat(in_use, elements.sizes)[primitives[:, 0]]
        starts = np.flatnonzero(np.diff(entries[in_use], prepend=-1))
        for start, run in zip(starts, np.split(primitives, starts[1:])):
            entry = materials.get(names[in_use[start]], MtlMaterial())
            corners = elements.values[run.min() : run.max() + 1]
            meshes.append(
                vertices.mesh(corners, run - run.min(), primitive, entry, len(starts) == 1)
            )
    if meshes:
        return meshes
    normals = vertices.normals if len(vertices.normals) == len(vertices.positions) else None
    return [Mesh(vertices.positions, colors=vertices.colors, normals=normals, primitive="points")]

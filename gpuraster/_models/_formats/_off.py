"""Geomview's OFF. It is read here because trimesh fans concave faces and drops colours."""

import re

import numpy as np

from gpuraster._models._mesh import Mesh

from ._files import Folder, decode
from ._tables import as_colors, number_rows, polygon_mesh

# The counts may follow the keyword on its line, even with no space between.
_HEADER = re.compile(r"\s*(?:ST)?(C?)(N?)OFF\s*(\d+)[ \t]+(\d+).*", re.IGNORECASE)


def read(data: bytes, folder: Folder) -> list[Mesh]:
    text = re.sub(r"#.*", "", decode(data))
    if not (header := _HEADER.match(text)):
        raise ValueError("it does not begin with OFF and the numbers of vertices and faces")
    vertex_count, face_count = int(header[3]), int(header[4])
    lines = list(filter(str.strip, text[header.end() :].split("\n")))
    if len(lines) < vertex_count + face_count:
        raise ValueError(
            f"it is truncated: {vertex_count} vertices and {face_count} faces are promised, "
            f"and {len(lines)} lines follow"
        )
    vertices = number_rows(lines[:vertex_count], "vertex")
    positions = vertices.columns(0, 3, "vertex")
    normals = vertices.columns(3, 3, "vertex") if header[2] else None
    colors = as_colors(vertices.columns(6 if header[2] else 3, 3, "vertex")) if header[1] else None

    faces = number_rows(lines[vertex_count : vertex_count + face_count], "face")
    sizes = np.clip(np.nan_to_num(faces.columns(0, 1, "face")[:, 0]), 0, 2**31).astype(np.int64)
    faces.columns(1 + sizes, 0, "face")
    colored = face_count and (faces.sizes >= sizes + 4).all()
    face_colors = as_colors(faces.columns(1 + sizes, 3, "face")) if colored else None
    return [
        polygon_mesh(positions, faces.part(1, sizes), face_colors, colors=colors, normals=normals)
    ]

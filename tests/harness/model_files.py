"""A small model, and the same as a glTF file."""

import base64
import json

import numpy as np

# An L, which a fan from its first corner would spill out of, and a triangle beside it.
POINTS = [
    (6, 2, 0),
    (2, 2, 0),
    (2, 6, 0),
    (0, 6, 0),
    (0, 0, 0),
    (6, 0, 0),
    (4, 4, 0),
    (7, 4, 0),
    (4, 7, 0),
]
POINTS = [(x - 0.5, y - 0.5, z) for x, y, z in POINTS]
FACES = [(0, 1, 2, 3, 4, 5), (6, 7, 8)]
VERTEX_LINES = "".join(f"{x} {y} {z}\n" for x, y, z in POINTS)
FACE_LINES = "".join(f"{len(face)} {' '.join(map(str, face))}\n" for face in FACES)

OBJ = (
    "# caf\xe9\n"
    + "".join(f"v {line}\n" for line in VERTEX_LINES.splitlines())
    + "f 1 2 3 4 5 6\nf 7 8 9\n"
)
OFF = f"OFF\n# caf\xe9\n9 2 0\n{VERTEX_LINES}{FACE_LINES}"
PLY_HEADER = (
    "ply\nformat {} 1.0\ncomment caf\xe9\nelement vertex 9\nproperty float x\nproperty float y\n"
    "property float z\nelement face 2\nproperty list uchar int vertex_indices\nend_header\n"
)
PLY = PLY_HEADER.format("ascii") + VERTEX_LINES + FACE_LINES
TRIANGLES = [(0, 1, 5), (1, 4, 5), (1, 3, 4), (1, 2, 3), (6, 7, 8)]
STL = "solid caf\xe9 vertex\n{}endsolid\n".format(
    "".join(
        "facet normal 0 0 1\nouter loop\n{}endloop\nendfacet\n".format(
            "".join("vertex {} {} {}\n".format(*POINTS[i]) for i in triangle)
        )
        for triangle in TRIANGLES
    )
)


def gltf(mode=4, indices=TRIANGLES, uri=None, **node):
    data = np.array(POINTS, "<f4").tobytes() + np.array(indices, "<u2").tobytes()
    return json.dumps(
        {
            "asset": {"version": "2.0"},
            "scenes": [{"nodes": [0]}],
            "nodes": [{"mesh": 0, "name": "caf\xe9", **node}],
            "meshes": [
                {"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "mode": mode}]}
            ],
            "accessors": [
                {"bufferView": 0, "componentType": 5126, "count": 9, "type": "VEC3"},
                {
                    "bufferView": 0,
                    "byteOffset": 108,
                    "componentType": 5123,
                    "count": np.size(indices),
                    "type": "SCALAR",
                },
            ],
            "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
            "buffers": [
                {
                    "byteLength": len(data),
                    "uri": uri or f"data:;base64,{base64.b64encode(data).decode()}",
                }
            ],
        },
        ensure_ascii=False,
        indent=1,
    )

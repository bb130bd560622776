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
TRIANGLES = [(0, 1, 5), (1, 4, 5), (1, 3, 4), (1, 2, 3), (6, 7, 8)]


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

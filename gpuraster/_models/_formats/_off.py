"""Geomview's OFF."""

import re

import numpy as np

from gpuraster._models._mesh import Mesh

from ._lines import Records, Rows, narrow
from ._source import Part, Source
from ._tables import Faces, as_colors, as_indices, polygon_mesh

_GAP = rb"(?:\s|\xef\xbb\xbf|\xc2?\xa0|#[^\r\n]*+)*+"
# The counts may follow the keyword on its line, even with no space between.
_HEADER = re.compile(
    _GAP + rb"(?:ST)?(C?)(N?)OFF" + _GAP + rb"(\d+)[ \t\xc2\xa0]+(\d+)[^\r\n]*", re.IGNORECASE
)


def read(source: Source) -> list[Part]:
    data = narrow(source.data)
    if not (header := _HEADER.match(data[: 1 << 16].tobytes())):
        raise ValueError(
            "it does not begin with OFF and the numbers of vertices and faces; 4OFF and binary OFF "
            "are not read"
        )
    records, width = (
        Records(source, data[header.end() :]),
        3 + 3 * bool(header[1]) + 3 * bool(header[2]),
    )
    vertices = source.joined(
        [
            np.zeros((0, width)),
            *(rows.columns(0, width).copy() for rows in records.take(int(header[3]), "vertex")),
        ]
    )
    corners, sizes, colors = (
        [np.zeros(0, np.int32)],
        [np.zeros(0, np.int32)],
        [np.zeros((0, 3), "f4")],
    )
    for rows in records.take(int(header[4]), "face"):
        counts = as_indices(rows.columns(0, 1)[:, 0])
        if (is_short := (counts < 0) | (counts >= rows.sizes)).any():
            raise ValueError(
                f"face {sum(map(len, sizes)) + is_short.argmax() + 1} has too few numbers; is the "
                "file truncated?"
            )
        corners.append(as_indices(Rows(rows.values, rows.starts + 1, counts).flat()))
        sizes.append(counts)
        colors.append(
            np.where(
                (rows.sizes >= counts + 4)[:, None], rows.columns(1 + counts, 3), np.nan
            ).astype("f4")
        )
    if records.odd_word:
        source.warn(
            f"it holds {records.odd_word!r}, which is not a number; leaving out what needs it"
        )
    positions, by_face = vertices[:, :3], source.joined(colors)
    own = {
        "normals": vertices[:, 3:6] if header[2] else None,
        "colors": as_colors(source, vertices[:, -3:]) if header[1] else None,
    }
    if not len(by_face):
        return [Part(Mesh(positions, primitive="points", **own))]  # type: ignore[arg-type]
    colored = {} if np.isnan(by_face).all() else {"colors": as_colors(source, by_face)}
    return [
        Part(
            polygon_mesh(
                source,
                positions,
                Faces(source.joined(corners), source.joined(sizes)),
                colored,
                {},
                **own,
            )
        )
    ]

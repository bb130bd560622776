"""Point clouds as text, with a line for each point: x, y and z, then perhaps colours
and normals."""

from typing import Any

import numpy as np

from gpuraster._models._mesh import Mesh

from ._lines import narrow, read_lines
from ._source import Part, Source, Table
from ._tables import as_colors

_MOST_COLUMNS = 10


def _meaning(sample: Table) -> str | None:
    """Of three columns. No header says, so the values must."""
    if np.allclose(np.linalg.norm(sample, axis=1), 1, atol=0.02) and sample.min() < 0:
        return "normals"
    is_level = sample.max() <= 1 or (sample.max() <= 65535 and (sample == np.rint(sample)).all())
    return "colors" if sample.min() >= 0 and is_level else None


def read(source: Source) -> list[Part]:
    pieces, width, skipped = list[Table](), 0, 0
    for lines in read_lines(source, narrow(source.data), has_commas=True):
        is_point = (lines.keywords == 0) & (lines.rows.sizes >= 3)
        is_point[list(lines.bad_words)] = False
        rows = lines.rows.chosen(is_point)
        # Lines before the first point are a header.
        skipped += int(
            np.count_nonzero(
                ((lines.keywords == 0) & ~is_point)[0 if pieces else is_point.argmax() :]
            )
        )
        if len(rows.sizes):
            width = width or min(int(np.median(rows.sizes)), _MOST_COLUMNS)
            pieces.append(rows.columns(0, width).copy())
    if not pieces:
        return []
    if skipped:
        source.warn(f"leaving out {skipped:,} lines that are not three or more numbers")
    table, own = source.joined(pieces), dict[str, Any]()
    for first in range(
        3 + width % 3, width - 2, 3
    ):  # an odd column, such as intensity, comes first
        sample = table[:: len(table) // 4096 + 1, first : first + 3]
        if (name := _meaning(np.nan_to_num(sample))) and name not in own:
            own[name] = table[:, first : first + 3]
    if "colors" in own:
        own["colors"] = as_colors(source, own["colors"])
    return [Part(Mesh(table[:, :3], primitive="points", **own))]

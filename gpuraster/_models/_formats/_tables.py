"""What the polygon formats share: rows of numbers in, meshes out."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._curves._polygons import triangulate
from gpuraster._models._mesh import Mesh

Table = NDArray[Any]


class Rows(NamedTuple):
    """Rows of different lengths, end to end."""

    values: Table
    sizes: Table

    @property
    def starts(self) -> Table:
        return np.cumsum(self.sizes) - self.sizes

    def columns(self, first: int | Table, count: int, what: str) -> Table:
        """So many values of each row, from its `first`."""
        if (short := np.flatnonzero(self.sizes < first + count)).size:
            raise ValueError(f"{what} {short[0] + 1} has too few numbers; is the file truncated?")
        return self.values[(self.starts + first)[:, None] + np.arange(count)]  # type: ignore[no-any-return]

    def part(self, first: int, sizes: Table) -> "Rows":
        """So many values of each row, from its `first`."""
        shift = self.starts + first - (np.cumsum(sizes) - sizes)
        return Rows(self.values[np.repeat(shift, sizes) + np.arange(sizes.sum())], sizes)


def split_rows(lines: Sequence[str]) -> tuple[list[str], Table]:
    """All the words of some lines, and how many each line has."""
    words = list(map(str.split, lines))
    return list(itertools.chain.from_iterable(words)), np.fromiter(map(len, words), np.int64)


def to_numbers(words: Sequence[str], dtype: Any, what: str) -> Table:
    try:
        return np.array(words, dtype)
    except (ValueError, OverflowError) as error:
        word = str(error).rpartition(": ")[2]
        raise ValueError(f"a {what} holds {word[:40]}, which is not a number that fits") from None


def number_rows(lines: Sequence[str], what: str) -> Rows:
    words, sizes = split_rows(lines)
    return Rows(to_numbers(words, np.float64, what), sizes)


def as_colors(values: Table) -> Table:
    """Files give colours from 0 to 1, or up to 255 or 65535, without always saying which."""
    if values.dtype == np.uint8:
        return values
    top = np.nanmax(values, initial=0)
    full = 1 if values.dtype.kind == "f" and top < 2 else 255 if top <= 255 else 65535
    return np.rint(np.clip(np.nan_to_num(values / full), 0, 1) * 255).astype(np.uint8)


def check_indices(indices: Table, count: int, what: str, base: int = 0) -> Table:
    if (wrong := np.flatnonzero(~((indices >= 0) & (indices < count)))).size:
        number = indices.flat[wrong[0]] + base
        raise ValueError(f"it refers to {what} {number:.0f}, but has {count}; is it truncated?")
    return indices.astype(np.int64)


def face_triangles(positions: Table, faces: Rows) -> Table:
    """Triangles, as places in `faces.values`."""
    if (short := np.flatnonzero(faces.sizes < 3)).size:
        raise ValueError(f"face {short[0] + 1} has fewer than 3 corners; is the file truncated?")
    return triangulate(positions[faces.values], faces.sizes)


def polygon_mesh(
    positions: Table, faces: Rows, face_colors: Table | None, **attributes: Any
) -> Mesh:
    """Polygons over shared vertices; a point cloud if there are no polygons."""
    if not len(faces.sizes):
        return Mesh(positions, primitive="points", **attributes)
    faces = Rows(check_indices(faces.values, len(positions), "vertex"), faces.sizes)
    triangles = face_triangles(positions, faces)
    if face_colors is None or attributes.get("colors") is not None:
        return Mesh(positions, faces.values[triangles], **attributes)
    # A face with its own colour needs its own vertices.
    own: dict[str, Any] = {
        name: None if a is None else a[faces.values] for name, a in attributes.items()
    }
    own["colors"] = np.repeat(face_colors, faces.sizes, axis=0)
    return Mesh(positions[faces.values], triangles, **own)

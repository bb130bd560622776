"""Wavefront OBJ: its records, gathered from the text a stretch at a time."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpuraster._models._mesh import Mesh
from gpuraster.kernels._layout import K

from ._corners import shared_vertices
from ._lines import Lines, narrow, read_lines
from ._mtl import Libraries
from ._source import Part, Source, Table
from ._tables import Faces, as_colors, as_indices, as_places, sound_faces, triangles_of

_KEYWORDS = ("v", "vt", "vn", "f", "l", "p")
_PRIMITIVES = {"triangles": 3, "lines": 2, "points": 1}
_FREE_FORMS = ("curv", "curv2", "surf")


@dataclass
class _Elements:
    """Faces, lines or points. A piece of a column that equals the vertices' is that very array."""

    columns: tuple[list[Any], ...] = field(default_factory=lambda: ([], [], []))
    sizes: list[Table] = field(default_factory=list)
    count: int = 0
    changes: list[tuple[int, str, str]] = field(default_factory=list)  # before an element


class _Records:
    def __init__(self, source: Source) -> None:
        self.source, self.libraries = source, Libraries(source.folder)
        self.tables: tuple[list[Table], ...] = (
            [np.zeros((0, 3))],
            [np.zeros((0, 2), "f4")],
            [np.zeros((0, 3), "f4")],
        )
        self.counts, self.colors = [0, 0, 0], list[tuple[int, Table]]()
        self.elements, self.fault, self.sound_vertices = [_Elements() for _ in _PRIMITIVES], "", 0
        for lines in read_lines(source, narrow(source.data), _KEYWORDS):
            present = np.bincount(lines.keywords, minlength=K.ODD_LINE)
            self._take_others(lines)
            for kind in np.flatnonzero(present[3:6]).tolist():
                self._take_elements(lines, kind)
            for kind in np.flatnonzero(present[:3]).tolist():
                self._take_vertices(lines, kind)
            for number, word in itertools.islice(lines.bad_words.items(), not self.fault):
                self.fault = (
                    f"a {_KEYWORDS[lines.keywords[number]]} line holds {word!r}, which is not a "
                    "number"
                )

    def _take_vertices(self, lines: Lines, kind: int) -> None:
        rows = lines.rows.chosen(lines.keywords == kind)
        if kind:
            self.tables[kind].append(
                np.nan_to_num(rows.columns(0, 1 + kind, 0).astype("f4"), copy=False)
            )
        else:
            self.tables[0].append(positions := as_places(rows.columns(0, 3)))
            self.sound_vertices = self.sound_vertices or bool(
                np.isfinite(positions).all(axis=1).any()
            )
            if rows.sizes.min() < 3 and not self.fault:
                self.fault = (
                    f"vertex {self.counts[0] + rows.sizes.argmin() + 1} has too few numbers"
                )
            if rows.sizes.max() >= 6:
                colors = np.where(rows.sizes[:, None] >= 6, rows.columns(3, 3), np.nan)
                self.colors.append((self.counts[0], colors.astype("f4")))
        self.counts[kind] += len(rows.sizes)

    def _take_elements(self, lines: Lines, kind: int) -> None:
        which, own = np.flatnonzero(lines.keywords == 3 + kind), self.elements[kind]
        rows, widths = lines.rows.chosen(which), lines.widths[which]
        values, sizes = as_indices(rows.flat()), rows.sizes // widths
        if widths.min() == widths.max():
            given = values.reshape(-1, widths[0]).T
        else:
            each = np.repeat(widths, sizes)
            places = np.cumsum(each) - each + np.arange(3)[:, None]
            given = values.take(places, mode="clip") * (np.arange(3)[:, None] < each)
        for k, column in enumerate(own.columns):
            if k >= len(given) or (k and not given[k].any()):
                column.append(None)
                continue
            indices = given[k] - 1
            if indices.min(initial=0) < -1:
                before = self.counts[k] + np.repeat(np.cumsum(lines.keywords == k)[which], sizes)
                indices = np.where(indices < -1, before + indices + 1, indices).astype(np.int32)
            column.append(
                own.columns[0][-1] if k and np.array_equal(indices, own.columns[0][-1]) else indices
            )
        own.sizes.append(sizes.astype(np.int16) if sizes.max() < 1 << 15 else sizes)
        own.count += len(sizes)

    def _take_others(self, lines: Lines) -> None:
        numbers = np.flatnonzero(lines.keywords == K.OTHER_LINE)
        before = [
            own.count + np.cumsum(lines.keywords == 3 + k)[numbers]
            for k, own in enumerate(self.elements)
            if len(numbers)
        ]
        for turn, number in enumerate(numbers.tolist()):
            key, *words = lines.words(number).split() or [""]
            if key == "mtllib":
                self.libraries.add(lines.words(number)[len(key) :].strip())
            elif key in ("usemtl", "o", "g"):
                for own, counts in zip(self.elements, before):
                    own.changes.append((int(counts[turn]), key, " ".join(words)))
            elif key in _FREE_FORMS:
                self.source.warn("its free-form curves and surfaces are not drawn")

    def vertex_colors(self) -> Table | None:
        """Those that lack one are white."""
        if not self.colors:
            return None
        colors = np.full((self.counts[0], 3), np.nan, np.float32)
        for first, some in self.colors:
            colors[first : first + len(some)] = some
        return as_colors(self.source, colors)


def _columns(source: Source, own: _Elements) -> list[Table | None]:
    first, later = own.columns[0], list[Any]()
    for column in own.columns[1:]:
        if all(each is None for each in column) or all(a is b for a, b in zip(column, first)):
            later.append(None if column[0] is None else ...)
        else:
            column[:] = [
                np.full(len(b), -1, np.int32) if a is None else a for a, b in zip(column, first)
            ]
            later.append(source.joined(column))
        column.clear()
    vertices = source.joined(first)
    return [vertices, *(vertices if each is ... else each for each in later)]


def _runs(own: _Elements, libraries: Libraries) -> Iterator[tuple[int, int, str, Any]]:
    """The first element and the end, the name, and the material. Groups count without objects."""
    naming = "o" if any(key == "o" for _, key, _ in own.changes) else "g"
    state: dict[str, Any] = {naming: "", "usemtl": None}
    has_materials, start = any(key == "usemtl" for _, key, _ in own.changes), 0
    runs: list[tuple[int, int, str, Any]] = []
    for end, key, value in [*own.changes, (own.count, "", "")]:
        if end > start:
            entry = libraries.find(state["usemtl"] or ("" if has_materials else None))
            is_same = (
                runs and runs[-1][2] == state[naming] and runs[-1][3].material is entry.material
            )
            runs.append((runs.pop()[0] if is_same else start, end, state[naming], entry))
        state[key], start = value, end
    return iter(runs)


def _parts(
    records: _Records, tables: list[Table], colors: Table | None, kind: int
) -> Iterator[Part]:
    source, own, primitive = records.source, records.elements[kind], [*_PRIMITIVES][kind]
    columns, sizes = _columns(source, own), source.joined(own.sizes)
    assert columns[0] is not None
    is_sound = sound_faces(
        source, Faces(columns[0], sizes), len(tables[0]), _PRIMITIVES[primitive], base=1
    )
    runs, start = list(_runs(own, records.libraries)), 0
    for first, end, name, entry in runs:
        lengths = sizes[first:end]
        which: Any = slice(start, start := start + int(lengths.sum()))
        if is_sound is not None:
            which = which.start + np.flatnonzero(np.repeat(is_sound[first:end], lengths))
            lengths = lengths[is_sound[first:end]]
        if not len(lengths):
            continue
        corners, used, (texcoords, normals) = shared_vertices(
            columns, which, tables, keeps_all=len(runs) == 1
        )
        positions = tables[0][used]
        if primitive == "triangles":
            corners = triangles_of(source, positions, Faces(corners, lengths))
        elif primitive == "lines":
            later = np.delete(np.arange(len(corners)), np.cumsum(lengths) - lengths)
            corners = np.stack([corners[later - 1], corners[later]], axis=1)
        own_colors = entry.color if colors is None else colors[used]
        yield Part(
            Mesh(
                positions,
                corners,
                own_colors,
                normals,
                texcoords,
                primitive,
                material=entry.material,
            ),
            name,
        )


def read(source: Source) -> list[Part]:
    records = _Records(source)
    if records.fault and not records.sound_vertices:
        raise ValueError(records.fault)
    if records.fault:
        source.warn(f"{records.fault}; leaving out what needs it")
    tables, colors = list(map(source.joined, records.tables)), records.vertex_colors()
    kinds = [kind for kind, own in enumerate(records.elements) if own.count]
    if parts := [part for kind in kinds for part in _parts(records, tables, colors, kind)]:
        return parts
    normals = tables[2] if len(tables[2]) == len(tables[0]) else None
    return [Part(Mesh(tables[0], colors=colors, normals=normals, primitive="points"))]

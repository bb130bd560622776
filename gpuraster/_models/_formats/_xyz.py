"""Point clouds as tables of text, with a row for each point.

A header says which columns hold what. Without one, the first three columns of numbers are x, y and
z, and the values of any others must tell whether they are colours or normals.
"""

import itertools
import re
from typing import Any, NamedTuple

import numpy as np

from gpuraster._models._mesh import Mesh
from gpuraster.kernels._layout import K

from ._cells import NO_NUMBER, Dialect, find_dialect
from ._files import decode
from ._lines import Lines, narrow, read_lines
from ._source import Part, Source, Table
from ._tables import as_colors

_MOST_COLUMNS = 10  # that are guessed at
_HEAD_BYTES, _HEAD_LINES = 1 << 16, 200  # from which the layout is found
_PLACE = "(?:pos|position|points?|coord|coordinates?|vertex)?"
_NAMES = {
    "positions": (
        f"{_PLACE}x{_PLACE}|points0|e|east|easting|lon|long|longitude",
        f"{_PLACE}y{_PLACE}|points1|n|north|northing|lat|latitude",
        f"{_PLACE}z{_PLACE}|points2|u|up|h|height|elev|elevation|alt|altitude",
    ),
    "colors": tuple(
        f"(?:colou?r|diffuse)?(?:{name[0]}f?|{name})|rgba?{k}"
        for k, name in enumerate(("red", "green", "blue"))
    ),
    "normals": tuple(f"(?:n|normals?){axis}|normals{k}" for k, axis in enumerate("xyz")),
}
_EMPTY_ROW = re.compile(rb'(?<![^\r\n]) *([,;|"\t][,;|" \t]*)(?![^\r\n])')
_COUNTERS = re.compile("|id|index|no|nr|number|point|pointid")


class _Layout(NamedTuple):
    dialect: Dialect
    columns: list[int]  # that are read, with x, y and z first
    meanings: list[str] | None  # of each three of those, if a header gives them
    preamble: int  # how many lines are titles or the header, blank ones and comments aside


def _plain_name(cell: str) -> str:
    """Returns a column's name without its unit, its case and its punctuation."""
    return re.sub(r"[(\[].*|[\W_]", "", cell.lower())


def _named_columns(names: list[str]) -> dict[str, list[int]]:
    def find(pattern: str) -> int | None:
        found = [k for k, name in enumerate(names) if re.fullmatch(pattern, name)]
        return min(found, key=lambda k: names[k] not in "xyz", default=None)

    columns = {meaning: list(map(find, patterns)) for meaning, patterns in _NAMES.items()}
    if None in columns["positions"] and {"x", "y", "z"} & {*names}:
        raise ValueError(f"its header names no column {'xyz'[columns['positions'].index(None)]}")
    return {key: [k or 0 for k in own] for key, own in columns.items() if None not in own}


def _header(lines: list[str], dialect: Dialect, width: int) -> tuple[int, list[str]]:
    """Finds the line that names the columns, even in a comment. Returns -1 if there is none."""
    for number, line in reversed(list(enumerate(lines))):
        for manner in (dialect, Dialect(K.BY_ANY)):
            cells = manner.cells(line.lstrip("#/% "))
            is_text = all(dialect.value(each) == NO_NUMBER for each in cells)
            names = list(map(_plain_name, cells))
            fits = len(cells) == width or (dialect.is_delimited and manner is dialect)
            if is_text and fits and sum(map(bool, names)) >= 3:
                return number, names
    return -1, []


def _layout(data: Table) -> _Layout | None:
    lines = decode(data[:_HEAD_BYTES].tobytes()).split("\n")
    lines = [each for each in lines[: -1 if len(data) > _HEAD_BYTES else None] if each.strip()]
    if (dialect := find_dialect(lines := lines[:_HEAD_LINES])) is None:
        return None

    # The rows of data are those with two numbers or more.
    rows = [np.not_equal(dialect.read_cells(line), NO_NUMBER) for line in lines]
    first = next(k for k, row in enumerate(rows) if row.sum() >= 3)
    start = next(k for k, row in enumerate(rows) if row.sum() >= 2)
    sample = [row for row in rows if row.sum() >= 3]
    width = int(np.median(list(map(len, sample))))
    place, names = _header(lines[:first], dialect, width)
    preamble = sum(bool(len(row)) for row in rows[: place + 1 if names else start])

    if "positions" in (named := _named_columns(names)):
        columns = list(itertools.chain(*named.values()))
        return _Layout(dialect, columns, list(named), preamble)
    columns = [
        k
        for k in range(width)
        if 2 * sum(bool(row[k : k + 1].any()) for row in sample) >= len(sample)
        and not (names[k:] and _COUNTERS.fullmatch(names[k]))
    ]
    if len(columns) < 3:
        raise ValueError("fewer than three of its columns hold coordinates")
    return _Layout(dialect, columns[:_MOST_COLUMNS], None, preamble)


def _meaning(sample: Table) -> str | None:
    """Guesses what three columns hold, from their values."""
    if np.allclose(np.linalg.norm(sample, axis=1), 1, atol=0.02) and sample.min() < 0:
        return "normals"
    is_level = sample.max() <= 1 or (sample.max() <= 65535 and (sample == np.rint(sample)).all())
    return "colors" if sample.min() >= 0 and is_level else None


class _Reader:
    """Takes the points from one stretch of lines after another, and notes what is left out."""

    def __init__(self, layout: _Layout) -> None:
        self._layout, self._preamble = layout, layout.preamble
        self.bad_rows, self.first_bad_row, self.empty_cells = 0, "", 0

    def points(self, lines: Lines) -> Table:
        layout, numbers = self._layout, np.flatnonzero(lines.keywords == 0)
        numbers, self._preamble = numbers[self._preamble :], max(self._preamble - len(numbers), 0)
        rows = lines.rows.chosen(numbers)
        whole = rows.columns(0, max(layout.columns) + 1, NO_NUMBER)
        is_plain = layout.columns == list(range(whole.shape[1]))
        table = whole.copy() if is_plain else whole[:, layout.columns]
        lacks = table == NO_NUMBER
        if not lacks.any():
            return table

        # Where spaces separate the cells, nothing tells which one a short row lacks.
        is_point = ~lacks[:, :3].any(axis=1)
        if not layout.dialect.is_delimited:
            is_point &= (rows.sizes >= whole.shape[1]) | (rows.sizes == 3)
        # A scan in a PTS file starts with its count, and a spreadsheet keeps its empty rows.
        is_count = (rows.sizes == 1) & (whole[:, 0] >= 0)
        is_empty = np.isin(
            lines.offsets[numbers], [x.start(1) for x in _EMPTY_ROW.finditer(lines.text)]
        )
        bad = numbers[~(is_point | is_count | is_empty)]
        if len(bad) and not self.bad_rows:
            self.first_bad_row = lines.words(bad[0])[:60]
        self.bad_rows += len(bad)
        self.empty_cells += int(np.count_nonzero(lacks[is_point]))
        table[lacks] = np.nan
        return np.asarray(table[is_point])


def read(source: Source) -> list[Part]:
    if (layout := _layout(data := narrow(source.data))) is None:
        raise ValueError(
            "it has no rows of three numbers or more; numbers must not have their digits grouped"
        )
    reader = _Reader(layout)
    pieces = list(map(reader.points, read_lines(source, data, table=layout.dialect)))
    if reader.bad_rows:
        source.warn(
            f"leaving out {reader.bad_rows:,} rows that lack a number, such as "
            f"{reader.first_bad_row!r}"
        )
    if reader.empty_cells:
        source.warn(f"{reader.empty_cells:,} cells beside the coordinates hold no number")
    table, own = source.joined(pieces), dict[str, Any]()
    if not len(table):
        return []
    width = table.shape[1]
    # Without a header, an odd column such as intensity comes before the others.
    for first in range(3 + width % 3, width - 2, 3):
        sample = np.nan_to_num(table[:: len(table) // 4096 + 1, first : first + 3])
        if name := layout.meanings[first // 3] if layout.meanings else _meaning(sample):
            own.setdefault(name, table[:, first : first + 3])
    if "colors" in own:
        own["colors"] = as_colors(source, own["colors"])
    return [Part(Mesh(table[:, :3], primitive="points", **own))]

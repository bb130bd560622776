"""Splits a row of a table into cells, and finds out how a table separates them."""

import functools
import re
import sys
from typing import NamedTuple

from gpuraster.kernels._layout import K

NO_NUMBER = -sys.float_info.max
"""The value of a cell that is empty, or holds text."""

NOT_FINITE = re.compile(r"[-+]?1\.#[A-Z]+\d*|[-+]?nan\(\w*\)", re.IGNORECASE)
_COMMENT = re.compile(r'("[^"]*")|(?<![^\s\d])#.*')
# What a cell holds when a row is split in the wrong places, or read with the wrong decimal mark.
_RUN_OF_NUMBERS = re.compile(r"[-+]?\.?\d+(?:(?:[ \t,;|]+[-+]?\.?|\.|[eE][-+]?)\d+)+[ ,;]*")


class Dialect(NamedTuple):
    separator: int  # as in kernels/shared/text.h
    decimal_mark: str = "."

    @property
    def is_delimited(self) -> bool:
        """Whether each separator starts a cell, so that a cell can be empty."""
        return self.separator not in (K.BY_SPACES, K.BY_ANY)

    def cells(self, line: str) -> list[str]:
        line = _COMMENT.sub(r"\1", NOT_FINITE.sub("nan", line))
        if not line.strip(" \t"):
            return []
        start = chr(self.separator) if self.is_delimited else ""
        return [each.strip().strip('"') for each in _pattern(self.separator).findall(start + line)]

    def value(self, cell: str) -> float:
        if "_" in cell or ("." if self.decimal_mark == "," else ",") in cell:
            return NO_NUMBER
        try:
            return float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            return NO_NUMBER

    def read_cells(self, line: str) -> list[float]:
        return list(map(self.value, self.cells(line)))

    def garbles(self, cell: str) -> bool:
        return self.value(cell) == NO_NUMBER and bool(_RUN_OF_NUMBERS.fullmatch(cell))


@functools.cache
def _pattern(separator: int) -> re.Pattern[str]:
    if separator in (K.BY_SPACES, K.BY_ANY):
        between = r"\s" if separator == K.BY_SPACES else r"\s,;"
        return re.compile(rf'(?:"[^"]*"|[^{between}])+')
    letter = re.escape(chr(separator))
    return re.compile(rf'{letter}((?: *"[^"]*")*[^{letter}]*)')


# The first that fits is taken. Spaces with decimal commas must come before any mix of separators.
_DIALECTS = [
    *(Dialect(ord(separator), mark) for separator in ";\t|" for mark in ".,"),
    Dialect(ord(",")),
    Dialect(ord(","), ","),
    Dialect(K.BY_SPACES),
    Dialect(K.BY_SPACES, ","),
    Dialect(K.BY_ANY),
]
_GROUPED = re.compile(r"\d\.\d{3},\d|\d,\d{3}\.\d|;.*\d,\d|\d,\d.*;.*\d")


def _fitting_lines(dialect: Dialect, lines: list[str]) -> int:
    """Counts those in which it finds three numbers or more, and none that are garbled."""
    if dialect.separator == K.BY_ANY and any(map(_GROUPED.search, lines)):
        return 0
    rows = [
        cells
        for cells in map(dialect.cells, lines)
        if sum(dialect.value(x) != NO_NUMBER for x in cells) >= 3
        and not any(map(dialect.garbles, cells))
    ]
    # Tabs that only line up columns come in runs of any length.
    is_ragged = dialect.separator == ord("\t") and len({*map(len, rows)}) > 1
    return 0 if is_ragged else len(rows)


def find_dialect(lines: list[str]) -> Dialect | None:
    """Chooses from a table's first lines. Returns None if they hold no rows of numbers."""
    present = "".join(lines)
    tried = [x for x in _DIALECTS if not x.is_delimited or chr(x.separator) in present]
    counts = [_fitting_lines(each, lines) for each in tried]
    # A row with an empty cell fits only the dialects that would misread it, so those need a lead.
    fitting = (each for each, count in zip(tried, counts) if count and 2 * count >= max(counts))
    return next(fitting, None)

"""Reads text as lines of numbers, a stretch at a time.

A kernel does that where there is a C++ compiler. Python reads the lines that it finds odd, and all
the lines of a short text.
"""

import functools
import math
import re
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from gpuraster.common._errors import DeviceError
from gpuraster.common._settings import thread_count
from gpuraster.kernels._layout import K, Scan
from gpuraster.kernels.cpu._device import CpuDevice

from ._cells import NOT_FINITE, Dialect
from ._files import decode, is_wide
from ._source import Source, Table, forget

LEAST_FOR_THE_KERNEL, _STRETCH = 1 << 17, 1 << 20  # bytes
_LINE, _COMMENT = re.compile(rb"[^\r\n]*"), re.compile(r"(?<![^\s\d])#.*")
_LINE_END = re.compile(rb"(?<![\\\r])(\r\n|\r|\n)")


class Rows(NamedTuple):
    """Rows of different lengths, among some values."""

    values: Table
    starts: Table
    sizes: Table

    def chosen(self, which: Table | slice) -> "Rows":
        return Rows(self.values, self.starts[which], self.sizes[which])

    def _grid(self) -> Table | None:
        """All of them, if they are equally long and follow one another."""
        if not len(self.sizes) or (size := self.sizes.min()) != self.sizes.max():
            return None
        if (end := self.starts[0] + size * len(self.sizes)) != self.starts[-1] + size or (
            np.diff(self.starts) != size
        ).any():
            return None
        return self.values[self.starts[0] : end].reshape(len(self.sizes), size)

    def columns(self, first: int | Table, count: int, lacking: float = math.nan) -> Table:
        """So many values of each row, from its `first`."""
        if (
            isinstance(first, int)
            and (grid := self._grid()) is not None
            and grid.shape[1] >= first + count
        ):
            return grid[:, first : first + count]
        places = np.asarray(first)[..., None] + np.arange(count)
        found = np.append(self.values, lacking).take(self.starts[:, None] + places, mode="clip")
        return np.where(places < self.sizes[:, None], found, lacking)

    def flat(self) -> Table:
        if (grid := self._grid()) is not None:
            return grid.reshape(-1)
        shifts = self.starts - (np.cumsum(self.sizes) - self.sizes)
        return np.asarray(self.values[np.repeat(shifts, self.sizes) + np.arange(self.sizes.sum())])


class Lines(NamedTuple):
    """Those that are not blank. kernels/shared/text.h explains the fields."""

    text: bytes
    keywords: Table
    offsets: Table
    rows: Rows
    widths: Table
    bad_words: dict[int, str]  # of the lines that have one, which reads as NaN

    def words(self, number: int) -> str:
        found = _LINE.match(self.text, int(self.offsets[number]))
        return _COMMENT.sub("", decode(found[0])).strip() if found else ""


def _number(word: str) -> float | None:
    try:
        return None if "_" in word else float(word)
    except ValueError:
        return None


def _read_line(lines: Lines, number: int, text: str, keywords: Sequence[str]) -> list[float]:
    """Returns its numbers, and fills in the rest."""
    text = _COMMENT.sub("", NOT_FINITE.sub("nan", text))
    words = text.split()
    first = words.pop(0).lower() if keywords and words else ""
    keyword = 0 if words and not keywords else K.OTHER_LINE
    keyword = keywords.index(first) if first in keywords else keyword
    if has_slashes := bool(keywords) and "/" in text:
        words = [part or "0" for word in words for part in [*word.split("/", 2), "", ""][:3]]
    numbers = list(map(_number, words)) if keyword != K.OTHER_LINE else []
    if None in numbers:
        lines.bad_words[number] = words[numbers.index(None)][:40]
    lines.keywords[number], lines.widths[number] = keyword, 3 if has_slashes else 1
    return [math.nan if each is None else each for each in numbers]


def _read_slowly(lines: Lines, keywords: Sequence[str], table: Dialect | None) -> Lines:
    values = list[float]()
    for number in np.flatnonzero(lines.keywords == K.ODD_LINE).tolist():
        found = _LINE.match(lines.text, int(lines.offsets[number]))
        text = decode(found[0] if found else b"")
        if table:
            numbers = table.read_cells(text)
            lines.keywords[number] = 0 if numbers else K.OTHER_LINE
        else:
            numbers = _read_line(lines, number, text, keywords)
        lines.rows.starts[number] = len(lines.rows.values) + len(values)
        lines.rows.sizes[number] = len(numbers)
        values += numbers
    return (
        lines._replace(rows=lines.rows._replace(values=np.append(lines.rows.values, values)))
        if values
        else lines
    )


@functools.cache
def _host() -> CpuDevice | None:
    try:
        (device := CpuDevice()).load("text")
    except DeviceError:
        return None
    return device


def _scanned(
    text: bytes, keywords: Sequence[str], dialect: Dialect | None, host: CpuDevice | None
) -> Lines:
    if b"\\" in text and not dialect:
        text = re.sub(rb"\\(\r\n|\r|\n)", b" ", text)
    if text[-1:] != b"\n":
        text += b"\n"
    if host:
        numbers, table = (
            np.empty(2 * len(text)),
            np.empty((len(text) // 2 + 1, K.LINE_WORDS), np.int32),
        )
        names = tuple(int.from_bytes(each.encode(), "little") for each in keywords)
        addresses = map(host.address, (np.frombuffer(text, np.uint8), numbers, table))
        manner = (True, dialect.separator, ord(dialect.decimal_mark)) if dialect else ()
        host.scan_text(scan := Scan(*addresses, names, len(names), len(text), *manner))
        numbers, table = numbers[: scan.number_count], table[: scan.line_count]
    else:
        start = rb"[^ \r\n]" if dialect and dialect.separator == ord("\t") else rb"[^ \t\r\n]"
        offsets = [each.start() for each in re.finditer(start + rb"[^\r\n]*", text)]
        numbers, table = np.zeros(0), np.full((len(offsets), K.LINE_WORDS), K.ODD_LINE, np.int32)
        table[:, 1] = offsets
    kinds, places, starts, sizes, widths = table.T.copy()
    return _read_slowly(
        Lines(text, kinds, places, Rows(numbers, starts, sizes), widths, {}), keywords, dialect
    )


def narrow(data: Table) -> Table:
    """Text in which each letter of ASCII is one byte."""
    return (
        np.frombuffer(decode(data.tobytes()).encode(), np.uint8)
        if is_wide(data[:8].tobytes())
        else data
    )


def _stretches(source: Source, data: Table) -> Iterator[bytes]:
    start = 0
    while start < len(data):
        found = _LINE_END.search(data.data, start + _STRETCH)
        end = found.end() if found else len(data)
        if end - start >> 30:
            raise ValueError("it has a line of over a thousand million bytes")
        yield data[start:end].tobytes()
        forget(data)
        source.report(min((start := end) / len(data), 0.99))


def read_lines(
    source: Source, data: Table, keywords: Sequence[str] = (), *, table: Dialect | None = None
) -> Iterator[Lines]:
    """The numbers are read of lines that start with one of the keywords, or without any, of all.

    In a `table` every cell gives a number, which may be NO_NUMBER.
    """
    host = _host() if len(data) >= LEAST_FOR_THE_KERNEL else None
    ahead = min(thread_count(), 4)
    with ThreadPoolExecutor(ahead) as pool:
        waiting: deque[Future[Lines]] = deque()
        for text in _stretches(source, data):
            waiting.append(pool.submit(_scanned, text, keywords, table, host))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


class Records:
    """Hands out the lines of a text that has nothing but numbers, so many at a time."""

    def __init__(self, source: Source, data: Table) -> None:
        self._stretches = read_lines(source, data)
        self._rest = Rows(np.zeros(0), np.zeros(0, int), np.zeros(0, int))
        self._bad_words: dict[int, str] = {}  # by where their rows start
        self.odd_word = ""  # one that was no number, among the lines so far

    def take(self, count: int, what: str) -> Iterator[Rows]:
        left = count
        while left:
            if not len(self._rest.sizes):
                if (lines := next(self._stretches, None)) is None:
                    raise ValueError(
                        f"it is truncated: {count} {what} lines are promised, and {count - left} "
                        "follow"
                    )
                self._rest = lines.rows.chosen(lines.keywords == 0)
                self._bad_words = {
                    int(lines.rows.starts[k]): word for k, word in lines.bad_words.items()
                }
            taken, self._rest = self._rest.chosen(slice(left)), self._rest.chosen(slice(left, None))
            if (
                bad := self._bad_words
                and np.intersect1d(taken.starts, list(self._bad_words)).tolist()
            ):
                self.odd_word = self._bad_words[bad[0]]
            left -= len(taken.sizes)
            yield taken

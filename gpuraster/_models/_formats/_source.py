"""A model file's bytes, and the memory that its arrays go into.

The file is mapped. A model that would take much of the machine's memory stays so: its arrays are
views of the file, or where they must be converted, of a temporary one.
"""

import gzip
import math
import mmap
import os
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpuraster._models._mesh import Mesh
from gpuraster.common._settings import cache_folder
from gpuraster.kernels._device import Progress

from ._files import Folder

Table = NDArray[Any]
ROWS_AT_ONCE = 1 << 16
_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class Part(NamedTuple):
    mesh: Mesh
    name: str = ""
    transform: Table | None = None


def usable_memory() -> float:
    """The machine's, or less where a container or a limit of the process says so."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in _LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_DATA)[0] % 2**64)
    return min(limits)


def _scratch_file() -> Any:
    """In the cache, since the usual folder for such files may itself be memory."""
    try:
        cache_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        return tempfile.TemporaryFile(dir=cache_folder())
    except OSError:
        return tempfile.TemporaryFile()


def mapped(file: Any) -> Table:
    size = file.seek(0, os.SEEK_END)
    return np.memmap(file, np.uint8, "r") if size else np.zeros(0, np.uint8)


def _unzipped(path: Path) -> Table:
    with gzip.open(path) as packed, _scratch_file() as file:
        try:
            shutil.copyfileobj(packed, file, 1 << 20)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise ValueError(f"it cannot be unzipped: {error}") from None
        file.flush()
        return mapped(file)


def view(data: Table, offset: int, shape: tuple[int, ...], dtype: DTypeLike, step: int) -> Table:
    """Rows that lie `step` bytes apart. A view of a mapped file is still known as one."""
    size = np.dtype(dtype).itemsize
    rows = np.ndarray(shape, dtype, data, offset * bool(shape[0]), (step, size)[: len(shape)])
    if isinstance(data, np.memmap):
        rows = rows.view(np.memmap)
        rows._mmap = data._mmap  # type: ignore[attr-defined]
    return rows


def forget(rows: Table) -> None:
    """Lets the system drop the pages of a mapped file that have been read."""
    if (whole := getattr(rows, "_mmap", None)) is not None and hasattr(mmap, "MADV_DONTNEED"):
        whole.madvise(mmap.MADV_DONTNEED)


class Source:
    def __init__(
        self, path: Path, folder: Folder, progress: Progress | None, stays_mapped: bool
    ) -> None:
        self.folder, self.warn, self._progress = folder, folder.warn, progress
        if path.suffix.lower() == ".gz":
            self.data = _unzipped(path)
        else:
            with path.open("rb") as file:
                self.data = mapped(file)
        self.is_large = False
        self.expect(len(self.data))
        self.is_large |= stays_mapped and len(self.data) > 1 << 26

    def expect(self, size: int) -> None:
        """Notes that the model has at least so many bytes."""
        self.is_large |= size > usable_memory() / 4

    def report(self, share: float) -> None:
        if self._progress:
            self._progress(share)

    def table(self, shape: tuple[int, ...], dtype: DTypeLike) -> Table:
        """To be filled."""
        if not (self.is_large and all(shape)):
            return np.empty(shape, dtype)
        with _scratch_file() as file:
            if hasattr(os, "posix_fallocate"):  # or a full disk would end the process
                os.posix_fallocate(file.fileno(), 0, math.prod(shape) * np.dtype(dtype).itemsize)
            return np.memmap(
                file, dtype, "r+" if hasattr(os, "posix_fallocate") else "w+", shape=shape
            )

    def stretches(self, rows: Table) -> Iterator[slice]:
        """For going through some rows of the file, without keeping them in memory."""
        step = max(1, (1 << 23) // max(rows.strides[0], 1))
        for first in range(0, len(rows), step):
            yield slice(first, first + step)
            if len(rows) > step:
                forget(rows)
                self.report(min((first + step) / len(rows), 0.99))

    def kept(self, rows: Table) -> Table:
        """Some rows of the file, as a mesh may keep them."""
        if self.is_large or (rows.flags.owndata and not isinstance(rows, np.memmap)):
            return rows
        copy = np.empty(rows.shape, rows.dtype.newbyteorder("="))
        source, target = np.asarray(rows), copy
        if (
            rows.ndim == 2
            and rows.dtype.isnative
            and rows.size
            and rows.strides[1] == rows.itemsize
        ):
            whole = f"V{rows.shape[1] * rows.itemsize}"  # NumPy copies those several times as fast
            source, target = source.view(whole), copy.view(whole)
        for some in self.stretches(rows):
            target[some] = source[some]
        return copy

    def joined(self, pieces: list[Table]) -> Table:
        """It empties the list as it goes, so that they are never all held twice."""
        if len(pieces) == 1:
            return pieces.pop()
        dtype = np.result_type(*{each.dtype for each in pieces if len(each)} or [pieces[0].dtype])
        whole = self.table((end := sum(map(len, pieces)), *pieces[0].shape[1:]), dtype)
        while pieces:
            start = end - len(pieces[-1])
            whole[start:end], end = pieces.pop(), start
        return whole

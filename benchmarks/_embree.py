"""Traces a workload with Embree, the peer for huge scenes. It needs Embree's headers."""

import ctypes
import ctypes.util
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._errors import DeviceError
from gpuraster.common._settings import thread_count
from gpuraster.kernels._layout import SOURCES
from gpuraster.kernels.cpu._compiler import find_compiler

from ._workload import DrawFrame, Table, Workload


def _compiled() -> ctypes.CDLL:
    program, options = find_compiler()
    source = Path(__file__).with_name("embree.cpp")
    with tempfile.TemporaryDirectory(prefix="gpuraster-") as folder:
        library = f"{folder}/embree.so"
        command = [*program, "-std=c++17", "-O3", "-march=native", "-shared", "-fPIC", "-pthread"]
        command += [*options, f"-I{SOURCES}", str(source), "-o", library]
        for name in filter(ctypes.util.find_library, ("embree4", "embree3")):
            done = subprocess.run([*command, f"-l{name}"], capture_output=True, text=True)
            if done.returncode:
                raise DeviceError(
                    f"cannot compile against {name}, which needs its headers:\n{done.stderr[:1000]}"
                )
            return ctypes.CDLL(library)
    raise DeviceError("there is no Embree to compare with; on Debian, install libembree-dev")


def _rays(matrix: Table, width: int, height: int) -> NDArray[np.float32]:
    """As embree.cpp's Rays. A ray's parameter is its w."""
    inverse = np.linalg.inv(matrix[[0, 1, 3], :3])
    eye = -inverse @ matrix[[0, 1, 3], 3]
    first = inverse @ (1 / width - 1, 1 - 1 / height, 1)
    slope, offset = matrix[2, :3] @ first, matrix[2, :3] @ eye + matrix[2, 3]
    steps = 2 / width * inverse[:, 0], -2 / height * inverse[:, 1]
    return np.hstack([eye, first, *steps, -offset / (slope + 1), offset / (1 - slope)]).astype("f4")


def _at(array: NDArray[Any]) -> ctypes.c_void_p:
    return array.ctypes.data_as(ctypes.c_void_p)


class Embree:
    """Raises DeviceError where it is not installed."""

    def __init__(self) -> None:
        try:
            self._library = _compiled()
        except OSError as error:
            raise DeviceError(f"there is no Embree to compare with: {error}") from None
        self._library.build.restype = ctypes.c_void_p
        self.last_build_time = 0.0
        number = self._library.version()
        self.name = f"Embree {number // 10000}.{number // 100 % 100}.{number % 100}"

    @contextmanager
    def contender(self, work: Workload) -> Iterator[DrawFrame]:
        assert work.indices is not None
        positions, ids = (
            np.append(work.positions, np.float32(0)),
            np.empty(work.size[::-1], np.int32),
        )
        tables = _at(positions), len(work.positions), _at(work.indices), len(work.indices)
        instances = (
            (None, 0) if work.instances is None else (_at(work.instances), len(work.instances))
        )
        start = time.perf_counter()
        tracer = ctypes.c_void_p(self._library.build(*tables, *instances, thread_count()))
        self.last_build_time = time.perf_counter() - start
        if not tracer:
            raise DeviceError("Embree could not build the scene")

        def draw_frame(frame: int) -> NDArray[Any]:
            rays = _rays(work.camera(frame), *work.size)
            self._library.trace(tracer, _at(rays), *work.size, _at(ids))
            return ids

        try:
            yield draw_frame
        finally:
            self._library.release(tracer)

"""The CPU device: NumPy arrays, and SIMD kernels over all cores."""

import ctypes
import math
import os
import signal
import threading
import time
import tracemalloc
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpuraster.common._arrays import Array, to_host
from gpuraster.common._errors import DeviceError
from gpuraster.common._settings import scratch_bytes, thread_count
from gpuraster.kernels._device import (
    Chunk,
    Compiled,
    Device,
    Progress,
    cell_bits,
    divide_up,
    module_and_function,
    passes,
)
from gpuraster.kernels._layout import (
    BUILDS,
    Accumulate,
    Blit,
    Capture,
    Composite,
    CopyRows,
    CopyStains,
    Draw,
    Grow,
    Inspect,
    K,
    Layers,
    Mean,
    Measure,
    Pass,
    Resolve,
    Samples,
    Scan,
    Scanout,
    Shade,
    ShadeTiles,
    Survey,
    Target,
    Texels,
    Weigh,
    Wipes,
)

from ._compiler import build_modules, build_program, processor_name
from ._memory import address_of, aligned, drop_spares

# Passes are kept short enough for progress reports.
_MAX_GROUPS = 1 << 14
_KEPT_TABLES = 1 << 18  # bytes
_BRIEF = 1 << 20  # packets times pixels
_COARSE_WORDS = 1 << 22  # for the leaves of two million triangles; more would not stay in a cache


# The public one takes ten times as long, to try whether the handler is one of an enumeration's.
_handler_of = getattr(signal, "_signal", signal).getsignal


def _group_words(target: Target) -> int:
    """What the tiles' tables take for a group of packets: see `Bins` in tiles.h."""
    lines = divide_up(target.width, K.TILE_WIDTH) + divide_up(target.height, K.TILE_HEIGHT)
    return int(lines * (K.GROUP + 1) + divide_up(lines, K.CACHE_LINE_WORDS) * K.CACHE_LINE_WORDS)


def _may_take_long(kernel: str, work: Pass) -> bool:
    """Watching for Ctrl-C costs a small launch more than its work does."""
    target = work.target
    pixels = target.width * target.height * target.layers
    return bool("trees" in kernel or (work.end - work.begin + 1) * pixels > _BRIEF)


def _ctrl_c_would_raise() -> bool:
    """A kernel cannot go on where it stopped, so it stops only for a KeyboardInterrupt."""
    is_main = threading.current_thread() is threading.main_thread()
    return is_main and _handler_of(signal.SIGINT) is signal.default_int_handler


class _Active:
    def __init__(self, routine: str) -> None:
        self._routine = routine

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, MemoryError):
            raise DeviceError(f"{self._routine}: out of memory: {error}") from None


_libraries: list[Any] = []  # all use the threads of the first


def _in_the_pool(library: ctypes.CDLL) -> ctypes.CDLL:
    library.share_pool.restype, library.share_pool.argtypes = ctypes.c_void_p, [ctypes.c_void_p]
    _libraries.append(library)
    library.share_pool(_libraries[0].share_pool(None))
    return library


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _libraries and _libraries[0].forget_threads())


class CpuDevice(Device):
    name = "cpu"
    reads_host_memory = takes_wipes = True

    def __init__(self) -> None:
        self.description = processor_name()
        self._modules: dict[str, ctypes.CDLL] = {}
        self._kernels: dict[str, tuple[Any, Any]] = {}  # each function, and its module
        self._times: dict[str, float] | None = None
        self._kept = threading.local()

    def load(self, module: str) -> Any:
        if module in self._modules:
            return self._modules[module]
        try:
            paths = build_modules(module)
            self._modules |= {
                name: _in_the_pool(ctypes.CDLL(str(path))) for name, path in paths.items()
            }
        except OSError as error:
            raise DeviceError(f"cannot load the CPU's kernels: {error}") from None
        return self._modules[module]

    def _launch(
        self, kernel: str, parameters: ctypes.Structure, work: Pass = None, threads: int = 0
    ) -> None:
        """With `work`, which lies within the parameters, the kernel can be interrupted."""
        if kernel not in self._kernels:
            module, name = module_and_function(kernel)
            self._kernels[kernel] = getattr(self.load(module), name), self.load(module)
        function, library = self._kernels[kernel]
        arguments = ctypes.byref(parameters), threads or thread_count()
        start = time.perf_counter()
        if work is not None:
            may_take_long = "shaded" in kernel or _may_take_long(kernel, work)
            work.interruptible = may_take_long and _ctrl_c_would_raise()
        if work is None or not work.interruptible:
            function(*arguments)
        elif library.run_interruptibly(function, *arguments):
            raise KeyboardInterrupt
        if self._times is not None:
            self._times[kernel] = self._times.get(kernel, 0) + time.perf_counter() - start

    def active(self, routine: str) -> _Active:
        return _Active(routine)

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        return aligned(shape, dtype)

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        return aligned(shape, dtype, cleared=True)

    def holds(self, array: Array) -> bool:
        return isinstance(array, np.ndarray)

    def fill(self, array: Array, host: NDArray[Any]) -> None:
        array[...] = host

    def upload(self, array: Array) -> Array:
        return array if isinstance(array, np.ndarray) else to_host(array)

    def download(self, array: Array) -> NDArray[Any]:
        return np.asarray(array)

    def copy_rows(self, rows: CopyRows) -> None:
        self._launch("scanout_rows", rows)

    def copy_stains(self, copy: CopyStains) -> None:
        self._launch("scanout_stains", copy)

    def address(self, array: Array | None) -> int:
        return 0 if array is None else address_of(array)

    def room(self) -> float:
        return math.inf  # kernels read a mapped file in place, and the system pages it

    def stream_in(self, chunks: Iterable[Chunk], size: int) -> Iterator[dict[str, Array]]:
        for chunk in chunks:
            yield {name: rows.read() for name, rows in chunk.items()}

    def wait(self) -> None:
        """Kernels have finished when they return."""

    def timed(self, work: Callable[[], None]) -> Callable[[], float | None]:
        start = time.perf_counter()
        work()
        seconds = time.perf_counter() - start
        return lambda: seconds

    @contextmanager
    def stage_times(self) -> Iterator[dict[str, float]]:
        self._times = {}
        try:
            yield self._times
        finally:
            self._times = None

    def peak_memory(self, work: Callable[[], object]) -> int:
        # The kernels allocate nothing, and NumPy reports its arrays to tracemalloc.
        drop_spares()
        tracemalloc.start()
        try:
            work()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    def _binned_passes(self, work: Pass, progress: Progress | None = None) -> Iterator[Pass]:
        """With scratch memory for the tiles' tables."""
        group_words = _group_words(work.target)
        needed = divide_up(work.end - work.begin, K.GROUP)
        groups = max(1, min(needed, scratch_bytes() // (4 * group_words), _MAX_GROUPS))
        scratch = self._scratch("tables", 4 * groups * group_words)
        for part in passes(work, groups * K.GROUP, progress):
            part.scratch, part.capacity = self.address(scratch), groups
            yield part

    def draw_ordered(self, work: Pass, build: int) -> None:
        for part in self._binned_passes(work):
            self._launch(BUILDS[build] + "ordered_bin", part, part)
            self._launch(BUILDS[build] + "ordered_tiles", part, part)

    def draw_samples(self, works: Sequence[Pass], build: int, *, are_alike: bool) -> None:
        for part in self._binned_passes(works[0]):
            samples = Samples((part, *works[1:]))
            self._launch(BUILDS[build] + "ordered_samples", samples, samples.passes[0])

    def compile_program(self, source: str, registers: int) -> Path:
        return build_program(source)

    def load_program(self, binary: Path) -> Compiled:
        library = ctypes.CDLL(str(binary))
        stages = (library[f"compiled_{name}"] for name in ("vertex", "geometry", "fragment"))
        return Compiled(library, tuple(ctypes.cast(x, ctypes.c_void_p).value or 0 for x in stages))

    def _scratch(self, purpose: str, size: int) -> Array:
        """So many bytes or more. A few are kept, since making them anew would cost a small batch
        more than its work does."""
        if (kept := getattr(self._kept, purpose, None)) is not None and size <= len(kept):
            return kept
        memory = self.empty((size,), np.uint8)
        if purpose != "tables" or size <= _KEPT_TABLES:
            setattr(self._kept, purpose, memory)
        return memory

    def _workspaces(self, private_words: int) -> tuple[int, int]:
        """Their address, and for how many threads they are."""
        threads, size = thread_count(), K.WORKSPACE_BYTES + 4 * K.BUNCH * private_words
        if private_words:
            threads = max(1, min(threads, scratch_bytes() // size))
        return self.address(self._scratch("workspaces", threads * size)), threads

    def run_preludes(self, shade: Shade) -> None:
        self._launch("effects_shaded_prelude", shade)

    def run_stage(self, shade: Shade, program: Compiled | None) -> None:
        shade.workspaces, threads = self._workspaces(shade.private_words)
        self._launch("effects_shaded_stage", shade, shade, threads)

    def draw_shaded(self, work: Pass, program: Compiled | None, wipes: Wipes) -> None:
        work.pyramid, threads = self._workspaces(work.private_words)
        for part in self._binned_passes(work):
            shade = ShadeTiles(part, wipes)
            self._launch("effects_shaded_tiles", shade, shade.work, threads)
            wipes.masks = 0, 0, 0

    def capture(self, kernel: str, capture: Capture) -> None:
        self._launch(kernel, capture)

    def start_keys(self, work: Pass) -> None:
        self._launch("opaque_start", work, work)

    def draw_opaque(self, work: Pass, progress: Progress | None = None) -> None:
        for part in self._binned_passes(work, progress):
            self._launch("opaque_small", part, part)
            self._launch("opaque_tiles", part, part)

    def peel(self, work: Pass) -> None:
        for part in self._binned_passes(work):
            self._launch("effects_surfaces_peel", part, part)

    def add_layer(self, layers: Layers) -> None:
        self._launch("effects_surfaces_layer", layers)

    def weigh(self, weigh: Weigh) -> None:
        self._launch("effects_surfaces_weigh", weigh)

    def grow_tree(self, grow: Grow) -> None:
        count, block_words = grow.draw.primitive_count, K.TREE_BLOCK * K.TREE_BLOCK_WORDS
        blocks, cells = divide_up(count, K.TREE_BLOCK), None
        if blocks > 1:
            grow.cell_bits = cell_bits(count)
            cells = self.zeros((1 << grow.cell_bits,), np.uint32)
        grow.workers = max(1, min(thread_count(), blocks, scratch_bytes() // (8 * block_words)))
        scratch = self.empty((grow.workers, block_words), np.uint32)
        grow.cells, grow.scratch = self.address(cells), self.address(scratch)
        self._launch("grow_tree", grow)

    def draw_trees(self, work: Pass, progress: Progress | None = None) -> None:
        group = K.GROUP * K.PACKET  # copies
        group_words = _group_words(work.target) + 2 * K.SIGHTING_WORDS * group
        needed = divide_up(work.end - work.begin, group)
        groups = max(1, min(needed, scratch_bytes() // (4 * group_words)))
        spare = max(0, min(scratch_bytes() // 4 - groups * group_words, _COARSE_WORDS))
        scratch = self.empty((groups * group_words + spare,), np.uint32)
        for part in passes(work, groups * group, progress):
            part.scratch, part.capacity = self.address(scratch), groups
            part.pages = spare // K.COARSE_LEAF_WORDS
            self._launch("trees_draw", part, part)

    def survey(self, survey: Survey) -> None:
        self._launch("trees_survey", survey)

    def resolve(self, kernel: str, resolve: Resolve) -> None:
        self._launch(kernel, resolve, resolve.work)

    def inspect(self, kernel: str, inspect: Inspect) -> None:
        self._launch(kernel, inspect)

    def measure(self, draw: Draw, boxes: Array) -> None:
        self._launch("measure_clusters", Measure(draw, self.address(boxes)))

    def scan_text(self, scan: Scan) -> None:
        self._launch("text_scan", scan)

    def scan_out(self, scanout: Scanout) -> None:
        self._launch("scanout_image", scanout)

    def accumulate(self, accumulate: Accumulate) -> None:
        self._launch("accumulate_planes", accumulate)

    def average(self, mean: Mean) -> None:
        self._launch("accumulate_mean", mean)

    def write_texels(self, kernel: str, texels: Texels) -> None:
        self._launch(kernel, texels)

    def blit(self, kernel: str, blit: Blit) -> None:
        self._launch(kernel, blit)

    def composite(self, composite: Composite) -> None:
        self._launch("composite_layers", composite)

"""The CUDA device: CuPy arrays, and raw kernels on CuPy's current stream."""

import ctypes
import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import cupy
import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpuraster.common._arrays import Array
from gpuraster.common._errors import DeviceError
from gpuraster.common._settings import scratch_bytes
from gpuraster.kernels._device import (
    Device,
    HostArrays,
    Progress,
    divide_up,
    module_and_function,
    passes,
)
from gpuraster.kernels._layout import (
    BUILDS,
    Accumulate,
    Composite,
    Draw,
    Inspect,
    K,
    Measure,
    Pass,
    Resolve,
    Scanout,
)

from ._compiler import build_modules, choose_architecture

# Enough blocks that the last ones to finish are a small share of a launch, and few enough that
# a warp's start-up is spread over many packets.
_BLOCKS_PER_MULTIPROCESSOR = 48
_MIN_PACKETS_PER_WARP = K.CLUSTER // K.PACKET
# The opaque path's queues hold this many entries beyond one for each packet.
_SPARE_QUEUE = 1 << 20
# The host waits after so many packets, for Ctrl-C and progress reports.
_MAX_PACKETS = 1 << 24
_OUT_OF_MEMORY = 2  # the status, from both the runtime and the driver


class _Transfer:
    """One of the two buffers through which chunks travel, in pinned and in device memory."""

    ALIGNMENT = 256

    def __init__(self, size: int) -> None:
        size += 8 * self.ALIGNMENT
        self.pinned = np.frombuffer(cupy.cuda.alloc_pinned_memory(size), np.uint8, size)
        self.memory = cupy.empty(size, np.uint8)
        self.copied = cupy.cuda.Event(disable_timing=True)
        self.free = cupy.cuda.Event(disable_timing=True)
        self.free.record()  # the pool may have handed out memory that the stream still uses

    def send(self, chunk: HostArrays, stream: Any) -> dict[str, Array]:
        self.copied.synchronize()
        arrays, used = {}, 0
        for name, array in chunk.items():
            self.pinned[used : used + array.nbytes] = array.reshape(-1).view(np.uint8)
            arrays[name] = cupy.ndarray(array.shape, array.dtype, self.memory.data + used)
            used += divide_up(array.nbytes, self.ALIGNMENT) * self.ALIGNMENT
        stream.wait_event(self.free)
        self.memory.data.copy_from_host_async(self.pinned.ctypes.data, used, stream)
        self.copied.record(stream)
        cupy.cuda.get_current_stream().wait_event(self.copied)
        return arrays


class CudaDevice(Device):
    def __init__(self, number: int) -> None:
        self.name = f"cuda:{number}"
        self._gpu = cupy.cuda.Device(number)
        self.description = cupy.cuda.runtime.getDeviceProperties(number)["name"].decode()
        self._architecture = choose_architecture(int(self._gpu.compute_capability))
        self._full_grid = self._gpu.attributes["MultiProcessorCount"] * _BLOCKS_PER_MULTIPROCESSOR
        self._process = os.getpid()
        self._modules: dict[str, Any] = {}
        self._kernels: dict[str, Any] = {}
        self._events: list[tuple[str, Any, Any]] | None = None

    def load(self, module: str) -> Any:
        if module not in self._modules:
            paths = build_modules(module, self._architecture)
            self._modules |= {name: cupy.RawModule(path=str(path)) for name, path in paths.items()}
        return self._modules[module]

    def _launch(self, kernel: str, parameters: ctypes.Structure, blocks: int) -> None:
        """Every kernel takes one struct by value, whose layout the compiler has checked."""
        if kernel not in self._kernels:
            module, name = module_and_function(kernel)
            self._kernels[kernel] = self.load(module).get_function(name)
        argument = np.frombuffer(bytes(parameters), f"V{ctypes.sizeof(parameters)}")
        if self._events is not None:
            self._events.append((kernel, cupy.cuda.Event(), cupy.cuda.Event()))
            self._events[-1][1].record()
        self._kernels[kernel]((blocks,), (K.BLOCK,), (argument,))
        if self._events is not None:
            self._events[-1][2].record()

    @contextmanager
    def active(self, routine: str) -> Iterator[None]:
        if os.getpid() != self._process:
            raise DeviceError(
                f"{routine}: CUDA does not survive a fork; start workers with the spawn method, "
                'or call use_device("cpu") in them'
            )
        try:
            with cupy.cuda.Device(self._gpu.id):
                yield
        except MemoryError as error:
            raise DeviceError(f"{routine}: {self.name} is out of memory: {error}") from None
        except (cupy.cuda.runtime.CUDARuntimeError, cupy.cuda.driver.CUDADriverError) as error:
            what = "is out of memory" if error.status == _OUT_OF_MEMORY else "failed"
            raise DeviceError(f"{routine}: {self.name} {what}: {error}") from error

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        return cupy.empty(shape, dtype)

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        return cupy.zeros(shape, dtype)

    def upload(self, array: Array) -> Array:
        if isinstance(array, np.ndarray):
            # CuPy stages through pinned memory of its own, so this does not wait.
            return cupy.array(np.asarray(array))
        return array if array.device.id == self._gpu.id else array.copy()

    def download(self, array: Array) -> NDArray[Any]:
        if array.nbytes == 0 or array.nbytes > scratch_bytes():
            return np.asarray(array.get())
        pinned = cupy.cuda.alloc_pinned_memory(array.nbytes)
        host: NDArray[Any] = np.frombuffer(pinned, array.dtype, array.size).reshape(array.shape)
        array.get(out=host)
        return host

    def address(self, array: Array | None) -> int:
        return 0 if array is None else int(array.data.ptr)

    def can_hold(self, size: int) -> bool:
        free = self._gpu.mem_info[0] + cupy.get_default_memory_pool().free_bytes()
        return bool(size <= 0.75 * free - scratch_bytes())

    def stream_in(self, chunks: Iterable[HostArrays], size: int) -> Iterator[dict[str, Array]]:
        """One chunk is copied, on a stream of its own, while the kernels work on the last."""
        stream = cupy.cuda.Stream(non_blocking=True)
        transfers = [_Transfer(size), _Transfer(size)]
        try:
            for chunk, transfer in zip(chunks, itertools.cycle(transfers)):
                yield transfer.send(chunk, stream)
                transfer.free.record()
        finally:
            stream.synchronize()  # before the pinned memory goes back to its pool

    def wait(self) -> None:
        cupy.cuda.get_current_stream().synchronize()

    @contextmanager
    def stage_times(self) -> Iterator[dict[str, float]]:
        times: dict[str, float] = {}
        self._events = []
        try:
            yield times
            for kernel, start, end in self._events:
                end.synchronize()
                times[kernel] = times.get(kernel, 0) + cupy.cuda.get_elapsed_time(start, end) / 1e3
        finally:
            self._events = None

    def peak_memory(self, work: Callable[[], object]) -> int:
        # A new pool grows to what is needed at once, and never shrinks.
        pool = cupy.cuda.MemoryPool()
        with cupy.cuda.using_allocator(pool.malloc):
            work()
        self.wait()
        return int(pool.total_bytes())

    def _zero(self, array: Array, words: int) -> None:
        array.data.memset_async(0, 4 * words, cupy.cuda.get_current_stream())

    def draw_ordered(self, work: Pass, build: int) -> None:
        columns = divide_up(work.target.width, K.BLOCK_TILE_WIDTH)
        rows = divide_up(work.target.height, K.BLOCK_TILE_HEIGHT)
        lines = columns + rows + K.EXTRA_LINES
        words_per_line = (scratch_bytes() // 4 - K.ORDERED_HEADER) // lines - 1
        fitting = words_per_line * K.CHUNK // (K.CHUNK + 1) // 4 * 4
        for part in passes(work, max(4, fitting)):
            packets = part.end - part.begin
            part.capacity = divide_up(packets, 4) * 4
            words = K.ORDERED_HEADER + lines * (part.capacity + divide_up(part.capacity, K.CHUNK))
            scratch = self.zeros((words,), np.uint32)
            part.scratch = self.address(scratch)
            self._launch(BUILDS[build] + "ordered_bin", part, divide_up(packets, K.WARPS))
            self._launch(
                BUILDS[build] + "ordered_tiles", part, K.MAX_CROWDED * K.TILE_PARTS + columns * rows
            )
            del scratch  # so that the next pass reuses it

    def start_keys(self, work: Pass) -> None:
        pixels = work.target.layers * work.target.height * work.target.stride
        self._launch("opaque_start", work, divide_up(pixels, K.BLOCK))

    def draw_opaque(self, work: Pass, progress: Progress | None = None) -> None:
        # Half of the budget: a streamed mesh's chunks have the other.
        fitting = (scratch_bytes() // 8 - K.QUEUE_HEADER) // K.QUEUE_WORDS
        capacity = max(1, min(fitting, work.end - work.begin + _SPARE_QUEUE))
        scratch = self.empty((K.QUEUE_HEADER + capacity * K.QUEUE_WORDS,), np.uint32)
        for part in passes(work, _MAX_PACKETS, progress):
            part.scratch, part.capacity = self.address(scratch), capacity
            self._zero(scratch, K.QUEUE_HEADER)
            blocks = divide_up(part.end - part.begin, K.WARPS)
            small = min(divide_up(blocks, _MIN_PACKETS_PER_WARP), self._full_grid)
            self._launch("opaque_small", part, small)
            self._launch("opaque_medium", part, min(blocks, self._full_grid))
            self._launch("opaque_large", part, self._full_grid)
            if part.end < work.end:
                self.wait()

    def resolve(self, kernel: str, resolve: Resolve) -> None:
        target = resolve.work.target
        strips = divide_up(target.width, K.WARP) * divide_up(target.height, K.STRIP_ROWS)
        self._launch(kernel, resolve, divide_up(strips * target.layers, K.WARPS))

    def inspect(self, kernel: str, inspect: Inspect) -> None:
        self._launch(kernel, inspect, divide_up(inspect.work.end - inspect.work.begin, K.WARPS))

    def measure(self, draw: Draw) -> Array:
        clusters = divide_up(draw.primitive_count, K.CLUSTER)
        boxes = self.empty((clusters, 2, 3), np.float32)
        measure = Measure(draw, self.address(boxes))
        self._launch("measure_clusters", measure, divide_up(clusters, K.WARPS))
        return boxes

    def scan_out(self, scanout: Scanout) -> None:
        self._launch("scanout_image", scanout, divide_up(scanout.width * scanout.height, K.BLOCK))

    def accumulate(self, accumulate: Accumulate) -> None:
        warps = divide_up(accumulate.width, K.WARP) * accumulate.height
        self._launch("accumulate_planes", accumulate, divide_up(warps, K.WARPS))

    def composite(self, composite: Composite) -> None:
        self._launch("composite_layers", composite, divide_up(composite.pixels, K.BLOCK))

"""The part of the CUDA device that holds arrays, and keeps its work in order on the streams."""

import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import cupy
import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpuraster.common._arrays import Array, made_ready, to_host
from gpuraster.common._errors import DeviceError
from gpuraster.common._settings import scratch_bytes
from gpuraster.common._timelines import on_gpu, timeline
from gpuraster.kernels._device import (
    Chunk,
    Device,
    divide_up,
)
from gpuraster.kernels._host_copy import Rows, in_parallel, one_ahead

from ._transfers import Transfers
from ._watchdog import LoopWatch

_JOINED_BYTES = 1 << 18  # copying so many costs the host less than one more transfer
_FEW_BYTES = 1 << 18
_ALIGNMENT = 256  # of the arrays in a chunk
_OUT_OF_MEMORY = 2  # the status, from both the runtime and the driver


class CudaMemory(Device):
    def __init__(self, number: int) -> None:
        self.name = f"cuda:{number}"
        self._gpu, self._process = cupy.cuda.Device(number), os.getpid()
        with on_gpu(number):
            self._steps, self._transfers = timeline(number), Transfers()
        self._loops: LoopWatch | None = None

    def watchdog(self) -> int:
        self._loops = self._loops or LoopWatch()
        return self._loops.address

    def _finish_loops(self) -> None:
        """Comes before any wait of the host's, which Ctrl-C could not end."""
        if self._loops and self._loops.is_armed:
            self._loops.wait_for(self._steps.mark())

    @contextmanager
    def active(self, routine: str) -> Iterator[None]:
        if os.getpid() != self._process:
            raise DeviceError(
                f"{routine}: CUDA does not survive a fork; start workers with the spawn method, "
                'or call use_device("cpu") in them'
            )
        try:
            with on_gpu(self._gpu.id):
                self._steps.release_finished()
                self._steps.follow()
                yield
        except MemoryError as error:
            raise DeviceError(f"{routine}: {self.name} is out of memory: {error}") from None
        except (cupy.cuda.runtime.CUDARuntimeError, cupy.cuda.driver.CUDADriverError) as error:
            what = "is out of memory" if error.status == _OUT_OF_MEMORY else "failed"
            raise DeviceError(f"{routine}: {self.name} {what}: {error}") from error

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        try:
            return self._steps.own(cupy.empty(shape, dtype))
        except MemoryError:  # some may only be held for work that is still running
            self.wait()
            return self._steps.own(cupy.empty(shape, dtype))

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        self._zero(array := self.empty(shape, dtype), array.nbytes)
        return array

    def _zero(self, array: Array, size: int) -> None:
        self._steps.follow()
        array.data.memset_async(0, size, cupy.cuda.get_current_stream())
        self._steps.mark()

    def holds(self, array: Array) -> bool:
        return not isinstance(array, np.ndarray) and array.device.id == self._gpu.id

    def upload(self, array: Array) -> Array:
        if self.holds(array):
            return self._steps.borrow(array)
        host = to_host(array)  # GPUs may have no other way to each other
        self.fill(copy := self.empty(host.shape, host.dtype), host)
        return copy

    def upload_together(self, arrays: Sequence[NDArray[Any]]) -> tuple[object, list[int]]:
        pieces = [piece for each in arrays for piece in (each, bytes(-each.nbytes % _ALIGNMENT))]
        sizes = [divide_up(each.nbytes, _ALIGNMENT) * _ALIGNMENT for each in arrays]
        if sum(sizes) > _JOINED_BYTES:
            return super().upload_together(arrays)
        memory = self.upload(np.frombuffer(b"".join(pieces), np.uint8))  # type: ignore[arg-type]
        return memory, list(itertools.accumulate(sizes[:-1], initial=self.address(memory)))

    def fill(self, array: Array, host: NDArray[Any]) -> None:
        self._steps.follow()
        rows = Rows(host.reshape(-1), host.dtype)
        stream = cupy.cuda.get_current_stream()
        in_parallel(self._transfers.sending([rows], [array.data], stream), host.nbytes)
        self._steps.mark()

    def _download_rows(self, rows: Array) -> NDArray[Any]:
        """With all that lies between them, which spares a launch."""
        length = (len(rows) - 1) * rows.strides[0] // rows.itemsize + rows.shape[1]
        span = self.download(cupy.ndarray(length, rows.dtype, rows.data))
        return np.lib.stride_tricks.as_strided(span, rows.shape, rows.strides)

    def download(self, array: Array) -> NDArray[Any]:
        has_gaps = array.ndim == 2 and array.size and not array.flags.c_contiguous
        if (
            has_gaps
            and array.strides[1] == array.itemsize
            and not array.strides[0] % array.itemsize
        ):
            step = 1 if array.strides[0] > 0 else -1
            if step * array.strides[0] * len(array) <= _FEW_BYTES:
                return np.ascontiguousarray(self._download_rows(array[::step])[::step])
        self._finish_loops()
        array = made_ready(array, array.dtype, 1)
        self._steps.follow()
        host = self._transfers.receive(array, cupy.cuda.get_current_stream())
        self._steps.release_finished()
        return host

    def address(self, array: Array | None) -> int:
        return 0 if array is None else int(array.data.ptr)

    def room(self) -> float:
        free = self._gpu.mem_info[0] + cupy.get_default_memory_pool().free_bytes()
        return float(0.75 * free - scratch_bytes())

    def stream_in(self, chunks: Iterable[Chunk], size: int) -> Iterator[dict[str, Array]]:
        """One chunk is copied, on a stream of its own, while the kernels work on the last."""
        streams = [cupy.cuda.Stream(non_blocking=True) for _ in range(2)]
        buffers = [self.empty((size + 8 * _ALIGNMENT,), np.uint8) for _ in range(2)]

        def started() -> Iterator[tuple[Any, list[Callable[[], None]]]]:
            for chunk, stream, buffer in zip(chunks, *map(itertools.cycle, (streams, buffers))):
                stream.wait_event(self._steps.mark())  # for the kernels that last read the buffer
                arrays, place = {}, buffer.data
                for name, rows in chunk.items():
                    arrays[name] = cupy.ndarray(rows.shape, rows.dtype, place)
                    place = place + divide_up(arrays[name].nbytes, _ALIGNMENT) * _ALIGNMENT
                places = [each.data for each in arrays.values()]
                yield (arrays, stream), self._transfers.sending([*chunk.values()], places, stream)

        def follow(stream: Any) -> None:
            cupy.cuda.get_current_stream().wait_event(stream.record())
            self._steps.mark()

        try:
            with closing(one_ahead(started())) as copied:
                for arrays, stream in copied:
                    follow(stream)
                    yield arrays
        finally:
            for stream in streams:
                follow(stream)

    def wait(self) -> None:
        self._finish_loops()
        self._steps.mark().synchronize()
        self._steps.release_finished()

    def timed(self, work: Callable[[], None]) -> Callable[[], float | None]:
        start = cupy.cuda.get_current_stream().record(cupy.cuda.Event())
        work()
        end = cupy.cuda.get_current_stream().record(cupy.cuda.Event())
        return lambda: cupy.cuda.get_elapsed_time(start, end) / 1e3 if end.done else None

    def peak_memory(self, work: Callable[[], object]) -> int:
        # A new pool grows to what is needed at once, and never shrinks.
        pool = cupy.cuda.MemoryPool()
        with cupy.cuda.using_allocator(pool.malloc):
            work()
        self.wait()
        return int(pool.total_bytes())

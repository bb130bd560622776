"""A simulated GPU on which the real CuPy runs NVRTC's PTX. It needs Linux on x86-64.

Call `install()` before CuPy is used. A kernel that goes wrong raises a CUDADriverError that says
how; with lazy streams, the wait that runs it fails, and stderr says how. The simulation counts
work; it knows nothing of time, caches or the order of memory. __main__.py lists its switches.
"""

import contextlib
import ctypes
import os
from dataclasses import dataclass, field
from typing import NamedTuple

from . import loader
from .assemble import assemble
from .ptx import UnsupportedError, parse

_driver = None


class Counts(NamedTuple):
    """The work of one kernel. machine.h explains the fields."""

    launches: int
    blocks: int
    instructions: int
    thread_instructions: int
    sectors: int
    atomics: int
    busiest_block: int

    @property
    def active_share(self):
        return self.thread_instructions / (32 * self.instructions)


class Call(NamedTuple):
    what: str  # launch, upload, download, copy, memset, record, stream-wait or host-wait
    stream: int
    event: int


@dataclass
class Record:
    kernels: dict[str, Counts] = field(default_factory=dict)
    calls: list[Call] = field(default_factory=list)
    peak_bytes: int = 0  # beyond those in use at the start
    uploaded_bytes: int = 0

    def count(self, what):
        return sum(call.what == what for call in self.calls)

    def total(self, name):
        return sum(getattr(counts, name) for counts in self.kernels.values())


@ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_char_p)
def _translate(module, image):
    try:
        if b".version" not in image:
            raise UnsupportedError("an image that is not PTX")
        for kernel in parse(image.decode()):
            text = assemble(kernel).encode()
            if status := _driver.gpusim_add_kernel(ctypes.c_void_p(module), text):
                return status
    except Exception as error:  # nothing can be raised through the driver
        return _driver.gpusim_refuse(f"unknown {error}".encode())
    return 0


def install():
    global _driver
    if _driver:
        return
    # CuPy's CUB and Thrust modules carry runtimes of their own, so they stay off.
    os.environ.update(CUPY_ACCELERATORS="", CUPY_COMPILE_WITH_PTX="1")
    os.environ["CUPY_CACHE_DIR"] = str(loader.build_folder() / "cupy")
    _driver = loader.load_driver()
    ctypes.c_void_p.in_dll(_driver, "gpusim_translate").value = loader.address(_translate)
    for name in ("counts", "trace", "message"):
        getattr(_driver, f"gpusim_{name}").restype = ctypes.c_char_p
    for name in ("peak", "used", "pinned", "uploaded"):
        getattr(_driver, f"gpusim_{name}").restype = ctypes.c_uint64
    _driver.gpusim_lend.argtypes = [ctypes.c_uint64] * 3
    _driver.gpusim_configure(_switch("LAZY"), min(max(_switch("DEVICES"), 1), 16))
    loader.redirect_runtime(_driver)

    import cupy

    cupy.cuda.compiler._use_ptx = True  # CuPy may have been imported before the variable was set
    # Without the pool, each array is an allocation of its own: poisoned, and checked to the byte.
    if not _switch("POOL"):
        cupy.cuda.set_allocator(None)
    shuffle(_switch("SEED"))


def _switch(name):
    return int(os.environ.get(f"GPUSIM_{name}") or 0)


def check_pool():
    """Poison and check the pool's arrays too. Each must be used after its stream allocated it."""
    import cupy

    def allocate(size):
        memory = cupy.get_default_memory_pool().malloc(size)
        if size:
            _driver.gpusim_lend(memory.ptr, size, cupy.cuda.get_current_stream().ptr)
        return memory

    if _switch("POOL"):
        cupy.cuda.set_allocator(allocate)


def finish():
    """Run all the work that is waiting, and raise if any of it goes wrong."""
    if _driver.gpusim_finish():
        raise RuntimeError(_driver.gpusim_message().decode())


def empty_pool():
    import cupy

    finish()
    cupy.get_default_memory_pool().free_all_blocks()


def contexts():
    """The devices on which a context has been made."""
    return {device for device in range(32) if _driver.gpusim_contexts() >> device & 1}


def pinned_bytes():
    return _driver.gpusim_pinned()


def installed():
    return _driver is not None


def shuffle(seed):
    """Run blocks, warps and a warp's writes in an order drawn from a seed; in order for 0."""
    _driver.gpusim_shuffle(ctypes.c_uint32(seed))


def _rest_of_the_pool():
    """A block that some array still uses cannot be freed, so this takes what it has left."""
    import cupy

    pool, taken = cupy.get_default_memory_pool(), []
    for size in (1 << 20, 1 << 14, 512):
        while pool.free_bytes() >= size:
            total, piece = pool.total_bytes(), pool.malloc(size)
            if pool.total_bytes() > total:
                del piece
                pool.free_all_blocks()
                break
            taken.append(piece)
    return taken


@contextlib.contextmanager
def free_memory(size):
    """Leave only so many bytes free."""
    empty_pool()
    taken = _rest_of_the_pool()
    _driver.gpusim_set_capacity(ctypes.c_uint64(_driver.gpusim_used() + size))
    try:
        yield
    finally:
        taken.clear()
        _driver.gpusim_set_capacity(ctypes.c_uint64(8 << 30))


@contextlib.contextmanager
def recording():
    """Gives a Record, which is filled in when the block ends."""
    empty_pool()
    record, before = Record(), _driver.gpusim_used()
    _driver.gpusim_reset()
    yield record
    finish()
    record.uploaded_bytes = _driver.gpusim_uploaded()
    for name, *numbers in map(str.split, _driver.gpusim_counts().decode().splitlines()):
        record.kernels[name] = Counts(*map(int, numbers))
    for what, *numbers in map(str.split, _driver.gpusim_trace().decode().splitlines()):
        record.calls.append(Call(what, *map(int, numbers)))
    record.peak_bytes = _driver.gpusim_peak() - before

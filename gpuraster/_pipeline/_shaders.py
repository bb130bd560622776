"""A program's instructions on the devices.

The kernels interpret them at first, so that the first picture waits for no compiler. A program that
stays in use is compiled in the background, and takes over when it is ready. The bytes are the same.
"""

import ctypes
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import Array
from gpuraster.kernels._background import in_background
from gpuraster.kernels._device import Compiled, Device
from gpuraster.kernels._layout import K, Routines

# It is worth compiling after so many batches, if they had so many vertices and pixels.
HOT_BATCHES, HOT_WORK = 3, 1 << 21

Words = NDArray[np.uint32]


_at_once = ContextVar("at_once", default=False)


@contextmanager
def compiling_at_once() -> Iterator[None]:
    """For checks of the compiled form, which otherwise takes over at no known time."""
    token = _at_once.set(True)
    try:
        yield
    finally:
        _at_once.reset(token)


class Resident(NamedTuple):
    address: int  # of its Routines
    memory: Array
    compiled: Compiled | None


@dataclass
class _Use:
    resident: Resident
    batches: int = 0
    work: int = 0
    binary: Future[Path] | None = None
    is_settled: bool = False  # whether it is compiled, or has failed to be


def _loaded(device: Device, binary: Future[Path]) -> Compiled | None:
    """Returns a program that was compiled in the background, or warns that there is none."""
    try:
        return device.load_program(binary.result())
    except Exception as error:  # whatever the cause, the interpreter can go on
        warnings.warn(
            f"a shader could not be compiled, and stays slow: {error}", RuntimeWarning, stacklevel=1
        )
        return None


@dataclass(eq=False, slots=True, weakref_slot=True)
class Shaders:
    """kernels/shared/shaders.h explains the fields."""

    stages: Sequence[tuple[Words, Words, Sequence[int]]]  # instructions, inputs and outputs
    prelude: Words
    constants: bytes  # which follow the uniforms in a draw's table
    record_words: tuple[int, int]
    max_vertices: int | None  # None without a geometry shader
    strip_kind: int  # of the primitives that one makes
    discards: bool
    sets_depth: bool
    private_words: int  # of memory, for each invocation
    has_loops: bool
    source: Callable[[], str]
    _uses: dict[Device, _Use] = field(default_factory=dict)

    def on(self, device: Device, work: int = 0) -> Resident:
        """For a batch with so many vertices and pixels."""
        if (use := self._uses.get(device)) is None:
            use = self._uses[device] = _Use(self._upload(device, None))
        use.batches, use.work = use.batches + 1, use.work + work
        if use.is_settled:
            return use.resident
        if _at_once.get():
            use.resident = self._upload(device, device.load_program(self._compile(device)))
            use.is_settled = True
        elif use.binary is None:
            if use.batches >= HOT_BATCHES and use.work >= HOT_WORK:
                use.binary = in_background(lambda: self._compile(device))
        elif use.binary.done():
            use.is_settled = True
            if compiled := _loaded(device, use.binary):
                use.resident = self._upload(device, compiled)
        return use.resident

    def _compile(self, device: Device) -> Path:
        last = max(max([K.FIRST_INPUT + len(given), *taken]) for _, given, taken in self.stages)
        return device.compile_program(self.source(), last + 1)

    def _upload(self, device: Device, compiled: Compiled | None) -> Resident:
        stages: list[Any] = [*self.stages, (self.prelude, [], [])]
        tables = [np.array(each, np.uint32).tobytes() for stage in stages for each in stage]
        memory = device.empty((ctypes.sizeof(Routines) + sum(map(len, tables)),), np.uint8)
        start = device.address(memory)
        places = np.cumsum([start + ctypes.sizeof(Routines), *map(len, tables)]).tolist()
        functions = [*(compiled.functions if compiled else ()), 0, 0, 0, 0]
        routines = Routines(
            tuple(
                (*places[3 * k : 3 * k + 3], functions[k], *map(len, each))
                for k, each in enumerate(stages)
            ),
            device.watchdog() if self.has_loops else 0,
            self.record_words,
            self.max_vertices or 0,
            self.max_vertices is not None,
            self.discards,
            self.sets_depth,
        )
        device.fill(memory, np.frombuffer(b"".join([bytes(routines), *tables]), np.uint8))
        return Resident(start, memory, compiled)

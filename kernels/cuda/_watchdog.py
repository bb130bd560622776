"""Bounds the launches of shaders that have loops, and lets Ctrl-C end them.

A GPU cannot be interrupted from outside. So a loop that has run for a while polls a few words in
the GPU's memory, the Watchdog of kernels/shared/shaders.h, and leaves when they tell it to.
"""

import ctypes
import threading
from concurrent.futures import Future
from typing import Any

import cupy
import numpy as np

from gpuraster.common._errors import DeviceError
from gpuraster.kernels._layout import K, Watchdog

MAX_POLLS = 1 << 30  # by all the threads of a launch


class LoopWatch:
    """One GPU's watchdog. That GPU must be the current one."""

    def __init__(self) -> None:
        self._memory = cupy.cuda.Memory(ctypes.sizeof(Watchdog))
        self._words = cupy.cuda.MemoryPointer(self._memory, 0)
        self._side_stream = cupy.cuda.Stream(non_blocking=True)
        self.address: int = self._memory.ptr
        self.is_armed = False  # whether loops were launched since the host last waited
        self._write(0, 0, MAX_POLLS, 0)

    def _write(self, offset: int, *words: int) -> None:
        """Writes at once, whatever is running."""
        host = np.array(words, np.uint32)
        stream = self._side_stream
        (self._words + offset).copy_from_host_async(host.ctypes.data, host.nbytes, stream)
        stream.synchronize()

    def arm(self) -> None:
        """Gives the next launch on the current stream its own allowance."""
        self._words.memset_async(0, Watchdog.polls.size, cupy.cuda.get_current_stream())
        self.is_armed = True

    def wait_for(self, event: Any) -> None:
        """Waits for the launches so far, and raises if one was cut short."""
        self.is_armed = False
        try:
            _wait_interruptibly(event)
        except BaseException:
            self._write(Watchdog.limit.offset, 0)
            event.synchronize()
            self._write(0, 0, MAX_POLLS, 0)
            raise
        found, stream = Watchdog(), self._side_stream
        self._words.copy_to_host_async(ctypes.addressof(found), ctypes.sizeof(found), stream)
        stream.synchronize()
        if found.has_expired:
            self._write(0, 0, MAX_POLLS, 0)
            raise DeviceError(
                f"the shaders of one launch ran over {MAX_POLLS * K.POLL_INSTRUCTIONS:,} "
                "instructions in loops, and were stopped; the picture is incomplete"
            )


def _wait_interruptibly(event: Any) -> None:
    """Another thread blocks in the driver, since Python acts on a signal only outside it."""
    if threading.current_thread() is not threading.main_thread() or event.done:
        event.synchronize()
        return
    done: Future[None] = Future()
    gpu = cupy.cuda.runtime.getDevice()

    def wait() -> None:
        try:
            cupy.cuda.runtime.setDevice(gpu)
            done.set_result(event.synchronize())
        except Exception as error:
            done.set_exception(error)

    threading.Thread(target=wait, name="gpuraster waiter", daemon=True).start()
    done.result()

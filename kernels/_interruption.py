"""Lets Ctrl-C stop a CPU kernel."""

import threading
from collections.abc import Callable
from contextlib import suppress

from ._layout import K, Pass

# Work that cannot touch this many pixels, or fill a frame of so many, is over within a second.
_MANY_FRAGMENTS, _MANY_PIXELS = 1 << 31, 1 << 23


def _may_take_long(work: Pass) -> bool:
    pixels = work.target.width * work.target.height
    fragments = (work.end - work.begin) * K.PACKET * max(pixels, 128)
    return bool(fragments > _MANY_FRAGMENTS or pixels * work.target.layers > _MANY_PIXELS)


def run_interruptibly(kernel: Callable[[], object], work: Pass) -> None:
    """Only the main thread takes signals, and not while it is in a kernel. So it waits for another
    thread instead, and never leaves while that one still uses the arrays."""
    if threading.current_thread() is not threading.main_thread() or not _may_take_long(work):
        kernel()
        return
    running, done = threading.Lock(), threading.Event()

    def run() -> None:
        with running:
            if not work.interrupted:
                kernel()
        done.set()

    try:
        try:
            threading.Thread(target=run, name="gpuraster kernel").start()
        except RuntimeError:  # there are no more threads to be had
            run()
        while not done.wait(0.1):
            pass
    except BaseException:
        work.interrupted = True
        while not done.is_set():
            with suppress(KeyboardInterrupt), running:
                break
        raise

"""One thread that compiles while the program draws. At exit, only the job in hand is finished."""

import atexit
import os
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

T = TypeVar("T")


class _Worker:
    def __init__(self) -> None:
        self.jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self._busy, self._process = threading.Lock(), os.getpid()
        threading.Thread(target=self._work, name="gpuraster compiler", daemon=True).start()
        atexit.register(self._stop)

    def _work(self) -> None:
        while True:
            job, result = self.jobs.get()
            with self._busy:
                try:
                    result.set_result(job())
                except Exception as error:  # whoever asked goes on without the result
                    result.set_exception(error)
            del job, result

    def _stop(self) -> None:
        if os.getpid() == self._process:
            self._busy.acquire()


_workers: dict[int, _Worker] = {}  # by process, since a fork leaves the thread behind


def in_background(job: Callable[[], T]) -> Future[T]:
    if os.getpid() not in _workers:
        _workers[os.getpid()] = _Worker()
    _workers[os.getpid()].jobs.put((job, result := Future[T]()))
    return result


def finish_jobs() -> None:
    """Waits for all that have been given so far."""
    in_background(lambda: None).result()

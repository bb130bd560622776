"""How EGL's routines fail: with a result of 0, and a code that the thread keeps."""

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from gpuraster.common._errors import DeviceError

from . import _egl_names as e
from ._contexts import (
    RefusedError,
)
from ._pointers import put
from ._reports import explain

T = TypeVar("T")


class EglError(Exception):
    def __init__(self, code: int, cause: str) -> None:
        super().__init__(cause)
        self.code = code


class _Thread(threading.local):
    error, api = e.SUCCESS, e.NONE


own_thread = _Thread()


def routine(body: Callable[..., Any]) -> Callable[..., Any]:
    """It returns EGL_TRUE unless it has a result of its own, and 0 if it fails."""

    @functools.wraps(body)
    def call(*arguments: Any) -> Any:
        try:
            result, own_thread.error = body(*arguments), e.SUCCESS
            return True if result is None else result
        except (EglError, RefusedError, DeviceError, MemoryError) as error:
            usual = e.BAD_MATCH if isinstance(error, RefusedError) else e.BAD_ALLOC
            own_thread.error = getattr(error, "code", usual)
            explain(body.__name__, error)
            return None

    return call


def found(item: T | None, code: int, what: str) -> T:
    if item is None:
        raise EglError(code, f"there is no such {what}")
    return item


def answer(answers: dict[int, int], name: int, out: Any) -> None:
    put(
        found(out, e.BAD_PARAMETER, "place for the answer"),
        found(answers.get(name), e.BAD_ATTRIBUTE, "attribute"),
    )


def eglGetError() -> int:
    error, own_thread.error = own_thread.error, e.SUCCESS
    return error

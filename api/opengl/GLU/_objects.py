"""What quadrics, tessellators and NURBS renderers share: callbacks, and where errors go.

Without an error callback they are warnings. PyOpenGL ignores them, so working programs have them.
"""

import functools
import warnings
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

from gpuraster.api._calls import expected

from . import _constants as u
from ._errors import GLUError, routine

P = ParamSpec("P")
R = TypeVar("R")


class Object:
    """A quadric, a tessellator or a NURBS renderer."""

    _data_offset = 0  # from a callback's constant to that of its form with the program's data

    def __init__(self) -> None:
        self._callbacks: dict[int, Callable[..., Any]] = {}
        self._data: Any = None

    def _set_callback(self, which: int, function: Callable[..., Any] | None) -> None:
        if function is None:
            self._callbacks.pop(which, None)
        elif callable(function):
            self._callbacks[which] = function
        else:
            raise TypeError("a callback must be a function or None")

    def _has(self, which: int) -> bool:
        return which in self._callbacks or which + self._data_offset in self._callbacks

    def _call(self, which: int, *arguments: Any) -> Any:
        if self._data_offset and (function := self._callbacks.get(which + self._data_offset)):
            return function(*arguments, self._data)
        return self._callbacks[which](*arguments) if which in self._callbacks else None

    def _report(self, error: GLUError) -> None:
        if self._has(u.GLU_ERROR):
            self._call(u.GLU_ERROR, error.err)
        else:
            warnings.warn(str(error), stacklevel=3)


T = TypeVar("T", bound=Object)


def method_of(
    kind: type[T],
) -> Callable[[Callable[Concatenate[T, P], R]], Callable[Concatenate[T, P], R | None]]:
    """A routine whose first argument is an object, which gets its errors."""

    def decorate(body: Callable[Concatenate[T, P], R]) -> Callable[Concatenate[T, P], R | None]:
        named = routine(body)

        @functools.wraps(body)
        def call(owner: T, /, *arguments: P.args, **keywords: P.kwargs) -> R | None:
            if not isinstance(owner, kind):
                raise expected(body.__name__, "the first argument", f"a {kind.__name__}", owner)
            try:
                return named(owner, *arguments, **keywords)
            except GLUError as error:
                owner._report(error)
                return None

        return call

    return decorate

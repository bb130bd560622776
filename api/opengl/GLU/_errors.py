"""GLU's errors. An object's go to its error callback, or else are warnings.

PyOpenGL ignores those, so working programs have them.
"""

import functools
import warnings
from collections.abc import Callable, Container
from typing import Any, Concatenate, ParamSpec, TypeVar

from ....kernels._errors import Error
from ..._calls import expected, names_its_errors
from ..GL import _arguments as check
from . import _constants as u

P = ParamSpec("P")
R = TypeVar("R")


class GLUError(Error):
    """`err` is the code."""

    def __init__(self, err: int, cause: str) -> None:
        super().__init__(err, cause)
        self.err, self.cause, self.baseOperation = err, cause, ""

    def __str__(self) -> str:
        return f"{self.baseOperation or 'GLU'}: {self.cause}"


def choice(name: str, value: Any, allowed: Container[int]) -> int:
    if (whole := check.integer(value)) not in allowed:
        raise GLUError(u.GLU_INVALID_ENUM, f"{name} cannot be {whole}")
    return whole


def require(condition: object, cause: str) -> None:
    if not condition:
        raise GLUError(u.GLU_INVALID_VALUE, cause)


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


def routine(body: Callable[P, R]) -> Callable[P, R]:
    """Puts the routine's name in its errors."""

    checked = names_its_errors(body)

    @functools.wraps(body)
    def call(*arguments: P.args, **keywords: P.kwargs) -> R:
        try:
            return checked(*arguments, **keywords)
        except GLUError as error:
            error.baseOperation = error.baseOperation or body.__name__
            raise

    return call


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

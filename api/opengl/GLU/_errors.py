"""GLU's errors."""

import functools
from collections.abc import Callable, Container
from typing import Any, ParamSpec, TypeVar

from gpuraster.api._calls import names_its_errors
from gpuraster.api.opengl.GL import _arguments as check
from gpuraster.common._errors import Error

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

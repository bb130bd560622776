"""Checks arguments, so that every error names the routine, the argument and what was expected."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from ..._arrays import as_array, to_host
from ...kernels._errors import ArgumentError
from . import _constants

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])


def _brief(value: object) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."


def expected(routine: str, name: str, what: str, value: object) -> ArgumentError:
    return ArgumentError(f"{routine}: {name} must be {what}, not {_brief(value)}")


def number(routine: str, name: str, value: Any) -> float:
    try:
        if math.isfinite(value):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise expected(routine, name, "a finite number", value)


def integer(routine: str, name: str, value: Any, low: int = -(2**31), high: int = 2**32 - 1) -> int:
    """A fraction is dropped, as C would."""
    whole = int(number(routine, name, value))
    if not low <= whole <= high:
        raise expected(routine, name, f"from {low} to {high}", value)
    return whole


def short(routine: str, name: str, value: Any) -> int:
    return integer(routine, name, value, -(2**15), 2**15 - 1)


def word(routine: str, name: str, value: Any) -> int:
    """32 bits, given as signed or unsigned."""
    return integer(routine, name, value) & 0xFFFFFFFF


def flag(routine: str, name: str, value: Any) -> bool:
    if not isinstance(value, int | float | np.number | np.bool_):
        raise expected(routine, name, "TRUE or FALSE", value)
    return bool(value)


def choice(routine: str, name: str, value: Any, meanings: Mapping[str, T]) -> T:
    """What a constant means. `meanings` is keyed by the constants' names."""
    if isinstance(value, int | float | np.number):
        for constant, meaning in meanings.items():
            if getattr(_constants, constant) == value:
                return meaning
    raise expected(routine, name, f"one of {', '.join(meanings)}", value)


def vector(routine: str, length: int, *given: Any) -> list[float]:
    """One sequence, or separate numbers followed by None for each that was left out."""
    values = given[0] if all(value is None for value in given[1:]) else given
    try:
        if len(values) == length and not isinstance(values, str | bytes | dict | set):
            return [math.ldexp(value, 0) for value in values]  # unlike float(), refuses text
    except (TypeError, ValueError, OverflowError):
        pass
    raise expected(routine, "the vector", f"{length} numbers", values)


def matrix(routine: str, value: Any) -> tuple[float, ...]:
    array = to_host(as_array(value, f"{routine}: the matrix"))
    if array.shape not in ((4, 4), (16,)):
        raise ArgumentError(f"{routine}: the matrix must be 4x4 or 16 numbers, not {array.shape}")
    if not np.isfinite(array).all():
        raise expected(routine, "the matrix", "finite", value)
    return tuple(array.astype(np.float64).ravel().tolist())


def spelled(name: str, doc: str) -> Callable[[F], F]:
    """Names one of the typed spellings that share a body, so that help() and tracebacks show it."""

    def decorate(function: F) -> F:
        function.__name__ = function.__qualname__ = name
        function.__code__ = function.__code__.replace(co_name=name, co_qualname=name)
        function.__doc__ = doc
        return function

    return decorate

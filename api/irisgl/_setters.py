"""Puts natives before routines, and makes those that only put their arguments into a row."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from gpuraster._core._library import Native
from gpuraster._core._records import N, Setter
from gpuraster._core._schema import Rule

from . import _arguments as check
from ._attributes import CHOICES, SCHEMA, constants_of
from ._context import any_window, idle_window

F = TypeVar("F", bound=Callable[..., None])
WHOLE: int = N.IS_STRICT | N.TAKES_WHOLE


def natively(native: Native) -> Callable[[F], F]:
    """The routine's public form will get only the calls that the native leaves."""

    def decorate(routine: F) -> F:
        vars(routine)["native"] = native
        return routine

    return decorate


def _plain(routine: str, row: str, name: str, value: Any, *, is_whole: bool) -> float:
    own = SCHEMA.rows[row].checks[0]
    if own.conversion == N.TRUTH:
        return check.flag(routine, name, value)
    if row in CHOICES:
        return check.choice(routine, name, value, constants_of(row))
    if own.mask:
        return check.word(routine, name, value)
    if is_whole:
        return check.integer(routine, name, value, int(own.least), int(own.most))
    if not own.least <= (number := check.number(routine, name, value)) <= own.most:
        raise check.expected(routine, name, f"from {own.least} to {own.most}", value)
    return number


def setter(row: str, *, in_block: bool = False) -> Callable[[F], F]:
    """Makes a routine from a function that has only its signature and its text."""

    def decorate(body: F) -> F:
        name, signature = body.__name__, inspect.signature(body)
        count, is_whole = len(signature.parameters), float not in body.__annotations__.values()
        rules = SCHEMA.index_of({(): Rule([row])}, count)
        flags = (WHOLE if is_whole else N.IS_STRICT) | N.IN_BLOCKS * in_block
        native = Native("set_state", data=Setter(rules.address, 0, count), flags=flags)

        @natively(native)
        @functools.wraps(body)
        def routine(*arguments: Any, **keywords: Any) -> None:
            body(*arguments, **keywords)
            given = signature.bind(*arguments, **keywords).arguments.items()
            context = (any_window if in_block else idle_window)(name)
            context.call(native, *(_plain(name, row, *each, is_whole=is_whole) for each in given))

        return routine  # type: ignore[return-value]

    return decorate

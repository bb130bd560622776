"""The kinds of row in the table of state. Each says what a routine may put into it."""

import math
import sys
from collections.abc import Hashable, Iterable
from typing import Any

from gpuraster._core._records import N
from gpuraster._core._schema import Check, Row

from . import _constants as c

Rows = dict[Hashable, Row]

MOST_INT = 2**31 - 1
_NONE_BUT_CHOICES = Check(least=math.inf, most=-math.inf)
_TRUTH = (Check(N.TRUTH),)
_SWITCH = (Check(N.TRUTH),)


def flag(first: Any = False) -> Row:
    return Row(first, _TRUTH)


def switch(on: bool = False) -> Row:
    """A flag that glEnable and glDisable set."""
    return Row(on, _SWITCH)


def is_switch(row: Row) -> bool:
    return row.checks is _SWITCH


def choice(first: Any, constants: Iterable[int]) -> Row:
    check = _NONE_BUT_CHOICES._replace(conversion=N.WHOLE, choices=tuple(constants), is_enum=True)
    return Row(first, (check,))


def one_of(first: float, *numbers: float) -> Row:
    conversion = N.ROUNDED if type(first) is int else N.REAL
    return Row(first, (_NONE_BUT_CHOICES._replace(conversion=conversion, choices=numbers),))


def real(first: Any, least: float = -math.inf, most: float = math.inf, *also: float) -> Row:
    """A number outside the range is an error."""
    return Row(first, (Check(least=least, most=most, choices=also),))


def positive(first: float) -> Row:
    return real(first, sys.float_info.min)


def clamped(first: Any, floor: float = 0, ceiling: float = 1) -> Row:
    conversion = N.WHOLE if type(first) is int else N.REAL
    return Row(first, (Check(conversion, floor=floor, ceiling=ceiling),))


def color(row: Row) -> Row:
    """Its integers are scaled, and its alpha may be left out."""
    return row._replace(form=N.A_COLOR)


def in_eye_space(first: tuple[float, ...]) -> Row:
    """A position or a direction, which goes through the model-view matrix when it is set."""
    return Row(first, form=N.A_POSITION if len(first) == 4 else N.A_DIRECTION)


def whole(first: Any = 0) -> Row:
    return Row(first, (Check(N.WHOLE),))


def count(first: int = 0) -> Row:
    return Row(first, (Check(N.ROUNDED, least=0, most=MOST_INT),))


def bits(first: Any, mask: int = 0xFFFFFFFF, *, is_signed: bool = False) -> Row:
    return Row(first, (Check(N.WHOLE, is_signed, mask),))


def box(largest: int = MOST_INT) -> Row:
    """A corner, and then a width and a height."""
    corner = Check(N.WHOLE, floor=-MOST_INT - 1, ceiling=MOST_INT)
    side = Check(N.WHOLE, least=0, most=MOST_INT, ceiling=largest)
    return Row((0, 0, 0, 0), (corner, corner, side, side))


def rows(group: int = N.GENERAL, /, **named: Row) -> Rows:
    """By the names of their constants. `group` says what a change to them makes out of date."""
    return in_group(group, {getattr(c, f"GL_{name}"): row for name, row in named.items()})


def in_group(group: int, given: Rows) -> Rows:
    return {key: row._replace(group=group) for key, row in given.items()}


def switches(keys: Iterable[Hashable], group: int = N.GENERAL) -> Rows:
    return dict.fromkeys(keys, switch()._replace(group=group))


def of_each(owners: Iterable[int], given: Rows) -> Rows:
    return {(owner, name): row for owner in owners for name, row in given.items()}

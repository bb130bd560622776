"""Makes the routines that only put their arguments into rows of the table of state.

The core carries such a call out. The Python here runs only when the core has refused one.
"""

import functools
import inspect
import math
import operator
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NoReturn, ParamSpec

from gpuraster._core._index import Index
from gpuraster._core._records import N, Setter
from gpuraster._core._schema import Check, Rule
from gpuraster._staging._lists import Role
from gpuraster.common._errors import Error

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Body, Native, command, immediate
from ._errors import GLError, invalid_enum, invalid_operation, invalid_value
from ._state import SCHEMA

P = ParamSpec("P")

_MOST_NUMBERS = 4
_FORMS: dict[Any, Callable[[Any], Any]] = {bool: bool, int: check.operand, int | None: check.name}


class Rules:
    """The rows that a setter fills, for each choice of its leading arguments."""

    def __init__(self, rules: Mapping[Any, Rule]) -> None:
        self.rules = {key if type(key) is tuple else (key,): each for key, each in rules.items()}
        self.selectors = len(next(iter(self.rules)))
        self._indexes: dict[int | None, Index] = {}

    def index(self, length: int | None) -> Index:
        if length not in self._indexes:
            self._indexes[length] = SCHEMA.index_of(self.rules, length)
        return self._indexes[length]

    def refuse(self, names: Sequence[str], chosen: Sequence[int], given: Any) -> NoReturn:
        """Names the first argument that no rule has."""
        known = {key[:end] for key in self.rules for end in range(1, self.selectors + 1)}
        place = next(k for k in range(self.selectors) if tuple(chosen[: k + 1]) not in known)
        raise invalid_enum(names[place], given[place])


def filling(names: str, *others: Hashable) -> Rule:
    return Rule([*check.named("GL_", names), *others])


def each_alone(keys: Any) -> Rules:
    """For a routine whose first argument names the row."""
    return Rules({key: Rule([key]) for key in keys})


def _complaint(name: str, shown: Any, own: Check) -> GLError:
    if own.is_enum:
        return invalid_enum(name, shown)
    if own.least > own.most:
        return invalid_value(f"{name} must be one of {own.choices}, not {shown}")
    if own.least > 0 and own.most == math.inf:
        return invalid_value(f"{name} must be positive, not {shown}")
    return invalid_value(f"{name} must be from {own.least} to {own.most}, not {shown}")


def _plain_vector(params: tuple[Any, ...]) -> Any:
    given = check.one_or_more(params)
    if type(given) is check.Scalar:
        return float(given)
    return check.numbers(given, min(check.size(given), _MOST_NUMBERS))


def setter(
    rules: Rules | Rule | str,
    role: Role | None = Role.LIVE,
    *,
    name: str = "",
    key: Callable[..., Hashable] | None = None,
    constant: bool = False,
    native: str = "set_state",
    in_block: bool = False,
    otherwise: Callable[..., bool] | None = None,
) -> Callable[[Body[P, None]], Callable[P, None]]:
    """Makes a routine from a function that has only its signature and its text.

    With a `role` of None, a display list does not take it in. `constant` is what a routine without
    numbers stores. `otherwise` gets the context, the outcome and the arguments of a call that the
    core has refused, and returns whether it has carried the call out.
    """
    table = (
        rules
        if isinstance(rules, Rules)
        else Rules({(): filling(rules) if isinstance(rules, str) else rules})
    )

    def decorate(body: Body[P, None]) -> Callable[P, None]:
        own_name, code, selectors = name or body.__name__, body.__code__, table.selectors
        names = code.co_varnames[1 : code.co_argcount]
        is_vector = (
            bool(code.co_flags & inspect.CO_VARARGS) or body.__annotations__[names[-1]] is Any
        )
        index = table.index(None if is_vector else len(names) - selectors)
        suffix = own_name.removesuffix("v")[-1]
        element = ord(suffix if suffix in "id" else "f")
        record = Setter(index.address, selectors, len(names) * (not is_vector), element, constant)
        own = Native(native, data=record, flags=N.HAS_RULES)

        forms = [_FORMS.get(body.__annotations__[each], check.number) for each in names]

        @functools.wraps(body)
        def routine(gl: Context, *arguments: Any) -> None:
            body(gl, *arguments)  # type: ignore[call-arg]
            chosen, rest = [*map(check.operand, arguments[:selectors])], arguments[selectors:]
            numbers = (
                [_plain_vector(rest)]
                if is_vector
                else [*map(operator.call, forms[selectors:], rest)]
            )
            outcome = gl.call(own, *chosen, *numbers)
            if not outcome or (otherwise and otherwise(gl, outcome, *chosen, *numbers)):
                return
            if outcome == N.DECLINED:
                raise Error("a capture keeps no such state")
            if outcome == N.UNKNOWN_ENUM:
                table.refuse(names, chosen, arguments)
            if outcome == N.NO_SUCH_UNIT:
                raise invalid_operation(f"texture unit {gl.image_unit} serves only shaders")
            if outcome == N.TOO_FEW:
                check.numbers(check.one_or_more(rest), gl.core.fault)
            place, wanted = gl.core.fault, SCHEMA.check_at(gl.core.fault_place)
            if not is_vector:
                raise _complaint(names[selectors + place], rest[place], wanted)
            value = check.numbers(numbers[0], place + 1)[place]
            raise _complaint("the value", int(value) if wanted.is_enum else value, wanted)

        make: Any = (
            immediate(name=own_name)
            if role is None
            else command(role, in_block=in_block, name=own_name, key=key or (lambda *_: code))
        )
        return own(make(routine))  # type: ignore[no-any-return]

    return decorate


def setters(
    body: Body[P, None], rules: Rules, role: Role | None = Role.LIVE, **options: Any
) -> Callable[[str], Callable[P, None]]:
    """Makes spellings that all have one signature."""
    return lambda name: setter(rules, role, name=name, **options)(body)


def by_face(rule: Callable[[int], Sequence[Hashable]]) -> Rules:
    """From the keys for the front, which is 0, and for the back."""
    sides = {c.GL_FRONT: [0], c.GL_BACK: [1], c.GL_FRONT_AND_BACK: [0, 1]}
    return Rules({face: Rule([x for n in own for x in rule(n)]) for face, own in sides.items()})

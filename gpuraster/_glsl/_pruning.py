"""Drops the operations that no output needs, and the branches that are too short to skip."""

import operator
from collections.abc import Callable, Iterable, Sequence

from ._ir import Code, Value

_WORTH_SKIPPING = 12  # operations; a texture or a loop is always
_GRADUAL = frozenset(("fadd", "fsub", "fmul", "fmad", "fmin", "fmax", "select"))

Arguments = Callable[[Value], Sequence[Value]]


def needed(
    values: Sequence[Value],
    roots: Iterable[Value],
    arguments: Arguments,
    found: set[Value] | None = None,
) -> set[Value]:
    """All that some values depend on, in any turn of a loop."""
    later, sets = dict[Value, list[Value]](), list[Value]()
    for value in values:
        if value.operation == "set":
            sets.append(value)
        elif value.operation == "repeat":
            later |= {each.arguments[0]: [each, value] for each in sets}
            sets = []
        elif value.operation == "store":
            # Its mask is among its arguments, and leads on to the loops around it.
            later.setdefault(value.arguments[0], []).append(value)
    found, pending = set() if found is None else found, list(roots)
    while pending:
        if (value := pending.pop()) not in found:
            found.add(value)
            pending += [*arguments(value), *later.get(value, ())]
    return found


def pruned(values: Sequence[Value], roots: Iterable[Value], arguments: Arguments) -> list[Value]:
    live, openings, costs, markers = (
        needed(values, roots, arguments),
        list[Value](),
        [0],
        set[Value](),
    )
    for value in values:
        if value.operation in ("if", "loop"):
            openings.append(value)
            costs.append(0)
        elif value.operation in ("end", "repeat"):
            opening, cost = openings.pop(), costs.pop()
            is_loop = value.operation == "repeat"
            if value in live if is_loop else cost >= _WORTH_SKIPPING:
                markers |= {opening, value}
            costs[-1] += cost + _WORTH_SKIPPING * (value in live)
        elif value in live:
            costs[-1] += _WORTH_SKIPPING if value.operation == "sample" else 1
    live = needed(values, markers, arguments, live)
    if any(
        value.operation == "repeat" and value in live and value not in markers for value in values
    ):
        # A branch's condition needs a loop that nothing else did.
        return pruned(
            values, live - {each for each in markers if each.operation != "repeat"}, arguments
        )
    return [value for value in values if value in live]


def good_guesses(code: Code, roots: Iterable[Value]) -> dict[Value, Value]:
    """The guesses that can stand for their quotients, since they only lead to colours, and by
    steps that make no jump of a slight error. `roots` are the other outputs."""
    if not code.guesses:
        return {}
    jumps = (x for each in code.values if each.operation not in _GRADUAL for x in each.arguments)
    exact = needed(code.values, [*roots, *jumps], operator.attrgetter("arguments"))
    return {quotient: guess for quotient, guess in code.guesses.items() if quotient not in exact}

"""Replaces derivatives by differences.

What feeds one is computed again, in the same lane, for the pixel's neighbours in its 2x2 square.
So no lane needs another, no helper pixels are shaded, and every lane width gives the same bytes.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ._interfaces import Word
from ._ir import Code, Value
from ._pruning import Arguments, needed

_AXES = (0, 1)
_VARYING = ("input", "variable", "sample", "array")
STEP = Word("", 1)
"""1 where the neighbour lies beyond a pixel, and -1 where it lies before."""


class Neighbour(NamedTuple):
    """An input, as it is one pixel along an axis."""

    word: Word
    axis: int


def _feeding(values: Sequence[Value], arguments: Arguments) -> set[Value]:
    """Those that differ from pixel to pixel, and lead to a derivative."""
    roots = [value.arguments[0] for value in values if value.operation == "derivative"]
    found = needed(values, roots, lambda x: () if x.operation == "derivative" else arguments(x))
    varying = {value for value in found if value.operation in _VARYING}
    for value in values:
        if (
            value in found
            and value.operation != "derivative"
            and not varying.isdisjoint(arguments(value))
        ):
            varying.add(value)
    return varying


def without_derivatives(
    code: Code, values: Sequence[Value], arguments: Arguments
) -> tuple[list[Value], dict[Value, Value]]:
    """The new operations, and what has become of each old one."""
    feeding, result, kept = _feeding(values, arguments), list[Value](), list[bool]()
    copies: dict[int | None, dict[Value, Value]] = {None: {}, 0: {}, 1: {}}

    def add(operation: str, *given: Value, detail: object = None) -> Value:
        result.append(Value(code, operation, given, detail))
        return result[-1]

    def at(axis: int | None, value: Value) -> Value:
        if axis is None or value not in feeding:
            return copies[None].get(value, value)
        if value.operation == "input":
            return code.given("input", Neighbour(value.detail, axis))
        if value.operation == "array":
            return code.given("array", value.detail._replace(axis=axis))
        return copies[axis][value]

    def copy(axis: int | None, value: Value) -> None:
        given = (at(axis, each) for each in arguments(value))
        copies[axis][value] = add(value.operation, *given, detail=value.detail)

    for value in values:
        if value.operation == "if":
            kept.append(value.detail not in feeding)  # or else a neighbour may take the other side
        if (value.operation == "if" and not kept[-1]) or (
            value.operation == "end" and not kept.pop()
        ):
            continue
        if value.operation == "derivative":
            change = add("fsub", at(value.detail, value.arguments[0]), at(None, value.arguments[0]))
            copies[None][value] = add(
                "fmul", change, code.given("input", Neighbour(STEP, value.detail))
            )
        elif value.operation == "repeat" and value in feeding:
            own, beside, above = (at(axis, value.arguments[0]) for axis in copies)
            add("repeat", add("or", add("or", own, beside), above))
        else:
            for axis in (None, *_AXES) if value in feeding else (None,):
                copy(axis, value)
    return result, copies[None]

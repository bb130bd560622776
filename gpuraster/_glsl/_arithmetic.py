"""GLSL's operators and constructors, on rows of scalars."""

import functools

from ._functions import Row, compare, dot
from ._ir import Value
from ._types import Type

_OPERATIONS = {"+": "add", "-": "sub", "*": "mul", "/": "div"}
_BITWISE = {"&": "and", "|": "or", "^": "xor", "^^": "xor", "<<": "shl"}


def _scalar(sign: str, base: str, a: Value, b: Value) -> Value:
    if sign in _BITWISE or sign == ">>":
        return a.apply(_BITWISE.get(sign, "sar" if base == "int" else "shr"), b)
    if sign == "%":
        return a.apply("isub", _scalar("/", base, a, b).apply("imul", b))
    return a.apply((base[0] if base == "float" or sign == "/" else "i") + _OPERATIONS[sign], b)


def binary(sign: str, left: Type, right: Type, a: Row, b: Row) -> Row:
    if sign in ("==", "!="):
        same = functools.reduce(
            Value.__and__, map(functools.partial(compare, "=="), left.bases(), a, b)
        )
        return [same if sign == "==" else ~same]
    if sign in ("<", ">", "<=", ">="):
        return [compare(sign, left.base, a[0], b[0])]
    if sign == "*" and (left.is_matrix or right.is_matrix) and min(len(a), len(b)) > 1:
        inner = right.rows
        height = len(a) // inner
        # From the last term, as the fixed functions add them, so that both give the same depths.
        return [
            dot(a[row::height][::-1], b[start : start + inner][::-1])
            for start in range(0, len(b), inner)
            for row in range(height)
        ]
    length = max(len(a), len(b))
    return [
        _scalar(sign, left.base, x, y)
        for x, y in zip(a * (length // len(a)), b * (length // len(b)))
    ]


def unary(sign: str, base: str, x: Value) -> Value:
    if sign == "-":
        return -x if base == "float" else x.code.false.apply("isub", x)
    return x if sign == "+" else ~x


def converted(x: Value, given: str, wanted: str) -> Value:
    code = x.code
    if given == wanted or {given, wanted} == {"int", "uint"}:
        return x
    if wanted == "bool":
        return compare("!=", given, x, code.false)
    if given == "bool":
        return x & (code.real(1) if wanted == "float" else code.constant(1))
    return x.apply(f"{given[0]}to{wanted[0]}")


def constructed(type: Type, types: list[Type], rows: list[Row]) -> Row:
    if not type.is_basic:
        return [x for row in rows for x in row]
    numbers = [converted(x, own.base, type.base) for own, row in zip(types, rows) for x in row]
    given, code = types[0], numbers[0].code
    if not type.is_matrix or not (given.is_matrix or len(numbers) == 1):
        return numbers * type.words if len(numbers) == 1 else numbers[: type.words]

    def entry(column: int, row: int) -> Value:
        if given.is_matrix and column < given.columns and row < given.rows:
            return numbers[column * given.rows + row]
        return code.false if column != row else code.real(1) if given.is_matrix else numbers[0]

    return [entry(column, row) for column in range(type.columns) for row in range(type.rows)]

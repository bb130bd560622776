"""The intermediate form: one list of operations on words, for a single invocation.

A boolean is a word of all ones or all zeros. Both sides of a branch are computed, and `select`
chooses between their results, so that lanes need never part. Beside the kernels' own operations,
which `_folding` lists, there are these:

    constant, uniform, input    words that are there from the start; `detail` says which
    if c ... end                what lies between may be skipped, if c holds in no lane;
                                `detail` is the branch's own condition
    variable v; loop ... set variable, w ... repeat c
                                a value that a loop replaces in each turn, while c holds in any lane
    load i                      the uniform word at `detail` + i
    lookup i                    likewise in a table of constants: `detail` is the table and a word
    array                       an array in private memory, which is there from the start, all zeros
    fetch a, i; store a, i, v   its word at `detail` + i, in the order of the list
    sample ...; part s          reads a texture, and takes one of the four results
    put i, v                    a word of a geometry shader's vertex i
    derivative v                along the axis `detail`
"""

import math
import struct
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ._folding import OPERATIONS, folded
from ._limits import MAX_OPERATIONS, ShaderError

ONES, SIGN = 0xFFFFFFFF, 0x80000000
_COMMUTING = frozenset(("fadd", "fmul", "iadd", "imul", "and", "or", "xor", "feq", "ieq"))


def float_word(number: float) -> int:
    try:
        return int.from_bytes(struct.pack("<f", number), "little")
    except OverflowError:
        return 0x7F800000 | SIGN * (number < 0)


_ONE = float_word(1)
# With this as its second argument, an operation gives its first.
_NEUTRAL = {
    "fmul": _ONE,
    "fdiv": _ONE,
    "fsub": 0,
    "iadd": 0,
    "isub": 0,
    "imul": 1,
    "and": ONES,
    "or": 0,
    "xor": 0,
}


class Value:
    """Python's operators take it for a float, or with & | ~ for a boolean."""

    __slots__ = ("arguments", "code", "detail", "operation", "word")

    def __init__(
        self, code: "Code", operation: str, arguments: tuple["Value", ...], detail: Any
    ) -> None:
        self.code, self.operation, self.arguments, self.detail = code, operation, arguments, detail
        self.word: int | None = detail if operation == "constant" else None

    def _with(self, operation: str, other: "Operand", *, swapped: bool = False) -> "Value":
        own = other if isinstance(other, Value) else self.code.real(other)
        return self.code.make(operation, *((own, self) if swapped else (self, own)))

    def __add__(self, other: "Operand") -> "Value":
        return self._with("fadd", other)

    def __sub__(self, other: "Operand") -> "Value":
        return self._with("fsub", other)

    def __mul__(self, other: "Operand") -> "Value":
        return self._with("fmul", other)

    def __truediv__(self, other: "Operand") -> "Value":
        return self._with("fdiv", other)

    def __rsub__(self, other: "Operand") -> "Value":
        return self._with("fsub", other, swapped=True)

    def __rtruediv__(self, other: "Operand") -> "Value":
        return self._with("fdiv", other, swapped=True)

    def __lt__(self, other: "Operand") -> "Value":
        return self._with("flt", other)

    def __gt__(self, other: "Operand") -> "Value":
        return self._with("flt", other, swapped=True)

    def __and__(self, other: "Value") -> "Value":
        return self._with("and", other)

    def __or__(self, other: "Value") -> "Value":
        return self._with("or", other)

    def __invert__(self) -> "Value":
        return self._with("xor", self.code.true)

    def __neg__(self) -> "Value":
        return self._with("xor", self.code.constant(SIGN))

    def __abs__(self) -> "Value":
        return self._with("and", self.code.constant(ONES ^ SIGN))

    __radd__, __rmul__ = __add__, __mul__

    def apply(self, operation: str, *others: "Operand") -> "Value":
        values = (each if isinstance(each, Value) else self.code.real(each) for each in others)
        return self.code.make(operation, self, *values)

    def choose(self, where_true: "Operand", where_false: "Operand") -> "Value":
        return self.apply("select", where_true, where_false)


Operand = Value | float


class ConstantTable:
    """Words that an index chooses among. Each table is equal only to itself."""

    def __init__(self, words: tuple[int, ...]) -> None:
        self.words = words


class PrivateArray(NamedTuple):
    number: int
    words: int  # with a last, spare one that takes the stores of lanes that are switched off
    axis: int | None = None  # of the neighbouring pixel whose copy it is


class Code:
    """It folds constants, and computes nothing twice."""

    def __init__(self) -> None:
        self.values: list[Value] = []
        self._given: dict[Hashable, Value] = {}
        self._known: dict[Hashable, Value] = {}  # in order, so that a region can forget its own
        self.guesses: dict[Value, Value] = {}  # for quotients, within a unit of the last place
        self.limit: float = MAX_OPERATIONS
        self.false, self.true = self.constant(0), self.constant(ONES)

    def given(self, operation: str, detail: Hashable) -> Value:
        """A constant, a uniform, an input or an array."""
        key = operation, detail
        return self._given.get(key) or self._given.setdefault(
            key, Value(self, operation, (), detail)
        )

    def constant(self, word: int) -> Value:
        return self.given("constant", word & ONES)

    def real(self, number: float) -> Value:
        return self.constant(float_word(number))

    def add(self, operation: str, *arguments: Value, detail: Any = None) -> Value:
        """Always a new one."""
        if len(self.values) >= self.limit:
            raise ShaderError(None, f"a stage has more than {MAX_OPERATIONS:,} operations")
        self.values.append(value := Value(self, operation, arguments, detail))
        return value

    def make(self, operation: str, *arguments: Value, detail: Any = None) -> Value:
        if arguments[0].word is not None:
            words = [each.word for each in arguments]
            if None not in words and operation in OPERATIONS:
                return self.constant(folded(operation, words))
            if operation in _COMMUTING:
                arguments = arguments[::-1]
        if simpler := self._simplified(operation, *arguments):
            return simpler
        key = operation, arguments, detail
        return self._known.get(key) or self._known.setdefault(
            key, self.add(operation, *arguments, detail=detail)
        )

    def _simplified(
        self, operation: str, a: Value, b: Value | None = None, *more: Value
    ) -> Value | None:
        if b is None:
            return None
        if operation == "select":
            if a.word is not None or b is more[0]:
                return more[0] if a.word == 0 else b
            return {(ONES, 0): a}.get((b.word, more[0].word))  # type: ignore[arg-type]
        if b.word is not None and b.word == _NEUTRAL.get(operation):
            return a
        if (operation, b.word) in (("and", 0), ("or", ONES), ("fmul", 0)) or (
            a is b and operation in ("and", "or")
        ):
            return b
        if operation == "xor" and a.operation == "xor" and a.arguments[1] is b:
            return a.arguments[0]
        if operation == "fdiv" and b.word is not None:
            return self._over_constant(a, b.word)
        if operation == "fadd":
            for product, other in ((b, a), (a, b)):
                if product.operation == "fmul":
                    return self.make("fmad", *product.arguments, other)
        return None

    def _over_constant(self, a: Value, word: int) -> Value | None:
        """A division takes as long as thirty multiplications. This guesses with one, and corrects
        the guess by what is left over, so that a whole quotient still comes out whole."""
        divisor: float = struct.unpack("<f", word.to_bytes(4, "little"))[0]
        if 2**-64 < abs(divisor) < 2**64 and abs(math.frexp(divisor)[0]) == 0.5:
            return a * (1 / divisor)
        if not 1 < abs(divisor) < 2**64:
            return None
        guess = a * (1 / divisor)
        rest = guess.apply("fmad", -divisor, a).apply("fmax", -3e38)  # of an infinity, it was NaN
        self.guesses[corrected := rest.apply("fmad", 1 / divisor, guess)] = guess
        return corrected

    @contextmanager
    def region(self, opening: str, *arguments: Value, detail: Any = None) -> Iterator[None]:
        """Whoever opens one adds the operation that closes it."""
        self.add(opening, *arguments, detail=detail)
        count = len(self._known)
        yield
        while len(self._known) > count:
            self._known.popitem()

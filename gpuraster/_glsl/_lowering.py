"""Turns a checked stage into the IR, by running it on values that stand for any invocation's.

Each variable is a row of values. Both sides of a branch run, and their rows are then merged. A jump
clears LIVE, and whatever follows runs as a branch on that.
"""

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from . import _arithmetic
from ._functions import Builtin, Row
from ._inlined_size import too_many_expressions
from ._ir import ONES, Code, ConstantTable, PrivateArray, Value
from ._limits import MAX_ARRAY_WORDS, MAX_EXPRESSIONS, MAX_ITERATIONS, MAX_NESTING, ShaderError
from ._places import Held, Stored
from ._symbols import Checked, Effects, Function, Operation, Variable
from ._types import BOOL, VOID, Type

LIVE, RETURNED, CONTINUED, DISCARDED, RESULT, FUEL, EMITTED, IN_STRIP = _FLAGS = range(8)
_MOST_UNROLLED = 32  # copies of a loop's body, those of the loops around it included
_MOST_NESTED_ARMS = 16
_MOST_HELD = 64  # words of an indexed array that stay in registers, where each access selects


@dataclass
class Linkage:
    """What a stage needs to know of its program."""

    functions: Mapping[Any, Function] = field(default_factory=dict)  # by their keys
    globals: Mapping[str, Variable] = field(default_factory=dict)  # the one for each name
    uniforms: Mapping[str, Sequence[int]] = field(default_factory=dict)  # where their words are
    emit: "Callable[[Lowering, Value, Value], None] | None" = (
        None  # takes a place, and one in a strip
    )
    max_vertices: int = 0


def _picks_sampler(node: Checked) -> Checked | None:
    """The part of an argument that chooses among samplers by an index that is no constant."""
    if node.kind not in ("index", "part") or not node.type.contains("sampler"):
        return None
    is_it = node.kind == "index" and not node.parts[1].is_constant
    return node if is_it else _picks_sampler(node.parts[0])


def _with_index(node: Checked, picking: Checked, index: Checked) -> Checked:
    if node is picking:
        return node._replace(parts=(node.parts[0], index))
    return node._replace(parts=(_with_index(node.parts[0], picking, index), node.parts[1]))


class Lowering:
    def __init__(self, linkage: Linkage) -> None:
        self.code, self._linkage = Code(), linkage
        self.rows: dict[Hashable, Row] = {flag: [self.code.false] for flag in _FLAGS}
        self.rows[LIVE], self.rows[FUEL] = [self.code.true], [self.code.constant(MAX_ITERATIONS)]
        self._mask, self._copies, self._steps = self.code.true, 1, 0
        self._calls: list[Function] = []
        self._arrays: dict[Variable, Value] = {}
        self._tables: dict[tuple[int, ...], ConstantTable] = {}

    def flag(self, key: int) -> Value:
        return self.rows[key][0]

    def lower(self, node: Checked) -> Row:
        self._steps += 1
        if self._steps > MAX_EXPRESSIONS:  # unrolled loops count too
            raise too_many_expressions()
        if node.kind in ("variable", "index", "part"):
            return self._read(self._place(node), node.type)
        if node.kind in ("call", "builtin") and any(map(_picks_sampler, node.parts[1:])):
            return self._for_each_sampler(node)
        return getattr(self, f"_{node.kind}")(node.type, *node.parts) or []

    # Variables

    def _key(self, variable: Variable) -> Variable:
        return (
            self._linkage.globals.get(variable.name, variable) if variable.is_global else variable
        )

    def keeps_in_memory(self, variable: Variable) -> bool:
        """Gives a variable an array in private memory, if it is long, indexed and written."""
        words = variable.type.words
        wants = variable.is_indexed and variable.is_written and not variable.storage
        if wants and words > _MOST_HELD and variable not in self._arrays:
            if words + sum(each.type.words for each in self._arrays) > MAX_ARRAY_WORDS:
                raise ShaderError(None, f"a stage's arrays have over {MAX_ARRAY_WORDS:,} words")
            array = PrivateArray(len(self._arrays), words + 1)
            self._arrays[variable] = self.code.given("array", array)
        return variable in self._arrays

    def _table(self, words: tuple[int, ...]) -> Stored:
        table = self._tables.get(words) or self._tables.setdefault(words, ConstantTable(words))
        return Stored(range(len(words)), self.code.false, table)

    def _for_indexing(self, place: Held | Stored) -> Held | Stored:
        """Moves a long array into a table, if it holds nothing but constants."""
        if isinstance(place, Stored) or place.choices[1:] or len(place.choices[0][1]) <= _MOST_HELD:
            return place
        if isinstance(place.key, Variable) and place.key.is_written:
            return place
        words = [each.word for each in self._read(place, VOID)]
        return place if None in words else self._table(tuple(each or 0 for each in words))

    def _held(self, key: Hashable) -> Held:
        return Held(key, [(self.code.true, range(len(self.rows[key])))])

    def _temporary(self, row: Row) -> Held:
        return Held(tuple(row), [(self.code.true, range(len(row)))])

    def _place(self, node: Checked) -> Held | Stored:
        if node.kind == "part":
            return self._place(node.parts[0]).part(node.parts[1])
        if node.kind == "index":
            whole, (index,), size = (
                self._place(node.parts[0]),
                self.lower(node.parts[1]),
                node.type.words,
            )
            found = (whole if index.word is not None else self._for_indexing(whole)).element(
                index, size
            )
            return found or self._temporary(self._read(whole, node.parts[0].type)).element(
                index, size
            )
        if node.kind != "variable":
            return self._temporary(self.lower(node))
        variable = self._key(node.parts[0])
        if variable in self._arrays:
            return Stored(range(variable.type.words), self.code.false, self._arrays[variable])
        if variable.storage == "const" and variable.type.words > _MOST_HELD:
            return self._table(variable.words or ())
        if variable.storage == "const":
            return self._temporary(list(map(self.code.constant, variable.words or ())))
        if variable.storage == "uniform":
            return Stored(self._linkage.uniforms[variable.name], self.code.false)
        return self._held(variable)

    def _read(self, place: Held | Stored, type: Type) -> Row:
        if isinstance(place, Held):
            return place.read(place.key if isinstance(place.key, tuple) else self.rows[place.key])
        row = place.read()
        if place.home:
            return row
        if place.shift.word is None and type.contains("sampler"):
            raise ShaderError(None, "the index of this sampler must be known when compiling")
        if type.contains("bool", "sampler"):  # a sampler is known by its place among the uniforms
            for k, base in enumerate(type.bases()):
                if base in ("bool", "sampler"):
                    row[k] = (
                        self.code.constant(place.words[k])
                        if base == "sampler"
                        else _arithmetic.converted(row[k], "int", base)
                    )
        return row

    def _write(self, place: Held | Stored, row: Row) -> None:
        if isinstance(place, Stored):
            return place.write(row, self._mask)
        self.rows[place.key] = place.written(self.rows[place.key], row)

    def _declare(self, _: Type, variable: Variable, value: Checked | None) -> None:
        if not variable.type.words:
            variable.type = variable.type.array(variable.reach or 1)
        if not self.keeps_in_memory(key := self._key(variable)):
            row = self.lower(value) if value else [self.code.false] * variable.type.words
            self.rows[key] = row
        elif value:
            self._write(self._place(Checked("variable", (variable,))), self.lower(value))

    # Expressions

    def _words(self, _: Type, *words: int) -> Row:
        return list(map(self.code.constant, words))

    def _construct(self, type: Type, *given: Checked) -> Row:
        return _arithmetic.constructed(
            type, [each.type for each in given], list(map(self.lower, given))
        )

    def _unary(self, type: Type, sign: str, operand: Checked) -> Row:
        return [_arithmetic.unary(sign, type.base, x) for x in self.lower(operand)]

    def _binary(self, _: Type, first: Checked, *operations: Operation) -> Row:
        return functools.reduce(self._operate, operations, self.lower(first))

    def _operate(self, a: Row, operation: Operation) -> Row:
        sign, given, left, right = operation
        a = a if given == left else _arithmetic.constructed(left, [given], [a])
        if sign in ("&&", "||"):
            sides: list[Any] = [
                functools.partial(self.lower, right),
                lambda: [self.code.true if sign == "||" else self.code.false],
            ]
            return self._branch(a[0], *sides[:: 1 if sign == "&&" else -1])
        return _arithmetic.binary(sign, left, right.type, a, self.lower(right))

    def _assign(
        self, type: Type, sign: str, target: Checked, value: Checked, gives_old: bool
    ) -> Row:
        place, row = self._place(target), self.lower(value)
        old = self._read(place, type) if sign else row
        row = _arithmetic.binary(sign, type, value.type, old, row) if sign else row
        self._write(place, row)
        return old if gives_old else row

    def _sequence(self, _: Type, *items: Checked) -> Row:
        return list(map(self.lower, items))[-1]

    def _choice(self, _: Type, condition: Checked, first: Checked, second: Checked) -> Row:
        return self._branch(
            self.lower(condition)[0], lambda: self.lower(first), lambda: self.lower(second)
        )

    def _builtin(self, type: Type, function: Builtin, *given: Checked) -> Row:
        places = list(map(self._place, given)) if function.name == "modf" else []
        rows = [self._read(a, b.type) for a, b in zip(places, given)] or list(
            map(self.lower, given)
        )
        row = function.body(*rows)
        if places:
            self._write(places[1], row[type.words :])
        return row[: type.words]

    def _for_each_sampler(self, call: Checked) -> Row:
        """A texture is fixed when compiling, so each index that may come gets its own call."""
        place = next(k for k, each in enumerate(call.parts) if k and _picks_sampler(each))
        picking = _picks_sampler(call.parts[place])
        assert picking is not None
        (index,), last = self.lower(picking.parts[1]), picking.parts[0].type.count - 1

        def called_with(number: int) -> Row:
            known = Checked("words", (number,), picking.parts[1].type, True)
            argument = _with_index(call.parts[place], picking, known)
            return self.lower(
                call._replace(parts=(*call.parts[:place], argument, *call.parts[place + 1 :]))
            )

        def from_on(number: int) -> Row:
            if number >= last:
                return called_with(number)
            is_it = index.apply("ieq", self.code.constant(number))
            return self._branch(is_it, lambda: called_with(number), lambda: from_on(number + 1))

        return from_on(0)

    def _defined(self, function: Function) -> Function:
        if (found := self._linkage.functions.get(function.key)) is None:
            raise ShaderError(None, f"the function {function.name} is called, and never defined")
        return found

    def _call(self, type: Type, called: Function, *given: Checked) -> Row:
        function, false = self._defined(called), self.code.false
        if function in self._calls or len(self._calls) > MAX_NESTING:
            raise ShaderError(
                None, f"the function {function.name} calls itself, or is nested too deep"
            )
        places, rows = [], []
        for argument, parameter in zip(given, function.parameters):
            places.append(place := self._place(argument))
            rows.append(
                [false] * parameter.type.words
                if parameter.storage == "out"
                else self._read(place, argument.type)
            )
        outer = {key: self.rows[key] for key in (LIVE, RETURNED, CONTINUED, RESULT)}
        known = set(self.rows)
        self.rows.update(zip(function.parameters, rows))
        self.rows |= {RETURNED: [false], CONTINUED: [false], RESULT: [false] * type.words}
        self._calls.append(function)
        assert function.body is not None
        self.lower(function.body)
        self._calls.pop()
        result, outputs = self.rows[RESULT], [self.rows[each] for each in function.parameters]
        self.rows = {key: row for key, row in self.rows.items() if key in known} | outer
        for place, argument, parameter, row in zip(places, given, function.parameters, outputs):
            if "out" in parameter.storage:
                self._write(place, _arithmetic.constructed(argument.type, [parameter.type], [row]))
        return result

    def run(self, function: Function) -> None:
        self._call(function.result, function)

    # Control

    def _side(
        self, condition: Value, holds: bool, work: Callable[[], Row | None]
    ) -> tuple[Row, dict[Hashable, Row]]:
        before, mask = self.rows, self._mask
        self.rows, self._mask = dict(before), mask & (condition if holds else ~condition)
        with self.code.region("if", self._mask, detail=condition):
            result = work() or []
            self.code.add("end")
        after, self.rows, self._mask = self.rows, before, mask
        return result, after

    def _branch(
        self,
        condition: Value,
        then: Callable[[], Row | None],
        otherwise: Callable[[], Row | None] = list,
    ) -> Row:
        if condition.word is not None:
            return (then if condition.word else otherwise)() or []
        (a, first), (b, second) = (
            self._side(condition, True, then),
            self._side(condition, False, otherwise),
        )
        for key in self.rows:
            if first[key] is not second[key]:
                self.rows[key] = [
                    x if x is y else condition.choose(x, y) for x, y in zip(first[key], second[key])
                ]
        return list(map(condition.choose, a, b))

    def _if(self, type: Type, *arms: tuple[Checked | None, Checked]) -> None:
        """Lowers a chain of `else if`, each arm inside the `else` of the one before."""
        if len(arms) > _MOST_NESTED_ARMS:
            return self._long_chain(type, arms)
        (condition, work), *rest = arms or [(None, Checked("block", ()))]
        if condition is None:
            self.lower(work)
        else:
            others = functools.partial(self._if, type, *rest)
            self._branch(self.lower(condition)[0], lambda: self.lower(work), others)

    def _long_chain(self, type: Type, arms: Sequence[tuple[Checked | None, Checked]]) -> None:
        """Halves a chain, so that it nests only as deep as the logarithm of its length."""
        # The first half ends in an arm that notes that no other was taken.
        half, falls = len(arms) // 2, Variable("", BOOL)
        self.rows[falls] = [self.code.false]
        note = Checked("declare", (falls, Checked("words", (ONES,), BOOL, True)))
        self._if(type, *arms[:half], (None, note))
        self._branch(self.rows.pop(falls)[0], functools.partial(self._if, type, *arms[half:]))

    def _block(self, type: Type, *statements: Checked) -> None:
        for done, statement in enumerate(statements, 1):
            self.lower(statement)
            if self.flag(LIVE) is not self.code.true and statements[done:]:
                return self._while_live(functools.partial(self._block, type, *statements[done:]))

    def _jump(self, *flags: int) -> None:
        self.rows[LIVE] = [self.code.false]
        self.rows.update((flag, [self.code.true]) for flag in flags)

    def _break(self, _: Type) -> None:
        self._jump()

    def _continue(self, _: Type) -> None:
        self._jump(CONTINUED)

    def _discard(self, _: Type) -> None:
        """What follows runs on, since it changes nothing that shows. Only loops end."""
        self.rows[DISCARDED] = [self.code.true]

    def _return(self, _: Type, value: Checked | None) -> None:
        if value:
            row = self.lower(value)
            self.rows[RESULT] = row
        self._jump(RETURNED)

    def _switch(self, _: Type, node: Checked, runs: list[tuple[list[int | None], Checked]]) -> None:
        (value,), code = self.lower(node), self.code

        def matches(labels: Sequence[int | None]) -> Value:
            tests = (value.apply("ieq", code.constant(each)) for each in labels if each is not None)
            return functools.reduce(Value.__or__, tests, code.false)

        for statement in (each for _, work in runs for each in work.parts):
            for inner in statement.parts if statement.kind == "block" else ():
                if inner.kind == "declare":  # later cases see it too
                    self._declare(_, inner.parts[0], None)
        is_unmatched, has_begun = (
            ~matches([each for labels, _ in runs for each in labels]),
            code.false,
        )
        for labels, work in runs:
            has_begun |= matches(labels) | (is_unmatched if None in labels else code.false)
            self._while_live(functools.partial(self.lower, work), has_begun)
        self.rows[LIVE] = [~(self.flag(RETURNED) | self.flag(CONTINUED))]

    def _while_live(self, work: Callable[[], Row | None], also: Value | None = None) -> None:
        def afresh() -> None:
            self.rows[LIVE] = [self.code.true]
            work()

        self._branch(self.flag(LIVE) & (also or self.code.true), afresh)

    def _turn(
        self,
        condition: Checked,
        step: Checked,
        body: Checked,
        tests_first: bool,
        then: Callable[[], None],
    ) -> None:
        """One turn of a loop. It leaves LIVE set where there is to be another."""

        def test() -> None:
            holds = self.lower(condition)
            self.rows[LIVE] = holds

        def finish() -> None:
            self.lower(step) if tests_first else test()
            self._while_live(then)

        def work() -> None:
            self.rows[CONTINUED] = [self.code.false]
            self.lower(body)
            self.rows[LIVE] = [self.flag(LIVE) | self.flag(CONTINUED)]
            self._while_live(finish)

        if tests_first:
            test()
        self._while_live(work)

    def _written(self, effects: Effects | Function, seen: set[Function]) -> set[Variable]:
        found = set(map(self._key, effects.writes))
        for function in map(self._defined, effects.calls):
            if function not in seen:
                seen.add(function)
                found |= {each for each in self._written(function, seen) if each.is_global}
        return found

    def _known_turns(
        self, condition: Checked, step: Checked, whole: Effects, inner: Effects
    ) -> int | None:
        """Runs the test and the step alone, with all that the body changes unknown."""
        if whole.calls != inner.calls:
            return None
        before, mask, unknown = self.rows, self._mask, self.code.given("input", None)
        self._mask = self.code.false  # so that the trial stores nothing
        self.rows = before | {
            key: [unknown] * len(before[key])
            for key in self._written(inner, set())
            if key in before
        }
        try:
            for turns in range(_MOST_UNROLLED // self._copies + 1):
                if not (holds := self.lower(condition)[0].word):
                    return None if holds is None else turns
                self.lower(step)
            return None
        finally:
            self.rows, self._mask = before, mask

    def _loop(
        self,
        _: Type,
        condition: Checked,
        step: Checked,
        body: Checked,
        tests_first: bool,
        whole: Effects,
        inner: Effects,
    ) -> None:
        turn = functools.partial(self._turn, condition, step, body, tests_first)
        continued, copies = self.rows[CONTINUED], self._copies
        if (
            turns := self._known_turns(condition, step, whole, inner) if tests_first else None
        ) is None:
            self._repeat(functools.partial(turn, lambda: None), self._written(whole, set()))
        else:
            self._copies *= turns or 1

            def again() -> None:
                turn(again)

            again()
        self.rows |= {LIVE: [~self.flag(RETURNED)], CONTINUED: continued}
        self._copies = copies

    def _repeat(self, turn: Callable[[], None], written: set[Variable]) -> None:
        code, mask = self.code, self._mask
        flags = RETURNED, DISCARDED, RESULT, FUEL, EMITTED, IN_STRIP
        keys = [key for key in self.rows if key in written or key in flags]
        carried = {key: [code.add("variable", each) for each in self.rows[key]] for key in keys}
        before, running = self.rows, code.add("variable", mask & ~self.flag(DISCARDED))
        self.rows, self._mask = before | carried, running
        with code.region("loop"):
            turn()
            self.rows[FUEL] = [self.flag(FUEL).apply("iadd", code.true)]
            goes_on = (
                running
                & self.flag(LIVE)
                & ~self.flag(DISCARDED)
                & code.false.apply("ilt", self.flag(FUEL))
            )
            pairs = [
                (key, k, old, new)
                for key in keys
                for k, (old, new) in enumerate(zip(carried[key], self.rows[key]))
            ]
            changes = [(old, running.choose(new, old)) for *_, old, new in pairs if new is not old]
            for old, new in [*changes, (running, goes_on)]:
                code.add("set", old, new)
            code.add("repeat", running)
        self.rows, self._mask = before | {key: list(row) for key, row in carried.items()}, mask
        for key, k, old, new in pairs:
            if new is old:
                self.rows[key][k] = before[key][k]

    def _emit(self, _: Type, is_vertex: bool) -> None:
        """A vertex that is not wanted, or is one too many, goes to a spare place after the last."""
        code, linkage = self.code, self._linkage
        if not is_vertex:
            self.rows[IN_STRIP] = [code.false]
            return
        spare, count = code.constant(linkage.max_vertices), self.flag(EMITTED)
        self.rows[IN_STRIP] = [self.flag(IN_STRIP).apply("iadd", code.constant(1))]
        self.rows[EMITTED] = [count.apply("iadd", code.constant(1)).apply("umin", spare)]
        assert linkage.emit is not None
        linkage.emit(self, self._mask.choose(count, spare), self.flag(IN_STRIP))


def constant_words(node: Checked) -> tuple[int, ...]:
    if node.kind == "words":
        return node.parts
    return tuple(each.word or 0 for each in Lowering(Linkage()).lower(node))

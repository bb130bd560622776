"""Turns the IR into instructions, which kernels/shared/shaders.h describes.

What is the same for all of a draw's invocations goes into a prelude, which runs once and extends
the table of uniforms. Everything else gets registers, each of which serves again once it is free.
Values for which no register is left are spilled to private memory, after the arrays.
"""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

from gpuraster.kernels._layout import K

from ._folding import OPERATIONS
from ._instructions import Instruction, Routine, in_register
from ._ir import ConstantTable, Value
from ._spilling import spilled


class Table:
    """The words that follow the uniforms: constants, and room for what the prelude computes."""

    def __init__(self, start: int) -> None:
        self.words, self.prelude, self._start = list[int](), list[Instruction](), start
        self._places: dict[Hashable, int] = {}

    def operand(self, value: Value) -> int | None:
        if value.operation == "uniform":
            return int(2 * value.detail)
        if value.word is not None and value.word not in self._places:
            self._places[value.word] = self._add(value.word)
        return self._places.get(value if value.word is None else value.word)

    def literals(self) -> dict[int, int]:
        """The constants, by their places."""
        return {at // 2: word for word, at in self._places.items() if isinstance(word, int)}

    def _add(self, word: int) -> int:
        self.words.append(word)
        return 2 * (self._start + len(self.words) - 1)

    def start_of(self, table: ConstantTable) -> int:
        if table not in self._places:
            self._places[table] = 2 * (self._start + len(self.words))
            self.words += table.words
        return self._places[table] // 2

    def takes(self, value: Value) -> bool:
        operands = [self.operand(each) for each in value.arguments]
        if None in operands or not (value.operation in OPERATIONS or value.operation == "load"):
            return False
        self._places[value] = place = self._add(0)
        known = tuple(each or 0 for each in operands)
        self.prelude.append(Instruction(value.operation, place // 2, known, value.detail or 0))
        return True


def _last_uses(values: Sequence[Value], outputs: Sequence[Value]) -> dict[Value, int]:
    """What a loop uses from before it must last until the loop's end."""
    last, born, loops = dict[Value, int](), dict[Value, int](), list[tuple[int, list[Value]]]()
    for place, value in enumerate(values):
        born[value] = last[value] = place
        for each in value.arguments:
            last[each] = place
            if outer := next((used for start, used in loops if start > born.get(each, -1)), None):
                outer.append(each)
        if value.operation == "loop":
            loops.append((place, [value]))
        elif value.operation == "repeat":
            last |= dict.fromkeys(loops.pop()[1], place)
    return last | dict.fromkeys(outputs, len(values))


class _Assembler:
    def __init__(self, table: Table, values: Sequence[Value], outputs: Sequence[Value]) -> None:
        self.table, self.code = table, list[Instruction]()
        self._last = _last_uses(values, outputs)
        inputs = (each for each in self._last if each.operation == "input")
        self.inputs = sorted(inputs, key=lambda each: getattr(each.detail, "axis", -1))
        self.registers = {each: K.FIRST_INPUT + k for k, each in enumerate(self.inputs)}
        self.count, self._free, self._openings = (
            K.FIRST_INPUT + len(self.inputs),
            list[int](),
            list[int](),
        )
        arrays = [each for each in self._last if each.operation == "array"]
        *starts, self.private_words = itertools.accumulate(
            (each.detail.words for each in arrays), initial=0
        )
        self._array_starts = dict(zip(arrays, starts))
        if arrays:
            self.code.append(Instruction("zero", detail=self.private_words))
        self._ending, self._parts = (
            defaultdict[int, list[Value]](list),
            defaultdict[Value, list[Value]](list),
        )
        for value, place in self._last.items():
            self._ending[place].append(value)
            if value.operation == "part":
                self._parts[value.arguments[0]].append(value)

    def _operand(self, value: Value) -> int:
        return (
            in_register(self.registers[value])
            if value in self.registers
            else self.table.operand(value) or 0
        )

    def _new_register(self, value: Value) -> int:
        if not self._free:
            self._free, self.count = [self.count], self.count + 1
        self.registers[value] = heapq.heappop(self._free)
        return int(self.registers[value])

    def output(self, value: Value) -> int:
        if value not in self.registers:
            operand = self._operand(value)
            self.code.append(Instruction("move", self._new_register(value), (operand,)))
        return int(self.registers[value])

    def add(self, place: int, value: Value, detail: int) -> None:
        operation, code, operands = (
            value.operation,
            self.code,
            tuple(map(self._operand, value.arguments)),
        )
        for each in self._ending[place]:
            if each in self.registers and each is not value:
                heapq.heappush(self._free, self.registers[each])
        if operation in ("if", "loop"):
            self._openings.append(len(code))
            code += [Instruction("skip", 0, operands)] * (operation == "if")
        elif operation == "end":
            opening = self._openings.pop()
            code[opening] = code[opening]._replace(detail=len(code))
        elif operation in ("repeat", "put"):
            code.append(
                Instruction(
                    operation, 0, operands, detail if operation == "put" else self._openings.pop()
                )
            )
        elif operation in ("fetch", "store"):
            result = self._new_register(value) if operation == "fetch" else 0
            word = self._array_starts[value.arguments[0]] + value.detail
            code.append(Instruction(operation, result, operands[1:], word))
        elif operation == "lookup":
            word = self.table.start_of(value.detail[0]) + value.detail[1]
            code.append(Instruction("load", self._new_register(value), operands, word))
        elif operation == "set":
            code.append(Instruction("move", operands[0] // 2, operands[1:]))
        elif operation == "sample":
            code += [Instruction("move", k, (each,)) for k, each in enumerate(operands)]
            code.append(Instruction("sample", 0, (), detail))
            code += [
                Instruction("move", self._new_register(x), (in_register(x.detail),))
                for x in self._parts[value]
            ]
        elif operation != "part":
            name = "move" if operation == "variable" else operation
            code.append(Instruction(name, self._new_register(value), operands, detail))


def assemble(
    table: Table,
    values: Sequence[Value],
    outputs: Sequence[Value],
    detail_of: Callable[[Value], int],
) -> Routine:
    """`detail_of` gives the word for a `sample` or a `put`."""
    values = [each for each in values if not table.takes(each)]
    assembler = _Assembler(table, values, outputs)
    for place, value in enumerate(values):
        is_special = value.operation in ("sample", "put")
        assembler.add(
            place,
            value,
            detail_of(value) if is_special else value.detail if value.operation == "load" else 0,
        )
    registers = list(map(assembler.output, outputs))
    inputs = [each.detail for each in assembler.inputs]
    routine = Routine(assembler.code, inputs, registers, assembler.private_words)
    if assembler.count <= K.MAX_REGISTERS:
        return routine
    return spilled(routine, assembler.count, table.operand(values[0].code.false) or 0)

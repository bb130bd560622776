"""The instructions that the kernels interpret, as kernels/shared/shaders.h describes them."""

from collections.abc import Hashable
from typing import NamedTuple

from gpuraster.kernels._layout import K

WITHOUT_RESULT = frozenset(("skip", "repeat", "put", "sample", "store", "zero"))


class Instruction(NamedTuple):
    operation: str
    result: int = 0  # a register, or in the prelude a word of the table
    operands: tuple[int, ...] = ()
    detail: int = 0

    def words(self) -> tuple[int, ...]:
        operands = (*self.operands, 0, 0, 0)[:3]
        return getattr(K, f"DO_{self.operation.upper()}"), self.result, *operands, self.detail


class Routine(NamedTuple):
    instructions: list[Instruction]
    inputs: list[Hashable]  # what each register from FIRST_INPUT on starts with
    outputs: list[int]  # registers
    private_words: int = 0  # of memory, for each invocation


def in_register(number: int) -> int:
    return 2 * number + 1

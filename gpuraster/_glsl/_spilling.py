"""Rewrites a routine that uses more registers than the kernels have.

The registers past the last are given words of private memory. An instruction fetches its operands
from there into three scratch registers, and stores its result from the first of them.
"""

import itertools

from gpuraster.kernels._layout import K

from ._instructions import WITHOUT_RESULT, Instruction, Routine, in_register

_SCRATCH = K.MAX_REGISTERS - 3  # the first scratch register, and the first that is spilled


def spilled(routine: Routine, registers: int, zero: int) -> Routine:
    """`registers` is how many it uses, and `zero` is the operand for the constant 0."""
    first_word = routine.private_words - _SCRATCH
    code, places = list[Instruction](), list[int]()

    def fetched(register: int, into: int) -> int:
        if register < _SCRATCH:
            return register
        code.append(Instruction("fetch", into, (zero,), first_word + register))
        return into

    for each in routine.instructions:
        places.append(len(code))
        operands = tuple(
            in_register(fetched(operand // 2, _SCRATCH + k)) if operand % 2 else operand
            for k, operand in enumerate(each.operands)
        )
        code.append(each._replace(result=min(each.result, _SCRATCH), operands=operands))
        if each.result >= _SCRATCH and each.operation not in WITHOUT_RESULT:
            stored = zero, in_register(_SCRATCH)
            code.append(Instruction("store", 0, stored, first_word + each.result))
    places.append(len(code))

    # Jumps follow their targets, and the outputs end up in registers that nothing needs any more.
    code[:] = [
        each._replace(detail=places[each.detail]) if each.operation in ("skip", "repeat") else each
        for each in code
    ]
    free = (k for k in itertools.count() if k not in routine.outputs)
    outputs = [each if each < _SCRATCH else fetched(each, next(free)) for each in routine.outputs]
    return Routine(code, routine.inputs, outputs, first_word + registers)

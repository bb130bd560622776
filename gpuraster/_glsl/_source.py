"""Writes instructions as C++ over the lane types, which compiles for either device.

It holds only numbers and the names of our own operations: nothing of a shader's text.
"""

from collections.abc import Iterator, Mapping

from gpuraster.kernels._layout import K

from ._bytecode import Instruction, Routine


def _operand(number: int) -> str:
    return f"r{number // 2}" if number % 2 else f"splat(run.uniform({number // 2}))"


def _statement(instruction: Instruction) -> str:
    operation, result, operands, detail = instruction
    given = ", ".join(map(_operand, operands))
    if operation in ("skip", "repeat"):
        return f"if ({'!' * (operation == 'skip')}any_lane({given} != 0)) goto at{detail};"
    if operation == "put":
        return f"run.put(vector, {given}, {detail});"
    if operation == "sample":
        taken = "".join(f"words[{k}] = r{k}; " for k in range(K.FIRST_INPUT))
        results = "".join(f"r{k} = words[{k}]; " for k in range(4))
        return f"{taken}run.sample({detail}u, words, 1); {results}"
    if operation == "load":
        return f"r{result} = run.uniforms({given}, {detail});"
    return f"r{result} = operate<DO_{operation.upper()}>({given});"


def _function(name: str, routine: Routine) -> Iterator[str]:
    instructions, inputs, outputs = routine
    registers = range(
        max([K.FIRST_INPUT + len(inputs), *(each.result + 1 for each in instructions)])
    )
    targets = {each.detail for each in instructions if each.operation in ("skip", "repeat")}
    yield f"COMPILED void {name}(const Invocations& run, int vector) {{"
    yield f"UInt words[FIRST_INPUT], {', '.join(f'r{k} = {{}}' for k in registers)};"
    yield from (
        f"r{k} = run.word({k}, vector);" for k in range(K.FIRST_INPUT, K.FIRST_INPUT + len(inputs))
    )
    for place, instruction in enumerate(instructions):
        yield f"at{place}: " * (place in targets) + _statement(instruction)
    yield f"at{len(instructions)}:;" * (len(instructions) in targets)
    yield from (f"run.word({k}, vector) = r{k};" for k in sorted({*outputs}))
    yield "}"


def source(routines: Mapping[str, Routine]) -> str:
    """A function for each stage, with the stage's name."""
    return "\n".join(
        line for name, own in routines.items() for line in _function(f"compiled_{name}", own)
    )

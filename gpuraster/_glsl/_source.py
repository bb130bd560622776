"""Writes instructions as C++ over the lane types, which compiles for either device.

It holds only numbers and the names of our own operations: nothing of a shader's text.
"""

from collections.abc import Iterator, Mapping

from gpuraster.kernels._layout import K

from ._bytecode import Instruction, Routine

# Up to this length, the CPU takes two vectors through a routine, so that their latencies overlap.
_SHORT = 400
_PLAIN_LOOKUP = 5  # words, without gradients


def _operand(number: int) -> str:
    return f"r{number // 2}[v]" if number % 2 else f"splat(run.uniform({number // 2}))"


def _statement(instruction: Instruction) -> str:
    operation, result, operands, detail = instruction
    given = ", ".join(map(_operand, operands))
    if operation in ("skip", "repeat"):
        test = f"{'!' * (operation == 'skip')}any_lane(any != 0)"
        return f"any = UInt{{}}; EACH any |= {given}; if ({test}) goto at{detail};"
    if operation == "put":
        return f"EACH run.put(vector(v), {given}, {detail});"
    if operation == "sample":
        count = K.FIRST_INPUT if detail >> 8 & 15 == K.LOOKUP_GRADIENTS else _PLAIN_LOOKUP
        taken = "".join(f"words[{k}] = r{k}[v]; " for k in range(count))
        results = "".join(f"r{k}[v] = words[{k}]; " for k in range(4))
        return f"EACH {{ {taken}run.sample({detail}u, words, 1); {results}}}"
    if operation == "load":
        return f"EACH r{result}[v] = run.uniforms({given}, {detail});"
    return f"EACH r{result}[v] = operate<DO_{operation.upper()}>({given});"


def _function(name: str, routine: Routine) -> Iterator[str]:
    instructions, inputs, outputs = routine
    given = range(K.FIRST_INPUT, K.FIRST_INPUT + len(inputs))
    registers = range(max([given.stop, *(each.result + 1 for each in instructions)]))
    targets = {each.detail for each in instructions if each.operation in ("skip", "repeat")}
    pairs = len(instructions) <= _SHORT and all(x.operation != "sample" for x in instructions)
    yield f"COMPILED void {name}(const Invocations& run) {{"
    yield f"constexpr int TOGETHER = LANES > 1 ? {1 + pairs} : 1;"
    yield "for (int first = 0; first < (LANES > 1 ? run.vectors : 1); first += TOGETHER) {"
    yield "auto vector = [&](int v) INLINE { return v && first + v < run.vectors ? first + v : first; };"
    yield f"UInt any, words[FIRST_INPUT], {', '.join(f'r{k}[TOGETHER] = {{}}' for k in registers)};"
    yield from (f"EACH r{k}[v] = run.word({k}, vector(v));" for k in given)
    for place, instruction in enumerate(instructions):
        yield f"at{place}: " * (place in targets) + _statement(instruction)
    yield f"at{len(instructions)}:;" * (len(instructions) in targets)
    yield from (f"EACH run.word({k}, vector(v)) = r{k}[v];" for k in sorted({*outputs}))
    yield "}}"


def source(routines: Mapping[str, Routine]) -> str:
    """A function for each stage, with the stage's name."""
    lines = (line for name, own in routines.items() for line in _function(f"compiled_{name}", own))
    return "\n".join(["#define EACH UNROLL for (int v = 0; v < TOGETHER; v++)", *lines])

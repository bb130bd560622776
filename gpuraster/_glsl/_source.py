"""Writes instructions as C++ over the lane types, which compiles for either device.

It holds only numbers and the names of our own operations: nothing of a shader's text.
"""

from collections.abc import Iterator, Mapping

from gpuraster.kernels._layout import K

from ._instructions import Instruction, Routine

# Up to this length, the CPU takes two vectors through a routine, so that their latencies overlap.
_SHORT = 400
_MOST_INLINED = 32  # lookups in a routine; more would keep the compiler too long
_PLAIN_LOOKUP = 5  # words, without gradients


Literals = Mapping[int, int]
"""The words of the table that are constants, by their places."""


def _operand(number: int, vector: str, literals: Literals) -> str:
    """A vector's name is also that of its registers."""
    if number % 2:
        return f"{vector}{number // 2}"
    word = literals.get(number // 2)
    return f"splat(run.uniform({number // 2}))" if word is None else f"splat({word}u)"


def _statement(instruction: Instruction, vector: str, literals: Literals) -> str:
    operation, result, operands, detail = instruction
    given = ", ".join(_operand(each, vector, literals) for each in operands)
    if operation == "put":
        return f"run.put({vector}, {given}, {detail});"
    if operation == "store":
        return f"run.store({vector}, {given}, {detail});"
    if operation == "zero":
        return f"run.zero({vector}, {detail});"
    if operation == "fetch":
        return f"{vector}{result} = run.fetch({vector}, {given}, {detail});"
    if operation == "load":
        return f"{vector}{result} = run.uniforms({given}, {detail});"
    return f"{vector}{result} = operate<DO_{operation.upper()}>({given});"


def _lookup(detail: int, vectors: str) -> Iterator[str]:
    """One call serves all the vectors."""
    count = K.FIRST_INPUT if detail >> 8 & 15 == K.LOOKUP_GRADIENTS else _PLAIN_LOOKUP
    places = [f"{v}{k}" for k in range(count) for v in vectors]
    yield from (f"words[{n}] = {name};" for n, name in enumerate(places))
    yield f"run.sample({detail}u, words, {len(vectors)}, {len(vectors)});"
    yield from (f"{name} = words[{n}];" for n, name in enumerate(places[: 4 * len(vectors)]))


def _body(routine: Routine, vectors: str, literals: Literals) -> Iterator[str]:
    instructions, inputs, outputs, _ = routine
    given = range(K.FIRST_INPUT, K.FIRST_INPUT + len(inputs))
    registers = range(max([given.stop, *(each.result + 1 for each in instructions)]))
    targets = {each.detail for each in instructions if each.operation in ("skip", "repeat")}
    inlines = sum(each.operation == "sample" for each in instructions) <= _MOST_INLINED
    declared = ", ".join(f"{v}{k} = {{}}" for k in registers for v in vectors)
    yield f"UInt words[{len(vectors)} * FIRST_INPUT], {declared};"
    yield "int since_poll = 0;"
    yield from (f"{v}{k} = run.word({k}, {v});" for k in given for v in vectors)
    for place, each in enumerate(instructions):
        yield from [f"{vectors}_{place}:"] * (place in targets)
        if each.operation in ("skip", "repeat"):
            either = " | ".join(_operand(each.operands[0], v, literals) for v in vectors)
            holds = f"any_lane(({either}) != 0)"
            polls = f"run.may_repeat(since_poll, {place + 1 - each.detail})"
            test = f"!{holds}" if each.operation == "skip" else f"{holds} && {polls}"
            yield f"if ({test}) goto {vectors}_{each.detail};"
        elif each.operation == "sample" and each.detail & K.LOOKUP_IS_USUAL and inlines:
            name = f"look_up_usual<{each.detail}u>"
            yield from (f"{name}(run, {v}0, {v}1, {v}2, {v}3);" for v in vectors)
        elif each.operation == "sample":
            yield from _lookup(each.detail, vectors)
        else:
            yield from (_statement(each, v, literals) for v in vectors)
    yield f"{vectors}_{len(instructions)}:;" * (len(instructions) in targets)
    yield from (f"run.word({k}, {v}) = {v}{k};" for k in sorted({*outputs}) for v in vectors)


def _function(name: str, routine: Routine, literals: Literals) -> Iterator[str]:
    yield f"COMPILED void {name}(const Invocations& run) {{"
    # With an odd count the second vector repeats the first, and would share its private memory.
    if len(routine.instructions) <= _SHORT and not routine.private_words:
        yield "if constexpr (LANES > 1) for (int a = 0; a < run.vectors; a += 2) {"
        yield "const int b = a + (a + 1 < run.vectors);"
        yield from _body(routine, "ab", literals)
        yield "} else"
    yield "for (int a = 0; a < (LANES > 1 ? run.vectors : 1); a++) {"
    yield from _body(routine, "a", literals)
    yield "}}"


def source(routines: Mapping[str, Routine], literals: Literals) -> str:
    """A function for each stage, with the stage's name."""
    return "\n".join(
        line
        for name, own in routines.items()
        for line in _function(f"compiled_{name}", own, literals)
    )

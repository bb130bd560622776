"""Turns a texture environment's GLSL into the steps that the effects kernels take.

Such a shader only adds, multiplies and clamps. So every step is one multiply-add, and the kernels
need no interpreter. kernels/shared/opengl_effects.h describes the registers.
"""

import collections
import operator
import struct
from typing import NamedTuple

from gpuraster.kernels._layout import K

from ._declarations import compile_unit
from ._interfaces import Word
from ._ir import Value
from ._linker import link
from ._pruning import pruned
from ._symbols import FRAGMENT

_TEXELS = [f"texel{unit}" for unit in range(K.TEXTURE_UNITS)]
_INPUTS = ["gl_Color", *_TEXELS]  # in the order of their registers


class Steps(NamedTuple):
    words: tuple[int, ...]
    constants: tuple[float | tuple[int, int], ...]  # a number, or a channel of a unit's colour
    outputs: tuple[int, ...]


Operand = Value | float


def _as_multiply_add(value: Value) -> tuple[Operand, ...]:
    a, b, *more = value.arguments
    forms = {"fmad": (a, b, *more), "fmul": (a, b, 0), "fadd": (a, 1, b), "fsub": (b, -1, a)}
    return forms[value.operation]


def _clamped(value: Value) -> Value:
    """The operand of a `clamp`, which is lowered to a maximum and then this minimum."""
    return value.arguments[0].arguments[0]


class _Emitter:
    def __init__(self, values: list[Value], outputs: list[Value], first_color: int) -> None:
        self._first_color = first_color
        self._uses = collections.Counter(
            [*outputs, *(x for each in values for x in each.arguments)]
        )
        self.constants: list[float | tuple[int, int]] = []
        self.words: list[int] = []
        self._registers: dict[Value, int] = {}

    def _constant(self, constant: float | tuple[int, int]) -> int:
        if constant not in self.constants:
            self.constants.append(constant)
        return int(K.FIRST_CONSTANT + self.constants.index(constant))

    def _step(self, operands: tuple[Operand, ...], *, saturates: bool) -> int:
        self.words.append(int.from_bytes([*map(self.register, operands), saturates], "little"))
        return int(K.FIRST_RESULT + len(self.words) - 1)

    def _saturated(self, value: Value) -> int:
        if value.operation in ("input", "uniform", "fmin"):  # it is in range already
            return self.register(value)
        is_own = self._uses[value] == 1 and value.arguments
        return self._step(_as_multiply_add(value) if is_own else (value, 1, 0), saturates=True)

    def _find_register(self, value: Value) -> int:
        if value.word is not None:
            return self._constant(struct.unpack("f", struct.pack("I", value.word))[0])
        if value.operation == "uniform":
            return self._constant(divmod(value.detail - self._first_color, 4))
        if value.operation == "input":
            return int(4 * _INPUTS.index(value.detail.name) + value.detail.number)
        if value.operation == "fmin":
            return self._saturated(_clamped(value))
        return self._step(_as_multiply_add(value), saturates=False)

    def register(self, operand: Operand) -> int:
        if not isinstance(operand, Value):
            return self._constant(operand)
        if operand not in self._registers:
            self._registers[operand] = self._find_register(operand)
        return self._registers[operand]


def steps_of(statements: str) -> Steps:
    """They change `color`, which starts as gl_Color, by `texel0` to `texel3`."""
    source = f"""#version 120
    varying vec4 {", ".join(_TEXELS)};
    void main() {{ vec4 color = gl_Color; {statements} gl_FragColor = color; }}"""
    program = link([compile_unit(source, FRAGMENT)])
    stage = program.stages[FRAGMENT]
    outputs = [stage.outputs[Word("gl_FragColor", k)] for k in range(4)]
    values = pruned(stage.code.values, outputs, operator.attrgetter("arguments"))
    emitter = _Emitter(values, outputs, program.uniforms.starts.get("gl_TextureEnvColor", 0))
    registers = tuple(map(emitter.register, outputs))
    return Steps(tuple(emitter.words), tuple(emitter.constants), registers)

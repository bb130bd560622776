"""Calls the core's natives for Python's routines, and words their errors."""

from collections.abc import Container
from typing import Any

from gpuraster._core._library import Native
from gpuraster._core._records import N

from . import _constants as c
from ._context import Context
from ._errors import GLError, invalid_enum

# In a text, {name} is the operand at fault and {value} its value, {fault} is what the core says of
# it, and the other operands have their own names.
_VALUES = {
    N.OUT_OF_RANGE: "{name} must be from 0 to {fault}, not {value}",
    N.UNKNOWN_BITS: "{access:#x} has bits that mean nothing",
    N.MISALIGNED: "the offset must be a multiple of 16 for uniforms and of 4 for feedback, and the "
    "size must be positive, and for feedback a multiple of 4",
    N.FLAT_VOLUME: "opposite sides of the volume must differ",
    N.BEHIND_THE_EYE: "near and far must be positive",
    N.BAD_SIZE: "size must be from 1 to 4, not {size}",
    N.BAD_SAMPLER: f"a sampler's unit must be from 0 to {N.IMAGE_UNITS - 1}",
}
_OPERATIONS = {
    N.NO_SUCH_UNIT: "the active texture unit has no coordinates",
    N.NO_BUFFER: "no buffer is bound",
    N.IS_MAPPED: "the buffer is mapped",
    N.NOT_MAPPED: "the buffer is not mapped",
    N.ODD_BITS: "the bits {access:#x} do not go together",
    N.EMPTY_RANGE: "the length is 0",
    N.NOT_FLUSHABLE: "the buffer is not mapped with GL_MAP_FLUSH_EXPLICIT_BIT",
    N.FEEDING_BACK: "transform feedback is under way",
    N.NO_VERTEX_ARRAY: "the core profile needs a vertex array object",
    N.NOT_IN_BUFFER: "in the core profile, arrays must be in buffers",
    N.BAD_BGRA: "GL_BGRA is for normalized unsigned bytes, or a packed type",
    N.BAD_PACKING: "a packed type has four components",
    N.NO_PROGRAM: "no program is in use",
    N.NO_UNIFORM: "the program has no uniform at {location}",
    N.NOT_AN_ARRAY: "the uniform is not an array",
}
_TEXTS = {
    c.GL_INVALID_VALUE: _VALUES,
    c.GL_INVALID_OPERATION: _OPERATIONS,
    c.GL_STACK_OVERFLOW: {N.STACK_IS_FULL: f"the stack is full, at {N.STACK_DEPTH} matrices"},
    c.GL_STACK_UNDERFLOW: {N.STACK_IS_EMPTY: "no matrix has been pushed"},
}


def refusal(gl: Context, outcome: int, operands: dict[str, Any]) -> Exception:
    facts = operands | {"fault": gl.core.fault}
    if outcome in (N.UNKNOWN_ENUM, N.OUT_OF_RANGE):
        facts["name"], facts["value"] = list(operands.items())[gl.core.fault_place]
    if outcome == N.UNKNOWN_ENUM:
        return invalid_enum(facts["name"], facts["value"])
    for code, texts in _TEXTS.items():
        if outcome in texts:
            return GLError(code, texts[outcome].format_map(facts))
    return ValueError(f"it cannot take the arguments {operands}")


def carry_out(gl: Context, native: Native, served: Container[int] = (), /, **operands: Any) -> int:
    """Returns the native's result, or one of the outcomes that the caller serves."""
    if (outcome := gl.call(native, *operands.values())) >= 0 or outcome in served:
        return outcome
    raise refusal(gl, outcome, operands)

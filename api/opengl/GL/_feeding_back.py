"""Copies a draw's primitives into the buffers of transform feedback, and counts them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpuraster._glsl import Program
from gpuraster._glsl._interfaces import Word
from gpuraster._pipeline._shaded_draws import ShadedDraw, emitted

from . import _constants as c
from ._buffers import Buffers
from ._context import Context
from ._errors import invalid_operation


@dataclass
class Tally:
    generated: int = 0  # primitives, ever
    written: int = 0
    vertices: int = 0  # that were written since glBeginTransformFeedback


def buffer_words(program: Program) -> list[list[Word]]:
    """What goes into each buffer, for a vertex."""
    each = [captured.words for captured in program.captured]
    return each if program.separates else [[word for words in each for word in words]]


def check_kind(gl: Context, kind: int) -> None:
    if gl.values["feeding back"] not in (False, kind):
        raise invalid_operation("transform feedback takes another kind of primitive")


def take_primitives(
    gl: Context, draw: ShadedDraw, program: Program, records: Sequence[Word]
) -> None:
    tally, ranges = gl.part(Tally), gl.part(Buffers).ranges
    if not gl["feeding back"] and draw.shaders.max_vertices is None:
        tally.generated += draw.primitive_count
        return
    outputs = [
        (ranges.get((c.GL_TRANSFORM_FEEDBACK_BUFFER, place)), [*map(records.index, words)])
        for place, words in enumerate(buffer_words(program) if gl["feeding back"] else ())
    ]
    room = min(
        (bound.length // 4 // len(places) if bound else 0 for bound, places in outputs), default=0
    )
    for primitives in emitted(gl.device, draw) if draw.shaders.max_vertices != 0 else ():
        taken = primitives[: max(room - tally.vertices, 0) // draw.kind]
        for bound, places in outputs:
            if bound and len(data := taken[..., places].tobytes()):
                start = bound.offset + 4 * len(places) * tally.vertices
                bound.buffer.writable()[start : start + len(data)] = np.frombuffer(data, np.uint8)
        tally.generated, tally.written = (
            tally.generated + len(primitives),
            tally.written + len(taken),
        )
        tally.vertices += len(taken) * draw.kind

"""Copies a draw's primitives into the buffers of transform feedback, and counts them."""

from collections.abc import Sequence
from dataclasses import dataclass

from gpuraster._glsl import Program
from gpuraster._glsl._interfaces import Word
from gpuraster._pipeline._captures import Destination, capture
from gpuraster._pipeline._shaded_draws import ShadedDraw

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
    if gl.values["feeding back"] not in (0, kind):
        raise invalid_operation("transform feedback takes another kind of primitive")


def take_primitives(
    gl: Context, draw: ShadedDraw, program: Program, records: Sequence[Word]
) -> None:
    tally, ranges = gl.part(Tally), gl.part(Buffers).ranges
    if not gl["feeding back"] and draw.shaders.max_vertices is None:
        tally.generated += draw.primitive_count
        return
    if draw.shaders.max_vertices == 0:
        return
    wanted = buffer_words(program) if gl["feeding back"] else []
    bound = [ranges.get((c.GL_TRANSFORM_FEEDBACK_BUFFER, place)) for place in range(len(wanted))]
    if any(each and each.buffer.mapped for each in bound):
        raise invalid_operation("a buffer for transform feedback is mapped")
    sizes = [each.length // 4 // len(words) if each else 0 for each, words in zip(bound, wanted)]
    room, device = max(min(sizes, default=0) - tally.vertices, 0) // draw.kind, gl.device
    destinations = []
    for each, words in zip(bound, wanted):
        if each and room:
            start = device.address(each.buffer.writable_on(device)) + each.offset
            places = [*map(records.index, words)]
            destinations.append(Destination(start + 4 * len(words) * tally.vertices, places))
    count = capture(device, draw, destinations, room)
    tally.generated += count
    tally.written += min(count, room)
    tally.vertices += min(count, room) * draw.kind

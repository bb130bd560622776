"""Copies a draw's primitives into the buffers of transform feedback, and counts them."""

from dataclasses import dataclass
from typing import Any

from gpuraster._glsl import Program, Variant
from gpuraster._glsl._interfaces import Word
from gpuraster._pipeline._captures import Destination, capture
from gpuraster._pipeline._shaded_draws import ShadedRun
from gpuraster.kernels._layout import Capture

from . import _constants as c
from ._buffers import Range
from ._context import Context
from ._errors import invalid_operation
from ._programs import Executable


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


def _ranges(gl: Context, program: Program) -> list[Range | None]:
    count = len(buffer_words(program)) if gl["feeding back"] else 0
    return [gl.buffers.range(c.GL_TRANSFORM_FEEDBACK_BUFFER, place) for place in range(count)]


def check_buffers(gl: Context, program: Program) -> None:
    if any(each and each.buffer.mapped for each in _ranges(gl, program)):
        raise invalid_operation("a buffer for transform feedback is mapped")


def take_primitives(
    gl: Context, plan: Any, executable: Executable, variant: Variant, place: int, count: int
) -> None:
    """Of the draw at a place in the queue, which has so many before any geometry shader."""
    tally, device, queue, most = gl.part(Tally), gl.device, gl.stage.shaded, plan.max_vertices
    if not gl["feeding back"] and most < 0:
        tally.generated += count
        return
    pairs = list(zip(_ranges(gl, executable.program), buffer_words(executable.program)))
    sizes = [each.length // 4 // len(words) if each else 0 for each, words in pairs]
    room, destinations = max(min(sizes, default=0) - tally.vertices, 0) // plan.kind, []
    with device.active("drawing"):
        for each, words in pairs:
            if each and room:
                start = device.address(each.buffer.writable_on(device)) + each.offset
                places = [*map(variant.records.index, words)]
                destinations.append(Destination(start + 4 * len(words) * tally.vertices, places))
        queue.send(device)
        run = ShadedRun(device, queue.address, range(place, place + 1))
        work = Capture(run.shadings, count=count * max(most + 1, 1), kind=plan.kind)
        work.first_provokes = plan.first_provokes
        count = capture(device, work, destinations, room, has_gaps=most >= 0)
    tally.generated += count
    tally.written += min(count, room)
    tally.vertices += min(count, room) * plan.kind

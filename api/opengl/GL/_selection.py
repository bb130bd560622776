"""Guide chapter 13: selection and feedback."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._inspection import Clipped, Feedback, Hits, interleaved
from gpuraster._staging._lists import Role
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import command, immediate
from ._errors import GLError, invalid_operation

MAX_NAMES = 1000
# How many numbers of a position each type of feedback has, and whether a colour and a texture.
_TYPES = {
    c.GL_2D: (2, 0, 0),
    c.GL_3D: (3, 0, 0),
    c.GL_3D_COLOR: (3, 1, 0),
    c.GL_3D_COLOR_TEXTURE: (3, 1, 1),
    c.GL_4D_COLOR_TEXTURE: (4, 1, 1),
}
_TOKENS = np.array([0, c.GL_POINT_TOKEN, c.GL_LINE_RESET_TOKEN, c.GL_POLYGON_TOKEN])  # by kind
_LINE_TOKENS = (c.GL_LINE_TOKEN, c.GL_LINE_RESET_TOKEN)
_DEPTH_SCALE = 2**32 - 1


class GLSelectRecord(NamedTuple):
    """A hit: its least and greatest depth, from 0 to 1, and the name stack."""

    near: float
    far: float
    names: list[int]


class Vertex(NamedTuple):
    vertex: NDArray[Any]
    color: NDArray[Any] | None
    texture: NDArray[Any] | None


@dataclass
class Modes:
    mode: int = c.GL_RENDER
    names: list[int] = field(default_factory=list)
    buffers: dict[int, NDArray[Any]] = field(default_factory=dict)  # by mode
    feedback_type: int = c.GL_2D


def _give_buffer(gl: Context, mode: int, size: int, given: Any, dtype: str) -> Any:
    size = check.count("size", size, 1 << 28)
    if gl.part(Modes).mode == mode:
        raise invalid_operation("the buffer is in use")
    buffer = np.zeros(size, dtype) if given is None else np.frombuffer(given, dtype, size)
    if not buffer.flags.writeable:
        raise ValueError("the buffer must be writable")
    gl.part(Modes).buffers[mode] = buffer
    return buffer if given is None else given


@immediate()
def glSelectBuffer(gl: Context, size: int, buffer: Any = None) -> Any:
    """Make room for so many numbers about hits, and return that array."""
    return _give_buffer(gl, c.GL_SELECT, size, buffer, "u4")


@immediate()
def glFeedbackBuffer(gl: Context, size: int, type: int, buffer: Any = None) -> Any:
    """Make room for so many numbers of feedback, choose what a vertex has, and return that
    array."""
    type = check.enum("type", type, _TYPES)
    buffer = _give_buffer(gl, c.GL_FEEDBACK, size, buffer, "f4")
    gl.part(Modes).feedback_type = type
    return buffer


def _hits(hits: Hits) -> tuple[Any, list[Any]]:
    stacks = [(), *hits.labels]
    records = [
        GLSelectRecord(near / K.DEPTH_MAX, far / K.DEPTH_MAX, list(stacks[section]))
        for section, (near, far) in sorted(hits.depths.items())
    ]
    numbers = [
        n
        for near, far, names in records
        for n in (len(names), round(near * _DEPTH_SCALE), round(far * _DEPTH_SCALE), *names)
    ]
    return numbers, records


def _records(numbers: NDArray[Any], widths: tuple[int, int, int]) -> Iterator[tuple[Any, ...]]:
    place, (a, b, width) = 0, np.cumsum(widths).tolist()
    while place < len(numbers):
        token, place = int(numbers[place]), place + 1
        if token == c.GL_PASS_THROUGH_TOKEN:
            yield token, numbers[place]
            place += 1
            continue
        count = 1 + (token in _LINE_TOKENS)
        if token == c.GL_POLYGON_TOKEN:
            count, place = int(numbers[place]), place + 1
        rows = numbers[place : place + count * width].reshape(count, width)
        place = place + count * width
        yield (
            token,
            *(
                Vertex(row[:a], row[a:b] if b > a else None, row[b:] if width > b else None)
                for row in rows
            ),
        )


def _primitives(found: Clipped, columns: list[int], indexed: bool) -> NDArray[Any]:
    _, kinds, sizes, corners = found
    corners = corners[:, :-1] / (1, 1, K.DEPTH_MAX, 1, *[1 if indexed else 255] * 4, 1, 1, 1, 1)
    corners[:, :2] += 0.5
    # A line carries the stipple on if it starts where one just before it ended.
    firsts, tokens = np.cumsum(sizes) - sizes, _TOKENS[kinds]
    follows = (
        (kinds[1:] == K.LINES)
        & (kinds[:-1] == K.LINES)
        & (corners[firsts[1:]] == corners[firsts[1:] - 1]).all(axis=1)
    )
    tokens[1:][follows] = c.GL_LINE_TOKEN
    kept = np.stack([kinds > 0, kinds == K.TRIANGLES], axis=1)
    return interleaved(np.stack([tokens, sizes], axis=1), kept, sizes, corners[:, columns])


def _feedback(gl: Context, feedback: Feedback) -> tuple[Any, Iterator[Any]]:
    position, color, texture = _TYPES[gl.part(Modes).feedback_type]
    widths = position, color * (1 if gl.indexed else 4), 4 * texture
    columns = [4 * k + i for k, width in enumerate(widths) for i in range(width)]
    parts: list[Any] = [()]
    for found, label in feedback.sections():
        if len(found.kinds):
            parts.append(_primitives(found, columns, gl.indexed))
        if label:
            token, values = label
            parts.append(
                [token, *(values if token == c.GL_PASS_THROUGH_TOKEN else np.take(values, columns))]
            )
    numbers = np.concatenate(parts).astype(np.float32)
    return numbers, _records(numbers, widths)


def change_mode(gl: Context, mode: int) -> tuple[int, Any]:
    """What C returns, and the records, if the mode before gathered any."""
    modes = gl.part(Modes)
    mode = check.enum("mode", mode, (c.GL_RENDER, c.GL_SELECT, c.GL_FEEDBACK))
    if mode != c.GL_RENDER and mode not in modes.buffers:
        raise invalid_operation("call glSelectBuffer or glFeedbackBuffer first")
    gl.run()
    ended, inspector = modes.mode, gl.stage.inspector
    modes.mode, modes.names, gl.stage.inspector = mode, [], None
    gl["inspecting"] = mode != c.GL_RENDER
    if mode != c.GL_RENDER:
        gl.stage.inspector = (
            Hits() if mode == c.GL_SELECT else Feedback(len(modes.buffers[mode]) // 2)
        )
    if not isinstance(inspector, Hits | Feedback):
        return 0, None
    numbers, records = _hits(inspector) if isinstance(inspector, Hits) else _feedback(gl, inspector)
    buffer = modes.buffers[ended]
    buffer[: len(numbers)] = numbers[: len(buffer)]
    count = len(inspector.depths) if isinstance(inspector, Hits) else len(numbers)
    return count if len(numbers) <= len(buffer) else -1, records


@immediate()
def glRenderMode(gl: Context, mode: int) -> Any:
    """Choose GL_RENDER, GL_SELECT or GL_FEEDBACK, and return what the mode before has gathered.

    Hits are (near, far, names). Feedback is tuples of a token and its vertices, each with a
    `vertex`, a `color` and a `texture`. If the buffer was too small, it is an error.
    """
    count, records = change_mode(gl, mode)
    if count < 0:
        raise GLError(c.GL_STACK_OVERFLOW, "the buffer had too few numbers")
    return 0 if records is None else list(records)


def _change_names(gl: Context, dropped: int | None, *added: Any) -> None:
    names, added = gl.part(Modes).names, tuple(check.integer(name) & 0xFFFFFFFF for name in added)
    if not isinstance(gl.stage.inspector, Hits):
        return
    if dropped and not names:
        raise GLError(
            c.GL_INVALID_OPERATION if added else c.GL_STACK_UNDERFLOW, "the name stack is empty"
        )
    if dropped == 0 and len(names) >= MAX_NAMES:
        raise GLError(c.GL_STACK_OVERFLOW, f"the name stack is full, at {MAX_NAMES} names")
    names[0 if dropped is None else len(names) - dropped :] = added
    gl.stage.mark(tuple(names))


@command(Role.NAME)
def glInitNames(gl: Context) -> None:
    """Empty the name stack. It is used only while selecting."""
    _change_names(gl, None)


@command(Role.NAME)
def glPushName(gl: Context, name: int) -> None:
    """Put a name on the name stack."""
    _change_names(gl, 0, name)


@command(Role.NAME)
def glPopName(gl: Context) -> None:
    """Take the top name off the name stack."""
    _change_names(gl, 1)


@command(Role.NAME)
def glLoadName(gl: Context, name: int) -> None:
    """Put a name in place of the top of the name stack."""
    _change_names(gl, 1, name)


@command(Role.NAME)
def glPassThrough(gl: Context, token: float) -> None:
    """During feedback, put a number among the results."""
    if isinstance(gl.stage.inspector, Feedback):
        gl.stage.mark((c.GL_PASS_THROUGH_TOKEN, (check.number(token),)))

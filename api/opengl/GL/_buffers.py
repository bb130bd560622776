"""Guide chapter 2: buffer objects."""

import itertools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import immediate
from ._errors import GLError, invalid_operation

BINDINGS = {
    c.GL_ARRAY_BUFFER: c.GL_ARRAY_BUFFER_BINDING,
    c.GL_ELEMENT_ARRAY_BUFFER: c.GL_ELEMENT_ARRAY_BUFFER_BINDING,
}
_USAGES = {
    getattr(c, f"GL_{how}_{why}")
    for how in ("STREAM", "STATIC", "DYNAMIC")
    for why in ("DRAW", "READ", "COPY")
}
MAX_BYTES = 1 << 36
_MOST_DERIVED = 4096


class Buffer:
    """Its bytes are on the host, for reading and mapping. What is drawn from them is on the
    device."""

    def __init__(self, name: int) -> None:
        self.name, self.usage, self.access = name, c.GL_STATIC_DRAW, c.GL_READ_WRITE
        self.data: NDArray[np.uint8] = np.zeros(0, np.uint8)
        self.mapped, self.version = False, object()
        self.has_changed = False  # since it was first drawn from
        self.is_lent = False  # whether geometry may share its bytes
        self._derived: dict[Hashable, tuple[object, Any]] = {}

    def derived(self, key: Hashable, make: Callable[[], Any], others: object = None) -> Any:
        """Something made from it, until it changes or the versions of `others` do."""
        if (known := self._derived.get(key)) is None or known[0] != others:
            if len(self._derived) >= _MOST_DERIVED:
                del self._derived[next(iter(self._derived))]
            known = self._derived[key] = others, make()
        return known[1]

    def replace(self, data: NDArray[np.uint8]) -> None:
        self.has_changed |= self.is_lent or bool(self._derived)
        self.data, self.version, self.is_lent, self._derived = data, object(), False, {}

    def writable(self) -> NDArray[np.uint8]:
        self.replace(self.data.copy() if self.is_lent else self.data)  # a batch may yet draw them
        return self.data


@dataclass
class Buffers:
    named: dict[int, Buffer | None] = field(default_factory=dict)  # None: only the name is taken
    bound: dict[int, Buffer | None] = field(default_factory=lambda: dict.fromkeys(BINDINGS))


def take_names(table: dict[int, Any], count: Any, out: Any) -> Any:
    """Numbers that a table of objects does not have yet. One comes as a scalar."""
    count = check.count("the count", count, 1 << 24)
    names = list(
        itertools.islice((n for n in itertools.count(len(table) + 1) if n not in table), count)
    )
    table.update(dict.fromkeys(names))
    return check.result(names, "ui", out)


def given_names(arguments: tuple[Any, ...]) -> list[int]:
    """One name or several, perhaps after C's count."""
    if len(arguments) not in (1, 2):
        raise ValueError("it takes the names, perhaps after their count")
    names = check.array(getattr(arguments[-1], "_obj", arguments[-1])).ravel().tolist()
    count = check.count("the count", arguments[0]) if len(arguments) == 2 else None
    return [check.integer(name) for name in names[:count]]


def _bound(gl: Context, target: int, *, unmapped: bool = False) -> Buffer:
    if (buffer := check.meaning("target", target, gl.part(Buffers).bound)) is None:
        raise invalid_operation("no buffer is bound")
    if unmapped and buffer.mapped:
        raise invalid_operation("the buffer is mapped")
    return buffer


def _range(buffer: Buffer, offset: Any, size: Any) -> slice:
    start = check.count("offset", offset, len(buffer.data))
    return slice(start, start + check.count("size", size, len(buffer.data) - start))


def _bytes(data: Any, size: Any) -> NDArray[np.uint8]:
    given = check.memory(data, None)
    if size is not None and check.count("size", size, MAX_BYTES) > len(given):
        raise ValueError(f"size is {size}, but the data have only {len(given)} bytes")
    return given if size is None else given[: check.integer(size)]


@immediate()
def glGenBuffers(gl: Context, n: int, buffers: Any = None) -> Any:
    """So many unused names for buffers."""
    return take_names(gl.part(Buffers).named, n, buffers)


@immediate()
def glIsBuffer(gl: Context, buffer: int) -> bool:
    """Whether a buffer has this name."""
    return gl.part(Buffers).named.get(check.integer(buffer)) is not None


@immediate()
def glBindBuffer(gl: Context, target: int, buffer: int) -> None:
    """Use a buffer, made if need be, for vertex arrays or for indices. 0 is the program's
    memory."""
    buffers, name = gl.part(Buffers), check.integer(buffer or 0) & 0xFFFFFFFF
    target = check.enum("target", target, BINDINGS)
    if name:
        buffers.named[name] = buffers.named.get(name) or Buffer(name)
    buffers.bound[target] = buffers.named.get(name)


@immediate()
def glDeleteBuffers(gl: Context, *names: Any) -> None:
    """Delete buffers, which are then no longer bound."""
    buffers = gl.part(Buffers)
    for name in given_names(names):
        if buffer := buffers.named.pop(name, None):
            buffer.name, buffer.version = 0, object()
            buffers.bound = {
                key: None if each is buffer else each for key, each in buffers.bound.items()
            }


@immediate()
def glBufferData(
    gl: Context, target: int, size: Any, data: Any = None, usage: int | None = None
) -> None:
    """Give the bound buffer new contents. The size in bytes may be left out, or the data be
    None."""
    if usage is None:
        size, data, usage = None, size, data
    usage, buffer = check.enum("usage", usage, _USAGES), _bound(gl, target)
    try:
        contents = (
            np.zeros(check.count("size", size, MAX_BYTES), np.uint8)
            if data is None
            else _bytes(data, size).copy()
        )
    except MemoryError:
        raise GLError(c.GL_OUT_OF_MEMORY, f"there is no room for {size} bytes") from None
    buffer.replace(contents)
    buffer.usage, buffer.access, buffer.mapped = usage, c.GL_READ_WRITE, False


@immediate()
def glBufferSubData(
    gl: Context, target: int, offset: int, size: Any = None, data: Any = None
) -> None:
    """Change some of the bound buffer's bytes. The size may be left out."""
    buffer = _bound(gl, target, unmapped=True)
    given = _bytes(size, None) if data is None else _bytes(data, size)
    which = _range(buffer, offset, len(given))
    buffer.writable()[which] = given


@immediate()
def glGetBufferSubData(gl: Context, target: int, offset: int, size: int, data: Any = None) -> Any:
    """Some of the bound buffer's bytes."""
    buffer = _bound(gl, target, unmapped=True)
    found = buffer.data[_range(buffer, offset, size)].copy()
    if data is not None:
        check.deliver(found, check.memory(data, None))
    return found if data is None else data


@immediate()
def glMapBuffer(gl: Context, target: int, access: int) -> int:
    """The address of the bound buffer's bytes, to use until `glUnmapBuffer`."""
    access = check.enum("access", access, (c.GL_READ_ONLY, c.GL_WRITE_ONLY, c.GL_READ_WRITE))
    buffer = _bound(gl, target, unmapped=True)
    buffer.mapped, buffer.access, buffer.version = True, access, object()
    return int((buffer.data if access == c.GL_READ_ONLY else buffer.writable()).ctypes.data)


@immediate()
def glUnmapBuffer(gl: Context, target: int) -> bool:
    """End what `glMapBuffer` began."""
    if not (buffer := _bound(gl, target)).mapped:
        raise invalid_operation("the buffer is not mapped")
    buffer.mapped = False
    return True


@immediate()
def glGetBufferParameteriv(gl: Context, target: int, pname: int, params: Any = None) -> Any:
    """The bound buffer's GL_BUFFER_SIZE, GL_BUFFER_USAGE, GL_BUFFER_ACCESS or GL_BUFFER_MAPPED."""
    buffer = _bound(gl, target)
    answers = zip(
        check.named("GL_BUFFER_", "SIZE USAGE ACCESS MAPPED"),
        (len(buffer.data), buffer.usage, buffer.access, buffer.mapped),
    )
    return check.result(check.meaning("pname", pname, dict(answers)), "i", params)


@immediate()
def glGetBufferPointerv(gl: Context, target: int, pname: int, params: Any = None) -> int:
    """Where the bound buffer is mapped, or 0."""
    check.enum("pname", pname, [c.GL_BUFFER_MAP_POINTER])
    buffer = _bound(gl, target)
    address = int(buffer.data.ctypes.data) * buffer.mapped
    if params is not None:
        getattr(params, "_obj", params).value = address
    return address

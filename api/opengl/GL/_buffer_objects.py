"""Guide chapter 2: making, filling, mapping and binding buffer objects."""

from typing import Any

import numpy as np

from gpuraster._shortcuts import shortcut
from gpuraster.api._calls import spellings
from gpuraster.common._arrays import Array, as_array, computed, copy_of, is_foreign

from . import _arguments as check
from . import _constants as c
from ._array_pointers import Arrays, Pointer
from ._buffers import BINDINGS, MAX_BYTES, PLACES, Buffer, Buffers, Range, given_names, take_names
from ._context import Context
from ._dispatch import immediate
from ._errors import GLError, invalid_operation, invalid_value

UNIFORM_ALIGNMENT = 16
_USAGES = {getattr(c, name) for name in spellings("GL_{STREAM,STATIC,DYNAMIC}_{DRAW,READ,COPY}")}
_READS, _WRITES = c.GL_MAP_READ_BIT, c.GL_MAP_WRITE_BIT
_ACCESSES = {c.GL_READ_ONLY: _READS, c.GL_WRITE_ONLY: _WRITES, c.GL_READ_WRITE: _READS | _WRITES}
_DISCARDS = sum(
    check.named("GL_MAP_", "INVALIDATE_RANGE_BIT INVALIDATE_BUFFER_BIT UNSYNCHRONIZED_BIT")
)


def _bound(gl: Context, target: int, *, unmapped: bool = False) -> Buffer:
    if (buffer := check.meaning("target", target, gl.part(Buffers).bound)) is None:
        raise invalid_operation("no buffer is bound")
    if unmapped and buffer.mapped:
        raise invalid_operation("the buffer is mapped")
    return buffer


def _range(length: int, offset: Any, size: Any) -> slice:
    start = check.count("offset", offset, length)
    return slice(start, start + check.count("size", size, length - start))


def _bytes(gl: Context, data: Any, size: Any) -> Array:
    """An array on the GPU that draws stays there."""
    if is_foreign(data) and gl.device.holds(array := as_array(data, "the data")):
        given = computed(array, lambda each: each.copy(order="C")).reshape(-1).view(np.uint8)
    elif size is None and check.is_pointer(data):
        raise ValueError("an address says nothing of the memory's length, so give the size")
    else:
        given = check.memory(data, None)
    if size is not None and check.count("size", size, MAX_BYTES) > len(given):
        raise ValueError(f"size is {size}, but the data have only {len(given)} bytes")
    return given if size is None else given[: check.integer(size)]


@immediate()
def glGenBuffers(gl: Context, n: int, buffers: Any = None) -> Any:
    """So many unused names for buffers."""
    return take_names(gl.shared.buffers, n, buffers)


@immediate()
def glIsBuffer(gl: Context, buffer: int) -> bool:
    """Whether a buffer has this name."""
    return gl.shared.buffers.get(check.integer(buffer)) is not None


def _named(gl: Context, buffer: Any) -> Buffer | None:
    known, name = gl.shared.buffers, check.name(buffer)
    if name and known.get(name) is None:
        gl.check_name(known, name)
        known[name] = Buffer(name)
    return known.get(name)


@shortcut("opengl_bind_buffer")
@immediate()
def glBindBuffer(gl: Context, target: int, buffer: int) -> None:
    """Use a buffer, made if need be, for vertices, indices, pixels and so on. 0 is none."""
    target = check.enum("target", target, BINDINGS)
    gl.part(Buffers).bound[target] = _named(gl, buffer)


def _bind_place(gl: Context, target: int, index: int, buffer: int, *span: int) -> None:
    place = check.count("index", index, check.meaning("target", target, PLACES) - 1)
    if target == c.GL_TRANSFORM_FEEDBACK_BUFFER and gl["feeding back"]:
        raise invalid_operation("transform feedback is under way")
    buffers = gl.part(Buffers)
    found = buffers.bound[target] = _named(gl, buffer)
    buffers.ranges.pop((target, place), None)
    buffers.ranges |= {(target, place): Range(found, *span)} if found else {}


@immediate()
def glBindBufferBase(gl: Context, target: int, index: int, buffer: int) -> None:
    """Put all of a buffer in a numbered place, for a uniform block or for transform feedback."""
    _bind_place(gl, target, index, buffer)


@immediate()
def glBindBufferRange(
    gl: Context, target: int, index: int, buffer: int, offset: int, size: int
) -> None:
    """Like `glBindBufferBase`, for so many bytes from an offset."""
    start, length = check.integer(offset), check.integer(size)
    is_uniform = check.enum("target", target, PLACES) == c.GL_UNIFORM_BUFFER
    units = (UNIFORM_ALIGNMENT, 1) if is_uniform else (4, 4)
    if check.name(buffer) and (start < 0 or length <= 0 or start % units[0] or length % units[1]):
        raise invalid_value(f"the offset and a positive size must be multiples of {units}")
    _bind_place(gl, target, index, buffer, start, length)


@immediate()
def glBindBufferOffsetEXT(gl: Context, target: int, index: int, buffer: int, offset: int) -> None:
    """Like `glBindBufferBase`, for transform feedback, from an offset to the end."""
    check.enum("target", target, [c.GL_TRANSFORM_FEEDBACK_BUFFER])
    if (start := check.integer(offset)) < 0 or start % 4:
        raise invalid_value(f"the offset must be a multiple of 4, not {start}")
    _bind_place(gl, target, index, buffer, start)


@immediate()
def glDeleteBuffers(gl: Context, *names: Any) -> None:
    """Delete buffers, which are then no longer bound."""
    buffers, arrays = gl.part(Buffers), gl.part(Arrays)
    for name in given_names(names):
        if buffer := gl.shared.buffers.pop(name, None):
            buffer.mapped, buffer.version = None, object()
            buffers.bound.update(
                {key: None for key, each in buffers.bound.items() if each is buffer}
            )
            buffers.ranges = {key: x for key, x in buffers.ranges.items() if x.buffer is not buffer}
            pointers: dict[Any, Pointer]
            for pointers in (arrays.pointers, arrays.generic):
                pointers |= {
                    key: x._replace(source=None)
                    for key, x in pointers.items()
                    if x.source is buffer
                }


@immediate()
def glBufferData(
    gl: Context, target: int, size: Any, data: Any = None, usage: int | None = None
) -> None:
    """Give the bound buffer new contents. The size in bytes may be left out, or the data be None.

    A CuPy or PyTorch array on the GPU that draws is copied there, and never visits the host.
    """
    if usage is None:
        size, data, usage = None, size, data
    usage, buffer = check.enum("usage", usage, _USAGES), _bound(gl, target)
    try:
        if check.is_null(data):
            contents = np.zeros(check.count("size", size, MAX_BYTES), np.uint8)
        else:
            contents = _bytes(gl, data, size)
            contents = contents.copy() if isinstance(contents, np.ndarray) else contents
    except MemoryError:
        raise GLError(c.GL_OUT_OF_MEMORY, f"there is no room for {size} bytes") from None
    buffer.replace(contents)
    buffer.usage, buffer.access, buffer.mapped = usage, c.GL_READ_WRITE, None


def _write(gl: Context, buffer: Buffer, which: slice, given: Array) -> None:
    if isinstance(given, np.ndarray):
        buffer.writable()[which] = given
        return
    with gl.device.active("changing a buffer"):
        computed(buffer.writable_on(gl.device), lambda own: own.__setitem__(which, given))


@immediate()
def glBufferSubData(
    gl: Context, target: int, offset: int, size: Any = None, data: Any = None
) -> None:
    """Change some of the bound buffer's bytes. The size may be left out."""
    buffer = _bound(gl, target, unmapped=True)
    if data is None and isinstance(size, int):
        _range(buffer.size, offset, size)
        return
    if data is not None and size is not None:
        _range(buffer.size, offset, size)
    given = _bytes(gl, size, None) if data is None else _bytes(gl, data, size)
    _write(gl, buffer, _range(buffer.size, offset, len(given)), given)


@immediate()
def glCopyBufferSubData(
    gl: Context, readTarget: int, writeTarget: int, readOffset: int, writeOffset: int, size: int
) -> None:
    """Copy bytes from one bound buffer into another, or to another place in the same."""
    source, target = (_bound(gl, each, unmapped=True) for each in (readTarget, writeTarget))
    taken, given = _range(source.size, readOffset, size), _range(target.size, writeOffset, size)
    if source is target and abs(taken.start - given.start) < taken.stop - taken.start:
        raise invalid_value("the two ranges overlap")
    with gl.device.active("glCopyBufferSubData"):
        _write(gl, target, given, copy_of(source.on(gl.device)[taken]))


@immediate()
def glGetBufferSubData(gl: Context, target: int, offset: int, size: int, data: Any = None) -> Any:
    """Some of the bound buffer's bytes."""
    buffer = _bound(gl, target, unmapped=True)
    found = buffer.data[_range(buffer.size, offset, size)]
    if data is None:
        return found.copy()
    if len(places := check.memory(data, None)[: len(found)]) < len(found):
        raise ValueError(f"the array for the result needs {len(found)} bytes, not {len(places)}")
    places[:] = found
    return data


def _map(buffer: Buffer, which: slice, flags: int) -> int:
    data = buffer.writable() if flags & _WRITES else buffer.data
    buffer.mapped, buffer.version = (which.start, which.stop - which.start, flags), object()
    buffer.access = next(
        key for key, each in _ACCESSES.items() if each == flags & (_READS | _WRITES)
    )
    return int(data.ctypes.data + which.start)


@immediate()
def glMapBuffer(gl: Context, target: int, access: int) -> int:
    """The address of the bound buffer's bytes, to use until `glUnmapBuffer`."""
    flags, buffer = check.meaning("access", access, _ACCESSES), _bound(gl, target, unmapped=True)
    return _map(buffer, slice(0, buffer.size), flags)


@immediate()
def glMapBufferRange(gl: Context, target: int, offset: int, length: int, access: int) -> int:
    """Like `glMapBuffer`, for some of the bytes, and with GL_MAP_READ_BIT and its kin."""
    buffer, flags = _bound(gl, target), check.integer(access)
    which = _range(buffer.size, offset, length)
    if flags & ~(_READS | _WRITES | _DISCARDS | c.GL_MAP_FLUSH_EXPLICIT_BIT):
        raise invalid_value(f"{flags:#x} has bits that mean nothing")
    is_odd = (flags & _READS and flags & _DISCARDS) or not flags & (_READS | _WRITES)
    if is_odd or (flags & c.GL_MAP_FLUSH_EXPLICIT_BIT and not flags & _WRITES):
        raise invalid_operation(f"the bits {flags:#x} do not go together")
    if buffer.mapped or which.start == which.stop:
        raise invalid_operation("the buffer is mapped already, or the length is 0")
    return _map(buffer, which, flags)


@immediate()
def glFlushMappedBufferRange(gl: Context, target: int, offset: int, length: int) -> None:
    """Say which of the mapped bytes have changed. All of them count in any case."""
    if not (mapped := _bound(gl, target).mapped) or not mapped[2] & c.GL_MAP_FLUSH_EXPLICIT_BIT:
        raise invalid_operation("the buffer is not mapped with GL_MAP_FLUSH_EXPLICIT_BIT")
    _range(mapped[1], offset, length)


@immediate()
def glUnmapBuffer(gl: Context, target: int) -> bool:
    """End what `glMapBuffer` began."""
    if not (mapped := (buffer := _bound(gl, target)).mapped):
        raise invalid_operation("the buffer is not mapped")
    if mapped[2] & _WRITES:
        buffer.writable()
    buffer.mapped = None
    return True


def _get_parameter(name: str) -> Any:
    @immediate(name=name)
    def routine(gl: Context, target: int, pname: int, params: Any = None) -> Any:
        """The bound buffer's size or usage, or whether, where and how it is mapped."""
        buffer = _bound(gl, target)
        answers = dict(
            zip(("MAP_OFFSET", "MAP_LENGTH", "ACCESS_FLAGS"), buffer.mapped or (0, 0, 0))
        )
        answers |= {"SIZE": buffer.size, "USAGE": buffer.usage, "ACCESS": buffer.access}
        answers["MAPPED"] = bool(buffer.mapped)
        return check.result(check.answer("GL_BUFFER_", pname, answers), name[20:-1], params)

    return routine


glGetBufferParameteriv, glGetBufferParameteri64v = map(
    _get_parameter, spellings("glGetBufferParameter{i,i64}v")
)


@immediate()
def glGetBufferPointerv(gl: Context, target: int, pname: int, params: Any = None) -> int:
    """Where the bound buffer is mapped, or 0."""
    check.enum("pname", pname, [c.GL_BUFFER_MAP_POINTER])
    buffer = _bound(gl, target)
    return check.address_result(
        buffer.data.ctypes.data + buffer.mapped[0] if buffer.mapped else 0, params
    )

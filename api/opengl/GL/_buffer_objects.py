"""Guide chapter 2: making, filling, mapping and binding buffer objects."""

from typing import Any

import numpy as np

from gpuraster._core._records import N
from gpuraster.api._calls import spellings
from gpuraster.common._arrays import Array, as_array, computed, copy_of, is_foreign

from . import _arguments as check
from . import _constants as c
from ._buffers import BINDINGS, MAX_BYTES, Buffer, given_names, take_names
from ._context import Context
from ._dispatch import Native, immediate
from ._errors import GLError, invalid_operation, invalid_value
from ._outcomes import carry_out

UNIFORM_ALIGNMENT = N.UNIFORM_ALIGNMENT
_bind, _fill, _write_bytes = Native("bind_buffer"), Native("fill_buffer"), Native("write_buffer")
_bind_base, _bind_offset, _bind_range = (Native("bind_range", more) for more in range(3))
_map_all, _map_range = (Native(x, result=N.GIVES_NUMBER) for x in ("map_buffer", "map_range"))
_flush, _unmap = Native("flush_range"), Native("unmap_buffer", result=N.GIVES_TRUTH)


def _bound(gl: Context, target: int, *, unmapped: bool = False) -> Buffer:
    if (buffer := gl.buffers[check.enum("target", target, BINDINGS)]) is None:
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


def _bind_with(gl: Context, native: Native, **given: Any) -> None:
    """It makes the buffer if need be."""
    name = check.name(given["buffer"])
    operands = {key: name if key == "buffer" else check.operand(x) for key, x in given.items()}
    if carry_out(gl, native, [N.UNKNOWN_NAME], **operands):
        gl.check_name(gl.shared.buffers, name)
        made = gl.shared.buffers[name] = Buffer(name)
        gl.shared.buffer_records[name] = made.address
        carry_out(gl, native, **operands)


@_bind
@immediate()
def glBindBuffer(gl: Context, target: int, buffer: int) -> None:
    """Use a buffer, made if need be, for vertices, indices, pixels and so on. 0 is none."""
    _bind_with(gl, _bind, target=target, buffer=buffer)


@_bind_base
@immediate()
def glBindBufferBase(gl: Context, target: int, index: int, buffer: int) -> None:
    """Put all of a buffer in a numbered place, for a uniform block or for transform feedback."""
    _bind_with(gl, _bind_base, target=target, index=index, buffer=buffer)


@_bind_range
@immediate()
def glBindBufferRange(
    gl: Context, target: int, index: int, buffer: int, offset: int, size: int
) -> None:
    """Like `glBindBufferBase`, for so many bytes from an offset."""
    _bind_with(gl, _bind_range, target=target, index=index, buffer=buffer, offset=offset, size=size)


@immediate()
def glBindBufferOffsetEXT(gl: Context, target: int, index: int, buffer: int, offset: int) -> None:
    """Like `glBindBufferBase`, for transform feedback, from an offset to the end."""
    check.enum("target", target, [c.GL_TRANSFORM_FEEDBACK_BUFFER])
    _bind_with(gl, _bind_offset, target=target, index=index, buffer=buffer, offset=offset)


def _unbind(gl: Context, buffer: Buffer) -> None:
    gl.arrays.detach(buffer)
    if buffer.record.users:
        for target in [each for each in BINDINGS if gl.buffers[each] is buffer]:
            gl.call(_bind, target, 0)
    if buffer.record.users:
        gl.buffers.drop_ranges(buffer)


@immediate()
def glDeleteBuffers(gl: Context, *names: Any) -> None:
    """Delete buffers, which are then no longer bound."""
    shared = gl.shared
    for name in given_names(names):
        if buffer := shared.buffers.pop(name, None):
            record, shared.buffer_records[name] = buffer.record, 0
            record.mapped, record.version, record.is_deleted = (), record.version + 1, True
            _unbind(gl, buffer)
            shared.keep_while_used(buffer)


@_fill
@immediate()
def glBufferData(
    gl: Context, target: int, size: Any, data: Any = None, usage: int | None = None
) -> None:
    """Give the bound buffer new contents. The size in bytes may be left out, or the data be None.

    A CuPy or PyTorch array on the GPU that draws is copied there, and never visits the host.
    """
    if usage is None:
        size, data, usage = None, size, data
    target, usage = check.operand(target), check.operand(usage)
    carry_out(gl, _fill, [N.TOO_FEW], target=target, size=1, data=b"", usage=usage)
    try:
        if check.is_null(data):
            contents = np.zeros(check.count("size", size, MAX_BYTES), np.uint8)
        else:
            contents = _bytes(gl, data, size)
            contents = contents.copy() if isinstance(contents, np.ndarray) else contents
    except MemoryError:
        raise GLError(c.GL_OUT_OF_MEMORY, f"there is no room for {size} bytes") from None
    (buffer := _bound(gl, target)).replace(contents)
    buffer.record.usage, buffer.record.access, buffer.record.mapped = usage, c.GL_READ_WRITE, ()


def _with_bytes(gl: Context, native: Native, **operands: Any) -> int:
    """For a native that needs the bound buffer's bytes on the host."""
    while (outcome := carry_out(gl, native, (N.NOT_WRITABLE, N.NOT_ON_HOST), **operands)) < 0:
        buffer = Buffer.at(gl.core.wanted_buffer)
        buffer.writable() if outcome == N.NOT_WRITABLE else buffer.bring_to_host()
    return outcome


def _write(gl: Context, buffer: Buffer, which: slice, given: Array) -> None:
    if isinstance(given, np.ndarray):
        buffer.writable()[which] = given
        return
    with gl.device.active("changing a buffer"):
        computed(buffer.writable_on(gl.device), lambda own: own.__setitem__(which, given))


@_write_bytes
@immediate()
def glBufferSubData(
    gl: Context, target: int, offset: int, size: Any = None, data: Any = None
) -> None:
    """Change some of the bound buffer's bytes. The size may be left out."""
    place = {"target": check.operand(target), "offset": check.operand(offset)}
    has_size = size is not None and (data is not None or isinstance(size, int))
    length = check.operand(size) if has_size else 0
    carry_out(gl, _write_bytes, [N.TOO_FEW], **place, size=length, data=None)
    if data is None and has_size:
        return
    given = _bytes(gl, size, None) if data is None else _bytes(gl, data, size)
    if isinstance(given, np.ndarray):
        _with_bytes(gl, _write_bytes, **place, size=len(given), data=given)
    else:
        buffer = _bound(gl, target)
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


def _operands(**given: Any) -> dict[str, int]:
    return {name: check.operand(each) for name, each in given.items()}


@_map_all
@immediate()
def glMapBuffer(gl: Context, target: int, access: int) -> int:
    """The address of the bound buffer's bytes, to use until `glUnmapBuffer`."""
    return _with_bytes(gl, _map_all, **_operands(target=target, access=access))


@_map_range
@immediate()
def glMapBufferRange(gl: Context, target: int, offset: int, length: int, access: int) -> int:
    """Like `glMapBuffer`, for some of the bytes, and with GL_MAP_READ_BIT and its kin."""
    operands = _operands(target=target, offset=offset, length=length, access=access)
    return _with_bytes(gl, _map_range, **operands)


@_flush
@immediate()
def glFlushMappedBufferRange(gl: Context, target: int, offset: int, length: int) -> None:
    """Say which of the mapped bytes have changed. All of them count in any case."""
    _with_bytes(gl, _flush, **_operands(target=target, offset=offset, length=length))


@_unmap
@immediate()
def glUnmapBuffer(gl: Context, target: int) -> bool:
    """End what `glMapBuffer` began."""
    return bool(_with_bytes(gl, _unmap, **_operands(target=target)))


def _get_parameter(name: str) -> Any:
    @immediate(name=name)
    def routine(gl: Context, target: int, pname: int, params: Any = None) -> Any:
        """The bound buffer's size or usage, or whether, where and how it is mapped."""
        buffer = _bound(gl, target)
        answers = dict(
            zip(("MAP_OFFSET", "MAP_LENGTH", "ACCESS_FLAGS"), buffer.mapped or (0, 0, 0))
        )
        answers |= {
            "SIZE": buffer.size,
            "USAGE": buffer.record.usage,
            "ACCESS": buffer.record.access,
        }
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

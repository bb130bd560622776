"""Guide chapter 7: display lists."""

from typing import Any

import numpy as np

from gpuraster._staging._lists import START, DisplayList, Role

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Current, Native, command, immediate, make_current
from ._errors import invalid_operation, invalid_value
from ._setters import setter

_BYTES = {c.GL_2_BYTES: 2, c.GL_3_BYTES: 3, c.GL_4_BYTES: 4}
_MOST_AT_ONCE = 1 << 22


def _consecutive(first: int, count: int) -> range:
    return range(first, first + count)


@immediate()
def glGenLists(gl: Context, range: int) -> int:
    """Make so many empty lists with consecutive names, and return the first; 0 if there is no
    room."""
    if not 0 < (count := check.count("range", range)) <= _MOST_AT_ONCE:
        return 0
    lists, first = gl.lists.lists, len(gl.lists.lists) + 1
    while taken := [name for name in _consecutive(first, count) if name in lists]:
        first = taken[-1] + 1
    for name in _consecutive(first, count):
        gl.lists.define(name, DisplayList())
    return first


@immediate()
def glIsList(gl: Context, list: int) -> bool:
    """Whether a list has this name."""
    return check.integer(list) in gl.lists.lists


@immediate()
def glDeleteLists(gl: Context, list: int, range: int) -> None:
    """Delete so many lists with consecutive names."""
    first, count = check.integer(list), check.count("range", range)
    for name in [*gl.lists.lists] if count > len(gl.lists.lists) else _consecutive(first, count):
        if first <= name < first + count:
            gl.lists.define(name, None)


@immediate()
def glNewList(gl: Context, list: int, mode: int) -> None:
    """Until `glEndList`, keep the calls that draw or set state: GL_COMPILE, or
    GL_COMPILE_AND_EXECUTE."""
    if not (name := check.integer(list) & 0xFFFFFFFF):
        raise invalid_value("a list's name must not be 0")
    mode = check.enum("mode", mode, (c.GL_COMPILE, c.GL_COMPILE_AND_EXECUTE))
    if gl.list_mode:
        raise invalid_operation(f"list {gl.list_name} is still open")
    gl.list_name, gl.list_mode = name, mode
    gl.lists.start_recording(executes=mode == c.GL_COMPILE_AND_EXECUTE)
    make_current(gl)


@immediate()
def glEndList(gl: Context) -> None:
    """End the open list. Only now does it take the place of any with its name."""
    if gl.lists.recording is None:
        raise invalid_operation("no list is open")
    listed = DisplayList()
    listed.splice(0, 0, gl.lists.recorded(), START)
    gl.lists.define(gl.list_name, listed)
    gl.list_name = gl.list_mode = 0
    gl.lists.stop_recording()
    make_current(gl)


def report_from_list(gl: Context) -> None:
    """After a list in which the context got an error."""
    if (error := gl.error) and not gl.lists.depth and Current.raises():
        gl.error = None
        raise error


def _call(gl: Context, *names: int) -> None:
    before = gl.error
    for name in names:
        gl.lists.draw(gl, name)
    if not before:
        report_from_list(gl)


@Native("call_list")
@command(Role.CALL, in_block=True)
def glCallList(gl: Context, list: int) -> None:
    """Carry out a list's calls. Its geometry is compiled onto the device the first time."""
    _call(gl, check.integer(list))


@command(in_block=True, name="glCallLists")
def _call_many(gl: Context, offsets: tuple[int, ...]) -> None:
    _call(gl, *(gl[c.GL_LIST_BASE] + offset & 0xFFFFFFFF for offset in offsets))


@immediate(in_block=True)
def glCallLists(gl: Context, *arguments: Any) -> None:
    """glCallLists(lists), or C's (n, type, lists): call lists, counted from `glListBase`'s."""
    if len(arguments) == 1:
        lists = arguments[0].encode() if isinstance(arguments[0], str) else arguments[0]
        arguments = None, c.GL_UNSIGNED_BYTE if isinstance(lists, bytes) else c.GL_INT, lists
    count, type, lists = arguments
    type = check.enum("type", type, (*_BYTES, *list(check.DTYPES)[:7]))
    dtype, width = check.DTYPES.get(type, np.dtype("u1")), _BYTES.get(type, 1)
    data = (
        check.memory(lists, dtype)
        if count is None or check.count("n", count)
        else check.memory(b"", None)
    )
    whole = len(data) - len(data) % (width * dtype.itemsize)
    digits = data[:whole].view(dtype).reshape(-1, width)
    if count is not None:
        digits = digits[: check.count("n", count, len(digits))]
    digits = np.nan_to_num(digits).clip(-(2.0**32), 2.0**32).astype(int)
    _call_many(tuple((digits @ 256 ** np.arange(width)[::-1]).tolist()))


@setter("LIST_BASE")
def glListBase(gl: Context, base: int) -> None:
    """Set what `glCallLists` adds to each name."""

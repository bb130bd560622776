"""Sync objects. Whoever asks about one waits for the drawing, so each is always signalled."""

import itertools
from typing import Any

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import immediate
from ._errors import invalid_value
from ._query_objects import finished_at

_handles = itertools.count(1 << 16, 16)
_ANSWERS = {
    c.GL_OBJECT_TYPE: c.GL_SYNC_FENCE,
    c.GL_SYNC_STATUS: c.GL_SIGNALED,
    c.GL_SYNC_CONDITION: c.GL_SYNC_GPU_COMMANDS_COMPLETE,
    c.GL_SYNC_FLAGS: 0,
}


def _known(gl: Context, sync: Any) -> int:
    if (handle := check.offset(sync)) not in gl.shared.syncs:
        raise invalid_value("there is no such sync object")
    return handle


@immediate()
def glFenceSync(gl: Context, condition: int, flags: int) -> int:
    """A sync object for all that has been drawn so far."""
    check.enum("condition", condition, [c.GL_SYNC_GPU_COMMANDS_COMPLETE])
    check.count("flags", flags, 0)
    gl.run()
    gl.shared.syncs.add(handle := next(_handles))
    return handle


@immediate()
def glIsSync(gl: Context, sync: Any) -> bool:
    """Whether it is a sync object."""
    return int(getattr(sync, "value", sync) or 0) in gl.shared.syncs


@immediate()
def glDeleteSync(gl: Context, sync: Any) -> None:
    """Delete a sync object."""
    if check.offset(sync):
        gl.shared.syncs.remove(_known(gl, sync))


@immediate()
def glClientWaitSync(gl: Context, sync: Any, flags: int, timeout: int) -> int:
    """Wait until the drawing before a sync object is done."""
    _known(gl, sync)
    check.count("flags", flags, c.GL_SYNC_FLUSH_COMMANDS_BIT)
    finished_at(gl)
    return c.GL_ALREADY_SIGNALED


@immediate()
def glWaitSync(gl: Context, sync: Any, flags: int, timeout: int) -> None:
    """Make later drawing wait for a sync object, which it does in any case."""
    _known(gl, sync)
    if check.integer(flags) or timeout % 2**64 != c.GL_TIMEOUT_IGNORED:
        raise invalid_value("the flags must be 0, and the timeout GL_TIMEOUT_IGNORED")


@immediate()
def glGetSynciv(
    gl: Context, sync: Any, pname: int, bufSize: int = 1, length: Any = None, values: Any = None
) -> Any:
    """A sync object's GL_SYNC_STATUS, or another of its properties."""
    _known(gl, sync)
    answer, room = check.meaning("pname", pname, _ANSWERS), check.count("bufSize", bufSize)
    finished_at(gl)
    check.result(1, "i", length)
    return check.result(answer, "i", values if room else None)

"""What the OpenGL library's C calls in Python: see bridge.h."""

import atexit
import ctypes
import importlib
from collections.abc import Sequence
from typing import Any

from gpuraster.api._addresses import Address as Address
from gpuraster.api._calls import spellings
from gpuraster.api._watching import exit_at_once
from gpuraster.api.opengl import GL
from gpuraster.api.opengl.GL import _constants as c
from gpuraster.api.opengl.GL._arguments import named
from gpuraster.api.opengl.GL._dispatch import Native, current, doors, make_current
from gpuraster.api.opengl.GL._queries import native_get_integers
from gpuraster.common._errors import ArgumentError, DeviceError

from . import _conventions
from ._contexts import select, tell_library, thread
from ._pointers import adapted
from ._reports import explain, finish, is_from_a_signal, report_fault, start_watching
from ._table import lines, signature

_SYSTEMS = {
    "egl": ("._egl", "._egl_displays", "._egl_errors"),
    "glX": ("._glx",),
    "OSM": ("._osmesa",),
}
_LENGTHS = {
    **dict.fromkeys(named("GL_", "SPOT_DIRECTION COLOR_INDEXES POINT_DISTANCE_ATTENUATION"), 3),
    **dict.fromkeys(
        named("GL_", """AMBIENT DIFFUSE SPECULAR EMISSION POSITION AMBIENT_AND_DIFFUSE FOG_COLOR
        LIGHT_MODEL_AMBIENT TEXTURE_ENV_COLOR TEXTURE_BORDER_COLOR TEXTURE_SWIZZLE_RGBA EYE_PLANE
        OBJECT_PLANE COLOR_TABLE_SCALE COLOR_TABLE_BIAS CONVOLUTION_FILTER_SCALE
        CONVOLUTION_FILTER_BIAS CONVOLUTION_BORDER_COLOR"""),
        4,
    ),
}  # fmt: skip
_FAILURES = {
    "glClientWaitSync": c.GL_WAIT_FAILED,
    **dict.fromkeys(spellings("glGet{Attrib,Uniform,FragData}Location"), -1),
    **dict.fromkeys(spellings("glGet{FragData,UniformBlock}Index"), -1),
}


def _by_name(given: Sequence[Any], place: int) -> int:
    return _LENGTHS.get(given[place - 1], 1)


def _by_buffer(given: Sequence[Any], place: int) -> int:
    return 4 if given[0] == c.GL_COLOR else 1


def connect(bind_context: int, is_our_python: int) -> int:
    """Returns where C can see which context is Python's current one, and its core."""
    tell_library[:] = [ctypes.PYFUNCTYPE(None, ctypes.c_size_t)(bind_context)]
    start_watching(bool(is_our_python))
    atexit.register(finish)
    return doors.address


def find(name: str) -> Any:
    own = [importlib.import_module(each, __package__) for each in _SYSTEMS.get(name[:3], ())]
    routine = getattr(next((x for x in (_conventions, *own) if hasattr(x, name)), GL), name)
    if name not in lines("opengl"):
        return routine
    described = signature("opengl", name)
    call = adapted(routine, described, {"pname": _by_name, "buffer": _by_buffer})
    if name == "glGetFloatv":
        return Native("read_matrix", True)(call)
    if name == "glGetIntegerv":
        return native_get_integers()(call)
    if call is not routine and hasattr(routine, "native_entry"):
        call.native_entry = routine.native_entry
    return call


def borrow() -> tuple[Any] | None:
    """Makes the thread's context Python's. Returns the one before, or None if there is none to use.

    A thread without one may use a context that was made in Python, as those belong to all threads.
    """
    before, own = current.context, thread.binding
    if own:
        select(own.context.gl)
    return (before,) if own or (before and not before.has_thread) else None


def give_back(borrowed: tuple[Any]) -> None:
    if (before := borrowed[0]) and not before.has_thread:
        make_current(before)


def failed(name: str, error: BaseException) -> int | BaseException | None:
    """Keeps an exception as the context's error.

    Returns the call's result; None for Ctrl-C; or the exception, if the program is to get it.
    """
    if isinstance(error, KeyboardInterrupt):
        return None
    if is_from_a_signal(error):
        return error
    if isinstance(error, SystemExit):
        finish()
        exit_at_once(0)
    if isinstance(error, ArgumentError | ValueError):
        error = GL.GLError(c.GL_INVALID_VALUE, str(error))
    elif not isinstance(error, GL.GLError):
        lacks_memory = isinstance(error, MemoryError) or "out of memory" in str(error)
        if not lacks_memory or not isinstance(error, DeviceError | MemoryError):
            report_fault(name, error)
        error = GL.GLError(
            c.GL_OUT_OF_MEMORY if lacks_memory else c.GL_INVALID_OPERATION, str(error)
        )
    error.baseOperation = name if name in lines("opengl") else error.baseOperation
    explain(name, error)
    if gl := current.context:
        # A copy, without the frames that it holds.
        gl.error = gl.error or GL.GLError(error.err, error.cause)
    return _FAILURES.get(name.removesuffix("ARB"), 0)

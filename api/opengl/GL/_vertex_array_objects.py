"""Guide chapter 2: vertex array objects, which hold where all the arrays are."""

from typing import Any

from . import _arguments as check
from ._buffers import given_names, take_names
from ._context import Context
from ._dispatch import Native, immediate
from ._errors import invalid_operation

_bind = Native("bind_vertex_array")


def bind_arrays(gl: Context, name: int) -> None:
    if gl.call(_bind, name):
        if name not in gl.vertex_arrays:
            raise invalid_operation(f"{name} did not come from glGenVertexArrays")
        gl.make_arrays(name)
        gl.call(_bind, name)


@immediate()
def glGenVertexArrays(gl: Context, n: int, arrays: Any = None) -> Any:
    """So many unused names for vertex array objects."""
    return take_names(gl.vertex_arrays, n, arrays)


@immediate()
def glIsVertexArray(gl: Context, array: int) -> bool:
    """Whether a vertex array object has this name."""
    return bool((name := check.name(array)) and gl.vertex_arrays.get(name))


@_bind
@immediate()
def glBindVertexArray(gl: Context, array: int) -> None:
    """Switch to the arrays, and the buffer of indices, that an object holds. 0 is the first one."""
    bind_arrays(gl, check.name(array))


@immediate()
def glDeleteVertexArrays(gl: Context, *names: Any) -> None:
    """Delete vertex array objects. If one is bound, 0 takes its place."""
    for name in filter(None, given_names(names)):
        if name == gl.arrays.name:
            bind_arrays(gl, 0)
        gl.delete_arrays(name)

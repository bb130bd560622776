"""Guide chapter 2: vertex array objects, which hold where all the arrays are."""

from dataclasses import dataclass, field
from typing import Any

from gpuraster._shortcuts import shortcut

from . import _arguments as check
from . import _constants as c
from ._array_pointers import Arrays
from ._buffers import Buffer, Buffers, given_names, take_names
from ._context import Context
from ._dispatch import immediate
from ._errors import invalid_operation


@dataclass
class VertexArrays:
    """Each has its arrays, and its buffer of indices. None means that only the name is taken."""

    known: dict[int, tuple[Arrays, Buffer | None] | None] = field(default_factory=dict)


def bind_arrays(gl: Context, name: int) -> None:
    known, bound, old = gl.part(VertexArrays).known, gl.part(Buffers).bound, gl.part(Arrays)
    known[old.name] = old, bound[c.GL_ELEMENT_ARRAY_BUFFER]
    new, bound[c.GL_ELEMENT_ARRAY_BUFFER] = known[name] = known[name] or (Arrays(name), None)
    new.unit = old.unit
    gl.replace_part(new)


@immediate()
def glGenVertexArrays(gl: Context, n: int, arrays: Any = None) -> Any:
    """So many unused names for vertex array objects."""
    return take_names(gl.part(VertexArrays).known, n, arrays)


@immediate()
def glIsVertexArray(gl: Context, array: int) -> bool:
    """Whether a vertex array object has this name."""
    return bool((name := check.name(array)) and gl.part(VertexArrays).known.get(name))


@shortcut("opengl_bind_arrays")
@immediate()
def glBindVertexArray(gl: Context, array: int) -> None:
    """Switch to the arrays, and the buffer of indices, that an object holds. 0 is the first one."""
    if (name := check.name(array)) and name not in gl.part(VertexArrays).known:
        raise invalid_operation(f"{name} did not come from glGenVertexArrays")
    bind_arrays(gl, name)


@immediate()
def glDeleteVertexArrays(gl: Context, *names: Any) -> None:
    """Delete vertex array objects. If one is bound, 0 takes its place."""
    for name in filter(None, given_names(names)):
        if name == gl.part(Arrays).name:
            bind_arrays(gl, 0)
        gl.part(VertexArrays).known.pop(name, None)

"""Guide chapter 15: shader and program objects, and what linking makes of them."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpuraster._glsl import FRAGMENT, GEOMETRY, VERTEX, Program, Unit
from gpuraster._glsl._types import SAMPLERS, SamplerKind, Type

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._errors import invalid_operation, invalid_value

STAGES = {
    c.GL_VERTEX_SHADER: VERTEX,
    c.GL_GEOMETRY_SHADER: GEOMETRY,
    c.GL_FRAGMENT_SHADER: FRAGMENT,
}


class Location(NamedTuple):
    start: int  # in bytes
    type: Type  # of one element
    remaining: int  # elements from it on; 0 if it is no array's


class Executable:
    """A linked program, and the values of its uniforms."""

    __slots__ = ("_first_locations", "completed", "locations", "program", "samplers", "words")

    def __init__(self, program: Program) -> None:
        self.program, uniforms = program, program.uniforms
        self.words = bytearray(np.array(uniforms.first_words, np.uint32).tobytes())
        self.locations: list[Location] = []
        self.samplers: list[tuple[int, SamplerKind]] = []  # with the word that names its unit
        self.completed: dict[tuple[Unit, ...], Any] = {}  # with the stages that it lacks
        self._first_locations: dict[str, int] = {}
        for name, type, start, *_ in (each for each in uniforms.listed if each.block < 0):
            element, length = type._replace(length=None), type.length or 0
            starts = range(start, start + type.words, element.words)
            if not name.startswith("gl_"):
                self._first_locations[name] = len(self.locations)
                self.locations += [
                    Location(4 * at, element, length - k) for k, at in enumerate(starts)
                ]
            if type.base == "sampler":
                self.samplers += [(at, SAMPLERS[type.name]) for at in starts]

    def location(self, name: str) -> int:
        whole, element = split_element(name)
        if element is None or (first := self._first_locations.get(whole)) is None:
            return self._first_locations.get(name, -1)
        return first + element if element < self.locations[first].remaining else -1


def split_element(name: str) -> tuple[str, int | None]:
    found = re.fullmatch(r"(.*)\[(0|[1-9]\d{0,8})\]", name)
    return (found[1], int(found[2])) if found else (name, None)


@dataclass(eq=False)
class ShaderObject:
    name: int
    type: int
    source: bytes = b""
    unit: Unit | None = None
    log: str = ""
    users: int = 0
    is_deleted: bool = False


@dataclass(eq=False, slots=True)
class ProgramObject:
    name: int
    shaders: list[ShaderObject] = field(default_factory=list)
    attributes: dict[str, int] = field(default_factory=dict)  # these four wait for the next link
    colors: dict[str, tuple[int, int]] = field(default_factory=dict)
    feedback: tuple[str, ...] = ()
    feedback_mode: int = c.GL_INTERLEAVED_ATTRIBS
    executable: Executable | None = None  # it outlasts a link that fails, while it is in use
    is_linked: bool = False
    is_valid: bool = False
    log: str = ""
    users: int = 0
    is_deleted: bool = False


O = TypeVar("O", ShaderObject, ProgramObject)  # noqa: E741


def any_object(gl: Context, name: Any) -> ShaderObject | ProgramObject:
    found: ShaderObject | ProgramObject | None = gl.shared.programs.get(check.name(name))
    if found is None:
        raise invalid_value(f"no shader or program has the name {name}")
    return found


def find(gl: Context, name: Any, kind: type[O]) -> O:
    if not isinstance(found := any_object(gl, name), kind):
        raise invalid_operation(
            f"{name} is not a {'shader' if kind is ShaderObject else 'program'}"
        )
    return found


def linked(gl: Context, name: Any) -> Executable:
    program = find(gl, name, ProgramObject)
    if not (program.is_linked and program.executable):
        raise invalid_operation(f"program {name} is not linked")
    return program.executable


def in_use(gl: Context) -> Executable | None:
    name = gl.values[c.GL_CURRENT_PROGRAM]
    executable: Executable | None = gl.shared.programs[name].executable if name else None
    return executable

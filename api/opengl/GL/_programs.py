"""Guide chapter 15: shader and program objects, and what linking makes of them."""

import array
import ctypes
import itertools
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpuraster._core._records import ExecutableRecord, N, ProgramRecord
from gpuraster._glsl import FRAGMENT, GEOMETRY, VERTEX, Program, ShaderError, Unit
from gpuraster._glsl._types import SAMPLERS, SamplerKind, Type

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._errors import invalid_operation, invalid_value
from ._state import BINDINGS, COORDINATE_SETS, SCHEMA

STAGES = {
    c.GL_VERTEX_SHADER: VERTEX,
    c.GL_GEOMETRY_SHADER: GEOMETRY,
    c.GL_FRAGMENT_SHADER: FRAGMENT,
}


SAMPLED_TARGETS = dict(
    zip(
        ("1D", "2D", "3D", "Cube", "1DArray", "2DArray", "2DRect", "Buffer", "2DMS", "2DMSArray"),
        check.named(
            "GL_TEXTURE_",
            "1D 2D 3D CUBE_MAP 1D_ARRAY 2D_ARRAY RECTANGLE BUFFER 2D_MULTISAMPLE "
            "2D_MULTISAMPLE_ARRAY",
        ),
    )
)
_BASES = {
    "float": N.OF_FLOATS,
    "int": N.OF_INTS,
    "uint": N.OF_UINTS,
    "bool": N.OF_BOOLS,
    "sampler": N.OF_SAMPLERS,
}
_STACKS = {
    "ModelView": [N.MODELVIEW_STACK],
    "Projection": [N.PROJECTION_STACK],
    "ModelViewProjection": [N.STACKS],
    "Texture": COORDINATE_SETS,
}
_COUNTERS = "gl_VertexID", "gl_PrimitiveID", "gl_PrimitiveIDIn"
_KINDS = list(SAMPLERS.values())
_serials = itertools.count(1)


class Location(NamedTuple):
    start: int  # in bytes
    type: Type  # of one element
    remaining: int  # elements from it on; 0 if it is no array's


def _matrix_uses(name: str, start: int) -> list[tuple[int, ...]]:
    """Rows of the core's MatrixUse. There are none for a uniform that is no matrix."""
    if name in ("gl_NormalMatrix", "gl_NormalScale"):
        is_whole = name == "gl_NormalMatrix"
        return [(start, N.MODELVIEW_STACK, True, is_whole, 3 if is_whole else 1)]
    kind, _, form = name.removeprefix("gl_").partition("Matrix")
    stacks = _STACKS.get(kind, ()) if "Matrix" in name else ()
    return [
        (start + 16 * k, x, "Inverse" in form, "Transpose" in form, 4) for k, x in enumerate(stacks)
    ]


class Executable:
    """A linked program, and the values of its uniforms."""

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
        if len(self.samplers) > N.MOST_SAMPLERS:
            raise ShaderError(None, f"a program has at most {N.MOST_SAMPLERS} samplers")
        self.samples_buffers = any(kind.shape == "Buffer" for _, kind in self.samplers)
        uses = {name: _matrix_uses(name, uniforms.starts[name]) for name in uniforms.builtins}
        # Those that Python fills in, each with what it was last made from.
        self.builtins: dict[str, object] = {name: None for name, own in uses.items() if not own}
        self.counts_in_draws = any(
            x.uses(name) for x in program.stages.values() for name in _COUNTERS
        )
        is_complete = {VERTEX, FRAGMENT} <= program.stages.keys()
        # Whether all its draws need Python.
        self.is_unusual = not is_complete or self.samples_buffers
        self._describe([row for own in uses.values() for row in own])

    def _describe(self, matrices: list[tuple[int, ...]]) -> None:
        """For the core. The rows of the tables are as in records.h."""
        locations = [
            (start // 4, remaining, _BASES[type.base], type.rows, type.columns)
            for start, type, remaining in self.locations
        ]
        samplers = [
            (word, SCHEMA.places[0, BINDINGS[SAMPLED_TARGETS[kind.shape]]][0], _KINDS.index(kind))
            for word, kind in self.samplers
        ]
        blocks = [(each.binding, 4 * each.words) for each in self.program.uniforms.blocks]
        tables: tuple[list[Any], ...] = locations, samplers, blocks, matrices
        self._tables = [array.array("i", itertools.chain(*each)) for each in tables]
        self._pinned = (ctypes.c_char * len(self.words)).from_buffer(self.words)
        self.record = ExecutableRecord(
            ctypes.addressof(self._pinned),
            *(each.buffer_info()[0] for each in self._tables),
            next(_serials),
            0 if self.builtins else -1,
            len(self.words) // 4,
            *map(len, tables),
            self.is_unusual,
        )
        self.address = ctypes.addressof(self.record)

    def blocks_changed(self) -> None:
        """After a block has got another binding."""
        for k, block in enumerate(self.program.uniforms.blocks):
            self._tables[2][2 * k] = block.binding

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
    is_valid: bool = False
    log: str = ""
    record: Any = field(default_factory=ProgramRecord)

    @property
    def is_linked(self) -> bool:
        return bool(self.record.is_linked)

    @property
    def is_deleted(self) -> bool:
        return bool(self.record.is_deleted)

    def take_link(self, executable: Executable | None, log: str = "") -> None:
        """None is a link that failed."""
        self.record.is_linked, self.log = executable is not None, log
        if executable:
            self.record.executable, self.executable = executable.address, executable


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

"""What the checker makes of a shader: variables, functions, and trees in which all has a type."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ._preprocessor import Dialect
from ._types import VOID, Type

VERTEX, GEOMETRY, FRAGMENT = STAGES = "vertex", "geometry", "fragment"
# The vertices in each kind of primitive that a geometry shader takes, and in each that it makes.
INPUT_VERTICES = {
    "points": 1,
    "lines": 2,
    "triangles": 3,
    "lines_adjacency": 4,
    "triangles_adjacency": 6,
}
OUTPUT_VERTICES = {"points": 1, "line_strip": 2, "triangle_strip": 3}


class Checked(NamedTuple):
    """An expression, or with the type void a statement. Lowering has a method for each kind."""

    kind: str
    parts: tuple[Any, ...]
    type: Type = VOID
    is_constant: bool = False


class Operation(NamedTuple):
    """One step in a run of binary operators. Its left operand is the result so far."""

    sign: str
    given: Type  # of that result
    left: Type  # that it is converted to
    right: Checked


class Member(NamedTuple):
    """Of an interface block."""

    name: str
    interpolation: str = ""
    is_row_major: bool = False
    is_centroid: bool = False


BlockMember = tuple[str, str, str]
"""The storage and the name of a block, and the name of a member."""


@dataclass(eq=False)
class Block:
    name: str
    storage: str
    type: Type  # a struct of the members, or an array of those
    members: tuple[Member, ...]
    instance: str = ""


@dataclass(eq=False)
class Variable:
    name: str
    type: Type
    storage: str = ""  # const, uniform, in or out; of a parameter, also inout
    is_global: bool = False
    is_writable: bool = True
    interpolation: str = ""
    is_invariant: bool = False
    location: int | None = None
    index: int = 0  # of a fragment shader's colour: 1 is the second one for blending
    words: tuple[int, ...] | None = None  # of a constant, or what a uniform starts as
    block: Block | None = None  # that it is the instance of, or without one a member
    limit: int = 0  # on the length of a built-in array
    reach: int = 0  # of the constant indices into an array
    is_used: bool = False
    is_written: bool = False
    is_centroid: bool = False
    is_indexed: bool = False  # whether an array in it has an index that is no constant


@dataclass(eq=False)
class Function:
    name: str
    result: Type
    parameters: list[Variable]
    body: Checked | None = None
    writes: set[Variable] = field(default_factory=set)
    calls: set["Function"] = field(default_factory=set)

    @property
    def key(self) -> tuple[Any, ...]:
        return self.name, *(each.type for each in self.parameters)


@dataclass
class Effects:
    """What a loop may change."""

    writes: set[Variable] = field(default_factory=set)
    calls: set[Function] = field(default_factory=set)


@dataclass(eq=False)
class Unit:
    """One shader."""

    stage: str
    dialect: Dialect
    variables: dict[str, Variable] = field(default_factory=dict)  # the global ones
    functions: dict[tuple[Any, ...], Function] = field(default_factory=dict)
    blocks: dict[tuple[str, str], Block] = field(default_factory=dict)  # by storage and name
    start: list[Checked] = field(default_factory=list)  # gives the globals their first values
    layout: dict[str, Any] = field(default_factory=dict)  # of the whole stage
    # For each array without a length in a block, how far its constant indices go.
    reaches: dict[BlockMember, int] = field(default_factory=dict)
    with_lengths: Callable[[Mapping[BlockMember, int]], "Unit"] | None = None  # checks it again

"""The calls that a display list holds, and what it needs to know of their front end."""

import enum
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from gpuraster._models._mesh import Mesh
from gpuraster._models._scene import Scene
from gpuraster._pipeline._matrices import Matrix
from gpuraster.common._arrays import as_array, to_host

from ._capture_stage import CaptureStage

Call = tuple[Callable[..., Any], tuple[Any, ...]]
Command = Call | bytes
"""A routine with its arguments, or a packed vertex."""
Switches = tuple[tuple[Hashable, Call], ...]
"""The last switch for each key, in the order in which they came."""

_MOST_COMPARED = 1024
_UNCHANGING = frozenset((int, float, bool, str, bytes, type(None)))


class Role(enum.Enum):
    LIVE = "is called each time that the list is"
    DRAW = "only stages vertices, their attributes or blocks"
    FOLLOW = "draws on from where the last call left off"
    MATRIX = "multiplies, pushes or pops the model-view matrix"
    SWITCH = "sets some state outright, whatever it or any other was before"
    MATERIAL = "is a switch that sets a material"
    NAME = "matters only while picking"
    CALL = "draws another list"
    MESH = "draws a mesh, perhaps with instances"


def copied(value: Any) -> Any:
    """An argument as it is now, whatever its owner does to it later."""
    if type(value) in _UNCHANGING:
        return value
    if isinstance(value, list | tuple):
        return tuple(value if _UNCHANGING.issuperset(map(type, value)) else map(copied, value))
    if isinstance(value, Mesh | Scene):
        return value._frozen()
    if isinstance(value, np.ndarray):
        return value.copy()
    if isinstance(value, bytearray):
        return bytes(value)
    if hasattr(value, "__dlpack__") or hasattr(value, "__len__"):
        try:
            return to_host(as_array(value, "")).copy()
        except ValueError:  # the routine will say what is wrong with it
            pass
    return value


def are_alike(first: Any, second: Any) -> bool:
    """Whether two copies, or lists of commands, surely do the same. Large arrays never do."""
    if first is second or type(first) is not type(second):
        return first is second
    if type(first) in (tuple, list):
        return len(first) == len(second) and all(map(are_alike, first, second))
    if type(first) is np.ndarray:
        is_small = first.size <= _MOST_COMPARED and (first.dtype, first.shape) == (
            second.dtype,
            second.shape,
        )
        return is_small and first.tobytes() == second.tobytes()
    return type(first) in _UNCHANGING and bool(first == second)


class VertexMaterials(NamedTuple):
    """How to draw vertices that came with changes of material among them."""

    numbers: NDArray[np.int32]  # of each vertex's pair of materials
    before: Switches  # which give the stage's surface those pairs
    after: Switches  # which leave the materials as the changes would


class Canvas(Protocol):
    """What a front end's routines draw on."""

    stage: Any
    modelview: Matrix
    matrix_stack: list[Matrix]

    def put_pen(self, pen: Any, modelview: Matrix) -> None:
        """Takes on what a capture's `pen` was."""


class Capture(Canvas, Protocol):
    """A stand-in for a context, which knows nothing of the state that a list will be called in.

    A routine that needs more than it knows raises an Error, and is then left live.
    """

    stage: CaptureStage
    pen: Any  # where drawing left off, or None
    styles: list[Hashable]  # what its blocks' state ids stand for
    # From the stage's changes of material, and the vertices. None if a list cannot keep those.
    vertex_materials: Callable[[bytes, range], VertexMaterials] | None

    @property
    def unfinished(self) -> bool:
        """Whether a block or a polygon is open."""

    def abandon(self) -> None:
        """Closes any such, and forgets the pen."""


class FrontEnd(Protocol):
    def role(self, call: Call) -> Role: ...

    def switch_key(self, call: Call) -> Hashable:
        """The same for switches that set the same state."""

    def mode(self, context: Any) -> Hashable:
        """All of a context that compiled vertices depend on."""

    def indexed(self, context: Any) -> bool: ...

    def capturing(self, context: Any) -> AbstractContextManager[Capture]:
        """Sends the routines' work to a new capture."""

    def put(self, vertex: bytes, /) -> object: ...

    def can_place(self, context: Any, pushes: int | None) -> bool:
        """Whether compiled drawing may be placed now. `pushes` is None if it has no matrix
        calls."""

    def shades(self, context: Any) -> bool:
        """Whether shaders would now draw a compiled run."""

    def draw_shaded(self, context: Any, run: Any) -> bool:
        """Returns false if its commands must be played instead."""

    def state_id(self, context: Any, style: Hashable) -> int: ...

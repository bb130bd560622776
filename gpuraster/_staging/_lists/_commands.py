"""The calls that a display list holds."""

import enum
import itertools
import struct
import sys
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from gpuraster._core._library import routines
from gpuraster._core._records import N
from gpuraster._models._mesh import Mesh
from gpuraster._models._scene import Scene
from gpuraster.common._arrays import as_array, to_host

Call = tuple[Callable[..., Any], tuple[Any, ...]]
Command = Call | bytes
"""A routine with its arguments; or a call as it is on a tape, or a run of those that only draw."""
Switches = tuple[tuple[Hashable, Command], ...]
"""The last switch for each key, in the order in which they came."""

_HEAD = struct.Struct("HHBBH")  # the core's Taped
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


# What the core must know of a routine that a list takes in.
FLAGS: dict[Role, int] = dict.fromkeys(Role, N.IS_TAPED) | {
    Role.DRAW: N.IS_TAPED | N.IS_LOCAL | N.IN_RUNS,
    Role.FOLLOW: N.IS_TAPED | N.IS_LOCAL | N.IN_RUNS,
    Role.MATRIX: N.IS_TAPED | N.IS_LOCAL,
}


def taped(entry: int, *operands: Any) -> bytes:
    """A call of the native with this number. Its last operand may be a tuple of numbers."""
    numbers, array = (
        (operands[:-1], operands[-1]) if tuple in map(type, operands) else (operands, ())
    )
    flags = sum([1 << k for k, each in enumerate(numbers) if type(each) is not float])
    head = _HEAD.pack(
        entry, flags | N.HAS_ARRAY * (numbers is not operands), len(operands), 0, len(array)
    )
    return head + struct.pack(f"{len(numbers) + len(array)}d", *numbers, *array)


def call_at(code: bytes, position: int = 0) -> tuple[Call, int]:
    """A call on a tape, and where it ends."""
    entry, flags, count, width, length = _HEAD.unpack_from(code, position)
    count -= (has_array := bool(flags & N.HAS_ARRAY))
    numbers = struct.unpack_from(f"{count + length}d", code, position := position + _HEAD.size)
    arguments: list[Any] = [int(x) if flags >> k & 1 else x for k, x in enumerate(numbers[:count])]
    if has_array:
        arguments.append(tuple(zip(*[iter(numbers[count:])] * width)) if width else numbers[count:])
    return (routines[entry], tuple(arguments)), position + 8 * len(numbers)


def parted(command: Command, count: int = sys.maxsize) -> list[Command]:
    """So many of a run's first calls, each as a command, and then the rest of it."""
    if not isinstance(command, bytes):
        return [command]
    ends = [0]
    while len(ends) <= count and ends[-1] < len(command):
        _, flags, operands, _, length = _HEAD.unpack_from(command, ends[-1])
        ends.append(ends[-1] + _HEAD.size + 8 * (operands - bool(flags & N.HAS_ARRAY) + length))
    return [command[a:b] for a, b in itertools.pairwise([*ends, len(command)]) if a < b]


def as_call(command: Command) -> Call:
    """For a run, its first."""
    return call_at(command)[0] if isinstance(command, bytes) else command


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

"""Tapes: calls in the form in which the core plays them. The core's tapes.h describes them."""

import array
import ctypes
import itertools
import weakref
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from gpuraster._core._library import Native
from gpuraster._core._records import TapeRecord

from ._commands import taped

ENDLESS = 1 << 62
_ASK_PYTHON = taped(Native("ask_python").number)
_cut = Native("cut_tape").call
_known: "weakref.WeakValueDictionary[int, Tape]" = weakref.WeakValueDictionary()


class Step(Protocol):
    """Something other than a command that a tape can hold."""

    def taped(self, context: Any) -> bytes:
        """The call that stands for it. It keeps all that this points into."""

    def serve(self, context: Any) -> bool:
        """After the core has not carried that call out. Returns whether it should try again."""


class Tape:
    __slots__ = ("__weakref__", "address", "code", "instead", "record", "steps")

    def __init__(
        self, context: Any, steps: Iterable[Any], height: int = 0, plays: int = ENDLESS
    ) -> None:
        """A step is a command or a Step. A routine too may have a method `taped`."""
        self.steps: dict[int, Any] = {}  # those that are not bytes, by their positions
        self.instead: Sequence[Any] = ()  # steps that come to the same mistake in their own order
        pieces, position = [], 0
        for step in steps:
            if type(step) is not bytes:
                self.steps[position] = step
                step = _call_taped(context, *step) if type(step) is tuple else step.taped(context)
            pieces.append(step)
            position += len(step)
        self.code: Any = b"".join(pieces)
        first = ctypes.c_size_t.from_buffer(ctypes.c_char_p(self.code)).value
        self.record = TapeRecord(first, position, plays, height)
        self.address = ctypes.addressof(self.record)
        _known[self.address] = self

    def make_room(self, size: int) -> None:
        """Lets the core record over it. Its steps must all be calls of natives."""
        self.code = array.array("B", self.code.ljust(size, b"\0"))
        self.record.code, self.record.room = self.code.buffer_info()

    @staticmethod
    def at(address: int) -> "Tape":
        return _known[address]


def _call_taped(context: Any, routine: Any, arguments: tuple[Any, ...]) -> bytes:
    return routine.taped(context, *arguments) if hasattr(routine, "taped") else _ASK_PYTHON


def cut(lists: int, code: bytes, *, has_runs: bool) -> list[bytes]:
    """Into commands, given the address of the core's Lists."""
    ends = array.array("q", bytes(len(code) + 8))  # a call has at least 8 bytes
    count = _cut(lists, code, ends.buffer_info()[0] + ends.itemsize, has_runs)
    return [code] if count == 1 else [code[a:b] for a, b in itertools.pairwise(ends[: count + 1])]

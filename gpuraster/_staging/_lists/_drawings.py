"""What a display list is compiled into. The core's drawings.h draws it."""

import ctypes
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from gpuraster._core._library import Native
from gpuraster._core._records import DrawingRecord, N
from gpuraster._pipeline._matrices import IDENTITY
from gpuraster._staging._open_batch import NOTHING_KNOWN
from gpuraster._staging._parts import NO_PARTS, Parts
from gpuraster.kernels.cpu._memory import address_of

from ._capture import Capture
from ._commands import Command, Switches, taped
from ._tapes import Tape

_enter = Native("enter_drawing", flags=N.IN_BLOCKS).number
_bind, _place, _leave = (
    Native(x).number for x in ("add_binding", "place_drawing", "leave_drawing")
)
_BLANK = DrawingRecord(matrix=IDENTITY, current=NOTHING_KNOWN, pushes=-1)


class Drawing:
    """What some commands draw, and what they leave behind, relative to where they start."""

    __slots__ = ("_kept", "address", "bindings", "commands", "parts", "record", "switches")

    def __init__(self, commands: Sequence[Any] = ()) -> None:
        self.commands = commands  # or drawings, for when it cannot be placed
        self.parts = NO_PARTS
        self.bindings: Sequence[tuple[Switches, int]] = ()  # each with the purpose of its state
        self.switches: Switches = ()
        self.record: Any = DrawingRecord.from_buffer_copy(_BLANK)
        self.address, self._kept = ctypes.addressof(self.record), list[object]()

    def give_parts(self, parts: Parts, bindings: Sequence[tuple[Switches, int]]) -> None:
        self.parts, self.bindings = parts, bindings
        self.record.parts, self.record.binding_count = parts.record, len(bindings)

    def end_as(self, capture: Capture) -> None:
        """It leaves behind what its commands have left on a capture."""
        record, core = self.record, capture.core
        record.current, record.mode = capture.stage.record.current, core.mode
        record.pen, record.has_pen = core.pen.place, core.pen.is_known
        if record.pushes >= 0:
            self._kept.append(pushed := np.array(capture.matrix_stack))
            record.matrix, record.pushed = capture.modelview, address_of(pushed)
            record.pushed_count = len(pushed)

    def _placing_steps(self) -> Iterator[Command]:
        made: Switches = ()
        for switches, purpose in self.bindings:
            yield from _switching(made, made := switches)
            yield taped(_bind, purpose)
        yield from _switching(made, self.switches)
        yield taped(_place, self.address)

    def _taped(self, context: Any, steps: Any) -> int:
        self._kept.append(tape := Tape(context, steps))
        return tape.address

    def taped(self, context: Any) -> bytes:
        if not self.record.placing:
            self.record.has_switches = bool(self.switches)
            self.record.placing = self._taped(context, self._placing_steps())
            Tape.at(self.record.placing).instead = self.commands
        return taped(_enter, self.address)

    def serve(self, context: Any) -> bool:
        """Makes the tape that it lacks. If it has both, tapes lie too deep in one another."""
        record, lists = self.record, context.lists
        if not record.playing:
            record.playing = self._taped(context, self.commands)
        elif record.is_run and not record.shading:
            with lists.capturing(context) as capture:
                lists.play(capture, self.commands)
                steps = lists.front.shaded_steps(capture)
            leaving = taped(_leave, self.address)
            record.shading = (
                record.playing if steps is None else self._taped(context, [*steps, leaving])
            )
        else:
            return False
        return True


def _switching(made: Switches, wanted: Switches) -> Iterator[Command]:
    """The calls that lead from some switches to later ones, which have all their keys."""
    earlier: Iterator[tuple[Hashable, Command]] = iter(made)
    # Once one is not among `earlier`, that is used up, and all the rest are called too.
    return (switch[1] for switch in wanted if switch not in earlier)

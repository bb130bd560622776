"""Plays tapes, and sees to the calls that the core stops at."""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any

from gpuraster._core._library import Native, entries
from gpuraster._core._records import ListsRecord, N
from gpuraster.common._errors import ArgumentError, Error, StateError

from ._commands import call_at
from ._front_end import FrontEnd
from ._tapes import Tape

_play = Native("play_tape").call


class Player:
    def __init__(self, front: FrontEnd) -> None:
        self.front = front
        self.state: Any = ListsRecord(ctypes.addressof(entries))
        self.address, self._frames = ctypes.addressof(self.state), self.state.frames
        self.skipping = False  # whether the rest of the innermost list is left out
        self.forgive: Callable[[Error], None] | None = None  # takes mistakes, so a list goes on

    @property
    def depth(self) -> int:
        """Of the lists that are being drawn."""
        return self._frames[count - 1].depth if (count := self.state.frame_count) else 0

    def play(self, context: Any, steps: Sequence[Any]) -> None:
        self.play_on(context, self.state.frame_count, Tape(context, steps))

    def play_on(self, context: Any, base: int, tape: Tape | None = None) -> None:
        """From a tape's start, or from where the core stopped, until `base` frames are left."""
        state, frames, held = self.state, self._frames, dict[int, Tape]()
        try:
            outcome = _play(context.core_address, base, tape.address) if tape else N.SUSPENDED
            while outcome == N.SUSPENDED:
                # A call may edit or delete the very lists that are being drawn.
                for frame in frames[base : state.frame_count]:
                    if frame.tape not in held:
                        held[frame.tape] = Tape.at(frame.tape)
                self._serve(context, frame, held[frame.tape])
                if (context := self.front.current()) is None:
                    return
                outcome = _play(context.core_address, base, 0)
        finally:
            state.frame_count, self.skipping = base, False

    def _serve(self, context: Any, frame: Any, tape: Tape) -> None:
        if (outcome := self.state.outcome) == N.DONE:
            return
        if outcome <= N.NO_ROOM:
            frame.position = frame.last
            return context.serve(outcome)  # type: ignore[no-any-return]
        step: Any = tape.steps.get(frame.last) or call_at(tape.code, frame.last)[0]
        try:
            if type(step) is tuple:
                step[0](*step[1])
            elif step.serve(context):
                frame.position = frame.last
        except (ArgumentError, StateError) as error:
            if self.forgive and not context.core.is_capture:
                return self.forgive(error)
            if tape.instead:
                self.play(context, tape.instead)
            raise
        if self.skipping:
            frame.position, self.skipping = tape.record.size, False

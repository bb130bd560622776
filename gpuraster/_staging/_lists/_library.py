"""A front end's display lists: records them, edits them and draws them."""

import ctypes
import functools
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpuraster._core._index import Index
from gpuraster._core._library import Native
from gpuraster._core._records import N
from gpuraster.kernels.cpu._memory import address_of

from ._capture import Capture
from ._commands import Command, Role, are_alike, as_call, copied, parted
from ._compile import compile_sections
from ._front_end import FrontEnd
from ._link import link
from ._list import START, DisplayList
from ._player import Player
from ._tapes import ENDLESS, Tape, cut

MAX_DEPTH: int = N.MAX_DEPTH  # of lists within lists, counting the outermost
# So many commands, with so many numbers, are quicker to carry out a few times than to compile.
_FEW_COMMANDS, _FEW_NUMBERS = 256, 1 << 14
_TINY_BYTES = 1 << 10  # staging so few vertices anew costs less than a draw of their own
_LENT_BYTES = 1 << 12  # of a list that the core may make anew by itself
_RECORDED_BYTES = 1 << 20  # after so many, Python takes what the doors have recorded
_key_of = Native("key_of_tape").call


@dataclass(slots=True)
class SharedLists:
    """What contexts that have the same lists have in common."""

    lists: dict[int, DisplayList] = field(default_factory=dict)
    tapes: Index = field(default_factory=Index)
    callers: defaultdict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    drawn: set[int] = field(default_factory=set)
    edited: set[int] = field(default_factory=set)  # since they were last drawn


class Library(Player):
    def __init__(self, front: FrontEnd, shared: SharedLists | None = None) -> None:
        super().__init__(front)
        self._shared = shared or SharedLists()
        self.lists, self.state.tapes = self._shared.lists, self._shared.tapes.address
        self._recording: list[Command] | None = None
        self.has_runs = True  # whether calls that only draw may be recorded as one command
        self._recorded: Any = None
        self._spare_captures: list[Capture] = []

    def _take_over(self) -> None:
        """A list that the core has opened by itself goes on as if the routine had opened it."""
        if (state := self.state).remade:
            name, size = state.remade - 1, state.recorded_size
            self.stop_recording()
            self.front.reopen(name)
            state.recorded_size = size

    @property
    def recording(self) -> list[Command] | None:
        """Where the routines' calls go, if anywhere."""
        self._take_over()
        return self._recording

    def get(self, name: int) -> DisplayList | None:
        """With its commands up to date. The core may then no longer make it anew."""
        self._take_over()
        if (listed := self.lists.get(name)) and (tape := listed.lent):
            listed.lent, tape.record.room = None, 0
            if tape.record.remakes:
                commands = cut(self.address, bytes(tape.code[: tape.record.size]), has_runs=True)
                listed.splice(0, len(listed.commands), commands, START)
        return listed

    def clear(self) -> None:
        self.stop_recording()
        for name in list(self.lists):
            self.define(name, None)
        self._shared.drawn.clear()
        self._shared.edited.clear()
        self._spare_captures.clear()

    def start_recording(self, *, executes: bool = False) -> None:
        state = self.state
        if self._recorded is None:
            self._recorded = np.empty(_RECORDED_BYTES // 8)
            state.recorded, state.capacity = address_of(self._recorded), _RECORDED_BYTES
        self._recording, self.has_runs = [], True
        state.recording, state.recorded_size = N.RECORDS | N.EXECUTES * executes, 0

    def stop_recording(self) -> None:
        self._recording, self.state.recording, self.state.remade = None, 0, 0

    def recorded(self) -> list[Command]:
        """The open list's commands so far. The doors write theirs onto a tape meanwhile."""
        commands = self.recording
        assert commands is not None
        if size := (state := self.state).recorded_size:
            code, state.recorded_size = ctypes.string_at(state.recorded, size), 0
            commands += cut(self.address, code, has_runs=self.has_runs)
        return commands

    def record(self, routine: Callable[..., Any], *arguments: Any) -> None:
        self.recorded().append((routine, copied(arguments)))

    @contextmanager
    def not_recording(self) -> Iterator[None]:
        before = self.recording, self.state.recording
        self.stop_recording()
        try:
            yield
        finally:
            self._recording, self.state.recording = before

    @contextmanager
    def capturing(self, context: Any) -> Iterator[Capture]:
        """Sends the routines' work to a capture."""
        before, spares = self.front.current(), self._spare_captures
        capture = spares.pop() if spares else self.front.new_capture(context)
        capture.start(context)
        self.front.make_current(capture)
        try:
            yield capture
            capture.finish(context)
        finally:
            self.front.make_current(before)
            capture.stage.restart()
            spares.append(capture)

    def define(self, name: int, listed: DisplayList | None) -> None:
        """None deletes it."""
        self.changed(name)
        if listed is None:
            self.lists.pop(name, None)
        else:
            self.lists[name] = listed

    def divide(self, name: int, start: int, count: int, after: Hashable) -> None:
        """Makes each of so many commands one call, so that an edit can count them."""
        listed, place = self.lists[name], start
        while place < min(start + count, len(listed.commands)):
            if len(calls := parted(listed.commands[place], start + count - place)) > 1:
                listed.splice(place, place + 1, calls, after)
            place += len(calls)

    def edit(self, name: int, start: int, stop: int, new: list[Command], after: Hashable) -> None:
        """See `DisplayList.splice`. Programs often put back just what was there."""
        listed = self.lists[name]
        if are_alike(old := listed.commands[start:stop], new):
            return
        listed.splice(start, stop, new, after)
        if listed.callees is not None and any(map(self._is_call, old + new)):
            listed.callees = None
        self.changed(name)

    def _is_call(self, command: Command) -> bool:
        return self.front.role_of(command) is Role.CALL

    def changed(self, name: int) -> None:
        """The list, and all that call it, must be linked again."""
        pending, shared = [name], self._shared
        while pending:
            if listed := self.get(name := pending.pop()):
                for key in listed.tapes:
                    shared.tapes[key] = 0
                listed.steps, listed.tapes, listed.height = {}, {}, None
            if name in shared.drawn:
                shared.edited.add(name)
            pending += shared.callers.pop(name, ())

    def _callee(self, command: Command) -> int | None:
        arguments = as_call(command)[1]
        return int(arguments[0]) if arguments and isinstance(arguments[0], int) else None

    def height(self, name: int, depth: int = 0) -> int:
        """How deep a list's calls go, counting itself. Over MAX_DEPTH stands for any more."""
        if (listed := self.get(name)) is None:
            return 0
        if listed.height is not None or depth >= MAX_DEPTH:
            return listed.height or 1
        if listed.callees is None:
            calls = filter(self._is_call, listed.commands)
            listed.callees = {n for n in map(self._callee, calls) if n is not None}
        height = 1
        for callee in listed.callees:
            self._shared.callers[callee].add(name)
            height = max(height, 1 + self.height(callee, depth + 1))
            if depth + height > MAX_DEPTH:
                return height
        listed.height = height
        return height

    def _steps_of_callee(self, context: Any, command: Command) -> list[Any] | None:
        return None if (name := self._callee(command)) is None else self._steps(context, name)

    def _steps(self, context: Any, name: int) -> list[Any]:
        if (listed := self.get(name)) is None:
            return []
        if (key := (context.core.mode, context.stage.inspector is not None)) not in listed.steps:
            is_shallow = self.height(name) <= MAX_DEPTH
            callee = (
                functools.partial(self._steps_of_callee, context) if is_shallow else lambda _: None
            )
            with context.stage.planes.device.active("compiling a display list"):
                items = [x for each in compile_sections(context, listed) for x in each.items or ()]
                listed.steps[key] = link(context, items, callee)
        return listed.steps[key]

    def _may_lend(self, name: int, listed: DisplayList, tape: Tape) -> bool:
        """Whether nothing else follows from the list's commands."""
        is_known = listed.tapes or listed.sections or listed.callees or name in self._shared.callers
        is_plain = not tape.steps and len(listed.tags) == 2 and len(tape.code) <= _LENT_BYTES
        return is_plain and not is_known

    def _new_tape(self, context: Any, name: int, listed: DisplayList) -> Tape:
        """A short list that was edited lately is not compiled yet, since it may well be again."""
        shared, commands, height = self._shared, listed.commands, self.height(name)
        is_edited = name in shared.edited
        shared.edited.discard(name)
        shared.drawn.add(name)
        if is_edited and len(commands) <= _FEW_COMMANDS and listed.numbers() <= _FEW_NUMBERS:
            tape = Tape(context, commands, height, N.PLAYS_AFTER_AN_EDIT)
            if self._may_lend(name, listed, tape):
                tape.make_room(_LENT_BYTES)
                listed.lent = tape
            return tape
        is_tiny = (
            len(commands) == 1 and type(commands[0]) is bytes and len(commands[0]) <= _TINY_BYTES
        )
        if is_tiny and not self._is_call(commands[0]) and not self.front.shades(context):
            return Tape(context, commands, height, ENDLESS)
        return Tape(context, self._steps(context, name), height)

    def draw(self, context: Any, name: int) -> None:
        """Recording must be off. A door may have drawn some of it already."""
        if (state := self.state).suspended:
            is_own, state.suspended = state.suspended == name + 1, 0
            if is_own:
                return self.play_on(context, state.base)
            state.frame_count = state.base
        if self.depth >= MAX_DEPTH or (listed := self.get(name)) is None:
            return
        tape = listed.tapes.get(key := _key_of(context.core_address, name))
        if tape is None or not tape.record.plays:
            tape = listed.tapes[key] = self._new_tape(context, name, listed)
            self._shared.tapes[key] = tape.address
        tape.record.plays -= 1
        self.play_on(context, state.frame_count, tape)

"""A front end's display lists: records them, edits them and draws them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from gpuraster.common._errors import ArgumentError, Error, StateError

from ._commands import Call, Command, FrontEnd, Role, Switches, are_alike, copied
from ._compile import Drawing, compile_sections
from ._link import leave_behind, link
from ._list import DisplayList

MAX_DEPTH = 64  # of lists within lists, counting the outermost
# So many commands, with so many numbers in arrays, are quicker to carry out once than to compile.
_FEW_COMMANDS, _FEW_NUMBERS = 256, 1024
PLAYS_AFTER_AN_EDIT = 4


class Library:
    __slots__ = (
        "_callers", "_drawn", "_edited", "depth", "forgive", "front", "lists", "recording",
        "skipping",
    )  # fmt: skip

    def __init__(self) -> None:
        self.front: FrontEnd
        self.lists: dict[int, DisplayList] = {}
        self.recording: list[Command] | None = None  # where the routines' calls go, if anywhere
        self.depth = 0  # of the lists that are being drawn
        self.skipping = False  # whether the rest of the innermost one is left out
        self.forgive: Callable[[Error], None] | None = None  # takes mistakes, so a list goes on
        self._drawn: set[int] = set()
        self._edited: dict[
            int, int
        ] = {}  # how many more times each is played before it is compiled
        self._callers: defaultdict[int, set[int]] = defaultdict(set)

    def another(self) -> "Library":
        """With the same lists, for a context that records and draws them by itself."""
        other = Library()
        other.lists, other._callers = self.lists, self._callers
        other._drawn, other._edited = self._drawn, self._edited
        return other

    def clear(self) -> None:
        self.lists.clear()
        self._callers.clear()
        self._drawn.clear()
        self._edited.clear()
        self.recording = None

    def record(self, routine: Callable[..., Any], *arguments: Any) -> None:
        assert self.recording is not None
        self.recording.append((getattr(routine, "shortcut", routine), copied(arguments)))

    @contextmanager
    def not_recording(self) -> Iterator[None]:
        recording, self.recording = self.recording, None
        try:
            yield
        finally:
            self.recording = recording

    def define(self, name: int, listed: DisplayList | None) -> None:
        """None deletes it."""
        if listed is None:
            self.lists.pop(name, None)
        else:
            self.lists[name] = listed
        self.changed(name)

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
        return type(command) is tuple and self.front.role(command) is Role.CALL

    def changed(self, name: int) -> None:
        """The list, and all that call it, must be linked again."""
        pending = [name]
        while pending:
            if listed := self.lists.get(name := pending.pop()):
                listed.steps, listed.height = {}, None
            if name in self._drawn:
                self._edited[name] = PLAYS_AFTER_AN_EDIT
            pending += self._callers.pop(name, ())

    def _callee(self, call: Call) -> int | None:
        arguments = call[1]
        return int(arguments[0]) if arguments and isinstance(arguments[0], int) else None

    def height(self, name: int, depth: int = 0) -> int:
        """How deep a list's calls go, counting itself. Over MAX_DEPTH stands for any more."""
        if (listed := self.lists.get(name)) is None:
            return 0
        if listed.height is not None or depth >= MAX_DEPTH:
            return listed.height or 1
        if listed.callees is None:
            calls: Any = filter(self._is_call, listed.commands)
            listed.callees = {n for n in map(self._callee, calls) if n is not None}
        height = 1
        for callee in listed.callees:
            self._callers[callee].add(name)
            height = max(height, 1 + self.height(callee, depth + 1))
            if depth + height > MAX_DEPTH:
                return height
        listed.height = height
        return height

    def _steps(self, context: Any, name: int, picking: bool) -> list[Any]:
        if (listed := self.lists.get(name)) is None:
            return []
        if (key := (self.front.mode(context), picking)) not in listed.steps:
            shallow = self.height(name) <= MAX_DEPTH

            def callee(call: Call) -> list[Any] | None:
                number = self._callee(call)
                return (
                    self._steps(context, number, picking)
                    if shallow and number is not None
                    else None
                )

            with context.stage.planes.device.active("compiling a display list"):
                sections = compile_sections(self.front, context, listed)
                items = [item for section in sections for item in section.items or ()]
                listed.steps[key] = link(self.front, context, items, picking, callee)
        return listed.steps[key]

    def draw(self, context: Any, name: int) -> None:
        """Recording must be off."""
        self.depth += 1
        try:
            front, is_worth = self.front, self._is_worth_compiling(name)
            if is_worth and (front.shades(context) or front.can_place(context, None)):
                self._play_list(context, name)
            elif listed := self.lists.get(name):
                self._play(context, listed.commands[:])
        finally:
            self.depth, self.skipping = self.depth - 1, False

    def _is_worth_compiling(self, name: int) -> bool:
        """Not a short list that was edited lately, since it may well be again."""
        if name not in self._edited:
            self._drawn.add(name)
            return True
        if plays := self._edited.pop(name) - 1:
            self._edited[name] = plays
        self.height(name)  # so that its callees' edits still reach it
        listed = self.lists.get(name) or DisplayList()
        return len(listed.commands) > _FEW_COMMANDS or listed.numbers() > _FEW_NUMBERS

    def _play_list(self, context: Any, name: int) -> None:
        steps = self._steps(context, name, context.stage.inspector is not None)
        self._play_on(context, name, steps, -1, self.front.mode(context))

    def _play_on(
        self, context: Any, name: int, steps: list[Any], place: int, mode: Hashable
    ) -> None:
        """After the step at `place`, of those that were compiled for `mode`."""
        picking = context.stage.inspector is not None
        while not self.skipping:
            if place >= 0 and type(steps[place]) is tuple and self.front.mode(context) != mode:
                # The rest was compiled for another mode. A live call is a step in every mode.
                mode, others = self.front.mode(context), self._steps(context, name, picking)
                found = next((i for i, other in enumerate(others) if other is steps[place]), None)
                if found is not None:
                    steps, place = others, found
            if (place := place + 1) == len(steps):
                return
            self._play(context, (steps[place],))

    def forgives(self, error: BaseException) -> bool:
        """Whether a list goes on after it."""
        if self.forgive is None or not isinstance(error, ArgumentError | StateError):
            return False
        self.forgive(error)
        return True

    def _play(self, context: Any, steps: Sequence[Any]) -> None:
        for step in steps:
            if type(step) is tuple:
                try:
                    step[0](*step[1])
                except Error as error:
                    if not self.forgives(error):
                        raise
                if self.skipping:
                    return
            elif type(step) is bytes:
                self.front.put(step)
            elif step.is_run and self.front.draw_shaded(context, step):
                leave_behind(context, step)
            elif self.front.can_place(context, step.pushes):
                self._place(context, step)
            else:
                self._play(context, step.commands)

    def _place(self, context: Any, drawing: Drawing) -> None:
        stage, front = context.stage, self.front
        if not stage.has_room(drawing.parts.packets):
            context.run()
        current, bindings, made = stage.current(), [], ()
        for switches, style in drawing.bindings:
            if switches is not made:
                made = _switch(made, switches)
            bindings.append((front.state_id(context, style), stage.surface))
        if drawing.switches is not made:
            _switch(made, drawing.switches)
        if bindings:
            stage.add_parts(drawing.parts, bindings, context.modelview, current)
        leave_behind(context, drawing)
        context.run_if_full()


def _switch(made: Switches, wanted: Switches) -> Any:
    """Makes the calls that lead from some switches to later ones, which have all their keys."""
    earlier: Iterator[tuple[Hashable, Call]] = iter(made)
    for switch in wanted:
        if switch not in earlier:  # then `earlier` is used up, and all the rest are called too
            routine, arguments = switch[1]
            routine(*arguments)
    return wanted

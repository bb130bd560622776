"""Links a list's compiled runs, matrix calls, switches and callees into a few large drawings.

Every call of another list adds rows that point to that list's own vertices, under another matrix.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpuraster._core._library import Native
from gpuraster._core._records import N
from gpuraster._staging._meshes import Model
from gpuraster._staging._parts import PART, Parts
from gpuraster.common._errors import Error

from ._capture import Capture
from ._commands import Command, Role, Switches, as_call
from ._drawings import Drawing

# A drawing ends at this size, and a callee that is larger is called live.
MOST_PARTS, MOST_PACKETS = 1 << 16, 1 << 28
Callee = Callable[[Command], list[Any] | None]
"""Gives the steps of the list that a command calls."""

_link = Native("link_drawing")


def _merged(first: Switches, second: Switches) -> Switches:
    if not first or not second:
        return first or second
    keys = {key for key, _ in second}
    return (*(switch for switch in first if switch[0] not in keys), *second)


class _Linker:
    def __init__(self, context: Any, capture: Capture, callee: Callee) -> None:
        self._front, self._context, self._capture = context.lists.front, context, capture
        self._callee, self._parts = callee, capture.stage.regions[N.PARTS]
        self._bindings: dict[tuple[Switches, int], int] = {}
        self._memory: dict[int, object] = {}  # by identity
        self._drawing = Drawing()

    def _push_to(self, pushes: int) -> bool:
        """Returns whether a stack could hold so many more."""
        record, depth = self._drawing.record, self._capture.core.pushed[N.MODELVIEW_STACK] + pushes
        if depth < N.STACK_DEPTH:
            record.pushes = max(record.pushes, depth)
        return bool(depth < N.STACK_DEPTH)

    def _add_drawing(self, inner: Drawing) -> bool:
        drawing, parts, count = self._drawing, inner.parts, self._parts.used
        packets = self._capture.stage.record.packets + parts.packets
        if count and (count + len(parts.table) > MOST_PARTS or packets > MOST_PACKETS):
            return False
        if inner.record.pushes >= 0 and not self._push_to(inner.record.pushes):
            return False
        numbers = [
            self._bindings.setdefault(
                (_merged(drawing.switches, switches), purpose), len(self._bindings)
            )
            for switches, purpose in inner.bindings
        ]
        self._capture.call(_link, inner.address, np.array(numbers, np.int32))
        self._memory[id(parts.memory)] = parts.memory
        drawing.switches = _merged(drawing.switches, inner.switches)
        return True

    def _add_mesh(self, mesh: Any, instances: Any = None) -> bool:
        device, model = self._context.stage.planes.device, Model(mesh, instances, "drawmesh")
        if not 0 < model.packets <= MOST_PACKETS:
            return False
        stock = model.contents.stock(device, 2)  # a list is made to be drawn again
        if stock.streamed:
            return False
        inner = Drawing()
        inner.give_parts(model.as_parts(device, stock, self._capture.indexed), [((), N.FOR_BODY)])
        return self._add_drawing(inner)

    def _add_command(self, command: Command, role: Role) -> bool:
        if role is Role.MATRIX:
            self._capture.lists.play(self._capture, [command])
            return self._push_to(0)
        if role not in (Role.SWITCH, Role.MATERIAL):
            return role is Role.MESH and self._add_mesh(*as_call(command)[1])
        hash(switch := ((self._front.switch_key(as_call(command)), command),))
        self._drawing.switches = _merged(self._drawing.switches, switch)
        if role is Role.MATERIAL:
            self._capture.stage.record.current.follows_surface = False
        return True

    def takes(self, item: Any) -> bool:
        """Returns whether it could take the item in."""
        if isinstance(item, Drawing | list):
            return isinstance(item, Drawing) and self._add_drawing(item)
        if (role := self._front.role_of(item)) is Role.NAME:
            return self._context.stage.inspector is None
        if role is Role.CALL:
            if (steps := self._callee(item)) is None or len(steps) > 1:
                return False
            return not steps or (isinstance(steps[0], Drawing) and self._add_drawing(steps[0]))
        try:
            return self._add_command(item, role)
        except (Error, TypeError, IndexError):  # it is raised again when the list is called
            return False

    def finish(self, commands: list[Any]) -> Drawing:
        drawing, stage = self._drawing, self._capture.stage
        if self._parts.used:
            table = stage.rows(N.PARTS).copy().view(PART)
            drawing.give_parts(
                Parts(table, self._memory, stage.record.packets), list(self._bindings)
            )
        drawing.commands = commands
        drawing.end_as(self._capture)
        return drawing


def link(context: Any, items: list[Any], callee: Callee) -> list[Any]:
    """Drawings, and the commands that stay live between them."""
    steps: list[Any] = []
    place = 0
    while place < len(items):
        start = place
        with context.lists.capturing(context) as capture:
            linker = _Linker(context, capture, callee)
            while place < len(items) and linker.takes(items[place]):
                place += 1
            if place > start:
                steps.append(linker.finish(items[start:place]))
        while place < len(items) and (place == start or _is_live(context, items[place])):
            steps += items[place] if isinstance(items[place], list) else [items[place]]
            place += 1
    return steps


def _is_live(context: Any, item: Any) -> bool:
    if isinstance(item, Drawing | list):
        return isinstance(item, list)
    return context.lists.front.role_of(item) is Role.LIVE

"""Links a list's compiled runs, matrix calls, switches and callees into a few large drawings.

Every call of another list adds rows that point to that list's own vertices, under another matrix.
"""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from gpuraster._pipeline._matrices import IDENTITY, Matrix, product
from gpuraster._staging._meshes import Model
from gpuraster._staging._parts import Parts
from gpuraster.common._errors import Error

from ._commands import Call, Canvas, Capture, FrontEnd, Role, Switches
from ._compile import Drawing

# A drawing ends at this size, and a callee that is larger is called live.
MOST_PARTS, MOST_PACKETS = 1 << 16, 1 << 28


def leave_behind(canvas: Canvas, drawing: Drawing) -> None:
    """Changes the current values and matrices as the drawing's commands would."""
    canvas.stage.adopt(drawing.current)
    if not drawing.pen and drawing.pushes is None:
        return
    base = canvas.modelview

    def placed(matrix: Matrix) -> Matrix:
        return base if matrix is IDENTITY else product(matrix, base)

    if drawing.pen:
        canvas.put_pen(drawing.pen[0], placed(drawing.pen[1]))
    if drawing.pushes is not None:
        canvas.matrix_stack += map(placed, drawing.pushed)
        canvas.modelview = placed(drawing.matrix)


def _merged(first: Switches, second: Switches) -> Switches:
    if not first or not second:
        return first or second
    keys = {key for key, _ in second}
    return (*(switch for switch in first if switch[0] not in keys), *second)


class _Linker:
    def __init__(self, front: FrontEnd, context: Any, capture: Capture) -> None:
        self._front, self._context, self._capture = front, context, capture
        self._bindings: dict[tuple[Switches, Hashable], int] = {}
        self.drawing = Drawing([])

    def _push_to(self, pushes: int) -> None:
        depth = len(self._capture.matrix_stack) + pushes
        self.drawing.pushes = max(self.drawing.pushes or 0, depth)

    def add_drawing(self, inner: Drawing) -> bool:
        capture, drawing, placements = self._capture, self.drawing, self._capture.stage.placements
        if placements.count and (
            placements.count + len(inner.parts.owners) > MOST_PARTS
            or placements.packets + inner.parts.packets > MOST_PACKETS
        ):
            return False
        if inner.parts.owners:
            bindings = [
                self._bindings.setdefault(
                    (_merged(drawing.switches, switches), style), len(self._bindings)
                )
                for switches, style in inner.bindings
            ]
            placements.add(inner.parts, bindings, capture.modelview, capture.stage.current())
        drawing.switches = _merged(drawing.switches, inner.switches)
        if inner.pushes is not None:
            self._push_to(inner.pushes)
        leave_behind(capture, inner)
        return True

    def _add_mesh(self, mesh: Any, instances: Any = None) -> bool:
        device, indexed = self._context.stage.planes.device, self._front.indexed(self._context)
        model = Model(mesh, instances, "drawmesh")
        if not 0 < model.packets <= MOST_PACKETS:
            return False
        stock = model.contents.stock(device, 2)  # a list is made to be drawn again
        return not stock.streamed and self.add_drawing(
            Drawing([], model.as_parts(device, stock, indexed), [((), None)])
        )

    def add_call(self, call: Call, role: Role) -> bool:
        """Whether it could be taken in."""
        try:
            if role is Role.MATRIX:
                call[0](*call[1])
                self._push_to(0)
            elif role in (Role.SWITCH, Role.MATERIAL):
                switch = ((self._front.switch_key(call), call),)
                hash(switch)
                self.drawing.switches = _merged(self.drawing.switches, switch)
                if role is Role.MATERIAL:
                    self._capture.stage.set_surface(self._capture.stage.surface)
            else:
                return role is Role.MESH and self._add_mesh(*call[1])
        except (Error, TypeError, IndexError):  # it is raised again when the list is called
            return False
        return True

    def finish(self) -> Drawing:
        capture, drawing, placements = self._capture, self.drawing, self._capture.stage.placements
        if placements.count:
            parts, _, numbers, _ = placements.joined(
                slice(None), self._front.indexed(self._context)
            )
            parts["binding"] = np.array(numbers)[parts["binding"]]
            owners = placements.owners(slice(None))
            drawing.parts = Parts(parts.tobytes(), owners, placements.packets)
        drawing.bindings, drawing.current = list(self._bindings), capture.stage.current()
        drawing.pen = None if capture.pen is None else (capture.pen, capture.pen.modelview)
        drawing.matrix, drawing.pushed = capture.modelview, capture.matrix_stack
        return drawing


def link(
    front: FrontEnd,
    context: Any,
    items: list[Any],
    picking: bool,
    callee: Callable[[Call], list[Any] | None],
) -> list[Any]:
    """Drawings, and the commands that stay live between them. `callee` gives a call's steps."""
    steps: list[Any] = []
    place = 0
    while place < len(items):
        start = place
        with front.capturing(context) as capture:
            linker = _Linker(front, context, capture)
            while place < len(items) and _taken(front, linker, items[place], picking, callee):
                place += 1
            if place > start:
                linker.drawing.commands = items[start:place]
                steps.append(linker.finish())
        while place < len(items) and (place == start or _is_live(front, items[place])):
            steps += items[place] if isinstance(items[place], list) else [items[place]]
            place += 1
    return steps


def _is_live(front: FrontEnd, item: Any) -> bool:
    return isinstance(item, list) or (isinstance(item, tuple) and front.role(item) is Role.LIVE)


def _taken(front: FrontEnd, linker: _Linker, item: Any, picking: bool, callee: Any) -> bool:
    if isinstance(item, Drawing):
        return linker.add_drawing(item)
    if not isinstance(item, tuple):
        return False
    role = front.role(item)
    if role is Role.NAME:
        return not picking
    if role is not Role.CALL:
        return linker.add_call(item, role)
    steps = callee(item)
    if steps is None or len(steps) > 1:
        return False
    return not steps or (isinstance(steps[0], Drawing) and linker.add_drawing(steps[0]))

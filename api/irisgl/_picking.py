"""Guide chapter 12: picking and selecting, with the name stack."""

from typing import Any

from gpuraster._pipeline._inspection import Hits, Inspector
from gpuraster._pipeline._matrices import IDENTITY, window_region
from gpuraster.common._errors import StateError

from . import _arguments as check
from . import _constants as c
from ._attributes import Picking
from ._context import Context, any_window, idle_window
from ._devices import devices

__all__ = [
    "pick", "endpick", "picksize", "gselect", "endselect", "initnames", "loadname", "pushname",
    "popname", "gethitcode", "clearhitcode",
]  # fmt: skip

MAX_NAMES = 1000


def buffer_size(routine: str, arguments: tuple[Any, ...]) -> int:
    """C's buffer may come before it."""
    if len(arguments) not in (1, 2):
        raise check.expected(routine, "the argument", "the buffer's size", arguments)
    return check.integer(routine, "the size", arguments[-1], 0)


def start_inspecting(context: Context, picking: Picking, inspector: Inspector) -> None:
    if context.picking:
        raise StateError(
            f"{picking.routine}: not allowed until what {context.picking.routine} began ends"
        )
    context.run()
    context.stage.inspector = inspector
    context.pick_with(picking)


def stop_inspecting(routine: str, *starters: str) -> tuple[Picking, Any]:
    context = idle_window(routine)
    picking, inspector = context.picking, context.stage.inspector
    if picking is None or picking.routine not in starters:
        raise StateError(f"{routine}: call {starters[0]} first")
    try:
        context.run()
    finally:
        context.stage.inspector = None
        context.pick_with(None)
        context.change(**picking.matrices)
    return picking, inspector


def pick(*arguments: Any) -> None:
    """pick(size): until `endpick`, draw nothing, and note what reaches the region at the cursor.

    The projection is replaced, so give it again. `size` is the most numbers to return.
    """
    context, size = idle_window("pick"), buffer_size("pick", arguments)
    x, y = (a - b for a, b in zip(devices.cursor_position(), context.drawable.origin))
    region = window_region(context.draw_state().viewport, x, y, *context.pick_size)
    name = "modelview" if context.matrix_mode == c.MSINGLE else "projection"
    start_inspecting(context, Picking("pick", size, region, {name: getattr(context, name)}), Hits())
    setattr(context, name, IDENTITY)


def gselect(*arguments: Any) -> None:
    """gselect(size): like `pick`, for all that reaches the current view volume."""
    start_inspecting(
        idle_window("gselect"), Picking("gselect", buffer_size("gselect", arguments)), Hits()
    )


def end_picking(routine: str, *starters: str) -> tuple[list[int], int]:
    """Also returns how many hits are in the list, which is negative if more did not fit."""
    picking, hits = stop_inspecting(routine, *starters)
    any_window(routine).hit_code |= hits.planes
    stacks, numbers = [(), *hits.labels], list[int]()
    for count, section in enumerate(sorted(hits.depths)):
        if len(numbers) + 1 + len(stacks[section]) > picking.size:
            return numbers, -count
        numbers += [len(stacks[section]), *stacks[section]]
    return numbers, len(hits.depths)


def endpick() -> list[int]:
    """End picking, and bring back the projection that it replaced.

    For each state of the name stack under which something was hit, the result has the number of
    names and then the names, bottom first. It stops before the first of those that would not fit.
    """
    return end_picking("endpick", "pick", "gselect")[0]


def endselect() -> list[int]:
    """End selecting. The result is like `endpick`'s."""
    return end_picking("endselect", "gselect", "pick")[0]


def picksize(width: int, height: int) -> None:
    """Set the picking region's size in pixels, for the next `pick`. It starts 10 by 10."""
    idle_window("picksize").pick_size = (
        check.integer("picksize", "width", width, 1, 32767),
        check.integer("picksize", "height", height, 1, 32767),
    )


def _change_names(routine: str, dropped: int, *added: int) -> None:
    context = idle_window(routine)
    added = tuple(
        (check.integer(routine, "name", name, -(2**15), 2**16 - 1) ^ 0x8000) % 2**16 - 0x8000
        for name in added
    )
    if context.picking is None or not isinstance(context.stage.inspector, Hits):
        return
    names = context.picking.names
    if len(names) - dropped + len(added) > MAX_NAMES:
        raise StateError(f"{routine}: the name stack is full, at {MAX_NAMES} names")
    names[max(len(names) - dropped, 0) :] = added
    context.stage.mark(tuple(names))


def initnames() -> None:
    """Empty the name stack. It is used only while picking or selecting, and starts empty."""
    _change_names("initnames", MAX_NAMES)


def loadname(name: int) -> None:
    """Put a 16-bit name in place of the top of the name stack, or on it if it is empty."""
    _change_names("loadname", 1, name)


def pushname(name: int) -> None:
    """Put a name on the name stack, which holds 1000."""
    _change_names("pushname", 0, name)


def popname() -> None:
    """Take the top name, if there is one, off the name stack."""
    _change_names("popname", 1)


def gethitcode() -> int:
    """LEFTPLANE, RIGHTPLANE, BOTTOMPLANE, TOPPLANE, NEARPLANE and FARPLANE, or-ed, for those that
    had a whole primitive behind them while picking or selecting, since `clearhitcode`."""
    context = idle_window("gethitcode")
    if isinstance(hits := context.stage.inspector, Hits):
        context.run()
        context.hit_code, hits.planes = context.hit_code | hits.planes, 0
    return context.hit_code


def clearhitcode() -> None:
    """Make `gethitcode` 0."""
    gethitcode()
    any_window("clearhitcode").hit_code = 0

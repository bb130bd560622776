"""Guide chapter 11.4: cursors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._errors import ArgumentError
from gpuraster.display._surface import CrossHair, Cursor, Glyph

from . import _arguments as check
from ._color import pack_rgb, unpack_rgb
from ._context import Context, any_window, process
from ._palette import CURSOR

__all__ = [
    "curstype", "defcursor", "curorigin", "setcursor", "getcursor", "curson", "cursoff",
    "RGBcursor", "gRGBcursor",
]  # fmt: skip

# The side and the planes of each type.
_TYPES = {"C16X1": (16, 1), "C16X2": (16, 2), "C32X1": (32, 1), "C32X2": (32, 2), "CCROSS": (0, 0)}


@dataclass
class _Definition:
    indices: NDArray[Any] | None  # bottom row first; None for the cross-hair
    origin: tuple[int, int] = (0, 0)


def _shape(context: Context) -> Cursor:
    frame, colors = context.frame, process.palette.maps[CURSOR]
    if not frame.cursor_on or not frame.cursor:
        return "ARROW" if frame.cursor_on else None
    if (indices := process.cursors[frame.cursor].indices) is None:
        return CrossHair(unpack_rgb(int(colors[3])))
    packed = np.where(indices > 0, colors[indices] | 0xFF000000, 0).astype("<u4")[::-1]
    x, y = (min(each, len(indices) - 1) for each in frame.cursor_origin)
    return Glyph(packed.copy().view(np.uint8).reshape(*packed.shape, 4), (x, len(indices) - 1 - y))


def recolor_cursors() -> None:
    for context in process.windows.values():
        if context.frame.cursor:
            context.drawable.set_cursor(_shape(context))


def curstype(kind: int) -> None:
    """Choose what `defcursor` defines: C16X1, the default, C16X2, C32X1 or C32X2, by the side and
    the number of planes; or CCROSS, two lines across the window in cursor colour 3."""
    check.choice("curstype", "kind", kind, _TYPES)
    process.cursor_type = int(kind)


def defcursor(number: int, bits: Any = ()) -> None:
    """Define a cursor from 16-bit numbers: each plane's rows from the bottom, highest bit leftmost.

    Its colours are entries 1 to 3 of CURSORDRAW's map, and 0 is clear. Cursor 0 is the usual arrow.
    """
    number = check.integer("defcursor", "number", number, 1, 32767)
    side, planes = check.choice("defcursor", "the type", process.cursor_type, _TYPES)
    indices: Any = None
    if planes:
        words, count = check.integers("defcursor: bits", bits).ravel(), planes * side * side // 16
        if len(words) < count:
            raise ArgumentError(f"defcursor: this type needs {count} numbers, not {len(words)}")
        masks = np.unpackbits(words[:count].astype(">u2").view(np.uint8)).reshape(
            planes, side, side
        )
        indices = sum(mask << k for k, mask in enumerate(masks))
    process.cursors[number] = _Definition(indices)
    recolor_cursors()


def curorigin(number: int, x: int, y: int) -> None:
    """Choose the pixel of a cursor, from its bottom left, that points; from the next
    `setcursor`."""
    origin = check.integer("curorigin", "x", x, 0, 31), check.integer("curorigin", "y", y, 0, 31)
    if number := check.defined("curorigin", number, process.cursors, "defcursor"):
        process.cursors[number].origin = origin


def setcursor(number: int, color: int = 0, mask: int = 0) -> None:
    """Use a cursor in the current window. The other two arguments are ignored."""
    context = any_window("setcursor")
    context.frame.cursor = number = check.defined("setcursor", number, process.cursors, "defcursor")
    if number:
        context.frame.cursor_origin = process.cursors[number].origin
    context.drawable.set_cursor(_shape(context))


def getcursor() -> tuple[int, int, int, bool]:
    """The cursor's number, two numbers that mean nothing, and whether it shows."""
    frame = any_window("getcursor").frame
    return frame.cursor, 0, 0, frame.cursor_on


def _show(routine: str, on: bool) -> None:
    context = any_window(routine)
    context.frame.cursor_on = on
    context.drawable.set_cursor(_shape(context))


def curson() -> None:
    """Show the cursor in the current window, as at first."""
    _show("curson", True)


def cursoff() -> None:
    """Hide the cursor in the current window."""
    _show("cursoff", False)


def RGBcursor(number: int, red: int, green: int, blue: int, *masks: int) -> None:
    """The older form of `setcursor`, which also sets cursor colour 1. The masks are ignored."""
    color = pack_rgb("RGBcursor", red, green, blue)
    setcursor(number)
    process.palette.maps[CURSOR][1] = color
    recolor_cursors()


def gRGBcursor() -> tuple[int, ...]:
    """The cursor's number, its colour 1, three full masks, and whether it shows."""
    number, _, _, shows = getcursor()
    return number, *unpack_rgb(int(process.palette.maps[CURSOR][1])), 255, 255, 255, shows

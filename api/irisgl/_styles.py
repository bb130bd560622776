"""Guide chapters 2.2.4, 2.5 and 2.6: sizes, line styles, patterns and polygon modes."""

from typing import Any

import numpy as np

from gpuraster._core._library import Native
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._layout import K

from . import _arguments as check
from ._attributes import SCHEMA
from ._context import any_window, idle_window, process
from ._definitions import KNOWN
from ._setters import natively, setter

__all__ = [
    "pntsize", "pntsizef", "linewidth", "linewidthf", "getlwidth", "deflinestyle", "setlinestyle",
    "getlstyle", "lsrepeat", "getlsrepeat", "lsbackup", "getlsbackup", "resetls", "getresetls",
    "defpattern", "setpattern", "getpattern", "polymode",
]  # fmt: skip


def _using(row: str, definitions: str) -> Native:
    return Native("use_defined", SCHEMA.places[row].start, data=KNOWN[definitions].record)


@setter("point_size")
def pntsize(size: int) -> None:
    """Set the side of points, or the diameter of smooth ones, in pixels."""


@setter("point_size")
def pntsizef(size: float) -> None:
    """Like `pntsize`. Only smooth points keep the fraction."""


@setter("line_width")
def linewidth(width: int) -> None:
    """Set the width of lines in pixels, measured along the axis that a line is shorter on."""


@setter("line_width")
def linewidthf(width: float) -> None:
    """Like `linewidth`. Smooth lines keep the fraction, and are measured straight across."""


def getlwidth() -> int:
    """The width of lines, to the nearest pixel."""
    return max(1, int(any_window("getlwidth").attributes.line_width + 0.5))


def deflinestyle(index: int, style: int) -> None:
    """Define a line style: 16 bits that say which pixels to draw, the lowest first. 0 is solid."""
    index = check.integer("deflinestyle", "index", index, 1, 65535)
    process.definitions.linestyles[index] = check.word("deflinestyle", "style", style) & 0xFFFF
    KNOWN["linestyles"][index] = 1
    process.redefined()


@natively(_using("linestyle", "linestyles"))
def setlinestyle(index: int) -> None:
    """Use a line style. It runs on through the segments of a block."""
    index = check.defined("setlinestyle", index, process.definitions.linestyles, "deflinestyle")
    idle_window("setlinestyle").change(linestyle=index)


def getlstyle() -> int:
    """The number of the line style."""
    return any_window("getlstyle").attributes.linestyle


@setter("lsrepeat")
def lsrepeat(factor: int) -> None:
    """Make each bit of the line style last so many pixels."""


def getlsrepeat() -> int:
    """How many pixels each bit of the line style lasts."""
    return any_window("getlsrepeat").attributes.lsrepeat


@setter("lsbackup")
def lsbackup(enable: bool) -> None:
    """Choose whether the last two pixels of each line are drawn whatever its style."""


def getlsbackup() -> bool:
    """What `lsbackup` set."""
    return any_window("getlsbackup").attributes.lsbackup


@setter("resetls")
def resetls(enable: bool) -> None:
    """Choose whether the line style starts anew at each segment."""


def getresetls() -> bool:
    """What `resetls` set."""
    return any_window("getresetls").attributes.resetls


def defpattern(index: int, size: int, mask: Any) -> None:
    """Define a pattern of 16, 32 or 64 pixels each way, which tiles the window. 0 is solid.

    `mask` has 16-bit numbers, row by row from the bottom, with the highest bit leftmost.
    """
    index = check.integer("defpattern", "index", index, 1, 65535)
    side = check.choice("defpattern", "size", size, {f"PATTERN_{n}": n for n in (16, 32, 64)})
    shorts = check.integers("defpattern: mask", mask).ravel()
    if shorts.size != side * side // 16:
        raise ArgumentError(
            f"defpattern: mask must have {side * side // 16} numbers, not {shorts.size}"
        )
    bits = np.unpackbits(shorts.astype(">u2").view(np.uint8)).reshape(side, side)
    rows = np.packbits(np.tile(bits, (K.PATTERN_SIDE // side,) * 2), bitorder="little")
    process.definitions.patterns[index] = tuple(rows.view("<u4").tolist())
    KNOWN["patterns"][index] = 1
    process.redefined()


@natively(_using("pattern", "patterns"))
def setpattern(index: int) -> None:
    """Use a pattern for polygons and `clear`. One that is not defined stands for 0."""
    index = check.integer("setpattern", "the index", index)
    idle_window("setpattern").change(pattern=index * (index in process.definitions.patterns))


def getpattern() -> int:
    """The number of the pattern."""
    return any_window("getpattern").attributes.pattern


@setter("polymode")
def polymode(mode: int) -> None:
    """Draw polygons filled (PYM_FILL), as their vertices (PYM_POINT), as closed lines (PYM_LINE),
    or as only the outermost pixels of their filling (PYM_HOLLOW)."""

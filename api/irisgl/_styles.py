"""Guide chapters 2.2.4, 2.5 and 2.6: sizes, line styles, patterns and polygon modes."""

from typing import Any

import numpy as np

from gpuraster._shortcuts import shortcut
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import any_window, idle_window, process
from ._settings import setting

__all__ = [
    "pntsize", "pntsizef", "linewidth", "linewidthf", "getlwidth", "deflinestyle", "setlinestyle",
    "getlstyle", "lsrepeat", "getlsrepeat", "lsbackup", "getlsbackup", "resetls", "getresetls",
    "defpattern", "setpattern", "getpattern", "polymode",
]  # fmt: skip

MAX_WIDTH = MAX_REPEAT = 255
_POLYGON_MODES = {name: value for name, value in vars(c).items() if name.startswith("PYM_")}


def _size(routine: str, value: Any) -> float:
    if not 0 <= (size := check.number(routine, "the size", value)) <= MAX_WIDTH:
        raise check.expected(routine, "the size", f"from 0 to {MAX_WIDTH} pixels", value)
    return size or 1


@setting
def pntsize(size: int) -> None:
    """Set the side of points, or the diameter of smooth ones, in pixels."""
    idle_window("pntsize").change(point_size=max(int(_size("pntsize", size)), 1))


@setting
def pntsizef(size: float) -> None:
    """Like `pntsize`. Only smooth points keep the fraction."""
    idle_window("pntsizef").change(point_size=_size("pntsizef", size))


@setting
def linewidth(width: int) -> None:
    """Set the width of lines in pixels, measured along the axis that a line is shorter on."""
    idle_window("linewidth").change_features(line_width=max(int(_size("linewidth", width)), 1))


@setting
def linewidthf(width: float) -> None:
    """Like `linewidth`. Smooth lines keep the fraction, and are measured straight across."""
    idle_window("linewidthf").change_features(line_width=_size("linewidthf", width))


def getlwidth() -> int:
    """The width of lines, to the nearest pixel."""
    return max(1, int(any_window("getlwidth").features.line_width + 0.5))


def deflinestyle(index: int, style: int) -> None:
    """Define a line style: 16 bits that say which pixels to draw, the lowest first. 0 is solid."""
    index = check.integer("deflinestyle", "index", index, 1, 65535)
    process.definitions.linestyles[index] = check.word("deflinestyle", "style", style) & 0xFFFF
    process.redefined()


@shortcut("irisgl_use_defined", "linestyle", "linestyles")
def setlinestyle(index: int) -> None:
    """Use a line style. It runs on through the segments of a block."""
    index = check.defined("setlinestyle", index, process.definitions.linestyles, "deflinestyle")
    idle_window("setlinestyle").change_features(linestyle=index)


def getlstyle() -> int:
    """The number of the line style."""
    return any_window("getlstyle").features.linestyle


@setting
def lsrepeat(factor: int) -> None:
    """Make each bit of the line style last so many pixels."""
    idle_window("lsrepeat").change_features(
        lsrepeat=check.integer("lsrepeat", "factor", factor, 1, MAX_REPEAT)
    )


def getlsrepeat() -> int:
    """How many pixels each bit of the line style lasts."""
    return any_window("getlsrepeat").features.lsrepeat


def lsbackup(enable: bool) -> None:
    """Choose whether the last two pixels of each line are drawn whatever its style."""
    idle_window("lsbackup").change_features(lsbackup=check.flag("lsbackup", "enable", enable))


def getlsbackup() -> bool:
    """What `lsbackup` set."""
    return any_window("getlsbackup").features.lsbackup


def resetls(enable: bool) -> None:
    """Choose whether the line style starts anew at each segment."""
    idle_window("resetls").change(resetls=check.flag("resetls", "enable", enable))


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
    process.redefined()


@shortcut("irisgl_use_defined", "pattern", "patterns")
def setpattern(index: int) -> None:
    """Use a pattern for polygons and `clear`. One that is not defined stands for 0."""
    index = check.integer("setpattern", "the index", index)
    idle_window("setpattern").change_features(
        pattern=index * (index in process.definitions.patterns)
    )


def getpattern() -> int:
    """The number of the pattern."""
    return any_window("getpattern").features.pattern


@setting
def polymode(mode: int) -> None:
    """Draw polygons filled (PYM_FILL), as their vertices (PYM_POINT), as closed lines (PYM_LINE),
    or as only the outermost pixels of their filling (PYM_HOLLOW)."""
    idle_window("polymode").change_features(
        polymode=check.choice("polymode", "mode", mode, _POLYGON_MODES)
    )

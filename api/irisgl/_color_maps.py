"""Guide chapters 4.4 to 4.8: colour maps, blinking, multimap mode and gamma."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._bitplanes import NORMAL
from gpuraster.display._screen import screen
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._color import pack_rgb, unpack_rgb
from ._context import any_window, idle_window, process
from ._cursors import recolor_cursors
from ._palette import CURSOR, SMALL_MAP, SMALL_MAPS

__all__ = [
    "mapcolor", "getmcolor", "mapcolors", "getmcolors", "blink", "onemap", "multimap", "getcmmode",
    "setmap", "getmap", "cyclemap", "gammaramp", "blankscreen",
]  # fmt: skip


def _small_map_start() -> int | None:
    """Where the current map starts in the large one, in multimap mode."""
    context = process.current
    return SMALL_MAP * process.palette.small_map if context and context.config.multimap else None


def _entries(routine: str, first: int, last: int) -> NDArray[np.uint32]:
    """Some entries of the current draw mode's map, to read or change."""
    layer = process.current.layer if process.current else NORMAL
    colors, start = process.palette.maps[layer], _small_map_start()
    if layer == NORMAL and start is not None:
        colors = colors[start : start + SMALL_MAP]
    first = check.integer(routine, "index", first, 0, len(colors) - 1)
    return colors[
        first : check.integer(routine, "the last index", last, first, len(colors) - 1) + 1
    ]


def _packed(routine: str, count: int, red: Any, green: Any, blue: Any) -> NDArray[np.uint32]:
    packed = np.zeros(count, np.uint32)
    for k, (name, levels) in enumerate({"red": red, "green": green, "blue": blue}.items()):
        packed |= (
            np.clip(check.floats(routine, name, levels, count), 0, 255).astype(np.uint32) << 8 * k
        )
    return packed


def _changed() -> None:
    process.palette.version += 1
    if process.current and process.current.layer == CURSOR:
        recolor_cursors()


def mapcolor(index: int, red: int, green: int, blue: int) -> None:
    """Set an entry of the current draw mode's colour map, which all windows share."""
    _entries("mapcolor", index, index)[0] = pack_rgb("mapcolor", red, green, blue)
    _changed()


def getmcolor(index: int) -> tuple[int, int, int]:
    """The red, green and blue of an entry of the colour map, 0 to 255."""
    return unpack_rgb(int(_entries("getmcolor", index, index)[0]))


def mapcolors(first: int, last: int, red: Any, green: Any, blue: Any) -> None:
    """`mapcolor` for a range of entries, inclusive."""
    entries = _entries("mapcolors", first, last)
    entries[:] = _packed("mapcolors", len(entries), red, green, blue)
    _changed()


def getmcolors(first: int, last: int) -> tuple[list[int], ...]:
    """The reds, greens and blues of a range of entries, inclusive."""
    entries = _entries("getmcolors", first, last)
    return tuple((entries >> shift & 255).tolist() for shift in (0, 8, 16))


def blink(rate: int, index: int, red: int, green: int, blue: int) -> None:
    """Make an entry change to another colour and back, every `rate` sixtieths of a second.

    A rate of 0 stops it, and -1 stops all entries.
    """
    rate, start = check.integer("blink", "rate", rate, -1, 32767), _small_map_start()
    index = (start or 0) + check.integer(
        "blink", "index", index, 0, K.INDEX_MAX if start is None else SMALL_MAP - 1
    )
    color, blinks = pack_rgb("blink", red, green, blue), process.palette.blinks
    if rate > 0:
        blinks[index] = rate, color, screen.retraces()
    elif rate == 0:
        blinks.pop(index, None)
    else:
        blinks.clear()


def onemap() -> None:
    """From the next `gconfig`, use one colour map of 4096 entries. This is the default."""
    idle_window("onemap").wanted.multimap = False


def multimap() -> None:
    """From the next `gconfig`, treat the colour map as 16 maps of 256, of which one is current."""
    idle_window("multimap").wanted.multimap = True


def getcmmode() -> int:
    """CMAPONE or CMAPMULTI."""
    return c.CMAPMULTI if any_window("getcmmode").config.multimap else c.CMAPONE


def setmap(number: int) -> None:
    """Choose the map of multimap mode, 0 to 15. In onemap mode it is ignored."""
    number = check.integer("setmap", "number", number, 0, SMALL_MAPS - 1)
    if any_window("setmap").config.multimap:
        process.palette.small_map = number


def getmap() -> int:
    """The number of the current map; 0 in onemap mode."""
    return process.palette.small_map if any_window("getmap").config.multimap else 0


def cyclemap(duration: int, number: int, following: int) -> None:
    """Go on to another map once this one has been current for so many sixtieths of a second.

    A duration of 0 cancels that.
    """
    duration, palette = check.integer("cyclemap", "duration", duration, 0, 32767), process.palette
    number, following = (
        check.integer("cyclemap", "each map", n, 0, SMALL_MAPS - 1) for n in (number, following)
    )
    palette.small_map = palette.small_map  # its time counts from now
    palette.cycles.pop(number, None)
    if duration:
        palette.cycles[number] = duration, following


def gammaramp(red: Any, green: Any, blue: Any) -> None:
    """Set the tables, of 256 levels each, that colours pass through on their way to the screen."""
    process.palette.gamma = _packed("gammaramp", 256, red, green, blue)
    process.palette.version += 1


def blankscreen(blank: bool) -> None:
    """Choose whether all of the program's windows show black, whatever is drawn in them."""
    process.palette.blanked = check.flag("blankscreen", "blank", blank)

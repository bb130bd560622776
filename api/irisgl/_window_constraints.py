"""What a program asks of a window's size and frame, before `winopen` or `winconstraints`."""

from gpuraster._pipeline._bitplanes import MAX_SIDE
from gpuraster.display._constraints import Pair

from . import _arguments as check
from . import _device_numbers as d
from ._context import process
from ._devices import devices

__all__ = [
    "prefsize", "prefposition", "minsize", "maxsize", "keepaspect", "stepunit", "fudge", "noborder",
    "noport", "imakebackground", "iconsize", "foreground",
]  # fmt: skip


def _pair(routine: str, x: int, y: int, low: int = 1, high: int = MAX_SIDE) -> Pair:
    return check.integer(routine, "width", x, low, high), check.integer(
        routine, "height", y, low, high
    )


def rectangle(routine: str, x1: int, x2: int, y1: int, y2: int) -> tuple[Pair, Pair]:
    """Its origin and size."""
    (left, right), (bottom, top) = (
        sorted(check.short(routine, "each side", side) for side in pair)
        for pair in ((x1, x2), (y1, y2))
    )
    return (left, bottom), _pair(routine, right - left + 1, top - bottom + 1)


def prefsize(width: int, height: int) -> None:
    """Fix the next window's size, in pixels."""
    process.wishes.size = _pair("prefsize", width, height)


def prefposition(x1: int, x2: int, y1: int, y2: int) -> None:
    """Fix the next window's sides, in pixels of the screen, inclusive."""
    process.wishes.origin, process.wishes.size = rectangle("prefposition", x1, x2, y1, y2)


def minsize(width: int, height: int) -> None:
    """Keep the next window at least so large."""
    process.wishes.smallest = _pair("minsize", width, height)


def maxsize(width: int, height: int) -> None:
    """Keep the next window at most so large."""
    width, height = _pair("maxsize", width, height, high=2**31 - 1)
    process.wishes.largest = min(width, MAX_SIDE), min(height, MAX_SIDE)


def keepaspect(width: int, height: int) -> None:
    """Keep the next window's sides in this proportion."""
    process.wishes.aspect = _pair("keepaspect", width, height, high=32767)


def stepunit(width: int, height: int) -> None:
    """Keep the next window's sides multiples of these."""
    process.wishes.step = _pair("stepunit", width, height)


def fudge(width: int, height: int) -> None:
    """Add so many pixels to the sides that `keepaspect` and `stepunit` allow."""
    process.wishes.margin = _pair("fudge", width, height, low=0)


def noborder() -> None:
    """Give the next window no frame."""
    process.wishes.border = False


def noport() -> None:
    """Keep the next window off the screen."""
    process.wants_no_window = True


def imakebackground() -> None:
    """Keep the next window behind all others, with no frame."""
    process.wishes.lowest, process.wishes.border = True, False


def iconsize(width: int, height: int) -> None:
    """Ask for REDRAWICONIC when a window is stowed. The icon is the window manager's own."""
    _pair("iconsize", width, height)
    devices.queued.add(d.REDRAWICONIC)


def foreground() -> None:
    """Does nothing: `winopen` never puts a program in the background."""

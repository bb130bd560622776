"""Opening, closing, moving and stacking windows and subwindows."""

import itertools
from dataclasses import replace

from gpuraster._pipeline._matrices import IDENTITY
from gpuraster.common._errors import StateError
from gpuraster.display._constraints import DEFAULT_SIZE, Constraints, Pair
from gpuraster.display._drawable import Drawable
from gpuraster.display._events import Focus, Redraw
from gpuraster.display._open import screen_size
from gpuraster.display._screen import screen
from gpuraster.kernels._selection import current_device

from . import _arguments as check
from . import _device_numbers as d
from ._context import Context, any_window, idle_window, process
from ._devices import devices
from ._transformations import ortho2
from ._viewports import viewport
from ._window_constraints import rectangle

__all__ = [
    "winopen", "getport", "swinopen", "winclose", "winset", "winget", "wintitle", "icontitle",
    "getsize", "getorigin", "winconstraints", "winmove", "winposition", "winpop", "winpush",
    "windepth", "winattach", "fullscrn", "endfullscrn", "getXdpy", "getXwid", "winX",
]  # fmt: skip


def _title(routine: str, title: str | bytes) -> str:
    if not isinstance(title, str | bytes):
        raise check.expected(routine, "title", "a string", title)
    return title if isinstance(title, str) else title.decode("latin-1")


def _take_wishes() -> Constraints:
    wishes, process.wishes, process.wants_no_window = process.wishes, Constraints(), False
    return wishes


def _new_drawable(routine: str) -> Drawable:
    if process.current:
        idle_window(routine)
    return Drawable(current_device(), devices.receive)


def _adopt(drawable: Drawable) -> int:
    number = next(n for n in itertools.count(1) if n not in process.windows)
    process.windows[number] = Context(number, drawable)
    process.make_current(process.windows[number])
    devices.receive(drawable, Redraw())
    if drawable.focused:  # before there was anyone to tell
        devices.receive(drawable, Focus(True))
    return number


def winopen(title: str) -> int:
    """Open a window, make it current and return its number. Without a display it is offscreen.

    It starts in colour-map mode with one buffer, and with coordinates that count its pixels. It
    takes the constraints that were set before, such as `prefsize`, and is otherwise 640 by 480.
    """
    title, drawable = _title("winopen", title), _new_drawable("winopen")
    drawable.open(title, DEFAULT_SIZE, process.wishes, hidden=process.wants_no_window)
    _take_wishes()
    screen.add(drawable)
    if drawable.surface.on_screen:
        devices.mailbox.allow_quitting()
    number = _adopt(drawable)
    process.windows[number].frame.title = title
    return number


def getport(title: str) -> None:
    """The older form of `winopen`."""
    winopen(title)


def _numbered(routine: str, number: int) -> Context:
    if (whole := check.integer(routine, "window", number)) not in process.windows:
        raise check.expected(routine, "window", "the number of an open window", number)
    return process.windows[whole]


def swinopen(parent: int) -> int:
    """Like `winopen`, for a subwindow: it has no frame, and shows only inside its parent.

    It starts as large as that, unless `prefsize` or `prefposition` came first. Positions that are
    given for it count from its parent's origin.
    """
    outer, drawable = _numbered("swinopen", parent).drawable, _new_drawable("swinopen")
    drawable.open_inside(outer, process.wishes.origin or (0, 0), process.wishes.size or outer.size)
    _take_wishes()
    return _adopt(drawable)


def winclose(window: int) -> None:
    """Close a window and its subwindows. If the current one is among them, none is current."""
    drawable = _numbered("winclose", window).drawable
    for member in drawable.family():
        del process.windows[member.owner.number]
        if process.current is member.owner:
            process.make_current(None)
    screen.close(drawable)


def winset(window: int) -> None:
    """Make a window current."""
    if process.current:
        idle_window("winset")
    process.make_current(_numbered("winset", window))


def winget() -> int:
    """The number of the current window, or -1."""
    return process.current.number if process.current else -1


def _retitle(context: Context) -> None:
    if context.drawable.parent is None:
        context.drawable.surface.set_title(context.frame.title, context.frame.icon_title)


def wintitle(title: str) -> None:
    """Change the current window's title."""
    context = any_window("wintitle")
    context.frame.title = _title("wintitle", title)
    _retitle(context)


def icontitle(title: str) -> None:
    """Change the title of the current window's icon."""
    context = any_window("icontitle")
    context.frame.icon_title = _title("icontitle", title)
    _retitle(context)


def getsize() -> tuple[int, int]:
    """The current window's width and height, in pixels."""
    context = any_window("getsize")
    context.follow_drawable()
    return context.size


def getorigin() -> tuple[int, int]:
    """Where on the screen the current window's bottom left pixel is."""
    return any_window("getorigin").drawable.origin


def _moved(context: Context) -> None:
    before = context.size
    context.follow_drawable()
    if context.size != before:
        devices.receive(context.drawable, Redraw())


def winconstraints() -> None:
    """Give the current window the constraints that were set since the last window took any, in
    place of its own. So calling it twice frees the window of all."""
    context, wishes = idle_window("winconstraints"), _take_wishes()
    drawable = context.drawable
    if drawable.parent:
        drawable.place(wishes.origin or drawable.offset, wishes.size or drawable.size)
    else:
        drawable.surface.constrain(wishes)
    _moved(context)


def _place(context: Context, origin: Pair, size: Pair) -> None:
    if (drawable := context.drawable).parent is None:
        drawable.surface.constraints = replace(drawable.surface.constraints, size=None, origin=None)
        size = drawable.surface.constraints.fit(size)
    drawable.place(origin, size)
    _moved(context)


def winmove(x: int, y: int) -> None:
    """Put the current window's bottom left corner here. Its size is then no longer fixed."""
    context = idle_window("winmove")
    _place(
        context,
        (check.short("winmove", "x", x), check.short("winmove", "y", y)),
        context.drawable.size,
    )


def winposition(x1: int, x2: int, y1: int, y2: int) -> None:
    """Like `winmove`, for all four sides, inclusive."""
    _place(idle_window("winposition"), *rectangle("winposition", x1, x2, y1, y2))


def _restack(routine: str, on_top: bool) -> None:
    context = any_window(routine)
    context.drawable.restack(on_top)
    screen.restack(context.drawable, on_top)
    devices.report(d.DEPTHCHANGE, context.number)


def winpop() -> None:
    """Put the current window in front of the others."""
    _restack("winpop", True)


def winpush() -> None:
    """Put the current window behind the others."""
    _restack("winpush", False)


def windepth(window: int) -> int:
    """A window's place among this program's, or among its parent's subwindows: 1 is in front."""
    drawable = _numbered("windepth", window).drawable
    return (drawable.parent.children if drawable.parent else screen.windows)[::-1].index(
        drawable
    ) + 1


def winattach() -> int:
    """Give the current window the input focus, and return its number."""
    context = any_window("winattach")
    context.drawable.surface.arrange("focus")
    return context.number


def _reframe(context: Context, before: Pair, after: Pair) -> None:
    """What is drawn stays where it is on the screen."""
    context.run()
    context.drawable.follow((before[0] - after[0], before[1] - after[1]))
    context.note_window()
    width, height = context.size
    viewport(0, width - 1, 0, height - 1)
    context.modelview = IDENTITY
    ortho2(-0.5, width - 0.5, -0.5, height - 0.5)


def fullscrn() -> None:
    """Let the current window cover the screen, with coordinates that count the screen's pixels."""
    context = idle_window("fullscrn")
    if context.drawable.parent:
        raise StateError("fullscrn: the current window is a subwindow")
    if context.frame.windowed is None:
        context.frame.windowed = context.drawable.origin
        context.drawable.surface.fill_screen(screen_size()[:2])
        _reframe(context, context.frame.windowed, (0, 0))


def endfullscrn() -> None:
    """Undo `fullscrn`. Coordinates count the window's pixels again."""
    context = idle_window("endfullscrn")
    if (origin := context.frame.windowed) is not None:
        context.frame.windowed = None
        context.drawable.surface.fill_screen(None)
        _reframe(context, (0, 0), origin)


def getXdpy() -> int:
    """The address of X11's Display, or 0 where there is no X. Another thread is using it."""
    return any_window("getXdpy").drawable.surface.x_handles()[0]


def getXwid() -> int:
    """X11's number for the current window, or 0 where there is no X."""
    return any_window("getXwid").drawable.surface.x_handles()[1]


def winX(display: object, window: int) -> int:
    """Like `winopen`, for a window that fills one of X11's. It gives -1 if there is no such one."""
    window, before = check.integer("winX", "window", window, 0), process.current
    process.wishes = Constraints(mapped=False)  # or the window manager takes it
    context = process.windows[winopen("")]
    if not context.drawable.surface.embed(window):
        winclose(context.number)
        process.make_current(before)
        return -1
    _reframe(context, (0, 0), (0, 0))
    return context.number

"""Windows and subwindows."""

from typing import Any

from gpuraster.api._calls import names_its_errors
from gpuraster.api.opengl.GL import _arguments as check
from gpuraster.api.opengl.GL._context import SAMPLES, Visual
from gpuraster.api.opengl.GL._front_end import open_context
from gpuraster.common._errors import StateError
from gpuraster.display._constraints import Constraints, Pair
from gpuraster.display._drawable import Drawable
from gpuraster.display._open import screen_size
from gpuraster.display._screen import screen
from gpuraster.display._surface import CrossHair, Cursor
from gpuraster.kernels._selection import current_device

from . import _constants as t
from ._arguments import place_of, size_of, text, title_of
from ._toolkit import Window, current_window, numbered_window, toolkit

# Any other is an arrow.
_CURSORS: dict[int, Cursor] = {
    t.GLUT_CURSOR_NONE: None,
    t.GLUT_CURSOR_TEXT: "IBEAM",
    t.GLUT_CURSOR_INFO: "HAND",
    t.GLUT_CURSOR_CROSSHAIR: "CROSSHAIR",
    t.GLUT_CURSOR_FULL_CROSSHAIR: CrossHair((255, 255, 255)),
    t.GLUT_CURSOR_UP_DOWN: "VRESIZE",
    t.GLUT_CURSOR_TOP_SIDE: "VRESIZE",
    t.GLUT_CURSOR_BOTTOM_SIDE: "VRESIZE",
    t.GLUT_CURSOR_LEFT_RIGHT: "HRESIZE",
    t.GLUT_CURSOR_LEFT_SIDE: "HRESIZE",
    t.GLUT_CURSOR_RIGHT_SIDE: "HRESIZE",
}


def _origin(parent: Drawable | None, corner: Pair, size: Pair) -> Pair:
    return corner[0], (parent.size if parent else screen_size())[1] - corner[1] - size[1]


def corner_of(drawable: Drawable) -> Pair:
    """Its top left, as GLUT counts on the screen."""
    return _origin(None, drawable.origin, drawable.size)


def anchor(window: Window, corner: Pair, size: Pair) -> None:
    window.corner = corner
    window.drawable.place(_origin(window.drawable.parent, corner, size), size)


def _new_drawable() -> Drawable:
    samples = SAMPLES * bool(toolkit.options[t.GLUT_INIT_DISPLAY_MODE] & t.GLUT_MULTISAMPLE)
    return Drawable(current_device(), toolkit.receive, samples)


def _adopt(drawable: Drawable) -> Window:
    mode = toolkit.options[t.GLUT_INIT_DISPLAY_MODE]
    context = open_context(drawable, Visual(bool(mode & t.GLUT_DOUBLE), bool(mode & t.GLUT_INDEX)))
    toolkit.windows_made += 1
    window = drawable.owner = Window(toolkit.windows_made, context)
    toolkit.windows[window.number] = window
    toolkit.select(window)
    return window


@names_its_errors
def glutCreateWindow(title: str | bytes) -> int:
    """Open a window with a context of its own, make it current, and return its number."""
    x, y, width, height = (toolkit.options[t.GLUT_INIT_WINDOW_X + k] for k in range(4))
    major, minor = (toolkit.options[t.GLUT_INIT_MAJOR_VERSION + k] for k in range(2))
    if (major, minor) > (1, 5):
        raise StateError(f"glutCreateWindow: OpenGL {major}.{minor} was asked for, and this is 1.5")
    size, drawable = size_of("glutCreateWindow", width, height), _new_drawable()
    origin = _origin(None, (x, y), size) if min(x, y) >= 0 else None
    drawable.open(title_of(title), size, Constraints(origin=origin))
    window = _adopt(drawable)
    screen.add(drawable)
    return window.number


@names_its_errors
def glutCreateSubWindow(window: int, x: int, y: int, width: int, height: int) -> int:
    """Open a window inside another, make it current, and return its number."""
    parent = numbered_window("glutCreateSubWindow", window).drawable
    corner, size, drawable = (
        place_of(x, y),
        size_of("glutCreateSubWindow", width, height),
        _new_drawable(),
    )
    drawable.open_inside(parent, _origin(parent, corner, size), size)
    made = _adopt(drawable)
    made.corner = corner
    return made.number


def glutDestroyWindow(window: int) -> None:
    """Close a window and its subwindows."""
    drawable, before = numbered_window("glutDestroyWindow", window).drawable, toolkit.window
    closing = [each.owner for each in drawable.family()]
    for each in closing:
        if on_close := each.callbacks.pop("Close", None):
            toolkit.select(each)
            on_close()
    if window in toolkit.windows:
        screen.close(drawable)
    for each in closing:
        toolkit.windows.pop(each.number, None)

    toolkit.select(before if before in toolkit.windows.values() else None)


def glutGetWindow() -> int:
    """The current window's number, or 0."""
    return toolkit.window.number if toolkit.window else 0


def glutSetWindow(window: int) -> None:
    """Make a window and its context current."""
    toolkit.select(numbered_window("glutSetWindow", window))


def glutSetWindowData(data: Any) -> None:
    """Keep anything with the current window."""
    current_window("glutSetWindowData").data = data


def glutGetWindowData() -> Any:
    """What `glutSetWindowData` kept."""
    return current_window("glutGetWindowData").data


@names_its_errors
def glutSetWindowTitle(title: str | bytes) -> None:
    """Change the current window's title."""
    current_window("glutSetWindowTitle").drawable.surface.set_title(title_of(title))


@names_its_errors
def glutSetIconTitle(title: str | bytes) -> None:
    """Change the title of the current window's icon."""
    current_window("glutSetIconTitle").drawable.surface.set_title(None, title_of(title))


def _leave_full_screen(window: Window) -> Pair:
    """Returns where the window then is."""
    if window.drawable.parent:
        return window.corner
    window.drawable.surface.fill_screen(None)
    window.full_screen = False
    return corner_of(window.drawable)


@names_its_errors
def glutPositionWindow(x: int, y: int) -> None:
    """Move the current window's top left corner, on the screen or in its parent."""
    _leave_full_screen(window := current_window("glutPositionWindow"))
    anchor(window, place_of(x, y), window.drawable.size)


@names_its_errors
def glutReshapeWindow(width: int, height: int) -> None:
    """Resize the current window. It takes effect when the main loop next has its turn."""
    window, size = current_window("glutReshapeWindow"), size_of("glutReshapeWindow", width, height)
    anchor(window, _leave_full_screen(window), size)


def glutFullScreen() -> None:
    """Have the current window cover the screen, until it is moved or resized."""
    root = current_window("glutFullScreen").drawable.root
    root.surface.fill_screen(screen_size()[:2])
    root.owner.full_screen = True


def glutLeaveFullScreen() -> None:
    """Undo `glutFullScreen`."""
    _leave_full_screen(current_window("glutLeaveFullScreen").drawable.root.owner)


def glutFullScreenToggle() -> None:
    """`glutFullScreen` or `glutLeaveFullScreen`, whichever changes something."""
    root = current_window("glutFullScreenToggle").drawable.root
    (glutLeaveFullScreen if root.owner.full_screen else glutFullScreen)()


@names_its_errors
def glutGameModeString(string: str | bytes) -> None:
    """Not heeded: game mode keeps the screen's own resolution."""
    text(string)


def glutEnterGameMode() -> int:
    """Open a window that covers the screen, and return its number."""
    glutLeaveGameMode()
    toolkit.game_window = toolkit.windows[glutCreateWindow("")]
    glutFullScreen()
    return toolkit.game_window.number


def glutLeaveGameMode() -> None:
    """Close the window of `glutEnterGameMode`."""
    window, toolkit.game_window = toolkit.game_window, None
    if window and window.number in toolkit.windows:
        glutDestroyWindow(window.number)


def _restack(routine: str, *, on_top: bool) -> None:
    (drawable := current_window(routine).drawable).restack(on_top)
    screen.restack(drawable, on_top)


def glutPopWindow() -> None:
    """Raise the current window above its siblings."""
    _restack("glutPopWindow", on_top=True)


def glutPushWindow() -> None:
    """Lower the current window below its siblings."""
    _restack("glutPushWindow", on_top=False)


def _arrange(routine: str, action: str) -> None:
    (drawable := current_window(routine).drawable).visible = action == "show"
    if drawable.parent is None:
        drawable.surface.arrange(action)


def glutShowWindow() -> None:
    """Show the current window, if it is hidden or an icon."""
    _arrange("glutShowWindow", "show")


def glutHideWindow() -> None:
    """Take the current window off the screen."""
    _arrange("glutHideWindow", "hide")


def glutIconifyWindow() -> None:
    """Make the current window an icon."""
    _arrange("glutIconifyWindow", "iconify")


@names_its_errors
def glutSetCursor(cursor: int) -> None:
    """Choose the current window's cursor. One that the system lacks is an arrow."""
    window = current_window("glutSetCursor")
    window.cursor = check.integer(cursor)
    window.drawable.set_cursor(_CURSORS.get(window.cursor, "ARROW"))


@names_its_errors
def glutWarpPointer(x: int, y: int) -> None:
    """Move the pointer to a place in the current window."""
    drawable, (x, y) = current_window("glutWarpPointer").drawable, place_of(x, y)
    drawable.surface.move_pointer(
        (drawable.origin[0] + x, drawable.origin[1] + drawable.size[1] - 1 - y)
    )

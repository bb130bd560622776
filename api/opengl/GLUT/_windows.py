"""Starting GLUT, and its windows."""

import re
import sys
from collections.abc import Callable
from typing import Any

from ...._bitplanes import MAX_SIDE, check_size
from ....display._constraints import Constraints, Pair
from ....display._open import screen_size
from ....display._pane import Pane
from ....display._screen import screen
from ....display._surface import CrossHair, Cursor
from ....kernels._errors import StateError
from ....kernels._layout import K
from ....kernels._selection import current_device
from ..._calls import expected, names_its_errors, spelled, spellings
from ..GL import _arguments as check
from ..GL._context import SAMPLES, Visual
from ..GL._dispatch import open_context
from ..GL._draw_state import packed
from . import _constants as t
from ._toolkit import Window, current_window, numbered_window, text, toolkit

_MODE_WORDS = {"double": t.GLUT_DOUBLE, "index": t.GLUT_INDEX, "samples": t.GLUT_MULTISAMPLE}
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


@names_its_errors
def glutInit(*arguments: Any) -> list[Any]:
    """Start the clock, and return the program's arguments: a list, or else `sys.argv`."""
    toolkit.milliseconds()
    lists = [each for each in arguments if isinstance(each, list | tuple)]
    return list(lists[0] if lists else arguments or sys.argv)


def _set_options(first: int, *values: Any) -> None:
    toolkit.options.update(enumerate([check.integer(value) for value in values], first))


@names_its_errors
def glutInitDisplayMode(mode: int) -> None:
    """Choose GLUT_DOUBLE, GLUT_INDEX and GLUT_MULTISAMPLE. Windows have all the other buffers."""
    _set_options(t.GLUT_INIT_DISPLAY_MODE, mode)


@names_its_errors
def glutInitDisplayString(string: str | bytes) -> None:
    """`glutInitDisplayMode`, by the words double, index and samples."""
    words = set(re.findall(r"\b([a-z]+)\b(?!=0)", text(string)))
    glutInitDisplayMode(sum(_MODE_WORDS.get(word, 0) for word in words))


@names_its_errors
def glutInitWindowPosition(x: int, y: int) -> None:
    """Place the next windows' top left corner. Negative numbers leave it to the window manager."""
    _set_options(t.GLUT_INIT_WINDOW_X, *_place(x, y))


@names_its_errors
def glutInitWindowSize(width: int, height: int) -> None:
    """Set the size of the next windows."""
    _set_options(t.GLUT_INIT_WINDOW_WIDTH, *_size("glutInitWindowSize", width, height))


@names_its_errors
def glutInitContextVersion(major: int, minor: int) -> None:
    """Ask for a version of OpenGL. Above 1.5, `glutCreateWindow` fails."""
    _set_options(t.GLUT_INIT_MAJOR_VERSION, major, minor)


@names_its_errors
def glutInitContextFlags(flags: int) -> None:
    """Kept, but not heeded: they concern later versions of OpenGL."""
    _set_options(t.GLUT_INIT_FLAGS, flags)


@names_its_errors
def glutInitContextProfile(profile: int) -> None:
    """Kept, but not heeded: profiles came with later versions of OpenGL."""
    _set_options(t.GLUT_INIT_PROFILE, profile)


@names_its_errors
def glutSetOption(option: int, value: int) -> None:
    """Set GLUT_ACTION_ON_WINDOW_CLOSE, or one of the GLUT_INIT values."""
    _set_options(check.integer(option), value)


def _size(routine: str, width: Any, height: Any) -> Pair:
    return check_size((check.integer(width), check.integer(height)), f"{routine}: the size")


def _title(title: str | bytes) -> str:
    return title.decode(errors="replace") if isinstance(title, bytes) else text(title)


def _place(x: Any, y: Any) -> Pair:
    x, y = (min(max(check.integer(each), -MAX_SIDE), MAX_SIDE) for each in (x, y))
    return x, y


def _origin(parent: Pane | None, corner: Pair, size: Pair) -> Pair:
    return corner[0], (parent.size if parent else screen_size())[1] - corner[1] - size[1]


def corner_of(pane: Pane) -> Pair:
    """Its top left, as GLUT counts on the screen."""
    return _origin(None, pane.origin, pane.size)


def anchor(window: Window, corner: Pair, size: Pair) -> None:
    window.corner = corner
    window.pane.place(_origin(window.pane.parent, corner, size), size)


def _new_pane() -> Pane:
    samples = SAMPLES * bool(toolkit.options[t.GLUT_INIT_DISPLAY_MODE] & t.GLUT_MULTISAMPLE)
    return Pane(current_device(), toolkit.receive, samples)


def _adopt(pane: Pane) -> Window:
    mode = toolkit.options[t.GLUT_INIT_DISPLAY_MODE]
    context = open_context(pane, Visual(bool(mode & t.GLUT_DOUBLE), bool(mode & t.GLUT_INDEX)))
    toolkit.windows_made += 1
    window = pane.owner = Window(toolkit.windows_made, context)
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
    size, pane = _size("glutCreateWindow", width, height), _new_pane()
    origin = _origin(None, (x, y), size) if min(x, y) >= 0 else None
    pane.open(_title(title), size, Constraints(origin=origin))
    window = _adopt(pane)
    screen.add(pane)
    return window.number


@names_its_errors
def glutCreateSubWindow(window: int, x: int, y: int, width: int, height: int) -> int:
    """Open a window inside another, make it current, and return its number."""
    parent = numbered_window("glutCreateSubWindow", window).pane
    corner, size, pane = _place(x, y), _size("glutCreateSubWindow", width, height), _new_pane()
    pane.open_inside(parent, _origin(parent, corner, size), size)
    made = _adopt(pane)
    made.corner = corner
    return made.number


def glutDestroyWindow(window: int) -> None:
    """Close a window and its subwindows."""
    pane, before = numbered_window("glutDestroyWindow", window).pane, toolkit.window
    closing = [each.owner for each in pane.family()]
    for each in closing:
        if on_close := each.callbacks.pop("Close", None):
            toolkit.select(each)
            on_close()
    if window in toolkit.windows:
        screen.close(pane)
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
    current_window("glutSetWindowTitle").pane.surface.set_title(_title(title))


@names_its_errors
def glutSetIconTitle(title: str | bytes) -> None:
    """Change the title of the current window's icon."""
    current_window("glutSetIconTitle").pane.surface.set_title(None, _title(title))


def _leave_full_screen(window: Window) -> Pair:
    """Returns where the window then is."""
    if window.pane.parent:
        return window.corner
    window.pane.surface.fill_screen(None)
    window.full_screen = False
    return corner_of(window.pane)


@names_its_errors
def glutPositionWindow(x: int, y: int) -> None:
    """Move the current window's top left corner, on the screen or in its parent."""
    _leave_full_screen(window := current_window("glutPositionWindow"))
    anchor(window, _place(x, y), window.pane.size)


@names_its_errors
def glutReshapeWindow(width: int, height: int) -> None:
    """Resize the current window. It takes effect when the main loop next has its turn."""
    window, size = current_window("glutReshapeWindow"), _size("glutReshapeWindow", width, height)
    anchor(window, _leave_full_screen(window), size)


def glutFullScreen() -> None:
    """Have the current window cover the screen, until it is moved or resized."""
    root = current_window("glutFullScreen").pane.root
    root.surface.fill_screen(screen_size()[:2])
    root.owner.full_screen = True


def glutLeaveFullScreen() -> None:
    """Undo `glutFullScreen`."""
    _leave_full_screen(current_window("glutLeaveFullScreen").pane.root.owner)


def glutFullScreenToggle() -> None:
    """`glutFullScreen` or `glutLeaveFullScreen`, whichever changes something."""
    root = current_window("glutFullScreenToggle").pane.root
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
    (pane := current_window(routine).pane).restack(on_top)
    screen.restack(pane, on_top)


def glutPopWindow() -> None:
    """Raise the current window above its siblings."""
    _restack("glutPopWindow", on_top=True)


def glutPushWindow() -> None:
    """Lower the current window below its siblings."""
    _restack("glutPushWindow", on_top=False)


def _arrange(routine: str, action: str) -> None:
    (pane := current_window(routine).pane).visible = action == "show"
    if pane.parent is None:
        pane.surface.arrange(action)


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
    window.pane.set_cursor(_CURSORS.get(window.cursor, "ARROW"))


@names_its_errors
def glutWarpPointer(x: int, y: int) -> None:
    """Move the pointer to a place in the current window."""
    pane, (x, y) = current_window("glutWarpPointer").pane, _place(x, y)
    pane.surface.move_pointer((pane.origin[0] + x, pane.origin[1] + pane.size[1] - 1 - y))


def _cell(routine: str, cell: int) -> int:
    if not current_window(routine).context.indexed:
        raise StateError(f"{routine}: the current window was not opened with GLUT_INDEX")
    if not 0 <= (index := check.integer(cell)) <= K.INDEX_MAX:
        raise expected(routine, "the cell", f"from 0 to {K.INDEX_MAX}", cell)
    return index


@names_its_errors
def glutSetColor(cell: int, red: float, green: float, blue: float) -> None:
    """Set a colour of the current window's map. What is drawn already changes with it."""
    index, context = _cell("glutSetColor", cell), current_window("glutSetColor").context
    context.color_map[index] = packed(check.numbers((red, green, blue), 3))
    context.color_map_version += 1


@names_its_errors
def glutGetColor(cell: int, component: int) -> float:
    """GLUT_RED, GLUT_GREEN or GLUT_BLUE of a colour in the current window's map."""
    color = current_window("glutGetColor").context.color_map[_cell("glutGetColor", cell)]
    return int(color).to_bytes(3, "little")[component] / 255


def glutCopyColormap(window: int) -> None:
    """Give the current window another's colours."""
    context = current_window("glutCopyColormap").context
    context.color_map[:] = numbered_window("glutCopyColormap", window).context.color_map
    context.color_map_version += 1


def _absent(name: str) -> Callable[..., None]:
    what = "overlay" if "Overlay" in name else "video resizing"

    @spelled(name, f"Always an error: there is no {what}, as the queries say.")
    def routine(*arguments: Any) -> None:
        raise StateError(f"{name}: there is no {what}")

    return routine


(
    glutEstablishOverlay, glutRemoveOverlay, glutShowOverlay, glutHideOverlay,
    glutPostOverlayRedisplay, glutPostWindowOverlayRedisplay,
) = map(
    _absent, spellings("glut{Establish,Remove,Show,Hide}Overlay glutPost{,Window}OverlayRedisplay")
)  # fmt: skip
(
    glutSetupVideoResizing, glutStopVideoResizing, glutVideoResize, glutVideoPan,
) = map(_absent, spellings("glut{Setup,Stop}VideoResizing glutVideo{Resize,Pan}"))  # fmt: skip


def glutUseLayer(layer: int) -> None:
    """Draw in GLUT_NORMAL, which is the only layer."""
    if layer != t.GLUT_NORMAL:
        raise expected("glutUseLayer", "the layer", "GLUT_NORMAL, as there is no overlay", layer)

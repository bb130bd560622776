"""Asking about GLUT's state and the devices."""

import re
import sys
from collections.abc import Callable
from typing import Any

from gpuraster.api._calls import expected, names_its_errors
from gpuraster.api.opengl import GL
from gpuraster.api.opengl.GL._errors import DESCRIPTIONS
from gpuraster.display._open import read_joystick, screen_size

from . import _constants as t
from ._arguments import text
from ._toolkit import Window, toolkit
from ._windows import corner_of

_FROM_GL = {
    getattr(t, f"GLUT_WINDOW_{name}_SIZE"): getattr(GL, f"GL_{name}_BITS")
    for name in (
        *("RED", "GREEN", "BLUE", "ALPHA", "DEPTH", "STENCIL"),
        *("ACCUM_RED", "ACCUM_GREEN", "ACCUM_BLUE", "ACCUM_ALPHA"),
    )
} | {
    t.GLUT_WINDOW_DOUBLEBUFFER: GL.GL_DOUBLEBUFFER,
    t.GLUT_WINDOW_RGBA: GL.GL_RGBA_MODE,
    t.GLUT_WINDOW_NUM_SAMPLES: GL.GL_SAMPLES,
    t.GLUT_WINDOW_STEREO: GL.GL_STEREO,
}
_OF_WINDOW: dict[int, Callable[[Window], int]] = {
    t.GLUT_WINDOW_X: lambda window: corner_of(window.drawable)[0],
    t.GLUT_WINDOW_Y: lambda window: corner_of(window.drawable)[1],
    t.GLUT_WINDOW_WIDTH: lambda window: window.drawable.size[0],
    t.GLUT_WINDOW_HEIGHT: lambda window: window.drawable.size[1],
    t.GLUT_WINDOW_BUFFER_SIZE: lambda window: GL.glGetInteger(GL.GL_INDEX_BITS) or 32,
    t.GLUT_WINDOW_COLORMAP_SIZE: lambda window: (
        len(window.context.color_map) * window.context.indexed
    ),
    t.GLUT_WINDOW_PARENT: lambda window: (
        window.drawable.parent.owner.number if window.drawable.parent else 0
    ),
    t.GLUT_WINDOW_NUM_CHILDREN: lambda window: len(window.drawable.children),
    t.GLUT_WINDOW_CURSOR: lambda window: window.cursor,
    t.GLUT_FULL_SCREEN: lambda window: window.full_screen,
}
_UNKNOWN = (t.GLUT_WINDOW_BORDER_WIDTH, t.GLUT_WINDOW_HEADER_HEIGHT, t.GLUT_WINDOW_FORMAT_ID)


def _answer(routine: str, query: int, answers: dict[int, Any]) -> int:
    if query not in list(answers):
        raise expected(routine, "the query", "one of its GLUT constants", query)
    return int(answers[query])


@names_its_errors
def glutGet(query: int) -> int:
    """Something about the current window or menu, the screen, the settings, or the time."""
    if query == t.GLUT_ELAPSED_TIME:
        return toolkit.milliseconds()
    if query in _OF_WINDOW:
        return int(_OF_WINDOW[query](toolkit.window)) if toolkit.window else 0
    if query in _FROM_GL:
        return int(GL.glGetInteger(_FROM_GL[query])) if toolkit.window else 0
    if t.GLUT_SCREEN_WIDTH <= query <= t.GLUT_SCREEN_HEIGHT_MM:
        return screen_size()[query - t.GLUT_SCREEN_WIDTH]
    others = {
        t.GLUT_MENU_NUM_ITEMS: len(toolkit.menu.items) if toolkit.menu else 0,
        t.GLUT_DISPLAY_MODE_POSSIBLE: not toolkit.options[t.GLUT_INIT_DISPLAY_MODE] & t.GLUT_STEREO,
        t.GLUT_INIT_STATE: toolkit.started is not None,
    }
    return _answer("glutGet", query, toolkit.options | others | dict.fromkeys(_UNKNOWN, 0))


def glutDeviceGet(query: int) -> int:
    """Which input devices there are: a keyboard, a mouse, and perhaps a joystick."""
    window, (axes, buttons) = toolkit.window, read_joystick() or ([], [])
    answers = dict.fromkeys(range(t.GLUT_HAS_KEYBOARD, t.GLUT_NUM_TABLET_BUTTONS + 1), 0) | {
        t.GLUT_HAS_KEYBOARD: 1,
        t.GLUT_HAS_MOUSE: 1,
        t.GLUT_NUM_MOUSE_BUTTONS: 3,
        t.GLUT_DEVICE_IGNORE_KEY_REPEAT: bool(window and window.ignores_repeat),
        t.GLUT_DEVICE_KEY_REPEAT: toolkit.key_repeat,
        t.GLUT_HAS_JOYSTICK: bool(axes),
        t.GLUT_OWNS_JOYSTICK: bool(axes),
        t.GLUT_JOYSTICK_AXES: len(axes),
        t.GLUT_JOYSTICK_BUTTONS: len(buttons),
        t.GLUT_JOYSTICK_POLL_RATE: round(1000 * window.joystick_seconds) if window else 0,
    }
    return _answer("glutDeviceGet", query, answers)


def glutLayerGet(query: int) -> int:
    """About the layers. There is no overlay, and pixels are never damaged."""
    answers = dict.fromkeys(range(t.GLUT_OVERLAY_POSSIBLE, t.GLUT_OVERLAY_DAMAGED + 1), 0)
    absent = {t.GLUT_TRANSPARENT_INDEX: -1, t.GLUT_OVERLAY_DAMAGED: -1}
    return _answer("glutLayerGet", query, answers | absent)


def glutGameModeGet(query: int) -> int:
    """About game mode, which has the screen's own size."""
    width, height, *_ = screen_size()
    answers = (toolkit.game_window in toolkit.windows.values(), True, width, height, 32, 60, False)
    return _answer("glutGameModeGet", query, dict(enumerate(answers, t.GLUT_GAME_MODE_ACTIVE)))


def glutVideoResizeGet(query: int) -> int:
    """Always 0: the video cannot be resized."""
    queries = range(t.GLUT_VIDEO_RESIZE_POSSIBLE, t.GLUT_VIDEO_RESIZE_HEIGHT + 1)
    return _answer("glutVideoResizeGet", query, dict.fromkeys(queries, 0))


def glutGetModifiers() -> int:
    """The GLUT_ACTIVE bits of the keys that were held at the last key or button."""
    return toolkit.modifiers


@names_its_errors
def glutExtensionSupported(extension: str | bytes) -> bool:
    """Whether `glGetString` names an extension."""
    return text(extension) in text(GL.glGetString(GL.GL_EXTENSIONS) or b"").split()


@names_its_errors
def glutGetProcAddress(name: str | bytes) -> Callable[..., Any] | None:
    """An OpenGL routine, by its own name or its extension's; or None."""
    core = re.sub("(ARB|EXT)$", "", text(name))
    return getattr(GL, core, None) if core.startswith("gl") else None


def glutReportErrors() -> None:
    """Print an error that is waiting for `glGetError`."""
    if code := GL.glGetError():
        print(f"GL error: {DESCRIPTIONS[code]}", file=sys.stderr)

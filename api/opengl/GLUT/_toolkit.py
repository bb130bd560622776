"""All that GLUT keeps: its settings, windows, menus, timers and waiting events."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from gpuraster.api._calls import expected
from gpuraster.api.opengl.GL._context import Context
from gpuraster.api.opengl.GL._dispatch import make_current
from gpuraster.common._errors import StateError
from gpuraster.display import _events as events
from gpuraster.display._constraints import Pair
from gpuraster.display._drawable import Drawable
from gpuraster.display._menus import Menu
from gpuraster.display._screen import screen
from gpuraster.display._waiting import Mailbox

from . import _constants as t

Callback = Callable[..., object]


@dataclass(eq=False)
class Window:
    number: int
    context: Context
    callbacks: dict[str, Callback] = field(default_factory=dict)  # by their routines' stems
    menus: dict[int, int] = field(default_factory=dict)  # by mouse button
    corner: Pair = (0, 0)  # of a subwindow: its top left, from its parent's
    cursor: int = t.GLUT_CURSOR_INHERIT
    needs_display: bool = True
    ignores_repeat: bool = False
    full_screen: bool = False
    # What the program was last told.
    known_size: Pair | None = None
    known_visible: bool | None = None
    last_retrace: int | None = None  # at which it ended a frame
    joystick_seconds: float = 0
    joystick_due: float = 0
    data: Any = None

    @property
    def drawable(self) -> Drawable:
        return self.context.drawable

    def call(self, stem: str, *arguments: object) -> bool:
        """Makes the window current for one of its callbacks, if it has that."""
        if (callback := self.callbacks.get(stem)) is None or self.number not in toolkit.windows:
            return False
        toolkit.select(self)
        callback(*arguments)
        return True


@dataclass(eq=False)
class ProgramMenu(Menu):
    number: int = 0
    callback: Callback | None = None
    on_destroy: Callback | None = None
    data: Any = None


class Toolkit:
    def __init__(self) -> None:
        self.started: float | None = None
        self.options = {
            t.GLUT_INIT_WINDOW_X: -1,
            t.GLUT_INIT_WINDOW_Y: -1,
            t.GLUT_INIT_WINDOW_WIDTH: 300,
            t.GLUT_INIT_WINDOW_HEIGHT: 300,
            t.GLUT_INIT_DISPLAY_MODE: t.GLUT_RGBA | t.GLUT_SINGLE | t.GLUT_DEPTH,
            t.GLUT_INIT_MAJOR_VERSION: 1,
            t.GLUT_INIT_MINOR_VERSION: 0,
            t.GLUT_INIT_FLAGS: 0,
            t.GLUT_INIT_PROFILE: 0,
            t.GLUT_ACTION_ON_WINDOW_CLOSE: t.GLUT_ACTION_EXIT,
        }
        self.windows: dict[int, Window] = {}
        self.menus: dict[int, ProgramMenu] = {}
        self.windows_made = self.menus_made = 0
        self.window: Window | None = None
        self.menu: ProgramMenu | None = None
        self.game_window: Window | None = None
        self.callbacks: dict[str, Callback] = {}  # those that belong to no window
        self.timers: list[tuple[float, int, Callable[[], object]]] = []  # a heap
        self.mailbox, self.events = Mailbox(), deque[tuple[Drawable, events.Event]]()
        self.modifiers, self.key_repeat = 0, t.GLUT_KEY_REPEAT_DEFAULT
        self.displaying = self.leaving = False

    def receive(self, drawable: Drawable, event: events.Event) -> None:
        with self.mailbox.changed:
            self.events.append((drawable, event))
            self.mailbox.changed.notify_all()

    def select(self, window: Window | None) -> None:
        self.window = window
        make_current(window.context if window else None)

    def milliseconds(self) -> int:
        self.started = self.started or screen.now()
        return int(1000 * (screen.now() - self.started))


toolkit = Toolkit()


def current_window(routine: str) -> Window:
    if toolkit.window is None:
        raise StateError(f"{routine}: there is no current window; call glutCreateWindow first")
    return toolkit.window


def numbered_window(routine: str, number: int) -> Window:
    if number not in list(toolkit.windows):
        raise expected(routine, "the window", "the number of an open one", number)
    return toolkit.windows[number]

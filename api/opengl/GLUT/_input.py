"""From the display's events to the program's callbacks."""

import sys

from gpuraster.display import _events as events
from gpuraster.display._constraints import Pair
from gpuraster.display._open import read_joystick

from . import _constants as t
from ._menus import post_menu
from ._toolkit import Window, toolkit
from ._windows import glutDestroyWindow

_MOUSE = {
    "LEFT_MOUSE": t.GLUT_LEFT_BUTTON,
    "MIDDLE_MOUSE": t.GLUT_MIDDLE_BUTTON,
    "RIGHT_MOUSE": t.GLUT_RIGHT_BUTTON,
}
_WHEEL_UP, _WHEEL_DOWN = 3, 4  # the buttons that the wheel is, without a callback of its own
_SPECIAL = {
    name: getattr(t, f"GLUT_KEY_{name}")
    for name in (
        *(f"F{number}" for number in range(1, 13)),
        *("LEFT", "UP", "RIGHT", "DOWN", "PAGE_UP", "PAGE_DOWN", "HOME", "END", "INSERT"),
    )
}


def tell_joystick(window: Window) -> None:
    if joystick := read_joystick():
        axes, buttons = joystick
        mask = sum(bool(down) << k for k, down in enumerate(buttons))
        window.call("Joystick", mask, *(round(1000 * axis) for axis in [*axes, 0, 0, 0][:3]))


def _close(window: Window) -> None:
    glutDestroyWindow(window.number)
    action = toolkit.options[t.GLUT_ACTION_ON_WINDOW_CLOSE]
    if action == t.GLUT_ACTION_EXIT:
        sys.exit()
    toolkit.leaving |= action == t.GLUT_ACTION_GLUTMAINLOOP_RETURNS


class Input:
    """What earlier events have told."""

    def __init__(self) -> None:
        self._pointer: Pair | None = None
        self._buttons: set[str] = set()
        self._key, self._repeating = "", False  # the last that went down
        self._characters: dict[str, bytes] = {}  # of the keys that are down

    def _on_screen(self, window: Window) -> Pair:
        return self._pointer or window.drawable.surface.pointer() or window.drawable.origin

    def _place(self, window: Window) -> Pair:
        (x, y), (left, bottom) = self._on_screen(window), window.drawable.origin
        return x - left, bottom + window.drawable.size[1] - 1 - y

    def _type(self, window: Window, stem: str, key: object) -> None:
        ignores = window.ignores_repeat or toolkit.key_repeat == t.GLUT_KEY_REPEAT_OFF
        if not (self._repeating and ignores):
            window.call(stem, key, *self._place(window))

    def _click(self, window: Window, name: str, down: bool) -> None:
        if menu := toolkit.menus.get(window.menus.get(_MOUSE[name], 0)):
            if down:
                post_menu(window, menu, self._on_screen(window), self._place(window))
                self._pointer, self._buttons = None, set()
        elif down or name in self._buttons:
            (self._buttons.add if down else self._buttons.discard)(name)
            state = t.GLUT_DOWN if down else t.GLUT_UP
            window.call("Mouse", _MOUSE[name], state, *self._place(window))

    def _scroll(self, window: Window, up: bool) -> None:
        place = self._place(window)
        if not window.call("MouseWheel", 0, 1 if up else -1, *place):
            for state in (t.GLUT_DOWN, t.GLUT_UP):
                window.call("Mouse", _WHEEL_UP if up else _WHEEL_DOWN, state, *place)

    def handle(self, window: Window, event: events.Event) -> None:
        match event:
            case events.Modifiers(bits):
                toolkit.modifiers = bits
            case events.Motion(x, y):
                self._pointer = x, y
                window.call("Motion" if self._buttons else "PassiveMotion", *self._place(window))
            case events.Button(name, down) if name in _MOUSE:
                self._click(window, name, down)
            case events.Button(name, True) | events.Repeat(name):
                self._key, self._repeating = name, isinstance(event, events.Repeat)
                if name in _SPECIAL:
                    self._type(window, "Special", _SPECIAL[name])
            case events.Button(name, False) if name in _SPECIAL:
                window.call("SpecialUp", _SPECIAL[name], *self._place(window))
            case events.Button(name, False) if name in self._characters:
                window.call("KeyboardUp", self._characters.pop(name), *self._place(window))
            case events.Character(code) if code < 256:
                self._characters[self._key] = bytes([code])
                self._type(window, "Keyboard", bytes([code]))
            case events.Scroll(steps) if steps:
                self._scroll(window, steps > 0)
            case events.Crossing(inside):
                window.call("Entry", t.GLUT_ENTERED if inside else t.GLUT_LEFT)
            case events.Redraw():
                window.needs_display = True
            case events.Iconified(stowed) if window.drawable.parent is None:
                window.drawable.visible = not stowed
            case events.Close():
                _close(window)

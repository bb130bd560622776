"""Registering callbacks. None takes one away."""

import functools
import heapq
import itertools
from collections.abc import Callable
from typing import Any

from gpuraster.api._calls import names_its_errors, spelled
from gpuraster.api.opengl.GL import _arguments as check
from gpuraster.display._screen import screen

from ._arguments import function_or_none
from ._toolkit import Callback, current_window, toolkit

_order = itertools.count()


def _setter(stem: str, doc: str, *, of_window: bool = True, key: str = "") -> Callable[[Any], None]:
    name = f"glut{stem}Func"

    @spelled(name, doc)
    def routine(function: Callback | None) -> None:
        callbacks = current_window(name).callbacks if of_window else toolkit.callbacks
        if callback := function_or_none(name, function):
            callbacks[key or stem] = callback
        else:
            callbacks.pop(key or stem, None)

    return routine


glutDisplayFunc = _setter("Display", "function() draws the current window.")
glutReshapeFunc = _setter("Reshape", "function(width, height) follows the window's size.")
glutKeyboardFunc = _setter("Keyboard", "function(key, x, y) takes characters, each as one byte.")
glutKeyboardUpFunc = _setter("KeyboardUp", "function(key, x, y) takes their keys' releases.")
glutSpecialFunc = _setter("Special", "function(key, x, y) takes the GLUT_KEY keys.")
glutSpecialUpFunc = _setter("SpecialUp", "function(key, x, y) takes the GLUT_KEY keys' releases.")
glutMouseFunc = _setter("Mouse", "function(button, state, x, y) takes the mouse's buttons.")
glutMouseWheelFunc = _setter("MouseWheel", "function(wheel, direction, x, y) takes the wheel.")
glutMotionFunc = _setter("Motion", "function(x, y) follows the pointer while a button is down.")
glutPassiveMotionFunc = _setter("PassiveMotion", "function(x, y) follows it while none is.")
glutEntryFunc = _setter("Entry", "function(state) is told when the pointer enters or leaves.")
glutVisibilityFunc = _setter("Visibility", "function(state) is told whether the window shows.")
glutWindowStatusFunc = _setter("WindowStatus", "function(state) is told the same, in other terms.")
glutCloseFunc = _setter("Close", "function() is called as the window closes.")
glutWMCloseFunc = _setter("WMClose", "Another name for `glutCloseFunc`.", key="Close")
glutIdleFunc = _setter("Idle", "function() is called whenever nothing waits.", of_window=False)
glutMenuStateFunc = _setter("MenuState", "function(status) is told of menus.", of_window=False)
glutMenuStatusFunc = _setter("MenuStatus", "function(status, x, y) is told too.", of_window=False)
(
    glutOverlayDisplayFunc, glutSpaceballMotionFunc, glutSpaceballRotateFunc,
    glutSpaceballButtonFunc, glutButtonBoxFunc, glutDialsFunc, glutTabletMotionFunc,
    glutTabletButtonFunc,
) = (
    _setter(stem, "It is never called, as there is no such hardware.")
    for stem in (
        "OverlayDisplay", "SpaceballMotion", "SpaceballRotate", "SpaceballButton", "ButtonBox",
        "Dials", "TabletMotion", "TabletButton",
    )
)  # fmt: skip


def after(seconds: float, action: Callable[[], object]) -> None:
    heapq.heappush(toolkit.timers, (screen.now() + seconds, next(_order), action))


@names_its_errors
def glutTimerFunc(milliseconds: int, function: Callback, value: Any) -> None:
    """Call function(value) once, after some time. Offscreen, that time is skipped."""
    after(max(check.number(milliseconds), 0) / 1000, functools.partial(function, value))


_set_joystick = _setter("Joystick", "")


@names_its_errors
def glutJoystickFunc(function: Callback | None, pollInterval: int) -> None:
    """function(buttons, x, y, z) is told of the joystick every so many milliseconds."""
    current_window("glutJoystickFunc").joystick_seconds = check.number(pollInterval) / 1000
    _set_joystick(function)


def glutIgnoreKeyRepeat(ignore: bool) -> None:
    """Choose whether the current window is told of a held key only once."""
    current_window("glutIgnoreKeyRepeat").ignores_repeat = bool(ignore)


@names_its_errors
def glutSetKeyRepeat(mode: int) -> None:
    """With GLUT_KEY_REPEAT_OFF, every window is told of a held key only once."""
    toolkit.key_repeat = check.integer(mode)

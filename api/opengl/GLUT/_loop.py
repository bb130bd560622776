"""The main loop, and the ends of frames."""

import heapq
import math

from gpuraster._pipeline._bitplanes import NORMAL
from gpuraster.api.opengl import GL
from gpuraster.common._errors import StateError
from gpuraster.display._drawable import Drawable
from gpuraster.display._screen import RETRACES_PER_SECOND, screen
from gpuraster.display._waiting import starve

from . import _constants as t
from ._input import Input, tell_joystick
from ._toolkit import Window, current_window, numbered_window, toolkit
from ._windows import anchor, glutDestroyWindow

_input = Input()
_MOST_RETRACES = RETRACES_PER_SECOND  # for which one frame of a recording shows


def _shows(drawable: Drawable | None) -> bool:
    return drawable is None or (drawable.visible and _shows(drawable.parent))


def _end_frame(window: Window) -> None:
    screen.refresh()
    before, window.last_retrace = window.last_retrace, screen.retraces()
    retraces = 1 if before is None else min(max(window.last_retrace - before, 1), _MOST_RETRACES)
    screen.observer.frame_ended(window.drawable, retraces / RETRACES_PER_SECOND)


def glutSwapBuffers() -> None:
    """Show the current window's back buffer, at the next retrace. With one buffer, flush."""
    window = current_window("glutSwapBuffers")
    if window.context.block is not None:
        raise StateError("glutSwapBuffers: not allowed between glBegin and glEnd")
    window.context.run()
    if (planes := window.context.stage.planes).is_double():
        if window.last_retrace is not None:
            screen.wait_for_retrace(window.last_retrace + 1)
        with planes.device.active("glutSwapBuffers"):
            planes.swap(NORMAL)
    if planes.is_double() or not toolkit.displaying:
        _end_frame(window)


def glutPostRedisplay() -> None:
    """Have the main loop call the current window's display callback."""
    current_window("glutPostRedisplay").needs_display = True


def glutPostWindowRedisplay(window: int) -> None:
    """`glutPostRedisplay`, for any window."""
    numbered_window("glutPostWindowRedisplay", window).needs_display = True


def _is_behind(window: Window) -> bool:
    shows = _shows(window.drawable)
    known = window.known_size, window.known_visible
    return known != (window.drawable.size, shows) or (window.needs_display and shows)


def _reshape(window: Window) -> None:
    window.known_size, window.needs_display = window.drawable.size, True
    with window.context.retargeting():
        window.drawable.follow()
    for child in window.drawable.children:
        anchor(child.owner, child.owner.corner, child.size)
    if not window.call("Reshape", *window.known_size):
        toolkit.select(window)
        GL.glViewport(0, 0, *window.known_size)


def _display(window: Window) -> None:
    window.needs_display, toolkit.displaying = False, True
    try:
        drew = window.call("Display")
    finally:
        toolkit.displaying = False
    if drew and window.number in toolkit.windows and not window.context[GL.GL_DOUBLEBUFFER]:
        if window.context.block is None:
            window.context.run()
        _end_frame(window)


def _bring_up_to_date(window: Window) -> None:
    if window.known_size != window.drawable.size:
        _reshape(window)
    if window.known_visible != (shows := _shows(window.drawable)):
        window.known_visible, window.needs_display = shows, True
        window.call("Visibility", t.GLUT_VISIBLE if shows else t.GLUT_NOT_VISIBLE)
        window.call("WindowStatus", t.GLUT_FULLY_RETAINED if shows else t.GLUT_HIDDEN)
    if window.needs_display and shows:
        _display(window)


def glutMainLoopEvent() -> None:
    """Call the callbacks for all that has happened, without waiting for more."""
    toolkit.mailbox.look()
    for _ in range(len(toolkit.events)):
        if toolkit.events:  # a menu may have taken them
            drawable, event = toolkit.events.popleft()
            if drawable.owner:
                _input.handle(drawable.owner, event)
    now = screen.now()
    while toolkit.timers and toolkit.timers[0][0] <= now:
        heapq.heappop(toolkit.timers)[2]()
    for window in list(toolkit.windows.values()):
        if window.joystick_seconds > 0 and window.joystick_due <= now:
            window.joystick_due = now + window.joystick_seconds
            tell_joystick(window)
        if window.number in toolkit.windows:
            _bring_up_to_date(window)


glutCheckLoop = glutMainLoopEvent


def glutForceJoystickFunc() -> None:
    """Call the current window's joystick callback now."""
    tell_joystick(current_window("glutForceJoystickFunc"))


def _wait() -> None:
    moments = [toolkit.timers[0][0]] if toolkit.timers else []
    if screen.is_live:
        moments += [
            each.joystick_due for each in toolkit.windows.values() if each.joystick_seconds > 0
        ]
        toolkit.mailbox.wait(lambda: toolkit.events, min(moments, default=None))
    elif moments:
        screen.wait_until(math.nextafter(moments[0], math.inf))
    else:
        starve("glutMainLoop")


def glutMainLoop() -> None:
    """Call callbacks, until `glutLeaveMainLoop` or until no window is left.

    Offscreen, the program ends when it has nothing more to draw, and no timer or idle callback.
    """
    if not toolkit.windows:
        raise StateError("glutMainLoop: there is no window; call glutCreateWindow first")
    toolkit.leaving = False
    while True:
        glutMainLoopEvent()
        if toolkit.leaving or not toolkit.windows:
            break
        if idle := toolkit.callbacks.get("Idle"):
            toolkit.select(toolkit.window or next(iter(toolkit.windows.values())))
            idle()
        elif not (toolkit.events or any(map(_is_behind, toolkit.windows.values()))):
            _wait()
    while toolkit.windows:
        glutDestroyWindow(min(toolkit.windows))


def glutLeaveMainLoop() -> None:
    """Have `glutMainLoop` close the windows and return."""
    toolkit.leaving = True


def glutExit() -> None:
    """Close all windows, and forget all menus, callbacks and settings."""
    while toolkit.windows:
        glutDestroyWindow(min(toolkit.windows))
    vars(toolkit).update(vars(type(toolkit)()))
    vars(_input).update(vars(Input()))

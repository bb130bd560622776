"""Pop-up menus."""

import functools
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from gpuraster.common._errors import ArgumentError
from gpuraster.display import _events as events
from gpuraster.display._menus import Item, Menu, run_menu
from gpuraster.display._screen import screen

from . import _arguments as check
from . import _constants as c
from . import _device_numbers as d
from ._context import idle_window, process
from ._devices import devices
from ._keys import BUTTONS

__all__ = ["newpup", "defpup", "addtopup", "setpup", "freepup", "dopup"]

Callback = Callable[[Any], Any]
_CODE = re.compile(r"%(x-?\d{1,10}|[tFflmn%])")
_NAMES = {device: name for name, device in BUTTONS.items()}


@dataclass
class _Item(Item):
    callback: Callback | None = None
    skips_menus: bool = False  # their callbacks


@dataclass(eq=False)
class _Menu(Menu):
    callback: Callback | None = None


def _menu(routine: str, number: int) -> _Menu:
    if (menu := process.menus.get(check.integer(routine, "the menu", number))) is None:
        raise check.expected(routine, "the menu", "one that newpup or defpup has made", number)
    assert isinstance(menu, _Menu)
    return menu


def _argument(routine: str, code: str, arguments: Iterator[Any]) -> Any:
    if (argument := next(arguments, None)) is None:
        raise ArgumentError(f"{routine}: an argument is missing for %{code}")
    if code == "m":
        _menu(routine, argument)
        return functools.partial(process.menus.get, int(argument))
    if not callable(argument):
        raise check.expected(routine, f"the argument for %{code}", "a function", argument)
    return argument


def _extended(routine: str, menu: _Menu, text: str, given: tuple[Any, ...]) -> _Menu:
    if not isinstance(text, str):
        raise check.expected(routine, "text", "a string", text)
    menu, arguments = _Menu(menu.title, menu.items[:], menu.callback), iter(given)
    for entry in text.split("|"):
        label = _CODE.sub(lambda match: "%" * (match[1] == "%"), entry).strip()
        item, codes = _Item(label, len(menu.items) + 1), _CODE.findall(entry)
        for code in codes:
            if code == "F":
                menu.callback = _argument(routine, code, arguments)
            elif code in ("f", "n"):
                item.callback, item.skips_menus = _argument(routine, code, arguments), code == "n"
            elif code == "m":
                item.submenu = _argument(routine, code, arguments)
            elif code.startswith("x"):
                item.value = int(code[1:])
        item.underlined = "l" in codes
        if "t" in codes:
            menu.title = label
        elif label or set(codes) - {"F"}:
            menu.items.append(item)
    return menu


def _keep(menu: _Menu) -> int:
    number = next(n for n in itertools.count(1) if n not in process.menus)
    process.menus[number] = menu
    return number


def newpup() -> int:
    """Make an empty menu, and return its number."""
    return _keep(_Menu())


def defpup(text: str, *arguments: Any) -> int:
    """Make a menu from entries with | between them, and return its number.

    An entry's value is its place, from 1, or N with %xN. %t makes it the title, and %l puts a line
    under it. These each take the next argument: %m, a submenu's number; %f, a function that gets
    the value and returns the one to use; %F, such a function for every choice from the menu, after
    any %f; %n, like %f, but passing %F by. A function that returns None leaves the value as it is.
    """
    return _keep(_extended("defpup", _Menu(), text, arguments))


def addtopup(menu: int, text: str, *arguments: Any) -> None:
    """Add entries, as `defpup` takes them, to the end of a menu."""
    process.menus[int(menu)] = _extended("addtopup", _menu("addtopup", menu), text, arguments)


def setpup(menu: int, entry: int, mode: int) -> None:
    """Make an entry, counted from 1, ordinary (PUP_NONE) or unusable (PUP_GREY), perhaps with an
    empty box (PUP_BOX) or a filled one (PUP_CHECK)."""
    items = _menu("setpup", menu).items
    item = items[check.integer("setpup", "entry", entry, 1, len(items)) - 1]
    mode = check.integer("setpup", "mode", mode, 0, c.PUP_GREY | c.PUP_BOX | c.PUP_CHECK)
    item.disabled = bool(mode & c.PUP_GREY)
    item.checked = bool(mode & c.PUP_CHECK) if mode & (c.PUP_BOX | c.PUP_CHECK) else None


def freepup(menu: int) -> None:
    """Delete a menu."""
    _menu("freepup", menu)
    del process.menus[int(menu)]


def _from_user() -> list[events.Event]:
    devices.mailbox.wait(lambda: devices.grabbed)
    with devices.mailbox.changed:
        taken, devices.grabbed = devices.grabbed or [], []
    return taken


def _from_queue() -> list[events.Event]:
    """Offscreen, the next event if it is one that a user would steer a menu with."""
    if not devices.queue or devices.queue[0][0] not in (d.MOUSEX, d.MOUSEY, *_NAMES):
        return []
    device, value = devices.take()
    if device in _NAMES:
        return [events.Button(_NAMES[device], bool(value))]
    if device == d.MOUSEX and devices.queue and devices.queue[0][0] == d.MOUSEY:
        devices.take()
    return [events.Motion(devices.value(d.MOUSEX), devices.value(d.MOUSEY))]


def _forget_release() -> None:
    """Of a click so quick that it was over before the menu came up."""
    with devices.mailbox.changed:
        if (d.RIGHTMOUSE, 0) in devices.queue:
            place = devices.queue.index((d.RIGHTMOUSE, 0))
            for _ in range(
                min(1 + len(devices.ties.get(d.RIGHTMOUSE, ())), len(devices.queue) - place)
            ):
                del devices.queue[place]
            devices.queue_changed()


def dopup(menu: int) -> Any:
    """Show a menu at the cursor, and return the chosen entry's value, or -1.

    It is drawn in the pop-up planes, or in a window of its own if it is too large for those.
    Release a button on an entry, or use the arrow keys and Enter. Esc chooses nothing. Offscreen,
    it takes such events from the queue.
    """
    context, shown = idle_window("dopup"), _menu("dopup", menu)
    pointer, live = devices.cursor_position(), screen.is_live
    try:
        if live:
            devices.grabbed = []
            _forget_release()
        path: list[Any] = run_menu(
            context.drawable, shown, pointer, _from_user if live else _from_queue
        )
    finally:
        devices.grabbed = None
    if not path:
        return -1
    value, callbacks = path[-1][1].value, []
    for outer, item in path[::-1]:
        callbacks += [item.callback, None if path[-1][1].skips_menus else outer.callback]
    for callback in filter(None, callbacks):
        value = value if (result := callback(value)) is None else result
    return value

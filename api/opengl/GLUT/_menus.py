"""Pop-up menus."""

import functools
from typing import Any

from gpuraster.api._calls import expected, names_its_errors
from gpuraster.api.opengl.GL import _arguments as check
from gpuraster.common._errors import StateError
from gpuraster.display import _events as events
from gpuraster.display._constraints import Pair
from gpuraster.display._menus import Item, run_menu
from gpuraster.display._screen import screen

from . import _constants as t
from ._arguments import function_or_none, text
from ._toolkit import Callback, ProgramMenu, Window, current_window, toolkit


def _current(routine: str) -> ProgramMenu:
    if toolkit.menu is None:
        raise StateError(f"{routine}: there is no current menu; call glutCreateMenu first")
    return toolkit.menu


def _numbered(routine: str, number: int) -> ProgramMenu:
    if number not in list(toolkit.menus):
        raise expected(routine, "the menu", "one that glutCreateMenu has made", number)
    return toolkit.menus[number]


def _place(routine: str, entry: int) -> int:
    number, count = check.integer(entry), len(_current(routine).items)
    if not 1 <= number <= count:
        raise expected(routine, "the entry", f"from 1 to {count}", entry)
    return number - 1


def _leading_to(routine: str, name: str | bytes, menu: int) -> Item:
    find = functools.partial(toolkit.menus.get, _numbered(routine, menu).number)
    return Item(text(name), submenu=find)


def glutCreateMenu(function: Callback | None) -> int:
    """Make a menu current, and return its number. function(value) takes the user's choice."""
    callback = function_or_none("glutCreateMenu", function)
    toolkit.menus_made += 1
    menu = ProgramMenu(number=toolkit.menus_made, callback=callback)
    toolkit.menu = toolkit.menus[menu.number] = menu
    return menu.number


def glutDestroyMenu(menu: int) -> None:
    """Delete a menu."""
    before, toolkit.menu = toolkit.menu, (found := _numbered("glutDestroyMenu", menu))
    del toolkit.menus[menu]
    if found.on_destroy:
        found.on_destroy()
    toolkit.menu = None if before is found else before


def glutMenuDestroyFunc(function: Callback | None) -> None:
    """function() is called as the current menu is deleted."""
    _current("glutMenuDestroyFunc").on_destroy = function_or_none("glutMenuDestroyFunc", function)


def glutGetMenu() -> int:
    """The current menu's number, or 0."""
    return toolkit.menu.number if toolkit.menu else 0


def glutSetMenu(menu: int) -> None:
    """Make a menu current."""
    toolkit.menu = _numbered("glutSetMenu", menu)


def glutSetMenuData(data: Any) -> None:
    """Keep anything with the current menu."""
    _current("glutSetMenuData").data = data


def glutGetMenuData() -> Any:
    """What `glutSetMenuData` kept."""
    return _current("glutGetMenuData").data


@names_its_errors
def glutAddMenuEntry(name: str | bytes, value: int) -> None:
    """Add an entry to the end of the current menu."""
    _current("glutAddMenuEntry").items.append(Item(text(name), value))


@names_its_errors
def glutAddSubMenu(name: str | bytes, menu: int) -> None:
    """Add an entry that opens another menu."""
    _current("glutAddSubMenu").items.append(_leading_to("glutAddSubMenu", name, menu))


@names_its_errors
def glutChangeToMenuEntry(entry: int, name: str | bytes, value: int) -> None:
    """Replace an entry of the current menu, counted from 1."""
    routine = "glutChangeToMenuEntry"
    _current(routine).items[_place(routine, entry)] = Item(text(name), value)


@names_its_errors
def glutChangeToSubMenu(entry: int, name: str | bytes, menu: int) -> None:
    """Replace an entry with one that opens another menu."""
    routine = "glutChangeToSubMenu"
    _current(routine).items[_place(routine, entry)] = _leading_to(routine, name, menu)


@names_its_errors
def glutRemoveMenuItem(entry: int) -> None:
    """Take an entry out of the current menu."""
    del _current("glutRemoveMenuItem").items[_place("glutRemoveMenuItem", entry)]


@names_its_errors
def glutAttachMenu(button: int) -> None:
    """Have a mouse button open the current menu, in the current window."""
    current_window("glutAttachMenu").menus[check.integer(button)] = _current(
        "glutAttachMenu"
    ).number


@names_its_errors
def glutDetachMenu(button: int) -> None:
    """Undo `glutAttachMenu`."""
    current_window("glutDetachMenu").menus.pop(check.integer(button), None)


def _next_events() -> list[events.Event]:
    if screen.is_live:
        toolkit.mailbox.wait(lambda: toolkit.events)
    return [toolkit.events.popleft()[1]] if toolkit.events else []


def _tell(status: int, place: Pair) -> None:
    for stem, more in (("MenuState", ()), ("MenuStatus", place)):
        if callback := toolkit.callbacks.get(stem):
            callback(status, *more)


def post_menu(window: Window, menu: ProgramMenu, pointer: Pair, place: Pair) -> None:
    """`pointer` is on the screen, and `place` the same in the window's terms."""
    toolkit.select(window)
    toolkit.menu = menu
    _tell(t.GLUT_MENU_IN_USE, place)
    path = run_menu(window.drawable, menu, pointer, _next_events)
    _tell(t.GLUT_MENU_NOT_IN_USE, place)
    if path and isinstance(owner := path[-1][0], ProgramMenu) and owner.callback:
        toolkit.menu = owner
        owner.callback(path[-1][1].value)

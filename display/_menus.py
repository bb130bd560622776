"""Pop-up menus, for both front ends: how they are laid out, look, and follow the user."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._fonts import default_font
from gpuraster._pipeline._bitplanes import POPUP

from . import _events as events
from ._constraints import Pair
from ._drawable import Drawable
from ._menu_windows import MenuWindows, Sheet
from ._open import screen_size
from ._screen import screen

ACCENT, INK, PAPER = 1, 2, 3  # indices in the pop-up planes
COLORS = (0, 0x0000FF, 0x000000, 0xFFFFFF)  # for those, unless a program has its own
ROW, _MARGIN, _BASELINE = 20, 16, 6  # pixels
_MAX_LEVELS = 32


@dataclass
class Item:
    text: str
    value: Any = None
    submenu: Callable[[], "Menu | None"] | None = None
    underlined: bool = False
    disabled: bool = False
    checked: bool | None = None  # None: it has no box


@dataclass(eq=False)
class Menu:
    title: str = ""
    items: list[Item] = field(default_factory=list)


class _Box:
    """An open menu. One that is taller than its room has several columns."""

    def __init__(self, menu: Menu, corner: Pair, room: Pair) -> None:
        self.menu, self.items = menu, menu.items[:]
        self.chosen: int | None = None
        texts = [menu.title, *(item.text for item in self.items)]
        self._column = max(default_font().lay_out(text).advance for text in texts) + 2 * _MARGIN
        self._first = int(bool(menu.title))
        self._rows = max(1, min(len(self.items), room[1] // ROW - self._first))
        self.width = self._column * max(1, -(-len(self.items) // self._rows))
        self.height = ROW * (self._rows + self._first)
        self.left = max(0, min(corner[0], room[0] - self.width))
        self.top = min(room[1], max(corner[1], self.height))

    def cell(self, number: int) -> tuple[int, int, int]:
        """An item's left, right and bottom."""
        column, row = divmod(number, self._rows)
        left = self.left + column * self._column
        return left, left + self._column, self.top - ROW * (row + self._first + 1)

    def holds(self, x: int, y: int) -> bool:
        return 0 <= x - self.left < self.width and 0 < self.top - y <= self.height

    def item_at(self, x: int, y: int) -> int | None:
        row = (self.top - 1 - y) // ROW - self._first
        number = (x - self.left) // self._column * self._rows + row
        return (
            number
            if row >= 0 and number < len(self.items) and not self.items[number].disabled
            else None
        )

    def paint(self, plane: NDArray[Any]) -> None:
        def fill(left: int, right: int, bottom: int, top: int, index: int) -> None:
            plane[max(bottom, 0) : max(top, 0), left:right] = index

        def write(text: str, x: int, bottom: int, index: int, faint: bool = False) -> None:
            xs, ys = (default_font().lay_out(text).pixels + (x, bottom + _BASELINE)).T
            kept = (xs < plane.shape[1]) & (ys >= 0) & (ys < len(plane)) & ((xs + ys) % 2 >= faint)
            plane[ys[kept], xs[kept]] = index

        right, bottom = self.left + self.width, self.top - self.height
        fill(self.left, right, bottom, self.top, INK)
        fill(self.left + 1, right - 1, bottom + 1, self.top - 1, PAPER)
        if self.menu.title:
            fill(self.left + 1, right - 1, self.top - ROW, self.top - 1, ACCENT)
            write(self.menu.title, self.left + _MARGIN, self.top - ROW, PAPER)
        for number, item in enumerate(self.items):
            left, right, bottom = self.cell(number)
            ink, paper = (PAPER, INK) if number == self.chosen else (INK, PAPER)
            fill(left + 1, right - 1, bottom + 1, bottom + ROW - 1, paper)
            write(item.text, left + _MARGIN, bottom, ink, item.disabled)
            if item.submenu:
                write(">", right - 12, bottom, ink, item.disabled)
            if item.underlined:
                fill(left, right, bottom, bottom + 1, INK)
            if item.checked is not None:
                fill(left + 4, left + 12, bottom + 6, bottom + 14, ink)
                fill(left + 5, left + 11, bottom + 7, bottom + 13, ink if item.checked else paper)


class Posted:
    """A menu and its open submenus. It opens with the pointer on its top left corner."""

    def __init__(self, menu: Menu, pointer: Pair, origin: Pair, size: Pair) -> None:
        """It stays within a rectangle of the screen."""
        self._origin, self._size = origin, size
        x, y = self._inside(*pointer)
        self.boxes = [_Box(menu, (x - 4, y + (ROW // 2 if menu.title else 0)), size)]
        self._start, self._hovering, self._moved = pointer, True, False
        self.done = False
        self.path: list[tuple[Menu, Item]] = []  # to what was chosen, if anything

    def _inside(self, x: int, y: int) -> Pair:
        return x - self._origin[0], y - self._origin[1]

    def _choose(self, level: int, number: int | None, *, opens: bool) -> None:
        box = self.boxes[level]
        box.chosen = number
        del self.boxes[level + 1 :]
        if number is None or not opens or level >= _MAX_LEVELS:
            return
        if (find := box.items[number].submenu) and (menu := find()):
            left, right, bottom = box.cell(number)
            inner = _Box(menu, (right - 2, bottom + ROW * (1 + bool(menu.title))), self._size)
            if inner.left < right - _MARGIN and left >= inner.width:
                inner.left = left - inner.width + 2
            self.boxes.append(inner)

    def _point(self, x: int, y: int) -> None:
        self._moved |= max(abs(x - self._start[0]), abs(y - self._start[1])) > 2
        x, y = self._inside(x, y)
        levels = [level for level, box in enumerate(self.boxes) if box.holds(x, y)]
        self._hovering = bool(levels)
        if levels and self._moved:
            self._choose(levels[-1], self.boxes[levels[-1]].item_at(x, y), opens=True)
        elif not levels:
            self.boxes[-1].chosen = None

    def _step(self, direction: int) -> None:
        box = self.boxes[-1]
        usable = [n for n, item in enumerate(box.items) if not item.disabled][::direction]
        if usable:
            place = usable.index(box.chosen) + 1 if box.chosen in usable else 0
            box.chosen = usable[place % len(usable)]

    def _finish(self) -> None:
        last = self.boxes[-1]
        if last.chosen is not None and last.items[last.chosen].submenu is None:
            self.path = [(box.menu, box.items[box.chosen or 0]) for box in self.boxes]
        self.done = bool(self.path)

    def handle(self, event: events.Event) -> None:
        match event:
            case events.Motion(x, y):
                self._point(x, y)
            case events.Button(name, False) if name.endswith("_MOUSE"):
                # After a click that chose nothing, it stays up for another.
                self._finish()
                self.done |= self._moved and not self._hovering
                self._moved = True
            case events.Button("UP" | "DOWN" as key, True) | events.Repeat("UP" | "DOWN" as key):
                self._step(1 if key == "DOWN" else -1)
            case events.Button("LEFT", True) if len(self.boxes) > 1:
                self.boxes.pop()
            case events.Button("RIGHT" | "ENTER" as key, True):
                if key == "ENTER":
                    self._finish()
                if not self.done:
                    self._choose(len(self.boxes) - 1, self.boxes[-1].chosen, opens=True)
                    if self.boxes[-1].chosen is None:
                        self._step(1)
            case events.Button("ESCAPE", True) | events.Close():
                self.done = True


Show = Callable[[list[_Box]], None]


def run_menu(
    drawable: Drawable, menu: Menu, pointer: Pair, take_events: Callable[[], list[events.Event]]
) -> list[tuple[Menu, Item]]:
    """Shows it until the user chooses, or no more events come. Returns the way to the choice."""
    root = drawable.root
    size = root.stage.planes.width, root.stage.planes.height
    if root.surface.can_be_placed and not _fits(menu, size):
        size = screen_size()[:2]
        posted, place = Posted(menu, pointer, (0, 0), size), _in_own_windows(root, size)
    else:
        posted, place = Posted(menu, pointer, root.origin, size), _in_popup_planes(root)
    with place as show:
        while not posted.done:
            show(posted.boxes)
            if not (taken := take_events()):
                break
            for event in taken:
                if not posted.done:
                    posted.handle(event)
    return posted.path


def _fits(menu: Menu, room: Pair, *, with_submenus: bool = True) -> bool:
    """In one column, and with each of its own submenus beside it."""
    box = _Box(menu, (0, 0), (room[0], 1 << 30))
    inner = (item.submenu() for item in menu.items if with_submenus and item.submenu)
    rest = room[0] - box.width, room[1]
    return min(rest[0], room[1] - box.height) >= 0 and all(
        _fits(each, rest, with_submenus=False) for each in inner if each
    )


@contextmanager
def _in_popup_planes(root: Drawable) -> Iterator[Show]:
    """What they held is put back."""
    planes = root.stage.planes
    root.stage.catch_up()
    with planes.device.active("showing a menu"):
        whole = 0, 0, planes.width - 1, planes.height - 1
        beneath = planes.read(planes.buffers(POPUP).front, whole)

    def show(boxes: list[_Box]) -> None:
        plane = beneath.copy()
        for box in boxes:
            box.paint(plane)
        root.put_popup(plane, is_menu=True)
        screen.refresh()

    try:
        yield show
    finally:
        root.put_popup(beneath, is_menu=False)


@contextmanager
def _in_own_windows(root: Drawable, size: Pair) -> Iterator[Show]:
    windows, plane = MenuWindows(root.receive), np.zeros(size[::-1], np.uint8)
    colors = (np.array(COLORS, np.uint32) | 0xFF000000).view(np.uint8).reshape(-1, 4)

    def sheet(box: _Box) -> Sheet:
        box.paint(plane)
        bottom = max(box.top - box.height, 0)
        indices = plane[bottom : box.top, box.left : box.left + box.width]
        return (box.left, bottom), colors[indices[::-1]]

    try:
        yield lambda boxes: windows.show({box: sheet(box) for box in boxes})
    finally:
        windows.show({})

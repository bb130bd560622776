"""A window or a subwindow of either front end: its bitplanes, its place, and what it shows."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._bitplanes import MAX_SIDE, POPUP, Bitplanes
from gpuraster.kernels._device import Device

from . import _events as events
from ._constraints import Constraints, Pair
from ._open import open_surface
from ._surface import Cursor, Surface

if TYPE_CHECKING:
    from gpuraster._staging._stage import Stage

Picture = NDArray[np.uint8]


class Colors(NamedTuple):
    """How a front end's bitplanes look."""

    version: Callable[[], object]  # changes whenever the same pixels would look different
    tables: Callable[[], tuple[Mapping[int, Any], NDArray[np.uint32]]]  # for `Bitplanes.scan_out`


class Drawable:
    def __init__(
        self, device: Device, listener: Callable[["Drawable", events.Event], None], samples: int = 0
    ) -> None:
        """Follow it with `open` or `open_inside`, and then give it its `colors`."""
        self._device, self.listener, self._samples = device, listener, samples
        self.surface: Surface
        self.stage: Stage
        self.colors: Colors | None = None
        self.owner: Any = None  # the front end's
        self.parent: Drawable | None = None
        self.children: list[Drawable] = []  # the lowest first
        self.offset, self._size = (0, 0), (1, 1)  # of a subwindow, from its parent's bottom left
        self.visible, self.focused = True, False
        self.cursor: Cursor = "ARROW"
        self.menu: NDArray[np.bool_] | None = None  # where one covers the subwindows
        self._pointed_at: Drawable | None = None
        self._buttons = set[str]()

    def open(
        self, title: str, size: Pair, constraints: Constraints, *, hidden: bool = False
    ) -> None:
        self.surface = (
            Surface(size, constraints)
            if hidden
            else open_surface(title, size, constraints, self.receive)
        )
        try:
            self._make_stage()
        except BaseException:
            self.surface.close()
            raise

    def open_inside(self, parent: "Drawable", offset: Pair, size: Pair) -> None:
        self.parent, self.surface, self.offset, self._size = parent, parent.surface, offset, size
        self._make_stage()
        parent.children.append(self)

    def _make_stage(self) -> None:
        # This loads the core, which a command that opens no window must not need.
        from gpuraster._staging._stage import Stage

        with self._device.active("opening a window"):
            self.stage = Stage(Bitplanes(self._device, *self.size, self._samples))

    @property
    def root(self) -> "Drawable":
        return self.parent.root if self.parent else self

    @property
    def _under_pointer(self) -> "Drawable":
        return self._pointed_at or self

    @property
    def size(self) -> Pair:
        """What the user has made it. The bitplanes have it after `follow`."""
        width, height = self._size if self.parent else self.surface.size
        return min(width, MAX_SIDE), min(height, MAX_SIDE)

    @property
    def origin(self) -> Pair:
        """On the screen."""
        x, y = self.parent.origin if self.parent else self.surface.origin
        return x + self.offset[0], y + self.offset[1]

    def family(self) -> Iterator["Drawable"]:
        yield self
        for child in self.children[:]:
            yield from child.family()

    def place(self, origin: Pair, size: Pair) -> None:
        """A subwindow's origin counts from its parent's."""
        if self.parent:
            self.offset, self._size = origin, size
        else:
            self.surface.place(origin, size)

    def restack(self, on_top: bool) -> None:
        if self.parent is None:
            self.surface.arrange("raise" if on_top else "lower")
        else:
            others = [child for child in self.parent.children if child is not self]
            self.parent.children = [*others, self] if on_top else [self, *others]

    def set_cursor(self, cursor: Cursor) -> None:
        self.cursor = cursor
        if self.root._under_pointer is self:
            self.surface.set_cursor(cursor)

    def follow(self, shift: Pair = (0, 0)) -> bool:
        """Gives the bitplanes the drawable's size, if that changed. The stage must have run."""
        planes, size = self.stage.planes, self.size
        if changed := size != (planes.width, planes.height) or any(shift):
            with planes.device.active("resizing a window"):
                planes.resize(*size, shift)
        return changed

    def _at(self, x: int, y: int) -> "Drawable":
        for child in self.children[::-1]:
            (left, bottom), (width, height) = child.origin, child.size
            if child.visible and 0 <= x - left < width and 0 <= y - bottom < height:
                return child._at(x, y)
        return self

    def receive(self, event: events.Event) -> None:
        """Input goes to the subwindow under the pointer, or the one in which a drag began."""
        match event:
            case events.Motion(x, y) if not self._buttons and self.children:
                if (drawable := self._at(x, y)) is not self._under_pointer:
                    self.listener(self._under_pointer, events.Crossing(False))
                    self._pointed_at = drawable
                    self.surface.set_cursor(drawable.cursor)
                    self.listener(drawable, events.Crossing(True))
            case events.Button(name, down) if name.endswith("_MOUSE"):
                (self._buttons.add if down else self._buttons.discard)(name)
            case events.Focus(gained):
                self.focused = gained
            case events.Redraw() | events.Iconified():
                for drawable in self.family():
                    self.listener(drawable, event)
                return
        self.listener(self if isinstance(event, events.Close) else self._under_pointer, event)

    def appearance(self) -> object:
        """Draws what is staged for a visible buffer, and tells whether anything looks different."""
        stage, colors = self.stage, self.colors
        if not stage.planes.is_double() or stage.draws_to_front:
            stage.catch_up()
        inside = [(child.offset, child.appearance()) for child in self.children[:] if child.visible]
        return id(self), stage.planes.front_version, colors and colors.version(), inside

    def picture(self) -> Picture:
        """What it shows, with its subwindows: (H, W, 4), top row first. Ask `appearance` first."""
        planes, colors = self.stage.planes, self.colors
        with planes.lock, planes.device.active("scan-out"):
            if colors is None:
                return np.zeros((planes.height, planes.width, 4), np.uint8)
            own = planes.scan_out(*colors.tables())
        children = [child for child in self.children[:] if child.visible]
        picture = own.copy() if children else own
        for child in children:
            inner, (x, y) = child.picture()[::-1], child.offset
            covered = picture[::-1][
                max(y, 0) : max(y + len(inner), 0), max(x, 0) : max(x + inner.shape[1], 0)
            ]
            covered[:] = inner[max(-y, 0) :, max(-x, 0) :][: len(covered), : covered.shape[1]]
        if children and (menu := self.menu) is not None and menu.shape == own.shape[:2]:
            picture[menu] = own[menu]
        return picture

    def screenshot(self) -> Picture:
        self.appearance()
        return np.ascontiguousarray(self.picture()[..., :3])

    def put_popup(self, indices: NDArray[np.uint32], *, is_menu: bool) -> None:
        """Replaces the pop-up planes' pixels, which are given bottom row first."""
        planes = self.stage.planes
        with planes.device.active("showing a menu"):
            planes.replace(POPUP, indices)
        self.menu = indices[::-1] > 0 if is_menu else None

    def detach(self) -> None:
        """It leaves no circles of references, so that the device's memory is freed at once."""
        family = list(self.family())
        if self.parent is None:
            self.surface.close()
        else:
            self.parent.children = [child for child in self.parent.children if child is not self]
        if self.root._pointed_at in family:
            self.root._pointed_at = None
        for drawable in family:
            drawable.colors, drawable.owner, drawable.children = None, None, []

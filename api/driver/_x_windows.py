"""A surface whose pictures go to an X11 window, for GLX and EGL."""

from gpuraster._pipeline._planes import read_bytes
from gpuraster._pipeline._stains import Stains, copy_stained
from gpuraster.display._constraints import Pair
from gpuraster.display._xlib import Canvas, connection_of, geometry, is_drawable, size_after
from gpuraster.kernels._device import Device

from ._contexts import Config, Surface, finish_drawing

_CHANNELS = 2, 1, 0, 3


class Window(Surface):
    """It outlives its window and its display, if the program ends those first."""

    def __init__(self, device: Device, display: int, identity: int, config: Config) -> None:
        *size, self._depth = geometry(display, identity)
        super().__init__(device, config, (size[0], size[1]))
        self.connection, self._identity = connection_of(display), identity
        self._canvas: Canvas | None = None
        self._stains: Stains | None = None  # of the canvas
        self._is_in_use = False  # whether the server may still be reading the canvas

    def exists(self) -> bool:
        """Asks the server, which takes two round trips."""
        return self.connection.is_open and is_drawable(self.connection.display, self._identity)

    def use_display(self, display: int) -> None:
        """A program may reach one window through several."""
        if display != self.connection.display:
            self._drop_canvas()
            self.connection = connection_of(display)

    def _size(self) -> Pair:
        self._is_in_use = False
        return geometry(self.connection.display, self._identity)[:2]

    def follow(self) -> None:
        if self.connection.is_open:
            self.resize(self._size())

    def swap(self) -> None:
        """The size is asked first, so that the server takes this picture during the next frame."""
        if not self.connection.is_open:
            return super().swap()
        size = size_after(self.connection.display, self._identity, finish_drawing)
        self._is_in_use = False
        super().swap()
        self.resize(size)

    def release(self) -> None:
        if self.has_news() and self.exists():
            self.flush()

    def show(self) -> None:
        if not self.connection.is_open:
            return
        if self._is_in_use:
            self._size()
        if not self._canvas or self._canvas.pixels.shape[1::-1] != self.drawable.size:
            self._drop_canvas()
            self._canvas = Canvas(self.connection.display, *self.drawable.size)
        planes, pixels, before, self._stains = self.planes, self._canvas.pixels, self._stains, None
        if stains := planes.stains.get(id(planes.buffers().front)):
            self._stains = copy_stained(planes.device, stains, _CHANNELS, pixels, before)
        else:
            read_bytes(
                planes.device, planes.shown_colors(front=True), (0, 0), _CHANNELS, pixels[::-1]
            )
        self._canvas.put(self._identity, self._depth, wait=False)
        self._is_in_use = True

    def _drop_canvas(self) -> None:
        if self._canvas and self.connection.is_open:
            self._canvas.release()
        self._canvas, self._stains, self._is_in_use = None, None, False

    def close(self) -> None:
        self._drop_canvas()
        super().close()

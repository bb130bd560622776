"""A surface whose pictures go to an X11 window, for GLX and EGL."""

from gpuraster._pipeline._planes import read_bytes
from gpuraster._pipeline._stains import Stains, copy_stained
from gpuraster.display._constraints import Pair
from gpuraster.display._xlib import Canvas, geometry, size_after
from gpuraster.kernels._device import Device

from ._contexts import Config, Surface, finish_drawing

_CHANNELS = 2, 1, 0, 3


class Window(Surface):
    def __init__(self, device: Device, display: int, identity: int, config: Config) -> None:
        *size, self._depth = geometry(display, identity)
        super().__init__(device, config, (size[0], size[1]))
        self.display, self._identity = display, identity
        self.canvas = Canvas(display, *self.drawable.size)
        self._stains: Stains | None = None  # of the canvas
        self._is_in_use = False  # whether the server may still be reading the canvas

    def _size(self) -> Pair:
        self._is_in_use = False
        return geometry(self.display, self._identity)[:2]

    def follow(self) -> None:
        self.resize(self._size())

    def swap(self) -> None:
        """The size is asked first, so that the server takes this picture during the next frame."""
        size = size_after(self.display, self._identity, finish_drawing)
        self._is_in_use = False
        super().swap()
        self.resize(size)

    def show(self) -> None:
        if self._is_in_use:
            self._size()
        if self.canvas.pixels.shape[1::-1] != self.drawable.size:
            self.canvas.release()
            self.canvas = Canvas(self.display, *self.drawable.size)
        planes, pixels, before, self._stains = self.planes, self.canvas.pixels, self._stains, None
        if stains := planes.stains.get(id(planes.buffers().front)):
            self._stains = copy_stained(planes.device, stains, _CHANNELS, pixels, before)
        else:
            read_bytes(
                planes.device, planes.shown_colors(front=True), (0, 0), _CHANNELS, pixels[::-1]
            )
        self.canvas.put(self._identity, self._depth, wait=False)
        self._is_in_use = True

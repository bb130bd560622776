"""A surface whose pictures go to an X11 window, for GLX and EGL."""

from gpuraster._pipeline._planes import read_bytes
from gpuraster.display._xlib import Canvas, geometry
from gpuraster.kernels._device import Device

from ._contexts import Config, Surface


class Window(Surface):
    def __init__(self, device: Device, display: int, identity: int, config: Config) -> None:
        *size, self._depth = geometry(display, identity)
        super().__init__(device, config, (size[0], size[1]))
        self.display, self._identity = display, identity
        self.canvas = Canvas(display, *self.drawable.size)

    def follow(self) -> None:
        self.resize(geometry(self.display, self._identity)[:2])

    def show(self) -> None:
        if self.canvas.pixels.shape[1::-1] != self.drawable.size:
            self.canvas.release()
            self.canvas = Canvas(self.display, *self.drawable.size)
        colors = self.planes.shown_colors(front=True)
        read_bytes(self.planes.device, colors, (0, 0), (2, 1, 0, 3), self.canvas.pixels[::-1])
        self.canvas.put(self._identity, self._depth)

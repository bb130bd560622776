"""A context without a window, whose pixels stay on the device."""

from types import TracebackType
from typing import Self

import numpy as np

from gpuraster._pipeline._bitplanes import check_size
from gpuraster.api.opengl.GL._context import SAMPLES, Context, Visual
from gpuraster.api.opengl.GL._dispatch import current, make_current
from gpuraster.api.opengl.GL._front_end import open_context
from gpuraster.common._arrays import Array, check_flag, copy_of
from gpuraster.common._errors import StateError
from gpuraster.display._constraints import Constraints
from gpuraster.display._drawable import Drawable
from gpuraster.kernels._selection import current_device


class Offscreen:
    """What `offscreen` returns. As a context manager, it closes itself."""

    def __init__(self, context: Context) -> None:
        self._context: Context | None = context

    def _open(self, routine: str) -> Context:
        if self._context is None:
            raise StateError(f"{routine}: the context is closed")
        if self._context.block is not None:
            raise StateError(f"{routine}: not allowed between glBegin and glEnd")
        return self._context

    def make_current(self) -> None:
        """Send OpenGL's calls, from every thread, to this context."""
        make_current(self._open("make_current"))

    def pixels(self) -> Array:
        """A copy of the colours, as an array of the device: (H, W, 4) uint8, top row first."""
        context = self._open("pixels")
        context.run()
        with context.device.active("pixels"):
            planes = context.stage.planes
            words = copy_of(planes.buffers().front[:, : planes.width])
            return words.view(np.uint8).reshape(planes.height, planes.width, 4)

    def close(self) -> None:
        """Free the context's memory. If it was current, none is."""
        if self._context is not None:
            if current.context is self._context:
                make_current(None)
            self._context.drawable.detach()
            self._context = None

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()


def offscreen(width: int, height: int, *, multisample: bool = False) -> Offscreen:
    """Make a context current that draws RGBA into one buffer, with depth, stencil and accumulation.

    With `multisample`, each pixel has four samples.
    """
    size = check_size((width, height), "offscreen: the size")
    check_flag(multisample, "offscreen: multisample")
    drawable = Drawable(current_device(), lambda *_: None, SAMPLES * bool(multisample))
    drawable.open("", size, Constraints(), hidden=True)
    return Offscreen(open_context(drawable, Visual()))

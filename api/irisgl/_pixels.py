"""Guide chapter 10: reading pixels."""

import os

import numpy as np
from numpy.typing import NDArray

from ..._bitplanes import check_size
from ..._images import save_image
from ...kernels._layout import K
from . import _arguments as check
from ._context import Z_MIN, idle_window

__all__ = ["lrectread", "readsource", "screenshot"]

_SOURCES = {"SRC_AUTO": "drawn", "SRC_FRONT": "front", "SRC_BACK": "drawn", "SRC_ZBUFFER": "depth"}


def readsource(source: int) -> None:
    """Choose what `lrectread` reads: SRC_FRONT, SRC_BACK, SRC_ZBUFFER, or SRC_AUTO, the default,
    which is the back buffer when there are two."""
    idle_window("readsource").change(
        readsource=check.choice("readsource", "source", source, _SOURCES)
    )


def lrectread(x1: int, y1: int, x2: int, y2: int) -> NDArray[np.uint32]:
    """The pixels between two corners, inclusive, as (H, W) with the bottom row first.

    Each is 0xAABBGGRR, a colour index, or the 24 bits of a signed depth. Outside the window: 0.
    """
    context = idle_window("lrectread")
    left, right = sorted((check.short("lrectread", "x1", x1), check.short("lrectread", "x2", x2)))
    bottom, top = sorted((check.short("lrectread", "y1", y1), check.short("lrectread", "y2", y2)))
    check_size((right - left + 1, top - bottom + 1), "lrectread: the rectangle")
    context.run()
    planes, source = context.stage.planes, context.attributes.readsource
    with planes.device.active("lrectread"):
        # The engine's depth is unsigned, which is the signed one with its top bit inverted.
        invert = -Z_MIN & K.DEPTH_MAX if source == "depth" else 0
        return planes.read(getattr(planes, source), (left, bottom, right, top), invert)


def screenshot(path: str | os.PathLike[str] | None = None) -> NDArray[np.uint8]:
    """What the window shows, as (H, W, 3) with the top row first, also saved if there is a path.

    This is not in SGI's library.
    """
    picture = np.ascontiguousarray(idle_window("screenshot").picture()[..., :3])
    if path is not None:
        save_image(picture, path)
    return picture

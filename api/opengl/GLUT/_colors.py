"""Colour maps, and the layers that there are not."""

from collections.abc import Callable
from typing import Any

from gpuraster.api._calls import expected, names_its_errors, spelled, spellings
from gpuraster.api.opengl.GL import _arguments as check
from gpuraster.api.opengl.GL._draw_state import packed
from gpuraster.common._errors import StateError
from gpuraster.kernels._layout import K

from . import _constants as t
from ._toolkit import current_window, numbered_window


def _cell(routine: str, cell: int) -> int:
    if not current_window(routine).context.indexed:
        raise StateError(f"{routine}: the current window was not opened with GLUT_INDEX")
    if not 0 <= (index := check.integer(cell)) <= K.INDEX_MAX:
        raise expected(routine, "the cell", f"from 0 to {K.INDEX_MAX}", cell)
    return index


@names_its_errors
def glutSetColor(cell: int, red: float, green: float, blue: float) -> None:
    """Set a colour of the current window's map. What is drawn already changes with it."""
    index, context = _cell("glutSetColor", cell), current_window("glutSetColor").context
    context.color_map[index] = packed(check.numbers((red, green, blue), 3))
    context.color_map_version += 1


@names_its_errors
def glutGetColor(cell: int, component: int) -> float:
    """GLUT_RED, GLUT_GREEN or GLUT_BLUE of a colour in the current window's map."""
    color = current_window("glutGetColor").context.color_map[_cell("glutGetColor", cell)]
    return int(color).to_bytes(3, "little")[component] / 255


def glutCopyColormap(window: int) -> None:
    """Give the current window another's colours."""
    context = current_window("glutCopyColormap").context
    context.color_map[:] = numbered_window("glutCopyColormap", window).context.color_map
    context.color_map_version += 1


def _absent(name: str) -> Callable[..., None]:
    what = "overlay" if "Overlay" in name else "video resizing"

    @spelled(name, f"Always an error: there is no {what}, as the queries say.")
    def routine(*arguments: Any) -> None:
        raise StateError(f"{name}: there is no {what}")

    return routine


(
    glutEstablishOverlay, glutRemoveOverlay, glutShowOverlay, glutHideOverlay,
    glutPostOverlayRedisplay, glutPostWindowOverlayRedisplay,
) = map(
    _absent, spellings("glut{Establish,Remove,Show,Hide}Overlay glutPost{,Window}OverlayRedisplay")
)  # fmt: skip
(
    glutSetupVideoResizing, glutStopVideoResizing, glutVideoResize, glutVideoPan,
) = map(_absent, spellings("glut{Setup,Stop}VideoResizing glutVideo{Resize,Pan}"))  # fmt: skip


def glutUseLayer(layer: int) -> None:
    """Draw in GLUT_NORMAL, which is the only layer."""
    if layer != t.GLUT_NORMAL:
        raise expected("glutUseLayer", "the layer", "GLUT_NORMAL, as there is no overlay", layer)

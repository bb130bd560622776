"""What the shapes and the old-style calls share: whole figures, drawn in one call."""

from collections.abc import Callable
from typing import Any

from gpuraster._pipeline._matrices import IDENTITY, transformed
from gpuraster._staging import _topology
from gpuraster._staging._stage import NO_STATE

from ._attributes import Place
from ._context import Context
from ._figure_styles import BODY, OUTLINE_AS_LINES, OUTLINE_AS_POLYGON, Style

Send = Callable[[], None]
"""Stages a figure's vertices."""

_FILLED_PARTS = {
    BODY: _topology.POLYGON,
    OUTLINE_AS_LINES: _topology.LINE_LOOP,
    OUTLINE_AS_POLYGON: _topology.POLYGON,
}


def clip_coordinates(place: Place) -> Any:
    return transformed(*place)


def draw_figure(context: Context, mode: int, send: Send, *, projected: bool = False) -> None:
    """With `projected`, the vertices are clip coordinates already."""
    state_id = context.styled_state_id(Style(projected=True) if projected else None)
    send()
    context.stage.add_block(mode, state_id, IDENTITY if projected else context.modelview)
    context.run_if_full()


def fill_figure(
    context: Context, send: Send, *, shaded: bool = False, projected: bool = False
) -> None:
    """A polygon of the old kind, with its outline."""
    for part, mode in _FILLED_PARTS.items():
        if (state_id := context.styled_state_id(Style(part, shaded, projected))) != NO_STATE:
            send()
            context.stage.add_block(mode, state_id, IDENTITY if projected else context.modelview)
    context.run_if_full()

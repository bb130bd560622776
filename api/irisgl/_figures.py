"""What the shapes and the old-style calls share: whole figures, drawn in one call."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ... import _topology
from ..._staging import IDENTITY, Matrix
from ..._state import DrawState
from ...kernels._layout import K
from . import _constants as c
from ._attributes import Place
from ._context import Context

Send = Callable[[], None]
"""Stages a figure's vertices."""


def clip_coordinates(place: Place) -> Any:
    point = np.array(place.point, float)
    with np.errstate(all="ignore"):
        for matrix in (place.modelview, place.projection):
            point = (point[:, None] * np.reshape(matrix, (4, 4))).sum(axis=0)
    return point


def _variant(
    context: Context, name: str, change: Callable[[DrawState], DrawState], projected: bool
) -> int:
    def make() -> tuple[DrawState, Matrix]:
        return change(context.draw_state()), IDENTITY if projected else context.projection

    return context.stage.variant(context.find_setting(), f"{name} {projected}", make)


def draw_figure(context: Context, mode: int, send: Send, *, projected: bool = False) -> None:
    """With `projected`, the vertices are clip coordinates already."""
    setting = (
        _variant(context, "", lambda state: state, True) if projected else context.find_setting()
    )
    send()
    context.stage.add_block(mode, setting, IDENTITY if projected else context.modelview)
    context.run_if_full()


def _outlining(state: DrawState, as_polygon: bool) -> DrawState:
    effects = state.effects._replace(
        line_width=1, line_style=0xFFFF, line_repeat=1, line_ends_drawn=False
    )
    if as_polygon:
        effects = effects._replace(
            polygon_kind=K.LINES, patterned=bool(effects.patterned) << K.LINES
        )
    return state._replace(effects=effects, line_ends=K.ENDS_BOTH)


def fill_figure(
    context: Context, send: Send, *, shaded: bool = False, projected: bool = False
) -> None:
    """A polygon of the old kind, which is also outlined so that it has all its edges' pixels."""
    stage, a, f = context.stage, context.attributes, context.features
    modelview = IDENTITY if projected else context.modelview

    def smoothed(state: DrawState) -> DrawState:
        return state._replace(flat=False) if shaded else state

    blocks = [(_topology.POLYGON, _variant(context, f"fill {shaded}", smoothed, projected))]
    if a.outlines_old_polygons and f.polymode == c.PYM_FILL and not f.smooth >> K.TRIANGLES & 1:
        # A plain closed line does, unless the outline has to behave like the polygon.
        as_polygon = bool(a.cull or f.pattern or f.material)
        setting = _variant(
            context, f"edge {shaded}", lambda s: _outlining(smoothed(s), as_polygon), projected
        )
        blocks.append((_topology.POLYGON if as_polygon else _topology.LINE_LOOP, setting))
    for mode, setting in blocks:
        send()
        stage.add_block(mode, setting, modelview)
    context.run_if_full()

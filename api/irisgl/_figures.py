"""What the shapes and the old-style calls share: whole figures, drawn in one call."""

import itertools
import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from gpuraster._pipeline._matrices import IDENTITY, moved
from gpuraster._staging import _topology
from gpuraster._staging._vertex_logs import VERTEX

from ._attributes import Place
from ._context import Context
from ._figure_styles import BODY, OUTLINE_AS_LINES, OUTLINE_AS_POLYGON, Style

Vertices = bytes | Callable[[], None]
"""A figure's packed positions, or what stages its vertices."""

_PROJECTED = Style(projected=True)
FILLED_PARTS = {
    kind: (
        (_topology.POLYGON, Style(BODY, *kind)),
        (_topology.LINE_LOOP, Style(OUTLINE_AS_LINES, *kind)),
        (_topology.POLYGON, Style(OUTLINE_AS_POLYGON, *kind)),
    )
    for kind in itertools.product((False, True), repeat=2)
}


def clip_coordinates(place: Place) -> tuple[float, ...]:
    point, modelview, projection = place
    return moved(moved(point, modelview), projection)


def packed(*points: Any) -> bytes:
    try:
        return b"".join(itertools.starmap(VERTEX.pack, points))
    except (OverflowError, struct.error):
        return bytes(np.clip(points, -3e38, 3e38).astype(np.float32).tobytes())


def _stage(context: Context, mode: int, state_id: int, vertices: Vertices, projected: bool) -> None:
    if isinstance(vertices, bytes):
        context.stage.positions += vertices
    else:
        vertices()
    context.stage.add_block(mode, state_id, IDENTITY if projected else context.modelview)


def draw_figure(
    context: Context, mode: int, vertices: Vertices, *, projected: bool = False
) -> None:
    """With `projected`, the vertices are clip coordinates already."""
    state_id = context.styled_state_id(_PROJECTED if projected else None)
    _stage(context, mode, state_id, vertices, projected)
    context.run_if_full()


def fill_figure(
    context: Context, vertices: Vertices, *, shaded: bool = False, projected: bool = False
) -> None:
    """A polygon of the old kind, with its outline."""
    for mode, state_id in context.filled_parts(FILLED_PARTS[shaded, projected]):
        _stage(context, mode, state_id, vertices, projected)
    context.run_if_full()

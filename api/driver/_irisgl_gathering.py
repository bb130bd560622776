"""Takes the drawing that irisgl.h has gathered, and tells it when it may gather more."""

import ctypes
from typing import Any

from gpuraster._shortcuts import shortcut
from gpuraster._staging import _topology
from gpuraster.api import irisgl
from gpuraster.api.irisgl._constants import PYM_FILL
from gpuraster.api.irisgl._context import any_window, process
from gpuraster.api.irisgl._figures import FILLED_PARTS
from gpuraster.api.irisgl._old_style import trail
from gpuraster.kernels._layout import K

from ._gathered import Gathered

_BLOCKS = {
    _topology.POINTS: irisgl.bgnpoint,
    _topology.LINE_STRIP: irisgl.bgnline,
    _topology.LINE_LOOP: irisgl.bgnclosedline,
    _topology.POLYGON: irisgl.bgnpolygon,
    _topology.TRIANGLE_MESH: irisgl.bgntmesh,
    _topology.QUAD_STRIP: irisgl.bgnqstrip,
}

conditions = (ctypes.c_int * 6)()
hand_over: list[Any] = []  # the function of bridge.h, once the library is connected
_told: list[object] = [None]


def tell_conditions() -> None:
    """See `Conditions` in irisgl.h."""
    if (context := process.drawing) is None:
        conditions[0], _told[0] = False, None
        return
    features, outlines = context.features, context.attributes.outlines_old_polygons
    takes_figures = features.polymode == PYM_FILL and not (
        context.old_polygon or context.picking or features.smooth >> K.TRIANGLES
    )
    now = context.rgb, bool(context.block), takes_figures, outlines, context.layer, context.config
    if now != _told[0]:
        conditions[:], _told[0] = [True, *now[:4], context.greatest_index], now


@shortcut("irisgl_take_gathered")
def take_gathered(*logs: Any) -> None:
    gathered, context = Gathered(*logs), process.current or any_window("v")
    if not gathered.blocks:
        return gathered.log_into(context.stage, gathered.drawn_bytes(bool(context.block)))
    state_id = context.find_state_id()
    kinds = [(topology, state_id) for topology in _BLOCKS]
    if max(gathered.blocks[::8]) >= len(kinds):
        kinds += context.filled_parts(FILLED_PARTS[False, False])
    gathered.join_in(context.stage, kinds, context.modelview)
    context.run_if_full()


def open_gathered(mode: int) -> None:
    _BLOCKS[mode]()


def put_pen(point: tuple[float, ...], ends_last_block: int) -> None:
    context = any_window("move")
    context.pen, continues = context.place(point), ends_last_block and context.stage.blocks
    context.pen_trail = (context.pen, trail(context)) if continues else None

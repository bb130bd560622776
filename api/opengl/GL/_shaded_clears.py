"""Clears a part of the stencil planes between shaded draws, without ending their batch.

Toolkits clip that way, once for each panel. Such a clear is a triangle over the whole framebuffer,
drawn in a context's first state but for the rows that a clear heeds.
"""

import numpy as np

from gpuraster._pipeline._clears import Clear

from . import _constants as c
from ._arguments import named
from ._context import Context
from ._shaded_attributes import POSITION, of_floats
from ._shaded_drawing import queue_draw
from ._shaded_primitives import in_order
from ._state import FIRST_VALUES

_MOST_PIXELS = 1 << 16  # for more, ending the batch costs less
_HEEDED = (
    "planes",
    "muted",
    *named("GL_", "SAMPLES DOUBLEBUFFER DRAW_BUFFER RASTERIZER_DISCARD SCISSOR_TEST SCISSOR_BOX"),
)
_COVER = {POSITION: of_floats(np.array([(-1, -1), (3, -1), (-1, 3)]))}
_REPLACING = {
    c.GL_STENCIL_TEST: True,
    c.GL_STENCIL_PASS_DEPTH_PASS: c.GL_REPLACE,
    c.GL_COLOR_WRITEMASK: (False,) * 4,
    "later masks": (False,) * len(FIRST_VALUES["later masks"]),
}


def is_worth_shading(gl: Context, clear: Clear) -> bool:
    planes = gl.values.planes
    if (
        any(clear.color_masks)
        or clear.fillings
        or clear.depth_mask
        or not gl.stage.shaded.record.count
    ):
        return False
    if planes.is_layered or gl.counter:
        return False
    left, bottom, right, top = clear.area
    return (right + 1 - left) * (top + 1 - bottom) <= _MOST_PIXELS


def clear_stencil(gl: Context, clear: Clear) -> None:
    values = gl.values
    own = {key: values[key] for key in _HEEDED} | _REPLACING
    own |= {
        c.GL_STENCIL_REF: clear.stencil,
        c.GL_STENCIL_WRITEMASK: clear.stencil_mask,
        c.GL_VIEWPORT: (0, 0, *gl.size),
    }
    with values.set_aside():
        values.update(own)
        queue_draw(gl, c.GL_TRIANGLES, lambda how: in_order(how, 3), _COVER)

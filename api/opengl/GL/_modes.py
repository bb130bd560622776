"""The ways of joining vertices."""

from gpuraster._staging import _topology

from . import _constants as c

MODES = {
    c.GL_POINTS: _topology.POINTS,
    c.GL_LINES: _topology.LINES,
    c.GL_LINE_LOOP: _topology.LINE_LOOP,
    c.GL_LINE_STRIP: _topology.LINE_STRIP,
    c.GL_TRIANGLES: _topology.TRIANGLES,
    c.GL_TRIANGLE_STRIP: _topology.TRIANGLE_MESH,
    c.GL_TRIANGLE_FAN: _topology.FAN,
    c.GL_QUADS: _topology.QUADS,
    c.GL_QUAD_STRIP: _topology.SLANTED_QUAD_STRIP,
    c.GL_POLYGON: _topology.CONVEX_POLYGON,
}
# The vertices that a geometry shader gets of each primitive. Only shaders draw those with
# adjacency.
CORNERS = {mode: int(_topology.KINDS[each]) for mode, each in MODES.items()} | {
    **dict.fromkeys((c.GL_LINES_ADJACENCY, c.GL_LINE_STRIP_ADJACENCY), 4),
    **dict.fromkeys((c.GL_TRIANGLES_ADJACENCY, c.GL_TRIANGLE_STRIP_ADJACENCY), 6),
}
OLD_MODES = (c.GL_QUADS, c.GL_QUAD_STRIP, c.GL_POLYGON)  # which the core profile dropped
MODES_OF_BLOCKS = {topology: mode for mode, topology in MODES.items()}

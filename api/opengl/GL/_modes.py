"""The ways of joining vertices."""

from gpuraster._staging._topology import kind_of

from . import _constants as c

MODES = range(c.GL_POINTS, c.GL_POLYGON + 1)  # of blocks, which the core numbers alike
# The vertices that a geometry shader gets of each primitive. Only shaders draw those with
# adjacency.
CORNERS = {mode: kind_of(mode) for mode in MODES} | {
    **dict.fromkeys((c.GL_LINES_ADJACENCY, c.GL_LINE_STRIP_ADJACENCY), 4),
    **dict.fromkeys((c.GL_TRIANGLES_ADJACENCY, c.GL_TRIANGLE_STRIP_ADJACENCY), 6),
}
OLD_MODES = (c.GL_QUADS, c.GL_QUAD_STRIP, c.GL_POLYGON)  # which the core profile dropped

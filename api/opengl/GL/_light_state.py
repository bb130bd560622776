"""From the state of lighting and fog to the engine's."""

import math

from gpuraster._pipeline._effects import Fog, Lighting
from gpuraster.kernels._layout import K

from . import _constants as c
from ._draw_state import front_is_counter_clockwise
from ._meanings import FACES, TRACKS
from ._state import MATERIAL, Values

PROPERTIES = {name: [name] for name in MATERIAL}
PROPERTIES[c.GL_AMBIENT_AND_DIFFUSE] = [c.GL_AMBIENT, c.GL_DIFFUSE]


def make_lighting(values: Values) -> Lighting:
    """The core adds the lights. While it is off, it says what generated coordinates need."""
    normals = K.NORMALS_RESCALED if values[c.GL_RESCALE_NORMAL] else K.NORMALS_AS_THEY_ARE
    normals = K.NORMALS_UNIT if values[c.GL_NORMALIZE] else normals
    if not values[c.GL_LIGHTING]:
        return Lighting(normalize=normals)
    both = K.SIDES_BOTH if front_is_counter_clockwise(values) else K.SIDES_CLOCKWISE
    return Lighting(
        enabled=True,
        viewer=K.VIEWER_ORIGIN if values[c.GL_LIGHT_MODEL_LOCAL_VIEWER] else K.VIEWER_DISTANT,
        sides=both if values[c.GL_LIGHT_MODEL_TWO_SIDE] else K.SIDES_FRONT,
        normalize=normals,
        fades_ambient=True,
        ambient=values[c.GL_LIGHT_MODEL_AMBIENT][:3],
    )


def tracks(values: Values, face: int) -> int:
    """Which of a face's properties follow the current colour."""
    follows = values[c.GL_COLOR_MATERIAL] and face in FACES[values[c.GL_COLOR_MATERIAL_FACE]]
    return int(follows and TRACKS[values[c.GL_COLOR_MATERIAL_PARAMETER]])


def make_fog(values: Values) -> Fog:
    if not values[c.GL_FOG]:
        return Fog()
    density, end = values[c.GL_FOG_DENSITY], values[c.GL_FOG_END]
    kind, rate = {
        c.GL_EXP: (K.FOG_EXP, density * math.log2(math.e)),
        c.GL_EXP2: (K.FOG_EXP2, density * math.sqrt(math.log2(math.e))),
        c.GL_LINEAR: (K.FOG_LINEAR, 1 / ((end - values[c.GL_FOG_START]) or 1)),
    }[values[c.GL_FOG_MODE]]
    color = (
        (values[c.GL_FOG_INDEX],)
        if values["indexed"]
        else tuple(255 * x for x in values[c.GL_FOG_COLOR][:3])
    )
    return Fog(
        kind, True, rate, end, color, mirrored=values[c.GL_FOG_COORD_SRC] == c.GL_FRAGMENT_DEPTH
    )

"""From the state of lights, materials and fog to the engine's."""

import functools
import itertools
import math
import operator
from collections.abc import Hashable
from typing import Any

from gpuraster._pipeline._effects import Fog, Light, Lighting, Material
from gpuraster._pipeline._matrices import unit_length
from gpuraster._staging._vertex_logs import Surface
from gpuraster.kernels._layout import K

from . import _constants as c
from ._draw_state import front_is_counter_clockwise
from ._meanings import FACES, TRACKS
from ._state import LIGHT, LIGHTS, MATERIAL, Values

PROPERTIES = {name: [name] for name in MATERIAL}
PROPERTIES[c.GL_AMBIENT_AND_DIFFUSE] = [c.GL_AMBIENT, c.GL_DIFFUSE]
MATERIAL_KEYS = {
    (face, name): list(itertools.product(FACES[face], PROPERTIES[name]))
    for face, name in itertools.product(FACES, PROPERTIES)
    if name != c.GL_COLOR_INDEXES
}
_SURFACE_KEYS: tuple[Hashable, ...] = (
    *((face, name) for face in (c.GL_FRONT, c.GL_BACK) for name in MATERIAL),
    *(c.GL_COLOR_MATERIAL, c.GL_COLOR_MATERIAL_FACE, c.GL_COLOR_MATERIAL_PARAMETER, "indexed"),
)
surface_values = operator.itemgetter(*_SURFACE_KEYS)
_BRIGHTNESS = (0.30, 0.59, 0.11)
_FARTHEST = 1e18  # a light beyond it is as one at infinity, since its distance would overflow
LEAST_SHININESS = 1e-30  # the engine takes 0 for no highlight, and OpenGL for one everywhere


def _light(values: Values, number: int, indexed: bool) -> Light:
    ambient, diffuse, specular, position, direction, exponent, cutoff, *attenuation = (
        values[number, name] for name in LIGHT
    )
    if indexed:
        diffuse, specular = (
            (sum(map(math.prod, zip(each, _BRIGHTNESS))),) for each in (diffuse, specular)
        )
    *place, w = position
    if w and math.hypot(*place) > _FARTHEST * abs(w):
        place, w = [math.copysign(1, w) * each for each in place], 0
    return Light(
        position=(*(each / w for each in place), 1) if w else (*unit_length(place), 0),
        color=diffuse[:3],
        specular=specular[:3],
        ambient=ambient[:3],
        attenuation=tuple(attenuation),
        spot_direction=unit_length(direction),
        spot_exponent=exponent,
        spot_cosine=math.cos(math.radians(cutoff)),
    )


def make_lights(values: Values, indexed: bool) -> tuple[Light, ...]:
    return tuple(_light(values, number, indexed) for number in LIGHTS if values[number])


def make_lighting(values: Values, lights: tuple[Light, ...] | None) -> Lighting:
    """Without lights it is off, and says only what generated texture coordinates need."""
    normals = K.NORMALS_RESCALED if values[c.GL_RESCALE_NORMAL] else K.NORMALS_AS_THEY_ARE
    normals = K.NORMALS_UNIT if values[c.GL_NORMALIZE] else normals
    if lights is None:
        return Lighting(normalize=normals)
    both = K.SIDES_BOTH if front_is_counter_clockwise(values) else K.SIDES_CLOCKWISE
    return Lighting(
        enabled=True,
        light_count=len(lights),
        viewer=K.VIEWER_ORIGIN if values[c.GL_LIGHT_MODEL_LOCAL_VIEWER] else K.VIEWER_DISTANT,
        sides=both if values[c.GL_LIGHT_MODEL_TWO_SIDE] else K.SIDES_FRONT,
        normalize=normals,
        fades_ambient=True,
        ambient=values[c.GL_LIGHT_MODEL_AMBIENT][:3],
        lights=lights,
    )


def tracks(values: Values | dict[Hashable, Any], face: int) -> int:
    """Which of a face's properties follow the current colour."""
    follows = values[c.GL_COLOR_MATERIAL] and face in FACES[values[c.GL_COLOR_MATERIAL_FACE]]
    return int(follows and TRACKS[values[c.GL_COLOR_MATERIAL_PARAMETER]])


@functools.lru_cache(maxsize=1024)
def _material(*properties: Any) -> Material:
    ambient, diffuse, specular, emission, shininess, indices, tracked, indexed = properties
    shines = any(specular[:3]) or tracked & K.TRACK_SPECULAR or indexed
    colors = emission[:3], ambient[:3], diffuse[:3], specular[:3]
    shininess = max(shininess, LEAST_SHININESS) if shines else 0
    return Material(*colors, diffuse[3], shininess, indices, tracked)


@functools.lru_cache(maxsize=1024)
def _surface(given: tuple[Any, ...]) -> Surface:
    values = dict(zip(_SURFACE_KEYS, given))
    front, back = (
        _material(
            *(values[face, name] for name in MATERIAL), tracks(values, face), values["indexed"]
        )
        for face in (c.GL_FRONT, c.GL_BACK)
    )
    return Surface(front, back)


def make_surface(values: Values) -> Surface:
    return _surface(surface_values(values))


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

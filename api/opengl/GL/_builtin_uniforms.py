"""The values of GLSL's built-in uniforms, from the fixed functions' state.

The core works out those that follow from the matrices.
"""

import functools
import math
import operator
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from gpuraster._core._records import N
from gpuraster._pipeline._matrices import unit_length

from . import _constants as c
from ._arguments import named
from ._context import Context
from ._light_state import tracks
from ._state import CLIP_PLANES, COORDINATE_SETS, LIGHT, LIGHTS, UNITS

Floats = Iterable[float]
_COLORS = named("GL_", "EMISSION AMBIENT DIFFUSE SPECULAR")
_POINT = named("GL_POINT_", "SIZE SIZE_MIN SIZE_MAX FADE_THRESHOLD_SIZE")


def _material(gl: Context, face: int) -> list[tuple[float, ...]]:
    """Its four colours."""
    own = [gl[face, name] for name in _COLORS]
    if tracks(gl.values, face):
        name = gl[c.GL_COLOR_MATERIAL_PARAMETER]
        followers = _COLORS[1:3] if name == c.GL_AMBIENT_AND_DIFFUSE else (name,)
        return [gl.current_color() if each in followers else x for each, x in zip(_COLORS, own)]
    return own


def _scene_color(face: int, gl: Context) -> Floats:
    emission, ambient, diffuse, _ = _material(gl, face)
    lit = map(operator.mul, ambient[:3], gl[c.GL_LIGHT_MODEL_AMBIENT])
    return *map(operator.add, emission, lit), diffuse[3]


def _light_products(face: int, gl: Context) -> Floats:
    material = _material(gl, face)
    for light in LIGHTS:
        for name, own in zip(_COLORS[1:], material[1:]):
            yield from (*map(operator.mul, own[:3], gl[light, name]), own[3])


@functools.lru_cache(maxsize=64)
def _light(*values: Any) -> Floats:
    ambient, diffuse, specular, position, direction, (exponent, cutoff, *attenuation) = (
        *values[:5],
        values[5:],
    )
    x, y, z = unit_length(position[:3])
    cosine = math.cos(math.radians(cutoff))
    colors = *ambient, *diffuse, *specular
    return (
        *colors,
        *position,
        *unit_length((x, y, z + 1)),
        1,
        *direction,
        exponent,
        cutoff,
        cosine,
        *attenuation,
    )


def _fog(gl: Context) -> Floats:
    start, end = gl[c.GL_FOG_START], gl[c.GL_FOG_END]
    return *gl[c.GL_FOG_COLOR], gl[c.GL_FOG_DENSITY], start, end, 1 / ((end - start) or 1)


def _planes(coordinate: int, name: int, gl: Context) -> Floats:
    return (x for unit in COORDINATE_SETS for x in gl[unit, (coordinate, name)])


def _face_uniforms(side: str, face: int) -> dict[str, Callable[[Context], Floats]]:
    return {
        f"{side}Material": lambda gl: (*sum(_material(gl, face), ()), gl[face, c.GL_SHININESS]),
        f"{side}LightModelProduct": functools.partial(_scene_color, face),
        f"{side}LightProduct": functools.partial(_light_products, face),
    }


_UNIFORMS: dict[str, Callable[[Context], Floats]] = {
    "DepthRange": lambda gl: (*gl[c.GL_DEPTH_RANGE], -operator.sub(*gl[c.GL_DEPTH_RANGE])),
    "ClipPlane": lambda gl: (x for plane in CLIP_PLANES for x in gl[plane, "plane"]),
    "Point": lambda gl: (*map(gl.__getitem__, _POINT), *gl[c.GL_POINT_DISTANCE_ATTENUATION]),
    "LightSource": lambda gl: (
        x for light in LIGHTS for x in _light(*[gl.values[light, name] for name in LIGHT])
    ),
    "LightModel": lambda gl: gl[c.GL_LIGHT_MODEL_AMBIENT],
    "TextureEnvColor": lambda gl: (x for unit in UNITS for x in gl[unit, c.GL_TEXTURE_ENV_COLOR]),
    "Fog": _fog,
    **_face_uniforms("Front", c.GL_FRONT),
    **_face_uniforms("Back", c.GL_BACK),
    **{
        f"{kind}Plane{letter}": functools.partial(_planes, c.GL_S + k, name)
        for k, letter in enumerate("STRQ")
        for kind, name in (("Eye", c.GL_EYE_PLANE), ("Object", c.GL_OBJECT_PLANE))
    },
}


def builtin_uniform(name: str) -> Callable[[Context], Floats]:
    """Gives all of its words, in order."""
    return _UNIFORMS[name.removeprefix("gl_")]


def source_key(gl: Context, name: str) -> Hashable:
    """It is equal for states that give a uniform the same words."""
    digests = gl.core.digests
    if not name.endswith(("Material", "Product")):
        group = (
            N.LIGHTS if name == "gl_LightSource" else N.COORDINATES if "Plane" in name else N.UNITS
        )
        return digests[N.GENERAL], digests[group]
    color = gl.values[c.GL_COLOR_MATERIAL] and gl.current_color()
    return digests[N.GENERAL], digests[N.LIGHTS], digests[N.MATERIALS], color

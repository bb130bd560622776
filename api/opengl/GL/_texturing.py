"""Guide chapter 9: texture objects, the units' environments, and coordinates."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from gpuraster._pipeline._matrices import plane_after
from gpuraster._shortcuts import shortcut
from gpuraster._staging._lists import Role
from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._buffers import given_names, take_names
from ._context import Context
from ._dispatch import Routine, command, commands, immediate
from ._errors import invalid_operation, invalid_value
from ._lighting import one_or_more, takes_integers
from ._state import BINDINGS, CLEAR, COORDINATES, ENVIRONMENT, IMAGE_UNITS
from ._texture_objects import Texture
from ._texture_units import FUNCTIONS, GENERATORS, SOURCES

_ENVIRONMENT_CHOICES: dict[int, Any] = {
    c.GL_TEXTURE_ENV_MODE: check.named("GL_", "REPLACE MODULATE DECAL BLEND ADD COMBINE"),
    c.GL_COMBINE_RGB: FUNCTIONS,
    c.GL_COMBINE_ALPHA: FUNCTIONS.keys() - {c.GL_DOT3_RGB, c.GL_DOT3_RGBA},
    **{
        first + k: (c.GL_TEXTURE, *SOURCES)
        for first in (c.GL_SRC0_RGB, c.GL_SRC0_ALPHA)
        for k in range(3)
    },
    **{
        c.GL_OPERAND0_RGB + k: range(c.GL_SRC_COLOR, c.GL_ONE_MINUS_SRC_ALPHA + 1) for k in range(3)
    },
    **{c.GL_OPERAND0_ALPHA + k: (c.GL_SRC_ALPHA, c.GL_ONE_MINUS_SRC_ALPHA) for k in range(3)},
}
_ENVIRONMENTS: dict[int, Any] = {
    c.GL_TEXTURE_ENV: ENVIRONMENT,
    c.GL_TEXTURE_FILTER_CONTROL: [c.GL_TEXTURE_LOD_BIAS],
    c.GL_POINT_SPRITE: [c.GL_COORD_REPLACE],
}
_UNIT_NAMES = range(c.GL_TEXTURE0, c.GL_TEXTURE0 + len(IMAGE_UNITS))
_GENERATOR_NAMES = (c.GL_TEXTURE_GEN_MODE, c.GL_OBJECT_PLANE, c.GL_EYE_PLANE)


@command(only_sets=True)
def glActiveTexture(gl: Context, texture: int) -> None:
    """Choose the texture unit, GL_TEXTURE0 + n, that the other texture routines concern."""
    gl.values[c.GL_ACTIVE_TEXTURE] = check.enum("texture", texture, _UNIT_NAMES)


@immediate()
def glGenTextures(gl: Context, n: int, textures: Any = None) -> Any:
    """So many unused names for textures."""
    return take_names(gl.textures, n, textures)


@immediate()
def glIsTexture(gl: Context, texture: int) -> bool:
    """Whether a texture has this name."""
    return gl.textures.get(check.integer(texture)) is not None


@shortcut("opengl_bind_texture")
@command(Role.SWITCH, key=lambda target, texture: ("texture", target))
def glBindTexture(gl: Context, target: int, texture: int) -> None:
    """Use a texture, made if need be, in the active unit. Each target has its own texture 0."""
    target, name = check.enum("target", target, BINDINGS), check.integer(texture) & 0xFFFFFFFF
    if name:
        if (bound := gl.textures.get(name)) is None:
            gl.check_name(gl.textures, name)
            bound = gl.textures[name] = Texture(target, gl.device, name)
            bound.parameters[c.GL_DEPTH_TEXTURE_MODE] = c.GL_RED if gl.is_core else c.GL_LUMINANCE
        if bound.target != target:
            raise invalid_operation(f"texture {name} was made for another target")
    gl[gl.values[c.GL_ACTIVE_TEXTURE] - c.GL_TEXTURE0, BINDINGS[target]] = name


@immediate()
def glDeleteTextures(gl: Context, *names: Any) -> None:
    """Delete textures. Where one was bound, texture 0 is."""
    for name in given_names(names):
        if texture := gl.textures.pop(name, None):
            for key in ((unit, BINDINGS[texture.target]) for unit in IMAGE_UNITS):
                gl[key] = gl[key] * (gl[key] != name)
            gl.detach(texture)
            gl.drop_texture(texture)


@immediate()
def glAreTexturesResident(gl: Context, *arguments: Any) -> Any:
    """A true for each of some textures: all are."""
    names = given_names(arguments[:2])
    if not all(map(gl.textures.get, names)):
        raise invalid_value("not all of those are textures")
    return np.atleast_1d(check.result([True] * len(names), "B", *arguments[2:]))


@command()
def glPrioritizeTextures(gl: Context, *arguments: Any) -> None:
    """Give textures priorities, which are kept but not needed. C's count may come first."""
    names = given_names(arguments[:-1])
    for name, priority in zip(names, check.numbers(arguments[-1], len(names))):
        if texture := gl.textures.get(name):
            texture.parameters[c.GL_TEXTURE_PRIORITY] = check.unit(priority)


def _unit_color(name: str, params: tuple[Any, ...]) -> tuple[float, ...]:
    return tuple(map(check.unit, check.color(one_or_more(params), takes_integers(name))))


def _environment_key(gl: Context, target: int, pname: int) -> tuple[int, int]:
    known = check.meaning("target", target, _ENVIRONMENTS)
    return gl.coordinate_set, check.enum("pname", pname, known)


def _environment(name: str) -> Routine:
    @command(Role.SWITCH, name=name, key=lambda target, pname, *_: ("environment", target, pname))
    def routine(gl: Context, target: int, pname: int, *params: Any) -> None:
        """Set how the active unit's texel meets the colour, or its bias of the level of detail."""
        key, value = _environment_key(gl, target, pname), check.numbers(one_or_more(params), 1)[0]
        if pname in _ENVIRONMENT_CHOICES:
            gl[key] = check.enum("the value", value, _ENVIRONMENT_CHOICES[pname])
        elif pname in (c.GL_RGB_SCALE, c.GL_ALPHA_SCALE) and value not in (1, 2, 4):
            raise invalid_value(f"a scale must be 1, 2 or 4, not {value}")
        else:
            gl[key] = _unit_color(name, params) if pname == c.GL_TEXTURE_ENV_COLOR else value

    return routine


def _get_environment(name: str) -> Callable[..., Any]:
    @immediate(name=name)
    def routine(gl: Context, target: int, pname: int, params: Any = None) -> Any:
        """What glTexEnv set."""
        return check.result(
            gl[_environment_key(gl, target, pname)],
            name[-2],
            params,
            is_color=pname == c.GL_TEXTURE_ENV_COLOR,
        )

    return routine


def _generator_key(gl: Context, coord: int, pname: int) -> Hashable:
    return gl.coordinate_set, (
        check.enum("coord", coord, COORDINATES),
        check.enum("pname", pname, _GENERATOR_NAMES),
    )


def _generate(gl: Context, coord: int, pname: int, *params: Any) -> None:
    """Set how a texture coordinate follows from a vertex: the mode, or one of its two planes."""
    key, given = _generator_key(gl, coord, pname), one_or_more(params)
    if pname == c.GL_TEXTURE_GEN_MODE:
        lacking = {
            c.GL_R: {c.GL_SPHERE_MAP},
            c.GL_Q: {c.GL_SPHERE_MAP, c.GL_NORMAL_MAP, c.GL_REFLECTION_MAP},
        }
        gl[key] = check.enum(
            "the mode", check.numbers(given, 1)[0], GENERATORS.keys() - lacking.get(coord, ())
        )
    else:
        plane = check.numbers(given, 4)
        gl[key] = plane if pname == c.GL_OBJECT_PLANE else plane_after(plane, gl.modelview) or CLEAR


def _get_generator(name: str) -> Callable[..., Any]:
    @immediate(name=name)
    def routine(gl: Context, coord: int, pname: int, params: Any = None) -> Any:
        """What glTexGen set."""
        return check.result(gl[_generator_key(gl, coord, pname)], name[-2], params)

    return routine


glTexEnvf, glTexEnvfv, glTexEnvi, glTexEnviv = map(_environment, spellings("glTexEnv{f,i}{,v}"))
glGetTexEnvfv, glGetTexEnviv = map(_get_environment, spellings("glGetTexEnv{f,i}v"))
(
    glTexGenf, glTexGenfv, glTexGeni, glTexGeniv, glTexGend, glTexGendv,
) = map(commands(_generate, only_sets=True), spellings("glTexGen{f,i,d}{,v}"))  # fmt: skip
glGetTexGenfv, glGetTexGeniv, glGetTexGendv = map(_get_generator, spellings("glGetTexGen{f,i,d}v"))

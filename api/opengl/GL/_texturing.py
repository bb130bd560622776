"""Guide chapter 9: texture objects, the units' environments, and coordinates."""

from collections.abc import Callable, Hashable
from itertools import product
from typing import Any

import numpy as np

from gpuraster._core._records import N
from gpuraster._core._schema import Rule
from gpuraster._pipeline._matrices import plane_after
from gpuraster._staging._lists import Role
from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._arguments import one_or_more
from ._buffers import given_names, take_names
from ._context import Context
from ._dispatch import command, immediate
from ._errors import invalid_operation, invalid_value
from ._setters import Rules, setter, setters
from ._state import (
    BINDINGS,
    CLEAR,
    COORDINATE_SETS,
    COORDINATES,
    ENVIRONMENT,
    IMAGE_UNITS,
)
from ._texture_objects import Texture

_ENVIRONMENTS: dict[int, Any] = {
    c.GL_TEXTURE_ENV: ENVIRONMENT,
    c.GL_TEXTURE_FILTER_CONTROL: [c.GL_TEXTURE_LOD_BIAS],
    c.GL_POINT_SPRITE: [c.GL_COORD_REPLACE],
}
_ENVIRONMENT_RULES = Rules(
    {
        (target, name): Rule([name], len(COORDINATE_SETS))
        for target, names in _ENVIRONMENTS.items()
        for name in names
    }
)
_GENERATOR_RULES = Rules(
    {
        key: Rule([key], len(COORDINATE_SETS))
        for key in product(COORDINATES, (c.GL_TEXTURE_GEN_MODE, c.GL_OBJECT_PLANE))
    }
)
_BINDING_RULES = Rules({target: Rule([key], len(IMAGE_UNITS)) for target, key in BINDINGS.items()})
_GENERATOR_NAMES = c.GL_TEXTURE_GEN_MODE, c.GL_OBJECT_PLANE, c.GL_EYE_PLANE


@setter("ACTIVE_TEXTURE")
def glActiveTexture(gl: Context, texture: int) -> None:
    """Choose the texture unit, GL_TEXTURE0 + n, that the other texture routines concern."""


@immediate()
def glGenTextures(gl: Context, n: int, textures: Any = None) -> Any:
    """So many unused names for textures."""
    return take_names(gl.textures, n, textures)


@immediate()
def glIsTexture(gl: Context, texture: int) -> bool:
    """Whether a texture has this name."""
    return gl.textures.get(check.integer(texture)) is not None


def _make_texture(gl: Context, outcome: int, target: int, texture: int) -> bool:
    name = check.name(texture)
    if outcome == N.OTHER_TARGET:
        raise invalid_operation(f"texture {name} was made for another target")
    if outcome != N.UNKNOWN_NAME:
        return False
    gl.check_name(gl.textures, name)
    made = gl.textures[name] = Texture(target, gl.device, name)
    made.parameters[c.GL_DEPTH_TEXTURE_MODE] = c.GL_RED if gl.is_core else c.GL_LUMINANCE
    gl.shared.texture_targets[name], gl[gl.image_unit, BINDINGS[target]] = target, name
    return True


@setter(
    _BINDING_RULES,
    Role.SWITCH,
    key=lambda target, texture: ("texture", target),
    native="bind_texture",
    otherwise=_make_texture,
)
def glBindTexture(gl: Context, target: int, texture: int) -> None:
    """Use a texture, made if need be, in the active unit. Each target has its own texture 0."""


@immediate()
def glDeleteTextures(gl: Context, *names: Any) -> None:
    """Delete textures. Where one was bound, texture 0 is."""
    for name in given_names(names):
        if texture := gl.textures.pop(name, None):
            gl.shared.texture_targets[name] = 0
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


def _environment_key(gl: Context, target: int, pname: int) -> tuple[int, int]:
    known = check.meaning("target", target, _ENVIRONMENTS)
    return gl.coordinate_set, check.enum("pname", pname, known)


def _environment(gl: Context, target: int, pname: int, *params: Any) -> None:
    """Set how the active unit's texel meets the colour, or its bias of the level of detail."""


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


def _set_eye_plane(gl: Context, outcome: int, coord: int, pname: int, given: Any) -> bool:
    if pname == c.GL_EYE_PLANE:
        key, plane = _generator_key(gl, coord, pname), check.numbers(one_or_more((given,)), 4)
        gl[key] = plane_after(plane, gl.modelview) or CLEAR
    return pname == c.GL_EYE_PLANE


def _generate(gl: Context, coord: int, pname: int, *params: Any) -> None:
    """Set how a texture coordinate follows from a vertex: the mode, or one of its two planes."""


def _get_generator(name: str) -> Callable[..., Any]:
    @immediate(name=name)
    def routine(gl: Context, coord: int, pname: int, params: Any = None) -> Any:
        """What glTexGen set."""
        return check.result(gl[_generator_key(gl, coord, pname)], name[-2], params)

    return routine


glTexEnvf, glTexEnvfv, glTexEnvi, glTexEnviv = map(
    setters(
        _environment,
        _ENVIRONMENT_RULES,
        Role.SWITCH,
        key=lambda target, pname, *_: ("environment", target, pname),
    ),
    spellings("glTexEnv{f,i}{,v}"),
)
glGetTexEnvfv, glGetTexEnviv = map(_get_environment, spellings("glGetTexEnv{f,i}v"))
(
    glTexGenf,
    glTexGenfv,
    glTexGeni,
    glTexGeniv,
    glTexGend,
    glTexGendv,
) = map(
    setters(_generate, _GENERATOR_RULES, otherwise=_set_eye_plane), spellings("glTexGen{f,i,d}{,v}")
)
glGetTexGenfv, glGetTexGeniv, glGetTexGendv = map(_get_generator, spellings("glGetTexGen{f,i,d}v"))

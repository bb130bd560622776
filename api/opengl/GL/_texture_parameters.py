"""Guide chapter 9: the parameters of textures, and sampler objects, which stand in for some."""

from collections.abc import Callable
from typing import Any

from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._arguments import one_or_more
from ._buffers import given_names, take_names
from ._context import Context
from ._dispatch import Routine, command, immediate
from ._errors import invalid_enum, invalid_operation
from ._lighting import takes_integers
from ._sampling import FILTERS, FIRST_SAMPLING, SWIZZLES, WRAP_NAMES, WRAPS, Parameters
from ._state import COMPARISONS, IMAGE_UNITS
from ._targets import TEXTURE_KINDS
from ._texture_objects import Texture

_SWIZZLE_NAMES = check.named("GL_TEXTURE_SWIZZLE_", "R G B A")
_CHOICES: dict[int, Any] = {
    c.GL_TEXTURE_MIN_FILTER: FILTERS,
    c.GL_TEXTURE_MAG_FILTER: (c.GL_NEAREST, c.GL_LINEAR),
    **dict.fromkeys(WRAP_NAMES, WRAPS),
    c.GL_DEPTH_TEXTURE_MODE: (c.GL_LUMINANCE, c.GL_INTENSITY, c.GL_ALPHA, c.GL_RED),
    c.GL_TEXTURE_COMPARE_MODE: (c.GL_NONE, c.GL_COMPARE_R_TO_TEXTURE),
    c.GL_TEXTURE_COMPARE_FUNC: COMPARISONS,
}
_TARGETS = TEXTURE_KINDS.keys() - {c.GL_TEXTURE_BUFFER}
_NOT_FOR_RECTANGLES = {c.GL_REPEAT, c.GL_MIRRORED_REPEAT, *FILTERS} - {c.GL_NEAREST, c.GL_LINEAR}


class SamplerObject:
    def __init__(self, name: int) -> None:
        self.name, self.parameters, self.version = name, dict(FIRST_SAMPLING), object()

    def parameters_changed(self) -> None:
        self.version = object()


def _value(routine: str, pname: int, given: Any) -> Any:
    if pname == c.GL_TEXTURE_BORDER_COLOR:
        return check.color(given, takes_integers(routine) and "ParameterI" not in routine)
    if pname == c.GL_TEXTURE_SWIZZLE_RGBA:
        return tuple(check.enum("a swizzle", each, SWIZZLES) for each in check.numbers(given, 4))
    value = check.numbers(given, 1)[0]
    if pname in _CHOICES:
        return check.enum("the value", value, _CHOICES[pname])
    if pname in (c.GL_TEXTURE_BASE_LEVEL, c.GL_TEXTURE_MAX_LEVEL):
        return check.count("a level", min(round(value), 2**31 - 1))
    if pname == c.GL_TEXTURE_PRIORITY:
        return check.unit(value)
    return bool(value) if pname == c.GL_GENERATE_MIPMAP else value


def _set(gl: Context, owner: Texture | SamplerObject, pname: int, value: Any) -> None:
    if owner.parameters[pname] != value:
        owner.parameters[pname] = value
        owner.parameters_changed()
        if isinstance(owner, SamplerObject) or owner.may_affect_states:
            gl.textures_changed()


def _check_kind(texture: Texture, pname: int, value: Any) -> None:
    if texture.kind.has_samples and pname in FIRST_SAMPLING:
        raise invalid_enum("for a multisampled texture, pname", pname)
    if pname in _CHOICES and value in _NOT_FOR_RECTANGLES:
        raise invalid_enum("for a rectangle, the value", value)
    if pname == c.GL_TEXTURE_BASE_LEVEL and value:
        raise invalid_operation("this kind of texture has only level 0")


def _texture_parameter(name: str) -> Routine:
    @command(name=name)
    def routine(gl: Context, target: int, pname: int, *params: Any) -> None:
        """Set how the bound texture is filtered, wrapped or compared, or which levels count."""
        texture = gl.bound(gl.image_unit, check.enum("target", target, _TARGETS))
        if pname in _SWIZZLE_NAMES:
            swizzle = list(texture.parameters[c.GL_TEXTURE_SWIZZLE_RGBA])
            swizzle[_SWIZZLE_NAMES.index(pname)] = check.numbers(one_or_more(params), 1)[0]
            pname, params = c.GL_TEXTURE_SWIZZLE_RGBA, (swizzle,)
        pname = check.enum("pname", pname, texture.parameters)
        if (
            len(params) == 1
            and type(params[0]) in (int, float)
            and params[0] == texture.parameters[pname]
        ):
            return  # programs set these anew at each bind
        value = _value(name, pname, one_or_more(params))
        if not texture.kind.has_mipmaps:
            _check_kind(texture, pname, value)
        _set(gl, texture, pname, value)

    return routine


def _answer(routine: str, answers: Parameters, pname: int, params: Any) -> Any:
    is_color = (
        pname in (c.GL_TEXTURE_BORDER_COLOR, c.GL_TEXTURE_PRIORITY) and "ParameterI" not in routine
    )
    suffix = routine.rpartition("Parameter")[2].strip("Iv")
    return check.result(check.meaning("pname", pname, answers), suffix, params, is_color=is_color)


def _get_texture_parameter(name: str) -> Callable[..., Any]:
    @immediate(name=name)
    def routine(gl: Context, target: int, pname: int, params: Any = None) -> Any:
        """A parameter of the bound texture."""
        own = gl.bound(gl.image_unit, check.enum("target", target, _TARGETS)).parameters
        swizzle = dict(zip(_SWIZZLE_NAMES, own[c.GL_TEXTURE_SWIZZLE_RGBA]))
        return _answer(name, own | swizzle | {c.GL_TEXTURE_RESIDENT: True}, pname, params)

    return routine


@immediate()
def glGenSamplers(gl: Context, count: int, samplers: Any = None) -> Any:
    """Make so many sampler objects, and return their names."""
    known = gl.shared.samplers
    names = take_names(known, count, samplers)
    known |= {name: SamplerObject(name) for name in given_names((names,))}
    return names


@immediate()
def glIsSampler(gl: Context, sampler: int) -> bool:
    """Whether a sampler object has this name."""
    return check.name(sampler) in gl.shared.samplers


@immediate()
def glDeleteSamplers(gl: Context, *names: Any) -> None:
    """Delete sampler objects, which are then no longer bound."""
    for name in given_names(names):
        if gl.shared.samplers.pop(name, None):
            for key in ((unit, c.GL_SAMPLER_BINDING) for unit in IMAGE_UNITS):
                gl[key] = gl[key] * (gl[key] != name)
            gl.textures_changed()


def _sampler(gl: Context, name: Any) -> SamplerObject:
    found: SamplerObject | None = gl.shared.samplers.get(check.name(name))
    if found is None:
        raise invalid_operation(f"there is no sampler {name}")
    return found


@command()
def glBindSampler(gl: Context, unit: int, sampler: int) -> None:
    """Let a sampler object's parameters stand in for those of a unit's textures. 0 is none."""
    key = check.count("unit", unit, IMAGE_UNITS[-1]), c.GL_SAMPLER_BINDING
    gl[key] = _sampler(gl, sampler).name if check.name(sampler) else 0


def _sampler_parameter(name: str) -> Routine:
    @command(name=name)
    def routine(gl: Context, sampler: int, pname: int, *params: Any) -> None:
        """Set how a sampler object filters, wraps or compares."""
        owner, pname = _sampler(gl, sampler), check.enum("pname", pname, FIRST_SAMPLING)
        _set(gl, owner, pname, _value(name, pname, one_or_more(params)))

    return routine


def _get_sampler_parameter(name: str) -> Callable[..., Any]:
    @immediate(name=name)
    def routine(gl: Context, sampler: int, pname: int, params: Any = None) -> Any:
        """A parameter of a sampler object."""
        return _answer(name, _sampler(gl, sampler).parameters, pname, params)

    return routine


(
    glTexParameter, glTexParameterf, glTexParameteri, glTexParameterfv, glTexParameteriv,
    glTexParameterIiv, glTexParameterIuiv,
) = map(_texture_parameter, spellings("glTexParameter{,f,i,fv,iv,Iiv,Iuiv}"))  # fmt: skip
(
    glGetTexParameterfv, glGetTexParameteriv, glGetTexParameterIiv, glGetTexParameterIuiv,
) = map(_get_texture_parameter, spellings("glGetTexParameter{f,i,Ii,Iui}v"))  # fmt: skip
(
    glSamplerParameterf, glSamplerParameteri, glSamplerParameterfv, glSamplerParameteriv,
    glSamplerParameterIiv, glSamplerParameterIuiv,
) = map(_sampler_parameter, spellings("glSamplerParameter{f,i,fv,iv,Iiv,Iuiv}"))  # fmt: skip
(
    glGetSamplerParameterfv, glGetSamplerParameteriv, glGetSamplerParameterIiv,
    glGetSamplerParameterIuiv,
) = map(_get_sampler_parameter, spellings("glGetSamplerParameter{f,i,Ii,Iui}v"))  # fmt: skip

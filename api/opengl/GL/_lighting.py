"""Guide chapters 5 and 6: lights, materials and fog."""

import math
from collections.abc import Callable
from typing import Any

from gpuraster._pipeline._matrices import moved
from gpuraster._shortcuts import shortcut
from gpuraster._staging._lists import Role
from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Routine, command, immediate
from ._errors import invalid_value
from ._light_state import FACES, PROPERTIES, TRACKS, tracks
from ._state import LIGHT, LIGHTS, MATERIAL

_COLORS = check.named(
    "GL_", "AMBIENT DIFFUSE SPECULAR EMISSION AMBIENT_AND_DIFFUSE LIGHT_MODEL_AMBIENT FOG_COLOR"
)


def _within(name: str, value: float, low: float, high: float = math.inf) -> float:
    if not low <= value <= high:
        raise invalid_value(f"{name} must be from {low} to {high}, not {value}")
    return value


def takes_integers(name: str) -> bool:
    return name.removesuffix("v").endswith("i")


def one_or_more(values: tuple[Any, ...]) -> Any:
    if len(values) != 1:
        return values
    return check.Scalar(check.number(values[0])) if type(values[0]) in (int, float) else values[0]


def settle_materials(gl: Context) -> None:
    """Writes the current colour into the properties that follow it."""
    for face in (c.GL_FRONT, c.GL_BACK):
        for name, bit in TRACKS.items():
            if name in MATERIAL and tracks(gl.values, face) & bit and not gl.indexed:
                gl.values[face, name] = gl.current_color()


def _light(name: str) -> Routine:
    @command(name=name, only_sets=True)
    def routine(gl: Context, light: int, pname: int, *params: Any) -> None:
        """Set a property of a light. Its place and direction go through the model-view matrix
        now."""
        light, pname = check.enum("light", light, LIGHTS), check.enum("pname", pname, LIGHT)
        given = one_or_more(params)
        if pname in _COLORS:
            gl[light, pname] = check.color(given, takes_integers(name))
        elif pname == c.GL_POSITION:
            place = (
                (*check.numbers(given, 3), 0) if check.size(given) == 3 else check.numbers(given, 4)
            )
            gl[light, pname] = check.numbers(moved(place, gl.modelview), 4)
        elif pname == c.GL_SPOT_DIRECTION:
            gl[light, pname] = check.numbers(moved((*check.numbers(given, 3), 0), gl.modelview), 3)
        elif (value := check.numbers(given, 1)[0]) == 180 and pname == c.GL_SPOT_CUTOFF:
            gl[light, pname] = value
        else:
            gl[light, pname] = _within(
                "the value",
                value,
                0,
                {c.GL_SPOT_EXPONENT: 128, c.GL_SPOT_CUTOFF: 90}.get(pname, math.inf),
            )

    return routine


def _light_model(name: str) -> Routine:
    @command(Role.SWITCH, name=name, key=lambda pname, *_: ("light model", pname))
    def routine(gl: Context, pname: int, *params: Any) -> None:
        """Set the scene's ambient light, a local viewer, two sides, or a separate highlight."""
        pname = check.enum(
            "pname",
            pname,
            check.named("GL_LIGHT_MODEL_", "AMBIENT LOCAL_VIEWER TWO_SIDE COLOR_CONTROL"),
        )
        if pname in _COLORS:
            gl[pname] = check.color(one_or_more(params), takes_integers(name))
        elif pname == c.GL_LIGHT_MODEL_COLOR_CONTROL:
            choices = c.GL_SINGLE_COLOR, c.GL_SEPARATE_SPECULAR_COLOR
            gl[pname] = check.enum("the value", check.numbers(one_or_more(params), 1)[0], choices)
        else:
            gl[pname] = bool(check.numbers(one_or_more(params), 1)[0])

    return routine


def _material(name: str) -> Routine:
    integers = takes_integers(name)

    @command(
        Role.MATERIAL,
        in_block=True,
        name=name,
        key=lambda face, pname, *_: ("material", face, pname),
    )
    def routine(gl: Context, face: int, pname: int, *params: Any) -> None:
        """Set a property of the front or back material. This may come between vertices."""
        face, given = check.enum("face", face, FACES), one_or_more(params)
        pname = check.enum("pname", pname, PROPERTIES)
        value: Any
        if pname in _COLORS:
            value = check.color(given, integers)
        elif pname == c.GL_SHININESS:
            value = _within("the shininess", check.numbers(given, 1)[0], 0, 128)
        else:
            value = check.numbers(given, 3)
        gl.set_material(face, pname, value)

    return routine if integers else shortcut("opengl_material")(routine)


@command()
def glColorMaterial(gl: Context, face: int, mode: int) -> None:
    """Choose the properties that follow the current colour while GL_COLOR_MATERIAL is on."""
    face, mode = check.enum("face", face, FACES), check.enum("mode", mode, TRACKS)
    settle_materials(gl)
    gl[c.GL_COLOR_MATERIAL_FACE], gl[c.GL_COLOR_MATERIAL_PARAMETER] = face, mode
    gl.materials_changed()


def _fog(name: str) -> Routine:
    @command(Role.SWITCH, name=name, key=lambda pname, *_: ("fog", pname))
    def routine(gl: Context, pname: int, *params: Any) -> None:
        """Set fog's mode, density, start, end, colour, index, or the source of its distance."""
        choices = {
            c.GL_FOG_MODE: (c.GL_LINEAR, c.GL_EXP, c.GL_EXP2),
            c.GL_FOG_COORD_SRC: (c.GL_FOG_COORD, c.GL_FRAGMENT_DEPTH),
        }
        pname = check.enum(
            "pname", pname, (*choices, *check.named("GL_FOG_", "DENSITY START END COLOR INDEX"))
        )
        value = check.numbers(one_or_more(params), 1)[0]
        if pname in _COLORS:
            gl[pname] = tuple(
                map(check.unit, check.color(one_or_more(params), takes_integers(name)))
            )
        elif pname in choices:
            gl[pname] = check.enum("the value", value, choices[pname])
        else:
            gl[pname] = _within("the density", value, 0) if pname == c.GL_FOG_DENSITY else value

    return routine


def _getter(name: str) -> Callable[..., Any]:
    owners, names = (LIGHTS, LIGHT) if "Light" in name else ((c.GL_FRONT, c.GL_BACK), MATERIAL)

    @immediate(name=name, doc=f"A property of a {name[5:-2].lower()}.")
    def routine(gl: Context, which: int, pname: int, params: Any = None) -> Any:
        key = check.enum("the first argument", which, owners), check.enum("pname", pname, names)
        settle_materials(gl)
        return check.result(gl[key], name[-2], params, is_color=pname in _COLORS)

    return routine


glLight, glLightf, glLighti, glLightfv, glLightiv = map(_light, spellings("glLight{,f,i,fv,iv}"))
(
    glLightModelf, glLightModelfv, glLightModeli, glLightModeliv,
) = map(_light_model, spellings("glLightModel{f,i}{,v}"))  # fmt: skip
(
    glMaterial, glMaterialf, glMateriali, glMaterialfv, glMaterialiv,
) = map(_material, spellings("glMaterial{,f,i,fv,iv}"))  # fmt: skip
glFogf, glFogfv, glFogi, glFogiv = map(_fog, spellings("glFog{f,i}{,v}"))
(
    glGetLightfv, glGetLightiv, glGetMaterialfv, glGetMaterialiv,
) = map(_getter, spellings("glGet{Light,Material}{f,i}v"))  # fmt: skip

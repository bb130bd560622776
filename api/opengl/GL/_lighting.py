"""Guide chapters 5 and 6: lights, materials and fog."""

import math
from collections.abc import Callable
from itertools import product
from typing import Any

from gpuraster._core._schema import Rule
from gpuraster._shortcuts import shortcut
from gpuraster._staging._lists import Role
from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Routine, command, immediate
from ._errors import invalid_value
from ._light_state import PROPERTIES, tracks
from ._meanings import FACES, TRACKS
from ._setters import Rules, each_alone, setters
from ._state import LIGHT, LIGHTS, MATERIAL

_COLORS = check.named("GL_", "AMBIENT DIFFUSE SPECULAR EMISSION AMBIENT_AND_DIFFUSE")


def _within(name: str, value: float, low: float, high: float = math.inf) -> float:
    if not low <= value <= high:
        raise invalid_value(f"{name} must be from {low} to {high}, not {value}")
    return value


def takes_integers(name: str) -> bool:
    return name.removesuffix("v").endswith("i")


def settle_materials(gl: Context) -> None:
    """Writes the current colour into the properties that follow it."""
    for face in (c.GL_FRONT, c.GL_BACK):
        for name, bit in TRACKS.items():
            if name in MATERIAL and tracks(gl.values, face) & bit and not gl.indexed:
                gl.values[face, name] = gl.current_color()


_LIGHT_RULES = Rules({key: Rule([key]) for key in product(LIGHTS, LIGHT)})
_MODEL_RULES = each_alone(
    check.named("GL_LIGHT_MODEL_", "AMBIENT LOCAL_VIEWER TWO_SIDE COLOR_CONTROL")
)
_FOG_RULES = each_alone(check.named("GL_FOG_", "MODE COORD_SRC DENSITY START END COLOR INDEX"))


def _light(gl: Context, light: int, pname: int, *params: Any) -> None:
    """Set a property of a light. Its place and direction go through the model-view matrix now."""


def _light_model(gl: Context, pname: int, *params: Any) -> None:
    """Set the scene's ambient light, a local viewer, two sides, or a separate highlight."""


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
        face, given = check.enum("face", face, FACES), check.one_or_more(params)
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


def _fog(gl: Context, pname: int, *params: Any) -> None:
    """Set fog's mode, density, start, end, colour, index, or the source of its distance."""


def _getter(name: str) -> Callable[..., Any]:
    owners, names = (LIGHTS, LIGHT) if "Light" in name else ((c.GL_FRONT, c.GL_BACK), MATERIAL)

    @immediate(name=name, doc=f"A property of a {name[5:-2].lower()}.")
    def routine(gl: Context, which: int, pname: int, params: Any = None) -> Any:
        key = check.enum("the first argument", which, owners), check.enum("pname", pname, names)
        settle_materials(gl)
        return check.result(gl[key], name[-2], params, is_color=pname in _COLORS)

    return routine


glLight, glLightf, glLighti, glLightfv, glLightiv = map(
    setters(_light, _LIGHT_RULES), spellings("glLight{,f,i,fv,iv}")
)
(
    glLightModelf,
    glLightModelfv,
    glLightModeli,
    glLightModeliv,
) = map(
    setters(_light_model, _MODEL_RULES, Role.SWITCH, key=lambda pname, *_: ("light model", pname)),
    spellings("glLightModel{f,i}{,v}"),
)
(
    glMaterial, glMaterialf, glMateriali, glMaterialfv, glMaterialiv,
) = map(_material, spellings("glMaterial{,f,i,fv,iv}"))  # fmt: skip
glFogf, glFogfv, glFogi, glFogiv = map(
    setters(_fog, _FOG_RULES, Role.SWITCH, key=lambda pname, *_: ("fog", pname)),
    spellings("glFog{f,i}{,v}"),
)
(
    glGetLightfv, glGetLightiv, glGetMaterialfv, glGetMaterialiv,
) = map(_getter, spellings("glGet{Light,Material}{f,i}v"))  # fmt: skip

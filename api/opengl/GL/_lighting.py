"""Guide chapters 5 and 6: lights, materials and fog."""

from collections.abc import Callable
from itertools import product
from typing import Any

from gpuraster._core._schema import Rule
from gpuraster._staging._lists import Role
from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Native, immediate
from ._light_state import PROPERTIES
from ._meanings import FACES
from ._setters import Rules, each_alone, setter, setters
from ._state import LIGHT, LIGHTS, MATERIAL

_settle = Native("settle_materials")
_COLORS = check.named("GL_", "AMBIENT DIFFUSE SPECULAR EMISSION AMBIENT_AND_DIFFUSE")


def takes_integers(name: str) -> bool:
    return name.removesuffix("v").endswith("i")


def settle_materials(gl: Context) -> None:
    """Writes the current colour into the properties that follow it."""
    _settle.call(gl.core_address)


_MATERIAL_RULES = Rules(
    {
        (face, name): Rule([*product(FACES[face], own)])
        for face in FACES
        for name, own in PROPERTIES.items()
    }
)
_LIGHT_RULES = Rules({key: Rule([key]) for key in product(LIGHTS, LIGHT)})
_MODEL_RULES = each_alone(
    check.named("GL_LIGHT_MODEL_", "AMBIENT LOCAL_VIEWER TWO_SIDE COLOR_CONTROL")
)
_FOG_RULES = each_alone(check.named("GL_FOG_", "MODE COORD_SRC DENSITY START END COLOR INDEX"))


def _light(gl: Context, light: int, pname: int, *params: Any) -> None:
    """Set a property of a light. Its place and direction go through the model-view matrix now."""


def _light_model(gl: Context, pname: int, *params: Any) -> None:
    """Set the scene's ambient light, a local viewer, two sides, or a separate highlight."""


def _material(gl: Context, face: int, pname: int, *params: Any) -> None:
    """Set a property of the front or back material. This may come between vertices."""


@setter("COLOR_MATERIAL_FACE COLOR_MATERIAL_PARAMETER", native="set_tracking")
def glColorMaterial(gl: Context, face: int, mode: int) -> None:
    """Choose the properties that follow the current colour while GL_COLOR_MATERIAL is on."""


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


_materials = setters(
    _material,
    _MATERIAL_RULES,
    Role.MATERIAL,
    native="set_material",
    in_block=True,
    key=lambda face, pname, *_: ("material", face, pname),
)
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
) = map(_materials, spellings("glMaterial{,f,i,fv,iv}"))  # fmt: skip
glFogf, glFogfv, glFogi, glFogiv = map(
    setters(_fog, _FOG_RULES, Role.SWITCH, key=lambda pname, *_: ("fog", pname)),
    spellings("glFog{f,i}{,v}"),
)
(
    glGetLightfv, glGetLightiv, glGetMaterialfv, glGetMaterialiv,
) = map(_getter, spellings("glGet{Light,Material}{f,i}v"))  # fmt: skip

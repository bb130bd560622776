"""Guide chapter 18: binding textures, their environments and their coordinates."""

from typing import Any

from gpuraster._core._library import Native
from gpuraster._core._records import N
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import any_window, idle_window, process
from ._definitions import plane_after
from ._setters import natively
from ._texture_effects import AS_THEY_ARE, FULL, Environment

__all__ = [
    "t2s", "t2i", "t2f", "t2d", "t3s", "t3i", "t3f", "t3d", "t4s", "t4i", "t4f", "t4d",
    "texbind", "tevdef", "tevbind", "texgen",
    "scrsubdivide",
]  # fmt: skip

_ENVIRONMENTS = {
    "TV_MODULATE": K.ENVIRONMENT_MODULATE,
    "TV_BLEND": K.ENVIRONMENT_BLEND,
    "TV_DECAL": K.ENVIRONMENT_DECAL,
    "TV_ALPHA": K.ENVIRONMENT_MODULATE,
    "TV_SHADOW": K.ENVIRONMENT_MODULATE,
}
# The channels that stand in for red, green, blue and alpha.
_SELECTIONS = {
    **{f"TV_I_GETS_{name}": (k % 4, k % 4, k % 4, FULL) for k, name in enumerate("RGBAI")},
    "TV_IA_GETS_RG": (0, 0, 0, 1),
    "TV_IA_GETS_BA": (2, 2, 2, 3),
}
_GENERATORS = {
    "TG_OFF": 0,
    "TG_ON": 0,
    "TG_LINEAR": K.GENERATE_OBJECT,
    "TG_CONTOUR": K.GENERATE_EYE,
    "TG_SPHEREMAP": K.GENERATE_SPHERE,
    "TG_REFRACTMAP": K.GENERATE_SPHERE,
}


def _coordinate_routine(name: str) -> Any:
    length = int(name[1])
    native = Native("send_texcoords", length, length > 2, flags=N.IN_BLOCKS)

    @natively(native)
    @check.spelled(name, f"Set the current texture coordinates: {length}, in a sequence or not.")
    def set_coordinates(s: Any, t: Any = None, r: Any = None, q: Any = None, /) -> None:
        given = (s, t, r, q)[: max(length, 4 if q is not None else 2 + (r is not None))]
        any_window(name).call(native, *check.vector(name, length, *given))

    return set_coordinates


t2s, t2i, t2f, t2d = map(_coordinate_routine, ("t2s", "t2i", "t2f", "t2d"))
t3s, t3i, t3f, t3d = map(_coordinate_routine, ("t3s", "t3i", "t3f", "t3d"))
t4s, t4i, t4f, t4d = map(_coordinate_routine, ("t4s", "t4i", "t4f", "t4d"))


def texbind(target: int, index: int) -> None:
    """Use a texture as TX_TEXTURE_0; 0 unbinds it. It shows in RGB mode, with an environment."""
    targets = dict.fromkeys(("TX_TEXTURE_0", "TX_TEXTURE_DETAIL", "TX_TEXTURE_IDLE"))
    check.choice("texbind", "target", target, targets)
    index = check.defined("texbind", index, process.definitions.textures, "texdef2d")
    context = idle_window("texbind")
    if target == c.TX_TEXTURE_0:
        context.change(texture=index)


def tevdef(index: int, *properties: Any) -> None:
    """Define how a texture meets the colour: TV_MODULATE, the default, TV_BLEND or TV_DECAL.

    The last argument lists one of those, and for TV_BLEND perhaps TV_COLOR and four numbers from 0
    to 1, up to TV_NULL. C's length may come before it. With TV_ALPHA the texture multiplies only
    alpha, and TV_COMPONENT_SELECT, with a TV_I_GETS or TV_IA_GETS, picks some of its components.
    """
    index = check.integer("tevdef", "index", index, 1)
    lengths = dict.fromkeys(_ENVIRONMENTS, 0) | {"TV_COLOR": 4, "TV_COMPONENT_SELECT": 1}
    given, channels = check.properties("tevdef", properties, lengths), AS_THEY_ARE
    if selection := given.pop("TV_COMPONENT_SELECT", None):
        channels = check.choice("tevdef", "TV_COMPONENT_SELECT", selection[0], _SELECTIONS)
    if "TV_ALPHA" in given:
        channels = (FULL, FULL, FULL, channels[0])
    if "TV_SHADOW" in given:
        check.lacking("tevdef", "TV_SHADOW", "the texture modulates")
    kinds = [K.ENVIRONMENT_MODULATE, *(_ENVIRONMENTS[name] for name in given if name != "TV_COLOR")]
    color = tuple(255 * min(max(x, 0), 1) for x in given.get("TV_COLOR", (1, 1, 1))[:3])
    process.definitions.environments[index] = Environment(kinds[-1], color, channels)
    process.redefined()


def tevbind(target: int, index: int) -> None:
    """Use a texture environment as TV_ENV0; 0 unbinds it."""
    check.choice("tevbind", "target", target, {"TV_ENV0": 0})
    index = check.defined("tevbind", index, process.definitions.environments, "tevdef")
    idle_window("tevbind").change(environment=index)


def texgen(coordinate: int, mode: int, plane: Any = None) -> None:
    """Define how TX_S, TX_T, TX_R or TX_Q follows from a vertex, or turn that TG_ON or TG_OFF.

    TG_LINEAR is the value of a plane's equation in object coordinates. With TG_CONTOUR the plane
    stays in eye coordinates, where the model-view matrix puts it now. TG_SPHEREMAP reflects the
    line of sight in the normal.
    """
    context = idle_window("texgen")
    k = check.choice(
        "texgen", "coordinate", coordinate, {"TX_S": 0, "TX_T": 1, "TX_R": 2, "TX_Q": 3}
    )
    generator, attributes = check.choice("texgen", "mode", mode, _GENERATORS), context.attributes
    if not generator:
        context.change(generating=attributes.generating - {k} | ({k} if mode == c.TG_ON else set()))
        return
    has_plane = generator != K.GENERATE_SPHERE
    if k > 1 and not has_plane:
        raise check.expected("texgen", "the coordinate of a sphere map", "TX_S or TX_T", coordinate)
    equation = check.floats("texgen", "plane", plane, 4) if has_plane else (0.0,) * 4
    if mode == c.TG_REFRACTMAP:
        check.lacking("texgen", "TG_REFRACTMAP", "it reflects, as TG_SPHEREMAP does")
    if mode == c.TG_CONTOUR:
        equation = plane_after("texgen", equation, context.modelview)
    generators = list(attributes.generators)
    generators[k] = generator, equation
    context.change(generators=tuple(generators))


def scrsubdivide(mode: int, parameters: Any = None) -> None:
    """Does nothing: textures and fog are always interpolated correctly in perspective."""
    idle_window("scrsubdivide")
    check.choice("scrsubdivide", "mode", mode, {"SS_OFF": 0, "SS_DEPTH": 1})

"""Guide chapter 9: normals, materials, lights and lighting models."""

import math
from typing import Any

import numpy as np

from gpuraster._core._library import Native
from gpuraster._core._records import N
from gpuraster._pipeline._effects import Light, Material
from gpuraster._pipeline._matrices import IDENTITY, Matrix
from gpuraster._pipeline._packing import unpack_material
from gpuraster._staging._canvas import AS_THEY_ARE, Vertices
from gpuraster.common._arrays import as_array, to_host
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context, any_window, idle_window, process
from ._definitions import KNOWN, LightingModel
from ._drawing import open_window
from ._setters import natively

__all__ = ["n3f", "normal", "nmode", "nvarray", "vnarray", "lmdef", "lmbind", "lmcolor"]

_TRACKED = {
    "LMC_COLOR": 0,
    "LMC_EMISSION": K.TRACK_EMISSION,
    "LMC_AMBIENT": K.TRACK_AMBIENT,
    "LMC_DIFFUSE": K.TRACK_DIFFUSE,
    "LMC_SPECULAR": K.TRACK_SPECULAR,
    "LMC_AD": K.TRACK_AMBIENT | K.TRACK_DIFFUSE,
    "LMC_NULL": 0,
}
# How many numbers follow each property.
_MATERIAL = {
    "EMISSION": 3,
    "AMBIENT": 3,
    "DIFFUSE": 3,
    "SPECULAR": 3,
    "SHININESS": 1,
    "COLORINDEXES": 3,
    "ALPHA": 1,
}
_LIGHT = {"AMBIENT": 3, "LCOLOR": 3, "POSITION": 4, "SPOTDIRECTION": 3, "SPOTLIGHT": 2}
_MODEL = {"AMBIENT": 3, "LOCALVIEWER": 1, "ATTENUATION": 2, "ATTENUATION2": 1, "TWOSIDE": 1}
_TARGETS = {name: name for name in ("MATERIAL", "BACKMATERIAL", "LMODEL")} | {
    f"LIGHT{i}": f"LIGHT{i}" for i in range(K.MAX_LIGHTS)
}


_send_normal = Native("send_normal", 3, data=AS_THEY_ARE, flags=N.IN_BLOCKS)
_bind_material = Native("bind_material", data=KNOWN["materials"].record, flags=N.IN_BLOCKS)


def _normal_routine(name: str) -> Any:
    @natively(_send_normal)
    @check.spelled(name, "Set the current normal, given as one sequence or as three numbers.")
    def set_normal(x: Any, y: Any = None, z: Any = None, /) -> None:
        any_window(name).call(_send_normal, *check.vector(name, 3, x, y, z))

    return set_normal


n3f, normal = map(_normal_routine, ("n3f", "normal"))


def nmode(mode: int) -> None:
    """With NNORMALIZE, normals may have any length. With NAUTO, the default, they should have 1."""
    normalize = check.choice("nmode", "mode", mode, {"NAUTO": False, "NNORMALIZE": True})
    idle_window("nmode").change(normalize=normalize)


def _send_pairs(routine: str, pairs: Any, normal_place: int) -> None:
    context = open_window(routine)
    array = to_host(as_array(pairs, f"{routine}: pairs"))
    if array.shape[1:] not in ((2, 3), (6,), ()) or array.size % 6 or not array.ndim:
        raise ArgumentError(f"{routine}: pairs must have shape (N, 2, 3), not {array.shape}")
    array = array.reshape(-1, 2, 3)
    context.add_vertices(Vertices(array[:, 1 - normal_place], normals=array[:, normal_place]))


def nvarray(pairs: Any) -> None:
    """Send many (normal, vertex) pairs inside a bgn/end block."""
    _send_pairs("nvarray", pairs, 0)


def vnarray(pairs: Any) -> None:
    """Send many (vertex, normal) pairs inside a bgn/end block."""
    _send_pairs("vnarray", pairs, 1)


def _within(name: str, value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        raise check.expected("lmdef", name, f"from {low} to {high}", value)
    return value


def _changed_material(material: Material, given: dict[str, Any]) -> Material:
    names = {"COLORINDEXES": "indices"}
    fields = {names.get(name, name.lower()): v if len(v) > 1 else v[0] for name, v in given.items()}
    _within("SHININESS", fields.get("shininess", 0), 0, 128)
    return material._replace(**fields)


def _changed_light(light: Light, given: dict[str, Any]) -> Light:
    names = {
        "AMBIENT": "ambient",
        "LCOLOR": "color",
        "POSITION": "position",
        "SPOTDIRECTION": "spot_direction",
    }
    fields = {field: given[name] for name, field in names.items() if name in given}
    if "SPOTLIGHT" in given:
        exponent, spread = given["SPOTLIGHT"]
        fields["spot_exponent"] = _within("a SPOTLIGHT's exponent", exponent, 0, 128)
        angle = (
            180 if spread == 180 else _within("a SPOTLIGHT's spread, if not 180,", spread, 0, 90)
        )
        fields["spot_cosine"] = math.cos(math.radians(angle))
    return light._replace(**fields)


def _changed_model(old: LightingModel, given: dict[str, Any]) -> LightingModel:
    attenuation = (
        *given.get("ATTENUATION", old.attenuation[:2]),
        *given.get("ATTENUATION2", old.attenuation[2:]),
    )
    _within("ATTENUATION", min(attenuation), 0, math.inf)
    model = old.lighting._replace(ambient=given.get("AMBIENT", old.lighting.ambient))
    if "LOCALVIEWER" in given:
        model = model._replace(
            viewer=K.VIEWER_ORIGIN if given["LOCALVIEWER"][0] else K.VIEWER_DISTANT
        )
    if "TWOSIDE" in given:
        model = model._replace(sides=K.SIDES_BOTH if given["TWOSIDE"][0] else K.SIDES_FRONT)
    return LightingModel(model, attenuation if any(attenuation) else (1, 0, 0))


def _active_material(context: Context) -> Material:
    """The bound material, with what `lmcolor` has done to it."""
    stage, front = context.stage, unpack_material(context.stage.record.surface.sides[0])
    if not stage.record.current.follows_surface:
        return front
    *color, alpha = (np.array(stage.color_levels(indexed=False), np.float32) / 255).tolist()
    fields: dict[str, Any] = {
        name: tuple(color)
        for name in ("emission", "ambient", "diffuse", "specular")
        if context.surface.tracks & getattr(K, f"TRACK_{name.upper()}")
    }
    return front._replace(**fields, **({"alpha": alpha} if "diffuse" in fields else {}))


def _change_surface(context: Context, **fields: Any) -> None:
    context.surface = context.surface._replace(**{"front": _active_material(context)} | fields)
    context.set_surface(context.surface)


def _placed(context: Context, light: int) -> tuple[int, Matrix]:
    return light, context.modelview if context.matrix_mode != c.MSINGLE else IDENTITY


def lmdef(deftype: int, index: int, *properties: Any) -> None:
    """Define or change a material (DEFMATERIAL), light (DEFLIGHT) or lighting model (DEFLMODEL).

    The last argument lists properties, each followed by its numbers, up to LMNULL; C's length may
    come before it. Properties that are not listed keep their values, and an empty list or None
    restores the defaults. A change to a bound definition takes effect at once, and a bound light's
    new POSITION goes through the model-view matrix as it is now.
    """
    definitions = process.definitions
    kinds: dict[str, Any] = {
        "DEFMATERIAL": (definitions.materials, Material(), _MATERIAL, _changed_material),
        "DEFLIGHT": (definitions.lights, Light(), _LIGHT, _changed_light),
        "DEFLMODEL": (definitions.lighting_models, LightingModel(), _MODEL, _changed_model),
    }
    table, default, lengths, changed = check.choice("lmdef", "deftype", deftype, kinds)
    index = check.integer("lmdef", "index", index, 1, 65535)
    given = check.properties("lmdef", properties, lengths)
    table[index] = changed(table.get(index, default), given) if given else default
    if deftype == c.DEFLIGHT and "POSITION" in given and (context := process.current):
        context.attributes.lights = tuple(
            (slot, _placed(context, index) if own[0] == index else own)
            for slot, own in context.attributes.lights
        )
    if deftype != c.DEFMATERIAL:
        process.redefined()
        return
    definitions.tell_material(index, table[index])
    for context in process.windows.values():
        if context.attributes.material == index:
            _change_surface(
                context, front=changed(_active_material(context), given) if given else default
            )
        if context.attributes.back_material == index:
            _change_surface(context, back=table[index])


@natively(_bind_material)
def lmbind(target: int, index: int) -> None:
    """Use a definition as MATERIAL, BACKMATERIAL, LMODEL, or LIGHT0 to LIGHT7; 0 unbinds it.

    Lighting is on while a material and a model are bound, outside MSINGLE mode. A light is placed
    by the model-view matrix as it is now. A material may be bound inside a bgn/end block. An index
    that is not defined stands for 0.
    """
    name = check.choice("lmbind", "target", target, _TARGETS)
    context = (any_window if "MATERIAL" in name else idle_window)("lmbind")
    definitions, index = process.definitions, check.integer("lmbind", "the index", index)
    if name == "MATERIAL":
        context.call(_bind_material, c.MATERIAL, index * (index in definitions.materials))
    elif name == "BACKMATERIAL":
        context.attributes.back_material = index * (index in definitions.materials)
        _change_surface(context, back=definitions.materials.get(index))
    elif name == "LMODEL":
        context.change(lighting_model=index * (index in definitions.lighting_models))
    else:
        lights = {slot: bound for slot, bound in context.attributes.lights if slot != target}
        if index in definitions.lights:
            lights[int(target)] = _placed(context, index)
        context.change(lights=tuple(sorted(lights.items())))


def lmcolor(mode: int) -> None:
    """Choose what setting a colour does while lighting is on.

    LMC_COLOR, the default: a vertex whose colour came after its normal is not lit. LMC_NULL:
    nothing. LMC_EMISSION, LMC_AMBIENT, LMC_DIFFUSE, LMC_SPECULAR, LMC_AD: it sets that property of
    the bound material, or ambient and diffuse, until another is bound.
    """
    tracks = check.choice("lmcolor", "mode", mode, _TRACKED)
    _change_surface(any_window("lmcolor"), tracks=tracks, color_unlights=mode == c.LMC_COLOR)

"""Guide chapter 18: textures, their environments and their coordinates."""

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._bitplanes import check_size
from gpuraster._pipeline._textures import make_texture
from gpuraster._staging._vertex_logs import TEXCOORD
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import any_window, idle_window, objects, process
from ._definitions import Environment, plane_after

__all__ = [
    "t2s", "t2i", "t2f", "t2d", "texdef2d", "texbind", "tevdef", "tevbind", "texgen",
    "scrsubdivide",
]  # fmt: skip

_PROPERTIES = {"TX_MINFILTER": 1, "TX_MAGFILTER": 1, "TX_WRAP": 1, "TX_WRAP_S": 1, "TX_WRAP_T": 1}
_MAGNIFIERS = {"TX_POINT": False, "TX_BILINEAR": True}
# Whether texels are mixed within a level, and how levels are chosen.
_MINIFIERS = {
    "TX_POINT": (False, K.MIPMAP_NONE),
    "TX_BILINEAR": (True, K.MIPMAP_NONE),
    "TX_MIPMAP_POINT": (False, K.MIPMAP_NEAREST),
    "TX_MIPMAP_LINEAR": (False, K.MIPMAP_LINEAR),
    "TX_MIPMAP": (False, K.MIPMAP_LINEAR),
    "TX_MIPMAP_BILINEAR": (True, K.MIPMAP_NEAREST),
    "TX_MIPMAP_TRILINEAR": (True, K.MIPMAP_LINEAR),
}
_WRAPS = {"TX_REPEAT": False, "TX_CLAMP": True}
_ENVIRONMENTS = {
    "TV_MODULATE": K.ENVIRONMENT_MODULATE,
    "TV_BLEND": K.ENVIRONMENT_BLEND,
    "TV_DECAL": K.ENVIRONMENT_DECAL,
}
_GENERATORS = {
    "TG_OFF": 0,
    "TG_ON": 0,
    "TG_LINEAR": K.GENERATE_OBJECT,
    "TG_CONTOUR": K.GENERATE_EYE,
    "TG_SPHEREMAP": K.GENERATE_SPHERE,
}


def _t2(name: str) -> Any:
    @check.spelled(name, "Set the current texture coordinates, as one sequence or as two numbers.")
    def set_coordinates(s: Any, t: Any = None, /) -> None:
        if (context := process.drawing) is None and objects.recording is not None:
            return objects.record(set_coordinates, s, t)
        stage = (context or any_window(name)).stage
        at = len(stage.positions)
        try:
            stage.texcoords += (
                TEXCOORD.pack(at, *s, 0, 1) if t is None else TEXCOORD.pack(at, s, t, 0, 1)
            )
        except (struct.error, TypeError, OverflowError):
            stage.texcoords += TEXCOORD.pack(
                at, *np.clip(check.vector(name, 2, s, t), -3e38, 3e38), 0, 1
            )

    return set_coordinates


t2s, t2i, t2f, t2d = map(_t2, ("t2s", "t2i", "t2f", "t2d"))


def _picture(image: Any, components: int, width: int, height: int) -> NDArray[np.uint8]:
    what = "texdef2d: image"
    shapes = [(height, width, components), (height, width)][: 1 + (components == 1)]
    if getattr(image, "dtype", None) == np.uint8 and image.shape in shapes:
        return np.atleast_3d(check.integers(what, image))
    row = -(-width * components // 4)
    words = check.words(what, image, 8 * components)
    if words.size < row * height:
        raise ArgumentError(
            f"{what} must have {row} words in each of {height} rows, not {words.size} in all"
        )
    stream = words[: row * height].astype(">u4").view(np.uint8).reshape(height, -1)
    return stream[:, : width * components].reshape(height, width, components)[..., ::-1]


def texdef2d(
    index: int, components: int, width: int, height: int, image: Any, *properties: Any
) -> None:
    """Define a texture of intensity, intensity and alpha, RGB or RGBA: 1 to 4 components.

    The bottom row comes first. `image` is a uint8 array of shape (height, width, components), or
    32-bit words as in C: rows start on a word, and components run backwards from its top, so that
    RGBA is packed like `cpack`. The last argument lists TX_MINFILTER, TX_MAGFILTER, TX_WRAP,
    TX_WRAP_S and TX_WRAP_T with their values, up to TX_NULL; C's length may come before it. The
    defaults are TX_MIPMAP_LINEAR, TX_BILINEAR and TX_REPEAT.
    """
    index = check.integer("texdef2d", "index", index, 1)
    components = check.integer("texdef2d", "components", components, 1, 4)
    size = check.integer("texdef2d", "width", width), check.integer("texdef2d", "height", height)
    picture = _picture(image, components, *check_size(size, "texdef2d: the size"))
    given = {
        name: values[0]
        for name, values in check.properties("texdef2d", properties, _PROPERTIES).items()
    }

    def chosen(name: str, default: float, meanings: dict[str, Any]) -> Any:
        return check.choice("texdef2d", name, given.get(name, default), meanings)

    smooth, mipmap = chosen("TX_MINFILTER", c.TX_MIPMAP_LINEAR, _MINIFIERS)
    wrap = given.get("TX_WRAP", c.TX_REPEAT)
    process.definitions.textures[index] = make_texture(
        picture, "texdef2d", mipmaps=bool(mipmap)
    )._replace(
        smooth_minified=smooth,
        mipmap=mipmap,
        smooth_magnified=chosen("TX_MAGFILTER", c.TX_BILINEAR, _MAGNIFIERS),
        clamps=(chosen("TX_WRAP_S", wrap, _WRAPS), chosen("TX_WRAP_T", wrap, _WRAPS)),
    )
    process.redefined()


def texbind(target: int, index: int) -> None:
    """Use a texture as TX_TEXTURE_0; 0 unbinds it. It shows in RGB mode, with an environment."""
    check.choice("texbind", "target", target, {"TX_TEXTURE_0": 0})
    index = check.defined("texbind", index, process.definitions.textures, "texdef2d")
    idle_window("texbind").change_features(texture=index)


def tevdef(index: int, *properties: Any) -> None:
    """Define how a texture meets the colour: TV_MODULATE, the default, TV_BLEND or TV_DECAL.

    The last argument lists one of those, and for TV_BLEND perhaps TV_COLOR and four numbers from 0
    to 1, up to TV_NULL. C's length may come before it.
    """
    index = check.integer("tevdef", "index", index, 1)
    given = check.properties(
        "tevdef", properties, dict.fromkeys(_ENVIRONMENTS, 0) | {"TV_COLOR": 4}
    )
    kinds = [K.ENVIRONMENT_MODULATE, *(_ENVIRONMENTS[name] for name in given if name != "TV_COLOR")]
    color = tuple(255 * min(max(x, 0), 1) for x in given.get("TV_COLOR", (1, 1, 1))[:3])
    process.definitions.environments[index] = Environment(kinds[-1], color)
    process.redefined()


def tevbind(target: int, index: int) -> None:
    """Use a texture environment as TV_ENV0; 0 unbinds it."""
    check.choice("tevbind", "target", target, {"TV_ENV0": 0})
    index = check.defined("tevbind", index, process.definitions.environments, "tevdef")
    idle_window("tevbind").change_features(environment=index)


def texgen(coordinate: int, mode: int, plane: Any = None) -> None:
    """Define how TX_S or TX_T follows from a vertex, or turn that on (TG_ON) or off (TG_OFF).

    TG_LINEAR is the value of a plane's equation in object coordinates. With TG_CONTOUR the plane
    stays in eye coordinates, where the model-view matrix puts it now. TG_SPHEREMAP reflects the
    line of sight in the normal.
    """
    context = idle_window("texgen")
    k = check.choice("texgen", "coordinate", coordinate, {"TX_S": 0, "TX_T": 1})
    generator, features = check.choice("texgen", "mode", mode, _GENERATORS), context.features
    if not generator:
        context.change_features(
            generating=features.generating - {k} | ({k} if mode == c.TG_ON else set())
        )
        return
    equation = (0.0,) * 4 if mode == c.TG_SPHEREMAP else check.floats("texgen", "plane", plane, 4)
    if mode == c.TG_CONTOUR:
        equation = plane_after("texgen", equation, context.modelview)
    generators = list(features.generators)
    generators[k] = generator, equation
    context.change_features(generators=tuple(generators))


def scrsubdivide(mode: int, parameters: Any = None) -> None:
    """Does nothing: textures and fog are always interpolated correctly in perspective."""
    idle_window("scrsubdivide")
    check.choice("scrsubdivide", "mode", mode, {"SS_OFF": 0, "SS_DEPTH": 1})

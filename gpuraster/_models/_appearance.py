"""The lights and materials of `render`."""

import functools
from typing import Any

import numpy as np

from gpuraster._pipeline import _effects
from gpuraster._pipeline._textures import make_texture
from gpuraster.common._arrays import as_array, check_flag, check_levels, to_host
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._layout import K


def as_triple(value: Any, what: str) -> _effects.Floats:
    """Three finite numbers, or one that stands for all three."""
    array = to_host(as_array(value, what)).astype(float)
    if array.shape not in ((), (3,)) or not np.isfinite(array).all():
        raise ArgumentError(f"{what} must be one finite number or three, not {value!r}")
    return tuple(np.broadcast_to(array, 3).tolist())


class Light:
    """A light in world coordinates, for `render`.

    Args:
        direction: towards a distant light.
        position: of a point light. Give this or `direction`.
        color: RGB, or one number for white, where 1 is full brightness.
    """

    def __init__(self, direction: Any = None, *, position: Any = None, color: Any = 1.0) -> None:
        if (direction is None) == (position is None):
            raise ArgumentError("Light: give either a direction or a position")
        if direction is None:
            place = (*as_triple(position, "Light: position"), 1.0)
        else:
            towards = np.array(as_triple(direction, "Light: direction"))
            if not towards.any():
                raise ArgumentError("Light: direction must not be zero")
            towards /= np.abs(towards).max()
            place = (*(towards / np.sqrt((towards * towards).sum())).tolist(), 0.0)
        color = as_triple(color, "Light: color")
        self._light = _effects.Light(place, color, color)


class Material:
    """How a mesh looks in `render`, beyond its colours, which are its diffuse and ambient ones.

    Args:
        texture: (H, W) or (H, W, 1 to 4), uint8 or floats from 0 to 1, top row first. It multiplies
            the colour, with trilinear filtering. Texture coordinates (0, 0) are its bottom left.
        specular: the colour of highlights: RGB or one number, from 0 to 1.
        shininess: the exponent of highlights. Higher is tighter.
        emission: the colour that the surface gives off by itself.
        repeat: whether the texture repeats, rather than stretching its edges.
    """

    def __init__(
        self,
        texture: Any = None,
        *,
        specular: Any = 0.0,
        shininess: float = 32.0,
        emission: Any = 0.0,
        repeat: bool = True,
    ) -> None:
        check_flag(repeat, "Material: repeat")
        shine = as_triple(specular, "Material: specular")
        exponent = as_triple(shininess, "Material: shininess")[0]
        if exponent < 0:
            raise ArgumentError(f"Material: shininess must not be negative, not {shininess}")
        self._material = _effects.Material(
            emission=as_triple(emission, "Material: emission"),
            specular=shine,
            shininess=exponent * any(shine),
            tracks=K.TRACK_AMBIENT | K.TRACK_DIFFUSE,
        )
        self._picture = None if texture is None else _picture(texture)
        self._clamps = (not repeat, not repeat)

    @functools.cached_property
    def _texturing(self) -> _effects.Texturing:
        if self._picture is None:
            return _effects.Texturing()
        return make_texture(self._picture[::-1], "Material: texture")._replace(clamps=self._clamps)


def _picture(texture: Any) -> Any:
    what = "Material: texture"
    array = to_host(as_array(texture, what))
    if array.ndim not in (2, 3) or array.shape[2:] > (4,) or not array.size:
        raise ArgumentError(f"{what} must have shape (H, W) or (H, W, 1 to 4), not {array.shape}")
    check_levels(array, what)
    if array.dtype.kind == "f":
        array = np.rint(np.clip(np.nan_to_num(array), 0, 1) * 255)
    return np.atleast_3d(array).astype(np.uint8)


PLAIN = Material()
_HEADLIGHT = _effects.Light((-0.35, 0.45, -0.82, 0), (0.85,) * 3, (0.85,) * 3, on_camera=True)


def make_lighting(lighting: Any, ambient: Any) -> _effects.Lighting:
    """From `render`'s arguments."""
    if isinstance(lighting, bool | np.bool_):
        if not lighting:
            return _effects.Lighting()
        lights: tuple[_effects.Light, ...] = (_HEADLIGHT,)
    else:
        given = lighting if isinstance(lighting, list | tuple) else [lighting]
        if len(given) > K.MAX_LIGHTS or not all(isinstance(light, Light) for light in given):
            raise ArgumentError(
                f"render: lighting must be True, False, or up to {K.MAX_LIGHTS} Light objects"
            )
        lights = tuple(light._light for light in given)
    return _effects.Lighting(
        enabled=True,
        light_count=len(lights),
        viewer=K.VIEWER_CAMERA,
        sides=K.SIDES_ANY,
        normalize=K.NORMALS_UNIT,
        ambient=as_triple(ambient, "render: ambient"),
        lights=lights,
    )

"""The lights and materials of `render`."""

from typing import Any

import numpy as np

from gpuraster._pipeline import _effects
from gpuraster.common._arrays import as_array, check_flag, check_levels, to_host
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._layout import K

from ._maps import CLAMP, REPEAT, Map, Picture, to_linear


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
        metallic: for `shading="pbr"`, from 0 to 1.
        roughness: likewise. By default it follows from the highlights.
        alpha: "mask" cuts the surface out where its alpha is under `cutoff`, and "blend" lets what
            is behind show through. With None, alpha just goes into the picture.
        cutoff: from 0 to 1.
        double_sided: whether back faces are drawn, unless `render` is told what to cull.
        unlit: whether it keeps its colours under any lighting.
    """

    def __init__(
        self,
        texture: Any = None,
        *,
        specular: Any = 0.0,
        shininess: float = 32.0,
        emission: Any = 0.0,
        repeat: bool = True,
        metallic: float = 0.0,
        roughness: float | None = None,
        alpha: str | None = None,
        cutoff: float = 0.5,
        double_sided: bool = True,
        unlit: bool = False,
    ) -> None:
        for name, flag in (("repeat", repeat), ("double_sided", double_sided), ("unlit", unlit)):
            check_flag(flag, f"Material: {name}")
        shine = as_triple(specular, "Material: specular")
        exponent = as_triple(shininess, "Material: shininess")[0]
        if exponent < 0:
            raise ArgumentError(f"Material: shininess must not be negative, not {shininess}")
        if not isinstance(alpha, str | None) or alpha not in (None, "mask", "blend"):
            raise ArgumentError(f"Material: alpha must be 'mask', 'blend' or None, not {alpha!r}")
        self._material = _effects.Material(
            emission=as_triple(emission, "Material: emission"),
            specular=shine,
            shininess=exponent * any(shine),
            tracks=K.TRACK_AMBIENT | K.TRACK_DIFFUSE,
        )
        usual = (2 / (exponent + 2)) ** 0.25 if any(shine) else 0.7
        self._physical = _effects.Physical(
            metallic=_share(metallic, "metallic"),
            roughness=usual if roughness is None else _share(roughness, "roughness"),
            emission=tuple(to_linear(self._material.emission).tolist()),
            is_unlit=bool(unlit),
        )
        self._alpha, self._cutoff, self._is_one_sided = (
            alpha,
            _share(cutoff, "cutoff"),
            not double_sided,
        )
        self._maps: dict[int, Map] = {}  # by their places in `Physical.maps`
        if isinstance(texture, Map):
            self._maps[K.MAP_COLOR] = texture
        elif texture is not None:
            self._maps[K.MAP_COLOR] = Map(
                Picture(_picture(texture)), (REPEAT if repeat else CLAMP,) * 2
            )

    @property
    def _texturing(self) -> _effects.Texturing:
        own = self._maps.get(K.MAP_COLOR)
        return own.texturing() if own else _effects.Texturing()

    def _with_maps(self, textures: bool) -> _effects.Physical:
        wanted = self._maps if textures else {}
        return self._physical._replace(
            maps=tuple(
                wanted[k].texturing() if k in wanted else _effects.Texturing()
                for k in range(K.MAPS)
            ),
            second_maps=sum(own.takes_second << k for k, own in wanted.items()),
            emission=self._physical.emission
            if textures or K.MAP_EMISSION not in self._maps
            else (0, 0, 0),
        )


def _share(value: Any, name: str) -> float:
    if not (isinstance(value, int | float | np.number) and 0 <= value <= 1):
        raise ArgumentError(f"Material: {name} must be a number from 0 to 1, not {value!r}")
    return float(value)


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


def make_lighting(lighting: Any, ambient: Any, *, is_physical: bool = False) -> _effects.Lighting:
    """From `render`'s arguments."""
    around = as_triple(ambient, "render: ambient")
    if isinstance(lighting, bool | np.bool_):
        if not (lighting or is_physical):
            return _effects.Lighting()
        lights: tuple[_effects.Light, ...] = (_HEADLIGHT,)
        if is_physical:  # with the surroundings, it must leave some shading on what is white
            lights = (_HEADLIGHT._replace(color=(max(1 - 1.25 * max(around), 0.2),) * 3),)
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
        ambient=around,
        lights=lights,
    )

"""Lights a frame's spots, with pbr.glsl."""

import functools
import math
from importlib import resources
from typing import Any

import numpy as np

from gpuraster._glsl import VERTEX, Program, Variant, Wishes, compile_unit, link, variant_of
from gpuraster._models._origins import Doubles
from gpuraster._pipeline._effects import Lighting
from gpuraster._pipeline._shaded_draws import shade_vertices
from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import Attribute, K, Sampler, ShaderTexture

_WORDS = {
    "place": K.SPOT_PLACE, "normal": K.SPOT_NORMAL, "emission": K.SPOT_EMISSION,
    "color": K.SPOT_COLOR, "texel": K.SPOT_TEXEL, "glow": K.SPOT_GLOW, "traits": K.SPOT_TRAITS,
}  # fmt: skip
_KINDS = ("SPOT_EMPTY", "SPOT_WITHOUT_NORMAL", "SPOT_LIT")


@functools.cache
def _program() -> tuple[Program, Variant]:
    names = "".join(f"#define {name} {getattr(K, name)}\n" for name in _KINDS)
    text = resources.files(__package__).joinpath("pbr.glsl").read_text()
    program = link([compile_unit(f"#version 330\n{names}{text}", VERTEX)], _WORDS, None, ["pixel"])
    variant = variant_of(program, Wishes(colors=(), captures=True, only_captures=True))
    variant.shaders.has_loops = False  # its one loop is over the lights, and needs no watchdog
    return program, variant


def _unit(vector: Any) -> Any:
    return np.divide(vector, math.hypot(*vector) or 1)


def _uniforms(view: Doubles, lighting: Lighting) -> dict[str, Any]:
    """The eye is where clip x, y and w are all zero."""
    rows, (right, up, away) = view[[0, 1, 3]], map(_unit, view[:3, :3])
    crosses = np.cross(rows[[1, 2, 0], :3], rows[[2, 0, 1], :3])
    volume = math.fsum(rows[0, :3] * crosses[0])
    eye = (*(-(crosses * rows[:, 3:]).sum(axis=0) / volume), 1) if volume else (*-away, 0)
    lights = [
        (*_unit(right * x + up * y + away * z), 0) if light.on_camera else light.position
        for light in lighting.lights
        for x, y, z, _ in [light.position]
    ]
    colors = [light.color for light in lighting.lights]
    return {
        "eye": eye,
        "camera": np.transpose([right, up, -away]),
        "ambient": lighting.ambient,
        "lights": lights,
        "light_colors": colors,
    }


def _table(floats: dict[str, Any], integers: dict[str, Any]) -> bytes:
    uniforms = _program()[0].uniforms
    words = np.array(uniforms.first_words, np.uint32)
    for values, dtype in ((floats, np.float32), (integers, np.uint32)):
        for name, value in values.items():
            words[uniforms.starts[name] :][: np.size(value)] = (
                np.ravel(value).astype(dtype).view(np.uint32)
            )
    return words.tobytes()


def _attribute(address: int, word: int, pixels: int) -> bytes:
    form = (3, K.SCALAR_FLOAT, 32) if word < K.SPOT_COLOR else (4, K.SCALAR_UNSIGNED, 8, K.AS_SHARE)
    return bytes(Attribute(address + 4 * word, 4 * K.SPOT_WORDS, pixels, 0, *form))


def lit_spots(
    device: Device, spots: Array, depths: Array, views: Doubles, lighting: Lighting, background: int
) -> Array:
    """(views, height, width, 4) bytes."""
    (count, height, width), variant = depths.shape, _program()[1]
    if not count:
        return device.empty((*depths.shape, 4), np.uint8)
    integers = {
        "light_count": lighting.light_count,
        "background": background,
        "size": (width, height),
    }
    pixels, inputs = width * height, []
    for number, view in enumerate(views):
        with np.errstate(all="ignore"):
            table = _table(_uniforms(view, lighting), integers)
        own = device.address(spots[number])
        attributes = b"".join(_attribute(own, word, pixels) for word in variant.attributes)
        sampler = Sampler(device.address(depths[number]), size=(width, height, 1), dimensions=2)
        texture = bytes(ShaderTexture(sampler, (K.STORED_FLOATS, 1), (0, 0, 0, 0)))
        inputs.append((texture, attributes, table))
    words = shade_vertices(device, variant.shaders, pixels, inputs)
    return words[: depths.size].view(np.uint8).reshape(*depths.shape, 4)

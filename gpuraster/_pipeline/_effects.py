"""The part of the draw state that only the effects kernels read.

These mirror the structs of effects.h and opengl_effects.h in kernels/shared, which explain the
fields. They are tuples so that a batch can tell equal states by their hash.
"""

import itertools
from typing import Any, NamedTuple

from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import K

from ._matrices import IDENTITY

Floats = tuple[float, ...]


_serials = itertools.count(1)


class Data:
    """An array that a state points into, and its copies on devices. It equals only itself."""

    def __init__(self, array: Array, offset: int = 0) -> None:
        self._array, self._offset, self.serial = array, offset, next(_serials)
        self._copies: dict[Device, Array] = {}

    def on(self, device: Device) -> Array:
        if device not in self._copies:
            self._copies[device] = device.upload(self._array)
        return self._copies[device]

    def address(self, device: Device) -> int:
        return device.address(self.on(device)) + self._offset


class Material(NamedTuple):
    emission: Floats = (0, 0, 0)
    ambient: Floats = (0.2, 0.2, 0.2)
    diffuse: Floats = (0.8, 0.8, 0.8)
    specular: Floats = (0, 0, 0)
    alpha: float = 1
    shininess: float = 0
    indices: Floats = (0, 127.5, 255)
    tracks: int = 0


class Light(NamedTuple):
    position: Floats = (0, 0, 1, 0)
    color: Floats = (1, 1, 1)
    specular: Floats = (1, 1, 1)
    ambient: Floats = (0, 0, 0)
    attenuation: Floats = (1, 0, 0)
    spot_direction: Floats = (0, 0, -1)
    spot_exponent: float = 0
    spot_cosine: float = -1
    on_camera: bool = False


class Lighting(NamedTuple):
    enabled: bool = False
    light_count: int = 0
    viewer: int = K.VIEWER_DISTANT
    sides: int = K.SIDES_FRONT
    normalize: int = K.NORMALS_AUTOMATIC
    fades_ambient: bool = False
    ambient: Floats = (0.2, 0.2, 0.2)
    lights: tuple[Light, ...] = ()


class Texturing(NamedTuple):
    texels: Data | None = None
    starts: tuple[int, ...] = ()
    size: tuple[int, ...] = ()
    last_level: int = 0
    clamps: tuple[bool, bool] = (False, False)
    smooth_magnified: bool = True
    smooth_minified: bool = True
    mipmap: int = K.MIPMAP_LINEAR
    environment: int = K.ENVIRONMENT_MODULATE
    color: Floats = (255, 255, 255)
    generate: tuple[int, ...] = (K.GENERATE_NONE, K.GENERATE_NONE)
    planes: Floats = ()
    matrix: Floats = (1, 0, 0, 0, 1, 0)


class Physical(NamedTuple):
    """A material for `render`'s lighting of each pixel; see surfaces.h."""

    maps: tuple[Texturing, ...] = ()
    second_maps: int = 0
    metallic: float = 0
    roughness: float = 1
    bump_scale: float = 1
    occlusion: float = 1
    emission: Floats = (0, 0, 0)
    is_unlit: bool = False


class Fog(NamedTuple):
    kind: int = K.FOG_NONE
    per_pixel: bool = False
    rate: float = 0
    end: float = 0
    color: Floats = ()
    mirrored: bool = False


class DepthCue(NamedTuple):
    enabled: bool = False
    start: float = 0
    rate: float = 0
    near_color: Floats = ()
    far_color: Floats = ()


class Stencil(NamedTuple):
    enabled: bool = False
    test: int = K.PASS_ALWAYS
    reference: int = 0
    mask: int = 0
    write_mask: int = 0
    maximum: int = 0
    operations: tuple[int, ...] = ()


class Image(NamedTuple):
    words: Data | None = None
    row_words: int = 0
    origin: tuple[int, ...] = ()
    size: tuple[int, ...] = ()
    zoom: Floats = (1, 1)
    phase: Floats = ()
    mirrors: tuple[bool, ...] = ()
    bits: int = 32
    skip: int = 0
    invert: int = 0
    shift: int = 0
    expands: bool = False
    expansions: tuple[int, ...] = ()
    add: int = 0
    is_depth: bool = False


class Sampler(NamedTuple):
    texels: Data | None = None
    starts: tuple[int, ...] = ()
    size: tuple[int, ...] = ()
    dimensions: int = 0
    is_cube: bool = False
    is_seamless: bool = False
    border: int = 0
    last_level: int = 0
    wraps: tuple[int, ...] = ()
    smooth_magnified: bool = False
    smooth_minified: bool = False
    mipmap: int = K.MIPMAP_NONE
    detail_bias: float = 0
    detail_range: Floats = ()
    border_color: Floats = ()
    is_depth: int = 0
    comparison: int = -1
    depth_color: Floats = ()
    is_plain: bool = False
    clamps: tuple[bool, ...] = ()
    border_texel: int = 0


class Environment(NamedTuple):
    has_steps: bool = False
    steps: tuple[int, ...] = ()
    step_count: int = 0
    constants: Floats = ()
    constant_count: int = 0
    outputs: tuple[int, ...] = ()


class TextureUnit(NamedTuple):
    sampler: Sampler = Sampler()
    generate: tuple[int, ...] = ()
    planes: Floats = ()
    matrix: Floats = IDENTITY
    takes_second: bool = False


class OpenGlShading(NamedTuple):
    enabled: bool = False
    units: tuple[TextureUnit, ...] = ()
    extras: Floats = ()
    separate_specular: bool = False
    color_sum: bool = False
    fog_coordinates: bool = False
    environment: Environment = Environment()
    unit_count: int = 0
    generates_from_normals: bool = False

    @classmethod
    def of(cls, units: tuple[TextureUnit, ...], **fields: Any) -> "OpenGlShading":
        mirrors = any(mode >= K.GENERATE_SPHERE for unit in units for mode in unit.generate)
        return cls(
            True,
            units,
            unit_count=len(units),
            generates_from_normals=mirrors,
            **fields,
        )


class OpenGlTests(NamedTuple):
    counter: Data | None = None
    offsets: bool = False
    offset: Floats = ()
    blends: bool = False
    alpha_factors: tuple[int, ...] = ()
    blend_signs: tuple[int, ...] = ()
    attenuates: bool = False
    to_eye: Floats = ()
    attenuation: Floats = ()
    point_sizes: Floats = ()
    least_alpha: int = 0
    alpha_to_one: bool = False
    image_is_stencil: bool = False
    multisampled: bool = False
    float_depth: bool = False
    z_limits: Floats = (-1, 1)
    depth_limits: Floats = (0, K.DEPTH_MAX)


class Effects(NamedTuple):
    # These only colour a fragment.
    lighting: Lighting = Lighting()
    texturing: Texturing = Texturing()
    fog: Fog = Fog()
    depth_cue: DepthCue = DepthCue()
    dither: bool = False
    opengl_shading: OpenGlShading = OpenGlShading()
    # These decide which fragments there are, or where they go.
    drawn_box: Data | None = None
    opengl_tests: OpenGlTests = OpenGlTests()
    image: Image = Image()
    stencil: Stencil = Stencil()
    clip_plane_count: int = 0
    clip_planes: Floats = ()
    polygon_kind: int = K.TRIANGLES
    hollow: bool = False

    nudged: bool = False
    smooth: int = 0
    line_width: int = 1
    widths: Floats = (1, 1)
    line_style: int = 0xFFFF
    line_repeat: int = 1
    line_ends_drawn: bool = False
    patterned: int = 0
    pattern: tuple[int, ...] = ()
    alpha_test: int = K.PASS_ALWAYS
    alpha_reference: int = 0
    compares_color: bool = False
    color_to_depth: int = 0
    depth_sign: int = 0

    @property
    def only_color(self) -> bool:
        return self[_COLORING:] == NO_EFFECTS[_COLORING:]


NO_EFFECTS = Effects()
_COLORING = Effects._fields.index("drawn_box")


def with_shading(effects: Effects, shading: Effects) -> Effects:
    """The fields that only colour a fragment come from `shading`."""
    return Effects._make(shading[:_COLORING] + effects[_COLORING:])

"""The numbered definitions that windows share, and the engine's effects that follow from them."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gpuraster._core._index import Index
from gpuraster._fonts import Font
from gpuraster._pipeline import _matrices
from gpuraster._pipeline._effects import (
    NO_EFFECTS,
    DepthCue,
    Effects,
    Floats,
    Fog,
    Light,
    Lighting,
    Material,
    OpenGlTests,
    Stencil,
)
from gpuraster._pipeline._matrices import Matrix
from gpuraster._pipeline._packing import pack_material
from gpuraster.common._errors import StateError
from gpuraster.kernels._layout import K
from gpuraster.kernels.cpu._memory import address_of

from . import _constants as c
from ._attributes import Z_MIN, Z_SIGN, Attributes
from ._texture_effects import Environment, Texture, texture_effects

# The numbers that are defined, for the core's routines that take them.
KNOWN = {name: Index() for name in ("materials", "linestyles", "patterns")}
_POLYGON_KINDS = {c.PYM_POINT: K.POINTS, c.PYM_LINE: K.LINES, c.PYM_LINE_FAST: K.LINES}


class LightingModel(NamedTuple):
    lighting: Lighting = Lighting()
    attenuation: Floats = (1, 0, 0)


@dataclass
class Definitions:
    materials: dict[int, Material] = field(default_factory=dict)
    lights: dict[int, Light] = field(default_factory=dict)
    lighting_models: dict[int, LightingModel] = field(default_factory=dict)
    textures: dict[int, Texture] = field(default_factory=dict)
    environments: dict[int, Environment] = field(default_factory=dict)
    linestyles: dict[int, int] = field(default_factory=lambda: {0: 0xFFFF})
    patterns: dict[int, tuple[int, ...]] = field(default_factory=lambda: {0: ()})
    fonts: dict[int, Font] = field(default_factory=dict)
    bases: dict[int, Matrix] = field(default_factory=dict)
    nurbs_properties: dict[int, float] = field(default_factory=dict)  # those that were set

    def __post_init__(self) -> None:
        for each in KNOWN.values():
            each.clear()
            each[0] = 1
        self._packed: dict[int, Any] = {}
        self.tell_material(0, Material())

    def tell_material(self, index: int, material: Material) -> None:
        """So that the core can bind it."""
        packed = np.frombuffer(pack_material(material), np.uint8)
        KNOWN["materials"][index], self._packed[index] = address_of(packed), packed


def plane_after(routine: str, plane: Any, matrix: Matrix) -> Floats:
    """A plane's equation in the coordinates that a matrix leads to."""
    if (moved := _matrices.plane_after(plane, matrix)) is None:
        raise StateError(f"{routine}: the current matrix has no inverse")
    return moved


def _placed(light: Light, modelview: Matrix, attenuation: Floats) -> Light:
    """In eye coordinates."""
    *place, w = _matrices.moved(light.position, modelview)
    position = (*(x / w for x in place), 1) if w else (*_matrices.unit_length(place), 0)
    cone, direction = light.spot_cosine if w else -1, light.spot_direction
    if cone > -1:  # its direction turns like a normal
        turning = np.linalg.pinv(np.reshape(modelview, (4, 4))[:3, :3])
        direction = _matrices.unit_length(turning @ direction)
    return light._replace(
        position=position,
        specular=light.color,
        attenuation=attenuation,
        spot_direction=direction,
        spot_cosine=cone,
    )


def _lighting(attributes: Attributes, definitions: Definitions, rgb: bool) -> Lighting:
    if not (attributes.material and attributes.lighting_model):
        return Lighting()
    bound = [placed for _, placed in attributes.lights]
    model, attenuation = definitions.lighting_models[attributes.lighting_model]
    lights = tuple(_placed(definitions.lights[n], matrix, attenuation) for n, matrix in bound)
    if not rgb:  # each light counts in full
        lights = tuple(Light(light.position, attenuation=attenuation) for light in lights)
    return model._replace(
        enabled=True, light_count=len(lights), lights=lights, normalize=attributes.normalize
    )


def _depth_cue(attributes: Attributes, rgb: bool) -> DepthCue:
    if not attributes.depthcue:
        return DepthCue()
    far_color, near_color, near, far = attributes.rgb_range if rgb else attributes.shade_range
    return DepthCue(True, near - Z_MIN, 1 / ((far - near) or 1), near_color, far_color)


class Circumstances(NamedTuple):
    """All else that effects depend on."""

    rgb: bool
    has_depth: bool
    has_eye_space: bool
    stencil_planes: int
    point_size: float
    zwritemask: int
    projection: Matrix | None  # if there are clip planes
    is_multisampling: bool


def make_effects(attributes: Attributes, definitions: Definitions, given: Circumstances) -> Effects:
    f, rgb = attributes, given.rgb
    planes: Floats = ()
    for number in sorted(f.clipping) if given.projection else ():
        planes += plane_after("clipplane", f.clip_planes[number], given.projection or ())
    maximum = (1 << given.stencil_planes) - 1
    stencil = f.stencil._replace(
        mask=f.stencil.mask & maximum, write_mask=f.swritemask, maximum=maximum
    )
    line_style = definitions.linestyles[f.linestyle]
    zdraw = f.zdraw and given.has_depth
    effects = Effects(
        lighting=_lighting(f, definitions, rgb) if given.has_eye_space else Lighting(),
        fog=f.fog if f.foggy and rgb and given.has_eye_space else Fog(),
        depth_cue=_depth_cue(f, rgb),
        dither=f.dither,
        drawn_box=f.drawn_box if f.tracks_box else None,
        stencil=stencil if stencil.enabled and stencil.maximum and given.has_depth else Stencil(),
        clip_plane_count=len(planes) // 4,
        clip_planes=planes,
        polygon_kind=_POLYGON_KINDS.get(f.polymode, K.TRIANGLES),
        hollow=f.polymode == c.PYM_HOLLOW,
        smooth=f.smooth,
        line_width=max(1, int(f.line_width + 0.5)),
        widths=(given.point_size, f.line_width or 1) if f.smooth else (1, 1),
        line_style=line_style,
        line_repeat=f.lsrepeat if line_style != 0xFFFF else 1,
        line_ends_drawn=f.lsbackup and line_style != 0xFFFF,
        patterned=bool(f.pattern) << K.TRIANGLES,
        pattern=definitions.patterns[f.pattern],
        alpha_reference=f.afunction[0] * (rgb and f.afunction[1] != K.PASS_ALWAYS),
        alpha_test=f.afunction[1] if rgb else K.PASS_ALWAYS,
        compares_color=f.compares_color,
        color_to_depth=given.zwritemask * zdraw,
        depth_sign=Z_SIGN * zdraw,
    )
    if rgb and f.texture and f.environment:
        bound = definitions.textures[f.texture], definitions.environments[f.environment]
        effects = effects._replace(**texture_effects(f, *bound, f.texture_matrix))
    if f.displacement:
        effects = effects._replace(
            opengl_tests=OpenGlTests(offsets=True, offset=(f.displacement, 0))
        )
    if f.alpha_to_one and given.is_multisampling:
        effects = effects._replace(opengl_tests=effects.opengl_tests._replace(alpha_to_one=True))
    return NO_EFFECTS if effects == NO_EFFECTS else effects

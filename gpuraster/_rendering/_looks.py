"""The states under which `render` draws each material."""

from typing import NamedTuple

from gpuraster._models._appearance import PLAIN, Material
from gpuraster._models._contents import Contents
from gpuraster._pipeline._effects import Effects, Lighting, OpenGlShading, Texturing
from gpuraster._pipeline._state import DrawState
from gpuraster.common._arrays import Array, to_host
from gpuraster.kernels._layout import K

from ._emission import emission_of

_HALF = 128  # the alpha from which a blended surface counts in the ids and the depth
SEEN = Lighting(viewer=K.VIEWER_CAMERA, normalize=K.NORMALS_UNIT)
"""In place of the lighting, for the kernels that peel and describe surfaces."""


class Shading(NamedTuple):
    """How a frame's colours are made."""

    background: int
    lighting: Lighting
    textures: bool
    samples: int
    is_physical: bool = False  # whether each pixel is lit
    blends: bool = True  # or else blended surfaces are cut out, as they are for the ids


class Look(NamedTuple):
    texturing: Texturing
    alpha: str | None
    least_alpha: int
    is_one_sided: bool
    is_unlit: bool
    emission: OpenGlShading

    @classmethod
    def of(cls, material: Material, has_texcoords: bool, textures: bool) -> "Look":
        """Without `textures`, one is still needed if it says where the surface is."""
        texturing = (
            material._texturing if has_texcoords and (textures or material._alpha) else Texturing()
        )
        least = -int(-255 * material._cutoff // 1) if material._alpha == "mask" else _HALF
        emission = emission_of(material) if has_texcoords and textures else OpenGlShading()
        is_unlit = material._physical.is_unlit
        return cls(texturing, material._alpha, least, material._is_one_sided, is_unlit, emission)

    def state(
        self, usual: DrawState, lighting: Lighting, textures: bool, in_layers: bool
    ) -> DrawState:
        lighting = Lighting() if self.is_unlit and lighting.enabled else lighting
        effects = Effects(lighting, self.texturing if textures else Texturing())
        if textures and lighting.enabled:
            effects = effects._replace(opengl_shading=self.emission)
        if self.alpha == "mask" or (self.alpha and not in_layers):
            effects = effects._replace(
                alpha_test=K.PASS_GREATER | K.PASS_EQUAL, alpha_reference=self.least_alpha
            )
        return usual._replace(cull=usual.cull or K.CULL_BACK * self.is_one_sided, effects=effects)


def has_blends(contents: Contents) -> bool:
    return any(material._alpha == "blend" for material, _ in contents.materials.distinct)


def has_own_alpha(contents: Contents, tints: Array | None) -> bool:
    """Whether a surface that is neither cut out nor blended may put its alpha into the picture."""

    def is_sheer(colors: Array) -> bool:
        return bool(
            colors.shape[1] == 4
            and (to_host(colors)[:, 3] < (255 if colors.dtype == "u1" else 1)).any()
        )

    for geometry in contents.geometries:
        if not (material := geometry.material or PLAIN)._alpha:
            own = (each.array for name, each in geometry.attributes.items() if "colors" in name)
            texture, color = material._maps.get(K.MAP_COLOR), geometry.color
            if (
                any(map(is_sheer, own))
                or (texture and texture.picture.has_alpha)
                or (color is not None and color >> 24 < 255)
            ):
                return True
    return tints is not None and is_sheer(tints)

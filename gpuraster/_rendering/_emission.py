"""An emissive texture under lit vertices: a texture unit that adds its texel to the colour."""

from gpuraster._models._appearance import Material
from gpuraster._models._maps import to_srgb
from gpuraster._pipeline._effects import Environment, OpenGlShading, Sampler, TextureUnit
from gpuraster.kernels._layout import K


def _adding(factor: tuple[float, ...]) -> Environment:
    """Each step of an environment is a multiply-add; see kernels/shared/opengl_effects.h."""
    saturates = 1 << 24
    steps = tuple(
        K.FIRST_TEXEL + k | K.FIRST_CONSTANT + k << 8 | k << 16 | saturates for k in range(3)
    )
    return Environment(True, steps, 3, factor, 3, (*range(K.FIRST_RESULT, K.FIRST_RESULT + 3), 3))


def emission_of(material: Material) -> OpenGlShading:
    """Returns no units if the material has no such texture."""
    own, factor = material._maps.get(K.MAP_EMISSION), material._physical.emission
    if own is None or not any(factor):
        return OpenGlShading()
    texturing = own.texturing()
    sampler = Sampler(
        texturing.texels,
        texturing.starts,
        (*texturing.size, 1),
        dimensions=2,
        last_level=texturing.last_level,
        smooth_magnified=texturing.smooth_magnified,
        smooth_minified=texturing.smooth_minified,
        mipmap=texturing.mipmap,
        is_plain=True,
        clamps=texturing.clamps,
    )
    a, b, x, c, d, y = texturing.matrix
    matrix = (a, b, 0, x), (c, d, 0, y), (0, 0, 1, 0), (0, 0, 0, 1)
    unit = TextureUnit(sampler, matrix=sum(matrix, ()), takes_second=own.takes_second)
    return OpenGlShading.of((unit,), environment=_adding(tuple(to_srgb(factor).tolist())))

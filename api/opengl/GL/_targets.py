"""The kinds of texture."""

from typing import NamedTuple

from gpuraster._pipeline._bitplanes import MAX_SIDE

from . import _constants as c

MAX_LAYERS = 2048
MAX_BUFFER_TEXELS = 1 << 27


class Kind(NamedTuple):
    dimensions: int  # that are filtered
    binding: int  # the name that glGet has for the bound one
    proxy: int = 0
    max_side: int = MAX_SIDE
    is_array: bool = False  # whether one more dimension counts layers
    has_mipmaps: bool = True
    has_samples: bool = False


def _kind(name: str, dimensions: int, **fields: int) -> tuple[int, Kind]:
    target, binding, proxy = (
        getattr(c, f"GL_{stem}_{name}", 0)
        for stem in ("TEXTURE", "TEXTURE_BINDING", "PROXY_TEXTURE")
    )
    kind = Kind(dimensions, binding, proxy, is_array="ARRAY" in name, has_samples="MULTI" in name)
    return target, kind._replace(**fields)  # type: ignore[arg-type]


TEXTURE_KINDS = dict(
    [
        _kind("1D", 1),
        _kind("2D", 2),
        _kind("3D", 3, max_side=2048),
        _kind("CUBE_MAP", 2, max_side=8192),
        _kind("RECTANGLE", 2, has_mipmaps=False),
        _kind("1D_ARRAY", 1),
        _kind("2D_ARRAY", 2),
        _kind("BUFFER", 1, has_mipmaps=False, max_side=MAX_BUFFER_TEXELS),
        _kind("2D_MULTISAMPLE", 2, has_mipmaps=False),
        _kind("2D_MULTISAMPLE_ARRAY", 2, has_mipmaps=False),
    ]
)
KINDS = TEXTURE_KINDS | {c.GL_RENDERBUFFER: Kind(2, c.GL_RENDERBUFFER_BINDING, has_mipmaps=False)}

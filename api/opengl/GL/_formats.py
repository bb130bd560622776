"""The internal formats of textures and renderbuffers, and how each is stored."""

import re
from typing import NamedTuple

from gpuraster._pipeline._planes import DEPTHS, FLOAT_DEPTHS, PixelFormat
from gpuraster.kernels._layout import K

from . import _constants as c

# For each base format, where a texel's channels come from: red, green, blue, alpha, 0 or 1.
CHANNELS = {
    c.GL_ALPHA: (4, 4, 4, 3),
    c.GL_LUMINANCE: (0, 0, 0, 5),
    c.GL_LUMINANCE_ALPHA: (0, 0, 0, 3),
    c.GL_INTENSITY: (0, 0, 0, 0),
    c.GL_RED: (0, 4, 4, 5),
    c.GL_RG: (0, 1, 4, 5),
    c.GL_RGB: (0, 1, 2, 5),
    c.GL_RGBA: (0, 1, 2, 3),
}
GREY_BASES = (c.GL_LUMINANCE, c.GL_LUMINANCE_ALPHA, c.GL_INTENSITY)
DEPTH_BASES = (c.GL_DEPTH_COMPONENT, c.GL_DEPTH_STENCIL)
# The bytes in a block of 4 by 4 texels.
COMPRESSED = {
    c.GL_COMPRESSED_RED_RGTC1: 8,
    c.GL_COMPRESSED_SIGNED_RED_RGTC1: 8,
    c.GL_COMPRESSED_RG_RGTC2: 16,
    c.GL_COMPRESSED_SIGNED_RG_RGTC2: 16,
}
_COMPONENT_TYPES = {
    K.STORED_SIGNED_UNIT: c.GL_SIGNED_NORMALIZED,
    K.STORED_FLOATS: c.GL_FLOAT,
    K.STORED_INTEGERS: c.GL_INT,
    K.STORED_UNSIGNED: c.GL_UNSIGNED_INT,
}


class InternalFormat(NamedTuple):
    name: int
    base: int
    stored: PixelFormat | None  # its colours or depths; any stencil lies apart from those

    @property
    def has_depth(self) -> bool:
        return self.base in DEPTH_BASES

    @property
    def has_stencil(self) -> bool:
        return self.base in (c.GL_DEPTH_STENCIL, c.GL_STENCIL_INDEX)

    @property
    def holds_integers(self) -> bool:
        return bool(self.stored and self.stored.holds_integers)

    @property
    def takes_colors(self) -> bool:
        """Whether it can be drawn into as a colour buffer."""
        is_packed = self.name in COMPRESSED or self.name == c.GL_RGB9_E5
        return self.base in CHANNELS and self.base not in GREY_BASES and not is_packed

    @property
    def component_type(self) -> int:
        storage = self.stored.storage if self.stored else K.STORED_UNSIGNED
        return _COMPONENT_TYPES.get(storage, c.GL_UNSIGNED_NORMALIZED)

    def sizes(self) -> dict[str, int]:
        """The bits of each channel, by its name in the constants."""
        bits = (
            (9, 9, 9, 0) if self.name == c.GL_RGB9_E5 else self.stored.bits if self.stored else ()
        )
        colored = self.base in CHANNELS and self.base not in GREY_BASES
        sizes = dict(zip(("RED", "GREEN", "BLUE", "ALPHA"), bits if colored else (0,) * 4))
        if self.base == c.GL_LUMINANCE_ALPHA:
            sizes["ALPHA"] = bits[3]
        return sizes | {
            "LUMINANCE": bits[0] if self.base in GREY_BASES[:2] else 0,
            "INTENSITY": bits[0] if self.base == c.GL_INTENSITY else 0,
            "DEPTH": bits[0] if self.has_depth else 0,
            "STENCIL": 8 * self.has_stencil,
        }


_BASES = {
    c.GL_ALPHA: r"ALPHA\d*",
    c.GL_LUMINANCE: r"S?LUMINANCE\d*",
    c.GL_LUMINANCE_ALPHA: r"S?LUMINANCE\d*_ALPHA\d*",
    c.GL_INTENSITY: r"INTENSITY\d*",
    c.GL_RED: r"RED|R\d+",
    c.GL_RG: r"RG\d*",
    c.GL_RGB: r"S?RGB\d*|R3_G3_B2",
    c.GL_RGBA: r"RGBA\d*|RGB\d+_A\d|SRGB8?_ALPHA8?",
}
_STORAGES = {
    "F": K.STORED_FLOATS,
    "F_ARB": K.STORED_FLOATS,
    "I": K.STORED_INTEGERS,
    "UI": K.STORED_UNSIGNED,
    "_SNORM": K.STORED_SIGNED_UNIT,
}


def _stored(base: int, storage: int, size: int, *, is_srgb: bool = False) -> PixelFormat:
    bits = tuple(size * (origin < K.CHANNEL_ZERO) for origin in CHANNELS[base])
    words = 1 if storage == K.STORED_BYTES else 1 + max(k for k in range(4) if bits[k])
    return PixelFormat(storage, words, bits, is_srgb)


def _regular(name: str) -> tuple[int, PixelFormat] | None:
    """Those whose names say all. Up to 12 bits are stored as 8, and so are the older 16."""
    for base, pattern in _BASES.items():
        if found := re.fullmatch(f"GL_(COMPRESSED_)?({pattern})({'|'.join(_STORAGES)})?", name):
            size = int((re.findall(r"\d+$", found[2]) or [8])[0])
            if found[3]:
                return base, _stored(base, _STORAGES[found[3]], size)
            if size == 16 and found[2].startswith("R"):
                return base, _stored(base, K.STORED_UNIT, size)
            return base, _stored(base, K.STORED_BYTES, 8, is_srgb=found[2].startswith("S"))
    return None


_KNOWN: dict[int, tuple[int, PixelFormat | None]] = {
    value: found
    for name, value in vars(c).items()
    if name.startswith(("GL_R", "GL_A", "GL_L", "GL_I", "GL_S", "GL_COMP"))
    and (found := _regular(name))
}
_KNOWN |= {
    **{n: _KNOWN[base] for n, base in enumerate((*GREY_BASES[:2], c.GL_RGB, c.GL_RGBA), 1)},
    c.GL_RGB10_A2: (c.GL_RGBA, PixelFormat(K.STORED_UNIT, 4, (10, 10, 10, 2))),
    c.GL_RGB10_A2UI: (c.GL_RGBA, PixelFormat(K.STORED_UNSIGNED, 4, (10, 10, 10, 2))),
    c.GL_R11F_G11F_B10F: (c.GL_RGB, PixelFormat(K.STORED_FLOATS, 3, (11, 11, 10, 0))),
    c.GL_RGB9_E5: _KNOWN[c.GL_RGB16F],
    c.GL_COMPRESSED_RED_RGTC1: _KNOWN[c.GL_R8],
    c.GL_COMPRESSED_RG_RGTC2: _KNOWN[c.GL_RG8],
    c.GL_COMPRESSED_SIGNED_RED_RGTC1: _KNOWN[c.GL_R8_SNORM],
    c.GL_COMPRESSED_SIGNED_RG_RGTC2: _KNOWN[c.GL_RG8_SNORM],
    **{
        getattr(c, f"GL_DEPTH_COMPONENT{size}"): (c.GL_DEPTH_COMPONENT, DEPTHS)
        for size in ("", 16, 24, 32)
    },
    c.GL_DEPTH_COMPONENT32F: (c.GL_DEPTH_COMPONENT, FLOAT_DEPTHS),
    c.GL_DEPTH_STENCIL: (c.GL_DEPTH_STENCIL, DEPTHS),
    c.GL_DEPTH24_STENCIL8: (c.GL_DEPTH_STENCIL, DEPTHS),
    c.GL_DEPTH32F_STENCIL8: (c.GL_DEPTH_STENCIL, FLOAT_DEPTHS),
    **{getattr(c, f"GL_STENCIL_INDEX{n}"): (c.GL_STENCIL_INDEX, None) for n in ("", 1, 4, 8, 16)},
}
FORMATS = {name: InternalFormat(name, *rest) for name, rest in _KNOWN.items()}
# These only ask for compression, which they do not get.
for _name, _value in vars(c).items():
    if _name.startswith("GL_COMPRESSED_") and _value in FORMATS and _value not in COMPRESSED:
        FORMATS[_value] = FORMATS[getattr(c, _name.replace("COMPRESSED_", ""))]
NO_FORMAT = InternalFormat(c.GL_RGBA, 0, None)

"""Guide chapter 1: what the emulated machine has."""

from gpuraster._pipeline._bitplanes import NORMAL
from gpuraster.display._open import screen_size
from gpuraster.display._screen import RETRACES_PER_SECOND
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._attributes import MAX_REPEAT, Z_MAX, Z_MIN
from ._context import any_window
from ._nurbs import MAX_ORDER
from ._palette import SMALL_MAP, SMALL_MAPS

__all__ = ["getgdesc", "getgconfig", "getplanes", "gversion", "ismex"]

_LAYERS = c.NORMALDRAW | c.OVERDRAW | c.UNDERDRAW | c.PUPDRAW
_PRESENT = """
    AFUNCTION BLEND BLENDCOLOR CIFRACT DITHER FOGPIXEL FOGVERTEX LIGHTING_ATT2
    LIGHTING_SPOTLIGHT LIGHTING_TWOSIDE LINESMOOTH_CMODE LINESMOOTH_RGB LOGICOP NSCRNS
    PATSIZE_64 PNTSMOOTH_CMODE PNTSMOOTH_RGB POINTSMOOTH_CMODE POINTSMOOTH_RGB POLYMODE
    POLYSMOOTH READSOURCE READSOURCE_ZBUFFER SCRBOX SUBPIXEL_LINE SUBPIXEL_PNT SUBPIXEL_POLY
    MULTISAMPLE TEXTURE TEXTURE_3D TEXTURE_PERSP ZDRAW_GEOM ZDRAW_PIXELS
"""
_ABSENT = """
    ALPHA_OVERUNDER BUTBOX DBBOX DIALS FRAMEGRABBER IS_IGLOO
    MUXPIPES OVERUNDER_SHARED
    PUP_TO_OVERUNDER STEREO STEREO_IN_WINDOW TEXTPORT TEXTURE_DETAIL TEXTURE_LUT
    TEXTURE_SHARP
"""
_ANSWERS = {
    **dict.fromkeys(_PRESENT.split(), 1),
    **dict.fromkeys(_ABSENT.split(), 0),
    **{
        f"BITS_NORM_{buffers}_{name}": bits
        for buffers in ("SNG", "DBL")
        for name, bits in {
            "RED": 8,
            "GREEN": 8,
            "BLUE": 8,
            "ALPHA": 8,
            "CMODE": 12,
            "MMAP": 8,
            "RGB": 24,
        }.items()
    },
    **dict.fromkeys(("BITS_NORM_ZBUFFER", "BITS_ZBUFFER"), 24),
    **dict.fromkeys(
        ("BITS_OVER_SNG_CMODE", "BITS_UNDR_SNG_CMODE", "BITS_OVERLAY", "BITS_UNDERLAY"), 8
    ),
    **dict.fromkeys(("BITS_STENCIL", "BITS_ALPHABUFFER", "AFUNCTION_MODES"), 8),
    **dict.fromkeys(("BITS_ACBUF", "BITS_ACBUF_HW", "BITS_LINESTYLE"), 16),
    **dict.fromkeys(("NVERTEX_POLY", "MAX_VERTS", "NBLINKS", "TEXTURE_MEMORY_SIZE"), c.GD_NOLIMIT),
    **dict.fromkeys(("NMMAPS", "NUM_SMALL_MAPS"), SMALL_MAPS),
    **dict.fromkeys(
        ("NURBS_ORDER", "TRIMCURVE_ORDER", "MAX_NURBS_ORDER", "MAX_TRIM_ORDER"), MAX_ORDER
    ),
    "BITS_PUP_SNG_CMODE": 2,
    "BITS_CURSOR": 2,
    "CROSSHAIR_CINDEX": 3,
    "TIMERHZ": RETRACES_PER_SECOND,
    "BITS_PLANE_MASK": 32,
    "ZMIN": Z_MIN,
    "ZMAX": Z_MAX,
    "CLIPPLANES": K.MAX_CLIP_PLANES,
    "WSYS": c.GD_WSYS_4S,
    "SCRNTYPE": c.GD_SCRNTYPE_WM,
    "LARGE_MAP_SIZE": K.INDEX_MAX + 1,
    "SMALL_MAP_SIZE": SMALL_MAP,
    "MAX_ATTR_STACKDEPTH": c.ATTRIBSTACKDEPTH,
    "MAX_MATRIX_STACKDEPTH": c.MATRIXSTACKDEPTH,
    "MAX_VIEWPORT_STACKDEPTH": c.VPSTACKDEPTH,
    "MAX_LSREPEAT": MAX_REPEAT,
    "MAX_PATTERN_SIZE": K.PATTERN_SIDE,
    "RGBMODE": c.NORMALDRAW,
    "SHADEBUFFERS": _LAYERS,
    "SHADEMODEL": 1 << c.FLAT | 1 << c.GOURAUD,
    "VERT_RETRACE_FREQ": RETRACES_PER_SECOND,
}
_BY_NUMBER = {getattr(c, f"GD_{name}"): answer for name, answer in _ANSWERS.items()}
_SCREEN = (c.GD_XPMAX, c.GD_YPMAX, c.GD_XMMAX, c.GD_YMMAX)


def getgdesc(inquiry: int) -> int:
    """The answer to one of the GD_ inquiries, or -1 for an unknown one. It needs no window."""
    inquiry = check.integer("getgdesc", "inquiry", inquiry)
    return (
        screen_size()[_SCREEN.index(inquiry)]
        if inquiry in _SCREEN
        else int(_BY_NUMBER.get(inquiry, -1))
    )


def getgconfig(inquiry: int) -> int:
    """The answer to one of the GC_ inquiries about what `gconfig` gave the current draw mode."""
    context = any_window("getgconfig")
    config, is_normal = context.config, context.layer == NORMAL
    samples = config.samples * context.rgb
    answers = {
        **{f"GC_BITS_{name}": 8 * context.rgb for name in ("RED", "GREEN", "BLUE", "ALPHA")},
        "GC_BITS_CMODE": 0 if context.rgb else context.index_bits(context.layer),
        "GC_BITS_ACBUF": config.accumulation * is_normal,
        "GC_MS_SAMPLES": samples,
        "GC_STEREO": 0,
        "GC_DOUBLE": context.double,
    }
    for kind, is_there in (("", is_normal), ("MS_", bool(samples))):
        answers[f"GC_BITS_{kind}ZBUFFER"] = 24 * is_there
        answers[f"GC_BITS_{kind}STENCIL"] = config.stencil * is_there
        answers[f"GC_{kind}ZMIN"], answers[f"GC_{kind}ZMAX"] = Z_MIN * is_there, Z_MAX * is_there
    return int(check.choice("getgconfig", "inquiry", inquiry, answers))


def getplanes() -> int:
    """How many colour bitplanes the current draw mode has; 24 in RGB mode."""
    context = any_window("getplanes")
    return 24 if context.rgb else context.index_bits(context.layer)


def gversion() -> str:
    """The name of the machine that is emulated, and of its library's release."""
    return "GL4DVGX-3.3"


def ismex() -> bool:
    """True: programs run under a window manager."""
    return True

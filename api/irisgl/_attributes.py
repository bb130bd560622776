"""What a window's routines set, in IRIS GL's own terms."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gpuraster._pipeline._effects import Data, Floats, Fog, Stencil
from gpuraster._pipeline._matrices import Matrix
from gpuraster._pipeline._state import ALL_BITS, Sampling
from gpuraster.kernels._layout import K

from . import _constants as c

Z_MIN, Z_MAX = -0x800000, 0x7FFFFF
Z_SIGN = 0x800000  # the engine's depth is unsigned: the signed one with this bit inverted

Sides = tuple[int, int, int, int]
"""Left, right, bottom and top, inclusive."""


@dataclass(slots=True)
class Attributes:
    """Those that the plain kernels serve, and those that no kernel sees."""

    viewport: Sides
    scrmask: Sides
    depth_range: tuple[int, int] = (Z_MIN, Z_MAX)
    subpixel: bool = False
    flat: bool = False
    backface: bool = False
    frontface: bool = False
    point_size: float = 1
    zbuffer: bool = False
    zfunction: int = c.ZF_LEQUAL
    zwritemask: int = K.DEPTH_MAX
    operation: int = K.OP_COPY
    factors: tuple[int, int] = (K.FACTOR_ONE, K.FACTOR_ZERO)
    blend_color: int = 0
    rgb_mask: int = ALL_BITS
    index_mask: int = K.INDEX_MAX
    backbuffer: bool = True
    frontbuffer: bool = False
    resetls: bool = False
    outlines_old_polygons: bool = True
    font: int = 0
    multisample: bool = True
    sampling: Sampling = Sampling()  # noqa: RUF009
    sample_pattern: tuple[float, float] = (0, 0)  # its shift, in the spaces between samples
    readsource: int = c.SRC_AUTO
    component: int = c.RC_ABGR
    zoom: tuple[float, float] = (1, 1)
    pixmodes: dict[int, int] = field(default_factory=dict)


@dataclass(slots=True)
class Features:
    """Those that need the effects kernels. Numbers name definitions, and 0 is none."""

    material: int = 0
    back_material: int = 0
    lighting_model: int = 0
    lights: dict[int, tuple[int, Matrix]] = field(default_factory=dict)  # with the matrix at lmbind
    normalize: bool = False
    texture: int = 0
    environment: int = 0
    generators: tuple[tuple[int, Floats], ...] = (
        (K.GENERATE_OBJECT, (1, 0, 0, 0)),
        (K.GENERATE_OBJECT, (0, 1, 0, 0)),
        (K.GENERATE_OBJECT, (0, 0, 1, 0)),
        (K.GENERATE_OBJECT, (0, 0, 0, 1)),
    )
    has_r_and_q: bool = False  # whether such texture coordinates were ever given
    generating: frozenset[int] = frozenset()
    fog: Fog = field(default_factory=Fog)
    foggy: bool = False
    depthcue: bool = False
    # The far colour, the near colour, and their depths, near first.
    shade_range: tuple[Floats, Floats, int, int] = ((0,), (7,), Z_MIN, Z_MAX)
    rgb_range: tuple[Floats, Floats, int, int] = ((0, 0, 0), (255, 255, 255), Z_MIN, Z_MAX)
    stencil: Stencil = field(default_factory=Stencil)
    swritemask: int = 255
    clip_planes: tuple[Floats, ...] = ((0, 0, 0, 0),) * K.MAX_CLIP_PLANES  # in eye coordinates
    clipping: frozenset[int] = frozenset()
    polymode: int = c.PYM_FILL
    smooth: int = 0
    line_width: float = 1
    linestyle: int = 0
    lsrepeat: int = 1
    lsbackup: bool = False
    pattern: int = 0
    dither: bool = False
    afunction: tuple[int, int] = (0, K.PASS_ALWAYS)
    compares_color: bool = False
    zdraw: bool = False
    displacement: float = 0
    alpha_to_one: bool = False
    drawn_box: Data | None = None
    tracks_box: bool = False


@dataclass(slots=True)
class Configuration:
    """What `gconfig` puts into effect."""

    rgb: bool = False
    multimap: bool = False
    double: frozenset[int] = frozenset()  # layers
    overlay: int = 2  # planes
    underlay: int = 0
    stencil: int = 0
    accumulation: int = 0
    samples: int = 0


class Place(NamedTuple):
    """A point, with the matrices that it was given under."""

    point: Floats
    modelview: Matrix
    projection: Matrix


class CharacterPosition(NamedTuple):
    place: Place
    viewport: Sides
    depth_range: tuple[int, int]
    x: int  # in the window
    y: int
    advance: int = 0  # pixels to the right of that

    def moved(self, pixels: int) -> "CharacterPosition":
        return self._replace(advance=self.advance + pixels)


@dataclass
class Curves:
    """Bases are numbers of definitions. Pairs are for u and v."""

    basis: int | None = None
    precision: int = 10
    patch_bases: tuple[int, int] | None = None
    patch_curves: tuple[int, int] = (10, 10)
    patch_precision: tuple[int, int] = (10, 10)
    surface: Any = None  # the one that `bgnsurface` began
    curve: dict[str, Any] | None = None  # the splines of the one that `bgncurve` began


@dataclass
class Picking:
    routine: str  # that began it
    size: int  # of the buffer
    region: Matrix | None = None
    matrices: dict[str, Matrix] = field(default_factory=dict)  # to bring back at the end
    names: list[int] = field(default_factory=list)


@dataclass
class Frame:
    """What concerns a window as a whole."""

    title: str = ""
    icon_title: str | None = None
    swap_interval: int = 1
    last_swap: int = 0  # its retrace
    cursor: int = 0
    cursor_origin: tuple[int, int] = (0, 15)
    cursor_on: bool = True
    windowed: tuple[int, int] | None = None  # its origin, while it fills the screen

"""What a window's routines set, in IRIS GL's own terms, and its table of state.

Each attribute that is plain numbers is a row, which the core sets and looks states up by. Any other
is an object of Python's, and its row has a number that stands for its value.
"""

import itertools
import math
import operator
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from gpuraster._core._records import N
from gpuraster._core._schema import Check, CoreValues, Row, Schema
from gpuraster._pipeline._effects import Floats, Fog, Stencil
from gpuraster._pipeline._matrices import IDENTITY, Matrix
from gpuraster._pipeline._state import ALL_BITS, Sampling
from gpuraster.common._caches import Cache
from gpuraster.kernels._layout import K

from . import _constants as c

Z_MIN, Z_MAX = -0x800000, 0x7FFFFF
Z_SIGN = 0x800000  # the engine's depth is unsigned: the signed one with this bit inverted

Sides = tuple[int, int, int, int]
"""Left, right, bottom and top, inclusive."""

MAX_WIDTH = MAX_REPEAT = 255
# The prefixes of the constants that some rows take.
CHOICES = {"shade_model": ("FLAT", "GOURAUD"), "zfunction": ("ZF_",), "polymode": ("PYM_",)}


def constants_of(row: str) -> dict[str, int]:
    return {name: value for name, value in vars(c).items() if name.startswith(CHOICES[row])}


def _flag(first: bool = False) -> Row:
    return Row(first, (Check(N.TRUTH),))


def _choice(row: str, first: int) -> Row:
    choices = tuple(constants_of(row).values())
    return Row(first, (Check(least=math.inf, most=-math.inf, choices=choices),))


def _within(first: Any, least: int, most: int) -> Row:
    return Row(first, (Check(least=least, most=most),))


def _bits(mask: int) -> Row:
    return Row(mask, (Check(N.WHOLE, mask=mask),))


def _in_group(group: int, **rows: Row) -> dict[Hashable, Row]:
    return {name: row._replace(group=group) for name, row in rows.items()}


_SIDES = _within((0, 0, 0, 0), -(2**15), 2**15 - 1)
# fmt: off
_ROWS = (
    # The plain kernels serve these.
    _in_group(
        N.GENERAL,
        viewport=_SIDES, scrmask=_SIDES, depth_range=Row((Z_MIN, Z_MAX)), subpixel=_flag(),
        shade_model=_choice("shade_model", c.GOURAUD), backface=_flag(), frontface=_flag(),
        point_size=_within(1.0, 0, MAX_WIDTH), zbuffer=_flag(), zwritemask=_bits(K.DEPTH_MAX),
        zfunction=_choice("zfunction", c.ZF_LEQUAL), operation=Row(K.OP_COPY),
        factors=Row((K.FACTOR_ONE, K.FACTOR_ZERO)), blend_color=Row(0), rgb_mask=_bits(ALL_BITS),
        index_mask=_bits(K.INDEX_MAX), backbuffer=_flag(True), frontbuffer=_flag(), resetls=_flag(),
        outlines_old_polygons=_flag(True), multisample=_flag(True),
        sample_pattern=Row((0.0, 0.0)),  # its shift, in the spaces between samples
        indexed=_flag(), greatest_index=Row(0), is_single=_flag(True),  # in MSINGLE mode
    )
    # These need the effects kernels. Numbers name definitions, and 0 is none.
    | _in_group(N.UNHEEDED, material=Row(0))
    | _in_group(
        N.UNITS,
        has_material=_flag(), lighting_model=Row(0), normalize=_flag(), texture=Row(0),
        environment=Row(0), has_r_and_q=_flag(),  # whether such coordinates were ever given
        foggy=_flag(), depthcue=_flag(), swritemask=_bits(255), smooth=Row(0),
        polymode=_choice("polymode", c.PYM_FILL), line_width=_within(1.0, 0, MAX_WIDTH),
        linestyle=Row(0), lsrepeat=_within(1, 1, MAX_REPEAT), lsbackup=_flag(), pattern=Row(0),
        dither=_flag(), afunction=Row((0, K.PASS_ALWAYS)), compares_color=_flag(), zdraw=_flag(),
        displacement=Row(0.0), alpha_to_one=_flag(), tracks_box=_flag(),
    )
    | _in_group(N.UNHEEDED, back_material=Row(0), matrix_mode=Row(c.MSINGLE))
    | _in_group(N.RASTER, text_viewport=_SIDES, text_depth_range=Row((0, 0)))
    # The matrices, in the order of the core's stacks.
    | _in_group(N.UNITS, texture_matrix=Row(IDENTITY))
    | _in_group(N.UNHEEDED, **{f"unused_{k}": Row(IDENTITY) for k in range(1, N.MODELVIEW_STACK)})
    | _in_group(N.UNHEEDED, modelview=Row(IDENTITY))
    | _in_group(N.UNKEYED, projection=Row(IDENTITY), picked_region=Row(IDENTITY))
)
_OBJECTS: dict[str, Any] = {
    "window": None,  # all of its size and configuration that a state depends on
    "sampling": Sampling(),
    "lights": (),  # each target, in order, with its light and the matrix at lmbind
    "generators": tuple((K.GENERATE_OBJECT, IDENTITY[k : k + 4]) for k in range(0, 16, 4)),
    "generating": frozenset(),
    "fog": Fog(),
    # The far colour, the near colour, and their depths, near first.
    "shade_range": ((0,), (7,), Z_MIN, Z_MAX),
    "rgb_range": ((0, 0, 0), (255, 255, 255), Z_MIN, Z_MAX),
    "stencil": Stencil(),
    "clip_planes": ((0, 0, 0, 0),) * K.MAX_CLIP_PLANES,  # in eye coordinates
    "clipping": frozenset(),
    "drawn_box": None,
}
# fmt: on
SCHEMA = Schema(_ROWS | _in_group(N.UNITS, **dict.fromkeys(_OBJECTS, Row(0))))
SCHEMA.name_places(
    {
        name: name
        for name in (
            "viewport",
            "depth_range",
            "indexed",
            "greatest_index",
            "material",
            "matrix_mode",
        )
    }
    | {"cursor": "text_viewport", "matrices": "texture_matrix", "projective": "has_r_and_q"}
)
_numbers: Cache[Hashable, int] = Cache(4096)
_serials = itertools.count(1)


class Attributes(CoreValues):
    """Each row and each object is a property. No kernel sees the other attributes."""

    __slots__ = ("component", "font", "objects", "pixmodes", "readsource", "zoom")

    def __init__(self, core: Any) -> None:
        super().__init__(SCHEMA, core)
        self.objects = dict(_OBJECTS)
        self.reset()

    def reset(self) -> None:
        self.update({name: row.first for name, row in SCHEMA.rows.items()})
        self.objects.update(_OBJECTS)
        self.font, self.readsource, self.component = 0, c.SRC_AUTO, c.RC_ABGR
        self.zoom: tuple[float, float] = (1, 1)
        self.pixmodes: dict[int, int] = {}

    if TYPE_CHECKING:
        linestyle: int
        lsrepeat: int
        pattern: int
        shade_model: int
        index_mask: int
        lsbackup: bool
        resetls: bool
        zbuffer: bool
        backface: bool
        depthcue: bool
        zdraw: bool
        viewport: Sides
        scrmask: Sides

        def __getattr__(self, name: str) -> Any: ...
        def __setattr__(self, name: str, value: Any) -> None: ...


def _row_property(name: Any) -> property:
    def put(attributes: Attributes, value: Any) -> None:
        attributes[name] = value

    return property(operator.itemgetter(name), put)


def _object_property(name: str) -> property:
    def put(attributes: Attributes, value: Any) -> None:
        number = value != _OBJECTS[name] and (
            _numbers.get(value) or _numbers.keep(value, next(_serials))
        )
        attributes.objects[name], attributes[name] = value, number

    return property(lambda attributes: attributes.objects[name], put)


for _name in SCHEMA.rows:
    setattr(
        Attributes,
        str(_name),
        _object_property(str(_name)) if _name in _OBJECTS else _row_property(_name),
    )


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

"""The state of each window, and of the process."""

import functools
import operator
import warnings
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._fonts import Font
from gpuraster._pipeline._bitplanes import NORMAL, OVERLAY, POPUP, UNDERLAY
from gpuraster._pipeline._effects import NO_EFFECTS, Effects
from gpuraster._pipeline._matrices import IDENTITY, Matrix, orthographic, product
from gpuraster._pipeline._packing import PackedState
from gpuraster._pipeline._state import ALL_BITS, AT_GUARD_BAND, AT_PIXELS, DrawState, Rectangle
from gpuraster._staging._lists import Library
from gpuraster._staging._stage import KEPT_STATES, NO_STATE
from gpuraster._staging._vertex_logs import PACKED_COLOR
from gpuraster._staging._vertex_logs import Surface as Materials
from gpuraster.common._caches import Cache
from gpuraster.common._errors import StateError
from gpuraster.display._constraints import Constraints
from gpuraster.display._drawable import Colors, Drawable
from gpuraster.kernels._layout import K

from . import _constants as c
from ._attributes import (
    Z_MIN,
    Attributes,
    CharacterPosition,
    Configuration,
    Curves,
    Features,
    Frame,
    Picking,
    Place,
    Sides,
)
from ._definitions import Circumstances, Definitions, make_effects
from ._figure_styles import Style, styled
from ._old_polygons import Polygon, Run, corners_of
from ._palette import CURSOR, Palette


def _all_but(kind: type, *names: str) -> list[str]:
    return [each.name for each in fields(kind) if each.name not in names]


_drawn_features = operator.attrgetter(*_all_but(Features, "lights", "material", "back_material"))
_drawn_attributes = operator.attrgetter(*_all_but(Attributes, "pixmodes", "font"))


@functools.lru_cache(maxsize=256)
def _inside(size: tuple[int, int], *rectangles: Sides) -> Rectangle:
    lefts, rights, bottoms, tops = zip((0, size[0] - 1, 0, size[1] - 1), *rectangles)
    return max(lefts), max(bottoms), min(rights), min(tops)


@functools.lru_cache(maxsize=256)
def _filling(area: Rectangle, depth: int, **others: Any) -> PackedState:
    return PackedState(DrawState.filling(area, depth)._replace(**others))


def viewport_of(sides: Sides) -> tuple[float, float, float, float]:
    """It reaches to the outer sides of its pixels, and may be mirrored."""
    left, right, bottom, top = sides
    across, up = (0.5 if left <= right else -0.5), (0.5 if bottom <= top else -0.5)
    return left - across, bottom - up, right + across, top + up


class Context:
    """One window."""

    # The shortcuts reach these without a lookup.
    __slots__ = (
        "__dict__", "__weakref__", "_features", "_filled", "_known", "_state", "attributes",
        "block", "color_mode", "config", "cursor", "features", "layer", "matrix_mode",
        "matrix_stack", "modelview", "old_polygon", "pen", "pen_trail", "picking", "projection",
        "rgb", "shade", "stage", "state_id", "texture_matrix",
    )  # fmt: skip

    def __init__(self, number: int, drawable: Drawable) -> None:
        self.number, self.drawable, self.stage = number, drawable, drawable.stage
        self.block = ""  # what follows "bgn" in the name of the open block
        self.frame = Frame()
        self.config = Configuration()
        self.picking: Picking | None = None
        self.pick_size, self.hit_code = (10, 10), 0
        self._filled: tuple[object, list[tuple[int, int]]] = None, []
        self._known: Cache[Hashable, Any] = Cache(KEPT_STATES)  # what follows from the state
        self.reset()
        self.clear_depth()
        drawable.owner, drawable.colors = self, Colors(self._color_version, self._color_tables)

    def reset(self) -> None:
        """Gives all state its first value, apart from the configuration."""
        width, height = self.size
        whole = (0, width - 1, 0, height - 1)
        self.attributes, self.features = Attributes(whole, whole), Features()
        self.wanted = replace(self.config)
        self.stage.planes.layer = NORMAL
        self.use_layer(NORMAL)
        # The colour and some attributes of each layer, while another is drawn in.
        self.other_layers: dict[int, tuple[bytes, dict[str, Any]]] = {}
        self.saved_attributes: list[Any] = []
        self.viewports: list[dict[str, Any]] = []
        self.matrix_mode = c.MSINGLE
        self.modelview = orthographic(-0.5, width - 0.5, -0.5, height - 0.5, -1, 1)
        self.projection = self.texture_matrix = IDENTITY
        self.matrix_stack: list[Matrix] = []
        # The graphics position. The shortcuts spare making one for each corner of a polygon: they
        # leave a run if it is that run's first corner, and None if it is the open polygon's last.
        self.pen: Place | Run | None = self.place((0, 0, 0, 1))
        self.pen_trail: object = None  # tells whether the last block is a line that ends there
        self.old_polygon: Polygon = []
        self.shade = 0
        self.curves = Curves()
        self.cursor: CharacterPosition | None = None
        self.set_color(0)
        self.stage.set_surface(Materials(color_unlights=True))
        self.change_features()

    @property
    def size(self) -> tuple[int, int]:
        return self.stage.planes.width, self.stage.planes.height

    @property
    def double(self) -> bool:
        return self.layer in self.config.double

    @property
    def is_multisampling(self) -> bool:
        return bool(self.config.samples and self.rgb and self.attributes.multisample)

    def index_bits(self, layer: int) -> int:
        config = self.config
        normal = 8 if config.multimap else 12
        return {
            UNDERLAY: config.underlay,
            NORMAL: normal,
            OVERLAY: config.overlay,
            POPUP: 2,
            CURSOR: 0,
        }[layer]

    def use_layer(self, layer: int) -> None:
        """Also after the configuration has changed."""
        self.layer, self.rgb = layer, self.config.rgb and layer == NORMAL
        self.greatest_index = (1 << self.index_bits(layer)) - 1
        # All that an object's compiled vertices depend on.
        self.color_mode = self.stage.planes.device, self.rgb or self.greatest_index + 2

    @property
    def to_clip(self) -> Matrix:
        """From eye coordinates: the projection, and then the picking region."""
        region = self.picking and self.picking.region
        return product(self.projection, region) if region else self.projection

    def place(self, point: Any) -> Place:
        return Place(
            tuple(point), self.modelview, self.to_clip if self.picking else self.projection
        )

    @property
    def graphics_position(self) -> Place:
        if self.pen is None:
            return corners_of(self.old_polygon[-1:])[-1].place
        return self.pen if isinstance(self.pen, Place) else corners_of([self.pen])[0].place

    def put_pen(self, pen: Place, modelview: Matrix) -> None:
        self.pen, self.pen_trail = Place(pen.point, modelview, self.to_clip), None

    def take_on(self, values: dict[str, Any]) -> None:
        for name, value in values.items():
            setattr(self, name, value)
        self.state_id = NO_STATE

    def change(self, **attributes: Any) -> None:
        for name, value in attributes.items():
            if getattr(self.attributes, name) != value:
                setattr(self.attributes, name, value)
                self.state_id = NO_STATE  # it is found when it is next needed

    def change_features(self, **features: Any) -> None:
        for name, value in features.items():
            setattr(self.features, name, value)
        self._features: object = None
        self.state_id = NO_STATE

    def color_masks(self, mask: int | None = None) -> tuple[int, int]:
        """A writemask, by default the current one, for each buffer that is enabled."""
        a = self.attributes
        mask = (a.rgb_mask if self.rgb else a.index_mask) if mask is None else mask
        mask &= ALL_BITS if self.rgb else self.greatest_index
        return (mask * a.backbuffer, mask * a.frontbuffer) if self.double else (mask, 0)

    def scissor(self, *rectangles: Sides) -> Rectangle:
        return _inside(self.size, *rectangles)

    def effects(self) -> Effects:
        a, f = self.attributes, self.features
        given = Circumstances(
            self.rgb,
            self.layer == NORMAL,
            self.matrix_mode != c.MSINGLE,
            self.config.stencil,
            a.point_size,
            a.zwritemask,
            self.to_clip if f.clipping and self.matrix_mode != c.MSINGLE else None,
            self.texture_matrix,
            self.is_multisampling,
        )
        key = self._features_key(), given
        effects: Effects | None = self._known.get(key)
        return effects or self._known.keep(key, make_effects(f, process.definitions, given))

    def draw_state(self, a: Attributes | None = None) -> DrawState:
        a, effects = a or self.attributes, self.effects()
        left, right, bottom, top = a.viewport
        inside = (min(left, right), max(left, right), min(bottom, top), max(bottom, top))
        tests_depth = a.zbuffer and self.layer == NORMAL
        stencil = effects.stencil
        if stencil.enabled and not tests_depth:  # then there is no outcome that passes the z-test
            fails, passes, _ = stencil.operations
            effects = effects._replace(stencil=stencil._replace(operations=(fails, passes, passes)))
        viewport, subpixel = viewport_of(a.viewport), a.subpixel or self.is_multisampling
        if self.is_multisampling:
            x, y = (each / self.config.samples for each in a.sample_pattern)
            viewport = viewport[0] + x, viewport[1] + y, viewport[2] + x, viewport[3] + y
        return DrawState(
            viewport=viewport,
            sampling=a.sampling if self.is_multisampling else None,
            scissor=self.scissor(a.scrmask, inside),
            depth_range=(a.depth_range[0] - Z_MIN, a.depth_range[1] - Z_MIN),
            subpixel=subpixel,
            point_size=max(1, int(a.point_size + 0.5)),
            fill_rule=K.FILL_BOTTOM,
            line_ends=K.ENDS_OMIT_HIGHEST if subpixel else K.ENDS_BOTH,
            cull=K.CULL_BACK * a.backface | K.CULL_FRONT * a.frontface,
            flat=a.flat,
            perspective=False,
            indexed=not self.rgb,
            depth_test=a.zfunction if tests_depth else K.PASS_ALWAYS,
            depth_mask=a.zwritemask if tests_depth else 0,
            operation=K.OP_COPY if a.operation == K.OP_BLEND and not self.rgb else a.operation,
            source_factor=a.factors[0],
            destination_factor=a.factors[1],
            blend_color=a.blend_color,
            color_masks=self.color_masks(),
            clipping=AT_PIXELS if effects.polygon_kind == K.LINES else AT_GUARD_BAND,
            restarts_style=a.resetls,
            effects=effects,
        )

    def find_state_id(self) -> int:
        if self.state_id == NO_STATE:
            f = self.features
            to_clip = self.to_clip if self.picking else self.projection
            config, planes = self.config, self.stage.planes
            key = (
                _drawn_attributes(self.attributes), self._features or self._features_key(),
                f.clipping and to_clip, config.samples, config.stencil, config.double, self.layer,
                self.color_mode, self.matrix_mode, self.texture_matrix, planes.width, planes.height,
            )  # fmt: skip
            self._state: PackedState = self._known.get(key) or self._known.keep(
                key, self._new_state()
            )
            self.state_id = self.stage.packed_id(self._state, to_clip)
        return self.state_id

    def _new_state(self) -> PackedState:
        f = self.features
        if self.matrix_mode == c.MSINGLE and (f.foggy or (f.material and f.lighting_model)):
            warnings.warn("lighting and fog have no effect until mmode(MVIEWING)", stacklevel=1)
        return self.stage.packed(self.draw_state())

    def _features_key(self) -> object:
        """It stands for their values, and is cheaper to hash."""
        if self._features is None:
            f, known = self.features, self._known
            key = _drawn_features(f), bool(f.material), *f.lights.items()
            self._features = known.get(key) or known.keep(key, object())
        return self._features

    def forget_states(self) -> None:
        """After a change to a definition."""
        self._known.clear()
        self.change_features()
        self.stage.forget_states()

    def styled_state_id(self, style: Style | None) -> int:
        """The state id for a part of a figure; NO_STATE if that part is not drawn now."""
        if style is None:
            return self.find_state_id()
        a, f = self.attributes, self.features
        outlines = a.outlines_old_polygons and self.stage.inspector is None

        def make() -> DrawState | None:
            return styled(self.draw_state(), style, outlines, bool(f.material))

        key, projection = (style, outlines, bool(f.material)), self.to_clip
        return self.variant_id(key, make, IDENTITY if style.projected else projection)

    def variant_id(
        self, key: Hashable, make: Callable[[], DrawState | None], to_clip: Matrix
    ) -> int:
        self.find_state_id()
        return self.stage.variant(self._state, key, make, to_clip)

    def filled_parts(self, parts: tuple[tuple[int, Style], ...]) -> list[tuple[int, int]]:
        """The modes and state ids of those parts of a figure that are drawn now."""
        a, f = self.attributes, self.features
        key = parts, self.stage.runs, self.find_state_id(), a.outlines_old_polygons, f.material
        if key != self._filled[0]:
            ids = [(mode, self.styled_state_id(style)) for mode, style in parts]
            self._filled = key, [each for each in ids if each[1] != NO_STATE]
        return self._filled[1]

    def fill(
        self,
        color: int | None = None,
        depth: int | None = None,
        masks: tuple[int, int] = (0, 0),
        effects: Effects = NO_EFFECTS,
        area: Sides | None = None,
    ) -> None:
        """Covers an area, by default the screenmask, with a packed colour or the current one."""
        inside = self.scissor(area or self.attributes.scrmask)
        depth_mask = 0 if depth is None or self.layer != NORMAL else K.DEPTH_MAX
        others: dict[str, Any] = {
            "indexed": not self.rgb,
            "depth_mask": depth_mask,
            "color_masks": masks,
        }
        if effects is NO_EFFECTS:
            color = self.stage.packed_color(not self.rgb) if color is None else color
            self.stage.add_packed_fill(_filling(inside, depth or 0, fill_color=color, **others))
        else:
            state = DrawState.filling(inside, depth or 0)._replace(effects=effects, **others)
            self.stage.add_fill(state, color)
        self.run_if_full()

    def clear_depth(self) -> None:
        """In the whole window, whichever layer is drawn in."""
        state = DrawState.filling(self.scissor(), K.DEPTH_MAX)
        self.stage.add_fill(
            state._replace(indexed=not self.rgb, depth_mask=K.DEPTH_MAX, color_masks=(0, 0))
        )

    def set_color(self, packed: int) -> None:
        self.stage.colors += PACKED_COLOR.pack(len(self.stage.positions), packed)

    def run_if_full(self) -> None:
        if self.stage.full:
            self.run()

    def run(self) -> None:
        """Draws what has been staged."""
        self.state_id = NO_STATE
        self.stage.run()

    def _color_version(self) -> object:
        return self.config, process.palette.appearance

    def _color_tables(self) -> tuple[dict[int, Any], NDArray[np.uint32]]:
        palette = process.palette
        maps: dict[int, Any] = {
            layer: palette.maps[layer][: 1 << self.index_bits(layer)]
            for layer in (UNDERLAY, OVERLAY, POPUP)
            if self.index_bits(layer)
        }
        maps[NORMAL] = None if self.config.rgb else palette.normal_map(self.config.multimap)
        return maps, palette.gamma * np.uint32(not palette.blanked)

    def follow_drawable(self) -> None:
        """Takes on the size that the window has been given."""
        if not self.block and self.drawable.size != self.size:
            self.run()
            self.drawable.follow()


@dataclass(slots=True)
class Process:
    """What all windows share."""

    windows: dict[int, Context] = field(default_factory=dict)
    current: Context | None = None
    drawing: Context | None = None  # the same, but None while an object takes the calls
    wishes: Constraints = field(default_factory=Constraints)  # for the next window
    wants_no_window: bool = False
    menus: dict[int, Any] = field(default_factory=dict)
    cursor_type: int = c.C16X1
    cursors: dict[int, Any] = field(default_factory=dict)
    spheres: dict[str, Any] = field(default_factory=dict)
    managed_font: Font | None = None  # the font manager's current one
    absent: dict[object, Any] = field(default_factory=dict)  # the state of hardware that is not
    palette: Palette = field(default_factory=Palette)
    definitions: Definitions = field(default_factory=Definitions)
    maps_z_range: bool = False

    def reset(self) -> None:
        Process.__init__(self)
        objects.clear()

    def make_current(self, context: Context | None) -> None:
        self.current, self.drawing = context, context if objects.recording is None else None

    def redefined(self) -> None:
        """A definition has changed, which any window may have bound."""
        for context in self.windows.values():
            context.forget_states()


process, objects = Process(), Library()


def no_window(routine: str) -> StateError:
    return StateError(f"{routine}: no window is open; call winopen first")


def any_window(routine: str) -> Context:
    """The current window, for a routine that may come between bgn and end."""
    if process.current is None:
        raise no_window(routine)
    return process.current


def idle_window(routine: str) -> Context:
    """The current window, for a routine that may not come between bgn and end."""
    context = process.current
    if context is None:
        raise no_window(routine)
    if context.block:
        raise StateError(
            f"{routine}: not allowed between bgn{context.block} and end{context.block}"
        )
    return context

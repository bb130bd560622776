"""The state of each window, and of the process."""

import functools
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._library import Doors
from gpuraster._core._records import N
from gpuraster._fonts import Font
from gpuraster._pipeline._bitplanes import NORMAL, OVERLAY, POPUP, UNDERLAY
from gpuraster._pipeline._clears import Clear
from gpuraster._pipeline._effects import Effects
from gpuraster._pipeline._matrices import Matrix, orthographic, product
from gpuraster._pipeline._packing import PackedState
from gpuraster._pipeline._state import ALL_BITS, AT_GUARD_BAND, AT_PIXELS, DrawState, Rectangle
from gpuraster._staging._canvas import Canvas
from gpuraster._staging._lists import FrontEnd, Library
from gpuraster._staging._open_batch import Surface
from gpuraster._staging._stage import KEPT_STATES, Stage
from gpuraster.common._caches import Cache
from gpuraster.common._errors import StateError
from gpuraster.display._constraints import Constraints
from gpuraster.display._drawable import Colors, Drawable
from gpuraster.kernels._layout import K

from . import _constants as c
from ._attributes import Z_MIN, Attributes, Configuration, Curves, Frame, Picking, Place, Sides
from ._definitions import Circumstances, Definitions, make_effects
from ._figure_styles import styled
from ._palette import CURSOR, Palette

# What follows "bgn" in the name of each kind of block.
BLOCKS = {
    N.MODE_POINTS: "point",
    N.MODE_LINE_STRIP: "line",
    N.MODE_LINE_LOOP: "closedline",
    N.MODE_POLYGON: "polygon",
    N.MODE_TRIANGLE_MESH: "tmesh",
    N.MODE_QUAD_STRIP: "qstrip",
}


@functools.lru_cache(maxsize=256)
def _inside(size: tuple[int, int], *rectangles: Sides) -> Rectangle:
    lefts, rights, bottoms, tops = zip((0, size[0] - 1, 0, size[1] - 1), *rectangles)
    return max(lefts), max(bottoms), min(rights), min(tops)


def viewport_of(sides: Sides) -> tuple[float, float, float, float]:
    """It reaches to the outer sides of its pixels, and may be mirrored."""
    left, right, bottom, top = sides
    across, up = (0.5 if left <= right else -0.5), (0.5 if bottom <= top else -0.5)
    return left - across, bottom - up, right + across, top + up


class Drawer(Canvas):
    """What the drawing and matrix routines use of a window. An object's capture has only this."""

    attributes: Attributes
    rgb: bool

    @property
    def block(self) -> str:
        return BLOCKS.get(self.core.block, "")

    @property
    def graphics_position(self) -> Place:
        if not (pen := self.core.pen).is_known:
            raise StateError("the graphics position is not known yet")
        return as_place(pen.place)

    def place(self, point: Any) -> Place:
        return Place(tuple(point), self.modelview, self.to_clip)

    def put_pen(self, place: Place) -> None:
        pen = self.core.pen
        pen.place, pen.is_known, pen.trail = tuple(place), True, 0


def as_place(record: Any) -> Place:
    return Place(tuple(record.point), tuple(record.modelview), tuple(record.projection))


class Context(Drawer):
    """One window."""

    stage: Stage

    def __init__(self, number: int, drawable: Drawable) -> None:
        self.number, self.drawable = number, drawable
        self.open_core(drawable.stage, objects)
        self.attributes = self.values = Attributes(self.core)
        self.frame = Frame()
        self.config = Configuration()
        self.picking: Picking | None = None
        self.pick_size, self.hit_code = (10, 10), 0
        self._effects: Cache[Hashable, Effects] = Cache(KEPT_STATES)
        self.reset()
        self.clear_depth()
        drawable.owner, drawable.colors = self, Colors(self._color_version, self._color_tables)

    def reset(self) -> None:
        """Gives all state its first value, apart from the configuration."""
        (width, height), core = self.size, self.core
        self.attributes.reset()
        self.attributes.viewport = self.attributes.scrmask = 0, width - 1, 0, height - 1
        self.wanted = replace(self.config)
        self.stage.planes.layer = NORMAL
        self.use_layer(NORMAL)
        # The colour and some attributes of each layer, while another is drawn in.
        self.other_layers: dict[int, tuple[Sequence[float], dict[str, Any]]] = {}
        self.saved_attributes: list[Any] = []
        self.viewports: list[dict[str, Any]] = []
        self.modelview = orthographic(-0.5, width - 0.5, -0.5, height - 0.5, -1, 1)
        self.pick_with(self.picking)
        core.pushed[N.MODELVIEW_STACK] = self.stage.regions[N.CORNERS].used = 0
        core.pen.shade = core.pen.has_cursor = 0
        self.put_pen(self.place((0, 0, 0, 1)))
        self.curves = Curves()
        self.set_color((0, 0, 0, 0))
        self.surface = Surface(color_unlights=True)  # whose front the core may have bound anew
        self.set_surface(self.surface)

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
        self.change(indexed=not self.rgb, greatest_index=self.greatest_index)
        self.core.mode = _mode_number(self.stage.planes.device, self.rgb or self.greatest_index + 2)
        self.note_window()

    def note_window(self) -> None:
        config = self.config
        self.attributes.window = (
            self.size,
            self.layer,
            config.samples,
            config.stencil,
            config.double,
        )

    @property
    def matrix_mode(self) -> int:
        return self.values["matrix_mode"]  # type: ignore[no-any-return]

    def pick_with(self, picking: Picking | None) -> None:
        self.picking, region = picking, picking and picking.region
        self.core.is_picking, self.core.pen.trail = bool(region), 0
        self.core.changes += 1
        if region:
            self.attributes.picked_region = region

    @property
    def to_clip(self) -> Matrix:
        """From eye coordinates: the projection, and then the picking region."""
        region = self.picking and self.picking.region
        return product(self.projection, region) if region else self.projection

    def change(self, **attributes: Any) -> None:
        for name, value in attributes.items():
            setattr(self.attributes, name, value)

    def color_masks(self, mask: int | None = None) -> tuple[int, int]:
        """A writemask, by default the current one, for each buffer that is enabled."""
        a = self.attributes
        mask = (a.rgb_mask if self.rgb else a.index_mask) if mask is None else mask
        mask &= ALL_BITS if self.rgb else self.greatest_index
        return (mask * a.backbuffer, mask * a.frontbuffer) if self.double else (mask, 0)

    def scissor(self, *rectangles: Sides) -> Rectangle:
        return _inside(self.size, *rectangles)

    @property
    def is_clipping(self) -> bool:
        return bool(self.attributes.clipping) and not self.attributes.is_single

    def effects(self) -> Effects:
        a = self.attributes
        given = Circumstances(
            self.rgb,
            self.layer == NORMAL,
            not a.is_single,
            self.config.stencil,
            a.point_size or 1,
            a.zwritemask,
            self.to_clip if self.is_clipping else None,
            self.is_multisampling,
        )
        key = self.core.digests[N.UNITS], given
        return self._effects.get(key) or self._effects.keep(
            key, make_effects(a, process.definitions, given)
        )

    def draw_state(self, *, for_text: bool = False, heeds_depth: bool = True) -> DrawState:
        a, effects = self.attributes, self.effects()
        left, right, bottom, top = sides = a.text_viewport if for_text else a.viewport
        near, far = a.text_depth_range if for_text else a.depth_range
        inside = (min(left, right), max(left, right), min(bottom, top), max(bottom, top))
        tests_depth = a.zbuffer and heeds_depth and self.layer == NORMAL
        stencil = effects.stencil
        if stencil.enabled and not tests_depth:  # then there is no outcome that passes the z-test
            fails, passes, _ = stencil.operations
            effects = effects._replace(stencil=stencil._replace(operations=(fails, passes, passes)))
        viewport, subpixel = viewport_of(sides), a.subpixel or self.is_multisampling
        if self.is_multisampling:
            x, y = (each / self.config.samples for each in a.sample_pattern)
            viewport = viewport[0] + x, viewport[1] + y, viewport[2] + x, viewport[3] + y
        return DrawState(
            viewport=viewport,
            sampling=a.sampling if self.is_multisampling else None,
            scissor=self.scissor(a.scrmask, inside),
            depth_range=(near - Z_MIN, far - Z_MIN),
            subpixel=subpixel,
            point_size=max(1, int(a.point_size + 0.5)),
            fill_rule=K.FILL_BOTTOM,
            line_ends=K.ENDS_OMIT_HIGHEST if subpixel else K.ENDS_BOTH,
            cull=K.CULL_BACK * a.backface | K.CULL_FRONT * a.frontface,
            flat=a.shade_model == c.FLAT,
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

    def _text_state(self) -> DrawState:
        state, scissor = self.draw_state(for_text=True), self.scissor(self.attributes.scrmask)
        effects = state.effects._replace(nudged=True, smooth=0, clip_plane_count=0)
        return state._replace(
            scissor=scissor, point_size=1, clipping=AT_GUARD_BAND, effects=effects
        )

    def groups_of(self, purpose: int) -> Sequence[int]:
        return [N.RASTER] * (purpose == N.FOR_TEXT) + [N.UNKEYED] * self.is_clipping

    def make_state(self, purpose: int) -> PackedState | int:
        a, is_drawn = self.attributes, self.stage.inspector is None
        if purpose == N.ASKS_SWITCHES:
            return int(N.IS_SO)
        if purpose == N.ASKS_RASTER:
            return int(N.IS_SO if is_drawn and not self.is_clipping else N.IN_PYTHON)
        if a.is_single and (a.foggy or (a.material and a.lighting_model)):
            warnings.warn("lighting and fog have no effect until mmode(MVIEWING)", stacklevel=1)
        if purpose == N.FOR_TEXT:
            return self.packed(self._text_state())
        state = styled(
            self.draw_state(), purpose, a.outlines_old_polygons and is_drawn, a.has_material
        )
        return self.packed(state) if state else int(N.NOT_DRAWN)

    def forget_states(self) -> None:
        """After a change to a definition."""
        self._effects.clear()
        super().forget_states()

    def clear_screenmask(self, **planes: Any) -> None:
        """The arguments are a Clear's. Only the normal planes have depths."""
        if self.layer != NORMAL:
            planes["depth_mask"] = 0
        self.clear(Clear(self.scissor(self.attributes.scrmask), not self.rgb, **planes))

    def clear_depth(self) -> None:
        """In the whole window, whichever layer is drawn in."""
        self.clear(Clear(self.scissor(), not self.rgb, depth=1, depth_mask=K.DEPTH_MAX))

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
            self.note_window()


_modes: dict[Hashable, int] = {}


def _mode_number(*mode: Hashable) -> int:
    """For all that an object's compiled vertices depend on."""
    return _modes.setdefault(mode, len(_modes))


@dataclass(slots=True)
class Process:
    """What all windows share."""

    windows: dict[int, Context] = field(default_factory=dict)
    current: Context | None = None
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
        self.make_current(None)
        objects.clear()

    def make_current(self, context: Context | None) -> None:
        self.current, doors.current.core = context, context.core_address if context else 0

    def redefined(self) -> None:
        """A definition has changed, which any window may have bound."""
        for context in self.windows.values():
            context.forget_states()


process, objects, doors = Process(), Library(FrontEnd()), Doors()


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
    if context.core.block >= 0:
        raise StateError(
            f"{routine}: not allowed between bgn{context.block} and end{context.block}"
        )
    return context

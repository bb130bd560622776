"""An OpenGL context: all of its state, on the bitplanes of one window."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._bitplanes import NORMAL, POPUP
from gpuraster._pipeline._effects import (
    NO_EFFECTS,
    Data,
    Effects,
    Light,
    OpenGlShading,
    TextureUnit,
    Texturing,
    with_shading,
)
from gpuraster._pipeline._matrices import IDENTITY, Matrix
from gpuraster._pipeline._packing import PackedState
from gpuraster._pipeline._state import DrawState, Rectangle
from gpuraster._staging._lists import Library
from gpuraster._staging._stage import KEPT_STATES, NO_STATE
from gpuraster._staging._vertex_logs import COLOR_LEVELS
from gpuraster.common._caches import Cache
from gpuraster.display._drawable import Colors, Drawable
from gpuraster.display._menus import COLORS
from gpuraster.kernels._layout import K

from . import _constants as c
from ._draw_state import fragment_state, primitive_state, scissor, uses_projection
from ._errors import GLError
from ._light_state import make_fog, make_lighting, make_lights, make_surface
from ._memos import Memo
from ._state import FIRST_VALUES, GROUPS, LIGHTS, TARGETS, UNITS, Values
from ._texture_objects import Texture
from ._texture_units import make_units, modulating

T = TypeVar("T")

SAMPLES = K.SAMPLES  # of a multisampled window
_LINEAR_GAMMA = np.arange(256, dtype=np.uint32) * np.uint32(0x10101)
_TEXTURE_KEYS = frozenset(GROUPS[c.GL_TEXTURE_BIT]) - {c.GL_ACTIVE_TEXTURE}
_LIGHT_KEYS = frozenset(
    key for key in FIRST_VALUES if (key[0] if isinstance(key, tuple) else key) in LIGHTS
)

Units = tuple[tuple[TextureUnit, ...], Texturing | None]


def _scissored(state: DrawState, area: Rectangle) -> DrawState:
    return state._replace(scissor=area, back=state.back and _scissored(state.back, area))


def _shaded(state: DrawState, shading: Effects) -> DrawState:
    if shading is NO_EFFECTS:
        return state
    back = state.back and _shaded(state.back, shading)
    return state._replace(effects=with_shading(state.effects, shading), back=back)


class _Parts(dict[type, Any]):
    def __missing__(self, kind: type) -> Any:
        return self.setdefault(kind, kind())


class _Part(Protocol):
    def __call__(self, kind: type[T], /) -> T:
        """The state that one chapter keeps to itself."""


class Visual(NamedTuple):
    double: bool = False
    indexed: bool = False


class Context:
    def __init__(self, drawable: Drawable, visual: Visual) -> None:
        self.drawable, self.stage, self.indexed = drawable, drawable.stage, visual.indexed
        planes, buffer = drawable.stage.planes, c.GL_BACK if visual.double else c.GL_FRONT
        planes.set_double(NORMAL, visual.double)
        own: Values = {
            "indexed": visual.indexed,
            c.GL_DOUBLEBUFFER: visual.double,
            c.GL_SAMPLES: len(planes.samples),
            **dict.fromkeys((c.GL_VIEWPORT, c.GL_SCISSOR_BOX), (0, 0, *self.size)),
            **dict.fromkeys((c.GL_DRAW_BUFFER, c.GL_READ_BUFFER), buffer),
        }
        self.values = FIRST_VALUES | own
        self.error: GLError | None = None
        self.block: int | None = None  # how the vertices since glBegin are joined
        self.state_id = NO_STATE
        self.modelview, self.matrix_stack = IDENTITY, list[Matrix]()
        # The other matrices' stacks, with the current one last. A texture unit's has its number.
        self.stacks: dict[int, list[Matrix]] = {
            key: [IDENTITY] for key in (c.GL_PROJECTION, *UNITS)
        }
        self.lists, self.list_name, self.list_mode = Library(), 0, 0
        self.textures: dict[int, Texture | None] = {}  # None: only the name is taken
        self.first_textures = {target: Texture(target, planes.device) for target in TARGETS}
        self.proxies = {target: Texture(target, planes.device) for target in TARGETS}
        self.projective = False  # whether a texture coordinate q was ever given
        self.counter: Data | None = None  # of the occlusion query that is open
        self.color_map, self.color_map_version = np.zeros(K.INDEX_MAX + 1, np.uint32), 0
        self.part: _Part = _Parts().__getitem__
        # A draw state is put together from three parts, which change at different times.
        self._rest: Memo[DrawState] = Memo()
        self._lights: Memo[tuple[Light, ...]] = Memo()
        self._units: Memo[Units] = Memo()
        self._memos: dict[Hashable, Memo[Any]] = dict.fromkeys(_TEXTURE_KEYS, self._units)
        self._memos |= dict.fromkeys(_LIGHT_KEYS, self._lights)
        self._memos[c.GL_SCISSOR_BOX] = Memo()  # it seldom repeats, so it goes into the state last
        self._others_changed = True
        self._states: Cache[Hashable, PackedState] = Cache(KEPT_STATES)
        self.stage.colors += COLOR_LEVELS.pack(0, *((1, 0, 0, 0) if self.indexed else (255,) * 4))
        self.materials_changed()
        clear = DrawState.filling((0, 0, self.size[0] - 1, self.size[1] - 1), K.DEPTH_MAX)
        self.stage.add_fill(
            clear._replace(indexed=self.indexed, depth_mask=K.DEPTH_MAX, color_masks=(0, 0))
        )
        drawable.colors = Colors(lambda: self.color_map_version, self._color_tables)

    def _color_tables(self) -> tuple[dict[int, Any], NDArray[np.uint32]]:
        return {
            NORMAL: self.color_map if self.indexed else None,
            POPUP: np.array(COLORS, np.uint32),
        }, _LINEAR_GAMMA

    @property
    def size(self) -> tuple[int, int]:
        return self.stage.planes.width, self.stage.planes.height

    @property
    def projection(self) -> Matrix:
        return self.stacks[c.GL_PROJECTION][-1]

    @property
    def unit(self) -> int:
        """The active texture unit."""
        unit: int = self.values[c.GL_ACTIVE_TEXTURE] - c.GL_TEXTURE0
        return unit

    def __getitem__(self, key: Hashable) -> Any:
        return self.values[key]

    def __setitem__(self, key: Hashable, value: Any) -> None:
        if self.values[key] != value:
            memo = self._memos.get(key, self._rest)
            self.values[key] = memo.changes[key] = value
            memo.current, self.state_id = None, NO_STATE

    def others_changed(self) -> None:
        """After a change to the projection or the counter, or before one to the window's size."""
        self.state_id, self._others_changed = NO_STATE, True

    def matrix_changed(self, stack: int) -> None:
        """`stack` is GL_PROJECTION or a texture unit."""
        self.others_changed()
        if stack != c.GL_PROJECTION:
            self._units.note(stack, self.stacks[stack][-1])

    def textures_changed(self) -> None:
        """After a change to a texture object, other than to the values of its texels."""
        self.state_id = NO_STATE
        self._units.forget()
        self._states.clear()
        self.stage.forget_states()

    def drop_texture(self, texture: Texture) -> None:
        """The batch keeps those that it draws with, so it must run before they pile up."""
        self.textures_changed()
        if self.stage.reads(texture.lent):
            self.stage.held_bytes += texture.byte_count
            self.run_if_full()

    def materials_changed(self) -> None:
        self.stage.set_surface(make_surface(self.values))

    def note_projective(self) -> None:
        if not self.projective:
            self.projective, self.state_id = True, NO_STATE

    def bound(self, unit: int, target: int) -> Texture:
        return self.textures.get(self.values[unit, TARGETS[target]]) or self.first_textures[target]

    def current_color(self) -> tuple[float, ...]:
        """Not clamped. In colour-index mode, its first number is the index."""
        _, r, g, b, a = COLOR_LEVELS.unpack_from(self.stage.colors, -COLOR_LEVELS.size)
        return (r, g, b, a) if self.indexed else (r / 255, g / 255, b / 255, a / 255)

    def _make_units(self, *, always_first: bool = False) -> Units:
        if self.indexed and not always_first:
            return (), Texturing()
        return make_units(
            self.values, self.bound, lambda n: self.stacks[n][-1], always_first=always_first
        )

    def _make_lights(self) -> tuple[Light, ...]:
        return make_lights(self.values, self.indexed)

    def _make_rest(self) -> DrawState:
        return primitive_state(
            self.values, self.size, self.fragment_state(NO_EFFECTS), self.projection
        )

    def units(self, *, always_first: bool = False) -> Units:
        return (
            self._make_units(always_first=True)
            if always_first
            else self._units.find(self._make_units)[1]
        )

    def shading(self, *, inspected: bool = False) -> Effects:
        values = self.values
        lit = values[c.GL_LIGHTING]
        (units, texturing), fog = self.units(always_first=inspected), make_fog(values)
        separate = lit and values[c.GL_LIGHT_MODEL_COLOR_CONTROL] == c.GL_SEPARATE_SPECULAR_COLOR
        sums = not self.indexed and (separate or (values[c.GL_COLOR_SUM] and not lit))
        coordinates = bool(fog.kind) and values[c.GL_FOG_COORD_SRC] == c.GL_FOG_COORD
        if not (lit or units or fog.kind or sums):
            return NO_EFFECTS
        lighting = make_lighting(values, self._lights.find(self._make_lights)[1] if lit else None)
        if (
            texturing is None
            or sums
            or coordinates
            or (fog.kind and self.indexed)
            or (units and self.projective)
        ):
            opengl = OpenGlShading(True, units, (), separate, sums, coordinates, modulating(units))
            return Effects(lighting, fog=fog, opengl_shading=opengl)
        return Effects(lighting, texturing, fog)

    def fragment_state(self, shading: Effects) -> DrawState:
        return fragment_state(self.values, self.size, shading, self.counter)

    def state_key(self) -> Hashable:
        """It is equal for equal draw states."""
        values, rest, stage = self.values, self._rest, self.stage
        if self._others_changed or not rest.current:
            # Few states depend on the projection, and it may differ in every frame.
            projection = self.projection if uses_projection(values) else None
            rest.note("others", (self.size, self.counter, projection))
            self._others_changed = False
        lights = values[c.GL_LIGHTING] and self._lights.find(self._make_lights)[0]
        serials = rest.find(self._make_rest)[0], self._units.find(self._make_units)[0]
        return serials, lights, values[c.GL_SCISSOR_BOX], self.projective, stage.inspector is None

    def remembered(self, key: Hashable, make: Callable[[], DrawState]) -> PackedState:
        return self._states.get(key) or self._states.keep(key, PackedState(make()))

    def _make_state(self) -> DrawState:
        values, state = self.values, self._rest.find(self._make_rest)[1]
        if values[c.GL_SCISSOR_TEST]:
            state = _scissored(state, scissor(values, self.size, values[c.GL_VIEWPORT]))
        return _shaded(state, self.shading(inspected=self.stage.inspector is not None))

    def find_state_id(self) -> int:
        if self.state_id == NO_STATE:
            self._state = self.remembered(self.state_key(), self._make_state)
            self.state_id = self.stage.packed_id(self._state, self.projection)
        return self.state_id

    def resident_state(self) -> PackedState:
        """For geometry on the device, which takes the current extras if it has none."""
        self.find_state_id()
        if "extras" not in self._state.needs:
            return self._state
        state, extras = self._state.state, self.stage.current_extras()[:-1]
        opengl = state.effects.opengl_shading
        return self.remembered(
            (self._state, extras),
            lambda: _shaded(
                state, state.effects._replace(opengl_shading=opengl._replace(extras=extras))
            ),
        )

    def resident_state_id(self, *, has_extras: bool = False) -> int:
        state_id = self.find_state_id()
        if has_extras or "extras" not in self._state.needs:
            return state_id
        return self.stage.packed_id(self.resident_state(), self.projection)

    def put_pen(self, pen: Any, modelview: Matrix) -> None:
        """OpenGL has none."""

    def run_if_full(self) -> None:
        if self.stage.full:
            self.run()

    def run(self) -> None:
        """Draws what has been staged."""
        self.others_changed()
        self.stage.run()

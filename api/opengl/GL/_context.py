"""An OpenGL context: all of its state, on the bitplanes of one window."""

from collections.abc import Hashable
from typing import Any, NamedTuple, TypeVar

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
)
from gpuraster._pipeline._matrices import IDENTITY, Matrix
from gpuraster._pipeline._state import DrawState
from gpuraster._staging._lists import Library
from gpuraster._staging._stage import NO_STATE
from gpuraster._staging._vertex_logs import COLOR_LEVELS
from gpuraster.display._drawable import Colors, Drawable
from gpuraster.display._menus import COLORS
from gpuraster.kernels._layout import K

from . import _constants as c
from ._draw_state import fragment_state, primitive_state
from ._errors import GLError
from ._light_state import make_fog, make_lighting, make_lights, make_surface
from ._state import FIRST_VALUES, GROUPS, LIGHTS, TARGETS, UNITS, Values
from ._texture_objects import Texture
from ._texture_units import make_units

T = TypeVar("T")

SAMPLES = 4  # of a multisampled window
_LINEAR_GAMMA = np.arange(256, dtype=np.uint32) * np.uint32(0x10101)
_TEXTURE_KEYS = frozenset(GROUPS[c.GL_TEXTURE_BIT]) - {c.GL_ACTIVE_TEXTURE}
_LIGHT_KEYS = frozenset(
    key for key in FIRST_VALUES if (key[0] if isinstance(key, tuple) else key) in LIGHTS
)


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
        self.first_textures = {target: Texture(target) for target in TARGETS}
        self.proxies = {target: Texture(target) for target in TARGETS}
        self.projective = False  # whether a texture coordinate q was ever given
        self.counter: Data | None = None  # of the occlusion query that is open
        self.color_map, self.color_map_version = np.zeros(K.INDEX_MAX + 1, np.uint32), 0
        self._parts: dict[type, Any] = {}
        # Programs go back and forth among a few states. Each is known by the values that changed.
        self._changes: Values = {}
        self._state_ids: dict[tuple[Any, ...], tuple[DrawState, int]] = {}
        self._lights: tuple[Light, ...] | None = None
        self._units: tuple[tuple[TextureUnit, ...], Texturing | None] | None = None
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

    def part(self, kind: type[T]) -> T:
        """The state that one chapter keeps to itself."""
        if kind not in self._parts:
            self._parts[kind] = kind()
        found: T = self._parts[kind]
        return found

    @property
    def size(self) -> tuple[int, int]:
        return self.stage.planes.width, self.stage.planes.height

    @property
    def projection(self) -> Matrix:
        return self.stacks[c.GL_PROJECTION][-1]

    @property
    def unit(self) -> int:
        """The active texture unit."""
        return int(self.values[c.GL_ACTIVE_TEXTURE] - c.GL_TEXTURE0)

    def __getitem__(self, key: Hashable) -> Any:
        return self.values[key]

    def __setitem__(self, key: Hashable, value: Any) -> None:
        if self.values[key] == value:
            return
        self.values[key] = self._changes[key] = value
        self.state_id = NO_STATE
        if key in _TEXTURE_KEYS:
            self._units = None
        elif key in _LIGHT_KEYS:
            self._lights = None

    def forget_state_ids(self) -> None:
        """After a change that is not to one of the values."""
        self.state_id, self._changes, self._state_ids = NO_STATE, {}, {}

    def textures_changed(self) -> None:
        self._units = None
        self.forget_state_ids()

    def materials_changed(self) -> None:
        self.stage.set_surface(make_surface(self.values))

    def note_projective(self) -> None:
        if not self.projective:
            self.projective = True
            self.forget_state_ids()

    def bound(self, unit: int, target: int) -> Texture:
        return self.textures.get(self.values[unit, TARGETS[target]]) or self.first_textures[target]

    def current_color(self) -> tuple[float, ...]:
        """Not clamped. In colour-index mode, its first number is the index."""
        levels = COLOR_LEVELS.unpack(bytes(4) + self.stage.saved_color())[1:]
        return levels if self.indexed else tuple(level / 255 for level in levels)

    def units(
        self, *, always_first: bool = False
    ) -> tuple[tuple[TextureUnit, ...], Texturing | None]:
        if self.indexed and not always_first:
            return (), Texturing()
        if always_first or self._units is None:
            made = make_units(
                self.values, self.bound, lambda n: self.stacks[n][-1], always_first=always_first
            )
            if always_first:
                return made
            self._units = made
        return self._units

    def shading(self, *, inspected: bool = False) -> Effects:
        values = self.values
        if (lit := values[c.GL_LIGHTING]) and self._lights is None:
            self._lights = make_lights(values, self.indexed)
        (units, texturing), fog = self.units(always_first=inspected), make_fog(values)
        separate = lit and values[c.GL_LIGHT_MODEL_COLOR_CONTROL] == c.GL_SEPARATE_SPECULAR_COLOR
        sums = not self.indexed and (separate or (values[c.GL_COLOR_SUM] and not lit))
        coordinates = bool(fog.kind) and values[c.GL_FOG_COORD_SRC] == c.GL_FOG_COORD
        if not (lit or units or fog.kind or sums):
            return NO_EFFECTS
        lighting = make_lighting(values, self._lights if lit else None)
        if (
            texturing is None
            or sums
            or coordinates
            or (fog.kind and self.indexed)
            or (units and self.projective)
        ):
            opengl = OpenGlShading(True, units, (), separate, sums, coordinates)
            return Effects(lighting, fog=fog, opengl_shading=opengl)
        return Effects(lighting, texturing, fog)

    def fragment_state(self, shading: Effects) -> DrawState:
        return fragment_state(self.values, self.size, shading, self.counter)

    def draw_state(self) -> DrawState:
        state = self.fragment_state(self.shading(inspected=self.stage.inspector is not None))
        return primitive_state(self.values, self.size, state, self.projection)

    def find_state_id(self) -> int:
        if self.state_id == NO_STATE:
            key = tuple(self._changes.values())
            if key not in self._state_ids:
                state = self.draw_state()
                self._state_ids[key] = state, self.stage.state_id(state, self.projection)
            self._state, self.state_id = self._state_ids[key]
        return self.state_id

    def resident_state(self) -> DrawState:
        """For geometry on the device, which takes the current extras if it has none."""
        self.find_state_id()
        if not self._state.effects.opengl_shading.enabled:
            return self._state

        def with_extras(state: DrawState) -> DrawState:
            opengl = state.effects.opengl_shading._replace(extras=self.stage.current_extras()[:-1])
            back = state.back and with_extras(state.back)
            return state._replace(effects=state.effects._replace(opengl_shading=opengl), back=back)

        return with_extras(self._state)

    def resident_state_id(self) -> int:
        state = self.resident_state()
        return (
            self.state_id if state is self._state else self.stage.state_id(state, self.projection)
        )

    def put_pen(self, pen: Any, modelview: Matrix) -> None:
        """OpenGL has none."""

    def run_if_full(self) -> None:
        if self.stage.full:
            self.run()

    def run(self) -> None:
        """Draws what has been staged."""
        self.forget_state_ids()
        self.stage.run()

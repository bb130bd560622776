"""The part of a context that turns its values into the kernels' states, and remembers those."""

import itertools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from gpuraster._pipeline._effects import (
    NO_EFFECTS,
    Data,
    Effects,
    Light,
    OpenGlShading,
    with_shading,
)
from gpuraster._pipeline._matrices import Matrix
from gpuraster._pipeline._packing import PackedState
from gpuraster._pipeline._state import DrawState
from gpuraster._staging._lists import Library
from gpuraster._staging._stage import KEPT_STATES, NO_STATE, SHADED, Stage
from gpuraster.common._caches import Cache

from . import _constants as c
from ._draw_state import (
    Planes,
    fragment_state,
    has_late_settings,
    is_beyond_fixed_kernels,
    primitive_state,
    scissor,
    uses_projection,
)
from ._errors import incomplete
from ._light_state import FACES, PROPERTIES, make_fog, make_lighting, make_lights, make_surface
from ._memos import Memo
from ._sampling import Sampled
from ._state import (
    BINDINGS,
    COORDINATE_SETS,
    FIRST_VALUES,
    GROUPS,
    LIGHTS,
    TARGETS,
    UNIT_BINDINGS,
    UNITS,
    Values,
)
from ._texture_objects import Texture
from ._texture_units import Units, make_units

T = TypeVar("T")

_TEXTURE_KEYS = frozenset(
    [*GROUPS[c.GL_TEXTURE_BIT], *UNIT_BINDINGS, c.GL_TEXTURE_CUBE_MAP_SEAMLESS]
) - {c.GL_ACTIVE_TEXTURE}
_LIGHT_KEYS = frozenset(
    key for key in FIRST_VALUES if (key[0] if isinstance(key, tuple) else key) in LIGHTS
)


def _shaded(state: DrawState, shading: Effects) -> DrawState:
    if shading is NO_EFFECTS:
        return state
    back = state.back and _shaded(state.back, shading)
    return state._replace(effects=with_shading(state.effects, shading), back=back)


@dataclass(slots=True)
class Shared:
    """The objects that several contexts can have in common. None means that only a name
    is taken."""

    lists: Library = field(default_factory=Library)
    textures: dict[int, Texture | None] = field(default_factory=dict)
    renderbuffers: dict[int, Texture | None] = field(default_factory=dict)
    buffers: dict[int, Any] = field(default_factory=dict)
    samplers: dict[int, Any] = field(default_factory=dict)
    programs: dict[int, Any] = field(default_factory=dict)  # and shaders
    syncs: set[int] = field(default_factory=set)
    last_user: int = 0  # the identity of the context that was last current


class DrawStates:
    # The shortcuts reach these without a lookup.
    __slots__ = (
        "_lights", "_memos", "_others_changed", "_rest", "_state", "_states", "_units", "counter",
        "first_textures", "indexed", "projective", "shared", "size", "stacks", "stage", "state_id",
        "textures", "uses_late_sets", "values",
    )  # fmt: skip
    # The Context gives it these.
    counter: Data | None
    first_textures: dict[int, Texture]
    indexed: bool
    projective: bool
    shared: Shared
    size: tuple[int, int]
    stacks: dict[int, list[Matrix]]
    stage: Stage
    state_id: int
    textures: dict[int, Texture | None]
    uses_late_sets: bool
    values: Values

    def __init__(self) -> None:
        # A draw state is put together from three parts, which change at different times.
        self._rest: Memo[DrawState] = Memo()
        self._lights: Memo[tuple[Light, ...]] = Memo()
        self._units: Memo[Units] = Memo()
        self._memos: dict[Hashable, Memo[Any]] = dict.fromkeys(_TEXTURE_KEYS, self._units)
        self._memos |= dict.fromkeys(_LIGHT_KEYS, self._lights)
        self._memos[c.GL_SCISSOR_BOX] = Memo()  # it seldom repeats, so it goes into the state last
        self._others_changed = True
        self._states: Cache[Hashable, Any] = Cache(KEPT_STATES)

    @property
    def projection(self) -> Matrix:
        return self.stacks[c.GL_PROJECTION][-1]

    def __getitem__(self, key: Hashable) -> Any:
        return self.values[key]

    def __setitem__(self, key: Hashable, value: Any) -> None:
        if self.values[key] != value:
            memo = self._memos.get(key, self._rest)
            self.values[key] = memo.changes[key] = value
            memo.current, self.state_id = None, NO_STATE

    def others_changed(self) -> None:
        """After a change to the projection or the counter."""
        self.state_id, self._others_changed = NO_STATE, True

    def matrix_changed(self, stack: int) -> None:
        """`stack` is GL_PROJECTION or a set of texture coordinates."""
        self.others_changed()
        if stack in UNITS:
            self._units.note(stack, self.stacks[stack][-1])
        elif stack in COORDINATE_SETS:
            self.uses_late_sets = True

    def textures_changed(self) -> None:
        """After a change to a texture object, other than to the values of its texels."""
        self.state_id = NO_STATE
        self._units.forget()
        self._states.clear()
        self.stage.forget_states()

    def planes(self) -> Planes:
        """Those that are drawn into, if they can be."""
        if not (planes := self.values["planes"]).is_complete:
            raise incomplete()
        return planes  # type: ignore[no-any-return]

    def materials_changed(self) -> None:
        self.stage.set_surface(make_surface(self.values))

    def set_material(self, face: int, name: int, value: Any) -> None:
        values, is_new = self.values, False
        for key in itertools.product(FACES[face], PROPERTIES[name]):
            is_new, values[key] = is_new or values[key] != value, value
        self.materials_changed() if is_new else self.stage.set_surface(self.stage.surface)

    def note_projective(self) -> None:
        if not self.projective:
            self.projective, self.state_id = True, NO_STATE

    def bound(self, unit: int, target: int) -> Texture:
        return self.textures.get(self.values[unit, BINDINGS[target]]) or self.first_textures[target]

    def sampled(self, unit: int, target: int) -> Sampled | None:
        sampler = self.shared.samplers.get(self.values[unit, c.GL_SAMPLER_BINDING])
        return self.bound(unit, target).sampled(sampler)

    def _make_units(self, *, always_first: bool = False) -> Units:
        if self.indexed and not always_first:
            return Units()
        return make_units(
            self.values, self.sampled, lambda n: self.stacks[n][-1], always_first=always_first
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
        units, fog = self.units(always_first=inspected), make_fog(values)
        separate = lit and values[c.GL_LIGHT_MODEL_COLOR_CONTROL] == c.GL_SEPARATE_SPECULAR_COLOR
        sums = not self.indexed and (separate or (values[c.GL_COLOR_SUM] and not lit))
        coordinates = bool(fog.kind) and values[c.GL_FOG_COORD_SRC] == c.GL_FOG_COORD
        if not (lit or units.each or fog.kind or sums):
            return NO_EFFECTS
        lighting = make_lighting(values, self._lights.find(self._make_lights)[1] if lit else None)
        if (
            units.texturing is None
            or sums
            or coordinates
            or (fog.kind and self.indexed)
            or (units.each and self.projective)
        ):
            opengl = OpenGlShading.of(
                units.each,
                environment=units.environment(),
                separate_specular=separate,
                color_sum=sums,
                fog_coordinates=coordinates,
            )
            return Effects(lighting, fog=fog, opengl_shading=opengl)
        return Effects(lighting, units.texturing, fog)

    def fragment_state(self, shading: Effects) -> DrawState:
        return fragment_state(self.values, self.size, shading, self.counter)

    def key_of_the_rest(self) -> Hashable:
        """It is equal for states that differ only in their textures and lights."""
        values, rest = self.values, self._rest
        if self._others_changed or not rest.current:
            # Few states depend on the projection, and it may differ in every frame.
            projection = self.projection if uses_projection(values) else None
            rest.note("others", (self.counter, projection))
            self._others_changed = False
        return rest.find(self._make_rest)[0], values[c.GL_SCISSOR_BOX]

    def state_key(self) -> tuple[Hashable, ...]:
        """It is equal for equal draw states."""
        lights = self.values[c.GL_LIGHTING] and self._lights.find(self._make_lights)[0]
        units = self._units.find(self._make_units)[0]
        return self.key_of_the_rest(), units, lights, self.projective, self.stage.inspector is None

    def kept(self, key: Hashable, make: Callable[[], T]) -> T:
        """Something that follows from the state, until a texture object changes."""
        found: T | None = self._states.get(key)
        return self._states.keep(key, make()) if found is None else found

    def remembered(self, key: Hashable, make: Callable[[], DrawState]) -> PackedState:
        return self.kept(key, lambda: PackedState(make()))

    def _make_state(self) -> DrawState:
        """Its scissor box may be an earlier one."""
        state = self._rest.find(self._make_rest)[1]
        return _shaded(state, self.shading(inspected=self.stage.inspector is not None))

    def _is_beyond_fixed_kernels(self) -> bool:
        values = self.values
        targets = ((n, next((each for each in TARGETS if values[n, each]), 0)) for n in UNITS)
        textures = (self.bound(unit, target) for unit, target in targets if target)
        return is_beyond_fixed_kernels(values) or not all(each.is_simple for each in textures)

    def _fixed_state(self) -> PackedState | bool:
        """False if it takes shaders. Selection, feedback and colour indices know of none."""
        may_shade = not self.indexed and self.stage.inspector is None
        if may_shade and self.values[c.GL_CURRENT_PROGRAM]:
            return False
        if (found := self._states.get(key := self.state_key())) is None:
            found = self._states.keep(key, self._new_fixed_state(key, may_shade=may_shade))
        return found  # type: ignore[no-any-return]

    def _new_fixed_state(self, key: tuple[Any, ...], *, may_shade: bool) -> PackedState | bool:
        values, ((rest, _), units, *others) = self.values, key
        if may_shade and self.kept((rest, units, "beyond"), self._is_beyond_fixed_kernels):
            return False
        if not values[c.GL_SCISSOR_TEST]:
            return PackedState(self._make_state())
        # A program with panels or widgets draws in one state under ever new boxes.
        anywhere = self.remembered((rest, units, *others, "anywhere"), self._make_state)
        return anywhere.scissored(scissor(values, self.size, values[c.GL_VIEWPORT]))

    def needs_shaders(self) -> bool:
        return self.state_id == SHADED or (self.state_id == NO_STATE and not self._fixed_state())

    def may_come_to_need_shaders(self) -> bool:
        """By the switches of a display list."""

        def has_late_textures() -> bool:
            return any(
                each and not each.is_simple
                for each in (*self.textures.values(), *self.first_textures.values())
            )

        return self.kept("late textures", has_late_textures) or self.kept(
            (self.key_of_the_rest(), "late settings"), lambda: has_late_settings(self.values)
        )

    def find_state_id(self) -> int:
        """Or SHADED."""
        if self.state_id == NO_STATE:
            self.planes()
            if not isinstance(state := self._fixed_state(), PackedState):
                self.state_id = SHADED
                return SHADED
            if self.stage.shaded.draws:
                self.stage.run()
            self._state, self.state_id = state, self.stage.packed_id(state, self.projection)
        return self.state_id

    def packed_state(self) -> PackedState:
        self.find_state_id()
        return self._state

    def resident_state(self) -> PackedState:
        """For geometry on the device, which takes the current extras if it has none."""
        if "extras" not in self.packed_state().needs:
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

"""The part of a context that turns its values into the kernels' states, and remembers those."""

import ctypes
import itertools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from gpuraster._core._index import Index
from gpuraster._core._library import Native
from gpuraster._core._records import Core, N, Objects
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
    fragment_state,
    has_late_settings,
    is_beyond_fixed_kernels,
    primitive_state,
    scissor,
    uses_projection,
)
from ._drawn_planes import Planes
from ._errors import incomplete
from ._kept_records import KeptRecords
from ._light_state import PROPERTIES, make_fog, make_lighting, make_lights, make_surface
from ._matrix_stacks import MatrixStacks
from ._meanings import FACES
from ._sampling import Sampled
from ._state import (
    BINDINGS,
    SCHEMA,
    TARGETS,
    UNITS,
    Values,
)
from ._texture_objects import Texture
from ._texture_units import Units, make_units

T = TypeVar("T")

_KEPT_TEXTURES, _KEPT_VERTICES = 1 << 16, 1 << 20
_state_key = Native("find_state_key")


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
    record: Any = field(default_factory=Objects)
    # The core's views of those tables.
    texture_targets: Index = field(init=False)
    buffer_records: Index = field(init=False)
    program_records: Index = field(init=False)
    orphans: list[Any] = field(default_factory=list)  # deleted buffers that are still in use
    _deletions: int = 0  # since those were last looked through

    def __post_init__(self) -> None:
        self.texture_targets = Index(self.record.textures)
        self.buffer_records = Index(self.record.buffers)
        self.program_records = Index(self.record.programs)

    def keep_while_used(self, buffer: Any) -> None:
        """For one that was deleted, and that some array or another context may still point to."""
        if buffer.record.users:
            self.orphans.append(buffer)
        self._deletions += 1
        if 4 * self._deletions > len(self.orphans):
            self.orphans, self._deletions = [x for x in self.orphans if x.record.users], 0


class DrawStates(MatrixStacks):
    # The shortcuts reach these without a lookup.
    __slots__ = (
        "_parts_of_states", "_state", "_states", "core", "core_address", "counter",
        "first_textures", "indexed", "orders", "plans", "sampled_textures", "shared",
        "size", "stage", "textures",
        "uses_late_sets", "values",
    )  # fmt: skip
    # The Context gives it these.
    counter: Data | None
    first_textures: dict[int, Texture]
    indexed: bool
    shared: Shared
    size: tuple[int, int]
    stage: Stage
    textures: dict[int, Texture | None]
    uses_late_sets: bool

    def __init__(self) -> None:
        self.core = Core(objects=ctypes.addressof(self.shared.record), block=N.NO_BLOCK)
        self.core_address, self.values = ctypes.addressof(self.core), Values(SCHEMA, self.core)
        self.make_stacks()
        self.core.state_id, self.core.queue = NO_STATE, self.stage.shaded.address
        self.sampled_textures: KeptRecords[Any] = KeptRecords(_KEPT_TEXTURES, self.core.textures)
        self.plans: KeptRecords[Any] = KeptRecords(KEPT_STATES, self.core.plans)
        self.orders: KeptRecords[Any] = KeptRecords(_KEPT_VERTICES, self.core.orders)
        # A draw state is put together from three parts, which change at different times. The
        # units are kept with the states, and the other two here.
        self._parts_of_states: Cache[Hashable, Any] = Cache(KEPT_STATES)
        self._states: Cache[Hashable, Any] = Cache(KEPT_STATES)

    def call(self, native: Native, *operands: Any) -> int:
        """Returns the native's outcome."""
        return native.call(self.core_address, *operands)

    def __getitem__(self, key: Hashable) -> Any:
        return self.values[key]

    def __setitem__(self, key: Hashable, value: Any) -> None:
        self.values[key] = value

    def textures_changed(self) -> None:
        """After a change to a texture object, other than to the values of its texels."""
        self.core.state_id = NO_STATE
        self._states.clear()
        self.sampled_textures.clear()
        self.stage.forget_states()

    def planes(self) -> Planes:
        """Those that are drawn into, if they can be."""
        if not (planes := self.values.planes).is_complete:
            raise incomplete()
        return planes

    def materials_changed(self) -> None:
        self.stage.set_surface(make_surface(self.values))

    def set_material(self, face: int, name: int, value: Any) -> None:
        values, is_new = self.values, False
        for key in itertools.product(FACES[face], PROPERTIES[name]):
            is_new, values[key] = is_new or values[key] != value, value
        self.materials_changed() if is_new else self.stage.set_surface(self.stage.surface)

    def note_projective(self) -> None:
        self.values["projective"] = True

    def bound(self, unit: int, target: int) -> Texture:
        return self.textures.get(self.values[unit, BINDINGS[target]]) or self.first_textures[target]

    def sampled(self, unit: int, target: int) -> Sampled | None:
        sampler = self.shared.samplers.get(self.values[unit, c.GL_SAMPLER_BINDING])
        return self.bound(unit, target).sampled(sampler)

    def _make_units(self, *, always_first: bool = False) -> Units:
        if self.indexed and not always_first:
            return Units()
        return make_units(
            self.values, self.sampled, lambda n: self.values[n, "matrix"], always_first=always_first
        )

    def _part(self, key: Hashable, make: Callable[[], T]) -> T:
        found: T | None = self._parts_of_states.get(key)
        return self._parts_of_states.keep(key, make()) if found is None else found

    def _lights(self) -> tuple[Light, ...]:
        key = self.core.digests[N.LIGHTS]
        return self._part(key, lambda: make_lights(self.values, self.indexed))

    def _make_rest(self) -> DrawState:
        return primitive_state(
            self.values, self.size, self.fragment_state(NO_EFFECTS), self.projection
        )

    def units(self, *, always_first: bool = False) -> Units:
        return (
            self._make_units(always_first=True)
            if always_first
            else self.kept((self.core.digests[N.UNITS], "units"), self._make_units)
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
        lighting = make_lighting(values, self._lights() if lit else None)
        if (
            units.texturing is None
            or sums
            or coordinates
            or (fog.kind and self.indexed)
            or (units.each and values["projective"])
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

    def _used_projection(self) -> Matrix | None:
        """Few states depend on the projection, and it may differ in every frame."""
        return self.projection if uses_projection(self.values) else None

    def key_of_the_rest(self) -> Hashable:
        """It is equal for states that differ only in their textures, lights and scissor box."""
        digests = self.core.digests
        return digests[N.GENERAL], digests[N.DYNAMIC], self._used_projection()

    def state_key(self, *, with_scissor: bool = True) -> Hashable:
        """It is equal for equal draw states. For the usual ones it is just the core's number."""
        key, projection = _state_key.call(self.core_address, with_scissor), self._used_projection()
        is_inspected = self.stage.inspector is not None
        return (key, projection, is_inspected) if projection or is_inspected else key

    def kept(self, key: Hashable, make: Callable[[], T]) -> T:
        """Something that follows from the state, until a texture object changes."""
        found: T | None = self._states.get(key)
        return self._states.keep(key, make()) if found is None else found

    def remembered(self, key: Hashable, make: Callable[[], DrawState]) -> PackedState:
        return self.kept(key, lambda: PackedState(make()))

    def _make_state(self) -> DrawState:
        """Its scissor box may be an earlier one."""
        state = self._part(self.key_of_the_rest(), self._make_rest)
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
            found = self._states.keep(key, self._new_fixed_state(may_shade=may_shade))
        return found  # type: ignore[no-any-return]

    def _new_fixed_state(self, *, may_shade: bool) -> PackedState | bool:
        values, key = self.values, self.state_key(with_scissor=False)
        if may_shade and self.kept(
            (self.key_of_the_rest(), self.core.digests[N.UNITS], "beyond"),
            self._is_beyond_fixed_kernels,
        ):
            return False
        if not values[c.GL_SCISSOR_TEST]:
            return PackedState(self._make_state())
        # A program with panels or widgets draws in one state under ever new boxes.
        anywhere = self.remembered((key, "anywhere"), self._make_state)
        return anywhere.scissored(scissor(values, self.size, values[c.GL_VIEWPORT]))

    def needs_shaders(self) -> bool:
        return self.core.state_id == SHADED or (
            self.core.state_id == NO_STATE and not self._fixed_state()
        )

    def may_come_to_need_shaders(self) -> bool:
        """By the switches of a display list."""

        def has_late_textures() -> bool:
            return any(
                each and not each.is_simple
                for each in (*self.textures.values(), *self.first_textures.values())
            )

        key = (self.core.digests[N.GENERAL] + self.core.digests[N.DYNAMIC]) % 2**64 >> 1
        return self.kept("late textures", has_late_textures) or self.kept(
            (key, "late settings"), lambda: has_late_settings(self.values)
        )

    def find_state_id(self) -> int:
        """Or SHADED."""
        if self.core.state_id == NO_STATE:
            self.planes()
            if not isinstance(state := self._fixed_state(), PackedState):
                self.core.state_id = SHADED
                return SHADED
            if self.stage.shaded.record.count:
                self.stage.run()
            self._state, self.core.state_id = state, self.stage.packed_id(state, self.projection)
        return self.core.state_id  # type: ignore[no-any-return]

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

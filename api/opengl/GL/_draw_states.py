"""The part of a context that turns its values into the kernels' states, and remembers those."""

import ctypes
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from gpuraster._core._index import Index
from gpuraster._core._library import Native
from gpuraster._core._records import N, Objects
from gpuraster._pipeline._effects import NO_EFFECTS, Data, Effects, OpenGlShading, with_shading
from gpuraster._pipeline._packing import PackedState
from gpuraster._pipeline._state import DrawState, Live
from gpuraster._staging._canvas import Canvas
from gpuraster._staging._kept_records import KeptRecords
from gpuraster._staging._lists import Library, SharedLists
from gpuraster._staging._stage import KEPT_STATES, Stage
from gpuraster.common._caches import Cache

from . import _constants as c
from ._draw_state import (
    fragment_state,
    has_late_settings,
    is_beyond_fixed_kernels,
    primitive_state,
    uses_projection,
)
from ._drawn_planes import Planes
from ._errors import incomplete
from ._light_state import make_fog, make_lighting
from ._sampling import Sampled
from ._state import BINDINGS, SCHEMA, TARGETS, UNITS, Values
from ._texture_objects import Texture
from ._texture_units import Units, make_units

T = TypeVar("T")

_KEPT_TEXTURES, _KEPT_VERTICES = 1 << 16, 1 << 20
_has_flat_matrix = Native("has_flat_matrix")


def _shaded(state: DrawState, shading: Effects) -> DrawState:
    if shading is NO_EFFECTS:
        return state
    back = state.back and _shaded(state.back, shading)
    return state._replace(effects=with_shading(state.effects, shading), back=back)


@dataclass(slots=True)
class Shared:
    """The objects that several contexts can have in common. None means that only a name
    is taken."""

    lists: SharedLists = field(default_factory=SharedLists)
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


class DrawStates(Canvas):
    values: Values
    stage: Stage
    lists: Library
    # The Context gives it these.
    counter: Data | None
    first_textures: dict[int, Texture]
    indexed: bool
    shared: Shared
    size: tuple[int, int]
    textures: dict[int, Texture | None]

    def __init__(self, stage: Stage, lists: Library) -> None:
        self.open_core(stage, lists)
        self.values = Values(SCHEMA, self.core)
        self.core.objects, self.core.queue = (
            ctypes.addressof(self.shared.record),
            stage.shaded.address,
        )
        self.sampled_textures: KeptRecords[Any] = KeptRecords(_KEPT_TEXTURES, self.core.textures)
        self.plans: KeptRecords[Any] = KeptRecords(KEPT_STATES, self.core.plans)
        self.orders: KeptRecords[Any] = KeptRecords(_KEPT_VERTICES, self.core.orders)
        self._untextured: Cache[Hashable, DrawState] = Cache(KEPT_STATES)
        self._kept: Cache[Hashable, Any] = Cache(KEPT_STATES)

    def __getitem__(self, key: Hashable) -> Any:
        return self.values[key]

    def __setitem__(self, key: Hashable, value: Any) -> None:
        self.values[key] = value

    def textures_changed(self) -> None:
        """After a change to a texture object, other than to the values of its texels."""
        self._kept.clear()
        self.sampled_textures.clear()
        self.forget_states()

    def kept(self, key: Hashable, make: Callable[[], T]) -> T:
        """Something that follows from the state, until a texture object changes."""
        found: T | None = self._kept.get(key)
        return self._kept.keep(key, make()) if found is None else found

    def planes(self) -> Planes:
        """Those that are drawn into, if they can be."""
        if not (planes := self.values.planes).is_complete:
            raise incomplete()
        return planes

    @property
    def samples(self) -> int:
        return self.values.planes.samples

    def bound(self, unit: int, target: int) -> Texture:
        return self.textures.get(self.values[unit, BINDINGS[target]]) or self.first_textures[target]

    def sampled(self, unit: int, target: int) -> Sampled | None:
        sampler = self.shared.samplers.get(self.values[unit, c.GL_SAMPLER_BINDING])
        return self.bound(unit, target).sampled(sampler)

    def units(self, *, always_first: bool = False) -> Units:
        if self.indexed and not always_first:
            return Units()
        is_flat = bool(_has_flat_matrix.call(self.core_address))
        return self.kept(
            (self.core.digests[N.UNITS], "units", is_flat, always_first),
            lambda: make_units(
                self.values, self.sampled, is_flat=is_flat, always_first=always_first
            ),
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
        lighting = make_lighting(values)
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

    def draw_state(self) -> DrawState:
        """Without what the core fills in. Few states depend on the projection."""
        values, digests, is_inspected = (
            self.values,
            self.core.digests,
            self.stage.inspector is not None,
        )
        key = digests[N.GENERAL], digests[N.DYNAMIC], uses_projection(values) and self.projection
        rest = self._untextured.get(key) or self._untextured.keep(
            key,
            primitive_state(values, self.size, self.fragment_state(NO_EFFECTS), self.projection),
        )
        shading = self.shading(inspected=is_inspected)
        takes = N.TAKES_SCISSOR | N.TAKES_LIGHTS * shading.lighting.enabled
        takes |= N.TAKES_EXTRAS * shading.opengl_shading.enabled
        coordinates = enumerate(self.units(always_first=is_inspected).divisors)
        return _shaded(rest, shading)._replace(live=Live(takes, tuple(coordinates)))

    def _takes_shaders(self) -> bool:
        """Selection, feedback and colour indices know of none."""
        values = self.values
        if self.indexed or self.stage.inspector is not None:
            return False
        if values[c.GL_CURRENT_PROGRAM] or is_beyond_fixed_kernels(values):
            return True
        targets = ((n, next((each for each in TARGETS if values[n, each]), 0)) for n in UNITS)
        return not all(self.bound(unit, target).is_simple for unit, target in targets if target)

    def _may_come_to_take_shaders(self) -> bool:
        """By the switches of a display list."""

        def has_late_textures() -> bool:
            textures = (*self.textures.values(), *self.first_textures.values())
            return any(each and not each.is_simple for each in textures)

        return self.kept("late textures", has_late_textures) or has_late_settings(self.values)

    def groups_of(self, purpose: int) -> Sequence[int]:
        if purpose >= N.FOR_CLEAR:
            return N.CLEARS, N.SCISSOR
        if purpose == N.FOR_BITMAP:
            is_plain = not (self.values[c.GL_FOG] or self.units().each)
            return () if is_plain else (N.RASTER,)
        return (N.UNKEYED,) if purpose == N.FOR_BODY and uses_projection(self.values) else ()

    def make_state(self, purpose: int) -> PackedState | int:
        if purpose == N.ASKS_SWITCHES:
            return int(N.IN_PYTHON if self._may_come_to_take_shaders() else N.IS_SO)
        is_drawn = purpose == N.FOR_BODY or purpose == N.FOR_BITMAP
        if not self.values.planes.is_complete or (is_drawn and self._takes_shaders()):
            return int(N.IN_PYTHON)
        if purpose == N.FOR_BODY:
            return self.packed(self.draw_state())
        return MAKERS[min(purpose, N.FOR_CLEAR)](self, purpose)

    def needs_shaders(self) -> bool:
        """It refuses a framebuffer that is incomplete."""
        if self.find_state() != N.IN_PYTHON:
            return False
        self.planes()
        return True


# The chapters that have states of their own put what makes those here, by their purposes.
MAKERS: dict[int, Callable[[Any, int], PackedState | int]] = {}

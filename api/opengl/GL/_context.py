"""An OpenGL context: all of its state, and the framebuffers that it draws into and reads."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._attachments import Attachments
from gpuraster._pipeline._bitplanes import NORMAL, POPUP, Bitplanes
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
from gpuraster._pipeline._state import DrawState
from gpuraster._staging._lists import Library
from gpuraster._staging._stage import KEPT_STATES, NO_STATE, SHADED, Stage
from gpuraster._staging._vertex_logs import COLOR_LEVELS
from gpuraster.common._caches import Cache
from gpuraster.display._drawable import Colors, Drawable
from gpuraster.display._menus import COLORS
from gpuraster.kernels._layout import K

from . import _constants as c
from ._draw_state import (
    BUFFERS,
    Planes,
    drawn_fronts,
    fragment_state,
    has_late_settings,
    is_beyond_fixed_kernels,
    primitive_state,
    scissor,
    uses_projection,
)
from ._errors import GLError, incomplete, invalid_operation
from ._framebuffers import Framebuffer
from ._light_state import make_fog, make_lighting, make_lights, make_surface
from ._memos import Memo
from ._sampling import Sampled
from ._state import (
    BINDINGS,
    COORDINATE_SETS,
    FIRST_VALUES,
    GROUPS,
    IMAGING,
    LIGHTS,
    TARGETS,
    TRANSFER,
    UNIT_BINDINGS,
    UNITS,
    Values,
)
from ._texture_objects import Texture
from ._texture_units import make_units, modulating

T = TypeVar("T")

SAMPLES = K.SAMPLES  # of a multisampled window
LINEAR_GAMMA = np.arange(256, dtype=np.uint32) * np.uint32(0x10101)
_TEXTURE_KEYS = frozenset(
    [*GROUPS[c.GL_TEXTURE_BIT], *UNIT_BINDINGS, c.GL_TEXTURE_CUBE_MAP_SEAMLESS]
) - {c.GL_ACTIVE_TEXTURE}
_LIGHT_KEYS = frozenset(
    key for key in FIRST_VALUES if (key[0] if isinstance(key, tuple) else key) in LIGHTS
)

Units = tuple[tuple[TextureUnit, ...], Texturing | None]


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
    is_core: bool = False  # whether the context has only the core profile
    is_forward: bool = False  # whether it was asked to lack all that is deprecated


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


class Context:
    # The shortcuts reach these without a lookup.
    __slots__ = (
        "__dict__", "__weakref__", "_lights", "_memos", "_others_changed", "_parts", "_rest",
        "_state", "_states", "_units", "block", "counter", "error", "indexed", "is_core",
        "list_mode", "lists", "matrix_stack", "modelview", "projective", "shared", "stacks",
        "stage", "state_id", "textures", "uses_late_sets", "values",
    )  # fmt: skip
    drawable: Drawable  # of a context that has a window of its own
    has_thread = False  # whether it is current for one thread, as in C, and not for the process
    window_has_stencil = True
    on_flush: Callable[[], None] | None = None

    def __init__(self, stage: Stage, visual: Visual, shared: Shared | None = None) -> None:
        self.stage, self.indexed, self.is_core = stage, visual.indexed, visual.is_core
        self.is_forward = visual.is_forward
        self.device, self.shared = stage.planes.device, shared or Shared()
        self.window: Bitplanes | None = stage.planes
        self.read_window: Bitplanes | None = self.window
        self.size = stage.planes.width, stage.planes.height
        self.framebuffers: dict[int, Framebuffer | None] = {}
        self.draw_framebuffer: Framebuffer | None = None
        self.read_framebuffer: Framebuffer | None = None
        self.renderbuffer: Texture | None = None
        buffer, samples = c.GL_BACK if visual.double else c.GL_FRONT, len(stage.planes.samples)
        own: Values = {
            "indexed": visual.indexed,
            "planes": Planes(self.size, samples=samples),
            c.GL_DOUBLEBUFFER: visual.double,
            c.GL_SAMPLES: samples,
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
            key: [IDENTITY] for key in (c.GL_PROJECTION, c.GL_COLOR, *COORDINATE_SETS)
        }
        self.lists, self.list_name, self.list_mode = self.shared.lists.another(), 0, 0
        self.textures = self.shared.textures
        self.first_textures = {target: Texture(target, self.device) for target in BINDINGS}
        self.proxies = {target: Texture(target, self.device) for target in BINDINGS}
        self.projective = False  # whether a texture coordinate q was ever given
        self.uses_late_sets = False  # likewise, a set of coordinates that only shaders read
        self.counter: Data | None = None  # of the occlusion query that is open
        self.color_map, self.color_map_version = np.zeros(K.INDEX_MAX + 1, np.uint32), 0
        self._parts = _Parts()
        self.part: _Part = self._parts.__getitem__
        # A draw state is put together from three parts, which change at different times.
        self._rest: Memo[DrawState] = Memo()
        self._lights: Memo[tuple[Light, ...]] = Memo()
        self._units: Memo[Units] = Memo()
        self._memos: dict[Hashable, Memo[Any]] = dict.fromkeys(_TEXTURE_KEYS, self._units)
        self._memos |= dict.fromkeys(_LIGHT_KEYS, self._lights)
        self._memos[c.GL_SCISSOR_BOX] = Memo()  # it seldom repeats, so it goes into the state last
        self._others_changed = True
        self._states: Cache[Hashable, Any] = Cache(KEPT_STATES)
        self.stage.colors += COLOR_LEVELS.pack(0, *((1, 0, 0, 0) if self.indexed else (255,) * 4))
        self.materials_changed()

    def replace_part(self, part: object) -> None:
        self._parts[type(part)] = part

    def take_window(self, drawable: Drawable) -> None:
        """The one whose stage it has."""
        self.drawable = drawable
        self.stage.planes.set_double(NORMAL, self.values[c.GL_DOUBLEBUFFER])
        clear = DrawState.filling((0, 0, self.size[0] - 1, self.size[1] - 1), K.DEPTH_MAX)
        self.stage.add_fill(
            clear._replace(indexed=self.indexed, depth_mask=K.DEPTH_MAX, color_masks=(0, 0))
        )
        drawable.colors = Colors(lambda: self.color_map_version, self._color_tables)

    def _color_tables(self) -> tuple[dict[int, Any], NDArray[np.uint32]]:
        return {
            NORMAL: self.color_map if self.indexed else None,
            POPUP: np.array(COLORS, np.uint32),
        }, LINEAR_GAMMA

    @property
    def projection(self) -> Matrix:
        return self.stacks[c.GL_PROJECTION][-1]

    @property
    def image_unit(self) -> int:
        """The active texture unit."""
        unit: int = self.values[c.GL_ACTIVE_TEXTURE] - c.GL_TEXTURE0
        return unit

    @property
    def unit(self) -> int:
        """The same, for the state that only the fixed functions' units have."""
        if (unit := self.image_unit) not in UNITS:
            raise invalid_operation(f"texture unit {unit} serves only shaders")
        return unit

    @property
    def coordinate_set(self) -> int:
        """The same, for the state of texture coordinates."""
        if (unit := self.image_unit) not in COORDINATE_SETS:
            raise invalid_operation(f"texture unit {unit} has no coordinates")
        return unit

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

    def images_changed(self) -> None:
        """After an image of a texture has got another size or format."""
        self.textures_changed()
        if self.draw_framebuffer:
            self.retarget()

    def finish_with(self, texture: Texture) -> None:
        """Draws what is waiting, if that may read a texture or draw into it."""
        if self.draw_framebuffer or self.stage.reads(texture.lent):
            self.run()

    def retarget(self) -> None:
        """After any change to the framebuffer that is drawn into. No drawing may be waiting."""
        window, framebuffer = self.window, self.draw_framebuffer
        if framebuffer:
            planes = framebuffer.traits()
            for image in framebuffer.attached.values() if planes.is_layered else ():
                if image.is_whole_cube and image.texture.gather_faces(image.number):
                    self.textures_changed()
        elif window:
            planes = Planes((window.width, window.height), samples=len(window.samples))
            self.stage.planes, planes = window, planes._replace(has_stencil=self.window_has_stencil)
        else:
            planes = Planes((1, 1), is_complete=False)
        self.stage.attachments = framebuffer.attachments if framebuffer else None
        self["planes"], self[c.GL_SAMPLES], self.size = planes, planes.samples, planes.size

    @contextmanager
    def retargeting(self) -> Iterator[None]:
        self.run()
        try:
            yield
        finally:
            self.retarget()

    def detach(self, texture: Texture) -> None:
        """From the framebuffer objects that are bound."""
        for framebuffer in filter(None, (self.draw_framebuffer, self.read_framebuffer)):
            kept = {
                point: x for point, x in framebuffer.attached.items() if x.texture is not texture
            }
            if kept != framebuffer.attached:
                with self.retargeting():
                    framebuffer.attached = kept

    def planes(self) -> Planes:
        """Those that are drawn into, if they can be."""
        if not (planes := self.values["planes"]).is_complete:
            raise incomplete()
        return planes  # type: ignore[no-any-return]

    def attachments(self) -> Attachments:
        """The same, as planes on the device. A window's colours are the buffers that are drawn."""
        self.planes()
        with self.device.active("drawing"):
            return self.stage.targets(drawn_fronts(self.values))

    def note_drawn(self) -> None:
        """After drawing into `attachments`, with the device active."""
        if not self.draw_framebuffer:
            self.stage.planes.finish_batch(with_front=BUFFERS[self.values[c.GL_DRAW_BUFFER]][1])

    def copy_groups(self, other: "Context", mask: int) -> None:
        """Takes on another's attribute groups."""
        for key in (key for bit, keys in GROUPS.items() if mask & bit for key in keys):
            self[key] = other[key]
        self.materials_changed()

    def check_name(self, known: dict[int, Any], name: int) -> None:
        if self.is_core and name not in known:
            raise invalid_operation(f"{name} did not come from a glGen routine")

    @contextmanager
    def without_transfer(self) -> Iterator[None]:
        usual = TRANSFER | dict.fromkeys(IMAGING, False)
        saved, stack = {key: self.values[key] for key in usual}, self.stacks[c.GL_COLOR]
        self.values.update(usual)
        stack.append(IDENTITY)
        try:
            yield
        finally:
            self.values.update(saved)
            stack.pop()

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
        return self.textures.get(self.values[unit, BINDINGS[target]]) or self.first_textures[target]

    def sampled(self, unit: int, target: int) -> Sampled | None:
        sampler = self.shared.samplers.get(self.values[unit, c.GL_SAMPLER_BINDING])
        return self.bound(unit, target).sampled(sampler)

    def current_color(self) -> tuple[float, ...]:
        """Not clamped. In colour-index mode, its first number is the index."""
        _, r, g, b, a = COLOR_LEVELS.unpack_from(self.stage.colors, -COLOR_LEVELS.size)
        return (r, g, b, a) if self.indexed else (r / 255, g / 255, b / 255, a / 255)

    def _make_units(self, *, always_first: bool = False) -> Units:
        if self.indexed and not always_first:
            return (), Texturing()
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

    def put_pen(self, pen: Any, modelview: Matrix) -> None:
        """OpenGL has none."""

    def run_if_full(self) -> None:
        if self.stage.full:
            self.run()

    def run(self) -> None:
        """Draws what has been staged."""
        self.others_changed()
        self.stage.run()

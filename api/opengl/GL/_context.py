"""An OpenGL context: its state, and the framebuffers that it draws into and reads."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._index import Index
from gpuraster._core._records import N
from gpuraster._pipeline._attachments import Attachments
from gpuraster._pipeline._bitplanes import NORMAL, POPUP, Bitplanes
from gpuraster._pipeline._clears import Clear
from gpuraster._pipeline._planes import DEPTHS
from gpuraster._staging._lists import FrontEnd, Library
from gpuraster._staging._stage import Stage
from gpuraster.display._drawable import Colors, Drawable
from gpuraster.display._menus import COLORS
from gpuraster.kernels._layout import K

from . import _constants as c
from ._buffers import Bindings
from ._draw_state import drawn_fronts
from ._draw_states import DrawStates, Shared
from ._drawn_planes import Planes
from ._errors import GLError, invalid_operation
from ._framebuffers import Framebuffer
from ._meanings import BUFFERS
from ._state import (
    BINDINGS,
    COORDINATE_SETS,
    FIRST_VALUES,
    GROUPS,
    IMAGING,
    TRANSFER,
    UNITS,
)
from ._texture_objects import Texture
from ._vertex_arrays import Arrays

T = TypeVar("T")

SAMPLES = K.SAMPLES  # of a multisampled window
LINEAR_GAMMA = np.arange(256, dtype=np.uint32) * np.uint32(0x10101)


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


class Context(DrawStates):
    drawable: Drawable  # of a context that has a window of its own
    has_thread = False  # whether it is current for one thread, as in C, and not for the process
    on_flush: Callable[[], None] | None = None

    def __init__(
        self, stage: Stage, visual: Visual, front: FrontEnd, shared: Shared | None = None
    ) -> None:
        self.indexed, self.is_core = visual.indexed, visual.is_core
        self.is_forward = visual.is_forward
        self.device, self.shared = stage.planes.device, shared or Shared()
        self.window: Bitplanes | None = stage.planes
        self.read_window: Bitplanes | None = self.window
        self.size = stage.planes.width, stage.planes.height
        self.framebuffers: dict[int, Framebuffer | None] = {}
        self.draw_framebuffer: Framebuffer | None = None
        self.read_framebuffer: Framebuffer | None = None
        self.renderbuffer: Texture | None = None
        super().__init__(stage, Library(front, self.shared.lists))
        self.core.is_core, buffer = visual.is_core, c.GL_BACK if visual.double else c.GL_FRONT
        self.values.set_planes(Planes(self.size, samples=len(stage.planes.samples)))
        self.values.update(
            {
                "indexed": visual.indexed,
                c.GL_DOUBLEBUFFER: visual.double,
                **dict.fromkeys((c.GL_VIEWPORT, c.GL_SCISSOR_BOX), (0, 0, *self.size)),
                **dict.fromkeys((c.GL_DRAW_BUFFER, c.GL_READ_BUFFER), buffer),
            }
        )
        self.error: GLError | None = None
        self.buffers, self._array_records = Bindings(self.core), Index(self.core.vertex_arrays)
        self.vertex_arrays: dict[int, Arrays | None] = {}  # None means that only the name is taken
        self._arrays_by_address: dict[int, Arrays] = {}
        self.core.arrays = self.make_arrays(0).address
        self.core.generics[3::4] = struct.unpack("I", struct.pack("f", 1)) * N.LOCATIONS
        self.list_name = self.list_mode = 0
        self.textures = self.shared.textures
        self.first_textures = {target: Texture(target, self.device) for target in BINDINGS}
        self.proxies = {target: Texture(target, self.device) for target in BINDINGS}
        self.counter = None  # of the occlusion query that is open
        self.color_map, self.color_map_version = np.zeros(K.INDEX_MAX + 1, np.uint32), 0
        self._parts = _Parts()
        self.part: _Part = self._parts.__getitem__
        self.set_color((1, 0, 0, 0) if self.indexed else (255,) * 4)

    @property
    def block(self) -> int | None:
        """How the vertices since glBegin are joined."""
        return None if (block := self.core.block) == N.NO_BLOCK else block

    @property
    def arrays(self) -> Arrays:
        """Those of the vertex array object that is bound."""
        return self._arrays_by_address[self.core.arrays]

    def make_arrays(self, name: int) -> Arrays:
        made = self.vertex_arrays[name] = Arrays(name, self.values)
        self._arrays_by_address[made.address], self._array_records[name] = made, made.address
        return made

    def delete_arrays(self, name: int) -> None:
        if arrays := self.vertex_arrays.pop(name, None):
            self._array_records[name] = 0
            self._arrays_by_address.pop(arrays.address).detach(None)

    def take_window(self, drawable: Drawable) -> None:
        """The one whose stage it has."""
        self.drawable = drawable
        self.stage.planes.set_double(NORMAL, self.values[c.GL_DOUBLEBUFFER])
        whole = 0, 0, self.size[0] - 1, self.size[1] - 1
        self.clear(Clear(whole, self.indexed, depth=1, depth_mask=K.DEPTH_MAX))
        drawable.colors = Colors(lambda: self.color_map_version, self._color_tables)

    def _color_tables(self) -> tuple[dict[int, Any], NDArray[np.uint32]]:
        return {
            NORMAL: self.color_map if self.indexed else None,
            POPUP: np.array(COLORS, np.uint32),
        }, LINEAR_GAMMA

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

    @property
    def has_accum(self) -> bool:
        """Whether what is drawn into has an accumulation buffer."""
        is_window = self.window is not None and not self.draw_framebuffer
        return is_window and self.stage.planes.format.has_accum and not self.indexed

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
            self.stage.planes, format = window, window.format
            planes = Planes(
                (window.width, window.height),
                colors=(format.color,),
                depth=DEPTHS if format.has_depth else None,
                has_stencil=format.has_stencil,
                samples=len(window.samples),
            )
        else:
            planes = Planes((1, 1), is_complete=False)
        self.stage.attachments = framebuffer.attachments if framebuffer else None
        self.values.set_planes(planes)
        self.size = planes.size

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

    def check_name(self, known: dict[int, Any], name: int) -> None:
        if self.is_core and name not in known:
            raise invalid_operation(f"{name} did not come from a glGen routine")

    @contextmanager
    def without_transfer(self) -> Iterator[None]:
        usual = {key: FIRST_VALUES[key] for key in (*TRANSFER, *IMAGING, "color matrix")}
        saved = {key: self.values[key] for key in usual}
        self.values.update(usual)
        try:
            yield
        finally:
            self.values.update(saved)

    def drop_texture(self, texture: Texture) -> None:
        """The batch keeps those that it draws with, so it must run before they pile up."""
        self.textures_changed()
        if self.stage.reads(texture.lent):
            self.stage.keep(None, texture.byte_count)
            self.run_if_full()

    def current_color(self) -> tuple[float, ...]:
        """Not clamped. In colour-index mode, its first number is the index."""
        r, g, b, a = self.stage.record.current.color
        return (r, g, b, a) if self.indexed else (r / 255, g / 255, b / 255, a / 255)

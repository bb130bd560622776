"""What EGL, GLX and OSMesa have in common: contexts, surfaces, and which each thread
has current."""

import functools
import itertools
import threading
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from gpuraster._pipeline._bitplanes import MAX_SIDE, NORMAL, Bitplanes, WindowFormat
from gpuraster._staging._stage import Stage
from gpuraster.api.opengl.GL import _constants as c
from gpuraster.api.opengl.GL._context import LINEAR_GAMMA, SAMPLES, Context, Visual
from gpuraster.api.opengl.GL._dispatch import current, make_current
from gpuraster.api.opengl.GL._extensions import VERSION
from gpuraster.api.opengl.GL._front_end import FrontEnd
from gpuraster.display._constraints import Constraints, Pair
from gpuraster.display._drawable import Colors, Drawable
from gpuraster.display._screen import RETRACES_PER_SECOND, screen
from gpuraster.kernels._device import Device

from ._reports import explain

T = TypeVar("T")
_numbers = itertools.count(0x6770000, 16)


class Handles(Generic[T]):
    """Programs get numbers in place of pointers, so that a stale one finds nothing."""

    def __init__(self) -> None:
        self.items: dict[int, T] = {}

    def add(self, item: T) -> int:
        self.items[handle := next(_numbers)] = item
        return handle

    def get(self, handle: int | None) -> T | None:
        return self.items.get(handle or 0)


class Config(NamedTuple):
    """All have 8 bits for each colour and alpha, 24 for depth, and an accumulation buffer."""

    number: int
    stencil: int
    double: bool
    samples: int


CONFIGS = [
    Config(k, *x) for k, x in enumerate(itertools.product((8, 0), (False, True), (0, SAMPLES)), 1)
]


class Surface:
    def __init__(self, device: Device, config: Config, size: Pair) -> None:
        self.config, self.drawable = config, Drawable(device, lambda *_: None, config.samples)
        self.drawable.open("", _allowed(size), Constraints(), hidden=True)
        self.drawable.colors = Colors(int, lambda: ({NORMAL: None}, LINEAR_GAMMA))
        self.planes.set_double(NORMAL, config.double)
        self.planes.set_format(WindowFormat(has_stencil=bool(config.stencil)))
        self.user: int | None = None  # the thread that has it current
        self._shown = self.planes.front_version
        screen.add(self.drawable)

    @property
    def planes(self) -> Bitplanes:
        return self.drawable.stage.planes

    def resize(self, size: Pair) -> None:
        if _allowed(size) == self.drawable.size:
            return
        self.drawable.place((0, 0), _allowed(size))
        if (own := thread.binding) and own.draw is self:
            with own.context.gl.retargeting():
                self.drawable.follow()
        else:
            self.drawable.follow()

    def follow(self) -> None:
        """Takes on its window's size, if it has a window."""

    def show(self) -> None:
        """Takes the front buffer to where the program looks for it."""

    def has_news(self) -> bool:
        return self._shown != self.planes.front_version

    def flush(self) -> None:
        if self.has_news():
            self._shown = self.planes.front_version
            with self.planes.device.active("showing a picture"):
                self.show()

    def release(self) -> None:
        """Delivers what has been drawn, when its context stops being current with it."""
        self.flush()

    def stop_showing(self) -> None:
        """What has been drawn so far is not to be shown."""
        finish_drawing()
        self._shown = self.planes.front_version

    def end_frame(self) -> None:
        """Without a swap. Whoever watches sees the buffer that was drawn."""
        finish_drawing()
        self.planes.swap(NORMAL)
        try:
            screen.observer.frame_ended(self.drawable, 1 / RETRACES_PER_SECOND)
        finally:
            self.planes.swap(NORMAL)

    def swap(self) -> None:
        finish_drawing()
        with self.planes.device.active("swapping buffers"):
            self.planes.swap(NORMAL)
        self.flush()
        screen.observer.frame_ended(self.drawable, 1 / RETRACES_PER_SECOND)

    def close(self) -> None:
        if self.drawable in screen.windows:
            screen.close(self.drawable)


def finish_drawing() -> None:
    if (own := thread.binding) and own.context.gl.block is None:
        own.context.gl.run()


def _allowed(size: Pair) -> Pair:
    width, height = size
    return min(max(width, 1), MAX_SIDE), min(max(height, 1), MAX_SIDE)


class RefusedError(Exception):
    """A version or a profile that we do not have, or a context that is in use."""


class Profile(NamedTuple):
    is_core: bool = False
    is_forward: bool = False


def granted_profile(version: tuple[int, int], profiles: int, is_forward: bool = False) -> Profile:
    """`profiles` has 1 for core and 2 for compatibility."""
    last_minors = {1: 5, 2: 1, 3: 3}
    if not 0 <= version[1] <= last_minors.get(version[0], -1) or version > VERSION:
        raise RefusedError(
            f"OpenGL {version[0]}.{version[1]} was asked for, and {VERSION[0]}.{VERSION[1]} is the "
            "latest here"
        )
    if (is_forward and version < (3, 0)) or (version >= (3, 2) and profiles not in (1, 2)):
        raise RefusedError("there is no such profile")
    return Profile(profiles == 1 if version >= (3, 2) else is_forward, is_forward)


class DriverContext:
    def __init__(
        self, device: Device, config: Config | None, share: "DriverContext | None", profile: Profile
    ) -> None:
        self.gl: Context
        if share and share.gl.device is not device:
            raise RefusedError("contexts on two devices cannot share objects")
        with device.active("making a context"):
            stage = Stage(Bitplanes(device, 1, 1))
        self.gl = Context(
            stage,
            Visual(bool(config and config.double), False, *profile),
            FrontEnd(),
            share.gl.shared if share else None,
        )
        self.gl.has_thread = True
        for name in (c.GL_VIEWPORT, c.GL_SCISSOR_BOX):
            self.gl[name] = 0, 0, 0, 0
        self.config, self.is_current, self._has_had_surface = config, False, False

    def attach(self, draw: Surface | None, read: Surface | None) -> None:
        gl = self.gl
        with gl.retargeting():
            gl.window, gl.on_flush = (draw.planes, draw.flush) if draw else (None, None)
            gl.read_window = read.planes if read else None
        if draw and gl[c.GL_DOUBLEBUFFER] != draw.config.double:
            gl[c.GL_DOUBLEBUFFER] = draw.config.double
            gl[c.GL_DRAW_BUFFER] = gl[c.GL_READ_BUFFER] = (
                c.GL_BACK if draw.config.double else c.GL_FRONT
            )
        if draw and not self._has_had_surface:
            self._has_had_surface = True
            gl[c.GL_VIEWPORT] = gl[c.GL_SCISSOR_BOX] = 0, 0, *draw.drawable.size


class Binding(NamedTuple):
    context: DriverContext
    draw: Surface | None
    read: Surface | None
    system: str  # which of the three made it current
    handles: tuple[int, ...]  # of the display, the two surfaces and the context


class _Thread(threading.local):
    binding: Binding | None = None


thread = _Thread()
tell_library: list[Callable[[int], object]] = []  # of the thread's context, by its core


def select(gl: Context) -> None:
    """Makes it Python's current one. What shares its objects may have changed them meanwhile."""
    if (before := current.context) is gl:
        return
    if before and before.block is None:
        before.run()
    if gl.shared.last_user != id(gl):
        gl.shared.last_user = id(gl)
        gl.images_changed()
    make_current(gl)


def bind(binding: Binding | None) -> None:
    old = thread.binding
    if binding and binding == old:  # many programs do this in every frame
        select(binding.context.gl)
        finish_drawing()
        return binding.draw.release() if binding.draw else None
    if binding and binding.context.is_current and not (old and old.context is binding.context):
        raise RefusedError("the context is current on another thread")
    if old:
        old.context.is_current = False
        for surface in filter(None, (old.draw, old.read)):
            surface.user = None
        if (gl := old.context.gl).block is None:
            gl.run()
        if old.draw:
            old.draw.release()
        if current.context is gl:
            make_current(None)
    thread.binding = binding
    tell_library[0](binding.context.gl.core_address if binding else 0)
    if binding:
        binding.context.is_current = True
        for surface in filter(None, (binding.draw, binding.read)):
            surface.user = threading.get_ident()
        select(binding.context.gl)
        binding.context.attach(binding.draw, binding.read)


def current_handle(system: str, place: int) -> int:
    own = thread.binding
    return own.handles[place] if own and own.system == system else 0


def returning(
    failure: Any, *errors: type[Exception]
) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """A routine that says that it failed by its result alone."""

    def decorate(routine: Callable[..., T]) -> Callable[..., T]:
        @functools.wraps(routine)
        def call(*arguments: Any) -> Any:
            try:
                return routine(*arguments)
            except errors as error:
                explain(routine.__name__, error)
                return failure

        return call

    return decorate

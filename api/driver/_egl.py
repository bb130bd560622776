"""EGL 1.4: devices, pbuffers, contexts with no surface, and windows on X11."""

import contextlib
import ctypes
import functools
import os
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from gpuraster._pipeline._bitplanes import MAX_SIDE
from gpuraster.api.opengl import GL
from gpuraster.common._errors import DeviceError
from gpuraster.display._xlib import is_display, is_drawable, visual_id, xlib
from gpuraster.kernels._device import Device
from gpuraster.kernels._selection import current_device, open_device, usable_devices

from . import _egl_names as e
from ._contexts import (
    CONFIGS,
    Binding,
    Config,
    DriverContext,
    Handles,
    RefusedError,
    Surface,
    bind,
    current_handle,
    granted_profile,
    select,
    thread,
)
from ._pointers import attribute_list, put
from ._reports import explain, say_once
from ._x_windows import Window

T = TypeVar("T")
_CLIENT_EXTENSIONS = b"""EGL_EXT_client_extensions EGL_EXT_device_base EGL_EXT_device_enumeration
    EGL_EXT_device_query EGL_EXT_platform_base EGL_EXT_platform_device EGL_MESA_platform_surfaceless
    EGL_EXT_platform_x11 EGL_KHR_platform_x11 EGL_KHR_client_get_all_proc_addresses"""
_EXTENSIONS = b"""EGL_KHR_create_context EGL_KHR_surfaceless_context EGL_KHR_no_config_context
    EGL_MESA_configless_context EGL_KHR_get_all_proc_addresses"""
_CONFIGS = {config.number: config for config in CONFIGS if config.double}


class _EglError(Exception):
    def __init__(self, code: int, cause: str) -> None:
        super().__init__(cause)
        self.code = code


class _Thread(threading.local):
    error, api = e.SUCCESS, e.NONE


@dataclass
class _Display:
    device_name: str  # empty for the usual one
    server: int | None  # Xlib's display; 0 for the default one, and None if it has no windows
    screen: int | None
    device: Device | None = None  # once it is initialized
    surfaces: Handles[tuple[Surface, tuple[int, int]]] = field(default_factory=Handles)
    contexts: Handles[DriverContext] = field(default_factory=Handles)

    @property
    def has_windows(self) -> bool:
        return bool(self.server or (self.server == 0 and os.environ.get("DISPLAY")))

    def connection(self) -> int:
        """The default one is opened only when it is needed, which pbuffers never do."""
        if self.server == 0 and self.has_windows:
            with contextlib.suppress(OSError):
                self.server = xlib().XOpenDisplay(None)
        return self.server or 0


_own, _displays = _Thread(), Handles[_Display]()


def _routine(body: Callable[..., Any]) -> Callable[..., Any]:
    """It returns EGL_TRUE unless it has a result of its own, and 0 if it fails."""

    @functools.wraps(body)
    def call(*arguments: Any) -> Any:
        try:
            result, _own.error = body(*arguments), e.SUCCESS
            return True if result is None else result
        except (_EglError, RefusedError, DeviceError, MemoryError) as error:
            usual = e.BAD_MATCH if isinstance(error, RefusedError) else e.BAD_ALLOC
            _own.error = getattr(error, "code", usual)
            explain(body.__name__, error)
            return None

    return call


def _found(item: T | None, code: int, what: str) -> T:
    if item is None:
        raise _EglError(code, f"there is no such {what}")
    return item


def _display(handle: int) -> tuple[_Display, Device]:
    display = _found(_displays.get(handle), e.BAD_DISPLAY, "display")
    return display, _found(display.device, e.NOT_INITIALIZED, "initialized display")


def _config(handle: int) -> Config:
    return _found(_CONFIGS.get(handle), e.BAD_CONFIG, "configuration")


def _answer(answers: dict[int, int], name: int, out: Any) -> None:
    put(
        _found(out, e.BAD_PARAMETER, "place for the answer"),
        _found(answers.get(name), e.BAD_ATTRIBUTE, "attribute"),
    )


def eglGetError() -> int:
    error, _own.error = _own.error, e.SUCCESS
    return error


@functools.cache
def _devices() -> Handles[str]:
    devices = Handles[str]()
    for name in usable_devices():
        devices.add(name)
    return devices


@functools.cache
def _display_for(device_name: str, server: int | None, screen: int | None) -> int:
    return _displays.add(_Display(device_name, server, screen))


@_routine
def eglGetDisplay(native: int | None) -> int:
    is_x11 = not native or (native >> 12 and not _devices().get(native) and is_display(native))
    return _display_for("", native or 0 if is_x11 else None, None)


@_routine
def eglGetPlatformDisplay(platform: int, native: int, attributes: Any) -> int:
    if platform == e.PLATFORM_DEVICE:
        return _display_for(_found(_devices().get(native), e.BAD_PARAMETER, "device"), None, None)
    if platform == e.PLATFORM_X11:
        return _display_for("", native or 0, attribute_list(attributes, e.NONE).get(e.X11_SCREEN))
    if platform != e.PLATFORM_SURFACELESS or native:
        raise _EglError(e.BAD_PARAMETER, "the platforms are devices, surfaceless and X11")
    return _display_for("", None, None)


eglGetPlatformDisplayEXT = eglGetPlatformDisplay


def _list(handles: list[int], out: Any, room: int, count: Any) -> None:
    handles = handles if out is None else handles[: max(room, 0)]
    put(_found(count, e.BAD_PARAMETER, "place for the count"), len(handles))
    put(out, *handles)


@_routine
def eglQueryDevicesEXT(room: int, devices: Any, count: Any) -> None:
    if devices is not None and room <= 0:
        raise _EglError(e.BAD_PARAMETER, "there is no room for a device")
    _list(list(_devices().items), devices, room, count)


@_routine
def eglQueryDeviceStringEXT(device: int, name: int) -> bytes:
    is_cpu = _found(_devices().get(device), e.BAD_DEVICE, "device") == "cpu"
    strings = {e.EXTENSIONS: b"EGL_MESA_device_software" if is_cpu else b"EGL_NV_device_cuda"}
    return _found(strings.get(name), e.BAD_PARAMETER, "string")


@_routine
def eglQueryDeviceAttribEXT(device: int, name: int, value: Any) -> None:
    number = _found(_devices().get(device), e.BAD_DEVICE, "device").partition(":")[2]
    _answer({e.CUDA_DEVICE: int(number)} if number else {}, name, value)


@_routine
def eglQueryDisplayAttribEXT(display: int, name: int, value: Any) -> None:
    own = _display(display)[1].name
    handles = {each: key for key, each in _devices().items.items()}
    _answer({e.DEVICE: handles.get(own, 0)}, name, value)


@_routine
def eglInitialize(display: int, major: Any, minor: Any) -> None:
    own = _found(_displays.get(display), e.BAD_DISPLAY, "display")
    try:
        own.device = own.device or (
            open_device(own.device_name) if own.device_name else current_device()
        )
    except DeviceError as error:
        say_once(str(error))
        raise _EglError(e.NOT_INITIALIZED, str(error)) from None
    put(major, 1)
    put(minor, 4)


@_routine
def eglTerminate(display: int) -> None:
    own = _found(_displays.get(display), e.BAD_DISPLAY, "display")
    for surface, _ in own.surfaces.items.values():
        surface.stop_showing()
        surface.close()
    own.device, own.surfaces, own.contexts = None, Handles(), Handles()


@_routine
def eglQueryString(display: int | None, name: int) -> bytes:
    strings = {e.EXTENSIONS: _CLIENT_EXTENSIONS}
    if display or name != e.EXTENSIONS:
        _display(display or 0)
        strings = {
            e.EXTENSIONS: _EXTENSIONS,
            e.VENDOR: b"gpuraster",
            e.VERSION: b"1.4",
            e.CLIENT_APIS: b"OpenGL",
        }
    return b" ".join(_found(strings.get(name), e.BAD_PARAMETER, "string").split())


def _attributes(display: _Display, config: Config) -> dict[int, int]:
    sides = dict.fromkeys((e.MAX_PBUFFER_WIDTH, e.MAX_PBUFFER_HEIGHT), MAX_SIDE)
    own = {
        e.CONFIG_ID: config.number,
        e.SURFACE_TYPE: e.PBUFFER_BIT | e.WINDOW_BIT * display.has_windows,
        e.SAMPLES: config.samples,
        e.STENCIL_SIZE: config.stencil,
        e.SAMPLE_BUFFERS: bool(config.samples),
    }
    return e.EVERY_CONFIG | sides | {e.MAX_PBUFFER_PIXELS: MAX_SIDE**2} | own


def _matches(own: dict[int, int], wanted: dict[int, int]) -> bool:
    if wanted.get(e.CONFIG_ID, -1) != -1:
        return wanted[e.CONFIG_ID] == own[e.CONFIG_ID]
    for name, value in wanted.items():
        has = _found(own.get(name), e.BAD_ATTRIBUTE, "attribute")
        meets = (
            has & value == value
            if name in e.MASKS
            else has >= value
            if name in e.LEASTS
            else has == value
        )
        if not (meets or value == -1 or name in e.IGNORED):
            return False
    return True


@_routine
def eglGetConfigs(display: int, configs: Any, room: int, count: Any) -> None:
    _display(display)
    _list(list(_CONFIGS), configs, room, count)


@_routine
def eglChooseConfig(display: int, attributes: Any, configs: Any, room: int, count: Any) -> None:
    """The default kinds, a window and OpenGL ES, are not assumed, since nothing might match.

    Some programs spell out the latter, and then use desktop OpenGL all the same.
    """
    own, wanted = _display(display)[0], attribute_list(attributes, e.NONE)
    if wanted.get(e.RENDERABLE_TYPE) == e.OPENGL_ES_BIT:
        del wanted[e.RENDERABLE_TYPE]
    found = [key for key, each in _CONFIGS.items() if _matches(_attributes(own, each), wanted)]
    _list(found, configs, room, count)


@_routine
def eglGetConfigAttrib(display: int, config: int, name: int, value: Any) -> None:
    own = _display(display)[0]
    answers = _attributes(own, _config(config))
    if name == e.NATIVE_VISUAL_ID and (server := own.connection()):
        answers[name] = visual_id(server, own.screen)
    _answer(answers, name, value)


@_routine
def eglBindAPI(api: int) -> None:
    if api != e.OPENGL_API:
        raise _EglError(e.BAD_PARAMETER, "the only interface here is desktop OpenGL")
    _own.api = api


@_routine
def eglQueryAPI() -> int:
    return _own.api


@_routine
def eglCreatePbufferSurface(display: int, config: int, attributes: Any) -> int:
    (own, device), wanted = _display(display), attribute_list(attributes, e.NONE)
    size = wanted.get(e.WIDTH, 0), wanted.get(e.HEIGHT, 0)
    if min(size) < 0:
        raise _EglError(e.BAD_PARAMETER, "a side is negative")
    if max(size) > MAX_SIDE and not wanted.get(e.LARGEST_PBUFFER):
        raise _EglError(e.BAD_ALLOC, f"a side is over {MAX_SIDE}")
    size = min(size[0], MAX_SIDE), min(size[1], MAX_SIDE)
    return own.surfaces.add((Surface(device, _config(config), size), size))


@_routine
def eglCreateWindowSurface(display: int, config: int, window: int, attributes: Any) -> int:
    (own, device), chosen = _display(display), _config(config)
    if not (server := own.connection()):
        raise _EglError(e.BAD_MATCH, "only a display of X11 has windows")
    if not is_drawable(server, window):
        raise _EglError(e.BAD_NATIVE_WINDOW, "there is no such window")
    surface = Window(device, server, window, chosen)
    return own.surfaces.add((surface, surface.drawable.size))


def eglCreatePlatformWindowSurface(display: int, config: int, place: int | None, _: Any) -> Any:
    own = _displays.get(display)
    window = ctypes.c_ulong.from_address(place).value if place and own and own.has_windows else 0
    return eglCreateWindowSurface(display, config, window, None)


eglCreatePlatformWindowSurfaceEXT = eglCreatePlatformWindowSurface


@_routine
def _lacking(display: int, *arguments: Any) -> None:
    _display(display)
    raise _EglError(e.BAD_MATCH, "no configuration has pixmaps or textures")


eglCreatePixmapSurface = eglCreatePbufferFromClientBuffer = _lacking
eglCreatePlatformPixmapSurface = eglCreatePlatformPixmapSurfaceEXT = _lacking
eglCopyBuffers = eglBindTexImage = eglReleaseTexImage = _lacking


@_routine
def _later(display: int) -> None:
    """Some programs will not load without these names."""
    _display(display)
    raise _EglError(e.BAD_PARAMETER, "sync objects and images came after EGL 1.4")


eglCreateSync = eglDestroySync = eglClientWaitSync = eglWaitSync = eglGetSyncAttrib = _later
eglCreateImage = eglDestroyImage = _later


def _surface(display: int, surface: int) -> tuple[Surface, tuple[int, int]]:
    return _found(_display(display)[0].surfaces.get(surface), e.BAD_SURFACE, "surface")


@_routine
def eglDestroySurface(display: int, surface: int) -> None:
    own = _surface(display, surface)[0]
    own.stop_showing()
    own.close()
    if isinstance(own, Window):
        own.canvas.release()
    del _display(display)[0].surfaces.items[surface]


def _surface_attributes(surface: Surface, size: tuple[int, int]) -> dict[int, int]:
    answers = e.EVERY_SURFACE | {e.CONFIG_ID: surface.config.number}
    if isinstance(surface, Window):
        surface.follow()
        size, answers[e.SWAP_BEHAVIOR] = surface.drawable.size, e.BUFFER_DESTROYED
    return answers | {e.WIDTH: size[0], e.HEIGHT: size[1]}


@_routine
def eglQuerySurface(display: int, surface: int, name: int, value: Any) -> None:
    _answer(_surface_attributes(*_surface(display, surface)), name, value)


@_routine
def eglSurfaceAttrib(display: int, surface: int, name: int, value: int) -> None:
    attributes = _surface_attributes(*_surface(display, surface))
    if _found(attributes.get(name), e.BAD_ATTRIBUTE, "attribute") != value:
        raise _EglError(e.BAD_MATCH, "no configuration allows that")


@_routine
def eglSwapBuffers(display: int, surface: int) -> None:
    """A pbuffer keeps its pixels, but a frame has ended."""
    own = _surface(display, surface)[0]
    if isinstance(own, Window):
        own.swap()
    else:
        own.end_frame()


@_routine
def eglSwapInterval(display: int, interval: int) -> None:
    _display(display)
    _found(thread.binding, e.BAD_CONTEXT, "current context")


def _context(display: int, context: int) -> DriverContext:
    return _found(_display(display)[0].contexts.get(context), e.BAD_CONTEXT, "context")


@_routine
def eglCreateContext(display: int, config: int | None, share: int | None, attributes: Any) -> int:
    (own, device), wanted = _display(display), attribute_list(attributes, e.NONE)
    if _own.api != e.OPENGL_API:
        raise RefusedError("there is no OpenGL ES, and eglBindAPI has not chosen desktop OpenGL")
    if not wanted.keys() <= e.FIRST_CONTEXT.keys() or wanted.get(e.CONTEXT_FLAGS, 0) & ~7:
        raise _EglError(e.BAD_ATTRIBUTE, "a context has no such attribute")
    wanted = e.FIRST_CONTEXT | wanted
    version, flags = (wanted[e.CONTEXT_MAJOR], wanted[e.CONTEXT_MINOR]), wanted[e.CONTEXT_FLAGS]
    if flags & 4 or wanted[e.CONTEXT_ROBUST]:
        raise RefusedError("there is no robust access")
    profile = granted_profile(
        version, wanted[e.CONTEXT_PROFILES], bool(flags & 2 or wanted[e.CONTEXT_FORWARD])
    )
    chosen, other = _config(config) if config else None, _context(display, share) if share else None
    return own.contexts.add(DriverContext(device, chosen, other, profile))


@_routine
def eglDestroyContext(display: int, context: int) -> None:
    _context(display, context)
    del _display(display)[0].contexts.items[context]


@_routine
def eglQueryContext(display: int, context: int, name: int, value: Any) -> None:
    own = _context(display, context)
    answers = {
        e.CONFIG_ID: own.config.number if own.config else 0,
        e.CONTEXT_CLIENT_TYPE: e.OPENGL_API,
    }
    _answer(
        answers | {e.CONTEXT_MAJOR: 1, e.RENDER_BUFFER: e.BACK_BUFFER if own.gl.window else e.NONE},
        name,
        value,
    )


@_routine
def eglMakeCurrent(display: int, draw: int | None, read: int | None, context: int | None) -> None:
    _found(_displays.get(display), e.BAD_DISPLAY, "display")
    if bool(draw) != bool(read) or (draw and not context):
        raise RefusedError("it takes a context with two surfaces, or with none")
    if not context:
        return bind(None)
    own = _context(display, context)
    first, second = (_surface(display, each)[0] if each else None for each in (draw, read))
    if first and not (thread.binding and thread.binding.draw is first):
        first.follow()
    try:
        bind(Binding(own, first, second, "egl", (display, draw or 0, read or 0, context)))
    except RefusedError as error:
        raise _EglError(e.BAD_ACCESS, str(error)) from None


@_routine
def eglReleaseThread() -> None:
    if current_handle("egl", 3):
        bind(None)


@_routine
def eglWaitClient(*engine: int) -> None:
    if own := thread.binding:
        select(own.context.gl)
        GL.glFinish()


eglWaitGL = eglWaitNative = eglWaitClient


@_routine
def eglGetCurrentDisplay() -> int:
    return current_handle("egl", 0)


@_routine
def eglGetCurrentSurface(which: int) -> int:
    return current_handle(
        "egl", _found({e.DRAW: 1, e.READ: 2}.get(which), e.BAD_PARAMETER, "surface")
    )


@_routine
def eglGetCurrentContext() -> int:
    return current_handle("egl", 3)

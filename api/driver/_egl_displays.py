"""EGL's devices, displays and configurations."""

import contextlib
import functools
import os
from dataclasses import dataclass, field
from typing import Any

from gpuraster._pipeline._bitplanes import MAX_SIDE
from gpuraster.common._errors import DeviceError
from gpuraster.display._xlib import is_display, visual_id, xlib
from gpuraster.kernels._device import Device
from gpuraster.kernels._selection import current_device, open_device, usable_devices

from . import _egl_names as e
from ._contexts import (
    CONFIGS,
    Config,
    DriverContext,
    Handles,
    Surface,
)
from ._egl_devices import EglDevice, egl_devices
from ._egl_errors import EglError, answer, found, routine
from ._pointers import attribute_list, put
from ._reports import say_once

_CLIENT_EXTENSIONS = b"""EGL_EXT_client_extensions EGL_EXT_device_base EGL_EXT_device_enumeration
    EGL_EXT_device_query EGL_EXT_platform_base EGL_EXT_platform_device EGL_MESA_platform_surfaceless
    EGL_EXT_platform_x11 EGL_KHR_platform_x11 EGL_KHR_client_get_all_proc_addresses"""
_EXTENSIONS = b"""EGL_KHR_create_context EGL_KHR_surfaceless_context EGL_KHR_no_config_context
    EGL_MESA_configless_context EGL_KHR_get_all_proc_addresses"""
# In the order that eglChooseConfig must give.
_CONFIGS = {
    config.number: config
    for config in sorted(CONFIGS, key=lambda each: (each.samples, each.stencil))
    if config.double
}


@dataclass
class _Display:
    device_name: str  # empty for the usual one
    server: int | None  # Xlib's display; 0 for the default one, and None if it has no windows
    screen: int | None
    device: Device | None = None  # once it is initialized
    # Each surface comes with the attributes in which it differs from others.
    surfaces: Handles[tuple[Surface, dict[int, int]]] = field(default_factory=Handles)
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


displays = Handles[_Display]()


def display_of(handle: int) -> tuple[_Display, Device]:
    display = found(displays.get(handle), e.BAD_DISPLAY, "display")
    return display, found(display.device, e.NOT_INITIALIZED, "initialized display")


def config_of(handle: int) -> Config:
    return found(_CONFIGS.get(handle), e.BAD_CONFIG, "configuration")


@functools.cache
def _devices() -> Handles[EglDevice]:
    devices = Handles[EglDevice]()
    for each in egl_devices(usable_devices(), os.environ.get("CUDA_VISIBLE_DEVICES", "")):
        devices.add(each)
    return devices


@functools.cache
def _display_for(device_name: str, server: int | None, screen: int | None) -> int:
    return displays.add(_Display(device_name, server, screen))


@routine
def eglGetDisplay(native: int | None) -> int:
    is_x11 = not native or (native >> 12 and not _devices().get(native) and is_display(native))
    return _display_for("", native or 0 if is_x11 else None, None)


@routine
def eglGetPlatformDisplay(platform: int, native: int, attributes: Any) -> int:
    if platform == e.PLATFORM_DEVICE:
        return _display_for(
            found(_devices().get(native), e.BAD_PARAMETER, "device").name, None, None
        )
    if platform == e.PLATFORM_X11:
        return _display_for("", native or 0, attribute_list(attributes, e.NONE).get(e.X11_SCREEN))
    if platform != e.PLATFORM_SURFACELESS or native:
        raise EglError(e.BAD_PARAMETER, "the platforms are devices, surfaceless and X11")
    return _display_for("", None, None)


eglGetPlatformDisplayEXT = eglGetPlatformDisplay


def _list(handles: list[int], out: Any, room: int, count: Any) -> None:
    handles = handles if out is None else handles[: max(room, 0)]
    put(found(count, e.BAD_PARAMETER, "place for the count"), len(handles))
    put(out, *handles)


@routine
def eglQueryDevicesEXT(room: int, devices: Any, count: Any) -> None:
    if devices is not None and room <= 0:
        raise EglError(e.BAD_PARAMETER, "there is no room for a device")
    _list(list(_devices().items), devices, room, count)


@routine
def eglQueryDeviceStringEXT(device: int, name: int) -> bytes:
    is_cpu = found(_devices().get(device), e.BAD_DEVICE, "device").name == "cpu"
    strings = {e.EXTENSIONS: b"EGL_MESA_device_software" if is_cpu else b"EGL_NV_device_cuda"}
    return found(strings.get(name), e.BAD_PARAMETER, "string")


@routine
def eglQueryDeviceAttribEXT(device: int, name: int, value: Any) -> None:
    own = found(_devices().get(device), e.BAD_DEVICE, "device")
    number = "" if own.is_stand_in else own.name.partition(":")[2]
    answer({e.CUDA_DEVICE: int(number)} if number else {}, name, value)


@routine
def eglQueryDisplayAttribEXT(display: int, name: int, value: Any) -> None:
    own = display_of(display)[1].name
    handles = {x.name: key for key, x in _devices().items.items() if not x.is_stand_in}
    answer({e.DEVICE: handles.get(own, 0)}, name, value)


@routine
def eglInitialize(display: int, major: Any, minor: Any) -> None:
    own = found(displays.get(display), e.BAD_DISPLAY, "display")
    try:
        own.device = own.device or (
            open_device(own.device_name) if own.device_name else current_device()
        )
    except DeviceError as error:
        say_once(str(error))
        raise EglError(e.NOT_INITIALIZED, str(error)) from None
    put(major, 1)
    put(minor, 4)


@routine
def eglTerminate(display: int) -> None:
    own = found(displays.get(display), e.BAD_DISPLAY, "display")
    for surface, _ in own.surfaces.items.values():
        surface.stop_showing()
        surface.close()
    own.device, own.surfaces, own.contexts = None, Handles(), Handles()


@routine
def eglQueryString(display: int | None, name: int) -> bytes:
    strings = {e.EXTENSIONS: _CLIENT_EXTENSIONS}
    if display or name != e.EXTENSIONS:
        display_of(display or 0)
        strings = {
            e.EXTENSIONS: _EXTENSIONS,
            e.VENDOR: b"gpuraster",
            e.VERSION: b"1.4",
            e.CLIENT_APIS: b"OpenGL",
        }
    return b" ".join(found(strings.get(name), e.BAD_PARAMETER, "string").split())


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
        has = found(own.get(name), e.BAD_ATTRIBUTE, "attribute")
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


@routine
def eglGetConfigs(display: int, configs: Any, room: int, count: Any) -> None:
    display_of(display)
    _list(list(_CONFIGS), configs, room, count)


@routine
def eglChooseConfig(display: int, attributes: Any, configs: Any, room: int, count: Any) -> None:
    """The default kinds, a window and OpenGL ES, are not assumed, since nothing might match.

    Some programs spell out the latter, and then use desktop OpenGL all the same.
    """
    own, wanted = display_of(display)[0], attribute_list(attributes, e.NONE)
    if wanted.get(e.RENDERABLE_TYPE) == e.OPENGL_ES_BIT:
        del wanted[e.RENDERABLE_TYPE]
    if wanted.get(e.TRANSPARENT_TYPE, e.NONE) in (e.NONE, -1):
        wanted = {name: x for name, x in wanted.items() if name not in e.TRANSPARENT_VALUES}
    matching = [key for key, each in _CONFIGS.items() if _matches(_attributes(own, each), wanted)]
    _list(matching, configs, room, count)


@routine
def eglGetConfigAttrib(display: int, config: int, name: int, value: Any) -> None:
    own = display_of(display)[0]
    answers = _attributes(own, config_of(config))
    if name == e.NATIVE_VISUAL_ID and (server := own.connection()):
        answers[name] = visual_id(server, own.screen)
    answer(answers, name, value)

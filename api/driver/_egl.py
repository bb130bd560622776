"""EGL 1.4's surfaces and contexts: pbuffers, windows on X11, or no surface."""

import ctypes
import threading
from typing import Any

from gpuraster._pipeline._bitplanes import MAX_SIDE
from gpuraster.api.opengl import GL
from gpuraster.display._xlib import is_drawable

from . import _egl_names as e
from ._contexts import (
    Binding,
    DriverContext,
    RefusedError,
    Surface,
    bind,
    current_handle,
    granted_profile,
    select,
    thread,
)
from ._egl_displays import config_of, display_of, displays
from ._egl_errors import EglError, answer, found, own_thread, routine
from ._pointers import attribute_list
from ._x_windows import Window


@routine
def eglBindAPI(api: int) -> None:
    if api != e.OPENGL_API:
        raise EglError(e.BAD_PARAMETER, "the only interface here is desktop OpenGL")
    own_thread.api = api


@routine
def eglQueryAPI() -> int:
    return own_thread.api


def _wanted_of_surface(attributes: Any, known: tuple[int, ...]) -> dict[int, int]:
    wanted = attribute_list(attributes, e.NONE)
    if unknown := [name for name in wanted if name not in known]:
        raise EglError(e.BAD_ATTRIBUTE, f"such a surface has no attribute {unknown[0]:#x}")
    if wanted.get(e.GL_COLORSPACE, e.COLORSPACE_LINEAR) != e.COLORSPACE_LINEAR:
        raise EglError(e.BAD_MATCH, "no configuration has sRGB colours")
    if any(
        wanted.get(x, e.NO_TEXTURE) != e.NO_TEXTURE for x in (e.TEXTURE_FORMAT, e.TEXTURE_TARGET)
    ):
        raise EglError(e.BAD_ATTRIBUTE, "no configuration can be bound as a texture")
    return wanted


@routine
def eglCreatePbufferSurface(display: int, config: int, attributes: Any) -> int:
    (own, device), wanted = display_of(display), _wanted_of_surface(attributes, e.OF_A_PBUFFER)
    size = wanted.get(e.WIDTH, 0), wanted.get(e.HEIGHT, 0)
    if min(size) < 0:
        raise EglError(e.BAD_PARAMETER, "a side is negative")
    if max(size) > MAX_SIDE and not wanted.get(e.LARGEST_PBUFFER):
        raise EglError(e.BAD_ALLOC, f"a side is over {MAX_SIDE}")
    size = min(size[0], MAX_SIDE), min(size[1], MAX_SIDE)
    answers = {e.WIDTH: size[0], e.HEIGHT: size[1]}
    return own.surfaces.add((Surface(device, config_of(config), size), answers))


@routine
def eglCreateWindowSurface(display: int, config: int, window: int, attributes: Any) -> int:
    (own, device), chosen = display_of(display), config_of(config)
    _wanted_of_surface(attributes, e.OF_A_WINDOW)
    if not (server := own.connection()):
        raise EglError(e.BAD_MATCH, "only a display of X11 has windows")
    if not is_drawable(server, window):
        raise EglError(e.BAD_NATIVE_WINDOW, "there is no such window")
    surface = Window(device, server, window, chosen)
    return own.surfaces.add((surface, {e.SWAP_BEHAVIOR: e.BUFFER_DESTROYED}))


def eglCreatePlatformWindowSurface(display: int, config: int, place: int | None, _: Any) -> Any:
    own = displays.get(display)
    window = ctypes.c_ulong.from_address(place).value if place and own and own.has_windows else 0
    return eglCreateWindowSurface(display, config, window, None)


eglCreatePlatformWindowSurfaceEXT = eglCreatePlatformWindowSurface


@routine
def _lacking(display: int, *arguments: Any) -> None:
    display_of(display)
    raise EglError(e.BAD_MATCH, "no configuration has pixmaps or textures")


eglCreatePixmapSurface = eglCreatePbufferFromClientBuffer = _lacking
eglCreatePlatformPixmapSurface = eglCreatePlatformPixmapSurfaceEXT = _lacking
eglCopyBuffers = eglBindTexImage = eglReleaseTexImage = _lacking


@routine
def _later(display: int) -> None:
    """Some programs will not load without these names."""
    display_of(display)
    raise EglError(e.BAD_PARAMETER, "sync objects and images came after EGL 1.4")


eglCreateSync = eglDestroySync = eglClientWaitSync = eglWaitSync = eglGetSyncAttrib = _later
eglCreateImage = eglDestroyImage = _later


def _surface(display: int, surface: int) -> tuple[Surface, dict[int, int]]:
    return found(display_of(display)[0].surfaces.get(surface), e.BAD_SURFACE, "surface")


@routine
def eglDestroySurface(display: int, surface: int) -> None:
    own = _surface(display, surface)[0]
    own.stop_showing()
    own.close()
    del display_of(display)[0].surfaces.items[surface]


def _surface_attributes(surface: Surface, own: dict[int, int]) -> dict[int, int]:
    surface.follow()
    size = dict(zip((e.WIDTH, e.HEIGHT), surface.drawable.size))
    return e.EVERY_SURFACE | {e.CONFIG_ID: surface.config.number} | size | own


@routine
def eglQuerySurface(display: int, surface: int, name: int, value: Any) -> None:
    answer(_surface_attributes(*_surface(display, surface)), name, value)


@routine
def eglSurfaceAttrib(display: int, surface: int, name: int, value: int) -> None:
    own, settings = _surface(display, surface)
    present = found(_surface_attributes(own, settings).get(name), e.BAD_ATTRIBUTE, "attribute")
    may_keep = () if isinstance(own, Window) else (e.BUFFER_PRESERVED,)
    if value != present and not (
        name == e.SWAP_BEHAVIOR and value in (e.BUFFER_DESTROYED, *may_keep)
    ):
        raise EglError(e.BAD_MATCH, "no configuration allows that")
    if name == e.SWAP_BEHAVIOR:
        settings[name] = value


@routine
def eglSwapBuffers(display: int, surface: int) -> None:
    """A pbuffer keeps its pixels, but a frame has ended."""
    own = _surface(display, surface)[0]
    if not (thread.binding and thread.binding.draw is own):
        raise EglError(e.BAD_SURFACE, "the surface is not the one that this thread draws in")
    if isinstance(own, Window):
        own.swap()
    else:
        own.end_frame()


@routine
def eglSwapInterval(display: int, interval: int) -> None:
    display_of(display)
    found(thread.binding, e.BAD_CONTEXT, "current context")


def _context(display: int, context: int) -> DriverContext:
    return found(display_of(display)[0].contexts.get(context), e.BAD_CONTEXT, "context")


@routine
def eglCreateContext(display: int, config: int | None, share: int | None, attributes: Any) -> int:
    (own, device), wanted = display_of(display), attribute_list(attributes, e.NONE)
    if own_thread.api != e.OPENGL_API:
        raise RefusedError("there is no OpenGL ES, and eglBindAPI has not chosen desktop OpenGL")
    if not wanted.keys() <= e.FIRST_CONTEXT.keys() or wanted.get(e.CONTEXT_FLAGS, 0) & ~7:
        raise EglError(e.BAD_ATTRIBUTE, "a context has no such attribute")
    wanted = e.FIRST_CONTEXT | wanted
    version, flags = (wanted[e.CONTEXT_MAJOR], wanted[e.CONTEXT_MINOR]), wanted[e.CONTEXT_FLAGS]
    if wanted[e.RESET_STRATEGY] not in (e.NO_RESET_NOTIFICATION, e.LOSE_CONTEXT_ON_RESET):
        raise EglError(e.BAD_ATTRIBUTE, "there is no such strategy for resets")
    if flags & 4 or wanted[e.CONTEXT_ROBUST] or wanted[e.RESET_STRATEGY] == e.LOSE_CONTEXT_ON_RESET:
        raise RefusedError("there is no robust access")
    profile = granted_profile(
        version, wanted[e.CONTEXT_PROFILES], bool(flags & 2 or wanted[e.CONTEXT_FORWARD])
    )
    chosen, other = (
        config_of(config) if config else None,
        _context(display, share) if share else None,
    )
    return own.contexts.add(DriverContext(device, chosen, other, profile))


@routine
def eglDestroyContext(display: int, context: int) -> None:
    _context(display, context)
    del display_of(display)[0].contexts.items[context]


@routine
def eglQueryContext(display: int, context: int, name: int, value: Any) -> None:
    own = _context(display, context)
    answers = {
        e.CONFIG_ID: own.config.number if own.config else 0,
        e.CONTEXT_CLIENT_TYPE: e.OPENGL_API,
    }
    answer(
        answers | {e.CONTEXT_MAJOR: 1, e.RENDER_BUFFER: e.BACK_BUFFER if own.gl.window else e.NONE},
        name,
        value,
    )


@routine
def eglMakeCurrent(display: int, draw: int | None, read: int | None, context: int | None) -> None:
    found(displays.get(display), e.BAD_DISPLAY, "display")
    if bool(draw) != bool(read) or (draw and not context):
        raise RefusedError("it takes a context with two surfaces, or with none")
    if not context:
        return bind(None)
    own = _context(display, context)
    first, second = (_surface(display, each)[0] if each else None for each in (draw, read))
    if any(each and each.user not in (None, threading.get_ident()) for each in (first, second)):
        raise EglError(e.BAD_ACCESS, "a surface is current on another thread")
    if first and not (thread.binding and thread.binding.draw is first):
        first.follow()
    try:
        bind(Binding(own, first, second, "egl", (display, draw or 0, read or 0, context)))
    except RefusedError as error:
        raise EglError(e.BAD_ACCESS, str(error)) from None


@routine
def eglReleaseThread() -> None:
    if current_handle("egl", 3):
        bind(None)


@routine
def eglWaitClient(*engine: int) -> None:
    if own := thread.binding:
        select(own.context.gl)
        GL.glFinish()


eglWaitGL = eglWaitNative = eglWaitClient


@routine
def eglGetCurrentDisplay() -> int:
    return current_handle("egl", 0)


@routine
def eglGetCurrentSurface(which: int) -> int:
    return current_handle(
        "egl", found({e.DRAW: 1, e.READ: 2}.get(which), e.BAD_PARAMETER, "surface")
    )


@routine
def eglGetCurrentContext() -> int:
    return current_handle("egl", 3)

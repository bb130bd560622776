"""GLX 1.4. Pictures go to the X server as images, so the server needs no GLX of its own."""

import ctypes
from typing import Any

from gpuraster._pipeline._bitplanes import MAX_SIDE
from gpuraster.api._calls import spellings
from gpuraster.api.opengl import GL
from gpuraster.api.opengl.GL._dispatch import current
from gpuraster.common._errors import DeviceError
from gpuraster.display._xlib import VisualInfo, geometry, xlib
from gpuraster.kernels._selection import current_device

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
    returning,
    select,
    thread,
)
from ._glx_visuals import config_of, visual_id_of, visual_of
from ._pointers import attribute_list, put
from ._reports import say_once
from ._x_fonts import use_font
from ._x_windows import Window

USE_GL, BUFFER_SIZE, LEVEL, RGBA, DOUBLEBUFFER, STEREO, AUX_BUFFERS, RED_SIZE = range(1, 9)
DEPTH_SIZE, STENCIL_SIZE, ACCUM_RED_SIZE, CAVEAT, VISUAL_TYPE, TRANSPARENT_TYPE = (
    12,
    13,
    14,
    32,
    34,
    35,
)
NONE, TRUE_COLOR, VISUAL_ID, SCREEN = 0x8000, 0x8002, 0x800B, 0x800C
DRAWABLE_TYPE, RENDER_TYPE, X_RENDERABLE, FBCONFIG_ID, RGBA_TYPE = range(0x8010, 0x8015)
MAX_PBUFFER_WIDTH, PRESERVED_CONTENTS, WIDTH, HEIGHT = 0x8016, 0x801B, 0x801D, 0x801E
PBUFFER_HEIGHT, PBUFFER_WIDTH, SAMPLE_BUFFERS, SAMPLES = 0x8040, 0x8041, 100000, 100001
MAJOR, MINOR, FLAGS, PROFILES, SRGB_CAPABLE = 0x2091, 0x2092, 0x2094, 0x9126, 0x20B2
BAD_ATTRIBUTE, BAD_VISUAL, BAD_CONTEXT = 2, 4, 5

_EXTENSIONS = " ".join(
    spellings(
        "GLX_ARB_{create_context{,_profile},get_proc_address,multisample} GLX_MESA_swap_control"
    )
)
_STRINGS = {1: b"gpuraster", 2: b"1.4", 3: _EXTENSIONS.encode()}
_EVERY_CONFIG = {
    **dict.fromkeys((LEVEL, STEREO, AUX_BUFFERS, SRGB_CAPABLE, *range(TRANSPARENT_TYPE, 41)), 0),
    **dict.fromkeys(range(RED_SIZE, DEPTH_SIZE), 8),
    **dict.fromkeys(range(ACCUM_RED_SIZE, ACCUM_RED_SIZE + 4), 16),
    **dict.fromkeys((USE_GL, RGBA, RENDER_TYPE, X_RENDERABLE), 1),
    **dict(enumerate((MAX_SIDE, MAX_SIDE, MAX_SIDE**2), MAX_PBUFFER_WIDTH)),
    BUFFER_SIZE: 32, DEPTH_SIZE: 24, CAVEAT: NONE, VISUAL_TYPE: TRUE_COLOR, TRANSPARENT_TYPE: NONE,
    DRAWABLE_TYPE: 7,
}  # fmt: skip
_LEASTS = (BUFFER_SIZE, *range(AUX_BUFFERS, ACCUM_RED_SIZE + 4), SAMPLE_BUFFERS, SAMPLES)
_CONFIGS = {config.number: config for config in CONFIGS}
_contexts, _pbuffers = Handles[DriverContext](), Handles[None]()
_surfaces: dict[int, Surface] = {}  # by the ids of windows, pixmaps and pbuffers


def glXQueryExtension(display: int, errors: Any, events: Any) -> bool:
    put(errors, 0)
    put(events, 0)
    return True


def glXQueryVersion(display: int, major: Any, minor: Any) -> bool:
    put(major, 1)
    put(minor, 4)
    return True


def glXGetClientString(display: int, name: int) -> bytes | None:
    return _STRINGS.get(name)


def glXQueryServerString(display: int, screen: int, name: int) -> bytes | None:
    return _STRINGS.get(name)


def glXQueryExtensionsString(display: int, screen: int) -> bytes:
    return _STRINGS[3]


def _attributes(config: Config) -> dict[int, int]:
    own = {
        DOUBLEBUFFER: config.double,
        SAMPLES: config.samples,
        STENCIL_SIZE: config.stencil,
        SAMPLE_BUFFERS: bool(config.samples),
    }
    return _EVERY_CONFIG | own | {FBCONFIG_ID: config.number}


def _matching(wanted: dict[int, int]) -> list[Config]:
    def meets(config: Config, name: int, value: int) -> bool:
        has = _attributes(config).get(name, 0)
        if name in (DRAWABLE_TYPE, RENDER_TYPE):
            return has & value == value
        return has >= value if name in _LEASTS else has == value

    wanted = {name: value for name, value in wanted.items() if value != -1 and name != VISUAL_ID}
    return [config for config in CONFIGS if all(meets(config, *each) for each in wanted.items())]


def _visual(display: int, config: Config | None, screen: int | None = None) -> int:
    if not (display and config):
        return 0
    if not (address := visual_of(display, screen, config)):
        say_once("GLX needs a screen with 24 bits of true colour")
    return address


def glXChooseVisual(display: int, screen: int, attributes: Any) -> int:
    wanted = {DOUBLEBUFFER: 0, RGBA: 0} | attribute_list(
        attributes, 0, (USE_GL, RGBA, DOUBLEBUFFER, STEREO)
    )
    return _visual(display, next(iter(_matching(wanted)), None), screen)


def glXGetVisualFromFBConfig(display: int, config: int) -> int:
    return _visual(display, _CONFIGS.get(config))


def _answer(answers: dict[int, int], name: int, value: Any) -> int:
    if name in answers:
        put(value, answers[name])
    return 0 if name in answers else BAD_ATTRIBUTE


def glXGetConfig(display: int, visual: int | None, name: int, value: Any) -> int:
    if not visual or VisualInfo.from_address(visual).depth < 24:
        put(value, 0)
        return 0 if name == USE_GL else BAD_VISUAL
    return _answer(_attributes(config_of(display, visual)), name, value)


def glXGetFBConfigAttrib(display: int, config: int, name: int, value: Any) -> int:
    answers = _attributes(_CONFIGS[config]) if config in _CONFIGS else {}
    if answers and name in (VISUAL_ID, SCREEN) and display:
        screen = xlib().XDefaultScreen(display)
        answers |= {VISUAL_ID: visual_id_of(display, screen, _CONFIGS[config]), SCREEN: screen}
    return _answer(answers, name, value)


def glXChooseFBConfig(display: int, screen: int, attributes: Any, count: Any) -> int:
    """In memory for XFree."""
    found = _matching(attribute_list(attributes, 0))
    if attributes is None:  # then the order is ours, and some programs just take the first
        found.sort(key=lambda config: not config.double)
    numbers = [config.number for config in found]
    put(count, len(numbers))
    allocate = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_size_t)(("malloc", ctypes.CDLL(None)))
    if address := numbers and allocate(8 * len(numbers)):
        (ctypes.c_size_t * len(numbers)).from_address(address)[:] = [*numbers]
    return address or 0


def glXGetFBConfigs(display: int, screen: int, count: Any) -> int:
    return glXChooseFBConfig(display, screen, None, count)


@returning(0, RefusedError, DeviceError)
def glXCreateContextAttribsARB(
    display: int, config: int, share: int | None, direct: int, attributes: Any
) -> int:
    wanted = {MAJOR: 1, MINOR: 0, FLAGS: 0, PROFILES: 1, RENDER_TYPE: RGBA_TYPE}
    given = attribute_list(attributes, 0)
    if (
        not given.keys() <= wanted.keys()
        or (wanted := wanted | given)[FLAGS] & ~3
        or config not in _CONFIGS
    ):
        raise RefusedError("there is no such attribute, flag or configuration")
    profile = granted_profile(
        (wanted[MAJOR], wanted[MINOR]), wanted[PROFILES], bool(wanted[FLAGS] & 2)
    )
    return _contexts.add(
        DriverContext(current_device(), _CONFIGS[config], _contexts.get(share), profile)
    )


def glXCreateNewContext(
    display: int, config: int, kind: int, share: int | None, direct: int
) -> int:
    return glXCreateContextAttribsARB(display, config * (kind == RGBA_TYPE), share, direct, None)


def glXCreateContext(display: int, visual: int | None, share: int | None, direct: int) -> int:
    config = config_of(display, visual).number if display and visual else 0
    return glXCreateContextAttribsARB(display, config, share, direct, None)


def glXDestroyContext(display: int, context: int | None) -> None:
    _contexts.items.pop(context or 0, None)


def glXCopyContext(display: int, source: int, target: int, mask: int) -> None:
    if (given := _contexts.get(source)) and (taker := _contexts.get(target)):
        taker.gl.copy_groups(given.gl, mask)


def glXIsDirect(display: int, context: int) -> bool:
    return _contexts.get(context) is not None


def glXQueryContext(display: int, context: int, name: int, value: Any) -> int:
    if not ((own := _contexts.get(context)) and own.config):
        return BAD_CONTEXT
    return _answer({FBCONFIG_ID: own.config.number, RENDER_TYPE: RGBA_TYPE, SCREEN: 0}, name, value)


def glXDestroyWindow(display: int, drawable: int) -> None:
    if surface := _surfaces.pop(drawable, None):
        surface.stop_showing()
        surface.close()


def _drop_dead_windows(display: int) -> None:
    """Most programs end a window through Xlib alone, which tells us nothing."""
    for identity, surface in list(_surfaces.items()):
        if isinstance(surface, Window) and (
            not surface.connection.is_open
            or (surface.connection.display == display and not (surface.user or surface.exists()))
        ):
            _surfaces.pop(identity).close()


def _new_window(display: int, identity: int, config: Config) -> None:
    _drop_dead_windows(display)
    _surfaces[identity] = Window(current_device(), display, identity, config)


def _known_surface(drawable: int) -> Surface | None:
    """A new display gives out the ids of a closed one again."""
    surface = _surfaces.get(drawable)
    return None if isinstance(surface, Window) and not surface.connection.is_open else surface


@returning(0, KeyError, DeviceError)
def glXCreateWindow(display: int, config: int, window: int, attributes: Any = None) -> int:
    glXDestroyWindow(display, window)
    _new_window(display, window, _CONFIGS[config])
    return window


def glXCreateGLXPixmap(display: int, visual: int, pixmap: int) -> int:
    """A pixmap has one buffer, whatever its visual."""
    wanted = config_of(display, visual)._replace(double=False)[1:] if visual else CONFIGS[0][1:]
    return glXCreateWindow(display, next(x.number for x in CONFIGS if x[1:] == wanted), pixmap)


glXCreatePixmap = glXCreateWindow
glXDestroyPixmap = glXDestroyGLXPixmap = glXDestroyPbuffer = glXDestroyWindow


@returning(0, KeyError, DeviceError)
def glXCreatePbuffer(display: int, config: int, attributes: Any) -> int:
    wanted = attribute_list(attributes, 0)
    size = wanted.get(PBUFFER_WIDTH, 0), wanted.get(PBUFFER_HEIGHT, 0)
    surface = Surface(current_device(), _CONFIGS[config], size)
    _surfaces[identity := 1 << 30 | _pbuffers.add(None)] = surface  # above any id of the server's
    return identity


def glXQueryDrawable(display: int, drawable: int, name: int, value: Any) -> None:
    surface = _known_surface(drawable)
    is_pbuffer = surface and not isinstance(surface, Window)
    size = surface.drawable.size if surface and is_pbuffer else geometry(display, drawable)
    answers = {WIDTH: size[0], HEIGHT: size[1], PRESERVED_CONTENTS: 1}
    _answer(answers | {FBCONFIG_ID: surface.config.number if surface else 0}, name, value)


def _surface(display: int, drawable: int, context: DriverContext) -> Surface | None:
    if drawable and not _known_surface(drawable):
        _new_window(display, drawable, context.config or CONFIGS[0])
    if isinstance(surface := _surfaces.get(drawable), Window):
        surface.use_display(display)
        surface.follow()
    return surface


@returning(False, RefusedError, DeviceError)
def glXMakeContextCurrent(display: int, draw: int, read: int, context: int | None) -> bool:
    if not context:
        bind(None)
        return True
    if (own := _contexts.get(context)) is None or not display:
        raise RefusedError("there is no such context")
    surfaces = [_surface(display, each, own) for each in dict.fromkeys((draw, read))]
    bind(Binding(own, surfaces[0], surfaces[-1], "glx", (display, draw, read, context)))
    return True


def glXMakeCurrent(display: int, drawable: int, context: int | None) -> bool:
    return glXMakeContextCurrent(display, drawable, drawable, context)


def glXSwapBuffers(display: int, drawable: int) -> None:
    if surface := _known_surface(drawable):
        surface.swap()


def glXSwapIntervalMESA(interval: int) -> int:
    """Some programs will not start without it. As in EGL, the longest that can be had is 0."""
    return 0 if glXGetCurrentDisplay() else BAD_CONTEXT


def glXGetSwapIntervalMESA() -> int:
    return 0


def glXGetCurrentDisplay() -> int:
    return current_handle("glx", 0)


def glXGetCurrentDrawable() -> int:
    return current_handle("glx", 1)


def glXGetCurrentReadDrawable() -> int:
    return current_handle("glx", 2)


def glXGetCurrentContext() -> int:
    """PyOpenGL asks this to tell contexts apart, so one that was made in Python counts too."""
    gl = current.context
    return current_handle("glx", 3) or (id(gl) if gl and not gl.has_thread else 0)


def glXWaitGL() -> None:
    if own := thread.binding:
        select(own.context.gl)
        GL.glFinish()


def glXWaitX() -> None:
    if (display := glXGetCurrentDisplay()) and (own := thread.binding) and own.draw:
        xlib().XSync(display, 0)
        own.draw.follow()


def glXSelectEvent(display: int, drawable: int, mask: int) -> None:
    """No buffer is ever clobbered, so there are no events."""


def glXGetSelectedEvent(display: int, drawable: int, mask: Any) -> None:
    put(mask, 0)


def glXUseXFont(font: int, first: int, count: int, base: int) -> None:
    if (display := glXGetCurrentDisplay()) and (own := thread.binding):
        select(own.context.gl)
        use_font(display, font, range(first, first + count), base)

"""Puts pictures into X11 windows with Xlib alone, for when the system's OpenGL is ourselves."""

import atexit
import ctypes
import functools
import weakref
from collections.abc import Callable
from ctypes import c_char_p, c_int, c_long, c_uint, c_ulong, c_void_p
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Z_PIXMAP, _TRUE_COLOR, _BY_ID, _BY_SCREEN_DEPTH_AND_CLASS = 2, 4, 1, 14


class VisualInfo(ctypes.Structure):
    _fields_ = (
        ("visual", c_void_p), ("id", c_ulong), ("screen", c_int), ("depth", c_int), ("kind", c_int),
        ("masks", c_ulong * 3), ("entries", c_int), ("bits", c_int),
    )  # fmt: skip


class _Image(ctypes.Structure):
    _fields_ = (
        ("size", c_int * 2), ("offset", c_int), ("format", c_int), ("data", c_void_p),
        ("byte_order", c_int), ("unit", c_int), ("bit_order", c_int), ("pad", c_int),
        ("depth", c_int), ("row_bytes", c_int), ("pixel_bits", c_int), ("masks", c_ulong * 3),
        ("others", c_void_p * 7),
    )  # fmt: skip


_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "XOpenDisplay": (c_void_p, c_char_p),
    "XCloseDisplay": (c_int, c_void_p),
    "XDefaultScreen": (c_int, c_void_p),
    "XDefaultVisual": (c_void_p, c_void_p, c_int),
    "XRootWindow": (c_ulong, c_void_p, c_int),
    "XVisualIDFromVisual": (c_ulong, c_void_p),
    "XGetVisualInfo": (ctypes.POINTER(VisualInfo), c_void_p, c_long, c_void_p, c_void_p),
    "XGetGeometry": (c_int, c_void_p, c_ulong, *[c_void_p] * 7),
    "XCreateGC": (c_void_p, c_void_p, c_ulong, c_ulong, c_void_p),
    "XFreeGC": (c_int, c_void_p, c_void_p),
    "XInitImage": (c_int, c_void_p),
    "XPutImage": (c_int, c_void_p, c_ulong, c_void_p, c_void_p, *[c_int] * 4, c_uint, c_uint),
    "XSetErrorHandler": (c_void_p, c_void_p),
    "XSync": (c_int, c_void_p, c_int),
    "XFlush": (c_int, c_void_p),
    "XFree": (c_int, c_void_p),
    "XAddExtension": (ctypes.POINTER(c_int), c_void_p),
    "XESetCloseDisplay": (c_void_p, c_void_p, c_int, c_void_p),
}


@functools.cache
def xlib() -> Any:
    library = ctypes.CDLL("libX11.so.6")
    for name, (result, *parameters) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, parameters
    return library


class Connection:
    """One of a program's displays, which the program may close at any time.

    The next one that it opens often has the same address, so the address alone tells nothing.
    """

    def __init__(self, display: int) -> None:
        self.display, self.is_open = display, True
        self._extension = xlib().XAddExtension(display)[0]
        xlib().XESetCloseDisplay(display, self._extension, _note_closing)

    def stop_watching(self) -> None:
        xlib().XESetCloseDisplay(self.display, self._extension, None)


_connections: dict[int, Connection] = {}


@ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)  # type: ignore[untyped-decorator]
def _note_closing(display: int, codes: int) -> int:
    _connections.pop(display).is_open = False
    return 0


@atexit.register
def _stop_watching() -> None:
    """Xlib must not call into a Python that has ended."""
    for each in _connections.values():
        each.stop_watching()


def connection_of(display: int) -> Connection:
    return _connections.get(display) or _connections.setdefault(display, Connection(display))


def visual_ids(display: int, screen: int | None = None) -> list[int]:
    """Those with 8 bits for each colour. The first is that of `find_visual`."""
    x, count = xlib(), c_int()
    screen = x.XDefaultScreen(display) if screen is None else screen
    wanted = ctypes.byref(VisualInfo(screen=screen, depth=24, kind=_TRUE_COLOR))
    found = x.XGetVisualInfo(display, _BY_SCREEN_DEPTH_AND_CLASS, wanted, ctypes.byref(count))
    ids = [each.id for each in found[: count.value]] if found else []
    x.XFree(found)
    return sorted(ids, key=visual_id(display, screen).__ne__)


def describe_visual(display: int, identity: int) -> int:
    """The address of an XVisualInfo, for XFree."""
    wanted, count = ctypes.byref(VisualInfo(id=identity)), ctypes.byref(c_int())
    return ctypes.cast(xlib().XGetVisualInfo(display, _BY_ID, wanted, count), c_void_p).value or 0


def find_visual(display: int, screen: int | None = None) -> Any:
    """A pointer for XFree, which is null if the screen has none with 8 bits for each colour."""
    x, count = xlib(), ctypes.byref(c_int())
    screen = x.XDefaultScreen(display) if screen is None else screen
    usual = x.XVisualIDFromVisual(x.XDefaultVisual(display, screen))
    wanted = ctypes.byref(VisualInfo(id=usual, screen=screen, depth=24, kind=_TRUE_COLOR))
    found = x.XGetVisualInfo(display, _BY_SCREEN_DEPTH_AND_CLASS | _BY_ID, wanted, count)
    return found or x.XGetVisualInfo(display, _BY_SCREEN_DEPTH_AND_CLASS, wanted, count)


def visual_id(display: int, screen: int | None = None) -> int:
    """Of that one, or 0."""
    if not (visual := find_visual(display, screen)):
        return 0
    identity: int = visual.contents.id
    xlib().XFree(visual)
    return identity


def is_display(address: int) -> bool:
    """Wayland's and GBM's displays begin with the address of a symbol, and Xlib's do not."""
    first, found = c_void_p.from_address(address), (c_void_p * 4)()
    return not ctypes.CDLL(None).dladdr(first, found)


def geometry(display: int, drawable: int) -> tuple[int, int, int]:
    """Width, height and depth."""
    outputs = [c_ulong() for _ in range(7)]  # root, x, y, width, height, border, depth
    xlib().XGetGeometry(display, drawable, *map(ctypes.byref, outputs))
    return outputs[3].value, outputs[4].value, outputs[6].value


class _Geometry(ctypes.Structure):
    _fields_ = (("head", c_uint * 4), ("size", ctypes.c_uint16 * 2))


@functools.cache
def _xcb() -> SimpleNamespace | None:
    """The layer under Xlib, which can ask without waiting."""
    try:
        bridge, xcb, libc = map(ctypes.CDLL, ("libX11-xcb.so.1", "libxcb.so.1", None))
    except OSError:
        return None
    functions = {}
    signatures: tuple[tuple[Any, ...], ...] = (
        (bridge, "XGetXCBConnection", c_void_p, c_void_p),
        (xcb, "xcb_get_geometry", c_uint, c_void_p, c_uint),
        (xcb, "xcb_get_geometry_reply", ctypes.POINTER(_Geometry), c_void_p, c_uint, c_void_p),
        (xcb, "xcb_flush", c_int, c_void_p),
        (libc, "free", None, c_void_p),
    )
    for library, name, result, *parameters in signatures:
        functions[name] = library[name]
        functions[name].restype, functions[name].argtypes = result, parameters
    return SimpleNamespace(**functions)


def size_after(display: int, drawable: int, work: Callable[[], None]) -> tuple[int, int]:
    """Asks for a width and a height, and does some work while the server answers."""
    if not (xcb := _xcb()):
        work()
        return geometry(display, drawable)[:2]
    connection = xcb.XGetXCBConnection(display)
    question = xcb.xcb_get_geometry(connection, drawable)
    xcb.xcb_flush(connection)
    try:
        work()
    finally:
        answer = xcb.xcb_get_geometry_reply(connection, question, None)
        size = answer and tuple(answer.contents.size)
        xcb.free(answer)
    return size or geometry(display, drawable)[:2]  # Xlib reports what went wrong


class _Segment(ctypes.Structure):
    _fields_ = (("name", c_ulong), ("id", c_int), ("address", c_void_p), ("read_only", c_int))


@functools.cache
def _sharing() -> tuple[Any, Any] | None:
    """X11's extension for shared memory, and the C library."""
    try:
        extension, libc = ctypes.CDLL("libXext.so.6"), ctypes.CDLL(None)
    except OSError:
        return None
    libc.shmat.restype = c_void_p
    return extension, libc


def _is_accepted(display: int, request: Callable[[], object]) -> bool:
    """Makes a request whose refusal would otherwise end the program."""
    x, errors = xlib(), list[object]()

    @ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)  # type: ignore[untyped-decorator]
    def handler(*error: object) -> int:
        errors.append(error)
        return 0

    x.XSync(display, 0)
    usual = x.XSetErrorHandler(handler)
    request()
    x.XSync(display, 0)
    x.XSetErrorHandler(usual)
    return not errors


def is_drawable(display: int, identity: int) -> bool:
    return _is_accepted(display, lambda: geometry(display, identity))


def _is_attached(display: int, segment: _Segment) -> bool:
    """A server on another machine refuses."""
    if not ((sharing := _sharing()) and sharing[0].XShmQueryExtension(c_void_p(display))):
        return False
    attach = sharing[0].XShmAttach
    return _is_accepted(display, lambda: attach(c_void_p(display), ctypes.byref(segment)))


class Canvas:
    """Pixels on their way to a window, in memory that the server shares if it can.

    `pixels` is (H, W, 4) of blue, green, red and alpha, top row first.
    """

    def __init__(self, display: int, width: int, height: int) -> None:
        self._display, self._segment = display, None
        self._image: _Image | None = None
        self._pen = 0
        self.pixels: NDArray[np.uint8] = np.empty((height, width, 4), np.uint8)
        if not (sharing := _sharing()):
            return
        libc = sharing[1]
        if (number := libc.shmget(0, ctypes.c_size_t(self.pixels.size), 0o1600)) < 0:
            return
        segment = _Segment(0, number, libc.shmat(number, None, 0), True)
        if segment.address != c_void_p(-1).value:
            weakref.finalize(self, libc.shmdt, c_void_p(segment.address)).atexit = False
            if _is_attached(display, segment):
                memory = ctypes.cast(segment.address, ctypes.POINTER(ctypes.c_uint8))
                self._segment, self.pixels = (
                    segment,
                    np.ctypeslib.as_array(memory, self.pixels.shape),
                )
        libc.shmctl(number, 0, None)  # so that it goes with its last user

    def put(self, drawable: int, depth: int, *, wait: bool = True) -> None:
        """Without waiting, the pixels are in use until the server has answered a later request.

        It is the same drawable every time.
        """
        x, display, (height, width, _) = xlib(), self._display, self.pixels.shape
        if self._image is None:
            layout = 0, 32, 0, 32, depth, 4 * width, 32, (0xFF0000, 0xFF00, 0xFF)
            image = _Image((width, height), 0, _Z_PIXMAP, self.pixels.ctypes.data, *layout)
            if not x.XInitImage(ctypes.byref(image)):
                return
            image.others[0] = self._segment and ctypes.addressof(self._segment)
            self._image, self._pen = image, x.XCreateGC(display, drawable, 0, None)
        place = c_void_p(display), c_ulong(drawable), c_void_p(self._pen)
        arguments = *place, ctypes.byref(self._image), 0, 0, 0, 0, width, height
        if self._segment and (sharing := _sharing()):
            sharing[0].XShmPutImage(*arguments, 0)
        else:
            x.XPutImage(*arguments)
        x.XSync(display, 0) if wait else x.XFlush(display)

    def release(self) -> None:
        """The display must still be open."""
        if self._image is not None:
            xlib().XFreeGC(self._display, self._pen)
            self._image = None
        if self._segment and (sharing := _sharing()):
            sharing[0].XShmDetach(c_void_p(self._display), ctypes.byref(self._segment))
            self._segment = None

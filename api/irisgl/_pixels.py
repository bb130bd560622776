"""Guide chapter 10: reading, writing and copying pixels."""

import math
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._bitplanes import NORMAL, OVERLAY, POPUP, UNDERLAY, check_size
from gpuraster._pipeline._effects import Data, Effects, Image
from gpuraster._pipeline._packing import PackedState
from gpuraster._pipeline._state import DrawState, Rectangle
from gpuraster._rendering._images import save_image
from gpuraster.api._calls import spellings
from gpuraster.common._arrays import Array
from gpuraster.common._errors import ArgumentError
from gpuraster.display._screen import screen
from gpuraster.kernels._device import divide_up

from . import _arguments as check
from . import _constants as c
from ._attributes import Z_SIGN
from ._context import Context, idle_window

__all__ = [
    "readsource", "pixmode", "rectzoom", "lrectread", "rectread", "lrectwrite", "rectwrite",
    "rectcopy", "readpixels", "readRGB", "writepixels", "writeRGB", "screenshot",
    "packrect", "unpackrect", "pixmodef", "readcomponent", "readdisplay",
]  # fmt: skip

_LAYERS = {c.SRC_UNDER: UNDERLAY, c.SRC_OVER: OVERLAY, c.SRC_PUP: POPUP}
_SOURCES = {name: value for name, value in vars(c).items() if name.startswith("SRC_")}
_COMPONENTS = {name: value for name, value in vars(c).items() if name.startswith("RC_")}
_SHIFTS = [sign * bits for bits in (0, 1, 4, 8, 12, 16, 24) for sign in (1, -1)]
_WORD = range(-(2**31), 2**32)
# The values that each mode may have.
_PIXMODES: dict[str, Any] = {
    **dict.fromkeys(("PM_EXPAND", "PM_TTOB", "PM_RTOL", "PM_ZDATA"), (0, 1)),
    **dict.fromkeys(("PM_C0", "PM_C1", "PM_ADD24"), _WORD),
    "PM_SHIFT": sorted(set(_SHIFTS)),
    "PM_SIZE": (1, 4, 8, 12, 16, 24, 32),
    "PM_OFFSET": range(32),
    "PM_STRIDE": range(2**24),
    **dict.fromkeys(spellings("PM_{WARP,RDX,RDY,CDX,CDY,XSTART,YSTART,VO1}"), _WORD),
}


def readsource(source: int) -> None:
    """Choose what is read and copied: SRC_FRONT, SRC_BACK, SRC_ZBUFFER, SRC_OVER, SRC_UNDER or
    SRC_PUP. SRC_AUTO, the default, is where drawing normally goes."""
    idle_window("readsource").attributes.readsource = check.choice(
        "readsource", "source", source, _SOURCES
    )
    if source == c.SRC_FRAMEGRABBER:
        check.lacking("readsource", "frame grabber", "the window is read")


def pixmode(mode: int, value: int) -> None:
    """Change how `lrectread`, `lrectwrite` and `rectcopy` treat pixels.

    In order: PM_SHIFT shifts each left (right when reading); PM_EXPAND replaces it with PM_C0 or
    PM_C1 by its lowest bit; PM_ADD24 adds to its low 24 bits. PM_TTOB and PM_RTOL reverse rows and
    columns. PM_ZDATA writes depths. In memory a pixel has PM_SIZE bits, from the top of each word;
    a row starts PM_OFFSET bits in, and takes PM_STRIDE words unless that is 0.
    """
    context, allowed = idle_window("pixmode"), check.choice("pixmode", "mode", mode, _PIXMODES)
    if (value := check.integer("pixmode", "value", value)) not in allowed:
        what = f"below {allowed.stop}" if isinstance(allowed, range) else f"one of {list(allowed)}"
        raise check.expected("pixmode", "this mode's value", what, value)
    if mode == c.PM_WARP and value:
        check.lacking("pixmode", "PM_WARP", "pixels are written upright")
    context.attributes.pixmodes[int(mode)] = value


def pixmodef(mode: int, value: float) -> None:
    """`pixmode`, with a value that may have a fraction. No mode here uses that."""
    check.choice("pixmodef", "mode", mode, _PIXMODES)
    pixmode(mode, check.integer("pixmodef", "value", value))


def readcomponent(component: int) -> None:
    """Make `lrectread` give only RC_RED, RC_GREEN, RC_BLUE or RC_ALPHA of an RGB pixel, in its low
    8 bits; or all, with RC_ABGR."""
    component = check.choice("readcomponent", "component", component, _COMPONENTS)
    idle_window("readcomponent").attributes.component = component


def rectzoom(x: float, y: float) -> None:
    """Magnify, or shrink, what `rectwrite`, `lrectwrite` and `rectcopy` draw."""
    zoom = check.number("rectzoom", "x", x), check.number("rectzoom", "y", y)
    if min(zoom) <= 0:
        raise check.expected("rectzoom", "both factors", "positive", zoom)
    idle_window("rectzoom").attributes.zoom = min(zoom[0], 2**16), min(zoom[1], 2**16)


def _modes(context: Context) -> Image:
    mode = context.attributes.pixmodes.get
    return Image(
        mirrors=(bool(mode(c.PM_RTOL)), bool(mode(c.PM_TTOB))),
        bits=mode(c.PM_SIZE, 32),
        skip=mode(c.PM_OFFSET, 0),
        row_words=mode(c.PM_STRIDE, 0),
        shift=mode(c.PM_SHIFT, 0),
        expands=bool(mode(c.PM_EXPAND)),
        expansions=(mode(c.PM_C0, 0) % 2**32, mode(c.PM_C1, 0) % 2**32),
        add=mode(c.PM_ADD24, 0) & 0xFFFFFF,
        is_depth=bool(mode(c.PM_ZDATA)),
    )


def _rectangle(
    routine: str, x1: int, y1: int, x2: int, y2: int
) -> tuple[Rectangle, tuple[int, int]]:
    left, right = sorted((check.short(routine, "x1", x1), check.short(routine, "x2", x2)))
    bottom, top = sorted((check.short(routine, "y1", y1), check.short(routine, "y2", y2)))
    size = check_size((right - left + 1, top - bottom + 1), f"{routine}: the rectangle")
    return (left, bottom, right, top), size


def source_plane(context: Context) -> tuple[Array, int]:
    """The plane that `readsource` names, and the bits to invert in it."""
    planes, source = context.stage.planes, context.attributes.readsource
    if source == c.SRC_ZBUFFER:
        return (planes.samples or [planes])[0].depth, Z_SIGN
    buffers = planes.buffers(_LAYERS.get(source))
    return buffers.front if source == c.SRC_FRONT else buffers.drawn, 0


def read_plane(routine: str, context: Context, rectangle: Rectangle) -> NDArray[np.uint32]:
    context.run()
    with context.stage.planes.device.active(routine):
        plane, invert = source_plane(context)
        return context.stage.planes.read(plane, rectangle, invert)


def _row_words(routine: str, image: Image, width: int) -> tuple[int, int]:
    """How many words a row's pixels take, and how many there are from row to row."""
    needed = divide_up(image.skip + width * image.bits, 32)
    if 0 < image.row_words < needed:
        raise ArgumentError(
            f"{routine}: a row takes {needed} words, and PM_STRIDE is {image.row_words}"
        )
    return needed, image.row_words or needed


def lrectread(x1: int, y1: int, x2: int, y2: int) -> NDArray[np.uint32]:
    """The pixels between two corners, inclusive, as (H, W) with the bottom row first.

    Each is 0xAABBGGRR, a colour index, or the 24 bits of a signed depth; outside the window, 0.
    Under `pixmode`'s packing, each row is words of packed pixels instead.
    """
    context = idle_window("lrectread")
    rectangle, (width, height) = _rectangle("lrectread", x1, y1, x2, y2)
    modes = _modes(context)
    _, stride = _row_words("lrectread", modes, width)
    pixels: NDArray[Any] = read_plane("lrectread", context, rectangle)
    pixels = np.ascontiguousarray(pixels[:: 1 - 2 * modes.mirrors[1], :: 1 - 2 * modes.mirrors[0]])
    if context.rgb and (component := context.attributes.component) != c.RC_ABGR:
        pixels = pixels >> 8 * (c.RC_RED - component) & 255
    if modes.shift:
        pixels = pixels >> modes.shift if modes.shift > 0 else pixels << -modes.shift
    if modes.expands:
        pixels = np.array(modes.expansions, np.uint32)[pixels & 1]
    if modes.add:
        pixels = pixels & 0xFF000000 | (pixels + modes.add) & 0xFFFFFF
    if (modes.bits, modes.skip, stride) == (32, 0, width):
        return pixels.astype(np.uint32, copy=False)
    bits = np.unpackbits(pixels.astype(">u4").view(np.uint8)).reshape(height, width, 32)
    rows = np.zeros((height, 32 * stride), np.uint8)
    rows[:, modes.skip : modes.skip + width * modes.bits] = bits[..., -modes.bits :].reshape(
        height, -1
    )
    return np.packbits(rows, axis=1).view(">u4").astype(np.uint32)


def rectread(x1: int, y1: int, x2: int, y2: int) -> NDArray[np.uint16]:
    """The low 16 bits of the pixels that `lrectread` would give without `pixmode`."""
    rectangle, _ = _rectangle("rectread", x1, y1, x2, y2)
    return read_plane("rectread", idle_window("rectread"), rectangle).astype(np.uint16)


def _draw_image(context: Context, image: Image) -> None:
    """Through the writemasks, the alpha and stencil tests, and blending or the logicop."""
    a, (left, bottom) = context.attributes, image.origin
    width, height = (math.ceil(side * zoom - 0.5) for side, zoom in zip(image.size, image.zoom))
    area = context.scissor(a.scrmask, (left, left + width - 1, bottom, bottom + height - 1))
    state = context.draw_state(heeds_depth=image.is_depth)
    own = state.effects
    effects = Effects(image=image, depth_sign=Z_SIGN, drawn_box=own.drawn_box, stencil=own.stencil)
    fill = DrawState.filling(area)._replace(indexed=state.indexed, depth_test=state.depth_test)
    if image.is_depth:
        mask = a.zwritemask * (context.layer == NORMAL)
        fill = fill._replace(depth_mask=mask, color_masks=(0, 0), effects=effects)
    else:
        tests = {
            name: getattr(own, name) for name in ("alpha_test", "alpha_reference", "color_to_depth")
        }
        writing = ("operation", "source_factor", "destination_factor", "blend_color", "color_masks")
        fill = fill._replace(
            effects=effects._replace(**tests), **{name: getattr(state, name) for name in writing}
        )
    context.add_fill(PackedState(fill), 4 * abs(image.row_words) * image.size[1])


def _write(routine: str, context: Context, words: NDArray[np.uint32], image: Image) -> None:
    needed, stride = _row_words(routine, image, image.size[0])
    if words.size < (total := stride * (image.size[1] - 1) + needed):
        raise ArgumentError(f"{routine}: the pixels take {total} words, and there are {words.size}")
    _draw_image(context, image._replace(words=Data(words[:total].copy()), row_words=stride))


def lrectwrite(x1: int, y1: int, x2: int, y2: int, pixels: Any) -> None:
    """Draw pixels, as `lrectread` gives them, between two corners, inclusive.

    They may also be bytes, or uint8 arrays: red first in each 32-bit pixel, and in the order of the
    pixels when PM_SIZE is smaller. `pixmode` and `rectzoom` apply.
    """
    context = idle_window("lrectwrite")
    rectangle, size = _rectangle("lrectwrite", x1, y1, x2, y2)
    image = _modes(context)._replace(origin=rectangle[:2], size=size, zoom=context.attributes.zoom)
    _write("lrectwrite", context, check.words("lrectwrite: pixels", pixels, image.bits), image)


def _shorts(what: str, values: Any) -> NDArray[np.uint32]:
    if isinstance(values, bytes | bytearray):
        values = np.frombuffer(values, np.uint16, len(values) // 2)
    return check.integers(what, values).ravel().astype(np.uint16).astype(np.uint32)


def rectwrite(x1: int, y1: int, x2: int, y2: int, pixels: Any) -> None:
    """Like `lrectwrite`, with 16-bit pixels and without `pixmode`."""
    context = idle_window("rectwrite")
    rectangle, size = _rectangle("rectwrite", x1, y1, x2, y2)
    image = Image(origin=rectangle[:2], size=size, zoom=context.attributes.zoom)
    _write("rectwrite", context, _shorts("rectwrite: pixels", pixels), image)


def rectcopy(x1: int, y1: int, x2: int, y2: int, x: int, y: int) -> None:
    """Copy a rectangle of the `readsource`, so that its bottom left is at (x, y).

    The two may overlap. `pixmode` and `rectzoom` apply, and what is outside the window reads as 0.
    """
    context = idle_window("rectcopy")
    rectangle, size = _rectangle("rectcopy", x1, y1, x2, y2)
    origin = check.short("rectcopy", "x", x), check.short("rectcopy", "y", y)
    image = _modes(context)._replace(
        origin=origin, size=size, zoom=context.attributes.zoom, bits=32, skip=0
    )
    left, bottom, right, top = rectangle
    if context.scissor((left, right, bottom, top)) != rectangle:
        _write(
            "rectcopy",
            context,
            read_plane("rectcopy", context, rectangle).ravel(),
            image._replace(row_words=0),
        )
        return
    context.run()
    with context.stage.planes.device.active("rectcopy"):
        plane, invert = source_plane(context)
    copy = context.stage.planes.image_of(plane, rectangle)
    _draw_image(context, image._replace(words=copy.words, row_words=copy.row_words, invert=invert))


def _take_row(context: Context, count: int) -> Rectangle | None:
    """So many pixels from the character position, which moves past them."""
    if not ((pen := context.core.pen).has_cursor and count):
        return None
    left, pen.advance = pen.pixel[0] + pen.advance, pen.advance + count
    return left, pen.pixel[1], left + count - 1, pen.pixel[1]


def _read_row(routine: str, count: int) -> NDArray[np.uint32]:
    context = idle_window(routine)
    row = _take_row(context, check.integer(routine, "count", count, 0, 32767))
    return read_plane(routine, context, row).ravel() if row else np.zeros(0, np.uint32)


def readpixels(count: int) -> NDArray[np.uint16]:
    """So many colour indices, from the character position rightwards. It moves past them."""
    return _read_row("readpixels", count).astype(np.uint16)


def readRGB(count: int) -> tuple[NDArray[np.uint8], ...]:
    """Like `readpixels`, as arrays of red, green and blue."""
    pixels = _read_row("readRGB", count)
    return tuple((pixels >> shift).astype(np.uint8) for shift in (0, 8, 16))


def _write_row(routine: str, count: Any, words: NDArray[np.uint32]) -> None:
    context = idle_window(routine)
    count = check.integer(
        routine, "count", count[0] if count else len(words), 0, min(len(words), 32767)
    )
    if row := _take_row(context, count):
        _write(routine, context, words, Image(origin=(min(row[0], 2**30), row[1]), size=(count, 1)))


def writepixels(*arguments: Any) -> None:
    """writepixels([count,] indices): draw a row from the character position, and move it on."""
    if len(arguments) not in (1, 2):
        raise ArgumentError("writepixels: it takes colour indices, perhaps after their count")
    _write_row("writepixels", arguments[:-1], _shorts("writepixels: indices", arguments[-1]))


def writeRGB(*arguments: Any) -> None:
    """writeRGB([count,] red, green, blue): like `writepixels`, with levels from 0 to 255."""
    channels = [
        check.integers("writeRGB: each channel", channel).ravel() for channel in arguments[-3:]
    ]
    if len(arguments) not in (3, 4) or len(set(map(len, channels))) > 1:
        raise ArgumentError(
            "writeRGB: it takes red, green and blue of one length, perhaps after that"
        )
    pixels = np.stack([*channels, np.full(len(channels[0]), 255)], axis=1).astype(np.uint8)
    _write_row("writeRGB", arguments[:-3], pixels.view("<u4").ravel())


def screenshot(path: str | os.PathLike[str] | None = None) -> NDArray[np.uint8]:
    """What the window and its subwindows show: (H, W, 3), top row first. With a path, save it too.

    This is not in SGI's library.
    """
    context = idle_window("screenshot")
    context.run()
    picture = context.drawable.screenshot()
    if path is not None:
        save_image(picture, path)
    return picture


def readdisplay(x1: int, y1: int, x2: int, y2: int, hints: int = 0) -> NDArray[np.uint32]:
    """What this program's windows show between two corners on the screen, like RGB `lrectread`.

    The rest of the screen is black, and the RD_ hints are ignored.
    """
    (left, bottom, _, _), (width, height) = _rectangle("readdisplay", x1, y1, x2, y2)
    check.word("readdisplay", "hints", hints)
    shown = np.zeros((height, width, 4), np.uint8)
    shown[..., 3] = 255
    for window in screen.windows:
        x, y = window.origin[0] - left, window.origin[1] - bottom
        seen = window.screenshot()[::-1][max(-y, 0) :, max(-x, 0) :]
        covered = shown[max(y, 0) :, max(x, 0) :, :3][: len(seen), : seen.shape[1]]
        covered[:] = seen[: len(covered), : covered.shape[1]]
    return shown.view("<u4")[..., 0]


def words_of(context: Context, *corners: int) -> int:
    """How many `lrectwrite` takes for a rectangle."""
    _, (width, height) = _rectangle("lrectwrite", *corners)
    needed, stride = _row_words("lrectwrite", _modes(context), width)
    return stride * (height - 1) + needed


def _block_size(routine: str, width: int, height: int, factor: int) -> tuple[int, int, int]:
    size = check.integer(routine, "width", width), check.integer(routine, "height", height)
    return (
        *check_size(size, f"{routine}: the size"),
        check.integer(routine, "factor", factor, 1, 2**14),
    )


def packrect(width: int, height: int, factor: int, pixels: Any) -> bytes:
    """The brightness, in a byte, of every so many pixels each way. It is from IRIX's Python."""
    width, height, factor = _block_size("packrect", width, height, factor)
    if (words := check.words("packrect: pixels", pixels, 32)).size != width * height:
        raise ArgumentError(f"packrect: there must be {width * height} pixels, not {words.size}")
    kept = words.reshape(height, width)[::factor, ::factor]
    levels = sum((kept >> 8 * k & 255) * weight for k, weight in enumerate((30, 59, 11))) // 100
    return np.asarray(levels, np.uint8).tobytes()


def unpackrect(width: int, height: int, factor: int, packed: Any) -> NDArray[np.uint32]:
    """Grey pixels for `lrectwrite`, from what `packrect` made."""
    width, height, factor = _block_size("unpackrect", width, height, factor)
    shape = divide_up(height, factor), divide_up(width, factor)
    if (levels := check.integers("unpackrect: packed", packed)).size != math.prod(shape):
        raise ArgumentError(
            f"unpackrect: there must be {math.prod(shape)} bytes, not {levels.size}"
        )
    rows, columns = np.ogrid[:height, :width]
    grey = levels.astype(np.uint8).reshape(shape)[rows // factor, columns // factor]
    return np.asarray(grey * np.uint32(0x10101) | np.uint32(0xFF000000))

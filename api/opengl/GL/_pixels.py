"""Guide chapter 8: drawing, reading and copying pixel rectangles."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._bitplanes import MAX_SIDE
from gpuraster._pipeline._effects import Data, Effects, Image, OpenGlTests, Stencil
from gpuraster._pipeline._inspection import Feedback
from gpuraster._pipeline._packing import PackedState
from gpuraster._pipeline._planes import PixelPlane, overlap, read_bytes, single_sampled
from gpuraster._pipeline._state import DrawState, Rectangle
from gpuraster.api._calls import spellings
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Routine, command, immediate
from ._draw_state import clamps, scissor
from ._errors import invalid_operation
from ._meanings import BUFFERS
from ._pixel_storage import bytes_in, has_target, pack, unpack
from ._pixel_transfer import (
    as_rgba,
    changes_colors,
    depth_words,
    from_rgba,
    levels,
    transfer_depths,
    transfer_indices,
)
from ._pixel_types import FORMATS, INDEX_FORMATS, INTEGER_FORMATS, check_format
from ._raster_position import raster_levels, raster_state
from ._setters import setter
from ._shaded_pixels import draw_zoomed
from ._sources import read_values, source_plane

_COPIED = {
    c.GL_COLOR: c.GL_RGBA,
    c.GL_DEPTH: c.GL_DEPTH_COMPONENT,
    c.GL_STENCIL: c.GL_STENCIL_INDEX,
    c.GL_DEPTH_STENCIL: c.GL_DEPTH_STENCIL,
}
_REORDERED = check.named("GL_", "RED GREEN BLUE ALPHA RG RGB BGR RGBA BGRA")
FAR_AWAY = 1 << 22  # pixels


def checked_size(width: Any, height: Any) -> tuple[int, int]:
    return check.count("width", width, 2 * MAX_SIDE), check.count("height", height, 2 * MAX_SIDE)


def draws_at_raster_position(gl: Context, token: int) -> bool:
    """Whether something at the raster position is drawn. Feedback gets a token in its place."""
    valid = gl[c.GL_CURRENT_RASTER_POSITION_VALID]
    if valid and isinstance(gl.stage.inspector, Feedback):
        position = gl[c.GL_CURRENT_RASTER_POSITION]
        texcoords = gl[0, c.GL_CURRENT_RASTER_TEXTURE_COORDS]
        color = raster_levels(gl) if gl.indexed else gl[c.GL_CURRENT_RASTER_COLOR]
        gl.stage.mark((token, (*position, *color, *texcoords)))
    return bool(valid and gl.stage.inspector is None)


@setter("ZOOM_X ZOOM_Y")
def glPixelZoom(gl: Context, xfactor: float, yfactor: float) -> None:
    """Magnify, shrink or mirror what `glDrawPixels` and `glCopyPixels` draw."""


def _covered(gl: Context, size: tuple[int, ...]) -> Rectangle:
    """By an image at the raster position, when it is zoomed."""
    corner = np.clip(gl[c.GL_CURRENT_RASTER_POSITION][:2], -FAR_AWAY, FAR_AWAY)
    other = corner + np.multiply(size, (gl[c.GL_ZOOM_X], gl[c.GL_ZOOM_Y]))
    ends = np.ceil(np.sort([corner, other], axis=0).clip(-1, MAX_SIDE + 1) - 0.5).astype(int)
    return scissor(gl.values, gl.size, (*ends[0].tolist(), *(ends[1] - ends[0]).tolist()))


def _draw_image(gl: Context, image: Image, format: int) -> None:
    zoom = gl[c.GL_ZOOM_X], gl[c.GL_ZOOM_Y]
    corner = np.clip(gl[c.GL_CURRENT_RASTER_POSITION][:2], -FAR_AWAY, FAR_AWAY)
    if (area := _covered(gl, image.size))[2] < 0:
        return
    origin = np.floor(corner).astype(int)
    image = image._replace(
        origin=tuple(origin.tolist()), phase=tuple((corner - origin).tolist()), zoom=zoom
    )
    state, fill = raster_state(gl), DrawState.filling(area)
    effects = state.effects._replace(image=image._replace(is_depth=format == c.GL_DEPTH_COMPONENT))
    if format == c.GL_STENCIL_INDEX:
        stencil = Stencil(enabled=True, write_mask=gl[c.GL_STENCIL_WRITEMASK] & 255)
        effects = Effects(
            image=image, stencil=stencil, opengl_tests=OpenGlTests(image_is_stencil=True)
        )
    if format == c.GL_DEPTH_STENCIL:
        tests = OpenGlTests(**gl.planes().depth_fields())
        effects = Effects(image=image._replace(is_depth=True), opengl_tests=tests)
        mask = gl.planes().depth_mask * gl[c.GL_DEPTH_WRITEMASK]
        state = state._replace(depth_test=K.PASS_ALWAYS, depth_mask=mask)
    if not (format in (c.GL_COLOR_INDEX, c.GL_DEPTH_COMPONENT) or FORMATS[format]):
        state = state._replace(color_masks=(0, 0))
    state = state._replace(
        viewport=fill.viewport, scissor=area, point_size=fill.point_size, effects=effects
    )
    record, before = gl.stage.record, gl.stage.current()
    gl.set_color(raster_levels(gl))
    try:
        gl.add_fill(PackedState(state), 4 * abs(image.row_words) * image.size[1])
    finally:
        record.current = before


def _draw_pixels(gl: Context, pixels: NDArray[Any], format: int) -> None:
    if format == c.GL_DEPTH_STENCIL:
        return _draw_depths_and_stencils(gl, pixels)
    if format != c.GL_STENCIL_INDEX and gl.needs_shaders():
        held = clamps(gl.values, c.GL_CLAMP_FRAGMENT_COLOR)
        is_depth = format == c.GL_DEPTH_COMPONENT
        image = (
            transfer_depths(gl, pixels) if is_depth else as_rgba(gl, pixels, format, clamps=held)
        )
        return draw_zoomed(gl, image[0], _covered(gl, image.shape[2:0:-1]))
    if format == c.GL_DEPTH_COMPONENT:
        words = depth_words(gl, pixels)
    elif format == c.GL_STENCIL_INDEX or gl.indexed:
        words = transfer_indices(gl, pixels, format).astype(np.uint32)
    else:
        words = levels(as_rgba(gl, pixels, format)).view(np.uint32).copy()
    _, height, width, _ = words.shape
    if words.size:
        _draw_image(gl, Image(Data(words.ravel()), width, size=(width, height)), format)


def _draw_depths_and_stencils(gl: Context, pixels: NDArray[Any]) -> None:
    """Like stencils, the depths meet no test."""
    _draw_pixels(gl, pixels[..., 1:].astype(np.int64), c.GL_STENCIL_INDEX)
    _, height, width, _ = (words := depth_words(gl, pixels[..., :1])).shape
    _draw_image(gl, Image(Data(words.ravel()), width, size=(width, height)), c.GL_DEPTH_STENCIL)


def _check_planes(gl: Context, format: int) -> None:
    planes = gl.planes()
    lacks_depth = format in (c.GL_DEPTH_COMPONENT, c.GL_DEPTH_STENCIL) and not planes.depth
    if lacks_depth or (
        format in (c.GL_STENCIL_INDEX, c.GL_DEPTH_STENCIL) and not planes.has_stencil
    ):
        raise invalid_operation("the framebuffer has no such buffer")


@command(name="glDrawPixels")
def _draw_unpacked(gl: Context, pixels: NDArray[Any], format: int) -> None:
    if format in INTEGER_FORMATS or (gl.indexed and FORMATS[format]):
        raise invalid_operation("integers cannot be drawn, nor colours in colour-index mode")
    _check_planes(gl, format)
    if draws_at_raster_position(gl, c.GL_DRAW_PIXEL_TOKEN) and pixels.size:
        _draw_pixels(gl, pixels, format)


@immediate()
def glDrawPixels(gl: Context, width: int, height: int, format: int, type: int, pixels: Any) -> None:
    """Draw colours, indices, depths or stencil values from the raster position, bottom row
    first."""
    (width, height), (format, type) = checked_size(width, height), check_format(format, type)
    _draw_unpacked(unpack(gl, pixels, format, type, (1, height, width)), format)


def checked_rectangle(x: Any, y: Any, width: Any, height: Any) -> Rectangle:
    x, y, width, height = check.box(x, y, *checked_size(width, height))
    return x, y, x + width - 1, y + height - 1


def _read_bytes(gl: Context, plane: PixelPlane, area: Rectangle, format: int, out: Any) -> None:
    """The short way, for unsigned bytes that need at most another order."""
    left, bottom, right, top = area
    places = bytes_in(gl, out, right + 1 - left, top + 1 - bottom, len(FORMATS[format]))
    with gl.device.active("glReadPixels"):
        read_bytes(gl.device, plane, (left, bottom), FORMATS[format], places)


def _read_window(gl: Context, box: tuple[Any, ...], format: int, out: Any) -> bool:
    """The shortest way, for a window's colours. Returns whether it served."""
    window, buffer = gl.read_window, gl.values[c.GL_READ_BUFFER]
    if not window or gl.read_framebuffer or gl.indexed or not buffer or changes_colors(gl):
        return False
    x, y, width, height = box
    if window.deep:
        return False
    if not (int is type(x) is type(y) is type(width) is type(height) and width > 0 < height):
        return False
    if not (0 <= x <= window.width - width and 0 <= y <= window.height - height):
        return False
    gl.run()
    places = bytes_in(gl, out, width, height, len(FORMATS[format]))
    with gl.device.active("glReadPixels"):
        buffers = window.buffers()
        plane = buffers.front if BUFFERS[buffer][1] else buffers.drawn
        window.copy_out(plane, (x, y), FORMATS[format], places)
    return True


def _converted(gl: Context, area: Rectangle, format: int) -> NDArray[Any]:
    pixels = read_values(gl, area, format)
    if format == c.GL_DEPTH_STENCIL:
        stencils = transfer_indices(gl, pixels[..., 1:].astype(np.int64), c.GL_STENCIL_INDEX)
        return np.concatenate([transfer_depths(gl, pixels[..., :1]), stencils & 255], axis=-1)
    if format == c.GL_DEPTH_COMPONENT:
        return transfer_depths(gl, pixels)
    has_indices = gl.indexed and not gl.read_framebuffer
    if format in INDEX_FORMATS:
        if format == c.GL_COLOR_INDEX and not has_indices:
            raise invalid_operation("there are no colour indices in RGBA mode")
        return transfer_indices(gl, pixels, format)
    stored = source_plane(gl, format).format
    if stored.holds_integers != (format in INTEGER_FORMATS):
        raise invalid_operation("integers can be read only as integers, and nothing else can")
    if stored.holds_integers:
        return from_rgba(pixels, format)
    wish = gl[c.GL_CLAMP_READ_COLOR]
    held = wish == c.GL_TRUE or (wish and stored.storage != K.STORED_FLOATS)
    rgba = as_rgba(gl, pixels, c.GL_COLOR_INDEX if has_indices else c.GL_RGBA, clamps=held)
    return from_rgba(rgba, format, clamps=held)


@immediate()
def glReadPixels(
    gl: Context,
    x: int,
    y: int,
    width: int,
    height: int,
    format: int,
    type: int,
    array: Any = None,
    outputType: Any = bytes,
) -> Any:
    """The pixels of a rectangle, bottom row first; outside the window, 0.

    Unsigned bytes come as bytes, unless `outputType` is None. Other types come as an array whose
    shape has the width first, as from PyOpenGL. With `array`, they are written there instead.
    """
    type, format = check.integer(type), check.integer(format)
    is_usual = type == c.GL_UNSIGNED_BYTE and format in _REORDERED and array is not None
    if is_usual and _read_window(gl, (x, y, width, height), format, array):
        return array
    area, (format, type) = checked_rectangle(x, y, width, height), check_format(format, type)
    plane = source_plane(gl, c.GL_DEPTH_COMPONENT if format == c.GL_DEPTH_STENCIL else format)
    inside = overlap(area, plane.whole)
    is_plain = (
        type == c.GL_UNSIGNED_BYTE
        and format in _REORDERED
        and plane.format.storage == K.STORED_BYTES
    )
    if is_plain and inside == area and not (gl.indexed or changes_colors(gl)):
        if has_target(gl, array):
            _read_bytes(gl, plane, area, format, array)
            return array
        found = np.empty(
            (area[3] + 1 - area[1], area[2] + 1 - area[0], len(FORMATS[format])), np.uint8
        )
        with gl.device.active("glReadPixels"):
            read_bytes(gl.device, plane, area[:2], FORMATS[format], found)
        return pack(gl, found[None], format, type, None, outputType is bytes)
    pixels = _converted(gl, area, format)
    kept: Any = ...
    if check.is_pointer(array) and inside != area:  # from C, what lies outside stays as it is
        left, bottom, right, top = np.subtract(
            inside or (1, 1, 0, 0), area[:2] * 2 if inside else 0
        )
        kept = np.s_[:, bottom : top + 1, left : right + 1]
    return pack(gl, pixels, format, type, array, outputType is bytes, kept=kept)


@command()
def glCopyPixels(gl: Context, x: int, y: int, width: int, height: int, type: int) -> None:
    """Draw a rectangle of the GL_COLOR, GL_DEPTH or GL_STENCIL planes at the raster position."""
    left, bottom, right, top = area = checked_rectangle(x, y, width, height)
    _check_planes(gl, format := check.meaning("type", type, _COPIED))
    plane = source_plane(gl, c.GL_DEPTH_COMPONENT if format == c.GL_DEPTH_STENCIL else format)
    if type == c.GL_COLOR and plane.format.holds_integers:
        raise invalid_operation("integers cannot be copied")
    if not draws_at_raster_position(gl, c.GL_COPY_PIXEL_TOKEN) or left > right or bottom > top:
        return
    if plane.format.storage == K.STORED_BYTES and not (
        gl.indexed or changes_colors(gl) or gl.needs_shaders()
    ):
        with gl.device.active("glCopyPixels"):
            copy = single_sampled(gl.device, plane, area)
        _draw_image(gl, Image(Data(copy.samples[0]), copy.size[0], size=copy.size), format)
    else:
        is_index = gl.indexed and type == c.GL_COLOR
        _draw_pixels(gl, read_values(gl, area, format), c.GL_COLOR_INDEX if is_index else format)


def _typed_read(name: str) -> Callable[..., Any]:
    type = check.SUFFIXES[name.removeprefix("glReadPixels").replace("d", "f")]

    @immediate(name=name)
    def routine(
        gl: Context,
        x: int,
        y: int,
        width: int,
        height: int,
        format: int,
        type: int = type,
        array: Any = None,
        outputType: Any = bytes,
    ) -> Any:
        """`glReadPixels`, for one type."""
        return glReadPixels(x, y, width, height, format, type, array, outputType)

    return routine


def _typed_draw(name: str) -> Routine:
    @immediate(name=name)
    def routine(gl: Context, format: int, pixels: Any) -> None:
        """`glDrawPixels`, with the width and the height from the array's shape, in that order."""
        pixels = check.array(pixels)
        glDrawPixels(
            pixels.shape[0],
            pixels.shape[1],
            format,
            check.SUFFIXES[name.removeprefix("glDrawPixels")],
            pixels,
        )

    return routine


(
    glReadPixelsb, glReadPixelsub, glReadPixelss, glReadPixelsus, glReadPixelsi, glReadPixelsui,
    glReadPixelsf, glReadPixelsd,
) = map(_typed_read, spellings("glReadPixels{b,ub,s,us,i,ui,f,d}"))  # fmt: skip
(
    glDrawPixelsb, glDrawPixelsub, glDrawPixelss, glDrawPixelsus, glDrawPixelsi, glDrawPixelsui,
    glDrawPixelsf,
) = map(_typed_draw, spellings("glDrawPixels{b,ub,s,us,i,ui,f}"))  # fmt: skip

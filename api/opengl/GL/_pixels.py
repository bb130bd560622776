"""Guide chapter 8: drawing, reading and copying pixel rectangles."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._bitplanes import MAX_SIDE
from gpuraster._pipeline._effects import Data, Effects, Image, OpenGlTests, Stencil
from gpuraster._pipeline._inspection import Feedback
from gpuraster._pipeline._state import DrawState, Rectangle
from gpuraster._staging._vertex_logs import COLOR_LEVELS
from gpuraster.api._calls import spellings
from gpuraster.common._arrays import Array
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import command, immediate
from ._draw_state import BUFFERS, scissor
from ._errors import invalid_operation
from ._pixel_storage import check_format, pack, unpack, words_in
from ._pixel_transfer import (
    as_rgba,
    changes_colors,
    depth_words,
    from_rgba,
    levels,
    transfer_depths,
    transfer_indices,
)
from ._raster_position import raster_levels, raster_state
from ._vertices import Routine
from ._viewing import box

_COPIED = {
    c.GL_COLOR: c.GL_RGBA,
    c.GL_DEPTH: c.GL_DEPTH_COMPONENT,
    c.GL_STENCIL: c.GL_STENCIL_INDEX,
}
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


@command()
def glPixelZoom(gl: Context, xfactor: float, yfactor: float) -> None:
    """Magnify, shrink or mirror what `glDrawPixels` and `glCopyPixels` draw."""
    gl.values[c.GL_ZOOM_X], gl.values[c.GL_ZOOM_Y] = check.number(xfactor), check.number(yfactor)


def _draw_image(gl: Context, image: Image, format: int) -> None:
    zoom = gl[c.GL_ZOOM_X], gl[c.GL_ZOOM_Y]
    corner = np.clip(gl[c.GL_CURRENT_RASTER_POSITION][:2], -FAR_AWAY, FAR_AWAY)
    ends = np.ceil(
        np.sort([corner, corner + np.multiply(image.size, zoom)], axis=0).clip(-1, MAX_SIDE + 1)
        - 0.5
    ).astype(int)
    area = scissor(gl.values, gl.size, (*ends[0].tolist(), *(ends[1] - ends[0]).tolist()))
    if area[2] < 0:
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
    state = state._replace(
        viewport=fill.viewport, scissor=area, point_size=fill.point_size, effects=effects
    )
    gl.stage.held_bytes += 4 * abs(image.row_words) * image.size[1]
    stage, color = gl.stage, gl.stage.saved_color()
    stage.colors += COLOR_LEVELS.pack(len(stage.positions), *raster_levels(gl))
    stage.add_fill(state)
    stage.restore_color(color)
    gl.run_if_full()


def _draw_pixels(gl: Context, pixels: NDArray[Any], format: int) -> None:
    if format == c.GL_DEPTH_COMPONENT:
        words = depth_words(gl, pixels)
    elif format == c.GL_STENCIL_INDEX or gl.indexed:
        words = transfer_indices(gl, pixels, format).astype(np.uint32)
    else:
        words = levels(as_rgba(gl, pixels, format)).view(np.uint32).copy()
    _, height, width, _ = words.shape
    _draw_image(gl, Image(Data(words.ravel()), width, size=(width, height)), format)


@command(name="glDrawPixels")
def _draw_unpacked(gl: Context, pixels: NDArray[Any], format: int) -> None:
    if gl.indexed and format not in (c.GL_COLOR_INDEX, c.GL_STENCIL_INDEX, c.GL_DEPTH_COMPONENT):
        raise invalid_operation("colours cannot be drawn in colour-index mode")
    if draws_at_raster_position(gl, c.GL_DRAW_PIXEL_TOKEN) and pixels.size:
        _draw_pixels(gl, pixels, format)


@immediate()
def glDrawPixels(gl: Context, width: int, height: int, format: int, type: int, pixels: Any) -> None:
    """Draw colours, indices, depths or stencil values from the raster position, bottom row
    first."""
    (width, height), (format, type) = checked_size(width, height), check_format(format, type)
    _draw_unpacked(unpack(gl.values, pixels, format, type, (1, height, width)), format)


def source_plane(gl: Context, format: int) -> Array:
    """With all drawing so far in it."""
    gl.run()
    planes = gl.stage.planes
    first = planes.samples[0] if planes.samples else planes
    with planes.device.active("reading pixels"):
        if format in (c.GL_DEPTH_COMPONENT, c.GL_STENCIL_INDEX):
            return first.depth if format == c.GL_DEPTH_COMPONENT else first.stencil
        return (
            planes.buffers().front if BUFFERS[gl[c.GL_READ_BUFFER]][1] else planes.buffers().drawn
        )


def checked_rectangle(x: Any, y: Any, width: Any, height: Any) -> Rectangle:
    x, y, width, height = box(x, y, *checked_size(width, height))
    return x, y, x + width - 1, y + height - 1


def is_inside(gl: Context, rectangle: Rectangle) -> bool:
    left, bottom, right, top = rectangle
    return min(left, bottom) >= 0 and right < gl.size[0] and top < gl.size[1]


def read_pixels(gl: Context, rectangle: Any, format: int) -> tuple[NDArray[Any], int]:
    """From x, y, width and height: pixels as `unpack` gives them, and the format that they have."""
    plane, planes = source_plane(gl, format), gl.stage.planes
    with planes.device.active("reading pixels"):
        words = planes.read(plane, checked_rectangle(*rectangle))[None, ..., None]
    if format == c.GL_DEPTH_COMPONENT:
        return words / K.DEPTH_MAX, format
    if format == c.GL_STENCIL_INDEX or gl.indexed:
        return words.astype(np.int64), format if format == c.GL_STENCIL_INDEX else c.GL_COLOR_INDEX
    if format == c.GL_COLOR_INDEX:
        raise invalid_operation("there are no colour indices in RGBA mode")
    return words.view(np.uint8), c.GL_RGBA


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
    size, (format, type) = checked_size(width, height), check_format(format, type)
    is_stored_form = (format, type) == (c.GL_RGBA, c.GL_UNSIGNED_BYTE) and not gl.indexed
    if array is not None and is_stored_form and not changes_colors(gl):
        plane, planes = source_plane(gl, format), gl.stage.planes
        with planes.device.active("glReadPixels"):
            planes.read(
                plane, checked_rectangle(x, y, *size), out=words_in(gl.values, array, *size)
            )
        return array
    pixels, stored = read_pixels(gl, (x, y, width, height), format)
    if format == c.GL_DEPTH_COMPONENT:
        pixels = transfer_depths(gl, pixels)
    elif format in (c.GL_STENCIL_INDEX, c.GL_COLOR_INDEX):
        pixels = transfer_indices(gl, pixels, format)
    else:
        pixels = from_rgba(as_rgba(gl, pixels, stored), format)
    return pack(gl.values, pixels, format, type, array, outputType is bytes)


@command()
def glCopyPixels(gl: Context, x: int, y: int, width: int, height: int, type: int) -> None:
    """Draw a rectangle of the GL_COLOR, GL_DEPTH or GL_STENCIL planes at the raster position."""
    left, bottom, right, top = rectangle = checked_rectangle(x, y, width, height)
    format = check.meaning("type", type, _COPIED)
    if not draws_at_raster_position(gl, c.GL_COPY_PIXEL_TOKEN) or left > right or bottom > top:
        return
    if type == c.GL_COLOR and is_inside(gl, rectangle) and not (gl.indexed or changes_colors(gl)):
        _draw_image(gl, gl.stage.planes.image_of(source_plane(gl, format), rectangle), format)
    else:
        _draw_pixels(gl, *read_pixels(gl, (x, y, width, height), format))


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

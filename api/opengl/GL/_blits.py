"""Guide chapter 10: copying from one framebuffer to another."""

import itertools

from gpuraster._pipeline._planes import PixelPlane, blit, overlap
from gpuraster.common._arrays import copy_of

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import command
from ._draw_state import scissor
from ._errors import invalid_operation, invalid_value
from ._sources import find_source

_FORMATS = {
    c.GL_COLOR_BUFFER_BIT: c.GL_RGBA,
    c.GL_DEPTH_BUFFER_BIT: c.GL_DEPTH_COMPONENT,
    c.GL_STENCIL_BUFFER_BIT: c.GL_STENCIL_INDEX,
}


def _check_pair(source: PixelPlane, target: PixelPlane, is_color: bool, smooth: bool) -> None:
    a, b = source.format, target.format
    if (a.holds_integers or b.holds_integers or not is_color) and a.storage != b.storage:
        raise invalid_operation("the two buffers' formats do not go together")
    if smooth and a.holds_integers:
        raise invalid_operation("integers cannot be filtered")


def _pairs(gl: Context, mask: int, smooth: bool) -> list[tuple[PixelPlane, PixelPlane]]:
    """The planes to copy from and to. A buffer that either side lacks is left out."""
    _, colors, depth, stencil = gl.attachments()
    pairs = []
    for (bit, format), targets in zip(_FORMATS.items(), (colors, [depth], [stencil])):
        source = find_source(gl, format)
        if not (mask & bit and source):
            continue
        if format != c.GL_RGBA or source.format.holds_integers:
            source = source if len(source.samples) == gl[c.GL_SAMPLES] else source.first_sample()
        for target in filter(None, targets):
            _check_pair(source, target, format == c.GL_RGBA, smooth)
            converts = gl[c.GL_FRAMEBUFFER_SRGB]
            pairs.append((source, target) if converts else (source.linear(), target.linear()))
    return pairs


@command()
def glBlitFramebuffer(
    gl: Context, srcX0: int, srcY0: int, srcX1: int, srcY1: int, dstX0: int, dstY0: int,
    dstX1: int, dstY1: int, mask: int, filter: int,
) -> None:  # fmt: skip
    """Copy a rectangle of some buffers into another, stretched or mirrored to fit.

    The mean of any samples is taken. Only the scissor box limits it.
    """
    source = [check.integer(each) for each in (srcX0, srcY0, srcX1, srcY1)]
    target = [check.integer(each) for each in (dstX0, dstY0, dstX1, dstY1)]
    smooth = check.enum("filter", filter, (c.GL_NEAREST, c.GL_LINEAR)) == c.GL_LINEAR
    if (mask := check.integer(mask)) & ~sum(_FORMATS):
        raise invalid_value(f"{mask:#x} has bits that name no buffer")
    if smooth and mask & ~c.GL_COLOR_BUFFER_BIT:
        raise invalid_operation("depths and stencils cannot be filtered")
    pairs = _pairs(gl, mask, smooth)
    spans = [(ends[2] - ends[0], ends[3] - ends[1]) for ends in (source, target)]
    is_same_size = [*map(abs, spans[0])] == [*map(abs, spans[1])]
    read_samples = gl.read_framebuffer.traits().samples if gl.read_framebuffer else 0
    if (read_samples or (gl[c.GL_SAMPLES] and gl.draw_framebuffer)) and not is_same_size:
        raise invalid_operation("samples cannot be stretched")
    (left, right), (bottom, top) = sorted(target[::2]), sorted(target[1::2])
    area = overlap((left, bottom, right - 1, top - 1), scissor(gl.values, gl.size))
    if not (area and all(itertools.chain(*spans))):
        return
    step = [a / b for a, b in zip(*spans)]
    corner = [start - at * by for start, at, by in zip(source, target, step)]
    with gl.device.active("glBlitFramebuffer"):
        for plane, into in pairs:
            if gl.device.address(plane.samples[0]) == gl.device.address(into.samples[0]):
                plane = plane._replace(samples=tuple(map(copy_of, plane.samples)))  # may overlap
            blit(gl.device, plane, into, area, corner, step, smooth=smooth and not is_same_size)
        gl.note_drawn()

"""Draws a workload with gpuraster, through its public interface."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

import numpy as np
from numpy.typing import NDArray

from .. import Light, Material, Mesh, render
from ..api import irisgl as gl
from ._scenes import Landscape, Workload

DrawFrame = Callable[[int], NDArray[np.uint8]]
"""Draws the frame of that number and reads it back, as (..., H, W, 4) with the top row first."""


def strips_of(work: Workload) -> list[tuple[Any, list[list[float]]]]:
    """Each strip's colour and vertices, as the Python numbers that a program would hold."""
    return list(zip(work.colors, work.positions.reshape(len(work.colors), -1, 3).tolist()))


def _blended(work: Workload) -> Callable[[], None]:
    mesh = Mesh(work.positions, work.indices, work.colors, primitive=work.primitive)
    gl.zbuffer(False)
    gl.blendfunction(gl.BF_SA, gl.BF_MSA)
    return lambda: gl.drawmesh(mesh)


def _landscape(work: Workload, landscape: Landscape) -> Callable[[], None]:
    mesh = Mesh(work.positions, work.indices, work.colors, texcoords=landscape.texcoords)
    height, width, _ = landscape.texture.shape
    gl.texdef2d(1, 4, width, height, landscape.texture, [gl.TX_MINFILTER, gl.TX_MIPMAP_TRILINEAR])
    gl.texbind(gl.TX_TEXTURE_0, 1)
    gl.tevdef(1, [gl.TV_MODULATE])
    gl.tevbind(gl.TV_ENV0, 1)
    gl.fogvertex(gl.FG_PIX_EXP, (landscape.fog_rate / 5.5, *landscape.fog_color))
    gl.fogvertex(gl.FG_ON)
    gl.mmode(gl.MPROJECTION)
    gl.loadmatrix(landscape.projection.T)
    gl.mmode(gl.MVIEWING)
    return lambda: gl.drawmesh(mesh)


def _vertices(work: Workload) -> Callable[[], None]:
    strips = [(int(color.view("<u4")[0]), strip) for color, strip in strips_of(work)]

    def draw() -> None:
        v3f = gl.v3f
        for color, strip in strips:
            gl.cpack(color)
            gl.bgntmesh()
            for x, y, z in strip:
                v3f(x, y, z)
            gl.endtmesh()

    return draw


def _draws(work: Workload) -> Callable[[], None]:
    assert work.instances is not None
    places = list(zip(work.colors.view("<u4").ravel().tolist(), work.instances[:, :3, 3].tolist()))
    square = work.positions.tolist()

    def draw() -> None:
        v3f = gl.v3f
        for color, (dx, dy, dz) in places:
            gl.pushmatrix()
            gl.translate(dx, dy, dz)
            gl.cpack(color)
            gl.bgnpolygon()
            for x, y, z in square:
                v3f(x, y, z)
            gl.endpolygon()
            gl.popmatrix()

    return draw


def _object(work: Workload) -> Callable[[], None]:
    gl.makeobj(name := gl.genobj())
    for strip in np.asarray(work.indices):
        gl.bgntmesh()
        gl.vertices(work.positions[strip], work.colors[strip])
        gl.endtmesh()
    gl.closeobj()
    return lambda: gl.callobj(name)


def build_hierarchy(
    work: Workload, leaf: Callable[[Any], int], group: Callable[[list[tuple[int, Any]]], int]
) -> int:
    """The root. `leaf` makes a list in a colour, and `group` one that calls others at offsets."""
    assert work.instances is not None
    places, size = work.instances[:, :3, 3].astype(float), math.isqrt(len(work.instances))
    leaves, groups = [leaf(color) for color in work.colors], []
    for first in range(0, len(leaves), size):
        offsets = (places[first : first + size] - places[first]).tolist()
        groups.append((group(list(zip(leaves[first:], offsets))), places[first].tolist()))
    return group(groups)


def _hierarchy(work: Workload) -> Callable[[], None]:
    mesh = Mesh(work.positions, work.indices)

    def leaf(color: Any) -> int:
        gl.makeobj(name := gl.genobj())
        gl.c4i(color)
        gl.drawmesh(mesh)
        gl.closeobj()
        return name

    def group(members: list[tuple[int, Any]]) -> int:
        gl.makeobj(name := gl.genobj())
        for member, offset in members:
            gl.pushmatrix()
            gl.translate(*offset)
            gl.callobj(member)
            gl.popmatrix()
        gl.closeobj()
        return name

    root = build_hierarchy(work, leaf, group)
    return lambda: gl.callobj(root)


_STYLES = {
    "blended": _blended,
    "vertices": _vertices,
    "draws": _draws,
    "object": _object,
    "hierarchy": _hierarchy,
}


@contextmanager
def offscreen_window(width: int, height: int) -> Iterator[None]:
    """An RGB window of IRIS GL, whether or not there is a screen."""
    gl.prefsize(width, height)
    with mock.patch.dict(os.environ, GPURASTER_HEADLESS="1"):
        gl.winopen("gpuraster")
    try:
        gl.RGBmode()
        gl.gconfig()
        yield
    finally:
        gl.gexit()


def _rendered(work: Workload) -> DrawFrame:
    surface: dict[str, Any] = {}
    look: dict[str, Any] = {}
    if lights := work.lights:
        material = Material(specular=lights.specular, shininess=lights.shininess)
        surface = {"normals": lights.normals, "material": material}
        lamps = [Light(way, color=color) for way, color in zip(lights.directions, lights.colors)]
        look = {"lighting": lamps, "ambient": lights.ambient}
    mesh = Mesh(work.positions, work.indices, work.colors, primitive=work.primitive, **surface)

    def draw_frame(frame: int) -> Any:
        return render(mesh, work.camera(frame), work.size, work.instances, **look).numpy().color

    return draw_frame


@contextmanager
def contender(work: Workload) -> Iterator[DrawFrame]:
    if work.style == "opaque" and not work.landscape:
        yield _rendered(work)
        return

    width, height = work.size
    with offscreen_window(width, height):
        gl.subpixel(True)
        gl.zbuffer(True)
        draw = _landscape(work, work.landscape) if work.landscape else _STYLES[work.style](work)
        unproject = np.linalg.inv(work.landscape.projection) if work.landscape else np.eye(4)

        def draw_frame(frame: int) -> NDArray[np.uint8]:
            gl.loadmatrix((unproject @ work.camera(frame)).T)
            if gl.getzbuffer():
                gl.czclear(0, 0x7FFFFF)
            else:
                gl.cpack(0)
                gl.clear()
            draw()
            pixels = gl.lrectread(0, 0, width - 1, height - 1)
            return pixels.view(np.uint8).reshape(height, width, 4)[::-1]

        yield draw_frame

"""Draws a workload with gpuraster, through its public interface."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any
from unittest import mock

import numpy as np
from numpy.typing import NDArray

from gpuraster import Light, Material, Mesh, render
from gpuraster.kernels._selection import current_device

from ._clients import client_frames
from ._data_sets import our_frames
from ._front_ends import FrontEnds
from ._opengl_calls import opengl_frames, program_frames
from ._workload import (
    Client,
    DataSet,
    DrawFrame,
    Landscape,
    Program,
    Work,
    Workload,
    build_hierarchy,
)


def _blended(gl: Any, work: Workload) -> Callable[[], None]:
    gl.zbuffer(False)
    gl.blendfunction(gl.BF_SA, gl.BF_MSA)
    return _opaque(gl, work)


def _opaque(gl: Any, work: Workload) -> Callable[[], None]:
    mesh = Mesh(work.positions, work.indices, work.colors, primitive=work.primitive)
    return lambda: gl.drawmesh(mesh)


def _landscape(gl: Any, work: Workload, landscape: Landscape) -> Callable[[], None]:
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


def _vertices(gl: Any, work: Workload) -> Callable[[], None]:
    strips = [(int(color.view("<u4")[0]), strip) for color, strip in work.strips]

    def draw() -> None:
        v3f = gl.v3f
        for color, strip in strips:
            gl.cpack(color)
            gl.bgntmesh()
            for x, y, z in strip:
                v3f(x, y, z)
            gl.endtmesh()

    return draw


def _draws(gl: Any, work: Workload) -> Callable[[], None]:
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


def _object(gl: Any, work: Workload) -> Callable[[], None]:
    gl.makeobj(name := gl.genobj())
    for strip in np.asarray(work.indices):
        gl.bgntmesh()
        gl.vertices(work.positions[strip], work.colors[strip])
        gl.endtmesh()
    gl.closeobj()
    return lambda: gl.callobj(name)


def _hierarchy(gl: Any, work: Workload) -> Callable[[], None]:
    mesh = Mesh(work.positions, work.indices)

    def leaf(color: Any) -> int:
        gl.makeobj(name := gl.genobj())
        gl.c4i(color)
        gl.drawmesh(mesh)
        gl.closeobj()
        return int(name)

    def group(members: list[tuple[int, Any]]) -> int:
        gl.makeobj(name := gl.genobj())
        for member, offset in members:
            gl.pushmatrix()
            gl.translate(*offset)
            gl.callobj(member)
            gl.popmatrix()
        gl.closeobj()
        return int(name)

    root = build_hierarchy(work, leaf, group)
    return lambda: gl.callobj(root)


_STYLES = {
    "opaque": _opaque,
    "blended": _blended,
    "vertices": _vertices,
    "draws": _draws,
    "object": _object,
    "hierarchy": _hierarchy,
}


@contextmanager
def offscreen_window(gl: Any, width: int, height: int) -> Iterator[None]:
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
    shading: dict[str, Any] = {}
    if lights := work.lights:
        material = Material(specular=lights.specular, shininess=lights.shininess)
        surface = {"normals": lights.normals, "material": material}
        lamps = [Light(way, color=color) for way, color in zip(lights.directions, lights.colors)]
        shading = {"lighting": lamps, "ambient": lights.ambient}
    mesh = Mesh(work.positions, work.indices, work.colors, primitive=work.primitive, **surface)

    def draw_frame(frame: int) -> Any:
        return render(mesh, work.camera(frame), work.size, work.instances, **shading).numpy().color

    return draw_frame


def _ids(work: Workload) -> DrawFrame:
    mesh = Mesh(work.positions, work.indices)

    def draw_frame(frame: int) -> Any:
        made = render(mesh, work.camera(frame), work.size, work.instances, outputs=["primitive"])
        return made.numpy().primitive

    return draw_frame


@contextmanager
def _through_opengl(opengl: Any, work: Workload) -> Iterator[DrawFrame]:
    with opengl.offscreen(*work.size):
        yield opengl_frames(opengl.GL, work)


@contextmanager
def _running(opengl: Any, program: Program) -> Iterator[DrawFrame]:
    with opengl.offscreen(*program.size, multisample=bool(program.samples)):
        yield program_frames(opengl.GL, program)


def contender(
    api: FrontEnds, work: Work, through_opengl: bool = False
) -> AbstractContextManager[DrawFrame]:
    if isinstance(work, Program):
        return _running(api.opengl, work)
    if isinstance(work, Client):
        return client_frames(work, api.driver() | {"GPURASTER_DEVICE": current_device().name})
    if isinstance(work, DataSet):
        return nullcontext(our_frames(work))
    if through_opengl:
        return _through_opengl(api.opengl, work)
    if work.style == "ids":
        return nullcontext(_ids(work))
    if work.style == "opaque" and not work.landscape:
        return nullcontext(_rendered(work))
    return irisgl_contender(api.irisgl, work)


@contextmanager
def irisgl_contender(gl: Any, work: Workload) -> Iterator[DrawFrame]:
    width, height = work.size
    with offscreen_window(gl, width, height):
        gl.subpixel(True)
        gl.zbuffer(True)
        draw = (
            _landscape(gl, work, work.landscape)
            if work.landscape
            else _STYLES[work.style](gl, work)
        )
        unproject = np.linalg.inv(work.landscape.projection) if work.landscape else np.eye(4)

        def draw_frame(frame: int) -> NDArray[np.uint8]:
            gl.loadmatrix((unproject @ work.camera(frame)).T)
            if gl.getzbuffer():
                gl.czclear(0, 0x7FFFFF)
            else:
                gl.cpack(0)
                gl.clear()
            draw()
            pixels: NDArray[Any] = gl.lrectread(0, 0, width - 1, height - 1)
            return pixels.view(np.uint8).reshape(height, width, 4)[::-1]

        yield draw_frame

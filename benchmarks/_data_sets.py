"""Many small views of many meshes, as for training: the scene, and both ways of drawing it."""

import math
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster import Mesh, camera, render
from gpuraster._models._shapes import knot

from ._scenes import Options, Scene
from ._workload import DataSet, DrawFrame

_VERTEX_SHADER = """#version 330
uniform mat4 camera; in vec3 position, normal; out vec3 facing;
void main() { gl_Position = camera * vec4(position, 1); facing = normal; }"""
_FRAGMENT_SHADER = """#version 330
in vec3 facing; layout(location = 0) out vec4 normal; layout(location = 1) out int part;
void main() { normal = vec4(normalize(facing), 0); part = 1; }"""


def _knots(options: Options) -> DataSet:
    shape, count = knot(125, 20), options.count(256)
    stretches = np.random.default_rng(0).uniform(0.6, 1, (count, 1, 3)).astype("f4")
    assert shape.indices is not None
    corners = shape.positions[shape.indices]
    normals = np.zeros_like(shape.positions)
    np.add.at(normals, shape.indices, np.cross(*np.diff(corners, axis=1).swapaxes(0, 1))[:, None])
    normals = normals / stretches
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    cameras = np.array([camera.fit(shape.bounds, azimuth=7 * k, zoom=1.3) for k in range(count)])
    return DataSet(
        (128, 128),
        lambda frame: np.roll(cameras, frame, axis=0),
        shape.positions * stretches,
        normals,
        shape.indices,
    )


DATA_SETS = {
    "data-set": Scene("256 meshes of 5,000 triangles at 128x128: depth, normals, parts", _knots, 3)
}


def as_picture(outputs: tuple[NDArray[Any], ...]) -> NDArray[np.uint8]:
    """The normals as colours, and the depths as alpha."""
    depth, normal, _ = outputs
    levels = np.concatenate([normal[..., :3] * 32 + 128, 255 * depth[..., None]], axis=-1)
    return np.asarray(levels * (depth < 1)[..., None], np.uint8)


def our_frames(work: DataSet) -> DrawFrame:
    meshes = [Mesh(a, work.indices, normals=b) for a, b in zip(work.positions, work.normals)]

    def draw_frame(frame: int) -> Any:
        made = render(
            meshes, work.camera(frame), work.size, outputs=("depth", "normal", "part")
        ).numpy()
        return made.depth, made.normal, made.part

    return draw_frame


def opengl_frames(context: Any, work: DataSet, stack: ExitStack) -> DrawFrame:
    """Through moderngl, into one atlas with a read-back for each output."""

    def kept(thing: Any) -> Any:
        stack.callback(thing.release)
        return thing

    (width, height), columns = work.size, math.ceil(math.sqrt(work.views))
    size = columns * width, columns * height
    planes = [kept(context.texture(size, n, dtype=kind)) for n, kind in ((4, "f4"), (1, "i4"))]
    target = kept(context.framebuffer(planes, depth := kept(context.depth_texture(size))))
    program = kept(context.program(_VERTEX_SHADER, _FRAGMENT_SHADER))
    indices = kept(context.buffer(work.indices))
    arrays = [
        kept(
            context.vertex_array(
                program, [(kept(context.buffer(rows)), "3f 3f", "position", "normal")], indices
            )
        )
        for rows in np.concatenate([work.positions, work.normals], axis=2)
    ]
    shape = columns, height, columns, width
    outputs = np.empty(shape, "f4"), np.empty((*shape, 4), "f4"), np.empty(shape, "i4")
    context.enable_only(context.DEPTH_TEST)

    def draw_frame(frame: int) -> Any:
        target.use()
        target.clear()
        for view, matrix in enumerate(np.ascontiguousarray(work.camera(frame).mT, "f4")):
            context.viewport = view % columns * width, view // columns * height, width, height
            program["camera"].write(matrix)
            arrays[view].render()
        for plane, out in zip((depth, *planes), outputs):
            plane.read_into(out)
        return tuple(out.swapaxes(1, 2)[:, :, ::-1] for out in outputs)

    return draw_frame

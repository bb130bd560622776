"""Draws a workload with the machine's own OpenGL, as well as we know how.

Geometry stays in buffers, and draws are indexed and instanced. Many views go into one atlas, with
one read-back. Call-by-call workloads use PyOpenGL with its error checking off.
"""

import importlib
import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels._errors import DeviceError
from ..kernels._settings import thread_count
from ._ours import DrawFrame, strips_of
from ._scenes import Workload

_VERTEX_SHADER = """#version 330
uniform mat4 camera;
in vec3 position;
in vec4 color;
in mat4 placement;
out vec4 shade;
void main() { gl_Position = camera * (%s vec4(position, 1)); shade = color; }"""
_FRAGMENT_SHADER = """#version 330
in vec4 shade;
out vec4 pixel;
void main() { pixel = shade; }"""


def _load_pyopengl() -> Any:
    if sys.platform != "linux":
        raise DeviceError("call-by-call scenes are compared through EGL, which needs Linux")
    os.environ.setdefault("PYOPENGL_PLATFORM", "egl")
    try:
        package: Any = importlib.import_module("OpenGL")
        package.ERROR_CHECKING = package.ERROR_LOGGING = False
        return importlib.import_module("OpenGL.GL")
    except (ImportError, AttributeError) as error:
        raise DeviceError(
            f"PyOpenGL cannot be used ({error}); it comes with the extra bench"
        ) from None


class OpenGL:
    """An offscreen context. Raises DeviceError where there is none to be had."""

    def __init__(self) -> None:
        os.environ.setdefault("LP_NUM_THREADS", str(thread_count()))  # llvmpipe gets our cores
        try:
            self._moderngl = importlib.import_module("moderngl")
            backend = {"backend": "egl"} if sys.platform == "linux" else {}
            self.context = self._moderngl.create_context(standalone=True, **backend)
        except Exception as error:  # moderngl raises nothing more specific
            raise DeviceError(f"there is no OpenGL to compare with: {error}") from None
        self.name: str = self.context.info["GL_RENDERER"]
        self.version: str = self.context.info["GL_VERSION"]

    @contextmanager
    def contender(self, work: Workload) -> Iterator[DrawFrame]:
        with ExitStack() as stack:
            stack.enter_context(self.context)
            if work.style in ("opaque", "blended"):
                yield _Buffered(self._moderngl, self.context, work, stack).draw_frame
            else:
                yield stack.enter_context(_call_by_call(work))


class _Buffered:
    def __init__(self, moderngl: Any, context: Any, work: Workload, stack: ExitStack) -> None:
        def kept(thing: Any) -> Any:
            stack.callback(thing.release)
            return thing

        def buffer(array: NDArray[Any]) -> Any:
            return kept(context.buffer(np.ascontiguousarray(array)))

        self._context, self._work, self._views = context, work, work.views
        self._columns = math.ceil(math.sqrt(self._views))
        self._rows = math.ceil(self._views / self._columns)
        size = (work.size[0] * self._columns, work.size[1] * self._rows)
        depth = None if work.style == "blended" else kept(context.depth_renderbuffer(size))
        self._target = kept(context.framebuffer(kept(context.renderbuffer(size)), depth))
        self._pixels = np.empty((size[1], size[0], 4), np.uint8)

        vertex_shader = _VERTEX_SHADER % ("" if work.instances is None else "placement *")
        self._program = kept(context.program(vertex_shader, _FRAGMENT_SHADER))
        content = [
            (buffer(work.positions), "3f", "position"),
            (buffer(work.colors), "4f1", "color"),
        ]
        if work.instances is not None:
            content.append((buffer(work.instances.mT), "16f/i", "placement"))
        indices = None if work.indices is None else buffer(work.indices)
        mode = getattr(moderngl, work.primitive.upper())
        self._arrays = kept(context.vertex_array(self._program, content, indices, mode=mode))
        self._arrays.instances = 1 if work.instances is None else len(work.instances)
        context.enable_only(moderngl.BLEND if work.style == "blended" else moderngl.DEPTH_TEST)
        context.blend_func = moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA

    def draw_frame(self, frame: int) -> NDArray[np.uint8]:
        width, height = self._work.size
        self._target.use()
        self._target.clear()
        cameras = self._work.camera(frame)
        for view, matrix in enumerate(np.ascontiguousarray(cameras.reshape(-1, 4, 4).mT, "f4")):
            row, column = divmod(view, self._columns)
            self._context.viewport = column * width, row * height, width, height
            self._program["camera"].write(matrix)
            self._arrays.render()
        whole = (0, 0, *self._target.size)
        self._target.read_into(self._pixels, viewport=whole, components=4)
        # This only relabels the pixels: (rows, columns, H, W, 4), top row first.
        return self._pixels.reshape(self._rows, height, self._columns, width, 4).swapaxes(1, 2)[
            :, :, ::-1
        ]


@contextmanager
def _compatibility_context(width: int, height: int) -> Iterator[Any]:
    """glBegin needs a compatibility profile, which moderngl does not make."""
    gl = _load_pyopengl()
    egl = importlib.import_module("OpenGL.EGL")
    display, previous = egl.eglGetCurrentDisplay(), egl.eglGetCurrentContext()
    context = egl.eglCreateContext(display, None, egl.EGL_NO_CONTEXT, None)
    if not context or not egl.eglMakeCurrent(display, None, None, context):
        raise DeviceError("this OpenGL has no compatibility profile")
    try:
        gl.glBindFramebuffer(gl.GL_FRAMEBUFFER, gl.glGenFramebuffers(1))
        planes = {
            gl.GL_COLOR_ATTACHMENT0: gl.GL_RGBA8,
            gl.GL_DEPTH_ATTACHMENT: gl.GL_DEPTH_COMPONENT24,
        }
        for attachment, kind in planes.items():
            gl.glBindRenderbuffer(gl.GL_RENDERBUFFER, buffer := gl.glGenRenderbuffers(1))
            gl.glRenderbufferStorage(gl.GL_RENDERBUFFER, kind, width, height)
            gl.glFramebufferRenderbuffer(gl.GL_FRAMEBUFFER, attachment, gl.GL_RENDERBUFFER, buffer)
        gl.glViewport(0, 0, width, height)
        yield gl
    finally:
        egl.eglMakeCurrent(display, None, None, previous)
        egl.eglDestroyContext(display, context)


def _vertices(gl: Any, work: Workload) -> Callable[[], None]:
    strips = [(color.tolist(), strip) for color, strip in strips_of(work)]

    def draw() -> None:
        vertex = gl.glVertex3f
        for color, strip in strips:
            gl.glColor4ub(*color)
            gl.glBegin(gl.GL_TRIANGLE_STRIP)
            for x, y, z in strip:
                vertex(x, y, z)
            gl.glEnd()

    return draw


def _draws(gl: Any, work: Workload) -> Callable[[], None]:
    assert work.instances is not None
    places = list(zip(work.colors.tolist(), work.instances[:, :3, 3].tolist()))
    square = work.positions.tolist()

    def draw() -> None:
        vertex = gl.glVertex3f
        for (red, green, blue, alpha), (dx, dy, dz) in places:
            gl.glPushMatrix()
            gl.glTranslatef(dx, dy, dz)
            gl.glColor4ub(red, green, blue, alpha)
            gl.glBegin(gl.GL_QUADS)
            for x, y, z in square:
                vertex(x, y, z)
            gl.glEnd()
            gl.glPopMatrix()

    return draw


@contextmanager
def _call_by_call(work: Workload) -> Iterator[DrawFrame]:
    width, height = work.size
    with _compatibility_context(width, height) as gl:
        draw = (_vertices if work.style == "vertices" else _draws)(gl, work)
        pixels = np.empty((height, width, 4), np.uint8)
        gl.glEnable(gl.GL_DEPTH_TEST)
        gl.glDepthFunc(gl.GL_LEQUAL)

        def draw_frame(frame: int) -> NDArray[np.uint8]:
            gl.glLoadMatrixd(np.ascontiguousarray(work.camera(frame).T))
            gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)
            draw()
            gl.glReadPixels(0, 0, width, height, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, pixels)
            return pixels[::-1]

        yield draw_frame

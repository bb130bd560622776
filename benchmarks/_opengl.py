"""Draws a workload with the machine's own OpenGL, as well as we know how.

Geometry stays in buffers, and draws are indexed and instanced. Many views go into one atlas, with
one read-back. Call-by-call workloads use PyOpenGL with its error checking off.
"""

import importlib
import math
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._errors import DeviceError
from gpuraster.common._settings import thread_count

from . import _data_sets
from ._clients import client_frames
from ._opengl_calls import opengl_frames, program_frames
from ._workload import Client, DataSet, DrawFrame, Program, Work, Workload

_VERTEX_SHADER = """
uniform mat4 camera;
uniform vec3 eye, directions[3], colors[3];
uniform float ambient, specular, shininess;
in vec3 position, normal;
in vec2 texcoord;
in vec4 color;
in mat4 placement;
out vec4 shade;
out vec3 ground;  // texture coordinates, and the distance from the eye
void main() {
  vec4 world = vec4(position, 1);
#if INSTANCED
  world = placement * world;
#endif
  gl_Position = camera * world;
  shade = color;
#if LIT
  vec3 n = mat3(placement) * normal, sight = normalize(eye - world.xyz);
  vec3 matte = vec3(ambient), gloss = vec3(0);
  for (int i = 0; i < 3; i++) {
    float facing = max(dot(n, directions[i]), 0);
    float highlight = pow(max(dot(n, normalize(directions[i] + sight)), 0), shininess);
    matte += colors[i] * facing;
    gloss += colors[i] * (facing > 0 ? highlight : 0);
  }
  shade.rgb = min(color.rgb * matte + specular * gloss, 1);
#endif
#if LANDSCAPE
  ground = vec3(texcoord, gl_Position.w);
#endif
}"""
_FRAGMENT_SHADER = """
uniform sampler2D picture;
uniform vec3 fog_color;
uniform float fog_rate;
in vec4 shade;
in vec3 ground;
out vec4 pixel;
void main() {
  pixel = shade;
#if LANDSCAPE
  pixel *= texture(picture, ground.xy);
  pixel.rgb = mix(fog_color, pixel.rgb, exp(-fog_rate * ground.z));
#endif
}"""


def _shaders(work: Workload) -> list[str]:
    features = {"INSTANCED": work.instances, "LIT": work.lights, "LANDSCAPE": work.landscape}
    header = "".join(f"#define {name} {int(x is not None)}\n" for name, x in features.items())
    return [f"#version 330\n{header}{body}" for body in (_VERTEX_SHADER, _FRAGMENT_SHADER)]


def _load_pyopengl() -> Any:
    if sys.platform != "linux":
        raise DeviceError("call-by-call scenes are compared through EGL, which needs Linux")
    os.environ.setdefault("PYOPENGL_PLATFORM", "egl")
    try:
        package: Any = importlib.import_module("OpenGL")
        package.ERROR_CHECKING = package.ERROR_LOGGING = False
        # With checking off, PyOpenGL 3.1 forgets to define this, and then cannot import its EGL.
        vars(importlib.import_module("OpenGL.raw.EGL._errors")).setdefault("_error_checker", None)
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
    def contender(self, work: Work) -> Iterator[DrawFrame]:
        with ExitStack() as stack:
            stack.enter_context(self.context)
            if isinstance(work, Program):
                yield _running(stack.enter_context(compatibility_context(*work.size)), work)
            elif isinstance(work, Client):
                yield stack.enter_context(client_frames(work, {}))
            elif isinstance(work, DataSet):
                yield _data_sets.opengl_frames(self.context, work, stack)
            elif work.style in ("opaque", "blended"):
                yield _Buffered(self._moderngl, self.context, work, stack).draw_frame
            else:
                yield opengl_frames(stack.enter_context(compatibility_context(*work.size)), work)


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

        self._program = program = kept(context.program(*_shaders(work)))
        content = [
            (buffer(work.positions), "3f", "position"),
            (buffer(work.colors), "4f1", "color"),
        ]
        if work.instances is not None:
            content.append((buffer(work.instances.mT), "16f/i", "placement"))
        if lights := work.lights:
            content.append((buffer(lights.normals), "3f", "normal"))
            for name in ("directions", "colors", "ambient", "specular", "shininess"):
                program[name].write(np.array(getattr(lights, name), "f4").tobytes())
        if landscape := work.landscape:
            content.append((buffer(landscape.texcoords), "2f", "texcoord"))
            program["fog_rate"], program["fog_color"] = landscape.fog_rate, landscape.fog_color
            texture = kept(context.texture(landscape.texture.shape[1::-1], 4, landscape.texture))
            texture.build_mipmaps()  # which also selects trilinear filtering
            texture.use()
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
            if self._work.lights:
                eye = np.linalg.inv(matrix)[2]
                self._program["eye"] = tuple(eye[:3] / eye[3])
            self._arrays.render()
        whole = (0, 0, *self._target.size)
        self._target.read_into(self._pixels, viewport=whole, components=4)
        # This only relabels the pixels: (rows, columns, H, W, 4), top row first.
        return self._pixels.reshape(self._rows, height, self._columns, width, 4).swapaxes(1, 2)[
            :, :, ::-1
        ]


def _bind_new_framebuffer(gl: Any, width: int, height: int, samples: int = 0) -> int:
    gl.glBindFramebuffer(gl.GL_FRAMEBUFFER, name := gl.glGenFramebuffers(1))
    planes = {
        gl.GL_COLOR_ATTACHMENT0: gl.GL_RGBA8,
        gl.GL_DEPTH_STENCIL_ATTACHMENT: gl.GL_DEPTH24_STENCIL8,
    }
    for attachment, kind in planes.items():
        gl.glBindRenderbuffer(gl.GL_RENDERBUFFER, buffer := gl.glGenRenderbuffers(1))
        gl.glRenderbufferStorageMultisample(gl.GL_RENDERBUFFER, samples, kind, width, height)
        gl.glFramebufferRenderbuffer(gl.GL_FRAMEBUFFER, attachment, gl.GL_RENDERBUFFER, buffer)
    return int(name)


def _running(gl: Any, program: Program) -> DrawFrame:
    if not program.samples:
        return program_frames(gl, program)
    plain = int(gl.glGetIntegerv(gl.GL_DRAW_FRAMEBUFFER_BINDING))
    sampled = _bind_new_framebuffer(gl, *program.size, program.samples)

    def bind(read: int, drawn: int) -> None:
        gl.glBindFramebuffer(gl.GL_READ_FRAMEBUFFER, read)
        gl.glBindFramebuffer(gl.GL_DRAW_FRAMEBUFFER, drawn)

    def resolve() -> None:
        bind(sampled, plain)
        gl.glBlitFramebuffer(*(0, 0, *program.size) * 2, gl.GL_COLOR_BUFFER_BIT, gl.GL_NEAREST)
        bind(plain, sampled)

    return program_frames(gl, program, resolve)


@contextmanager
def compatibility_context(width: int, height: int) -> Iterator[Any]:
    """glBegin needs a compatibility profile, which moderngl does not make."""
    gl = _load_pyopengl()
    egl = importlib.import_module("OpenGL.EGL")
    display, previous = egl.eglGetCurrentDisplay(), egl.eglGetCurrentContext()
    context = egl.eglCreateContext(display, None, egl.EGL_NO_CONTEXT, None)
    if not context or not egl.eglMakeCurrent(display, None, None, context):
        raise DeviceError("this OpenGL has no compatibility profile")
    try:
        _bind_new_framebuffer(gl, width, height)
        gl.glViewport(0, 0, width, height)
        yield gl
    finally:
        egl.eglMakeCurrent(display, None, None, previous)
        egl.eglDestroyContext(display, context)

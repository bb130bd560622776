"""Puts pictures into a glfw window, through moderngl."""

from typing import Any

import glfw
import moderngl
import numpy as np
from numpy.typing import NDArray

_VERTEX_SHADER = """#version 330 core
out vec2 place;
void main() {
    vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    place = vec2(corner.x, 1 - corner.y);
    gl_Position = vec4(2 * corner - 1, 0, 1);
}"""
_FRAGMENT_SHADER = """#version 330 core
uniform sampler2D picture;
in vec2 place;
out vec4 color;
void main() { color = vec4(texture(picture, place).rgb, 1); }"""


class _Functions:
    """Finds OpenGL's functions through glfw, which knows whether the context is GLX's or EGL's."""

    def load_opengl_function(self, name: str) -> int:
        return glfw.get_proc_address(name) or 0

    def __enter__(self) -> None:
        pass

    def __exit__(self, *exception: object) -> None:
        pass

    def release(self) -> None:
        pass


class Painter:
    def __init__(self, handle: Any) -> None:
        self._handle = handle
        glfw.make_context_current(handle)
        glfw.swap_interval(1)
        moderngl.init_context(_Functions())
        self._gl = moderngl.get_context()
        program = self._gl.program(vertex_shader=_VERTEX_SHADER, fragment_shader=_FRAGMENT_SHADER)
        self._quad = self._gl.vertex_array(program, [])
        self._texture: Any = None
        self._painted_size = (0, 0)

    def take(self, picture: NDArray[np.uint8]) -> None:
        glfw.make_context_current(self._handle)
        size = picture.shape[1::-1]
        if self._texture is None or self._texture.size != size:
            if self._texture is not None:
                self._texture.release()
            self._texture = self._gl.texture(size, 4)
            self._texture.filter = moderngl.NEAREST, moderngl.NEAREST
        self._texture.write(picture)

    def paint(self, size: tuple[int, int], cross: tuple[Any, Any] | None) -> None:
        """The window is `size` of the picture's pixels. `cross` is a place and a colour."""
        glfw.make_context_current(self._handle)
        width, height = real = glfw.get_framebuffer_size(self._handle)
        scale = width / size[0]
        # Some drivers learn of a new size only at a swap.
        for _ in range(1 + (real != self._painted_size)):
            self._gl.scissor = (0, 0, width, height)
            self._gl.clear(viewport=(0, 0, width, height))
            if self._texture is not None:
                self._gl.viewport = (0, 0, *(round(side * scale) for side in self._texture.size))
                self._texture.use()
                self._quad.render(moderngl.TRIANGLE_STRIP, vertices=4)
            if cross:
                (x, y), thickness = (round(each * scale) for each in cross[0]), max(round(scale), 1)
                for line in ((x, 0, thickness, height), (0, y, width, thickness)):
                    self._gl.clear(*(level / 255 for level in cross[1]), viewport=line)
            glfw.swap_buffers(self._handle)
        self._painted_size = real

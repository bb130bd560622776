"""Mesa's llvmpipe, through moderngl, as an independent reference."""

import os

import numpy as np
from support import lack

_VERTEX_SHADER = """#version 330
uniform mat4 camera;
in vec3 position;
in vec4 color;
out vec4 shade;
void main() { gl_Position = camera * vec4(position, 1); shade = color; }"""
_FRAGMENT_SHADER = """#version 330
in vec4 shade;
layout(location = 0) out vec4 color;
layout(location = 1) out int primitive;
void main() { color = shade; primitive = gl_PrimitiveID + 1; }"""


class Mesa:
    def __init__(self):
        os.environ["LIBGL_ALWAYS_SOFTWARE"] = "1"
        try:
            import moderngl

            self.context = moderngl.create_context(standalone=True, backend="egl")
        except Exception:
            lack("Mesa with EGL")
        if "llvmpipe" not in self.context.info["GL_RENDERER"]:
            lack("llvmpipe")
        self.moderngl = moderngl
        self.program = self.context.program(_VERTEX_SHADER, _FRAGMENT_SHADER)

    def render(self, mesh, matrix, size, cull=False, blend=None):
        """Colour, depth and primitive ids, as gpuraster.render gives them."""
        with self.context as context:
            textures = [context.texture(size, 4), context.texture(size, 1, dtype="i4")]
            depth = context.depth_texture(size)
            target = context.framebuffer(textures, depth)
            target.use()
            target.clear()
            flags = self.moderngl.BLEND if blend else self.moderngl.DEPTH_TEST
            context.enable_only(flags | self.moderngl.CULL_FACE * cull)
            if blend:
                context.blend_func = blend
            colors = (
                np.full((len(mesh.positions), 4), 255, "u1") if mesh.colors is None else mesh.colors
            )
            content = [
                (context.buffer(mesh.positions), "3f", "position"),
                (context.buffer(colors), "4f1", "color"),
            ]
            indices = None if mesh.indices is None else context.buffer(mesh.indices)
            self.program["camera"].write(np.ascontiguousarray(matrix.T, "f4"))
            arrays = context.vertex_array(self.program, content, indices)
            arrays.render(getattr(self.moderngl, mesh.primitive.upper()))

            def read(texture, dtype, *channels):
                return np.frombuffer(texture.read(), dtype).reshape(*size[::-1], *channels)[::-1]

            return read(textures[0], "u1", 4), read(depth, "f4"), read(textures[1], "i4") - 1

"""Programs with shaders."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster import camera

from ._props import Draw, ball, enable, orbit, scatter, texture, waves

_LENS = camera.perspective(50, 4 / 3, 1, 60)
_SOLID = """uniform mat4 view; uniform vec4 ball; in vec3 place; out vec3 normal, world;
void main() { normal = place; world = ball.xyz + ball.w * place;
    gl_Position = view * vec4(world, 1); }
"""
_LIGHTING = """uniform vec3 tint; in vec3 normal, world; out vec4 color;
vec3 lit(vec3 n, vec3 way) {
    float shine = pow(max(dot(n, normalize(way + vec3(0, .5, 1))), 0.), 30.);
    return tint * max(dot(n, way), 0.) + .4 * shine;
}
"""
_THREE_LAMPS = """void main() {
    color = vec4(.1 * tint, 1);
    for (int k = 0; k < 3; k++) {
        vec3 way = vec3(6 * k - 6, 5, 3) - world;
        color.rgb += lit(normalize(normal), normalize(way)) * 25. / dot(way, way);
    }
}"""
_SCREEN = "in vec3 place; out vec2 at; void main() { gl_Position = vec4(at = place.xy, 0, 1); }"


class _Program:
    def __init__(self, gl: Any, vertex: str, fragment: str, geometry: str = "") -> None:
        self._gl, self._name, self._places = gl, gl.glCreateProgram(), dict[str, int]()
        for stage, source in {"VERTEX": vertex, "FRAGMENT": fragment, "GEOMETRY": geometry}.items():
            if source:
                shader = gl.glCreateShader(getattr(gl, f"GL_{stage}_SHADER"))
                gl.glShaderSource(shader, f"#version 330\n{source}")
                gl.glCompileShader(shader)
                gl.glAttachShader(self._name, shader)
        gl.glBindAttribLocation(self._name, 0, "place")
        gl.glLinkProgram(self._name)

    def place(self, name: str) -> int:
        if name not in self._places:
            self._places[name] = self._gl.glGetUniformLocation(self._name, name)
        return self._places[name]

    def use(self, **matrices: NDArray[Any]) -> None:
        self._gl.glUseProgram(self._name)
        for name, matrix in matrices.items():
            self._gl.glUniformMatrix4fv(self.place(name), 1, True, matrix.astype("f4"))


def _arrays(gl: Any, points: Any, indices: Any = None) -> int:
    gl.glBindVertexArray(name := gl.glGenVertexArrays(1))
    for target, array in (
        (gl.GL_ARRAY_BUFFER, np.array(points, "f4")),
        (gl.GL_ELEMENT_ARRAY_BUFFER, indices),
    ):
        if array is not None:
            gl.glBindBuffer(target, gl.glGenBuffers(1))
            gl.glBufferData(target, array.nbytes, array, gl.GL_STATIC_DRAW)
    gl.glVertexAttribPointer(0, 3, gl.GL_FLOAT, False, 0, None)
    gl.glEnableVertexAttribArray(0)
    return int(name)


def _cover(gl: Any) -> Draw:
    arrays = _arrays(gl, [(-1, -1, 0), (3, -1, 0), (-1, 3, 0)])

    def draw(_: int) -> None:
        gl.glBindVertexArray(arrays)
        gl.glDrawArrays(gl.GL_TRIANGLES, 0, 3)

    return draw


def _balls(gl: Any, count: int, rings: int) -> Any:
    """Draws them, on one that is huge, with the program that is in use."""
    points, triangles = ball(rings)
    arrays = _arrays(gl, points, triangles)
    balls = [((x, 0.6, z, 0.6), tint[:3]) for x, z, tint in scatter(count, 5)]

    def draw(program: _Program) -> None:
        gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)
        gl.glBindVertexArray(arrays)
        for place, tint in [((0, -20, 0, 20), [0.7] * 3), *balls]:
            gl.glUniform4f(program.place("ball"), *place)
            gl.glUniform3f(program.place("tint"), *tint)
            gl.glDrawElements(gl.GL_TRIANGLES, len(triangles), gl.GL_UNSIGNED_INT, None)

    enable(gl, "DEPTH_TEST CULL_FACE")
    return draw


def _shadow_map(gl: Any, side: int) -> int:
    """A framebuffer, whose texture is left bound."""
    gl.glBindTexture(flat := gl.GL_TEXTURE_2D, image := gl.glGenTextures(1))
    gl.glTexImage2D(
        flat, 0, gl.GL_DEPTH_COMPONENT24, side, side, 0, gl.GL_DEPTH_COMPONENT, gl.GL_FLOAT, None
    )
    gl.glTexParameteri(flat, gl.GL_TEXTURE_MIN_FILTER, gl.GL_LINEAR)
    gl.glBindFramebuffer(gl.GL_FRAMEBUFFER, name := gl.glGenFramebuffers(1))
    gl.glFramebufferTexture2D(gl.GL_FRAMEBUFFER, gl.GL_DEPTH_ATTACHMENT, flat, image, 0)
    return int(name)


def lamps(gl: Any) -> Draw:
    program, balls = _Program(gl, _SOLID, _LIGHTING + _THREE_LAMPS), _balls(gl, 40, 32)

    def draw(frame: int) -> None:
        program.use(view=_LENS @ orbit(frame, 10, 5))
        balls(program)

    return draw


def shadows(gl: Any) -> Draw:
    shaded = """uniform mat4 sun; uniform sampler2DShadow map; void main() {
        float share = texture(map, (sun * vec4(world, 1)).xyz / 2 + vec3(.5, .5, .495));
        color = vec4(.2 * tint + share * lit(normalize(normal), normalize(vec3(3, 8, 2))), 1); }"""
    casting, lit = _Program(gl, _SOLID, "void main() {}"), _Program(gl, _SOLID, _LIGHTING + shaded)
    window, balls = int(gl.glGetIntegerv(gl.GL_FRAMEBUFFER_BINDING)), _balls(gl, 40, 16)
    target = _shadow_map(gl, 1024)
    gl.glDrawBuffer(gl.GL_NONE)
    gl.glTexParameteri(gl.GL_TEXTURE_2D, gl.GL_TEXTURE_COMPARE_MODE, gl.GL_COMPARE_REF_TO_TEXTURE)
    sun = camera.orthographic(-16, 16, -16, 16, 1, 40) @ camera.look_at((6, 16, 4))

    def draw(frame: int) -> None:
        gl.glBindFramebuffer(gl.GL_FRAMEBUFFER, target)
        gl.glViewport(0, 0, 1024, 1024)
        casting.use(view=sun)
        balls(casting)
        gl.glBindFramebuffer(gl.GL_FRAMEBUFFER, window)
        gl.glViewport(0, 0, 640, 480)
        lit.use(view=_LENS @ orbit(frame, 10, 5), sun=sun)
        balls(lit)

    return draw


def crowd(gl: Any) -> Draw:
    vertex = """uniform mat4 view; in vec3 place; out vec3 shade; void main() {
        vec2 cell = vec2(gl_InstanceID % 50, gl_InstanceID / 50) / 5 - 5;
        shade = (.6 + .4 * place.y) * vec3(cell / 10 + .5, 1);
        gl_Position = view * vec4(place * .15 + vec3(cell.x, sin(cell.x + cell.y), cell.y), 1); }"""
    program = _Program(
        gl, vertex, "in vec3 shade; out vec4 color; void main() { color = vec4(shade, 1); }"
    )
    points, triangles = ball(8)
    _arrays(gl, points, triangles)
    enable(gl, "DEPTH_TEST CULL_FACE")

    def draw(frame: int) -> None:
        gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)
        program.use(view=_LENS @ orbit(frame, 10, 5))
        gl.glDrawElementsInstanced(gl.GL_TRIANGLES, len(triangles), gl.GL_UNSIGNED_INT, None, 2500)

    return draw


def blur(gl: Any) -> Draw:
    fragment = """uniform sampler2D picture; uniform float reach; in vec2 at; out vec4 color;
        void main() { color = vec4(0);
            for (int k = 0; k < 9; k++)
                color += texture(picture, at / 2 + reach * vec2(k % 3, k / 3)) / 9; }"""
    program, cover = _Program(gl, _SCREEN, fragment), _cover(gl)
    texture(gl, waves(512, 1))

    def draw(frame: int) -> None:
        program.use()
        gl.glUniform1f(program.place("reach"), 0.01 + 0.002 * math.sin(frame))
        cover(frame)

    return draw


def marching(gl: Any) -> Draw:
    fragment = """uniform float time; in vec2 at; out vec4 color; void main() {
        vec3 way = normalize(vec3(at, 1.5)); float far = 0;
        for (int k = 0; k < 48 && far < 12; k++) {
            float gap = length(mod(way * far + vec3(0, 0, time), 2.) - 1) - .4;
            if (gap < .002) break;
            far += gap;
        }
        color = vec4(exp(-far * vec3(.5, .6, .7)), 1); }"""
    program, cover = _Program(gl, _SCREEN, fragment), _cover(gl)

    def draw(frame: int) -> None:
        program.use()
        gl.glUniform1f(program.place("time"), frame / 50)
        cover(frame)

    return draw


def sparks(gl: Any) -> Draw:
    vertex = (
        "uniform mat4 view; in vec3 place; void main() { gl_Position = view * vec4(place, 1); }"
    )
    geometry = """layout(points) in; layout(triangle_strip, max_vertices = 4) out; out vec2 at;
        void main() { for (int k = 0; k < 4; k++) {
            at = vec2(k & 1, k >> 1) * 2 - 1;
            gl_Position = gl_in[0].gl_Position + vec4(at * .15, 0, 0); EmitVertex(); } }"""
    fragment = """in vec2 at; out vec4 color;
        void main() { color = vec4(.3, .15, .05, .3) * max(1 - dot(at, at), 0.); }"""
    program = _Program(gl, vertex, fragment, geometry)
    _arrays(gl, np.random.default_rng(0).uniform(-4, 4, (20_000, 3)))
    enable(gl, "BLEND")
    gl.glBlendFunc(gl.GL_ONE, gl.GL_ONE)

    def draw(frame: int) -> None:
        gl.glClear(gl.GL_COLOR_BUFFER_BIT)
        program.use(view=_LENS @ orbit(frame, 10, 5))
        gl.glDrawArrays(gl.GL_POINTS, 0, 20_000)

    return draw

"""A fixed set of scenes, whose bytes must be the same on every device."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster import Material, Mesh, Scene, camera, render, use_device
from gpuraster._models._shapes import knot
from gpuraster._pipeline._shaders import compiling_at_once
from gpuraster._rendering._visibility import OUTPUTS
from gpuraster.common._arrays import to_host

from . import _ours
from ._front_ends import FrontEnds
from ._programs import SHADERS
from ._scenes import SCENES, Options

Outputs = list[NDArray[Any]]
Check = Callable[[FrontEnds], Outputs]
_SIZE = (203, 149)  # awkward on purpose: no whole number of tiles or vectors


def _benchmark_scene(name: str) -> Check:
    def draw(api: FrontEnds) -> Outputs:
        work = SCENES[name].make(Options(scale=0.004))
        with _ours.contender(api, work, SCENES[name].through_opengl) as draw_frame:
            return [draw_frame(0)]

    return draw


def _soup(primitive: str, count: int) -> Mesh:
    """Primitives of all sizes around the eye, so that many are clipped."""
    random = np.random.default_rng(4)
    corners = {"triangles": 3, "lines": 2, "points": 1}[primitive]
    reach = 4 * random.random((count, 1, 1)) ** 4
    positions = random.uniform(-2, 2, (count, 1, 3)) + reach * random.normal(
        size=(count, corners, 3)
    )
    return Mesh(
        positions.reshape(-1, 3), colors=random.random((count * corners, 4)), primitive=primitive
    )


_PERSPECTIVE = camera.perspective(70, _SIZE[0] / _SIZE[1], 0.3, 4) @ camera.look_at((0.5, 0.4, 2))


def _all_outputs(mesh: Callable[[], Mesh | Scene], **keywords: Any) -> Check:
    def draw(api: FrontEnds) -> Outputs:
        frame = render(mesh(), _PERSPECTIVE, _SIZE, **keywords).numpy()
        return [*(getattr(frame, name) for name in OUTPUTS), frame.linear_depth()]

    return draw


def _pixel_operations(gl: Any, rgb: bool) -> Outputs:
    """Each z function, blend factor and logicop, on top of all the others."""
    random = np.random.default_rng(5)
    factors = [value for name, value in vars(gl).items() if name.startswith("BF_")]
    with _ours.offscreen_window(gl, *_SIZE):
        (gl.RGBmode if rgb else gl.cmode)()
        gl.gconfig()
        gl.loadmatrix(_PERSPECTIVE.T)
        gl.zbuffer(True)
        for i in range(66):
            gl.zfunction(i % 8)
            gl.logicop(i % 22)
            if i >= 44:
                gl.blendfunction(factors[i % len(factors)], factors[7 * i % len(factors)])
            (gl.wmpack if rgb else gl.writemask)(int(random.integers(2**32)) if i % 5 == 0 else -1)
            gl.subpixel(i % 2 == 1)
            gl.shademodel(gl.FLAT if i % 7 == 0 else gl.GOURAUD)
            block = ("tmesh", "closedline", "qstrip", "point", "polygon")[i % 5]
            getattr(gl, f"bgn{block}")()
            colors = random.random((6, 4)) if rgb else random.uniform(0, 4095, 6)
            gl.vertices(random.uniform(-2, 2, (6, 3)), colors)
            getattr(gl, f"end{block}")()
        outputs: Outputs = [gl.screenshot(), gl.lrectread(0, 0, *_SIZE)]
        gl.readsource(gl.SRC_ZBUFFER)
        return [*outputs, gl.lrectread(0, 0, *_SIZE)]


def _vary_shading(gl: Any, random: np.random.Generator) -> None:
    """Effects that leave a pixel to its nearest fragment."""
    shine = [gl.SPECULAR, *random.random(3), gl.SHININESS, random.uniform(0, 40)]
    gl.lmdef(gl.DEFMATERIAL, 1, [gl.DIFFUSE, *random.random(3), *shine])
    gl.lmdef(gl.DEFLMODEL, 1, [gl.LOCALVIEWER, random.integers(2), gl.TWOSIDE, random.integers(2)])
    place = [*random.normal(size=3), random.integers(2)]
    gl.lmdef(gl.DEFLIGHT, 1, [gl.POSITION, *place, gl.SPOTLIGHT, 2, random.choice([70, 180])])
    gl.lmbind(gl.LMODEL, 1)
    gl.lmbind(gl.LIGHT0, 1)
    gl.lmbind(gl.MATERIAL, int(random.integers(2)))
    texture = random.integers(0, 256, (*random.integers(1, 90, 2), 4), np.uint8)
    filters = [gl.TX_POINT, gl.TX_BILINEAR, gl.TX_MIPMAP_POINT, gl.TX_MIPMAP_TRILINEAR]
    wrap = [gl.TX_WRAP_S, random.choice([gl.TX_REPEAT, gl.TX_CLAMP])]
    height, width, _ = texture.shape
    gl.texdef2d(1, 4, width, height, texture, [gl.TX_MINFILTER, random.choice(filters), *wrap])
    gl.tevdef(1, [random.choice([gl.TV_MODULATE, gl.TV_DECAL])])
    gl.tevbind(gl.TV_ENV0, 1)
    gl.texbind(gl.TX_TEXTURE_0, int(random.random() < 0.7))
    for coordinate in (gl.TX_S, gl.TX_T):
        mode = random.choice([gl.TG_LINEAR, gl.TG_CONTOUR, gl.TG_SPHEREMAP])
        gl.texgen(coordinate, mode, random.normal(size=4))
        gl.texgen(coordinate, gl.TG_ON)
    gl.fogvertex(random.choice([gl.FG_VTX_EXP, gl.FG_PIX_EXP, gl.FG_PIX_EXP2]), (0.05, 0, 0.5, 1))
    gl.fogvertex(random.choice([gl.FG_ON, gl.FG_OFF]))
    gl.shademodel(random.choice([gl.FLAT, gl.GOURAUD, gl.GOURAUD]))


def _vary_fragments(gl: Any, random: np.random.Generator) -> None:
    """Effects that decide which fragments there are, and how they meet the planes."""
    gl.defpattern(1, 16, random.integers(0, 2**16, 16))
    gl.deflinestyle(1, int(random.integers(2**16)))
    gl.clipplane(0, gl.CP_DEFINE, (*random.normal(size=3), 1))
    gl.clipplane(0, random.choice([gl.CP_ON, gl.CP_OFF]))
    for switch in (gl.setpattern, gl.setlinestyle, gl.pntsmooth, gl.linesmooth, gl.polysmooth):
        switch(int(random.random() < 0.3))
    gl.pntsizef(random.uniform(1, 6))
    gl.linewidthf(random.uniform(1, 4))
    gl.polymode(random.choice([gl.PYM_FILL] * 3 + [gl.PYM_LINE, gl.PYM_POINT, gl.PYM_HOLLOW]))
    gl.afunction(int(random.integers(128)), random.choice([gl.AF_ALWAYS, gl.AF_GREATER]))
    gl.stencil(random.random() < 0.5, 2, gl.SF_GEQUAL, 7, gl.ST_DECR, gl.ST_INCR, gl.ST_INVERT)
    gl.blendfunction(gl.BF_SA, gl.BF_MSA)


def random_effects(gl: Any, seed: int, order_free: bool) -> Outputs:
    random = np.random.default_rng(seed)
    with _ours.offscreen_window(gl, *_SIZE):
        gl.stensize(3)
        gl.gconfig()
        gl.mmode(gl.MVIEWING)
        gl.perspective(700, _SIZE[0] / _SIZE[1], 0.3, 4)
        gl.zbuffer(True)
        gl.czclear(0, gl.getgdesc(gl.GD_ZMAX))
        for primitive in ("triangles", "lines", "triangles", "points") * 2:
            gl.loadmatrix(camera.look_at(random.normal(size=3)).T)
            _vary_shading(gl, random)
            if not order_free:
                _vary_fragments(gl, random)
            gl.drawmesh(_soup(primitive, int(random.integers(30, 150))))
        colors = gl.lrectread(0, 0, *_SIZE)
        gl.readsource(gl.SRC_ZBUFFER)
        return [colors, gl.lrectread(0, 0, *_SIZE)]


def _opengl_only(api: FrontEnds) -> Outputs:
    """Several texture units, a cube map, a colour sum, offsets, and multisampled blending."""
    random, g = np.random.default_rng(8), api.opengl.GL
    with api.opengl.offscreen(*_SIZE, multisample=True) as context:
        g.glLoadMatrixd(_PERSPECTIVE.T)
        faces = range(g.GL_TEXTURE_CUBE_MAP_POSITIVE_X, g.GL_TEXTURE_CUBE_MAP_NEGATIVE_Z + 1)
        for unit, target in enumerate((g.GL_TEXTURE_2D, g.GL_TEXTURE_CUBE_MAP)):
            g.glActiveTexture(g.GL_TEXTURE0 + unit)
            g.glTexParameteri(target, g.GL_GENERATE_MIPMAP, True)
            for face in faces if unit else [target]:
                g.glTexImage2Df(face, 0, g.GL_RGBA, 0, g.GL_RGBA, random.random((16, 16, 4)))
            g.glEnable(target)
            for axis in range(3):
                mode = g.GL_REFLECTION_MAP if unit else g.GL_EYE_LINEAR
                g.glTexGeni(g.GL_S + axis, g.GL_TEXTURE_GEN_MODE, mode)
                g.glEnable(g.GL_TEXTURE_GEN_S + axis)
        g.glTexEnvi(g.GL_TEXTURE_ENV, g.GL_TEXTURE_ENV_MODE, g.GL_BLEND)
        for switch in (g.GL_DEPTH_TEST, g.GL_COLOR_SUM, g.GL_POLYGON_OFFSET_FILL):
            g.glEnable(switch)
        g.glSecondaryColor3f(0.1, 0, 0.2)
        g.glBlendFuncSeparate(g.GL_SRC_ALPHA, g.GL_DST_COLOR, g.GL_ONE, g.GL_ONE)
        g.glEnableClientState(g.GL_VERTEX_ARRAY)
        g.glVertexPointerf(_soup("triangles", 100).positions)
        for first in (0, 150):
            g.glDrawArrays(g.GL_TRIANGLES, first, 150)
            g.glEnable(g.GL_BLEND)
            g.glPolygonOffset(1, 2)
        depths = g.glReadPixelsf(0, 0, *_SIZE, g.GL_DEPTH_COMPONENT)
        return [to_host(context.pixels()), depths]


def _shader_scene(name: str) -> Check:
    """The middle of its picture."""

    def draw(api: FrontEnds) -> Outputs:
        work, gl = SHADERS[name].make(Options()), api.opengl.GL
        with _ours.contender(api, work) as draw_frame:
            gl.glEnable(gl.GL_SCISSOR_TEST)
            gl.glScissor(300, 220, 41, 29)
            return [draw_frame(0)]

    return draw


def _transform_feedback(api: FrontEnds) -> Outputs:
    """Of a geometry shader that emits 0 to 2 points for each."""
    g = api.opengl.GL
    sources = {
        g.GL_VERTEX_SHADER: "void main() {}",
        g.GL_GEOMETRY_SHADER: """layout(points) in; layout(points, max_vertices = 2) out;
            out float wave;
            void main() {
                int n = gl_PrimitiveIDIn;
                for (int k = 0; k < n % 3; k++) { wave = sin(float(n + k)); EmitVertex(); }
            }""",
    }
    with api.opengl.offscreen(8, 8):
        program, target = g.glCreateProgram(), g.GL_TRANSFORM_FEEDBACK_BUFFER
        for kind, source in sources.items():
            g.glShaderSource(shader := g.glCreateShader(kind), f"#version 330\n{source}")
            g.glCompileShader(shader)
            g.glAttachShader(program, shader)
        g.glTransformFeedbackVaryings(program, 1, ["wave"], g.GL_INTERLEAVED_ATTRIBS)
        g.glLinkProgram(program)
        g.glUseProgram(program)
        g.glBindBufferBase(target, 0, g.glGenBuffers(1))
        g.glBufferData(target, np.zeros(300, np.float32), g.GL_STREAM_READ)
        g.glEnable(g.GL_RASTERIZER_DISCARD)
        g.glBeginTransformFeedback(g.GL_POINTS)
        g.glDrawArrays(g.GL_POINTS, 0, 300)
        g.glEndTransformFeedback()
        return [np.frombuffer(g.glGetBufferSubData(target, 0, 1200), np.float32)]


def _compiled(check: Check) -> Check:
    def draw(api: FrontEnds) -> Outputs:
        with compiling_at_once():
            return check(api)

    return draw


def _surfaces(api: FrontEnds) -> Outputs:
    """Physical shading, with a cut-out and a blended mesh."""
    shape, texture = knot(40, 8), np.random.default_rng(3).random((8, 8, 4))
    materials = (Material(texture, metallic=0.5, alpha=alpha) for alpha in (None, "mask", "blend"))
    meshes = [
        Mesh(
            np.roll(shape.positions, k, 1),
            shape.indices,
            texcoords=shape.positions[:, :2],
            material=each,
        )
        for k, each in enumerate(materials)
    ]
    frame = render(Scene(meshes), _PERSPECTIVE, (67, 49), textures=True, shading="pbr").numpy()
    return [frame.color, frame.normal, frame.interpolate(np.tile(shape.positions, (3, 1)))]


def _walked_tree(api: FrontEnds) -> Outputs:
    random = np.random.default_rng(9)
    instances = np.tile(np.diag([0.2, 0.2, 0.2, 1]), (80, 1, 1))
    instances[:, :3, 3] = random.uniform(-2, 2, (80, 3))
    frame = render(knot(300, 12), _PERSPECTIVE, _SIZE, instances).numpy()
    return [getattr(frame, name) for name in OUTPUTS]


def _far_parts() -> Scene:
    shape, far = knot(40, 8), np.array([5e5, 5e6, 0])
    transforms = np.tile(np.eye(4), (3, 1, 1))
    transforms[:, :3, 3] = np.eye(3) - far
    return Scene([Mesh(shape.positions + far, shape.indices, shape.colors)] * 3, transforms)


CHECKS: dict[str, Check] = {
    "clipped triangles": _all_outputs(lambda: _soup("triangles", 400)),
    "clipped lines": _all_outputs(lambda: _soup("lines", 2000)),
    "clipped points": _all_outputs(lambda: _soup("points", 5000)),
    "lit and culled": _all_outputs(lambda: knot(200, 16), lighting=True, cull="back"),
    "RGB pixel operations": lambda api: _pixel_operations(api.irisgl, rgb=True),
    "colour-map pixel operations": lambda api: _pixel_operations(api.irisgl, rgb=False),
    "lights, textures and fog": lambda api: random_effects(api.irisgl, 6, order_free=True),
    "styles, stencil and antialiasing": lambda api: random_effects(api.irisgl, 7, order_free=False),
    "OpenGL's own features": _opengl_only,
    "instances with a tree": _walked_tree,
    "parts, tints and survey coordinates": _all_outputs(_far_parts, instance_colors=np.eye(3)),
    "physical, cut-out and blended surfaces": _surfaces,
    **{name: _shader_scene(name) for name in ("sh-shadows", "sh-blur", "sh-marching", "sh-sparks")},
    "transform feedback": _transform_feedback,
    "compiled shaders": _compiled(_shader_scene("sh-marching")),
    **{name: _benchmark_scene(name) for name in SCENES},
}


def differences(api: FrontEnds, device: str) -> Iterator[tuple[str, int]]:
    """For each scene, the number of bytes in which a device differs from the CPU."""
    for name, draw in CHECKS.items():
        outputs = []
        for drawer in ("cpu", device):
            use_device(drawer)
            outputs.append(
                np.frombuffer(b"".join(array.tobytes() for array in draw(api)), np.uint8)
            )
        yield name, int(np.count_nonzero(outputs[0] != outputs[1]))

"""What shaders draw, beside Mesa and on both devices."""

import ctypes

import numpy as np
import pytest
from opengl_drawing import *
from osmesa import HEIGHT, WIDTH, like_mesa

from gpuraster._pipeline._shaders import Shaders, compiling_at_once
from gpuraster.api import opengl
from gpuraster.api.opengl.GL import *

BODIES = {
    "trigonometry": "color = .5 + .5 * vec4(sin(5 * at), atan(at.y, at.x) / 3.2, acos(at.x) / 4);",
    "powers": "color = vec4(pow(abs(at), vec2(2.2)), exp(-3 * length(at)), log(2 + at.x));",
    "geometry": """vec3 n = normalize(vec3(at, .7));
        color = vec4(abs(refract(vec3(0, 0, -1), n, .6) + cross(n, n.zxy)) / 2, dot(n, n.yzx));""",
    "matrices": """mat3 m = mat3(2) + outerProduct(vec3(at, 1), vec3(.3, at));
        color = vec4(abs(inverse(transpose(m)) * vec3(1)), determinant(m) / 20);""",
    "integers": """ivec2 p = ivec2(gl_FragCoord.xy);
        uint h = uint(p.x * 73 ^ p.y * 19) * 2654435761u;
        color = vec4(h >> 24, h >> 8 & 255u, p.x / 3 % 7 * 30, 255) / 255;""",
    "loops": """color = vec4(0, 0, 0, 1);
        for (int i = 0; i < int(gl_FragCoord.x); i++) {
            if (i % 3 == 1) continue;
            if (i > gl_FragCoord.y) break;
            switch (i & 3) { case 0: color.r += .07; case 2: color.g += .04; break;
                             default: color.b += .08; }
        }""",
    "arrays": """float v[4] = float[](.1, .4, .7, 1); int k = int(gl_FragCoord.x) & 3;
        v[int(gl_FragCoord.y) & 3] = .25; color = vec4(v[k], v[3 - k], v.length() / 8., 1);""",
    "derivatives": "color = vec4(abs(dFdx(at.x * at.x)) * 9, fwidth(at.y) * 9, dFdy(at.x), 1);",
    "discard": "if (int(gl_FragCoord.x) % 5 == 0) discard; color = vec4(abs(at), 0, 1);",
}


@like_mesa(*BODIES, levels=3)
def test_the_language(name):
    painting(BODIES[name])
    cover()


@like_mesa(stray=4)
def test_functions_structures_and_a_depth_of_its_own():
    enable("DEPTH_TEST")
    declarations = """struct Ball { vec2 centre; float radius; };
        bool hit(Ball ball, out float z, inout vec4 tint) {
            float far = distance(at, ball.centre);
            if (far > ball.radius) return false;
            z = far; tint.g = far; return true;
        }"""
    body = "color = vec4(1); if (!hit(Ball(vec2(.1), .8), gl_FragDepth, color)) discard;"
    painting(body, declarations)
    cover()


@like_mesa(levels=3, stray=8)
def test_the_built_in_variables_of_the_fixed_functions():
    in_perspective()
    glLightfv(GL_LIGHT0, GL_POSITION, (1, 2, 3, 0))
    texture()
    vertex = """varying vec3 n; void main() { gl_Position = ftransform(); gl_FrontColor = gl_Color;
        n = gl_NormalMatrix * gl_Normal; gl_TexCoord[0] = gl_MultiTexCoord0; }"""
    fragment = """varying vec3 n; uniform sampler2D picture; void main() {
        float facing = dot(normalize(n), normalize(gl_LightSource[0].position.xyz));
        gl_FragColor = gl_Color * facing + texture2D(picture, gl_TexCoord[0].st) / 4.; }"""
    program_of(vertex, fragment, version=120)
    draw_dome()


@pytest.mark.parametrize("place", ["ftransform()", "gl_ModelViewProjectionMatrix * gl_Vertex"])
def test_a_shader_gives_the_very_depths_of_the_fixed_functions(place, device):
    def depths():
        glClear(GL_DEPTH_BUFFER_BIT)
        draw_dome()
        return glReadPixels(0, 0, WIDTH, HEIGHT, GL_DEPTH_COMPONENT, GL_FLOAT)

    with opengl.offscreen(WIDTH, HEIGHT):
        in_perspective()
        glEnable(GL_DEPTH_TEST)
        fixed = depths()
        program_of(f"void main() {{ gl_Position = {place}; }}", "void main() {}", version=120)
        assert np.array_equal(depths(), fixed)
        assert len(np.unique(fixed)) > 100


@like_mesa("vertex", "fragment", levels=3, stray=8)
def test_the_fixed_functions_stand_in_for_a_missing_stage(stage):
    in_perspective()
    enable("LIGHTING LIGHT0 FOG")
    glFogf(GL_FOG_DENSITY, 0.2)
    if stage == "vertex":
        program_of(None, "void main() { gl_FragColor = gl_Color.bgra; }", version=110)
    else:
        body = "gl_Position = ftransform(); gl_FrontColor = gl_Color; gl_FogFragCoord = 2.;"
        program_of(f"void main() {{ {body} }}", version=110)
    draw_dome()


LOOKUPS = {
    "1D": "texture(s, at.x)",
    "2D": "textureOffset(s, at, ivec2(1, -2)) / 2 + texelFetch(s, textureSize(s, 0) - 1, 0) / 2",
    "3D": "textureProj(s, vec4(at, .3, 2))",
    "2DArray": "texture(s, vec3(at, 1.2 + at.x))",
    "2DRect": "texture(s, at * 2 + 2)",
    "Cube": "texture(s, vec3(at, .4))",
}


@like_mesa(*LOOKUPS, levels=3, stray=24)
def test_each_kind_of_texture(kind):
    names = {"2DArray": "2D_ARRAY", "2DRect": "RECTANGLE", "Cube": "CUBE_MAP"}
    target = named(f"TEXTURE_{names.get(kind, kind)}")
    if kind in ("2DArray", "2DRect"):
        size = (4,) * (3 if kind == "2DArray" else 2)
        new_texture(target, GL_RGBA8, *size, filter=GL_LINEAR, texels=noise(*size, 4))
    else:
        texture(target)
        glTexParameteri(target, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE)
        glTexParameteri(target, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE)
    painting(f"color = {LOOKUPS[kind]};", f"uniform sampler{kind} s;")
    cover()


@like_mesa()
def test_a_buffer_texture():
    name = buffer_of(GL_TEXTURE_BUFFER, noise(WIDTH, 4))
    glBindTexture(GL_TEXTURE_BUFFER, glGenTextures(1))
    glTexBuffer(GL_TEXTURE_BUFFER, GL_RGBA8, name)
    painting("color = texelFetch(s, int(gl_FragCoord.x));", "uniform samplerBuffer s;")
    cover()


@like_mesa()
def test_a_loop_may_pick_the_sampler_of_a_structure():
    declarations = (
        "struct Lamp { sampler2D map; float share; }; uniform Lamp lamps[3]; uniform int n;"
    )
    body = "for (int i = 0; i < n; i++) color += texture(lamps[i].map, vec2(.4)) * lamps[i].share;"
    program = painting(f"color = vec4(0); {body}", declarations)
    for k in range(3):
        glActiveTexture(GL_TEXTURE0 + k)
        new_texture(GL_TEXTURE_2D, GL_RGBA8, 1, 1, texels=noise(4, seed=k))
        glUniform1i(glGetUniformLocation(program, f"lamps[{k}].map"), k)
        glUniform1f(glGetUniformLocation(program, f"lamps[{k}].share"), 0.5)
    glUniform1i(glGetUniformLocation(program, "n"), 2)
    cover()


@like_mesa(levels=12, stray=64)
def test_samplers_and_generated_mipmaps():
    new_texture(GL_TEXTURE_2D, GL_RGBA8, 16, 16, texels=noise(16, 16, 4))
    glGenerateMipmap(GL_TEXTURE_2D)
    glBindSampler(0, sampler := glGenSamplers(1))
    glSamplerParameteri(sampler, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR)
    glSamplerParameterf(sampler, GL_TEXTURE_MAX_LOD, 2.5)
    glSamplerParameteriv(sampler, GL_TEXTURE_WRAP_S, [GL_CLAMP_TO_BORDER])
    glSamplerParameterfv(sampler, GL_TEXTURE_BORDER_COLOR, [1, 0.5, 0, 1])
    painting("color = textureLod(s, at, 2 + at.y);", "uniform sampler2D s;")
    cover()
    found = [
        asked(glGetSamplerParameterfv, sampler, GL_TEXTURE_MAX_LOD, dtype="f4"),
        asked(glGetSamplerParameteriv, sampler, GL_TEXTURE_WRAP_S),
        glIsSampler(sampler),
    ]
    for suffix, dtype in (("Iiv", "i4"), ("Iuiv", "u4")):
        for stem, owner in (("Sampler", sampler), ("Tex", GL_TEXTURE_2D)):
            place = owner, GL_TEXTURE_BORDER_COLOR
            named(f"gl{stem}Parameter{suffix}")(*place, np.array([1, 2, 300, 4], dtype))
            found += [asked(named(f"glGet{stem}Parameter{suffix}"), *place, dtype=dtype, count=4)]
    glDeleteSamplers(1, [sampler])
    return found, glIsSampler(sampler)


@like_mesa(stray=6)
def test_a_geometry_shader():
    geometry = """layout(points) in; layout(triangle_strip, max_vertices = 4) out; out vec4 tint;
        void main() {
            for (int k = 0; k < 4; k++) {
                gl_Position = gl_in[0].gl_Position + vec4(k & 1, k >> 1, 0, 0) * .37;
                tint = vec4(k / 3., gl_PrimitiveIDIn / 2., 1, 1); EmitVertex();
            }
        }"""
    program_of(PLAIN, "in vec4 tint; out vec4 color; void main() { color = tint; }", geometry)
    attribute(0, [(-0.8, -0.7), (0.1, 0.2), (0.3, 0.1)])
    glDrawArrays(GL_POINTS, 0, 3)


@like_mesa(*["Arrays", "Elements", "Base", "Range", "Multi", "Both", "Restart"], stray=12)
def test_ways_of_drawing(way):
    vertex = """in vec4 place; layout(location = 1) in vec2 shift; flat out vec4 tint;
        void main() { gl_Position = place + vec4(shift, 0, 0);
                      tint = vec4(gl_VertexID / 8., gl_InstanceID / 3., 1, 1); }"""
    program_of(vertex, "flat in vec4 tint; out vec4 color; void main() { color = tint; }")
    glBindVertexArray(arrays := glGenVertexArrays(1))
    attribute(0, [(k / 7 - 0.9, k % 2 * 0.43 - 0.9) for k in range(8)])
    attribute(1, [(0, 0), (0.3, 0.9)])
    glVertexAttribDivisor(1, 2)
    glProvokingVertex(GL_FIRST_VERTEX_CONVENTION)
    buffer_of(GL_ELEMENT_ARRAY_BUFFER, np.array([0, 1, 2, 3, 4, 5, 4, 5, 6, 7], "u4"))
    indices = GL_TRIANGLE_STRIP, 5, GL_UNSIGNED_INT, None
    if way == "Restart":
        enable("PRIMITIVE_RESTART")
        glPrimitiveRestartIndex(3)
        glDrawElements(GL_TRIANGLE_STRIP, 10, GL_UNSIGNED_INT, None)
    elif way == "Multi":
        counts, starts = np.array([3, 3], "i4"), (ctypes.c_void_p * 2)(0, 4)
        bases = np.array([0, 4], "i4")
        glMultiDrawElementsBaseVertex(GL_TRIANGLES, counts, GL_UNSIGNED_INT, starts, 2, bases)
    else:
        {
            "Arrays": lambda: glDrawArraysInstanced(GL_TRIANGLE_STRIP, 1, 6, 3),
            "Elements": lambda: glDrawElementsInstanced(*indices, 4),
            "Base": lambda: glDrawElementsBaseVertex(*indices, 2),
            "Range": lambda: glDrawRangeElementsBaseVertex(indices[0], 0, 4, *indices[1:], 3),
            "Both": lambda: glDrawElementsInstancedBaseVertex(*indices, 3, 1),
        }[way]()
    glDisableVertexAttribArray(1)
    was_there = glIsVertexArray(arrays)
    glDeleteVertexArrays(1, [arrays])
    return was_there, glIsVertexArray(arrays)


@like_mesa(levels=3)
def test_blending_with_two_colours():
    def bind(program):
        glBindFragDataLocation(program, 0, "color")
        glBindFragDataLocationIndexed(program, 0, 1, "share")

    backdrop()
    body = "color = vec4(.9, .1, .5, .5); share = vec4(abs(at), .5, 1);"
    program = painting(body, "out vec4 share;", before_link=bind)
    glEnablei(GL_BLEND, 0)
    glBlendFunc(GL_SRC1_COLOR, GL_ONE_MINUS_SRC1_COLOR)
    glBlendEquationSeparate(GL_FUNC_ADD, GL_FUNC_SUBTRACT)
    cover()
    glDisablei(GL_BLEND, 1)
    places = glGetFragDataLocation(program, "share"), glGetFragDataIndex(program, "share")
    return places, glIsEnabledi(GL_BLEND, 0), glIsEnabledi(GL_BLEND, 1)


@like_mesa(stray=6)
def test_each_face_has_its_own_stencil():
    enable("STENCIL_TEST")
    glStencilFuncSeparate(GL_BACK, GL_ALWAYS, 0x5A, 255)
    glStencilMaskSeparate(GL_BACK, 0x0F)
    glStencilOpSeparate(GL_BACK, GL_KEEP, GL_KEEP, GL_REPLACE)
    glStencilOpSeparate(GL_FRONT, GL_KEEP, GL_KEEP, GL_INCR)
    painting("color = vec4(gl_FrontFacing, 1, 0, 1);")
    attribute(0, [(-0.9, -0.9), (0.6, -0.8), (0, 0.9), (-0.5, 0.8), (0.9, 0.7), (0.1, -0.9)])
    glDrawArrays(GL_TRIANGLES, 0, 6)


@like_mesa(draws=False)
def test_transform_feedback():
    def capture(program):
        names = (ctypes.c_char_p * 2)(b"twice", b"number")
        texts = ctypes.cast(names, ctypes.POINTER(ctypes.POINTER(ctypes.c_char)))
        glTransformFeedbackVaryings(program, 2, texts, GL_INTERLEAVED_ATTRIBS)

    vertex = """in vec4 place; out vec2 twice; out float number;
        void main() { gl_Position = place; twice = 2 * place.xy; number = gl_VertexID; }"""
    program = program_of(vertex, before_link=capture)
    name = buffer_of(GL_TRANSFORM_FEEDBACK_BUFFER, np.zeros(24, "f4"))
    glBindBufferRange(GL_TRANSFORM_FEEDBACK_BUFFER, 0, name, 8, 80)
    attribute(0, [(0, 0), (1, 0), (0, 1), (1, 2)])
    enable("RASTERIZER_DISCARD")
    glBeginTransformFeedback(GL_TRIANGLES)
    glDrawArrays(GL_TRIANGLE_STRIP, 0, 4)
    glEndTransformFeedback()
    size, kind, text = np.zeros(1, "i4"), np.zeros(1, "u4"), ctypes.create_string_buffer(16)
    glGetTransformFeedbackVarying(program, 0, 16, None, size, kind, text)
    return (
        np.frombuffer(glGetBufferSubData(GL_TRANSFORM_FEEDBACK_BUFFER, 0, 96), "f4"),
        asked(glGetIntegeri_v, GL_TRANSFORM_FEEDBACK_BUFFER_BINDING, 0) == name,
        asked(glGetInteger64i_v, GL_TRANSFORM_FEEDBACK_BUFFER_SIZE, 0, dtype="i8"),
        (size, kind, text.value),
    )


@like_mesa(True, False)
def test_drawing_may_wait_on_a_query(shows):
    painting(f"if ({str(not shows).lower()} && at.x > -9) discard; color = vec4(.2);")
    glBeginQuery(GL_ANY_SAMPLES_PASSED, query := int(np.ravel(glGenQueries(1))[0]))
    cover()
    glEndQuery(GL_ANY_SAMPLES_PASSED)
    glClearColor(0, 0, 1, 1)
    glClear(GL_COLOR_BUFFER_BIT)
    painting("color = vec4(1, 0, 0, 1);")
    glBeginConditionalRender(query, GL_QUERY_WAIT)
    cover()
    glEndConditionalRender()


@like_mesa(stray=4)
def test_clip_control_turns_the_picture_and_the_depths():
    enable("DEPTH_TEST")
    glClipControl(GL_UPPER_LEFT, GL_ZERO_TO_ONE)
    painting("color = vec4(abs(at), gl_FragCoord.z, 1);")
    attribute(0, [(-0.9, -0.8, -0.5), (0.8, -0.7, 0.4), (0.1, 0.5, 0.9)])
    glDrawArrays(GL_TRIANGLES, 0, 3)


def test_a_program_gives_the_same_bytes_once_it_is_compiled(device, monkeypatch):

    def picture():
        with opengl.offscreen(WIDTH, HEIGHT):
            for unit, (filter, internal) in enumerate([(GL_LINEAR, GL_RGBA), (GL_NEAREST, GL_RGB)]):
                glActiveTexture(GL_TEXTURE0 + unit)
                glBindTexture(GL_TEXTURE_2D, unit)
                texture(internal=internal, filter=filter)
            glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE)
            parts = "; sum += color;".join(f"{{ {BODIES[k]} }}" for k in sorted(BODIES))
            body = (
                f"vec4 sum = texture(s, at) + texture(t, at); {parts}; color = fract(sum + color);"
            )
            glUniform1i(glGetUniformLocation(painting(body, "uniform sampler2D s, t;"), "t"), 1)
            cover()
            return glReadPixels(0, 0, WIDTH, HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE)

    interpreted, usual, used = picture(), Shaders.on, []
    monkeypatch.setattr(Shaders, "on", lambda *given: used.append(usual(*given)) or used[-1])
    with compiling_at_once():
        assert picture() == interpreted
    assert len(set(interpreted)) > 200
    assert used
    assert all(each.compiled for each in used)


def test_an_endless_loop_ends():
    with opengl.offscreen(1, 1) as context:
        painting("color = vec4(0); while (at.x < 9) color.g = 1 - color.r;")
        cover()
        assert context.pixels()[0, 0, 1] == 255


@pytest.mark.parametrize("mode", ["POINTS", "LINE_LOOP", "TRIANGLES", "outlines"])
def test_smooth_primitives_cover_what_they_do_without_shaders(mode, device):
    def picture(with_shaders):
        with opengl.offscreen(WIDTH, HEIGHT):
            if with_shaders:
                program_of(None, "void main() { gl_FragColor = gl_Color; }", version=120)
            enable("POINT_SMOOTH LINE_SMOOTH POLYGON_SMOOTH BLEND")
            glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA)
            glPolygonMode(GL_FRONT_AND_BACK, GL_LINE if mode == "outlines" else GL_FILL)
            glPointSize(6.5)
            glLineWidth(1.7)
            with block(GL_TRIANGLES if mode == "outlines" else named(mode)):
                for corner in np.random.default_rng(0).uniform(-1.1, 1.1, (9, 2)):
                    glVertex2fv(corner)
            data = glReadPixels(0, 0, WIDTH, HEIGHT, GL_RGB, GL_UNSIGNED_BYTE)
            return np.frombuffer(data, np.uint8).astype(int)

    found = picture(with_shaders=True)
    assert abs(found - picture(with_shaders=False)).max() <= 2
    assert len(set(found)) > 30


def test_an_array_in_a_block_is_as_long_as_its_indices_need():
    with opengl.offscreen(1, 1) as context:
        program_of(
            """in vec4 place; out B { float a[]; float b; } o;
            void main() { gl_Position = place; o.a[0] = .2; o.a[2] = .6; o.b = 1; }""",
            """in B { float a[]; float b; }; out vec4 color;
            void main() { color = vec4(a[2], a[0], b, 1); }""",
        )
        cover()
        assert context.pixels()[0, 0].tolist() == [153, 51, 255, 255]


@like_mesa("vertices", "arrays", "elements", "generated")
def test_the_last_sets_of_texture_coordinates(way):
    corners = np.array([(-1, -1), (1, -0.8), (0.1, 1)], "f4")
    glActiveTexture(GL_TEXTURE7)
    glMatrixMode(GL_TEXTURE)
    glTranslatef(0.5, 0.5, 0)
    glScalef(0.4, 0.3, 1)
    glMultiTexCoord1f(GL_TEXTURE4, 0.6)
    glVertexPointer(2, GL_FLOAT, 0, corners)
    glEnableClientState(GL_VERTEX_ARRAY)
    if way == "generated":
        for axis in "ST":
            glTexGeni(named(axis), GL_TEXTURE_GEN_MODE, GL_OBJECT_LINEAR)
            enable(f"TEXTURE_GEN_{axis}")
    elif way != "vertices":
        glClientActiveTexture(GL_TEXTURE7)
        glTexCoordPointer(2, GL_FLOAT, 0, corners)
        glEnableClientState(GL_TEXTURE_COORD_ARRAY)
    glDrawArrays(GL_LINE_STRIP, 0, 1)  # the fixed functions pass over them
    source = "void main() { gl_FragColor = vec4(gl_TexCoord[7].st, gl_TexCoord[4].s, 1); }"
    program_of(None, source, version=120)
    if way in ("arrays", "generated"):
        return glDrawArrays(GL_TRIANGLES, 0, 3)
    with block(GL_TRIANGLES):
        for k, corner in enumerate(corners):
            if way == "elements":
                glArrayElement(k)
            else:
                glMultiTexCoord2fv(GL_TEXTURE7, corner)
                glVertex2fv(corner)


@pytest.mark.parametrize("divisor", [3, 7, 41, 255, -0.25])
def test_a_whole_quotient_by_a_constant_comes_out_whole(divisor, device):
    with opengl.offscreen(4096, 1):
        painting(
            f"""float n = floor(gl_FragCoord.x), huge = 1 / (n - n);
            color = vec4(n * {divisor} / {divisor} == n, isinf(huge / {divisor}), 1, 1);"""
        )
        cover()
        assert set(glReadPixels(0, 0, 4096, 1, GL_RGBA, GL_UNSIGNED_BYTE)) == {255}


def test_compiled_filters_give_the_interpreter_s_bytes(device):
    """Along rows, where the CPU takes its short way; and up to every side of the textures."""

    def pictures():
        with opengl.offscreen(96, 24):
            program = painting(
                """color = vec4(0);
                vec2 place = (gl_FragCoord.xy + way.zw) * way.xy;
                for (int k = 0; k < 2; k++, place.x += 0.03)
                    color += texture(t0, place) + texture(t1, place) + texture(t2, place)
                        + texture(t3, place);
                color = fract(color) / 3;""",
                "uniform sampler2D t0, t1, t2, t3; uniform vec4 way;",
            )
            for unit, width in enumerate((64, 17, 40, 16)):
                glActiveTexture(GL_TEXTURE0 + unit)
                filter, internal = (GL_LINEAR, GL_NEAREST)[unit // 2], (GL_RGBA8, GL_RGB8)[unit % 2]
                new_texture(
                    GL_TEXTURE_2D, internal, width, 9, filter=filter, texels=noise(9, width, 4)
                )
                wrap = (GL_TEXTURE_WRAP_S, GL_TEXTURE_WRAP_T)[unit % 2]
                glTexParameteri(GL_TEXTURE_2D, wrap, GL_CLAMP_TO_EDGE)
                glUniform1i(glGetUniformLocation(program, f"t{unit}"), unit)
            for step in 1 / 64, 1 / 200, 1 / 63, -1 / 70, 0, np.inf:
                glUniform4f(glGetUniformLocation(program, "way"), step, 1 / 19, -13, -2)
                cover()
                yield glReadPixels(0, 0, 96, 24, GL_RGBA, GL_UNSIGNED_BYTE)

    interpreted = list(pictures())
    with compiling_at_once():
        assert list(pictures()) == interpreted
    assert len(set(interpreted[0])) > 80


@like_mesa()
def test_an_old_shader_may_move_the_centres_of_pixels():
    source = """#extension GL_ARB_fragment_coord_conventions: enable
    layout(pixel_center_integer) varying vec4 gl_FragCoord;
    void main() { gl_FragColor = fract(gl_FragCoord) + 0.25; }"""
    program_of(None, source, version=120)
    glRectf(-1, -1, 1, 1)

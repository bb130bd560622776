"""Framebuffer objects, and the formats of their planes, beside Mesa."""

import numpy as np
import pytest
from opengl_drawing import *
from osmesa import HEIGHT, WIDTH, like_mesa

from gpuraster.api import opengl
from gpuraster.api.opengl.GL import *
from gpuraster.common._arrays import to_host

WHOLE = 0, 0, WIDTH, HEIGHT


def new_framebuffer():
    glBindFramebuffer(GL_FRAMEBUFFER, name := glGenFramebuffers(1))
    return name


def attach_storage(point, internal, samples=0):
    glBindRenderbuffer(GL_RENDERBUFFER, name := glGenRenderbuffers(1))
    if samples:
        glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, internal, WIDTH, HEIGHT)
    else:
        glRenderbufferStorage(GL_RENDERBUFFER, internal, WIDTH, HEIGHT)
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, point, GL_RENDERBUFFER, name)
    return name


def show(planes=GL_COLOR_BUFFER_BIT, area=WHOLE, filter=GL_NEAREST):
    assert glCheckFramebufferStatus(GL_FRAMEBUFFER) == GL_FRAMEBUFFER_COMPLETE
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, 0)
    glBlitFramebuffer(*WHOLE, *area, planes, filter)
    glBindFramebuffer(GL_FRAMEBUFFER, 0)


@like_mesa(
    *["RGBA8", "RGB10_A2", "RG16", "R16F", "RGBA32F", "R11F_G11F_B10F", "RGBA16"], levels=4, stray=8
)
def test_the_fixed_functions_draw_into_each_format(format):
    new_framebuffer()
    attach_storage(GL_COLOR_ATTACHMENT0, named(format))
    attach_storage(GL_DEPTH_STENCIL_ATTACHMENT, GL_DEPTH24_STENCIL8)
    glClearBufferfv(GL_COLOR, 0, np.array([0.2, 0.4, 0.6, 1], "f4"))
    glClearBufferfi(GL_DEPTH_STENCIL, 0, 0.9, 7)
    in_perspective()
    draw_dome()
    show(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT)


@like_mesa(levels=3, stray=8)
def test_a_blit_scales_and_mirrors():
    new_framebuffer()
    attach_storage(GL_COLOR_ATTACHMENT0, GL_RGBA8)
    sheet()
    show(area=(50, 3, 9, 40), filter=GL_LINEAR)


@like_mesa("1D", "2D", "3D", "Layer", levels=3, stray=8)
def test_what_is_drawn_into_a_texture_can_be_sampled(kind):
    size = {"1D": (16,), "2D": (16, 8)}.get(kind, (16, 8, 2))
    target = named(f"TEXTURE_{len(size)}D")
    name = new_texture(target, GL_RGBA8, *size, filter=GL_LINEAR, texels=noise(*size, 4))
    new_framebuffer()
    place = {"3D": (target, name, 0, 1), "Layer": (name, 0, 1)}.get(kind, (target, name, 0))
    named(f"glFramebufferTexture{kind}")(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, *place)
    glViewport(0, 0, *(*size, 1)[:2])
    sheet()
    glBindFramebuffer(GL_FRAMEBUFFER, 0)
    glViewport(*WHOLE)
    glEnable(target)
    sheet()


@like_mesa()
def test_a_geometry_shader_chooses_the_layer():
    name = new_texture(GL_TEXTURE_2D_ARRAY, GL_RGBA8, WIDTH, HEIGHT, 3)
    new_framebuffer()
    glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, name, 0)
    geometry = """layout(triangles) in; layout(triangle_strip, max_vertices = 9) out; out float red;
        void main() {
            for (int k = 0; k < 9; k++) {
                gl_Layer = k / 3; red = k / 3 / 2.; gl_Position = gl_in[k % 3].gl_Position;
                EmitVertex();
                if (k % 3 == 2) EndPrimitive();
            }
        }"""
    program_of(PLAIN, "in float red; out vec4 color; void main() { color = vec4(red); }", geometry)
    cover()
    glBindFramebuffer(GL_FRAMEBUFFER, 0)
    painting("color = texture(s, vec3(at, int(gl_FragCoord.x) % 3));", "uniform sampler2DArray s;")
    cover()


@like_mesa(draws=False)
def test_several_targets_of_several_kinds():
    new_framebuffer()
    points = [GL_COLOR_ATTACHMENT0 + k for k in range(3)]
    for point, format in zip(points, (GL_RGBA32F, GL_RGBA32I, GL_RGBA16UI)):
        attach_storage(point, format)
    glDrawBuffers(3, points)
    glClearBufferiv(GL_COLOR, 1, np.array([-5, 6, 7, 8], "i4"))
    glClearBufferuiv(GL_COLOR, 2, np.array([1, 2, 60000, 4], "u4"))
    glColorMaski(2, True, False, False, True)
    glClampColor(GL_CLAMP_READ_COLOR, False)
    outputs = "".join(
        f"layout(location = {k}) out {kind}vec4 o{k};" for k, kind in enumerate(("", "i", "u"))
    )
    body = "o0 = vec4(-3, 70, gl_FragCoord.xy); o1 = ivec4(o0) * 1000000; o2 = uvec4(9);"
    program_of(PLAIN, f"{outputs} void main() {{ if (gl_FragCoord.x < 1) discard; {body} }}")
    cover()
    found = [asked(glGetBooleani_v, GL_COLOR_WRITEMASK, 2, dtype="u1", count=4)]
    forms = (
        (GL_RGBA, GL_FLOAT, "f4"),
        (GL_RGBA_INTEGER, GL_INT, "i4"),
        (GL_RGBA_INTEGER, GL_UNSIGNED_INT, "u4"),
    )
    for point, (format, type, dtype) in zip(points, forms):
        glReadBuffer(point)
        found += [
            asked(glReadPixels, 0, 0, 2, 2, format, type, dtype=dtype, count=16)[
                [*range(4, 8), *range(12, 16)]
            ]
        ]
    glBindFramebuffer(GL_FRAMEBUFFER, 0)
    return found


@like_mesa(levels=3)
def test_srgb_is_blended_in_linear_light():
    new_framebuffer()
    attach_storage(GL_COLOR_ATTACHMENT0, GL_SRGB8_ALPHA8)
    glClearColor(0.5, 0.2, 0.9, 1)
    glClear(GL_COLOR_BUFFER_BIT)
    enable("FRAMEBUFFER_SRGB BLEND")
    glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA)
    sheet()
    glDisable(GL_FRAMEBUFFER_SRGB)
    show()


@like_mesa(levels=70, stray=4)
def test_samples_are_resolved_by_a_blit():
    new_framebuffer()
    attach_storage(GL_COLOR_ATTACHMENT0, GL_RGBA8, samples=4)
    glClear(GL_COLOR_BUFFER_BIT)
    glRotatef(20, 0, 0, 1)
    sheet(size=0.6)
    show()


@like_mesa(2, 3)
def test_a_shader_reads_the_samples_that_a_mask_let_through(dimensions):
    target = named("TEXTURE_2D_MULTISAMPLE" + "_ARRAY" * (dimensions == 3))
    glBindTexture(target, name := glGenTextures(1))
    size = (WIDTH, HEIGHT, 1)[:dimensions]
    named(f"glTexImage{dimensions}DMultisample")(target, 4, GL_RGBA8, *size, True)
    new_framebuffer()
    glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, name, 0)
    glClear(GL_COLOR_BUFFER_BIT)
    enable("SAMPLE_MASK")
    glSampleMaski(0, 0b0110)
    painting("color = vec4(.8, .4, .2, 1);")
    cover()
    place = asked(glGetMultisamplefv, GL_SAMPLE_POSITION, 3, dtype="f4", count=2)
    glBindFramebuffer(GL_FRAMEBUFFER, 0)
    sampler = f"uniform sampler2DMS{'Array' * (dimensions == 3)} s;"
    painting(f"color = texelFetch(s, ivec{dimensions}(0), int(gl_FragCoord.x) & 3);", sampler)
    cover()
    return bool(((place > 0) & (place < 1)).all())


@like_mesa(draws=False)
def test_what_is_attached_can_be_asked_for():
    name = new_framebuffer()
    found = [glCheckFramebufferStatus(GL_FRAMEBUFFER), error_of(glClear, GL_COLOR_BUFFER_BIT)]
    storage = attach_storage(GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT32F)
    place = GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT
    for fact in ("OBJECT_TYPE", "DEPTH_SIZE", "COMPONENT_TYPE"):
        query = named(f"FRAMEBUFFER_ATTACHMENT_{fact}")
        found += [asked(glGetFramebufferAttachmentParameteriv, *place, query)]
    found += [asked(glGetRenderbufferParameteriv, GL_RENDERBUFFER, GL_RENDERBUFFER_WIDTH)]
    found += [glIsRenderbuffer(storage), glIsFramebuffer(name)]
    glDeleteRenderbuffers(1, [storage])
    found += [glIsRenderbuffer(storage), glCheckFramebufferStatus(GL_FRAMEBUFFER)]
    glDeleteFramebuffers(1, [name])
    return found, glIsFramebuffer(name), glGetIntegerv(GL_FRAMEBUFFER_BINDING)


@like_mesa("RED", "RG", levels=3)
def test_compressed_textures(channels):
    format, size = (
        named(f"COMPRESSED_{channels}_RGTC{len(channels) % 2 or 2}"),
        8 * (len(channels) % 2 or 2),
    )
    glBindTexture(GL_TEXTURE_2D, glGenTextures(1))
    glCompressedTexImage2D(GL_TEXTURE_2D, 0, format, 8, 8, 0, noise(4 * size))
    glCompressedTexSubImage2D(GL_TEXTURE_2D, 0, 4, 0, 4, 4, format, noise(size, seed=1))
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST)
    painting("color = texelFetch(s, ivec2(gl_FragCoord.xy) & 7, 0);", "uniform sampler2D s;")
    cover()


def test_compressed_arrays_keep_their_blocks():
    with opengl.offscreen(1, 1):
        target, format, blocks = GL_TEXTURE_2D_ARRAY, GL_COMPRESSED_RED_RGTC1, noise(16)
        glCompressedTexImage3D(target, 0, format, 4, 4, 2, 0, np.zeros(16, "u1"))
        glCompressedTexSubImage3D(target, 0, 0, 0, 0, 4, 4, 2, format, blocks)
        assert bytes(glGetCompressedTexImage(target, 0)) == blocks.tobytes()
        assert error_of(glCompressedTexImage1D, GL_TEXTURE_1D, 0, format, 4, 0, blocks[:8])
        assert error_of(glCompressedTexSubImage1D, GL_TEXTURE_1D, 0, 0, 4, format, blocks[:8])


@like_mesa("RGBA16", "RGBA32F", levels=1)
def test_bytes_keep_their_levels_when_drawn_into_a_deeper_format(format):
    new_framebuffer()
    attach_storage(GL_COLOR_ATTACHMENT0, named(format))
    glWindowPos2i(0, 0)
    glDrawPixels(WIDTH, HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, noise(HEIGHT, WIDTH, 4))
    show()


@like_mesa(levels=2, stray=4)
def test_four_samples_lie_where_they_do_on_other_drivers():
    new_framebuffer()
    attach_storage(GL_COLOR_ATTACHMENT0, GL_RGBA8, samples=4)
    glClear(GL_COLOR_BUFFER_BIT)
    glRotatef(20, 0, 0, 1)
    glRectf(-0.6, -0.5, 0.7, 0.4)
    show()


@like_mesa()
def test_a_clamped_depth_keeps_the_raster_position_valid():
    glEnable(GL_DEPTH_CLAMP)
    glRasterPos3f(-0.5, -0.5, 3)
    glDrawPixels(8, 8, GL_RGBA, GL_UNSIGNED_BYTE, noise(8, 8, 4))


def test_a_blit_within_one_buffer_keeps_the_samples_stencils(device):
    with opengl.offscreen(8, 4, multisample=True):
        glEnable(GL_SCISSOR_TEST)
        glScissor(0, 0, 4, 4)
        glClearStencil(0x33)
        glClear(GL_STENCIL_BUFFER_BIT)
        glDisable(GL_SCISSOR_TEST)
        glBlitFramebuffer(0, 0, 4, 4, 4, 0, 8, 4, GL_STENCIL_BUFFER_BIT, GL_NEAREST)
        assert glReadPixels(0, 0, 8, 4, GL_STENCIL_INDEX, GL_UNSIGNED_BYTE) == b"\x33" * 32


@like_mesa(levels=6, stray=40)
def test_the_fixed_functions_filter_across_a_cubes_seams():
    glBindTexture(cube := GL_TEXTURE_CUBE_MAP, glGenTextures(1))
    glTexParameteri(cube, GL_TEXTURE_MIN_FILTER, GL_LINEAR)
    for face in range(6):
        target, texels = GL_TEXTURE_CUBE_MAP_POSITIVE_X + face, noise(2, 2, 4, seed=face)
        glTexImage2D(target, 0, GL_RGBA8, 2, 2, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels)
    enable("TEXTURE_CUBE_MAP TEXTURE_CUBE_MAP_SEAMLESS")
    glBegin(GL_QUADS)
    for x, y in (-1, -1), (1, -1), (1, 1), (-1, 1):
        glTexCoord3f(1 + x, y / 3, 1)
        glVertex2f(x, y)
    glEnd()


@like_mesa("LESS", "NOTEQUAL", "GEQUAL", levels=12, stray=150)
def test_small_textured_triangles_take_the_alpha_test_in_each_sample(function):
    new_framebuffer()
    attach_storage(GL_COLOR_ATTACHMENT0, GL_RGBA8, samples=4)
    attach_storage(GL_DEPTH_STENCIL_ATTACHMENT, GL_DEPTH24_STENCIL8, samples=4)
    glClearDepth(0.5)
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT)
    enable("DEPTH_TEST ALPHA_TEST BLEND TEXTURE_2D")
    new_texture(GL_TEXTURE_2D, GL_RGBA8, 4, 4, filter=GL_LINEAR, texels=noise(4, 4, 4))
    glDepthFunc(named(function))
    glAlphaFunc(GL_GREATER, 0.4)
    glBlendFunc(GL_ONE, GL_ONE)
    random = np.random.default_rng(0)
    glBegin(GL_TRIANGLES)
    for x, y in np.repeat(random.uniform(-0.9, 0.9, (50, 2)), 4, axis=0):
        z = random.choice([-0.5, 0.25, 0.5])
        for across, up in random.uniform(-0.1, 0.1, (3, 2)):
            glTexCoord2f(x + across, y + up)
            glVertex3f(x + across, y + up, z)
    glEnd()
    show()


@like_mesa("LESS", "GREATER", stray=8, within=1e-3)
def test_depths_alone_keep_the_nearer(function):
    glClearDepth(0.9)
    glClearColor(1, 0, 0, 1)
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT)
    in_perspective()
    glDepthFunc(named(function))
    glColorMask(0, 0, 0, 0)
    draw_dome()


@pytest.mark.parametrize(
    ("format", "expected"),
    [("RGB8", [51, 102, 153, 255]), ("RG32F", [0.2, 0.4]), ("DEPTH_COMPONENT24", [0.75])],
)
def test_a_texture_that_was_drawn_into_comes_as_an_array_of_the_device(format, expected, device):
    with opengl.offscreen(4, 4):
        is_depth = "DEPTH" in format
        given = GL_DEPTH_COMPONENT if is_depth else GL_RGBA
        name = new_texture(GL_TEXTURE_2D, named(format), 5, 3, format=given)
        new_framebuffer()
        point = GL_DEPTH_ATTACHMENT if is_depth else GL_COLOR_ATTACHMENT0
        glFramebufferTexture2D(GL_FRAMEBUFFER, point, GL_TEXTURE_2D, name, 0)
        glClearColor(0.2, 0.4, 0.6, 0.8)
        glClearDepth(0.75)
        glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT)
        array = opengl.texture_array(name)
        assert isinstance(array, np.ndarray) == (device == "cpu")
        found = to_host(array)
        assert found.shape == (3, 5, len(expected))
        assert np.allclose(found, expected)
        assert error_of(opengl.texture_array, name, 1) == GL_INVALID_OPERATION
        assert error_of(opengl.texture_array, name + 1) == GL_INVALID_VALUE


@pytest.mark.parametrize("declared", ["in {} vec2 at;", "in Own {{ {} vec2 at; }};"])
def test_a_centroid_input_is_read_inside_its_primitive(declared, device):
    def picture(qualifier):
        port = declared.format(qualifier).replace("in centroid", "centroid in")
        with opengl.offscreen(24, 24, multisample=True) as context:
            program_of(
                f"in vec4 place; {port.replace('in ', 'out ')}"
                "void main() { gl_Position = place;"
                "at = vec2(gl_VertexID == 1, gl_VertexID == 2); }",
                f"{port} out vec4 color; void main() {{"
                "color = vec4(min(min(at.x, at.y), 1 - at.x - at.y) < -.001, at, 1); }",
            )
            attribute(0, [(-0.9, -0.8), (0.8, -0.5), (-0.2, 0.9)])
            glDrawArrays(GL_TRIANGLES, 0, 3)
            return to_host(context.pixels())

    centre, centroid = map(picture, ("", "centroid"))
    assert np.count_nonzero(centre[..., 0]) > 10
    assert not centroid[..., 0].any()
    inside = (centre[..., 0] == 0) & (centre[..., 3] == 255)
    assert np.abs(centre.astype(int) - centroid)[inside].max() <= 4  # a sample is 3 levels away

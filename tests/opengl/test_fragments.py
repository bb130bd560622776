"""Guide chapters 6, 8 and 10, against Mesa: pixel rectangles, and what happens to fragments."""

import numpy as np
import pytest
from opengl_drawing import *
from osmesa import HEIGHT, WIDTH, like_mesa

from gpuraster.api import opengl
from gpuraster.api._calls import spellings
from gpuraster.api.opengl.GL import *
from gpuraster.api.opengl.GLU import *

FACTORS = spellings("ZERO ONE {,ONE_MINUS_}{SRC,DST,CONSTANT}_{COLOR,ALPHA}")
EQUATIONS = ("FUNC_ADD", "FUNC_SUBTRACT", "FUNC_REVERSE_SUBTRACT", "MIN", "MAX")


@like_mesa(*zip([*FACTORS, "SRC_ALPHA_SATURATE"], FACTORS[5:] + FACTORS[:6]), levels=3)
def test_blend_factors(source, destination):
    backdrop()
    glEnable(GL_BLEND)
    glBlendColor(0.2, 0.9, 0.5, 0.7)
    glBlendFunc(named(source), named(destination))
    sheet(size=0.9)


@like_mesa(*EQUATIONS, levels=3)
def test_blend_equations_with_separate_factors(equation):
    backdrop()
    glEnable(GL_BLEND)
    glBlendEquation(named(equation))
    glBlendFuncSeparate(GL_SRC_ALPHA, GL_DST_COLOR, GL_ONE_MINUS_DST_ALPHA, GL_ONE)
    sheet(size=0.9)


@like_mesa(*range(16), levels=0)
def test_logic_operations_and_the_color_mask(number):
    backdrop()
    enable("COLOR_LOGIC_OP BLEND")
    glLogicOp(GL_CLEAR + number)
    glColorMask(True, number % 2, True, number % 3)
    glColor4ub(0x35, 0xCA, 0x0F, 0x99)
    glRectf(-0.9, -0.9, 0.8, 0.7)


@like_mesa(*COMPARISONS, stray=20)
def test_alpha_test(function):
    backdrop()
    glEnable(GL_ALPHA_TEST)
    glAlphaFunc(named(function), 0.6)
    sheet(size=0.9)


@like_mesa(*COMPARISONS)
def test_depth_test_scissor_and_clears(function):
    enable("DEPTH_TEST SCISSOR_TEST")
    for k, depth in enumerate((0, 0.25, 1)):
        glScissor(3 + 20 * k, 4, 18, 60)
        glClearDepth(depth)
        glClearColor(depth, 0.5, 0.2, 0.4)
        glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT)
    glScissor(-5, 9, 62, 20)
    glDepthFunc(named(function))
    glDepthMask(len(function) % 2)
    glDepthRange(0, 0)
    sheet()


OPERATIONS = ("KEEP", "ZERO", "REPLACE", "INCR", "DECR", "INVERT", "INCR_WRAP", "DECR_WRAP")


@like_mesa(*range(8), stray=3)
def test_stencil(number):
    glClearStencil(0x15A)
    glClear(GL_STENCIL_BUFFER_BIT)
    glWindowPos2i(0, 0)
    glDrawPixels(WIDTH, 30, GL_STENCIL_INDEX, GL_UNSIGNED_BYTE, noise(30, WIDTH))
    in_perspective()
    sheet()
    glEnable(GL_STENCIL_TEST)
    glStencilFunc(named(COMPARISONS[number]), 0x53, 0x1F)
    glStencilOp(*(named(OPERATIONS[(number + k) % 8]) for k in (0, 3, 5)))
    glStencilMask(0xF7 if number % 2 else 0xFF)
    draw_dome()


@like_mesa()
def test_accumulation():
    glClearAccum(0.1, -0.1, 0.2, 0)
    glClear(GL_ACCUM_BUFFER_BIT)
    backdrop()
    glAccum(GL_ACCUM, 0.4)
    sheet()
    glEnable(GL_SCISSOR_TEST)
    glScissor(0, 0, 20, 20)
    glAccum(GL_LOAD, 0.5)
    glScissor(3, 3, 55, 40)
    for operation, value in (GL_ACCUM, 0.2), (GL_MULT, 0.9), (GL_ADD, 0.1), (GL_RETURN, 1.2):
        glAccum(operation, value)


@like_mesa(within=2, stray=3)
def test_occlusion_queries():
    in_perspective()
    names, found = glGenQueries(2), []
    for name, draw in zip(names, (sheet, draw_dome)):
        glBeginQuery(GL_SAMPLES_PASSED, name)
        found.append(100 * (glGetQueryiv(GL_SAMPLES_PASSED, GL_CURRENT_QUERY) == name))
        draw()
        glEndQuery(GL_SAMPLES_PASSED)
    glFlush()
    glFinish()
    found += [
        glGetQueryObjectiv(names[0], GL_QUERY_RESULT),
        glGetQueryObjectuiv(names[1], GL_QUERY_RESULT),
    ]
    glDeleteQueries(1, names[:1])
    return found, [100 * glIsQuery(name) for name in names]


FORMATS = (
    "RED",
    "GREEN",
    "BLUE",
    "ALPHA",
    "RGB",
    "BGR",
    "RGBA",
    "BGRA",
    "LUMINANCE",
    "LUMINANCE_ALPHA",
)
TYPES = ("UNSIGNED_BYTE", "BYTE", "UNSIGNED_SHORT", "SHORT", "UNSIGNED_INT", "INT", "FLOAT")
PACKED = [
    *(
        ("RGB", name)
        for name in spellings("UNSIGNED_{BYTE_3_3_2,BYTE_2_3_3_REV,SHORT_5_6_5,SHORT_5_6_5_REV}")
    ),
    *(
        ("RGBA", name)
        for name in spellings("UNSIGNED_SHORT_{4_4_4_4,4_4_4_4_REV,5_5_5_1,1_5_5_5_REV}")
    ),
    *(
        ("BGRA", name)
        for name in spellings("UNSIGNED_INT_{8_8_8_8,8_8_8_8_REV,10_10_10_2,2_10_10_10_REV}")
    ),
]
LAYOUTS = [*zip(FORMATS, TYPES * 2), *PACKED]


def memory(type):
    kind = {"BYTE": "1", "SHORT": "2", "INT": "4"}.get(type.removeprefix("UNSIGNED_").split("_")[0])
    return (
        noise(2000).view("ui"[type[0] != "U"] + kind) if kind else (noise(500) / 255).astype("f4")
    )


@like_mesa(*LAYOUTS)
def test_drawing_and_reading_each_layout(format, type):
    glPixelStorei(GL_PACK_ALIGNMENT, 1)
    glWindowPos2i(3, 4)
    glDrawPixels(9, 7, named(format), named(type), memory(type))
    if (format, type) in PACKED:
        glReadPixels(3, 4, 9, 7, named(format), named(type), out := memory(type) * 0)
        return None if "10_" in type else out
    return None


@like_mesa(*zip(FORMATS, TYPES * 2), draws=False, within=0.01)
def test_reading_each_layout(format, type):
    backdrop()
    glPixelStorei(GL_PACK_ALIGNMENT, 1)
    glReadPixels(3, 4, 9, 7, named(format), named(type), out := memory(type) * 0)
    return out if type == "FLOAT" else out / np.iinfo(out.dtype).max


@like_mesa(1, 2, 4, 8, levels=1)
def test_storage_modes(alignment):
    glPixelStorei(GL_UNPACK_SWAP_BYTES, True)
    glWindowPos2i(3, 24)
    glDrawPixels(8, 7, GL_RGB, GL_UNSIGNED_SHORT, memory("UNSIGNED_SHORT") & 0xFF)
    modes = {
        "ALIGNMENT": alignment,
        "ROW_LENGTH": 11,
        "SKIP_ROWS": 2,
        "SKIP_PIXELS": 1,
        "SWAP_BYTES": 0,
    }
    for name, value in modes.items():
        glPixelStorei(named(f"UNPACK_{name}"), value)
    glWindowPos2i(3, 4)
    glDrawPixels(9, 7, GL_RGB, GL_UNSIGNED_SHORT, memory("UNSIGNED_BYTE")[:1000].astype("u2") * 257)
    glPixelStoref(GL_UNPACK_LSB_FIRST, alignment % 2)
    glWindowPos2i(30, 4)
    glBitmap(9, 7, 0, 0, 0, 0, noise(200))
    glPushClientAttrib(GL_CLIENT_PIXEL_STORE_BIT)
    glPixelStorei(GL_UNPACK_ROW_LENGTH, 3)
    glPopClientAttrib()
    return state("UNPACK_ROW_LENGTH")


@pytest.mark.parametrize(("format", "length", "row"), [("RGB", 3, 40), ("RGBA", 4, 48)])
def test_packing_modes(format, length, row, device):
    modes = {"ALIGNMENT": 8, "ROW_LENGTH": 11, "SKIP_ROWS": 2, "SKIP_PIXELS": 1}
    found, expected = np.ones((2, 10, row), "u1")
    with opengl.offscreen(WIDTH, HEIGHT):
        backdrop()
        for name, value in modes.items():
            glPixelStorei(named(f"PACK_{name}"), value)
        glReadPixels(3, -1, 9, 7, named(format), GL_UNSIGNED_BYTE, found)
    expected[2, length : 10 * length] = 0
    drawn = noise(HEIGHT, WIDTH, 4, seed=9)[:6, 3:12, :length]
    expected[3:9, length : 10 * length] = drawn.reshape(6, -1)
    assert (found == expected).all()


@like_mesa(within=1e-4)
def test_scales_and_biases():
    glPushAttrib(GL_PIXEL_MODE_BIT)
    glWindowPos2i(3, 4)
    for name, value in (GL_RED_SCALE, 0.5), (GL_GREEN_BIAS, 0.2), (GL_ALPHA_SCALE, 2):
        glPixelTransferf(name, value)
    glDrawPixels(20, 16, GL_RGBA, GL_UNSIGNED_BYTE, noise(16, 20, 4))
    glWindowPos2i(33, 4)
    glCopyPixels(3, 4, 20, 16, GL_COLOR)
    glPopAttrib()


def test_pixel_maps():
    pixels, tables = noise(5, 4, 4), noise(4, 256, seed=1)
    with opengl.offscreen(4, 5):
        for table, channel in zip(tables, "RGBA"):
            glPixelMapfv(named(f"PIXEL_MAP_{channel}_TO_{channel}"), 256, table / 255)
            glPixelMapusv(named(f"PIXEL_MAP_I_TO_{channel}"), table[:8].astype("u2") * 257)
        glPixelMapuiv(GL_PIXEL_MAP_S_TO_S, 4, [5, 6, 7, 9])
        glPixelTransferi(GL_INDEX_SHIFT, -1)
        glPixelTransferi(GL_INDEX_OFFSET, 3)
        indices = pixels[..., :1] // 2 + 3
        for format, given, expected in (
            (GL_RGBA, pixels, tables[range(4), pixels]),
            (GL_COLOR_INDEX, pixels[..., 0], tables[range(4), indices % 8]),
        ):
            glPixelTransferi(GL_MAP_COLOR, True)
            glDrawPixels(4, 5, format, GL_UNSIGNED_BYTE, given)
            glPixelTransferi(GL_MAP_COLOR, False)
            assert glReadPixels(0, 0, 4, 5, GL_RGBA, GL_UNSIGNED_BYTE) == expected.tobytes()
        assert glGetPixelMapfv(GL_PIXEL_MAP_I_TO_G) == pytest.approx(tables[1, :8] / 255)
        assert (glGetPixelMapusv(GL_PIXEL_MAP_I_TO_B) // 257 == tables[2, :8]).all()
        assert glGetPixelMapuiv(GL_PIXEL_MAP_S_TO_S).tolist() == [5, 6, 7, 9]


@like_mesa((1, 1), (2, 3), (-2, 1), (1.64, -1.36), (0.61, 0.61), levels=0)
def test_zoom_and_copies(x, y):
    glWindowPos2f(25, 20)
    glPixelZoom(x, y)
    glDrawPixels(8, 7, GL_RGBA, GL_UNSIGNED_BYTE, noise(7, 8, 4))
    glPixelZoom(1, 1)
    glWindowPos2i(28, 23)
    glCopyPixels(20, 15, 20, 16, GL_COLOR)


@like_mesa()
def test_rectangles_of_depths_and_stencils():
    glEnable(GL_DEPTH_TEST)
    glColor3f(0.2, 0.9, 0.4)
    glWindowPos2i(2, 3)
    glDrawPixels(12, 9, GL_DEPTH_COMPONENT, GL_FLOAT, (noise(9, 12) / 300).astype("f4"))
    glDrawPixels(12, 9, GL_STENCIL_INDEX, GL_UNSIGNED_BYTE, noise(9, 12))
    glWindowPos2i(30, 13)
    glCopyPixels(2, 3, 12, 9, GL_DEPTH)
    glCopyPixels(2, 3, 12, 9, GL_STENCIL)


@like_mesa("LIGHTING", "BLEND", "TEXTURE_2D", levels=3)
def test_raster_position_bitmaps_and_their_fragments(switch):
    backdrop()
    in_perspective()
    texture(filter=GL_NEAREST)
    glDisable(GL_TEXTURE_2D)
    enable(f"{switch} LIGHT0")

    glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA)
    glColor4f(1, 0.8, 0.3, 0.6)
    glTexCoord2f(0.3, 0.6)
    glRasterPos3f(-0.7, -0.5, 0.1)
    glColor3f(0, 0, 1)
    for _ in range(2):
        glBitmap(10, 12, 1.5, -2, 11.3, 2, noise(48))
    glDrawPixels(8, 7, GL_RGBA, GL_UNSIGNED_BYTE, noise(7, 8, 4))
    found = state(*spellings("CURRENT_RASTER_{POSITION,COLOR,TEXTURE_COORDS,POSITION_VALID}"))
    glRasterPos2f(9, 0)
    glBitmap(10, 12, 0, 0, 0, 0, noise(48))
    return found, state("CURRENT_RASTER_POSITION_VALID")


@like_mesa(*spellings("{b,ub,s,us,i,ui,f}"), within=0.01)
def test_typed_rectangles(suffix):
    glWindowPos2i(3, 4)
    pixels = noise(4, 4, 4) // 2
    top = (
        1
        if suffix == "f"
        else 2 ** {"b": 8, "s": 16, "i": 32}[suffix[-1]] // (2 - (suffix[0] == "u")) - 1
    )
    pixels = pixels / 127 if suffix == "f" else (pixels * (top / 127.001)).astype(int)
    named(f"glDrawPixels{suffix}")(GL_RGBA, pixels)
    found = named(f"glReadPixels{suffix}")(3, 4, 4, 2, GL_RGBA, outputType=None)
    return found.shape, found / top


def test_pixels_are_fogged_at_the_raster_position(device):
    with opengl.offscreen(WIDTH, HEIGHT):
        in_perspective()
        glEnable(GL_FOG)
        glFogf(GL_FOG_DENSITY, 0.2)
        glRasterPos2f(0, 0)
        glDrawPixels(1, 1, GL_RGB, GL_UNSIGNED_BYTE, bytes([200, 100, 0]))
        found = glReadPixels(32, 24, 1, 1, GL_RGB, GL_UNSIGNED_BYTE)
    assert list(found) == pytest.approx(np.exp(-0.2 * 3) * np.array([200, 100, 0]), abs=1)

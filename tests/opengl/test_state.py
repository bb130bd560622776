"""Guide chapters 12 to 14, against Mesa: evaluators, selection, feedback, queries and errors."""

import random

import numpy as np
import pytest
from opengl_drawing import *
from osmesa import like_mesa, ours

from gpuraster.api._calls import spellings
from gpuraster.api.opengl.GL import *
from gpuraster.api.opengl.GLU import *

CONTROLS = np.float32(
    [[(x, y, np.sin(3 * x + y)) for y in (-1, -0.2, 0.3, 1)] for x in (-1, 0.1, 1)]
)


@like_mesa("POINT", "LINE", "FILL", stray=24, levels=4)
def test_evaluated_surfaces(mode):
    in_perspective()
    enable("MAP2_VERTEX_3 MAP2_COLOR_4 MAP2_TEXTURE_COORD_2 AUTO_NORMAL LIGHT0 COLOR_MATERIAL")
    if mode == "FILL":
        glEnable(GL_LIGHTING)
        texture()
    glMap2f(GL_MAP2_VERTEX_3, 0, 2, 1, 3, CONTROLS)
    glMap2d(GL_MAP2_COLOR_4, 0, 2, 1, 3, noise(2, 2, 4) / 255)
    glMap2f(GL_MAP2_TEXTURE_COORD_2, 0, 2, 1, 3, noise(2, 2, 2) / 255)
    glMapGrid2f(5, 0, 2, 4, 1, 3)
    glEvalMesh2(named(mode), 0, 5, 1, 4)
    return state("CURRENT_COLOR MAP2_GRID_DOMAIN MAP2_GRID_SEGMENTS")


@like_mesa(stray=6, levels=6)
def test_evaluated_curves_and_single_points():
    in_perspective()
    enable("MAP1_VERTEX_4 MAP1_COLOR_4 MAP2_VERTEX_3")
    glMap1d(GL_MAP1_VERTEX_4, 0, 1, [(-1, -1, 0, 1), (0, 3, 0, 2), (1, -1, 0, 1)])
    glMap1f(GL_MAP1_COLOR_4, 0, 1, [(1, 0, 0, 1), (0, 1, 1, 1)])
    glMap2d(GL_MAP2_VERTEX_3, 0, 1, 0, 1, CONTROLS)
    glMapGrid1f(4, 0, 0.5)
    glEvalMesh1(GL_LINE, 0, 4)
    glMapGrid1d(10, 0, 1)
    glMapGrid2d(3, 0, 1, 3, 0, 1)
    glPointSize(3)
    glDisable(GL_MAP1_COLOR_4)
    with block(GL_POINTS):
        glColor3f(1, 1, 0)
        glEvalPoint1(9)
        glEvalPoint2(1, 2)
        for k, name in enumerate(spellings("glEvalCoord{1,2}{f,d}{,v}")):
            values = [0.55 + k / 20, 0.1 * k][: int(name[11])]
            named(name)(*[values] if name.endswith("v") else values)
    order, domain, points = np.zeros(2, "i4"), np.zeros(4, "f4"), np.zeros(12)
    glGetMapiv(GL_MAP2_VERTEX_3, GL_ORDER, order)
    glGetMapfv(GL_MAP2_VERTEX_3, GL_DOMAIN, domain)
    glGetMapdv(GL_MAP1_VERTEX_4, GL_COEFF, points)
    return order, domain, points


@like_mesa(False, True, draws=False, within=1e-4)
def test_selection(listed):
    glSelectBuffer(99)
    glRenderMode(GL_SELECT)
    in_perspective()
    if listed:
        glNewList(1, GL_COMPILE)
    glInitNames()
    glPushName(7)
    sheet()
    glPushName(8)
    glTranslatef(9, 0, 0)
    sheet()
    glLoadName(9)
    glTranslatef(-8, 0, 0)
    draw_dome()
    glPopName()
    glRasterPos3f(-1, 0, 0)
    if listed:
        glEndList()
        glCallList(1)
    depth = state("NAME_STACK_DEPTH RENDER_MODE")
    return depth, [(near, far, list(names)) for near, far, names in glRenderMode(GL_RENDER)]


@like_mesa(
    "2D", "3D", "3D_COLOR", "3D_COLOR_TEXTURE", "4D_COLOR_TEXTURE", draws=False, within=0.005
)
def test_feedback(kind):
    in_perspective()
    glEnable(GL_TEXTURE_2D)
    texture()
    buffer = glFeedbackBuffer(300, named(kind))
    glRenderMode(GL_FEEDBACK)
    for mode in (GL_POINTS, GL_LINE_STRIP, GL_TRIANGLES):
        glPassThrough(mode + 0.5)
        with block(mode):
            for values in noise(3, 3) / 400:
                glColor3fv(values)
                glTexCoord2fv(values[1:])
                glVertex3fv(values)
    glRasterPos2f(0.1, 0.2)
    glBitmap(1, 1, 0, 0, 0, 0, noise(4))
    glDrawPixels(1, 1, GL_RGBA, GL_UNSIGNED_BYTE, noise(4))
    tokens = [int(record[0]) for record in glRenderMode(GL_RENDER)]
    # Mesa gives no GL_LINE_RESET_TOKEN while lines are not stippled.
    return [
        np.where(np.equal(each, int(GL_LINE_RESET_TOKEN)), int(GL_LINE_TOKEN), each)
        for each in (tokens, buffer)
    ]


VALUES = spellings("""
    ACCUM_CLEAR_VALUE ALPHA_TEST_{FUNC,REF} {,CLIENT_}ATTRIB_STACK_DEPTH {,CLIENT_}ACTIVE_TEXTURE
    BLEND_{SRC,DST}{,_RGB,_ALPHA} BLEND_{COLOR,EQUATION} COLOR_{CLEAR_VALUE,WRITEMASK}
    COLOR_MATERIAL_{FACE,PARAMETER} CULL_FACE_MODE FRONT_FACE EDGE_FLAG LOGIC_OP_MODE
    CURRENT_{COLOR,SECONDARY_COLOR,NORMAL,TEXTURE_COORDS,FOG_COORD,INDEX}
    CURRENT_RASTER_{COLOR,POSITION,POSITION_VALID,TEXTURE_COORDS,DISTANCE,INDEX}
    DEPTH_{BIAS,SCALE,CLEAR_VALUE,FUNC,RANGE,WRITEMASK}
    FOG_{COLOR,DENSITY,START,END,MODE,INDEX,COORD_SRC}
    {FOG,PERSPECTIVE_CORRECTION,POINT_SMOOTH,LINE_SMOOTH,POLYGON_SMOOTH,GENERATE_MIPMAP}_HINT
    INDEX_{CLEAR_VALUE,OFFSET,SHIFT,MODE} RGBA_MODE
    LIGHT_MODEL_{AMBIENT,LOCAL_VIEWER,TWO_SIDE,COLOR_CONTROL}
    LINE_{WIDTH,STIPPLE_PATTERN,STIPPLE_REPEAT} LIST_{BASE,INDEX,MODE}
    MAP{1,2}_GRID_{DOMAIN,SEGMENTS} MAP_{COLOR,STENCIL} MATRIX_MODE
    {MODELVIEW,PROJECTION,TEXTURE}_{MATRIX,STACK_DEPTH} UNPACK_ALIGNMENT
    {,UN}PACK_{LSB_FIRST,ROW_LENGTH,SKIP_ROWS,SKIP_PIXELS,SWAP_BYTES,IMAGE_HEIGHT,SKIP_IMAGES}
    POINT_{SIZE,SIZE_MIN,FADE_THRESHOLD_SIZE,DISTANCE_ATTENUATION}
    POLYGON_{MODE,OFFSET_FACTOR,OFFSET_UNITS} {RED,GREEN,BLUE,ALPHA}_{SCALE,BIAS,BITS}
    {DEPTH,STENCIL}_BITS RENDER_MODE SCISSOR_BOX SHADE_MODEL
    STENCIL_{CLEAR_VALUE,FAIL,FUNC,PASS_DEPTH_FAIL,PASS_DEPTH_PASS,REF} VIEWPORT ZOOM_{X,Y}
    SAMPLE_COVERAGE_{VALUE,INVERT} TEXTURE_BINDING_{1D,2D,3D,CUBE_MAP}
    PIXEL_MAP_{I_TO_R,A_TO_A}_SIZE
    {VERTEX,COLOR,TEXTURE_COORD}_ARRAY_{SIZE,TYPE,STRIDE,BUFFER_BINDING} {DRAW,READ}_BUFFER
""")  # fmt: skip
# Mesa's glPopAttrib misses single lights, GL_COLOR_SUM and current values, so these leave them out.
SWITCHES = spellings("""
    {ALPHA,DEPTH,SCISSOR,STENCIL}_TEST AUTO_NORMAL BLEND CLIP_PLANE{0,5} COLOR_{LOGIC_OP,MATERIAL}
    CULL_FACE DITHER FOG INDEX_LOGIC_OP LIGHTING {POINT,LINE,POLYGON}_SMOOTH
    {LINE,POLYGON}_STIPPLE MAP{1,2}_{COLOR_4,NORMAL,VERTEX_3} NORMALIZE RESCALE_NORMAL
    POLYGON_OFFSET_{FILL,LINE,POINT} TEXTURE_{1D,2D,3D,CUBE_MAP} TEXTURE_GEN_{S,T,R,Q}
""")  # fmt: skip
GROUPS = spellings("""
    {ACCUM,COLOR,DEPTH,STENCIL}_BUFFER_BIT {ENABLE,EVAL,FOG,HINT,LIGHTING,LINE,LIST}_BIT
    {PIXEL_MODE,POINT,POLYGON,SCISSOR,TEXTURE,TRANSFORM,VIEWPORT,MULTISAMPLE}_BIT
""")  # fmt: skip
# Each argument is a choice among constants, or "u" from 0 to 1, "s" from -1 to 1, "n" a small
# count.
SETTERS = [
    ("glAlphaFunc", COMPARISONS, "u"), ("glDepthFunc", COMPARISONS), ("glDepthRange", "u", "u"),
    ("glBlendFunc", ["ONE", "SRC_ALPHA", "DST_COLOR"], ["ZERO", "ONE_MINUS_SRC_ALPHA", "ONE"]),
    ("glBlendEquation", ["FUNC_ADD", "FUNC_REVERSE_SUBTRACT", "MAX"]), ("glBlendColor", *"uuuu"),
    ("glClearColor", *"uuuu"), ("glClearAccum", *"ssss"), ("glClearDepth", "u"),
    ("glClearStencil", "n"), ("glClearIndex", "n"), ("glIndexMask", "n"),
    ("glColorMask", *[["TRUE", "TRUE", "FALSE"]] * 4), ("glDepthMask", ["TRUE", "FALSE"]),
    ("glColorMaterial", ["FRONT", "BACK", "FRONT_AND_BACK"], ["EMISSION", "DIFFUSE", "AMBIENT"]),
    ("glCullFace", ["FRONT", "BACK"]), ("glFrontFace", ["CW", "CCW"]), ("glColor4f", *"uuuu"),
    ("glNormal3f", *"sss"), ("glTexCoord2f", *"ss"),
    ("glFogf", ["FOG_DENSITY", "FOG_START"], "u"), ("glFogi", ["FOG_MODE"], ["LINEAR", "EXP2"]),
    ("glHint", ["FOG_HINT", "LINE_SMOOTH_HINT"], ["NICEST", "FASTEST"]), ("glListBase", "n"),
    ("glLightModeli", ["LIGHT_MODEL_TWO_SIDE", "LIGHT_MODEL_LOCAL_VIEWER"], ["TRUE", "FALSE"]),
    ("glLineStipple", "n", "n"), ("glLineWidth", "n"), ("glPointSize", "n"),
    ("glLogicOp", ["COPY", "CLEAR", "NOOP", "COPY_INVERTED"]), ("glPixelZoom", *"ss"),
    ("glPolygonOffset", *"ss"), ("glShadeModel", ["FLAT", "SMOOTH"]), ("glMapGrid1f", *"nss"),
    ("glStencilFunc", COMPARISONS, "n", "n"), ("glStencilMask", "n"),
    ("glStencilOp", *[["KEEP", "INCR", "INVERT", "REPLACE"]] * 3),
    ("glSampleCoverage", "u", ["TRUE", "FALSE"]), ("glRotatef", *"nsss"), ("glWindowPos2i", *"nn"),
    ("glTexEnvi", ["TEXTURE_ENV"], ["TEXTURE_ENV_MODE"], ["MODULATE", "ADD", "DECAL", "BLEND"]),
    ("glDrawBuffer", ["FRONT", "FRONT_LEFT"]), ("glReadBuffer", ["FRONT", "FRONT_LEFT"]),
]  # fmt: skip
OTHER_SETTERS = [
    ("glViewport", *"nnnn"), ("glScissor", *"nnnn"), ("glActiveTexture", ["TEXTURE0", "TEXTURE1"]),
    ("glMatrixMode", ["MODELVIEW", "PROJECTION"]), ("glPushMatrix",), ("glPopMatrix",),
    ("glPolygonMode", ["FRONT", "BACK"], ["LINE", "POINT"]), ("glEdgeFlag", ["TRUE", "FALSE"]),
    ("glBindTexture", ["TEXTURE_1D", "TEXTURE_2D"], "n"), ("glFogCoordf", "u"),
    ("glSecondaryColor3f", *"uuu"),
]  # fmt: skip


def call_at_random(dice, setters, wrong=0.0):
    """Returns the call, and its error. A share of the constants are of the wrong kind."""

    def value(kind):
        if isinstance(kind, str):
            return dice.randint(1, 9) if kind == "n" else dice.uniform(-(kind == "s"), 1)
        return (
            GL_QUAD_STRIP + 99
            if "TRUE" not in kind and dice.random() < wrong
            else named(dice.choice(kind))
        )

    name, *kinds = dice.choice(setters)
    return name, error_of(named(name), *map(value, kinds))


def everything():
    return state(*VALUES), {name: bool(glIsEnabled(named(name))) for name in SWITCHES}


@like_mesa(draws=False)
def test_the_first_state_in_every_type():
    names = [named(name) for name in ("VIEWPORT", "LINE_WIDTH", "DEPTH_TEST", "DITHER")]
    getters = map(named, spellings("glGet{Boolean,Integer,Float,Double}{,v}"))
    return everything(), [[get(name) for name in names] for get in getters], glGetError()


@like_mesa(*range(20), draws=False, within=1e-4)
def test_random_state_errors_and_attribute_stacks(seed):
    dice, found = random.Random(seed), []
    setters = SETTERS + OTHER_SETTERS + [("glEnable", SWITCHES), ("glDisable", SWITCHES)] * 12
    for step in range(6):
        found += [call_at_random(dice, setters, wrong=0.05) for _ in range(40)]
        if step in (0, 3):  # Mesa loses track of nested groups
            glPushAttrib(sum(named(each) for each in dice.sample(GROUPS, 10)))
        else:
            found.append(error_of(glPopAttrib))
        found.append(everything())
    return found


DRAWING_SWITCHES = spellings("""
    {ALPHA,DEPTH,SCISSOR,STENCIL}_TEST BLEND CLIP_PLANE0 COLOR_{LOGIC_OP,MATERIAL,SUM} CULL_FACE FOG
    LIGHT{0,1} LIGHTING POLYGON_STIPPLE NORMALIZE TEXTURE_2D TEXTURE_GEN_S
""")  # fmt: skip


@like_mesa(*range(60), levels=6, stray=30)
def test_random_drawing(seed, listed=False):
    dice = random.Random(seed)
    backdrop()
    in_perspective()
    texture()
    glScissor(5, 5, 50, 35)
    glClipPlane(GL_CLIP_PLANE0, (1, 1, 0, 0.7))
    glPolygonStipple(noise(128))
    glLightfv(GL_LIGHT1, GL_DIFFUSE, (0.3, 0.6, 0.1, 1))
    glFogf(GL_FOG_END, 6)
    if listed:
        glNewList(1, GL_COMPILE)
    for _ in range(8):
        for _ in range(8):
            call_at_random(
                dice,
                SETTERS + [("glEnable", DRAWING_SWITCHES), ("glDisable", DRAWING_SWITCHES)] * 20,
            )
        with block(named(dice.choice(["TRIANGLES", "TRIANGLE_STRIP", "TRIANGLE_FAN"]))):
            for _ in range(dice.randint(3, 6)):
                name = dice.choice(["glColor4f", "glNormal3f", "glTexCoord2f"])
                named(name)(*(dice.random() for _ in range(int(name[-2]))))
                glVertex3f(*(dice.uniform(-1.3, 1.3) for _ in range(3)))
    if listed:
        glEndList()
        glCallList(1)


@pytest.mark.parametrize("seed", range(60))
def test_a_list_draws_the_bytes_that_its_calls_do(seed):
    direct, listed = (ours(test_random_drawing.case, seed, each) for each in (False, True))
    assert [plane.tobytes() for plane in listed[1:]] == [plane.tobytes() for plane in direct[1:]]


WRONG_CALLS = [
    ("glEnd",), ("glEndList",), ("glNewList", 0, "COMPILE"), ("glNewList", 1, "FLAT"),
    ("glPopMatrix",), ("glPopAttrib",), ("glPopClientAttrib",), ("glEnable", "FLAT"),
    ("glLineWidth", 0), ("glPointSize", -1), ("glViewport", 0, 0, -1, 1),
    ("glScissor", 0, 0, 1, -1),
    ("glOrtho", 1, 1, 0, 1, 0, 1), ("glFrustum", 0, 1, 0, 1, 0, 1), ("glClear", 1),
    ("glLightf", "LIGHT0", "SPOT_CUTOFF", 100), ("glLightf", "LIGHT0", "SPOT_EXPONENT", 129),
    ("glLightf", "LIGHT0", "LINEAR_ATTENUATION", -1), ("glLightf", "FLAT", "SPOT_CUTOFF", 9),
    ("glMaterialf", "FRONT", "SHININESS", 129), ("glFogf", "FOG_DENSITY", -1),
    ("glPixelStorei", "PACK_ALIGNMENT", 3), ("glPixelStorei", "UNPACK_ROW_LENGTH", -1),
    ("glTexParameteri", "TEXTURE_2D", "TEXTURE_MAG_FILTER", "LINEAR_MIPMAP_LINEAR"),
    ("glTexParameteri", "TEXTURE_2D", "TEXTURE_BASE_LEVEL", -1),
    ("glTexEnvf", "TEXTURE_ENV", "RGB_SCALE", 3),
    ("glTexGeni", "R", "TEXTURE_GEN_MODE", "SPHERE_MAP"), ("glDrawBuffer", "FLAT"),
    ("glTexImage2D", "TEXTURE_2D", -1, 4, 1, 1, 0, "RGBA", "UNSIGNED_BYTE", None),
    ("glTexImage2D", "TEXTURE_2D", 0, 4, 8, 8, 2, "RGBA", "UNSIGNED_BYTE", None),
    ("glTexImage2D", "TEXTURE_2D", 0, 4, 1, 1, 0, "RGBA", "UNSIGNED_SHORT_5_6_5", None),
    ("glTexImage2D", "TEXTURE_2D", 0, 4, 1, 1, 0, "DEPTH_COMPONENT", "FLOAT", None),
    ("glTexImage2D", "TEXTURE_CUBE_MAP_POSITIVE_X", 0, 4, 2, 1, 0, "RGBA", "FLOAT", None),
    ("glTexImage2D", "TEXTURE_1D", 0, 4, 1, 1, 0, "RGBA", "FLOAT", None),
    ("glCopyTexSubImage2D", "TEXTURE_2D", 3, 0, 0, 0, 0, 1, 1), ("glDrawArrays", "POINTS", 0, -1),
    ("glDrawArrays", "FLAT", 0, 1), ("glVertexPointer", 1, "FLOAT", 0, None),
    ("glNormalPointer", "UNSIGNED_BYTE", 0, None), ("glUnmapBuffer", "ARRAY_BUFFER"),
    ("glEndQuery", "SAMPLES_PASSED"), ("glBeginQuery", "SAMPLES_PASSED", 0), ("glGenLists", -1),
     ("glMapGrid1f", 0, 0, 1), ("glAccum", "FLAT", 1),
    ("glCopyPixels", 0, 0, -1, 1, "COLOR"), ("glCopyPixels", 0, 0, 1, 1, "FLAT"),
    ("glGetString", "FLAT"), ("glIsEnabled", "FLAT"), ("glActiveTexture", "FLAT"),
]  # fmt: skip


@like_mesa(*range(len(WRONG_CALLS)), draws=False)
def test_wrong_calls(number):
    name, *arguments = WRONG_CALLS[number]
    code = error_of(
        named(name), *(named(each) if isinstance(each, str) else each for each in arguments)
    )
    assert code
    return name, code, everything()


@like_mesa(draws=False)
def test_pushing_the_current_values_saves_every_set_of_coordinates():
    glActiveTexture(GL_TEXTURE6)
    glMultiTexCoord2f(GL_TEXTURE6, 0.25, 3)
    glPushAttrib(GL_CURRENT_BIT)
    glMultiTexCoord3f(GL_TEXTURE6, 5, 6, 7)
    glPopAttrib()
    return glGetFloatv(GL_CURRENT_TEXTURE_COORDS)

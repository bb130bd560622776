"""Programs' inputs, and what can be asked about them, beside Mesa."""

import ctypes

import numpy as np
import pytest
from opengl_drawing import *
from osmesa import HEIGHT, WIDTH, like_mesa

from gpuraster.api import opengl
from gpuraster.api._calls import spellings
from gpuraster.api.opengl.GL import *

DTYPES = {"b": "i1", "ub": "u1", "s": "i2", "us": "u2", "i": "i4", "ui": "u4", "f": "f4", "d": "f8"}
WORD = 0x9ABCDEF1


@like_mesa(draws=False)
def test_every_spelling_of_a_uniform():
    kinds = {"f": ("float", "vec"), "i": ("int", "ivec"), "ui": ("uint", "uvec")}
    types = {
        f"{n}{k}": one if n == 1 else f"{many}{n}"
        for k, (one, many) in kinds.items()
        for n in (1, 2, 3, 4)
    }
    shapes = spellings("2 3 4 2x3 2x4 3x2 3x4 4x2 4x3")
    types |= {f"Matrix{shape}f": f"mat{shape}" for shape in shapes}
    declarations = "".join(f"uniform {type} u{name}[2];" for name, type in types.items())
    terms = (f"float(u{name}[1]{'[0]' * ('Matrix' in name)})" for name in types)
    program, found = painting(f"color = vec4({' + '.join(terms)});", declarations), {}
    for name in types:
        first, second = (glGetUniformLocation(program, f"u{name}[{k}]") for k in (0, 1))
        kind = "ui" if name.endswith("ui") else name[-1]
        if "Matrix" in name:
            named(f"glUniform{name}v")(first, 2, True, np.arange(32, dtype="f4"))
        else:
            named(f"glUniform{name}v")(first, 2, np.arange(2 * int(name[0]), dtype=DTYPES[kind]))
            named(f"glUniform{name}")(first, *range(9, 9 + int(name[0])))
        get = named(f"glGetUniform{kind}v")
        found[name] = [
            asked(get, program, at, dtype=DTYPES[kind], count=16) for at in (first, second)
        ]
    return found


@like_mesa(draws=False, within=1e-2)
def test_every_spelling_of_an_attribute():
    plain = "{1,2,3,4}{s,f,d}{,v} 4{b,ub,us,i,ui}v 4N{ub,{b,ub,s,us,i,ui}v}"
    found = {}
    for ending in spellings(f"{plain} I{{1,2,3,4}}{{i,ui}}{{,v}} I4{{b,ub,s,us}}v"):
        kind, count = ending.strip("IN1234v"), int(ending.strip("I")[0])
        values = np.array([100, 7, 120, 3][:count], DTYPES[kind])
        named(f"glVertexAttrib{ending}")(2, *([values] if ending[-1] == "v" else values.tolist()))
        form = "f" if ending[0] != "I" else "Iui" if kind[0] == "u" else "Ii"
        get, dtype = named(f"glGetVertexAttrib{form}v"), DTYPES[form.strip("I")]
        found[ending] = asked(get, 2, GL_CURRENT_VERTEX_ATTRIB, dtype=dtype, count=count)
    for ending in spellings("P{1,2,3,4}ui{,v}"):
        word = np.array([WORD], "u4") if ending[-1] == "v" else WORD
        named(f"glVertexAttrib{ending}")(3, GL_INT_2_10_10_10_REV, ending[1] in "13", word)
        found[ending] = asked(glGetVertexAttribdv, 3, GL_CURRENT_VERTEX_ATTRIB, dtype="f8", count=4)
    return found


@like_mesa(within=1e-2)
def test_packed_forms_of_the_fixed_attributes():
    found, kind = {}, GL_UNSIGNED_INT_2_10_10_10_REV
    queries = {
        "TexCoordP{1,2,3,4} MultiTexCoordP{1,2,3,4}": GL_CURRENT_TEXTURE_COORDS,
        "NormalP3": GL_CURRENT_NORMAL,
        "SecondaryColorP3": GL_CURRENT_SECONDARY_COLOR,
        "ColorP{3,4}": GL_CURRENT_COLOR,
    }
    for stems, query in queries.items():
        for stem in spellings(stems):
            for ending, word in (("ui", WORD), ("uiv", np.array([WORD // 3], "u4"))):
                named(f"gl{stem}{ending}")(*[GL_TEXTURE0] * ("Multi" in stem), kind, word)
                found[stem + ending] = np.ravel(glGetFloatv(query))[:3]
    in_pixels()
    glTranslatef(0.5, 0.5, 0)
    with block(GL_POINTS):
        for k, ending in enumerate(spellings("{2,3,4}ui{,v}")):
            word = 3 + 2 * k | 5 + k << 10 | 1 << 30
            named(f"glVertexP{ending}")(kind, np.array([word], "u4") if ending[-1] == "v" else word)
    return found


@like_mesa()
def test_integer_arrays_stay_whole():
    vertex = """in vec4 place; layout(location = 3) in ivec2 given; flat out ivec2 kept;
        void main() { gl_Position = place; kept = given; }"""
    fragment = (
        "flat in ivec2 kept; out vec4 color; void main() { color = (kept.xyxy & 255) / 255.; }"
    )
    program_of(vertex, fragment)
    buffer_of(GL_ARRAY_BUFFER, np.full(9, 2**30 + 77, "i4") + np.arange(9, dtype="i4"))
    glVertexAttribIPointer(3, 2, GL_INT, 8, ctypes.c_void_p(4))
    glEnableVertexAttribArray(3)
    cover()
    names = spellings("VERTEX_ATTRIB_ARRAY_{SIZE,STRIDE,TYPE,INTEGER,ENABLED}")
    return [asked(glGetVertexAttribiv, 3, named(name)) for name in names]


@like_mesa()
def test_a_uniform_block():
    block = "layout(std140) uniform Look { float gain; vec3 tint; layout(row_major) mat2 turn; };"
    program = painting("color = vec4(gain * tint, 1) * (turn * at).xyxy;", block)
    number = glGetUniformBlockIndex(program, "Look")
    glUniformBlockBinding(program, number, 5)
    glBindBufferBase(
        GL_UNIFORM_BUFFER, 5, buffer_of(GL_UNIFORM_BUFFER, np.linspace(1, 0, 16, dtype="f4"))
    )
    cover()
    names, indices = (ctypes.c_char_p * 2)(b"turn", b"tint"), np.zeros(2, "u4")
    texts = ctypes.cast(names, ctypes.POINTER(ctypes.POINTER(ctypes.c_char)))
    glGetUniformIndices(program, 2, texts, indices)
    glGetActiveUniformName(program, int(indices[1]), 9, None, own := ctypes.create_string_buffer(9))
    glGetActiveUniformBlockName(program, number, 9, None, whole := ctypes.create_string_buffer(9))
    facts = spellings("UNIFORM_{OFFSET,MATRIX_STRIDE,IS_ROW_MAJOR,TYPE}")
    return (
        [asked(glGetActiveUniformsiv, program, 2, indices, named(x), count=2) for x in facts],
        asked(glGetActiveUniformBlockiv, program, number, GL_UNIFORM_BLOCK_DATA_SIZE),
        (own.value, whole.value),
    )


@like_mesa(draws=False)
def test_the_life_of_a_program():
    program = painting("color = tints[1];", "uniform vec4 tints[2]; uniform float unused;")
    shaders = list(glGetAttachedShaders(program))
    glValidateProgram(program)
    found = [
        [glGetProgramiv(program, named(x)) for x in spellings("ACTIVE_{UNIFORMS,ATTRIBUTES}")],
        (glGetActiveUniform(program, 0), glGetActiveAttrib(program, 0)),
        (glGetAttribLocation(program, "place"), glGetUniformLocation(program, "unused")),
        (glGetShaderSource(shaders[0]), glGetProgramiv(program, GL_VALIDATE_STATUS)),
        (glIsShader(shaders[0]), glIsProgram(shaders[0])),
    ]
    glDetachShader(program, shaders[0])
    glDeleteProgram(program)
    found += [glIsShader(shaders[0]), glIsProgram(program)]
    glUseProgram(0)
    return found, glIsProgram(program), glIsShader(shaders[1])


@like_mesa(draws=False)
def test_parts_of_buffers():
    buffer_of(GL_COPY_READ_BUFFER, np.arange(16, dtype="u1"))
    buffer_of(GL_COPY_WRITE_BUFFER, np.zeros(16, "u1"))
    glCopyBufferSubData(GL_COPY_READ_BUFFER, GL_COPY_WRITE_BUFFER, 3, 9, 5)
    glMapBufferRange(GL_COPY_READ_BUFFER, 4, 8, GL_MAP_WRITE_BIT | GL_MAP_FLUSH_EXPLICIT_BIT)
    glFlushMappedBufferRange(GL_COPY_READ_BUFFER, 0, 8)
    return (
        np.frombuffer(glGetBufferSubData(GL_COPY_WRITE_BUFFER, 0, 16), "u1"),
        asked(glGetBufferParameteri64v, GL_COPY_READ_BUFFER, GL_BUFFER_MAP_OFFSET, dtype="i8"),
        error_of(glFlushMappedBufferRange, GL_COPY_READ_BUFFER, 4, 8),
    )


@pytest.fixture
def context():
    with opengl.offscreen(4, 4) as made:
        yield made


def test_a_fence_is_passed_once_the_drawing_is_done(context):
    fence = glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0)
    glWaitSync(fence, 0, GL_TIMEOUT_IGNORED)
    assert glClientWaitSync(fence, 0, 10**9) in (GL_ALREADY_SIGNALED, GL_CONDITION_SATISFIED)
    assert asked(glGetSynciv, fence, GL_SYNC_STATUS, 1, None) == GL_SIGNALED
    assert glIsSync(fence)
    glDeleteSync(fence)
    assert not glIsSync(fence)


def test_time_stamps_rise(context):
    first, second = glGenQueries(2)
    glQueryCounter(first, GL_TIMESTAMP)
    glQueryCounter(second, GL_TIMESTAMP)
    assert (
        0
        < asked(glGetQueryObjecti64v, first, GL_QUERY_RESULT, dtype="i8")
        <= asked(glGetQueryObjectui64v, second, GL_QUERY_RESULT, dtype="u8")
        <= asked(glGetInteger64v, GL_TIMESTAMP, dtype="i8")
    )


def test_the_extensions_can_be_listed_one_by_one(context):
    names = [glGetStringi(GL_EXTENSIONS, k) for k in range(glGetInteger(GL_NUM_EXTENSIONS))]
    assert names == glGetString(GL_EXTENSIONS).split()


def test_an_attributes_offset_can_be_asked_for(context):
    buffer_of(GL_ARRAY_BUFFER, np.zeros(9, "f4"))
    glVertexAttribPointer(1, 2, GL_FLOAT, False, 0, ctypes.c_void_p(12))
    assert glGetVertexAttribPointerv(1, GL_VERTEX_ATTRIB_ARRAY_POINTER) == 12


def test_the_spellings_from_before_version_two(context):
    program, shader = glCreateProgramObjectARB(), glCreateShaderObjectARB(GL_FRAGMENT_SHADER)
    glShaderSource(shader, "void main() {\n gl_FragColor = missing; }")
    glCompileShader(shader)
    assert glGetInfoLogARB(shader).startswith(b"0:2: error: ")
    assert b"missing" in glGetShaderInfoLog(shader)
    glAttachObjectARB(program, shader)
    glLinkProgram(program)
    assert b"compiled" in glGetProgramInfoLog(program)
    glShaderSource(shader, "void main() { gl_FragColor = vec4(1); }")
    glCompileShader(shader)
    glLinkProgram(program)
    glUseProgramObjectARB(program)
    assert glGetHandleARB(0x8B40) == program
    assert list(glGetAttachedObjectsARB(program)) == [shader]
    assert glGetObjectParameterivARB(program, GL_LINK_STATUS) == 1
    assert glGetObjectParameterfvARB(shader, GL_SHADER_TYPE) == GL_FRAGMENT_SHADER
    glDetachObjectARB(program, shader)
    glDeleteObjectARB(shader)
    assert not glIsShader(shader)


def test_the_pointers_that_take_a_count(context):
    rows = np.ones((3, 3), "f4")
    for kind, sizes in {
        "Vertex": [3],
        "Color": [3],
        "TexCoord": [2],
        "Normal": [],
        "Index": [],
    }.items():
        named(f"gl{kind}PointerEXT")(*sizes, GL_FLOAT, 12, 3, rows)
    glEdgeFlagPointerEXT(2, 3, np.ones(6, "u1"))
    strides = state(*spellings("{VERTEX,COLOR,TEXTURE_COORD,NORMAL,INDEX,EDGE_FLAG}_ARRAY_STRIDE"))
    assert list(strides.values()) == [12] * 5 + [2]


def test_a_matrix_that_is_read_and_loaded_gives_the_same_depths():
    def depths():
        glClear(GL_DEPTH_BUFFER_BIT)
        draw_dome()
        return glReadPixels(0, 0, WIDTH, HEIGHT, GL_DEPTH_COMPONENT, GL_FLOAT).tobytes()

    with opengl.offscreen(WIDTH, HEIGHT):
        in_perspective()
        matrix, before = glGetFloatv(GL_MODELVIEW_MATRIX), depths()
        glLoadMatrixf(matrix)
        assert depths() == before
        glLoadIdentity()
        glMultMatrixf(matrix)
        assert depths() == before


@pytest.mark.parametrize("name", ["MODELVIEW", "PROJECTION"])
def test_reading_a_matrix_does_not_change_it(name):
    with opengl.offscreen(4, 4):
        glMatrixMode(named(name))
        glTranslated(1e9 + 0.25, 0, 0)
        glGetFloatv(named(f"{name}_MATRIX"))
        glTranslated(-1e9, 0, 0)
        assert glGetDoublev(named(f"{name}_MATRIX"))[3, 0] == 0.25


def test_no_attribute_takes_location_0_from_gl_vertex():
    with opengl.offscreen(4, 4):
        vertex = "attribute vec4 shift; void main() { gl_Position = gl_Vertex + shift; }"
        program = program_of(vertex, "void main() { gl_FragColor = vec4(1); }", version=120)
        glBindAttribLocation(program, 0, "absent")
        glLinkProgram(program)
        assert glGetAttribLocation(program, "shift") == 1


def test_a_feedback_buffer_can_be_bound_from_an_offset():
    with opengl.offscreen(4, 4):
        glBindBufferOffsetEXT(GL_TRANSFORM_FEEDBACK_BUFFER, 1, glGenBuffers(1), 12)
        assert glGetIntegeri_v(GL_TRANSFORM_FEEDBACK_BUFFER_START, 1) == 12

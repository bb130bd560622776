"""Makes the core's calls with wild numbers, through Python's door or through the C library's.

Every pointer is null, a stray offset, or memory that is long enough for any call that is taken.
"""

import contextlib
import ctypes
import random
import sys
import warnings

import numpy as np
from opengl_drawing import *

import gpuraster
from gpuraster.api import irisgl
from gpuraster.api.driver._install import opengl_folder
from gpuraster.api.driver._table import lines, signature
from gpuraster.api.irisgl._context import process
from gpuraster.api.opengl import GL
from gpuraster.api.opengl.GL._dispatch import current

ENUMS = [value for name, value in vars(GL).items() if name.startswith("GL_") and 0 <= value < 2**16]
TARGETS = [GL_ARRAY_BUFFER, GL_ELEMENT_ARRAY_BUFFER, GL_UNIFORM_BUFFER]
USUAL = [*TARGETS, GL_FLOAT, GL_UNSIGNED_SHORT, GL_STREAM_DRAW, GL_WRITE_ONLY, GL_LIGHT0]
WILD = [-1, -(2**31), 2**31 - 1, 4096, 4097]
MEMORY = np.zeros(1 << 26, np.uint8)
VERTEX = """layout(location = 0) in vec4 a; layout(location = 1) in vec4 b; uniform mat4 m[2];
    uniform vec4 v; uniform bool f; uniform B { vec4 w; };
    void main() { gl_Position = m[int(f)] * a + b + v + w; }"""
FRAGMENT = "uniform sampler2D s; out vec4 c; void main() { c = texture(s, vec2(0)); }"


def argument(dice, parameter, is_size):
    if parameter.length or "*" in parameter.in_c:
        return dice.choice([None, 8, MEMORY.ctypes.data, MEMORY.ctypes.data + 1])
    if parameter.in_c in ("float", "double"):
        return dice.choice([0.0, 1.0, -2.5, 1e30, float("nan"), float("inf")])
    kinds = [range(7), USUAL, ENUMS, WILD[:2] + WILD[3:] if is_size else WILD]
    return dice.choice(dice.choices(kinds, [12, 4, 1, 1])[0])


def from_c(library, name, parameters, given):
    kinds = {"float": ctypes.c_float, "double": ctypes.c_double}
    getattr(library, name)(
        *(kinds.get(x.in_c, ctypes.c_int64)(y or 0) for x, y in zip(parameters, given))
    )


def from_python(name, given):
    arrays = {MEMORY.ctypes.data: MEMORY[:64].view("f4"), MEMORY.ctypes.data + 1: (1, 2.0, 3)}
    with contextlib.suppress(gpuraster.Error):
        getattr(GL, name)(*(arrays.get(each, each) for each in given))


def start_anew():
    """So that draws keep being taken. Arrays are in buffers, whose ends the core knows."""
    glBindVertexArray(0)
    for target, name in zip(TARGETS, (1, 2, 3)):
        glBindBuffer(target, name)
        glBufferData(target, np.arange(256, dtype="u2") % 7, GL_STREAM_DRAW)
    glBindBufferBase(GL_UNIFORM_BUFFER, 0, 3)
    for index in range(2):
        glVertexAttribPointer(index, 2, GL_SHORT, True, 0, None)
        glEnableVertexAttribArray(index)
    glVertexPointer(2, GL_SHORT, 0, None)
    glEnableClientState(GL_VERTEX_ARRAY)


def finish(routines):
    """Ends a block and a list, if those are open."""
    for routine in routines:
        with contextlib.suppress(gpuraster.Error):
            routine()


def run(door, seed, count):
    """Returns how many draws the core recorded."""
    names = [x for x in lines("opengl") if hasattr(getattr(GL, x, None), "native_entry")]
    draws = [name for name in names if name.startswith(("glDraw", "glCallList"))]
    dice, library = random.Random(seed), ctypes.CDLL(str(opengl_folder() / "libGL.so.1"))
    pixels, recorded = np.zeros(64, "u4"), 0
    library.OSMesaCreateContext.restype = address = ctypes.c_void_p
    made = address(library.OSMesaCreateContext(GL_RGBA, None))
    assert library.OSMesaMakeCurrent(made, address(pixels.ctypes.data), GL_UNSIGNED_BYTE, 8, 8)
    program = program_of(VERTEX, FRAGMENT)
    for number in range(count):
        if number % 40 == 0:
            finish([glEnd, glEndList])
            recorded += current.context.stage.shaded.record.count
            glFinish()
            start_anew()
            glUseProgram(dice.choice([0, program]))
            if dice.random() < 0.2:
                glNewList(dice.randrange(1, 7), dice.choice([GL_COMPILE, GL_COMPILE_AND_EXECUTE]))
        if number % 5 == 0:
            finish([glEnd])
        name = dice.choice(draws if number % 4 == 0 else names)
        parameters, is_size = (
            signature("opengl", name).parameters,
            "Draw" in name or "Buffer" in name,
        )
        given = [argument(dice, each, is_size) for each in parameters]
        if "Instanced" in name:  # many copies of many vertices would only be slow
            place = -2 if "BaseVertex" in name else -1
            given[place] = min(given[place], 6)
        if "Pointer" in name or name == "glBitmap":
            finish([glEnd, lambda: glBindBuffer(GL_ARRAY_BUFFER, 1)])
            for mode in (GL_UNPACK_ROW_LENGTH, GL_UNPACK_SKIP_ROWS, GL_UNPACK_SKIP_PIXELS):
                glPixelStorei(mode, 0)
        from_c(library, name, parameters, given) if door == "c" else from_python(name, given)
    return recorded


def run_irisgl(seed, count):
    """Through Python's door. Returns how many vertices the core took."""
    doors = [each for each in vars(irisgl).values() if hasattr(each, "native_entry")]
    numbers = [*range(4), *range(1000, 1002), *WILD, 0.5, 1e30, 2**70, float("nan"), "x", None]
    arrays = [(1, 2), [3.0, 4, 1e30], np.eye(4), np.ones((5, 3), "f4"), np.ones((4, 2), "i2"), ()]
    dice, taken = random.Random(seed), 0
    irisgl.prefsize(8, 8)
    irisgl.winopen("spoiled")
    ends = [each for each in doors if each.__name__.startswith("end")]
    for number in range(count):
        if number % 20 == 0:
            finish([irisgl.closeobj, *ends])
            taken += process.current.stage.vertex_count
            irisgl.finish()
            if dice.random() < 0.2:
                irisgl.makeobj(dice.randrange(4))
        door = dice.choice(doors)
        given = dice.choices(numbers, [20] * 4 + [1] * (len(numbers) - 4), k=dice.randrange(5))
        with contextlib.suppress(gpuraster.Error, TypeError):
            door(*given, *dice.sample(arrays, dice.randrange(2)))
    return taken


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    door, *numbers = sys.argv[1], *map(int, sys.argv[2:])
    print(run_irisgl(*numbers) if door == "irisgl" else run(door, *numbers))

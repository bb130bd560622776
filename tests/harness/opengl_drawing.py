"""What the OpenGL cases draw with. See osmesa.py."""

import contextlib

import numpy as np
from osmesa import HEIGHT, WIDTH

from gpuraster.api.opengl.GL import *
from gpuraster.api.opengl.GLU import *

MODES = (
    "POINTS", "LINES", "LINE_STRIP", "LINE_LOOP", "TRIANGLES", "TRIANGLE_STRIP", "TRIANGLE_FAN",
    "QUADS", "QUAD_STRIP", "POLYGON",
)  # fmt: skip
COMPARISONS = ("NEVER", "LESS", "EQUAL", "LEQUAL", "GREATER", "NOTEQUAL", "GEQUAL", "ALWAYS")


def named(name):
    """A routine, or a constant without its GL_."""
    return globals()[name if name[:2] == "gl" or name[:4] == "GLU_" else f"GL_{name}"]


def enable(names):
    for name in names.split():
        glEnable(named(name))


@contextlib.contextmanager
def block(mode):
    glBegin(mode)
    yield
    glEnd()


def in_pixels():
    glMatrixMode(GL_PROJECTION)
    glLoadIdentity()
    glOrtho(0, WIDTH, 0, HEIGHT, 1, -1)
    glMatrixMode(GL_MODELVIEW)


def in_perspective():
    glMatrixMode(GL_PROJECTION)
    glLoadIdentity()
    glFrustum(-0.53, 0.53, -0.4, 0.4, 1, 10)
    glMatrixMode(GL_MODELVIEW)
    glTranslatef(0.013, 0.007, -3)
    glRotatef(-40, 1, 0.3, 0.2)
    glEnable(GL_DEPTH_TEST)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def backdrop():
    """Fills the window with colours and alphas of all kinds."""
    glWindowPos2i(0, 0)
    glDrawPixels(WIDTH, HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, noise(HEIGHT, WIDTH, 4, seed=9))


def sheet(each=None, size=1.0):
    """A square in four colours. `each` is told of every corner's x and y, from -1 to 1."""
    colors = (1, 0.2, 0.1, 1), (0.2, 1, 0.3, 0.7), (0.3, 0.4, 1, 0.1), (0.9, 0.9, 0.8, 0.5)
    with block(GL_TRIANGLE_STRIP):
        for color, (x, y) in zip(colors, ((-1, -1), (1, -1), (-1, 1), (1, 1))):
            glColor4fv(color)
            glTexCoord2f(x * 0.8 + 0.47, y * 0.8 + 0.51)
            if each:
                each(x, y)
            glVertex2f(size * x, size * y)


def dome(steps=6):
    """Positions, normals, colours and triangles of a bump on a square."""
    x, y = np.mgrid[-1 : 1 : (steps + 1) * 1j, -1 : 1 : (steps + 1) * 1j].reshape(2, -1)
    positions = np.stack([x, y, 0.5 - (x * x + y * y) / 2], axis=1).astype("f4")
    normals = np.stack([x, y, 1 + 0 * x], axis=1) / np.sqrt(x * x + y * y + 1)[:, None]
    colors = np.stack([x / 2 + 0.5, y / 2 + 0.5, 1 - x * x, 0.75 + y / 4], axis=1).astype("f4")
    corners = np.arange((steps + 1) ** 2).reshape(steps + 1, -1)[:-1, :-1].reshape(-1, 1)
    triangles = corners + (0, steps + 1, 1, 1, steps + 1, steps + 2)
    return positions, normals.astype("f4"), colors, triangles.astype("u4").ravel()


def draw_dome():
    positions, normals, colors, indices = dome()
    with block(GL_TRIANGLES):
        for k in indices:
            glColor4fv(colors[k])
            glNormal3fv(normals[k])
            glTexCoord2fv(positions[k, :2] * 0.7 + 0.4)
            glVertex3fv(positions[k])


def texture(target=GL_TEXTURE_2D, internal=GL_RGBA, filter=GL_LINEAR, seed=0):
    """Gives the bound texture a small image, and turns it on."""
    size = (4,) * {GL_TEXTURE_1D: 1, GL_TEXTURE_3D: 3}.get(target, 2)
    faces = range(GL_TEXTURE_CUBE_MAP_POSITIVE_X, GL_TEXTURE_CUBE_MAP_NEGATIVE_Z + 1)
    for face in faces if target == GL_TEXTURE_CUBE_MAP else [target]:
        texels = noise(*size, 4, seed=seed + face)
        named(f"glTexImage{len(size)}D")(
            face, 0, internal, *size, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels
        )
    glTexParameteri(target, GL_TEXTURE_MIN_FILTER, filter)
    glTexParameteri(target, GL_TEXTURE_MAG_FILTER, filter)
    glEnable(target)


def error_of(routine, *arguments):
    """The code of the error that a call raises, or 0."""
    try:
        routine(*arguments)
    except GLError as error:
        return int(error.err)
    return int(glGetError())


def state(*names):
    return {name: glGetDoublev(named(name)) for each in names for name in each.split()}


def program_of(vertex, fragment=None, geometry=None, before_link=None, version=330):
    """Links some stages and uses them. Attribute 0 is called `place`."""
    program = glCreateProgram()
    stages = {GL_VERTEX_SHADER: vertex, GL_FRAGMENT_SHADER: fragment, GL_GEOMETRY_SHADER: geometry}
    for kind, source in stages.items():
        if source:
            glShaderSource(shader := glCreateShader(kind), f"#version {version}\n{source}")
            glCompileShader(shader)
            assert glGetShaderiv(shader, GL_COMPILE_STATUS), glGetShaderInfoLog(shader)
            glAttachShader(program, shader)
            glDeleteShader(shader)
    glBindAttribLocation(program, 0, "place")
    if before_link:
        before_link(program)
    glLinkProgram(program)
    assert glGetProgramiv(program, GL_LINK_STATUS), glGetProgramInfoLog(program)
    glUseProgram(program)
    return program


PLAIN = "in vec4 place; out vec2 at; void main() { gl_Position = place; at = place.xy; }"


def painting(body, declarations="", **options):
    """A program whose fragment shader sets `color` from `at`, which runs from -1 to 1."""
    source = f"in vec2 at; out vec4 color; {declarations}\nvoid main() {{ {body} }}"
    return program_of(PLAIN, source, **options)


def buffer_of(target, array):
    glBindBuffer(target, name := glGenBuffers(1))
    glBufferData(target, array.nbytes, array, GL_STATIC_DRAW)
    return name


def attribute(index, rows):
    rows = np.array(rows, "f4")
    buffer_of(GL_ARRAY_BUFFER, rows)
    glVertexAttribPointer(index, rows.shape[1], GL_FLOAT, False, 0, None)
    glEnableVertexAttribArray(index)


def cover():
    """Draws over the whole viewport, from attribute 0."""
    attribute(0, [(-1, -1), (3, -1), (-1, 3)])
    glDrawArrays(GL_TRIANGLES, 0, 3)


def asked(routine, *arguments, dtype="i4", count=1):
    """What a query writes into an array, as in C."""
    routine(*arguments, out := np.zeros(16, dtype))
    return out[:count]


def new_texture(target, internal, *size, filter=GL_NEAREST, texels=None, format=GL_RGBA):
    glBindTexture(target, name := glGenTextures(1))
    named(f"glTexImage{len(size)}D")(
        target, 0, internal, *size, 0, format, GL_UNSIGNED_BYTE, texels
    )
    glTexParameteri(target, GL_TEXTURE_MIN_FILTER, filter)
    glTexParameteri(target, GL_TEXTURE_MAG_FILTER, filter)
    return name

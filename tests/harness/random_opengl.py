"""Seeded OpenGL programs, without shaders and with them."""

import ctypes

import numpy as np
from random_calls import SIDE, Program

from gpuraster.api.opengl import GL
from gpuraster.api.opengl import _shaders as shaders


class OpenGl(Program):
    prefix = "GL_"
    MODES = "POINTS LINES LINE_LOOP LINE_STRIP TRIANGLES TRIANGLE_STRIP TRIANGLE_FAN QUADS "
    MODES += "QUAD_STRIP POLYGON"

    def __init__(self, seed):
        super().__init__(GL, seed)
        self.is_recording, rng = False, np.random.default_rng(seed)
        self.table = rng.uniform(-1, 1, (400, 8)).astype("f4")
        self.indices = rng.integers(0, 300, 400).astype("u2")
        for name in (1, 2, 3):
            GL.glBindTexture(GL.GL_TEXTURE_2D, name)
            GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MIN_FILTER, GL.GL_LINEAR)
            texels = rng.integers(100, 256, (8, 8, 4), "u1")
            GL.glTexImage2D(
                GL.GL_TEXTURE_2D, 0, 4, 8, 8, 0, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, texels
            )
        for name, data in ((1, self.table), (2, self.indices)):
            GL.glBindBuffer(GL.GL_ARRAY_BUFFER, name)
            GL.glBufferData(GL.GL_ARRAY_BUFFER, data, GL.GL_STATIC_DRAW)
        GL.glEnable(GL.GL_LIGHT0)

    def start_frame(self):
        self.call("glMatrixMode", GL.GL_MODELVIEW)
        self.call("glLoadIdentity")
        self.call("glClear", GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)

    def attribute(self):
        self.call(*self.choice([
            ("glColor3f", *self.numbers(3, 0, 1.2)),
            ("glColor4fv", self.vector(4, 0, 1)),
            ("glColor3ub", *self.choices(range(256), k=3)),
            ("glNormal3fv", self.vector(3)),
            ("glTexCoord2f", *self.numbers(2)),
            ("glMaterialfv", self.one("FRONT BACK FRONT_AND_BACK"),
             self.one("DIFFUSE EMISSION AMBIENT_AND_DIFFUSE SHININESS"), self.vector(4, 0, 1)),
            ("glEdgeFlag", self.random() < 0.9),
            ("glMultiTexCoord2f", GL.GL_TEXTURE1, *self.numbers(2)),
        ][: self.choice([5, 5, 8])]))  # fmt: skip

    def block(self):
        self.call("glBegin", self.one(self.MODES))
        for _ in range(self.randrange(9)):
            if self.random() < 0.4:
                self.attribute()
            if (size := self.choice([2, 3])) == 2:
                self.call("glVertex2f", *self.numbers(size))
            else:
                self.call("glVertex3dv", self.vector(size))
        self.call("glEnd")

    def rectangle(self):
        self.call("glRectf", *self.numbers(4))

    def move(self):
        axis = self.choice([(0, 0, 1), (-2, 0, 0), (0, 1.0, 0), (0, 0, 0), self.numbers(3)])
        self.call(*self.choice([
            ("glTranslatef", *self.numbers(3, -0.2, 0.2)),
            ("glScaled", *self.numbers(3, 0.7, 1.2)),
            ("glRotatef", self.angle(), *axis),
            (f"gl{self.choice(['Mult', 'Load', 'MultTranspose'])}Matrixf", self.matrix()),
            (self.choice(["glOrtho", "glFrustum"]), -1, self.number(), -1, 1, self.number(), 3),
            ("glPushMatrix",),
            ("glPopMatrix",),
            ("glMatrixMode", self.one("MODELVIEW " * 12 + "PROJECTION TEXTURE")),
        ]))  # fmt: skip

    def switch(self):
        usual = "LIGHTING TEXTURE_2D BLEND DEPTH_TEST"
        rare = "COLOR_MATERIAL LINE_STIPPLE CLIP_PLANE0 TEXTURE_GEN_S FOG CULL_FACE DEPTH_CLAMP"
        rare += " SCISSOR_TEST"
        self.call(*self.choice([
            (self.choice(["glEnable", "glDisable"]), self.one(usual)),
            (self.choice(["glEnable", "glDisable", "glDisable"]), self.one(rare)),
            ("glActiveTexture", self.one("TEXTURE0 TEXTURE0 TEXTURE1")),
            ("glBindTexture", GL.GL_TEXTURE_2D, self.choice([int, np.uint32])(self.randrange(5))),
            ("glBlendFunc", self.one("ONE SRC_ALPHA"), self.one("ONE ONE_MINUS_SRC_ALPHA")),
            ("glShadeModel", self.one("FLAT SMOOTH")),
            ("glPolygonMode", self.one("FRONT FRONT_AND_BACK"), self.one("FILL FILL FILL LINE")),
            ("glTexEnvi", GL.GL_TEXTURE_ENV, GL.GL_TEXTURE_ENV_MODE, self.one("ADD MODULATE")),
            ("glLightfv", GL.GL_LIGHT0, self.one("DIFFUSE POSITION"), self.vector(4, 0, 1)),
            ("glClipPlane", GL.GL_CLIP_PLANE0, self.vector(4, 0, 1)),
            ("glStencilFunc", self.one("ALWAYS EQUAL"), self.randrange(2), 255),
            ("glLineStipple", 1, 0x3F07),
            ("glScissor", self.randrange(-2, 9), 3, self.randrange(30, SIDE), 40),
            ("glClearColor", *self.numbers(4, 0, 1)),
            ("glClear", self.one("DEPTH_BUFFER_BIT STENCIL_BUFFER_BIT")),
            ("glViewport", 0, self.randrange(3), SIDE, SIDE),
        ]))  # fmt: skip

    def place(self, name, *size):
        """From a buffer, or from the program's own numbers."""
        self.call("glBindBuffer", GL.GL_ARRAY_BUFFER, in_buffer := int(self.random() < 0.6))
        if in_buffer:
            offset = self.choice([None, 8, ctypes.c_void_p(4)])
            return self.call(name, *size, GL.GL_FLOAT, self.choice([0, 32]), offset)
        kind, code = self.choice([(GL.GL_FLOAT, "f4"), (GL.GL_DOUBLE, "f8"), (GL.GL_SHORT, "i2")])
        if "Color" in name and code == "i2":
            kind, code = GL.GL_UNSIGNED_BYTE, "u1"
        scale = {"i2": 2, "u1": 255}.get(code, 1)
        rows = np.abs(self.table) if code == "u1" else self.table
        return self.call(name, *size, kind, 0, (scale * rows).astype(code))

    def arrays(self):
        for array, name, sizes in (
            ("VERTEX", "glVertexPointer", (2, 3, 3, 4)),
            ("COLOR", "glColorPointer", (3, 4)),
            ("NORMAL", "glNormalPointer", ()),
            ("TEXTURE_COORD", "glTexCoordPointer", (1, 2, 2, 3, 4)),
        ):
            self.call("glClientActiveTexture", self.one("TEXTURE0 TEXTURE1"))
            is_on = array == "VERTEX" or self.random() < 0.4
            self.call(f"gl{'En' if is_on else 'Dis'}ableClientState", self.one(f"{array}_ARRAY"))
            if is_on:
                self.place(name, *sizes and [self.choice(sizes)])
        mode, count = self.one(self.MODES), self.choice([0, 1, 5, 8, 12, 40, 300, 300, 2000])
        self.call("glBindBuffer", GL.GL_ELEMENT_ARRAY_BUFFER, buffer := self.choice([0, 2]))
        indices = None if buffer else self.indices % self.choice([7, 300])
        drawing = self.choice([
            ("glDrawArrays", mode, self.randrange(3), count),
            ("glDrawElements", mode, count, GL.GL_UNSIGNED_SHORT, indices),
        ])  # fmt: skip
        for _ in range(2):
            self.call(*drawing)
            self.call("glTranslatef", 0.05, 0, 0)

    def text(self):
        self.call("glRasterPos3f", *self.numbers(3, -1.1, 1.1))
        for _ in range(3):
            glyph = self.choice([bytes(range(40, 56)), bytes(16), np.arange(16, dtype="u1")])
            self.call("glBitmap", 8, 4, *self.numbers(2), 5, 0.5, glyph)

    def change_texels(self):
        format, size = self.choice([(GL.GL_RGBA, 4), (GL.GL_BGR, 3), (GL.GL_LUMINANCE, 1)])
        box = *self.choices(range(4), k=2), *self.choices(range(6), k=2)
        self.call("glPixelStorei", GL.GL_UNPACK_ALIGNMENT, self.choice([1, 4]))
        data = self.randbytes(self.choice([4 * 25, box[2] * box[3] * size]))
        data = self.choice([data, np.frombuffer(data, "u1")])
        self.call("glTexSubImage2D", GL.GL_TEXTURE_2D, 0, *box, format, GL.GL_UNSIGNED_BYTE, data)

    def make_list(self):
        if self.is_recording:
            return
        self.is_recording = True
        self.call("glNewList", self.randrange(1, 4), self.one("COMPILE COMPILE_AND_EXECUTE"))
        for _ in range(self.choice([1, 1, 3, 8])):
            self.choice(
                [self.block, self.block, self.move, self.switch, self.attribute, self.text]
            )()
        self.call("glEndList")
        self.is_recording = False

    def call_list(self):
        name = self.randrange(1, 5)
        for _ in range(3):
            self.call("glCallList", name)

    def look(self):
        GL.glGetError()
        raster = ["POSITION", "POSITION_VALID", "COLOR", "DISTANCE", "TEXTURE_COORDS"]
        for name in (
            *[
                "MODELVIEW_MATRIX",
                "CURRENT_COLOR",
                "CURRENT_NORMAL",
                "TEXTURE_BINDING_2D",
                "STENCIL_REF",
            ],
            *(f"CURRENT_RASTER_{each}" for each in raster),
        ):
            self.call("glGetDoublev", self.one(name))
        for format in (GL.GL_RGBA, GL.GL_DEPTH_COMPONENT):
            self.call("glReadPixels", 0, 0, SIDE, SIDE, format, GL.GL_FLOAT)

    steps = {  # noqa: RUF012
        block: 4, attribute: 2, rectangle: 1, move: 3, switch: 6, arrays: 2, text: 1,
        change_texels: 0.3, make_list: 0.7, call_list: 2,
    }  # fmt: skip


class Shaded(OpenGl):
    """It mixes draws under its own shaders with those of the fixed functions."""

    VERTEX = """attribute vec4 place, tint; uniform mat4 turn; varying vec4 color;
        void main() { color = abs(tint); gl_Position = %s turn * place; }"""
    FRAGMENT = """uniform vec4 light; uniform sampler2D image; varying vec4 color;
        void main() { gl_FragColor = color * light + %s; }"""

    def __init__(self, seed):
        super().__init__(seed)
        self.objects, self.programs = [0, *GL.glGenVertexArrays(2)], [0]
        for before, added in (("", "0.2"), ("gl_ModelViewMatrix *", "texture2D(image, color.xy)")):
            stages = (
                shaders.compileShader(self.VERTEX % before, GL.GL_VERTEX_SHADER),
                shaders.compileShader(self.FRAGMENT % added, GL.GL_FRAGMENT_SHADER),
            )
            self.programs.append(int(shaders.compileProgram(*stages)))
        for name in self.objects:
            GL.glBindVertexArray(name)
            GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, 2)
            self.generic_array(0), self.generic_array(1)

    def generic_array(self, index=None):
        index = self.randrange(2) if index is None else index
        self.call("glBindBuffer", GL.GL_ARRAY_BUFFER, 1)
        form = self.choice([3, 4]), GL.GL_FLOAT, False, self.choice([0, 32]), self.choice([None, 8])
        self.call("glVertexAttribPointer", index, *form)
        self.call(f"gl{'En' if self.random() < 0.9 else 'Dis'}ableVertexAttribArray", index)
        self.call("glVertexAttribDivisor", 1, self.choice([0, 0, 0, 2]))

    def use(self):
        self.call("glUseProgram", program := self.choice(self.programs + self.programs[1:]))
        if program:
            turn, light, image = (
                GL.glGetUniformLocation(program, name) for name in ("turn", "light", "image")
            )
            self.call("glUniformMatrix4fv", turn, 1, self.random() < 0.5, self.matrix())
            self.call("glUniform4f", light, *self.numbers(4, 0, 1))
            self.call("glUniform1i", image, self.choice([0, 0, 0, 1]))

    def change(self):
        self.call(*self.choice([
            ("glBindVertexArray", self.choice(self.objects)),
            (self.choice(["glEnable", "glDisable"]), self.one("PRIMITIVE_RESTART ALPHA_TEST")),
            ("glPrimitiveRestartIndex", int(self.choice(self.indices[:6]))),
            ("glAlphaFunc", GL.GL_GREATER, self.random()),
            ("glVertexAttrib4f", 1, *self.numbers(4)),
            ("glBufferSubData", GL.GL_ARRAY_BUFFER, 0, 16, np.array(self.numbers(4), "f4")),
        ]))  # fmt: skip

    def draws(self):
        mode, count = self.one("TRIANGLES TRIANGLE_STRIP LINES"), self.choice([6, 6, 6, 500])
        indices = count, GL.GL_UNSIGNED_SHORT, None
        drawing = self.choice([
            ("glDrawArrays", mode, 1, count),
            ("glDrawArraysInstanced", mode, 0, count, self.randrange(4)),
            ("glDrawElements", mode, *indices),
            ("glDrawElementsInstancedBaseVertex", mode, *indices, 2, self.choice([0, 9, 700])),
        ])  # fmt: skip
        for _ in range(4):
            self.call(*drawing)
            self.choice([self.use, self.change, self.switch, self.change_texels])()

    steps = {  # noqa: RUF012
        draws: 4, use: 2, change: 2, generic_array: 0.5, OpenGl.switch: 2, OpenGl.block: 1,
        OpenGl.move: 1,
    }  # fmt: skip

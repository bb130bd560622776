"""Seeded IRIS GL programs."""

import numpy as np
from random_calls import SIDE, Program

from gpuraster.api import irisgl


class IrisGl(Program):
    prefix = ""
    BLOCKS = ("point", "line", "closedline", "polygon", "polygon", "tmesh", "qstrip")

    def __init__(self, seed):
        super().__init__(irisgl, seed)
        self.is_rgb, gl = seed % 3 > 0, irisgl
        gl.prefsize(SIDE, SIDE)
        gl.winopen("random")
        gl.RGBmode() if self.is_rgb else gl.cmode()
        gl.gconfig()
        gl.mmode(gl.MVIEWING)
        gl.ortho(-1, 1, -1, 1, -2, 2)
        gl.deflinestyle(1, 0x3F07)
        gl.defpattern(1, 16, [0x5555, 0xFFFF] * 8)
        for kind in (gl.DEFMATERIAL, gl.DEFLIGHT, gl.DEFLMODEL):
            gl.lmdef(kind, 1, [])
        gl.lmdef(gl.DEFMATERIAL, 2, [gl.DIFFUSE, 1, 0.5, 0])
        gl.lmbind(gl.LIGHT0, 1)
        gl.lmbind(gl.LMODEL, 1)

    def start_frame(self):
        self.call("loadmatrix", np.eye(4))
        self.call("czclear", 0, 0x7FFFFF)

    def attribute(self):
        colors = [
            ("c3f", self.vector(3, 0, 1)),
            ("RGBcolor", *self.choices(range(300), k=3)),
            ("cpack", self.getrandbits(32)),
        ]
        others = [("color", self.randrange(5000)), ("n3f", self.vector(3)), ("t2f", 0.5, 1)]
        self.call(*self.choice(colors * self.is_rgb + others))

    def block(self):
        kind = self.choice(self.BLOCKS)
        self.call(f"bgn{kind}")
        for _ in range(self.randrange(9)):
            if self.random() < 0.4:
                self.attribute()
            self.call(*self.choice([("v2f", *self.numbers(2)), ("v3f", self.vector(3))]))
            if kind == "tmesh" and self.random() < 0.3:
                self.call("swaptmesh")
        self.call(f"end{kind}")

    def figure(self):
        points = self.choice([list, np.array])([self.numbers(2) for _ in range(self.randrange(6))])
        self.call(*self.choice([
            (self.choice(["rect", "rectf", "sbox", "sboxf"]), *self.numbers(4)),
            (self.choice(["polf2", "poly2"]), *[len(points)] * self.randrange(2), points),
            ("circf", *self.numbers(3, 0, 0.5)),
        ]))  # fmt: skip

    def pen(self):
        for name in self.choice(["move draw draw rdr", "pnt rmv draw", "pmv pdr rpdr pdr"]).split():
            if self.random() < 0.1:
                self.choice([self.attribute, self.move])()
            self.call(*self.choice([(name, *self.numbers(3)), (name + "2", *self.numbers(2))]))
            is_polygon = "pdr" in name
        if is_polygon:
            self.call("pclos")

    def text(self):
        self.call("cmov2", *self.numbers(2))
        for _ in range(2):
            self.call("charstr", self.choice(["a", b"Qz", ""]))

    def move(self):
        self.call(*self.choice([
            ("translate", *self.numbers(3, -0.2, 0.2)),
            ("scale", *self.numbers(3, 0.7, 1.2)),
            (self.choice(["rot", "rotate"]), self.angle(), self.choice("xyZ")),
            ("multmatrix", self.matrix()),
            ("pushmatrix",),
            ("popmatrix",),
        ]))  # fmt: skip

    def switch(self):
        self.call(*self.choice([
            ("zbuffer", self.random() < 0.5),
            ("backface", self.random() < 0.3),
            ("shademodel", self.one("FLAT GOURAUD")),
            ("lmbind", irisgl.MATERIAL, self.randrange(3)),
            ("lmcolor", self.one("LMC_COLOR LMC_AD")),
            ("setlinestyle", self.choice([0, 0, 1, True, 2])),
            ("setpattern", self.choice([0, 0, 1, 2])),
            ("polymode", self.one("PYM_FILL PYM_FILL PYM_FILL PYM_LINE")),
            ("glcompat", irisgl.GLC_OLDPOLYGON, self.randrange(2)),
        ]))  # fmt: skip

    def make_object(self):
        self.call("makeobj", name := self.randrange(1, 4))
        parts = [
            self.block,
            self.figure,
            self.pen,
            self.move,
            self.switch,
            self.attribute,
            self.text,
        ]
        for _ in range(self.choice([1, 1, 3, 8])):
            self.choice([*parts, lambda: self.call("callobj", name + 1)])()
        self.call("maketag", 5)
        self.call("translate", 0.1, 0, 0)
        self.call("closeobj")

    def remake_object(self):
        name = self.randrange(1, 5)
        for _ in range(4):
            self.call("makeobj", name)
            self.choice([self.block, self.block, self.figure, self.move, self.text])()
            self.call("closeobj")
            self.call("callobj", name)

    def edit_object(self):
        self.call("editobj", self.randrange(1, 4))
        for _ in range(self.randrange(3)):
            self.call(self.choice(["objreplace"] * 3 + ["objinsert"]), self.choice([5] * 9 + [6]))
            for _ in range(self.choice([0, 1, 1, 1, 2])):
                self.call("translate", self.choice([0.1, 0.1, -0.1]), 0, 0)
        self.call("closeobj")

    def call_object(self):
        name = self.randrange(1, 5)
        for _ in range(3):
            self.call("callobj", name)

    def look(self):
        for kind in self.BLOCKS:  # a mistake may have left one open
            self.call(f"end{kind}")
        for name in ("getmatrix", "getgpos", "getcpos", "getcolor"):
            self.call(name)
        for source in (irisgl.SRC_ZBUFFER, irisgl.SRC_AUTO):
            irisgl.readsource(source)
            self.call("lrectread", 0, 0, SIDE - 1, SIDE - 1)

    steps = {  # noqa: RUF012
        block: 4, attribute: 3, figure: 2, pen: 2, text: 0.5, move: 3, switch: 3, make_object: 0.7,
        remake_object: 0.7, edit_object: 1, call_object: 2,
    }  # fmt: skip

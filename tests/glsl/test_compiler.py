"""The compiler's logs and limits, spoiled sources, and random shaders against NumPy."""

import contextlib
import random
import re

import numpy as np
import pytest
from opengl_drawing import PLAIN, attribute, program_of

from gpuraster._glsl import FRAGMENT, VERTEX, ShaderError, compile_unit, link
from gpuraster.api import opengl
from gpuraster.api.opengl import GL


def linked(fragment):
    units = [
        compile_unit(f"#version 330\n{text}", kind)
        for kind, text in ((VERTEX, PLAIN), (FRAGMENT, fragment))
    ]
    return link(units)


def main(body):
    return f"out vec4 color; void main() {{\n{body} }}"


@pytest.mark.parametrize(
    ("source", "log"),
    [
        (main("color = tint;"), "0:3: .*tint"),
        (main("color = vec3(1);"), "0:3: .*vec3"),
        (main("color.rr = vec2(1);"), "0:3: "),
        (main("color[4] = 1.;"), "0:3: .*outside"),
        (main("break;"), "0:3: .*break"),
        (main("color = vec4(1)"), "0:3: .*expected"),
        ("#if 1\n", "#if|#endif"),
        ("#error not today", "0:2: .*not today"),
        ("#extension GL_ARB_compute_shader : require", "GL_ARB_compute_shader"),
        ("in vec3 at; " + main("color = at.xyzz;"), "at"),
        ("void f() { f(); }" + main("f();"), "calls itself"),
        (main("color = vec4(" + "(" * 999 + "1" + ")" * 999 + ");"), "nested"),
        (main("float wide[100000000];"), "65,536|65536|large"),
        ("".join(f"#define m{k + 1} m{k} m{k}\n" for k in range(40)) + "m40", "expand"),
        (" " * 2**21, "characters"),
        (
            "float f0(float x) { return sin(x); }"
            + "".join(f"float f{k + 1}(float x) {{ return f{k}(f{k}(x)); }}" for k in range(30))
            + main("color = vec4(f30(gl_FragCoord.x));"),
            "operations",
        ),
    ],
    ids=range(16),
)
def test_a_wrong_shader_gets_its_line_and_the_cause(source, log):
    with pytest.raises(ShaderError, match=log):
        linked(source)


SAMPLE = """
#define TWICE(x) (2 * (x))
#if defined(TWICE) && __VERSION__ >= 330
struct Lamp { vec3 way; float gains[2]; };
#endif
layout(std140) uniform Lamps { Lamp lamps[2]; mat3 turn; } all;
uniform sampler2D map; in vec2 at; layout(location = 0) out vec4 color;
float lit(in Lamp lamp, inout int n) { return dot(lamp.way, all.turn[n++]) * lamp.gains[1]; }
void main() {
    int count = 0; const float half_way = 1. / 2.; color = texture(map, at.yx, half_way);
    for (int i = 0; i < all.lamps.length(); ++i) color.rg += lit(all.lamps[i], count);
    switch (TWICE(count) & 0x3) { case 1: discard; default: color *= at.x < .5 ? 1 : -1; }
    do { count >>= 1; } while (bool(count));
}
"""


@pytest.mark.parametrize("seed", range(4))
def test_spoiled_sources_compile_or_get_a_log(seed):
    linked(SAMPLE)
    dice, words = random.Random(seed), re.findall(r"\w+|\n|\S", SAMPLE)
    strangers = [*words, "\0", "é", "/*", "##", "1e999", "0xFFFFFFFFF", "\\", '"', "void", "[]"]
    spans = [match.span() for match in re.finditer(r"\w+|\S", SAMPLE)]
    refused = 0
    for _ in range(300):
        source = SAMPLE
        for start, end in sorted(dice.sample(spans, dice.randint(1, 2)), reverse=True):
            source = source[:start] + dice.choice([*strangers, *[""] * 40]) + source[end:]
        refused += 1
        with contextlib.suppress(ShaderError):
            linked(source)
            refused -= 1
    assert 150 < refused < 300


# Each is GLSL, and what it means for 32-bit integers. Those of floats are exact on small ones.
OPERATIONS = [
    ("({} + {})", np.add), ("({} - {})", np.subtract), ("({} * {})", np.multiply),
    ("({} ^ {})", np.bitwise_xor), ("({} & {})", np.bitwise_and), ("min({}, {})", np.minimum),
    ("({} >> ({} & 7))", lambda a, b: a >> (b & 7)), ("int({} < {})", lambda a, b: np.int32(a < b)),
    ("(({} & 1023) / (({} & 15) + 1))", lambda a, b: (a & 1023) // ((b & 15) + 1)),
    ("int(floor(float({} & 255) * .25 + float({} & 63)))", lambda a, b: (a & 255) // 4 + (b & 63)),
    ("(({} & 1) == 0 ? {} : 5)", lambda a, b: np.where(a & 1 == 0, b, np.int32(5))),
]  # fmt: skip
SIDE = 16


class RandomShader:
    """Writes statements, each with a function that carries it out for the pixels of a mask."""

    def __init__(self, seed):
        self.dice = random.Random(seed)

    def expression(self, depth=2):
        dice = self.dice
        if depth and dice.random() < 0.8:
            (text, meaning), (a, first), (b, second) = (
                dice.choice(OPERATIONS),
                *map(self.expression, [depth - 1] * 2),
            )
            return text.format(a, b), lambda v: meaning(first(v), second(v))
        k = dice.randrange(5)
        if k == 4:
            number = dice.randrange(99)
            return str(number), lambda v: np.full(SIDE**2, number, "i4")
        return f"v[{k}]", lambda v: v[k].copy()

    def statement(self, depth, in_loop):
        """Its function returns the pixels that go on, and clears `looping` where one breaks."""
        kind, (a, first), (b, second) = self.dice.random(), self.expression(), self.expression()
        if in_loop and kind < 0.15:
            word = self.dice.choice(["break", "continue"])

            def jump(v, mask, looping):
                jumps = mask & (first(v) & 3 == 0)
                looping &= ~(jumps & (word == "break"))
                return mask & ~jumps

            return f"if (({a} & 3) == 0) {word};", jump
        if not depth or kind < 0.6:

            def assign(v, mask, looping):
                places, values = first(v) & 3, second(v)
                v[places[mask], mask] += values[mask]
                return mask

            return f"v[{a} & 3] += {b};", assign
        if kind < 0.8:
            (c, then), (d, otherwise) = (
                self.block(depth - 1, in_loop),
                self.block(depth - 1, in_loop),
            )

            def branch(v, mask, looping):
                holds = first(v) > second(v)
                return then(v, mask & holds, looping) | otherwise(v, mask & ~holds, looping)

            return f"if ({a} > {b}) {c} else {d}", branch
        c, body = self.block(depth - 1, True)

        def loop(v, mask, looping):
            turns, inside = first(v) & 3, mask.copy()
            for turn in range(3):
                body(v, inside & (turn < turns), inside)
            return mask

        return f"for (int i = {a} & 3; i > 0; i--) {c}", loop

    def block(self, depth, in_loop=False):
        texts, steps = zip(*(self.statement(depth, in_loop) for _ in range(3)))

        def run(v, mask, looping):
            for step in steps:
                mask = step(v, mask, looping)
            return mask

        return f"{{ {' '.join(texts)} }}", run


@pytest.mark.parametrize("seed", range(12))
def test_random_shaders_mean_what_numpy_computes(seed, device):
    text, run = RandomShader(seed).block(3)
    y, x = np.indices((SIDE, SIDE), "i4").reshape(2, -1)
    expected = np.array([x, y, x * 7 - y, x ^ 91])
    run(expected, np.ones(SIDE**2, bool), None)
    start = "ivec2 p = ivec2(gl_FragCoord.xy); ivec4 v = ivec4(p, p.x * 7 - p.y, p.x ^ 91);"
    with opengl.offscreen(SIDE, SIDE):
        program_of(PLAIN, main(f"{start} {text} color = ((v ^ v >> 8) & 255) / 255.;"))
        attribute(0, [(-1, -1), (3, -1), (-1, 3)])
        GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)
        found = GL.glReadPixels(0, 0, SIDE, SIDE, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE)
    assert found == (expected ^ expected >> 8).T.astype("u1").tobytes(), text


def test_no_text_of_a_shader_reaches_generated_code(monkeypatch):
    from gpuraster._pipeline._shaders import Shaders

    sources, usual = [], Shaders.on
    monkeypatch.setattr(
        Shaders, "on", lambda own, *more: sources.append(own.source()) or usual(own, *more)
    )
    with opengl.offscreen(1, 1):
        body = "float secret_local = secret_gain; /* secret */ color = vec4(secret_local);"
        program_of(PLAIN, "uniform float secret_gain;" + main(body))
        attribute(0, [(-1, -1), (3, -1), (-1, 3)])
        GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)
        GL.glFinish()
    assert sources
    assert "secret" not in "".join(sources)

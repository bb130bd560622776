"""Shaders that are long, or hold more than the registers do."""

import numpy as np
import pytest
from opengl_drawing import *

from gpuraster._glsl import FRAGMENT, GEOMETRY, VERTEX, ShaderError, _lowering, compile_unit, link
from gpuraster._pipeline._shaders import compiling_at_once
from gpuraster.api import opengl
from gpuraster.api.opengl.GL import *

SIDE = 12
Y, X = np.indices((SIDE, SIDE))
PLACE = "int x = int(gl_FragCoord.x), y = int(gl_FragCoord.y), n;"
TABLE = np.arange(3000) * 7 % 251
NUMBERS = ", ".join(map(str, TABLE))
SPILLED = range(1100)


def drawn(body, declarations=""):
    """The lowest byte of `n` at each pixel."""
    with opengl.offscreen(SIDE, SIDE) as context:
        painting(f"{PLACE} {body}; color = vec4(n & 255) / 255;", declarations)
        cover()
        return context.pixels()[::-1, :, 0]


CASES = {
    "a long array": (
        "int a[1024]; for (int i = 0; i < 1024; i++) a[i] = x + 3 * i; n = a[80 * y]",
        "",
        X + 240 * Y,
    ),
    "a constant table": (
        "n = table[x + 250 * y]",
        f"const int table[] = int[]({NUMBERS});",
        TABLE[X + 250 * Y],
    ),
    "a table that is never written": (
        "n = table[x + 250 * y]",
        f"int table[] = int[]({NUMBERS});",
        TABLE[X + 250 * Y],
    ),
    "stores under conditions, in a function": (
        "a[x] = ivec2(1, 2); if (y < 5) put(x); else a[x].y += 9; n = a[x].x * a[x].y + a[99].x",
        "ivec2 a[100]; void put(int k) { if (k == 3) return; a[k].x = 7; }",
        np.where(Y < 5, np.where(X == 3, 2, 14), 11),
    ),
    "a store in a loop's step": (
        "int a[100]; a[x] = 0; for (int i = 0; i < 3; a[x] += ++i); n = a[x]",
        "",
        6 + 0 * X,
    ),
    "an array as a whole": (
        "int a[70]; for (int i = 0; i < 70; i++) a[i] = i * y; int b[70] = a; b[x] = 1; n = sum(b)",
        "int sum(int v[70]) { return v[0] + v[1] + v[69]; }",
        np.where(X == 0, 1, 0) + np.where(X == 1, 1, Y) + 69 * Y,
    ),
    "the derivative of an element": (
        "float a[99]; a[y] = 5. * gl_FragCoord.x; n = int(dFdx(a[y]) + dFdy(a[y]) + .5)",
        "",
        5 + 0 * X,
    ),
    "more values than registers": (
        "".join(f"int v{k} = x * {k + 2} + y;" for k in SPILLED)
        + "n = 0; for (int i = 0; i < y; i++) n += "
        + " + ".join(f"(v{k} ^ i)" for k in SPILLED),
        "",
        sum((i < Y) * (X * (k + 2) + Y ^ i) for k in SPILLED for i in range(SIDE)),
    ),
    "a flat sum": ("n = x" + "".join(f" + y * {k}" for k in range(2000)), "", X + Y * 1999000),
    "a chain of else if": (
        "".join(f"if (x * 90 + y < {k}) n = {k}; else " for k in range(900)) + "n = 7",
        "",
        np.where(X * 90 + Y < 899, X * 90 + Y + 1, 7),
    ),
    "a large type that is only declared": (
        "n = x",
        "struct Entry { uvec4 a; }; struct Log { uint n; Entry all[64 * 1024]; };",
        X,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_large_shader_draws(name, device):
    *source, expected = CASES[name]
    assert drawn(*source).tolist() == (expected & 255).tolist()


def test_private_memory_serves_the_compiled_form(device):
    *source, expected = CASES["stores under conditions, in a function"]
    with compiling_at_once():
        assert drawn(*source).tolist() == expected.tolist()


def test_private_memory_is_split_to_fit_the_budget(device, monkeypatch):
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", "1")
    vertex = """in vec4 place; out float v; void main() {
        float a[900]; a[gl_VertexID % 900] = float(gl_VertexID % 256); v = a[gl_VertexID % 900];
        gl_Position = vec4((vec2(gl_VertexID % 32, gl_VertexID / 32) + .5) / 16 - 1, 0, 1); }"""
    fragment = """in float v; out vec4 color; void main() {
        float a[900]; a[int(v)] = v; color = vec4(a[int(v + .5)] / 255); }"""
    with opengl.offscreen(32, 32) as context:
        program_of(vertex, fragment)
        attribute(0, np.zeros((1024, 2)))
        glDrawArrays(GL_POINTS, 0, 1024)
        assert context.pixels()[::-1, :, 0].ravel().tolist() == [*range(256)] * 4


def linked(**stages):
    return link([compile_unit(f"#version 330\n{text}", kind) for kind, text in stages.items()])


@pytest.mark.parametrize(
    ("source", "log"),
    [
        ("struct Log { uvec4 all[64 * 1024]; }; Log own; void main() {}", "65,536 words"),
        ("struct Log { uvec4 all[64 * 1024]; }; void f(Log own) {}", "65,536 words"),
        (
            "out vec4 c; uniform int k; void main() { float a[60000], b[60000], d[60000];"
            "a[k] = b[k] = d[k] = 1.; c = vec4(a[1]); }",
            "arrays have over 131,072 words",
        ),
    ],
)
def test_a_limit_is_in_the_log(source, log):
    with pytest.raises(ShaderError, match=log):
        linked(**{FRAGMENT: source})


def test_inputs_that_do_not_fit_the_registers_are_refused_at_the_link():
    names = [f"v[{k}]" for k in range(32)] + [f"gl_TexCoord[{k}]" for k in range(8)]
    names += ["gl_Position", "gl_FrontColor", "gl_BackColor"]
    reads = [
        f"gl_in[{k}].{name}" if name[:3] == "gl_" else f"own[{k}].{name}"
        for name in names
        for k in range(6)
    ]
    stages = {
        VERTEX: "out Own { vec4 v[32]; }; void main() { gl_Position = v[0] = vec4(1); }",
        GEOMETRY: "layout(triangles_adjacency) in; layout(points, max_vertices = 1) out;"
        "in Own { vec4 v[32]; } own[];"
        f"void main() {{ gl_Position = {' + '.join(reads)}; EmitVertex(); }}",
    }
    units = [compile_unit(f"#version 330 compatibility\n{x}", kind) for kind, x in stages.items()]
    with pytest.raises(ShaderError, match="reads 1032 words"):
        link(units)


def test_too_many_operations_are_refused_before_any_is_made(monkeypatch):
    monkeypatch.delattr(_lowering.Lowering, "lower")
    source = "float f0(float x) { return x * x; }" + "".join(
        f"float f{k + 1}(float x) {{ return x > x ? f{k}(f{k}(x)) : x; }}" for k in range(20)
    )
    with pytest.raises(ShaderError, match="operations"):
        linked(**{FRAGMENT: source + "out float c; void main() { c = f20(gl_FragCoord.x); }"})

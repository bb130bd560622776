"""C programs on the IRIS GL library."""

import subprocess

import numpy as np
import pytest
from c_programs import PROGRAMS, built, cflags, executed
from completeness import listed
from PIL import Image
from screens import eventually
from support import compile_kernels, require

from gpuraster.api import irisgl as gl
from gpuraster.api.driver._irisgl_entry import find
from gpuraster.api.driver._table import lines


def old_style_in_python():
    gl.prefsize(64, 48), gl.winopen(""), gl.color(gl.BLUE), gl.clear(), gl.color(gl.RED)
    gl.bgnpolygon(), gl.vertices([(4, 4), (20, 4), (12, 18)]), gl.endpolygon()
    gl.color(gl.GREEN), gl.polf2i([(24, 4), (36, 6), (30, 16)])
    for count in (5, 3):
        gl.bgntmesh()
        for i in range(count):
            gl.color(56 + 37 * i)
            if i == 3:
                gl.swaptmesh()
            gl.v2s(2 + 4 * i, 22 + 14 * (i % 2))
        gl.endtmesh()
    gl.deflinestyle(1, 0x3333), gl.setlinestyle(1), gl.color(gl.WHITE)
    gl.move2i(22, 22), gl.draw2i(35, 25), gl.draw2(30, 40), gl.draw2i(22, 44), gl.setlinestyle(0)
    gl.pmv2i(40, 4), gl.pdr2i(60, 4), gl.pdr2i(50, 14), gl.pclos()
    gl.pmv2i(40, 18), gl.color(gl.CYAN), gl.pdr2i(60, 18), gl.pdr2i(50, 28), gl.pclos()
    gl.rdr2i(0, 9), gl.translate(44, 34, 0), gl.rotate(100, "z")
    (
        gl.rectfi(0, 0, 4, 3),
        gl.pnt2i(7, 7),
        gl.recti(9, 0, 15, 6),
        gl.cmov2i(-40, 6),
        gl.charstr("ok"),
    )
    return gl.screenshot()


def test_an_old_program_draws_what_python_does_and_is_ended_in_its_sleep(tmp_path):
    compile_kernels()
    program, picture = built(PROGRAMS / "old_style.c", tmp_path, *cflags()), tmp_path / "out.png"
    done = executed(program, options=("--frames", 1, "--screenshot", picture))
    assert (done.returncode, done.stdout) == (0, "64 48 7 9 1\n"), done.stderr
    assert (np.array(Image.open(picture)) == old_style_in_python()).all()


def test_what_it_has_drawn_shows_while_it_sleeps(tmp_path, screen):
    screen.start("-m", "gpuraster", "exec", built(PROGRAMS / "old_style.c", tmp_path, *cflags()))
    expected = old_style_in_python()
    eventually(lambda: (screen.grab(64, 600)[:, :, 2] == 255).any())
    window = screen.xdotool("search", "--onlyvisible", "--name", "").split()[-1]
    eventually(lambda: np.array_equal(screen.picture(window), expected))


@pytest.mark.parametrize("language", ["c", "c++"])
def test_the_conventions_of_c(tmp_path, language):
    require("g++")
    source = tmp_path / f"conventions.{'c' if language == 'c' else 'cpp'}"
    text = (PROGRAMS / "conventions.c").read_text()
    source.write_text(text.replace("callfunc(paint", "callfunc((void*)paint"))
    done = executed(built(source, tmp_path, *cflags()))
    assert done.stdout.splitlines() == [
        "GL4DVGX-3.3 1",
        "read 4 ff0000fe 77 ff0000fe 77",
        "called 9",
        "lit ff0000ff",
        "textured ffff0000",
        "went on 4",
        "hits -2 3 1 9",
        "menu 42 1 -3",
        "matrix 0.25 0.50",
        "font 30 1 1",
    ], done.stderr
    reported = [line.split(": ")[1] for line in done.stderr.splitlines() if "once only" not in line]
    assert reported == ["winset", "popmatrix", "loadmatrix", "endpolygon", "bgnpoint"]


def test_the_headers_get_on_with_x11_in_either_order(tmp_path):
    x11 = "#define X_H\ntypedef unsigned long Cursor;\n"
    for number, text in enumerate(
        [x11 + "#include <gl.h>", "#include <gl.h>\nCursor ours;\n" + x11]
    ):
        (source := tmp_path / f"{number}.c").write_text(
            text + "\nint main() { Cursor x = 0; return x; }"
        )
        assert subprocess.call([built(source, tmp_path, *cflags())]) == 0


def test_every_routine_is_in_the_library():
    assert listed("irisgl-routines.txt") <= lines("irisgl").keys()
    assert all(callable(find(name)) for name in lines("irisgl") if name != "gl_sincos")


def test_math_h_declares_what_it_did_on_irix(tmp_path):
    (source := tmp_path / "old.c").write_text(
        """#include <math.h>
        main() { float nine = 9; printf("%g %g %g", fsqrt(nine), atof("1.5"), fcos(0 * nine)); }"""
    )
    assert executed(built(source, tmp_path, *cflags())).stdout == "3 1.5 1"

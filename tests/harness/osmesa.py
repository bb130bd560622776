"""Runs a test's OpenGL calls twice: through us, and through PyOpenGL on Mesa in another process.

A case is a function whose module took OpenGL's names with `import *`. In the other process, those
names are PyOpenGL's.
"""

import ctypes.util
import importlib
import os
import pickle
import subprocess
import sys
import traceback

import numpy as np
import pytest
from PIL import Image
from support import ROOT, lack

from gpuraster.api import opengl

WIDTH, HEIGHT = 64, 48


def _outcome(gl, case, arguments):
    """What a case returns, and the colour, depth and stencil that it leaves."""
    returned = case(*arguments)
    window = 0, 0, WIDTH, HEIGHT
    planes = (
        np.frombuffer(gl.glReadPixels(*window, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE), "u1"),
        gl.glReadPixels(*window, gl.GL_DEPTH_COMPONENT, gl.GL_FLOAT),
        np.frombuffer(gl.glReadPixels(*window, gl.GL_STENCIL_INDEX, gl.GL_UNSIGNED_BYTE), "u1"),
    )
    return returned, *(np.reshape(plane, (HEIGHT, WIDTH, -1)) for plane in planes)


def ours(case, *arguments):
    with opengl.offscreen(WIDTH, HEIGHT):
        return _outcome(opengl.GL, case, arguments)


def _serve():
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    from OpenGL import GL, GLU, osmesa

    sys.path.append(str(ROOT / "tests/opengl"))
    pixels = np.zeros((HEIGHT, WIDTH, 4), "u1")
    theirs = vars(GLU) | vars(GL)
    while sys.stdin.buffer.peek(1):
        module, name, arguments = pickle.load(sys.stdin.buffer)
        case = getattr(importlib.import_module(module), name).case
        for names in map(vars, (sys.modules[module], sys.modules["opengl_drawing"])):
            names |= {
                key: theirs[key] for key in names if key[:2] in ("gl", "GL") and key in theirs
            }
        context = osmesa.OSMesaCreateContextExt(osmesa.OSMESA_RGBA, 24, 8, 16, None)
        osmesa.OSMesaMakeCurrent(context, pixels, GL.GL_UNSIGNED_BYTE, WIDTH, HEIGHT)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT | GL.GL_STENCIL_BUFFER_BIT)
        try:
            answer = pickle.dumps(_outcome(GL, case, arguments))
        except Exception:
            answer = pickle.dumps(traceback.format_exc())
        osmesa.OSMesaDestroyContext(context)
        answers.write(answer)
        answers.flush()


class OSMesa:
    def __init__(self):
        self._process = None

    def run(self, case, *arguments):
        if self._process is None or self._process.poll() is not None:
            if not all(map(ctypes.util.find_library, ("OSMesa", "GLU"))):
                lack("OSMesa or GLU")
            environment = os.environ | {"PYOPENGL_PLATFORM": "osmesa", "LP_NUM_THREADS": "0"}
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            self._process = subprocess.Popen([sys.executable, __file__], env=environment, **pipes)
        pickle.dump((case.__module__, case.__name__, arguments), self._process.stdin)
        self._process.stdin.flush()
        answer = pickle.load(self._process.stdout)
        assert not isinstance(answer, str), answer
        return answer

    def close(self):
        if self._process:
            self._process.communicate()


def assert_close(found, expected, within, where="the result"):
    if isinstance(expected, dict):
        assert list(found) == list(expected)
        for key, each in expected.items():
            assert_close(found[key], each, within, f"{where}[{key!r}]")
    elif isinstance(expected, list | tuple):
        assert len(found) == len(expected), where
        for k, (a, b) in enumerate(zip(found, expected)):
            assert_close(a, b, within, f"{where}[{k}]")
    elif isinstance(expected, str | bytes | None):
        assert found == expected, where
    else:
        a, b = (np.ravel(np.asarray(each, float)) for each in (found, expected))
        assert a.shape == b.shape, where
        assert np.allclose(a, b, rtol=1e-5, atol=within), f"{where}: {a} for {b}"


def like_mesa(*values, levels=2, stray=0, within=1e-5, draws=True):
    """Makes a test of a case, for each of some values of its argument.

    All but `stray` pixels must be within so many `levels` of Mesa's, at its depth, and with its
    stencil. Returned numbers must be `within` Mesa's. The GPU must give the CPU's bytes.
    """

    def decorate(case):
        def test(value, osmesa, request):
            arguments = value if isinstance(value, tuple) else (value,)
            mine, theirs = ours(case, *arguments), osmesa.run(case, *arguments)
            assert_close(mine[0], theirs[0], within)
            assert theirs[1].any() if draws else theirs[0] is not None, "the case shows nothing"
            gaps = [np.abs(a.astype(float) - b).max(axis=2) for a, b in zip(mine[1:], theirs[1:])]
            wrong = [gap > most for gap, most in zip(gaps, (levels, 1e-3, 0))]
            if np.any(wrong, axis=0).sum() > stray:
                path = request.getfixturevalue("tmp_path") / "ours-mesa.png"
                Image.fromarray(np.hstack([mine[1], theirs[1]])[::-1, :, :3]).save(path)
                counts = np.sum(wrong, axis=(1, 2))
                pytest.fail(
                    f"colours, depths, stencils off: {counts}, by {gaps[0].max()}; see {path}"
                )
            if draws and not os.environ.get("ONLY_THE_CPU"):
                request.getfixturevalue("cuda")
                on_gpu = ours(case, *arguments)
                assert_close(on_gpu[0], mine[0], 0)
                assert [a.tobytes() for a in on_gpu[1:]] == [a.tobytes() for a in mine[1:]]

        test.case = case
        return pytest.mark.parametrize("value", values or [()], ids=str)(test)

    return decorate


if __name__ == "__main__":
    _serve()

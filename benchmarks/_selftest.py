"""A fixed set of scenes, whose bytes must be the same on every device."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import Mesh, camera, render, use_device
from .._shapes import knot
from .._visibility import OUTPUTS
from ..api import irisgl as gl
from . import _ours
from ._scenes import SCENES, Options

Outputs = list[NDArray[Any]]
_SIZE = (203, 149)  # awkward on purpose: no whole number of tiles or vectors


def _benchmark_scene(name: str) -> Callable[[], Outputs]:
    def draw() -> Outputs:
        work = SCENES[name].make(Options(scale=0.004))
        with _ours.contender(work) as draw_frame:
            return [draw_frame(0)]

    return draw


def _soup(primitive: str, count: int) -> Mesh:
    """Primitives of all sizes around the eye, so that many are clipped."""
    random = np.random.default_rng(4)
    corners = {"triangles": 3, "lines": 2, "points": 1}[primitive]
    reach = 4 * random.random((count, 1, 1)) ** 4
    positions = random.uniform(-2, 2, (count, 1, 3)) + reach * random.normal(
        size=(count, corners, 3)
    )
    return Mesh(
        positions.reshape(-1, 3), colors=random.random((count * corners, 4)), primitive=primitive
    )


_PERSPECTIVE = camera.perspective(70, _SIZE[0] / _SIZE[1], 0.3, 4) @ camera.look_at((0.5, 0.4, 2))


def _all_outputs(mesh: Callable[[], Mesh], **keywords: Any) -> Callable[[], Outputs]:
    def draw() -> Outputs:
        frame = render(mesh(), _PERSPECTIVE, _SIZE, **keywords).numpy()
        return [*(getattr(frame, name) for name in OUTPUTS), frame.linear_depth()]

    return draw


def _pixel_operations(rgb: bool) -> Outputs:
    """Each z function, blend factor and logicop, on top of all the others."""
    random = np.random.default_rng(5)
    factors = [value for name, value in vars(gl).items() if name.startswith("BF_")]
    with _ours.offscreen_window(*_SIZE):
        (gl.RGBmode if rgb else gl.cmode)()
        gl.gconfig()
        gl.loadmatrix(_PERSPECTIVE.T)
        gl.zbuffer(True)
        for i in range(66):
            gl.zfunction(i % 8)
            gl.logicop(i % 22)
            if i >= 44:
                gl.blendfunction(factors[i % len(factors)], factors[7 * i % len(factors)])
            (gl.wmpack if rgb else gl.writemask)(int(random.integers(2**32)) if i % 5 == 0 else -1)
            gl.subpixel(i % 2 == 1)
            gl.shademodel(gl.FLAT if i % 7 == 0 else gl.GOURAUD)
            block = ("tmesh", "closedline", "qstrip", "point", "polygon")[i % 5]
            getattr(gl, f"bgn{block}")()
            colors = random.random((6, 4)) if rgb else random.uniform(0, 4095, 6)
            gl.vertices(random.uniform(-2, 2, (6, 3)), colors)
            getattr(gl, f"end{block}")()
        outputs: Outputs = [gl.screenshot(), gl.lrectread(0, 0, *_SIZE)]
        gl.readsource(gl.SRC_ZBUFFER)
        return [*outputs, gl.lrectread(0, 0, *_SIZE)]


CHECKS: dict[str, Callable[[], Outputs]] = {
    "clipped triangles": _all_outputs(lambda: _soup("triangles", 400)),
    "clipped lines": _all_outputs(lambda: _soup("lines", 2000)),
    "clipped points": _all_outputs(lambda: _soup("points", 5000)),
    "lit and culled": _all_outputs(lambda: knot(200, 16), lighting=True, cull="back"),
    "RGB pixel operations": lambda: _pixel_operations(rgb=True),
    "colour-map pixel operations": lambda: _pixel_operations(rgb=False),
    **{name: _benchmark_scene(name) for name in SCENES},
}


def differences(device: str) -> Iterator[tuple[str, int]]:
    """For each scene, the number of bytes in which a device differs from the CPU."""
    for name, draw in CHECKS.items():
        outputs = []
        for drawer in ("cpu", device):
            use_device(drawer)
            outputs.append(np.frombuffer(b"".join(array.tobytes() for array in draw()), np.uint8))
        yield name, int(np.count_nonzero(outputs[0] != outputs[1]))

"""Small programs, written as people usually write OpenGL.

Each takes `gl`, which is PyOpenGL's module or ours, and returns a function that draws a frame.
"""

from collections.abc import Callable
from typing import Any

from gpuraster.benchmarks._scenes import Scene
from gpuraster.benchmarks._workload import Program

from . import _flat, _shaded, _solid


def _scene(
    description: str,
    start: Callable[[Any], Callable[[int], None]],
    size: tuple[int, int] = (640, 480),
    floor: float = 1,
    **others: Any,
) -> Scene:
    return Scene(description, lambda _: Program(start, size, **others), floor)


PROGRAMS = {
    "gl-cube": _scene("one coloured cube by glBegin, 300x300", _solid.cube, (300, 300)),
    "gl-lists-84": _scene(
        "30 lit display lists on a textured floor, 84x84", _solid.lists, (84, 84)
    ),
    "gl-lists": _scene("the same at 640x480", _solid.lists),
    "gl-samples": _scene("the same with four samples", _solid.lists, samples=4),
    "gl-walls": _scene("300 walls from buffers, with textures and light maps", _solid.walls),
    "gl-mirror": _scene("a stencilled mirror, with fog", _solid.mirror),
    "gl-meshes": _scene("200 small lit meshes from the program's arrays", _solid.meshes),
    "gl-shadows": _scene("a shadow map, copied from the depth buffer", _solid.shadows),
    "gl-sprites": _scene("1,000 blended, textured sprites", _flat.sprites),
    "gl-video": _scene("a video of 1024x1024 through glTexSubImage2D", _flat.video),
    "gl-text": _scene("800 characters by glBitmap", _flat.text),
    "gl-particles": _scene("20,000 moving particles, added together", _flat.particles),
    "gl-plot": _scene("a plot of 100 changing curves of 500 points", _flat.plot),
}
SHADERS = {
    "sh-lamps": _scene("160,000 triangles, lit at each pixel by three lamps", _shaded.lamps),
    "sh-shadows": _scene("a shadow map, drawn into a texture", _shaded.shadows),
    "sh-crowd": _scene("2,500 instances of 256 triangles", _shaded.crowd),
    "sh-blur": _scene("a blur of nine texture lookups in each pixel", _shaded.blur),
    "sh-marching": _scene("rays that march through a field of balls", _shaded.marching),
    "sh-sparks": _scene("20,000 added squares from a geometry shader", _shaded.sparks),
}
# It measures the fixed cost of a flush, so it stays out of the programs' mean.
FLUSH = {
    "gl-flush": _scene("one small draw, and one pixel read", _flat.dot, floor=0.2, read=(1, 1))
}

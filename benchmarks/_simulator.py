"""A scene for MuJoCo, with shadows, a reflection and multisampling."""

from collections.abc import Callable
from typing import Any

_ASSETS = """
<texture type="skybox" builtin="gradient" rgb1=".3 .5 .7" rgb2="0 0 0" width="256" height="256"/>
<texture name="floor" type="2d" builtin="checker" rgb1=".1 .2 .3" rgb2=".2 .3 .4"
         width="512" height="512"/>
<texture name="wood" type="cube" builtin="flat" mark="cross" rgb1=".8 .6 .4" markrgb="1 1 1"
         width="128" height="128"/>
<material name="floor" texture="floor" texrepeat="4 4" reflectance=".2"/>
<material name="wood" texture="wood" texuniform="true"/>"""
_STAGE = """
<light pos="0 -2 4" dir="0 .4 -1"/>
<geom type="plane" size="4 4 .1" material="floor"/>
<camera name="front" pos="0 -3.5 2" xyaxes="1 0 0 0 .5 1"/>"""
_SHAPES = ("capsule", ".08 .2"), ("sphere", ".15"), ("box", ".12 .1 .15"), ("cylinder", ".1 .15")


def _body(number: int) -> str:
    kind, size = _SHAPES[number % 4]
    place = f"{number % 5 * 0.55 - 1.1} {number // 5 * 0.55 - 0.8} {0.3 + number % 3 * 0.2}"
    look = f'rgba="{number / 20} .5 {1 - number / 20} 1"' if number % 2 else 'material="wood"'
    shape = f'<freejoint/><geom type="{kind}" size="{size}" {look}/>'
    return f'<body pos="{place}" euler="{number * 20} {number * 35} 0">{shape}</body>'


def _renderer(size: tuple[int, int]) -> tuple[Any, Callable[[], Any]]:
    import mujoco

    world = f"<worldbody>{_STAGE}{''.join(map(_body, range(20)))}</worldbody>"
    model = mujoco.MjModel.from_xml_string(f"<mujoco><asset>{_ASSETS}</asset>{world}</mujoco>")
    data, renderer = mujoco.MjData(model), mujoco.Renderer(model, size[1], size[0])
    mujoco.mj_forward(model, data)

    def frame() -> Any:
        renderer.update_scene(data, "front")
        return renderer.render()

    return renderer, frame


def colors(size: tuple[int, int]) -> Callable[[], Any]:
    return _renderer(size)[1]


def views(size: tuple[int, int]) -> list[Any]:
    """Colour, depth and segmentation."""
    renderer, frame = _renderer(size)
    found = [frame()]
    for switch in (renderer.enable_depth_rendering, renderer.enable_segmentation_rendering):
        switch()
        found.append(frame())
    renderer.close()
    return found

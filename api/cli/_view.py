"""Show a model in a window, to turn and zoom."""

import argparse
from pathlib import Path

from gpuraster import DeviceError, load

from . import _options
from ._orbit import CONTROLS, Orbit, Viewer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = CONTROLS
    parser.add_argument("model", type=Path, help="an OBJ, PLY, STL, OFF, glTF or GLB file")
    parser.add_argument("--size", type=_options.size, default=(960, 720), metavar="WxH")
    _options.add_look(parser)


def run(options: argparse.Namespace) -> int:
    scene = load(options.model)
    viewer = Viewer(
        Orbit(scene, scene.bounds, shading=_options.shading(options)),
        options.model.name,
        options.size,
    )
    if not viewer.surface.on_screen:
        raise DeviceError("view needs a screen; `gpuraster render` writes an image without one")
    print(CONTROLS, flush=True)
    viewer.run()
    return 0

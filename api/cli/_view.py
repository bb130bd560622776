"""Show a model in a window, to turn, pan and zoom."""

import argparse
from pathlib import Path

from gpuraster import DeviceError
from gpuraster._models._formats import read_model

from . import _options
from ._orbit import CONTROLS, Orbit, Viewer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = CONTROLS
    parser.add_argument("model", type=Path, help="a file of any kind that `render` takes")
    parser.add_argument("--size", type=_options.size, default=(960, 720), metavar="WxH")
    _options.add_look(parser)


def run(options: argparse.Namespace) -> int:
    scene = read_model(options.model, options.root, _options.ProgressReport("loading"))
    viewer = Viewer(
        Orbit.from_options(scene, scene.bounds, options),
        options.model.name,
        options.size,
    )
    if not viewer.surface.on_screen:
        raise DeviceError("view needs a screen; `gpuraster render` writes an image without one")
    print(CONTROLS, flush=True)
    viewer.run()
    return 0

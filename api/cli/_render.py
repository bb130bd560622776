"""Draw a model, framed and shaded, into an image file."""

import argparse
from pathlib import Path

from ... import load
from ..._images import image_format
from . import _options
from ._orbit import Orbit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, help="an OBJ, PLY, STL, OFF, glTF or GLB file")
    parser.add_argument(
        "-o", "--output", type=Path, help="default: the model's name with .png, here"
    )
    parser.add_argument("--size", type=_options.size, default=(1280, 960), metavar="WxH")
    _options.add_look(parser)


def run(options: argparse.Namespace) -> int:
    output = options.output or Path(options.model.stem + ".png")
    image_format(output)
    _options.check_output(output)
    scene = load(options.model)
    Orbit(scene, scene.bounds, look=_options.look(options)).draw(
        options.size, _options.ProgressReport("drawing")
    ).save(output)
    print(f"{output}: {scene.primitive_count:,} primitives at {options.size[0]}x{options.size[1]}")
    return 0

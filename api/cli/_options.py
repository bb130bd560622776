"""What the commands share: the types of their options, and progress reports."""

import argparse
import math
import re
import sys
import time
from pathlib import Path
from typing import Any

from gpuraster._pipeline._bitplanes import MAX_SIDE
from gpuraster.common._errors import FileError
from gpuraster.common._terminal import printable


def size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d+)[xX](\d+)", text.strip())
    if not match or not all(1 <= int(side) <= MAX_SIDE for side in match.groups()):
        raise argparse.ArgumentTypeError(f"expected WxH, each from 1 to {MAX_SIDE}, not {text!r}")
    return int(match[1]), int(match[2])


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"expected a positive number, not {text!r}")
    return float(text)


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a positive whole number, not {text!r}")
    return int(text)


def add_ending(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--frames", type=count, metavar="N", help="stop after so many frames")
    add("--screenshot", type=Path, metavar="OUT.png", help="save what the window shows at the end")


def _finite(text: str) -> float:
    if not math.isfinite(float(text)):
        raise argparse.ArgumentTypeError(f"expected a number, not {text!r}")
    return float(text)


def add_look(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--root",
        type=Path,
        metavar="DIR",
        help="a folder above the model, in which it may name files",
    )
    add("--up", choices=("x", "y", "z"), default="y", help="the model's axis that points up")
    add("--azimuth", type=_finite, default=25, metavar="A", help="degrees around that axis")
    add("--elevation", type=_finite, default=15, metavar="E", help="degrees above the horizon")
    add("--cull", choices=("back", "front"), help="leave out those faces")
    add("--smooth", action="store_true", help="give normals to meshes that have none")
    add("--point-size", type=count, default=1, metavar="N", help="in pixels")
    add("--unlit", action="store_true", help="show the model's colours as they are")
    add("--no-textures", action="store_true", help="leave out the model's textures")
    add("--wireframe", action="store_true", help="draw triangles as lines")
    add("--antialias", action="store_true", help="average several samples for each pixel")
    add("--samples", type=count, metavar="N", help="antialias with so many, up to 64")


def shading(options: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `render` that `add_look`'s options ask for."""
    return {
        "lighting": not options.unlit,
        "shading": "pbr",
        "textures": not options.no_textures,
        "wireframe": options.wireframe,
        "antialias": options.samples or options.antialias,
        "cull": options.cull,
        "point_size": options.point_size,
    }


def check_output(path: Path) -> None:
    """Refuses, before any long work, a file that could not be written after it."""
    if path.is_dir():
        raise FileError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise FileError(f"cannot write {path}: there is no folder {path.parent}")


class ProgressReport:
    """Shows how far some work has come, once it has taken a second."""

    def __init__(self, what: str) -> None:
        self._what, self._due, self._shown = what, time.monotonic() + 1, False

    def __call__(self, share: float) -> None:
        if time.monotonic() >= self._due or (self._shown and share >= 1):
            live = sys.stderr.isatty()
            end = "\r" if live and share < 1 else "\n"
            print(
                f"gpuraster: {printable(self._what)} {share:4.0%}",
                end=end,
                file=sys.stderr,
                flush=True,
            )
            self._due, self._shown = time.monotonic() + (0.1 if live else 2), True

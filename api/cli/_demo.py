"""Show a knot made of knots, or write it to an image file where there is no screen."""

import argparse
from pathlib import Path

import numpy as np

from gpuraster._models._shapes import knot
from gpuraster.common._terminal import printable

from . import _options
from ._orbit import CONTROLS, Orbit, Viewer

_RINGS, _SIDES = 96, 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = CONTROLS
    parser.add_argument("-o", "--output", type=Path, help="write this image and open no window")
    parser.add_argument("--size", type=_options.size, default=(1280, 720), metavar="WxH")


def _knot_of_knots() -> Orbit:
    """A small knot lies flat on the surface of a large one at each of its vertices."""
    large = knot(_RINGS, _SIDES)
    assert large.normals is not None
    places = large.positions.reshape(_RINGS, _SIDES, 3)
    along = (np.roll(places, -1, axis=0) - np.roll(places, 1, axis=0)).reshape(-1, 3)
    across = np.cross(large.normals, along)
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    instances = np.tile(np.eye(4), (len(across), 1, 1))
    axes = [np.cross(across, large.normals), across, large.normals]
    instances[:, :3, :3], instances[:, :3, 3] = 0.075 * np.stack(axes, axis=2), large.positions
    return Orbit(knot(120, 10), large.bounds, instances, azimuth=15, elevation=20, zoom=1.35)


def run(options: argparse.Namespace) -> int:
    orbit = _knot_of_knots()
    if not options.output:
        viewer = Viewer(orbit, "gpuraster", options.size)
        if viewer.surface.on_screen:
            print(CONTROLS, flush=True)
            viewer.run()
            return 0
    output = options.output or Path("gpuraster-demo.png")
    orbit.draw(options.size).save(output)
    print(f"{printable(output)}: {orbit.model.triangle_count * len(orbit.instances):,} triangles")
    return 0

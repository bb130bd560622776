"""Draw models, framed and shaded, into an image file.

Under mpiexec, --mpi shares the files out among the ranks, so that each holds only its own.
"""

import argparse
import itertools
from collections.abc import Iterable
from pathlib import Path

from gpuraster import Error, Frame, Scene, load
from gpuraster._models._mesh import box_around
from gpuraster._models._scene import corners_of_boxes
from gpuraster._rendering._images import image_format

from . import _options
from ._orbit import Orbit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "models",
        nargs="+",
        type=Path,
        metavar="MODEL",
        help="OBJ, PLY, STL, OFF, glTF or GLB files",
    )
    parser.add_argument(
        "-o", "--output", type=Path, help="default: the first model's name with .png, here"
    )
    parser.add_argument("--size", type=_options.size, default=(1280, 960), metavar="WxH")
    parser.add_argument("--mpi", action="store_true", help="draw with all the ranks of an MPI job")
    _options.add_look(parser)


def _output(options: argparse.Namespace) -> Path:
    output: Path = options.output or Path(options.models[0].stem + ".png")
    image_format(output)
    _options.check_output(output)
    return output


def _load(paths: Iterable[Path]) -> Scene:
    return Scene(mesh for path in paths for mesh in load(path).meshes)


def _save(frame: Frame, primitives: int, options: argparse.Namespace) -> None:
    frame.save(output := _output(options))
    print(f"{output}: {primitives:,} primitives at {options.size[0]}x{options.size[1]}")


def _run_on_ranks(options: argparse.Namespace) -> None:
    from gpuraster import mpi
    from gpuraster.mpi._ranks import communicator, together

    comm = communicator(None)
    try:
        with together(comm):
            if comm.rank == 0:
                _output(options)
        with together(comm):
            scene = _load(options.models[k] for k in mpi.share(len(options.models)))
            own = corners_of_boxes(scene), scene.primitive_count
        corners, counts = zip(*comm.allgather(own))
        orbit = Orbit(
            scene, box_around([*itertools.chain(*corners)]), shading=_options.shading(options)
        )
        progress = _options.ProgressReport("drawing") if comm.rank == 0 else None
        frame = orbit.draw(options.size, progress, mpi.render)
        with together(comm):
            if frame:
                _save(frame, sum(counts), options)
    except Error:
        if comm.rank == 0:  # which tells it for all
            raise


def run(options: argparse.Namespace) -> int:
    if options.mpi:
        _run_on_ranks(options)
        return 0
    _output(options)
    scene = _load(options.models)
    orbit = Orbit(scene, scene.bounds, shading=_options.shading(options))
    _save(
        orbit.draw(options.size, _options.ProgressReport("drawing")), scene.primitive_count, options
    )
    return 0

"""Draw models, framed and shaded, into an image file.

Under mpiexec, --mpi shares the files out among the ranks, so that each holds only its own.
With fewer files than ranks, they share each file's primitives.
"""

import argparse
import io
import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from gpuraster import Error, FileError, Frame, Scene, render
from gpuraster._models._editing import joined_scenes, share_of
from gpuraster._models._formats import read_model
from gpuraster._models._mesh import box_around
from gpuraster._models._scene import corners_of_boxes
from gpuraster._rendering._images import Animation, image_format
from gpuraster.common._files import write_whole
from gpuraster.common._terminal import printable
from gpuraster.kernels._device import Progress, part_of

from . import _options
from ._orbit import Orbit

_DEPTH_SUFFIXES, _SECONDS_A_TURN = (".npy", ".tif", ".tiff", ".png"), 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "models",
        nargs="+",
        type=Path,
        metavar="MODEL",
        help="OBJ, PLY, STL, OFF, glTF, GLB, LAS, LAZ, PCD or XYZ files, perhaps gzipped",
    )
    parser.add_argument(
        "-o", "--output", type=Path, help="default: the first model's name with .png, here"
    )
    parser.add_argument("--size", type=_options.size, default=(1280, 960), metavar="WxH")
    parser.add_argument("--mpi", action="store_true", help="draw with all the ranks of an MPI job")
    parser.add_argument(
        "--turntable",
        type=_options.count,
        metavar="N",
        help="make an animation of so many views around the model",
    )
    parser.add_argument(
        "--depth", type=Path, metavar="OUT", help="also save the distances, as .npy, .tif or .png"
    )
    _options.add_look(parser)


def _output(options: argparse.Namespace) -> Path:
    name = Path(options.models[0].name.removesuffix(".gz")).stem
    output: Path = options.output or Path(name + (".gif" if options.turntable else ".png"))
    Animation(output) if options.turntable else image_format(output)
    if options.depth and (options.turntable or options.depth.suffix.lower() not in _DEPTH_SUFFIXES):
        raise FileError(
            f"cannot write {options.depth}: depth is for one picture, and its name must end in "
            f"{', '.join(_DEPTH_SUFFIXES)}"
        )
    for each in filter(None, (output, options.depth)):
        _options.check_output(each)
    return output


def _load(
    paths: list[Path], options: argparse.Namespace, *, tells: bool = True, is_shared: bool = False
) -> Scene:
    reports = (_options.ProgressReport(f"loading {path.name}") if tells else None for path in paths)
    return joined_scenes(
        [
            read_model(x, options.root, report, stays_mapped=is_shared)
            for x, report in zip(paths, reports)
        ]
    )


def _save_depth(distances: NDArray[np.float32], path: Path) -> None:
    if path.suffix.lower() == ".npy":
        np.save(buffer := io.BytesIO(), distances)
    elif path.suffix.lower() == ".png":  # from white for the nearest; black where empty
        shown = distances[np.isfinite(distances)]
        near, far = (shown.min(), shown.max()) if shown.size else (0, 0)
        levels = np.where(
            np.isfinite(distances), 65535 - 65534 * (distances - near) / ((far - near) or 1), 0
        )
        Image.fromarray(np.rint(levels).astype(np.uint16)).save(buffer := io.BytesIO(), "PNG")
    else:
        Image.fromarray(distances).save(buffer := io.BytesIO(), "TIFF")
    write_whole(path, buffer.getvalue())


def _frames(
    orbit: Orbit, options: argparse.Namespace, progress: Progress | None, render: Any = render
) -> Iterator[Frame]:
    count, outputs = options.turntable or 1, ("color", "depth")[: 1 + bool(options.depth)]
    for turn in range(count):
        yield orbit.draw(
            options.size,
            part_of(progress, turn / count, (turn + 1) / count),
            render,
            outputs=outputs,
        )
        orbit.azimuth += 360 / count
        if progress and count > 1:
            progress((turn + 1) / count)


def _save(frames: Iterable[Frame], primitives: int, options: argparse.Namespace) -> None:
    output = _output(options)
    animation = Animation(output) if options.turntable else None
    for frame in frames:
        if animation:
            animation.add(
                still := frame.numpy().color[..., :3], _SECONDS_A_TURN / options.turntable
            )
            continue
        frame.save(output)
        if options.depth:
            _save_depth(frame.numpy().linear_depth(), options.depth)
    if animation:
        animation.save(still)
    print(f"{printable(output)}: {primitives:,} primitives at {options.size[0]}x{options.size[1]}")


def _run_on_ranks(options: argparse.Namespace) -> None:
    from gpuraster import mpi
    from gpuraster.mpi._ranks import communicator, together

    comm = communicator(None)
    try:
        with together(comm):
            if comm.rank == 0:
                _output(options)
        with together(comm):
            if len(options.models) < comm.size:
                whole = _load(options.models, options, tells=comm.rank == 0, is_shared=True)
                scene = share_of(whole, comm.rank, comm.size)
            else:
                scene = _load(
                    [options.models[k] for k in mpi.share(len(options.models))],
                    options,
                    tells=comm.rank == 0,
                )
            own = corners_of_boxes(scene), scene.primitive_count
        corners, counts = zip(*comm.allgather(own))
        orbit = Orbit.from_options(scene, box_around([*itertools.chain(*corners)]), options)
        progress = _options.ProgressReport("drawing") if comm.rank == 0 else None
        frames = list(_frames(orbit, options, progress, mpi.render))
        with together(comm):
            if comm.rank == 0:
                _save(frames, sum(counts), options)
    except Error:
        if comm.rank == 0:  # which tells it for all
            raise


def run(options: argparse.Namespace) -> int:
    if options.mpi:
        _run_on_ranks(options)
        return 0
    _output(options)
    scene = _load(options.models, options)
    orbit = Orbit.from_options(scene, scene.bounds, options)
    _save(
        _frames(orbit, options, _options.ProgressReport("drawing")), scene.primitive_count, options
    )
    return 0

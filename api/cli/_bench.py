"""Time scenes on a device, beside the machine's own OpenGL, and beside Embree.

The exit status is 1 if the two pictures of a scene disagree.
"""

import argparse
import sys
from pathlib import Path

from gpuraster import ArgumentError
from gpuraster._pipeline._bitplanes import check_size
from gpuraster.benchmarks import _report, _runner, _streaming
from gpuraster.benchmarks._call_costs import call_costs
from gpuraster.benchmarks._huge_scenes import HUGE
from gpuraster.benchmarks._opengl import OpenGL
from gpuraster.benchmarks._programs import FLUSH, PROGRAMS
from gpuraster.benchmarks._results import Run, read_run
from gpuraster.benchmarks._scenes import SCENES, SWEEP, Options, Scene
from gpuraster.kernels._selection import current_device

from . import _options
from ._front_ends import front_ends

_GROUPS = {"basic": SCENES, "programs": PROGRAMS | FLUSH, "sweep": SWEEP, "huge": HUGE}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "scenes",
        nargs="*",
        metavar="SCENE",
        help=f"names from --list, or {', '.join(_GROUPS)}; default: all",
    )
    add("--list", action="store_true", help="name the scenes")
    add("--frames", type=_options.count, default=7, help="frames to time in each scene")
    add("--size", type=_options.size, default=Options().size, metavar="WxH")
    add("--scale", type=_options.positive, default=1.0, help="multiplies primitives and pixels")
    add("--model", type=Path, help="a model to draw in place of the bunny")
    add("--no-opengl", action="store_true", help="time gpuraster alone")
    add("--variants", action="store_true", help="also time the other forms of the CUDA kernels")
    add("--streaming", action="store_true", help="time only the host's copy of a streamed mesh")
    add("--calls", action="store_true", help="time only single calls of the two front ends")
    add("--json", type=Path, metavar="FILE", help="save the run")
    add("--chart", type=Path, metavar="FILE", help="draw the run as PNG, SVG or PDF")
    add("--compare", type=Path, nargs=2, metavar=("A", "B"), help="compare two saved runs")


def _chosen(names: list[str]) -> dict[str, Scene]:
    known = SCENES | PROGRAMS | FLUSH | SWEEP | HUGE
    chosen: dict[str, Scene] = {}
    for name in names:
        if name not in _GROUPS and name not in known:
            raise ArgumentError(f"there is no scene {name!r}; `gpuraster bench --list` names them")
        chosen |= _GROUPS.get(name) or {name: known[name]}
    return chosen or known


def _deliver(result: Run, options: argparse.Namespace) -> None:
    if options.json:
        result.save(options.json)
    print(_report.table(result))
    if options.chart:
        _report.save_chart(result, options.chart)


def _time_variants(usual: Run, scenes: dict[str, Scene], options: Options, frames: int) -> None:
    alone = _runner.Peers(wanted=False)
    for variant in current_device().variants():
        other = _runner.start_run(options, alone)
        for name, scene in scenes.items():
            other.results.append(_runner.measure(front_ends(), name, scene, options, frames, alone))
        print(f"\nA has the usual kernels, and B the variant {variant}")
        print(_report.comparison(usual, other))


def run(options: argparse.Namespace) -> int:
    if options.compare:
        print(_report.comparison(*map(read_run, options.compare)))
        return 0
    scenes = _chosen(options.scenes)
    if options.list:
        print("\n".join(f"{name:14}{scene.description}" for name, scene in scenes.items()))
        return 0
    if options.variants and current_device().name == "cpu":
        raise ArgumentError("--variants needs a GPU: the CPU's kernels have only one form")
    for path in filter(None, (options.json, options.chart)):
        _options.check_output(path)
    if options.chart:
        _report.check_chart(options.chart)
    scene_options = Options(options.size, options.scale, options.model)
    check_size(scene_options.pixels, "--size times the root of --scale")

    if options.streaming:
        ours, memcpy = _streaming.copy_rates(scene_options, options.frames)
        print(
            f"streaming copies {ours / 1e9:.1f} GB/s, and two threads of memcpy {memcpy / 1e9:.1f}"
        )
        return 0

    peers = _runner.Peers(wanted=not options.no_opengl)
    if options.calls:
        print("\n".join(_report.aligned(call_costs(front_ends(), peers.find(OpenGL)))))
        return 0
    result = _runner.start_run(scene_options, peers)
    try:
        for number, (name, scene) in enumerate(scenes.items(), 1):
            print(f"[{number}/{len(scenes)}] {name}", file=sys.stderr, flush=True)
            measured = _runner.measure(
                front_ends(), name, scene, scene_options, options.frames, peers
            )
            result.results.append(measured)
    finally:  # Ctrl-C, or a scene that fails, keeps what was measured
        if result.results:
            _deliver(result, options)
    if options.variants:
        _time_variants(result, scenes, scene_options, options.frames)
    return int(any(scene.disagrees for scene in result.results))

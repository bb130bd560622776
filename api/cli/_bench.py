"""Time scenes on a device, beside the machine's own OpenGL, and beside Embree.

The exit status is 1 if the two pictures of a scene disagree, or the self-test of --report fails.
"""

import argparse
import platform
import sys
from pathlib import Path
from typing import Any

from gpuraster import ArgumentError
from gpuraster._pipeline._bitplanes import check_size
from gpuraster.benchmarks import _clients, _page, _report, _runner, _streaming
from gpuraster.benchmarks._call_costs import call_costs
from gpuraster.benchmarks._groups import GROUPS
from gpuraster.benchmarks._loading import loading_costs
from gpuraster.benchmarks._opengl import OpenGL
from gpuraster.benchmarks._results import Run, read_run
from gpuraster.benchmarks._scenes import Options, Scene
from gpuraster.benchmarks._selftest import differences
from gpuraster.common._files import write_whole
from gpuraster.kernels._selection import current_device

from . import _info, _options
from ._front_ends import front_ends


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "scenes",
        nargs="*",
        metavar="SCENE",
        help=f"names from --list, or {', '.join(GROUPS)}; default: all",
    )
    add("--list", action="store_true", help="name the scenes")
    add("--frames", type=_options.count, default=7, help="frames to time in each scene")
    add("--size", type=_options.size, default=Options().size, metavar="WxH")
    add("--scale", type=_options.positive, default=1.0, help="multiplies primitives and pixels")
    add("--model", type=Path, help="a model to draw in place of the bunny")
    add("--no-opengl", action="store_true", help="time gpuraster alone")
    add("--variants", action="store_true", help="also time the other forms of the CUDA kernels")
    add("--streaming", action="store_true", help="time only the host's copy of a streamed mesh")
    add("--loading", action="store_true", help="time only the loading of large model files")
    add("--calls", action="store_true", help="time only single calls of the two front ends")
    add("--json", type=Path, metavar="FILE", help="save the run")
    add("--chart", type=Path, metavar="FILE", help="draw the run as PNG, SVG or PDF")
    add("--report", type=Path, metavar="FILE", help="run the self-test too, and write a web page")
    add("--compare", type=Path, nargs=2, metavar=("A", "B"), help="compare two saved runs")


def _chosen(names: list[str]) -> dict[str, Scene]:
    known = {name: scene for scenes in GROUPS.values() for name, scene in scenes.items()}
    chosen: dict[str, Scene] = {}
    for name in names:
        if name not in GROUPS and name not in known:
            raise ArgumentError(f"there is no scene {name!r}; `gpuraster bench --list` names them")
        chosen |= GROUPS.get(name) or {name: known[name]}
    if not _clients.are_installed():
        if chosen.keys() & _clients.CLIENTS:
            raise ArgumentError("the group clients needs Linux, and MuJoCo: pip install mujoco")
        known = {name: scene for name, scene in known.items() if name not in _clients.CLIENTS}
    return chosen or known


class _Page:
    """Gathers what `--report` shows."""

    def __init__(self, path: Path) -> None:
        _options.check_output(path)
        _report.check_chart("chart.png")
        self._path, self._pictures = path, dict[str, dict[str, bytes]]()
        self._checks = {"not run": "no GPU is in use"}
        self.differs = False
        if (device := current_device()).name != "cpu":
            print("self-test", file=sys.stderr, flush=True)
            counts = dict(differences(front_ends(), device.name))
            self._checks = {k: f"{n:,} BYTES DIFFER" if n else "same" for k, n in counts.items()}
            self.differs = any(counts.values())

    def keep(self, scene: str, pictures: dict[str, Any]) -> None:
        drawn = (who for who in ("ours", "peer") if pictures.get(who) is not None)
        self._pictures[scene] = {who: _page.thumbnail(pictures[who]) for who in drawn}

    def save(self, result: Run) -> None:
        software = {"system": platform.platform(), "Python": platform.python_version()}
        text = _page.page(result, _info.details() | software, self._checks, self._pictures)
        write_whole(self._path, text.encode())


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
    if options.loading:
        print("\n".join(_report.aligned(loading_costs(scene_options))))
        return 0

    peers = _runner.Peers(wanted=not options.no_opengl)
    if options.calls:
        print("\n".join(_report.aligned(call_costs(front_ends(), peers.find(OpenGL)))))
        return 0
    page = _Page(options.report) if options.report else None
    result, keep = _runner.start_run(scene_options, peers), page.keep if page else lambda *_: None
    try:
        for number, (name, scene) in enumerate(scenes.items(), 1):
            print(f"[{number}/{len(scenes)}] {name}", file=sys.stderr, flush=True)
            measured = _runner.measure(
                front_ends(), name, scene, scene_options, options.frames, peers, keep
            )
            result.results.append(measured)
    finally:  # Ctrl-C, or a scene that fails, keeps what was measured
        if result.results:
            _deliver(result, options)
        if result.results and page:
            page.save(result)
    if options.variants:
        _time_variants(result, scenes, scene_options, options.frames)
    return int(any(scene.disagrees for scene in result.results) or bool(page and page.differs))

"""Shows runs as tables and charts."""

import io
import math
import os
import statistics
from collections.abc import Iterable, Sequence
from typing import Any

from gpuraster.common._errors import DeviceError, FileError
from gpuraster.common._files import as_path, write_whole

from ._groups import GROUPS
from ._programs import FLUSH
from ._results import MOST_OF_IRISGL, Result, Run

_CHART_FORMATS = ("png", "svg", "pdf")
_AVERAGED = {"basic": "basic", "programs": "program", "shaders": "shader", "huge": "huge"}


def _plain(text: object) -> str:
    """Text from a file must not steer the terminal."""
    return "".join(character if character.isprintable() else "?" for character in str(text))


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]


def _milliseconds(times: Sequence[float]) -> str:
    """The median, and half the distance between the quartiles."""
    if not times:
        return "-"
    low, _, high = statistics.quantiles(times, method="inclusive") if len(times) > 1 else (0, 0, 0)
    digits = 1 + (statistics.median(times) < 1e-3)
    return f"{1e3 * statistics.median(times):.{digits}f} ±{500 * (high - low):.{digits}f}"


def _mean_line(ratios: Iterable[float | None], group: str = "") -> list[str]:
    known = [ratio for ratio in ratios if ratio]
    scenes = f"{group} scenes".strip()
    if len(known) < 2:
        return []
    return [f"geometric mean over {len(known)} {scenes}: {statistics.geometric_mean(known):.1f}x"]


def _group(result: Result) -> str:
    if result.scene in FLUSH:
        return "flush"
    return next((name for name, scenes in GROUPS.items() if result.scene in scenes), "basic")


def _huge_line(result: Result) -> str:
    def figures(cuts: Sequence[float], build: float | None) -> str:
        cut, built = 1e3 * statistics.median(cuts), 1e3 * (build or 0)
        return f"{cut:.1f} ms after a cut, and {built:.0f} to build"

    line = f"{result.scene}: {figures(result.cut_times, result.build_time)}"
    if result.peer_cut_times:
        line += f"; {result.peer}: {figures(result.peer_cut_times, result.peer_build_time)}"
    return line


def title(run: Run) -> str:
    threads = f", {run.threads} threads" if run.threads else ""
    scale = f", scenes scaled by {run.scale}" if run.scale != 1 else ""
    return _plain(f"gpuraster {run.gpuraster} on {run.device} ({run.hardware}{threads}){scale}")


def row(result: Result) -> list[str]:
    pixels = math.prod(result.size) * result.views
    missed = result.ratio and result.floor and result.ratio < result.floor
    return [
        result.scene,
        _milliseconds(result.times),
        f"{result.primitives / result.time / 1e6:.2f}" if result.primitives else "-",
        f"{pixels / result.time / 1e6:.0f}",
        f"{result.peak_bytes / 2**20:.0f}",
        _milliseconds(result.peer_times),
        f"{result.ratio:.1f}x" if result.ratio else "-",
        f"{'MISSED ' * bool(missed)}{result.floor:g}x" if result.floor else "-",
        "-"
        if result.agreement is None
        else f"{'DIFFER ' * result.disagrees}{result.agreement:.2%}",
    ]


HEADER = ["scene", "ms", "Mprim/s", "Mpixel/s", "peak MiB", "peer ms", "speed", "floor", "agree"]


def means(run: Run) -> list[str]:
    return [
        line
        for group, adjective in _AVERAGED.items()
        for line in _mean_line((x.ratio for x in run.results if _group(x) == group), adjective)
    ]


def table(run: Run) -> str:
    lines = [title(run), f"beside {run.peer or 'no OpenGL'}", ""]
    lines += aligned([HEADER, *map(row, run.results)]) + means(run)
    lines += map(_huge_line, (result for result in run.results if _group(result) == "huge"))
    for result in filter(lambda each: each.irisgl_times, run.results):
        share = result.time / statistics.median(result.irisgl_times)
        limit = f"{'MISSED ' * (share > MOST_OF_IRISGL)}at most {MOST_OF_IRISGL}"
        lines.append(f"{result.scene} takes {share:.2f} of its time through IRIS GL ({limit})")
    lines += ["", "ms in each kernel:"]
    width = max((len(result.scene) for result in run.results), default=0)
    for result in run.results:
        stages = ", ".join(f"{name} {1e3 * time:.1f}" for name, time in result.stages.items())
        lines.append(f"{result.scene:{width}}  {stages}")
    return "\n".join(lines)


def comparison(first: Run, second: Run) -> str:
    others = {result.scene: result for result in second.results}
    rows, ratios = [["scene", "A ms", "B ms", "B's speed"]], []
    for a in first.results:
        b = others.pop(a.scene, None)
        verdict = "only in A" if b is None else "not the same work"
        if b and (a.size, a.views, a.primitives) == (b.size, b.views, b.primitives):
            ratios.append(a.time / b.time)
            verdict = f"{ratios[-1]:.2f}x"
        rows.append(
            [_plain(a.scene), _milliseconds(a.times), _milliseconds(b.times if b else []), verdict]
        )
    rows += [[_plain(b.scene), "-", _milliseconds(b.times), "only in B"] for b in others.values()]
    return "\n".join(
        [f"A: {title(first)}", f"B: {title(second)}", "", *aligned(rows), *_mean_line(ratios)]
    )


def _draw_scenes(axes: Any, results: list[Result], peer: str) -> None:
    names = [result.scene for result in results]
    if all(result.ratio for result in results):
        bars = axes.barh(names, [result.ratio for result in results], color="#2a6fb0")
        axes.bar_label(bars, fmt="%.1fx", padding=3)
        axes.margins(x=0.12)
        axes.axvline(1, color="#c8553d")
        axes.set_xlabel(f"times as fast as {peer}")
    else:
        bars = axes.barh(names, [1e3 * result.time for result in results], color="#2a6fb0")
        axes.bar_label(bars, fmt="%.1f", padding=3)
        axes.set_xlabel("ms for a frame")
    axes.invert_yaxis()


def _draw_sweep(axes: Any, results: list[Result], peer: str) -> None:
    results = sorted(results, key=lambda result: float(result.scene[6:]))
    for label, color, name in (("gpuraster", "#2a6fb0", "time"), (peer, "#c8553d", "peer_time")):
        known = [(float(r.scene[6:]), r.primitives / t) for r in results if (t := getattr(r, name))]
        if known:
            axes.loglog(*zip(*known), "o-", color=color, label=label)
    axes.set(xlabel="pixels in a triangle", ylabel="triangles per second")
    axes.legend(frameon=False)


def check_chart(path: str | os.PathLike[str]) -> str:
    """The chart's format. It is checked before a long run, not after."""
    if (kind := as_path(path).suffix[1:].lower()) not in _CHART_FORMATS:
        raise FileError(f"cannot write {path}: a chart's name must end in .png, .svg or .pdf")
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise DeviceError("a chart needs matplotlib, which comes with the extra bench") from None
    return kind


def chart(run: Run, kind: str) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    def of(*groups: str) -> list[Result]:
        return [result for result in run.results if _group(result) in groups]

    opengl = (run.peer or "").partition(" (")[0]
    panels = [
        (_draw_scenes, of("basic"), opengl),
        (_draw_scenes, of("programs", "flush"), opengl),
        (_draw_scenes, of("shaders", "clients", "data"), opengl),
        (_draw_scenes, of("huge"), "Embree"),
        (_draw_sweep, of("sweep"), opengl),
    ]
    panels = [panel for panel in panels if panel[1]]
    columns = min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    with matplotlib.rc_context({"axes.spines.top": False, "axes.spines.right": False}):
        figure = Figure(figsize=(1 + 4.6 * columns, 4.2 * rows), layout="constrained")
        for place, (draw, results, peer) in enumerate(panels, 1):
            draw(figure.add_subplot(rows, columns, place), results, peer)
        figure.suptitle(title(run), fontsize=10, parse_math=False)
        image = io.BytesIO()
        figure.savefig(image, format=kind, dpi=100)
    return image.getvalue()


def save_chart(run: Run, path: str | os.PathLike[str]) -> None:
    write_whole(path, chart(run, check_chart(path)))

"""Guide chapters 14.2 to 14.5: cubic curves, and patches drawn as nets of them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import N
from gpuraster._pipeline._matrices import transformed
from gpuraster._staging._canvas import Vertices
from gpuraster.common._arrays import as_rows
from gpuraster.common._errors import ArgumentError, StateError
from gpuraster.kernels._device import divide_up

from . import _arguments as check
from ._context import Context, idle_window, process
from ._figures import draw_figure

__all__ = [
    "defbasis", "curvebasis", "curveprecision", "crv", "crvn", "rcrv", "rcrvn", "curveit",
    "patchbasis", "patchcurves", "patchprecision", "patch", "rpatch",
]  # fmt: skip

MAX_SEGMENTS, MAX_PATCH_CURVES = 32767, 1024
MAX_VERTICES = 1 << 24  # from one call


def defbasis(number: int, matrix: Any) -> None:
    """Define a basis: the 4x4 matrix B for which a curve is (t^3, t^2, t, 1) B (control points)."""
    process.definitions.bases[check.short("defbasis", "number", number)] = check.matrix(
        "defbasis", matrix
    )


def _defined(routine: str, number: int) -> int:
    if (whole := check.integer(routine, "the basis", number)) not in process.definitions.bases:
        raise check.expected(routine, "the basis", "one that defbasis has defined", number)
    return whole


def curvebasis(number: int) -> None:
    """Use a basis for curves."""
    idle_window("curvebasis").curves.basis = _defined("curvebasis", number)


def curveprecision(segments: int) -> None:
    """Draw each cubic of a curve as so many lines. It starts at 10."""
    segments = check.integer("curveprecision", "segments", segments, 1, MAX_SEGMENTS)
    idle_window("curveprecision").curves.precision = segments


def _weights(basis: int, segments: int) -> NDArray[np.float64]:
    """Of the four control points, at even steps from t = 0 to 1."""
    t = np.arange(segments + 1) / segments
    return transformed(
        np.stack([t * t * t, t * t, t, t**0], axis=1), process.definitions.bases[basis]
    )


def _draw_chains(
    routine: str, context: Context, weights: NDArray[Any], controls: NDArray[Any]
) -> None:
    """A chain of lines for each four homogeneous control points, (N, 4, 4)."""
    if len(controls) * len(weights) > MAX_VERTICES:
        raise ArgumentError(f"{routine}: at this precision it has over {MAX_VERTICES:,} vertices")
    with np.errstate(all="ignore"):
        points = sum(weights[:, k, None] * controls[:, None, k] for k in range(4))
        points = points * np.where(points[..., 3:] < 0, -1, 1)
    ends = len(weights) * np.arange(1, len(controls) + 1)
    context.add_blocks(N.MODE_LINE_STRIP, Vertices(points.reshape(-1, 4)), ends)
    context.put_pen(context.place(points[-1, -1].tolist()))


def _curve(name: str) -> Callable[..., None]:
    width, series = 3 + name.startswith("r"), name.endswith("n")
    points = f"{'4 or more' if series else '4'} control points of {width} coordinates"
    doc = f"Draw a {'rational ' * (width == 4)}cubic curve from {points}."

    @check.spelled(
        name, doc + " Each four in a row make a segment. C's count may come first." * series
    )
    def draw(*arguments: Any) -> None:
        context = idle_window(name)
        if not 1 <= len(arguments) <= 1 + series:
            raise check.expected(name, "the argument", points, arguments)
        table = check.numbers(f"{name}: the points", arguments[-1])
        if table.ndim == 1 and len(table) % width == 0:
            table = table.reshape(-1, width)
        table = as_rows(table, f"{name}: the points", (width,), None if series else 4)
        if len(arguments) == 2:
            table = table[: check.integer(name, "count", arguments[0], 0, len(table))]
        if len(table) < 4:
            raise ArgumentError(f"{name}: it needs {points}, not {len(table)}")
        if context.curves.basis is None:
            raise StateError(f"{name}: there is no basis; call defbasis and curvebasis first")
        weights = _weights(context.curves.basis, context.curves.precision)
        controls = np.pad(table.astype(float), ((0, 0), (0, 4 - width)), constant_values=1)
        _draw_chains(
            name, context, weights, controls[np.arange(len(table) - 3)[:, None] + range(4)]
        )

    return draw


crv, crvn, rcrv, rcrvn = map(_curve, ("crv", "crvn", "rcrv", "rcrvn"))


def curveit(count: int) -> None:
    """Take the current matrix as a table of forward differences, and step it so many times.

    Each step adds each of its rows to the next, and draws a line from the graphics position to the
    last row. Begin with `move(0, 0, 0)`.
    """
    context = idle_window("curveit")
    n = np.arange(check.integer("curveit", "count", count, 0, MAX_SEGMENTS) + 1.0)
    steps = np.stack([n * (n - 1) * (n - 2) / 6, n * (n - 1) / 2, n, n**0], axis=1)
    clip = transformed(steps, context.modelview, context.to_clip)
    clip[0] = transformed(*context.graphics_position)
    draw_figure(context, N.MODE_LINE_STRIP, clip, projected=True)
    _, half, whole, _ = steps[-1].tolist()
    sums = [(1, 0, 0, 0), (whole, 1, 0, 0), (half, whole, 1, 0), steps[-1]]
    context.modelview = tuple(transformed(sums, context.modelview).ravel().tolist())
    context.put_pen(context.place((0, 0, 0, 1)))


def patchbasis(u: int, v: int) -> None:
    """Use two bases for the two directions of patches."""
    idle_window("patchbasis").curves.patch_bases = (
        _defined("patchbasis", u),
        _defined("patchbasis", v),
    )


def patchcurves(u: int, v: int) -> None:
    """Draw a patch as curves at so many even values of u, and of v, from 0 to 1. Both start at
    10."""
    u, v = (check.integer("patchcurves", "each count", n, 1, MAX_PATCH_CURVES) for n in (u, v))
    idle_window("patchcurves").curves.patch_curves = u, v


def patchprecision(u: int, v: int) -> None:
    """Draw a patch's curves along u, and along v, as at least so many lines; more where that lets
    them meet the other curves at vertices. Both start at 10."""
    u, v = (check.integer("patchprecision", "each count", n, 1, MAX_SEGMENTS) for n in (u, v))
    idle_window("patchprecision").curves.patch_precision = u, v


def _patch(routine: str, *geometry: Any) -> None:
    context = idle_window(routine)
    coordinates = [check.matrix(routine, each) for each in geometry] + [(1.0,) * 16]
    controls, curves = np.transpose(coordinates[:4]).reshape(4, 4, 4), context.curves
    if curves.patch_bases is None:
        raise StateError(f"{routine}: there are no bases; call defbasis and patchbasis first")
    gaps = [max(count - 1, 1) for count in curves.patch_curves]
    for along, net in enumerate((controls.swapaxes(0, 1), controls)):
        across = _weights(curves.patch_bases[1 - along], gaps[1 - along])[
            : curves.patch_curves[1 - along]
        ]
        segments = divide_up(curves.patch_precision[along], gaps[along]) * gaps[along]
        cubics = (across[:, :, None, None] * net).sum(axis=1)
        _draw_chains(routine, context, _weights(curves.patch_bases[along], segments), cubics)


def patch(x: Any, y: Any, z: Any) -> None:
    """Draw a bicubic patch as a net of curves. Each argument has one coordinate of its 4x4 control
    points, with u going from row to row."""
    _patch("patch", x, y, z)


def rpatch(x: Any, y: Any, z: Any, w: Any) -> None:
    """Like `patch`, with homogeneous control points."""
    _patch("rpatch", x, y, z, w)

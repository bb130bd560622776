"""Guide chapter 2.3: rectangles, screen boxes, circles and arcs; and IBM's lists of polygons."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gpuraster._core._library import Native
from gpuraster._core._records import N
from gpuraster._staging._canvas import Vertices
from gpuraster.common._errors import ArgumentError

from . import _arguments as check
from . import _constants as c
from ._context import idle_window
from ._figures import draw_figure
from ._setters import natively

__all__ = [
    "rect", "recti", "rects", "rectf", "rectfi", "rectfs", "sbox", "sboxi", "sboxs", "sboxf",
    "sboxfi", "sboxfs", "circ", "circi", "circs", "circf", "circfi", "circfs", "arc", "arci",
    "arcs", "arcf", "arcfi", "arcfs", "polygonlist", "polylinelist",
]  # fmt: skip

CIRCLE_SEGMENTS = 80
_FILLED = {True: "Fill", False: "Outline"}


def _rectangle(name: str) -> Callable[..., None]:
    filled, on_screen = "f" in name, name.startswith("sbox")
    what = "box, square with the screen," if on_screen else "rectangle"
    native = Native("draw_box", N.MODE_POLYGON if filled else N.MODE_LINE_LOOP, on_screen)

    @natively(native)
    @check.spelled(name, f"{_FILLED[filled]} the {what} between two corners at z = 0.")
    def rectangle(x1: float, y1: float, x2: float, y2: float) -> None:
        idle_window(name).call(native, *check.vector(name, 4, x1, y1, x2, y2))

    return rectangle


@functools.lru_cache(maxsize=256)
def _unit_arc(start: int, sweep: int) -> Any:
    steps = math.ceil(sweep * CIRCLE_SEGMENTS / 3600)
    turns = np.exp(1j * np.radians(np.linspace(start, start + sweep, steps + 1) / 10))
    return np.stack(np.broadcast_arrays(turns.real, turns.imag, 0, 0), axis=1)


def _arc_points(x: float, y: float, radius: float, start: int, sweep: int) -> Any:
    """Angles are in tenths of a degree."""
    with np.errstate(all="ignore"):
        return _unit_arc(start, sweep) * radius + (x, y, 0.0, 1.0)


def _circle(name: str) -> Callable[..., None]:
    @check.spelled(
        name, f"{_FILLED['f' in name]} a circle at z = 0, as {CIRCLE_SEGMENTS} segments."
    )
    def circle(x: float, y: float, radius: float) -> None:
        context = idle_window(name)
        x, y, radius = check.vector(name, 3, x, y, radius)
        draw_figure(
            context,
            N.MODE_POLYGON if "f" in name else N.MODE_LINE_LOOP,
            _arc_points(x, y, radius, 0, 3600)[:-1],
        )

    return circle


def _arc(name: str) -> Callable[..., None]:
    what = "Fill the sector" if "f" in name else "Draw the arc"

    @check.spelled(name, f"{what} counter-clockwise between two angles, in tenths of a degree.")
    def arc(x: float, y: float, radius: float, start: int, end: int) -> None:
        context = idle_window(name)
        x, y, radius = check.vector(name, 3, x, y, radius)
        start, end = check.integer(name, "start", start), check.integer(name, "end", end)
        sweep = (end - start) % 3600 or 3600
        points = _arc_points(x, y, radius, start, sweep)
        if "f" in name:
            points = np.vstack([(x, y, 0, 1), points]) if sweep < 3600 else points[:-1]
        draw_figure(context, N.MODE_POLYGON if "f" in name else N.MODE_LINE_STRIP, points)

    return arc


def _spellings(make: Callable[[str], Callable[..., None]], stem: str) -> list[Callable[..., None]]:
    return [make(stem + ending) for ending in ("", "i", "s", "f", "fi", "fs")]


rect, recti, rects, rectf, rectfi, rectfs = _spellings(_rectangle, "rect")
sbox, sboxi, sboxs, sboxf, sboxfi, sboxfs = _spellings(_rectangle, "sbox")
circ, circi, circs, circf, circfi, circfs = _spellings(_circle, "circ")
arc, arci, arcs, arcf, arcfi, arcfs = _spellings(_arc, "arc")


def _list_headers(routine: str, integers: Any, width: int, count: int | None) -> Any:
    """Where each figure's count of vertices stands."""
    step = 1 + width * int(integers[0]) if len(integers) else 1
    if step > 0 and len(integers) % step == 0 and (integers[::step] == integers[:1]).all():
        headers, end = np.arange(0, len(integers), step)[:count], 0
    else:
        found: list[int] = []
        end = 0
        while end < len(integers) and len(found) != count and integers[end] >= 0:
            found.append(end)
            end += 1 + width * int(integers[end])
        headers = np.array(found, int)
    whole = len(headers) == count if count is not None else end in (0, len(integers))
    if end > len(integers) or not whole or (len(integers) and integers[0] < 0):
        raise ArgumentError(
            f"{routine}: the data do not hold the vertices that their counts promise"
        )
    return headers


def _draw_list(routine: str, mode: int, arguments: tuple[Any, ...]) -> None:
    context = idle_window(routine)
    if len(arguments) not in (2, 3):
        raise check.expected(routine, "the arguments", "a type and the data", arguments)
    count = check.integer(routine, "count", arguments[0], 0) if len(arguments) == 3 else None
    form, data = check.integer(routine, "type", arguments[-2], 0), arguments[-1]
    size = {c.SE_2D: 2, c.SE_3D: 3, c.SE_4D: 4}.get(form & (c.SE_2D | c.SE_3D | c.SE_4D))
    if not size or form >= 2 * c.SE_RGB or form & (c.SE_COLOR if context.rgb else c.SE_RGB):
        raise check.expected(
            routine, "type", "one size, with SE_NORM and the mode's kind of colour", form
        )
    if isinstance(data, bytes | bytearray | memoryview):
        integers = np.frombuffer(data, np.int32, len(bytes(data)) // 4)
        floats: Any = integers.view(np.float32)
    else:
        floats = check.numbers(f"{routine}: the data", data).ravel()
        integers = np.clip(np.nan_to_num(floats), -1, 2**31 - 1).astype(np.int32)
    colors_at = size + 3 * bool(form & c.SE_NORM)
    width = colors_at + (3 if form & c.SE_RGB else bool(form & c.SE_COLOR))
    headers = _list_headers(routine, integers, width, count)
    used = np.arange(headers[-1] + 1 + width * int(integers[headers[-1]]) if len(headers) else 0)
    rows = np.delete(used, headers).reshape(-1, width)
    levels = (
        floats[rows[:, colors_at:]] * 255.0 if form & c.SE_RGB else integers[rows[:, colors_at:]]
    )

    normals = floats[rows[:, size:colors_at]] if form & c.SE_NORM else None
    vertices = Vertices(floats[rows[:, :size]], levels if levels.size else None, normals)
    context.add_blocks(mode, vertices, np.cumsum(integers[headers], dtype=int))


def polygonlist(*arguments: Any) -> None:
    """polygonlist([count,] type, data): draw many polygons.

    Each has its number of vertices, then each vertex: 2, 3 or 4 coordinates by SE_2D, SE_3D or
    SE_4D; a normal if the type has SE_NORM; an index if SE_COLOR, or 3 floats if SE_RGB.
    The data are numbers, or the bytes of C's mixed array of 32-bit integers and floats.
    """
    _draw_list("polygonlist", N.MODE_POLYGON, arguments)


def polylinelist(*arguments: Any) -> None:
    """polylinelist([count,] type, data): draw many chains of lines, given as for `polygonlist`."""
    _draw_list("polylinelist", N.MODE_LINE_STRIP, arguments)

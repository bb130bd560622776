"""The routines whose C form differs from Python's by more than where the results go."""

import ctypes
import functools
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.api import irisgl as gl
from gpuraster.api.irisgl import _arguments as check
from gpuraster.api.irisgl import _pixels
from gpuraster.api.irisgl._context import any_window, idle_window
from gpuraster.api.irisgl._picking import end_picking
from gpuraster.api.irisgl._text import CHARACTER_SIZES
from gpuraster.common._errors import ArgumentError

from ._pointers import put

Memory = NDArray[Any]
"""A view without an end."""

_FONTCHAR = np.dtype("u2, u1, u1, i1, i1, i2")
_LFONTCHAR = np.dtype("u4, u4, i2, i2, i2, i2, i2, i2")


def put_text(out: Memory, text: str, room: int) -> int:
    kept = text.encode("latin-1", "replace")[: max(room - 1, 0)]
    put(out, *[*kept, 0][:room])
    return len(kept)


def _put_pixels(out: Memory, pixels: NDArray[Any]) -> int:
    out[: pixels.size] = pixels.ravel().astype(out.dtype)
    return pixels.size


def gversion(out: Memory) -> int:
    put_text(out, gl.gversion(), 12)
    return 0


def getfontencoding(out: Memory) -> None:
    put_text(out, gl.getfontencoding(), 32)


def winopen(title: str | None) -> int:
    return gl.winopen(title or "")


def getport(title: str | None) -> None:
    gl.getport(title or "")


def rot(angle: float, axis: int) -> None:
    gl.rot(angle, chr(axis & 255))


def rotate(angle: int, axis: int) -> None:
    gl.rotate(angle, chr(axis & 255))


def gl_IdentifyMatrix(out: Memory) -> None:
    out[:16] = np.eye(4).ravel()


def gl_invert4d(out: Memory, matrix: Any) -> None:
    try:
        out[:16] = np.linalg.inv(np.reshape(check.matrix("gl_invert4d", matrix), (4, 4))).ravel()
    except np.linalg.LinAlgError:
        raise ArgumentError("gl_invert4d: the matrix has no inverse") from None


def _list_of_figures(routine: Callable[..., None], count: int, form: int, data: Memory) -> None:
    sizes = {gl.SE_2D: 2, gl.SE_3D: 3, gl.SE_4D: 4, gl.SE_NORM: 3, gl.SE_RGB: 3, gl.SE_COLOR: 1}
    width, end = sum(size for flag, size in sizes.items() if form & flag), 0
    for _ in range(count):
        end += 1 + width * max(int(data[end]), 0)
    routine(count, form, data[:end].tobytes())


polygonlist = functools.partial(_list_of_figures, gl.polygonlist)
polylinelist = functools.partial(_list_of_figures, gl.polylinelist)


def _codes(routine: str, kind: int, text: Memory) -> list[int]:
    size, codes = check.choice(routine, "type", kind, CHARACTER_SIZES), list[int]()
    order: Any = "little" if kind in (gl.STR_16, gl.STR_32) else "big"
    while code := int.from_bytes(text[size * len(codes) :][:size].tobytes(), order):
        codes.append(code)
    return codes


def lcharstr(kind: int, text: Memory) -> None:
    gl.lcharstr(kind, _codes("lcharstr", kind, text))


def lstrwidth(kind: int, text: Memory) -> int:
    return gl.lstrwidth(kind, _codes("lstrwidth", kind, text))


def _records(memory: Memory, count: int, dtype: np.dtype[Any]) -> Any:
    return memory[: max(count, 0) * dtype.itemsize].view(dtype).tolist()


def defrasterfont(number: int, height: int, count: int, rows: Memory, _: int, raster: Any) -> None:
    gl.defrasterfont(number, height, _records(rows, count, _FONTCHAR), raster)


def deflfont(number: int, count: int, rows: Memory, _: int, raster: Any) -> None:
    gl.deflfont(number, _records(rows, count, _LFONTCHAR), raster)


def _texels(image: Memory | None) -> Any:
    """The low 32 bits of each number."""
    return image if image is None else image.view(np.uint32)[:: image.itemsize // 4]


def texdef2d(*given: Any) -> None:
    gl.texdef2d(*given[:4], _texels(given[4]), *given[5:])


def texdef3d(*given: Any) -> None:
    gl.texdef3d(*given[:5], _texels(given[5]), *given[6:])


def subtexload(*given: Any) -> None:
    gl.subtexload(*given[:6], *given[7:])


def lrectread(x1: int, y1: int, x2: int, y2: int, out: Memory) -> int:
    count = _pixels.words_of(idle_window("lrectread"), x1, y1, x2, y2)
    _put_pixels(out, gl.lrectread(x1, y1, x2, y2).ravel()[:count])
    return (abs(x2 - x1) + 1) * (abs(y2 - y1) + 1)


def rectread(x1: int, y1: int, x2: int, y2: int, out: Memory) -> int:
    return _put_pixels(out, gl.rectread(x1, y1, x2, y2))


def readdisplay(x1: int, y1: int, x2: int, y2: int, out: Memory, hints: int) -> int:
    return _put_pixels(out, gl.readdisplay(x1, y1, x2, y2, hints))


def readpixels(count: int, out: Memory) -> int:
    return _put_pixels(out, gl.readpixels(count))


def readRGB(count: int, *channels: Memory) -> int:
    return max(map(_put_pixels, channels, gl.readRGB(count)))


def lrectwrite(x1: int, y1: int, x2: int, y2: int, pixels: Memory) -> None:
    count = _pixels.words_of(any_window("lrectwrite"), x1, y1, x2, y2)
    gl.lrectwrite(x1, y1, x2, y2, pixels[:count].astype(np.uint32))


def rectwrite(x1: int, y1: int, x2: int, y2: int, pixels: Memory) -> None:
    gl.rectwrite(x1, y1, x2, y2, pixels[: (abs(x2 - x1) + 1) * (abs(y2 - y1) + 1)])


def _points(memory: Memory, kind: int, *rows: tuple[int, int]) -> Memory:
    """As far as some counts and strides reach."""
    widths = {gl.N_P2D: 2, gl.N_P2DR: 3, gl.N_V3D: 3, gl.N_V3DR: 4, gl.N_T2D: 2, gl.N_T2DR: 3,
              gl.N_C4D: 4, gl.N_C4DR: 5}  # fmt: skip
    if kind not in widths or min(min(row) for row in rows) < 0:
        return memory[:0]
    return memory[: max(sum((count - 1) * stride // 8 for count, stride in rows) + widths[kind], 0)]


def nurbssurface(*given: Any) -> None:
    s_knots, _, t_knots, _, s_stride, t_stride, points, s_order, t_order, kind = given
    rows = (s_knots - s_order, s_stride), (t_knots - t_order, t_stride)
    gl.nurbssurface(*given[:6], _points(points, kind, *rows), *given[7:])


def nurbscurve(count: int, knots: Any, stride: int, points: Memory, order: int, kind: int) -> None:
    gl.nurbscurve(count, knots, stride, _points(points, kind, (count - order, stride)), order, kind)


def pwlcurve(count: int, points: Memory, stride: int, kind: int) -> None:
    gl.pwlcurve(count, _points(points, kind, (count, stride)), stride, kind)


def _end_picking(routine: str, out: Memory) -> int:
    numbers, count = end_picking(routine, "pick", "gselect")
    put(out, *numbers)
    return count


endpick = functools.partial(_end_picking, "endpick")
endselect = functools.partial(_end_picking, "endselect")


def endfeedback(out: Memory) -> int:
    return _put_pixels(out, np.array(gl.endfeedback()))


def qread(out: Memory | None) -> int:
    device, value = gl.qread()
    put(out, value)
    return device


def blkqread(out: Memory, count: int) -> int:
    return _put_pixels(out, np.array(gl.blkqread(count)))


def _menu_arguments(entries: bytes, given: tuple[int, ...]) -> list[Any]:
    text = entries.decode("latin-1")
    codes = [code for code in re.findall("%(.)", text) if code in "Ffmn"]
    function = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)
    return [text] + [
        each if code == "m" or not each else function(each) for code, each in zip(codes, given)
    ]


def defpup(_: int, text: bytes, given: tuple[int, ...]) -> int:
    return gl.defpup(*_menu_arguments(text, given))


def addtopup(menu: int, text: bytes, given: tuple[int, ...]) -> None:
    gl.addtopup(menu, *_menu_arguments(text, given))


def callfunc(address: int | None, count: int, given: tuple[int, ...]) -> None:
    if not address or count != len(given):
        raise ArgumentError("callfunc: it needs a function, and from 0 to 32 arguments")
    function = ctypes.CFUNCTYPE(None, *[ctypes.c_long] * (count + 1))(address)
    gl.callfunc(function, count, *given)

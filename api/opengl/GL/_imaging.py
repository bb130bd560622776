"""Guide chapter 8: the imaging subset's colour tables, convolution filters, histogram
and extremes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._arguments import one_or_more
from ._context import Context
from ._dispatch import Routine, command, immediate
from ._errors import GLError, invalid_enum, invalid_value
from ._formats import CHANNELS, FORMATS, GREY_BASES
from ._imaging_stages import FILTERS, NO_EXTREMES, TABLES, Stage, Stages
from ._lighting import takes_integers
from ._pixel_storage import pack, unpack
from ._pixel_transfer import as_rgba
from ._pixel_types import FORMATS as PIXEL_FORMATS
from ._pixel_types import INTEGER_FORMATS, LUMINANCE, PACKINGS, check_format
from ._pixels import checked_rectangle
from ._sources import read_values

MAX_ENTRIES, MAX_FILTER_SIDE = 1 << 16, 32
_PROXY_TABLES = check.named(
    "GL_PROXY_", "COLOR_TABLE POST_CONVOLUTION_COLOR_TABLE POST_COLOR_MATRIX_COLOR_TABLE"
)
_BORDER_MODES = (c.GL_REDUCE, c.GL_CONSTANT_BORDER, c.GL_REPLICATE_BORDER)
_COLOR_FORMATS = {key for key, each in PIXEL_FORMATS.items() if each and key not in INTEGER_FORMATS}
_INTERNAL_FORMATS = {
    key for key, x in FORMATS.items() if key > 4 and x.base in CHANNELS and not x.holds_integers
}


def _stage(gl: Context, target: Any, targets: tuple[int, ...]) -> Stage:
    return gl.part(Stages)[check.enum("target", target, targets)]


def _as_entries(gl: Context, pixels: NDArray[Any], format: int) -> NDArray[Any]:
    with gl.without_transfer():
        rgba = as_rgba(gl, pixels, format, clamps=False)[0]
    return np.asarray(rgba / 255 if rgba.dtype == np.uint8 else rgba, float)


def _unpacked(
    gl: Context, size: tuple[int, int], format: int, type: int, data: Any
) -> NDArray[Any]:
    format, type = check_format(check.enum("format", format, _COLOR_FORMATS), type)
    return _as_entries(gl, unpack(gl, data, format, type, (1, *size[::-1])), format)


def _copied(gl: Context, *box: Any) -> NDArray[Any]:
    return _as_entries(gl, read_values(gl, checked_rectangle(*box), c.GL_RGBA), c.GL_RGBA)


def _stored(stage: Stage, rgba: NDArray[Any]) -> NDArray[Any]:
    origins = [k % 4 for k in CHANNELS[FORMATS[stage.format].base]]
    return np.asarray((rgba * stage.scale + stage.bias)[..., origins])


def _packed(
    gl: Context, stage: Stage, entries: NDArray[Any], format: int, type: int, out: Any
) -> Any:
    format, type = check_format(check.enum("format", format, _COLOR_FORMATS), type)
    base, rgba = FORMATS[stage.format].base, np.zeros_like(entries)
    kept = [k for k in stage.channels if not (base in GREY_BASES and k in (1, 2))]
    kept = kept[:1] if base == c.GL_INTENSITY else kept
    rgba[..., kept] = entries[..., kept]
    pixels = rgba[None, ..., [channel % LUMINANCE for channel in PIXEL_FORMATS[format]]]
    return pack(gl, pixels, format, type, out, as_bytes=False)


def _width(width: Any, *, is_proxy: bool = False) -> int:
    if (count := check.count("width", width)) & count - 1:
        raise invalid_value(f"the width must be a power of two, not {count}")
    if count > MAX_ENTRIES and not is_proxy:
        raise GLError(c.GL_TABLE_TOO_LARGE, f"a table has at most {MAX_ENTRIES} entries")
    return count * (count <= MAX_ENTRIES)


@command(name="glColorTable")
def _set_table(gl: Context, target: int, internalformat: int, rgba: NDArray[Any]) -> None:
    stage = _stage(gl, target, TABLES)
    stage.format = check.enum("internalformat", internalformat, _INTERNAL_FORMATS)
    stage.entries = _stored(stage, rgba).clip(0, 1)


@immediate()
def glColorTable(
    gl: Context, target: int, internalformat: int, width: int, format: int, type: int, table: Any
) -> None:
    """Give one of the three colour tables so many entries, a power of two."""
    stage = _stage(gl, target, TABLES + _PROXY_TABLES)
    internalformat = check.enum("internalformat", internalformat, _INTERNAL_FORMATS)
    width = _width(width, is_proxy=target in _PROXY_TABLES)
    if target in _PROXY_TABLES:
        stage.format, stage.entries = internalformat, np.zeros((1, width, 4))
    else:
        _set_table(target, internalformat, _unpacked(gl, (width, 1), format, type, table))


@command()
def glCopyColorTable(
    gl: Context, target: int, internalformat: int, x: int, y: int, width: int
) -> None:
    """Take a colour table from a row of the framebuffer."""
    _set_table(target, internalformat, _copied(gl, x, y, _width(width), 1))


@command(name="glColorSubTable")
def _amend_table(gl: Context, target: int, start: int, rgba: NDArray[Any]) -> None:
    stage, count = _stage(gl, target, TABLES), rgba.shape[1]
    first = check.count("start", start, stage.entries.shape[1] - count)
    stage.entries[:, first : first + count] = _stored(stage, rgba).clip(0, 1)


@immediate()
def glColorSubTable(
    gl: Context, target: int, start: int, count: int, format: int, type: int, data: Any
) -> None:
    """Change some entries of a colour table."""
    _stage(gl, target, TABLES)
    _amend_table(
        target,
        start,
        _unpacked(gl, (check.count("count", count, MAX_ENTRIES), 1), format, type, data),
    )


@command()
def glCopyColorSubTable(gl: Context, target: int, start: int, x: int, y: int, width: int) -> None:
    """Take some entries of a colour table from a row of the framebuffer."""
    _amend_table(target, start, _copied(gl, x, y, width, 1))


@immediate()
def glGetColorTable(gl: Context, target: int, format: int, type: int, table: Any = None) -> Any:
    """The entries of a colour table."""
    return _packed(gl, stage := _stage(gl, target, TABLES), stage.entries, format, type, table)


def _filter_size(*sides: Any) -> tuple[int, int]:
    width, height = (check.count("each side", side, MAX_FILTER_SIDE) for side in sides)
    return width, height


@command(name="glConvolutionFilter")
def _set_filter(
    gl: Context, target: int, wanted: int, internalformat: int, rgba: Any, column: Any = None
) -> None:
    stage = _stage(gl, target, (wanted,))
    stage.format = check.enum("internalformat", internalformat, _INTERNAL_FORMATS)
    stage.entries, stage.column = (
        _stored(stage, rgba),
        None if column is None else _stored(stage, column),
    )


@immediate()
def glConvolutionFilter1D(
    gl: Context, target: int, internalformat: int, width: int, format: int, type: int, image: Any
) -> None:
    """Set the filter for the images of 1D textures."""
    _stage(gl, target, FILTERS[:1])
    _set_filter(
        target,
        FILTERS[0],
        internalformat,
        _unpacked(gl, _filter_size(width, 1), format, type, image),
    )


@immediate()
def glConvolutionFilter2D(
    gl: Context, target: int, internalformat: int, width: int, height: int, format: int, type: int,
    image: Any,
) -> None:  # fmt: skip
    """Set the filter for rectangles of pixels."""
    _stage(gl, target, FILTERS[1:2])
    rgba = _unpacked(gl, _filter_size(width, height), format, type, image)
    _set_filter(target, FILTERS[1], internalformat, rgba)


@immediate()
def glSeparableFilter2D(
    gl: Context, target: int, internalformat: int, width: int, height: int, format: int, type: int,
    row: Any, column: Any,
) -> None:  # fmt: skip
    """Set a filter that is the product of a row and a column."""
    _stage(gl, target, FILTERS[2:])
    sides = zip(_filter_size(width, height), (row, column))
    lines = [_unpacked(gl, (side, 1), format, type, data) for side, data in sides]
    _set_filter(target, FILTERS[2], internalformat, *lines)


@command()
def glCopyConvolutionFilter1D(
    gl: Context, target: int, internalformat: int, x: int, y: int, width: int
) -> None:
    """Take the 1D filter from a row of the framebuffer."""
    _set_filter(target, FILTERS[0], internalformat, _copied(gl, x, y, *_filter_size(width, 1)))


@command()
def glCopyConvolutionFilter2D(
    gl: Context, target: int, internalformat: int, x: int, y: int, width: int, height: int
) -> None:
    """Take the 2D filter from a rectangle of the framebuffer."""
    _set_filter(target, FILTERS[1], internalformat, _copied(gl, x, y, *_filter_size(width, height)))


@immediate()
def glGetConvolutionFilter(
    gl: Context, target: int, format: int, type: int, image: Any = None
) -> Any:
    """The 1D or the 2D filter."""
    return _packed(gl, stage := _stage(gl, target, FILTERS[:2]), stage.entries, format, type, image)


@immediate()
def glGetSeparableFilter(
    gl: Context, target: int, format: int, type: int, row: Any = None, column: Any = None,
    span: Any = None,
) -> Any:  # fmt: skip
    """The separable filter's row and column."""
    stage = _stage(gl, target, FILTERS[2:])
    lines = stage.entries, stage.entries if stage.column is None else stage.column
    return tuple(
        _packed(gl, stage, line, format, type, out) for line, out in zip(lines, (row, column))
    )


def _parameter(name: str) -> Routine:
    is_table = "Table" in name
    stem = "GL_COLOR_TABLE_" if is_table else "GL_CONVOLUTION_FILTER_"
    fields = dict(zip(check.named(stem, "SCALE BIAS"), ("scale", "bias")))
    if not is_table:
        fields |= {
            c.GL_CONVOLUTION_BORDER_MODE: "border_mode",
            c.GL_CONVOLUTION_BORDER_COLOR: "border_color",
        }

    @command(name=name)
    def routine(gl: Context, target: int, pname: int, *params: Any) -> None:
        """Set the scale or the bias of entries that are given later, or a filter's border."""
        stage, given = _stage(gl, target, TABLES if is_table else FILTERS), one_or_more(params)
        if (field := check.meaning("pname", pname, fields)) == "border_mode":
            stage.border_mode = check.enum("the mode", check.numbers(given, 1)[0], _BORDER_MODES)
        else:
            setattr(
                stage, field, check.color(given, takes_integers(name) and field == "border_color")
            )

    return routine


def _counting_format(internalformat: Any) -> int:
    if (
        FORMATS[check.enum("internalformat", internalformat, _INTERNAL_FORMATS)].base
        == c.GL_INTENSITY
    ):
        raise invalid_enum("internalformat", internalformat)
    return check.integer(internalformat)


@command()
def glHistogram(gl: Context, target: int, width: int, internalformat: int, sink: bool) -> None:
    """Start a histogram with so many bins. With `sink`, the pixels that it counts go no further."""
    stage = _stage(gl, target, (c.GL_HISTOGRAM, c.GL_PROXY_HISTOGRAM))
    bins, format = (
        _width(width, is_proxy=target != c.GL_HISTOGRAM),
        _counting_format(internalformat),
    )
    stage.entries, stage.format, stage.sinks = np.zeros((1, bins, 4)), format, bool(sink)


@command()
def glResetHistogram(gl: Context, target: int) -> None:
    """Make the histogram's counts 0."""
    _stage(gl, target, (c.GL_HISTOGRAM,)).entries[:] = 0


@immediate()
def glGetHistogram(
    gl: Context, target: int, reset: bool, format: int, type: int, values: Any = None
) -> Any:
    """The histogram's counts. A count that the type cannot hold becomes its greatest."""
    stage, (format, type) = _stage(gl, target, (c.GL_HISTOGRAM,)), check_format(format, type)
    if packing := PACKINGS.get(type):
        full = np.ones(4)
        full[PIXEL_FORMATS[format]] = packing.masks
    else:
        full = np.array(1 if (dtype := check.DTYPES[type]).kind == "f" else np.iinfo(dtype).max)
    result = _packed(gl, stage, stage.entries / full, format, type, values)
    stage.entries *= not reset
    return result


@command()
def glMinmax(gl: Context, target: int, internalformat: int, sink: bool) -> None:
    """Start keeping the least and the greatest of each channel."""
    stage = _stage(gl, target, (c.GL_MINMAX,))
    stage.format, stage.sinks, stage.entries[0] = (
        _counting_format(internalformat),
        bool(sink),
        NO_EXTREMES,
    )


@command()
def glResetMinmax(gl: Context, target: int) -> None:
    """Forget the extremes so far."""
    _stage(gl, target, (c.GL_MINMAX,)).entries[0] = NO_EXTREMES


@immediate()
def glGetMinmax(
    gl: Context, target: int, reset: bool, format: int, type: int, values: Any = None
) -> Any:
    """The least and then the greatest of each channel."""
    result = _packed(
        gl, stage := _stage(gl, target, (c.GL_MINMAX,)), stage.entries, format, type, values
    )
    stage.entries[0] = NO_EXTREMES if reset else stage.entries[0]
    return result


_QUERIED = {
    "ColorTable": ("COLOR_TABLE_", TABLES + _PROXY_TABLES),
    "Convolution": ("CONVOLUTION_", FILTERS),
    "Histogram": ("HISTOGRAM_", (c.GL_HISTOGRAM, c.GL_PROXY_HISTOGRAM)),
    "Minmax": ("MINMAX_", (c.GL_MINMAX,)),
}


def _get_parameter(name: str) -> Callable[..., Any]:
    stem, targets = _QUERIED[name[5:-11]]

    @immediate(name=name)
    def routine(gl: Context, target: int, pname: int, params: Any = None) -> Any:
        """The size, the format or a parameter of one of the imaging subset's stages."""
        stage = _stage(gl, target, targets)
        height, width, _ = stage.kernel.shape
        sizes = FORMATS[stage.format].sizes().items()
        own: dict[str, Any] = {
            f"{channel}_SIZE": 32 * bool(bits and width) for channel, bits in sizes
        }
        own |= {"FORMAT": stage.format, "WIDTH": width, "HEIGHT": height, "SINK": stage.sinks}
        own |= {"BORDER_MODE": stage.border_mode, "BORDER_COLOR": stage.border_color}
        own |= dict(zip(spellings("{,FILTER_}{SCALE,BIAS}"), (stage.scale, stage.bias) * 2))
        answers = {stem + key: each for key, each in own.items()}
        answers |= {f"MAX_{stem}{side}": MAX_FILTER_SIDE for side in ("WIDTH", "HEIGHT")}
        is_color = pname == c.GL_CONVOLUTION_BORDER_COLOR
        return check.result(
            check.answer("GL_", pname, answers), name[-2], params, is_color=is_color
        )

    return routine


(
    glColorTableParameterfv,
    glColorTableParameteriv,
    glConvolutionParameterf,
    glConvolutionParameterfv,
    glConvolutionParameteri,
    glConvolutionParameteriv,
) = map(_parameter, spellings("glColorTableParameter{f,i}v glConvolutionParameter{f,i}{,v}"))
(
    glGetColorTableParameterfv, glGetColorTableParameteriv, glGetConvolutionParameterfv,
    glGetConvolutionParameteriv, glGetHistogramParameterfv, glGetHistogramParameteriv,
    glGetMinmaxParameterfv, glGetMinmaxParameteriv,
) = map(_get_parameter, spellings(f"glGet{{{','.join(_QUERIED)}}}Parameter{{f,i}}v"))  # fmt: skip

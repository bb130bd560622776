"""Guide chapter 8: what the imaging subset does to colours on their way, and what it counts."""

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _constants as c
from ._context import Context
from ._formats import CHANNELS, FORMATS, GREY_BASES
from ._pixel_types import FORMATS as PIXEL_FORMATS
from ._pixel_types import INTEGER_FORMATS
from ._state import CLEAR, WHITE

TABLES = (c.GL_COLOR_TABLE, c.GL_POST_CONVOLUTION_COLOR_TABLE, c.GL_POST_COLOR_MATRIX_COLOR_TABLE)
FILTERS = (c.GL_CONVOLUTION_1D, c.GL_CONVOLUTION_2D, c.GL_SEPARABLE_2D)
NO_EXTREMES = np.array([[np.finfo("f4").max], [np.finfo("f4").min]], float).repeat(4, axis=1)


@dataclass
class Stage:
    """A colour table, a filter, the histogram or the extremes. Each entry has four channels."""

    entries: NDArray[Any] = field(default_factory=lambda: np.zeros((0, 0, 4)))  # in rows
    format: int = c.GL_RGBA
    scale: tuple[float, ...] = WHITE
    bias: tuple[float, ...] = CLEAR
    border_mode: int = c.GL_REDUCE
    border_color: tuple[float, ...] = CLEAR
    column: NDArray[Any] | None = None  # of a separable filter, whose entries are its row
    sinks: bool = False

    @property
    def channels(self) -> list[int]:
        """Those of a colour that it acts on."""
        return [k for k, origin in enumerate(CHANNELS[FORMATS[self.format].base]) if origin < 4]

    @property
    def kernel(self) -> NDArray[Any]:
        return self.entries if self.column is None else self.column[0, :, None] * self.entries


class Stages(dict[int, Stage]):
    def __missing__(self, target: int) -> Stage:
        return self.setdefault(
            target, Stage(NO_EXTREMES[None].copy()) if target == c.GL_MINMAX else Stage()
        )


@functools.cache
def scale_and_bias_names(prefix: str) -> tuple[int, ...]:
    """The four channels' scales, and then their biases."""
    channels = ("RED", "GREEN", "BLUE", "ALPHA")
    return tuple(
        getattr(c, f"GL_{prefix}{each}_{way}") for way in ("SCALE", "BIAS") for each in channels
    )


def scaled(gl: Context, prefix: str, rgba: NDArray[Any]) -> NDArray[Any]:
    numbers = [gl[name] for name in scale_and_bias_names(prefix)]
    return np.asarray(rgba * numbers[:4] + numbers[4:])


def _active(gl: Context, target: int) -> Stage | None:
    return gl.part(Stages)[target] if gl[target] and gl.part(Stages)[target].entries.size else None


def _filter(gl: Context, dimensions: int) -> Stage | None:
    targets = {1: FILTERS[:1], 2: FILTERS[1:]}.get(dimensions, ())
    return next((stage for target in targets if (stage := _active(gl, target))), None)


def convolved_size(gl: Context, size: tuple[int, ...], format: int) -> tuple[int, ...]:
    is_color = format == c.GL_COLOR_INDEX or (
        PIXEL_FORMATS[format] and format not in INTEGER_FORMATS
    )
    if (
        not is_color
        or (stage := _filter(gl, len(size))) is None
        or stage.border_mode != c.GL_REDUCE
    ):
        return size
    return tuple(max(side + 1 - reach, 0) for side, reach in zip(size, stage.kernel.shape[1::-1]))


def _places(stage: Stage, values: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(
        np.rint(np.clip(np.nan_to_num(values), 0, 1) * (stage.entries.shape[1] - 1)), int
    )


def _looked_up(gl: Context, target: int, rgba: NDArray[Any]) -> NDArray[Any]:
    if stage := _active(gl, target):
        for k in stage.channels:
            rgba[..., k] = stage.entries[0, _places(stage, rgba[..., k]), k]
    return rgba


def _convolved(stage: Stage, rgba: NDArray[Any]) -> NDArray[Any]:
    height, width, _ = (kernel := stage.kernel).shape
    if stage.border_mode != c.GL_REDUCE and rgba.size:
        margins = (0, 0), *((side // 2, (side - 1) // 2) for side in (height, width)), (0, 0)
        if stage.border_mode == c.GL_REPLICATE_BORDER:
            rgba = np.pad(rgba, margins, "edge")
        else:
            rgba = np.pad(rgba - stage.border_color, margins) + stage.border_color
    rows, columns = max(rgba.shape[1] + 1 - height, 0), max(rgba.shape[2] + 1 - width, 0)
    if not rows * columns:
        return np.zeros((1, rows, columns, 4))
    windows = np.lib.stride_tricks.sliding_window_view(rgba, (height, width), axis=(1, 2))
    result = windows[..., height // 2, width // 2].copy()
    result[..., stage.channels] = np.einsum("zyxcij,ijc->zyxc", windows, kernel)[
        ..., stage.channels
    ]
    return result


def _counted(stage: Stage, rgba: NDArray[Any]) -> NDArray[Any]:
    """Each channel as the histogram and the extremes see it: luminance is red."""
    is_grey = FORMATS[stage.format].base in GREY_BASES
    return rgba.reshape(-1, 4)[:, [0, 0, 0, 3] if is_grey else slice(None)]


def through_imaging(gl: Context, rgba: NDArray[Any], dimensions: int) -> NDArray[Any]:
    """It may change the array that it is given. What a sink has taken leaves no pixels."""
    rgba = _looked_up(gl, TABLES[0], rgba)
    if stage := _filter(gl, dimensions):
        rgba = scaled(gl, "POST_CONVOLUTION_", _convolved(stage, rgba))
    rgba = _looked_up(gl, TABLES[1], rgba) @ np.reshape(gl.values["color matrix"], (4, 4))
    rgba = _looked_up(gl, TABLES[2], scaled(gl, "POST_COLOR_MATRIX_", rgba))
    if stage := _active(gl, c.GL_HISTOGRAM):
        for k, values in enumerate(_counted(stage, rgba).T):
            stage.entries[0, :, k] += np.bincount(
                _places(stage, values), minlength=stage.entries.shape[1]
            )
        rgba = rgba[:, :0, :0] if stage.sinks else rgba
    if (stage := _active(gl, c.GL_MINMAX)) and rgba.size:
        values, (least, most) = _counted(stage, rgba), stage.entries[0]
        stage.entries[0] = np.fmin(least, values.min(axis=0)), np.fmax(most, values.max(axis=0))
        rgba = rgba[:, :0, :0] if stage.sinks else rgba
    return rgba

"""The imaging subset, against its formulas. Mesa no longer has it."""

import numpy as np
import pytest
from opengl_drawing import *
from scipy import signal

from gpuraster.api import opengl
from gpuraster.api.opengl.GL import *

PICTURE = noise(6, 8, 4)
FLOATS = GL_RGBA, GL_FLOAT


@pytest.fixture(autouse=True)
def _context():
    with opengl.offscreen(8, 6):
        glWindowPos2i(0, 0)
        yield


def drawn():
    glDrawPixels(8, 6, GL_RGBA, GL_UNSIGNED_BYTE, PICTURE)
    for stage in (GL_COLOR_TABLE, GL_CONVOLUTION_2D, GL_SEPARABLE_2D):
        glDisable(stage)  # or reading would apply it again
    return np.frombuffer(glReadPixels(0, 0, 8, 6, GL_RGBA, GL_UNSIGNED_BYTE), "u1").reshape(6, 8, 4)


def test_a_colour_table_is_scaled_changed_and_looked_up():
    table = np.random.default_rng(0).random((4, 4), "f4")
    glColorTableParameterfv(GL_COLOR_TABLE, GL_COLOR_TABLE_SCALE, [0.5] * 4)
    glColorTableParameteriv(GL_COLOR_TABLE, GL_COLOR_TABLE_BIAS, [0] * 4)
    glColorTable(GL_COLOR_TABLE, GL_RGBA, 4, *FLOATS, table)
    glColorSubTable(GL_COLOR_TABLE, 2, 1, *FLOATS, np.ones(4, "f4"))
    table[2] = 1
    assert np.allclose(
        np.reshape(glGetColorTable(GL_COLOR_TABLE, *FLOATS), (4, 4)), table / 2, atol=0.004
    )
    assert glGetColorTableParameteriv(GL_COLOR_TABLE, GL_COLOR_TABLE_WIDTH) == 4
    assert list(glGetColorTableParameterfv(GL_COLOR_TABLE, GL_COLOR_TABLE_SCALE)) == [0.5] * 4
    enable("COLOR_TABLE")
    looked_up = table[np.rint(PICTURE / 85).astype(int), range(4)]
    assert np.allclose(drawn(), 127.5 * looked_up, atol=1)


def test_tables_and_filters_can_come_from_the_window():
    drawn()
    glCopyColorTable(GL_COLOR_TABLE, GL_RGBA, 0, 1, 4)
    glCopyColorSubTable(GL_COLOR_TABLE, 3, 5, 5, 1)
    table = np.reshape(glGetColorTable(GL_COLOR_TABLE, *FLOATS), (4, 4))
    assert np.allclose(255 * table, [*PICTURE[1, :3], PICTURE[5, 5]], atol=0.6)
    glCopyConvolutionFilter1D(GL_CONVOLUTION_1D, GL_RGBA, 1, 0, 3)
    glCopyConvolutionFilter2D(GL_CONVOLUTION_2D, GL_RGBA, 2, 2, 3, 2)
    for target, expected in (
        (GL_CONVOLUTION_1D, PICTURE[0, 1:4]),
        (GL_CONVOLUTION_2D, PICTURE[2:4, 2:5]),
    ):
        found = np.ravel(glGetConvolutionFilter(target, *FLOATS))
        assert np.allclose(255 * found, expected.ravel(), atol=0.6)


@pytest.mark.parametrize("separable", [False, True])
def test_a_convolution_with_a_replicated_border(separable):
    row, column = np.float32([0.2, 0.5, 0.1]), np.float32([0.6, 0.3, 0.2])
    target = GL_SEPARABLE_2D if separable else GL_CONVOLUTION_2D
    if separable:
        glSeparableFilter2D(target, GL_RGBA, 3, 3, *FLOATS, row.repeat(4), column.repeat(4))
        assert np.allclose(np.ravel(glGetSeparableFilter(target, *FLOATS)[1]), column.repeat(4))
    else:
        glConvolutionFilter2D(target, GL_RGBA, 3, 3, *FLOATS, np.outer(column, row).repeat(4))
    glConvolutionParameteri(target, GL_CONVOLUTION_BORDER_MODE, GL_REPLICATE_BORDER)
    glEnable(target)
    padded = np.pad(PICTURE.astype(float), ((1, 1), (1, 1), (0, 0)), "edge")
    expected = signal.correlate(padded, np.outer(column, row)[..., None], "valid")
    assert np.allclose(drawn(), expected, atol=1)


def test_a_filter_of_one_row_takes_its_scale_and_bias():
    target = GL_CONVOLUTION_1D
    glConvolutionParameterfv(target, GL_CONVOLUTION_FILTER_SCALE, [2] * 4)
    glConvolutionParameteriv(target, GL_CONVOLUTION_FILTER_BIAS, [1] * 4)
    glConvolutionParameterf(target, GL_CONVOLUTION_BORDER_MODE, GL_CONSTANT_BORDER)
    glConvolutionFilter1D(target, GL_RGBA, 2, *FLOATS, np.full(8, -0.25, "f4"))
    assert np.allclose(glGetConvolutionFilter(target, *FLOATS), 0.5)
    assert glGetConvolutionParameteriv(target, GL_CONVOLUTION_BORDER_MODE) == GL_CONSTANT_BORDER
    assert glGetConvolutionParameterfv(target, GL_CONVOLUTION_WIDTH) == 2


def test_the_colour_matrix():
    glMatrixMode(GL_COLOR)
    glLoadMatrixf(np.eye(4)[[2, 1, 0, 3]])
    glDrawPixels(8, 6, GL_RGBA, GL_UNSIGNED_BYTE, PICTURE)
    glLoadIdentity()
    assert glReadPixels(0, 0, 8, 6, GL_BGRA, GL_UNSIGNED_BYTE) == PICTURE.tobytes()


def test_a_histogram_and_the_extremes():
    glHistogram(GL_HISTOGRAM, 256, GL_RGBA, False)
    glMinmax(GL_MINMAX, GL_RGBA, True)
    enable("HISTOGRAM MINMAX")
    glDrawPixels(8, 6, GL_RGBA, GL_UNSIGNED_BYTE, PICTURE)
    counts = np.reshape(glGetHistogram(GL_HISTOGRAM, False, GL_RGBA, GL_UNSIGNED_INT), (256, 4))
    assert counts[:, 1].tolist() == np.bincount(PICTURE[..., 1].ravel(), minlength=256).tolist()
    extremes = np.reshape(glGetMinmax(GL_MINMAX, False, *FLOATS), (2, 4))
    assert np.allclose(255 * extremes, [PICTURE.min((0, 1)), PICTURE.max((0, 1))], atol=0.01)
    glResetHistogram(GL_HISTOGRAM)
    glResetMinmax(GL_MINMAX)
    assert not np.any(glGetHistogram(GL_HISTOGRAM, False, GL_RGBA, GL_UNSIGNED_INT))
    for kind in "fi":
        assert named(f"glGetHistogramParameter{kind}v")(GL_HISTOGRAM, GL_HISTOGRAM_WIDTH) == 256
        assert named(f"glGetMinmaxParameter{kind}v")(GL_MINMAX, GL_MINMAX_SINK) == 1

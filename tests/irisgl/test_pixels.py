"""Guide chapters 3 and 10: text, and rectangles of pixels."""

from pathlib import Path

import numpy as np
import pytest
from support import FAR, box, channels, depths, eye_window, fill, lit, pixels, require, window

import gpuraster
from gpuraster.api import irisgl as gl

PICTURE = np.random.default_rng(0).integers(1, 2**32, (5, 11), np.uint32)


@pytest.fixture(autouse=True)
def _window(device):
    window(40, 20)


def test_written_pixels_read_back_and_are_clipped_by_the_screenmask():
    gl.zbuffer(True)
    gl.zfunction(gl.ZF_NEVER)
    gl.lrectwrite(2, 3, 12, 7, PICTURE)
    gl.lrectwrite(35, -2, 45, 2, PICTURE.tobytes())
    gl.scrmask(0, 3, 0, 19)
    gl.lrectwrite(-1, 10, 9, 14, channels(PICTURE).astype(np.uint8))
    expected = np.zeros((20, 40), np.uint32)
    expected[3:8, 2:13] = PICTURE
    expected[:3, 35:] = PICTURE[2:, :5]
    expected[10:15, :4] = PICTURE[:, 1:5]
    assert (pixels() == expected).all()


def test_written_pixels_go_through_the_logicop_and_writemask():
    gl.czclear(0x00FF00FF, 0)
    gl.logicop(gl.LO_XOR)
    gl.wmpack(0x0000FFFF)
    gl.lrectwrite(0, 0, 10, 4, PICTURE)
    assert (gl.lrectread(0, 0, 10, 4) == (PICTURE ^ 0xFF) & 0xFFFF | 0x00FF0000).all()


def test_the_16_bit_forms_carry_colour_indices():
    window(4, 3, rgb=False)
    gl.pixmode(gl.PM_SHIFT, 4)
    gl.rectwrite(0, 0, 3, 2, [9, 10, 11, 12, 5, 6, 7, 8, 1, 2, 3, 0xF004])
    assert gl.rectread(0, 0, 3, 2)[::-1].tolist() == [[1, 2, 3, 4], [5, 6, 7, 8], [9, 10, 11, 12]]


def test_zoom_repeats_or_skips_pixels():
    gl.rectzoom(2, 3)
    gl.lrectwrite(1, 1, 11, 5, PICTURE)
    assert (gl.lrectread(1, 1, 22, 15) == np.kron(PICTURE, np.ones((3, 2), int))).all()
    assert len(lit()) == 22 * 15
    gl.rectzoom(0.5, 1)
    gl.lrectwrite(30, 0, 39, 4, PICTURE[:, :10])
    assert (gl.lrectread(30, 0, 35, 4) == np.hstack([PICTURE[:, 1:10:2], np.zeros((5, 1))])).all()


@pytest.mark.parametrize("to", [(4, 4), (1, 2), (35, 17)])
@pytest.mark.parametrize("left", [2, -3])
def test_a_copy_may_overlap_its_source(to, left):
    gl.lrectwrite(2, 3, 12, 7, PICTURE)
    source, expected = gl.lrectread(left, 3, 12, 7), np.pad(pixels(), ((0, 9), (0, 20)))
    expected[to[1] : to[1] + 5, to[0] : to[0] + source.shape[1]] = source
    gl.rectcopy(left, 3, 12, 7, *to)
    assert (pixels() == expected[:20, :40]).all()


@pytest.mark.parametrize(
    ("modes", "written", "read"),
    [
        ({"SHIFT": 8}, PICTURE << 8, PICTURE >> 8),
        ({"SHIFT": -4}, PICTURE >> 4, PICTURE << 4),
        (
            {"SHIFT": -1, "EXPAND": 1, "C0": 7, "C1": -1},
            np.where(PICTURE & 2, 2**32 - 1, 7),
            np.full((5, 11), 7),
        ),
        ({"ADD24": -5}, *[PICTURE & 0xFF000000 | (PICTURE - 5) & 0xFFFFFF] * 2),
        ({"TTOB": 1}, PICTURE[::-1], PICTURE[::-1]),
        ({"RTOL": 1}, PICTURE[:, ::-1], PICTURE[:, ::-1]),
    ],
)
def test_pixmode_changes_writes_copies_and_reads(modes, written, read):
    gl.lrectwrite(0, 0, 10, 4, PICTURE)
    for name, value in modes.items():
        gl.pixmode(getattr(gl, f"PM_{name}"), value)
    gl.lrectwrite(0, 5, 10, 9, PICTURE)
    gl.rectcopy(0, 0, 10, 4, 0, 10)
    assert (gl.lrectread(0, 0, 10, 4) == read).all()
    for name in modes:
        gl.pixmode(getattr(gl, f"PM_{name}"), 0)
    assert (gl.lrectread(0, 5, 10, 14) == np.vstack([written, written])).all()


@pytest.mark.parametrize("size", [1, 4, 8, 12, 16, 24, 32])
@pytest.mark.parametrize(("offset", "stride"), [(0, 0), (5, 13)])
def test_pixels_are_packed_from_the_top_of_each_word(size, offset, stride):
    values = PICTURE & (2**size - 1)
    length = stride or -(-(offset + 11 * size) // 32)
    rows = [
        ("0" * offset + "".join(f"{v:0{size}b}" for v in row)).ljust(32 * length, "0")
        for row in values
    ]
    words = [[int(row[i : i + 32], 2) for i in range(0, len(row), 32)] for row in rows]
    for mode, value in ((gl.PM_SIZE, size), (gl.PM_OFFSET, offset), (gl.PM_STRIDE, stride)):
        gl.pixmode(mode, value)
    gl.lrectwrite(0, 0, 10, 4, words)
    assert gl.lrectread(0, 0, 10, 4).tolist() == words
    assert (gl.rectread(0, 0, 10, 4) == values & 0xFFFF).all()


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_8_and_16_bit_pixels_are_arrays_of_char_and_short(dtype):
    gl.pixmode(gl.PM_SIZE, 8 * np.dtype(dtype).itemsize)
    gl.lrectwrite(0, 0, 10, 4, PICTURE.astype(dtype))
    assert (gl.rectread(0, 0, 10, 4) == PICTURE.astype(dtype)).all()


def test_depths_are_written_under_the_z_test_and_can_be_copied_to_colours():
    gl.czclear(0, 10)
    gl.pixmode(gl.PM_ZDATA, 1)
    gl.lrectwrite(0, 0, 2, 0, [-3, 5, 20])
    gl.zbuffer(True)
    gl.lrectwrite(0, 1, 2, 1, [-3, 5, 20])
    assert depths()[:2, :3].tolist() == [[-3, 5, 20], [-3, 5, 10]]
    assert not lit()
    gl.pixmode(gl.PM_ZDATA, 0)
    gl.readsource(gl.SRC_ZBUFFER)
    gl.rectcopy(0, 0, 2, 0, 0, 0)
    gl.readsource(gl.SRC_AUTO)
    assert pixels()[0, :3].tolist() == [0xFFFFFD, 5, 20]


def test_rows_of_pixels_move_the_character_position():
    gl.cmov2(2, 3)
    gl.writeRGB([1, 2], [3, 4], [5, 6])
    gl.writeRGB(1, b"\7x", b"\10x", b"\11x")
    assert gl.getcpos() == (5, 3)
    gl.cmov2(3, 3)
    assert np.array(gl.readRGB(3)).T.tolist() == [[2, 4, 6], [7, 8, 9], [0, 0, 0]]
    window(9, 1, rgb=False)
    gl.cmov2(1, 0)
    gl.writepixels([7, 4095])
    gl.cmov2(0, 0)
    assert [gl.readpixels(2).tolist() for _ in range(2)] == [[0, 7], [4095, 0]]


def define_font():
    """Code 1 is the guide's A. Code 2 is a bar of 18 pixels that descends."""
    letter = [
        0xC030,
        0xC030,
        0x6060,
        0x6060,
        0x3FC0,
        0x30C0,
        0x1980,
        0x1980,
        0x0F00,
        0x0F00,
        0x0600,
        0x0600,
    ]
    gl.defrasterfont(
        5, 14, [(0,) * 6, (0, 12, 12, 0, 0, 14), (12, 18, 1, -1, -2, 3)], [*letter, 0xFFFF, 0xFFFF]
    )
    gl.font(5)
    gl.cpack(1)
    return {(x, y) for y, row in enumerate(letter) for x in range(12) if row >> 15 - x & 1}


@pytest.mark.parametrize("ending", ["", "i", "s", "2", "2i", "2s"])
def test_characters_follow_their_masks_offsets_and_advances(ending):
    letter = define_font()
    gl.pntsize(4)
    getattr(gl, f"cmov{ending}")((3, 4) if "2" in ending else (3, 4, 0))
    gl.charstr("\1?")
    gl.charstr(b"\2")
    assert lit() == {(x + 3, y + 4) for x, y in letter} | box(16, 2, 33, 2)
    assert (gl.getcpos(), gl.strwidth("\1\2\1")) == ((20, 4), 31)
    assert (gl.getfont(), gl.getheight(), gl.getdescender(), gl.getfontencoding()) == (5, 14, 2, "")


def test_a_string_is_clipped_grossly_by_the_viewport_and_finely_by_the_screenmask():
    letter = define_font()
    gl.cmov2(-2, 4)
    gl.charstr("\1\1")
    assert not lit()
    gl.viewport(0, 9, 0, 9)
    gl.scrmask(5, 39, 0, 12)
    gl.ortho2(-0.5, 9.5, -0.5, 9.5)
    gl.cmov2(2, 3)
    gl.translate(100, 0, 0)
    gl.charstr("\1")
    assert lit() == {(x + 2, y + 3) for x, y in letter} & box(5, 0, 39, 12)


def test_text_is_z_buffered_and_fogged_at_its_position():
    eye_window(40, 20)
    define_font()
    gl.zbuffer(True)
    gl.cpack(0)
    fill(0, 0, 9, 19, z=0)
    gl.fogvertex(gl.FG_VTX_LIN, (0, 100, 0, 1, 0))
    gl.fogvertex(gl.FG_ON)
    gl.cmov(1, 5, -20)
    gl.charstr("\2")
    assert lit() == box(10, 3, 17, 3)
    assert channels()[3, 10, 1] == 51


def test_the_default_font_is_nine_pixels_wide():
    gl.cpack(1)
    gl.cmov2(0, 4)
    gl.charstr("_ H\xe9")
    assert (gl.strwidth("four"), gl.getheight(), gl.getdescender()) == (36, 15, 3)
    assert (gl.getfonttype(), gl.getfontencoding()) == (gl.FT_SBCS, "ISO8859-1")
    cells = [pixels()[:, 9 * i : 9 * i + 9] for i in range(4)]
    assert cells[0][:4].any() and not cells[0][4:].any()
    assert not cells[1].any()
    assert (cells[2] == cells[2][:, ::-1]).all() and cells[2][4].any() and not cells[2][3].any()
    assert cells[3].any()


def test_an_installed_x_font_loads_by_name():
    require(Path("/usr/share/fonts/X11/misc/fonts.alias"))
    gl.cpack(1)
    gl.logicop(gl.LO_XOR)
    gl.loadXfont(1, "9x15")
    gl.loadXfont(2, "-misc-fixed-*--20-*-iso8859-1")
    for number in (0, 1):
        gl.font(number)
        gl.cmov2(0, 4)
        gl.charstr("Ag{&")
        assert bool(lit()) == (number == 0)
    gl.font(2)
    assert (gl.strwidth("ab"), gl.getheight(), gl.getfontencoding()) == (20, 20, "ISO8859-1")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gl.lrectwrite(0, 0, 3, 3, PICTURE[:1]), "take 16 words, and there are 11"),
        (lambda: gl.lrectwrite(0, 0, 0, 0, [0.5]), "must be integers"),
        (lambda: gl.pixmode(gl.PM_SIZE, 7), r"one of \[1, 4"),
        (lambda: gl.rectzoom(0, 1), "must be positive"),
        (lambda: gl.writeRGB([1], [1], []), "of one length"),
        (lambda: gl.charstr(5), "text must be a string"),
        (
            lambda: gl.defrasterfont(1, 9, [(0, 8, 8, 0, 0, 8)], [1, 2]),
            "character 0 lies outside the raster",
        ),
        (lambda: gl.loadXfont(1, "no such font"), "no installed X11 font"),
        (lambda: gl.loadXfont(1, "gone.pcf"), "cannot read gone.pcf"),
    ],
)
def test_bad_pixels_and_fonts_are_refused(call, message):
    with pytest.raises(gpuraster.Error, match=message):
        call()
    assert not lit()
    assert (depths() == FAR).all()

"""Guide chapter 18."""

import numpy as np
import pytest
from support import channels, draw, eye_window, pixels

import gpuraster
from gpuraster.api import irisgl as gl

pytestmark = pytest.mark.usefixtures("device")

PICTURE = np.random.default_rng(0).integers(0, 256, (8, 8, 4), np.uint8)
NEAREST = [gl.TX_MINFILTER, gl.TX_POINT, gl.TX_MAGFILTER, gl.TX_POINT]


def use(picture, properties=NEAREST, environment=(), side=8):
    eye_window(side, side)
    gl.subpixel(True)
    gl.texdef2d(
        1, picture.shape[2], picture.shape[1], picture.shape[0], picture, [*properties, gl.TX_NULL]
    )
    gl.tevdef(1, environment)
    gl.texbind(gl.TX_TEXTURE_0, 1)
    gl.tevbind(gl.TV_ENV0, 1)
    gl.cpack(0xFFFFFFFF)


def cover(low=0.0, high=1.0):
    """The whole window, with texture coordinates from `low` to `high`."""
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    draw("polygon", square * gl.getsize() - 0.5, texcoords=low + (high - low) * square)
    return channels()


def test_a_texture_lands_with_its_first_row_at_the_bottom(path):
    use(PICTURE)
    gl.zbuffer(True)
    gl.scrsubdivide(gl.SS_DEPTH, (0, 0, 10))
    assert (cover() == PICTURE).all()
    gl.texbind(gl.TX_TEXTURE_0, 0)
    assert (cover() == 255).all()


@pytest.mark.parametrize(
    ("components", "words", "expected"),
    [
        (1, [0x01020300, 0x04050600], [(1, 1, 1, 255), (3, 3, 3, 255), (4, 4, 4, 255)]),
        (2, [0x01020304, 0x05060000, 0x0708090A, 0], [(2, 2, 2, 1), (6, 6, 6, 5), (8, 8, 8, 7)]),
        (
            3,
            [0x01020304, 0x05060708, 0x09000000, 0x0A0B0C00, 0, 0],
            [(3, 2, 1, 255), (9, 8, 7, 255), (12, 11, 10, 255)],
        ),
        (
            4,
            [0x01020304, 0, 0x05060708, 0x090A0B0C, 0, 0],
            [(4, 3, 2, 1), (8, 7, 6, 5), (12, 11, 10, 9)],
        ),
    ],
)
@pytest.mark.parametrize("suffix", "sifd")
def test_words_hold_components_as_the_guide_lays_out(components, words, expected, suffix):
    use(PICTURE)
    gl.texdef2d(1, components, 3, 2, words, len(NEAREST), NEAREST)
    gl.bgnpoint()
    for x, place in enumerate([(0.1, 0.1), (0.9, 0.1), (0.1, 0.9)]):
        getattr(gl, f"t2{suffix}")(place)
        gl.v2f(x, 0)
    gl.endpoint()
    assert (channels()[0, :3] == expected).all()


@pytest.mark.parametrize(
    ("environment", "components"),
    [
        *(("MODULATE", n) for n in (1, 2, 3, 4)),
        ("BLEND", 1),
        ("BLEND", 2),
        ("DECAL", 3),
        ("DECAL", 4),
    ],
)
def test_each_environment_follows_its_formula(environment, components):
    use(
        PICTURE[..., :components],
        environment=[gl.TV_COLOR, 0.75, 0.13, 0.06, 1, getattr(gl, f"TV_{environment}")],
    )
    color, opacity = np.array([200, 100, 50]), 128
    gl.c4i(*color, opacity)
    texture = PICTURE[..., : 3 if components > 2 else 1] / 255
    alpha = (
        PICTURE[..., components - 1 : components] / 255
        if components % 2 == 0
        else np.ones((8, 8, 1))
    )
    expected = {
        "MODULATE": (color * texture, opacity * alpha),
        "BLEND": (
            color * (1 - texture) + 255 * np.array([0.75, 0.13, 0.06]) * texture,
            opacity * alpha,
        ),
        "DECAL": (color * (1 - alpha) + 255 * texture * alpha, opacity + 0 * alpha),
    }
    assert np.allclose(cover(), np.dstack(expected[environment]), atol=0.51)


def test_each_axis_repeats_or_clamps():
    use(PICTURE[:3, :5], [*NEAREST, gl.TX_WRAP, gl.TX_CLAMP, gl.TX_WRAP_S, gl.TX_REPEAT], side=45)
    rows, columns = (np.floor((np.arange(45) + 0.5) / 45 * 3 * n - n).astype(int) for n in (3, 5))
    assert (cover(-1, 2) == PICTURE[rows.clip(0, 2)][:, columns % 5]).all()


def test_bilinear_magnification_weighs_four_texels():
    use(PICTURE, [], side=32)
    place = (np.arange(32) + 0.5) / 4 - 0.5
    weights = np.maximum(0, 1 - abs((place[:, None] - np.arange(8) + 4) % 8 - 4))
    assert np.allclose(cover(), np.einsum("yi,xj,ijc->yxc", weights, weights, PICTURE), atol=1.1)


@pytest.mark.parametrize(
    ("name", "scale", "expected"),
    [
        ("POINT", 3, {0, 200}),
        ("BILINEAR", 2, {100}),
        ("MIPMAP_POINT", 1, {0, 200}),
        ("MIPMAP_POINT", 3, {100}),
        ("MIPMAP_BILINEAR", 1.6, {100}),
        ("MIPMAP_LINEAR", 2**0.25, {25, 175}),
        ("MIPMAP_TRILINEAR", 1000, {100}),
    ],
)
def test_minification_of_a_chessboard(name, scale, expected):
    board = np.uint8(np.indices((8, 8)).sum(axis=0) % 2 * 200)[..., None]
    use(board, [gl.TX_MINFILTER, getattr(gl, f"TX_{name}")])
    assert set(np.unique(cover(0, scale)[..., 0])) == expected


def test_texture_coordinates_are_correct_in_perspective():
    use(np.arange(256, dtype=np.uint8).reshape(1, 256, 1), side=64)
    gl.window(-1, 1, -1, 1, 1, 100)
    draw(
        "polygon",
        [(-2, -9, -2), (8, -9, -8), (8, 9, -8), (-2, 9, -2)],
        texcoords=[(0, 0), (1, 0), (1, 0), (0, 0)],
    )
    slope = (np.arange(64) - 31.5) / 32
    assert np.allclose(
        channels()[32, :, 0] + 0.5, 256 * (2 + 2 * slope) / (10 - 6 * slope), atol=0.6
    )


def test_the_texture_matrix_moves_the_coordinates():
    use(PICTURE)
    gl.mmode(gl.MTEXTURE)
    gl.translate(0.25, 0, 0)
    gl.rot(90, "z")
    gl.mmode(gl.MVIEWING)
    assert (cover() == np.roll(PICTURE, -2, axis=1)[:, ::-1].swapaxes(0, 1)).all()


def test_texgen_fixes_a_plane_to_the_object_or_to_the_eye():
    use(PICTURE)
    gl.translate(0, 2, 0)
    gl.texgen(gl.TX_S, gl.TG_LINEAR, (1 / 8, 0, 0, 1 / 16))
    gl.texgen(gl.TX_T, gl.TG_CONTOUR, (0, 1 / 8, 0, 1 / 16))
    gl.texgen(gl.TX_S, gl.TG_ON)
    gl.texgen(gl.TX_T, gl.TG_ON)
    gl.translate(3, 9, 0)
    draw("polygon", [(-20, -20), (20, -20), (20, 20), (-20, 20)])
    assert (channels() == np.roll(PICTURE, (2, 3), axis=(0, 1))).all()
    gl.texgen(gl.TX_T, gl.TG_OFF)
    gl.t2f(0, 0.99)
    draw("polygon", [(-20, -20), (20, -20), (20, 20), (-20, 20)])
    assert (channels() == np.roll(PICTURE[7], 3, axis=0)).all()


def test_a_sphere_map_is_indexed_by_the_normal_that_faces_the_eye():
    use(PICTURE)
    for coordinate in (gl.TX_S, gl.TX_T):
        gl.texgen(coordinate, gl.TG_SPHEREMAP)
        gl.texgen(coordinate, gl.TG_ON)
    draw("point", [(0, 0, -50)], normals=[(0.6, -0.3, 0.55**0.5)])
    assert (channels()[0, 0] == PICTURE[int(8 * 0.35), int(8 * 0.8)]).all()


def test_afunction_cuts_out_by_the_textures_alpha():
    use(PICTURE)
    gl.afunction(100, gl.AF_GREATER)
    assert (cover() == PICTURE * (PICTURE[..., 3:] > 100)).all()


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e30, 3e9])
def test_wild_coordinates_stay_inside_the_texture(value):
    use(np.full((5, 3, 1), 9, np.uint8), [gl.TX_MINFILTER, gl.TX_MIPMAP_TRILINEAR])
    draw("polygon", [(-1, -1), (20, -1), (-1, 20)], texcoords=[(0, value), (value, 1), (1, 1)])
    assert (pixels() == 0xFF090909).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gl.texdef2d(1, 4, 2, 2, [0, 0, 0], []), "2 words in each of 2 rows, not 3"),
        (lambda: gl.texdef2d(1, 5, 1, 1, [0], []), "components must be from 1 to 4"),
        (
            lambda: gl.texdef2d(1, 4, 1, 1, [0], [gl.TX_MAGFILTER, gl.TX_MIPMAP]),
            "TX_MAGFILTER must be one of",
        ),
        (lambda: gl.texbind(0, 5), "one that texdef2d has defined"),
        (lambda: gl.texgen(gl.TX_S, gl.TG_LINEAR), "plane must be"),
    ],
)
def test_a_bad_texture_call_changes_nothing(call, message):
    use(PICTURE)
    with pytest.raises(gpuraster.Error, match=message):
        call()
    assert (cover() == PICTURE).all()


def test_a_length_that_cuts_a_property_short_means_the_whole_list():
    use(PICTURE)
    height, width, channels = PICTURE.shape
    gl.texdef2d(1, channels, width, height, PICTURE, 1, [*NEAREST, gl.TX_NULL])
    assert (cover() == PICTURE).all()

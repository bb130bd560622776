"""What came after the manuals, and what real programs count on."""

import warnings

import numpy as np
import pytest
from support import box, channels, depths, draw, eye_window, fill, lit, pixels, window

import gpuraster
from gpuraster.api import irisgl as gl
from gpuraster.api.irisgl import fm

SQUARE = [(0, 0), (8, 0), (8, 8), (0, 8)]
POINT_SAMPLED = [gl.TX_MINFILTER, gl.TX_POINT, gl.TX_MAGFILTER, gl.TX_POINT]


def light_up():
    gl.lmdef(gl.DEFMATERIAL, 1, [gl.DIFFUSE, 1, 1, 1, gl.AMBIENT, 0, 0, 0])
    for kind, target in ((gl.DEFLIGHT, gl.LIGHT0), (gl.DEFLMODEL, gl.LMODEL)):
        gl.lmdef(kind, 1, [])
        gl.lmbind(target, 1)
    gl.lmbind(gl.MATERIAL, 1)


def test_the_colour_map_starts_filled():
    reds, greens, blues = map(np.array, gl.getmcolors(0, 255))
    assert (np.diff(reds[32:56]) > 0).all()
    assert (reds[16:56] == greens[16:56]).all()
    cube = np.stack([blues, reds, greens])[:, 56:].reshape(3, 5, 5, 8)
    assert cube[:, 4, 2, 7].tolist() == [255, 127, 255]


def test_a_bound_light_is_moved_by_the_matrix_of_the_moment():
    eye_window(8, 8)
    light_up()
    gl.pushmatrix()
    gl.rot(60, "y")
    gl.lmdef(gl.DEFLIGHT, 1, [gl.POSITION, 0, 0, 1, 0])
    gl.popmatrix()
    gl.n3f(0, 0, 1)
    fill(0, 0, 7, 7)
    assert abs(channels()[4, 4, 0] - 127.5) < 1


def test_a_warning_of_lighting_needs_something_drawn():
    eye_window(8, 8)
    light_up()
    gl.mmode(gl.MSINGLE)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        gl.clear()
    with pytest.warns(UserWarning, match="MVIEWING"):
        fill(0, 0, 1, 1)


def test_calls_that_have_a_meaning_carry_on():
    window(8, 8)
    gl.lsetdepth(0xC00000, 0x3FFFFF)
    gl.font(7), gl.setpattern(7)
    for _ in range(gl.VPSTACKDEPTH + 1):
        gl.pushviewport()
    assert (gl.lgetdepth(), gl.getfont(), gl.getpattern()) == ((-0x400000, 0x3FFFFF), 0, 0)
    gl.makeobj(1)
    gl.cpack(5)
    gl.makeobj(2)
    gl.bgnpolygon()
    gl.shademodel(gl.FLAT)
    gl.vertices([(x - 4, y - 4, -8) for x, y in SQUARE])
    gl.endpolygon()
    gl.editobj(1)
    gl.closeobj()
    gl.perspective(900, 1, 0, 100)
    gl.subpixel(True)
    gl.callobj(1), gl.callobj(2)
    assert lit() == box(2, 2, 5, 5)


def test_a_depth_of_all_ones_is_far_where_depths_have_no_sign():
    window(2, 2)
    gl.czclear(0, -1)
    assert depths()[0, 0] == -1
    gl.lsetdepth(0, 0x7FFFFF)
    gl.czclear(0, 0xFFFFFFFF)
    assert depths()[0, 0] == 0x7FFFFF


def constants(*prefixes):
    return [value for name, value in vars(gl).items() if name.startswith(prefixes)]


@pytest.mark.filterwarnings("ignore:.*a VGX has no")
def test_every_constant_is_accepted_where_it_belongs():
    eye_window(2, 2)
    texel = np.zeros((1, 1), "u1")
    uses = {
        ("GLC_",): lambda x: gl.glcompat(x, 0),
        ("SRC_",): gl.readsource,
        ("PM_",): lambda x: gl.pixmodef(x, 1.0),
        ("RC_",): gl.readcomponent,
        ("GC_",): gl.getgconfig,
        ("TG_",): lambda x: gl.texgen(gl.TX_S, x, (1, 0, 0, 0)),
        ("TX_TEXTURE_",): lambda x: gl.texbind(x, 0),
        ("TV_I_", "TV_IA_"): lambda x: gl.tevdef(1, [gl.TV_COMPONENT_SELECT, x]),
        ("TV_ALPHA", "TV_SHADOW"): lambda x: gl.tevdef(1, [x]),
        ("TX_BI", "TX_MIPMAP", "TX_TRI", "TX_SHARPEN", "TX_ADD", "TX_MODULATE"): lambda x: (
            x in (gl.TX_BICUBIC_FILTER, gl.TX_MIPMAP_FILTER_KERNEL)
            or gl.texdef2d(1, 1, 1, 1, texel, [gl.TX_MINFILTER, x])
        ),
        ("TX_TILE", "TX_BORDER", "TX_DETAIL", "TX_FAST", "TX_NOCOPY", "TX_CONTROL", "TX_FORM"): (
            lambda x: gl.texdef2d(1, 1, 1, 1, texel, [x, *[0] * 8])
        ),
        ("N_TMP", "N_TILES", "N_S_", "N_T_", "N_SUB"): lambda x: gl.setnurbsproperty(x, 1),
        ("HZ", "VOF", "SGI0", "VGA", "HDTV"): gl.setmonitor,
        ("MSS_",): gl.mssample,
        ("HYPER", "DUALDRAW"): lambda x: gl.drawmode(gl.OVERDRAW | x),
    }
    for prefixes, use in uses.items():
        assert list(map(use, constants(*prefixes)))
    assert gl.getdrawmode() == gl.OVERDRAW


def test_a_constant_that_asks_too_much_says_so():
    with pytest.warns(UserWarning, match="no TX_BICUBIC, so the filter is TX_BILINEAR"):
        gl.texdef2d(1, 1, 1, 1, [0], [gl.TX_MAGFILTER, gl.TX_BICUBIC])


def sampled_window():
    window(8, 8)
    gl.mssize(3, 24, 0), gl.zbsize(0), gl.RGBsize(8)
    gl.gconfig()
    gl.cpack(0xFFFFFFFF)


def test_samples_give_an_edge_its_share(device):
    sampled_window()
    assert (gl.getgconfig(gl.GC_MS_SAMPLES), gl.getmultisample()) == (4, True)
    draw("polygon", [(-1, -1), (3, -1), (3, 9), (-1, 9)])
    assert channels()[4, 2:5, 0].tolist() == [255, 128, 0]
    gl.drawmode(gl.OVERDRAW)
    gl.color(1)
    fill(6, 0, 7, 7)
    assert gl.screenshot()[0, [0, 5, 7]].tolist() == [[255] * 3, [0] * 3, [255, 0, 0]]
    gl.drawmode(gl.NORMALDRAW)
    gl.multisample(False)
    fill(0, 0, 5, 7)
    assert channels()[4, 5:7, 0].tolist() == [255, 0]


def test_masks_and_alpha_choose_among_the_samples(device):
    sampled_window()
    gl.msmask(0.25, True)
    draw("polygon", [(-1, -1), (9, -1), (9, 3.5), (-1, 3.5)])
    gl.msmask(1, False), gl.msalpha(gl.MSA_MASK_ONE), gl.mspattern(gl.MSP_2PASS_0)
    gl.cpack(0x80FFFFFF)
    draw("polygon", [(-1, 3.5), (9, 3.5), (9, 9), (-1, 9)])
    assert channels()[[1, 6], 4].tolist() == [[191] * 4, [128] * 4]


def test_a_displaced_polygon_moves_by_its_slope(device):
    found = []
    for scale in (0, 2):
        window(8, 8)
        gl.zbuffer(True), gl.displacepolygon(scale)
        draw("polygon", [(x, y, x / 16) for x, y in SQUARE])
        found.append(depths()[4])
    assert abs(found[1][2] - found[0][4]) <= 2


def textured(define, *environment):
    window(8, 8)
    define()
    gl.tevdef(1, list(environment))
    gl.texbind(gl.TX_TEXTURE_0, 1), gl.tevbind(gl.TV_ENV0, 1)
    gl.cpack(0xFFFFFFFF)


@pytest.mark.parametrize("name", [f"t{n}{kind}" for n in "34" for kind in "sifd"])
def test_a_texture_of_three_dimensions(name, device):
    texels = np.random.default_rng(0).integers(0, 256, (4, 1, 1, 3), "u1")
    textured(lambda: gl.texdef3d(1, 3, 1, 1, 4, texels, POINT_SAMPLED))
    gl.mmode(gl.MTEXTURE)
    gl.scale(1, 1, 1 / 8)
    gl.bgnpolygon()
    for x, y in SQUARE:
        getattr(gl, name)((0, 0, x + 0.5) if name[1] == "3" else (0, 0, 2 * x + 1, 2))
        gl.v2i(x, y)
    gl.endpolygon()
    assert channels()[3, ::2, :3].tolist() == texels[:, 0, 0].tolist()


def shown_texels():
    draw("polygon", SQUARE, texcoords=np.add(SQUARE, 0.5) / 8)
    return channels()


def test_parts_of_a_texture_are_replaced(device):
    textured(lambda: gl.texdef2d(1, 4, 8, 8, None, POINT_SAMPLED))
    part = np.random.default_rng(0).integers(0, 256, (4, 2, 4), "u1")
    gl.subtexload(gl.TX_TEXTURE_0, 1, 0.25, 0.5, 0.5, 1, part)
    expected = np.zeros((8, 8, 4), int)
    expected[4:, 2:4] = part
    assert (shown_texels() == expected).all()
    gl.fbsubtexload(2, 4, gl.TX_TEXTURE_0, 1, 0.75, 1, 0, 0.5)
    expected[:4, 6:] = part
    assert (shown_texels() == expected).all()
    assert (gl.istexloaded(0, 1), gl.istexloaded(0, 2)) == (True, False)


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ([gl.TV_COMPONENT_SELECT, gl.TV_I_GETS_G], [20, 20, 20, 255]),
        ([gl.TV_COMPONENT_SELECT, gl.TV_IA_GETS_BA], [30, 30, 30, 40]),
        ([gl.TV_ALPHA], [255, 255, 255, 10]),
    ],
)
def test_an_environment_picks_components(environment, expected):
    textured(lambda: gl.texdef2d(1, 4, 1, 1, [0x281E140A], POINT_SAMPLED), *environment)
    assert shown_texels()[0, 0].tolist() == expected


def test_one_component_and_the_screen_can_be_read():
    gl.prefposition(10, 13, 20, 23)
    gl.winopen("")
    gl.color(gl.YELLOW), gl.clear()
    assert gl.readdisplay(9, 23, 10, 24).tolist() == [[0xFF000000, 0xFF00FFFF], [0xFF000000] * 2]
    window(1, 1)
    gl.cpack(0x04030201), gl.clear(), gl.readcomponent(gl.RC_BLUE)
    assert pixels().tolist() == [[3]]


def test_dithering_mixes_two_indices():
    window(8, 8, rgb=False)
    gl.dither(gl.DT_ON), gl.colorf(4.5)
    fill(0, 0, 7, 7)
    assert pixels().mean() == 4.5


def test_a_curve_in_space_and_the_rows_of_a_surface():
    window(9, 9)
    gl.cpack(1)
    gl.bgncurve()
    gl.nurbscurve([0, 0, 1, 1], [(1, 2, 0), (7, 2, 0)], 2, gl.N_V3D)
    gl.endcurve()
    assert lit() == box(1, 2, 7, 2)
    gl.backface(True)
    gl.bgnsurface()
    rows = [[(x, y, 0) for x in (0, 9)] for y in (5, 9)]
    gl.nurbssurface([0, 0, 1, 1], [0, 0, 1, 1], rows, 2, 2, gl.N_V3D)
    gl.endsurface()
    assert lit() >= box(0, 5, 8, 8)


def test_a_font_with_wide_codes():
    window(9, 4)
    gl.deflfont(1, [(0x4E00, 0, 2, 1, 0, 1, 3, 0)], [0xC000])
    gl.font(1), gl.cpack(1), gl.cmov2i(1, 0)
    gl.lcharstr(gl.STR_2B, b"\x4e\x00\x4e\x00\0\0\x4e\x00")
    assert lit() == {(1, 1), (2, 1), (4, 1), (5, 1)}
    assert gl.lstrwidth(gl.STR_16, "\u4e00a") == 3


@pytest.mark.parametrize("path", ["", fm.fontpath()], ids=["built in", "installed"])
def test_the_font_manager_scales_text(path, monkeypatch):
    monkeypatch.setattr(fm, "_folders", [])
    window(200, 60)
    fm.init(), fm.setpath(path)
    small = fm.findfont("Helvetica-Bold").scalefont(20)
    large = small.scalefont(2)
    assert abs(large.getstrwidth("HIH") - 2 * small.getstrwidth("HIH")) <= 4
    large.setfont()
    gl.cpack(1), gl.cmov2i(5, 10)
    fm.prstr("HIH")
    xs, ys = np.array(list(lit())).T
    assert (ys.min(), gl.getcpos()[0]) == (10, 5 + large.getstrwidth("HIH"))
    assert 24 < np.ptp(ys) < 34 < large.getfontinfo()[6]
    assert xs.max() < gl.getcpos()[0]
    assert large.getfontname() == "Helvetica-Bold"
    with pytest.raises(gpuraster.FileError, match="Nonesuch"):
        fm.findfont("Nonesuch")


@pytest.mark.parametrize(("kind", "faces"), [(gl.SPH_OCT, 8), (gl.SPH_ICOS, 20), (gl.SPH_CUBE, 12)])
def test_a_sphere_is_round_closed_and_lit(kind, faces):
    eye_window(41, 41)
    light_up()
    gl.subpixel(True), gl.backface(True), gl.sphmode(gl.SPH_TESS, kind)
    gl.sphbgnbitmap(), gl.sphdraw((20, 20, 0, 15)), gl.sphendbitmap()
    far = np.hypot(*np.indices((41, 41)) - 20) / 15
    assert gl.sphgnpolys() == 100 * faces
    assert not pixels()[far > 1].any()
    assert np.allclose(channels()[far < 0.9, 0], 255 * np.sqrt(1 - far[far < 0.9] ** 2), atol=8)


def test_half_a_sphere_can_be_turned_and_kept_in_an_object():
    eye_window(41, 41)
    gl.sphmode(gl.SPH_HEMI, 1), gl.sphmode(gl.SPH_ORIENT, 1), gl.sphcolor(1, 0, 0, 1)
    gl.sphrotmatrix([(0, 0, -1, 0), (0, 1, 0, 0), (1, 0, 0, 0), (0, 0, 0, 1)])
    gl.sphobj(3), gl.sphfree()
    gl.translate(20, 20, 0), gl.scale(10, 10, 10), gl.callobj(3)
    assert {x for x, _ in lit()} == set(range(20, 30))


def test_hardware_that_is_not_there_keeps_its_state():
    window(2, 2)
    gl.stereobuffer(), gl.gconfig(), gl.leftbuffer(True), gl.rightbuffer(False), gl.monobuffer()
    gl.textport(1, 2, 3, 4), gl.pagewritemask(1), gl.textwritemask(1), gl.devport(1, 0, 9, 0, 9)
    assert (gl.getgconfig(gl.GC_STEREO), gl.gettp()) == (0, (1, 2, 3, 4))
    with pytest.warns(UserWarning, match="no Geometry Engine"):
        gl.gewrite([1])


def test_a_nap_moves_the_clock():
    window(2, 2)
    gl.qreset(), gl.qdevice(gl.TIMER0), gl.noise(gl.TIMER0, 30000)
    gl.sginap(60000)
    assert gl.qtest() == gl.TIMER0

"""Guide chapters 9 and 13: lighting, depth-cueing and fog, against their formulas."""

import numpy as np
import pytest
from support import FAR, channels, draw, eye_window, fill, pixels

import gpuraster
from gpuraster.api import irisgl as gl

pytestmark = pytest.mark.usefixtures("device")

ROW = [(x, 0, 0) for x in range(8)]
UP = [(0, 0, 1)] * 8
RED, GREEN, BLUE = 0xFF0000FF, 0xFF00FF00, 0xFFFF0000


def unit(v):
    return v / np.linalg.norm(v, axis=-1, keepdims=True)


def light_up(material=(), light=(), model=(), rgb=True):
    eye_window(8, 1, rgb)
    for kind, target, properties in (
        (gl.DEFMATERIAL, gl.MATERIAL, material),
        (gl.DEFLIGHT, gl.LIGHT0, light),
        (gl.DEFLMODEL, gl.LMODEL, model),
    ):
        gl.lmdef(kind, 1, [*properties, gl.LMNULL])
        gl.lmbind(target, 1)


def glowing(index, *color):
    gl.lmdef(
        gl.DEFMATERIAL, index, 0, [gl.EMISSION, *color, gl.AMBIENT, 0, 0, 0, gl.DIFFUSE, 0, 0, 0]
    )


def test_the_defaults_give_ambient_and_diffuse_light(path):
    light_up()
    gl.zbuffer(True)
    normals = unit(np.array([(x - 2, 0, 5 - x) for x in range(8)], float))
    draw("point", ROW, normals=normals)
    assert np.allclose(channels()[0, :, 0], 255 * (0.04 + 0.8 * normals[:, 2].clip(0)), atol=0.51)
    assert (channels()[0, :, 3] == 255).all()


@pytest.mark.parametrize("local", [0, 1])
def test_every_term_of_the_formula(local):
    light_up(
        [gl.EMISSION, 0.1, 0, 0, gl.AMBIENT, 0.5, 0.4, 0.3, gl.DIFFUSE, 0.2, 0.5, 0.7,
         gl.SPECULAR, 0.6, 0.5, 0.1, gl.SHININESS, 7, gl.ALPHA, 0.4],
        [gl.POSITION, 6, 2, 8, 2, gl.LCOLOR, 1, 0.9, 0.8, gl.AMBIENT, 0.1, 0.1, 0.2,
         gl.SPOTDIRECTION, 0, 0, -3, gl.SPOTLIGHT, 2, 24],
        [gl.AMBIENT, 0.1, 0.2, 0.1, gl.ATTENUATION, 0.5, 0.03, gl.ATTENUATION2, 0.004,
         gl.LOCALVIEWER, local],
    )  # fmt: skip
    points = np.array(ROW) - (0, 0, 5)
    normals = unit(np.random.default_rng(0).normal((0, 0, 2), 0.5, (8, 3)))
    draw("point", points, normals=normals)
    distance = np.linalg.norm((3, 1, 4) - points, axis=1, keepdims=True)
    to_light = ((3, 1, 4) - points) / distance
    spot = np.where(to_light[:, 2:] >= np.cos(np.radians(24)), to_light[:, 2:] ** 2, 0)
    strength = spot / (0.5 + 0.03 * distance + 0.004 * distance**2) * (1, 0.9, 0.8)
    half = unit(to_light + (unit(-points) if local else (0, 0, 1)))
    diffuse, specular = ((normals * v).sum(axis=1, keepdims=True).clip(0) for v in (to_light, half))
    expected = np.add((0.1, 0, 0), np.multiply((0.5, 0.4, 0.3), (0.2, 0.3, 0.3)))
    expected = expected + strength * (diffuse * (0.2, 0.5, 0.7) + specular**7 * (0.6, 0.5, 0.1))
    assert 0 < np.count_nonzero(spot) < 8
    assert np.allclose(channels()[0, :, :3], 255 * expected.clip(0, 1), atol=0.55)
    assert (channels()[0, :, 3] == 102).all()


def test_eight_lights_add_up_and_stay_where_they_were_bound():
    light_up([gl.AMBIENT, 0, 0, 0, gl.DIFFUSE, 1, 1, 1])
    for i in range(8):
        gl.lmdef(gl.DEFLIGHT, 10 + i, [gl.LCOLOR, 0.1, 0.1, 0.1, gl.POSITION, 1, 0, 0, 0])
        gl.pushmatrix()
        gl.rot(-10 * i, "y")
        gl.lmbind(gl.LIGHT0 + i, 10 + i)
        gl.popmatrix()
    draw("point", ROW[:1], normals=UP[:1])
    gl.lmdef(gl.DEFLIGHT, 17, [gl.LCOLOR, 0.2, 0.2, 0.2])
    gl.lmbind(gl.LIGHT1, 0)
    draw("point", ROW[1:2])
    sines = 25.5 * np.sin(np.radians(10 * np.arange(8)))
    assert np.allclose(
        channels()[0, :2, 0], [sines.sum(), sines.sum() + sines[7] - sines[1]], atol=0.51
    )


def test_normals_follow_the_matrix_and_nmode():
    light_up([gl.AMBIENT, 0, 0, 0, gl.DIFFUSE, 1, 1, 1])
    gl.bgnpoint()
    gl.nvarray([((0, 0, 0.4), (0, 0, 0))])
    gl.endpoint()
    gl.nmode(gl.NNORMALIZE)
    draw("point", [(1, 0, 0)])
    gl.nmode(gl.NAUTO)
    gl.scale(1, -1, 4)
    gl.bgnpoint()
    gl.vnarray([((2, 0, 0), (0.6, 0, 0.8))])
    gl.endpoint()
    assert channels()[0, :3, 0].tolist() == [102, 255, round(255 * 0.2 / np.hypot(0.6, 0.2))]


def test_a_colour_after_the_normal_is_not_lit_unless_lmcolor_says_so():
    light_up()
    glowing(1, 0, 0, 1)
    steps = [
        [lambda: gl.cpack(RED), lambda: gl.n3f(0, 0, 1)],
        [gl.zclear, gl.finish],
        [lambda: gl.cpack(GREEN)],
        [gl.finish],
        [lambda: gl.normal((0, 0, 1))],
        [lambda: gl.lmcolor(gl.LMC_NULL), lambda: gl.cpack(RED)],
        [lambda: gl.lmbind(gl.LMODEL, 0)],
    ]
    for x, calls in enumerate(steps):
        for call in calls:
            call()
        draw("point", [ROW[x]])
    assert pixels()[0, :7].tolist() == [BLUE, BLUE, GREEN, GREEN, BLUE, BLUE, RED]


@pytest.mark.parametrize(
    ("mode", "red", "alpha"),
    [
        ("EMISSION", 102, 255),
        ("AMBIENT", 20, 255),
        ("DIFFUSE", 102, 7),
        ("AD", 122, 7),
        ("SPECULAR", 102, 255),
    ],
)
def test_lmcolor_changes_the_bound_material_until_another_is_bound(mode, red, alpha):
    light_up([gl.AMBIENT, 0, 0, 0, gl.DIFFUSE, 0, 0, 0, gl.SHININESS, 5])
    gl.cpack(0xFFFFFFFF)
    gl.n3f(0, 0, 1)
    gl.lmcolor(getattr(gl, f"LMC_{mode}"))
    draw("point", ROW[:1])
    draw("point", ROW[1:2], [(102, 0, 0, 7)])
    gl.lmcolor(gl.LMC_NULL)
    draw("point", ROW[2:3], [(9, 9, 9, 9)])
    gl.lmbind(gl.MATERIAL, 1)
    draw("point", ROW[3:4])
    assert channels()[0, :4].tolist() == [
        [0, 0, 0, 255],
        [red, 0, 0, alpha],
        [red, 0, 0, alpha],
        [0, 0, 0, 255],
    ]


def test_the_material_may_change_inside_a_primitive():
    light_up()
    glowing(2, 0.7 * 2 / 3, 0, 0)
    gl.n3f(0, 0, 1)
    gl.bgnline()
    gl.lmbind(gl.MATERIAL, 2)
    gl.v2f(0, 0)
    glowing(2, 0, 0, 0)
    gl.v2f(7, 0)
    gl.endline()
    assert channels()[0, :, 0].tolist() == list(range(119, -1, -17))


def test_two_sided_lighting_turns_the_normal_and_may_change_the_material(path):
    light_up([gl.AMBIENT, 0, 0, 0, gl.DIFFUSE, 1, 0, 0])
    gl.zbuffer(True)
    gl.n3f(0, 0, -1)

    def backward(x):
        draw("polygon", [(x, 0), (x, 1), (x + 1, 0)])

    backward(0)
    gl.lmdef(gl.DEFLMODEL, 1, [gl.TWOSIDE, 1])
    backward(1)
    glowing(2, 0, 1, 0)
    gl.lmbind(gl.BACKMATERIAL, 2)
    backward(2)
    fill(3, 0, 3, 0)
    assert pixels()[0, :4].tolist() == [0xFF000000, RED, GREEN, 0xFF000000]


def test_a_flat_polygon_is_lit_at_its_last_vertex():
    light_up([gl.AMBIENT, 0, 0, 0, gl.DIFFUSE, 1, 1, 1])
    gl.shademodel(gl.FLAT)
    draw("polygon", [(0, -1), (8, -1), (8, 1), (0, 1)], normals=[*UP[:3], (0.8, 0, 0.6)])
    assert (channels()[0, :, 0] == 153).all()


def test_colour_map_lighting_runs_from_ambient_through_diffuse_to_specular():
    light_up([gl.COLORINDEXES, 100, 200, 250], [gl.LCOLOR, 0, 0, 0], rgb=False)
    normals = [(0, 0, -1), (0.8, 0, 0.6), (0, 0, 1)]
    draw("point", ROW[:3], normals=normals)
    gl.lmdef(gl.DEFMATERIAL, 1, [gl.SHININESS, 2])
    draw("point", ROW[3:6], normals=normals)
    assert pixels()[0, :6].tolist() == [100, 160, 200, 100, round(160 + 0.36 * 90), 250]


def test_a_mesh_is_lit_like_its_vertices_or_else_by_its_faces(path):
    light_up([gl.SPECULAR, 1, 1, 1, gl.SHININESS, 9], [gl.POSITION, 3, 3, 3, 1])
    gl.zbuffer(True)
    gl.lmcolor(gl.LMC_AD)
    corners = np.array([(-1, -2, 0), (20, -2, 3), (-1, 4, 1)])
    colors = np.uint8([(200, 9, 9), (9, 200, 9), (9, 9, 200)])
    normals = np.tile(unit(np.cross(corners[1] - corners[0], corners[2] - corners[0])), (3, 1))
    draw("polygon", corners, colors, normals=normals)
    expected = channels()
    for given in (normals, None):
        gl.czclear(0, FAR)
        gl.drawmesh(
            gpuraster.Mesh(corners - (0, 0, 5), colors=colors, normals=given),
            [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 5], [0, 0, 0, 1]],
        )
        assert np.allclose(channels(), expected, atol=1)


@pytest.mark.parametrize("older", [False, True])
def test_depth_cueing_colours_by_depth(older, path):
    ramp = [(x, 0, 100 - 200 * x / 7) for x in range(8)]
    for rgb in (False, True):
        eye_window(8, 1, rgb)
        gl.zbuffer(True)
        (gl.setdepth if older else gl.lsetdepth)(0, 700)
        (gl.shaderange if older else gl.lshaderange)(10, 50, 100, 500)
        (gl.RGBrange if older else gl.lRGBrange)(10, 0, 0, 50, 0, 0, 100, 500)
        gl.depthcue(True)
        draw("line", np.array(ramp)[[0, -1]])
        assert (pixels()[0] & 255).tolist() == [50, 50, 40, 30, 20, 10, 10, 10]
    assert (gl.getdcm(), gl.getdepth()) == (True, (0, 700))


@pytest.mark.parametrize(
    ("mode", "shape", "factor"),
    [
        ("DEFINE", [0.02], lambda d: np.exp(-5.5 * 0.02 * d)),
        ("PIX_EXP", [0.02], lambda d: np.exp(-5.5 * 0.02 * d)),
        ("VTX_EXP2", [0.03], lambda d: np.exp(-5.5 * (0.03 * d) ** 2)),
        ("PIX_EXP2", [0.03], lambda d: np.exp(-5.5 * (0.03 * d) ** 2)),
        ("VTX_LIN", [5, 20], lambda d: ((20 - d) / 15).clip(0, 1)),
        ("PIX_LIN", [5, 20], lambda d: ((20 - d) / 15).clip(0, 1)),
    ],
)
def test_fog_fades_colours_with_distance(mode, shape, factor, path):
    eye_window(8, 2)
    gl.zbuffer(True)
    gl.cpack(0x400000FF)
    gl.fogvertex(getattr(gl, f"FG_{mode}"), [*shape, 0, 0, 1])
    draw("point", [(0, 1, -50)])
    gl.fogvertex(gl.FG_ON)
    draw("line", [(0, 0, -2), (7, 0, -30)])
    distance = np.linspace(2, 30, 8)
    left = factor(distance) if "PIX" in mode else np.linspace(*factor(distance)[[0, -1]], 8)
    assert np.allclose(
        channels()[0],
        np.stack([255 * left, 0 * left, 255 * (1 - left), 64 + 0 * left], 1),
        atol=0.51,
    )
    assert pixels()[1, 0] == 0x400000FF


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gl.lmdef(gl.DEFMATERIAL, 0, []), "index must be from 1"),
        (
            lambda: gl.lmdef(gl.DEFMATERIAL, 1, [gl.EMISSION, 1, 1, 1, gl.POSITION]),
            "a property must be one of EMISSION",
        ),
        (
            lambda: gl.lmdef(gl.DEFLIGHT, 1, [gl.POSITION, 1, 2]),
            "what follows POSITION must be 4 finite",
        ),
        (lambda: gl.lmdef(gl.DEFLIGHT, 1, [gl.SPOTLIGHT, 1, 120]), "spread"),
        (lambda: gl.n3f(1, 2), "n3f: the vector must be 3 numbers"),
        (lambda: gl.fogvertex(gl.FG_DEFINE, [1, 1]), "4 finite numbers"),
    ],
)
def test_a_bad_definition_changes_nothing(call, message):
    light_up()
    with pytest.raises(gpuraster.Error, match=message):
        call()
    draw("point", ROW, normals=UP)
    assert (channels()[..., 0] == 214).all()


@pytest.mark.parametrize("target", ["MATERIAL", "LMODEL", "LIGHT0"])
def test_an_index_that_is_not_defined_unbinds(target):
    def picture(index):
        light_up()
        gl.lmbind(getattr(gl, target), index)
        gl.cpack(RED)
        draw("point", ROW, normals=UP)
        return pixels().tolist()

    assert picture(9) == picture(0) != picture(1)

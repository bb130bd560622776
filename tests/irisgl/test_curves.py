"""Curves, patches and NURBS, against SciPy's B-splines and exact conics. Feedback reads them
back."""

import numpy as np
import pytest
import shapely
from scipy.interpolate import BSpline, NdBSpline
from support import channels, eye_window, lit, pixels, window

import gpuraster
from gpuraster._curves._splines import Basis, Spline
from gpuraster.api import irisgl as gl

BEZIER = [[-1, 3, -3, 1], [3, -6, 3, 0], [-3, 3, 0, 0], [1, 0, 0, 0]]
B_SPLINE = np.array([[-1, 3, -3, 1], [3, -6, 3, 0], [-3, 0, 3, 0], [1, 4, 1, 0]]) / 6
CLAMPED = [0, 0, 0, 0, 1, 1, 1, 1]
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
CIRCLE_KNOTS = np.array([0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4]) / 4


def circle(x, y, radius):
    """Rational control points, counter-clockwise."""
    turns = np.exp(0.25j * np.pi * np.arange(9))
    weights = np.where(np.arange(9) % 2, 0.5**0.5, 1)
    return np.stack(
        [x * weights + radius * turns.real, y * weights + radius * turns.imag, weights], 1
    )


def fed_back(work, corners):
    gl.feedback(10**7)
    work()
    return np.reshape(gl.endfeedback(), (-1, 2 + 9 * corners))[:, 2:].reshape(-1, corners, 9)


@pytest.fixture(autouse=True)
def _window(_fresh_state):
    window(200, 200)
    gl.defbasis(1, BEZIER)
    gl.defbasis(2, B_SPLINE)
    gl.cpack(0xFFFFFFFF)


def test_curves_follow_their_basis():
    points = np.random.default_rng(0).uniform(0, 199, (7, 3)) * (1, 1, 0)
    gl.curveprecision(5)
    gl.curvebasis(1)
    ends = fed_back(lambda: gl.crv(points[:4]), 2)[:, 1, :2]
    assert np.allclose(ends, BSpline(CLAMPED, points[:4, :2], 3)(np.arange(1, 6) / 5), atol=1e-3)
    gl.curvebasis(2)
    expected = BSpline(np.arange(11), points[:, :2], 3)(3 + np.arange(1, 21) / 5)
    for work in (
        lambda: gl.crvn(points),
        lambda: gl.crvn(7, points.ravel()),
        lambda: gl.rcrvn(-2 * np.c_[points, np.ones(7)]),
    ):
        assert np.allclose(fed_back(work, 2)[:, 1, :2], expected, atol=1e-3)


def test_a_rational_cubic_is_an_exact_circle():
    gl.defbasis(3, np.eye(4))
    gl.curvebasis(3)
    gl.translate(100, 100, 0)
    gl.scale(80, 80, 1)
    lines = fed_back(lambda: gl.rcrv([[0, 0, 0, 0], [1, 0, 0, 1], [0, 2, 0, 0], [-1, 0, 0, 1]]), 2)
    assert len(lines) == 10 and np.allclose(np.hypot(*(lines[..., :2] - 100).T), 80, atol=1e-3)


def test_curveit_steps_forward_differences_in_two_goes():
    points = np.array([(10, 100, 0, 1), (80, 190, 0, 1), (120, 0, 0, 1), (190, 100, 0, 1)])
    n = 20
    precision = [
        [6 / n**3, 0, 0, 0],
        [6 / n**3, 2 / n**2, 0, 0],
        [n**-3, n**-2, 1 / n, 0],
        [0, 0, 0, 1],
    ]
    for matrix in (points, BEZIER, precision):
        gl.multmatrix(matrix)
    gl.move(0, 0, 0)
    lines = fed_back(lambda: (gl.curveit(7), gl.curveit(13)), 2)[..., :2]
    expected = BSpline(CLAMPED, points[:, :2], 3)(np.arange(21) / 20)
    assert np.allclose(lines, np.stack([expected[:-1], expected[1:]], 1), atol=1e-3)


def test_a_patch_is_a_net_whose_curves_meet():
    x, y = np.random.default_rng(1).uniform(0, 199, (2, 4, 4))
    gl.patchbasis(1, 2)
    gl.patchcurves(4, 7)
    gl.patchprecision(20, 20)
    surface = NdBSpline((np.array(CLAMPED, float), np.arange(-3.0, 5)), np.dstack([x, y]), 3)
    along_u = [(u / 21, v / 6) for v in range(7) for u in range(1, 22)]
    along_v = [(u / 3, v / 24) for u in range(4) for v in range(1, 25)]
    for work in (lambda: gl.patch(x, y, 0 * x), lambda: gl.rpatch(3 * x, 3 * y, 0 * x, 3 + 0 * x)):
        assert np.allclose(fed_back(work, 2)[:, 1, :2], surface(along_u + along_v), atol=1e-3)


def random_knots(random, order, count):
    return np.sort(np.r_[0, 1, random.random(order + count - 2)])


@pytest.mark.parametrize("order", range(2, 9))
def test_splines_and_their_normals_agree_with_scipy(order):
    random = np.random.default_rng(order)
    knots = random_knots(random, order, 9), random_knots(random, 10 - order, 11)
    bases = Basis(knots[0], order), Basis(knots[1], 10 - order)
    controls = random.uniform(0.5, 2, (9, 11, 4))
    at = np.stack(
        [np.r_[b.breaks[[0, -1]], random.uniform(*b.breaks[[0, -1]], 50)] for b in bases], 1
    )
    homogeneous = NdBSpline(knots, controls, (order - 1, 9 - order))
    value = homogeneous(at)
    spline = Spline(bases, controls, rational=True)
    assert np.allclose(spline(*at.T), value[:, :3] / value[:, 3:])
    slopes = [homogeneous(at, nu=nu) for nu in ((1, 0), (0, 1))]
    normals = np.cross(*(d[:, :3] * value[:, 3:] - value[:, :3] * d[:, 3:] for d in slopes))
    assert np.allclose(spline.normals(*at.T), normals / np.linalg.norm(normals, axis=1)[:, None])


def surface(controls, *trims, knots=(CLAMPED, CLAMPED), kind=gl.N_V3D, more=()):
    """`controls` is indexed [s][t]. Its texture coordinates are its parameters."""
    orders = [len(k) - n for k, n in zip(knots, np.shape(controls))]
    gl.bgnsurface()
    gl.nurbssurface(*knots, np.swapaxes(controls, 0, 1), *orders, kind)
    gl.nurbssurface(
        [0, 0, 1, 1], [0, 0, 1, 1], [[(0, 0), (1, 0)], [(0, 1), (1, 1)]], 2, 2, gl.N_T2D
    )
    if more:
        gl.nurbssurface(*more)
    for trim in trims:
        gl.bgntrim()
        if np.shape(trim)[1] == 3:
            gl.nurbscurve(CIRCLE_KNOTS, trim, 3, gl.N_P2DR)
        else:
            gl.pwlcurve(trim, gl.N_P2D)
        gl.endtrim()
    gl.endsurface()


def sheet(seed=None, left=10, right=190, shape=(4, 4)):
    x, y = np.mgrid[left : right : shape[0] * 1j, 10 : 190 : shape[1] * 1j]
    wobble = 0 if seed is None else np.random.default_rng(seed).uniform(-8, 8, (*shape, 3))
    return (np.dstack([x, y, 0 * x]) + wobble) * (1, 1, 0.05)


@pytest.mark.parametrize("tolerance", [50, 12, 3])
@pytest.mark.parametrize("trims", [(), (SQUARE, circle(0.4, 0.5, 0.3)[::-1])])
def test_vertices_lie_on_the_surface_and_edges_within_the_tolerance(tolerance, trims):
    gl.setnurbsproperty(gl.N_PIXEL_TOLERANCE, tolerance)
    assert gl.getnurbsproperty(gl.N_PIXEL_TOLERANCE) == tolerance
    knots = np.r_[[0] * 8, 0.3, [1] * 8], np.array([0, 0, 0, 0.2, 0.5, 0.5, 1, 1, 1])
    controls = sheet(2, shape=(9, 6))
    triangles = fed_back(lambda: surface(controls, *trims, knots=knots), 3)
    expected = NdBSpline(knots, controls, (7, 2))(triangles[..., 7:])
    assert np.allclose(triangles[..., :2], expected[..., :2], atol=1e-3)
    edges = np.linalg.norm(triangles[..., :2] - np.roll(triangles[..., :2], 1, axis=1), axis=2)
    assert tolerance / 3 < edges.max() <= tolerance + 1e-3


def test_a_rational_sphere_is_round_and_lit_by_its_normals(device):
    eye_window(64, 64)
    around, profile = circle(0, 0, 1), circle(0, 0, 30)[[6, 7, 0, 1, 2]]
    (x, y, w), (r, z, v) = around.T[:, :, None], profile.T
    controls = np.dstack([x * r, y * r, w * z, w * v])
    gl.translate(31.5, 31.5, 0)
    gl.lmdef(gl.DEFMATERIAL, 1, [gl.DIFFUSE, 1, 1, 1, gl.AMBIENT, 0, 0, 0])
    for kind, target in ((gl.DEFLIGHT, gl.LIGHT0), (gl.DEFLMODEL, gl.LMODEL)):
        gl.lmdef(kind, 1, None)
        gl.lmbind(target, 1)
    gl.lmbind(gl.MATERIAL, 1)
    gl.backface(True)
    gl.subpixel(True)
    gl.setnurbsproperty(gl.N_PIXEL_TOLERANCE, 3)
    surface(controls, knots=(CIRCLE_KNOTS, [0, 0, 0, 0.5, 0.5, 1, 1, 1]), kind=gl.N_V3DR)
    distance = np.hypot(*np.mgrid[-31.5:32, -31.5:32]) / 30
    assert (pixels() > 0)[distance < 0.99].all() and not pixels()[distance > 1].any()
    inside = distance < 0.9
    assert np.abs(channels()[inside, 0] - 255 * np.sqrt(1 - distance[inside] ** 2)).max() < 2


def test_trimming_keeps_what_is_to_the_left():
    gl.setnurbsproperty(gl.N_PIXEL_TOLERANCE, 4)
    gl.setnurbsproperty(gl.N_ERRORCHECKING, 1)
    wedge = [(0.02, 0.02), (0.3, 0.02), (0.02, 0.2), (0.02, 0.02)]
    trims = circle(0.55, 0.55, 0.4), circle(0.5, 0.5, 0.25)[::-1], circle(0.5, 0.5, 0.1), wedge
    triangles = shapely.polygons(fed_back(lambda: surface(sheet(), *trims), 3)[..., 7:])
    disc = lambda x, radius: shapely.Point(x, x).buffer(radius, 128)  # noqa: E731
    expected = (disc(0.55, 0.4) - disc(0.5, 0.25)) | disc(0.5, 0.1) | shapely.Polygon(wedge)
    assert (shapely.union_all(triangles) ^ expected).area < 5e-4
    assert shapely.area(triangles).sum() == pytest.approx(expected.area, abs=5e-4)


@pytest.mark.parametrize("seed", range(4))
def test_neighbours_leave_no_crack_and_no_overlap(seed):
    gl.subpixel(True)
    gl.cpack(1)
    gl.logicop(gl.LO_SUM)
    gl.setnurbsproperty(gl.N_PIXEL_TOLERANCE, 40)
    knots = [0, 0, 0, 0, 0.3, 1, 1, 1, 1]
    left, right = sheet(seed, 0, 100, (4, 5)), sheet(seed + 9, 100, 199, (6, 5))
    right[0] = left[-1]
    hole = circle(0.5, 0.5, 0.3)
    surface(left, SQUARE, hole[::-1], knots=(CLAMPED, knots))
    surface(left, hole, knots=(CLAMPED, knots))
    surface(right[:, ::-1], knots=([0] * 6 + [1] * 6, 1 - np.array(knots[::-1])))
    assert (pixels()[25:175, 15:185] == 1).all()


def test_a_colour_surface_and_the_forms_of_c():
    corners = np.array([[(0, 0, 0, 1), (1, 0, 0, 1)], [(0, 1, 0, 1), (1, 1, 0, 1)]], float)
    triangles = fed_back(
        lambda: surface(sheet(), more=([0, 0, 1, 1], [0, 0, 1, 1], corners, 2, 2, gl.N_C4D)), 3
    )
    assert np.allclose(triangles[..., 3:5], 255 * triangles[..., 7:], atol=1e-3)
    surface(sheet(1), SQUARE, circle(0.5, 0.5, 0.3)[::-1])
    expected = pixels()
    gl.czclear(0, 0)
    gl.makeobj(1)
    gl.bgnsurface()
    padded = np.pad(sheet(1), ((0, 0), (0, 0), (0, 2))).swapaxes(0, 1).copy()
    gl.nurbssurface(8, CLAMPED, 8, CLAMPED, 40, 160, padded, 4, 4, gl.N_V3D)
    gl.bgntrim()
    gl.pwlcurve(3, SQUARE, 16, gl.N_P2D)
    gl.pwlcurve(SQUARE[2:], gl.N_P2D)
    gl.endtrim()
    gl.bgntrim()
    gl.nurbscurve(12, CIRCLE_KNOTS, 24, circle(0.5, 0.5, 0.3)[::-1], 3, gl.N_P2DR)
    gl.endtrim()
    gl.endsurface()
    gl.closeobj()
    gl.callobj(1)
    assert (pixels() == expected).all() and expected.any()


def test_display_modes_and_culling():
    gl.setnurbsproperty(gl.N_CULLING, 1)
    triangles = len(fed_back(lambda: surface(sheet()), 3))
    gl.setnurbsproperty(gl.N_DISPLAY, gl.N_OUTLINE_PATCH)
    rim = fed_back(lambda: surface(sheet()), 2)
    assert (np.abs(np.abs(rim[..., :2] - 100).max(axis=2) - 90) < 1e-3).all()
    gl.setnurbsproperty(gl.N_DISPLAY, gl.N_OUTLINE_POLY)
    assert 2 * len(fed_back(lambda: surface(sheet()), 2)) == 3 * triangles + len(rim)
    gl.gselect(1)
    surface(sheet() + (500, 0, 0))
    assert gl.gethitcode() == 0  # it never reached the kernels


@pytest.mark.parametrize(
    ("trims", "message"),
    [
        ([SQUARE[:4]], "meet end to end"),
        ([SQUARE[::-1]], "counter-clockwise"),
        ([SQUARE, circle(0.5, 0.5, 0.2)], "counter-clockwise"),
        ([SQUARE, circle(0.9, 0.5, 0.2)[::-1]], "touch or cross"),
        ([[(0, 0), (1, 1), (1, 0), (0, 1), (0, 0)]], "touch or cross"),
        ([[(0, 0), (0, 0)]], "touch or cross|nothing"),
    ],
)
def test_faulty_trimming_is_an_error_only_when_checked(trims, message):
    gl.setnurbsproperty(gl.N_ERRORCHECKING, 1)
    with pytest.raises(gpuraster.ArgumentError, match=message):
        surface(sheet(), *trims)
    assert not lit()
    gl.setnurbsproperty(gl.N_ERRORCHECKING, 0)
    surface(sheet(), *trims)


@pytest.mark.parametrize("seed", range(30))
def test_wild_surfaces_and_loops_are_drawn_without_a_fault(seed):
    random = np.random.default_rng(seed)
    gl.perspective(900, 1, 0.1, 100)
    controls = random.normal(size=(4, 4, 4)) * 10.0 ** random.integers(-1, 2)
    controls[..., 3] *= seed % 5 > 0
    loops = [
        random.uniform(-0.2, 1.2, (random.integers(2, 9), 2)).round(1 + seed % 3) for _ in range(3)
    ]
    gl.setnurbsproperty(gl.N_PIXEL_TOLERANCE, 400)
    surface(controls, *loops, kind=gl.N_V3DR)
    assert set(np.unique(pixels())) <= {0, 0xFFFFFFFF}


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: gl.crv(np.zeros((4, 3))), "no basis"),
        (lambda: gl.curvebasis(9), "defbasis has defined"),
        (lambda: gl.crvn(np.zeros((3, 3))), "4 or more"),
        (lambda: gl.bgntrim(), "call bgnsurface"),
        (lambda: (gl.bgnsurface(), gl.endsurface()), "no shape"),
        (lambda: surface(sheet(), knots=(CLAMPED[::-1], CLAMPED)), "never decrease"),
        (lambda: surface(sheet(), knots=(range(13), CLAMPED)), "from 1 to 8"),
        (lambda: surface(sheet(), kind=gl.N_V3DR), r"shape \(4, 4, 4\)"),
        (lambda: surface(sheet() * np.nan), "finite"),
    ],
)
def test_mistakes_are_named(work, message):
    with pytest.raises(gpuraster.Error, match=message):
        work()

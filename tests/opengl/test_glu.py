"""Guide chapters 11 and 12, and the rest of GLU: against Mesa's GLU, and against formulas."""

import numpy as np
import pytest
from opengl_drawing import *
from osmesa import like_mesa, ours

import gpuraster
from gpuraster.api import opengl
from gpuraster.api.opengl.GL import *
from gpuraster.api.opengl.GLU import *

QUADRICS = {
    "gluSphere": (1, 9, 7),
    "gluCylinder": (0.9, 0.4, 1, 9, 3),
    "gluDisk": (0.3, 1.1, 9, 2),
    "gluPartialDisk": (0.3, 1.1, 7, 2, 200, -250),
}
LOOKS = [
    *(("FILL", normals, "OUTSIDE") for normals in ("SMOOTH", "FLAT", "NONE")),
    *((style, "NONE", "OUTSIDE") for style in ("LINE", "SILHOUETTE", "POINT")),
    ("FILL", "NONE", "INSIDE"),
]


@like_mesa(*((shape, *look) for shape in QUADRICS for look in LOOKS), stray=40, levels=12)
def test_quadrics(shape, style, normals, side):
    in_perspective()
    quadric = gluNewQuadric()
    gluQuadricDrawStyle(quadric, named(f"GLU_{style}"))
    gluQuadricNormals(quadric, named(f"GLU_{normals}"))
    gluQuadricOrientation(quadric, named(f"GLU_{side}"))
    if style == "FILL":
        enable("LIGHTING LIGHT0 CULL_FACE")
        glShadeModel(GL_FLAT if normals == "FLAT" else GL_SMOOTH)
        gluQuadricTexture(quadric, normals == "SMOOTH" and shape != "gluSphere")
        texture()
    glRotatef(180 * (side == "INSIDE"), 0, 1, 0)
    named(shape)(quadric, *QUADRICS[shape])
    gluDeleteQuadric(quadric)


def test_errors_are_warnings_or_go_to_the_callback():
    quadric, codes = gluNewQuadric(), []
    with pytest.warns(UserWarning, match="gluSphere: a radius"):
        gluSphere(quadric, -1, 8, 8)
    with pytest.raises(gpuraster.ArgumentError, match="gluSphere: the first argument"):
        gluSphere(None, 1, 8, 8)
    gluQuadricCallback(quadric, GLU_ERROR, codes.append)
    gluDisk(quadric, 2, 1, 8, 8)
    gluQuadricNormals(quadric, 5)
    assert [gluErrorString(code) for code in codes] == [b"invalid value", b"invalid enumerant"]


@like_mesa(draws=False, within=1e-4)
def test_projections_and_strings():
    in_perspective()
    glViewport(3, 4, 50, 40)
    view = glGetDoublev(GL_MODELVIEW_MATRIX), glGetDoublev(GL_PROJECTION_MATRIX), (1, 2, 30, 20)
    found = [gluProject(0.1, 0.2, 0.3), gluProject(1, 0, 0, *view), gluUnProject(9, 8, 0.7)]
    return found, gluUnProject(9, 8, 0.7, *view), gluGetString(GLU_VERSION)


def test_unprojecting_with_a_depth_range():
    view = np.identity(4), np.diag([2.0, 2, 1, 1]), (0, 0, 10, 10)
    assert gluUnProject4(10, 5, 0.3, 2, *view, 0.2, 0.6) == pytest.approx((0.5, 0, -0.5, 2))
    assert gluCheckExtension("GL_b", b"GL_a GL_b")
    assert not gluCheckExtension(b"GL_b", b"GL_a GL_bc")


@like_mesa((16,), (16, 4), (8, 4, 8), draws=False, within=0.02)
def test_mipmaps(*size):
    target, found = named(f"TEXTURE_{len(size)}D"), []
    arguments = target, GL_RGBA, *size, GL_RGBA, GL_UNSIGNED_BYTE
    named(f"gluBuild{len(size)}DMipmaps")(*arguments, noise(*size, 4))
    if len(size) < 3:
        named(f"gluBuild{len(size)}DMipmapLevels")(*arguments, 0, 2, 3, noise(*size, 4, seed=1))
    for level in range(3):
        found.append(glGetTexImage(target, level, GL_RGBA, GL_FLOAT))
    return found


def test_images_are_scaled():
    ramp = np.linspace(0, 1, 12, dtype="f4")
    with opengl.offscreen(1, 1):
        gluScaleImage(
            GL_RED, 12, 1, GL_FLOAT, ramp, 4, 2, GL_UNSIGNED_BYTE, out := np.zeros((2, 4), "u1")
        )
        assert (out == np.rint(255 * ramp.reshape(4, 3).mean(axis=1))).all()
        gluBuild2DMipmaps(GL_TEXTURE_2D, 1, 12, 5, GL_LUMINANCE, GL_FLOAT, np.tile(ramp, 5))
        assert glGetTexImage(GL_TEXTURE_2D, 0, GL_RED, GL_FLOAT).shape == (16, 4)
        assert glGetTexImage(GL_TEXTURE_2D, 4, GL_RED, GL_FLOAT) == pytest.approx(0.5, abs=0.01)
        gluBuild3DMipmapLevels(GL_TEXTURE_3D, 1, 2, 2, 2, GL_RED, GL_FLOAT, 1, 2, 2, ramp)
        assert glGetTexImage(GL_TEXTURE_3D, 2, GL_RED, GL_FLOAT) == pytest.approx(
            ramp[:8].mean(), abs=0.01
        )


STAR = [(0.9 * np.sin(a), 0.9 * np.cos(a), 0) for a in 0.1 + np.arange(5) * 0.8 * np.pi]
HOLE = [(-0.71, -0.52, 0), (-0.73, 0.61, 0), (0.1, 0.63, 0), (0.13, -0.55, 0)]
RULES = ("ODD", "NONZERO", "POSITIVE", "NEGATIVE", "ABS_GEQ_TWO")


@like_mesa(*((rule, how) for rule in RULES for how in ("filled", "outlines", "edges")), stray=12)
def test_winding_rules(rule, how):
    tess, weights = gluNewTess(), []

    def combine(position, neighbours, weight):
        mixed = sum(w * np.array(each) for w, each in zip(weight, neighbours))
        weights.append(np.allclose(mixed, position[:3], atol=1e-5))
        return tuple(position[:3])

    callbacks = {"BEGIN": glBegin, "END": glEnd, "VERTEX": glVertex3dv, "COMBINE": combine}
    if how == "edges":
        callbacks["EDGE_FLAG"] = glEdgeFlag
        glPolygonMode(GL_FRONT, GL_LINE)
    for name, function in callbacks.items():
        gluTessCallback(tess, getattr(opengl.GLU, f"GLU_TESS_{name}"), function)
    gluTessProperty(tess, GLU_TESS_WINDING_RULE, named(f"GLU_TESS_WINDING_{rule}"))
    gluTessProperty(tess, GLU_TESS_BOUNDARY_ONLY, how == "outlines")
    gluTessNormal(tess, 0, 0, 1)
    glEnable(GL_CULL_FACE)
    gluTessBeginPolygon(tess, None)
    for contour in (STAR, HOLE[::-1]):
        gluTessBeginContour(tess)
        for point in contour:
            gluTessVertex(tess, point, point)
        gluTessEndContour(tess)
    gluTessEndPolygon(tess)
    found = all(weights), gluGetTessProperty(tess, GLU_TESS_WINDING_RULE)
    gluDeleteTess(tess)
    return found


def test_the_old_calls_a_tilted_plane_and_errors():
    tess, corners, codes = gluNewTess(), [], []
    gluTessCallback(tess, GLU_TESS_VERTEX, corners.append)
    gluBeginPolygon(tess)
    for k, side in enumerate((3, 1)):
        for x, y in (-side, -side), (-side, side), (side, side), (side, -side):
            gluTessVertex(tess, (2 * y, x, y), (x, y))
        gluEndPolygon(tess) if k else gluNextContour(tess, GLU_INTERIOR)
    a, b, c = np.reshape(corners, (-1, 3, 2)).transpose(1, 0, 2)
    assert np.linalg.det(np.stack([b - a, c - a], axis=1)).sum() / 2 == pytest.approx(4 - 36)
    with pytest.warns(UserWarning, match="gluTessBeginPolygon is missing"):
        gluTessBeginContour(tess)
    gluTessCallback(tess, GLU_TESS_ERROR_DATA, lambda code, data: codes.append(code))
    for point in STAR:
        gluTessVertex(tess, point, point)
    gluTessEndPolygon(tess)
    assert codes == [
        GLU_TESS_MISSING_END_CONTOUR,
        GLU_TESS_NEED_COMBINE_CALLBACK,
    ]


KNOTS = np.float32([0, 0, 0, 0, 1, 1, 1, 1])
HILL = np.float32(
    [[(x, y, 1.5 * (abs(x) + abs(y) < 1)) for y in (-1, -0.3, 0.3, 1)] for x in (-1, -0.3, 0.3, 1)]
)


def hill(nurbs, trimmed):
    gluBeginSurface(nurbs)
    gluNurbsSurface(
        nurbs, KNOTS[2:6], KNOTS[2:6], (noise(2, 2, 4) / 255).astype("f4"), GL_MAP2_COLOR_4
    )
    gluNurbsSurface(nurbs, KNOTS, KNOTS, HILL, GL_MAP2_VERTEX_3)
    if trimmed:
        gluBeginTrim(nurbs)
        gluPwlCurve(nurbs, np.float32([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]), GLU_MAP1_TRIM_2)
        gluEndTrim(nurbs)
        gluBeginTrim(nurbs)
        gluNurbsCurve(
            nurbs,
            KNOTS,
            np.float32([(0.25, 0.5), (0.25, 0.8), (0.75, 0.8), (0.75, 0.5)]),
            GLU_MAP1_TRIM_2,
        )
        gluPwlCurve(nurbs, np.float32([(0.75, 0.5), (0.5, 0.25), (0.25, 0.5)]), GLU_MAP1_TRIM_2)
        gluEndTrim(nurbs)
    gluEndSurface(nurbs)


METHODS = {
    "PATH_LENGTH": 2,
    "OBJECT_PATH_LENGTH": 0.08,
    "DOMAIN_DISTANCE": 1,
    "PARAMETRIC_ERROR": 1,
}


@like_mesa(
    *((method, trimmed) for method in METHODS for trimmed in (False, True)), stray=60, levels=12
)
def test_nurbs_surfaces(method, trimmed):
    in_perspective()
    enable("LIGHTING LIGHT0 AUTO_NORMAL COLOR_MATERIAL NORMALIZE")
    nurbs = gluNewNurbsRenderer()
    gluNurbsProperty(nurbs, GLU_SAMPLING_METHOD, named(f"GLU_{method}"))
    gluNurbsProperty(nurbs, GLU_SAMPLING_TOLERANCE, METHODS[method])
    gluNurbsProperty(nurbs, GLU_PARAMETRIC_TOLERANCE, 0.01)
    hill(nurbs, trimmed)
    found = gluGetNurbsProperty(nurbs, GLU_U_STEP)
    gluDeleteNurbsRenderer(nurbs)
    return found


def test_nurbs_go_to_callbacks_for_a_given_view():
    nurbs, points, ends = gluNewNurbsRenderer(), [], []
    for name, value in (
        (GLU_NURBS_MODE, GLU_NURBS_TESSELLATOR),
        (GLU_AUTO_LOAD_MATRIX, 0),
        (GLU_SAMPLING_TOLERANCE, 5),
    ):
        gluNurbsProperty(nurbs, name, value)
    gluLoadSamplingMatrices(nurbs, np.identity(4), np.identity(4), (0, 0, 200, 200))
    gluNurbsCallback(nurbs, GLU_NURBS_VERTEX, points.append)
    gluNurbsCallback(nurbs, GLU_NURBS_END_DATA, ends.append)
    gluNurbsCallbackData(nurbs, "mine")
    gluBeginCurve(nurbs)
    quarter = np.array([(1, 0, 0, 1), (1, 1, 0, 1), (0, 1, 0, 1)]) * [[1], [0.5**0.5], [1]]
    gluNurbsCurve(nurbs, KNOTS[1:-1], quarter, GL_MAP1_VERTEX_4)
    gluEndCurve(nurbs)
    assert np.linalg.norm(points, axis=1) == pytest.approx(1)
    assert 2 < 100 * np.linalg.norm(np.diff(points, axis=0), axis=1).max() <= 5
    assert ends == ["mine"]
    with pytest.warns(UserWarning, match="gluEndTrim: no trimming loop is open"):
        gluEndTrim(nurbs)
    with pytest.warns(UserWarning, match="never decrease"):
        gluNurbsCurve(nurbs, KNOTS[::-1], HILL[0], GL_MAP1_VERTEX_3)


def test_nurbs_outlines():
    def lit_pixels(display):
        in_perspective()
        gluNurbsProperty(nurbs := gluNewNurbsRenderer(), GLU_DISPLAY_MODE, display)
        gluNurbsProperty(nurbs, GLU_SAMPLING_TOLERANCE, 20)
        hill(nurbs, True)

    modes = GLU_OUTLINE_PATCH, GLU_OUTLINE_POLYGON, GLU_FILL
    counts = [ours(lit_pixels, mode)[1].any(axis=2).sum() for mode in modes]
    assert 100 < counts[0] < counts[1] < counts[2]

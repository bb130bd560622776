"""Lighting, textures, fog, clip planes and styles beside Mesa, where both define one result."""

import numpy as np
import pytest
from support import FAR, channels, draw, require, window

from gpuraster import camera
from gpuraster._models._shapes import knot
from gpuraster.api import irisgl as gl

pytestmark = pytest.mark.usefixtures("device")

SIDE = 128
PROJECTION = camera.perspective(50, 1, 0.5, 40)


@pytest.fixture
def ogl(mesa, device):
    """PyOpenGL on Mesa, and a window of ours, with the same camera."""
    require("OpenGL")
    from gpuraster.benchmarks._opengl import compatibility_context

    window(SIDE, SIDE)
    gl.mmode(gl.MVIEWING)
    gl.perspective(500, 1, 0.5, 40)
    gl.lookat(0, 1, 2.5, 0, 0, 0, 0)
    gl.subpixel(True)
    gl.zbuffer(True)
    gl.czclear(0, FAR)
    gl.cpack(0xFFFFFFFF)
    with mesa.context, compatibility_context(SIDE, SIDE) as ogl:
        ogl.glMatrixMode(ogl.GL_PROJECTION)
        ogl.glLoadMatrixd(PROJECTION.T.copy())
        ogl.glMatrixMode(ogl.GL_MODELVIEW)
        ogl.glLoadMatrixd(gl.getmatrix())
        ogl.glEnable(ogl.GL_DEPTH_TEST)
        ogl.glClear(ogl.GL_COLOR_BUFFER_BIT | ogl.GL_DEPTH_BUFFER_BIT)
        yield ogl


def send(ogl, mode, positions, normals=None, texcoords=None):
    ogl.glBegin(mode)
    for i, position in enumerate(positions):
        if normals is not None:
            ogl.glNormal3f(*normals[i])
        if texcoords is not None:
            ogl.glTexCoord2f(*texcoords[i])
        ogl.glVertex3f(*position)
    ogl.glEnd()


def agreement(ogl, levels):
    theirs = np.empty((SIDE, SIDE, 4), np.uint8)
    ogl.glReadPixels(0, 0, SIDE, SIDE, ogl.GL_RGBA, ogl.GL_UNSIGNED_BYTE, theirs)
    ours = channels()
    drawn = ours.any(axis=2) | theirs.any(axis=2)
    assert drawn.sum() > 100
    return (abs(ours - theirs).max(axis=2) <= levels)[drawn].mean()


def draw_knot(ogl):
    mesh = knot(150, 12)
    mesh.update(colors=(1.0, 1.0, 1.0))
    gl.drawmesh(mesh)
    send(
        ogl,
        ogl.GL_TRIANGLES,
        mesh.positions[mesh.indices.ravel()],
        mesh.normals[mesh.indices.ravel()],
    )


@pytest.mark.parametrize("local", [0, 1])
def test_two_sided_lighting_of_a_knot_that_a_plane_cuts_open(ogl, local):
    gl.lmdef(
        gl.DEFMATERIAL, 1, [gl.DIFFUSE, 0.7, 0.5, 0.2, gl.SPECULAR, 0.5, 0.5, 0.5, gl.SHININESS, 20]
    )
    gl.lmdef(gl.DEFMATERIAL, 2, [gl.DIFFUSE, 0.1, 0.3, 0.9])
    gl.lmdef(gl.DEFLIGHT, 1, [gl.POSITION, 1, 1, 1, 0])
    gl.lmdef(
        gl.DEFLIGHT,
        2,
        [gl.POSITION, -1, 0, 2, 1, gl.SPOTDIRECTION, 0.3, 0, -1, gl.SPOTLIGHT, 4, 60],
    )
    gl.lmdef(gl.DEFLMODEL, 1, [gl.TWOSIDE, 1, gl.LOCALVIEWER, local, gl.ATTENUATION, 0.5, 0.4])
    for target, index in (
        (gl.MATERIAL, 1),
        (gl.BACKMATERIAL, 2),
        (gl.LIGHT0, 1),
        (gl.LIGHT1, 2),
        (gl.LMODEL, 1),
    ):
        gl.lmbind(target, index)
    gl.clipplane(0, gl.CP_DEFINE, (0, 0.2, -1, 0.1))
    gl.clipplane(0, gl.CP_ON)

    for feature in (ogl.GL_LIGHTING, ogl.GL_LIGHT0, ogl.GL_LIGHT1, ogl.GL_CLIP_PLANE0):
        ogl.glEnable(feature)
    ogl.glClipPlane(ogl.GL_CLIP_PLANE0, (0, 0.2, -1, 0.1))
    ogl.glMaterialfv(ogl.GL_FRONT, ogl.GL_DIFFUSE, (0.7, 0.5, 0.2, 1))
    ogl.glMaterialfv(ogl.GL_FRONT, ogl.GL_SPECULAR, (0.5, 0.5, 0.5, 1))
    ogl.glMaterialf(ogl.GL_FRONT, ogl.GL_SHININESS, 20)
    ogl.glMaterialfv(ogl.GL_BACK, ogl.GL_DIFFUSE, (0.1, 0.3, 0.9, 1))
    ogl.glLightfv(ogl.GL_LIGHT0, ogl.GL_POSITION, (1, 1, 1, 0))
    spot = {
        "POSITION": (-1, 0, 2, 1),
        "SPOT_DIRECTION": (0.3, 0, -1),
        "SPOT_EXPONENT": [4],
        "SPOT_CUTOFF": [60],
    }
    spot |= {
        "DIFFUSE": [1] * 4,
        "SPECULAR": [1] * 4,
        "CONSTANT_ATTENUATION": [0.5],
        "LINEAR_ATTENUATION": [0.4],
    }
    for name, value in spot.items():
        ogl.glLightfv(ogl.GL_LIGHT1, getattr(ogl, f"GL_{name}"), value)
    ogl.glLightModeli(ogl.GL_LIGHT_MODEL_TWO_SIDE, 1)
    ogl.glLightModeli(ogl.GL_LIGHT_MODEL_LOCAL_VIEWER, local)
    draw_knot(ogl)
    assert agreement(ogl, levels=2) > 0.99


@pytest.mark.parametrize(
    ("ours", "theirs", "share"),
    [
        ("POINT", "NEAREST", 0.99),
        ("BILINEAR", "LINEAR", 0.99),
        ("MIPMAP_POINT", "NEAREST_MIPMAP_NEAREST", 0.9),
        ("MIPMAP_BILINEAR", "LINEAR_MIPMAP_NEAREST", 0.9),
        ("MIPMAP_LINEAR", "NEAREST_MIPMAP_LINEAR", 0.9),
        ("MIPMAP_TRILINEAR", "LINEAR_MIPMAP_LINEAR", 0.97),
    ],
)
def test_a_textured_floor_in_fog(ogl, ours, theirs, share):
    """Mesa takes one level of detail per 2x2 pixels, so mipmaps may differ where it changes."""
    y, x = np.mgrid[:64, :64] * 2 * np.pi / 64
    picture = np.uint8(
        127 + 120 * np.dstack([np.sin(3 * x), np.cos(5 * y), np.sin(2 * x + 7 * y), 1 + 0 * x])
    )
    gl.texdef2d(1, 4, 64, 64, picture, [gl.TX_MINFILTER, getattr(gl, f"TX_{ours}")])
    gl.tevdef(1, [])
    gl.texbind(gl.TX_TEXTURE_0, 1)
    gl.tevbind(gl.TV_ENV0, 1)
    gl.fogvertex(gl.FG_PIX_EXP, (0.02, 0.5, 0.6, 0.7))
    gl.fogvertex(gl.FG_ON)

    ogl.glTexImage2D(
        ogl.GL_TEXTURE_2D, 0, ogl.GL_RGBA8, 64, 64, 0, ogl.GL_RGBA, ogl.GL_UNSIGNED_BYTE, picture
    )
    ogl.glGenerateMipmap(ogl.GL_TEXTURE_2D)
    ogl.glTexParameteri(ogl.GL_TEXTURE_2D, ogl.GL_TEXTURE_MIN_FILTER, getattr(ogl, f"GL_{theirs}"))
    ogl.glFogf(ogl.GL_FOG_DENSITY, 5.5 * 0.02)
    ogl.glFogfv(ogl.GL_FOG_COLOR, (0.5, 0.6, 0.7, 1))
    ogl.glEnable(ogl.GL_TEXTURE_2D)
    ogl.glEnable(ogl.GL_FOG)
    # It stays before the eye: Mesa fogs by the corners' unsigned depths.
    floor = np.array([(-9, 0, 2), (9, 0, 2), (9, 0, -9), (-9, 0, -9)])
    draw("polygon", floor, texcoords=floor[:, ::2] / 2.1)
    send(ogl, ogl.GL_QUADS, floor, texcoords=floor[:, ::2] / 2.1)
    assert agreement(ogl, levels=8 if "MIPMAP" in ours else 3) > share


def test_a_patterned_polygon(ogl):
    mask = np.random.default_rng(0).integers(0, 256, 128, np.uint8)
    gl.defpattern(1, 32, mask.view(">u2"))
    gl.setpattern(1)
    ogl.glPolygonStipple(mask)
    ogl.glEnable(ogl.GL_POLYGON_STIPPLE)
    draw_knot(ogl)
    assert agreement(ogl, levels=0) > 0.995


@pytest.mark.parametrize("mode", ["POINT", "LINE"])
def test_polygon_modes_with_sizes_and_culling(ogl, mode):
    gl.polymode(getattr(gl, f"PYM_{mode}"))
    gl.pntsize(3)
    gl.linewidth(3)
    gl.backface(True)
    ogl.glPolygonMode(ogl.GL_FRONT_AND_BACK, getattr(ogl, f"GL_{mode}"))
    ogl.glPointSize(3)
    ogl.glLineWidth(3)
    ogl.glEnable(ogl.GL_CULL_FACE)
    for polygon in np.random.default_rng(1).uniform(-0.7, 0.7, (30, 3, 3)):
        draw("polygon", polygon)
        send(ogl, ogl.GL_POLYGON, polygon)
    assert agreement(ogl, levels=0) > 0.97

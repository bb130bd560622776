"""Lights, materials, textures, wireframes and antialiasing in render(), and in loaded models."""

import numpy as np
import pytest
import trimesh
from PIL import Image
from support import INSIDE, assert_same_frames, pixel_camera, soup

import gpuraster
from gpuraster import Light, Material, Mesh, Scene, camera, load, render
from gpuraster.api.cli import main

SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
CORNERS, FACES = np.pad(2 * SQUARE - 1, ((0, 0), (0, 1))), np.array([(0, 1, 2), (0, 2, 3)])
PICTURE = np.random.default_rng(0).integers(0, 256, (4, 4, 3), np.uint8)
FLAT = camera.orthographic(-1, 1, -1, 1, -1, 1)


@pytest.mark.parametrize("winding", [1, -1])
@pytest.mark.parametrize("normals", [None, [(0, 0, 2)] * 4, [(0, 0, -1)] * 4])
def test_lights_shine_on_whichever_side_shows(device, winding, normals):
    mesh = Mesh(
        CORNERS,
        FACES[:, ::winding],
        (1.0, 0.5, 0.25),
        normals,
        material=Material(emission=(0, 0, 0.2)),
    )
    lights = [Light((3, 0, 4), color=0.5), Light((0, 0, -1))]
    color = render(mesh, FLAT, (4, 4), lighting=lights, ambient=0.1).numpy().color
    assert np.allclose(color, 255 * np.array([0.5, 0.25, 0.325, 1]), atol=1)


def test_a_highlight_is_seen_from_the_cameras_eye(device):
    dots = Mesh(
        [(x, 0, 0) for x in (-1, 0, 1)],
        None,
        (0, 0, 0),
        [(0, 0, 1)] * 3,
        primitive="points",
        material=Material(specular=1, shininess=9),
    )
    matrix = camera.frustum(-1.25, 0.25, -1, 1, 1, 9) @ camera.look_at((1, 0, 2), (1, 0, 0))
    color = render(dots, matrix, (3, 1), lighting=Light(position=(-1, 0, 2))).numpy().color
    assert np.allclose(color[0, :, 0], 255 * np.cos(np.radians([22.5, 0, 22.5])) ** 9, atol=0.6)


def test_a_texture_shows_on_request_with_its_top_row_at_the_top(device):
    textured = Mesh(CORNERS, FACES, texcoords=SQUARE, material=Material(PICTURE / 255))
    scene = Scene([Mesh([(0.75, -0.75, 0.5)], colors=(0, 9, 0), primitive="points"), textured])
    expected = PICTURE.copy()
    expected[3, 3] = 0, 9, 0
    assert (render(scene, FLAT, (4, 4), textures=True).numpy().color[..., :3] == expected).all()
    assert (render(textured, FLAT, (4, 4)).numpy().color == 255).all()


def test_a_wireframe_is_each_triangles_three_edges(device):
    mesh = soup(0, 40)
    corners = np.arange(120).reshape(-1, 3)
    lines = Mesh(
        mesh.positions,
        np.stack([corners, np.roll(corners, -1, 1)], 2).ravel(),
        mesh.colors,
        primitive="lines",
    )
    assert_same_frames(
        render(mesh, INSIDE, (50, 40), wireframe=True), render(lines, INSIDE, (50, 40))
    )


@pytest.mark.parametrize("samples", [True, 4, 64])
@pytest.mark.parametrize("outputs", [("color", "depth"), ()])
def test_antialiasing_colours_a_pixel_by_its_covered_share(device, samples, outputs):
    mesh = Mesh([(-9, -9, 0), (2.25, -9, 0), (2.25, 1, 0), (-9, 1, 0)], FACES)
    shares = []
    frame = render(
        mesh, pixel_camera(4, 3), (4, 3), antialias=samples, outputs=outputs, progress=shares.append
    ).numpy()
    assert (frame.color[1:, :2, 0] == [[128], [255]]).all()
    assert frame.color[2, :, 3].tolist() == [255, 255, 191, 0]
    assert (frame.depth == render(mesh, pixel_camera(4, 3), (4, 3)).numpy().depth).all()
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_a_streamed_scene_keeps_each_meshs_look(device, monkeypatch):
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", "0.05")
    base, frames = soup(1, 900), []
    for stream in (False, True):
        mesh = Mesh(
            base.positions,
            texcoords=base.positions[:, :2],
            material=Material(PICTURE, specular=1),
            stream=stream,
        )
        frames.append(
            render(
                Scene([soup(2, 50), mesh]),
                INSIDE,
                (30, 30),
                lighting=True,
                textures=True,
                antialias=2,
            )
        )
    assert_same_frames(*frames)


OBJ = (
    "mtllib a.mtl\n"
    + "".join(f"v {2 * s - 1} {2 * t - 1} 0\nvt {s} {t}\n" for s, t in SQUARE)
    + "usemtl m\nf 1/1 2/2 3/3 4/4\n"
)


@pytest.mark.parametrize("name", ["a.obj", "a.glb"])
def test_a_model_brings_its_texture(name, tmp_path):
    Image.fromarray(PICTURE).save(tmp_path / "Skin.png")
    (tmp_path / "a.mtl").write_text("newmtl m\nKd 1 1 1\nmap_Kd -bm 1 textures\\skin.PNG\n")
    (tmp_path / "a.obj").write_text(OBJ)
    material = trimesh.visual.material.PBRMaterial(baseColorTexture=Image.fromarray(PICTURE))
    visual = trimesh.visual.TextureVisuals(uv=SQUARE, material=material)
    trimesh.Trimesh(CORNERS, FACES, visual=visual, process=False).export(tmp_path / "a.glb")
    assert (
        render(load(tmp_path / name), FLAT, (4, 4), textures=True).color[..., :3] == PICTURE
    ).all()


def test_a_model_brings_its_highlights_and_a_missing_texture_is_a_warning(tmp_path):
    (tmp_path / "a.mtl").write_text(
        "newmtl m\nKd 0 0.2 0\nKs 0.4 0 0\nKe 0 0 0.6\nNs 5\nmap_Kd gone.png\n"
    )
    (tmp_path / "a.obj").write_text(OBJ)
    with pytest.warns(UserWarning, match="'gone.png' is missing"):
        scene = load(tmp_path / "a.obj")
    frame = render(scene, FLAT, (2, 2), lighting=Light((0, 0, 1)), ambient=0, textures=True)
    assert (frame.color == (102, 51, 153, 255)).all()


def test_each_option_of_the_command_changes_the_picture(tmp_path):
    Image.fromarray(PICTURE).save(tmp_path / "skin.png")
    (tmp_path / "a.mtl").write_text("newmtl m\nmap_Kd skin.png\n")
    (tmp_path / "a.obj").write_text(OBJ)
    options = [
        [],
        ["--unlit"],
        ["--no-textures"],
        ["--wireframe"],
        ["--antialias"],
        ["--samples", "2"],
    ]
    pictures = set()
    for option in options:
        assert (
            main(
                [
                    "render",
                    str(tmp_path / "a.obj"),
                    "-o",
                    str(tmp_path / "a.png"),
                    "--size",
                    "40x40",
                    *option,
                ]
            )
            == 0
        )
        pictures.add((tmp_path / "a.png").read_bytes())
    assert len(pictures) == len(options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (Light, "either a direction or a position"),
        (lambda: Light((0, 0, 0)), "must not be zero"),
        (lambda: Material(np.zeros((2, 2, 5))), "texture must have shape"),
        (lambda: Mesh(CORNERS, FACES, material="red"), "must be a Material"),
        (lambda: render(soup(0, 1), FLAT, (1, 1), lighting=[(0, 0, 1)]), "up to 8 Light objects"),
        (lambda: render(soup(0, 1), FLAT, (1, 1), antialias=65), "from 0 to 64"),
    ],
)
def test_a_bad_look_is_refused(call, message):
    with pytest.raises(gpuraster.Error, match=message):
        call()


def test_a_material_refuses_an_array_for_a_flag():
    with pytest.raises(gpuraster.ArgumentError, match="Material: repeat must be True or False"):
        gpuraster.Material(repeat=np.ones(2, bool))

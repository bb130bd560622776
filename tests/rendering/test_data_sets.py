"""Normals, interpolation, lists of models, and surfaces that are cut out, blended or physical."""

import pickle

import numpy as np
import pytest
from PIL import Image
from support import INSIDE, OUTPUTS, assert_same_frames, pixel_camera, soup

import gpuraster
from gpuraster import Light, Material, Mesh, Scene, camera, render
from gpuraster._models._shapes import knot

VIEW = camera.perspective(40, 1, 1, 9) @ camera.look_at((1, 2, 4))
FLAT = pixel_camera(8, 8)


def square(z=0, color=(255, 255, 255, 255), **material):
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    positions = np.c_[corners * 8 - 0.5, [z] * 4]
    faces = [(0, 1, 2), (0, 2, 3)]
    return Mesh(positions, faces, color, texcoords=corners, material=Material(**material))


def test_normals_are_unit_and_in_world_coordinates(device):
    stretch = np.diag([1, 2, 1, 1.0])
    mesh = Mesh([(1, 0, 0), (0, 1, 0), (0, 0, 1)], normals=[(1, 1, 1)] * 3)
    for model in (mesh, Mesh(mesh.positions)):
        frame = render(model, VIEW, (32, 32), [stretch]).numpy()
        covered = frame.primitive >= 0
        assert covered.sum() > 50
        assert np.allclose(frame.normal[covered], np.divide((2, 1, 2), 3), atol=1e-5)
        assert not frame.normal[~covered].any()


def test_interpolated_positions_lie_under_their_pixels(device):
    meshes = [knot(30, 6), soup(1, 9)]
    frame = render(Scene(meshes), VIEW, (24, 24)).numpy()
    places = frame.interpolate(np.concatenate([each.positions for each in meshes]))
    y, x = np.nonzero(frame.primitive >= 0)
    clip = np.c_[places[y, x], np.ones(len(x))] @ VIEW.T
    assert len(x) > 100
    assert np.allclose(clip[:, :2] / clip[:, 3:], np.c_[x + 0.5, 23.5 - y] / 12 - 1, atol=2e-3)
    assert not places[frame.primitive < 0].any()
    with pytest.raises(gpuraster.ArgumentError, match="a row for each vertex"):
        frame.interpolate(np.zeros((3, 2)))


def test_each_view_may_have_its_own_model(device):
    models = [soup(0, 40), Scene([soup(1, 9, "lines"), knot(30, 6)]), soup(2, 70, "points")]
    matrices = [INSIDE, VIEW, INSIDE]
    together = render(models, matrices, (31, 17), lighting=True).numpy()
    for k, (model, matrix) in enumerate(zip(models, matrices)):
        alone = render(model, matrix, (31, 17), lighting=True).numpy()
        for name in (*OUTPUTS, "normal"):
            assert getattr(together, name)[k].tobytes() == getattr(alone, name).tobytes(), name


def test_points_have_a_size_and_faces_a_colour(device):
    frame = render(Mesh([(3, 4, 0)], primitive="points"), FLAT, (8, 8), point_size=3).numpy()
    assert (frame.primitive == 0).sum() == (frame.primitive[2:5, 2:5] == 0).sum() == 9
    plain, colors = square(), np.array([(9, 8, 7, 255), (1, 2, 3, 255)], "u1")
    for stream in (False, True):
        mesh = Mesh(plain.positions, plain.indices, face_colors=colors, stream=stream)
        frame = render(mesh, FLAT, (8, 8)).numpy()
        assert (frame.color == colors[frame.primitive]).all()


def test_stacks_of_cameras():
    pinhole, poses = [(9, 0, 4), (0, 9, 3), (0, 0, 1)], np.random.default_rng(0).random((2, 3, 4))
    whole = np.vstack([poses[1], (0, 0, 0, 1)])
    stack = camera.from_intrinsics(pinhole, (8, 6), 1, 9, poses)
    assert np.allclose(stack[1], camera.from_intrinsics(pinhole, (8, 6), 1, 9) @ whole)


def test_meshes_scenes_and_frames_pickle_after_drawing(device):
    mesh = square(texture=np.eye(4), specular=0.5)
    scene = Scene([mesh, knot(30, 6)], names=["a", "b"])
    for model in (mesh, scene):
        frame = render(model, VIEW, (16, 16), textures=True, outputs=OUTPUTS).numpy()
        model_again, frame_again = pickle.loads(pickle.dumps((model, frame)))
        assert_same_frames(frame_again, frame)
        assert_same_frames(render(model_again, VIEW, (16, 16), textures=True), frame)
    assert list(model_again.names) == ["a", "b"]


@pytest.mark.parametrize("shading", ["gouraud", "pbr"])
def test_a_cut_out_shows_what_is_behind_it(device, shading):
    holes = np.full((8, 8, 4), 255, "u1")
    holes[:, 4:, 3] = 100
    scene = Scene([square(-0.5, texture=holes, alpha="mask", unlit=True), square(0.5, unlit=True)])
    frame = render(scene, FLAT, (8, 8), textures=True, shading=shading).numpy()
    assert frame.part[3].tolist() == [0] * 4 + [1] * 4
    assert np.allclose(frame.depth[3, [0, 7]], (0.25, 0.75))
    assert (frame.color == 255).all()


def test_blended_surfaces_are_drawn_back_to_front(device, tmp_path):
    layers = [(-0.5, (255, 0, 0, 128)), (0.5, (0, 0, 255, 64)), (0, (0, 255, 0, 102))]
    scene = Scene(square(z, color, alpha="blend") for z, color in layers)
    expected = np.zeros(4)
    for _, (*color, alpha) in sorted(layers, reverse=True):
        expected += (np.array([*color, 255]) - expected) * alpha / 255
    frame = render(scene, FLAT, (8, 8))
    assert np.allclose(frame.numpy().color, expected, atol=1.5)
    frame.save(tmp_path / "out.png")
    straight = np.array(Image.open(tmp_path / "out.png"))[4, 4]
    assert np.allclose(straight[:3], 255 * expected[:3] / expected[3], atol=3)


def physical(**material):
    eye = camera.orthographic(0, 7, 0, 7, 1, 9) @ camera.look_at((0, 0, 5))
    lights = Light(material.pop("light", (0, 0, 1)))
    frame = render(square(**material), eye, (8, 8), lighting=lights, ambient=0, shading="pbr")
    return frame.numpy().color[4, 4].astype(int)


def test_physical_shading_works_in_linear_light(device):
    def linear(level):
        return ((level / 255 + 0.055) / 1.055) ** 2.4

    grey = {"color": (128, 128, 128), "roughness": 1}
    facing, slanted = physical(**grey), physical(**grey, light=(3**0.5, 0, 1))
    assert facing[3] == 255
    assert linear(slanted[0]) / linear(facing[0]) == pytest.approx(0.5, abs=0.04)
    metal = {"color": (255, 0, 0), "metallic": 1, "roughness": 0.2}
    assert physical(**metal)[0] > 200 > 50 > physical(**metal, light=(1, 0, 1))[0]


def test_physical_shading_has_the_same_bytes_on_both_devices(cuda):
    shape, pictures = knot(30, 6), []
    material = Material(np.eye(8), metallic=0.6, roughness=0.3, emission=0.1)
    mesh = Mesh(shape.positions, shape.indices, texcoords=shape.positions[:, :2], material=material)
    for name in ("cuda", "cpu"):
        gpuraster.use_device(name)
        pictures.append(render(mesh, VIEW, (32, 32), shading="pbr", textures=True).numpy().color)
    assert pictures[0].tobytes() == pictures[1].tobytes()
    assert len(np.unique(pictures[0])) > 50


def test_layers_past_the_limit_are_named(monkeypatch):
    monkeypatch.setattr("gpuraster._rendering._layers.MOST_LAYERS", 2)
    scene = Scene(square(z, (255, 0, 0, 20), alpha="blend") for z in (-0.5, 0, 0.5))
    with pytest.warns(UserWarning, match="behind the first 2"):
        render(scene, FLAT, (8, 8))


def test_an_orthographic_box_may_end_at_the_eye():
    square = gpuraster.Mesh([(-1, -1, 1), (3, -1, 1), (-1, 3, 1)])
    frame = gpuraster.render(square, gpuraster.camera.orthographic(-1, 1, -1, 1, -2, 0), (2, 2))
    assert np.allclose(frame.linear_depth(-2, 0), -1)

"""render(), its frames and its cameras."""

import io

import numpy as np
import pytest
from PIL import Image
from support import INSIDE, assert_same_frames, outputs, pixel_camera, soup

import gpuraster
from gpuraster import Mesh, Scene, camera, render

SLANTED = np.array([(-1, -1, -1.5), (3, -2, -6), (0, 2, -3)])
QUAD = Mesh([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)], [(0, 1, 2), (0, 2, 3)])


def moved(*offsets):
    matrices = np.tile(np.eye(4), (len(offsets), 1, 1))
    matrices[:, :3, 3] = offsets
    return matrices


def test_outputs_have_their_shapes_and_the_top_row_first(device):
    mesh = Mesh([(1, 2, 0.5)], colors=[(1.0, 0.0, 0.2)], primitive="points")
    frame = render(mesh, pixel_camera(5, 3), (5, 3))
    assert type(frame.color).__module__ == ("numpy" if device == "cpu" else "cupy")
    got = outputs(frame)
    assert {name: (a.shape, a.dtype.name) for name, a in got.items()} == {
        "color": ((3, 5, 4), "uint8"),
        "depth": ((3, 5), "float32"),
        "primitive": ((3, 5), "int32"),
        "instance": ((3, 5), "int32"),
        "part": ((3, 5), "int32"),
        "barycentrics": ((3, 5, 3), "float32"),
    }
    assert got["color"][0, 1].tolist() == [255, 0, 51, 255]
    assert got["depth"][0, 1] == pytest.approx(0.75)
    assert np.count_nonzero(got["color"].any(axis=2)) == 1


@pytest.mark.parametrize("near", [1, 2.5])
def test_barycentrics_give_the_point_under_each_pixel(device, near):
    frame = render(Mesh(SLANTED), camera.perspective(90, 1, near, 10), (64, 64)).numpy()
    rows, columns = np.nonzero(frame.primitive == 0)
    points = frame.barycentrics[rows, columns] @ SLANTED
    assert len(points) > 200
    assert np.allclose(points[:, 0] / -points[:, 2], (columns - 31.5) / 32, atol=3e-4)
    assert np.allclose(points[:, 1] / -points[:, 2], (31.5 - rows) / 32, atol=3e-4)


@pytest.mark.parametrize(
    ("projection", "planes"),
    [
        (camera.perspective(90, 1, 1, 10), ()),
        (3 * camera.frustum(-1, 2, -1, 1, 1, 10), ()),
        (camera.perspective(90, 1, 1, 10), (1, 10)),
        (camera.orthographic(-3, 3, -3, 3, 0, 10), ()),
        (camera.orthographic(-3, 3, -3, 3, 1, 10), (1,)),
        (camera.orthographic(-3, 3, -3, 3, -2, 10), (-2, 10)),
    ],
)
def test_linear_depth_is_the_distance_along_the_line_of_sight(device, projection, planes):
    view = camera.look_at((0.2, 0.3, 0.5), (0, 0, -3))
    frame = render(Mesh(SLANTED), projection @ view, (32, 32)).numpy()
    drawn, distance = frame.primitive == 0, frame.linear_depth(*planes)
    expected = -(frame.barycentrics @ SLANTED @ view[2, :3] + view[2, 3])
    assert drawn.sum() > 50
    assert np.allclose(distance[drawn], expected[drawn], rtol=1e-4)
    assert np.isposinf(distance[~drawn]).all()


def test_the_first_triangle_wins_a_tie(device):
    frame = render(
        Mesh(np.tile(SLANTED, (100, 1))), INSIDE, (16, 16), moved((0, 0, 2), (0, 0, 2))
    ).numpy()
    assert set(np.unique(frame.primitive)) == set(np.unique(frame.instance)) == {-1, 0}


@pytest.mark.parametrize(("cull", "shown"), [(None, {0, 1}), ("back", {0}), ("front", {1})])
def test_culling_goes_by_winding(device, cull, shown):
    mesh = Mesh(QUAD.positions, [(0, 1, 2), (0, 3, 2)])
    assert (
        set(np.unique(render(mesh, np.eye(4), (8, 8), cull=cull).numpy().primitive)) - {-1} == shown
    )


def test_instances_draw_like_copies_of_the_mesh(device):
    offsets = [(0, 0, 0), (0.5, 0.25, -0.5), (-64, 0, 0), (-1, 0.125, 0.25)]
    positions = np.round(soup(0, 300, reach=0.5).positions * 256) / 256  # so that sums are exact
    matrix = camera.orthographic(-2, 2, -2, 2, -4, 4)
    instanced = render(Mesh(positions), matrix, (64, 64), moved(*offsets)).numpy()
    flat = render(
        Mesh(np.vstack([positions + offset for offset in offsets])), matrix, (64, 64)
    ).numpy()
    assert set(np.unique(instanced.instance)) == {-1, 0, 1, 3}
    assert (flat.primitive == np.maximum(300 * instanced.instance + instanced.primitive, -1)).all()
    assert (flat.depth == instanced.depth).all()


def test_views_draw_like_separate_calls(device):
    scene, instances = Scene([soup(1, 70), soup(2, 40, "lines")]), moved((0, 0, 0), (1, 0, 0))
    views = [camera.fit(scene.bounds, azimuth=50 * i, zoom=3) for i in range(5)]
    together = outputs(render(scene, views, (37, 70), instances))
    for i, view in enumerate(views):
        for name, alone in outputs(render(scene, view, (37, 70), instances)).items():
            assert (together[name][i] == alone).all(), name


def test_no_views_and_no_instances_draw_nothing(device):
    assert render(QUAD, np.zeros((0, 4, 4)), (4, 3)).numpy().depth.shape == (0, 3, 4)
    assert not render(QUAD, np.eye(4), (4, 3), []).numpy().color.any()


def test_ids_count_on_through_a_scene(device):
    dots = Mesh([(0.5, 0.5, -0.5), (-0.5, -0.5, -0.5)], primitive="points")
    scene = Scene([QUAD, Mesh([]), dots])
    assert (scene.triangle_count, scene.primitive_count) == (2, 4)
    assert scene.bounds.tolist() == [[-1, -1, -0.5], [1, 1, 0]]
    assert render(scene, np.eye(4), (2, 2)).numpy().primitive.tolist() == [[1, 2], [3, 0]]


@pytest.mark.parametrize(
    "colors",
    [
        np.uint8([[51, 102, 255]] * 4),
        np.uint8([[51, 102, 255, 255]] * 4),
        [[0.2, 0.4, 7.0]] * 4,
        np.float16([[0.2, 0.4, 1, 1]] * 4),
        [[51, 102, 255]] * 4,
        (0.2, 0.4, 1.0),
    ],
)
def test_every_form_of_colours_draws_alike(device, colors):
    frame = render(Mesh(QUAD.positions, QUAD.indices, colors), np.eye(4), (4, 4)).numpy()
    assert (frame.color == (51, 102, 255, 255)).all()


def test_odd_arrays_draw_like_plain_ones(device):
    mesh = soup(5, 50)
    indices = np.arange(150).reshape(-1, 3)
    unaligned = np.frombuffer(b"\0" + mesh.positions.tobytes(), "f4", offset=1).reshape(-1, 3)
    for positions in (mesh.positions.astype(">f8"), np.asfortranarray(mesh.positions), unaligned):
        for given in (
            indices.astype(">u2"),
            np.repeat(indices, 2, axis=1)[:, ::2],
            indices.ravel(),
        ):
            odd = Mesh(positions, given, mesh.colors)
            assert_same_frames(
                render(odd, INSIDE.T.copy().T, (20, 20)), render(mesh, INSIDE, (20, 20))
            )


@pytest.mark.parametrize("normals", [None, [(0, 0, 5)] * 4])
def test_lighting_follows_the_cosine_in_world_space(device, normals):
    mesh, light = Mesh(QUAD.positions, QUAD.indices, normals=normals), np.array([-0.35, 0.45, 0.82])
    shear = np.eye(4)
    shear[2, :2] = 0.5, -0.25
    normal = np.array([-0.5, 0.25, 1]) / np.linalg.norm([-0.5, 0.25, 1])
    frame = render(
        mesh, camera.orthographic(-1, 1, -1, 1, -2, 2), (4, 4), shear, lighting=True
    ).numpy()
    assert np.allclose(frame.color[..., :3], 255 * (0.15 + 0.85 * normal @ light), atol=0.6)


def test_a_frame_keeps_what_it_drew(device):
    mesh, matrix = soup(6, 60), INSIDE.astype("f4")
    expected, late = render(mesh, matrix, (30, 30)), render(mesh, matrix, (30, 30), outputs=())
    outputs(expected)
    mesh.update(positions=mesh.positions + 1)
    matrix[:] = 0
    assert_same_frames(late, expected)


def test_frames_save_and_show_themselves(device, tmp_path):
    frame = render(soup(7, 40), INSIDE, (30, 20))
    frame.save(tmp_path / "a.PNG")
    frame.save(tmp_path / "a.jpg")
    for file in (tmp_path / "a.PNG", io.BytesIO(frame._repr_png_())):
        assert (np.array(Image.open(file)) == frame.numpy().color).all()
    views = render(soup(7, 40), [INSIDE] * 3, (30, 20))
    views.save(tmp_path / "a.PNG")
    assert (np.array(Image.open(tmp_path / "a.PNG"))[20:, :30] == frame.numpy().color).all()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.PNG", "a.jpg"]


def test_a_pinhole_camera_puts_points_where_opencv_would():
    intrinsics, pose = [[50, 0, 20], [0, 40, 12], [0, 0, 1]], moved((0, 0, 1))[0]
    matrix = camera.from_intrinsics(intrinsics, (40, 30), 0.1, 10, pose)
    frame = render(Mesh([(0.4, 0.25, 1)], primitive="points"), matrix, (40, 30))
    assert np.argwhere(frame.primitive == 0).tolist() == [[12 + 5, 20 + 10]]
    assert frame.linear_depth().min() == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize("aspect", [0.3, 1, 3])
@pytest.mark.parametrize("elevation", [-90, 15, 90])
def test_fit_shows_the_whole_box(aspect, elevation):
    bounds = np.array([(10, -3, 5), (14, 9, 6)])
    corners = np.stack(np.meshgrid(*bounds.T, [1]), -1).reshape(-1, 4)
    clip = corners @ camera.fit(bounds, aspect, elevation=elevation).T
    assert (abs(clip[:, :3]) < clip[:, 3:]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Mesh(np.eye(3), [(0, 1, 3)]), "indices hold 3, which is out of range for 3"),
        (lambda: Mesh(np.eye(3), [(0, 1, -1)]), "indices hold -1"),
        (lambda: Mesh(np.eye(3), [(0, 1, 2**32)]), "out of range"),
        (lambda: Mesh(np.eye(3), [(0.0, 1, 2)]), "must be integers"),
        (lambda: Mesh(np.eye(3), [(0, 1)]), r"indices must have shape \(N, 3\), not \(1, 2\)"),
        (lambda: Mesh(np.eye(4)), r"positions must have shape \(N, 3\), not \(4, 4\)"),
        (lambda: Mesh(np.zeros((4, 3))), "multiple of 3"),
        (lambda: Mesh([(0, 0, 0), (1,)]), "array of numbers"),
        (lambda: Mesh("bunny.obj"), "array of numbers"),
        (lambda: Mesh(np.eye(3), colors=np.eye(4)), r"colors must have shape \(3, 3\) or \(3, 4\)"),
        (lambda: Mesh(np.eye(3), colors=np.eye(3, dtype=int) * 256), "0 to 255"),
        (lambda: Mesh(np.eye(3), primitive="quads"), "primitive must be"),
        (lambda: QUAD.update(positions=np.eye(3)), r"update: positions must have shape \(4, 3\)"),
        (lambda: Scene([1]), "must be Mesh objects"),
        (lambda: render(np.eye(3), np.eye(4), (4, 4)), "mesh must be a Mesh"),
        (lambda: render(QUAD, np.eye(3), (4, 4)), "matrix must have shape"),
        (lambda: render(QUAD, np.eye(4) * np.nan, (4, 4)), "finite"),
        (lambda: render(QUAD, np.eye(4), (0, 4)), "from 1 to 16384"),
        (lambda: render(QUAD, np.eye(4), (16385, 4)), "from 1 to 16384"),
        (lambda: render(QUAD, np.eye(4), 4), "two integers"),
        (lambda: render(QUAD, np.eye(4), (4, 4), np.eye(3)), "instances must have shape"),
        (lambda: render(QUAD, np.eye(4), (4, 4), cull=True), "cull must be"),
        (lambda: render(QUAD, np.eye(4), (4, 4), outputs=["tangent"]), "outputs must be among"),
        (lambda: render(QUAD, np.zeros((2**20, 4, 4)), (1, 1), np.zeros((2**20, 4, 4))), "at most"),
        (lambda: render(QUAD, np.eye(4), (4, 4)).save("nowhere/a.png"), "cannot write nowhere"),
        (lambda: render(QUAD, np.eye(4), (4, 4)).save("a.xyz"), "must end like an image"),
        (lambda: render(QUAD, np.eye(4), (4, 4)).linear_depth(2, 1), "smaller near"),
        (lambda: camera.look_at((0, 1, 0)), "up must not lie along"),
        (lambda: camera.perspective(60, 1, 0, 1), "0 < near < far"),
        (lambda: camera.orthographic(0, 0, 0, 1, 0, 1), "must differ"),
        (lambda: gpuraster.use_device("tpu"), "auto, cpu, cuda or cuda:N"),
    ],
)
def test_bad_input_gets_an_error_that_names_the_cause(call, message):
    with pytest.raises(gpuraster.Error, match=message):
        call()

"""Scenes of parts that move."""

import copy
import pickle
import sys

import numpy as np
import pytest
from support import INSIDE, assert_same_frames, outputs, pixels, scattered_instances, soup, window

import gpuraster
from gpuraster import Light, Mesh, Scene, camera, render
from gpuraster._models._shapes import knot
from gpuraster.api import irisgl as gl

SQUARE = Mesh([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [0, 1, 2, 0, 2, 3])
ROW = camera.orthographic(0, 4, 0, 1, -1, 1)  # of four pixels, with a square for each


def at(*columns):
    matrices = np.tile(np.eye(4), (len(columns), 1, 1))
    matrices[:, 0, 3] = columns
    return matrices


def parts_seen(scene, *more, **keywords):
    return render(scene, ROW, (4, 1), *more, **keywords).numpy().part[0].tolist()


def test_a_mesh_stands_in_a_scene_many_times_and_is_moved(device):
    empty = Mesh(np.zeros((0, 3)))
    scene = Scene([SQUARE, empty, SQUARE], at(3, 1, 0), ["a", "b", "c"])
    assert (scene.parts, scene.names) == ((SQUARE, empty, SQUARE), ("a", "b", "c"))
    before = render(scene, ROW, (4, 1))
    scene.update(transforms=at(1, 0, 2))
    assert parts_seen(scene) == [-1, 0, 2, -1]
    assert before.numpy().part.tolist() == [[2, -1, -1, 0]]
    assert (before.numpy().primitive // 2).tolist() == [[1, -1, -1, 0]]
    assert (scene.transforms == at(1, 0, 2)).all()
    assert parts_seen(SQUARE) == [0, -1, -1, -1]


def test_each_view_may_have_its_own_pose_and_instances(device):
    scene = Scene([SQUARE] * 2)
    scene.update([at(0, 1), at(2, 0)])
    frame = render(scene, [ROW] * 2, (4, 1), [at(0, 9), at(9, 1)]).numpy()
    assert frame.part[:, 0].tolist() == [[0, 1, -1, -1], [-1, 1, -1, 0]]
    assert frame.instance[:, 0].tolist() == [[0, 0, -1, -1], [-1, 1, -1, 1]]


def test_instances_act_after_the_parts_own_matrices(device):
    stretch = np.diag([2.0, 1, 1, 1])
    assert parts_seen(Scene([SQUARE], at(1)), stretch) == [-1, -1, 0, 0]
    window(4, 1)
    gl.loadmatrix(ROW.T)
    gl.cpack(9)
    gl.drawmesh(Scene([SQUARE, SQUARE], at(1, 5)), stretch)
    assert pixels().tolist() == [[0, 0, 9, 9]]


@pytest.mark.parametrize("way", ["directly", "in an object", "streamed"])
def test_drawmesh_puts_parts_where_they_stand(way, device):
    red = Mesh(SQUARE.positions, SQUARE.indices, (255, 0, 0, 0), stream=way == "streamed")
    scene = Scene([SQUARE, red, SQUARE], at(0, 1, 3))
    window(4, 1)
    gl.loadmatrix(ROW.T)
    gl.cpack(9)
    if way == "in an object":
        gl.makeobj(1), gl.drawmesh(scene), gl.closeobj()
        scene.update(at(2, 2, 2))
        gl.callobj(1)
    else:
        gl.drawmesh(scene)
    assert pixels().tolist() == [[9, 255, 0, 9]]


def test_instance_colors_multiply_instances_or_else_parts(device):
    gray = Mesh(SQUARE.positions, SQUARE.indices, (200, 100, 50))
    frame = render(gray, ROW, (4, 1), at(0, 2), instance_colors=[(1, 0.2, 0), (0.0, 1, 1)])
    assert frame.numpy().color[0, ::2].tolist() == [[200, 20, 0, 255], [0, 100, 50, 255]]
    colors = np.array([(1, 2, 3, 4), (5, 6, 7, 8)], "u1")
    frame = render(Scene([SQUARE] * 2, at(0, 1)), ROW, (4, 1), instance_colors=colors)
    assert (frame.numpy().color[0, :2] == colors).all()


@pytest.mark.parametrize("mirrors", [1, -1])
def test_meshes_are_world_copies_that_look_like_the_parts(mirrors):
    matrix = np.diag([0.5, mirrors, 2, 1]) @ camera.look_at((1, 2, 3))
    scene = Scene([shape := knot(60, 12), shape], [matrix, np.eye(4)])
    moved, unmoved = scene.meshes
    assert unmoved is shape
    assert np.allclose(
        moved.positions, shape.positions @ matrix[:3, :3].T + matrix[:3, 3], atol=1e-5
    )
    assert np.allclose(scene.bounds, Scene(scene.meshes).bounds, atol=1e-5)
    view, light = camera.fit(scene.bounds), Light(position=(3, 9, 9))
    a, b = (
        render(each, view, (90, 90), lighting=light).color for each in (scene, Scene(scene.meshes))
    )
    assert a.any()
    assert (np.abs(a.astype(int) - b) > 2).mean() < 0.002


def test_a_scene_follows_its_meshes_updates(device):
    mesh = Mesh(SQUARE.positions.copy(), SQUARE.indices)
    scene = Scene([SQUARE, mesh], at(0, 1))
    assert parts_seen(scene) == [0, 1, -1, -1]
    mesh.update(positions=mesh.positions + np.float32([2, 0, 0]))
    assert parts_seen(scene) == [0, -1, -1, 1]


def python_calls(work):
    calls = []
    sys.setprofile(lambda *event: calls.append(1))
    try:
        work()
    finally:
        sys.setprofile(None)
    return len(calls)


@pytest.mark.parametrize("through", ["render", "drawmesh"])
def test_a_frame_does_no_python_for_each_part(through):
    def calls(count):
        meshes = [Mesh(SQUARE.positions, SQUARE.indices) for _ in range(count)]
        scene, places = Scene(meshes), scattered_instances(count, 1)

        def frame():
            scene.update(places)
            if through == "render":
                meshes[0].update(colors=(9, 9, 9))
                render(scene, INSIDE, (8, 8), lighting=True, textures=True).part  # noqa: B018
            else:
                gl.drawmesh(scene), gl.finish()

        frame(), frame()
        return python_calls(frame)

    window(8, 8)
    assert calls(3000) < calls(30) + 100


def test_an_unchanged_scene_is_one_upload_and_moving_it_adds_only_the_matrices(simulator):
    import cupy

    places = scattered_instances(500, 1)
    scene = Scene([soup(0, 70), soup(1, 9)] * 250, places)

    def uploads(change):
        with simulator.recording() as record:
            scene.update(change)
            render(scene, INSIDE, (8, 8), lighting=True)
        return record.count("upload"), record.uploaded_bytes

    uploads(None), uploads(None)
    count, size = uploads(None)
    assert (count, size < 1000) == (1, True)
    assert uploads(places) == (2, size + places.nbytes)
    on_gpu = cupy.asarray(places[::-1])
    assert uploads(on_gpu) == (1, size)
    on_gpu[:] = 0
    assert_same_frames(
        render(scene, INSIDE, (20, 20)), render(Scene(scene.parts, places[::-1]), INSIDE, (20, 20))
    )


@pytest.mark.parametrize("twin", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_scene_that_was_drawn_can_be_copied(twin, device):
    scene = Scene([knot(40, 8)] * 2, scattered_instances(2, 1))
    frames = [render(scene, INSIDE, (20, 20)) for _ in range(2)]
    assert_same_frames(render(twin(scene), INSIDE, (20, 20)), frames[1])


def test_a_scene_may_hold_more_primitives_than_ids_can_number():
    scene = Scene([knot(1000, 50)] * 30_000, scattered_instances(30_000, 100))
    frame = render(scene, camera.fit([[-9] * 3, [9] * 3]), (20, 20))
    assert frame.part.max() > 25_000
    with pytest.raises(gpuraster.ArgumentError, match="primitive numbers at most"):
        outputs(frame)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Scene([SQUARE], at(0, 1)), r"transforms must have shape \(1, 4, 4\)"),
        (lambda: Scene([SQUARE]).update("here"), "transforms must be an array of numbers"),
        (lambda: Scene([SQUARE], names="a"), "names must be 1 strings"),
        (lambda: Scene([SQUARE], [at(0)] * 2).meshes, "a pose for each view"),
        (lambda: parts_seen(Scene([SQUARE], [at(0)] * 2)), "2 poses, and matrix 1 views"),
        (lambda: parts_seen(SQUARE, [at(0)] * 2), r"must have shape \(1, N, 4, 4\)"),
        (lambda: parts_seen(SQUARE, at(0, 1), instance_colors=[(1, 1, 1)]), "each instance"),
        (lambda: parts_seen(SQUARE, instance_colors=[(300, 1, 1)]), "from 0 to 255"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(gpuraster.Error, match=message):
        call()

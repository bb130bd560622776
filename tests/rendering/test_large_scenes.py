"""Culling, streaming, changing meshes, sharing arrays, and the bounds on memory."""

import tracemalloc

import numpy as np
import pytest
from support import (
    INSIDE,
    assert_same_frames,
    pixel_camera,
    pixels,
    scattered_instances,
    soup,
    window,
)

import gpuraster
from gpuraster import Mesh, Scene, camera, render
from gpuraster._models._shapes import knot
from gpuraster.api import irisgl as gl


@pytest.mark.parametrize("seed", range(6))
def test_culling_changes_neither_picture_nor_ids(device, seed, monkeypatch):
    random, shape = np.random.default_rng(seed), knot(200, 12)
    kind = ("triangles", "lines", "points")[seed % 3]
    mesh = Mesh(
        shape.positions + 10 ** (seed // 2), shape.indices.ravel(), shape.colors, primitive=kind
    )
    instances = scattered_instances(6, 2)
    views = [
        camera.fit(mesh.bounds, azimuth=random.uniform(0, 360), zoom=random.uniform(2, 9))
        for _ in range(3)
    ]
    culled = render(mesh, views, (48, 40), instances)
    monkeypatch.setattr(gpuraster._models._geometry, "attach_boxes", lambda *arguments: None)
    assert culled.numpy().color.any()
    mesh.update()
    assert_same_frames(culled, render(mesh, views, (48, 40), instances))


def test_a_billion_instanced_triangles_draw():
    mesh, instances = knot(1000, 50), scattered_instances(10_000, 40)
    frame = render(mesh, camera.fit([[-40] * 3, [40] * 3], zoom=12), (200, 200), instances)
    assert mesh.triangle_count * len(instances) == 10**9
    seen = np.unique(frame.instance)[1:]
    assert seen.max() > 9000
    alone = render(
        mesh, camera.fit([[-40] * 3, [40] * 3], zoom=12), (200, 200), instances[seen[-5:]]
    )
    last = frame.instance >= seen[-5]
    assert (alone.primitive[last] == frame.primitive[last]).all()


def test_ids_are_right_past_four_billion_primitives(device):
    mesh, instances = knot(1000, 50), np.tile(np.eye(4, dtype="f4"), (50_000, 1, 1))
    instances[:-1, 0, 3] = 100
    matrix = camera.fit(mesh.bounds)
    frame = render(mesh, matrix, (32, 32), instances).numpy()
    alone = render(mesh, matrix, (32, 32)).numpy()
    assert set(np.unique(frame.instance)) == {-1, 49_999}
    assert (frame.primitive == alone.primitive).all()
    assert (frame.color == alone.color).all()


def mapped(folder, name, array):
    np.save(folder / name, array)
    return np.load(folder / f"{name}.npy", mmap_mode="r")


@pytest.mark.parametrize("layout", ["local", "scattered", "points"])
def test_a_streamed_mesh_draws_like_a_resident_one(device, layout, tmp_path, monkeypatch):
    shape = knot(150, 10)
    arrays = {
        "positions": shape.positions.astype("f8"),
        "colors": shape.colors,
        "normals": shape.normals,
    }
    if layout != "points":
        order = np.random.default_rng(0).permutation(3000) if layout == "scattered" else slice(None)
        arrays["indices"] = shape.indices[order].astype("i8")
    kind = "points" if layout == "points" else "triangles"
    streamed = Mesh(
        **{name: mapped(tmp_path, name, a) for name, a in arrays.items()}, primitive=kind
    )
    views, instances = [INSIDE, camera.fit(shape.bounds)], scattered_instances(2, 0.3)

    def draw(mesh, **more):
        return render(Scene([soup(0, 20), mesh]), views, (50, 40), instances, lighting=True, **more)

    expected, shares = draw(Mesh(**arrays, primitive=kind)), []
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", "0.015")
    assert_same_frames(draw(streamed, progress=shares.append), expected)
    assert len(shares) > 5
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_a_streamed_mesh_blends_in_order(device, monkeypatch):
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", "0.05")
    mesh, results = soup(1, 900), []
    for stream in (False, True):
        window(40, 30)
        gl.loadmatrix(INSIDE.T)
        gl.blendfunction(gl.BF_SA, gl.BF_MSA)
        gl.drawmesh(
            Mesh(mesh.positions, colors=mesh.colors, stream=stream), scattered_instances(2, 0.1)
        )
        results.append(pixels())
    assert results[0].any()
    assert (results[0] == results[1]).all()


def test_update_moves_a_mesh_into_sight(device):
    positions = soup(2, 600).positions + np.float32([100, 0, 0])
    mesh = Mesh(positions)
    for _ in range(2):
        assert not render(mesh, INSIDE, (20, 20)).numpy().color.any()
    positions[:, 0] -= 100
    mesh.update()
    assert mesh.bounds[1, 0] < 20
    assert_same_frames(render(mesh, INSIDE, (20, 20)), render(Mesh(positions), INSIDE, (20, 20)))
    mesh.update(positions=positions[::-1], colors=(1.0, 0.0, 0.0))
    expected = Mesh(positions[::-1], colors=(1.0, 0.0, 0.0))
    assert_same_frames(render(mesh, INSIDE, (20, 20)), render(expected, INSIDE, (20, 20)))


class Foreign:
    """Another library's array: nothing but the DLPack protocol."""

    def __init__(self, array):
        self.array, self.streams = array, []

    def __dlpack_device__(self):
        return self.array.__dlpack_device__()

    def __dlpack__(self, **options):
        self.streams.append(options.get("stream"))
        return self.array.__dlpack__(**options)


def test_dlpack_arrays_go_in_and_out_without_a_copy(device):
    xp = np if device == "cpu" else __import__("cupy")

    def address(array):
        return array.ctypes.data if xp is np else array.data.ptr

    plain = soup(3, 50)
    given = [xp.asarray(a) for a in (plain.positions, np.arange(150, dtype="i4"), plain.colors)]
    mesh = Mesh(*map(Foreign, given))
    assert list(map(address, (mesh.positions, mesh.indices, mesh.colors))) == list(
        map(address, given)
    )
    frame = render(mesh, Foreign(xp.asarray(INSIDE)), (30, 30), Foreign(xp.eye(4)))
    assert_same_frames(frame, render(plain, INSIDE, (30, 30)))
    assert address(xp.from_dlpack(Foreign(frame.color))) == address(frame.color)
    assert address(frame.color) % 64 == 0


def test_each_frame_asks_the_owner_of_an_array_to_hand_it_over(cuda):
    import cupy

    positions = Foreign(cupy.asarray(soup(3, 50).positions))
    mesh = Mesh(positions)
    with cupy.cuda.Stream(non_blocking=True) as stream:
        render(mesh, INSIDE, (8, 8))
    assert positions.streams[-1] == stream.ptr


@pytest.mark.parametrize("size", [(16384, 9), (9, 16384)])
def test_the_longest_sides_are_drawn_to_their_ends(device, size):
    width, height = size
    corners = [
        (-0.5, -0.5, 0),
        (width - 0.5, -0.5, 0),
        (width - 0.5, height - 0.5, 0),
        (-0.5, height - 0.5, 0),
    ]
    frame = render(Mesh(corners, [0, 1, 2, 0, 2, 3]), pixel_camera(*size), size).numpy()
    y, x = np.mgrid[:height, :width]
    assert (frame.primitive[::-1] == ((2 * y + 1) * width > (2 * x + 1) * height)).all()


def test_the_largest_framebuffer_draws():
    frame = render(Mesh([(-1, -1, 0), (1, -1, 0), (1, 1, 0)]), np.eye(4), (16384, 16384))
    assert np.count_nonzero(frame.color.view(np.uint32)) == 16384 * 16385 // 2


@pytest.mark.parametrize("count", [10, 1000])
def test_memory_stays_within_the_budget_at_any_size(count, monkeypatch):
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", "1")
    mesh, instances = knot(500, 20), scattered_instances(count, 2)
    render(mesh, INSIDE, (8, 8))
    tracemalloc.start()
    render(mesh, INSIDE, (256, 256), instances)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= 2**20 + 256 * 256 * 12 + instances.nbytes + 6 * 20_000 + 50_000

"""Skipping what cannot show changes no output, and makes the work follow what does show."""

import numpy as np
import pytest
from support import (
    INSIDE,
    OUTPUTS,
    assert_same_frames,
    depths,
    outputs,
    pixels,
    scattered_instances,
    soup,
    window,
)

from gpuraster import Mesh, Scene, camera, render
from gpuraster._models._shapes import knot
from gpuraster._pipeline import _batch, _paths, _trees
from gpuraster._pipeline._race import Race
from gpuraster.api import irisgl as gl
from gpuraster.api import opengl
from gpuraster.api.opengl import GL
from gpuraster.kernels._selection import current_device

KINDS = ("triangles", "lines", "points")


@pytest.fixture
def both_ways(monkeypatch):
    """Makes a drawing with trees from its first frame on, and then with none."""

    def compare(draw):
        walks, device = [], current_device()
        with monkeypatch.context() as patch:
            patch.setattr(_paths, "PIXELS_PER_PRIMITIVE", 2**40)
            for name in ("LEAST_WORK", "PRIMITIVES_PER_PIXEL", "COPIES_THAT_PAY"):
                patch.setattr(_trees, name, 0)
            walk = device.draw_trees
            patch.setattr(device, "draw_trees", lambda *given: (walks.append(1), walk(*given)))
            found = draw()
            assert walks
            patch.setattr(_trees, "LEAST_WORK", 2**60)
            walks.clear()
            expected = draw()
            assert not walks
        assert expected[0].any()
        for number, (a, b) in enumerate(zip(found, expected, strict=True)):
            assert a.tobytes() == b.tobytes(), f"array {number} differs in {(a != b).sum()} places"

    return compare


def all_outputs(*arguments, **keywords):
    return list(outputs(render(*arguments, outputs=OUTPUTS, **keywords)).values())


def shuffled(seed, rings=100, kind="triangles", scale=1.0):
    shape, random = knot(rings, 9), np.random.default_rng(seed)
    indices = shape.indices[random.permutation(len(shape.indices)), : 3 - KINDS.index(kind)]
    return Mesh(shape.positions * np.float32(scale), indices, shape.colors, primitive=kind)


def turned(random, count, spread):
    matrices = np.tile(np.eye(4), (count, 1, 1))
    matrices[:, :3, :3] = np.linalg.qr(random.normal(size=(count, 3, 3)))[0]
    matrices[:, :3, :3] *= 10 ** random.uniform(-1.5, 0, (count, 1, 3))
    matrices[:, :3, 3] = random.uniform(-spread, spread, (count, 3))
    return matrices


def any_view(random, scale=1.0):
    eye = random.normal(size=3) * 10 ** random.uniform(-0.5, 1.3)
    near = 10 ** random.uniform(-4, 0)
    lens = camera.perspective(
        random.uniform(10, 120), 1.3, near * scale, random.uniform(5, 50) * scale
    )
    if random.random() < 0.25:
        lens = camera.orthographic(*scale * np.array([-5, 5, -4, 4, 0, 30]))
    return lens @ camera.look_at(eye * scale)


@pytest.mark.parametrize("seed", range(12))
def test_camera_cuts_and_moved_parts_give_what_drawing_everything_does(seed, device, both_ways):
    def draw():
        random, arrays = np.random.default_rng(seed), []
        mesh = shuffled(seed, kind=KINDS[seed % 6 // 2 * (seed % 2)])
        scene = Scene([mesh, soup(seed, 20), mesh, soup(seed, 600, reach=1), mesh])
        for _ in range(3):
            scene.update(turned(random, 5, 2))
            views, cull = [any_view(random), any_view(random)], (None, "back")[seed % 2]
            arrays += all_outputs(scene, views, (70, 50), turned(random, 3, 2), cull=cull)
        return [np.stack(arrays[:: len(OUTPUTS)]), *arrays]

    both_ways(draw)


@pytest.mark.parametrize("seed", range(40))
def test_triangles_far_smaller_than_a_pixel_win_the_same_pixels(seed, both_ways):
    def draw():
        random = np.random.default_rng(seed)
        mesh = shuffled(seed, 4500 if seed % 8 else 9000, KINDS[seed % 10 // 8 * (1 + seed % 2)])
        lens = camera.perspective(random.uniform(2, 60), 1, 10 ** random.uniform(-3, 0), 1e3)
        views = [lens @ camera.look_at(random.normal(size=3) * 12) for _ in range(2)]
        return all_outputs(mesh, views, (300, 140), turned(random, 30 + seed % 3, 3))

    both_ways(draw)


def test_a_walk_may_have_more_boxes_open_than_it_has_room_for(both_ways):
    def draw():
        # Needles that point at the eye, so that every box is as near as every other.
        random = np.random.default_rng(0)
        across = random.uniform(-1, 1, (2**20, 1, 2)) + random.uniform(0, 0.004, (2**20, 3, 2))
        corners = np.dstack([across, -np.ones((2**20, 3))]) * np.array([[1], [2], [2]])
        mesh = Mesh(corners.reshape(-1, 3).astype("f4"))
        return all_outputs(mesh, camera.perspective(90, 1, 0.5, 3), (30, 30))

    both_ways(draw)


@pytest.mark.parametrize("scale", [1e-29, 1e-12, 1e12, 1e28])
def test_huge_and_tiny_scales(scale, device, both_ways):
    def draw():
        random = np.random.default_rng(1)
        views = [any_view(random, scale) for _ in range(6)]
        return all_outputs(shuffled(0, scale=scale), views, (50, 40))

    both_ways(draw)


@pytest.mark.parametrize("tilt", [0, 0.4])
def test_coplanar_copies_tie_as_they_would_in_order(tilt, device, both_ways):
    def draw():
        corners = soup(0, 1500, reach=1).positions * np.float32([1, 1, 0])
        view = camera.perspective(60, 1, 0.5, 9) @ camera.look_at((tilt, 0, 3))
        return all_outputs(Scene([Mesh(corners)] * 2), view, (64, 64), [np.eye(4)] * 3)

    both_ways(draw)


def test_strays_and_vertices_that_are_not_finite(device, both_ways):
    def draw():
        positions = soup(0, 3000, reach=0.5).positions.copy()
        positions[:900:7, 0], positions[1000:1300] = np.nan, np.inf
        positions[2000:2100:9, 1], positions[2200:2300:9, 1] = 3e38, -3e38
        positions[2400:2500:9, 2] = -1e9
        return all_outputs(Mesh(positions), INSIDE, (60, 50))

    both_ways(draw)


def test_a_small_budget_only_splits_the_work(device, both_ways, monkeypatch):
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", "0.07")
    view = camera.fit([[-60] * 3, [60] * 3])
    count = 1500 if device == "cpu" else 300
    both_ways(lambda: all_outputs(shuffled(0, 30), view, (40, 30), scattered_instances(count, 50)))


@pytest.mark.parametrize("function", ["ZF_LESS", "ZF_LEQUAL", "ZF_GREATER", "ZF_GEQUAL"])
@pytest.mark.parametrize("way", ["drawmesh", "object"])
def test_iris_gl_under_each_z_function(function, way, device, both_ways):
    def draw():
        mesh = shuffled(0)
        window(70, 50)
        gl.zbuffer(True)
        gl.czclear(0, 0)
        gl.zfunction(getattr(gl, function))
        gl.subpixel("EQUAL" in function)
        gl.scrmask(5, 60, 3, 44)
        gl.pntsize(2)
        gl.loadmatrix(camera.fit(mesh.bounds, zoom=1.5).T)
        gl.makeobj(1)
        gl.bgntmesh()
        gl.vertices(mesh.positions, mesh.colors)
        gl.endtmesh()
        gl.drawmesh(Mesh(mesh.positions * 1.1, primitive="points"))
        gl.closeobj()
        for color in (0xFF, 0xFF00):
            gl.cpack(color)
            gl.callobj(1) if way == "object" else gl.drawmesh(Mesh(mesh.positions, mesh.indices))
        return [pixels(), depths()]

    both_ways(draw)


def test_opengl_buffers(device, both_ways):
    def draw():
        mesh = shuffled(0, 600)
        with opengl.offscreen(70, 50):
            GL.glEnable(GL.GL_DEPTH_TEST)
            GL.glLoadMatrixd(camera.fit(mesh.bounds).T)
            GL.glBindBuffer(GL.GL_ARRAY_BUFFER, 1)
            GL.glBufferData(GL.GL_ARRAY_BUFFER, mesh.positions[mesh.indices], GL.GL_STATIC_DRAW)
            GL.glEnableClientState(GL.GL_VERTEX_ARRAY)
            GL.glVertexPointer(3, GL.GL_FLOAT, 0, None)
            GL.glDrawArrays(GL.GL_TRIANGLES, 0, mesh.indices.size)
            return [GL.glReadPixelsf(0, 0, 70, 50, GL.GL_DEPTH_COMPONENT)]

    both_ways(draw)


@pytest.fixture
def grown(monkeypatch):
    """The bytes of each tree that is built."""
    sizes, grow = [], _trees._grown

    def watched(*given):
        sizes.append((memory := grow(*given)).nbytes)
        return memory

    monkeypatch.setattr(_trees, "_grown", watched)
    return sizes


def test_only_a_mesh_that_stays_gets_a_tree_of_at_most_six_bytes_a_primitive(grown):
    mesh = knot(6000, 50)
    view = camera.fit(mesh.bounds)
    render(mesh, view, (64, 64), antialias=2)
    assert not grown
    for _ in range(3):
        mesh.update(positions=mesh.positions * 0.99)
        render(mesh, view, (64, 64)), render(mesh, view, (64, 64))
    assert not grown
    still = Mesh(mesh.positions, mesh.indices)
    for _ in range(3):
        still.update(colors=(0.5, 0.5, 0.5))
        render(still, view, (64, 64))
    assert len(grown) == 1
    assert grown[0] < 5.9 * still.primitive_count  # the clusters' boxes take 0.1


def row_of_copies(count):
    instances = np.tile(np.eye(4, dtype="f4"), (count, 1, 1))
    instances[:, 2, 3] = -np.linspace(0, 50, count)
    return instances


def test_hidden_copies_cost_the_gpu_little_and_no_launch_or_wait(simulator):
    wall = Mesh([(-9, -9, 4), (30, -9, 4), (-9, 30, 4)])
    mesh, records = knot(400, 24), []
    view = camera.perspective(40, 1, 1, 100) @ camera.look_at((0, 0, 9))
    for count in (64, 64, 640):
        scene = Scene([wall, *[mesh] * count], np.vstack([[np.eye(4)], row_of_copies(count)]))
        with simulator.recording() as record:
            assert (render(scene, view, (64, 64), outputs=["part"]).numpy().part == 0).all()
        records.append(record)
    _, few, many = records
    assert many.count("launch") == few.count("launch")
    assert many.count("host-wait") == few.count("host-wait") == 1
    # Rejecting the triangles themselves would take six instructions for each.
    assert many.total("instructions") < 640 * mesh.primitive_count / 2


def test_large_triangles_in_a_tree_are_shared_out(simulator, both_ways):
    def draw():
        specks = soup(0, 600, reach=0.01).positions / 3
        covering = np.tile([(-1, -1, 0), (3, -1, 0), (-1, 3, 0)], (16, 1))
        with simulator.recording() as record:
            arrays = all_outputs(Mesh(np.vstack([specks, covering])), np.eye(4), (1024, 512))
        work = record.kernels.get("trees_large") or record.kernels["opaque_large"]
        assert work.busiest_block < work.instructions / 12
        return arrays

    both_ways(draw)


def test_one_call_draws_a_trillion_triangles():
    mesh, instances = knot(10_000, 50), scattered_instances(1_000_000, 300)
    view = camera.fit([[-300] * 3, [300] * 3], zoom=6)
    names = ["primitive", "instance", "depth"]
    frame = render(mesh, view, (48, 48), instances, outputs=names)
    assert mesh.triangle_count * len(instances) == 10**12
    seen = np.unique(frame.instance[frame.instance >= 0])
    assert seen.min() < 50_000 and seen.max() > 950_000
    alone = render(mesh, view, (48, 48), instances[seen], outputs=names)
    assert (alone.primitive == frame.primitive).all()
    assert (alone.depth == frame.depth).all()
    assert (seen[alone.instance] == frame.instance)[frame.instance >= 0].all()


@pytest.mark.parametrize("packets", [25, 70, 250])
def test_a_frame_in_several_segments_is_the_same_frame(packets, device, monkeypatch):
    meshes = [soup(0, 300), soup(1, 600), Mesh(soup(0, 300).positions, stream=True), soup(2, 40)]
    poses = turned(np.random.default_rng(0), 12, 0.1).reshape(3, 4, 4, 4)
    poses[:, 2] = poses[:, 0]
    scene = Scene(meshes)
    scene.update(poses)
    instances = scattered_instances(3, 0.2)[[0, 1, 0]]

    def draw():
        colors = np.eye(3) / 2 + 0.5
        return render(scene, [INSIDE] * 3, (30, 20), instances, instance_colors=colors)

    whole = draw()
    monkeypatch.setattr(_batch, "MAX_PACKETS", packets)
    assert_same_frames(split := draw(), whole)
    assert split.numpy().linear_depth().tobytes() == whole.numpy().linear_depth().tobytes()


def test_a_streamed_mesh_uploads_only_the_chunks_that_may_show(simulator, monkeypatch):
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", "0.04")
    # Forty slabs: the first twenty side by side, and the others behind the first.
    slab = np.vstack([[(-2, -2, 0), (5, -2, 0), (-2, 5, 0)], soup(0, 255, reach=0.1).positions / 9])
    places = [(20 * k, 0, 0) for k in range(20)] + [(0, 0, -1 - k) for k in range(20)]
    positions = np.concatenate([slab + place for place in places[::-1]], dtype="f4")
    mesh, view = Mesh(positions, stream=True), camera.orthographic(-1, 1, -1, 1, -1, 30)
    render(mesh, view, (16, 16))
    with simulator.recording() as record:
        frame = render(mesh, view, (16, 16), outputs=OUTPUTS)
    assert record.uploaded_bytes < positions.nbytes / 20
    assert_same_frames(frame, render(Mesh(positions), view, (16, 16)))

    window(16, 16)
    gl.loadmatrix(view.T)
    gl.cpack(7)
    with simulator.recording() as record:
        gl.drawmesh(mesh)
    assert positions.nbytes / 2 < record.uploaded_bytes < 0.6 * positions.nbytes
    assert (pixels() == 7).all()


def test_the_faster_way_is_taken_and_the_other_is_tried_now_and_then():
    taken, seconds = [], {"plain": 1, "walk": 2}

    class Clock:
        def timed(self, work):
            work()
            return lambda length=seconds[taken[-1]]: length

    def frames(count, has_tree=True):
        taken.clear()
        walk = (lambda: taken.append("walk")) if has_tree else None
        for _ in range(count):
            race.run(Clock(), lambda: taken.append("plain"), walk)
        return taken.count("walk")

    race = Race()
    assert frames(1, has_tree=False) == 0
    assert frames(200) == 3
    seconds["walk"] = 0.1
    assert frames(200) > 100

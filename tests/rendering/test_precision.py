"""Far-off coordinates, linear depth, and arrays of doubles."""

import numpy as np
import pytest
from support import pixels, window

import gpuraster
from gpuraster import Light, Mesh, Scene, camera, render
from gpuraster._models._shapes import knot
from gpuraster.api import irisgl as gl

SURVEY = np.array([500_000.3, 5_400_000.7, 100.0])
SHAPE = knot(150, 10)
LENS = camera.perspective(45, 1, 1, 100)
QUAD = np.array([[-1.0, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])
FACES = np.array([[0, 1, 2], [0, 2, 3]])


def moved_to(place):
    matrix = np.eye(4)
    matrix[:3, 3] = place
    return matrix


def view_of(place):
    return LENS @ camera.look_at(place + (0, 0, 9), place)


def mesh_at(place, **keywords):
    return Mesh(SHAPE.positions + place, SHAPE.indices, SHAPE.colors, SHAPE.normals, **keywords)


def from_a_file(place, folder, suffix):
    rows = "".join(f"{x!r} {y!r} {z!r}\n" for x, y, z in (SHAPE.positions + place).tolist())
    counts = len(SHAPE.positions), len(SHAPE.indices)
    faces = "".join(f"3 {a} {b} {c}\n" for a, b, c in SHAPE.indices)
    text = {
        "obj": "".join(f"v {row}\n" for row in rows.splitlines())
        + "".join(f"f {a} {b} {c}\n" for a, b, c in SHAPE.indices + 1),
        "off": "OFF\n{} {} 0\n".format(*counts) + rows + faces,
        "ply": f"ply\nformat ascii 1.0\nelement vertex {counts[0]}\n"
        + "".join(f"property double {axis}\n" for axis in "xyz")
        + f"element face {counts[1]}\nproperty list uchar int vertex_indices\nend_header\n"
        + rows
        + faces,
    }
    (folder / f"model.{suffix}").write_text(text[suffix])
    return gpuraster.load(folder / f"model.{suffix}")


def mapped(place, folder):
    np.save(path := folder / f"{place[0]}.npy", SHAPE.positions + place)
    return Mesh(np.load(path, mmap_mode="r"), SHAPE.indices, stream=True)


HERE = np.zeros(3)
# Each gives a model, and its instances.
WAYS = {
    "doubles": lambda place, _: (mesh_at(place), None),
    "instanced doubles": lambda place, _: (mesh_at(place), [moved_to((1, 0, 0)), np.eye(4)]),
    "a placed part": lambda place, _: (Scene([mesh_at(HERE)], [moved_to(place)]), None),
    "an instance": lambda place, _: (mesh_at(HERE), [moved_to(place), moved_to(-place + 99)]),
    "beside a part at the origin": lambda place, _: (
        Scene([mesh_at(HERE + 50), mesh_at(place)]),
        None,
    ),
    "a mapped file": lambda place, folder: (mapped(place, folder), None),
    **{
        suffix: lambda place, folder, suffix=suffix: (from_a_file(place, folder, suffix), None)
        for suffix in ("obj", "off", "ply")
    },
}


def assert_alike(far, near):
    assert near.any()
    assert (np.abs(far.astype(int) - near) > 2).mean() < 0.003


@pytest.mark.parametrize("way", WAYS)
def test_a_survey_looks_as_it_does_at_the_origin(way, device, tmp_path):
    def pictures(place):
        (model, instances), light = WAYS[way](place, tmp_path), Light(position=place + (1, 1, 3))
        frame = render(model, view_of(place), (80, 80), instances, lighting=light).numpy()
        window(80, 80)
        gl.zbuffer(True)
        gl.czclear(0, 0x7FFFFF)
        gl.subpixel(True)
        gl.cpack(0xFFFFFF)
        gl.loadmatrix(view_of(place).T)
        gl.makeobj(1), gl.drawmesh(model, instances), gl.closeobj()
        gl.callobj(1) if device == "cpu" else gl.drawmesh(model, instances)
        return frame.color, pixels().view("u1"), 1000 * frame.linear_depth(empty=0)

    for far, near in zip(pictures(SURVEY), pictures(HERE)):
        assert_alike(far, near)


def test_a_surveys_positions_and_bounds_stay_in_its_own_coordinates():
    mesh = mesh_at(SURVEY)
    assert (mesh.positions == SHAPE.positions + SURVEY).all()
    assert np.allclose(mesh.bounds - SURVEY, SHAPE.bounds, atol=1e-6)
    assert mesh_at(HERE).positions.dtype == np.float32


@pytest.mark.parametrize(("near", "far"), [(0.05, 1e4), (1e-3, 1e9), (400, 600)])
@pytest.mark.parametrize("planes", ["read", "given"])
def test_linear_depth_is_as_exact_as_a_float_for_any_planes(near, far, planes, device):
    wall = QUAD * 200
    wall[:, 2] = 500 + 0.01 * wall[:, 0]
    matrix = camera.from_intrinsics([[60, 0, 15.5], [0, 60, 11.5], [0, 0, 1]], (32, 24), near, far)
    frame = render(Mesh(wall, FACES), matrix, (32, 24)).numpy()
    found = frame.linear_depth(near, far) if planes == "given" else frame.linear_depth()
    expected = 500 / (1 - 0.01 * (np.arange(32) - 15.5) / 60)
    assert np.abs(found - expected).max() < 3e-4


def test_linear_depth_under_a_deep_orthographic_view(device):
    matrix = camera.orthographic(-1, 1, -1, 1, -1e6, 1e6)
    frame = render(Mesh(QUAD - (0, 0, 1.2345), FACES), matrix, (4, 4)).numpy()
    assert np.allclose(frame.linear_depth(-1e6), 1.2345, atol=1e-6)


def covered(mesh):
    return int((render(mesh, np.eye(4), (8, 8)).numpy().primitive >= 0).sum())


@pytest.mark.parametrize("dtype", ["f8", "f2", ">f4"])
def test_update_sees_changes_in_the_given_array_and_in_the_converted_one(dtype, device):
    positions, faces = QUAD.astype(dtype), FACES.astype("i8")
    mesh = Mesh(positions, faces)
    converted = mesh.positions
    assert covered(mesh) == 64
    positions *= 0.5
    mesh.update()
    assert covered(mesh) == 16
    converted *= 0.5
    mesh.update()
    assert covered(mesh) == 4
    faces[1] = 0
    mesh.update()
    assert covered(mesh) < 4

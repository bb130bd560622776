"""Model files as people save them."""

import struct

import numpy as np
import pytest
import trimesh
from model_files import FACES, POINTS, TRIANGLES, gltf
from support import pixel_camera

import gpuraster
from gpuraster import load, render

VERTEX_LINES = "".join(f"{x} {y} {z}\n" for x, y, z in POINTS)
FACE_LINES = "".join(f"{len(face)} {' '.join(map(str, face))}\n" for face in FACES)

OBJ = (
    "# caf\xe9\n"
    + "".join(f"v {line}\n" for line in VERTEX_LINES.splitlines())
    + "f 1 2 3 4 5 6\nf 7 8 9\n"
)
OFF = f"OFF\n# caf\xe9\n9 2 0\n{VERTEX_LINES}{FACE_LINES}"
PLY_HEADER = (
    "ply\nformat {} 1.0\ncomment caf\xe9\nelement vertex 9\nproperty float x\nproperty float y\n"
    "property float z\nelement face 2\nproperty list uchar int vertex_indices\nend_header\n"
)
PLY = PLY_HEADER.format("ascii") + VERTEX_LINES + FACE_LINES
STL = "solid caf\xe9 vertex\n{}endsolid\n".format(
    "".join(
        "facet normal 0 0 1\nouter loop\n{}endloop\nendfacet\n".format(
            "".join("vertex {} {} {}\n".format(*POINTS[i]) for i in triangle)
        )
        for triangle in TRIANGLES
    )
)


def binary_ply(order):
    name = {"<": "binary_little_endian", ">": "binary_big_endian"}[order]
    faces = b"".join(struct.pack(f"{order}B{len(face)}i", len(face), *face) for face in FACES)
    return (
        PLY_HEADER.format(name).encode("cp1252") + np.array(POINTS, f"{order}f4").tobytes() + faces
    )


def exported(kind):
    return trimesh.Trimesh(POINTS, TRIANGLES, process=False).export(file_type=kind)


@pytest.fixture
def opened(tmp_path):
    def opened(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load(tmp_path / name)

    return opened


def picture(scene):
    return render(scene, pixel_camera(8, 8), (8, 8)).color[::-1]


def assert_is_the_sample(scene):
    y, x = np.mgrid[:8, :8]
    expected = ((x < 6) & (y < 2)) | ((x < 2) & (y < 6)) | ((x >= 4) & (y >= 4) & (x + y < 10))
    assert scene.triangle_count == 5
    assert (picture(scene).any(axis=2) == expected).all()


SAVINGS = {
    "clean": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blank lines and indents": lambda text: text.replace("\n", " \n\n  ").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}
TEXTS = {"a.obj": OBJ, "A.PLY": PLY, "a.Off": OFF, "A.STL": STL, "a.gltf": gltf()}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", TEXTS)
def test_text_draws_the_same_however_it_is_saved(opened, name, saving):

    assert_is_the_sample(opened(name, SAVINGS[saving](TEXTS[name])))


BINARIES = {
    "little.ply": binary_ply("<"),
    "big.ply": binary_ply(">") + b"\n",
    "uniform.ply": exported("ply"),
    "a.stl": exported("stl"),
    "solid.stl": b"solid" + exported("stl")[5:] + b"\0\0",
    "a.GLB": exported("glb"),
}


@pytest.mark.parametrize("name", BINARIES)
def test_binary_files_draw_the_same(opened, name):
    assert_is_the_sample(opened(name, BINARIES[name]))


def test_negative_obj_indices_count_back_from_their_own_line(opened):
    lines = [f"v {line}" for line in VERTEX_LINES.splitlines()]
    text = [
        *lines[:6],
        "vn 0 0 1",
        "f -6//-1 -5//1 -4//1 \\",
        "-3//1 -2//1 -1//1 # L",
        *lines[6:],
        "vt 0 0",
        "f -3/1 -2/1/1 -1",
    ]
    assert_is_the_sample(opened("a.obj", "\n".join(text)))


def test_obj_lines_and_points_stay_lines_and_points(opened):
    scene = opened("a.obj", "v 0 0 0\nv 3 0 0\nv 3 2 0\nv 6 6 0\nl 1 2 3\np 4\n")
    assert [(mesh.primitive, mesh.primitive_count) for mesh in scene.meshes] == [
        ("lines", 2),
        ("points", 1),
    ]
    assert np.argwhere(picture(scene).any(axis=2)).tolist() == [
        [0, 0],
        [0, 1],
        [0, 2],
        [0, 3],
        [1, 3],
        [6, 6],
    ]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.obj", "v 1 2 0 1 0 0.2\n"),
        ("a.obj", "v 1 2 0 255 0 51\n"),
        ("a.off", "COFF 1 0 0\n1 2 0 255 0 51 255\n"),
        (
            "a.ply",
            "ply\nformat ascii 1.0\nelement vertex 1\n"
            + "".join(
                f"property {p}\n"
                for p in ("float x", "float y", "float z", "uchar red", "uchar green", "uchar blue")
            )
            + "element face 0\nend_header\n1 2 0 255 0 51\n",
        ),
    ],
)
def test_a_point_cloud_draws_as_points(opened, name, text):
    drawn = picture(opened(name, text))
    assert drawn[2, 1].tolist() == [255, 0, 51, 255]
    assert np.count_nonzero(drawn.any(axis=2)) == 1


def test_faces_keep_their_own_colours(opened):
    drawn = picture(
        opened("a.off", f"OFF\n9 2 0\n{VERTEX_LINES}6 0 1 2 3 4 5 1 0 0\n3 6 7 8 0 0 1\n")
    )
    assert (drawn[0, 0].tolist(), drawn[4, 4].tolist()) == ([255, 0, 0, 255], [0, 0, 255, 255])


def test_obj_materials_colour_faces_and_keep_their_order(opened, tmp_path):
    (tmp_path / "Caf\xe9 1.MTL").write_text(
        "newmtl r\xf6d\nKd 1 0 0\nnewmtl b\nKd 0 0 1\n", "utf-16"
    )
    text = OBJ.replace("f 1", "mtllib C:\\art\\caf\xe9 1.mtl\nusemtl r\xf6d\nf 1").replace(
        "f 7", "usemtl b\nf 7"
    )
    frame = render(opened("a.obj", text.encode("cp1252")), pixel_camera(8, 8), (8, 8))
    assert (frame.color[7, 0].tolist(), frame.color[3, 4].tolist()) == (
        [255, 0, 0, 255],
        [0, 0, 255, 255],
    )
    assert frame.primitive[3, 4] == 4


def test_a_missing_material_file_is_a_warning(opened):
    with pytest.warns(UserWarning, match="'gone.mtl' is missing"):
        assert_is_the_sample(opened("a.obj", "mtllib gone.mtl\nusemtl a\n" + OBJ))


@pytest.mark.parametrize(
    ("mode", "primitive", "expected"),
    [
        (0, "points", [[4], [5], [0], [1]]),
        (1, "lines", [[4, 5], [0, 1]]),
        (2, "lines", [[4, 5], [5, 0], [0, 1], [1, 4]]),
        (3, "lines", [[4, 5], [5, 0], [0, 1]]),
        (5, "triangles", [[4, 5, 0], [0, 5, 1]]),
        (6, "triangles", [[4, 5, 0], [4, 0, 1]]),
    ],
)
def test_every_gltf_mode_is_read_and_placed(opened, mode, primitive, expected):
    (mesh,) = opened("a.gltf", gltf(mode, [4, 5, 0, 1], translation=[0, 0, 3])).meshes
    assert (mesh.primitive, mesh.indices.tolist()) == (primitive, expected)
    assert (mesh.positions[:, 2] == 3).all()


def test_a_model_cannot_name_a_file_outside_its_folder(tmp_path):
    (tmp_path / "secret.bin").write_bytes(bytes(200))
    (tmp_path / "in").mkdir()
    (tmp_path / "in/link.bin").symlink_to(tmp_path / "secret.bin")
    for uri in ("../secret.bin", str(tmp_path / "secret.bin"), "link.bin"):
        (tmp_path / "in/a.gltf").write_text(gltf(uri=uri))
        with pytest.raises(gpuraster.FileError, match="not in its folder"):
            load(tmp_path / "in/a.gltf")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.obj", "", "empty"),
        ("a.obj", "<html>Not found</html>", "no OBJ geometry"),
        ("a.obj", "v 1,5 2 3\n", "'1,5', which is not a number"),
        ("a.obj", "v 1 2 3\nf 1 2 3\n", "refers to vertex 2, but has 1"),
        ("a.off", OFF[:-20], "truncated"),
        ("a.off", OFF[:-3], "truncated"),
        ("a.off", "OFF\n99999999999 1 0\n", "truncated"),
        ("a.off", OBJ, "does not begin with OFF"),
        ("a.ply", PLY[:-30], "truncated"),
        ("a.ply", PLY[:-3], "truncated"),
        ("a.ply", PLY[:60], "whole PLY header"),
        ("a.ply", PLY.replace("float x", "float my x"), "bad line: 'property float my x'"),
        ("a.ply", PLY.replace("float x", "real x"), "bad line: 'property real x'"),
        ("a.ply", PLY.replace("vertex 9", "vertex nine"), "bad line: 'element vertex nine'"),
        ("a.ply", binary_ply("<")[:-3], "truncated"),
        ("a.ply", exported("ply")[:-3], "truncated"),
        ("a.ply", binary_ply("<").replace(b"vertex 9", b"vertex 99999999999"), "truncated"),
        ("a.stl", STL[:-40], "truncated"),
        ("a.stl", exported("stl")[:-3], "truncated"),
        ("a.glb", exported("glb")[:-9], "truncated"),
        ("a.gltf", gltf()[:-9], "truncated"),
        ("a.gltf", gltf(indices=[0, 1, 9]), "refers to vertex 9"),
        ("a.fbx", "x", "must end in one of"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "binary",
)
def test_a_bad_file_gets_one_line_with_its_name_and_the_cause(opened, name, content, cause):
    with pytest.raises(gpuraster.FileError, match=cause) as raised:
        opened(name, content)
    assert name in str(raised.value)
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize("name", [*TEXTS, *BINARIES])
@pytest.mark.filterwarnings("ignore")
def test_a_damaged_file_loads_or_raises_file_error(opened, name):
    random, refused = np.random.default_rng(0), 0
    original = np.frombuffer(BINARIES.get(name) or TEXTS[name].encode(), np.uint8)
    for _ in range(100):
        damaged = original.copy()
        damaged[random.integers(len(damaged), size=3)] = random.choice(list(b"\0\xff\n -9/e"), 3)
        try:
            picture(opened(name, damaged.tobytes()))
        except gpuraster.FileError:
            refused += 1
    assert refused


@pytest.mark.parametrize(
    ("content", "cause"),
    [(OBJ[:-3], "fewer than 3 corners"), ("v 1 2 3\nv 1 2", "too few numbers")],
    ids=["face", "vertex"],
)
def test_one_odd_record_is_named_and_spoils_nothing(opened, content, cause):
    with pytest.warns(UserWarning, match=cause):
        assert opened("a.obj", content).primitive_count >= 1

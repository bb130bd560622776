"""glTF's core, exporters' OBJ and PLY, point clouds, and files that are larger than memory."""

import base64
import gzip
import io
import json

import numpy as np
import pytest
from PIL import Image
from support import pixel_camera, python, require

import gpuraster
from gpuraster import load, render

CORNERS = np.array([(-0.5, -0.5, 0), (7.5, -0.5, 0), (7.5, 7.5, 0), (-0.5, 7.5, 0)], "f4")
FACES = np.array([0, 1, 2, 0, 2, 3], "u2")
PLACES = np.array([(0, 1), (1, 1), (1, 0), (0, 0)], "f4")
QUARTERS = np.array([[(255, 0, 0, 255), (0, 255, 0, 255)], [(0, 0, 255, 255), (9, 9, 9, 0)]], "u1")
TYPES = {"i1": 5120, "u1": 5121, "i2": 5122, "u2": 5123, "u4": 5125, "f4": 5126}


def png(pixels):
    Image.fromarray(pixels).save(file := io.BytesIO(), "png")
    return file.getvalue()


def uri(data):
    return f"data:;base64,{base64.b64encode(data).decode()}"


class Gltf:
    """A square, to which a test adds."""

    def __init__(self, folder):
        self.path, self.primitive, self.node = folder / "a.gltf", {}, {"mesh": 0}
        self.json = {
            "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [self.node],
            "meshes": [{"primitives": [self.primitive]}], "accessors": [], "bufferViews": [],
            "buffers": [], "images": [{"uri": uri(png(QUARTERS))}],
            "samplers": [{"magFilter": 9728, "minFilter": 9728}],
            "textures": [{"source": 0, "sampler": 0}],
        }  # fmt: skip
        self.attributes = {"POSITION": self.accessor(CORNERS)}
        self.primitive |= {"attributes": self.attributes, "indices": self.accessor(FACES)}

    def add(self, kind, item):
        self.json.setdefault(kind, []).append(item)
        return len(self.json[kind]) - 1

    def view(self, data, **more):
        buffer = self.add("buffers", {"uri": uri(data), "byteLength": len(data)})
        return self.add("bufferViews", {"buffer": buffer, "byteLength": len(data), **more})

    def accessor(self, array, **more):
        width = array[0].size
        kind = {1: "SCALAR", 16: "MAT4"}.get(width, f"VEC{width}")
        own = {"componentType": TYPES[array.dtype.str[1:]], "count": len(array), "type": kind}
        return self.add("accessors", own | {"bufferView": self.view(array.tobytes())} | more)

    def material(self, base=(), **fields):
        self.primitive["material"] = self.add(
            "materials", {"pbrMetallicRoughness": dict(base), **fields}
        )

    def load(self):
        self.path.write_text(json.dumps(self.json))
        return load(self.path)


@pytest.fixture
def gltf(tmp_path):
    return Gltf(tmp_path)


def seen(scene, **options):
    return render(scene, pixel_camera(8, 8), (8, 8), textures=True, **options)


def test_strided_quantized_and_sparse_accessors(gltf):
    rows = np.array([(0, 0, 0, 9), (32767, 0, 0, 9), (0, 0, 0, 9), (0, -32768, 0, 9)], "i2")
    sparse = {
        "count": 1,
        "indices": {"bufferView": gltf.view(b"\2"), "componentType": 5121},
        "values": {"bufferView": gltf.view(np.full(3, 32767, "i2").tobytes())},
    }
    view = gltf.view(rows.tobytes(), byteStride=8)
    gltf.attributes["POSITION"] = gltf.accessor(
        rows[:, :3], bufferView=view, normalized=True, sparse=sparse
    )
    gltf.json["extensionsRequired"] = ["KHR_mesh_quantization"]
    assert gltf.load().parts[0].positions.tolist() == [[0, 0, 0], [1, 0, 0], [1, 1, 1], [0, -1, 0]]


def test_nodes_and_instances_share_their_mesh(gltf):
    shifts = {"TRANSLATION": gltf.accessor(np.array([(0, 0, 1), (0, 0, 2)], "f4"))}
    child = {
        "mesh": 0,
        "name": "twins",
        "extensions": {"EXT_mesh_gpu_instancing": {"attributes": shifts}},
    }
    gltf.node |= {"children": [gltf.add("nodes", child)], "scale": [1, 1, 3]}
    scene = gltf.load()
    assert len(set(map(id, scene.parts))) == 1
    assert np.asarray(scene.transforms)[:, 2, 3].tolist() == [0, 3, 6]
    assert list(scene.names)[1:] == ["twins"] * 2


def test_morphs_and_skins_take_their_default_pose(gltf):
    gltf.primitive["targets"] = [{"POSITION": gltf.accessor(np.ones((4, 3), "f4"))}]
    gltf.json["meshes"][0]["weights"] = [0.5]
    gltf.attributes["JOINTS_0"] = gltf.accessor(np.array([(0, 1, 0, 0)] * 4, "u1"))
    gltf.attributes["WEIGHTS_0"] = gltf.accessor(np.array([(0.75, 0.25, 0, 0)] * 4, "f4"))
    joints = [gltf.add("nodes", {"translation": [x, 0, 0]}) for x in (0, 8)]
    gltf.json["scenes"][0]["nodes"] += joints
    gltf.node |= {"skin": gltf.add("skins", {"joints": joints}), "translation": [0, 99, 0]}
    assert np.allclose(gltf.load().meshes[0].positions, CORNERS + 0.5 + (2, 0, 0))


def test_colours_are_linear_and_opaque(gltf):
    gltf.material({"baseColorFactor": [0.2158605, 1, 0, 0.3]})
    assert np.allclose(seen(gltf.load()).color, (128, 255, 0, 255), atol=1)


@pytest.mark.parametrize("which", [0, 1])
def test_an_emissive_texture_glows_under_lit_vertices(gltf, which, device):
    gltf.attributes["TEXCOORD_0"] = gltf.accessor(PLACES * (1 - which))
    gltf.attributes["TEXCOORD_1"] = gltf.accessor(PLACES)
    gltf.material(
        {"baseColorFactor": [0, 0, 0, 1], "baseColorTexture": {"index": 0}},
        emissiveTexture={"index": 0, "texCoord": which},
        emissiveFactor=[1, 0.2158605, 1],
    )
    scene = gltf.load()
    corners = seen(scene, lighting=True).numpy().color[1::5, 1::5, :3]
    assert corners[0].tolist() == [[255, 0, 0], [0, 128, 0]]
    assert not render(scene, pixel_camera(8, 8), (8, 8), lighting=True).numpy().color[..., :3].any()


def test_whole_numbers_may_have_a_point(gltf, tmp_path):
    expected = gltf.load().parts[0].positions
    (path,) = tmp_path.glob("*.gltf")
    path.write_text(json.dumps(json.loads(path.read_text(), parse_int=float)))
    assert np.array_equal(load(path).parts[0].positions, expected)


def test_a_texture_with_its_second_coordinates_transform_and_holes(gltf):
    gltf.attributes["TEXCOORD_0"] = gltf.accessor(PLACES * 0)
    gltf.attributes["TEXCOORD_1"] = gltf.accessor(PLACES)
    moved = {"KHR_texture_transform": {"offset": [0.5, 0]}}
    gltf.material(
        {"baseColorTexture": {"index": 0, "texCoord": 1, "extensions": moved}}, alphaMode="MASK"
    )
    frame = seen(gltf.load())
    assert frame.color[1::5, 1::5, :3].tolist() == [
        [[0, 255, 0], [255, 0, 0]],
        [[0, 0, 0], [0, 0, 255]],
    ]
    assert frame.primitive[6, 1] == -1


@pytest.mark.parametrize("both", [False, True])
def test_the_back_shows_only_if_it_has_two_sides(gltf, both):
    gltf.primitive["indices"] = gltf.accessor(FACES[::-1])
    gltf.material(doubleSided=both, extensions={"KHR_materials_unlit": {}})
    assert (seen(gltf.load(), shading="pbr").color == 255 * both).all()


def test_what_is_not_drawn_is_named(gltf):
    gltf.json["extensionsUsed"] = ["KHR_materials_sheen"]
    with pytest.warns(UserWarning, match="KHR_materials_sheen"):
        gltf.load()
    gltf.json["extensionsRequired"] = ["VENDOR_magic"]
    with pytest.raises(gpuraster.FileError, match="VENDOR_magic"):
        gltf.load()
    gltf.json["asset"]["version"] = "1.0"
    with pytest.raises(gpuraster.FileError, match=r"glTF 1\.0"):
        gltf.load()


def test_draco(gltf):
    require("DracoPy")
    import DracoPy

    view = gltf.view(DracoPy.encode(CORNERS, FACES.reshape(2, 3).astype("u4")))
    own = {"bufferView": view, "attributes": {"POSITION": 0}}
    gltf.primitive["extensions"] = {"KHR_draco_mesh_compression": own}
    gltf.json["extensionsRequired"] = ["KHR_draco_mesh_compression"]
    for accessor in gltf.json["accessors"]:
        del accessor["bufferView"]
    assert (seen(gltf.load(), cull="back").primitive >= 0).all()


def test_meshopt(gltf):
    require("meshopt")
    import meshopt

    packed = gltf.json["bufferViews"][gltf.view(meshopt.encode_vertex_buffer(CORNERS))]
    packed |= {"mode": "ATTRIBUTES", "count": len(CORNERS), "byteStride": 12}
    gltf.json["buffers"][0] = {"byteLength": CORNERS.nbytes}  # the positions are nowhere else
    gltf.json["bufferViews"][0]["extensions"] = {"EXT_meshopt_compression": packed}
    gltf.json["extensionsRequired"] = ["EXT_meshopt_compression"]
    assert np.array_equal(gltf.load().meshes[0].positions, CORNERS)


SQUARE = "".join(f"v {x} {y} 0\nvt {s} {1 - t}\n" for (x, y, _), (s, t) in zip(CORNERS, PLACES))


def test_an_obj_with_names_and_a_material_above_its_folder(tmp_path):
    (tmp_path / "models").mkdir(), (tmp_path / "looks").mkdir()
    (tmp_path / "looks/my map.png").write_bytes(png(np.full((2, 2), 0x8080, "u2")))
    (tmp_path / "looks/a.mtl").write_text("newmtl m\nKd 1 1 1\nmap_Kd -bm 2 -o 0 0 0 my map.png")
    faces = "usemtl m\no lower\nf 1/1 2/2 3/3\no upper\nf -4/1 -2/3 -1/4\n"
    (path := tmp_path / "models/a.obj").write_text(f"mtllib ..\\looks\\a.mtl\n{SQUARE}{faces}")
    with pytest.warns(UserWarning, match="not in its folder"):
        load(path)
    scene = load(path, root=tmp_path)
    assert list(scene.names) == ["lower", "upper"]
    assert (seen(scene).color == (128, 128, 128, 255)).all()


def ply(properties, rows, elements="", more=""):
    lines = "".join(f"property float {name}\n" for name in properties.split())
    body = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    return (
        "ply\nformat ascii 1.0\nelement vertex "
        f"{len(rows)}\n{lines}{elements}end_header\n{body}{more}"
    )


def test_plys_strips_and_splats(tmp_path):
    strips = "element tristrips 1\nproperty list int int vertex_indices\n"
    (path := tmp_path / "a.ply").write_text(ply("x y z", CORNERS, strips, "5 0 1 3 2 -1\n"))
    assert (seen(load(path), cull="back").primitive >= 0).all()
    path.write_text(ply("x y z f_dc_0 f_dc_1 f_dc_2", [(2, 2, 0, 0, 9, -9)]))
    assert np.allclose(seen(load(path)).color[5, 2], (128, 255, 0, 255), atol=1)


POINTS, COLORS = np.array([(1, 2, 0), (5, 6, 0.5)]), np.array([(255, 0, 9), (7, 200, 0)])


def pcd(form):
    words = np.c_[POINTS.astype("f4").view("u4"), COLORS @ (65536, 256, 1)].astype("u4")
    header = (
        f"FIELDS x y z rgb\nSIZE 4 4 4 4\nTYPE F F F U\nWIDTH 2\nHEIGHT 1\nPOINTS 2\nDATA {form}\n"
    )
    if form == "ascii":
        return (
            header + "".join(f"{x} {y} {z} {w}\n" for (x, y, z), w in zip(POINTS, words[:, 3]))
        ).encode()
    if form == "binary":
        return header.encode() + words.tobytes()
    require("lzf")
    return header.encode() + np.array([33, 32], "u4").tobytes() + b"\x1f" + words.T.tobytes()


def las(is_compressed):
    require("laspy")
    import laspy

    cloud = laspy.create(point_format=2)
    cloud.x, cloud.y, cloud.z = POINTS.T
    cloud.red, cloud.green, cloud.blue = COLORS.T * 257
    cloud.write(file := io.BytesIO(), do_compress=is_compressed)
    return file.getvalue()


def xyz():
    return (
        "x,y,z,r,g,b\n"
        + "".join(",".join(f"{x:g}" for x in row) + "\n" for row in np.c_[POINTS, COLORS])
    ).encode()


CLOUDS = {
    "a.xyz": xyz,
    "a.xyz.gz": lambda: gzip.compress(xyz()),
    **{
        f"{form}.pcd": lambda form=form: pcd(form)
        for form in ("ascii", "binary", "binary_compressed")
    },
    "a.las": lambda: las(False),
    "a.laz": lambda: las(True),
}


@pytest.mark.parametrize("name", CLOUDS)
def test_a_point_cloud_keeps_its_places_and_colours(name, tmp_path):
    (tmp_path / name).write_bytes(CLOUDS[name]())
    frame = seen(load(tmp_path / name))
    assert (frame.primitive >= 0).sum() == 2
    assert frame.color[[5, 1], [1, 5], :3].tolist() == COLORS.tolist()


CAPPED = """
import resource, sys
import gpuraster
from gpuraster import camera
gpuraster.render(gpuraster.Mesh([(0, 0, 0)] * 3), camera.perspective(9, 1, 1, 2), (9, 9))
status = dict(line.split(":") for line in open("/proc/self/status"))
cap = int(status["VmData"].split()[0]) * 1024 + 150 * 2**20
resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
scene = gpuraster.load(sys.argv[1])
view = camera.orthographic(0, 1, 0, 1, -1, 1)
frame = gpuraster.render(scene, view, (4, 4), outputs=["primitive"])
print(scene.primitive_count, frame.primitive.max())
"""


def test_a_file_that_is_larger_than_memory_is_mapped(tmp_path):
    count, properties = 50_000_000, "".join(f"property float {axis}\n" for axis in "xyz")
    header = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {count}\n{properties}end_header\n"
    )
    with (tmp_path / "large.ply").open("wb") as file:
        file.write(header.encode())
        file.seek(12 * (count - 1), 1)
        file.write(np.array([0.6, 0.6, 0], "f4").tobytes())
    done = python(
        "-c", CAPPED, tmp_path / "large.ply", GPURASTER_SCRATCH_MB=32, OPENBLAS_NUM_THREADS=1
    )
    assert done.stdout == f"{count} {count - 1}\n", done.stderr

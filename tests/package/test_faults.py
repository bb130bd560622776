"""Too little memory, Ctrl-C, forks, threads, a shared cache, and files that ask for too much."""

import base64
import gc
import io
import json
import multiprocessing
import os
import signal
import struct
import subprocess
import sys
import tracemalloc
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from model_files import gltf
from PIL import Image
from screens import eventually, line
from support import HANG_SECONDS, INSIDE, compile_kernels, fill, pixels, python, soup, window

import gpuraster
from gpuraster.api import irisgl as gl
from gpuraster.api import opengl
from gpuraster.api.opengl import GL, GLUT
from gpuraster.common._files import write_whole


def test_windows_go_on_after_the_device_runs_out_of_memory(simulator):
    big = soup(0, 20_000)
    window(64, 64)
    gl.cpack(5)
    fill(0, 0, 9, 9)
    gl.finish()
    with simulator.free_memory(20_000):
        with pytest.raises(gpuraster.DeviceError, match="out of memory"):
            gl.drawmesh(gpuraster.Mesh(big.positions, stream=False))
        with pytest.raises(gpuraster.DeviceError, match="out of memory"):
            window(512, 512)
    fill(20, 0, 29, 9)
    assert (pixels() == 5).sum() == 200


def test_a_context_goes_on_after_the_device_runs_out_of_memory(simulator):
    with opengl.offscreen(8, 8) as context:
        GL.glTexImage2Dub(GL.GL_TEXTURE_2D, 0, 3, 0, GL.GL_RGB, np.full((512, 512, 3), 77))
        GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MIN_FILTER, GL.GL_NEAREST)
        GL.glEnable(GL.GL_TEXTURE_2D)
        black = np.zeros((600, 600, 3))
        with simulator.free_memory(50_000):
            with pytest.raises(gpuraster.DeviceError, match="of memory"):
                GL.glTexImage2Dub(GL.GL_TEXTURE_2D, 0, 3, 0, GL.GL_RGB, black)
            with pytest.raises(gpuraster.DeviceError, match="of memory"):
                GL.glDrawPixelsub(GL.GL_RGB, black)
        GL.glRectf(-1, -1, 1, 1)
        assert (context.pixels().get()[..., :3] == 77).all()


CAPPED = """
import resource, sys, gpuraster
resource.setrlimit(resource.RLIMIT_AS, (2 << 30,) * 2)
mesh = gpuraster.Mesh([(-1, -1, 0), (3, -1, 0), (-1, 3, 0)])
for line in sys.argv[1:]:
    try:
        print(eval(line))
    except gpuraster.Error as error:
        print(error)
"""


def capped(*expressions, cwd=None):
    compile_kernels()  # a compiler needs more memory than the cap
    done = python("-c", CAPPED, *expressions, cwd=cwd, OPENBLAS_NUM_THREADS=1, GPURASTER_THREADS=2)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_the_cpu_goes_on_after_it_runs_out_of_memory():
    draw = (
        "gpuraster.render(mesh, gpuraster.camera.orthographic(-1, 1, -1, 1, -1, 1), {}).color.min()"
    )
    refusal, level = capped(draw.format((16384, 16384)), draw.format((4, 4)))
    assert ("out of memory" in refusal, level) == (True, "255")


def huge_png():
    Image.new("1", (1, 1)).save(file := io.BytesIO(), "PNG")
    header = b"IHDR" + struct.pack(">II", 60_000, 60_000) + file.getvalue()[24:29]
    return (
        file.getvalue()[:12] + header + struct.pack(">I", zlib.crc32(header)) + file.getvalue()[33:]
    )


def changed_gltf(**parts):
    tree = json.loads(gltf())
    return json.dumps(tree | {name: change(tree.get(name)) for name, change in parts.items()})


def test_files_that_promise_too_much_are_refused_within_a_cap(tmp_path):
    many = 2**31 - 1
    axes = "".join(f"property float {axis}\n" for axis in "xyz")
    ply = "ply\nformat {} 1.0\nelement vertex {}\n" + axes + "{}end_header\n"
    faces = "element face 1\nproperty list uint int vertex_indices\n"
    contents = {
        "a.off": f"OFF\n3 {many} 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n",
        "b.off": f"OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n{many} 0 1 2\n",
        "a.ply": ply.format("ascii", many, "") + "0 0 0\n",
        "b.ply": ply.format("binary_little_endian", 1, faces) + "\0" * 12 + "\xff\xff\xff\x7f",
        "a.stl": "\0" * 80 + "\xff\xff\xff\x7f" + "\1" * 50,
        "a.glb": "glTF\2\0\0\0" + "\xff\xff\xff\x7f" * 2 + "JSON{}",
        "a.gltf": changed_gltf(accessors=lambda old: [each | {"count": many} for each in old]),
        "b.gltf": changed_gltf(
            accessors=lambda old: [{"count": many, "componentType": 5126, "type": "VEC3"}, *old[1:]]
        ),
        "c.gltf": "[" * 100_000,
        "d.gltf": gltf(uri="http://localhost/buffer.bin"),
    }
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content.encode("latin-1"))
    lines = capped(*(f"gpuraster.load({name!r})" for name in contents), cwd=tmp_path)
    for name, refusal in zip(contents, lines, strict=True):
        assert refusal.startswith(f"{name}: ")
        assert "more memory" not in refusal


@pytest.mark.parametrize(
    "picture",
    [huge_png(), b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 9 9\n"],
    ids=["huge", "PostScript"],
)
def test_a_texture_that_is_huge_or_a_program_is_left_out(picture, tmp_path):
    (tmp_path / "a.png").write_bytes(picture)
    (tmp_path / "a.mtl").write_text("newmtl m\nmap_Kd a.png\n")
    (tmp_path / "a.obj").write_text("mtllib a.mtl\nusemtl m\nv 0 0 0\nvt 0 0\nf 1/1 1/1 1/1\n")
    with pytest.warns(UserWarning, match="drawing without it"):
        assert gpuraster.load(tmp_path / "a.obj").primitive_count == 1


@pytest.mark.parametrize("kind", ["PNG", "EPS"])
@pytest.mark.parametrize("older", [False, True])
def test_a_gltf_texture_is_read_unless_it_is_a_program(kind, older, tmp_path):
    Image.new("RGB", (2, 2), (9, 8, 7)).save(file := io.BytesIO(), kind)
    uri = "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
    material = {"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}
    if older:
        material = {
            "extensions": {"KHR_materials_pbrSpecularGlossiness": {"diffuseTexture": {"index": 0}}}
        }
    tree = json.loads(gltf()) | {"images": [{"uri": uri}], "textures": [{"source": 0}]}
    tree["meshes"][0]["primitives"][0]["material"] = 0
    (tmp_path / "a.gltf").write_text(json.dumps(tree | {"materials": [material]}))
    texels = gpuraster.load(tmp_path / "a.gltf").meshes[0].material._texturing.texels
    assert (texels is not None) == (kind == "PNG")


def test_a_model_that_is_a_device_is_refused(tmp_path):
    (tmp_path / "endless.obj").symlink_to("/dev/zero")
    assert capped("gpuraster.load('endless.obj')", cwd=tmp_path) == [
        "endless.obj: it is not a regular file"
    ]


ENDLESS = """
import signal, numpy as np, gpuraster
from gpuraster.api import irisgl as gl

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it

def mesh(count):
    corners = np.tile(np.float32([(-1, -1, 0), (3, -1, 0), (-1, 3, 0)]), (count, 1))
    corners[:, 2] = np.linspace(0.9, -0.9, 3 * count)
    return gpuraster.Mesh(corners)

def rendered(model):
    return gpuraster.render(model, np.identity(4), (4096, 4096)).color.min()

def blended(model):
    gl.drawmesh(model)
    return gl.lrectread(0, 0, 0, 0).view("u1").min()

gl.prefsize(4096, 4096); gl.winopen(""); gl.RGBmode(); gl.gconfig(); gl.loadmatrix(np.identity(4))
gl.cpack(0xFFFFFFFF); gl.blendfunction(gl.BF_ONE, gl.BF_ONE)
for draw in (rendered, blended):
    draw(mesh(1))
    try:
        print("drawing", model := mesh(3_000_000), flush=True)
        draw(model)
    except KeyboardInterrupt:
        print("stopped", draw(mesh(1)), flush=True)
"""


def test_ctrl_c_stops_hours_of_drawing_and_the_next_frame_is_right():
    compile_kernels()
    program = subprocess.Popen(
        [sys.executable, "-c", ENDLESS],
        stdout=subprocess.PIPE,
        bufsize=0,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "GPURASTER_THREADS": "2"},
    )
    try:
        for _ in range(2):
            assert line(program).startswith("drawing")
            eventually(lambda: len([*Path(f"/proc/{program.pid}/task").iterdir()]) > 1)
            program.send_signal(signal.SIGINT)
            assert line(program) == "stopped 255"
    finally:
        program.kill()
        program.communicate()


def picture(seed):
    try:
        return gpuraster.render(soup(seed, 300), INSIDE, (40, 30)).numpy().color.tobytes()
    except gpuraster.DeviceError as error:
        return str(error)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_workers_draw_or_say_why_not(device):
    expected = [picture(seed) for seed in range(3)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        found = pool.map_async(picture, range(3)).get(HANG_SECONDS)
    assert found == expected if device == "cpu" else all("spawn method" in each for each in found)


def test_threads_share_meshes_that_none_has_drawn_yet():
    meshes = [soup(seed, 2000) for seed in range(8)]

    def draw(k):
        return gpuraster.render(
            meshes[k // 6], INSIDE, (90, 70), lighting=k % 2 == 1
        ).color.tobytes()

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(draw, range(48))) == list(map(draw, range(48)))


def iris_cycle():
    number = window(128, 128)
    gl.makeobj(1)
    fill(0, 0, 50, 50)
    gl.closeobj()
    gl.callobj(1)
    gl.swapbuffers()
    pixels()
    gl.winclose(number)


def glut_cycle():
    number = GLUT.glutCreateWindow("")
    GL.glNewList(1, GL.GL_COMPILE)
    GLUT.glutSolidCube(1)
    GL.glEndList()
    GL.glCallList(1)
    GLUT.glutSwapBuffers()
    GLUT.glutDestroyWindow(number)


def offscreen_cycle():
    with opengl.offscreen(128, 128) as context:
        GL.glRectf(0, 0, 1, 1)
        context.pixels()


@pytest.mark.parametrize("cycle", [iris_cycle, glut_cycle, offscreen_cycle, lambda: picture(0)])
def test_a_thousand_cycles_leave_memory_flat(cycle):
    """Without the garbage collector, which does not know how much of a device an object holds."""
    tracemalloc.start()
    gc.disable()
    try:
        held = []
        for count in (20, 1000):
            for _ in range(count):
                cycle()
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        gc.enable()
        tracemalloc.stop()
    assert held[1] - held[0] < 500_000


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    write_whole(tmp_path / "out.png", b"old")
    program = """
import resource, signal, numpy, gpuraster._rendering._images as images
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
images.save_image(numpy.random.default_rng(0).integers(256, size=(99, 99, 4), dtype="u1"),
"out.png")
"""
    assert "cannot write out.png: File too large" in python("-c", program, cwd=tmp_path).stderr
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]

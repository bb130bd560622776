"""What can be known of the CUDA kernels without a GPU: their resources and their work."""

import contextlib
import math
import re

import numpy as np
import pytest
from machine_code import disassembler, to_reject_triangles
from support import (
    INSIDE,
    assert_same_frames,
    draw,
    outputs,
    pixels,
    require,
    scattered_instances,
    soup,
    window,
)

import gpuraster
from gpuraster import Mesh, Scene, _glsl, camera, render
from gpuraster._models._shapes import knot
from gpuraster._pipeline import _trees
from gpuraster.api import irisgl as gl
from gpuraster.benchmarks._scenes import Options, grid
from gpuraster.kernels._cache import MODULES, SAMPLES_MODULES
from gpuraster.kernels._layout import K
from gpuraster.kernels._selection import current_device

# A multiprocessor's threads, and its KiB of shared memory, of which each block takes one more.
LIMITS = {75: (1024, 64), 80: (2048, 164), 86: (1536, 100), 89: (1536, 100), 90: (2048, 228)}


def occupancy(report, architecture):
    registers = -(-int(re.search(r"Used (\d+) registers", report)[1]) // 8) * 8
    shared = int((re.search(r"(\d+) bytes smem", report) or [0, 0])[1]) + 1024
    threads, kibibytes = LIMITS[architecture]
    return min(65536 // (registers * K.BLOCK), 1024 * kibibytes // shared) * K.BLOCK / threads


@pytest.mark.parametrize("architecture", [*LIMITS, 120])
def test_every_kernel_compiles_without_spills_and_keeps_its_occupancy(architecture):
    require("cupy")
    from gpuraster.kernels.cuda._compiler import OWN_MODULES, compile_module

    for module in MODULES + OWN_MODULES + SAMPLES_MODULES:
        cubin, log = compile_module(module, f"sm_{architecture}")
        assert cubin.startswith(b"\x7fELF")
        assert "warning" not in log
        reports = log.split("Compiling entry function")[1:]
        assert reports
        least = 1 / 3 if module.startswith("effects") or module in SAMPLES_MODULES else 1 / 2
        for report in reports:
            assert " 0 bytes spill stores, 0 bytes spill loads" in report, report
            if "surfaces_peel" in report or module == "effects_shaded":
                assert occupancy(report, 86) >= 1 / 6, report
            elif architecture == 86 or (architecture in LIMITS and least == 1 / 2):
                assert occupancy(report, architecture) >= least, report


def test_tiny_triangles_are_rejected_in_few_machine_instructions():
    require("cupy", str(disassembler()))
    from gpuraster.kernels.cuda._compiler import compile_module

    alone, among_copies = to_reject_triangles(compile_module("opaque", "sm_89").binary)
    assert 150 < alone <= 250  # the arithmetic alone takes more than the lower bounds
    assert 120 < among_copies <= 200


def test_copies_share_the_fetch_of_their_vertices(simulator, monkeypatch):
    monkeypatch.setattr(_trees, "LEAST_WORK", math.inf)
    mesh = knot(100, 16)
    specks = np.tile(np.diag([1e-4, 1e-4, 1e-4, 1]), (256, 1, 1))

    def work(model, instances):
        with simulator.recording() as record:
            render(model, np.eye(4), (8, 8), instances)
        return record.kernels["opaque_small"].instructions

    assert work(mesh, specks) < 0.85 * work(Scene([mesh] * 256), specks[:1])


def scattered(count, size, radius):
    random = np.random.default_rng(0)
    centres = random.uniform((0, 0, -1), (*size, 1), (count, 1, 3))
    corners = centres + random.uniform(-radius, radius, (count, 3, 3)) * (1, 1, 0)
    return Mesh(
        corners.reshape(-1, 3), colors=random.integers(256, size=(3 * count, 4), dtype="u1")
    )


@pytest.mark.parametrize("megabytes", [0.02, 0.1, 256])
def test_bins_draw_alike_with_and_without_room_for_their_lists(simulator, megabytes, monkeypatch):
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", str(megabytes))
    scene, pictures = Scene([scattered(300, (400, 200), 150), scattered(3000, (40, 9), 2)]), []
    for name in ("cuda", "cpu"):
        gpuraster.use_device(name)
        window(400, 200)
        gl.blendfunction(gl.BF_SA, gl.BF_MSA)
        gl.drawmesh(scene)
        pictures.append(pixels().tobytes())
    assert pictures[0] == pictures[1]


@pytest.mark.parametrize("megabytes", [0.002, 256])
def test_large_triangles_are_shared_out_however_small_the_queue(simulator, megabytes, monkeypatch):
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", str(megabytes))
    covering = np.tile([(-1, -1, 0), (3, -1, 0), (-1, 3, 0)], (9, 1))
    with simulator.recording() as record:
        assert (render(Mesh(covering), np.eye(4), (1024, 512)).numpy().primitive == 0).all()
    work = record.kernels["opaque_large"]
    assert work.busiest_block < work.instructions / 25


@pytest.mark.parametrize("name", ["fetch-together", "three-blocks"])
def test_the_other_forms_of_the_kernels_give_the_same_bytes(cuda, name):
    mesh, device = knot(40, 8), current_device()
    usual = outputs(render(mesh, INSIDE, (40, 30), lighting=True))
    with contextlib.closing(device.variants()) as variants:
        assert name in variants  # which stops there
        other = outputs(render(mesh, INSIDE, (40, 30), lighting=True))
    assert [a.tobytes() for a in other.values()] == [a.tobytes() for a in usual.values()]


def test_launches_do_not_grow_with_instances_or_views(simulator):
    mesh, counts = knot(40, 8), set()
    render(mesh, [INSIDE] * 2, (8, 8))
    for views, instances in ((1, 1), (30, 1), (2, 200)):
        with simulator.recording() as record:
            _ = (
                render(mesh, [INSIDE] * views, (16, 16), scattered_instances(instances, 2))
                .numpy()
                .color
            )
        counts.add(record.count("launch"))
        assert record.count("host-wait") == 1
    assert counts == {4}


@pytest.mark.parametrize("count", [1, 10_000])
def test_draws_with_their_own_matrix_and_state_cost_four_launches(simulator, count):
    window(64, 64)
    with simulator.recording() as record:
        gl.clear()
        for i in range(count):
            gl.pushmatrix()
            gl.translate(i % 64, i // 64 % 64, 0)
            gl.cpack(i + 1)
            gl.logicop(gl.LO_OR if i % 2 else gl.LO_SRC)
            draw("point", [(0, 0)])
            gl.popmatrix()
        assert np.count_nonzero(pixels()) == min(count, 4096)
    assert (record.count("launch"), record.count("host-wait")) == (4, 1)


def test_an_output_that_nobody_reads_costs_nothing(simulator):
    with simulator.recording() as record:
        render(soup(0, 10), INSIDE, (8, 8), outputs=["depth"])
    assert [name for name in record.kernels if name.startswith("resolve")] == ["resolve_keys"]


def test_update_uploads_only_what_changed(simulator):
    mesh = knot(40, 8)
    render(mesh, INSIDE, (8, 8)), render(mesh, INSIDE, (8, 8))
    with simulator.recording() as still:
        render(mesh, INSIDE, (8, 8))
    with simulator.recording() as moving:
        mesh.update(positions=mesh.positions * 2)
        render(mesh, INSIDE, (8, 8))
    assert 0 < moving.uploaded_bytes - still.uploaded_bytes - mesh.positions.nbytes < 500


def test_the_dense_grid_moves_at_most_twice_its_bytes(simulator):
    work = grid(Options(scale=1 / 36))
    mesh = Mesh(work.positions, work.indices, work.colors)
    for frame in range(3):
        with simulator.recording() as record:
            render(mesh, work.camera(frame), work.size)
    needed = (
        work.positions.nbytes + work.indices.nbytes + work.colors.nbytes + 8 * np.prod(work.size)
    )
    assert 32 * record.total("sectors") <= 2 * needed


def test_what_is_out_of_sight_is_not_fetched(simulator):
    mesh = knot(400, 40)

    def sectors(zoom, instances):
        with simulator.recording() as record:
            render(mesh, camera.fit(mesh.bounds, zoom=zoom), (16, 16), instances)
        return record.kernels["opaque_small"].sectors

    far_away = np.tile(np.eye(4), (50, 1, 1))
    far_away[1:, 0, 3] = 100
    whole = sectors(1, None)
    assert sectors(1, far_away) < 3 * whole
    assert sectors(12, None) < 0.5 * whole


def crowd(count):
    random = np.random.default_rng(0)
    corners = random.uniform((33, 9, -1), (62, 14, 1), (count, 1, 3)) + random.uniform(
        -1, 1, (count, 3, 3)
    ) * (1, 1, 0)
    return Mesh(corners.reshape(-1, 3))


@pytest.mark.parametrize("scene", ["one huge triangle", "a crowd in one tile"])
def test_no_block_gets_much_of_the_work(simulator, scene, path):
    mesh = (
        crowd(1_000_000) if "crowd" in scene else Mesh([(-9e3, -10, 0), (9e3, -10, 0), (0, 9e3, 0)])
    )
    window(128, 64) if "crowd" in scene else window(1024, 512)
    gl.subpixel(True)
    gl.zbuffer(True)
    gl.finish()
    with simulator.recording() as record:
        gl.drawmesh(mesh)
        gl.finish()
    assert record.total("busiest_block") < record.total("instructions") / 25


def test_a_mesh_larger_than_the_device_streams_with_overlapping_uploads(simulator, monkeypatch):
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", "0.25")
    mesh = soup(0, 100_000, "points")
    with simulator.free_memory(400_000), simulator.recording() as record:
        frame = render(mesh, INSIDE, (32, 32))
    assert record.peak_bytes <= 2**18 + 32 * 32 * 12 + 8192

    # Chunks go up on a stream of their own, and the host never waits for kernels.
    uploads = [call for call in record.calls if call.what == "upload" and call.stream]
    assert len(uploads) > 20
    recorded_on = {call.event: call.stream for call in record.calls if call.what == "record"}
    for call in record.calls:
        if call.what == "host-wait":
            assert recorded_on.get(call.event, call.stream) == uploads[0].stream
    gpuraster.use_device("cpu")
    assert_same_frames(frame, render(mesh, INSIDE, (32, 32)))


def test_all_work_goes_on_the_current_stream(simulator):
    import cupy

    with cupy.cuda.Stream(non_blocking=True) as stream, simulator.recording() as record:
        render(soup(0, 10), INSIDE, (8, 8)).numpy().depth  # noqa: B018
    assert {call.stream for call in record.calls if call.what != "host-wait"} == {stream.ptr}


def test_running_out_of_memory_is_a_clear_error_and_the_device_goes_on(simulator):
    with simulator.free_memory(10_000), pytest.raises(gpuraster.DeviceError, match="out of memory"):
        render(soup(0, 10), INSIDE, (512, 512))
    assert render(soup(0, 100), INSIDE, (8, 8)).numpy().color.any()


@pytest.mark.parametrize(("values", "expected"), [(4, 1 / 3), (90, 1 / 6)])
def test_a_program_gets_more_registers_only_if_it_would_spill(values, expected):
    require("cupy")
    from gpuraster.kernels.cuda._compiler import compile_program

    def each(line):
        return "".join(line.format(k) for k in range(values))

    vertex = "#version 330\nin vec4 place; void main() { gl_Position = place; }"
    fragment = f"""#version 330
    out vec4 color;
    void main() {{
        {each("float x{0} = gl_FragCoord.x + {0};")}
        for (int k = 0; k < int(gl_FragCoord.y); k++) {{ {each("x{0} = x{0} * x{0} + k;")} }}
        color = vec4({each("x{0} + ")} 0);
    }}"""
    program = _glsl.link(
        [_glsl.compile_unit(vertex, _glsl.VERTEX), _glsl.compile_unit(fragment, _glsl.FRAGMENT)]
    )
    source = _glsl.variant_of(program, _glsl.Wishes()).shaders.source()
    log = compile_program(f"constexpr int REGISTERS = 256;\n{source}", "sm_86").log
    (report,) = [x for x in log.split("Compiling entry function")[1:] if "shaded_tiles" in x]
    assert " 0 bytes spill stores" in report
    assert occupancy(report, 86) == expected

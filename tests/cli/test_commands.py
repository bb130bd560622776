"""The `gpuraster` command."""

import contextlib
import dataclasses
import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import BUNNY, ROOT, python, require

import gpuraster
from gpuraster.api.cli import _options, main
from gpuraster.benchmarks import _loading, _runner, _selftest
from gpuraster.benchmarks._scenes import SCENES

SAVED_RUN = ROOT / "tests/data/bench-v1.json"


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_render_frames_and_shades_the_bunny(device):
    require(BUNNY)
    assert (
        main(["render", str(BUNNY), "-o", "out.png", "--size", "200x150", "--device", device]) == 0
    )
    picture = np.array(Image.open("out.png"))
    model = (picture != picture[0, 0]).any(axis=2)
    assert picture.shape == (150, 200, 4)
    assert 0.15 < model.mean() < 0.6
    assert not (model[[0, -1]].any() or model[:, [0, -1]].any())
    assert picture[model, 0].std() > 25


def test_the_demo_writes_a_picture_where_there_is_no_screen():
    assert main(["demo", "--size", "160x90"]) == 0
    assert len(Image.open("gpuraster-demo.png").getcolors(2**24)) > 1000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["render", "gone.obj"], "gone.obj: No such file"),
        (["render", "a.obj", "-o", "no/a.png"], "there is no folder no"),
        (["view", "a.obj"], "view needs a screen"),
        (["bench", "nothing"], "there is no scene 'nothing'"),
        (["bench", "--chart", "a.doc"], "must end in .png"),
        (["bench", "--compare", "a.obj", "a.obj"], "a.obj: it is not JSON"),
        (["--device", "cuda:99", "demo"], "cannot use cuda:99"),
    ],
)
def test_a_failure_is_one_line(arguments, message, capsys):
    Path("a.obj").write_text("v 0 0 0\n")
    assert main(arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_info_says_why_a_device_is_unusable():
    shown = python(
        "-m", "gpuraster", "info", CXX="no-such-compiler", CUDA_VISIBLE_DEVICES=""
    ).stdout
    assert "cpu      unusable: cannot run the C++ compiler no-such-compiler" in shown
    assert "cuda     unusable: " in shown


def test_long_work_shows_progress(monkeypatch, capsys):
    clock = iter(np.arange(0, 100, 0.4))
    monkeypatch.setattr(_options.time, "monotonic", lambda: next(clock))
    report = _options.ProgressReport("drawing")
    for share in (0.1, 0.2, 0.3, 0.4, 1):
        report(share)
    assert capsys.readouterr().err == "gpuraster: drawing  30%\ngpuraster: drawing 100%\n"


def test_selftest_finds_the_same_bytes(cuda, capsys):
    assert main(["selftest"]) == 0
    assert capsys.readouterr().out.count("same\n") == len(_selftest.CHECKS)


def test_selftest_reports_a_difference(cuda, monkeypatch, capsys):
    answers = iter([b"ab", b"ac"])
    monkeypatch.setattr(_selftest, "CHECKS", {"x": lambda _: [np.frombuffer(next(answers), "u1")]})
    assert main(["selftest"]) == 1
    assert "1 BYTES DIFFER" in capsys.readouterr().out


def test_selftest_refuses_to_compare_the_cpu_with_itself():
    done = python("-m", "gpuraster", "selftest", CUDA_VISIBLE_DEVICES="")
    assert done.returncode == 1
    assert "cannot use cuda" in done.stderr


def test_bench_runs_every_scene_beside_mesa_and_the_pictures_agree(mesa):
    require("matplotlib", "OpenGL", "mujoco")
    options = ["--scale", "0.01", "--frames", "2", "--json", "run.json", "--chart", "run.png"]
    done = python("-m", "gpuraster", "bench", *options, "--report", "run.html")
    assert done.returncode == 0, done.stdout + done.stderr
    run = json.loads(Path("run.json").read_text())
    assert "llvmpipe" in run["peer"]
    assert "llvmpipe" in done.stdout
    assert {result["scene"] for result in run["results"]} > set(SCENES)
    for result in run["results"]:
        assert len(result["times"]) == len(result["peer_times"]) == 2
        assert result["agreement"] > 0.97
        assert result["scene"].startswith("mujoco") or (result["stages"] and result["peak_bytes"])
    page = Path("run.html").read_text()
    assert page.count("data:image/jpeg") == 2 * len(run["results"])
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert Image.open("run.png").width > 500
    assert main(["bench", "--compare", "run.json", "run.json"]) == 0


def test_bench_times_single_calls_beside_pyopengl(mesa):
    require("OpenGL")
    done = python("-m", "gpuraster", "bench", "--calls")
    assert done.returncode == 0, done.stdout + done.stderr
    for name in ("glBitmap", "sboxf"):
        assert re.search(rf"{name} +[\d.]+ +[\d.]+ ", done.stdout)
    for name in ("glVertex3f", "v3f"):
        assert re.search(rf"(?m)^{name} +[\d.]+ ", done.stdout)
    assert re.search(r"(?m)^a mapped range +[\d.]+ +[\d.]+ ", done.stdout)


def test_bench_times_the_loading_of_files():
    done = python("-m", "gpuraster", "bench", "--loading", "--scale", "0.001")
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(r"OBJ of 0 MB +[\d.]+ .*tinyobjloader.*\nPLY .*pyminiply", done.stdout)


@pytest.mark.parametrize("suffix", ["obj", "ply"])
def test_the_files_that_bench_loads_hold_their_mesh(suffix, tmp_path):
    positions, faces = np.array([(0, 0.5, 1), (10.25, 0, 0), (0, 1e-6, 0)] * 4), [(0, 9, 11)]
    getattr(_loading, f"write_{suffix}")(tmp_path / f"a.{suffix}", positions, np.array(faces))
    mesh = gpuraster.load(tmp_path / f"a.{suffix}").meshes[0]
    assert np.allclose(mesh.positions[mesh.indices], positions[np.array(faces)], atol=1e-7)


def test_bench_on_the_simulated_device_says_so(simulator):
    options = [
        "grid",
        "blend-small",
        "--scale",
        "0.001",
        "--frames",
        "1",
        "--no-opengl",
        "--variants",
    ]
    done = python(
        ROOT / "tests/gpusim", "-m", "gpuraster", "bench", *options, GPURASTER_DEVICE=None
    )
    assert "(simulated device)" in done.stdout, done.stderr
    assert "opaque_small" in done.stdout
    assert "the variant fetch-together" in done.stdout


QUICK = ["bench", "--scale", "0.001", "--frames", "1", "--json", "run.json"]


@pytest.mark.parametrize("when", ["starting", "drawing"])
def test_a_peer_that_fails_costs_only_its_own_column(when, monkeypatch, capsys):
    class Failing:
        name = version = "failing"

        @contextlib.contextmanager
        def contender(self, work):
            yield {"drawing": lambda frame: 1 / 0}[when]

    monkeypatch.setattr(_runner, "OpenGL", Failing)
    assert main([*QUICK, "grid", "lines"]) == 0
    assert capsys.readouterr().err.count("the peer failed") == 2
    results = json.loads(Path("run.json").read_text())["results"]
    assert [(len(each["times"]), each["peer_times"]) for each in results] == [(1, [])] * 2


def test_ctrl_c_keeps_the_scenes_that_were_measured(monkeypatch, capsys):
    def interrupt(options):
        raise KeyboardInterrupt

    monkeypatch.setitem(SCENES, "lines", dataclasses.replace(SCENES["lines"], make=interrupt))
    assert main([*QUICK, "--no-opengl", "grid", "lines"]) == 130
    assert "grid" in capsys.readouterr().out
    assert [each["scene"] for each in json.loads(Path("run.json").read_text())["results"]] == [
        "grid"
    ]


def test_different_or_empty_pictures_do_not_agree():
    picture = np.zeros((10, 10, 4), np.uint8)
    assert _runner.agreement(picture, picture) == 0
    picture[0] = 200
    assert _runner.agreement(picture, picture + (picture > 0)) == 1
    assert _runner.agreement(picture, np.roll(picture, 1, axis=0)) == 0


def test_a_run_of_format_version_1_opens_and_compares(capsys):
    run = json.loads(SAVED_RUN.read_text())
    run["results"][0]["times"] = [0.01]
    run["results"][1]["primitives"] += 1
    Path("other.json").write_text(json.dumps(run), "utf-16")
    assert main(["bench", "--compare", str(SAVED_RUN), "other.json"]) == 0
    shown = capsys.readouterr().out
    assert "2.00x" in shown
    assert "not the same work" in shown


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "format version is 2"),
        ({"format": "x"}, "not a run"),
        ({"results": [{}]}, "damaged"),
    ],
)
def test_a_run_that_cannot_be_read_is_refused(change, message, capsys):
    Path("bad.json").write_text(json.dumps(json.loads(SAVED_RUN.read_text()) | change))
    assert main(["bench", "--compare", "bad.json", "bad.json"]) == 1
    assert message in capsys.readouterr().err


def test_render_turns_a_model_and_writes_its_depth():
    Path("a.obj").write_text("v -9 0 0\nv 9 0 0\nv 0 0 1\nf 1 2 3\n")
    start = ["render", "a.obj", "--size", "90x60", "--up", "z", "--elevation", "0"]
    assert main([*start, "--azimuth", "0", "-o", "a.png", "--depth", "a.npy"]) == 0
    rows, columns = np.nonzero(np.isfinite(np.load("a.npy")))
    assert 0 < columns.min() < 20 < 70 < columns.max() < 89
    assert np.ptp(rows) < 9
    assert main([*start, "--turntable", "4", "--cull", "back", "-o", "a.gif"]) == 0
    assert Image.open("a.gif").n_frames >= 2


@pytest.mark.parametrize("text", ["mtllib none.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "junk"])
def test_control_characters_in_a_name_are_printed_as_escapes(text, capsys):
    Path(name := "a\x1b[31m\n.obj").write_text(text)
    main(["render", name, "--size", "8x8", "-o", "b\x07.png"])
    said = "".join(capsys.readouterr())
    assert "a\\x1b[31m\\n.obj" in said
    assert not {"\x1b", "\x07"} & {*said}

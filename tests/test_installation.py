"""The wheel, the kernel cache, the choice of device, and the direction of imports."""

import ast
import shutil
import sys
import threading
import zipfile

import numpy as np
import pytest
from support import INSIDE, ROOT, python, require, soup

import gpuraster
from gpuraster.kernels import _cache, _selection

FIRST_PICTURE = """
import sys, gpuraster, gpuraster.api.irisgl
mesh = gpuraster.Mesh([(-1, -1, 0), (3, -1, 0), (-1, 3, 0)])
frame = gpuraster.render(mesh, gpuraster.camera.orthographic(-1, 1, -1, 1, -1, 1), (2, 2))
print(gpuraster.__file__, frame.color.min(), {"glfw", "moderngl", "trimesh"} & set(sys.modules))
"""


def test_the_wheel_runs_outside_the_checkout_and_inside_it(tmp_path):
    require("pip", "setuptools")
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    )
    built = python(
        "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", source, "-w", tmp_path
    )
    assert built.returncode == 0, built.stderr
    (wheel,) = tmp_path.glob("gpuraster-*-py3-none-any.whl")
    zipfile.ZipFile(wheel).extractall(site)
    for folder, origin in ((tmp_path, site), (source, source)):
        # Without `site`, the editable install of this checkout is out of the picture.
        path = ":".join([str(site), *(entry for entry in sys.path if "-packages" in entry)])
        done = python("-S", "-c", FIRST_PICTURE, cwd=folder, PYTHONPATH=path)
        assert done.stdout == f"{origin}/gpuraster/__init__.py 255 set()\n", done.stderr
    shipped = {
        path.relative_to(site / "gpuraster/kernels")
        for path in (site / "gpuraster/kernels").rglob("*.[hc]*")
    }
    assert shipped >= {
        path.relative_to(source / "kernels") for path in (source / "kernels").rglob("*.cu")
    }


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GPURASTER_CACHE", str(tmp_path / "cache"))
    compiled = []

    def get(target="a"):
        compiled.clear()
        paths = _cache.compiled_modules(
            "ordered", "x", target, ".so", lambda n: compiled.append(n) or n.encode()
        )
        assert all(path.read_bytes() == name.encode() for name, path in paths.items())
        return paths, sorted(compiled)

    return get


def test_the_cache_compiles_once_for_each_target_and_says_so(cache, capsys):
    assert cache()[1] == sorted(_cache.GROUPS[0])
    assert "compiling kernels" in capsys.readouterr().err
    assert cache()[1] == []
    assert capsys.readouterr().err == ""
    assert cache("b")[1] == sorted(_cache.GROUPS[0])


def test_a_damaged_cache_file_is_compiled_again(cache):
    cache()[0]["opaque"].write_bytes(b"opa")
    assert cache()[1] == ["opaque"]


def test_a_cache_that_cannot_be_written_is_a_warning(cache, tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    with pytest.warns(UserWarning, match="set GPURASTER_CACHE"):
        cache()


def test_auto_warns_once_about_a_driver_that_it_cannot_use(monkeypatch, recwarn):
    def refuse(number):
        raise gpuraster.DeviceError("the reason")

    monkeypatch.setattr(_selection, "has_nvidia_driver", lambda: True)
    monkeypatch.setattr(_selection, "_open_gpu", refuse)
    _selection._open_best.cache_clear()
    assert [gpuraster.use_device("auto") for _ in range(2)] == ["cpu", "cpu"]
    assert ["the reason" in str(warning.message) for warning in recwarn] == [True]
    with pytest.raises(gpuraster.DeviceError, match="cannot use cuda: the reason"):
        gpuraster.use_device("cuda")
    _selection._open_best.cache_clear()


@pytest.mark.parametrize("name", ["GPURASTER_THREADS", "GPURASTER_SCRATCH_MB"])
@pytest.mark.parametrize("value", ["0", "many", "inf"])
def test_a_bad_setting_is_named(name, value, monkeypatch):
    monkeypatch.setenv(name, value)
    with pytest.raises(gpuraster.Error, match=f"{name} must be a positive number"):
        gpuraster.render(soup(0, 5), INSIDE, (4, 4))


def test_several_threads_can_render_at_once():
    mesh, pictures = soup(0, 3000), []

    def draw():
        pictures.append(gpuraster.render(mesh, INSIDE, (300, 200)).color)

    threads = [threading.Thread(target=draw) for _ in range(6)]
    for action in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            action(thread)
    assert len(pictures) == 6
    assert np.equal(pictures, pictures[0]).all()


@pytest.mark.parametrize(
    ("folder", "above"),
    [
        ("kernels", {"api", "benchmarks", "display", "engine"}),
        ("gpuraster", {"api", "benchmarks", "display"}),
        ("display", {"api", "benchmarks"}),
    ],
)
def test_imports_point_only_downwards(folder, above):
    for path in set((ROOT / folder).rglob("*.py")) - {ROOT / "gpuraster/__main__.py"}:
        depth = len(path.relative_to(ROOT).parts) - (folder == "gpuraster")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == depth:
                first = (node.module or "").partition(".")[0]
                assert (first if (ROOT / first).is_dir() and first else "engine") not in above, path

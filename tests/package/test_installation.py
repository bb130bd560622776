"""The wheel, the kernel cache, the choice of device, and the direction of imports."""

import ast
import graphlib
import os
import re
import shutil
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import INSIDE, ROOT, python, require, soup

import gpuraster
from gpuraster.kernels import _cache, _selection
from gpuraster.kernels.cpu import _compiler, _device

FIRST_PICTURE = """
import sys, gpuraster, gpuraster.api.irisgl
from gpuraster.api.opengl import GLUT
assert GLUT.glutBitmapWidth(GLUT.GLUT_BITMAP_8_BY_13, "x") == 8
mesh = gpuraster.Mesh([(-1, -1, 0), (3, -1, 0), (-1, 3, 0)])
frame = gpuraster.render(mesh, gpuraster.camera.orthographic(-1, 1, -1, 1, -1, 1), (2, 2))
print(gpuraster.__file__, frame.color.min(), {"glfw", "moderngl", "trimesh"} & set(sys.modules))
"""


def test_the_wheel_runs_outside_the_checkout_and_inside_it(tmp_path):
    require("pip", "setuptools", "ziglang")
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    )
    # Without a compiler on the path, the build takes ziglang's.
    command = "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", source, "-w", tmp_path
    built = python(*command, PATH=tmp_path, CXX="")
    assert built.returncode == 0, built.stderr
    (wheel,) = tmp_path.glob("gpuraster-*-py3-none-linux_*.whl")
    zipfile.ZipFile(wheel).extractall(site)
    for folder, origin in ((tmp_path, site), (source, source)):
        # Without `site`, the editable install of this checkout is out of the picture.
        path = ":".join([str(site), *(entry for entry in sys.path if "-packages" in entry)])
        done = python("-S", "-c", FIRST_PICTURE, cwd=folder, PYTHONPATH=path)
        assert done.stdout == f"{origin}/gpuraster/__init__.py 255 set()\n", done.stderr
    # OpenGL needs no compiler there, since the wheel has the core.
    script = "from gpuraster.api.opengl import GL; print(type(GL.glEnable).__name__)"
    bare = {"CXX": "no-such-compiler", "GPURASTER_CACHE": tmp_path / "empty"}
    done = python("-S", "-c", script, cwd=tmp_path, PYTHONPATH=path, **bare)
    assert done.stdout == "Door\n", done.stderr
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
            _cache.GROUPS[0], "x", target, ".so", lambda n: compiled.append(n) or n.encode()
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


def test_nothing_that_others_could_have_written_is_loaded(cache, tmp_path):
    cache()[0]["opaque"].chmod(0o666)
    assert cache()[1] == ["opaque"]
    assert (tmp_path / "cache").stat().st_mode & 0o777 == 0o700
    (tmp_path / "cache").chmod(0o777)
    with pytest.warns(UserWarning, match="others can write"):
        assert all(tmp_path not in path.parents for path in cache()[0].values())


def test_a_read_only_cache_serves_what_it_has(cache, monkeypatch):
    store, folder = _cache._store, cache()[0]["opaque"].parent

    def refusing(*given):  # permissions would not stop root
        if given[-1] == folder:
            raise PermissionError(30, "Read-only file system")
        return store(*given)

    monkeypatch.setattr(_cache, "_store", refusing)
    assert cache()[1] == []
    with pytest.warns(UserWarning, match="Read-only"):
        cache("b")


def test_workers_that_start_together_compile_each_kernel_once(tmp_path):
    program = """
import sys, time
from gpuraster.kernels import _cache
def build(name):
    print(name, flush=True)
    time.sleep(0.5)  # a wider window for others to start the same work; nothing depends on it
    return name.encode()
assert tuple(_cache.compiled_modules(_cache.GROUPS[0], "x", "a", ".so", build)) == _cache.GROUPS[0]
"""
    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(lambda _: python("-c", program, GPURASTER_CACHE=tmp_path), range(4)))
    assert [run.returncode for run in runs] == [0] * 4
    compiled = re.findall("|".join(sorted(_cache.GROUPS[0])), "".join(run.stdout for run in runs))
    assert sorted(compiled) == sorted(_cache.GROUPS[0])


def test_processors_with_other_features_get_other_files(monkeypatch):
    targets = []
    monkeypatch.setattr(_compiler, "compiled_modules", lambda *given: targets.append(given[2]))
    for flags in ("sse2 avx2", "sse2"):
        monkeypatch.setattr(_compiler, "_processor_facts", lambda flags=flags: {"flags": flags})
        _compiler.build_modules("ordered")
    assert targets[0] != targets[1]


def test_a_warm_cache_needs_no_compiler(monkeypatch):
    warm = _compiler.build_modules("ordered")
    monkeypatch.setattr(_compiler, "find_compiler", None)
    monkeypatch.setattr(_compiler, "run_compiler", None)
    assert _device.CpuDevice().load("ordered")._name == str(warm["ordered"])


def test_a_missing_compiler_is_named():
    done = python("-m", "gpuraster", "demo", "-o", "unwritten.png", CXX="no-such-compiler")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "cannot run the C++ compiler no-such-compiler" in done.stderr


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


def imports():
    """What each module imports from the project as it loads."""
    graph = {}
    for folder in ("api", "benchmarks", "common", "display", "gpuraster", "kernels"):
        for path in (ROOT / folder).rglob("*.py"):
            parts = ("gpuraster", *path.relative_to(ROOT).parent.parts[folder == "gpuraster" :])
            package = ".".join(parts)
            needs = graph[f"{package}.{path.stem}".removesuffix(".__init__")] = []
            for node in ast.parse(path.read_text()).body:
                if isinstance(node, ast.ImportFrom):
                    assert node.level <= 1, f"{path} climbs out of its folder"
                    base = ".".join(filter(None, [package * node.level, node.module]))
                    needs += [(f"{base}.{name.name}", base) for name in node.names]
    return {
        module: {inner if inner in graph else base for inner, base in needs} & graph.keys()
        for module, needs in graph.items()
    }


def test_no_imports_go_in_a_circle():
    graph = imports()
    assert "gpuraster._rendering._render" in graph["gpuraster"]
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > 100


@pytest.mark.filterwarnings("ignore:cannot use the kernel cache")
def test_a_full_disk_gives_a_temporary_cache_or_one_line(cache, tmp_path, monkeypatch):
    copy = shutil.copyfile

    def copy_unless_full(source, target, **options):
        if str(tmp_path) in str(target):
            raise OSError(28, "No space left on device")
        return copy(source, target, **options)

    def build(folder):
        (folder / "library").write_text("code")

    monkeypatch.setattr(shutil, "copyfile", copy_unless_full)
    folder = _cache.built_folder("a", "", build)
    assert ((folder / "library").read_text(), tmp_path in folder.parents) == ("code", False)
    assert not list(tmp_path.rglob("*.partial"))
    monkeypatch.setattr(_cache, "_temporary", tmp_path)
    with pytest.raises(gpuraster.DeviceError, match=r"^[^\n]*No space left[^\n]*$"):
        _cache.built_folder("b", "", build)


def test_the_programs_that_were_used_longest_ago_leave_the_cache(cache, monkeypatch):
    def program(name):
        return _cache.compiled_program(name, "", ".so", lambda: name.encode() * 100)

    monkeypatch.setattr(_cache, "MAX_PROGRAM_BYTES", 300)
    paths = list(map(program, "abc"))
    (left := paths[0].with_name("killed.partial")).mkdir()
    for age, path in enumerate([*paths, left]):
        os.utime(path, (age, age))
    program("a")
    assert [each.exists() for each in (program("d"), *paths, left)] == [1, 1, 0, 1, 0]

"""Compiles the core into the package, so that a machine with a GPU needs no C++ compiler later.

pyproject.toml has all the rest. Where there is no compiler now, the build fetches ziglang's.
"""

import importlib.util
import os
import runpy
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

CORE = Path("gpuraster/_core")
OPTIONS = "-std=c++17 -O2 -ffp-contract=off -fno-strict-aliasing -fwrapv -fno-exceptions -fno-rtti"


def system_compiler() -> list[str]:
    if given := shlex.split(os.environ.get("CXX", ""), posix=os.name != "nt"):
        return given if shutil.which(given[0]) else []
    return [name for name in ("g++", "clang++") if os.name != "nt" and shutil.which(name)][:1]


def zig_compiler() -> list[str]:
    found = importlib.util.find_spec("ziglang")
    if not (found and found.origin):
        raise SystemExit("gpuraster needs a C++ compiler to be built: run `pip install ziglang`")
    return [str(Path(found.origin).with_name("zig")), "cc", "-mcpu=baseline"]


class BuildWithCore(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode and system_compiler():
            return  # a checkout compiles the core whenever its sources change
        folder = CORE if self.editable_mode else self.build_lib / CORE
        name = runpy.run_path(str(CORE / "_prebuilt.py"))["library_name"](CORE, Path("kernels"))
        for earlier in folder.glob("core-*"):
            earlier.unlink()
        command = [*(system_compiler() or zig_compiler()), *OPTIONS.split(), "-w", "-Ikernels"]
        command += ["-shared", "-fPIC", "-fvisibility=hidden", str(CORE / "core.cpp")]
        with tempfile.TemporaryDirectory() as workspace:
            subprocess.run([*command, "-o", Path(workspace, name)], check=True)
            shutil.copy(Path(workspace, name), folder)


class PlatformDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    cmdclass={"build_py": BuildWithCore, "bdist_wheel": WheelForAnyPython},
    distclass=PlatformDistribution,
    setup_requires=[] if system_compiler() else ["ziglang>=0.13"],
)

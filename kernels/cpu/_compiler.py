"""Finds a C++ compiler and builds the CPU's kernels with it."""

import importlib.util
import itertools
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from gpuraster.common._errors import DeviceError
from gpuraster.kernels._cache import compiled_modules
from gpuraster.kernels._layout import SOURCES, module_source

_OPTIONS = (
    "-std=c++17",
    "-O2",
    "-ffp-contract=off",  # the same bytes everywhere: an fma only where the source asks for one
    "-fno-math-errno",
    "-fno-strict-aliasing",
    "-fwrapv",  # lanes that are switched off compute with garbage
    "-fno-exceptions",
    "-fno-rtti",
    "-fPIC",
    "-w",
)


def find_compiler() -> tuple[list[str], list[str]]:
    """The program ($CXX, g++, clang++, or the ziglang package's), and the options in $CXX."""
    if words := shlex.split(os.environ.get("CXX", "")):
        program = list(itertools.takewhile(lambda word: not word.startswith("-"), words))
        return program, words[len(program) :]
    for name in ("g++", "clang++"):
        if path := shutil.which(name):
            return [path], []
    if (zig := importlib.util.find_spec("ziglang")) and zig.origin:
        return [str(Path(zig.origin).with_name("zig")), "cc"], []
    raise DeviceError(
        "the CPU device needs a C++ compiler and found none: install g++ or clang++, "
        "set CXX, or run `pip install ziglang`"
    )


def _run(command: list[str], source: str = "") -> str:
    try:
        done = subprocess.run(command, input=source, capture_output=True, text=True, check=False)
    except OSError as error:
        raise DeviceError(f"cannot run the C++ compiler {command[0]}: {error.strerror}") from None
    if done.returncode:
        raise DeviceError(f"the C++ compiler {command[0]} failed:\n{done.stderr[-2000:]}".strip())
    return done.stdout


def build_modules(module: str) -> dict[str, Path]:
    program, options = find_compiler()
    native = "-march=native" if platform.machine() in ("x86_64", "AMD64") else "-mcpu=native"
    command = [*program, *_OPTIONS, native, *options]
    # The predefined macros name the compiler's release and the processor's features.
    macros = _run([*command, "-dM", "-E", "-x", "c++", "-"])

    def compile_module(name: str) -> bytes:
        with tempfile.TemporaryDirectory(prefix="gpuraster-") as folder:
            source, library = Path(folder, f"{name}.cpp"), Path(folder, f"{name}.so")
            source.write_text(module_source(name, "cpu/{}.cpp"))
            _run([*command, f"-I{SOURCES}", "-shared", "-pthread", str(source), "-o", str(library)])
            return library.read_bytes()

    target = repr(command) + "".join(sorted(macros.splitlines()))
    return compiled_modules(module, "the CPU", target, ".so", compile_module)


def check_compiler() -> str:
    """The compiler's name and release, which also shows that it runs."""
    return _run([*find_compiler()[0], "--version"]).partition("\n")[0]

"""Finds a C++ compiler and builds the CPU's kernels with it."""

import functools
import importlib.util
import itertools
import os
import platform
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from gpuraster.common._errors import DeviceError
from gpuraster.kernels._cache import (
    built_folder,
    compiled_modules,
    compiled_program,
    group_of,
    workspace,
)
from gpuraster.kernels._layout import SOURCES, module_source

_LONG_PROGRAM = 1 << 16  # characters; optimizing a longer one fully would take too long
# For GCC, where there may be 16 lanes. A vector that it copies in halves stalls the next load.
_WHOLE_COPIES = "-mmove-max=512", "-mstore-max=512"
OPTIONS = (
    "-std=c++17",
    "-O2",
    "-ffp-contract=off",  # the same bytes everywhere: an fma only where the source asks for one
    "-fno-math-errno",
    "-fno-strict-aliasing",
    "-fwrapv",  # lanes that are switched off compute with garbage
    "-fno-exceptions",
    "-fno-rtti",
    "-w",
)


_WINDOWS = os.name == "nt"
_SUFFIX = ".dll" if _WINDOWS else ".so"


def _words(command: str) -> list[str]:
    try:
        return shlex.split(command.replace("\\", "\\\\") if _WINDOWS else command)
    except ValueError as error:
        raise DeviceError(f"CXX is not a command: {error}") from None


def find_compiler() -> tuple[list[str], list[str]]:
    """The program ($CXX, g++, clang++, or the ziglang package's), and the options in $CXX."""
    if words := _words(os.environ.get("CXX", "")):
        program = list(itertools.takewhile(lambda word: not word.startswith("-"), words))
        return program, words[len(program) :]
    # On Windows, g++ does not align the stack for AVX, and clang++ needs Visual Studio.
    for name in () if _WINDOWS else ("g++", "clang++"):
        if path := shutil.which(name):
            return [path], []
    if (zig := importlib.util.find_spec("ziglang")) and zig.origin:
        return [str(Path(zig.origin).with_name("zig")), "cc"], []
    raise DeviceError(
        "the CPU device needs a C++ compiler and found none: run `pip install ziglang`, "
        + ("or set CXX" if _WINDOWS else "install g++ or clang++, or set CXX")
    )


def run_compiler(command: list[str]) -> str:
    try:
        done = subprocess.run(command, input="", capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise DeviceError(f"cannot run the C++ compiler {command[0]}: {error.strerror}") from None
    if done.returncode:
        raise DeviceError(f"the C++ compiler {command[0]} failed:\n{done.stderr[:4000]}".strip())
    return done.stdout


def _processor_facts() -> dict[str, str]:
    """What Linux says of the first core. Other systems say nothing."""
    try:
        lines = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
    except OSError:
        return {}
    return {key.strip(): value.strip() for key, _, value in (each.partition(":") for each in lines)}


def processor_name() -> str:
    return _processor_facts().get("model name") or platform.processor() or platform.machine()


def _target() -> str:
    """What code must have been compiled for to run here. It asks no compiler, so that a machine
    with a warm cache needs none. Any compiler's code gives the same bytes."""
    facts = _processor_facts()
    features = facts.get("flags") or facts.get("Features") or platform.node()
    system = sys.platform, platform.machine(), platform.libc_ver()
    return repr((OPTIONS, os.environ.get("CXX", ""), system, processor_name(), features))


def compile_module(name: str, compiler: list[str], *, for_windows: bool, text: str = "") -> bytes:
    """`compiler` is the program, and then its options. `text` stands in for the module's source."""
    suffix, threads = (".dll", []) if for_windows else (".so", ["-fPIC", "-pthread"])
    with workspace() as folder:
        source, library = Path(folder, f"{name}.cpp"), Path(folder, name + suffix)
        source.write_text(text or module_source(name, "cpu/{}.cpp"))
        run_compiler(
            [*compiler, f"-I{SOURCES}", "-shared", *threads, str(source), "-o", str(library)]
        )
        return library.read_bytes()


@functools.cache
def _accepts(*command: str) -> bool:
    try:
        run_compiler([*command, "-x", "c++", "-E", "-"])
    except DeviceError:
        return False
    return True


def _compile_here(name: str, text: str = "") -> bytes:
    program, options = find_compiler()
    is_x86 = platform.machine() in ("x86_64", "AMD64")
    native = ["-march=native" if is_x86 else "-mcpu=native"]
    if is_x86 and name.endswith(("_ordered", "_shaded")) and _accepts(*program, *_WHOLE_COPIES):
        native += _WHOLE_COPIES
    command = [*program, *OPTIONS, *native, *["-O1"] * (len(text) > _LONG_PROGRAM), *options]
    return compile_module(name, command, for_windows=_WINDOWS, text=text)


def build_modules(module: str) -> dict[str, Path]:
    return compiled_modules(
        group_of(module), "the CPU", _target(), _SUFFIX, _compile_here, check_compiler
    )


def build_program(source: str) -> Path:
    text = module_source("effects_shaded", "cpu/compiled.h") + source
    return compiled_program(text, _target(), _SUFFIX, lambda: _compile_here("program", text))


def build_host_library(name: str, source: Path, level: str = "-O1", *others: Path) -> Path:
    """From a source that includes files of its own folder and of others, and the kernels' own."""
    folders = source.parent, *others, SOURCES / "shared"
    files = sorted([source, *(path for each in folders for path in each.rglob("*.h"))])

    def build(folder: Path) -> None:
        program, options = find_compiler()
        print(f"gpuraster: compiling {name} (once only)...", file=sys.stderr)
        command = [*program, *OPTIONS, level, "-fvisibility=hidden", f"-I{source.parent}", *options]
        (folder / (name + _SUFFIX)).write_bytes(
            compile_module(name, command, for_windows=_WINDOWS, text=source.read_text())
        )

    inputs = "".join(path.read_text() for path in (*files, Path(__file__))) + _target()
    return built_folder(name, inputs, build) / (name + _SUFFIX)


def check_compiler() -> str:
    """The compiler's name and release, which also shows that it runs."""
    return run_compiler([*find_compiler()[0], "--version"]).partition("\n")[0]

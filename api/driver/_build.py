"""Compiles a library into the kernels' cache, with a stub under each name that programs ask for."""

import os
import platform
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from gpuraster._core._records import FOLDER as CORE_FOLDER
from gpuraster.common._errors import DeviceError
from gpuraster.kernels._cache import built_folder
from gpuraster.kernels.cpu._compiler import find_compiler, run_compiler

from ._generate import settings, source
from ._table import FOLDER

_OPTIONS = ("-std=c++17", "-O2", "-w", "-shared", "-fPIC", "-fno-exceptions", "-fno-rtti",
            "-fvisibility=hidden", "-fno-threadsafe-statics",
            "-Wl,-Bsymbolic,-z,nodelete")  # fmt: skip


def unique_name(stub: str) -> str:
    """Another name of a stub, which no other library has."""
    return f"gpuraster-{stub}"


def library_folder(
    table: str,
    aliases: Callable[[], Mapping[str, str]],
    stubs: Sequence[str],
    headers: Mapping[str, str],
) -> Path:
    """It holds libgpuraster-TABLE.so, the stubs, which only lead to that, and any headers.

    Finding the aliases imports all of OpenGL, so that is done only for a build.
    """
    if sys.platform != "linux":
        raise DeviceError("the C libraries are only for Linux")
    name = f"libgpuraster-{table}.so"

    def build(folder: Path) -> None:
        print(f"gpuraster: compiling {name} (once only)...", file=sys.stderr)
        program, own_options = find_compiler()
        compiler, code = [*program, *_OPTIONS, *own_options], folder / "source.cpp"

        def link(output: str, *more: str) -> None:
            run_compiler(
                [*compiler, str(code), f"-Wl,-soname,{output}", "-o", str(folder / output), *more]
            )

        code.write_text("\n".join(source(table, aliases())))
        (versions := folder / "versions.map").write_text("ABSENT { local: absent_*; };")
        includes = [f"-I{each}" for each in (FOLDER, CORE_FOLDER)]
        link(name, *includes, f"-Wl,--version-script={versions}", "-ldl", "-pthread")
        versions.unlink()
        code.write_text("")
        for stub in stubs:
            link(stub, "-Wl,--no-as-needed,-rpath,$ORIGIN", f"-L{folder}", f"-l{name[3:-3]}")
            (folder / unique_name(stub)).symlink_to(stub)
        code.unlink()
        for path, text in headers.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text)

    files = sorted(
        [
            *FOLDER.glob("*.h"),
            CORE_FOLDER / "call.h",
            CORE_FOLDER / "outcomes.h",
            FOLDER / f"{table}.txt",
            FOLDER / "absent.txt",
            FOLDER / "_generate.py",
            FOLDER / "_table.py",
            FOLDER / "_install.py",
            FOLDER.parent / "opengl/GL/_extensions.py",
            Path(__file__),
        ]
    )
    system = platform.machine(), platform.libc_ver(), os.environ.get("CXX"), _OPTIONS
    inputs = [path.read_text() for path in files], settings(table), stubs, headers, system
    return built_folder(table, repr(inputs), build)

"""The CPU's kernels, cross-compiled for Windows and for aarch64."""

import contextlib
import re
import subprocess
from pathlib import Path

from other_processors import Emulated, cross_compiled
from support import require

from gpuraster.api.cli._front_ends import front_ends
from gpuraster.benchmarks._selftest import CHECKS
from gpuraster.kernels import _selection
from gpuraster.kernels._cache import MODULES
from gpuraster.kernels._selection import current_device

ARM_LIBRARIES = Path("/usr/aarch64-linux-gnu")


def test_windows_gets_every_kernel_and_needs_only_its_own_libraries(tmp_path):
    require("ziglang", "objdump", "nm")
    libraries = cross_compiled("x86_64-windows-gnu")
    for name in MODULES:
        (tmp_path / "kernels.dll").write_bytes(libraries[name])
        listing = subprocess.check_output(["objdump", "-p", tmp_path / "kernels.dll"], text=True)
        here = subprocess.check_output(["nm", "-D", current_device().load(name)._name], text=True)
        kernels = set(re.findall(r" T ([a-z]\w+)", here))
        assert kernels
        assert kernels <= set(re.findall(r"(?m)\] +(\w+)$", listing))
        for needed in re.findall(r"DLL Name: (\S+)", listing):
            assert needed.lower().startswith(("kernel32", "api-ms-win-", "ntdll")), needed


def test_aarch64_gives_the_same_bytes(tmp_path, monkeypatch):
    require("ziglang", "qemu-aarch64", ARM_LIBRARIES)

    def drawn():
        return {name: [a.tobytes() for a in draw(front_ends())] for name, draw in CHECKS.items()}

    expected, emulator = drawn(), ["qemu-aarch64", "-L", ARM_LIBRARIES]
    with contextlib.closing(Emulated("aarch64-linux-gnu", emulator, tmp_path)) as arm:
        monkeypatch.setattr(_selection, "_open_cpu", lambda: arm)
        found = drawn()
    assert arm.launches > len(CHECKS)
    assert [name for name in CHECKS if found[name] != expected[name]] == []

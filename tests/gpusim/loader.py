"""Builds the stand-in driver, and puts it in the place of the real one in this process."""

import ctypes
import fcntl
import hashlib
import mmap
import os
import re
import subprocess
from pathlib import Path

_HERE = Path(__file__).parent
_COMMAND = ["g++", "-std=c++20", "-O2", "-ftree-vectorize", "-march=native", "-ffp-contract=off"]
_COMMAND += ["-fno-math-errno", "-fno-strict-aliasing", "-fwrapv", "-shared", "-fPIC"]
# A library that is loaded under this name is what anyone who asks for the driver gets.
_COMMAND += ["-Wl,-soname,libcuda.so.1"]


def address(function):
    return ctypes.cast(function, ctypes.c_void_p).value


def build_folder():
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "gpuraster-gpusim"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def load_driver():
    sources = [path.read_bytes() for path in sorted([*_HERE.glob("*.h"), *_HERE.glob("*.cpp")])]
    target = subprocess.check_output([*_COMMAND, "-dM", "-E", "-x", "c++", os.devnull])
    key = hashlib.sha256(b"".join([*sources, target, repr(_COMMAND).encode()])).hexdigest()[:20]
    library = build_folder() / f"driver-{key}.so"
    with (build_folder() / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not library.exists():
            partial = library.with_suffix(".partial")
            subprocess.run([*_COMMAND, _HERE / "driver.cpp", "-o", partial], check=True)
            partial.replace(library)
    return ctypes.CDLL(str(library))


def redirect_runtime(driver):
    """CuPy links the CUDA runtime statically. Start each of its functions with a jump to ours."""
    from cupy_backends.cuda.api import runtime

    listing = subprocess.check_output(["nm", runtime.__file__], text=True)
    offsets = {name: int(at, 16) for at, name in re.findall(r"(?m)^(\w+) [tT] (\w+)$", listing)}
    base = address(ctypes.CDLL(runtime.__file__).PyInit_runtime) - offsets["PyInit_runtime"]
    protect = ctypes.CDLL(None).mprotect
    protect.argtypes = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int
    for name, offset in offsets.items():
        if ours := getattr(driver, "sim_" + name.removesuffix("_v2"), None):
            page = (base + offset) // mmap.PAGESIZE * mmap.PAGESIZE
            if protect(page, 2 * mmap.PAGESIZE, mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC):
                raise OSError(f"cannot redirect {name}")
            # mov r11, address; jmp r11
            jump = b"\x49\xbb" + address(ours).to_bytes(8, "little") + b"\x41\xff\xe3"
            ctypes.memmove(base + offset, jump, len(jump))

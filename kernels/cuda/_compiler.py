"""Builds the CUDA kernels with NVRTC.

CuPy's own compile step is passed by: it flushes denormals to zero, which the CPU does not, and
its cache does not see included headers.
"""

import os
import re
import struct
from pathlib import Path
from typing import NamedTuple

from cupy_backends.cuda.libs import nvrtc

from gpuraster.common._errors import DeviceError
from gpuraster.kernels._cache import compiled_modules, compiled_program, group_of
from gpuraster.kernels._layout import SOURCES, module_source

from ._variants import USUAL, Variant

_OPTIONS = ("-std=c++17", "--fmad=false", "--ftz=false", "--prec-div=true", "--prec-sqrt=true")
OWN_MODULES = ("lists",)
OLDEST_ARCHITECTURE = 70  # the first with match.sync


class Compiled(NamedTuple):
    binary: bytes
    log: str  # with each kernel's registers, spills and shared memory


def _whole_elf(cubin: bytes) -> bytes:
    """CuPy takes a cubin for a C string and drops its last byte, a zero."""
    programs, sections = struct.unpack_from("<QQ", cubin, 0x20)
    program_size, program_count, section_size, section_count = struct.unpack_from(
        "<4H", cubin, 0x36
    )
    end = max(programs + program_size * program_count, sections + section_size * section_count)
    return cubin.ljust(end, b"\0")


def compile_module(
    name: str, architecture: str, variant: Variant = USUAL, shaders: str = ""
) -> Compiled:
    """A cubin for an architecture such as sm_86, or PTX for one such as compute_86.

    `shaders` is a program's source, to take the interpreter's place.
    """
    source = "#define HAS_PROGRAM\n" * bool(shaders) + module_source(name, "cuda/{}.cu")
    options = [
        *_OPTIONS,
        *variant.options(),
        f"-arch={architecture}",
        f"-I{SOURCES}",
        "--ptxas-options=-v",
    ]
    program = nvrtc.createProgram(source, f"{name}.cu", [shaders.encode()], [b"program.h"])
    try:
        nvrtc.compileProgram(program, options)
        is_cubin = architecture.startswith("sm_")
        binary = _whole_elf(nvrtc.getCUBIN(program)) if is_cubin else nvrtc.getPTX(program)
        return Compiled(binary, nvrtc.getProgramLog(program))
    except nvrtc.NVRTCError as error:
        log = nvrtc.getProgramLog(program)
        raise DeviceError(f"NVRTC cannot compile {name}.cu: {error}\n{log}") from None
    finally:
        nvrtc.destroyProgram(program)


def choose_architecture(capability: int) -> str:
    """A GPU that is newer than NVRTC gets PTX, as does one for which CuPy is told to use it."""
    known = [number for number in nvrtc.getSupportedArchs() if number <= capability]
    if not known or capability < OLDEST_ARCHITECTURE:
        oldest = max(OLDEST_ARCHITECTURE, min(nvrtc.getSupportedArchs()))
        raise DeviceError(f"the GPU is sm_{capability}, and this NVRTC needs sm_{oldest} or later")
    if capability in known and os.environ.get("CUPY_COMPILE_WITH_PTX", "0") == "0":
        return f"sm_{capability}"
    return f"compute_{max(known)}"


def _suffix(architecture: str) -> str:
    return ".cubin" if architecture.startswith("sm_") else ".ptx"


def compile_program(text: str, architecture: str) -> Compiled:
    """With room for two blocks on a multiprocessor, unless it would then spill registers."""
    compiled = compile_module("effects_shaded", architecture, USUAL, text)
    if re.search(r" [1-9]\d* bytes spill stores", compiled.log):
        return compile_module("effects_shaded", architecture, Variant(effects_blocks=1), text)
    return compiled


def build_program(source: str, registers: int, architecture: str) -> Path:
    text = f"constexpr int REGISTERS = {registers};\n{source}\n"
    return compiled_program(
        text,
        repr((architecture, _OPTIONS, nvrtc.getVersion())),
        _suffix(architecture),
        lambda: compile_program(text, architecture).binary,
    )


def build_modules(module: str, architecture: str, variant: Variant) -> dict[str, Path]:
    return compiled_modules(
        group_of(module, OWN_MODULES),
        f"CUDA ({architecture})",
        repr((architecture, _OPTIONS, variant, nvrtc.getVersion())),
        _suffix(architecture),
        lambda name: compile_module(name, architecture, variant).binary,
    )

"""The CPU device, with its kernels compiled for another processor and run under an emulator.

Python stays here. Its arrays lie in a file that both processes map at the same address.
"""

import ctypes
import importlib.util
import math
import mmap
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from gpuraster.kernels._cache import MODULES
from gpuraster.kernels._device import module_and_function
from gpuraster.kernels.cpu._compiler import OPTIONS, compile_module
from gpuraster.kernels.cpu._device import CpuDevice

ADDRESS, SIZE = 0x2000000000, 1 << 32
SERVER = r"""
#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
int main(int count, char** words) {
  const int file = open(words[1], O_RDWR);
  mmap((void*)ADDRESS, SIZE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, file, 0);
  char library[999], name[99];
  for (void* parameters; scanf("%s %s %p", library, name, &parameters) == 3; fflush(stdout)) {
    ((void (*)(void*, int))dlsym(dlopen(library, RTLD_NOW), name))(parameters, 2);
    puts("done");
  }
}
"""


def zig(target):
    program = Path(importlib.util.find_spec("ziglang").origin).with_name("zig")
    return [str(program), "cc", "-target", target]


def cross_compiled(target):
    def build(name):
        return compile_module(name, [*zig(target), *OPTIONS], for_windows="windows" in target)

    with ThreadPoolExecutor(2) as pool:
        return dict(zip(MODULES, pool.map(build, MODULES)))


class Emulated(CpuDevice):
    def __init__(self, target, emulator, folder):
        super().__init__()
        for name, binary in cross_compiled(target).items():
            (folder / f"{name}.so").write_bytes(binary)
        (folder / "server.c").write_text(SERVER)
        sizes = f"-DADDRESS={ADDRESS}", f"-DSIZE={SIZE}"
        subprocess.run([*zig(target), *sizes, "server.c", "-o", "server"], cwd=folder, check=True)
        with (folder / "memory").open("w+b") as file:
            file.truncate(SIZE)
            place = ctypes.CDLL(None).mmap
            place.restype = ctypes.c_size_t
            place.argtypes = [ctypes.c_size_t] * 2 + [ctypes.c_int] * 3 + [ctypes.c_size_t]
            access = mmap.PROT_READ | mmap.PROT_WRITE
            assert place(ADDRESS, SIZE, access, mmap.MAP_SHARED, file.fileno(), 0) == ADDRESS
        self._memory = np.frombuffer((ctypes.c_char * SIZE).from_address(ADDRESS), np.uint8)
        self._used, self.launches = 0, 0
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._server = subprocess.Popen([*emulator, "./server", "memory"], cwd=folder, **pipes)

    def close(self):
        self._server.communicate()

    def empty(self, shape, dtype):
        start, size = self._used, math.prod(shape) * np.dtype(dtype).itemsize
        self._used += size // 64 * 64 + 64
        return self._memory[start : start + size].view(dtype).reshape(shape)

    zeros = empty  # no memory is used twice

    def load_program(self, binary):
        """It is for this processor, so shaders stay interpreted."""

    def holds(self, array):
        return 0 <= array.ctypes.data - ADDRESS < SIZE

    def upload(self, array):
        self.fill(copy := self.empty(array.shape, array.dtype), array)
        return copy

    def stream_in(self, chunks, size):
        for chunk in chunks:
            yield {name: self.upload(rows.read()) for name, rows in chunk.items()}

    def _launch(self, kernel, parameters, work=None, threads=0):
        module, name = module_and_function(kernel)
        address = self.address(self.upload(np.frombuffer(bytes(parameters), np.uint8)))
        print(f"./{module}.so {name} {address:#x}", file=self._server.stdin, flush=True)
        assert self._server.stdout.readline() == "done\n", kernel
        self.launches += 1

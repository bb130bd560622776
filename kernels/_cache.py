"""The disk cache of compiled kernels.

A file's name holds a digest of all that went into it, and a digest of its own bytes. So a stale
file is never found, a damaged one is never loaded, and writers cannot disturb each other.
"""

import atexit
import functools
import hashlib
import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ._layout import SOURCES, module_source
from ._settings import cache_folder

# The modules of a group are compiled together, when the first of them is needed.
GROUPS = (
    (
        "ordered",
        "rich_ordered",
        "opaque",
        "resolve",
        "rich_resolve",
        "measure",
        "scanout",
        "accumulate",
    ),
    ("full_ordered", "full_resolve", "full_inspect"),
)
MODULES = sum(GROUPS, ())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]


@functools.cache
def _sources_digest() -> str:
    paths = sorted(path for suffix in ("h", "cu", "cpp") for path in SOURCES.rglob(f"*.{suffix}"))
    parts = [path.name.encode() + path.read_bytes() for path in paths]
    return _digest(b"\0".join([*parts, module_source("", "").encode()]))


def _find(folder: Path, stem: str, suffix: str) -> Path | None:
    try:
        for path in folder.glob(f"{stem}-*{suffix}"):
            if path.stem.endswith(_digest(path.read_bytes())):
                return path
    except OSError:
        pass
    return None


def _store(folder: Path, stem: str, suffix: str, binary: bytes) -> Path:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    path = folder / f"{stem}-{_digest(binary)}{suffix}"
    with tempfile.NamedTemporaryFile(dir=folder, suffix=".partial", delete=False) as file:
        file.write(binary)
    Path(file.name).replace(path)
    return path


@functools.cache
def _temporary_folder(reason: str) -> Path:
    warnings.warn(
        f"cannot use the kernel cache ({reason}), so kernels are compiled on every run; "
        "set GPURASTER_CACHE to a folder of your own",
        stacklevel=1,
    )
    folder, owner = tempfile.mkdtemp(prefix="gpuraster-"), os.getpid()

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:  # not in a forked child
            shutil.rmtree(folder, ignore_errors=True)

    return Path(folder)


def compiled_modules(
    module: str, device: str, target: str, suffix: str, compile_module: Callable[[str], bytes]
) -> dict[str, Path]:
    """The binaries of a module's group. Missing ones are all compiled now: no later frame waits.

    `target` must tell apart every compiler, option and processor that gives different code.
    """
    folder, names = cache_folder(), next(group for group in GROUPS if module in group)
    key = _digest((_sources_digest() + target).encode())
    found = {name: path for name in names if (path := _find(folder, f"{name}-{key}", suffix))}
    if missing := [name for name in names if name not in found]:
        print(f"gpuraster: compiling kernels for {device} (once only)...", file=sys.stderr)
        with ThreadPoolExecutor() as pool:
            binaries = list(pool.map(compile_module, missing))
        for name, binary in zip(missing, binaries):
            try:
                found[name] = _store(folder, f"{name}-{key}", suffix, binary)
            except OSError as error:
                fallback = _temporary_folder(f"{folder}: {error.strerror}")
                found[name] = _store(fallback, f"{name}-{key}", suffix, binary)
    return found

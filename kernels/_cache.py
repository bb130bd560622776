"""The disk cache of compiled kernels.

A file's name holds a digest of all that went into it, and a digest of its own bytes. So a stale
file is never found, a damaged one is never loaded, and writers cannot disturb each other. A lock
only spares them the same work: nothing goes wrong where it cannot be had.
"""

import atexit
import errno
import functools
import hashlib
import importlib
import os
import shutil
import stat
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gpuraster.common._errors import DeviceError
from gpuraster.common._settings import cache_folder

from ._layout import files_of, module_source

# The modules of a group are compiled together, when the first of them is needed.
GROUPS = (
    (
        "ordered",
        "effects_ordered",
        "opaque",
        "resolve",
        "effects_resolve",
        "measure",
        "scanout",
        "accumulate",
        "texels",
    ),
    ("effects_inspect",),
    ("planes",),
    ("effects_shaded",),
    ("effects_surfaces",),
    ("composite",),
    ("capture",),
    ("grow", "trees"),
)
MODULES = sum(GROUPS, ())
HOST_MODULES = ("text",)  # only the CPU has these
SAMPLES_MODULES = ("samples", "effects_samples")  # and only CUDA these

MAX_PROGRAM_BYTES = 256 << 20  # of all compiled programs; those that were used longest ago go first
_STALE_SECONDS = 86400  # after which an unfinished file can only be a killed process's

_temporary: Path | None = None


def group_of(module: str, own: tuple[str, ...] = ()) -> tuple[str, ...]:
    """`own` are a device's modules that the other lacks. They go with the first group."""
    groups = GROUPS[0] + own, *GROUPS[1:], HOST_MODULES, SAMPLES_MODULES
    return next(group for group in groups if module in group)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]


@functools.cache
def _file_digest(path: Path) -> str:
    return _digest(path.name.encode() + path.read_bytes())


@functools.cache
def _sources_digest(module: str) -> str:
    return _digest(
        "".join([*map(_file_digest, files_of(module)), module_source(module, "")]).encode()
    )


def _trusted(path: Path) -> bool:
    """Whether only this user, or the administrator, can have written it. We load code from it."""
    if not hasattr(os, "geteuid"):
        return True
    status = path.stat()
    return status.st_uid in (0, os.geteuid()) and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _private_folder() -> Path:
    """The cache, or else a temporary folder."""
    folder = cache_folder()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        return folder if _trusted(folder) else _temporary_folder(f"others can write to {folder}")
    except OSError as error:
        return _temporary_folder(f"{folder}: {error.strerror}")


def _find(folder: Path, stem: str, suffix: str) -> Path | None:
    for path in folder.glob(f"{stem}-*{suffix}"):
        with suppress(OSError):
            if _trusted(path) and path.stem.endswith(_digest(path.read_bytes())):
                return path
    return None


def _stored_anywhere(folder: Path, store: Callable[[Path], Path]) -> Path:
    """Stores in the cache, or in a temporary folder if the cache is full or read-only."""
    try:
        return store(folder)
    except OSError as error:
        reason = f"{folder}: {error.strerror}"
    try:
        return store(_temporary_folder(reason))
    except OSError as error:
        raise _nowhere(reason, error) from None


def _nowhere(reason: str, error: OSError) -> DeviceError:
    return DeviceError(
        f"cannot use the kernel cache ({reason}), nor a temporary folder ({error.strerror}); "
        "set GPURASTER_CACHE to a folder with room"
    )


def _store(stem: str, suffix: str, binary: bytes, folder: Path) -> Path:
    path = folder / f"{stem}-{_digest(binary)}{suffix}"
    with tempfile.TemporaryDirectory(dir=folder, suffix=".partial") as place:
        partial = Path(place, path.name)
        partial.write_bytes(binary)
        partial.chmod(0o644)
        partial.replace(path)
    return path


def temporary_cache() -> Path | None:
    """The folder that stands in for the cache until this process exits, if one does."""
    return _temporary


def _temporary_folder(reason: str) -> Path:
    global _temporary
    warnings.warn(
        f"cannot use the kernel cache ({reason}), so kernels are compiled on every run; "
        "set GPURASTER_CACHE to a folder of your own",
        stacklevel=1,
    )
    if _temporary is None:
        try:
            folder, owner = Path(tempfile.mkdtemp(prefix="gpuraster-")).absolute(), os.getpid()
        except OSError as error:
            raise _nowhere(reason, error) from None

        @atexit.register
        def remove() -> None:
            if os.getpid() == owner:  # not in a forked child
                shutil.rmtree(folder, ignore_errors=True)

        _temporary = folder
    return _temporary


@contextmanager
def _turn_to_compile(path: Path) -> Iterator[None]:
    """Waits for whoever else has it. The system frees the lock of a process that dies."""
    with ExitStack() as stack:
        with suppress(OSError):
            file = stack.enter_context(path.open("ab"))
            if sys.platform == "win32":
                _lock_on_windows(file.fileno())
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX)
                stack.callback(fcntl.flock, file, fcntl.LOCK_UN)  # a forked child may share it
        yield


def _lock_on_windows(descriptor: int) -> None:
    msvcrt = importlib.import_module("msvcrt")
    while True:
        try:
            msvcrt.locking(descriptor, msvcrt.LK_LOCK, 1)
            return
        except OSError as error:
            if error.errno != errno.EDEADLK:  # which only says that ten seconds have passed
                raise


def compiled_modules(
    names: tuple[str, ...],
    device: str,
    target: str,
    suffix: str,
    compile_module: Callable[[str], bytes],
    check_compiler: Callable[[], object] = bool,
) -> dict[str, Path]:
    """The binaries of some modules. Missing ones are all compiled now: no later frame waits.

    `target` must tell apart every option and processor whose code would not serve the others.
    """
    folder = _private_folder()
    stems = {name: f"{name}-{_digest((_sources_digest(name) + target).encode())}" for name in names}

    def stored() -> dict[str, Path]:
        return {name: path for name in names if (path := _find(folder, stems[name], suffix))}

    if len(found := stored()) == len(names):
        return found
    with _turn_to_compile(folder / f"{stems[names[0]]}.lock"):
        found = stored()
        if missing := [name for name in names if name not in found]:
            check_compiler()
            print(f"gpuraster: compiling kernels for {device} (once only)...", file=sys.stderr)
        with ThreadPoolExecutor() as pool:
            binaries = list(pool.map(compile_module, missing))
        for name, binary in zip(missing, binaries):
            store = functools.partial(_store, stems[name], suffix, binary)
            found[name] = _stored_anywhere(folder, store)
    return found


def compiled_program(
    source: str, target: str, suffix: str, compile_it: Callable[[], bytes]
) -> Path:
    """The binary of a program's shaders. As for modules, but nobody waits for it."""
    inputs = source + _sources_digest("effects_shaded") + target
    folder, stem = _private_folder(), f"program-{_digest(inputs.encode())}"
    if found := _find(folder, stem, suffix):
        with suppress(OSError):
            found.touch()
        return found
    binary = compile_it()
    _tidy(folder, MAX_PROGRAM_BYTES - len(binary))
    return _stored_anywhere(folder, functools.partial(_store, stem, suffix, binary))


def _tidy(folder: Path, room: int) -> None:
    """Keeps the latest programs that fit in so many bytes, and drops what killed writers left."""
    programs = []
    for path in [*folder.glob("program-*"), *folder.glob("*.partial")]:
        with suppress(OSError):
            status = path.stat()
            if path.suffix != ".partial":
                programs.append((status.st_mtime, status.st_size, path))
            elif time.time() - status.st_mtime > _STALE_SECONDS:
                shutil.rmtree(path)
    for _, size, path in sorted(programs, reverse=True):
        if (room := room - size) < 0:
            with suppress(OSError):
                path.unlink()


def built_folder(name: str, inputs: str, build: Callable[[Path], None]) -> Path:
    """A folder of files whose names matter, which `build` fills if it is missing or damaged."""
    stem = f"{name}-{_digest(inputs.encode())}"

    def contents(folder: Path) -> str:
        files = sorted(path for path in folder.rglob("*") if path.is_file())
        return _digest(b"".join(path.read_bytes() for path in files))

    def stored(cache: Path) -> Path | None:
        for folder in cache.glob(f"{stem}-*"):
            with suppress(OSError):
                if _trusted(folder) and folder.name.endswith(contents(folder)):
                    return folder
        return None

    def store(built: Path, cache: Path) -> Path:
        with tempfile.TemporaryDirectory(dir=cache, suffix=".partial") as place:
            partial = Path(place, name)
            try:
                shutil.copytree(built, partial, symlinks=True)
            except shutil.Error as error:  # a list of texts, one for each file
                raise OSError(errno.EIO, error.args[0][0][2].partition(":")[0]) from None
            shutil.rmtree(found := cache / f"{stem}-{contents(built)}", ignore_errors=True)
            return partial.replace(found)

    if found := stored(cache := _private_folder()):
        return found
    with _turn_to_compile(cache / f"{stem}.lock"):
        if found := stored(cache):
            return found
        with workspace() as folder:
            (built := folder / name).mkdir(0o755)
            build(built)
            return _stored_anywhere(cache, functools.partial(store, built))


@contextmanager
def workspace() -> Iterator[Path]:
    """A temporary folder for a compiler's files."""
    try:
        with tempfile.TemporaryDirectory(prefix="gpuraster-") as folder:
            yield Path(folder)
    except OSError as error:
        raise DeviceError(f"cannot compile in a temporary folder: {error.strerror}") from None

"""Paths that users give, and output files that are written whole or not at all."""

import os
import secrets
from pathlib import Path

from ._errors import ArgumentError, FileError


def as_path(path: str | os.PathLike[str]) -> Path:
    try:
        return Path(path)
    except TypeError:
        raise ArgumentError(f"a path must be text or a Path, not {path!r}") from None


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    partial = as_path(path).parent / f".gpuraster-{secrets.token_hex(8)}.partial"
    try:
        try:
            partial.write_bytes(data)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        raise FileError(f"cannot write {path}: {getattr(error, 'strerror', error)}") from None

"""Names the library that an installation brings. setup.py runs this file without the package."""

import hashlib
import os
import platform
from pathlib import Path


def library_name(folder: Path, kernels: Path) -> str:
    """It changes with the core's sources, so that a library is never taken for an edited one's."""
    digest = hashlib.sha256()
    for path in sorted(
        [*folder.glob("*.h"), *folder.glob("*.cpp"), *kernels.glob("shared/*.h")],
        key=lambda each: (each.name, each.parent.name),
    ):
        digest.update(path.read_bytes())
    suffix = "dll" if os.name == "nt" else "so"
    return f"core-{platform.machine()}-{digest.hexdigest()[:16]}.{suffix}"

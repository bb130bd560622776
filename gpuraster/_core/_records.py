"""Python's view of the core's constants and structs, read from their header."""

from pathlib import Path
from typing import Any

from gpuraster.kernels._layout import read_header

FOLDER = Path(__file__).resolve().parent

N, _STRUCTS = read_header(FOLDER / "records.h")
"""The constants."""

Slot: Any = _STRUCTS["Slot"]
IndexRecord: Any = _STRUCTS["Index"]
CheckRecord: Any = _STRUCTS["Check"]
SchemaRecord: Any = _STRUCTS["Schema"]
Setter: Any = _STRUCTS["Setter"]
Objects: Any = _STRUCTS["Objects"]
Core: Any = _STRUCTS["Core"]
Entry: Any = _STRUCTS["Entry"]
CurrentCore: Any = _STRUCTS["CurrentCore"]

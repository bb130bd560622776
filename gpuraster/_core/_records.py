"""Python's view of the core's constants and structs, read from their headers."""

from pathlib import Path
from typing import Any

from gpuraster.kernels._layout import read_headers

FOLDER = Path(__file__).resolve().parent

N, _STRUCTS = read_headers(FOLDER / "outcomes.h", FOLDER / "records.h")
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
BufferRecord: Any = _STRUCTS["BufferRecord"]
ArraySource: Any = _STRUCTS["ArraySource"]
VertexArray: Any = _STRUCTS["VertexArray"]
UniformLocation: Any = _STRUCTS["UniformLocation"]
SamplerUse: Any = _STRUCTS["SamplerUse"]
BlockUse: Any = _STRUCTS["BlockUse"]
ExecutableRecord: Any = _STRUCTS["ExecutableRecord"]
ProgramRecord: Any = _STRUCTS["ProgramRecord"]
TextureRecord: Any = _STRUCTS["TextureRecord"]
Order: Any = _STRUCTS["Order"]
Plan: Any = _STRUCTS["Plan"]
QueuedDraw: Any = _STRUCTS["QueuedDraw"]
Queue: Any = _STRUCTS["Queue"]
RunProgram: Any = _STRUCTS["RunProgram"]
RunGroup: Any = _STRUCTS["RunGroup"]
RunLayout: Any = _STRUCTS["RunLayout"]
GivenDraw: Any = _STRUCTS["GivenDraw"]
MatrixMemory: Any = _STRUCTS["MatrixMemory"]

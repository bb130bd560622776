"""Python's view of the core's constants and structs, read from their headers."""

import ctypes
from pathlib import Path
from typing import Any

from gpuraster.kernels._layout import read_headers

FOLDER = Path(__file__).resolve().parent

N, _STRUCTS = read_headers(
    *(FOLDER / f"{name}.h" for name in ("outcomes", "batch_records", "records")),
    Matrix=ctypes.c_double * 16,
)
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
Current: Any = _STRUCTS["Current"]
SurfaceRecord: Any = _STRUCTS["Surface"]
StateRecord: Any = _STRUCTS["StateRecord"]
Block: Any = _STRUCTS["Block"]
Part: Any = _STRUCTS["Part"]
PartsRecord: Any = _STRUCTS["Parts"]
Binding: Any = _STRUCTS["Binding"]
Corner: Any = _STRUCTS["Corner"]
Region: Any = _STRUCTS["Region"]
Memo: Any = _STRUCTS["Memo"]
BatchRecord: Any = _STRUCTS["Batch"]
Settling: Any = _STRUCTS["Settling"]
Bulk: Any = _STRUCTS["Bulk"]
TapeRecord: Any = _STRUCTS["Tape"]
DrawingRecord: Any = _STRUCTS["Drawing"]
ListsRecord: Any = _STRUCTS["Lists"]

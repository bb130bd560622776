"""Strings as arguments and as results, by PyOpenGL's conventions or by C's."""

import ctypes
from typing import Any

import numpy as np

from . import _arguments as check
from ._errors import invalid_value


def _bytes(text: Any, length: int = -1) -> bytes:
    if isinstance(text, str):
        text = text.encode()
    elif isinstance(text, ctypes.Array | ctypes.c_char_p):
        text = text.value
    elif check.is_pointer(text) and not check.is_null(text):
        check.memory(text, None)  # which refuses what is no address
        text = ctypes.string_at(check.offset(text), length)
    if not isinstance(text, bytes | bytearray):
        raise invalid_value("it takes a string")
    return bytes(text[:length] if length >= 0 else text.partition(b"\0")[0])


def one(text: Any) -> str:
    return _bytes(text).decode("latin-1")


def several(count: Any, texts: Any, lengths: Any = None) -> list[bytes]:
    """Without a count, all of them. A negative length, or none, reaches up to a zero."""
    texts = [texts] if isinstance(texts, str | bytes) else texts
    count = len(texts) if count is None else check.count("count", count)
    if lengths is not None and count and not check.is_null(lengths):
        lengths = check.memory(lengths, np.dtype("i4"))[: 4 * count].view("i4").tolist()
    else:
        lengths = [-1] * count
    return [_bytes(texts[k], lengths[k]) for k in range(count)]


def result(text: str | bytes, room: Any = None, length: Any = None, out: Any = None) -> bytes:
    """It also goes into `out`, as far as that has room, with a zero after it."""
    found = text.encode("latin-1", "replace") if isinstance(text, str) else text
    if room is None:
        return found
    room = check.count("the buffer's size", room)
    found = found[: max(room - 1, 0)]
    if room and out is not None:
        check.memory(out, None)[: len(found) + 1] = np.frombuffer(found + b"\0", np.uint8)
    check.result(len(found), "i", length)
    return found

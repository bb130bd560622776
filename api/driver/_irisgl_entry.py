"""What the IRIS GL library's C calls in Python: see bridge.h."""

import atexit
from collections.abc import Callable
from typing import Any

import numpy as np

from gpuraster._core._library import Native
from gpuraster._core._records import N
from gpuraster.api import irisgl
from gpuraster.api._addresses import Address as Address
from gpuraster.api._watching import exit_at_once
from gpuraster.api.irisgl import _constants as c
from gpuraster.api.irisgl._context import doors, objects, process
from gpuraster.api.irisgl._tolerance import report, tolerant
from gpuraster.common._errors import ArgumentError, DeviceError, Error

from . import _font_manager, _irisgl_conventions
from ._pointers import Rule, adapted
from ._reports import finish, is_from_a_signal, report_fault, start_watching
from ._table import WIDE, Signature, signature

_CURSOR_WORDS = {c.C16X1: 16, c.C16X2: 32, c.C32X1: 64, c.C32X2: 128, c.CCROSS: 0}
_FOG_NUMBERS = {c.FG_OFF: 0, c.FG_ON: 0, c.FG_VTX_LIN: 5, c.FG_PIX_LIN: 5}
_RULES: dict[str, Rule] = {
    "pattern": lambda given, _: given[1] ** 2 // 16 * (given[1] in (16, 32, 64)),
    "entries": lambda given, _: max(given[1] - given[0] + 1, 0),
    "cursor": lambda *_: _CURSOR_WORDS[process.cursor_type],
    "plane": lambda given, _: 4 * (given[1] == c.CP_DEFINE),
    "generator": lambda given, _: 4 * (given[1] in (c.TG_LINEAR, c.TG_CONTOUR)),
    "fog": lambda given, _: _FOG_NUMBERS.get(given[0], 4),
}
_LISTS = ("lmdef", "tevdef")  # which read their properties as far as they go


def connect(bind_context: int, is_our_python: int) -> int:
    """Returns where C can see the current window's core."""
    objects.forgive = report
    start_watching(bool(is_our_python))
    atexit.register(finish)
    return doors.address


def _returning_through_pointers(routine: Callable[..., Any], first: int) -> Callable[..., None]:
    def call(*given: Any) -> None:
        results, places = routine(*given[:first]), given[first:]
        for out, result in zip(places, results if len(places) > 1 else [results]):
            if out is not None:
                values = np.asarray(result)
                out[: values.size] = values

    return call


def _with_strings(routine: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *given: routine(*(x.decode("latin-1") if type(x) is bytes else x for x in given))


def _in_c_form(name: str, described: Signature) -> Callable[..., Any]:
    own = getattr(_font_manager if name.startswith("fm") else _irisgl_conventions, name, None)
    routine: Callable[..., Any] = own or getattr(irisgl, name)
    lengths = [each.length for each in described.parameters]
    if ">" in lengths and not own and name not in _LISTS:
        routine = _returning_through_pointers(routine, lengths.index(">"))
    if described.section != "own" and ("text", "") in described.parameters and name != "charstr":
        routine = _with_strings(routine)
    return routine if described.section == "own" else adapted(routine, described, _RULES)


def find(name: str) -> Callable[..., Any]:
    routine = _in_c_form(stem := name.removesuffix(WIDE), signature("irisgl", name))
    if name.startswith(("bgn", "end", "swapbuffers")):
        routine = tolerant(routine, name)
    if name == "getmatrix":
        return Native("copy_matrix").before(routine, doors, N.IS_IMMEDIATE | N.IN_BLOCKS)
    if entry := getattr(getattr(irisgl, stem, None), "native_entry", None):
        vars(routine)["native_entry"] = entry
    return routine


def failed(name: str, error: BaseException) -> int | BaseException | None:
    """Reports it, and the program goes on. It returns what OpenGL's entry does."""
    if isinstance(error, KeyboardInterrupt):
        return None
    if is_from_a_signal(error):
        return error
    if isinstance(error, SystemExit):
        finish()
        exit_at_once(0)
    if isinstance(error, DeviceError) and not process.windows:  # then nothing can ever be drawn
        report(error)
        exit_at_once(1)
    if isinstance(error, Error):
        report(error)
    elif isinstance(error, ValueError) or "NoneType" in str(error):
        report(
            ArgumentError(
                f"{name}: {error if isinstance(error, ValueError) else 'a pointer is null'}"
            )
        )
    else:
        report_fault(name, error)
    return 0

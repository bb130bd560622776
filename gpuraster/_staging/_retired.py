"""Keeps alive what waiting draws may point into. The core knows it by address alone."""

import sys
import weakref
from collections.abc import Iterator
from typing import Any

_stages: "weakref.WeakValueDictionary[int, Any]" = weakref.WeakValueDictionary()


def watch(stage: Any) -> None:
    _stages[id(stage)] = stage


def _waiting() -> Iterator[Any]:
    return (stage for each in _stages.valuerefs() if (stage := each()) and stage.is_waiting)


def is_queued(batch: int) -> bool:
    """Whether the shaded draws of this number have yet to be drawn."""
    return any(stage.shaded.record.batch == batch for stage in _waiting())


def retire(thing: object, size: int = 0) -> None:
    """Keeps something until all the draws that wait now have been drawn."""
    for stage in () if sys.is_finalizing() else _waiting():
        stage.keep(thing, size)

"""Guide chapter 10: occlusion queries."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpuraster._pipeline._effects import Data
from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._buffers import given_names, take_names
from ._context import Context
from ._dispatch import command, immediate
from ._errors import invalid_operation


@dataclass
class Queries:
    counters: dict[int, Data | None] = field(default_factory=dict)  # None: only the name is taken
    open: int = 0


def _open(gl: Context, name: int) -> None:
    queries = gl.part(Queries)
    queries.open, gl.counter = name, queries.counters.get(name)
    gl.others_changed()


@immediate()
def glGenQueries(gl: Context, n: int, ids: Any = None) -> Any:
    """So many unused names for queries, as an array."""
    return np.atleast_1d(take_names(gl.part(Queries).counters, n, ids))


@immediate()
def glIsQuery(gl: Context, id: int) -> bool:
    """Whether a query has this name."""
    return gl.part(Queries).counters.get(check.integer(id)) is not None


@immediate()
def glDeleteQueries(gl: Context, *names: Any) -> None:
    """Delete queries. One that is open ends."""
    for name in given_names(names):
        gl.part(Queries).counters.pop(name, None)
        if name == gl.part(Queries).open:
            _open(gl, 0)


@command()
def glBeginQuery(gl: Context, target: int, id: int) -> None:
    """Until `glEndQuery`, count the samples that pass all tests."""
    check.enum("target", target, [c.GL_SAMPLES_PASSED])
    if gl.part(Queries).open or not (name := check.integer(id) & 0xFFFFFFFF):
        raise invalid_operation("a query is open already, or the name is 0")
    gl.part(Queries).counters[name] = Data(np.zeros(1, np.uint32))
    _open(gl, name)


@command()
def glEndQuery(gl: Context, target: int) -> None:
    """End what `glBeginQuery` began."""
    check.enum("target", target, [c.GL_SAMPLES_PASSED])
    if not gl.part(Queries).open:
        raise invalid_operation("no query is open")
    _open(gl, 0)


@immediate()
def glGetQueryiv(gl: Context, target: int, pname: int, params: Any = None) -> Any:
    """GL_CURRENT_QUERY, or GL_QUERY_COUNTER_BITS."""
    check.enum("target", target, [c.GL_SAMPLES_PASSED])
    answers = {c.GL_CURRENT_QUERY: gl.part(Queries).open, c.GL_QUERY_COUNTER_BITS: 32}
    return check.result(check.meaning("pname", pname, answers), "i", params)


def _get_result(name: str) -> Callable[..., Any]:
    @immediate(name=name)
    def routine(gl: Context, id: int, pname: int, params: Any = None) -> Any:
        """A query's GL_QUERY_RESULT, which is always GL_QUERY_RESULT_AVAILABLE."""
        counter = gl.part(Queries).counters.get(check.integer(id))
        if counter is None or counter is gl.counter:
            raise invalid_operation("there is no such query, or it is still open")
        answer = 1
        if (
            check.enum("pname", pname, (c.GL_QUERY_RESULT, c.GL_QUERY_RESULT_AVAILABLE))
            == c.GL_QUERY_RESULT
        ):
            gl.run()
            with (device := gl.device).active(name):
                answer = device.download(counter.on(device))[0]
        return check.result(answer, name[16:-1], params)

    return routine


glGetQueryObjectiv, glGetQueryObjectuiv = map(_get_result, spellings("glGetQueryObject{i,ui}v"))

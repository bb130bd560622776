"""Guide chapter 10: queries of samples, primitives and time, and drawing that depends on one."""

import time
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
from ._errors import invalid_operation, invalid_value
from ._feeding_back import Tally

_OF_SAMPLES = (c.GL_SAMPLES_PASSED, c.GL_ANY_SAMPLES_PASSED)


def finished_at(gl: Context) -> int:
    """The time in nanoseconds, once all that has been drawn is done."""
    gl.run()
    with gl.device.active("waiting"):
        gl.device.wait()
    return time.perf_counter_ns()


# The other queries are the difference between two readings.
_METERS: dict[int, Callable[[Context], int]] = {
    c.GL_PRIMITIVES_GENERATED: lambda gl: gl.part(Tally).generated,
    c.GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN: lambda gl: gl.part(Tally).written,
    c.GL_TIME_ELAPSED: finished_at,
}
_TARGETS = (*_OF_SAMPLES, *_METERS)
_BITS = {c.GL_SAMPLES_PASSED: 32, c.GL_ANY_SAMPLES_PASSED: 1}


@dataclass(eq=False)
class Query:
    name: int
    target: int
    reading: int = 0
    counter: Data | None = None

    def result(self, gl: Context) -> int:
        if self.counter is not None:
            gl.run()
            with (device := gl.device).active("reading a query"):
                self.reading, self.counter = int(device.download(self.counter.on(device))[0]), None
        return bool(self.reading) if self.target == c.GL_ANY_SAMPLES_PASSED else self.reading


@dataclass
class Queries:
    known: dict[int, Query | None] = field(default_factory=dict)  # None: only the name is taken
    open: dict[int, Query] = field(default_factory=dict)  # by target
    condition: Query | None = None

    def closed(self, name: Any) -> Query:
        if (query := self.known.get(check.name(name))) is None or query in self.open.values():
            raise invalid_operation("there is no such query, or it is still open")
        return query


def _changed(gl: Context) -> None:
    own = gl.part(Queries).open
    gl.counter = next((own[each].counter for each in _OF_SAMPLES if each in own), None)
    gl["counting"] = c.GL_PRIMITIVES_GENERATED in own
    gl["counter"] = gl.counter.serial if gl.counter else 0


def _renewed(gl: Context, target: int, id: Any) -> Query:
    queries, name = gl.part(Queries), check.name(id)
    gl.check_name(queries.known, name)
    if not name or (
        (old := queries.known.get(name)) and (old.target != target or old in queries.open.values())
    ):
        raise invalid_operation("the name is 0, or the query is open or of another kind")
    query = queries.known[name] = Query(name, target)
    return query


@immediate()
def glGenQueries(gl: Context, n: int, ids: Any = None) -> Any:
    """So many unused names for queries, as an array."""
    return np.atleast_1d(take_names(gl.part(Queries).known, n, ids))


@immediate()
def glIsQuery(gl: Context, id: int) -> bool:
    """Whether a query has this name."""
    return gl.part(Queries).known.get(check.integer(id)) is not None


@immediate()
def glDeleteQueries(gl: Context, *names: Any) -> None:
    """Delete queries. One that is open ends."""
    queries = gl.part(Queries)
    for name in given_names(names):
        if (query := queries.known.pop(name, None)) and query in queries.open.values():
            del queries.open[query.target]
            _changed(gl)


@command()
def glBeginQuery(gl: Context, target: int, id: int) -> None:
    """Until `glEndQuery`, count the samples that pass all tests, or primitives, or nanoseconds."""
    target, queries = check.enum("target", target, _TARGETS), gl.part(Queries)
    if not queries.open.keys().isdisjoint(_OF_SAMPLES if target in _OF_SAMPLES else [target]):
        raise invalid_operation("such a query is open already")
    query = queries.open[target] = _renewed(gl, target, id)
    if target in _OF_SAMPLES:
        query.counter = Data(np.zeros(1, np.uint32))
    else:
        query.reading = _METERS[target](gl)
    _changed(gl)


@command()
def glEndQuery(gl: Context, target: int) -> None:
    """End what `glBeginQuery` began."""
    if (query := gl.part(Queries).open.pop(check.enum("target", target, _TARGETS), None)) is None:
        raise invalid_operation("no such query is open")
    if query.target in _METERS:
        query.reading = _METERS[query.target](gl) - query.reading
    _changed(gl)


@command()
def glQueryCounter(gl: Context, id: int, target: int) -> None:
    """Note the time (GL_TIMESTAMP) in a query, once all that has been drawn is done."""
    _renewed(gl, check.enum("target", target, [c.GL_TIMESTAMP]), id).reading = finished_at(gl)


@immediate()
def glGetQueryiv(gl: Context, target: int, pname: int, params: Any = None) -> Any:
    """GL_CURRENT_QUERY, or GL_QUERY_COUNTER_BITS."""
    query = gl.part(Queries).open.get(
        target := check.enum("target", target, (*_TARGETS, c.GL_TIMESTAMP))
    )
    answers = {
        c.GL_CURRENT_QUERY: query.name if query else 0,
        c.GL_QUERY_COUNTER_BITS: _BITS.get(target, 64),
    }
    return check.result(check.meaning("pname", pname, answers), "i", params)


def _get_result(name: str) -> Callable[..., Any]:
    @immediate(name=name)
    def routine(gl: Context, id: int, pname: int, params: Any = None) -> Any:
        """A query's GL_QUERY_RESULT, which is always GL_QUERY_RESULT_AVAILABLE."""
        query = gl.part(Queries).closed(id)
        wanted = check.enum("pname", pname, (c.GL_QUERY_RESULT, c.GL_QUERY_RESULT_AVAILABLE))
        return check.result(
            query.result(gl) if wanted == c.GL_QUERY_RESULT else 1, name[16:-1], params
        )

    return routine


glGetQueryObjectiv, glGetQueryObjectuiv, glGetQueryObjecti64v, glGetQueryObjectui64v = map(
    _get_result, spellings("glGetQueryObject{i,ui,i64,ui64}v")
)


@command()
def glBeginConditionalRender(gl: Context, id: int, mode: int) -> None:
    """Until `glEndConditionalRender`, draw and clear only if some sample passed in a query."""
    if (queries := gl.part(Queries)).condition:
        raise invalid_operation("there is a condition already")
    if not queries.known.get(check.name(id)):
        raise invalid_value(f"there is no query {id}")
    check.enum(
        "mode", mode, check.named("GL_QUERY_", "WAIT NO_WAIT BY_REGION_WAIT BY_REGION_NO_WAIT")
    )
    if (query := queries.closed(id)).target not in _OF_SAMPLES:
        raise invalid_operation("the query does not count samples")
    queries.condition, gl["muted"] = query, not query.result(gl)


@command()
def glEndConditionalRender(gl: Context) -> None:
    """End what `glBeginConditionalRender` began."""
    if not gl.part(Queries).condition:
        raise invalid_operation("there is no condition")
    gl.part(Queries).condition, gl["muted"] = None, False

"""Takes a call to the current context, or into its open display list, and reports its errors."""

import inspect
import re
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, Concatenate, ParamSpec, TypeVar

from gpuraster._core import _library
from gpuraster._core._records import N
from gpuraster._staging._lists import FLAGS, Role
from gpuraster.api._calls import BAD_NUMBERS, spelled
from gpuraster.common._errors import ArgumentError, StateError

from . import _constants as c
from ._context import Context
from ._errors import GLError, invalid_operation, invalid_value

F = TypeVar("F", bound=Callable[..., Any])
P = ParamSpec("P")
R = TypeVar("R")
Body = Callable[Concatenate[Context, P], R]

Routine = Callable[..., None]
MAX_STACK_DEPTH: int = N.STACK_DEPTH  # of each kind of matrix, counting the current one
_FAULTS = (GLError, *BAD_NUMBERS, IndexError)
# These read the program's memory at once, and put what they have read into an open list.
_LISTED = re.compile(
    r"gl(Draw|MultiDraw|Bitmap|PolygonStipple|PixelMap|Map[12]|Color(Sub)?Table|\w+Filter[12]D"
    r"|(Compressed)?Tex(Sub)?Image[123]D(?!Multisample))"
)
_IN_BLOCK = "not allowed between glBegin and glEnd"


class Current:
    __slots__ = ("context", "drawing")
    # PyOpenGL's ERROR_CHECKING. Without it, errors wait for glGetError.
    raises: Callable[[], bool] = staticmethod(lambda: True)

    def __init__(self) -> None:
        self.context: Context | None = None
        self.drawing: Context | None = None  # the same, but None while a list takes the calls


current, doors = Current(), _library.Doors()


class Native(_library.Native):
    def __call__(self, routine: F) -> F:
        """Puts it before a routine that `command` or `immediate` has made."""
        return self.before(routine, doors, vars(routine).get("flags", 0))


def make_current(gl: Context | None) -> None:
    """Call it again whenever the context's open list changes."""
    is_recording = gl is not None and gl.lists.recording is not None
    current.context, current.drawing = gl, None if is_recording else gl
    doors.current.core = gl.core_address if gl else 0


def flags_of(role: Role, *, in_block: bool) -> int:
    floods = (N.IS_LOCAL | N.IN_FLOODS) * (role is Role.MATERIAL)
    return int(FLAGS[role] | floods | N.IN_BLOCKS * in_block)


@contextmanager
def executing(gl: Context) -> Iterator[None]:
    """Calls are carried out, even if a list is open."""
    try:
        with gl.lists.not_recording():
            make_current(gl)
            yield
    finally:
        make_current(gl)


def report(gl: Context, name: str, error: GLError) -> None:
    """A display list goes on after an error, which comes out when the outermost one ends."""
    error.baseOperation = error.baseOperation or name
    if gl.core.is_capture or (Current.raises() and not gl.lists.depth):
        raise error
    gl.error = gl.error or error


def _fail(gl: Context, name: str, error: Exception) -> Any:
    if not isinstance(error, GLError) and gl.lists.depth and not gl.core.is_capture:
        error = invalid_value(str(error))
    if not isinstance(error, GLError):
        raise ArgumentError(f"{name}: {error}") from error
    report(gl, name, error)


def _positional(body: Callable[..., Any], arguments: Any, keywords: Any) -> Any:
    bound = inspect.signature(body).bind(None, *arguments, **keywords)
    bound.apply_defaults()
    return bound.args[1:]


def _finished(call: Any, name: str, body: Callable[..., Any], doc: str | None) -> Any:
    signature = inspect.signature(body)
    call.__signature__ = signature.replace(parameters=list(signature.parameters.values())[1:])
    call.__module__ = body.__module__
    return spelled(name, doc or body.__doc__ or "")(call)


def command(
    role: Role = Role.LIVE,
    *,
    in_block: bool = False,
    name: str = "",
    doc: str | None = None,
    key: Callable[..., Hashable] | None = None,
) -> Callable[[Body[P, None]], Callable[P, None]]:
    """Makes a routine that a display list takes in. Its body gets the context first.

    For a switch, `key` gives from the arguments what it sets; or None if it must stay live.
    """

    def decorate(body: Body[P, None]) -> Callable[P, None]:
        own_name = name or body.__name__

        def call(*arguments: Any, **keywords: Any) -> None:
            if keywords:
                arguments = _positional(body, arguments, keywords)
            if (gl := current.drawing) is None:
                return divert(call, *arguments)
            try:
                if gl.core.block >= 0 and not in_block:
                    raise invalid_operation(_IN_BLOCK)
                body(gl, *arguments)  # type: ignore[call-arg]
            except _FAULTS as error:
                _fail(gl, own_name, error)

        vars(call).update(
            role=role,
            key=key or (lambda *_: body.__code__),
            flags=flags_of(role, in_block=in_block),
        )
        return _finished(call, own_name, body, doc)  # type: ignore[no-any-return]

    return decorate


def divert(routine: Callable[..., Any], *arguments: Any) -> None:
    """A call that is not simply carried out."""
    if (gl := current.context) is None:
        warnings.warn("OpenGL calls do nothing until there is a window or a context", stacklevel=3)
        return
    gl.lists.record(routine, *arguments)
    if gl.list_mode == c.GL_COMPILE_AND_EXECUTE:
        with executing(gl):
            routine(*arguments)


def context(name: str) -> Context:
    if current.context is None:
        raise StateError(f"{name}: there is no context; call glutCreateWindow or offscreen first")
    return current.context


@command(name="glCallList")
def _stand_in(gl: Context) -> None:
    """Does nothing, except that it fails between glBegin and glEnd."""


def _into_list(gl: Context, body: Callable[..., Any], arguments: Any) -> None:
    """A call that leaves nothing in the open list must still fail there, if it is misplaced."""
    length = len(gl.lists.recorded())
    if gl.block is None:
        body(gl, *arguments)
    if len(gl.lists.recorded()) == length:
        gl.lists.record(_stand_in)
    if gl.block is not None:
        raise invalid_operation(_IN_BLOCK)


def immediate(
    *, in_block: bool = False, name: str = "", doc: str | None = None
) -> Callable[[Body[P, R]], Callable[P, R]]:
    """Makes a routine that is carried out at once. It may call commands, which a list takes in."""

    def decorate(body: Body[P, R]) -> Callable[P, R]:
        own_name = name or body.__name__
        is_listed = bool(_LISTED.match(own_name))

        def call(*arguments: Any, **keywords: Any) -> Any:
            if keywords:
                arguments = _positional(body, arguments, keywords)
            gl = current.context or context(own_name)
            try:
                if is_listed and gl.list_mode and gl.lists.recording is not None:
                    return _into_list(gl, body, arguments)
                if gl.core.block >= 0 and not in_block:
                    raise invalid_operation(_IN_BLOCK)
                return body(gl, *arguments)  # type: ignore[call-arg]
            except _FAULTS as error:
                return _fail(gl, own_name, error)

        vars(call)["flags"] = N.IS_IMMEDIATE * (not is_listed)
        return _finished(call, own_name, body, doc)  # type: ignore[no-any-return]

    return decorate


def commands(
    body: Body[P, None],
    role: Role = Role.LIVE,
    *,
    before: Callable[[Any], Any] = lambda each: each,
    **options: Any,
) -> Callable[[str], Callable[P, None]]:
    """Makes spellings that all have one body. `before` is their native."""

    def make(name: str) -> Callable[P, None]:
        return before(command(role, name=name, **options)(body))  # type: ignore[no-any-return]

    return make


def immediates(body: Body[P, R]) -> Callable[[str], Callable[P, R]]:
    return lambda name: immediate(name=name)(body)

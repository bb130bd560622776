"""Which routines an object takes in, and how the engine's display lists may treat each."""

import functools
import inspect
import re
from collections.abc import Callable, Hashable
from typing import Any

from gpuraster._core._records import N
from gpuraster._staging import _lists
from gpuraster._staging._lists import FLAGS, Role

from . import _constants as c
from ._attributes import Attributes
from ._context import Context, Drawer, doors, objects, process
from ._objects import makeobj

_SPELLED = "(2?[is]?)"
_VERTICES = re.compile("v[234].")  # they check their numbers before they record themselves
_ROLES = {
    Role.DRAW: f"""v[234]. c[34]. t2. cpack RGBcolor colorf? n3f normal swaptmesh pclos
        (bgn|end)(point|line|closedline|polygon|tmesh|qstrip) (|nv|vn|v)array vertices
        (move|pnt|pmv|pdr|rpdr|poly|polf|splf){_SPELLED} (rect|circ|arc)f?[is]?
        poly(gon|line)list""",
    Role.FOLLOW: f"(draw|rdr|rmv|rpmv){_SPELLED}",
    Role.MATRIX: "(push|pop|mult)matrix translate scale rot rotate lookat polarview",
    Role.SWITCH: """setlinestyle lsrepeat lsbackup resetls setpattern polymode shademodel subpixel
        zbuffer zfunction zwritemask backface frontface writemask wmpack RGBwritemask texbind
        tevbind afunction linewidthf? pntsizef? pntsmooth linesmooth polysmooth nmode depthcue
        concave frontbuffer backbuffer displacepolygon multisample msmask msalpha mssample
        mspattern""",
    Role.MATERIAL: "lmbind",
    Role.NAME: "(load|push|pop)name initnames passthrough",
    Role.CALL: "callobj",
    Role.MESH: "drawmesh",
    Role.LIVE: f"""clear zclear czclear sclear acbuf swapbuffers mswapbuffers gsync finish gflush
        (cmov|bbox){_SPELLED} xfpt4?{_SPELLED} sboxf?[is]? charstr font spclos setshade
        loadmatrix mmode ortho2? perspective window clipplane (push|pop|reshape|)viewport scrmask
        screenspace scrbox (push|pop)attributes l?setdepth l?shaderange l?RGBrange fogvertex
        lmcolor texgen scrsubdivide stencil swritemask zdraw zsource blendfunction blendcolor
        logicop set_dither smoothline drawmode (end)?pupmode glcompat readsource pixmode rectzoom
        l?rectwrite rectcopy writepixels writeRGB setcursor r?crvn? r?patch
        curve(basis|precision|it) patch(basis|curves|precision) (bgn|end)(surface|trim)
        nurbs(surface|curve) pwlcurve setnurbsproperty t[34]. (bgn|end)curve lcharstr dither
        pixmodef readcomponent (left|right)buffer""",
}
_PATTERNS = {role: re.compile("|".join(names.split())) for role, names in _ROLES.items()}


@functools.cache
def _role(routine: Callable[..., Any]) -> Role | None:
    names = (role for role, pattern in _PATTERNS.items() if pattern.fullmatch(routine.__name__))
    return next(names, None)


def _is_sequence(value: Any) -> bool:
    return isinstance(value, tuple | list) or getattr(value, "ndim", 0) > 0


def _public(routine: Callable[..., Any], records: bool, spreads: bool) -> Callable[..., Any]:
    @functools.wraps(routine)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if spreads and len(arguments) == 1 and _is_sequence(arguments[0]):
            arguments = tuple(arguments[0])
        if objects.recording is None or not records:
            return routine(*arguments, **keywords)
        if keywords:
            bound = inspect.signature(routine).bind(*arguments, **keywords)
            bound.apply_defaults()
            arguments = bound.args
        return objects.record(routine, *arguments)

    return call


def recorded(routine: Callable[..., Any], *arguments: Any) -> None:
    """Calls a routine, or puts the call in the open object."""
    routine(*arguments) if objects.recording is None else objects.record(routine, *arguments)


def public_routines(routines: dict[str, Any]) -> dict[str, Any]:
    """Stand-ins that go to the core or into an open object, or spread a sequence of numbers."""
    found = {}
    for name, routine in routines.items():
        if name[0] == "_" or not inspect.isfunction(routine):
            continue
        code, role = inspect.unwrap(routine).__code__, _role(routine)
        spreads = code.co_argcount - len(routine.__defaults__ or ()) > 1
        if (role or spreads) and not _VERTICES.fullmatch(name):
            found[name] = _public(routine, bool(role), spreads)
        if native := vars(routine).get("native"):
            flags = FLAGS[role] if role else N.IS_IMMEDIATE
            found[name] = native.before(found.get(name, routine), doors, flags)
    return found


class _Capture(_lists.Capture, Drawer):
    def __init__(self) -> None:
        self.open_capture(objects)
        self.attributes = self.values = Attributes(self.core)

    def start(self, context: Context) -> None:
        super().start(context)
        self.rgb, self.indexed = context.rgb, not context.rgb
        self.values.update(
            {"indexed": self.indexed, "greatest_index": context.attributes.greatest_index}
        )


class _FrontEnd(_lists.FrontEnd):
    def role(self, call: Any) -> Role:
        role = _role(call[0]) or Role.LIVE
        if role is Role.MATERIAL and not (
            call[1] and type(call[1][0]) is int and call[1][0] == c.MATERIAL
        ):
            return Role.LIVE  # a light is placed by the matrix
        return role

    def switch_key(self, call: Any) -> Hashable:
        return str(call[0].__name__)

    def current(self) -> Context | None:
        return process.current

    def make_current(self, canvas: Any) -> None:
        process.make_current(canvas)

    def reopen(self, name: int) -> None:
        makeobj(name)

    def new_capture(self, context: Context) -> _Capture:
        return _Capture()


objects.front = _FrontEnd()

"""Which routines an object takes in, and how the engine's display lists may treat each."""

import functools
import inspect
import re
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from gpuraster._pipeline._matrices import IDENTITY
from gpuraster._shortcuts import like, shortcut
from gpuraster._staging._lists import CaptureStage, Role
from gpuraster.common._errors import StateError

from . import _constants as c
from ._attributes import Place
from ._context import Context, objects, process
from ._drawing import put_vertex
from ._figure_styles import Style

_SPELLED = "(2?[is]?)"
# The routines that programs call most record themselves, which spares them a second call.
_SELF_RECORDING = re.compile(
    "v[234].|c[34].|t[234].|cpack|RGBcolor|n3f|normal|(push|pop)matrix|translate"
    "|(bgn|end)(point|line|closedline|polygon|tmesh|qstrip)"
)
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

    recording = shortcut("irisgl_record", getattr(routine, "shortcut", routine))
    return like(routine)(recording(call) if records else call)


def recorded(routine: Callable[..., Any], *arguments: Any) -> None:
    """Calls a routine, or puts the call in the open object."""
    routine(*arguments) if objects.recording is None else objects.record(routine, *arguments)


def public_routines(routines: dict[str, Any]) -> dict[str, Any]:
    """Stand-ins that go into an open object, or take one sequence in place of several numbers."""
    found = {}
    for name, routine in routines.items():
        if name[0] == "_" or not inspect.isfunction(routine) or _SELF_RECORDING.fullmatch(name):
            continue
        required = routine.__code__.co_argcount - len(routine.__defaults__ or ())
        if _role(routine) or required > 1:
            found[name] = _public(routine, bool(_role(routine)), required > 1)
    return found


class _Capture(Context):
    """Has only what the drawing and matrix routines use of a window."""

    stage: Any
    pen: Any
    pen_trail = picking = None
    vertex_materials: Any = None  # a material is bound by a name, whose definition may change
    projection = IDENTITY
    matrix_mode = c.MVIEWING
    state_id = shade = 0

    def __init__(self, window: Context) -> None:
        self.stage, self.styles = CaptureStage(), list[Hashable]([None])
        self.config, self.layer, self.rgb = window.config, window.layer, window.rgb
        self.greatest_index = window.greatest_index
        self.modelview, self.matrix_stack = IDENTITY, []
        self.abandon()

    @property
    def unfinished(self) -> bool:
        return bool(self.block or self.old_polygon)

    def abandon(self) -> None:
        self.block, self.old_polygon, self.pen, self.pen_trail = "", [], None, None

    @property
    def graphics_position(self) -> Place:
        if self.pen is None:
            raise StateError("the graphics position is not known yet")
        return super().graphics_position

    def styled_state_id(self, style: Style | None) -> int:
        if style not in self.styles:
            self.styles.append(style)
        return self.styles.index(style)

    def filled_parts(self, parts: tuple[tuple[int, Style], ...]) -> list[tuple[int, int]]:
        return [(mode, self.styled_state_id(style)) for mode, style in parts]

    def run(self) -> None:
        pass


class FrontEnd:
    put = staticmethod(put_vertex)

    def role(self, call: Any) -> Role:
        role = _role(call[0]) or Role.LIVE
        if role is Role.MATERIAL and not (
            call[1] and type(call[1][0]) is int and call[1][0] == c.MATERIAL
        ):
            return Role.LIVE  # a light is placed by the matrix
        return role

    def switch_key(self, call: Any) -> Hashable:
        return str(call[0].__name__)

    def mode(self, context: Context) -> Hashable:
        return context.color_mode

    def indexed(self, context: Context) -> bool:
        return not context.rgb

    @contextmanager
    def capturing(self, context: Context) -> Iterator[_Capture]:
        before, capture = process.current, _Capture(context)
        process.make_current(capture)
        try:
            yield capture
        finally:
            process.make_current(before)

    def shades(self, context: Context) -> bool:
        return False

    def draw_shaded(self, context: Context, run: object) -> bool:
        return False

    def can_place(self, context: Context, pushes: int | None) -> bool:
        if context.block or context.old_polygon:
            return False
        return pushes is None or (
            context.matrix_mode in (c.MSINGLE, c.MVIEWING)
            and len(context.matrix_stack) + pushes < c.MATRIXSTACKDEPTH
        )

    def state_id(self, context: Context, style: Any) -> int:
        return context.styled_state_id(style)


objects.front = FrontEnd()

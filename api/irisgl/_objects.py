"""Guide chapter 16: graphical objects, their tags, and editing them."""

import itertools
import sys
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpuraster._core._library import Native
from gpuraster._core._records import N
from gpuraster._pipeline._matrices import IDENTITY, product, transformed
from gpuraster._staging._lists import END, MAX_DEPTH, START, DisplayList, Role, as_call, parted
from gpuraster.common._errors import StateError

from . import _arguments as check
from . import _constants as c
from ._context import Context, any_window, idle_window, objects, process
from ._setters import natively

__all__ = [
    "makeobj", "closeobj", "isobj", "genobj", "delobj", "callobj", "editobj", "getopenobj",
    "maketag", "newtag", "istag", "gentag", "deltag", "objinsert", "objdelete", "objreplace",
    "compactify", "chunksize", "callfunc", "bbox2", "bbox2i", "bbox2s", "mapw", "mapw2",
]  # fmt: skip

_FIXED_TAGS: dict[int, Hashable] = {c.STARTTAG: START, c.ENDTAG: END}
_VIEWING = ("loadmatrix", "mmode", "ortho", "ortho2", "perspective", "window")
_VIEWED = (
    "modelview",
    "projection",
    "texture_matrix",
    "matrix_mode",
    "is_single",
    "viewport",
    "scrmask",
    "depth_range",
)


@dataclass(slots=True)
class _Editor:
    """The open object, and where in it the calls that are being recorded will go."""

    name: int = -1
    place: int = 0
    after: Hashable = START  # the last tag before that
    replacing: bool = False
    # The last numbers that were generated.
    generated_object: int = 0
    generated_tag: int = 0


_editor = _Editor()


def _name(routine: str, name: int) -> int:
    return check.integer(routine, "the object", name, 0, 2**31 - 1)


def _settled(routine: str) -> DisplayList:
    """The open object, with all that was recorded so far in its place."""
    if objects.recording is None:
        raise StateError(f"{routine}: no object is open; call makeobj or editobj first")
    listed, pending = objects.lists[_editor.name], objects.recorded()
    if pending:
        if _editor.replacing:
            objects.divide(_editor.name, _editor.place, len(pending), _editor.after)
        elif _editor.after != START:  # the call after a tag is the one that programs replace
            pending[:1] = parted(pending[0], 1)
        stop = min(_editor.place + len(pending) * _editor.replacing, len(listed.commands))
        objects.edit(_editor.name, _editor.place, stop, pending, _editor.after)
        _editor.place += len(pending)
        pending.clear()
    return listed


def _point_at(listed: DisplayList, tag: Hashable, *, replacing: bool = False) -> None:
    _editor.place, _editor.replacing = listed.tags[tag], replacing
    _editor.after, objects.has_runs = listed.last_tag if tag == END else tag, not replacing


def _open(routine: str, name: int, listed: DisplayList) -> None:
    if objects.depth:
        raise StateError(f"{routine}: not allowed while an object is being drawn")
    if process.current:
        idle_window(routine)
    closeobj()
    if listed is not objects.lists.get(name):
        objects.define(name, listed)
    _editor.name = name
    objects.start_recording()
    _point_at(listed, END)


@natively(Native("reopen_list"))
def makeobj(name: int) -> None:
    """Start an object, in place of any with that number. Until `closeobj`, the routines that draw
    or set state are not carried out: they go into it, with copies of their arguments.

    An object that is open is closed first.
    """
    _open("makeobj", _name("makeobj", name), DisplayList())


def editobj(name: int) -> None:
    """Open an object again. Calls are added at its end, until an editing routine says otherwise."""
    if (listed := objects.get(name := _name("editobj", name))) is None:
        raise check.expected("editobj", "the object", "one that makeobj has made", name)
    _open("editobj", name, listed)


@natively(Native("close_list"))
def closeobj() -> None:
    """Close the open object, if there is one."""
    if objects.recording is not None:
        _settled("closeobj")
        objects.stop_recording()


def getopenobj() -> int:
    """The number of the open object, or -1."""
    return -1 if objects.recording is None else _editor.name


def isobj(name: int) -> bool:
    """Whether there is an object with this number."""
    return check.integer("isobj", "the object", name) in objects.lists


def genobj() -> int:
    """A number that no object has, and that this has not given before."""
    unused = (n for n in itertools.count(_editor.generated_object + 1) if n not in objects.lists)
    _editor.generated_object = next(unused)
    return _editor.generated_object


def delobj(name: int) -> None:
    """Delete an object, if there is one. Calls of it are ignored from then on."""
    if (name := check.integer("delobj", "the object", name)) == getopenobj():
        objects.stop_recording()
    objects.define(name, None)


@natively(Native("call_list", flags=N.IN_BLOCKS))
def callobj(name: int) -> None:
    """Draw an object. It inherits the state that it does not set, and what it sets stays so.

    Its geometry is compiled onto the device the first time. Objects nest up to 64 deep.
    """
    context = process.current or any_window("callobj")
    if type(name) is not int:
        name = check.integer("callobj", "the object", name)
    if not objects.state.suspended and objects.depth + objects.height(name) > MAX_DEPTH:
        raise StateError(f"callobj: object {name} calls itself, or nests over {MAX_DEPTH} deep")
    objects.draw(context, name)


def callfunc(function: Callable[..., object], *arguments: Any) -> None:
    """Call a function with these arguments: inside an object, each time that the object is drawn.

    As in C, a count before the arguments is passed on too. They are not copied.
    """
    if not callable(function):
        raise check.expected("callfunc", "function", "callable", function)
    if objects.recording is None:
        function(*arguments)
    else:
        objects.recorded().append((callfunc, (function, *arguments)))


def _tag(routine: str, listed: DisplayList, tag: int) -> Hashable:
    number = check.integer(routine, "the tag", tag)
    if (name := _FIXED_TAGS.get(number, number)) not in listed.tags:
        raise check.expected(routine, "the tag", f"one that object {_editor.name} has", tag)
    return name


def _new_tag(routine: str, tag: int) -> int:
    return check.integer(routine, "the new tag", tag, 0, 2**31 - 1)


def maketag(tag: int) -> None:
    """Mark this place in the open object. A tag that it already has is moved."""
    tag = _new_tag("maketag", tag)
    _settled("maketag").add_tag(tag, _editor.place, _editor.after)
    _editor.after = tag


def newtag(new: int, old: int, offset: int) -> None:
    """Put a new tag so many calls after an old one."""
    listed = _settled("newtag")
    new, after = _new_tag("newtag", new), _tag("newtag", listed, old)
    pointed = listed.commands[: _editor.place]
    objects.divide(_editor.name, 0, sys.maxsize, START)
    _editor.place = sum(len(parted(each)) for each in pointed)
    place = listed.tags[after]
    place += check.integer("newtag", "offset", offset, -place, len(listed.commands) - place)
    listed.add_tag(new, place, listed.last_tag if after == END else after)


def istag(tag: int) -> bool:
    """Whether the open object has this tag."""
    tag = check.integer("istag", "the tag", tag)
    return objects.recording is not None and _FIXED_TAGS.get(tag, tag) in _settled("istag").tags


def gentag() -> int:
    """A number that the open object does not have as a tag, and that this has not given before."""
    _editor.generated_tag = next(
        n for n in itertools.count(_editor.generated_tag + 1) if not istag(n)
    )
    return _editor.generated_tag


def deltag(tag: int) -> None:
    """Take a tag out of the open object. STARTTAG and ENDTAG stay."""
    listed = _settled("deltag")
    if (name := _tag("deltag", listed, tag)) not in (START, END):
        if _editor.after == name:
            _editor.after = list(listed.tags)[list(listed.tags).index(name) - 1]
        del listed.tags[name]


def objinsert(tag: int) -> None:
    """Put the calls that follow into the open object right after a tag."""
    listed = _settled("objinsert")
    _point_at(listed, _tag("objinsert", listed, tag))


def objreplace(tag: int) -> None:
    """Let the calls that follow take the places of those after a tag, one for one."""
    listed = _settled("objreplace")
    _point_at(listed, _tag("objreplace", listed, tag), replacing=True)


def objdelete(first: int, last: int) -> None:
    """Delete the calls and tags between two tags. Calls that follow go at the object's end.

    With no object open it is ignored.
    """
    if objects.recording is None:
        return
    listed = _settled("objdelete")
    names = list(listed.tags)
    a, b = (names.index(_tag("objdelete", listed, tag)) for tag in (first, last))
    if a > b:
        raise check.expected("objdelete", "the tags", "in order", (first, last))
    for name in names[a + 1 : b]:
        del listed.tags[name]
    objects.edit(_editor.name, listed.tags[names[a]], listed.tags[names[b]], [], names[a])
    _point_at(listed, END)


def compactify(name: int) -> None:
    """Does nothing: objects never have gaps."""
    _name("compactify", name)


def chunksize(size: int) -> None:
    """Does nothing: objects take the memory that they need."""
    check.integer("chunksize", "size", size, 0)


def _bbox(name: str) -> Callable[..., None]:
    @check.spelled(
        name,
        "Skip the rest of this object if the rectangle between two corners at z = 0 is out of "
        "sight, or less than `width` pixels wide and `height` pixels high.",
    )
    def prune(width: float, height: float, x1: float, y1: float, x2: float, y2: float) -> None:
        context = idle_window(name)
        width, height, x1, y1, x2, y2 = check.vector(name, 6, width, height, x1, y1, x2, y2)
        corners = [(x, y, 0, 1) for x in (x1, x2) for y in (y1, y2)]
        clip = transformed(corners, context.modelview, context.to_clip)
        xy, w = clip[:, :2], clip[:, 3:]
        skips = (xy < -w).all(axis=0).any() or (xy > w).all(axis=0).any()
        if not skips and (w > 0).all():
            # What is too small to draw is too small to pick, however the region magnifies it.
            seen = transformed(corners, context.modelview, context.projection)
            left, bottom, right, top = context.draw_state().viewport
            with np.errstate(all="ignore"):
                size = np.ptp(seen[:, :2] / w, axis=0) * np.abs([right - left, top - bottom]) / 2
            skips = (size < (width, height)).all()
        objects.skipping = bool(skips and objects.depth)

    return prune


bbox2, bbox2i, bbox2s = map(_bbox, ("bbox2", "bbox2i", "bbox2s"))


def _apply_viewing(name: int) -> None:
    listed = objects.get(name)
    for command in listed.commands if listed else ():
        (routine, arguments), role = as_call(command), objects.front.role_of(command)
        if role is Role.CALL:
            _apply_viewing(check.integer("callobj", "the object", *arguments))
        elif role is Role.MATRIX or routine.__name__ in _VIEWING or "viewport" in routine.__name__:
            routine(*arguments)


def _viewing(context: Context, name: int) -> tuple[Any, Any]:
    """The whole transformation, and the viewport, that an object leads to."""
    a, stacks = context.attributes, (np.array(context.matrix_stack), context.viewports)
    before = {key: getattr(a, key) for key in _VIEWED}
    context.matrix_stack, context.viewports = stacks[0][:0], []
    if context.matrix_mode != c.MSINGLE:
        context.modelview = IDENTITY
    try:
        with objects.not_recording():
            _apply_viewing(name)
        return product(context.modelview, context.projection), context.draw_state().viewport
    finally:
        context.matrix_stack, context.viewports = stacks
        context.change(**before)


def _unproject(routine: str, name: int, x: int, y: int, depths: tuple[float, ...]) -> Any:
    context, name = idle_window(routine), _name(routine, name)
    x_in_window, y_in_window = check.vector(routine, 2, x, y)
    if not 0 < objects.height(name) <= MAX_DEPTH:
        raise check.expected(routine, "the object", "one that callobj can draw", name)
    matrix, (left, bottom, right, top) = _viewing(context, name)
    across = 2 * (x_in_window - left) / (right - left) - 1
    up = 2 * (y_in_window - bottom) / (top - bottom) - 1
    try:
        points = [(across, up, z, 1) for z in depths] @ np.linalg.inv(np.reshape(matrix, (4, 4)))
    except np.linalg.LinAlgError:
        raise StateError(f"{routine}: the object's transformation has no inverse") from None
    with np.errstate(all="ignore"):
        return (points[:, :3] / points[:, 3:]).ravel().tolist()


def mapw(name: int, x: int, y: int) -> tuple[float, ...]:
    """The line that a pixel of the window shows, under the viewport, projection and viewing that an
    object sets: x, y and z on the near plane, and then on the far one."""
    return tuple(_unproject("mapw", name, x, y, (-1, 1)))


def mapw2(name: int, x: int, y: int) -> tuple[float, ...]:
    """Like `mapw`, for a 2-D transformation: the x and y that a pixel shows."""
    return tuple(_unproject("mapw2", name, x, y, (0,))[:2])

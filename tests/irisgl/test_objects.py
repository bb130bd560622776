"""Objects draw what their calls would, and are compiled, edited and pruned as chapter 16 says."""

import sys

import numpy as np
import pytest
from support import (
    FAR,
    box,
    depths,
    draw,
    eye_window,
    fill,
    lit,
    pixels,
    python_functions_in,
    soup,
    window,
)

import gpuraster
from gpuraster.api import irisgl as gl
from gpuraster.kernels._selection import current_device


def make(name, *calls):
    gl.makeobj(name)
    play(calls)
    gl.closeobj()
    return name


def play(calls):
    for name, *arguments in calls:
        getattr(gl, name)(*arguments)


class Program:
    """Random calls. Those that draw an object are given both ways: as callobj, and spelled out."""

    def __init__(self, seed, rgb):
        self.random, self.rgb = np.random.default_rng(seed), rgb
        self.spelled = {}

    def numbers(self, count, low=-20, high=20):
        return self.random.uniform(low, high, count).tolist()

    def one_of(self, *options):
        return options[self.random.integers(len(options))]

    def attribute(self):
        color = self.one_of(
            ("cpack", int(self.random.integers(2**32))), ("c4f", self.numbers(4, 0, 1))
        )
        return self.one_of(
            color if self.rgb else ("colorf", *self.numbers(1, 0, 300)),
            ("n3f", self.numbers(3, -1, 1)),
            ("t2f", self.numbers(2, -1, 1)),
        )

    def block(self):
        kind = self.one_of("polygon", "tmesh", "qstrip", "line", "closedline", "point")
        calls = [(f"bgn{kind}",)]
        for _ in range(self.random.integers(7)):
            calls += [self.attribute()] * (self.random.random() < 0.4) + [("v3f", self.numbers(3))]
            calls += [("swaptmesh",)] * (kind == "tmesh" and self.random.random() < 0.2)
            calls += [("lmbind", gl.MATERIAL, 2)] * (self.random.random() < 0.01)
        return [*calls, (f"end{kind}",)]

    def figure(self):
        point = lambda name: (name, *self.numbers(3))  # noqa: E731
        return self.one_of(
            [("rectf", *self.numbers(4))],
            [("circ", *self.numbers(3))],
            [("polf", np.reshape(self.numbers(15), (5, 3)))],
            [point("move"), point("draw"), point("rdr"), point("draw")],
            [point("pmv"), point("pdr"), point("rpdr"), ("pclos",)],
            [("rmv", 0, 0, 0), point("draw")],
            [point("cmov"), ("charstr", "ab")],
            [("sboxf", *self.numbers(4, -5, 5))],
            [("drawmesh", soup(int(self.random.integers(99)), 5, reach=30))],
            [("drawmesh", gpuraster.Mesh(np.reshape(self.numbers(9), (3, 3))))],
        )

    def state(self):
        flag = int(self.random.integers(2))
        return self.one_of(
            ("lmbind", gl.MATERIAL, int(self.random.integers(3))),
            ("lmbind", gl.MATERIAL, 1 + flag),
            ("lmbind", gl.LIGHT0, 1),
            ("lmcolor", self.one_of(gl.LMC_COLOR, gl.LMC_AD, gl.LMC_NULL)),
            ("shademodel", self.one_of(gl.FLAT, gl.GOURAUD)),
            ("polymode", self.one_of(gl.PYM_FILL, gl.PYM_FILL, gl.PYM_LINE)),
            ("blendfunction", *self.one_of((gl.BF_ONE, gl.BF_ZERO), (gl.BF_SA, gl.BF_MSA))),
            ("glcompat", gl.GLC_OLDPOLYGON, flag),
            *((name, flag) for name in ("zbuffer", "backface", "setlinestyle", "subpixel")),
            ("texbind", gl.TX_TEXTURE_0, flag),
        )

    def matrix(self):
        return self.one_of(
            ("translate", *self.numbers(3, -6, 6)),
            ("rot", *self.numbers(1, -90, 90), self.one_of("x", "y", "z")),
            ("scale", *self.numbers(3, 0.8, 1.2)),
        )

    def calls(self, count, depth=0):
        calls = []
        for _ in range(count):
            match self.random.integers(9):
                case 0 | 1:
                    calls += self.block()
                case 2:
                    calls += self.figure()
                case 3:
                    calls.append(self.attribute())
                case 4:
                    calls.append(self.state())
                case 5:
                    calls.append(self.matrix())
                case 6 if depth < 2:
                    calls += [("pushmatrix",), *self.calls(3, depth + 1), ("popmatrix",)]
                case _ if self.spelled:
                    calls.append(("callobj", self.one_of(*self.spelled)))
        return calls

    def spell(self, calls):
        return [
            c for call in calls for c in (self.spelled[call[1]] if call[0] == "callobj" else [call])
        ]


def lit_window(rgb):
    number = eye_window(96, 80, rgb)
    gl.czclear(0, FAR)
    gl.translate(48, 40, 0)
    gl.deflinestyle(1, 0x3C5A)
    gl.lmdef(gl.DEFMATERIAL, 1, [gl.DIFFUSE, 0.9, 0.4, 0.1])
    gl.lmdef(gl.DEFMATERIAL, 2, [gl.EMISSION, 0, 0.3, 0.6, gl.COLORINDEXES, 9, 50, 90])
    gl.lmdef(gl.DEFLIGHT, 1, [gl.POSITION, 0.3, 0.5, 1, 0])
    gl.lmdef(gl.DEFLMODEL, 1, None)
    gl.texdef2d(1, 3, 4, 4, np.arange(48, dtype=np.uint8).reshape(4, 4, 3) * 5)
    gl.tevdef(1, [gl.TV_MODULATE])
    play([("lmbind", gl.LMODEL, 1), ("lmbind", gl.LIGHT0, 1), ("tevbind", gl.TV_ENV0, 1)])
    return number


def outcome(calls, rgb):
    number = lit_window(rgb)
    play(calls)
    result = pixels(), depths(), [*gl.getmatrix(), *gl.getgpos()], gl.getcolor()
    gl.winclose(number)
    return result


def assert_same_outcome(first, second, rgb=True):
    ours, direct = outcome(first, rgb), outcome(second, rgb)
    assert (ours[0] == direct[0]).all() and (ours[1] == direct[1]).all()
    assert np.allclose(ours[2], direct[2]) and ours[3] == direct[3]
    return ours[0]


def check_random_objects(seed):
    program = Program(seed, rgb=seed % 4 > 0)
    for name in range(1, 6):
        calls = program.calls(7)
        program.spelled[make(name, *calls)] = program.spell(calls)
    calls = [*program.calls(12), ("callobj", 5), ("callobj", 4), *program.block()]
    return assert_same_outcome(calls, program.spell(calls), program.rgb)


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_objects_draw_the_bytes_of_their_calls(first):
    assert sum(check_random_objects(seed).any() for seed in range(first, first + 20)) > 15


@pytest.mark.parametrize("seed", range(3))
def test_objects_draw_the_bytes_of_their_calls_on_cuda(cuda, seed):
    on_cuda = check_random_objects(seed)
    gl.gexit()
    gpuraster.use_device("cpu")
    assert (on_cuda == check_random_objects(seed)).all()


@pytest.mark.parametrize("seed", range(20))
def test_an_edited_object_draws_like_one_that_was_made_so(seed):
    program = Program(seed, rgb=True)
    parts = [[("move", 0, 0, 0), *program.calls(2)] for _ in range(6)]
    gl.makeobj(1)
    for tag, part in enumerate(parts):
        gl.maketag(tag)
        play(part)
    gl.maketag(6)
    gl.closeobj()
    make(2, ("rot", 10, "z"), ("callobj", 1))
    for _ in range(4):
        assert_same_outcome([("callobj", 2)], [("rot", 10, "z"), *(c for p in parts for c in p)])
        tag, more = int(program.random.integers(6)), [("move", 0, 0, 0), *program.calls(2)]
        gl.editobj(1)
        if program.random.random() < 0.5:
            gl.objdelete(tag, tag + 1)
            parts[tag] = []
        gl.objinsert(tag)
        play(more)
        gl.closeobj()
        parts[tag] = more + parts[tag]


def test_the_guides_editing_example():
    shapes = [("poly2i", [(2, 2), (20, 9), (9, 20)]), ("poly2i", [(-9, 2), (-20, 9), (9, -20)])]
    middle = [shapes[0], ("cpack", 3), shapes[1], ("cpack", 4), ("pnt2i", 5, 5)]
    make(
        1,
        ("cpack", 1),
        ("maketag", 7),
        ("recti", 1, 1, 9, 9),
        ("maketag", 8),
        ("cpack", 2),
        *middle,
    )
    outcome([("callobj", 1)], True)
    play([("editobj", 1), ("circi", 1, 5, 5), ("objinsert", 7), ("recti", 0, 0, 10, 10)])
    play([("objreplace", 8), ("cpack", 1), ("closeobj",)])
    start = [("cpack", 1), ("recti", 0, 0, 10, 10), ("recti", 1, 1, 9, 9), ("cpack", 1)]
    assert_same_outcome([("callobj", 1)], [*start, *middle, ("circi", 1, 5, 5)])


def test_newtag_reaches_a_vertex_inside_a_block():
    window(8, 8)
    make(1, ("cpack", 1), ("bgnpoint",), ("v2i", 1, 1), ("v2i", 2, 2), ("endpoint",))
    gl.callobj(1)
    play([("editobj", 1), ("newtag", 5, gl.STARTTAG, 3), ("objreplace", 5), ("v2i", 6, 2)])
    play([("closeobj",), ("czclear", 0, 0), ("callobj", 1)])
    assert lit() == {(1, 1), (6, 2)}


def test_tags_and_numbers():
    first, second = gl.genobj(), gl.genobj()
    assert first != second and not gl.isobj(first) and gl.getopenobj() == -1
    gl.chunksize(100)
    gl.makeobj(first)
    tag = gl.gentag()
    assert not gl.istag(tag) and gl.istag(gl.ENDTAG) and gl.getopenobj() == first
    play([("maketag", tag), ("maketag", 900), ("maketag", 901), ("deltag", gl.STARTTAG)])
    assert gl.istag(tag) and gl.gentag() != tag and gl.istag(gl.STARTTAG)
    gl.objdelete(tag, 901)
    gl.deltag(tag)
    assert [gl.istag(n) for n in (tag, 900, 901)] == [False, False, True]
    gl.closeobj()
    gl.compactify(first)
    assert gl.isobj(first)
    gl.delobj(first)
    assert not gl.isobj(first)


def test_a_callee_may_be_made_replaced_or_deleted_later():
    window(8, 8)
    make(1, ("czclear", 0, 0), ("cpack", 1), ("callobj", 2), ("pnt2i", 0, 0))
    for change, expected in [
        (lambda: None, set()),
        (lambda: make(2, ("pnt2i", 1, 1)), {(1, 1)}),
        (lambda: make(2, ("pnt2i", 2, 2)), {(2, 2)}),
        (lambda: gl.delobj(2), set()),
    ]:
        change()
        gl.callobj(1)
        assert lit() == {(0, 0), *expected}


def test_arguments_are_copied_and_nothing_is_drawn_while_recording():
    window(8, 8)
    shift, corners, colors = np.eye(4), [[0, 0], [1, 0]], [1.0, 0, 0]
    mesh = gpuraster.Mesh(np.array([[5, 5, 0]], "f4"), primitive="points")
    make(1, ("c3f", colors), ("multmatrix", shift), ("poly2", corners), ("drawmesh", mesh))
    shift[3, 0], corners[1][0], colors[0], mesh.positions[0, 0] = 3, 7, 0, 6
    assert not lit()
    gl.callobj(1)
    assert lit() == {(0, 0), (1, 0), (5, 5)} and pixels()[0, 0] == 0xFF0000FF


def test_an_object_may_hold_part_of_a_block_or_change_the_draw_mode():
    window(8, 8)
    make(1, ("v2i", 1, 1), ("v2i", 2, 1))
    overlay = [
        ("drawmode", gl.OVERDRAW),
        ("color", 2),
        ("pnt2i", 5, 5),
        ("drawmode", gl.NORMALDRAW),
    ]
    make(2, ("cpack", 9), ("bgnpoint",), ("callobj", 1), ("endpoint",), *overlay, ("pnt2i", 3, 3))
    gl.callobj(2)
    assert lit() == {(1, 1), (2, 1), (3, 3)} and pixels()[3, 3] == 9
    assert gl.screenshot()[2, 5].tolist() == [0, 255, 0]


def test_matrix_calls_in_an_object_follow_the_matrix_mode():
    eye_window(8, 8)
    make(1, ("scale", 2, 3, 4))
    play([("mmode", gl.MTEXTURE), ("callobj", 1)])
    assert gl.getmatrix()[::5] == [2, 3, 4, 1]


def test_callfunc_runs_each_time_with_its_own_arguments():
    window(8, 8)
    seen = []
    make(1, ("callfunc", list.append, seen, 1), ("callfunc", gl.cpack, 5))
    assert not seen
    play([("callobj", 1), ("callobj", 1)])
    assert seen == [1, 1] and gl.gRGBcolor() == (5, 0, 0)


@pytest.mark.parametrize("name", ["bbox2", "bbox2i", "bbox2s"])
@pytest.mark.parametrize(
    ("arguments", "drawn"),
    [
        ((0, 0, 1, 1, 4, 4), True),
        ((0, 0, 9, 1, 12, 4), False),
        ((0, 0, -5, -5, 20, 20), True),
        ((4, 4, 1, 1, 4, 4), False),
        ((4, 2, 1, 1, 4, 4), True),
    ],
)
def test_bbox2_skips_only_the_rest_of_its_own_object(name, arguments, drawn):
    window(8, 8)
    make(1, ("pnt2i", 0, 0), (name, *arguments), ("pnt2i", 1, 1))
    gl.callobj(make(2, ("cpack", 1), ("callobj", 1), ("pnt2i", 2, 2)))
    assert lit() == {(0, 0), (2, 2)} | ({(1, 1)} if drawn else set())


def test_mapw_undoes_an_objects_viewing_and_changes_nothing():
    window(100, 100)
    before = gl.getmatrix(), gl.getviewport()
    make(
        1,
        ("viewport", 0, 20, 0, 20),
        ("perspective", 900, 1, 1, 9),
        ("translate", 0, 0, -5),
        ("clear",),
    )
    assert np.allclose(gl.mapw(1, 10, 10), (0, 0, 4, 0, 0, -4))
    assert np.allclose(gl.mapw(1, 20.5, 10), (1, 0, 4, 9, 0, -4))
    assert np.allclose(gl.mapw2(make(2, ("ortho2", 0, 10, 0, 20)), 24.5, 49.5), (2.5, 10))
    assert (gl.getmatrix(), gl.getviewport()) == before


def test_endless_nesting_is_refused_before_anything_is_drawn():
    window(8, 8)
    gl.cpack(1)
    make(0, ("pnt2i", 0, 0))
    for name in range(1, 3000):
        make(name, ("callobj", name - 1))
    make(5000, ("pnt2i", 1, 1), ("callobj", 5001), ("callobj", 5001))
    make(5001, ("callobj", 5000), ("callobj", 5000))
    make(6000, ("callfunc", gl.callobj, 6000))
    for name in (64, 2999, 5000, 6000):
        with pytest.raises(gpuraster.StateError, match="calls itself, or nests over 64"):
            gl.callobj(name)
    assert not lit()
    gl.callobj(63)
    assert lit() == {(0, 0)}


@pytest.mark.parametrize(
    ("calls", "message"),
    [
        ([("editobj", 7)], "one that makeobj has made"),
        ([("maketag", 1)], "no object is open"),
        ([("makeobj", 1), ("objinsert", 3)], "one that object 1 has"),
        ([("makeobj", 1), ("newtag", 1, gl.STARTTAG, 2)], "offset"),
        ([("bgnline",), ("makeobj", 1)], "between bgnline"),
        ([("makeobj", 1), ("v3f", "abc")], "3 numbers"),
        ([("makeobj", 1), ("rectf", 1, 2, 3, "x"), ("closeobj",), ("callobj", 1)], "rectf"),
        ([("makeobj", 1), *[("pushmatrix",)] * 40, ("closeobj",), ("callobj", 1)], "stack is full"),
    ],
)
def test_mistakes_are_named(calls, message):
    window(8, 8)
    with pytest.raises(gpuraster.Error, match=message):
        play(calls)


def python_calls(work):
    count = [0]
    sys.setprofile(lambda *_: count.__setitem__(0, count[0] + 1))
    try:
        work()
    finally:
        sys.setprofile(None)
    return count[0]


def test_python_work_does_not_grow_with_polygons_or_callees():
    window(64, 64)

    def cost(count):
        gl.makeobj(1)
        for i in range(count):
            play(
                [
                    ("cpack", i + 1),
                    ("shademodel", (gl.FLAT, gl.GOURAUD)[i % 2]),
                    ("rectf", 0, 0, 1, 1),
                ]
            )
            fill(i, 0, i, 0)
        gl.closeobj()
        make(2, *[("pushmatrix",), ("callobj", 1), ("popmatrix",), ("translate", 0, 1, 0)] * count)
        frame = lambda: play([("pushmatrix",), ("callobj", 2), ("popmatrix",), ("finish",)])  # noqa: E731
        frame()
        return python_calls(frame)

    assert cost(64) <= 1.1 * cost(4)
    assert lit() == box(0, 0, 63, 63)


def test_geometry_is_uploaded_once_and_an_edit_sends_only_its_section(simulator, monkeypatch):
    window(16, 16)
    points = np.random.default_rng(0).uniform(0, 16, (30_000, 2))
    gl.makeobj(1)
    for tag in (1, 2):
        gl.maketag(tag)
        gl.cpack(tag)
        draw("point", points[: 30_000 if tag == 1 else 10])
    gl.closeobj()

    device, sizes = current_device(), []
    upload = device.upload
    monkeypatch.setattr(
        device, "upload", lambda array: (sizes.append(array.nbytes), upload(array))[1]
    )

    def uploaded():
        sizes.clear()
        play([("callobj", 1), ("callobj", 1), ("finish",)])
        return sum(sizes)

    assert uploaded() > 16 * 30_000
    assert uploaded() < 5000
    play(
        [
            ("editobj", 1),
            ("objreplace", 1),
            ("cpack", 7),
            ("objinsert", 2),
            ("pnt2", 0, 0),
            ("closeobj",),
        ]
    )
    assert uploaded() < 5000
    assert (pixels() == 7).sum() > 200


def test_an_object_that_is_made_anew_in_every_frame():
    def remake(color, then=lambda: None):
        gl.makeobj(1)
        gl.cpack(color)
        then()
        gl.pnt2(0, 0)
        gl.closeobj()
        gl.callobj(1)

    def drawn(name):
        gl.callobj(name)
        return pixels().tolist()

    window(2, 1)
    assert python_functions_in(lambda: remake(1)) == {"remake"}
    remake(2)
    assert [drawn(1) for _ in range(6)] == [[[2, 0]]] * 6
    for color in (3, 4, 5):
        remake(color)
    gl.editobj(1)
    gl.pnt2(1, 0)
    gl.closeobj()
    assert drawn(1) == [[5, 5]]
    for color in (6, 7, 8):
        remake(color)
    play([("makeobj", 2), ("callobj", 1), ("closeobj",)])
    assert drawn(2) == [[8, 5]]
    remake(9)
    assert drawn(2) == [[9, 5]]
    opened = []
    for color in (10, 11, 12):
        remake(color)
    remake(13, lambda: opened.append(gl.getopenobj()))
    assert (drawn(1), opened) == ([[13, 5]], [1])

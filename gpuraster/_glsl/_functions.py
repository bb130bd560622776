"""The built-in functions, other than those for textures: their signatures, and their IR."""

import functools
import itertools
import math
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ._ir import SIGN, Value
from ._types import TYPES, Type

Row = list[Value]


class Builtin(NamedTuple):
    name: str
    result: Type
    parameters: tuple[Type, ...]
    body: Callable[..., Row]  # from a row for each argument
    since: int | str = 110
    stage: str = ""  # if only one has it
    is_constant: bool = True  # whether constant arguments make it so
    constants: tuple[int, ...] = ()  # the arguments that must be


def _each(function: Callable[..., Value]) -> Callable[..., Row]:
    """Component by component. A scalar serves for all."""

    def body(*rows: Row) -> Row:
        length = max(map(len, rows))
        return list(map(function, *(row * (length // len(row)) for row in rows)))

    return body


def _operation(name: str) -> Callable[..., Row]:
    return _each(lambda x, *others: x.apply(name, *others))


def dot(a: Row, b: Row) -> Value:
    return functools.reduce(Value.__add__, map(Value.__mul__, a, b))


def _root(x: Value) -> Value:
    return x.apply("sqrt")


def _length(a: Row) -> Value:
    return _root(dot(a, a)) if len(a) > 1 else abs(a[0])


def _exp(x: Value) -> Value:
    return (x * math.log2(math.e)).apply("exp2")


def _log(x: Value) -> Value:
    return x.apply("log2") * math.log(2)


def _power(x: Value, y: Value) -> Value:
    return y.apply("feq", 0).choose(1, (x.apply("log2") * y).apply("exp2"))


def _with_sign(size: Value, x: Value) -> Value:
    return size.apply("xor", x & x.code.constant(SIGN))


def _angle(y: Value, x: Value) -> Value:
    """To within 2e-7: Cephes' reduction to an eighth of a turn, and its four terms."""
    small, large = abs(x).apply("fmin", abs(y)), abs(x).apply("fmax", abs(y))
    is_wide = small > large * math.tan(math.pi / 8)
    t = is_wide.choose(small - large, small) / is_wide.choose(
        small + large, large.apply("fmax", 1e-38)
    )
    z = t * t
    series = (
        ((z * 0.0805374449538 + -0.138776856032) * z + 0.199777106478) * z + -0.333329491539
    ) * z * t + t
    angle = series + is_wide.choose(math.pi / 4, 0)
    angle = (abs(y) > abs(x)).choose(math.pi / 2 - angle, angle)
    return _with_sign((x < 0).choose(math.pi - angle, angle), y)


def _other_side(x: Value) -> Value:
    return _root((1 - x) * (x + 1))


def _tanh(x: Value) -> Value:
    grown = _exp(clamp(x, -20, 20) * 2)
    return (abs(x) < 1e-2).choose(x - x * x * x * (1 / 3), (grown - 1) / (grown + 1))


def clamp(x: Value, low: Any, high: Any, kind: str = "f") -> Value:
    return x.apply(f"{kind}max", low).apply(f"{kind}min", high)


def _truncated(x: Value) -> Value:
    return _with_sign(abs(x).apply("floor"), x)


def _smooth_step(low: Value, high: Value, x: Value) -> Value:
    t = clamp((x - low) / (high - low), 0, 1)
    return t * t * (3 - t * 2)


def _whole_part(x: Row, whole: Row) -> Row:
    """Its second result follows its first."""
    whole = list(map(_truncated, x))
    return [
        _with_sign((abs(a) < math.inf).choose(abs(a - b), 0), a) for a, b in zip(x, whole)
    ] + whole


def _normalized(a: Row) -> Row:
    scale = 1 / _length(a)
    return [x * scale for x in a]


def _facing(normal: Row, sight: Row, reference: Row) -> Row:
    return [(dot(reference, sight) < 0).choose(x, -x) for x in normal]


def _refracted(sight: Row, normal: Row, ratios: Row) -> Row:
    cosine, ratio = dot(normal, sight), ratios[0]
    rest = 1 - ratio * ratio * (1 - cosine * cosine)
    return [
        (rest < 0).choose(0, ratio * a - (ratio * cosine + _root(rest)) * b)
        for a, b in zip(sight, normal)
    ]


def _minor(m: Row, column: int, row: int) -> Row:
    side = math.isqrt(len(m))
    return [x for k, x in enumerate(m) if k // side != column and k % side != row]


def _cofactor(m: Row, column: int, row: int) -> Value:
    size = _determinant(_minor(m, column, row))
    return -size if (column + row) % 2 else size


def _determinant(m: Row) -> Value:
    side = math.isqrt(len(m))
    return m[0] if side == 1 else dot(m[:side], [_cofactor(m, 0, row) for row in range(side)])


def _inverse(m: Row) -> Row:
    sides, whole = range(math.isqrt(len(m))), _determinant(m)
    return [_cofactor(m, row, column) / whole for column in sides for row in sides]


def _bits(x: Value) -> Value:
    """Each device makes its own kind of NaN, so a computed one gets the usual bits."""
    is_computed = x.operation not in ("constant", "uniform", "load")
    return x.apply("feq", x).choose(x, math.nan) if is_computed else x


def _derivative(x: Value, axis: int) -> Value:
    return x.code.false if x.word is not None else x.code.make("derivative", x, detail=axis)


def compare(sign: str, base: str, a: Value, b: Value) -> Value:
    if sign in ("==", "!="):
        same = a.apply("feq" if base == "float" else "ieq", b)
        return same if sign == "==" else ~same
    a, b = (b, a) if sign[0] == ">" else (a, b)
    if base == "float":
        return a.apply("fle" if sign[1:] else "flt", b)
    return ~b.apply(f"{base[0]}lt", a) if sign[1:] else a.apply(f"{base[0]}lt", b)


_KINDS = {"F": "f", "I": "i", "U": "u"}
_RELATIONS = {
    "lessThan": "<",
    "lessThanEqual": "<=",
    "greaterThan": ">",
    "greaterThanEqual": ">=",
    "equal": "==",
    "notEqual": "!=",
}
# A signature's capital letters stand for scalars and vectors of one size, and with a V for vectors.
_TABLE: list[tuple[str, Callable[..., Row]]] = [
    ("F radians(F)", _each(lambda x: x * (math.pi / 180))),
    ("F degrees(F)", _each(lambda x: x * (180 / math.pi))),
    *(
        (f"F {name}(F)", _operation(name))
        for name in ("sin", "cos", "exp2", "log2", "sqrt", "floor")
    ),
    ("F tan(F)", _each(lambda x: x.apply("sin") / x.apply("cos"))),
    ("F asin(F)", _each(lambda x: _angle(x, _other_side(x)))),
    ("F acos(F)", _each(lambda x: _angle(_other_side(x), x))),
    ("F atan(F)", _each(lambda x: _angle(x, x.code.real(1)))),
    ("F atan(F F)", _each(_angle)),
    ("F sinh(F) 130", _each(lambda x: (_exp(x) - _exp(-x)) * 0.5)),
    ("F cosh(F) 130", _each(lambda x: (_exp(x) + _exp(-x)) * 0.5)),
    ("F tanh(F) 130", _each(_tanh)),
    ("F asinh(F) 130", _each(lambda x: _with_sign(_log(abs(x) + _root(x * x + 1)), x))),
    ("F acosh(F) 130", _each(lambda x: _log(x + _root(x * x - 1)))),
    ("F atanh(F) 130", _each(lambda x: _log((x + 1) / (1 - x)) * 0.5)),
    ("F pow(F F)", _each(_power)),
    ("F exp(F)", _each(_exp)),
    ("F log(F)", _each(_log)),
    ("F inversesqrt(F)", _each(lambda x: 1 / _root(x))),
    ("F abs(F)", _each(abs)),
    ("I abs(I) 130", _each(lambda x: x.apply("imax", x.code.false.apply("isub", x)))),
    ("F sign(F)", _each(lambda x: (x > 0).choose(1, (x < 0).choose(-1, 0)))),
    ("I sign(I) 130", _each(lambda x: clamp(x, x.code.true, x.code.constant(1), "i"))),
    ("F ceil(F)", _each(lambda x: -(-x).apply("floor"))),
    ("F trunc(F) 130", _each(_truncated)),
    ("F round(F) 130; F roundEven(F) 130", _operation("round")),
    ("F fract(F)", _each(lambda x: x - x.apply("floor"))),
    ("F mod(F F); F mod(F float)", _each(lambda x, y: x - y * (x / y).apply("floor"))),
    ("F modf(F F) 130", _whole_part),
    *(
        (
            f"{T} {name}({T} {T}) {since}; {T} {name}({T} {scalar}) {since}",
            _operation(_KINDS[T] + name),
        )
        for T, scalar, since in (("F", "float", 110), ("I", "int", 130), ("U", "uint", 130))
        for name in ("min", "max")
    ),
    *(
        (
            f"{T} clamp({T} {T} {T}) {since}; {T} clamp({T} {scalar} {scalar}) {since}",
            _each(functools.partial(clamp, kind=_KINDS[T])),
        )
        for T, scalar, since in (("F", "float", 110), ("I", "int", 130), ("U", "uint", 130))
    ),
    ("F mix(F F F); F mix(F F float)", _each(lambda x, y, share: x * (1 - share) + y * share)),
    ("F mix(F F B) 130", _each(lambda x, y, which: which.choose(y, x))),
    ("F step(F F); F step(float F)", _each(lambda edge, x: (x < edge).choose(0, 1))),
    ("F smoothstep(F F F); F smoothstep(float float F)", _each(_smooth_step)),
    ("B isnan(F) 130", _each(lambda x: ~x.apply("feq", x))),
    ("B isinf(F) 130", _each(lambda x: abs(x).apply("feq", math.inf))),
    (
        "I floatBitsToInt(F) ARB_shader_bit_encoding; U floatBitsToUint(F) ARB_shader_bit_encoding",
        _each(_bits),
    ),
    (
        "F intBitsToFloat(I) ARB_shader_bit_encoding; F uintBitsToFloat(U) ARB_shader_bit_encoding",
        list,
    ),
    ("float length(F)", lambda a: [_length(a)]),
    ("float distance(F F)", lambda a, b: [_length(list(map(Value.__sub__, a, b)))]),
    ("float dot(F F)", lambda a, b: [dot(a, b)]),
    (
        "vec3 cross(vec3 vec3)",
        lambda a, b: [a[k - 2] * b[k - 1] - a[k - 1] * b[k - 2] for k in range(3)],
    ),
    ("F normalize(F)", _normalized),
    ("F faceforward(F F F)", _facing),
    (
        "F reflect(F F)",
        lambda sight, normal: [a + dot(normal, sight) * -2 * b for a, b in zip(sight, normal)],
    ),
    ("F refract(F F float)", _refracted),
    *(
        (
            f"BV {name}({base[0].upper()}V {base[0].upper()}V) {130 if base == 'uint' else 110}",
            _each(functools.partial(compare, sign, base)),
        )
        for name, sign in _RELATIONS.items()
        for base in ("float", "int", "uint", "bool")[: 3 + (sign in ("==", "!="))]
    ),
    ("bool any(BV)", lambda a: [functools.reduce(Value.__or__, a)]),
    ("bool all(BV)", lambda a: [functools.reduce(Value.__and__, a)]),
    ("BV not(BV)", _each(Value.__invert__)),
    ("F dFdx(F)", _each(lambda x: _derivative(x, 0))),
    ("F dFdy(F)", _each(lambda x: _derivative(x, 1))),
    ("F fwidth(F)", _each(lambda x: abs(_derivative(x, 0)) + abs(_derivative(x, 1)))),
    # Later versions say that noise is 0, which is also what other drivers give.
    *(
        (f"{TYPES[name]} noise{n}(F)", functools.partial(lambda n, x: [x[0].code.false] * n, n))
        for n, name in enumerate(("float", "vec2", "vec3", "vec4"), 1)
    ),
    *((f"float determinant(mat{n}) 150", lambda m: [_determinant(m)]) for n in (2, 3, 4)),
    *((f"mat{n} inverse(mat{n}) 140", _inverse) for n in (2, 3, 4)),
]
for _columns, _rows in itertools.product((2, 3, 4), repeat=2):
    _own, _since = f"mat{_columns}x{_rows}", 110 if _columns == _rows else 120
    _TABLE += [
        (f"{_own} matrixCompMult({_own} {_own}) {_since}", _operation("fmul")),
        (
            f"{_own} outerProduct(vec{_rows} vec{_columns}) 120",
            lambda a, b: [x * y for y in b for x in a],
        ),
        (
            f"mat{_rows}x{_columns} transpose({_own}) 120",
            functools.partial(lambda rows, m: [x for k in range(rows) for x in m[k::rows]], _rows),
        ),
    ]
_GENERIC = {
    "F": ("float", "vec"),
    "I": ("int", "ivec"),
    "U": ("uint", "uvec"),
    "B": ("bool", "bvec"),
}


def _instances(name: str, signature: str, body: Callable[..., Row]) -> Iterator[Builtin]:
    found = re.fullmatch(r"(\w+) \w+\((.*)\) ?(\w*)", signature.strip())
    assert found is not None
    words, since = [found[1], *found[2].split()], found[3] or "110"
    for size in range(1 + any(each[0] in _GENERIC and each[1:] for each in words), 5):
        names = (
            _GENERIC[x[0]][size > 1] + str(size) * (size > 1) if x[0] in _GENERIC else x
            for x in words
        )
        result, *parameters = (TYPES[each] for each in names)
        stage = "fragment" * (name in ("dFdx", "dFdy", "fwidth"))
        is_constant = not (name.startswith("noise") or name == "modf")
        yield Builtin(
            name,
            result,
            (*parameters,),
            body,
            int(since) if since.isdigit() else since,
            stage,
            is_constant,
        )


@functools.lru_cache(maxsize=1024)
def overloads(name: str) -> tuple[Builtin, ...]:
    lines = (
        (each, body) for text, body in _TABLE if f" {name}(" in text for each in text.split(";")
    )
    found = (x for line, body in lines if f" {name}(" in line for x in _instances(name, line, body))
    return tuple({each.parameters: each for each in found}.values())

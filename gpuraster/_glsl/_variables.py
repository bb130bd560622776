"""The built-in variables. Each is made when a shader first names it."""

import re

from ._limits import CONSTANTS, TEXEL_OFFSETS
from ._preprocessor import Dialect
from ._symbols import FRAGMENT, GEOMETRY, VERTEX, Variable
from ._types import INT, TYPES, Type

_SETS = CONSTANTS["TextureCoords"]
_STRUCTS = {
    "DepthRange": "float near far diff",
    "Point": """float size sizeMin sizeMax fadeThresholdSize distanceConstantAttenuation
        distanceLinearAttenuation distanceQuadraticAttenuation""",
    "Material": "vec4 emission ambient diffuse specular; float shininess",
    "LightSource": """vec4 ambient diffuse specular position halfVector; vec3 spotDirection; float
        spotExponent spotCutoff spotCosCutoff constantAttenuation linearAttenuation
        quadraticAttenuation""",
    "LightModel": "vec4 ambient",
    "LightModelProducts": "vec4 sceneColor",
    "LightProducts": "vec4 ambient diffuse specular",
    "Fog": "vec4 color; float density start end scale",
}


def _struct(name: str, members: str) -> Type:
    groups = (group.split() for group in members.split(";"))
    fields = tuple((each, TYPES[kind]) for kind, *names in groups for each in names)
    return Type("struct", f"gl_{name}{'Parameters' * ('Products' not in name)}", fields=fields)


STRUCTS = {each.name: each for each in map(_struct, _STRUCTS, _STRUCTS.values())}
_FORMS = "(|Inverse|Transpose|InverseTranspose)"
_COLORS = "(Front|Back)(Secondary)?Color"
# For each name after gl_: its type, its length, and since when it is there. 0 is the compatibility
# profile. A negative length is the most that a shader may give the array.
_Table = dict[str, tuple[str, int | None, int | str]]
_UNIFORMS: _Table = {
    "DepthRange": ("gl_DepthRangeParameters", None, 110),
    f"(ModelView|Projection|ModelViewProjection)Matrix{_FORMS}": ("mat4", None, 0),
    f"TextureMatrix{_FORMS}": ("mat4", _SETS, 0),
    "NormalMatrix": ("mat3", None, 0),
    "NormalScale": ("float", None, 0),
    "ClipPlane": ("vec4", CONSTANTS["ClipPlanes"], 0),
    "Point": ("gl_PointParameters", None, 0),
    "(Front|Back)Material": ("gl_MaterialParameters", None, 0),
    "LightSource": ("gl_LightSourceParameters", CONSTANTS["Lights"], 0),
    "LightModel": ("gl_LightModelParameters", None, 0),
    "(Front|Back)LightModelProduct": ("gl_LightModelProducts", None, 0),
    "(Front|Back)LightProduct": ("gl_LightProducts", CONSTANTS["Lights"], 0),
    "TextureEnvColor": ("vec4", CONSTANTS["TextureUnits"], 0),
    "(Eye|Object)Plane[STRQ]": ("vec4", _SETS, 0),
    "Fog": ("gl_FogParameters", None, 0),
}
_SHARED: _Table = {
    "TexCoord": ("vec4", -_SETS, 0),
    "FogFragCoord": ("float", None, 0),
    "ClipDistance": ("float", -CONSTANTS["ClipDistances"], 130),
}
_PER_VERTEX: _Table = _SHARED | {
    "Position": ("vec4", None, 110),
    "PointSize": ("float", None, 110),
    **dict.fromkeys(
        ("ClipVertex", "FrontColor", "BackColor", "FrontSecondaryColor", "BackSecondaryColor"),
        ("vec4", None, 0),
    ),
}
_TABLES: dict[tuple[str, str], _Table] = {
    (VERTEX, "in"): {
        "Vertex|(Secondary)?Color|MultiTexCoord[0-7]": ("vec4", None, 0),
        "Normal": ("vec3", None, 0),
        "FogCoord": ("float", None, 0),
        "VertexID": ("int", None, 130),
        "InstanceID": ("int", None, 140),
        "InstanceID(ARB)?": ("int", None, "ARB_draw_instanced"),
    },
    (VERTEX, "out"): _PER_VERTEX,
    (GEOMETRY, "in"): {"PrimitiveIDIn": ("int", None, 150)},
    (GEOMETRY, "out"): _PER_VERTEX | {"PrimitiveID|Layer": ("int", None, 150)},
    (FRAGMENT, "in"): _SHARED | {
        "FragCoord": ("vec4", None, 110),
        "FrontFacing": ("bool", None, 110),
        "PointCoord": ("vec2", None, 110),
        "PrimitiveID": ("int", None, 150),
        "(Secondary)?Color": ("vec4", None, 0),
    },
    (FRAGMENT, "out"): {
        "FragColor": ("vec4", None, 110),
        "FragData": ("vec4", CONSTANTS["DrawBuffers"], 110),
        "FragDepth": ("float", None, 110),
    },
}  # fmt: skip
_NUMBERS = {f"Max{name}": value for name, value in CONSTANTS.items()}
_NUMBERS |= {"MinProgramTexelOffset": TEXEL_OFFSETS[0], "MaxProgramTexelOffset": TEXEL_OFFSETS[-1]}
_OLD_NUMBERS = ("MaxLights", "MaxClipPlanes", "MaxTextureUnits", "MaxTextureCoords")
REDECLARED = re.compile(f"gl_({_COLORS}|(Secondary)?Color|TexCoord|ClipDistance|FragCoord)")


def _has(dialect: Dialect, since: int | str) -> bool:
    return dialect.has(since) if since else dialect.is_compatible


def per_vertex(dialect: Dialect) -> Type:
    """What a geometry shader gets of each vertex."""
    known = (
        (name, TYPES[kind], length)
        for name, (kind, length, since) in _PER_VERTEX.items()
        if _has(dialect, since)
    )
    fields = tuple(
        (f"gl_{name}", own.array(-length) if length else own) for name, own, length in known
    )
    return Type("struct", "gl_PerVertex", fields=fields)


def builtin_variable(name: str, stage: str, dialect: Dialect) -> Variable | None:
    own = name.removeprefix("gl_")
    if own in _NUMBERS:
        is_late = any(word in own for word in ("Geometry", "Output", "Input"))
        since = 150 if is_late else 130 if re.search("Distance|VaryingComp|Offset", own) else 110
        words = (_NUMBERS[own] & 0xFFFFFFFF,)
        return (
            Variable(name, INT, "const", True, False, words=words)
            if _has(dialect, 0 if own in _OLD_NUMBERS else since)
            else None
        )
    if (stage, own) == (GEOMETRY, "in"):
        return Variable(name, per_vertex(dialect).array(0), "in", True, False)
    for storage, table in (
        ("uniform", _UNIFORMS),
        *((way, _TABLES[stage, way]) for way in ("in", "out")),
    ):
        for pattern, (kind, length, needed) in table.items():
            if re.fullmatch(pattern, own) and _has(dialect, needed):
                type = (TYPES.get(kind) or STRUCTS[kind])._replace(length=length and max(length, 0))
                return Variable(name, type, storage, True, storage == "out", limit=abs(length or 0))
    return None

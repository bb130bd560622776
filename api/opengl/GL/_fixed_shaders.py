"""Writes the fixed functions as GLSL, for the states that their own kernels cannot draw.

That is also how a program gets the stages that it lacks. Only which functions are on goes into the
text; their parameters are built-in uniforms.
"""

import functools
from collections.abc import Iterator

from gpuraster._glsl import Unit, compile_unit
from gpuraster.api._environments import statements
from gpuraster.kernels._layout import K

from . import _constants as c
from ._context import Context
from ._light_state import tracks
from ._state import COORDINATE_SETS, COORDINATES, GENERATION, LIGHTS, TARGETS, Values

SAMPLER_PREFIX = "fixed__unit"  # GLSL keeps names with two underscores from programs
_SHAPES = dict(zip(TARGETS, ("Cube", "3D", "2DRect", "2D", "1D")))
_FOGS = {
    c.GL_LINEAR: "(gl_Fog.end - gl_FogFragCoord) * gl_Fog.scale",
    c.GL_EXP: "exp(-gl_Fog.density * gl_FogFragCoord)",
    c.GL_EXP2: "exp(-pow(abs(gl_Fog.density * gl_FogFragCoord), 2.0))",
}
_PASSING = "gl_FrontColor = gl_Color; gl_FrontSecondaryColor = gl_SecondaryColor;"
_PROPERTIES = {
    "emission": K.TRACK_EMISSION,
    "ambient": K.TRACK_AMBIENT,
    "diffuse": K.TRACK_DIFFUSE,
    "specular": K.TRACK_SPECULAR,
}

# The pixels of an image, or of a bitmap, which are drawn as points.
PIXELS = f"""gl_Position = gl_Vertex; {_PASSING} gl_FogFragCoord = gl_FogCoord;
{"".join(f"gl_TexCoord[{unit}] = gl_MultiTexCoord{unit};" for unit in COORDINATE_SETS)}"""


def _light(values: Values, number: int, material: dict[str, str]) -> Iterator[str]:
    light, name = f"gl_LightSource[{number}]", LIGHTS[number]
    yield f"way = {light}.position.xyz; share = 1.0;"
    if values[name, c.GL_POSITION][3]:
        yield f"""way = way / {light}.position.w - place; far = length(way);
        share /= {light}.constantAttenuation
            + far * ({light}.linearAttenuation + far * {light}.quadraticAttenuation);"""
    yield "way = normalize(way);"
    if values[name, c.GL_SPOT_CUTOFF] != 180:
        yield f"""spot = dot(-way, normalize({light}.spotDirection));
        share *= spot < {light}.spotCosCutoff
            ? 0.0 : pow(max(spot, 1e-30), {light}.spotExponent);"""
    yield f"""facing = dot(normal, way);
    color += share * ({material["ambient"]} * {light}.ambient
        + max(facing, 0.0) * {material["diffuse"]} * {light}.diffuse).rgb;
    shine = pow(max(dot(normal, normalize(way + viewer)), 1e-30), {material["shininess"]});
    highlight += (facing > 0.0 ? share * shine : 0.0)
        * ({material["specular"]} * {light}.specular).rgb;"""


def _lit(values: Values, side: str, face: int) -> Iterator[str]:
    material = {
        name: "gl_Color" if tracks(values, face) & bit else f"gl_{side}Material.{name}"
        for name, bit in (_PROPERTIES | {"shininess": 0}).items()
    }
    yield (
        f"color = ({material['emission']} + {material['ambient']} * gl_LightModel.ambient).rgb; "
        "highlight = vec3(0);"
    )
    for number in (k for k, name in enumerate(LIGHTS) if values[name]):
        yield from _light(values, number, material)
    if values[c.GL_LIGHT_MODEL_COLOR_CONTROL] == c.GL_SINGLE_COLOR:
        yield "color += highlight; highlight = vec3(0);"
    yield (
        f"gl_{side}Color = vec4(color, {material['diffuse']}.a); gl_{side}SecondaryColor = "
        "vec4(highlight, 1);"
    )


def _texture_coordinates(values: Values, unit: int) -> Iterator[str]:
    yield f"at = gl_MultiTexCoord{unit};"
    for k, letter in enumerate("STRQ"):
        generated = {
            c.GL_OBJECT_LINEAR: f"dot(gl_Vertex, gl_ObjectPlane{letter}[{unit}])",
            c.GL_EYE_LINEAR: f"dot(eye, gl_EyePlane{letter}[{unit}])",
            c.GL_SPHERE_MAP: f"0.5 + 0.5 * normalize(mirrored + vec3(0, 0, 1))[{k}]",
            c.GL_NORMAL_MAP: f"normal[{k}]",
            c.GL_REFLECTION_MAP: f"mirrored[{k}]",
        }[values[unit, (COORDINATES[k], c.GL_TEXTURE_GEN_MODE)]]
        yield f"at[{k}] = {generated};" * values[unit, GENERATION[k]]
    yield f"gl_TexCoord[{unit}] = gl_TextureMatrix[{unit}] * at;"


def vertex_body(gl: Context) -> str:
    """What a later stage does not read costs nothing, since the compiler leaves it out."""
    values = gl.values
    lines = [
        "vec4 at, eye = gl_ModelViewMatrix * gl_Vertex; gl_Position = ftransform(); gl_ClipVertex "
        "= eye;",
        "vec3 place = eye.xyz / eye.w, normal = gl_NormalMatrix * gl_Normal, way, color, "
        "highlight;",
        "float share, spot, facing, shine, far = length(place);",
        "normal = normalize(normal);"
        if values[c.GL_NORMALIZE]
        else "normal *= gl_NormalScale;" * values[c.GL_RESCALE_NORMAL],
        "vec3 mirrored = reflect(normalize(eye.xyz), normal);",
        "vec3 viewer = "
        f"{'-normalize(place)' if values[c.GL_LIGHT_MODEL_LOCAL_VIEWER] else 'vec3(0, 0, 1)'};",
        "gl_FogFragCoord = "
        f"{'gl_FogCoord' if values[c.GL_FOG_COORD_SRC] == c.GL_FOG_COORD else 'abs(eye.z)'};",
        """gl_PointSize = gl_Point.size * inversesqrt(gl_Point.distanceConstantAttenuation
            + far * (gl_Point.distanceLinearAttenuation
            + far * gl_Point.distanceQuadraticAttenuation));""",
        *(line for unit in COORDINATE_SETS for line in _texture_coordinates(values, unit)),
        *(_lit(values, "Front", c.GL_FRONT) if values[c.GL_LIGHTING] else [_PASSING]),
    ]
    if values[c.GL_LIGHTING] and values[c.GL_LIGHT_MODEL_TWO_SIDE]:
        lines += ["normal = -normal;", *_lit(values, "Back", c.GL_BACK)]
    return "\n".join(lines)


def _lookup(unit: int, shape: str, compares: bool) -> tuple[str, str]:
    """The sampler's declaration, and the statement that reads it."""
    compares &= shape != "Cube"
    name, at = f"{SAMPLER_PREFIX}{unit}", f"gl_TexCoord[{unit}]"
    function = f"{'shadow' if compares else 'texture'}{shape}{'Proj' * (shape != 'Cube')}"
    texel = f"{function}({name}, {at}{'.stp' * (shape == 'Cube')})"
    return f"uniform sampler{shape}{'Shadow' * compares} {name};", f"vec4 texel{unit} = {texel};"


def fragment_source(gl: Context, *, has_own_vertices: bool, clamps: bool) -> tuple[str, str]:
    """Its declarations and its body."""
    values, declarations, lines = gl.values, [], ["vec4 color = gl_Color;"]
    units = {number: unit for number, unit in enumerate(gl.units().each) if unit.sampler.texels}
    for number, unit in units.items():
        shape = next(shape for target, shape in _SHAPES.items() if values[number, target])
        declaration, statement = _lookup(number, shape, unit.sampler.comparison >= 0)
        declarations.append(declaration)
        lines.append(statement)
    lines += statements(gl.units().combiners, clamps=clamps)
    if values[c.GL_COLOR_SUM] or values[c.GL_LIGHTING] or has_own_vertices:
        lines += ["color.rgb += gl_SecondaryColor.rgb;", "color = clamp(color, 0.0, 1.0);" * clamps]
    if values[c.GL_FOG]:
        lines.append(
            f"color.rgb = mix(gl_Fog.color.rgb, color.rgb, clamp({_FOGS[values[c.GL_FOG_MODE]]}, "
            "0.0, 1.0));"
        )
    return "".join(declarations), "\n".join([*lines, "gl_FragColor = color;"])


@functools.lru_cache(maxsize=256)
def compiled(stage: str, declarations: str, body: str) -> Unit:
    return compile_unit(f"#version 120\n{declarations}\nvoid main() {{\n{body}\n}}", stage)

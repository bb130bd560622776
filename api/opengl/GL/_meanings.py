"""What the constants of OpenGL's state mean to the engine."""

from gpuraster.kernels._layout import K

from . import _constants as c

FACTORS = {
    c.GL_ZERO: K.FACTOR_ZERO,
    c.GL_ONE: K.FACTOR_ONE,
    c.GL_SRC_ALPHA_SATURATE: K.FACTOR_SATURATE,
} | {
    getattr(c, f"GL_{'ONE_MINUS_' * inverse}{name}"): factor | inverse
    for name, factor in {
        "SRC_COLOR": K.FACTOR_SOURCE,
        "DST_COLOR": K.FACTOR_DESTINATION,
        "SRC_ALPHA": K.FACTOR_SOURCE_ALPHA,
        "DST_ALPHA": K.FACTOR_DESTINATION_ALPHA,
        "CONSTANT_COLOR": K.FACTOR_CONSTANT,
        "CONSTANT_ALPHA": K.FACTOR_CONSTANT_ALPHA,
        "SRC1_COLOR": K.FACTOR_SECOND,
        "SRC1_ALPHA": K.FACTOR_SECOND_ALPHA,
    }.items()
    for inverse in (0, 1)
}
EQUATIONS = {
    c.GL_FUNC_ADD: (K.OP_BLEND, (1, 1)),
    c.GL_FUNC_SUBTRACT: (K.OP_BLEND, (1, -1)),
    c.GL_FUNC_REVERSE_SUBTRACT: (K.OP_BLEND, (-1, 1)),
    c.GL_MIN: (K.OP_MIN, (1, 1)),
    c.GL_MAX: (K.OP_MAX, (1, 1)),
}
STENCIL_OPERATIONS = {
    c.GL_KEEP: K.STENCIL_KEEP,
    c.GL_ZERO: K.STENCIL_ZERO,
    c.GL_REPLACE: K.STENCIL_REPLACE,
    c.GL_INCR: K.STENCIL_INCREMENT,
    c.GL_DECR: K.STENCIL_DECREMENT,
    c.GL_INVERT: K.STENCIL_INVERT,
    c.GL_INCR_WRAP: K.STENCIL_INCREMENT_WRAP,
    c.GL_DECR_WRAP: K.STENCIL_DECREMENT_WRAP,
}
# Whether each draws in the back buffer, and in the front one.
BUFFERS = {
    c.GL_NONE: (False, False),
    **dict.fromkeys((c.GL_FRONT, c.GL_FRONT_LEFT), (False, True)),
    **dict.fromkeys((c.GL_BACK, c.GL_BACK_LEFT), (True, False)),
    **dict.fromkeys((c.GL_LEFT, c.GL_FRONT_AND_BACK), (True, True)),
}
POLYGON_MODES = {
    c.GL_POINT: (K.POINTS, c.GL_POLYGON_OFFSET_POINT),
    c.GL_LINE: (K.LINES, c.GL_POLYGON_OFFSET_LINE),
    c.GL_FILL: (K.TRIANGLES, c.GL_POLYGON_OFFSET_FILL),
}
FACES = {
    c.GL_FRONT: (c.GL_FRONT,),
    c.GL_BACK: (c.GL_BACK,),
    c.GL_FRONT_AND_BACK: (c.GL_FRONT, c.GL_BACK),
}
TRACKS = {
    c.GL_EMISSION: K.TRACK_EMISSION,
    c.GL_AMBIENT: K.TRACK_AMBIENT,
    c.GL_DIFFUSE: K.TRACK_DIFFUSE,
    c.GL_SPECULAR: K.TRACK_SPECULAR,
    c.GL_AMBIENT_AND_DIFFUSE: K.TRACK_AMBIENT | K.TRACK_DIFFUSE,
}
GENERATORS = {
    c.GL_OBJECT_LINEAR: K.GENERATE_OBJECT,
    c.GL_EYE_LINEAR: K.GENERATE_EYE,
    c.GL_SPHERE_MAP: K.GENERATE_SPHERE,
    c.GL_NORMAL_MAP: K.GENERATE_NORMAL,
    c.GL_REFLECTION_MAP: K.GENERATE_REFLECTION,
}
# Each as GLSL, and how many arguments it takes.
_DOT = "vec4(4.0 * dot({0}.rgb - 0.5, {1}.rgb - 0.5))", 2
FUNCTIONS = {
    c.GL_REPLACE: ("{0}", 1),
    c.GL_MODULATE: ("{0} * {1}", 2),
    c.GL_ADD: ("{0} + {1}", 2),
    c.GL_ADD_SIGNED: ("{0} + {1} - 0.5", 2),
    c.GL_INTERPOLATE: ("mix({1}, {0}, {2})", 3),
    c.GL_SUBTRACT: ("{0} - {1}", 2),
    c.GL_DOT3_RGB: _DOT,
    c.GL_DOT3_RGBA: _DOT,
}
SOURCES = {
    c.GL_CONSTANT: "gl_TextureEnvColor[{}]",
    c.GL_PRIMARY_COLOR: "gl_Color",
    c.GL_PREVIOUS: "color",
} | {c.GL_TEXTURE0 + unit: f"texel{unit}" for unit in range(K.TEXTURE_UNITS)}

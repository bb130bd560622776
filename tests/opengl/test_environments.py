"""Texture environments, which are generated as shaders, against the Guide's formulas."""

import numpy as np
from opengl_drawing import *
from osmesa import HEIGHT, WIDTH, like_mesa, ours

from gpuraster.api.opengl.GL import *

FUNCTIONS = {
    GL_REPLACE: lambda a, b, c: a,
    GL_MODULATE: lambda a, b, c: a * b,
    GL_ADD: lambda a, b, c: a + b,
    GL_ADD_SIGNED: lambda a, b, c: a + b - 0.5,
    GL_INTERPOLATE: lambda a, b, c: a * c + b * (1 - c),
    GL_SUBTRACT: lambda a, b, c: a - b,
    GL_DOT3_RGB: lambda a, b, c: 4 * ((a - 0.5) * (b - 0.5))[..., :3].sum(-1, keepdims=True),
}
OPERANDS = {
    GL_SRC_ALPHA: lambda x: x[..., 3:],
    GL_ONE_MINUS_SRC_ALPHA: lambda x: 1 - x[..., 3:],
    GL_SRC_COLOR: lambda x: x,
    GL_ONE_MINUS_SRC_COLOR: lambda x: 1 - x,
}
PARTS = (
    (GL_COMBINE_RGB, GL_SRC0_RGB, GL_OPERAND0_RGB, GL_RGB_SCALE),
    (GL_COMBINE_ALPHA, GL_SRC0_ALPHA, GL_OPERAND0_ALPHA, GL_ALPHA_SCALE),
)


def combined(choose):
    """Fills the window through four units, and returns what it should then hold."""
    whole, random = np.ones((HEIGHT, WIDTH, 4)), np.random.default_rng(1)
    texels = [noise(HEIGHT, WIDTH, 4, seed=unit) for unit in range(4)]
    sources = {GL_TEXTURE0 + unit: each / 255 for unit, each in enumerate(texels)}
    sources[GL_PRIMARY_COLOR] = sources[GL_PREVIOUS] = whole * (0.9, 0.3, 0.6, 0.7)
    glColor4fv(sources[GL_PREVIOUS][0, 0])
    for unit in range(4):
        glActiveTexture(GL_TEXTURE0 + unit)
        new_texture(GL_TEXTURE_2D, GL_RGBA8, WIDTH, HEIGHT, texels=texels[unit])
        glEnable(GL_TEXTURE_2D)
        glTexEnvi(GL_TEXTURE_ENV, GL_TEXTURE_ENV_MODE, GL_COMBINE)
        glTexEnvfv(GL_TEXTURE_ENV, GL_TEXTURE_ENV_COLOR, constant := random.random(4))
        sources[GL_CONSTANT], results = whole * constant, []
        for is_alpha, (combine, source, operand, scale) in enumerate(PARTS):
            function, factor, arguments = choose(unit, is_alpha)
            glTexEnvi(GL_TEXTURE_ENV, combine, function)
            glTexEnvf(GL_TEXTURE_ENV, scale, factor)
            for k, (which, how) in enumerate(arguments):
                glTexEnvi(GL_TEXTURE_ENV, source + k, which)
                glTexEnvi(GL_TEXTURE_ENV, operand + k, how)
            values = [whole * OPERANDS[how](sources[which]) for which, how in arguments]
            results.append(whole * np.clip(factor * FUNCTIONS[function](*values), 0, 1))
        sources[GL_PREVIOUS] = np.dstack([results[0][..., :3], results[1][..., 3]])
    with block(GL_TRIANGLE_STRIP):
        for x, y in (0, 0), (1, 0), (0, 1), (1, 1):
            for unit in range(4):
                glMultiTexCoord2f(GL_TEXTURE0 + unit, x, y)
            glVertex2f(2 * x - 1, 2 * y - 1)
    return 255 * sources[GL_PREVIOUS]


def check(choose):
    expected, colors, *_ = ours(combined, choose)
    assert np.abs(colors - expected).max() < 0.51


def test_random_combiners_give_their_formulas(device):
    random = np.random.default_rng(5)
    sources = [GL_PREVIOUS] * 4 + [GL_CONSTANT, GL_PRIMARY_COLOR, *range(GL_TEXTURE0, GL_TEXTURE4)]

    def choose(unit, is_alpha):
        functions, operands = list(FUNCTIONS)[: 7 - is_alpha], list(OPERANDS)[: 4 - 2 * is_alpha]
        arguments = zip(random.choice(sources, 3).tolist(), random.choice(operands, 3).tolist())
        return int(random.choice(functions)), int(random.choice([1, 1, 2, 4])), list(arguments)

    for _ in range(100 if device == "cpu" else 10):
        check(choose)


def test_the_longest_environment_fits(device):
    def choose(unit, is_alpha):
        operand = GL_ONE_MINUS_SRC_ALPHA if is_alpha else GL_ONE_MINUS_SRC_COLOR
        sources = GL_PREVIOUS, GL_CONSTANT, GL_TEXTURE0 + unit
        return GL_INTERPOLATE, 2, [(each, operand) for each in sources]

    check(choose)


@like_mesa((6, GL_SMOOTH), (40, GL_SMOOTH), (40, GL_FLAT), stray=40, levels=6)
def test_states_with_units_and_without_share_a_batch(steps, shading):
    """The fine domes take the opaque path."""
    in_perspective()
    glShadeModel(shading)
    enable("LIGHTING LIGHT0")
    glMaterialfv(GL_FRONT, GL_SPECULAR, (0.6, 0.5, 0.4, 1))
    glMaterialf(GL_FRONT, GL_SHININESS, 8)
    texture()
    positions, normals, _, indices = dome(steps)
    for array in GL_VERTEX_ARRAY, GL_NORMAL_ARRAY, GL_TEXTURE_COORD_ARRAY:
        glEnableClientState(array)
    glVertexPointer(3, GL_FLOAT, 0, positions)
    glNormalPointer(GL_FLOAT, 0, normals)
    glTexCoordPointer(3, GL_FLOAT, 0, positions)
    for k, part in enumerate(np.split(indices, 12)):
        glTexEnvi(GL_TEXTURE_ENV, GL_TEXTURE_ENV_MODE, (GL_MODULATE, GL_ADD, GL_REPLACE)[k % 3])
        control = GL_SEPARATE_SPECULAR_COLOR if k % 2 else GL_SINGLE_COLOR
        glLightModeli(GL_LIGHT_MODEL_COLOR_CONTROL, control)
        glDrawElements(GL_TRIANGLES, len(part), GL_UNSIGNED_INT, part)

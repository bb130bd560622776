"""Guide chapters 5, 6 and 9, against Mesa: lighting, fog and textures."""

import numpy as np
import pytest
from opengl_drawing import *
from osmesa import like_mesa, ours

from gpuraster.api import opengl
from gpuraster.api._calls import spellings
from gpuraster.api.opengl.GL import *
from gpuraster.api.opengl.GLU import *

LIGHTS = {
    "distant": {"POSITION": (1, 2, 3, 0), "AMBIENT": (0.2, 0, 0.3, 1)},
    "local": {
        "POSITION": (1, 0.4, 3, 2),
        "LINEAR_ATTENUATION": 0.3,
        "QUADRATIC_ATTENUATION": 0.2,
        "AMBIENT": (0.5, 0.5, 0, 1),
    },
    "spot": {
        "POSITION": (0, 0, 2, 1),
        "SPOT_CUTOFF": 25,
        "SPOT_EXPONENT": 9,
        "SPOT_DIRECTION": (0.1, 0.2, -1),
    },
}
MODELS = ("LOCAL_VIEWER", "TWO_SIDE", "COLOR_CONTROL", None)


def lit(light="local"):
    in_perspective()
    enable("LIGHTING LIGHT0 LIGHT7")
    glLightfv(GL_LIGHT0, GL_DIFFUSE, (0.2, 0.1, 0.1, 1))
    for name, value in (
        {"DIFFUSE": (0.9, 1, 0.7, 1), "SPECULAR": (0.3, 1, 1, 1)} | LIGHTS[light]
    ).items():
        glLightfv(GL_LIGHT7, named(name), value)
    glMaterialfv(GL_FRONT_AND_BACK, GL_SPECULAR, (0.6, 0.5, 0.4, 1))
    glMaterialfv(GL_BACK, GL_AMBIENT_AND_DIFFUSE, (0.1, 0.9, 0.2, 0.5))
    glMaterialfv(GL_BACK, GL_EMISSION, (0.1, 0, 0.4, 1))
    glMaterialf(GL_FRONT, GL_SHININESS, 20)


@like_mesa(*((light, model) for light in LIGHTS for model in MODELS), stray=4, levels=3)
def test_lights(light, model):
    lit(light)
    if model == "COLOR_CONTROL":
        texture()
    if model:
        value = GL_SEPARATE_SPECULAR_COLOR if model == "COLOR_CONTROL" else 1
        glLightModeli(named(f"LIGHT_MODEL_{model}"), value)
    glLightModelfv(GL_LIGHT_MODEL_AMBIENT, (0.3, 0.2, 0.1, 1))
    glRotatef(-35, 1, 0, 0)
    draw_dome()
    return {name: glGetLightfv(GL_LIGHT7, named(name)) for name in LIGHTS[light]}


PROPERTIES = ("EMISSION", "AMBIENT", "DIFFUSE", "SPECULAR")


@like_mesa(
    *((f, p) for f in ("FRONT", "BACK") for p in (*PROPERTIES, "AMBIENT_AND_DIFFUSE")),
    stray=4,
    levels=3,
)
def test_color_material(face, which):
    lit()
    glLightModelf(GL_LIGHT_MODEL_TWO_SIDE, 1)
    glColorMaterial(named(face), named(which))
    glEnable(GL_COLOR_MATERIAL)
    glRotatef(-35, 1, 0, 0)
    draw_dome()
    glDisable(GL_COLOR_MATERIAL)
    glColor3f(0, 0, 0)
    return [glGetMaterialfv(named(face), named(name)) for name in PROPERTIES]


@pytest.mark.parametrize(("face", "ambient"), [("BACK", (1, 0.5, 0.25)), ("FRONT", (0.4,) * 3)])
def test_a_back_face_turned_from_the_light_has_only_its_ambient_color(face, ambient, request):
    def draw():
        enable("LIGHTING LIGHT0 COLOR_MATERIAL")
        glLightModeli(GL_LIGHT_MODEL_TWO_SIDE, 1)
        glColor3f(0.4, 0.4, 0.4)  # both faces take it, and keep it unless they go on following
        glColorMaterial(named(face), GL_AMBIENT)
        with block(GL_TRIANGLES):
            for corner in (-1, -1), (-1, 3), (3, -1):
                glColor3f(1, 0.5, 0.25)
                glVertex2f(*corner)

    colors = ours(draw)[1]
    assert np.abs(colors[..., :3] - 255 * 0.2 * np.array(ambient)).max() < 1
    request.getfixturevalue("cuda")
    assert ours(draw)[1].tobytes() == colors.tobytes()


@like_mesa("NORMALIZE", "RESCALE_NORMAL", "DITHER", stray=4, levels=3)
def test_scaled_normals(switch):
    lit("distant")
    enable(switch)
    glScalef(*(0.7, 1.2, 0.8) if switch == "NORMALIZE" else [1.3] * 3)
    draw_dome()


@like_mesa(stray=2)
def test_materials_between_vertices():
    lit()
    sheet(lambda x, y: glMaterialfv(GL_FRONT, GL_DIFFUSE, (x / 2 + 0.5, y / 2 + 0.5, 0.5, 0.6)))


@like_mesa(draws=False, within=2e2)
def test_integer_spellings():
    big = np.int32([2**30, 2**29, 0, 2**31 - 1])
    glLightiv(GL_LIGHT1, GL_DIFFUSE, big)
    glLighti(GL_LIGHT1, GL_SPOT_CUTOFF, 40)
    glMaterialiv(GL_FRONT, GL_EMISSION, big)
    glMateriali(GL_FRONT, GL_SHININESS, 17)
    glLightModeliv(GL_LIGHT_MODEL_AMBIENT, big)
    glFogiv(GL_FOG_COLOR, big)
    glTexEnviv(GL_TEXTURE_ENV, GL_TEXTURE_ENV_COLOR, big)
    glTexParameteriv(GL_TEXTURE_2D, GL_TEXTURE_BORDER_COLOR, big)
    return (
        glGetLightiv(GL_LIGHT1, GL_DIFFUSE)[:3],
        glGetMaterialiv(GL_FRONT, GL_EMISSION)[:3],
        glGetIntegerv(GL_LIGHT_MODEL_AMBIENT),
        glGetIntegerv(GL_FOG_COLOR),
        glGetTexEnviv(GL_TEXTURE_ENV, GL_TEXTURE_ENV_COLOR)[:3],
        glGetTexParameteriv(GL_TEXTURE_2D, GL_TEXTURE_BORDER_COLOR)[:3],
        1e6 * glGetLightfv(GL_LIGHT1, GL_SPOT_CUTOFF),
        1e6 * glGetMaterialfv(GL_FRONT, GL_SHININESS),
    )


@like_mesa(draws=False)
def test_spellings_without_a_suffix():
    glLight(GL_LIGHT1, GL_DIFFUSE, (0.1, 0.2, 0.3, 0.4))
    glLightf(GL_LIGHT1, GL_SPOT_EXPONENT, 3)
    glMaterial(GL_BACK, GL_SHININESS, 7.5)
    glTexParameter(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP)
    return (
        [glGetLightfv(GL_LIGHT1, name) for name in (GL_DIFFUSE, GL_SPOT_EXPONENT)],
        glGetMaterialfv(GL_BACK, GL_SHININESS),
        glGetTexParameterfv(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S),
    )


@like_mesa(
    *((m, s) for m in ("LINEAR", "EXP", "EXP2") for s in ("FRAGMENT_DEPTH", "FOG_COORD")), stray=2
)
def test_fog(mode, source):
    in_perspective()
    enable("FOG COLOR_SUM" if source == "FOG_COORD" else "FOG")
    glFogi(GL_FOG_MODE, named(mode))
    glFogi(GL_FOG_COORD_SRC, named(source))
    for name, value in (GL_FOG_DENSITY, 0.3), (GL_FOG_START, 2.5), (GL_FOG_END, 3.4):
        glFogf(name, value)
    glFogfv(GL_FOG_COLOR, (0.2, 0.5, 0.9, 0.3))
    sheet(lambda x, y: (glFogCoordf(3 + x), glSecondaryColor3f(0, 0.2 * (x < 0), 0.2 - y / 5)))


BASES = ("ALPHA", "LUMINANCE", "LUMINANCE_ALPHA", "INTENSITY", "RGB", "RGBA")
ENVIRONMENTS = [
    (b, m)
    for b in BASES
    for m in ("REPLACE", "MODULATE", "BLEND", "ADD", "DECAL")
    if m != "DECAL" or "RGB" in b
]


@like_mesa(*ENVIRONMENTS, stray=2, levels=3)
def test_environments(base, mode):
    in_perspective()
    texture(internal=named(base))
    glTexEnvi(GL_TEXTURE_ENV, GL_TEXTURE_ENV_MODE, named(mode))
    glTexEnvfv(GL_TEXTURE_ENV, GL_TEXTURE_ENV_COLOR, (0.9, 0.1, 0.5, 0.3))
    sheet()
    return glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_FLOAT)


WRAPS = ("REPEAT", "MIRRORED_REPEAT", "CLAMP", "CLAMP_TO_EDGE", "CLAMP_TO_BORDER")


@like_mesa(
    *((t, w, f) for t in ("1D", "2D", "3D") for w in WRAPS for f in ("NEAREST", "LINEAR")),
    stray=5,
    levels=4,
)
def test_wrapping(kind, wrap, filter):
    in_perspective()
    texture(target := named(f"TEXTURE_{kind}"), filter=named(filter))
    for axis in "STR":
        glTexParameterf(target, named(f"TEXTURE_WRAP_{axis}"), named(wrap))
    glTexParameterfv(target, GL_TEXTURE_BORDER_COLOR, (1, 0.5, 0.2, 0.8))
    sheet(lambda x, y: glTexCoord3f(x + 0.4, y + 0.6, x * 0.4 - y * 0.5 + 0.3))


MIPMAPS = spellings("{NEAREST,LINEAR}_MIPMAP_{NEAREST,LINEAR}")
CONTROLS = (
    ("MIN_LOD", 2),
    ("MAX_LOD", 1),
    ("BASE_LEVEL", 2),
    ("MAX_LEVEL", 1),
    ("LOD_BIAS", 1),
    ("PRIORITY", 0),
)


@like_mesa(*((f, *control) for f in MIPMAPS for control in CONTROLS), levels=12, stray=64)
def test_levels_of_detail(filter, name, value):
    for level, color in enumerate(noise(7, 4) // 2 + 64):
        side = 64 >> level
        glTexImage2D(
            GL_TEXTURE_2D,
            level,
            4,
            side,
            side,
            0,
            GL_RGBA,
            GL_UNSIGNED_BYTE,
            np.tile(color, side**2),
        )
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, named(filter))
    glTexParameterf(GL_TEXTURE_2D, named(f"TEXTURE_{name}"), value)
    glTexEnvf(GL_TEXTURE_FILTER_CONTROL, GL_TEXTURE_LOD_BIAS, -0.2 * (name == "LOD_BIAS"))
    glEnable(GL_TEXTURE_2D)
    for k in range(8):
        glViewport(16 * (k % 4), 24 * (k // 4), 16, 16)
        sheet(lambda x, y, scale=0.085 * 1.62**k: glTexCoord2f(x * scale, y * scale))


@like_mesa(within=0.005)
def test_generated_mipmaps_and_an_incomplete_texture():
    texture()
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR)
    sheet()
    glTexParameteri(GL_TEXTURE_2D, GL_GENERATE_MIPMAP, True)
    texture()
    return [glGetTexImage(GL_TEXTURE_2D, level, GL_RGBA, GL_FLOAT) for level in (1, 2)]


@like_mesa(
    "OBJECT_LINEAR", "EYE_LINEAR", "SPHERE_MAP", "NORMAL_MAP", "REFLECTION_MAP", stray=8, levels=5
)
def test_generated_coordinates(mode):
    in_perspective()
    is_cube = mode in ("NORMAL_MAP", "REFLECTION_MAP")
    texture(target := GL_TEXTURE_CUBE_MAP if is_cube else GL_TEXTURE_2D)
    for axis, plane in zip("STR"[: 2 + is_cube], noise(3, 4) / 300):
        glTexParameteri(target, named(f"TEXTURE_WRAP_{axis}"), GL_CLAMP_TO_EDGE)
        glTexGeni(named(axis), GL_TEXTURE_GEN_MODE, named(mode))
        glTexGenfv(named(axis), GL_OBJECT_PLANE, plane)
        glTexGendv(named(axis), GL_EYE_PLANE, plane[::-1].copy())
        enable(f"TEXTURE_GEN_{axis}")
    glRotatef(25, 0, 1, 1)
    draw_dome()
    return glGetTexGenfv(GL_S, GL_OBJECT_PLANE), glGetTexGendv(GL_T, GL_EYE_PLANE)


@like_mesa(draws=False)
def test_every_spelling_of_texgen():
    glTexGenf(GL_S, GL_TEXTURE_GEN_MODE, GL_SPHERE_MAP)
    glTexGend(GL_R, GL_TEXTURE_GEN_MODE, GL_NORMAL_MAP)
    glTexGeniv(GL_Q, GL_OBJECT_PLANE, (1, 2, 3, 4))
    modes = [glGetTexGeniv(each, GL_TEXTURE_GEN_MODE) for each in (GL_S, GL_T, GL_R)]
    return modes, glGetTexGeniv(GL_Q, GL_OBJECT_PLANE)


@like_mesa("matrix", "q", stray=3, levels=4)
def test_projected_textures(how):
    in_perspective()
    texture()
    glMatrixMode(GL_TEXTURE)
    glRotatef(20, 0, 0, 1)
    if how == "matrix":
        glFrustum(-1, 1, -1, 1, 1, 5)
    sheet(lambda x, y: glTexCoord4f(x, y, -2 - x / 2, 1 + (how == "q") * y / 2))


@like_mesa(*range(24), stray=3, levels=10)
def test_combiners_on_three_units(seed):
    random = np.random.default_rng(seed)

    def choose(name, choices):
        glTexEnvi(GL_TEXTURE_ENV, named(name), named(random.choice(choices.split())))

    in_perspective()
    for unit in (GL_TEXTURE0, GL_TEXTURE1, GL_TEXTURE3):
        glActiveTexture(unit)
        glBindTexture(GL_TEXTURE_2D, glGenTextures(1))
        texture(seed=unit)
        choose("TEXTURE_ENV_MODE", "COMBINE" if unit != GL_TEXTURE0 else "MODULATE")
        glTexEnvfv(GL_TEXTURE_ENV, GL_TEXTURE_ENV_COLOR, random.random(4))
        glTexEnvf(
            GL_TEXTURE_ENV, random.choice([GL_RGB_SCALE, GL_ALPHA_SCALE]), 1 + (unit == GL_TEXTURE3)
        )
        for part, more in ("RGB", "DOT3_RGB DOT3_RGBA" * (unit == GL_TEXTURE1)), ("ALPHA", ""):
            choose(
                f"COMBINE_{part}", f"REPLACE MODULATE ADD ADD_SIGNED INTERPOLATE SUBTRACT {more}"
            )
            for k in range(3):
                choose(
                    f"SOURCE{k}_{part}", "TEXTURE CONSTANT PRIMARY_COLOR PREVIOUS PREVIOUS TEXTURE0"
                )
                colors = "SRC_COLOR ONE_MINUS_SRC_COLOR" * (part == "RGB")
                choose(f"OPERAND{k}_{part}", f"SRC_ALPHA ONE_MINUS_SRC_ALPHA {colors}")
    glClearColor(0, 0, 0.2, 0)
    glClear(GL_COLOR_BUFFER_BIT)
    sheet(
        lambda x, y: (
            glMultiTexCoord2f(GL_TEXTURE1, y / 2, x / 3),
            glMultiTexCoord2f(GL_TEXTURE3, x / 4, -y / 2),
        )
    )
    return glGetTexEnvfv(GL_TEXTURE_ENV, GL_COMBINE_RGB)


@like_mesa(
    ("LUMINANCE", "LEQUAL"),
    ("INTENSITY", "GREATER"),
    ("ALPHA", "LESS"),
    ("LUMINANCE", None),
    stray=8,
    levels=4,
)
def test_depth_textures(mode, comparison):
    in_perspective()
    draw_dome()
    glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_DEPTH_COMPONENT24, 16, 8, 32, 32, 0)
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT)
    settings = {
        "TEXTURE_MIN_FILTER": "NEAREST",
        "TEXTURE_MAG_FILTER": "NEAREST",
        "DEPTH_TEXTURE_MODE": mode,
    }
    if comparison:
        settings |= {
            "TEXTURE_COMPARE_MODE": "COMPARE_R_TO_TEXTURE",
            "TEXTURE_COMPARE_FUNC": comparison,
        }
    for name, value in settings.items():
        glTexParameteri(GL_TEXTURE_2D, named(name), named(value))
    glEnable(GL_TEXTURE_2D)
    sheet(lambda x, y: glTexCoord3f(x / 2 + 0.5, y / 2 + 0.5, 0.72 + x / 20))


@like_mesa(1, 2, 3, draws=False)
def test_parts_and_copies_of_images(dimensions):
    backdrop()
    target = named(f"TEXTURE_{dimensions}D")
    if dimensions < 3:
        named(f"glCopyTexImage{dimensions}D")(target, 0, GL_RGBA, 3, 5, *[4] * dimensions, 0)
    else:
        texture(target)
    offsets, size = (1, 0, 2)[:dimensions], (2, 3, 1)[:dimensions]
    named(f"glTexSubImage{dimensions}D")(
        target, 0, *offsets, *size, GL_BGRA, GL_UNSIGNED_BYTE, noise(24)
    )
    named(f"glCopyTexSubImage{dimensions}D")(target, 0, *offsets[::-1], 9, 7, *(2, 2)[:dimensions])
    names = [
        named(f"TEXTURE_{name}") for name in ("WIDTH", "HEIGHT", "DEPTH", "BORDER", "RED_SIZE")
    ]
    sizes = [
        (glGetTexLevelParameteriv(target, 0, n), glGetTexLevelParameterfv(target, 0, n))
        for n in names
    ]
    return glGetTexImage(target, 0, GL_RGBA, GL_UNSIGNED_BYTE), sizes


@like_mesa(*spellings("{b,ub,s,us,i,ui,f}"), draws=False, within=0.009)
def test_typed_images(suffix):
    found = []
    top = {"b": 127, "ub": 255, "s": 2**15 - 1, "us": 2**16 - 1, "i": 2**31 - 1, "ui": 2**32 - 1}
    for dimensions in (1, 2):
        target, texels = named(f"TEXTURE_{dimensions}D"), noise(*[4] * dimensions, 4) / 255
        texels = (texels * top[suffix]).astype(int) if suffix in top else texels
        named(f"glTexImage{dimensions}D{suffix}")(target, 0, GL_RGBA8, 0, GL_RGBA, texels)
        found.append(glGetTexImage(target, 0, GL_RGBA, GL_FLOAT))
    return found


@like_mesa(stray=3, levels=3)
def test_texture_objects():
    first, second, unused = glGenTextures(3)
    for name in (first, second):
        glBindTexture(GL_TEXTURE_2D, name)
        texture(seed=int(name == first))
    glPrioritizeTextures(1, [second], [0.25])
    found = [glGetTexParameterfv(GL_TEXTURE_2D, GL_TEXTURE_PRIORITY), glIsTexture(unused)]
    found += [glAreTexturesResident([first, second]), error_of(glBindTexture, GL_TEXTURE_1D, first)]
    for size, name in (0.9, first), (0.6, second):
        glBindTexture(GL_TEXTURE_2D, name)
        sheet(size=size)
    glDeleteTextures([second])
    sheet(size=0.3)
    for side in (64, 1 << 20):
        glTexImage2D(GL_PROXY_TEXTURE_2D, 0, 4, side, side, 0, GL_RGBA, GL_UNSIGNED_BYTE, None)
        found.append(glGetTexLevelParameteriv(GL_PROXY_TEXTURE_2D, 0, GL_TEXTURE_WIDTH))
    return found, glIsTexture(first), glIsTexture(second), state("TEXTURE_BINDING_2D")


@pytest.mark.parametrize("w", [1e-35, -1e-44])
def test_a_light_that_is_all_but_at_infinity_is_at_infinity(w):
    def draw(position):
        in_perspective()
        enable("LIGHTING LIGHT0")
        glLightfv(GL_LIGHT0, GL_POSITION, position)
        draw_dome()

    distant = ours(lambda: draw((1, 2, 3, 0)))[1]
    assert np.array_equal(ours(lambda: draw((*np.sign(w) * np.array((1, 2, 3)), w)))[1], distant)
    assert len(np.unique(distant)) > 50


@like_mesa("LINEAR", "NEAREST_MIPMAP_NEAREST", "LINEAR_MIPMAP_LINEAR", stray=30, levels=6)
def test_a_row_of_texels_takes_no_notice_of_t(filter):
    in_perspective()
    glTexParameteri(GL_TEXTURE_1D, GL_GENERATE_MIPMAP, True)
    glTexParameteri(GL_TEXTURE_1D, GL_TEXTURE_WRAP_T, GL_CLAMP)
    texture(GL_TEXTURE_1D)
    glTexParameteri(GL_TEXTURE_1D, GL_TEXTURE_MIN_FILTER, named(filter))
    sheet(lambda x, y: glTexCoord2f(x, 900 * y))


def test_mipmaps_of_odd_sizes_stay_centred(device):
    halves = np.arange(100) < 50
    with opengl.offscreen(1, 1):
        texels = np.repeat((halves[:, None] ^ halves)[..., None] * np.uint8(255), 4, axis=2)
        glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 100, 100, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels)
        glGenerateMipmap(GL_TEXTURE_2D)
        for level, side in ((3, 12), (4, 6)):
            found = glGetTexImage(GL_TEXTURE_2D, level, GL_RED, GL_FLOAT).reshape(side, side)
            assert np.abs(found - found[::-1, ::-1]).max() < 0.01
            assert np.abs(found + found[::-1] - 1).max() < 0.01


@pytest.mark.parametrize("filter", ["NEAREST", "LINEAR"])
def test_a_floor_that_faces_its_light_casts_no_shadow_on_itself(filter, device, path):
    depth, step = 0.9969, 2.0**-24

    def lit_share(nearer_by):
        with opengl.offscreen(64, 64) as context:
            stored = np.full((4, 4), depth - nearer_by * step, "f4")
            glTexImage2D(
                GL_TEXTURE_2D,
                0,
                GL_DEPTH_COMPONENT24,
                4,
                4,
                0,
                GL_DEPTH_COMPONENT,
                GL_FLOAT,
                stored,
            )
            glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, named(filter))
            glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, named(filter))
            glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_R_TO_TEXTURE)
            enable("TEXTURE_2D DEPTH_TEST")
            glMatrixMode(GL_PROJECTION)
            gluPerspective(45, 1, 0.08, 400)
            gluLookAt(0.3, -2.8, 3.4, 0.3, 0, 0.6, 0, 0, 1)
            glTexCoord3f(0.5, 0.5, depth)
            glRectf(-40, -40, 40, 40)  # it passes behind the eye
            return (context.pixels()[..., 0] == 255).mean()

    assert (lit_share(-2), lit_share(2)) == (1, 0)

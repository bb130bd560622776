"""Materials among a display list's vertices must draw what the same calls do outside one."""

import random

import numpy as np
import pytest
from opengl_drawing import *
from osmesa import ours

from gpuraster._core._records import N
from gpuraster.api.opengl.GL import *
from gpuraster.api.opengl.GL._dispatch import current

FACES = GL_FRONT, GL_BACK, GL_FRONT_AND_BACK
COLORS = GL_AMBIENT, GL_DIFFUSE, GL_SPECULAR, GL_EMISSION


def material(dice):
    if dice.random() < 0.2:
        return glMaterialf(dice.choice(FACES), GL_SHININESS, dice.choice([0, 3, 40]))
    color = [dice.randrange(6) / 8 for _ in range(4)] if dice.random() < 0.8 else [0] * 4
    glMaterialfv(dice.choice(FACES), dice.choice([*COLORS, GL_AMBIENT_AND_DIFFUSE]), color)


def patches(seed, within):
    """`within` is how often a material comes before a vertex."""
    dice = random.Random(seed)
    for _ in range(dice.choice([3, 40])):
        if dice.random() < 0.7:
            material(dice)
        if dice.random() < 0.03:
            glTranslatef(0.125, 0, 0)
        x, y = dice.uniform(-1, 1), dice.uniform(-1, 1)
        with block(GL_TRIANGLE_STRIP):
            for _ in range(4):
                if dice.random() < within:
                    material(dice)
                glNormal3f(dice.uniform(-0.5, 0.5), 0, dice.choice([-1, 1]))
                glVertex2f(x + dice.uniform(-0.4, 0.4), y + dice.uniform(-0.4, 0.4))
    material(dice)


def scene(seed, within, is_listed):
    dice = random.Random(seed)
    enable("LIGHTING LIGHT0")
    glLightModeli(GL_LIGHT_MODEL_TWO_SIDE, 1)

    def maybe_listed(draw):
        if not is_listed:
            return draw
        glNewList(name := glGenLists(1), GL_COMPILE)
        draw()
        glEndList()
        return lambda: glCallList(name)

    inner = maybe_listed(lambda: patches(seed, within))

    def twice():
        inner()
        glMaterialfv(GL_FRONT, GL_EMISSION, (0, 0.25, 0, 1))
        glRectf(-0.2, -0.2, 0.1, 0.1)
        glRotatef(90, 0, 0, 1)
        inner()

    outer, left = maybe_listed(twice), []
    for turn in range(3):
        material(dice)
        (glEnable if turn == 1 else glDisable)(GL_COLOR_MATERIAL)
        glScalef(0.75, 0.75, 1)
        (inner if turn else outer)()
        left += [glGetMaterialfv(x, name) for x in FACES[:2] for name in (*COLORS, GL_SHININESS)]
    glRectf(0.8, 0.8, 1, 1)
    return np.hstack(left)


@pytest.mark.parametrize("within", [0, 0.3])
def test_a_list_draws_and_leaves_what_its_calls_do(device, within):
    for seed in range(12 if device == "cpu" else 2):
        (left, colors, *_), listed = (ours(scene, seed, within, each) for each in (False, True))
        assert len(np.unique(colors.view("u4"))) > 20
        assert np.array_equal(listed[0], left)
        assert np.array_equal(listed[1], colors)


def test_its_vertices_are_not_sent_again():
    def staged_bytes():
        glEnable(GL_LIGHTING)
        glNewList(1, GL_COMPILE)
        patches(0, within=1)
        glEndList()
        glCallList(1)
        regions = current.context.stage.regions
        return regions[N.POSITIONS].used, regions[N.DRAWS].used

    vertices, draws = ours(staged_bytes)[0]
    assert vertices < draws  # each vertex is a clear of the new context

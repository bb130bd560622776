"""A seeded sample of piglit, unchanged, is our outside judge. PIGLIT_SEED picks another."""

import os
import random

import piglit
import pytest
from support import HANG_SECONDS, require

SAMPLE = 30  # of each group


@pytest.mark.parametrize("group", piglit.GROUPS)
def test_a_sample_of_piglit_passes(group):
    require(piglit.FOLDER)
    names = {name for name, each in piglit.cases().items() if each.group == group}
    chooser = random.Random(os.environ.get("PIGLIT_SEED", "0"))
    chosen = chooser.sample(sorted(names - piglit.known_failures()), SAMPLE)
    results = {name: piglit.judged(name, HANG_SECONDS) for name in chosen}
    excused = "pass", "skip", "unfair"
    assert {name: each for name, each in results.items() if each[0] not in excused} == {}
    assert [verdict for verdict, _ in results.values()].count("pass") > SAMPLE // 2


def test_each_known_failure_is_one_of_piglits_tests():
    require(piglit.FOLDER)
    assert piglit.known_failures() - piglit.cases().keys() == set()

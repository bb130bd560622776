"""The examples run, and the docs show what they draw."""

import runpy

import numpy as np
import pytest
from PIL import Image
from support import ROOT

EXAMPLES = sorted(path.stem for path in (ROOT / "examples").glob("*.py"))
PICTURES = ROOT / "docs/images/gallery"


def test_the_docs_picture_each_example():
    page = (ROOT / "docs/irisgl.md").read_text()
    assert sorted(path.stem for path in PICTURES.iterdir()) == EXAMPLES
    for name in EXAMPLES:
        assert f"(images/gallery/{name}.png)](../examples/{name}.py)" in page


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_draws_its_picture(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(ROOT / f"examples/{name}.py")
    drawn, shown = (
        np.array(Image.open(folder / f"{name}.png"), int) for folder in (tmp_path, PICTURES)
    )
    # The examples' own sines and cosines may differ in the last bit between machines.
    assert (abs(drawn - shown).max(axis=2) <= 1).mean() > 0.999


def test_the_guides_first_program_draws_a_helix():
    names = {}
    exec((ROOT / "docs/irisgl.md").read_text().split("```")[1].removeprefix("python"), names)
    assert 0.01 < names["picture"].any(axis=2).mean() < 0.1

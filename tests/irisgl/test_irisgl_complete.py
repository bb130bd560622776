"""Every routine exists, says what it does, and is called by some test."""

import re
from pathlib import Path

from completeness import assert_all_are_called, listed
from support import ROOT, python

from gpuraster.api import irisgl as gl

DUE = listed("irisgl-routines.txt")
SLOW = ("test_gallery", "test_fixed_function_against_mesa")
ROUTINES = {name for name, value in vars(gl).items() if callable(value) and name[0] != "_"}


def test_no_routine_is_missing():
    assert len(DUE) == 524
    assert sorted(DUE - ROUTINES) == []


def test_each_routine_has_its_own_name_and_a_description():
    for name in ROUTINES:
        assert getattr(gl, name).__name__ == name
        assert getattr(gl, name).__doc__


def test_each_routine_is_called_by_a_test():
    files = {*(ROOT / "tests/irisgl").glob("test_*.py")} - {Path(__file__)}
    files = {path for path in files if path.stem not in SLOW}
    assert_all_are_called([gl], ROUTINES, files)


def test_the_reference_is_up_to_date(tmp_path):
    done = python(ROOT / "docs/make_reference.py", tmp_path / "page.md")
    assert done.returncode == 0, done.stderr
    page = (tmp_path / "page.md").read_text()
    assert page == (ROOT / "docs/irisgl-reference.md").read_text()
    assert set(re.findall(r"`(\w+)", page)) >= ROUTINES

"""Every routine exists, says what it does, and is called by some test."""

from pathlib import Path

from completeness import assert_all_are_called, listed
from support import ROOT

from gpuraster.api.opengl import GL, GLU, GLUT

MODULES = GL, GLU, GLUT
ROUTINES = {name: each for m in MODULES for name, each in vars(m).items() if name.startswith("gl")}


def test_no_routine_is_missing():
    assert len(due := listed("opengl-routines.txt")) == 759
    assert sorted(due - ROUTINES.keys()) == []


def test_each_routine_has_a_description():
    assert [name for name, routine in ROUTINES.items() if not routine.__doc__] == []


def test_each_routine_is_called_by_a_test():
    files = {*(ROOT / "tests/opengl").glob("test_*.py")} - {Path(__file__)}
    assert_all_are_called(MODULES, ROUTINES, files)

"""Every routine that draws exists, says what it does, and is called by some test."""

import re
from pathlib import Path

from support import ROOT, python

from gpuraster.api import irisgl as gl

LISTING = (Path(__file__).parent / "data/irisgl-drawing-routines.txt").read_text()
DUE = set(re.sub("#.*", "", LISTING).split())
ROUTINES = {name for name, value in vars(gl).items() if callable(value) and name[0] != "_"}

COUNT_CALLS = """
import functools, sys, pytest
from gpuraster.api import irisgl as gl

uncalled = set(sys.argv[1].split())

def watched(name, routine):
    return functools.wraps(routine)(lambda *a, **k: (routine(*a, **k), uncalled.discard(name))[0])

for name in list(uncalled):
    setattr(gl, name, watched(name, getattr(gl, name)))
pytest.main(["-q", "-p", "no:cacheprovider", "-k", "not cuda", *sys.argv[2:]])
print("uncalled:", sorted(uncalled))
"""


def test_no_routine_is_missing():
    assert len(DUE) > 300
    assert sorted(DUE - ROUTINES) == []


def test_each_routine_has_its_own_name_and_a_description():
    for name in ROUTINES:
        assert getattr(gl, name).__name__ == name
        assert getattr(gl, name).__doc__


def test_each_routine_is_called_by_a_test():
    files = {
        *(ROOT / "tests").glob("test_irisgl_*.py"),
        ROOT / "tests/test_pixel_operations.py",
    } - {Path(__file__)}
    done = python("-c", COUNT_CALLS, " ".join(ROUTINES), *sorted(files), cwd=ROOT)
    assert done.stdout.splitlines()[-1] == "uncalled: []", done.stdout[-3000:] + done.stderr

"""Finds the routines that some tests never call. As a script: MODULES NAMES FILE..."""

import functools
import importlib
import re
import sys

import pytest
from support import ROOT, python


def listed(name):
    return set(re.sub("#.*", "", (ROOT / "tests/data" / name).read_text()).split())


def assert_all_are_called(modules, names, files):
    arguments = " ".join(module.__name__ for module in modules), " ".join(names), *sorted(files)
    done = python(__file__, *arguments, cwd=ROOT, ONLY_THE_CPU=1)
    assert done.stdout.splitlines()[-1] == "uncalled: []", done.stdout[-3000:] + done.stderr


def _watched(name, routine, uncalled):
    @functools.wraps(routine)
    def call(*arguments, **keywords):
        result = routine(*arguments, **keywords)
        uncalled.discard(name)
        return result

    @functools.wraps(routine)
    def failing_call(*arguments):
        uncalled.discard(name)
        return routine(*arguments)

    return failing_call if "Always an error" in routine.__doc__ else call


if __name__ == "__main__":
    uncalled = set(sys.argv[2].split())
    for module in map(importlib.import_module, sys.argv[1].split()):
        for name in uncalled & set(vars(module)):
            setattr(module, name, _watched(name, getattr(module, name), uncalled))
    pytest.main(["-q", "-p", "no:cacheprovider", "-k", "not cuda", *sys.argv[3:]])
    print("uncalled:", sorted(uncalled))

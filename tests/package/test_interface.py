"""Nothing that was released goes missing. Run this file as a script to record additions."""

import inspect
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[2]

RECORD = ROOT / "tests/data/interface.txt"
HEADER = (
    "# Names, constants' values, how many arguments are needed (/), their places or *, and flags.\n"
)
MODULES = (
    "",
    ".camera",
    ".mpi",
    ".api.cli",
    ".api.driver",
    ".api.irisgl",
    ".api.irisgl.fm",
    ".api.opengl",
    *(f".api.opengl.{name}" for name in ("GL", "GLU", "GLUT")),
)


def arguments(name, function):
    parameters = inspect.signature(function).parameters.values()
    needed = [
        each for each in parameters if each.default is each.empty and "VAR" not in each.kind.name
    ]
    yield f"{name}/{len(needed)}"
    for place, each in enumerate(parameters):
        if each.kind is each.KEYWORD_ONLY:
            yield f"{name}(*{each.name})"
        elif each.kind is each.POSITIONAL_OR_KEYWORD and each.name != "self":
            yield f"{name}({place}:{each.name})"


def facts(name, value):
    yield f"{name}={value}" if type(value) is int else name
    if inspect.isfunction(value):
        yield from arguments(name, value)
    elif inspect.isclass(value) and value.__module__.startswith("gpuraster"):
        for member, each in vars(value).items():
            if not member.startswith("_") or (member == "__init__" and name != "Frame"):
                yield from facts(f"{name}.{member}", each)


def interface():
    import importlib

    from gpuraster.api.cli import _parser

    for path in MODULES:
        names = vars(module := importlib.import_module(f"gpuraster{path}"))
        public = names.get("__all__") or [name for name in names if not name.startswith("_")]
        yield module.__name__, sorted(fact for name in public for fact in facts(name, names[name]))
    for command, parser in _parser()._subparsers._group_actions[0].choices.items():
        yield f"command-{command}", sorted(parser._option_string_actions)


def parsed(text):
    sections = map(str.split, text.split("\n\n")[1:])
    return {(owner, fact) for owner, *listed in sections for fact in listed}


def test_the_interface_is_the_recorded_one(tmp_path):
    from support import python  # not when this is run as a script

    done = python(__file__, tmp_path / "now.txt")  # MPI starts when it is imported
    assert done.returncode == 0, done.stderr
    recorded, present = parsed(RECORD.read_text()), parsed((tmp_path / "now.txt").read_text())
    assert len(recorded) > 3000
    assert sorted(recorded - present) == [], "these are gone"
    assert sorted(present - recorded) == [], "record these, or make them private"


if __name__ == "__main__":
    import sys

    wrapper = textwrap.TextWrapper(100, break_on_hyphens=False)
    sections = [f"\n{owner}\n{wrapper.fill(' '.join(listed))}\n" for owner, listed in interface()]
    Path(*sys.argv[1:] or [RECORD]).write_text(HEADER + "".join(sections))

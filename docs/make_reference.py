"""Writes irisgl-reference.md, or the file that is named, from the routines' docstrings."""

import inspect
import itertools
import sys
from pathlib import Path

from gpuraster.api import irisgl

HEAD = """# IRIS GL reference

`docs/make_reference.py` writes this page from the docstrings. Each routine is marked **complete**,
or **absent hardware** if it only keeps the state of a device that no longer exists, or says that
the device is not there. [The guide](irisgl.md) has the calling convention.
"""


def signature(routine):
    kinds = {inspect.Parameter.VAR_POSITIONAL: "*{}"}
    parameters = inspect.signature(routine).parameters.values()
    return ", ".join(kinds.get(each.kind, "{}").format(each.name) for each in parameters)


def section(module):
    status = "absent hardware" if module.__name__.endswith("_absent_hardware") else "complete"
    title = module.__name__.rpartition("._")[2].replace("_", " ").capitalize()
    yield f"## {title.replace('Nurbs', 'NURBS')}\n"
    yield "| Routine | Status | What it does |\n|---|---|---|"
    routines = [getattr(irisgl, name) for name in module.__all__]
    for doc, group in itertools.groupby(routines, inspect.getdoc):
        *others, last = group
        names = ", ".join(
            [*(f"`{each.__name__}`" for each in others), f"`{last.__name__}({signature(last)})`"]
        )
        yield f"| {names} | {status} | {' '.join(doc.split()).replace('|', chr(92) + '|')} |"
    yield ""


modules = [
    each
    for _, each in sorted(vars(irisgl).items())
    if inspect.ismodule(each) and hasattr(each, "__all__")
]
page = "\n".join([HEAD, *itertools.chain.from_iterable(map(section, modules))])
Path(sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("irisgl-reference.md")).write_text(
    page
)

"""Writes the C++ source of a library from its table of signatures."""

import os
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from pathlib import Path

from ._table import TYPES, Parameter, Signature, absent_routines, lines, signature


def _string(name: str, value: str) -> str:
    """As numbers, so that no path can be taken for code."""
    return f"const char {name}[] = {{{''.join(f'char({byte}),' for byte in os.fsencode(value))}0}};"


def _python_library() -> str:
    folder, name = map(sysconfig.get_config_var, ("LIBDIR", "INSTSONAME"))
    usual = f"libpython{sysconfig.get_config_var('LDVERSION')}.so.1.0"
    places = [Path(folder, name), Path(sys.base_prefix, "lib", usual), Path(folder, usual)]
    return str(next((path for path in places if path.suffix != ".a" and path.exists()), usual))


def settings(table: str) -> str:
    """All of the source that depends on this installation."""
    folders = [*site.getsitepackages(), *[site.getusersitepackages()] * bool(site.ENABLE_USER_SITE)]
    strings = {
        "PYTHON_PROGRAM": sys.executable,
        "PYTHON_LIBRARY": _python_library(),
        "PYTHON_FOLDERS": "".join(f"{folder}\0" for folder in folders),
        "ENTRY_MODULE": f"{__package__}._{table}_entry",
    }
    return "\n".join(_string(*each) for each in strings.items())


def _argument(name: str, parameter: Parameter) -> str:
    if parameter.length.isdigit():
        return f"numbers({name}, {parameter.length})"
    return f"text({name})" if parameter == ("text", "") else name


def _function(routine: Signature, number: int) -> str:
    names = [f"a{k}" for k in range(len(routine.parameters))]
    result = TYPES[routine.result][0] if routine.result else "void"
    given = ", ".join(map(_argument, names, routine.parameters)) or "0"
    call = f"forward(ROUTINES[{number}], {int(routine.section == 'context')}, given, {len(names)})"
    body = f"const Argument given[] = {{{given}}}; return ({result}){call};"
    parameters = ", ".join(f"{each.in_c} {name}" for each, name in zip(routine.parameters, names))
    return f"EXPORT {result} {routine.name}({parameters}) {{ {body} }}"


def source(table: str, aliases: Mapping[str, str]) -> Iterator[str]:
    """`aliases` are other names for some of the table's routines."""
    names = sorted([*lines(table), *aliases])
    yield f'#include "{table}.h"'
    yield settings(table)
    for number, name in sorted(enumerate(names), key=lambda each: each[1] in aliases):
        if name in aliases:
            other = aliases[name]
            yield f'EXPORT decltype({other}) {name} __attribute__((alias("{other}")));'
        elif lines(table)[name][0] != "own":
            yield _function(signature(table, name), number)
    if table == "opengl":
        yield from (f"ABSENT({name})" for name in absent_routines() if name not in aliases)
    yield "Routine ROUTINES[] = {" + "".join(f'{{"{n}", (void (*)()){n}}},' for n in names) + "};"
    yield f"const int ROUTINE_COUNT = {len(names)};"

"""Runs the tests of Debian's piglit that concern our version of OpenGL and our extensions.

As a script, it runs those whose names contain PATTERN, or all, and prints each group's counts. A
test that fails is run on the machine's own driver too, and counts only if it passes there.
"""

import ast
import functools
import gzip
import os
import re
import subprocess
import sys
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from gpuraster.api.driver._install import environment
from gpuraster.api.opengl.GL._extensions import EXTENSIONS

FOLDER = next(Path("/usr/lib").glob("*/piglit"), Path("/usr/lib/piglit"))
FAILURES = Path(__file__).parents[1] / "data/piglit-failures.txt"
GROUPS = {
    "OpenGL 1.0 to 1.5": r"!opengl 1\.\d",
    "OpenGL 2.0 to 3.3": r"!opengl [23]\.\d",
    "GLSL 1.10 to 3.30": r"glsl-(1\.\d0|3\.30)",
    "Extensions": "|".join(EXTENSIONS).lower(),
}
_SETTINGS = {
    "PIGLIT_SOURCE_DIR": str(FOLDER),
    "PIGLIT_PLATFORM": "surfaceless_egl",
    "PIGLIT_NO_WINDOW": "1",
}


class Case(NamedTuple):
    group: str
    command: list[str]
    variables: dict[str, str]

    def run(self, seconds, driver):
        """Its last verdict, and all that it printed."""
        variables = os.environ | _SETTINGS | self.variables | driver
        try:
            done = subprocess.run(
                self.command, cwd=FOLDER, env=variables, capture_output=True, timeout=seconds
            )
        except subprocess.TimeoutExpired:
            return "timeout", ""
        output = (done.stdout + done.stderr).decode(errors="replace")
        verdict = ["crash", *re.findall(r'PIGLIT: \{"result": "(\w+)"', output)][-1]
        return "crash" if done.returncode and verdict == "pass" else verdict, output


def _case(group, element):
    options, variables = (
        {each.get("name"): each.get("value") for each in element.iter(tag)}
        for tag in ("option", "env")
    )
    program, *rest = ast.literal_eval(options.get("command", "['']"))
    if element.get("type") == "gl_builtin":
        rest[0] = "tests/" + rest[0]
    flags = ["-auto"] * (element.get("type") != "glsl_parser")
    return Case(group, [str(FOLDER / "bin" / program), *rest, *flags], variables)


@functools.cache
def cases():
    """By name, less the "spec@" that all begin with."""
    found = {}
    for profile in ("opengl", "shader", "glslparser"):
        packed = (FOLDER / f"tests/{profile}.xml.gz").read_bytes()
        root = ElementTree.fromstring(gzip.decompress(packed))
        for element in root.iter("Test"):
            for group, pattern in GROUPS.items():
                if re.match(f"spec@({pattern})@", name := element.get("name")):
                    found[name.removeprefix("spec@")] = _case(group, element)
    return {name: each for name, each in found.items() if Path(each.command[0]).is_file()}


def known_failures():
    """Each paragraph of the file is a reason, and then the names that fail for it."""
    return {line for line in FAILURES.read_text().splitlines() if line and line[0] != "#"}


def judged(name, seconds=60):
    """Our verdict and output. It is "unfair" if we fail a test that the machine's driver fails."""
    verdict, output = cases()[name].run(seconds, environment() | {"GPURASTER_DEBUG": "1"})
    if verdict not in ("pass", "skip") and cases()[name].run(seconds, {})[0] != "pass":
        return "unfair", output
    return verdict, output


if __name__ == "__main__":
    names = sorted(name for name in cases() if re.search("".join(sys.argv[1:]), name))
    counts = defaultdict(Counter)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for name, (verdict, _) in zip(names, pool.map(judged, names)):
            counts[cases()[name].group][verdict] += 1
            if verdict not in ("pass", "skip", "unfair"):
                print(verdict, name, "(known)" * (name in known_failures()), flush=True)
    for group, count in counts.items():
        print(f"{group}: {dict(count)}")

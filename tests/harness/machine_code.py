"""Counts the machine instructions that a warp issues on one way through a kernel.

python tests/harness/machine_code.py ARCHITECTURE prints those that reject 32 tiny triangles.
"""

import heapq
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import NamedTuple

from gpuraster.kernels._layout import K


class Instruction(NamedTuple):
    text: str
    following: list[int]


def disassembler():
    packaged = Path(sysconfig.get_path("purelib"), "nvidia/cu13/bin/nvdisasm")
    return packaged if packaged.exists() else shutil.which("nvdisasm")


def instructions(cubin, kernel):
    with tempfile.NamedTemporaryFile() as file:
        file.write(cubin), file.flush()
        listing = subprocess.check_output([disassembler(), "-c", file.name], text=True)
    body = listing.partition(f"\n.text.{kernel}:")[2].partition("//-----")[0]
    texts, labels = [], {}
    for label, text in re.findall(r"(?m)^(\S+):$|/\*[0-9a-f]{4,}\*/\s+(.*?) ?;", body):
        labels |= {label: len(texts)} if label else {}
        texts += [text] if text else []
    code = []
    for place, text in enumerate(texts):
        jump = re.search(r"\b(?:BRA|CALL)\S* (.*)`\((\.L_.*)\)", text)
        ends = re.match(r"(EXIT|RET|BRX)", text) or (jump and text[0] != "@" and not jump[1])
        following = [labels[jump[2]]] if jump and "BRA.DIV" not in text else []
        # Calls of functions are the slow ways of division and of warps that have come apart.
        if not ends and not text.startswith("CALL") and place + 1 < len(texts):
            following.append(place + 1)
        code.append(Instruction(text, following))
    return code


def shortest_loop(code, needs):
    """The fewest instructions around a loop that has so many of each pattern."""
    counted = [tuple(bool(re.search(each, one.text)) for each in needs) for one in code]
    wanted, best = tuple(needs.values()), []
    for start in (place for place, kinds in enumerate(counted) if kinds[0]):
        pending, seen = [(0, start, (0,) * len(needs), frozenset())], set()
        while pending:
            length, place, found, passed = heapq.heappop(pending)
            if length and place == start:
                if found == wanted:
                    best.append(length)
                    break
            elif (place, found) not in seen and place not in passed:
                seen.add((place, found))
                found = tuple(min(a + b, c) for a, b, c in zip(found, counted[place], wanted))
                passed = passed | {place} if any(counted[place]) else passed
                for step in code[place].following:
                    heapq.heappush(pending, (length + 1, step, found, passed))
    return min(best)


def to_reject_triangles(cubin):
    """For a draw with one copy, and for each of many copies."""
    code = instructions(cubin, "opaque_small")
    # Three corners are divided by w and rounded in x and y; a fetch is 3 indices and 9 coordinates.
    rounding = {r"\bF2I(\.NTZ)? ": 6, "MUFU.RCP": 3}
    alone, again = shortest_loop(code, rounding | {"LDG": 12}), shortest_loop(code, rounding)
    return alone, again + (alone - again) / K.COPIES_AT_ONCE


if __name__ == "__main__":
    from gpuraster.kernels.cuda._compiler import compile_module

    print(*to_reject_triangles(compile_module("opaque", sys.argv[1]).binary))

"""Compiles the programs of many cases together, since each alone would take NVRTC ten seconds.

Each program's source is the product's own. They are renamed, and a switch chooses among them by the
length of the routine, which the compiled form does not otherwise read.
"""

import contextlib
import dataclasses

import numpy as np
import pytest

from gpuraster._pipeline._shaders import Shaders
from gpuraster.kernels._layout import K
from gpuraster.kernels._selection import current_device

STAGES = "vertex", "geometry", "fragment"
MODULE_LENGTH = 60_000  # the CPU's compiler optimizes a longer source less


@contextlib.contextmanager
def collecting():
    """Gives the sources of all the programs that draw inside the block."""
    sources, usual = {}, Shaders.on

    def on(shaders, *more):
        sources[shaders.source()] = None
        return usual(shaders, *more)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Shaders, "on", on)
        yield sources


def _module(sources):
    text = "\n".join(each.replace("compiled_", f"own{k}_") for k, each in enumerate(sources))
    for number, stage in enumerate(STAGES):
        cases = "".join(f"case {k}: return own{k}_{stage}(run);" for k in range(len(sources)))
        text += f"""\nCOMPILED void compiled_{stage}(const Invocations& run) {{
            switch (run.shading->routines->stages[{number}].length) {{ {cases} }} }}"""
    with (device := current_device()).active("compiling"):
        return device.load_program(device.compile_program(text, K.MAX_REGISTERS // 4))


@contextlib.contextmanager
def compiled(sources):
    """Inside the block those programs run compiled on the current device, and no others run."""
    groups, places, kept = [[]], {}, []
    for source in sources:
        if groups[-1] and sum(map(len, (*groups[-1], source))) > MODULE_LENGTH:
            groups.append([])
        groups[-1].append(source)
    for group in groups:
        module = _module(group)
        places |= {source: (module, k) for k, source in enumerate(group)}

    def on(shaders, device, work=0):
        module, number = places[shaders.source()]
        stages = [(np.zeros((number, 6), "u4"), *rest) for _, *rest in shaders.stages]
        kept.append(dataclasses.replace(shaders, stages=stages)._upload(device, module))
        return kept[-1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Shaders, "on", on)
        yield

"""Runs tests as programs whose calls are spoiled: python fuzz.py DEVICE SEED FILE...

The tests reach every routine with sensible arguments, in a sensible state. Here a share of their
calls is first made with an extreme number or an odd array, or is preceded by an earlier call. What
the tests then conclude does not matter. A routine may work or raise gpuraster.Error, and no more.
"""

import contextlib
import faulthandler
import functools
import inspect
import math
import os
import random
import reprlib
import sys
import traceback
import warnings
from pathlib import Path

import numpy as np
import pytest
from support import HANG_SECONDS

import gpuraster
from gpuraster.api import irisgl
from gpuraster.api.opengl import GL, GLU, GLUT
from gpuraster.kernels.cpu import _memory

NUMBERS = (
    0, 1, -1, 2, 255, 256, 32767, -32768, 65536, 2**31 - 1, -(2**31), 2**32, 2**63, -(10**30), 0.5,
    -0.0, 1e-40, 1e-9, 1e9, 3e38, -3e38, 1e300, math.inf, -math.inf, math.nan,
)  # fmt: skip
TESTS = str(Path(__file__).resolve().parents[1])
STRANGERS = (None, "text", b"\xff" * 7, [], [[1, 2], [3]], {}, 1j, ...)
# These wait, end the program or write files.
LEFT_ALONE = ("qread", "blkqread", "glutMainLoop", "gexit", "glutExit", "screenshot")
# One test writes through the address that glMapBuffer returns.
SELECTION = "not cuda and not buffers_change"
SHARE, MOST_FOR_A_ROUTINE = 0.3, 4  # the second is in each test


def odd_forms(array):
    """The same values, as they may lie in memory."""
    unaligned = np.zeros(array.nbytes + 1, "u1")[1:].view(array.dtype).reshape(array.shape)
    unaligned[...] = array
    return [
        unaligned,
        np.stack([array, array], axis=-1)[..., 0],
        np.flip(np.flip(array).copy()),
        np.asfortranarray(array),
        np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape),
        array.astype(array.dtype.newbyteorder()),
        array.astype(np.float64 if array.dtype.kind == "f" else np.int64),
    ]


def spoiled(dice, value):
    if dice.random() < 0.1:
        return dice.choice(STRANGERS)
    if isinstance(value, list | tuple) and value and dice.random() < 0.6:
        k = dice.randrange(len(value))
        return [*value[:k], *[spoiled(dice, value[k])] * dice.choice([0, 1, 1, 1]), *value[k + 1 :]]
    if isinstance(value, bytes):
        return value[: dice.randrange(len(value) + 1)]
    if isinstance(value, np.ndarray) and value.ndim and value.size and value.dtype.kind in "fiu":
        extreme = value.astype(float)
        extreme.flat[dice.randrange(value.size) :: dice.randint(1, 9)] = dice.choice(NUMBERS)
        with np.errstate(all="ignore"):
            others = [
                extreme,
                extreme.astype(value.dtype),
                value.astype("f2"),
                value[:-1],
                value[:0],
            ]
        return dice.choice(others * 2 + odd_forms(value))
    return dice.choice(NUMBERS)


class Fuzzer:
    def __init__(self, device, seed):
        self.device = device
        self.seed, self.faults, self.spoiled, self.depth = seed, {}, 0, 0
        self.pytest_runtest_logstart("")

    def pytest_runtest_logstart(self, nodeid):
        self.dice, self.test = random.Random(f"{self.seed} {nodeid}"), nodeid
        self.history, self.counts = [], {}
        faulthandler.dump_traceback_later(HANG_SECONDS / 2, exit=True, file=sys.__stderr__)

    @pytest.fixture(autouse=True)
    def _on_the_device(self, _fresh_state, request):
        if self.device == "cuda":
            request.getfixturevalue("cuda")
        elif {"cuda", "simulator"} & set(request.fixturenames):
            pytest.skip("NVRTC cannot compile under the sanitizers")

    def _call(self, routine, arguments, keywords):
        self.depth += 1
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                return routine(*arguments, **keywords)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            broke = isinstance(error, gpuraster.DeviceError) and "out of memory" not in str(error)
            callers = place.filename.startswith(TESTS) or "positional argument" in str(error)
            if broke or not (isinstance(error, gpuraster.Error) or callers):
                ours = [
                    each
                    for each in traceback.extract_tb(error.__traceback__)
                    if "-packages" not in each.filename
                ][-1]
                self.faults[f"{ours.filename}:{ours.lineno}"] = (
                    f"{routine.__name__}{reprlib.repr(arguments)}: {error!r} in {self.test}"
                )
            raise
        finally:
            self.depth -= 1

    def _disturb(self, routine, arguments, keywords):
        self.counts[routine] = self.counts.get(routine, 0) + 1
        self.spoiled += 1
        if not arguments or self.dice.random() < 0.15:
            routine, arguments, keywords = self.dice.choice(self.history)
        else:
            k = self.dice.randrange(len(arguments))
            arguments = (*arguments[:k], spoiled(self.dice, arguments[k]), *arguments[k + 1 :])
        return self._call(routine, arguments, keywords)

    def wrapped(self, routine):
        @functools.wraps(routine)
        def call(*arguments, **keywords):
            if self.depth:
                return routine(*arguments, **keywords)
            self.history = [*self.history[-50:], (routine, arguments, keywords)]
            if self.dice.random() < SHARE and self.counts.get(routine, 0) < MOST_FOR_A_ROUTINE:
                with contextlib.suppress(Exception):
                    self._disturb(routine, arguments, keywords)
                    if arguments and self.dice.random() < 0.5:
                        return None  # so that the spoiled state is drawn with
            return self._call(routine, arguments, keywords)

        return call


def main(device, seed, *files):
    faulthandler.enable(sys.__stderr__)
    fuzzer = Fuzzer(device, seed)
    _memory._ALIGNMENT = 1  # so that the sanitizer's guards lie right against the arrays
    for module in (irisgl, GL, GLU, GLUT):
        for name, each in list(vars(module).items()):
            if inspect.isfunction(each) and name[0] != "_" and name not in LEFT_ALONE:
                setattr(module, name, fuzzer.wrapped(each))
    os.environ["ONLY_THE_CPU"] = "1"  # a case is not run a second time
    plugins = [
        word
        for name in ("cacheprovider", "terminal", "faulthandler")
        for word in ("-p", f"no:{name}")
    ]
    # Explaining the assertions that fail would take minutes.
    pytest.main([*plugins, "--capture=sys", "--assert=plain", "-k", SELECTION, *files], [fuzzer])
    for fault in sorted(fuzzer.faults.items()):
        print(*fault)
    print(f"{fuzzer.spoiled} calls were spoiled, with {len(fuzzer.faults)} faults")
    return bool(fuzzer.faults)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

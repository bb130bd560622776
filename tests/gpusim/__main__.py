"""Runs a script on the simulated device: python tests/gpusim SCRIPT [ARGS], or -m MODULE [ARGS].

GPUSIM_SEED=N     shuffles the order of blocks and threads
GPUSIM_LAZY=1     runs a stream's work only when something waits for it
GPUSIM_POOL=1     leaves CuPy's memory pool on
GPUSIM_DEVICES=N  gives N GPUs, without peer access
"""

import importlib
import os
import runpy
import sys
from pathlib import Path

if len(sys.argv) < 2 or sys.argv[1:] == ["-m"] or sys.argv[1] in ("-h", "--help"):
    sys.exit(__doc__)

sys.path[0] = str(Path(__file__).resolve().parents[1])
importlib.import_module("gpusim").install()
os.environ.setdefault("GPURASTER_DEVICE", "cuda")

if sys.argv[1] == "-m":
    sys.argv = sys.argv[2:]
    sys.path[0] = str(Path.cwd())
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
else:
    sys.argv = sys.argv[1:]
    sys.path[0] = str(Path(sys.argv[0]).resolve().parent)
    runpy.run_path(sys.argv[0], run_name="__main__")

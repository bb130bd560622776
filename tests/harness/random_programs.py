"""Seeded programs of common calls, with some mistakes. Prints all that each one can observe."""

import sys
import warnings

from random_calls import SIDE
from random_irisgl import IrisGl
from random_opengl import OpenGl, Shaded

from gpuraster.api import irisgl, opengl


def observations(front, seed):
    if front != "irisgl":
        with opengl.offscreen(SIDE, SIDE, multisample=seed % 4 == 3):
            return {"opengl": OpenGl, "shaded": Shaded}[front](seed).run()
    try:
        return IrisGl(seed).run()
    finally:
        irisgl.gexit()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for seed in range(*map(int, sys.argv[2:])):
        print(*(f"{seed} {line}" for line in observations(sys.argv[1], seed)), sep="\n")

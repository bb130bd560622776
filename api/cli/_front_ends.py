"""Hands the front ends to the benchmarks."""

from gpuraster.benchmarks._front_ends import FrontEnds


def front_ends() -> FrontEnds:
    """They are imported only now, since the other commands start sooner without them."""
    from gpuraster.api import irisgl, opengl
    from gpuraster.api.driver._install import environment
    from gpuraster.api.driver._irisgl_headers import irisgl_library

    return FrontEnds(irisgl, opengl, environment, irisgl_library)

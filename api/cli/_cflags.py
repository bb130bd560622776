"""Print the compiler's and linker's options for a C program that uses IRIS GL.

Put them after the sources: cc old.c $(gpuraster cflags)
"""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def run(options: argparse.Namespace) -> int:
    from gpuraster.api.driver._irisgl_headers import compiler_options

    print(*compiler_options())
    return 0

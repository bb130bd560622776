"""The `gpuraster` command."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence

from gpuraster import Error, __version__, use_device
from gpuraster.common._terminal import printable

from . import _bench, _cflags, _demo, _exec, _info, _render, _run, _selftest, _view

__all__ = ["main"]

_COMMANDS = (_demo, _render, _view, _run, _exec, _cflags, _bench, _selftest, _info)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gpuraster", description="A rasterizer for CUDA and CPUs."
    )
    parser.add_argument("--version", action="version", version=f"gpuraster {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    parsers = [parser]
    for module in _COMMANDS:
        summary = (module.__doc__ or "").partition("\n")[0]
        name = module.__name__.rpartition("._")[2]
        parsers.append(commands.add_parser(name, help=summary, description=module.__doc__))
        parsers[-1].set_defaults(run=module.run)
        module.add_arguments(parsers[-1])
    for each in parsers:  # before the command or after it
        each.add_argument("--device", default=argparse.SUPPRESS, help="auto, cpu, cuda or cuda:N")
    return parser


def _lines(message: object) -> str:
    return printable(message, keep="\n")


def _show_warning(message: Warning | str, *where: object, **more: object) -> None:
    print(f"gpuraster: warning: {_lines(message)}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or else the process's, and return its exit status."""
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            if "device" in options:
                use_device(options.device)
            status: int = options.run(options)
            sys.stdout.flush()
            return status
    except Error as error:
        print(f"gpuraster: {_lines(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # whoever read the output has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141

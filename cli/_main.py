"""Finds the command, runs it, and turns errors into exit statuses.

Command ``x`` lives in ``_x.py``, with ``add_arguments(parser)`` and ``run(args) -> int``.
Only the chosen command is imported, so that ``paracell --help`` answers at once.
"""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from ._examples import EXAMPLES

COMMANDS = {
    "export": "compile the Modelica library into an FMU",
    "simulate": "discharge a group or a pack, or run it through a protocol",
    "inspect": "show how a cycler file is read, and list its steps and alerts",
    "features": "measure the dV/dQ peak of a discharge or a charge",
    "fit": "fit a cell's parameters to its cycler files",
    "diagnose": "tell whether a parallel group is imbalanced",
    "monitor": "find the groups that change over months of a pack's logs",
    "sweep": "map a pair's peak over two ratios, or a pack's run over any of its keys",
    "montecarlo": "study random cell-to-cell spread",
    "paper": "redraw the figures of Wong et al. (2024) and check their claims",
}
_TAKE_PATTERNS = ("inspect", "features", "fit")
"""`diagnose` expands its own, to skip what is no log."""


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="paracell",
        description="Simulate parallel-connected cells, and diagnose their imbalance.",
        epilog="Exit status: 0 for any answer, 2 for bad input or usage, 1 for our own failure."
        f"\n\nexamples:{EXAMPLES['']}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=f"examples:{EXAMPLES[name]}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        if name in argv[:1]:
            import_module(f"._{name}", __package__).add_arguments(command)
    args = parser.parse_args(argv)
    if args.version:
        from importlib.metadata import version

        print(f"paracell {version('paracell')}")
        parser.exit()
    if args.command is None:
        parser.error(f"name a command: {', '.join(COMMANDS)}")
    return args


def _warn(message: object, *place: object) -> None:
    print(f"paracell: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # The console may lack a file's alphabet.
        sys.stdout.reconfigure(errors="backslashreplace")
    args = _parse(sys.argv[1:] if argv is None else argv)
    from ..fmu import InputError

    try:
        with warnings.catch_warnings():
            warnings.showwarning = _warn  # type: ignore[assignment]
            if args.command in _TAKE_PATTERNS:
                from ..analysis import _reading

                args.files = _reading.expand_patterns(args.files)
            status: int = import_module(f"._{args.command}", __package__).run(args)
        sys.stdout.flush()
    except InputError as error:
        print(f"paracell: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader left, as `head` does. Keep Python from complaining again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"paracell: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("paracell: interrupted", file=sys.stderr)
        return 130
    return status

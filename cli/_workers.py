"""The flags that say where many cases run, shared by the commands that have many."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..analysis import _parallel
from ..fmu._common import InputError, check_output


def add_worker_arguments(parser: argparse.ArgumentParser, checkpoint: bool = True) -> None:
    group = parser.add_argument_group("workers")
    where = group.add_mutually_exclusive_group()
    where.add_argument(
        "--workers",
        type=int,
        metavar="N",
        help="local processes (default: every core, for work that is long enough)",
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler"
    )
    parser.set_defaults(checkpoint=None)
    if checkpoint:
        group.add_argument(
            "--checkpoint", metavar="FILE", help="keep finished results here, and resume from them"
        )


@contextmanager
def fleet_from(
    args: argparse.Namespace, output: str | None = None, inputs: Iterable[str] = ()
) -> Iterator["_parallel.Fleet"]:
    """Yield the fleet that the flags ask for. Write ``output`` inside the block.

    Without ``--checkpoint``, work for an ``output`` is kept beside it until the block succeeds.
    """
    checkpoint = args.checkpoint or (output and f"{output}.checkpoint")
    if checkpoint:
        check_output(checkpoint, inputs)
        if output and Path(checkpoint).resolve() == Path(output).resolve():
            raise InputError(f"{output}: is both the output and the checkpoint; name two files")
        if Path(checkpoint).exists():
            print(f"paracell: found the checkpoint {checkpoint}", file=sys.stderr)
    with ExitStack() as stack:
        executor, workers = None, args.workers
        if args.scheduler is not None:
            executor, threads = stack.enter_context(_parallel.dask_executor(args.scheduler))
            # Twice the threads, to leave work for a cluster that grows.
            workers = 2 * threads
        try:
            yield _parallel.Fleet(workers, executor, checkpoint or None, progress=True)
        except KeyboardInterrupt:
            if checkpoint and Path(checkpoint).exists():
                print(
                    f"paracell: finished results are in {checkpoint}; the same command resumes",
                    file=sys.stderr,
                )
            raise
    if checkpoint and not args.checkpoint:
        Path(checkpoint).unlink(missing_ok=True)

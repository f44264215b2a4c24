"""``paracell export``."""

import argparse

from ._cell_files import CellFiles
from ._chemistry import add_chemistry_arguments, chemistry_from, chemistry_inputs
from ._inputs import add_input_arguments, options_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE.fmu", help="the FMU to write"
    )
    parser.add_argument(
        "--cells",
        type=int,
        metavar="N",
        help="cells in parallel (default 2, or 1 with --parameters)",
    )
    parser.add_argument(
        "--parameters",
        metavar="FILE",
        help="a cell.toml or a BPX file, for cells with diffusion and kinetics",
    )
    parser.add_argument("--series", type=int, metavar="S", help="groups in series (default 1)")
    parser.add_argument("--pack", metavar="FILE.toml", help="a pack's file, in place of the sizes")
    parser.add_argument(
        "--model", metavar="FILE.mo", help="your own model, or its package's folder"
    )
    parser.add_argument("--model-name", metavar="NAME", help="the model to take from that")
    parser.add_argument(
        "--fmi", type=int, choices=(2, 3), default=2, help="FMI version (default 2)"
    )
    parser.add_argument(
        "--platform",
        nargs="+",
        action="extend",
        default=[],
        metavar="P",
        help="x86_64 or aarch64, then -linux, -windows or -darwin; or all (default: this machine)",
    )
    parser.add_argument(
        "--library", metavar="FOLDER", help="an edited copy of the ParaCell library"
    )
    parser.add_argument(
        "--compiler",
        choices=("builtin", "openmodelica"),
        help="openmodelica needs omc (default: builtin, and openmodelica for what that refuses)",
    )
    add_chemistry_arguments(parser)
    add_input_arguments(parser, pick=False)


def run(args: argparse.Namespace) -> int:
    from ..fmu import Pack, export
    from ..fmu._common import InputError, check_output

    if args.reference is None and options_from(args):
        raise InputError("the flags for reading files need --reference")
    cells = CellFiles()
    cell = cells.read(args.parameters) if args.parameters else None
    pack = Pack.load(args.pack, cells.read) if args.pack else None
    check_output(args.output, [*chemistry_inputs(args), *filter(None, [args.pack]), *cells.paths])
    fmu = export(
        args.output,
        cells=args.cells,
        series=args.series,
        chemistry=chemistry_from(args),
        cell=cell,
        pack=pack,
        model=args.model,
        model_name=args.model_name,
        fmi=args.fmi,
        platforms=args.platform,
        library=args.library,
        compiler=args.compiler,
    )
    print(f"Wrote {fmu}")
    return 0

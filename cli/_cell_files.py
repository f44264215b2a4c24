"""The files of cells' parameters, named by a flag or by a pack's file."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..analysis import _cells
from ..fmu._common import StrPath, printable

if TYPE_CHECKING:
    from ..fmu import Cell


class CellFiles:
    """Reads them, prints their notes, and remembers them so that no output replaces one.

    A run that says where it leaves the fitted range has no need of a note that gives that range.
    """

    def __init__(self, with_range: bool = True) -> None:
        self._with_range = with_range
        self.paths: list[StrPath] = []

    def read(self, path: StrPath) -> Cell:
        self.paths.append(path)
        cell = _cells.read_cell(path)
        for note in _notes(cell) if self._with_range or cell.tested_rate_C is None else ():
            print(printable(f"paracell: note: {path}: {note}"), file=sys.stderr)
        return cell


def _notes(cell: Cell) -> Sequence[str]:
    """The fit has shown its own notes, of which only the range matters at every use."""
    if cell.tested_rate_C is None:
        return cell.notes
    note = "fitted from {:.2g} to {:.2g} C".format(*cell.tested_rate_C)
    if cell.tested_temperature_K is not None:
        celsius = dict.fromkeys(f"{kelvin - 273.15:z.0f}" for kelvin in cell.tested_temperature_K)
        note += f", at {' to '.join(celsius)} °C"
    return [note]

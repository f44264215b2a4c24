"""Finds the columns that a user names, and words the error for one that cannot be found."""

from fnmatch import fnmatchcase

from ....fmu._common import InputError
from .._common import ROLES, NotALog, Table, fold, listed


def _locate(table: Table, name: str, role: str) -> int:
    """The column that the user means by a name, with or without its unit, or by a number."""
    for same in (
        lambda other: other == name,
        lambda other: fold(other) == fold(name),
        lambda other: (
            fold(other.partition(" [")[0].partition("(")[0].partition("/")[0]) == fold(name)
        ),
    ):
        found = [k for k, other in enumerate(table.names) if same(other)]
        if len(found) == 1:
            return found[0]
        if found:
            places = " and ".join(str(k + 1) for k in found)
            raise InputError(f"columns {places} are called {name!r}; give --{role}-column a number")
    if name.isdecimal() and 1 <= int(name) <= len(table.names):
        return int(name) - 1
    raise InputError(f"--{role}-column {name!r} is not among {listed(table.names, 40)}")


def locate_all(table: Table, name: str, role: str) -> list[int]:
    """As `_locate`, where a star stands for any text."""
    if "*" in name and name not in table.names:
        pattern = fold(name).replace("[", "[[]")
        if found := [k for k, other in enumerate(table.names) if fnmatchcase(fold(other), pattern)]:
            return found
    return [_locate(table, name, role)]


def missing(table: Table, role: str) -> InputError:
    """The error for a column that cannot be found."""
    if empty := [table.names[k] for k in table.having(*ROLES[role])]:
        return InputError(
            f"no usable {role} in {listed(empty)}; name the column with --{role}-column"
        )
    if all(name.startswith("column ") for name in table.names):
        return NotALog(
            f"its {len(table.names)} columns have no names; number them from 1 with "
            "--time-column, --voltage-column and --current-column"
        )
    odd = any(label.odd_unit for label in table.labels)
    # With two of the three it is a log whose third column has an unknown name.
    known = sum(bool(table.having(*ROLES[other])) for other in ("time", "voltage", "current"))
    return (InputError if known > 1 else NotALog)(
        f"no {role} column among {listed(table.names)}; name it with --{role}-column"
        + (f" and its unit with --{role}-unit" if odd else "")
    )

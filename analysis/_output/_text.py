"""Lines for a terminal, and whole pages."""

import textwrap
from collections.abc import Iterable
from datetime import date
from importlib.metadata import version

from ...fmu._common import StrPath, atomic_output, fill_template, printable


def wrapped(text: str, width: int, label: str = "") -> str:
    """A figure stays on the line of its per cent sign, and a name or a flag stays whole."""
    lines = textwrap.wrap(
        printable(text).replace(" %", "\0%"),
        width - len(label),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return label + f"\n{' ' * len(label)}".join(lines).replace("\0", " ")


def write_html(path: StrPath, inputs: Iterable[StrPath], template: str, **values: object) -> None:
    """Write a page, whole or not at all, that says when and by which release it was made."""
    made = {"version": version("paracell"), "today": date.today().isoformat()}
    page = fill_template(__package__, template, **made, **values)
    page = page.replace(" % ", "\N{NO-BREAK SPACE}% ").replace(" %.", "\N{NO-BREAK SPACE}%.")
    with atomic_output(path, inputs) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="backslashreplace")

"""The logs that a folder or a pattern such as ``*.csv`` stands for."""

import glob
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...fmu._common import InputError, StrPath
from ._common import ReadOptions, natural_order

_DOCUMENTS = (".checkpoint", ".db", ".dbc", ".htm", ".html", ".md", ".sqlite", ".toml")
"""Files beside logs, for which the reader could only name a puzzling fault."""
_OWN_TABLES = (b"source,group,discharge,", b"pack,group,groups,")


class Found(NamedTuple):
    """The paths to read, and why each other file of a folder or a pattern is not among them."""

    logs: list[str]
    skipped: dict[str, str]


def _matches(path: str) -> list[str] | None:
    """None for a plain file's name, which may well have brackets in it."""
    if Path(path).exists() or not re.search(r"[*?]|\[.+]", path):
        return None
    if found := glob.glob(path, recursive=True):  # noqa: PTH207 - Path.glob takes no whole paths.
        return sorted(found, key=natural_order)
    raise InputError(f"{path}: no file matches this pattern")


def expand_patterns(paths: Iterable[str]) -> list[str]:
    """Do what a Unix shell would have done, and Windows' shells do not."""
    return [file for path in paths for file in _matches(path) or [path]]


def _listed(path: str) -> list[str] | None:
    if not Path(path).is_dir():
        return _matches(path)
    try:
        files = [str(file) for file in Path(path).iterdir() if not file.name.startswith(".")]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return sorted(files, key=natural_order)


def why_skipped(file: str, options: ReadOptions) -> str | None:
    """Why a file that was found, and not named, is passed over. None for a log."""
    from ._read import why_no_log

    if Path(file).is_dir():
        return "is a folder, which is not searched unless you name it"
    if not Path(file).is_file():
        return "is not a regular file"
    if Path(file).suffix.lower() in _DOCUMENTS:
        return "is no log"
    with suppress(OSError), Path(file).open("rb") as opened:
        if opened.read(100).startswith(_OWN_TABLES):
            return "is a table of results"
    return why_no_log(file, options)


def find_logs(path: StrPath, options: ReadOptions, others: Mapping[Path, str]) -> Found:
    """The logs in a folder or under a pattern. Any other path is passed on as it is.

    ``others`` has the files that serve another purpose, by their resolved paths, and says which.

    Raises
    ------
    InputError
        If a folder or a pattern has no log.
    """
    path = os.fsdecode(path)
    if (files := _listed(path)) is None:
        return Found([path], {})
    found = Found([], {})
    for file in files:
        why = others.get(Path(file).resolve()) or why_skipped(file, options)
        if why:
            found.skipped[file] = why
        else:
            found.logs.append(file)
    if not found.logs:
        first = "; {}: {}".format(*next(iter(found.skipped.items()))) if found.skipped else ""
        raise InputError(f"{path}: has no log{first}")
    return found

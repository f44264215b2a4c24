"""The TOML file of a protocol, which docs/packs.md describes."""

from dataclasses import fields
from pathlib import Path
from typing import Any, Unpack

from ...fmu._common import (
    FINITE,
    POSITIVE,
    InputError,
    StrPath,
    array_of_tables,
    blaming,
    checked_table,
    count,
    number,
    read_toml,
)
from ...pyfmi_bridge import Step
from ._common import ReadOptions, check_options
from ._profiles import read_profile

FORMAT = 1
_MOST_STEPS = 1_000_000
_KEYS = [*(field.name for field in fields(Step)), "rest_s", "profile", "scale"]


def read_protocol(path: StrPath, **options: Unpack[ReadOptions]) -> list[Step]:
    """Read a protocol's TOML file, with the profiles that it names.

    The options are those of `read`, and apply to every profile.

    Raises
    ------
    InputError
        If a file cannot be read, or has an unknown key or a bad value.
    """
    return read_protocol_and_files(path, **check_options(options, "read_protocol"))[0]


def read_protocol_and_files(
    path: StrPath, **options: Unpack[ReadOptions]
) -> tuple[list[Step], list[Path]]:
    """The steps, and every file that they came from."""
    steps, files, options = [], [Path(path)], check_options(options)
    with blaming(path):
        top = checked_table(read_toml(path, FORMAT, "step"), ["step", "repeat"], ["step"])
        for position, item in enumerate(array_of_tables(top, "step"), start=1):
            with blaming(f"step {position}"):
                steps.append(_step(checked_table(item, _KEYS), files, options))
        return steps * count(
            "repeat", top.get("repeat", 1), _MOST_STEPS // (len(steps) or 1)
        ), files


def _step(values: dict[str, Any], files: list[Path], options: ReadOptions) -> Step:
    implied: dict[str, Any] = {}
    if "rest_s" in values:
        implied = {"current_A": 0.0, "duration_s": number("rest_s", values.pop("rest_s"), POSITIVE)}
    elif "profile" in values:
        files.append(files[0].parent / str(values.pop("profile")))
        scale = number("scale", values.pop("scale", 1.0), FINITE)
        implied = read_profile(files[-1], scale, options)
    for key in values.keys() & {*implied, "profile", "scale"}:
        raise InputError(f"{key} does not go with the other keys of this step")
    return Step(**values, **implied)

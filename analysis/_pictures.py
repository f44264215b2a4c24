"""Checks a picture's path before the work that it will show, without importing Matplotlib."""

from collections.abc import Iterable

from ..fmu._errors import InputError
from ..fmu._files import StrPath, check_output

FORMATS = ("png", "svg", "pdf")


def check_picture(path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Refuse a path that cannot be written, is one of ``inputs``, or has no picture's suffix."""
    if check_output(path, inputs).suffix[1:].lower() not in FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")

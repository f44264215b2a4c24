"""Catches what OpenModelica's FMUs print: they report to the console, past the FMI logger."""

import os
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ...fmu._common import SimulationError

_STDOUT = 1
# A message is "STREAM | level | text", and each further line of it has bars for the first two.
_MESSAGE = re.compile(rb"^\w+ +\| (\w+) +\| (.*\n(?:\| +\| \| +\| .*\n)*)", re.MULTILINE)
_CONTINUATION = re.compile(r"\n\| +\| \| +\| ")
_ASSERTION = re.compile(r'violated.* at time (\S+).*--> "(.*)"')
_ONE_AT_A_TIME = threading.RLock()  # The process has one standard output.


class Console:
    """Stands in for the standard output during calls of one FMU."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Drop the runtime's messages, but for an error's, which explains a call that fails.

        All other text, such as a model's own or another thread's, is passed on afterwards.
        """
        with _ONE_AT_A_TIME:
            try:
                original = os.dup(_STDOUT)
            except OSError:  # The process has no console to keep clean.
                yield
                return
            os.dup2(self._file.fileno(), _STDOUT)
            failure = None
            try:
                yield
            except SimulationError as error:
                failure = error
            finally:
                os.dup2(original, _STDOUT)
                os.close(original)
                cause = self._drain()
            if failure:
                raise SimulationError(cause) if cause else failure

    def _drain(self) -> str:
        """The first error among the messages."""
        if not self._file.tell():
            return ""
        self._file.seek(0)
        printed = self._file.readall().replace(b"\r\n", b"\n")
        self._file.seek(0)
        self._file.truncate()
        if rest := _MESSAGE.sub(b"", printed):
            os.write(_STDOUT, rest)
        errors = (text for level, text in _MESSAGE.findall(printed) if level == b"error")
        cause = _CONTINUATION.sub(" ", next(errors, b"").decode(errors="replace")).strip()
        found = _ASSERTION.search(cause)
        return f"{found[2]} (by {float(found[1]):g} s)" if found else cause

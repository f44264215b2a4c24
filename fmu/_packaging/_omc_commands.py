"""Gives commands to OpenModelica's ``omc``: through OMPython, or else as a script."""

import os
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from .._common import InputError

_SECONDS_TO_START = 60
_FAILED = ("false", '""')
_MARK = "@paracell@"
_MESSAGE = re.compile(
    r"^(?:\[(?P<file>[^\n]*?):(?P<line>\d+):\d+-\d+:\d+:\w+\] )?"
    r"(?P<level>Error|Warning|Notification): ",
    re.MULTILINE,
)
_SAYS_NOTHING = re.compile(r"Error occurred while flattening model|Failed to build model")
_MOST_LINES = 20


class Command(NamedTuple):
    """An expression of omc's scripting language, and what it is to do, for errors."""

    text: str
    purpose: str


def run_omc(home: Path, commands: Sequence[Command], folder: Path) -> None:
    """Run the commands in their order, with ``folder`` for scratch files.

    Raises
    ------
    InputError
        If ``omc`` does not start or dies, or a command fails.
    """
    # omc opens no server for root, who is the user in most containers.
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        run_as_script(home, commands, folder)
    else:
        run_in_session(home, commands)


def run_in_session(home: Path, commands: Sequence[Command]) -> None:
    from OMPython import OMSessionException
    from zmq import ZMQError

    from ._omc_session import WatchedSession

    try:
        session = WatchedSession(timeout=_SECONDS_TO_START, omhome=home)
    except (OMSessionException, OSError) as error:
        raise InputError(f"the omc in {home} did not start: {error}") from None
    try:
        for command in commands:
            try:
                reply = session.ask(command.text)
            except (OMSessionException, ZMQError) as error:
                raise _failure(command, str(error)) from None
            _check(command, *reply)
    finally:
        session.end()


def run_as_script(home: Path, commands: Sequence[Command], folder: Path) -> None:
    """omc prints the value of each statement, and goes on after one that fails."""
    script = folder / "commands.mos"
    lines = (f'{command.text};\ngetErrorString();\n"{_MARK}";\n' for command in commands)
    script.write_text("".join(lines), encoding="utf-8")
    # As in a session, omc is to find the cmake and zip that were installed with it.
    path = os.pathsep.join([str(home / "bin"), os.environ.get("PATH", os.defpath)])
    try:
        done = subprocess.run(
            [home / "bin" / "omc", "--locale=C", script.name],
            cwd=folder,
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
    except OSError as error:
        raise InputError(f"the omc in {home} did not start: {error}") from None
    *replies, rest = done.stdout.split(f'"{_MARK}"\n')
    for command, reply in zip(commands, replies, strict=False):
        answer, _, messages = reply.partition("\n")
        _check(command, answer, messages)
    if len(replies) < len(commands):
        ended = f"it exited with status {done.returncode}, having written:\n{rest.strip()}"
        raise _failure(commands[len(replies)], ended)


def _check(command: Command, answer: str, messages: str) -> None:
    errors = errors_in(messages)
    if errors or answer.strip() in _FAILED:
        raise _failure(command, "\n".join(errors))


def errors_in(messages: str) -> list[str]:
    """The errors in omc's string of messages, each once, and placed as ours are."""
    text = messages.strip().removeprefix('"').removesuffix('"').replace('\\"', '"')
    starts = list(_MESSAGE.finditer(text))
    errors = []
    for start, end in zip(starts, [*(s.start() for s in starts[1:]), None], strict=False):
        if start["level"] == "Error":
            # What the C compiler has to say comes last.
            first, *rest = text[start.end() : end].strip().splitlines() or [""]
            # The places in omc's own sources are of no use to a modeller.
            is_placed = start["file"] and not first.startswith("Internal error")
            place = f"{start['file']}:{start['line']}: " if is_placed else ""
            errors.append("\n".join([place + first, *rest[-_MOST_LINES:]]))
    return list(dict.fromkeys([e for e in errors if not _SAYS_NOTHING.search(e)] or errors))


def _failure(command: Command, cause: str) -> InputError:
    why = f":\n{cause}" if cause else ", and gave no reason"
    return InputError(f"omc could not {command.purpose}{why}")

"""OMPython's session, made to notice that ``omc`` has died, and to leave nothing behind."""

import subprocess
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from OMPython import OMCSessionLocal, OMSessionException

_POLL_MS = 100
_SECONDS_TO_QUIT = 2
_LOG_TAIL = 2000


class _WatchedSocket:
    """A ZeroMQ socket that calls `watch` while it waits for an answer."""

    def __init__(self, socket: Any, watch: Callable[[], None]) -> None:
        self._socket, self._watch = socket, watch
        self.send_string, self.close = socket.send_string, socket.close

    def recv_string(self) -> str:
        while not self._socket.poll(_POLL_MS):
            self._watch()
        return str(self._socket.recv_string())


class WatchedSession(OMCSessionLocal):
    """Raises ``OMSessionException`` from any wait once the process has ended.

    A build may take any time, so a timeout cannot tell. OMPython offers no public hook for this.
    """

    def __init__(self, timeout: float, omhome: Path) -> None:
        try:
            super().__init__(timeout=timeout, omhome=omhome)
        except BaseException:
            self._clean_up()
            raise

    def __post_init__(self) -> None:
        super().__post_init__()
        self._omc_zmq: Any = _WatchedSocket(self._omc_zmq, self._raise_if_ended)

    def _timeout_loop(self, timeout: float | None = None, timestep: float = 0.1) -> Iterator[bool]:
        for in_time in super()._timeout_loop(timeout, timestep):
            self._raise_if_ended()
            yield in_time

    def _raise_if_ended(self) -> None:
        status = self._omc_process.poll() if self._omc_process else None
        if status is not None:
            how = (
                f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
            )
            log = self._omc_logfile.read_text(errors="replace")[-_LOG_TAIL:].strip()
            raise OMSessionException(f"it {how}" + f", having written:\n{log}" * bool(log))

    def ask(self, command: str) -> tuple[str, str]:
        """The command's value and omc's messages, both as omc prints them."""
        # OMPython would log the messages, unless they are taken in the same request.
        self.sendExpression(f"paracellValue := {command}; paracellSaid := getErrorString();", False)
        value, said = (self.sendExpression(f"paracell{name}", False) for name in ("Value", "Said"))
        return value, said

    def end(self) -> None:
        """Ask omc to quit, and kill it if it does not."""
        socket, process = self._omc_zmq, self._omc_process
        with suppress(Exception):  # After an interrupt, the connection takes no more commands.
            self.sendExpression("quit()")
        if process is not None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SECONDS_TO_QUIT)
        socket.close()
        self._clean_up()

    def _clean_up(self) -> None:
        if process := getattr(self, "_omc_process", None):
            process.kill()
            process.wait()
        if log := getattr(self, "_omc_loghandle", None):
            port_file = self._get_portfile_path()
            log.close()
            for file in filter(None, (self._omc_logfile, port_file)):
                file.unlink(missing_ok=True)

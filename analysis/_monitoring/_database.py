"""Opens a history file, and says what is wrong with one in the user's terms."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.resources import files
from pathlib import Path

from ...fmu._common import InputError, StrPath, check_output

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"PCel")
_WAIT_S = 30.0
_CAUSES = {
    sqlite3.SQLITE_FULL: "cannot be written: the disk is full; all that it held before is kept",
    sqlite3.SQLITE_IOERR: "cannot be read or written ({}); all that it held before is kept",
    sqlite3.SQLITE_BUSY: "is in use by another run; try again when that has ended",
    sqlite3.SQLITE_READONLY: "is read-only; make it writable, or work on a copy",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened; check that its folder is writable",
    sqlite3.SQLITE_NOTADB: "is not a history of paracell's; name another file",
    sqlite3.SQLITE_CORRUPT: "is damaged; restore a copy, or start a new history from the logs",
}


@contextmanager
def open_database(path: StrPath | None, writing: bool) -> Iterator[sqlite3.Connection]:
    """Yield a connection in a transaction, which is committed only if the block succeeds.

    With no path the database is SQLite's own temporary one, which nothing outlives.
    """
    created = path is not None and not Path(path).exists()
    if path is not None and writing:
        check_output(path)
    elif created:
        raise InputError(f"{path}: there is no such history; name some logs to start one")
    # A path that is made absolute cannot be taken for one of SQLite's special names.
    name = "" if path is None else Path(path).absolute()
    try:
        with closing(sqlite3.connect(name, _WAIT_S, isolation_level=None)) as connection:
            connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            _check_format(connection, path)
            yield connection
            connection.execute("COMMIT")
    except sqlite3.Error as error:
        cause = _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
        if cause is None:
            raise
        raise InputError(f"{path or 'a temporary file'}: {cause.format(error)}") from error
    except zlib.error as error:
        raise InputError(f"{path}: {_CAUSES[sqlite3.SQLITE_CORRUPT]}") from error
    finally:
        if created and name and Path(name).exists() and not Path(name).stat().st_size:
            Path(name).unlink()


def _check_format(connection: sqlite3.Connection, path: StrPath | None) -> None:
    application, version, tables = (
        connection.execute(query).fetchone()[0]
        for query in (
            "PRAGMA application_id",
            "PRAGMA user_version",
            "SELECT count(*) FROM sqlite_master",
        )
    )
    if not (application or tables):
        # One by one, since `executescript` would end the transaction.
        for statement in files(__package__).joinpath("schema.sql").read_text().split(";\n"):
            connection.execute(statement)
        connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    elif application != _APPLICATION_ID:
        raise InputError(f"{path}: {_CAUSES[sqlite3.SQLITE_NOTADB]}")
    elif version != FORMAT_VERSION:
        raise InputError(
            f"{path}: has format {version}, and this paracell reads format {FORMAT_VERSION}; "
            "upgrade paracell"
        )

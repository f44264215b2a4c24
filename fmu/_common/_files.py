"""Writing files so that nothing is ever half-written."""

import errno
import os
import stat
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ._errors import InputError

StrPath = str | os.PathLike[str]
_ACCESS_LIST = "system.posix_acl_access"


def check_output(path: StrPath, inputs: Iterable[StrPath] = ()) -> Path:
    """Refuse an output path that cannot be written, or that is one of ``inputs``."""
    try:
        _check_target(target := Path(path), inputs)
        # Only a trial tells: a folder's mode says nothing of a read-only disk, or of a quota.
        tempfile.TemporaryFile(dir=target.resolve().parent).close()
    except (OSError, RuntimeError) as error:  # a loop of links is the latter
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be written: {cause}; write elsewhere") from error
    return target


def _check_target(target: Path, inputs: Iterable[StrPath]) -> None:
    if target.is_dir():
        raise InputError(f"{target}: is a folder; name a file to write")
    if not target.parent.is_dir():
        raise InputError(f"{target}: the folder {target.parent} does not exist")
    if target.exists():
        if not target.is_file():
            raise InputError(f"{target}: is not a regular file; name a file to write")
        if any(Path(source).exists() and target.samefile(source) for source in inputs):
            raise InputError(f"{target}: is also an input; choose another name for the output")
        # A rename would replace it regardless, and the superuser has access to everything.
        if not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
            raise InputError(f"{target}: is read-only; make it writable, or choose another name")


def check_picture(path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Refuse a path that cannot be written, is one of ``inputs``, or has no picture's suffix."""
    if check_output(path, inputs).suffix[1:].lower() not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")


def check_outputs(
    table: StrPath | None, picture: StrPath | None, inputs: Sequence[StrPath]
) -> None:
    """Refuse the paths of a command's table and picture, where given, if either is unusable."""
    if table is not None:
        check_output(table, inputs)
    if picture is not None:
        check_picture(picture, inputs)
    if table and picture and Path(table).resolve() == Path(picture).resolve():
        raise InputError(f"{picture}: is both the table and the picture; name two files")


@contextmanager
def naming_a_full_disk(path: StrPath) -> Iterator[None]:
    """Say which file there was no room for, since the system's error does not."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise InputError(
            f"{path}: cannot be written: {error.strerror}; free some space, or write elsewhere"
        ) from error


def _copy_permissions(old: Path, new: Path) -> None:
    """The mode and, as far as we are allowed, the owner, the group and the access control list."""
    if not old.exists():
        return
    status = old.stat()
    for owner in ((-1, status.st_gid), (status.st_uid, -1)) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(new, *owner)
    with suppress(OSError, AttributeError):  # Linux alone has these.
        os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))
    with suppress(OSError):  # A FAT disk has no modes.
        new.chmod(stat.S_IMODE(status.st_mode))


@contextmanager
def atomic_output(path: StrPath, inputs: Iterable[StrPath] = ()) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces ``path`` on success.

    A file that is replaced keeps its permissions, and its new contents are private until then.
    """
    target = check_output(path, inputs).resolve()
    scratch = target.with_name(f".{os.urandom(6).hex()}.partial{target.suffix}")
    try:
        try:
            scratch.touch(0o600 if target.exists() else 0o666, exist_ok=False)
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from error
        with naming_a_full_disk(path):
            yield scratch
            _copy_permissions(target, scratch)
            scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)

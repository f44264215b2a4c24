"""The logs that the user's paths stand for, pack by pack."""

import hashlib
import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...fmu._common import InputError
from .._reading import Log, ReadOptions, Recording, expand_patterns, natural_order
from ._entries import Source


@dataclass(frozen=True, eq=False)
class LogFile:
    """``listed`` tells a file that a folder or a pattern stood for, and so may be no log."""

    pack: str
    name: str
    source: Any
    listed: bool = False

    @property
    def is_path(self) -> bool:
        return isinstance(self.source, Path)

    def digest(self, options: ReadOptions) -> bytes:
        """Of its bytes and of how they are read. Empty where there are no bytes to go by."""
        try:
            if not (self.is_path and self.source.is_file()):
                return b""
            with self.source.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256")
        except OSError:
            return b""
        how: dict[str, Any] = dict(options)
        how["dbc"] = [hashlib.sha256(each.data).hexdigest() for each in how.get("dbc", ())]
        digest.update(repr(sorted(how.items())).encode())
        return digest.digest()

    def loaded(self, options: ReadOptions) -> Source:
        """With its contents, since workers may share no disk."""
        try:
            data = self.source.read_bytes() if self.is_path else self.source
        except OSError as error:
            data = InputError(f"cannot be read: {error.strerror}")
        return Source(self.name, data, options)


def logs_of_pack(pack: str, sources: Sequence[Any], own: Collection[Path]) -> Iterator[LogFile]:
    """Folders are searched to any depth. ``own`` has the files that this run writes."""
    for number, source in enumerate(sources, 1):
        if isinstance(source, Recording):
            source = source.log or InputError("has no time column")
        if not isinstance(source, str | os.PathLike):
            name = source.source if isinstance(source, Log) else f"log {number}"
            yield LogFile(pack, name, source)
            continue
        name = os.fsdecode(source)
        for match in expand_patterns([name]):
            folder = Path(match).is_dir()
            for path in _walk(Path(match), set()) if folder else [Path(match)]:
                if path.resolve() not in own:
                    yield LogFile(pack, str(path), path, folder or match != name)


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    seen.add(folder.resolve())
    try:
        paths = _visible(folder)
    except InputError:
        yield folder
        return
    for path in paths:
        if not path.is_dir():
            yield path
        elif path.resolve() not in seen:
            yield from _walk(path, seen)


def _visible(folder: Path) -> list[Path]:
    try:
        paths = [path for path in folder.iterdir() if not path.name.startswith(".")]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    return sorted(paths, key=lambda path: natural_order(path.name))


def folders_of_fleet(sources: Sequence[Any]) -> dict[str, list[Path]]:
    """By the pack's name. Several folders may each hold some logs of the same packs."""
    packs: dict[str, list[Path]] = {}
    for source in sources:
        if not (isinstance(source, str | os.PathLike) and Path(source).is_dir()):
            name = os.fsdecode(source) if isinstance(source, str | os.PathLike) else "a fleet"
            raise InputError(f"{name}: --fleet takes a folder with a sub-folder for each pack")
        folders = [path for path in _visible(Path(source)) if path.is_dir()]
        if not folders:
            raise InputError(
                f"{source}: has no sub-folders; for one pack's logs, leave out --fleet"
            )
        for folder in folders:
            name = folder.name.encode(errors="backslashreplace").decode()
            packs.setdefault(name, []).append(folder)
    return packs

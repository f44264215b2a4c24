"""The Modelica files of one compilation, and the file and line of a place in them."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from .._common import InputError
from ._tree import Span

_COMMENT_OR_STRING = re.compile(r'//[^\n]*|/\*.*?\*/|"(?:[^"\\]|\\.)*"', re.DOTALL)
_USED_VERSION = re.compile(r'(\w+)\s*\(\s*version\s*=\s*"([^"]+)"')
CLASS = r"\b(?:model|block|class|package|function|record|connector)\s+"


def read_source(path: Path) -> str:
    try:
        return path.read_bytes().decode("utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: is not UTF-8 text, as a Modelica file must be") from None


def code_of(text: str) -> str:
    """The text with comments and strings blanked, and every line where it was."""
    return _COMMENT_OR_STRING.sub(lambda found: re.sub(r"[^\n]", " ", found[0]), text)


def without_comments(text: str) -> str:
    return _COMMENT_OR_STRING.sub(lambda found: found[0] if found[0][0] == '"' else " ", text)


def files_under(root: Path) -> list[Path]:
    return sorted(root.rglob("*.mo")) if root.is_dir() else [root]


def _fnv(filename: str) -> int:
    """rumoca knows a file by the 64-bit FNV-1a hash of its name."""
    value = 0xCBF29CE484222325
    for byte in filename.replace("\\", "/").encode():
        value = (value ^ byte) * 0x100000001B3 % 2**64
    return value


def _library_name(entry: Path) -> str:
    """The name of a library's file or folder, which may go on with a space and a version."""
    return entry.name.removesuffix(".mo").split(" ")[0]


def _libraries_named_in(
    texts: Iterable[str], have: set[str], folders: Iterable[Path]
) -> list[Path]:
    """The classes in the folders that the texts name, and theirs in turn.

    Of several versions it is the one that a ``uses`` annotation asks for, or else the newest in
    the first folder that has any.
    """
    offered: dict[str, list[Path]] = {}
    for folder in folders:
        for entry in sorted(folder.glob("*"), key=_version, reverse=True):
            name = _library_name(entry)
            if name not in have and (entry.suffix == ".mo" or (entry / "package.mo").is_file()):
                offered.setdefault(name, []).append(entry)
    found, waiting = [], list(texts)
    wanted = dict(_USED_VERSION.findall("\n".join(reversed(waiting))))
    while waiting and offered:
        code = _COMMENT_OR_STRING.sub(" ", waiting.pop())
        for name in [name for name in offered if re.search(rf"\b{re.escape(name)}\b", code)]:
            versions = offered.pop(name)
            asked = (v for v in versions if name in wanted and f" {wanted[name]}" in v.name)
            found.append(next(asked, versions[0]).resolve())
            waiting += map(read_source, files_under(found[-1]))
    return found


def _version(entry: Path) -> tuple[list[int], str]:
    return [*map(int, re.findall(r"\d+", entry.name.partition(" ")[2]))], entry.name


class Repetition(NamedTuple):
    """The parameter that counts a model's like components, and the model's text at any count."""

    parameter: str
    copies: int
    text: Callable[[int], str]
    ruled_out: tuple[str, ...] = ()
    """Conditions of if-equations that the text makes false at every count."""


@dataclass(frozen=True)
class Sources:
    """A model's name, the text that holds it, and the libraries that it may use."""

    model: str
    text: str
    filename: str
    roots: tuple[Path, ...]
    repetition: Repetition | None = None
    disguise: Path | None = None
    """The temporary folder of the libraries, if these sources are in disguise."""
    sensitivities: bool = False
    """Whether the FMU also gives the derivatives of a run by its parameters, as fits need."""

    @classmethod
    def from_file(
        cls, path: Path, model: str | None, library: Path, folders: Iterable[Path] = ()
    ) -> "Sources":
        """A user's file or package. Without ``model``, the class that the file defines.

        Libraries are looked for beside it, then on MODELICAPATH, and then in ``folders``.
        """
        path = (path / "package.mo" if path.is_dir() else path).resolve()
        text = read_source(path).removeprefix("\ufeff")
        code = code_of(text)
        within = re.match(r"\s*within\s+([\w.]+)", code)
        last = re.search(r"\bend\s+(\w+)\s*;\s*$", code) or re.search(rf"{CLASS}(\w+)", code)
        if last is None:
            raise InputError(f"{path}: holds no Modelica class")
        if model is None and re.search(rf"\bpackage\s+{last[1]}\b", code):
            raise InputError(f"{path}: is a package; name the model in it with --model-name")
        package = None
        if within or path.name == "package.mo":
            for folder in path.parents:
                if not (folder / "package.mo").is_file():
                    break
                package = folder
        own = [package] if package else []
        if package is None or package.name.split(" ")[0] != library.name:
            own.append(library)
        texts = [text, *(read_source(file) for root in own for file in files_under(root))]
        top = package or path
        named = map(Path, filter(None, os.environ.get("MODELICAPATH", "").split(os.pathsep)))
        have = {library.name, _library_name(top)}
        roots = (*own, *_libraries_named_in(texts, have, [top.parent, *named, *folders]))
        return cls(
            model or (f"{within[1]}.{last[1]}" if within else last[1]), text, str(path), roots
        )

    @property
    def load_name(self) -> str:
        """The name under which rumoca gets the text.

        Given a real file outside the libraries, it would load all its neighbours behind our back.
        """
        inside = any(Path(self.filename).is_relative_to(root) for root in self.roots)
        return self.filename if inside else f"{self.filename}/-"

    def _identity(self, filename: str) -> int:
        return _fnv(self.load_name if filename == self.filename else filename)

    def texts(self) -> dict[str, str]:
        """Every file's text by its name, the model's own first."""
        library = {
            str(file): read_source(file) for root in self.roots for file in files_under(root)
        }
        library.pop(self.filename, None)
        return {self.filename: self.text, **library}

    def experiment(self) -> dict[str, float]:
        """The settings in the model's ``experiment`` annotation."""
        name = re.escape(self.model.rsplit(".", 1)[-1])
        for text in self.texts().values():
            if re.search(rf"\bend\s+{name}\s*;", text):
                tail = rf"\bexperiment\s*\(([^)]*)\)[^;]*;\s*end\s+{name}\s*;"
                found = re.search(tail, code_of(text))
                settings = r"(\w+)\s*=\s*(-?\d+\.?\d*(?:[eE][-+]?\d+)?)\s*(?:,|$)"
                return {k: float(v) for k, v in re.findall(settings, found[1] if found else "")}
        return {}

    def used(self, identities: set[int]) -> dict[str, str]:
        """The texts of the model's own file, and of those that spans name.

        A class that only adds equations to another may leave no span, so it is found by its name.
        """
        texts = self.texts()
        found: dict[str, str] = {}
        waiting = [f for f in texts if f == self.filename or self._identity(f) in identities]
        while waiting:
            found |= {filename: texts.pop(filename) for filename in waiting}
            words = set(re.findall(r"\w+", " ".join(code_of(found[f]) for f in waiting)))
            waiting = [
                filename
                for filename, text in texts.items()
                if Path(filename.removesuffix("package.mo")).stem in words
                if re.search(r"\bextends\b[^;]*;\s*(?:initial\s+)?equation\b", code_of(text))
            ]
        return found

    def place(self, at: Span | None) -> str:
        """``file:line`` of a span."""
        for filename, text in self.texts().items():
            if at and self._identity(filename) == at[0]:
                line = text.encode()[: at[1]].count(b"\n") + 1
                return f"{filename}:{line}"
        return self.filename


def missing_standard_library(sources: Sources) -> str:
    """What to say if the model names the Modelica Standard Library and that was not found."""
    if any(_library_name(root) == "Modelica" for root in sources.roots):
        return ""
    for filename, text in sources.texts().items():
        code = code_of(text)
        if found := re.search(r"(?<![\w.])Modelica\.[\w.]*\w", code):
            line = code.count("\n", 0, found.start()) + 1
            return (
                f"{filename}:{line}: {found[0]} needs the Modelica Standard Library; name the "
                "folder that holds its folder Modelica in MODELICAPATH, or install it with "
                "OpenModelica and name that in OPENMODELICAHOME"
            )
    return ""

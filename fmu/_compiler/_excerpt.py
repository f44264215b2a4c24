"""The part of a large library that a model can reach.

rumoca resolves every class that it is given, which for the Modelica Standard Library takes many
times as long as flattening a model. A class whose name is never written cannot be looked up, so
leaving it out changes nothing. OpenModelica's edition of that library needs a change besides.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ._sources import Sources, code_of, files_under, read_source

LARGE_LIBRARY_BYTES = 2_000_000  # below this, rumoca needs under a second for the whole
# OpenModelica's ModelicaServices calls functions that are built into omc. These are the values of
# the tool-neutral edition.
_OMC_BUILT_INS = {
    r"OpenModelica\.Internal\.Architecture\.integerMax\(\)": "2147483647",
    r"OpenModelica\.Scripting\.uriToFilename\b": "Modelica.Utilities.Files.fullPathName",
}
_WORD = re.compile(r"[A-Za-z_]\w*")
_PREFIXES = "redeclare|final|inner|outer|replaceable|encapsulated|partial|expandable|operator|pure"
_START_OR_END = re.compile(
    rf"\b(?:(?:{_PREFIXES}|impure)\s+)*"
    r"(?P<kind>model|block|class|package|function|record|connector|type|operator)\s+"
    r"(?:extends\s+)?(?P<name>\w+\b|'[^']*')(?!\s*=)"
    r"|\bend\s+(?P<end>\w+\b|'[^']*')(?P<last>\s*;)?"
)


@dataclass(eq=False)
class _Class:
    """A class written out in full, and those of its members that can be left out."""

    name: str
    is_package: bool
    start: int
    end: int = 0
    members: list["_Class"] = field(default_factory=list)


def excerpts(sources: Sources) -> dict[Path, dict[str, str]]:
    """For each large library, the texts that the model can reach, by their paths within it.

    What is left out of a file is blanked, so that every line keeps its number. ModelicaServices
    counts as large, so that its texts can be changed.
    """
    large = [
        root
        for root in sources.roots
        if root.is_dir() and not Path(sources.filename).is_relative_to(root)
        if root.name.startswith("ModelicaServices")
        or sum(file.stat().st_size for file in files_under(root)) > LARGE_LIBRARY_BYTES
    ]
    if not large:
        return {}
    small = [file for root in sources.roots if root not in large for file in files_under(root)]
    search = _Search()
    for text in (sources.text, *map(read_source, small)):
        search.words.update(_WORD.findall(code_of(text)))
    search.run(large)
    return {
        root: {
            file.relative_to(root).as_posix(): search.excerpt(file)
            for file in sorted(search.files)
            if file.is_relative_to(root)
        }
        for root in large
    }


class _Search:
    """Keeps each member of a kept package whose name occurs in kept code, until none is new."""

    def __init__(self) -> None:
        self.words: set[str] = set()
        self.files: dict[Path, tuple[str, str, _Class]] = {}
        self._kept: set[_Class] = set()
        self._offered: dict[str, list[tuple[Path, _Class | None]]] = defaultdict(list)

    def run(self, roots: list[Path]) -> None:
        for root in roots:
            self._open(root / "package.mo")
        while wanted := self.words & self._offered.keys():
            for file, member in [each for name in wanted for each in self._offered.pop(name)]:
                if member is None:
                    self._open(file)
                else:
                    self._keep(file, member)

    def _open(self, file: Path) -> None:
        text = read_source(file)
        for call, value in _OMC_BUILT_INS.items():
            text = re.sub(call, value, text)
        code = code_of(text)
        self.files[file] = text, code, (whole := _outline(code))
        for kept in (whole, *whole.members):
            self._keep(file, kept)
        if file.name == "package.mo":
            for entry in file.parent.iterdir():
                if (entry / "package.mo").is_file():
                    self._offered[entry.name].append((entry / "package.mo", None))
                elif entry.suffix == ".mo" and entry != file:
                    self._offered[entry.stem].append((entry, None))

    def _keep(self, file: Path, kept: _Class) -> None:
        if kept in self._kept:
            return
        self._kept.add(kept)
        code, position = self.files[file][1], kept.start
        for member in kept.members:
            self.words.update(_WORD.findall(code, position, member.start))
            self._offered[member.name].append((file, member))
            position = member.end
        self.words.update(_WORD.findall(code, position, kept.end))

    def excerpt(self, file: Path) -> str:
        text, _, whole = self.files[file]
        parts, position = [], 0
        for gap in self._left_out(whole):
            parts += [text[position : gap.start], "\n" * text.count("\n", gap.start, gap.end)]
            position = gap.end
        return "".join([*parts, text[position:]])

    def _left_out(self, kept: _Class) -> Iterator[_Class]:
        for member in kept.members:
            yield from self._left_out(member) if member in self._kept else [member]


def _outline(code: str) -> _Class:
    """A file's classes. One whose nesting is not understood has no members, and so stays whole."""
    whole = _Class("", True, 0, len(code))
    stack = [whole]
    for found in _START_OR_END.finditer(code):
        if found["kind"]:
            stack.append(_Class(found["name"], found["kind"] == "package", found.start()))
        elif found["end"] == stack[-1].name:
            done = stack.pop()
            done.end = found.end()
            if stack[-1].is_package and found["last"] and _WORD.fullmatch(done.name):
                stack[-1].members.append(done)
    return whole if len(stack) == 1 else _Class("", True, 0, len(code))

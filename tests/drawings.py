"""Reads the library's declarations with their annotations, as a graphical editor does."""

import re
from dataclasses import dataclass

import numpy as np

from paracell.modelica import LIBRARY

_STATEMENT = re.compile(r'(?:"(?:[^"\\]|\\.)*"|[^";])*;', re.DOTALL)
_DECLARATION = re.compile(
    r"((?:(?:final|replaceable|parameter|constant|input|output) )*)([A-Z][\w.]*) (\w+)"
)
_CONNECTION = re.compile(r"\bconnect\(([\w.]+), ([\w.]+)\)")


@dataclass(frozen=True)
class Declaration:
    name: str
    type: str
    prefixes: list
    public: bool
    text: str

    def placement(self, layer):
        """The origin, the extent's corners and the rotation, in the Icon or the Diagram."""
        found = dict(re.findall(r"(\w*[tT]ransformation)\(([^()]*)\)", self.text))
        text = (layer == "Icon" and found.get("iconTransformation")) or found["transformation"]
        values = {"origin": "0,0", "rotation": "0"} | dict(re.findall(r"(\w+)=([^a-z]*)", text))
        return points(values["origin"])[0], points(values["extent"]), int(values["rotation"])

    def locate(self, point, layer="Diagram"):
        """Where a point of this component's icon lies in the class that holds it."""
        origin, (first, second), degrees = self.placement(layer)
        scaled = complex(point.real * (second - first).real, point.imag * (second - first).imag)
        return origin + ((first + second) / 2 + scaled / 200) * np.exp(1j * np.radians(degrees))


def points(text):
    """The pairs of numbers in a text, as x + iy."""
    return np.array(re.findall(r"-?[\d.]+", text), float).view(complex)


class Class:
    """A class that has a file of its own."""

    def __init__(self, file):
        self.name = ".".join(file.relative_to(LIBRARY).with_suffix("").parts)
        self.text = re.sub(r"(?m)^\s*//.*", "", file.read_text("utf-8"))
        head = re.search(r'(?m)^(?!within)(partial )?(\w+) \w+[^"]*"[^"]*"', self.text)
        self.partial, self.kind = bool(head[1]), head[2]
        self.bases, self.declarations, self.connections, public = [], [], [], True
        for found in _STATEMENT.findall(self.text, head.end()):
            statement = " ".join(found.split())
            if statement.startswith("protected "):
                statement, public = statement.removeprefix("protected "), False
            if base := re.match(r"extends ([\w.]+)", statement):
                self.bases.append(base[1])
            elif declared := _DECLARATION.match(statement):
                prefixes, kind, name = declared.groups()
                self.declarations += [Declaration(name, kind, prefixes.split(), public, statement)]
            elif ends := _CONNECTION.search(re.sub(r"\[[^]]*\]", "", statement)):
                line = re.search(r"Line\(points=([^a-z]*)", statement)
                self.connections.append((ends.groups(), points(line[1]) if line else None))

    def lookup(self, name):
        """The class of this name, or None for a type or an icon."""
        name = {"Cell": "Cells.Thevenin", "Chemistry": "Chemistries.NmcGraphite"}.get(name, name)
        return CLASSES.get(f"{self.name.rpartition('.')[0]}.{name}") or CLASSES.get(name)

    def member(self, name):
        """A declaration, own or inherited, and its class."""
        for declaration in self.declarations:
            if declaration.name == name:
                return declaration, self.lookup(declaration.type)
        inherited = (base.member(name) for base in filter(None, map(self.lookup, self.bases)))
        return next(filter(None, inherited), None)

    def position(self, connector):
        """The centre of ``p`` or ``cell.p`` in the diagram."""
        first, _, second = connector.partition(".")
        declaration, its_class = self.member(first)
        return declaration.locate(its_class.member(second)[0].locate(0j, "Icon") if second else 0j)


CLASSES = {
    each.name: each
    for each in map(Class, sorted(LIBRARY.rglob("*.mo")))
    if each.kind in ("model", "block", "record", "connector")
}

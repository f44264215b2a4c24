"""What rumoca drops without a word, or refuses without a place, found in the source text."""

import re

import rumoca

from .._common import InputError
from ._outline import Outline
from ._rumoca_disguise import needs_disguise
from ._sources import CLASS, Sources, code_of, missing_standard_library
from ._tree import FlatModel, Refusal, UnsupportedModel, unsupported

_DROPPED = [
    (r"\bterminate\s*\(", "terminate()", ""),
    (r"\bextends\s+Clock\b", "extending Clock, which is a type of the language", "rename yours"),
    (
        rf"\bredeclare\s+(?:(?:each|final|replaceable)\s+)*{CLASS}\w+\s*=\s*[\w.]+\s*\(",
        "modifiers on a redeclared class",
        "declare 'model Mine = Original(...)' first, and redeclare to Mine",
    ),
]
_BARE_CALL = re.compile(
    r"(?!connect\b|Connections\.)[\w.]+\s*\(\s*\)\s*(?:annotation\s*\(\s*\)\s*)?;"
)
_BARE_MODIFIER = re.compile(r"\b(\w+)\s*=\s*([A-Za-z_][\w.]*)\s*[,)]")
_SYNTAX_ERROR = re.compile(r"EP\d+\s+\S (.*)")
_PANIC = re.compile(r'detail: "(.*?)".*?SourceId\((\d+)\), start: BytePos\((\d+)\)')
_LAST_NAME = r"`(?:[^`]*\.)?(?P<name>\w+)(?:\[[^`.]*\])?`"
# Its message, the source text that causes it, the construct, and a way round that means the same.
_REFUSED = [
    (
        rf"pre\({_LAST_NAME}\) names a continuous",
        r"\b(pre)\s*\([^()]*\bNAME\b",
        "this pre() outside a when-clause",
        "if a when-clause assigns the variable, declare it discrete",
    ),
    (
        r"`(?:edge|change) expression`|`pre expression`.*external input",
        r"\b(pre|edge|change)\s*\(",
        "pre(), edge() or change() of an input here",
        "use a variable that equals the input",
    ),
    (
        r"before its semantic owner",
        r"\b(?:Integer|Boolean)\b[\s\S]*?\b(sum|product|min|max)\s*\([^;]*\]\.[^;]*\bfor\b",
        "discrete sums over an array of components",
        "put the terms into an array variable first",
    ),
    (
        r"not allowed in while-statement",
        r"(?<!\bend )\b(while)\b",
        "while-loops outside functions",
        "",
    ),
    (
        r"differentiation requires pure functions",
        r"\b(Combi\w*Table\w*)\s+\w",
        "the Standard Library's tables, which are external C code",
        "",
    ),
    (r"unsupported initial algorithm", r"\b(break)\s*;", "break outside functions", ""),
    (
        r"when-equation inside an if-equation",
        r"\b(?:then|else)\s+(when)\b",
        "when-equations in an if-equation whose condition varies",
        "put the if inside the when",
    ),
    (
        r"found Enumeration",
        r"\b(Integer)\s*\((?!\s*\w+\s*=)",
        "Integer() of an enumeration variable",
        "write an if-expression",
    ),
    (
        rf"{_LAST_NAME} participates in a current-value dependency cycle",
        r"\b(NAME)\s*(?:\[[^;]*?\])?\s*:?=",
        "an algebraic loop of discrete variables",
        "use pre() where the value before the event is meant",
    ),
]


def refuse_what_was_lost(model: FlatModel, texts: dict[str, str]) -> None:
    """rumoca drops some constructs without a word, so only the source text shows them."""
    lost = list(_DROPPED)
    # A top-level parameter that is passed down twice under one name decides loops and sums by
    # its default, not by the value that an extends-clause gave it.
    passed_twice = {
        item.binding.value
        for name, item in model.declarations.items()
        if item.binding and item.binding.op == "name" and "." not in item.binding.value
        if item.type != "Real" or name in model.structural
        if any(
            f"{name.rsplit('.', depth)[0]}.{item.binding.value}" in model.declarations
            for depth in range(2, name.count(".") + 1)
        )
    }
    for name in passed_twice:
        construct = f"setting {name} in an extends-clause, as it is passed down two levels"
        advice = "make the extended model a component"
        lost.append((rf"\bextends\b[^;]*\b{re.escape(name)}\s*=", construct, advice))
    for own, given in _shadowed(model, texts):
        construct = f"{own}={given} in a component that has its own {given}"
        pattern = rf"\b{own}\s*=\s*{re.escape(given)}\s*[,)]"
        lost.append((pattern, construct, f"give your {given} another name"))
    for filename, text in texts.items():
        source = Outline(text)
        for pattern, construct, advice in lost:
            if found := re.search(pattern, source.code):
                raise _refusal(filename, text, found.start(), construct, advice)
        if re.match(r"\s*within\s+Modelica\b", source.code):
            continue  # Its few such calls only print, or check parameters.
        bodies = (b for each in source.models() for b in each.bodies if b.kind.endswith("equation"))
        for keyword, start, end in (clause for body in bodies for clause in body.clauses):
            if not keyword and _BARE_CALL.fullmatch(source.top, start, end):
                raise _refusal(filename, text, start, "calls without a result", "")


def _shadowed(model: FlatModel, texts: dict[str, str]) -> set[tuple[str, str]]:
    """The modifiers ``own=given`` that would miswire their component.

    For its connections, rumoca looks such a bare name up inside the component first.
    """
    declarations = model.declarations
    givens: dict[str, set[str]] = {}
    for text in texts.values():
        for own, given in _BARE_MODIFIER.findall(code_of(text)):
            givens.setdefault(own, set()).add(given)

    def value(name: str) -> object:
        for _ in declarations:
            binding = declarations[name].binding if name in declarations else None
            if binding is None or binding.op != "name":
                return binding.value if binding and not binding.args else name
            name = binding.value
        return name

    def is_shadowed(name: str, owner: str, given: str) -> bool:
        inner, outer = f"{owner}.{given}", f"{owner.rpartition('.')[0]}.{given}".lstrip(".")
        if inner not in declarations or outer not in declarations:
            return False
        has_parts = (n.startswith(f"{owner}.") and "." in n[len(owner) + 1 :] for n in declarations)
        return value(outer) == value(name) != value(inner) and any(has_parts)

    return {
        (own, given)
        for name, item in declarations.items()
        if item.type != "Real" and item.variability == "parameter"
        for owner, _, own in [name.rpartition(".")]
        for given in givens.get(own, ())
        if is_shadowed(name, owner, given)
    }


def _refusal(filename: str, text: str, position: int, construct: str, advice: str) -> InputError:
    line = text.count("\n", 0, position) + 1
    return UnsupportedModel(f"{filename}:{line}: {unsupported(construct, None, advice)}")


def may_lack_logic(model: FlatModel, texts: dict[str, str]) -> bool:
    """Whether a when-equation or an assertion may have been dropped."""
    varying = {"time", "initial", "sample"} | {
        re.sub(r".*\.|\[.*", "", name)
        for name, item in model.declarations.items()
        if item.variability not in ("parameter", "constant")
    }
    return any(needs_disguise(x, varying) for x in texts.values() if re.search("assert|when", x))


def texts_of(model: FlatModel, sources: Sources) -> dict[str, str]:
    """The files that may have a part in the model, by their names."""
    places = [d.at for d in model.declarations.values()] + [e.at for e in model.equations]
    return sources.used({source for source, _ in places})


def explain(sources: Sources, message: str) -> Exception:
    """Loading reports a syntax error without its line, which validation gives."""
    for filename, text in sources.texts().items():
        if filename in message or any(
            f"'{root}'" in message and filename.startswith(str(root)) for root in sources.roots
        ):
            for found in rumoca.validate_source(text, filename=filename):
                if fault := _SYNTAX_ERROR.match(found.message):
                    line = re.search(r":(\d+):\d+\]", found.message)
                    return InputError(f"{filename}:{line[1] if line else 1}: {fault[1]}")
    for symptom, pattern, construct, advice in _REFUSED:
        if found_name := re.search(symptom, message):
            name = re.escape(found_name.groupdict().get("name") or "")
            for filename, text in sources.texts().items():
                if place := re.search(pattern.replace("NAME", name), code_of(text)):
                    return _refusal(filename, text, place.start(1), construct, advice)
    return _placed_by_its_names(sources, message)


def explain_panic(sources: Sources, message: str) -> Exception:
    """Some of rumoca's refusals come as panics."""
    if found := _PANIC.search(message):
        return Refusal(found[1], (int(found[2]), int(found[3])))
    return explain(sources, f"rumoca, which flattens the model, failed: {message}")


def _placed_by_its_names(sources: Sources, message: str) -> Exception:
    """Turn a message of rumoca's into an error with a place, which it seldom gives."""
    message = message.splitlines()[0].replace(sources.load_name, sources.filename)
    message = re.sub(r"^.*?(could not be compiled|failed in \w+): ", "", message)
    # Without it, rumoca often complains only of a connector of some component from it.
    if missing := missing_standard_library(sources):
        return InputError(f"{missing} ({message})")
    if place := re.search(r"\s*\[([^\]]+\.mo:\d+):\d+\]", message):
        return UnsupportedModel(f"{place[1]}: {message.replace(place[0], '')}")
    for name in re.findall(r"[`']([\w.[\]]+)[`']", message):
        first, last = re.split(r"[.[]", name)[0], re.escape(name.rsplit(".", 1)[-1])
        function = rf"\bfunction\s+{last}\b(?:(?!\bend\s+{last}\b).)*?"
        clues = [
            (rf"{function}\b(while)\b", str(unsupported("this form of while-loop", None))),
            (rf"\bfunction\s+({last})\b", message),
            (rf"\b({re.escape(name)})\b", message),
        ]
        codes = {f: code_of(text) for f, text in sources.texts().items() if last in text}
        for pattern, cause in clues:
            for filename, code in codes.items():
                if found := re.search(pattern, code, re.DOTALL):
                    line = code.count("\n", 0, found.start(1)) + 1
                    return UnsupportedModel(f"{filename}:{line}: {cause}")
        # A variable of a component is traced to that component.
        if found := re.search(rf"\b{first}\b", code := code_of(sources.text)):
            line = code.count("\n", 0, found.start()) + 1
            return UnsupportedModel(f"{sources.filename}:{line}: {message}")
    return Refusal(message, None)

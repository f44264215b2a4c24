"""What a column's name says: its role, its unit and the numbers in it."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from importlib.resources import files

_VOCABULARY = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
_UNITS = {
    unit: (kind, *rest) for kind, of in _VOCABULARY["units"].items() for unit, rest in of.items()
}
SIZE: dict[str, float] = {unit: float(size) for unit, (_, size, _) in _UNITS.items()}
"""Each unit in s, V, A, Ah or W."""
QUANTITY: dict[str, str] = {unit: kind for unit, (kind, _, _) in _UNITS.items()}
FOREIGN_WORDS = re.findall(r"[\u0400-\ud7af]{2,}", " ".join(_VOCABULARY["words"].values()))

ROLES = {
    "time": ("test_time", "time", "date", "step_time"),
    "voltage": ("voltage", "group_voltage", "positive", "negative"),
    "current": ("current", "branch_current", "discharge_current", "charge_current"),
    "charge": ("discharge_counter", "counter", "charge_counter"),
    "temperature": ("temperature", "highest_temperature", "lowest_temperature"),
    "power": ("power",),
}
"""The roles that measure each quantity."""
_MEASURES = {role: quantity for quantity, roles in ROLES.items() for role in roles}
GUESSED = 100
"""The rank of a column known only by its unit, or by one word of its name."""
_AFTER_SOURCE, _AFTER_OTHER_WORDS = 20, 40
"""What is added to the rank of a known name that stands after other words."""
_LONGEST_NAME = 100
_STEP = re.compile(
    r"(?P<name>.+?) ?[(\[][x*]? ?(?P<step>0[.,]0*[125]|100?(?= ?[mu]V))"
    r" ?(?P<unit>[mu]?[VA]|°?C)[)\]]"
)
"""A bus's step as the unit. In "(100 A)" the number is more likely a sensor's range."""
_CAMEL_JOINT = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


@dataclass(frozen=True)
class Label:
    """The meaning of a column's name. A lower ``rank`` is a better match for the role."""

    role: str | None = None
    rank: int = 0
    unit: str | None = None
    numbers: tuple[int, ...] = ()
    odd_unit: str | None = None
    step: float = 1.0
    """What the column counts, in its unit: 0.1 for "Current (0.1 A)"."""

    @property
    def quantity(self) -> str | None:
        return _MEASURES.get(self.role or "")


@cache
def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"<(\w+)>", lambda word: _VOCABULARY["words"][word[1]], text))


def fold(text: str) -> str:
    """Text without differences of case, width and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def numbers_in(name: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", name[:_LONGEST_NAME])))


@lru_cache(maxsize=16384)
def family(name: str) -> str:
    """A name with # for each number or lone letter, which those of a run of channels share."""
    return re.sub(r"\d+|(?<![^\W_])[A-H](?![^\W_])(?![)\]])", "#", name)


def _stem(text: str) -> str:
    letters = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    letters = unicodedata.normalize("NFC", letters).replace("ø", "o")
    return re.sub(r"\d+", "#", re.sub(r"[\W_]", "", letters))


@lru_cache(maxsize=4096)
def unit_named(text: str) -> str | None:
    """The unit that ``text`` spells, with or without brackets."""
    text = fold(text).strip("()[]{} ").removeprefix("in ")
    return next(
        (unit for unit, (*_, spelt) in _UNITS.items() if _pattern(spelt).fullmatch(text)), None
    )


def state_named(text: str) -> int | None:
    """-1 for a word that means discharge, 1 for charge and 0 for rest."""
    stem = _stem(fold(text[:_LONGEST_NAME])).replace("#", "")
    if _pattern(_VOCABULARY["states"]["unknown"]).fullmatch(stem):
        return None
    for state, sign in (("discharge", -1), ("charge", 1), ("rest", 0)):
        if _pattern(_VOCABULARY["states"][state]).fullmatch(stem):
            return sign
    return None


def curve_role(name: str) -> str | None:
    """What a column of an OCV table holds: the first of the vocabulary's curves that it names."""
    return next((k for k, v in _VOCABULARY["curves"].items() if re.search(v, fold(name))), None)


def _readings(text: str) -> list[tuple[str, str | None]]:
    """Ways to split a name from its unit, likeliest first."""
    for bracket in reversed(list(re.finditer(r"[(\[{]([^()\[\]{}]*)[)\]}]", text))):
        rest = text[: bracket.start()] + text[bracket.end() :]
        if _stem(rest) and unit_named(bracket[1]):
            return [(rest, bracket[1]), *_readings(rest)[:-1]]
    text = re.sub(r"_+$", "", text)
    found: list[tuple[str, str | None]] = [
        (re.sub(r"[ _]in$", "", text[: cut.start()]), text[cut.end() :])
        for cut in re.finditer(r"[ _/,.:#-]+", text)
        if _stem(text[: cut.start()])
        and unit_named(text[cut.end() :])
        and not re.search(r"[(\[][^)\]]*$", text[: cut.start()])
    ]
    if glued := re.fullmatch(r"(.{4,}?)([mu]?ah|[mu]?[va]|m?s|sec|min|h)", text):
        return [*found, (text, None), (glued[1], glued[2])]
    return [*found, (text, None)]


def _match(name: str, unit: str | None) -> Label | None:
    stem = _stem(name)
    if stem == "step" and unit and QUANTITY[unit] == "time":
        stem = "steptime"
    if stem == "t" and unit and QUANTITY[unit] == "temperature":
        stem = "temperature"
    for role, patterns in _VOCABULARY["columns"].items():
        if unit and QUANTITY[unit] != _MEASURES.get(role):
            continue
        for rank, pattern in enumerate(patterns):
            if _pattern(pattern).fullmatch(stem):
                for names, implied in _VOCABULARY["implied_units"].items():
                    if not unit and _pattern(names).fullmatch(stem):
                        unit = implied
                return Label(role, rank, unit, numbers_in(name))
    return None


def _guess(name: str, unit: str | None) -> Label:
    """The role of a name that is not in the vocabulary."""
    numbers = numbers_in(name)
    if _pattern("<derived>").search(_stem(name)) or "/" in name:
        return Label(unit=unit)
    quantity = QUANTITY[unit] if unit else None
    for word in ("voltage", "current"):
        if not unit and any(_pattern(f"<{word}>").fullmatch(w) for w in re.split(r"[\W_]", name)):
            quantity = word
    if quantity in ("voltage", "current") and numbers and _is_foreign(name):
        return Label(unit=unit)
    if quantity == "voltage":
        return Label("group_voltage" if numbers else "voltage", GUESSED, unit, numbers)
    if quantity == "current":
        return Label("branch_current" if numbers else "current", GUESSED, unit, numbers)
    if quantity == "time" or (
        quantity == "temperature" and "temp" in name and not _is_foreign(name)
    ):
        return Label(quantity, GUESSED, unit)
    return Label(unit=unit)


def _is_foreign(name: str) -> bool:
    """Whether a word of the name makes it another device's than the battery's."""
    return any(map(_pattern("<device>").fullmatch, re.split(r"[\W_]", name)))


def _after_prefix(name: str, unit: str | None) -> Label | None:
    """The role of the longest known name in which this one ends."""
    words = re.findall(r"[^\W_]+", name)
    for count in range(1, len(words)):
        prefix, rest = words[:count], " ".join(words[count:])
        if _pattern("<derived>").search(_stem(prefix[-1])) or _is_foreign(prefix[-1]):
            return None
        if not (found := _match(rest, unit)):
            continue
        if numbers_in(" ".join(prefix)) and not found.numbers and found.quantity != "temperature":
            return None  # one of several
        if _pattern("<source>").fullmatch(prefix[-1]):
            return replace(found, rank=found.rank + _AFTER_SOURCE)
        # A bare "current" may be anything's, and a lone letter may be anything.
        if _pattern("<whole>|<total>").search(_stem(rest)) or found.numbers:
            return replace(found, rank=found.rank + _AFTER_OTHER_WORDS) if found.quantity else None
        if found.quantity in ("time", "temperature") and len(rest) > 3:
            return replace(found, rank=GUESSED)
        return None
    # In a name of one case, only a known source shows where its prefix ends.
    for cut in range(2, len(name) - 3):
        if _pattern("(<source>){1,3}").fullmatch(name[:cut]) and (
            found := _match(name[cut:], unit)
        ):
            return replace(found, rank=found.rank + _AFTER_SOURCE)
    return None


@lru_cache(maxsize=16384)
def column_label(name: str) -> Label:
    """Understand a column's name."""
    text = fold(name).replace("<", "").replace(">", "")  # <I> is a mean
    if not text or len(text) > _LONGEST_NAME or text.startswith("|"):  # |I| is an amplitude
        return Label()
    if (stepped := _STEP.fullmatch(name)) and unit_named(stepped["unit"]):
        label = column_label(f"{stepped['name']} ({stepped['unit']})")
        if label.unit and label.quantity == QUANTITY[label.unit] and label.rank != GUESSED:
            return replace(label, step=float(stepped["step"].replace(",", ".")))
    readings = [(stem, unit_named(unit) if unit else None) for stem, unit in _readings(text)]
    for stem, unit in readings:
        if found := _match(stem, unit):
            return found
    # A known name, and after it a remark, a time format, or a unit that we cannot convert.
    remark = re.fullmatch(r"(.+?) ?(?:[(\[](.*)[)\]]|/(.*))", text)
    if remark and not readings[0][1] and (found := _match(remark[1], None)):
        said = (remark[2] or remark[3] or "").strip()
        if found.quantity in ("time", None) or said in ("", "-"):
            return found
        return Label(odd_unit=said)
    text = fold(_CAMEL_JOINT.sub(" ", name)).replace("<", "").replace(">", "")
    readings = [(stem, unit_named(unit) if unit else None) for stem, unit in _readings(text)]
    for stem, unit in readings:
        if found := _after_prefix(stem, unit):
            return replace(found, numbers=numbers_in(stem))
    # In "Cycle C" or "Sensor A" the letter is no unit.
    return _guess(text, None) if re.search(r"\w [a-h]$", text) else _guess(*readings[0])

"""Raw CAN frames to signals, which cantools decodes by a DBC file."""

import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from ....fmu._common import Floats, InputError
from .._common import DbcFile, Notes, column_label, counted, listed, with_unit
from ._alignment import Samples
from ._messages import Message

_NO_VALUE = re.compile(
    r"\bsna\b|\bn/?a\b|invalid|not.?(avail|valid|used|conn)|unavail|error|fault|fail|init|unknown"
    r"|reserved|undefined|fehler|ung.{1,2}ltig|nicht",
    re.IGNORECASE,
)
"""What a value table calls a code that is no measurement."""


class Sender(NamedTuple):
    """One identifier on one bus."""

    bus: str
    identifier: int
    extended: bool


class Frames(NamedTuple):
    """The frames of one sender."""

    time: Floats
    payloads: Sequence[bytes]


@lru_cache(maxsize=8)
def _database(file: DbcFile) -> list[Any]:
    import cantools

    try:
        text = file.data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = file.data.decode("utf-16" if b"\0" in file.data[:8] else "cp1252", "replace")
    suffix = PurePath(file.name).suffix[1:].lower()
    try:
        database: Any = cantools.database.load_string(
            text, suffix if suffix in ("arxml", "kcd", "sym") else "dbc", strict=False
        )
    except Exception as error:  # cantools passes on whatever its parsers raise
        cause = str(error).partition("\n")[0][:120]
        raise InputError(f"--dbc {file.name} is no CAN database, or is damaged ({cause})") from None
    return [message for message in database.messages if not message.is_container]


def need_dbc(files: Sequence[DbcFile], what: str) -> dict[str, list[Any]]:
    """The messages that each file defines. ``what`` names the source that needs them."""
    needs = ["name its database with --dbc FILE"] * (not files)
    if not (find_spec("cantools") and find_spec("can")):
        needs.append("install the can extra: pip install cantools python-can")
    if needs:
        raise InputError(f"is {what}; to read it, {', and '.join(needs)}")
    return {file.name: _database(file) for file in files}


def _parameter_group(identifier: int) -> int:
    """J1939's PGN. Below format 240 the last byte of it is a destination."""
    group = identifier >> 8 & 0x3FFFF
    return group if group >> 8 & 0xFF >= 240 else group & ~0xFF


def _definitions(senders: Sequence[Sender], messages: Sequence[Any]) -> dict[Sender, Any]:
    """Each sender's message. The first database that defines one decides."""
    exact = {(m.frame_id, m.is_extended_frame): m for m in reversed(messages)}
    found = {sender: exact[sender[1:]] for sender in senders if sender[1:] in exact}
    # A J1939 database leaves the priority and the sender's address open.
    for message in messages:
        if message.protocol == "j1939" and all(message is not m for m in found.values()):
            group = _parameter_group(message.frame_id)
            same = [s for s in senders if s.extended and _parameter_group(s.identifier) == group]
            if len({sender.identifier for sender in same}) == 1:
                found = dict.fromkeys(same, message) | found
    return found


def _physical(signal: Any, raw: Floats) -> Floats:
    """Scaled values, and NaN for codes that the database calls none, or puts out of range."""
    values = raw * signal.scale + signal.offset
    codes = [
        code
        for code, text in (signal.choices or {}).items()
        if _NO_VALUE.search(f"{text}".replace("_", " "))
    ]
    if not signal.is_float and signal.length >= 8 and (signal.minimum or signal.maximum):
        top = 2 ** (signal.length - signal.is_signed)
        slack = abs(signal.scale) / 2
        low, high = (signal.minimum or 0) - slack, (signal.maximum or 0) + slack
        ends = (top - 2, top - 1, -top) if signal.is_signed else (top - 2, top - 1)
        codes += [code for code in ends if not low <= code * signal.scale + signal.offset <= high]
    return np.where(np.isin(raw, codes), np.nan, values) if codes else np.asarray(values)


def _decoded(definition: Any, frames: Frames, notes: Notes) -> dict[str, Samples]:
    from cantools.database import DecodeError

    pages: dict[tuple[str, ...], tuple[array[int], array[float]]] = {}
    failed, cause = 0, ""
    for row, payload in enumerate(frames.payloads):
        try:
            raw = definition.decode(
                payload, decode_choices=False, scaling=False, allow_truncated=True
            )
        except DecodeError as error:
            failed, cause = failed + 1, str(error)[:80]
            continue
        names = tuple(raw)
        rows, values = pages.get(names) or pages.setdefault(names, (array("q"), array("d")))
        rows.append(row)
        values.extend(raw.values())
    if failed:
        (notes.warnings if 20 * failed > frames.time.size else notes.dropped).append(
            f"{counted(failed, 'frame')} of {definition.name!r} that the DBC does not fit ({cause})"
        )
    parts: dict[str, list[tuple[Any, Floats]]] = {}
    for names, (rows, values) in pages.items():
        for name, column in zip(names, np.reshape(values, (len(rows), len(names))).T, strict=True):
            parts.setdefault(name, []).append((rows, column))
    found = {}
    for signal in (signal for signal in definition.signals if signal.name in parts):
        at, raw = (np.concatenate(pieces) for pieces in zip(*parts[signal.name], strict=True))
        order = np.argsort(at, kind="stable")
        found[signal.name] = Samples(frames.time[at[order]], _physical(signal, raw[order]))
    return found


def _message(definition: Any, frames: Frames, notes: Notes) -> Message:
    """Frames are decoded only once one of their signals is wanted."""
    decoded = cache(lambda: _decoded(definition, frames, notes))
    signals = [signal for signal in definition.signals if not signal.is_multiplexer]
    if definition.is_multiplexed() and _measures(definition):
        # A database may provide for more groups than the pack has. A page between is a lost one.
        sent = [s.multiplexer_ids for s in signals if s.name in decoded() and s.multiplexer_ids]
        last = max(map(min, sent), default=-1)
        signals = [s for s in signals if not s.multiplexer_ids or min(s.multiplexer_ids) <= last]
    nothing = Samples(np.empty(0), np.empty(0))
    return Message(
        definition.name,
        [with_unit(signal.name, signal.unit) for signal in signals],
        lambda indices: [decoded().get(signals[k].name, nothing) for k in indices],
    )


def _measures(definition: Any) -> bool:
    labels = (column_label(with_unit(signal.name, signal.unit)) for signal in definition.signals)
    return any(label.quantity in ("voltage", "current") for label in labels)


def _hexadecimal(identifiers: Sequence[int]) -> str:
    return listed((f"0x{identifier:X}" for identifier in sorted(set(identifiers))), 4).replace(
        "'", ""
    )


def decoded_messages(
    frames: Mapping[Sender, Frames],
    databases: Mapping[str, list[Any]],
    bus: str | None,
    notes: Notes,
) -> Iterator[Message]:
    """The messages that the databases know, on every bus or on the one that is named."""
    if not (
        senders := [
            sender for sender in frames if bus in (None, sender.bus) or f"{bus}" == sender.bus
        ]
    ):
        buses = listed(sorted({sender.bus for sender in frames}))
        raise InputError(f"has no bus {bus!r}; give --sheet one of {buses}")
    messages = [message for defined in databases.values() for message in defined]
    known, files = _definitions(senders, messages), listed(databases)
    others = [sender for sender in senders if sender not in known]
    unknown = _hexadecimal([sender.identifier for sender in others])
    if not known:
        defined = _hexadecimal([message.frame_id for message in messages]) or "none"
        raise InputError(f"has the frames {unknown}, but {files} defines {defined}; check --dbc")
    notes.inferences.append(f"decoded by {files}")
    if others:
        count = counted(sum(frames[sender].time.size for sender in others), "frame")
        notes.dropped.append(f"{count} that the DBC does not define: {unknown}")
    carriers: dict[int, list[Sender]] = {}
    for sender, definition in known.items():
        carriers.setdefault(id(definition), []).append(sender)
    for same in carriers.values():
        first, *rest = sorted(same, key=lambda sender: -frames[sender].time.size)
        if rest and _measures(known[first]):
            # A gateway repeats the frames of one pack. Two packs send different ones.
            seen = set(frames[first].payloads)
            if any(np.mean([x in seen for x in frames[s].payloads]) < 0.99 for s in rest):
                raise InputError(
                    f"has different frames of {known[first].name!r} on the buses "
                    f"{listed(sorted(sender.bus for sender in same))}; choose one with --sheet"
                )
        yield _message(known[first], frames[first], notes)

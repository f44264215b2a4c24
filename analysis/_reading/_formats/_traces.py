"""CAN traces, which python-can reads: Vector's ASC and BLF, candump's log and PEAK's TRC."""

import io
import re
from array import array
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ....fmu._common import InputError
from .._common import MOST_ROWS, Notes, ReadOptions, Table, check_limit, counted, dbc_files
from ._dbc import Frames, Sender, decoded_messages, need_dbc
from ._encoding import HEAD_BYTES, to_utf8, whole_lines
from ._messages import Timebase, messages_table

BLF = b"LOGG"
_ASC, _CANDUMP, _TRC = "Vector ASC", "candump", "PEAK TRC"
_MARKS = {
    _ASC: rb"(?im)^\s*(base\s+(hex|dec)\s+timestamps|\d+\.\d+ +\d+ +[\da-f]+x? +[rt]x +d )",
    _CANDUMP: rb"(?im)^\s*(\([\d.: -]+\)\s+\S+|\w*can\d+)\s+[\da-f]{3,8}(#|\s+\[\d)",
    _TRC: rb"(?m)^;\$FILEVERSION=",
}
_CANDUMP_LINE = re.compile(
    r"\s*\((?P<time>[\d.]+|\d{4}-\d\d-\d\d [\d:.]+)\)\s+(?P<bus>\S+)\s+(?P<id>[\da-f]{3,8})"
    r"(?:(?P<packed>#(?:#\d)?(?:[\da-f]{2})*|#r\d?)(?:_[\da-f])?(?: [rt])?"
    r"|\s+\[\d+\](?P<spaced>(?: +[\da-f]{2})*)(?:\s+'.*')?)\s*",
    re.IGNORECASE,
)
_MOST_DISORDER_S = 10.0
"""Frames of several buses reach a file a little out of order."""


def trace_kind(data: bytes) -> str | None:
    """The name of the trace's format, or None for anything else."""
    if data.startswith(BLF) and b"\0" in data[:16]:
        return "Vector BLF"
    head = data[: HEAD_BYTES // 16].replace(b"\0", b"").replace(b"\r", b"\n")
    head = head.lstrip(b"\xef\xbb\xbf\xff\xfe")
    return next((kind for kind, mark in _MARKS.items() if re.search(mark, head)), None)


class _Lines(io.TextIOBase):
    """Lines that python-can takes for a file."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._lines = iter(lines)

    def __next__(self) -> str:  # type: ignore[override]
        return next(self._lines)


def _summed(lines: Iterable[str]) -> Iterator[str]:
    """With "timestamps relative" each stamp counts from the last, which python-can overlooks."""
    total = 0.0
    for line in lines:
        if stamp := re.match(r"\s*\d+\.\d+(?=\s)", line):
            total += float(stamp[0])
            line = f"{total:.6f}{line[stamp.end() :]}"
        yield line


def _asc(can: Any, lines: Iterable[str], head: str) -> Iterator[Any]:
    if re.search(r"timestamps\s+relative", head, re.IGNORECASE):
        lines = _summed(lines)
    # python-can ends the header at, and drops, the first line that it does not expect there.
    base = "dec" if re.search(r"base\s+dec", head, re.IGNORECASE) else "hex"

    def messages(lines: Iterable[str], dated: bool) -> Any:
        return can.ASCReader(_Lines(lines), base=base, relative_timestamp=not dated)

    try:
        list(messages((x for x in head.splitlines() if not re.match(r"\s*\d", x)), dated=True))
    except ValueError:  # A date in a language that python-can does not know.
        yield from messages(lines, dated=False)
        return
    offset = None
    for message in messages(lines, dated=True):
        if offset is None:  # It takes the date to be in this computer's zone.
            local = datetime.fromtimestamp(max(message.timestamp, 86400), UTC).astimezone()
            offset = local.utcoffset().total_seconds() * (message.timestamp > 1e8)  # type: ignore[union-attr]
        message.timestamp += offset
        yield message


def _candump(lines: Iterable[str], notes: Notes) -> Iterator[str]:
    """Each frame as ``candump -L`` writes it, also from the form that it prints on a screen."""
    others = 0
    for line in lines:
        if not (found := _CANDUMP_LINE.fullmatch(line)):
            others += bool(line.strip())
            continue
        time = found["time"]
        if ":" in time:
            time = f"{datetime.fromisoformat(time).replace(tzinfo=UTC).timestamp():.6f}"
        payload = found["packed"] or f"#{found['spaced'].replace(' ', '')}"
        yield f"({time}) {found['bus']} {found['id']}{payload}"
    notes.dropped += [f"{counted(others, 'line')} with no frame and time"] * (others > 0)


def _messages(data: bytes, kind: str, options: ReadOptions, notes: Notes) -> Iterable[Any]:
    import can

    if kind not in _MARKS:
        reader = can.BLFReader(io.BytesIO(data))
        check_limit(reader.object_count, MOST_ROWS, "frames")
        if reader.file_size > len(data):
            notes.warnings.append("is cut short; it was read as far as it goes")
        return reader
    check_limit(data.count(b"\n"), MOST_ROWS, "frames")
    data = whole_lines(to_utf8(data, options.get("encoding"), notes).replace(b"\0", b""), notes)
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", "replace")
    if kind == _ASC:
        return _asc(can, lines, data[: HEAD_BYTES // 16].decode(errors="replace"))
    if kind == _TRC:
        return can.TRCReader(lines)
    return can.CanutilsLogReader(_Lines(_candump(lines, notes)))  # type: ignore[arg-type]


def _frames(messages: Iterable[Any], first_bus: int) -> dict[Sender, Frames]:
    found: dict[tuple[Any, int, bool], tuple[array[float], list[bytes]]] = {}
    latest = -np.inf
    for count, message in enumerate(messages):
        if message.is_error_frame or message.is_remote_frame:
            continue
        if message.timestamp < latest - _MOST_DISORDER_S:
            raise InputError(
                f"its time runs back by {latest - message.timestamp:.0f} s at frame {count + 1:,}, "
                "as if two traces were joined; save each as a file of its own"
            )
        latest = message.timestamp
        key = message.channel, message.arbitration_id, message.is_extended_id
        times, payloads = found.get(key) or found.setdefault(key, (array("d"), []))
        times.append(latest)
        payloads.append(bytes(message.data))
        if count == MOST_ROWS:
            check_limit(count + 1, MOST_ROWS, "frames")
    return {
        Sender(str(bus + first_bus if isinstance(bus, int) else bus), identifier, extended): Frames(
            np.array(times), payloads
        )
        for (bus, identifier, extended), (times, payloads) in found.items()
    }


def trace_table(data: bytes, kind: str, options: ReadOptions, notes: Notes) -> Table:
    """The signals of a trace, decoded with the user's DBC files."""
    databases = need_dbc(dbc_files(options), f"a CAN trace ({kind})")
    try:
        # python-can counts Vector's channels from 0, and Vector's own tools from 1.
        frames = _frames(_messages(data, kind, options, notes), int(kind.startswith("Vector")))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # python-can has no one type for a bad file
        advice = "; save it with numbers in place of the frames' names" * (kind == _ASC)
        raise InputError(
            f"is a CAN trace ({kind}) that is damaged ({type(error).__name__}: {error})"
            + advice * ("invalid literal" in str(error))
        ) from None
    if not frames:
        advice = "; record it with candump -l" * (kind == _CANDUMP)
        raise InputError(f"is a CAN trace ({kind}) without any data frame that has a time{advice}")
    notes.inferences.append(f"format: CAN trace ({kind})")
    dated = min(some.time[0] for some in frames.values()) > 1e8
    messages = decoded_messages(frames, databases, options.get("sheet"), notes)
    return messages_table(messages, Timebase(bool(dated)), options, notes)

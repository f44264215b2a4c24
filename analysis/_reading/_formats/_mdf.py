"""ASAM MDF files, which asammdf reads: measured signals, raw CAN frames, or both."""

import gc
import io
import logging
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import partial
from typing import Any

import numpy as np

from ....fmu._common import Floats, InputError
from .._common import (
    MOST_ROWS,
    DbcFile,
    Notes,
    ReadOptions,
    Table,
    check_limit,
    column_label,
    dbc_files,
    with_unit,
)
from ._alignment import Samples
from ._dbc import Frames, Sender, decoded_messages, need_dbc
from ._messages import Message, Timebase, messages_table

_FRAME = "CAN_DataFrame"
_BUS_EVENT = re.compile(r"(CAN|LIN|FLX|ETH)_[A-Z]\w+(\.|$)")
_SYNC_TIME, _EXTENDED_BIT = 1, 1 << 31
"""As in ASAM MDF 4, and in its standard for bus logging."""


@contextmanager
def _damage() -> Iterator[None]:
    """asammdf logs and prints its tracebacks, and has no one type for a bad file."""
    logger = logging.getLogger("asammdf")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with redirect_stdout(io.StringIO()):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0][:120]
        raise InputError(f"is an MDF file that is damaged or cut short ({cause})") from None
    finally:
        logger.setLevel(level)


def _numbers(signal: Any) -> Floats:
    """Physical values. NaN where a sample is marked invalid, or its conversion gives a text."""
    values = signal.samples
    if signal.conversion:
        values = signal.conversion.convert(values, as_object=True)
    if values.ndim > 1 or values.dtype.kind not in "fiubO":
        return np.full(len(values), np.nan)
    if values.dtype.kind == "O":
        values = np.array([np.nan if isinstance(x, bytes | str) else x for x in values])
    values = values.astype(float)
    if signal.invalidation_bits is not None:
        values[np.asarray(signal.invalidation_bits)] = np.nan
    return np.asarray(values)


def _load(mdf: Any, group: int, places: list[int], indices: Sequence[int]) -> list[Samples]:
    check_limit(mdf.groups[group].channel_group.cycles_nr, MOST_ROWS, "rows")
    with _damage():
        found = mdf.select([(None, group, places[k]) for k in indices], raw=True, copy_master=False)
        start = _start(mdf)
        return [
            Samples(start + signal.timestamps.astype(float), _numbers(signal)) for signal in found
        ]


def _start(mdf: Any) -> float:
    """Seconds from 1970, or 0 for a clock that was never set."""
    start = mdf.header.start_time
    seconds: float = (start.replace(tzinfo=None) - start.min.replace(year=1970)).total_seconds()
    return seconds if seconds > 1e8 else 0.0


def _measured(mdf: Any) -> Iterator[Message]:
    for number, group in enumerate(mdf.groups):
        master = mdf.masters_db.get(number)
        if master is None or not group.channel_group.cycles_nr:
            continue
        if getattr(group.channels[master], "sync_type", _SYNC_TIME) != _SYNC_TIME:
            continue
        names = {}
        for place, channel in enumerate(group.channels):
            # An array or a structure has a channel for each of its members too.
            if (
                place == master
                or group.channel_dependencies[place]
                or _BUS_EVENT.match(channel.name)
            ):
                continue
            name = re.sub(r"\[(\d+)\]", r"_\1", channel.name.partition("\\")[0])  # before a device
            names[place] = with_unit(name, mdf.get_channel_unit(group=number, index=place))
        title = getattr(group.channel_group, "acq_name", "") or f"Group {number + 1}"
        yield Message(title, list(names.values()), partial(_load, mdf, number, list(names)))


def _frames(mdf: Any) -> dict[Sender, Frames]:
    parts: dict[Sender, list[Frames]] = {}
    for group, _ in mdf.channels_db.get(f"{_FRAME}.ID", ()):
        if not (count := mdf.groups[group].channel_group.cycles_nr):
            continue
        check_limit(count, MOST_ROWS, "frames")

        def field(name: str, default: Any = None, group: int = group) -> Any:
            if all(found != group for found, _ in mdf.channels_db.get(f"{_FRAME}.{name}", ())):
                return default
            return mdf.get(
                f"{_FRAME}.{name}", group, raw=True, ignore_invalidation_bits=True
            ).samples

        time, identifiers = _start(mdf) + mdf.get_master(group), field("ID").astype(np.int64)
        extended = (field("IDE", 0) != 0) | (identifiers >= 0x800)
        buses = field("BusChannel", np.ones(count)).astype(np.int64)
        payloads, lengths = field("DataBytes"), field("DataLength", np.full(count, 64))
        keys = buses << 32 | extended * _EXTENDED_BIT | identifiers & 0x1FFFFFFF
        order = np.argsort(keys, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            key = int(keys[rows[0]])
            sender = Sender(str(key >> 32), key & 0x1FFFFFFF, bool(key & _EXTENDED_BIT))
            data = [payloads[k].tobytes()[: lengths[k]] for k in rows]
            parts.setdefault(sender, []).append(Frames(time[rows], data))
    return {
        sender: Frames(
            np.concatenate([part.time for part in some]), [x for p in some for x in p.payloads]
        )
        for sender, some in parts.items()
    }


def _embedded(mdf: Any) -> list[DbcFile]:
    """The databases inside the file. One that it merely names is never opened."""
    return [
        DbcFile(str(attachment.file_name), bytes(attachment.extract()))
        for attachment in getattr(mdf, "attachments", ())
        if attachment.flags & 1 and str(attachment.file_name).lower().endswith(".dbc")
    ]


def _opened(data: bytes) -> Any:
    try:
        from asammdf import MDF
    except ImportError:
        raise InputError(
            "is an MDF file; to read it, install the mdf extra: pip install asammdf"
        ) from None
    settings: Any = {"process_bus_logging": False, "use_display_names": False}
    hook = sys.unraisablehook
    try:
        with _damage():
            return MDF(io.BytesIO(data), **settings)
    except InputError as error:
        # The half-made object fails again when it is freed, which Python would print.
        sys.unraisablehook, message = lambda _: None, str(error)
    gc.collect()
    sys.unraisablehook = hook
    raise InputError(message)


def mdf_table(data: bytes, options: ReadOptions, notes: Notes) -> Table:
    """The signals of an MDF file, of version 3 or 4."""
    mdf = _opened(data)
    with _damage():
        messages, files = list(_measured(mdf)), dbc_files(options)
        roles = {column_label(name).role for message in messages for name in message.names}
        enough = "current" in roles and roles & {"voltage", "group_voltage"}
        frames = _frames(mdf) if files or not enough else {}
        files = files or (_embedded(mdf) if frames else [])
    notes.inferences.append(f"format: MDF {mdf.version}{' with raw CAN frames' * bool(frames)}")
    if frames:
        databases = need_dbc(files, "an MDF file of raw CAN frames")
        decoded = list(decoded_messages(frames, databases, options.get("sheet"), notes))
        twice = {name for message in decoded for name in message.names}
        messages = decoded + [m for m in messages if not twice.intersection(m.names)]
    if not any(message.names for message in messages):
        raise InputError("is an MDF file without any signal over time")
    timebase = Timebase(_start(mdf) > 0, on_change=False if frames else None)
    return messages_table(messages, timebase, options, notes)

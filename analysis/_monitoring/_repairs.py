"""The marks from which a repaired group starts afresh."""

from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple

from ...fmu._common import InputError
from ._entries import EPOCH
from ._series import DAY_S
from ._store import Store


class Repair(NamedTuple):
    """``channel`` is empty for the whole pack."""

    pack: str
    channel: str
    time_s: float

    @staticmethod
    def of(name: str, when: str | date, many_packs: bool) -> "Repair":
        pack, _, channel = name.partition("/") if many_packs else ("", "", name)
        if not channel:
            raise InputError(f"--repaired {name}: in a fleet, name it as PACK/GROUP or PACK/all")
        if isinstance(when, str):
            with suppress(ValueError):
                when = (date if len(when) <= 10 else datetime).fromisoformat(when)
        if isinstance(when, datetime):
            since = when.replace(tzinfo=None) - (when.utcoffset() or timedelta()) - EPOCH
            seconds = since.total_seconds()
        elif isinstance(when, date):
            # That day's log may show the group both before and after.
            seconds = ((when - EPOCH.date()).days + 1) * DAY_S
        else:
            raise InputError(f"--repaired {name} {when}: give a date such as 2026-05-20")
        return Repair(pack, "" if channel == "all" else channel, seconds)

    def check(self, store: Store) -> None:
        name = "/".join(filter(None, (self.pack, self.channel or "all")))
        if not store.channels:
            raise InputError(f"--repaired {name}: there are no logs of that pack")
        if not store.dated:
            raise InputError(f"--repaired {name}: the logs have no dates; start a new history")
        if self.channel and self.channel not in store.channels:
            known = f"{store.channels[0]} to {store.channels[-1]}"
            raise InputError(f"--repaired {name}: there is no such group; name {known}, or all")

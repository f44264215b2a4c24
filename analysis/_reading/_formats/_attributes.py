"""What the attributes of an HDF5 dataset say of its units, its scale and its missing values."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ....fmu._common import InputError
from .._common import SIZE, Notes, unit_named

_SINCE = re.compile(r"(\w+) since (\d{4})-(\d\d?)-(\d\d?)(.*)")
_OTHER_SCALES = {"scale": 1, "scaling": 1, "gain": 1, "factor": 1, "slope": 1, "offset": 0}
"""Attributes that follow no convention, each with the value at which it does nothing."""


def text_of(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _attribute(item: Any, *names: str) -> Any:
    """An attribute's values as a flat array, which is empty if there is none to be read."""
    for name in (name for name in item.attrs if text_of(name).lower() in names):
        with suppress(OSError, TypeError):
            if getattr(value := item.attrs[name], "shape", ()) is not None:  # h5py.Empty has none
                return np.asarray(value).ravel()
    return np.empty(0)


def attribute_numbers(item: Any, *names: str) -> Any:
    try:
        return _attribute(item, *names).astype(float)
    except (TypeError, ValueError):
        return np.empty(0)


def units_of(item: Any, count: int = 1) -> list[str]:
    """A unit for each of ``count`` fields, which is "" where the attribute tells none."""
    units = [
        text_of(x).strip(" \0") if isinstance(x, str | bytes) else ""
        for x in _attribute(item, "unit", "units")
    ]
    units = list(dict.fromkeys(units)) if count == 1 else units
    return (
        [x if re.search(r"[^\W\d]", x) else "" for x in units]
        if len(units) == count
        else [""] * count
    )


def time_origin(unit: str) -> tuple[float, float] | None:
    """Of a unit such as "hours since 2026-03-04": its size and its origin, in seconds from 1970."""
    if not (found := _SINCE.fullmatch(unit)) or not (step := unit_named(found[1])):
        return None
    clock = re.sub(r"^(?=\d:)", "0", found[5].strip(" T").removesuffix("UTC").replace(" ", ""))
    try:
        origin = datetime.fromisoformat(
            f"{found[2]}-{found[3]:0>2}-{found[4]:0>2}T{clock or '00:00'}"
        )
    except ValueError:
        return SIZE[step], 0.0
    return SIZE[step], origin.replace(tzinfo=origin.tzinfo or UTC).timestamp()


def unpacked(values: Any, dataset: Any, notes: Notes) -> Any:
    """Stored numbers to physical ones, by the CF conventions, which netCDF and xarray follow."""
    name, stored = dataset.name.lstrip("/"), values.dtype
    unsigned = stored.kind == "i" and "true" in map(text_of, _attribute(dataset, "_unsigned"))

    def codes(*names: str) -> Any:
        found = attribute_numbers(dataset, *names)
        found = found[np.isfinite(found)].astype(stored if stored.kind == "f" else float)
        return np.where(found < 0, found + 256.0**stored.itemsize, found) if unsigned else found

    values = values.view(stored.str.replace("i", "u")) if unsigned else values
    fills = [*codes("_fillvalue", "fill_value"), *codes("missing_value")]
    lost = np.isin(values, fills + [dataset.fillvalue] * bool(dataset.fillvalue))
    low, high = span if (span := codes("valid_range")).size == 2 else (-np.inf, np.inf)
    lost |= values < max([low, *codes("valid_min")])
    lost |= values > min([high, *codes("valid_max")])
    values = np.where(lost, np.nan, values.astype(float))
    for key, apply in (("scale_factor", np.multiply), ("add_offset", np.add)):
        given = attribute_numbers(dataset, key)
        per_column = values.ndim == 2 and given.size == min(values.shape)
        if given.size != _attribute(dataset, key).size or not (given.size < 2 or per_column):
            raise InputError(f"the {key} of {name!r} is not one number")
        if given.size:
            values = apply(
                values, given[:, None] if per_column and len(values) == given.size else given
            )
            notes.inferences.append(f"{name!r} was unpacked by its {key}")
    for key, neutral in _OTHER_SCALES.items():
        if (attribute_numbers(dataset, key) != neutral).any():
            notes.warnings.append(
                f"{name!r} has the attribute {key!r}, which was not applied; "
                "only scale_factor and add_offset are"
            )
    if origin := time_origin(units_of(dataset)[0]):
        return (1e6 * (values * origin[0] + origin[1])).round().astype("datetime64[us]")
    return values

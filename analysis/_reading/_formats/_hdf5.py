"""Opens MATLAB and HDF5 files as nested mappings and lists of arrays."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from ....fmu._common import InputError
from .._common import MOST_ROWS, MOST_UNPACKED_BYTES, Notes, check_limit
from ._attributes import attribute_numbers, text_of, time_origin, units_of, unpacked

_MOST_NODES = 500_000
_HEADER_BYTES, _COMPRESSED = 128, 15
"""As in MathWorks' "MAT-File Format"."""


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # neither library has one type for a bad file
        raise InputError(f"is {kind} file that is damaged or cut short ({error})") from None


def _unpacked_size(data: bytes) -> int:
    """From the tag of each variable, since SciPy would unpack it whatever its size."""
    tag = struct.Struct("<II" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">II")
    place, total = _HEADER_BYTES, 0
    while place + tag.size <= len(data):
        kind, size = tag.unpack_from(data, place)
        place += tag.size
        inner = data[place : place + min(size, 4096)]
        total += (
            tag.unpack(zlib.decompressobj().decompress(inner, 8))[1]
            if kind == _COMPRESSED
            else size
        )
        place += size
    return total


def matlab_tree(data: bytes) -> dict[str, Any]:
    """The variables of a MAT file up to version 7.2."""
    from scipy.io import loadmat

    with _damage("a MATLAB"), warnings.catch_warnings(action="ignore"):
        check_limit(_unpacked_size(data), MOST_UNPACKED_BYTES, "unpacked")
        variables = loadmat(io.BytesIO(data), simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


class _Lazy:
    """A dataset, or one field of it, that is read only if it is used."""

    def __init__(self, dataset: Any, notes: Notes, field: str | None = None) -> None:
        self._dataset, self._notes, self._field = dataset, notes, field
        dtype = dataset.dtype if field is None else dataset.dtype[field]
        self.shape, self.dtype = dataset.shape + dtype.shape, dtype.base
        if self.dtype.kind == "O":  # text of varying length
            self.dtype = np.dtype("S")

    @cached_property
    def _values(self) -> Any:
        check_limit(int(np.prod(self.shape, dtype=float)), 4 * MOST_ROWS, "values")
        dataset, field = self._dataset, self._field
        with _damage("an HDF5"):
            values = dataset[()] if field is None else dataset.fields(field)[()]
            if self.dtype.kind == "S":
                return values.astype("S")
            if field is None:
                return (
                    unpacked(values, dataset, self._notes) if values.dtype.kind in "fiu" else values
                )
            if (attribute_numbers(dataset, "scale_factor") != 1).any() or attribute_numbers(
                dataset, "add_offset"
            ).any():
                raise InputError(
                    f"{dataset.name!r} has a scale_factor or an add_offset, but does not say for "
                    "which of its fields; store each field as a dataset of its own"
                )
            return values

    def __array__(self, dtype: object = None, copy: object = None) -> Any:
        return self._values


def _is_text(item: Any) -> bool:
    return text_of(item.attrs.get("MATLAB_class")) == "char"


def _characters(codes: Any) -> str:
    return bytes(codes.astype("<u2")).decode("utf-16-le", "replace")


class _LazyTexts:
    """A MATLAB cell array of texts, such as time stamps, each of which is a dataset."""

    dtype = np.dtype("U")

    def __init__(self, file: Any, references: Any) -> None:
        self._file, self._references, self.shape = file, references, references.shape

    def __array__(self, dtype: object = None, copy: object = None) -> Any:
        with _damage("a MATLAB"):
            items = (self._file[reference] for reference in self._references)
            whole = (
                item if _is_text(item) and "MATLAB_empty" not in item.attrs else None
                for item in items
            )
            return np.array([_characters(item[()].ravel()) if item else "" for item in whole])


def _titled(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit and not time_origin(unit) else name


class _Walk:
    """Visits each object once, and follows no link out of the file."""

    def __init__(self, h5py: Any, file: Any, notes: Notes) -> None:
        self.h5py, self.file, self.notes, self.seen = h5py, file, notes, set[Any]()

    def node(self, item: Any) -> Any:
        if item.id in self.seen:
            return None
        self.seen.add(item.id)
        check_limit(len(self.seen), _MOST_NODES, "arrays")
        if isinstance(item, self.h5py.Group):
            return self.group(item)
        if not isinstance(item, self.h5py.Dataset) or item.external or item.is_virtual:
            return None
        if not item.shape or "MATLAB_empty" in item.attrs:
            return None
        if _is_text(item):  # A matrix of characters has a text in each column.
            lines = item.ndim == 2 and min(item.shape) > 1 and item.size < 4 * MOST_ROWS
            return np.array([_characters(line) for line in item[()].T]) if lines else None
        if self.h5py.check_ref_dtype(item.dtype):
            check_limit(item.size, MOST_ROWS, "rows")
            references = item[()].ravel()
            heads = (self.file[ref] for ref in references[:3] if ref)
            if item.size > 1 and all(_is_text(head) for head in heads):
                return _LazyTexts(self.file, references)
            return [self.node(self.file[ref]) if ref else None for ref in references]
        if fields := item.dtype.names:
            named = zip(fields, units_of(item, len(fields)), strict=True)
            return {_titled(field, unit): _Lazy(item, self.notes, field) for field, unit in named}
        return _Lazy(item, self.notes)

    def group(self, group: Any) -> Any:
        found: dict[str, Any] = {}
        for name in group:
            if name[0] != "#" and isinstance(group.get(name, getlink=True), self.h5py.HardLink):
                item = group[name]
                found[_titled(name, units_of(item)[0])] = self.node(item)
        if "block0_items" in found:  # a data frame as pandas stores it
            blocks = [name.removesuffix("items") for name in found if name.endswith("_items")]
            return {
                text_of(name): values
                for block in blocks
                if found[f"{block}values"] is not None and len(found[f"{block}values"].shape) == 2
                for name, values in zip(
                    np.asarray(found[f"{block}items"]),
                    np.asarray(found[f"{block}values"]).T,
                    strict=True,
                )
            }
        # MATLAB stores an array of structures as one list for each field.
        lists = {name: x for name, x in found.items() if not isinstance(x, _LazyTexts)}
        lengths = {len(value) if isinstance(value, list) else 0 for value in lists.values()}
        direct = all(name in group and hasattr(group[name], "dtype") for name in found)
        if len(found) > 1 and len(lengths) == 1 and 0 not in lengths and direct:
            return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
        return found


def hdf5_tree(data: bytes, kind: str, notes: Notes) -> dict[str, Any]:
    """The groups and datasets of an HDF5 file, which a MAT file of version 7.3 is too."""
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"is {kind} data; to read it, install the hdf5 extra: pip install h5py"
        ) from None
    with _damage("an HDF5"):
        file = h5py.File(io.BytesIO(data), "r")
        tree = _Walk(h5py, file, notes).node(file["/"])
    return tree if isinstance(tree, dict) else {"data": tree}

"""Opens MATLAB and HDF5 files as nested mappings and lists of arrays."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ....fmu._common import InputError
from .._common import MOST_ROWS, MOST_UNPACKED_BYTES, check_limit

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

    def __init__(self, dataset: Any, field: str | None = None) -> None:
        self._source = dataset if field is None else dataset.fields(field)
        dtype = dataset.dtype if field is None else dataset.dtype[field]
        self.shape, self.dtype = dataset.shape + dtype.shape, dtype.base
        if self.dtype.kind == "O":  # text of varying length
            self.dtype = np.dtype("S")

    def __array__(self, dtype: object = None, copy: object = None) -> Any:
        check_limit(int(np.prod(self.shape, dtype=float)), 4 * MOST_ROWS, "values")
        with _damage("an HDF5"):
            values = self._source[()]
            return values.astype("S") if self.dtype.kind == "S" else values


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


class _Walk:
    """Visits each object once, and follows no link out of the file."""

    def __init__(self, h5py: Any, file: Any) -> None:
        self.h5py, self.file, self.seen = h5py, file, set[Any]()

    def node(self, item: Any) -> Any:
        if item.id in self.seen:
            return None
        self.seen.add(item.id)
        check_limit(len(self.seen), _MOST_NODES, "arrays")
        if isinstance(item, self.h5py.Group):
            return self.group(item)
        if not isinstance(item, self.h5py.Dataset) or item.external or item.is_virtual:
            return None
        if (
            not item.shape
            or _text(item.attrs.get("MATLAB_class")) == "char"
            or "MATLAB_empty" in item.attrs
        ):
            return None
        if self.h5py.check_ref_dtype(item.dtype):
            check_limit(item.size, _MOST_NODES, "arrays")
            return [self.node(self.file[ref]) if ref else None for ref in item[()].ravel()]
        if item.dtype.names:
            return {field: _Lazy(item, field) for field in item.dtype.names}
        return _Lazy(item)

    def group(self, group: Any) -> Any:
        found: dict[str, Any] = {}
        for name in group:
            if name[0] != "#" and isinstance(group.get(name, getlink=True), self.h5py.HardLink):
                item = group[name]
                unit = next(
                    (item.attrs[k] for k in item.attrs if k.lower() in ("unit", "units")), ""
                )
                found[f"{name} [{_text(unit)}]" if len(unit) else name] = self.node(item)
        if "block0_items" in found:  # a data frame as pandas stores it
            blocks = [name.removesuffix("items") for name in found if name.endswith("_items")]
            return {
                _text(name): values
                for block in blocks
                if found[f"{block}values"] is not None and len(found[f"{block}values"].shape) == 2
                for name, values in zip(
                    np.asarray(found[f"{block}items"]),
                    np.asarray(found[f"{block}values"]).T,
                    strict=True,
                )
            }
        # MATLAB stores an array of structures as one list for each field.
        lengths = {len(value) if isinstance(value, list) else 0 for value in found.values()}
        direct = all(name in group and hasattr(group[name], "dtype") for name in found)
        if len(found) > 1 and len(lengths) == 1 and 0 not in lengths and direct:
            return [dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=True)]
        return found


def hdf5_tree(data: bytes, kind: str) -> dict[str, Any]:
    """The groups and datasets of an HDF5 file, which a MAT file of version 7.3 is too."""
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"is {kind} data; to read it, install the hdf5 extra: pip install h5py"
        ) from None
    with _damage("an HDF5"):
        file = h5py.File(io.BytesIO(data), "r")
        tree = _Walk(h5py, file).node(file["/"])
    return tree if isinstance(tree, dict) else {"data": tree}

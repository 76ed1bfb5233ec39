"""HDF5 files, with the units and scales in their attributes. MATLAB 7.3 files are HDF5 too."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import h5py
import numpy as np

from pathloss.arrays import Samples
from pathloss.problems import BadFileError, quoted
from pathloss.readers.formats.cell_table import CellTable, Unread
from pathloss.readers.formats.hdf5_arrays import check_stored, numbers_in
from pathloss.readers.formats.matlab_73 import Decoder, class_of, is_plain, own_members
from pathloss.readers.formats.matlab_values import DEEPEST, value_of
from pathloss.readers.formats.variable import Slab, Variable
from pathloss.readers.formats.variables import Entry, Value, Variables
from pathloss.readers.raw import RawFile, decoding
from pathloss.readers.tables.numbers import marker_numbers
from pathloss.readers.tables.rows import markers_of
from pathloss_schemas.source import TableOptions
from pathloss_schemas.units import unit_named

_NO_UNIT = ("", "1", "-", "none", "dimensionless", "unitless")
# Attributes that may scale the numbers, in some way that no convention settles, and the value that would not.
_SCALE_LIKE = {
    r"(data_?)?(scale|scaling)(_?factor)?|multiplier|slope|conversion|lsb": 1,
    r"(data_?)?offset|intercept": 0,
}


class _Hdf5File:
    def __init__(self, file: h5py.File, raw: RawFile, options: TableOptions) -> None:
        self.file, self.raw, self.options = file, raw, options
        self.from_matlab, self.decoder = raw.start(6) == b"MATLAB", Decoder(file, raw)
        self.items = dict(self._within(file, ""))

    def _within(self, group: h5py.Group, prefix: str) -> Iterator[tuple[str, Any]]:
        for name, item in own_members(group).items():
            if not name.startswith("#") and isinstance(item, h5py.Group | h5py.Dataset):
                yield prefix + name, item
                if isinstance(item, h5py.Group) and is_plain(item) and prefix.count(".") < DEEPEST:
                    yield from self._within(item, f"{prefix}{name}.")

    def entries(self) -> Iterator[tuple[str, Entry]]:
        for name, item in self.items.items():
            if not is_plain(item):
                yield name, Entry(partial(self._of_matlab, item))
            elif isinstance(item, h5py.Dataset):
                shape = (item.shape or ())[:: -1 if self._is_reversed(item) else 1]
                yield name, Entry(partial(self._of_dataset, name, item), shape)

    def attributes(self) -> dict[str, Value]:
        """`a.b` is the attribute `b` of `a`."""
        owners = {"": self.file} | {f"{name}.": item for name, item in self.items.items()}
        with decoding("HDF5"):
            return {
                prefix + key: _as_value(np.asarray(item.attrs[key]))
                for prefix, item in owners.items()
                for key in item.attrs
                if not key.startswith("MATLAB_")
            }

    def _is_reversed(self, dataset: h5py.Dataset) -> bool:
        return self.from_matlab or bool(class_of(dataset))

    def _of_matlab(self, item: Any) -> Value:
        return value_of(self.decoder.decoded(item))

    def _of_dataset(self, name: str, dataset: h5py.Dataset) -> Value:
        check_stored(dataset, self.raw)
        if dataset.shape is None:
            return Unread("a dataset with no shape")
        if h5py.check_string_dtype(dataset.dtype):
            return CellTable.of_texts(np.asarray(dataset[()]))
        variable = numbers_in(dataset, self.raw, self._is_reversed(dataset))
        attributes = {key.lower(): _only(dataset.attrs[key]) for key in dataset.attrs if not key.startswith("MATLAB_")}
        self._warn_of_scales(name, attributes)
        return replace(self._unpacked(name, variable, attributes), unit=self._unit(name, attributes))

    def _unit(self, name: str, attributes: dict[str, Any]) -> str | None:
        written = str(attributes.get("units", attributes.get("unit", "")))
        if not (unit := unit_named(written)) and written.strip().lower() not in _NO_UNIT:
            cure = "check that the source's unit is right, and correct the attribute"
            self.raw.warn(f"{name} has the unit {quoted(written)}, which is not known and was not used; {cure}")
        return unit

    def _warn_of_scales(self, name: str, attributes: dict[str, Any]) -> None:
        used = {written.lower().rpartition(".")[2] for written in getattr(self.options, "metadata", {}).values()}
        for key in sorted(attributes.keys() - {"scale_factor", *used}):
            if any(re.fullmatch(words, key) and attributes[key] != neutral for words, neutral in _SCALE_LIKE.items()):
                cure = "if it scales the numbers, call it scale_factor or add_offset, and else rename it"
                self.raw.warn(f"{name} has the attribute {quoted(key)}, which was not applied; {cure}")

    def _unpacked(self, name: str, stored: Variable, attributes: dict[str, Any]) -> Variable:
        """By the CF (climate and forecast) conventions, which netCDF follows. Markers stay as they are stored."""
        scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
        if not isinstance(scale, int | float) or not isinstance(offset, int | float):
            raise BadFileError(f"the scale_factor or add_offset of {name} is not one number; correct it")
        markers = marker_numbers(markers_of(self.options))
        fills = [attributes.get(key) for key in ("_fillvalue", "missing_value")]
        fills = [fill for fill in fills if isinstance(fill, int | float) and np.isfinite(fill) and fill not in markers]
        if (scale, offset, fills) == (1, 0, []):
            return stored

        def fetch(slab: Slab) -> Samples:
            values = stored.read(slab)
            for fill in fills:
                if (values == fill).any():
                    cure = "list it under `missing_values`, or under `outage_values` if nothing was heard"
                    self.raw.warn(f"{name} holds its fill value {fill!r}, which was read as a number; {cure}")
            return np.where(np.isin(values, markers + fills), values, values * scale + offset)

        return replace(stored, fetch=fetch)


def _as_value(values: Samples) -> Value:
    return CellTable.of_texts(values) if values.dtype.kind in "SUO" else Variable.of(values)


def _only(attribute: Any) -> Any:
    """Many programs can write an attribute only as an array of one element. A longer one is given as text."""
    values = np.asarray(attribute)
    items = CellTable.of_texts(values).cells() if values.dtype.kind in "SUO" else values.ravel().tolist()
    return items[0] if len(items) == 1 else " ".join(dict.fromkeys(map(str, items[:8])))


@contextmanager
def open_variables(raw: RawFile, options: TableOptions) -> Iterator[Variables]:
    with raw.open() as stream:
        with decoding("HDF5"):
            file = h5py.File(raw.path if raw.content is None else stream, "r", locking=False, rdcc_nbytes=64 << 20)
        with file:
            with decoding("HDF5"):
                contents = _Hdf5File(file, raw, options)
                variables = Variables(dict(contents.entries()), contents.attributes)
            yield variables

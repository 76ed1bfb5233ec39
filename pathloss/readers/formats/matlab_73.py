"""MATLAB 7.3's text, cells, structs and objects, decoded to what SciPy gives for the earlier versions."""

import warnings
from functools import cached_property
from typing import Any

import h5py
import numpy as np

from pathloss.problems import BadFileError
from pathloss.readers import limits
from pathloss.readers.formats.cell_table import EMPTY, Unread
from pathloss.readers.formats.hdf5_arrays import check_stored, numbers_in
from pathloss.readers.formats.matlab_values import DEEPEST, UNDECODED, unread
from pathloss.readers.raw import RawFile


def own_members(group: h5py.Group) -> dict[str, Any]:
    """Only hard links are followed: the others can lead into other files."""
    return {name: group[name] for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)}


def class_of(item: Any) -> str:
    written = item.attrs.get("MATLAB_class", "")
    return written.decode() if isinstance(written, bytes) else str(written)


def is_plain(item: Any) -> bool:
    """Whether it is an array of numbers, or a group that only gathers variables, as a lone struct does."""
    if any(mark in item.attrs for mark in ("MATLAB_object_decode", "MATLAB_sparse", "MATLAB_empty")):
        return False
    if isinstance(item, h5py.Group):
        return class_of(item) == "" or (class_of(item) == "struct" and not _is_struct_array(item))
    return class_of(item) != "char" and h5py.check_ref_dtype(item.dtype) is None


def _is_struct_array(group: h5py.Group) -> bool:
    """Each of its fields is a list of references, like a cell array but with no class."""
    first = next(iter(own_members(group).values()), None)
    return isinstance(first, h5py.Dataset) and not class_of(first) and h5py.check_ref_dtype(first.dtype) is not None


class Decoder:
    def __init__(self, file: h5py.File, raw: RawFile) -> None:
        self.file, self.raw = file, raw
        self.room = limits.CELLS_PER_SHEET

    def decoded(self, item: Any, depth: int = 0) -> Any:
        attributes = item.attrs
        if "MATLAB_object_decode" in attributes:
            return self._object(item)
        if "MATLAB_sparse" in attributes:
            return unread("sparse matrix")
        if depth > DEEPEST:
            return Unread("nested too deeply")
        if isinstance(item, h5py.Group):
            return self._struct(item, depth)
        check_stored(item, self.raw)
        if "MATLAB_empty" in attributes:
            return np.array([""]) if class_of(item) == "char" else EMPTY
        if h5py.check_ref_dtype(item.dtype) is not None:
            return self._cells(item, depth)
        values = numbers_in(item, self.raw, is_reversed=True).read()
        if class_of(item) == "char":
            return np.array(
                [row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in np.atleast_2d(values)]
            )
        return values

    def _cells(self, dataset: h5py.Dataset, depth: int) -> Any:
        self.room -= dataset.size
        if self.room < 0:
            raise BadFileError(limits.too_large("its count of cells", limits.CELLS_PER_SHEET))
        references = dataset[()].T
        cells = np.empty(references.shape, dtype=object)
        for place, reference in np.ndenumerate(references):
            cells[place] = self.decoded(self.file[reference], depth + 1)
        return cells

    def _struct(self, group: h5py.Group, depth: int) -> Any:
        members, is_array = own_members(group), _is_struct_array(group)
        listed = group.attrs.get("MATLAB_fields", [])  # in MATLAB's order, which positions count in
        listed = self.file[listed] if isinstance(listed, h5py.Reference) else listed
        names = list(dict.fromkeys([*(np.asarray(name).tobytes().decode() for name in listed), *members]))
        if not names:
            return EMPTY
        structs = np.empty(members[names[0]].shape[::-1] if is_array else (1, 1), [(name, object) for name in names])
        for name in names:
            structs[name][... if is_array else (0, 0)] = self.decoded(members[name], depth + 1)
        return structs

    def _object(self, item: Any) -> Any:
        if class_of(item) not in ("table", "string", "categorical", "datetime", "duration"):
            return unread(class_of(item) or "object")
        with warnings.catch_warnings(action="ignore"):
            return self._objects.read_h5_data(item) if self._objects else UNDECODED

    @cached_property
    def _objects(self) -> Any:
        """mat-io's reader. It follows whatever the objects refer to, so the whole file is checked first."""
        from matio.v7.matreader7 import MatRead7, read_subsystem

        if "#subsystem#" not in own_members(self.file):
            return None
        items: list[Any] = []
        self.file.visititems(lambda name, item: items.append(item))
        for item in items:
            if isinstance(item, h5py.Dataset):
                check_stored(item, self.raw)
            elif isinstance(item, h5py.Group) and len(own_members(item)) < len(item):
                raise BadFileError("has links that may lead into other files; save it as one file")
        limit = limits.unpacked_limit(self.raw.size, limits.UNPACKED_IN_MEMORY_BYTES)
        if sum(getattr(item, "nbytes", 0) for item in items if item.name.startswith("/#")) > limit:
            raise BadFileError(limits.too_large("the unpacked size of its cells and tables, in bytes,", limit))
        return MatRead7(self.file, read_subsystem(self.file, "<", raw_data=True, add_table_attrs=False))

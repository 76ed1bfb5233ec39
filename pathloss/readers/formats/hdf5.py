"""HDF5 files, and MATLAB 7.3 files, which are HDF5 with every array's axes reversed."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np

from pathloss.arrays import Samples
from pathloss.problems import BadFileError
from pathloss.readers import limits
from pathloss.readers.formats.variables import Slab, Variable, Variables
from pathloss.readers.raw import RawFile, decoding
from pathloss_schemas.units import unit_named


class _Hdf5File(Variables):
    def __init__(self, file: h5py.File, raw: RawFile) -> None:
        self.file, self.raw = file, raw
        self.from_matlab = raw.start(6) == b"MATLAB"
        self.datasets: dict[str, h5py.Dataset] = {}
        self._collect(file, "")

    def _collect(self, group: h5py.Group, prefix: str) -> None:
        for name in group:
            # Only hard links are followed: the others can lead into other files.
            if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            if isinstance(item := group[name], h5py.Dataset):
                self.datasets[prefix + name] = item
            elif isinstance(item, h5py.Group) and prefix.count(".") < 8:
                self._collect(item, f"{prefix}{name}.")

    def _is_reversed(self, dataset: h5py.Dataset) -> bool:
        return self.from_matlab or "MATLAB_class" in dataset.attrs

    def shapes(self) -> dict[str, tuple[int, ...]]:
        return {name: (d.shape or ())[:: -1 if self._is_reversed(d) else 1] for name, d in self.datasets.items()}

    def _array(self, name: str) -> Variable:
        return self._variable(self.datasets[name])

    def _variable(self, dataset: h5py.Dataset) -> Variable:
        if dataset.is_virtual or dataset.external:
            raise BadFileError("keeps its data in other files, which are not followed; save it as one file")
        if dataset.nbytes > (limit := max(self.raw.size, limits.unpacked_limit(self.raw.size))):
            raise BadFileError(limits.too_large("its unpacked size in bytes", limit))
        if "MATLAB_empty" in dataset.attrs:
            return Variable.of(np.empty((0, 0)))
        if _has_unwritten_zeros(dataset):
            cure = "finish the measurement, or save only the part that was written"
            raise BadFileError(f"part of {dataset.name} was never written, and would read as zeros; {cure}")
        step = -1 if self._is_reversed(dataset) else 1

        def fetch(slab: Slab) -> Samples:
            values = np.asarray(dataset[slab[::step]])
            parts = {name.lower()[0]: name for name in values.dtype.names or ()}
            if set(parts) == {"r", "i"}:
                values = values[parts["r"]] + 1j * values[parts["i"]]
            return values.T if step < 0 else values

        return Variable(dataset.shape[::step], fetch, step < 0, _unit_of(dataset))

    def _cells(self, name: str) -> list[list[Any]] | None:
        dataset = self.datasets[name]
        if h5py.check_ref_dtype(dataset.dtype) is None or dataset.ndim != 2:
            return None
        if dataset.size > limits.CELLS_PER_SHEET:
            raise BadFileError(limits.too_large("its count of cells", limits.CELLS_PER_SHEET))
        return [[self._cell(self.file[reference]) for reference in row] for row in dataset[()].T]

    def _cell(self, dataset: h5py.Dataset) -> Any:
        values = self._variable(dataset).read()
        is_text = dataset.attrs.get("MATLAB_class") in (b"char", "char")
        return values.astype("<u2").tobytes().decode("utf-16-le") if is_text else values


def _has_unwritten_zeros(dataset: h5py.Dataset) -> bool:
    """A writer that chose another fill value, such as NaN, has marked what it left out."""
    if not dataset.size or any(np.asarray(dataset.fillvalue).tobytes()):
        return False
    if dataset.chunks is None:
        return not dataset.id.get_storage_size()
    chunks = math.prod(math.ceil(size / chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True))
    return bool(dataset.id.get_num_chunks() < chunks)


def _unit_of(dataset: h5py.Dataset) -> str | None:
    written = next((dataset.attrs[key] for key in dataset.attrs if key.lower() in ("unit", "units")), "")
    return unit_named(written.decode(errors="replace") if isinstance(written, bytes) else str(written))


@contextmanager
def open_variables(raw: RawFile) -> Iterator[Variables]:
    with raw.open() as stream:
        with decoding("HDF5"):
            file = h5py.File(raw.path if raw.content is None else stream, "r", locking=False, rdcc_nbytes=64 << 20)
        with file:
            with decoding("HDF5"):
                variables = _Hdf5File(file, raw)
            yield variables

"""The numbers in one HDF5 dataset."""

import math
from functools import cache
from typing import Any

import h5py
import numpy as np
from isal import isal_zlib

from pathloss.arrays import Samples
from pathloss.problems import BadFileError
from pathloss.readers import limits
from pathloss.readers.formats.variable import Slab, Variable
from pathloss.readers.raw import RawFile

_INFLATED_BYTES = 64 << 20  # a larger dataset is left to h5py, a slab at a time


def check_stored(dataset: h5py.Dataset, raw: RawFile) -> None:
    if dataset.is_virtual or dataset.external:
        raise BadFileError("keeps its data in other files, which are not followed; save it as one file")
    if dataset.nbytes > (limit := max(raw.size, limits.unpacked_limit(raw.size))):
        raise BadFileError(limits.too_large("its unpacked size in bytes", limit))


def numbers_in(dataset: h5py.Dataset, raw: RawFile, is_reversed: bool) -> Variable:
    """MATLAB stores every array with its axes reversed."""
    if _has_unwritten_zeros(dataset):
        cure = "finish the measurement, or save only the part that was written"
        raise BadFileError(f"part of {dataset.name} was never written, and would read as zeros; {cure}")
    step, stored = -1 if is_reversed else 1, cache(lambda: _fastest(dataset, raw))

    def fetch(slab: Slab) -> Samples:
        values = np.asarray(stored()[slab[::step]])
        parts = {name.lower()[0]: name for name in values.dtype.names or ()}
        if set(parts) == {"r", "i"}:
            real, imaginary = values[parts["r"]], values[parts["i"]]
            values = real.astype(np.complex128)
            values.imag = imaginary
        return values.T if is_reversed else values

    return Variable(dataset.shape[::step], fetch, is_reversed)


def _has_unwritten_zeros(dataset: h5py.Dataset) -> bool:
    """A writer that chose another fill value, such as NaN, has marked what it left out."""
    if not dataset.size or any(np.asarray(dataset.fillvalue).tobytes()):
        return False
    if dataset.chunks is None:
        return not dataset.id.get_storage_size()
    return bool(dataset.id.get_num_chunks() < _count_chunks(dataset))


def _count_chunks(dataset: h5py.Dataset) -> int:
    return math.prod(math.ceil(size / chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True))


def _fastest(dataset: h5py.Dataset, raw: RawFile) -> Any:
    """The array straight from the file's bytes where it is plainly stored, since h5py serves one thread at a time."""
    dtype = dataset.dtype
    if raw.content is None or dtype.hasobject or not dataset.size or dataset.id.get_type() != h5py.h5t.py_create(dtype):
        return dataset
    if dataset.chunks is None:
        offset = dataset.id.get_offset() if dataset.id.get_storage_size() == dataset.nbytes else None
        return np.frombuffer(raw.content, dtype, dataset.size, offset).reshape(dataset.shape) if offset else dataset
    only_gzip = dataset.compression == "gzip" and dataset.id.get_create_plist().get_nfilters() == 1
    is_small = max(dataset.nbytes, math.prod(dataset.chunks) * dtype.itemsize) <= _INFLATED_BYTES
    is_whole = dataset.id.get_num_chunks() == _count_chunks(dataset)
    return _inflated(dataset) if only_gzip and is_small and is_whole else dataset


def _inflated(dataset: h5py.Dataset) -> Samples:
    chunks, whole = dataset.chunks, np.empty(dataset.shape, dataset.dtype)
    for slab in dataset.iter_chunks():
        skipped, stored = dataset.id.read_direct_chunk(tuple(part.start for part in slab))
        size = math.prod(chunks) * whole.itemsize
        chunk = np.frombuffer(
            stored if skipped else isal_zlib.decompressobj().decompress(stored, size + 1), whole.dtype
        )
        whole[slab] = chunk.reshape(chunks)[tuple(slice(part.stop - part.start) for part in slab)]
    return whole

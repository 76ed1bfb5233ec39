"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import io
import math
import mmap
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from pathloss.arrays import Samples
from pathloss.problems import BadFileError
from pathloss.readers import limits
from pathloss.readers.formats.cell_table import CellTable
from pathloss.readers.formats.variable import Slab, Variable
from pathloss.readers.formats.variables import Entry, Variables
from pathloss.readers.raw import RawFile, decoding
from pathloss_schemas.source import TableOptions

_MAPPED_BYTES = 32 << 20


class _NumpyFile:
    def __init__(self, raw: RawFile, stack: ExitStack) -> None:
        self.raw, self.stack = raw, stack
        self.stream = stack.enter_context(raw.open())
        self.archive = zipfile.ZipFile(self.stream) if raw.start(2) == b"PK" else None

    def shapes(self) -> dict[str, tuple[int, ...]]:
        if self.archive is None:
            self.stream.seek(0)
            return {"": _header(self.stream)[0]}
        members = [name for name in self.archive.namelist() if name.endswith(".npy")]
        return {name.removesuffix(".npy"): _header(self.archive.open(name))[0] for name in members}

    def array(self, name: str) -> Variable | CellTable:
        if self.archive is None:
            return _mapped(self.stream)
        size = self.archive.getinfo(f"{name}.npy").file_size
        if size > (limit := limits.unpacked_limit(self.raw.size)):
            raise BadFileError(limits.too_large("its unpacked size in bytes", limit, "save it uncompressed"))
        # Unpacking checks the CRC, and lets any axis be read first.
        copy: IO[bytes] = io.BytesIO() if size <= _MAPPED_BYTES else tempfile.TemporaryFile()  # noqa: SIM115
        self.stack.callback(copy.close)
        shutil.copyfileobj(self.archive.open(f"{name}.npy"), copy, 1 << 20)
        copy.flush()
        return _mapped(copy)


@contextmanager
def open_variables(raw: RawFile, options: TableOptions) -> Iterator[Variables]:
    with ExitStack() as stack:
        with decoding("a NumPy file"):
            file = _NumpyFile(raw, stack)
            entries = {name: Entry(partial(file.array, name), shape) for name, shape in file.shapes().items()}
        yield Variables(entries)


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    read = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    return read(stream)


def _mapped(stream: IO[bytes]) -> Variable | CellTable:
    stream.seek(0)
    shape, column_major, dtype = _header(stream)
    if dtype.hasobject:
        raise BadFileError("holds pickled Python objects, which are never loaded; save a numeric array")
    offset = stream.tell()
    if stream.seek(0, io.SEEK_END) != offset + math.prod(shape) * dtype.itemsize:
        raise BadFileError(f"its size does not fit the shape {shape}, so it is cut off or damaged; copy it again")
    stored_shape = shape[::-1] if column_major else shape
    if isinstance(stream, io.BytesIO) or not shape or dtype.kind in "SU":
        stream.seek(offset)
        whole = np.frombuffer(stream.read(), dtype).reshape(stored_shape)
        whole = whole.T if column_major else whole
        return CellTable.of_texts(whole) if dtype.kind in "SU" else Variable.of(whole)
    pages = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    stored = np.frombuffer(pages, dtype, offset=offset).reshape(stored_shape)

    def gather(view: Samples, into: Samples) -> None:
        # Mapped pages count as the process's memory, so a scattered slab is copied piece by piece.
        reach = sum((size - 1) * stride for size, stride in zip(view.shape, view.strides, strict=True))
        if reach <= _MAPPED_BYTES:
            into[...] = view
            pages.madvise(mmap.MADV_DONTNEED)
        elif len(view) == 1:
            gather(view[0], into[0])
        else:
            half = len(view) // 2
            gather(view[:half], into[:half])
            gather(view[half:], into[half:])

    def fetch(slab: Slab) -> Samples:
        view = stored[slab[::-1] if column_major else slab]
        values = np.empty(view.shape, dtype)
        gather(view, values)
        return values.T if column_major else values

    return Variable(shape, fetch, column_major)

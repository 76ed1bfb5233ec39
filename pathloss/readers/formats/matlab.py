"""MATLAB files before version 7.3."""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy.io import loadmat

from pathloss.problems import BadFileError
from pathloss.readers import limits
from pathloss.readers.formats.variables import Variable, Variables
from pathloss.readers.raw import RawFile, decoding

_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _CHAR, _SPARSE, _LAST_NUMERIC, _OPAQUE = 1, 2, 4, 5, 15, 17
_IS_COMPLEX = 0x800


class _MatFile(Variables):
    def __init__(self, contents: dict[str, Any]) -> None:
        self.arrays: dict[str, Any] = {}
        for name, value in contents.items():
            if not name.startswith("__"):
                self._collect(name, value)

    def _collect(self, name: str, value: Any) -> None:
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            for member in value.dtype.names:
                self._collect(f"{name}.{member}", value[member].item())
        elif isinstance(value, np.ndarray):
            self.arrays[name] = value

    def shapes(self) -> dict[str, tuple[int, ...]]:
        return {name: array.shape for name, array in self.arrays.items()}

    def _plain(self, name: str) -> Any:
        if self.arrays[name].dtype.names:
            cure = f"save struct2cell({name}(:))' in its place, and use `layout: cells`"
            raise BadFileError(f"{name} is an array of structs, which is not read; {cure}", field="variable")
        return self.arrays[name]

    def _array(self, name: str) -> Variable:
        return Variable.of(self._plain(name), column_major=True)

    def _cells(self, name: str) -> list[list[Any]] | None:
        array = self._plain(name)
        if array.dtype != object or array.ndim != 2:
            return None
        return [["".join(c.ravel()) if c.dtype.kind == "U" else Variable.of(c).read() for c in row] for row in array]


@contextmanager
def open_variables(raw: RawFile) -> Iterator[Variables]:
    limit = limits.unpacked_limit(raw.size, limits.UNPACKED_IN_MEMORY_BYTES)
    if raw.size > limit:
        raise BadFileError(limits.too_large("its size in bytes", limit, "save it with -v7.3"))
    with decoding("a MATLAB file"), raw.open() as stream, warnings.catch_warnings(action="ignore"):
        _check_structure(memoryview(stream.read()), limit)
        stream.seek(0)
        variables = _MatFile(loadmat(stream))
    yield variables


def _check_structure(content: memoryview, limit: int) -> None:
    """SciPy trusts the file's tags, and a damaged one can crash the process or exhaust the memory."""
    order = "<" if bytes(content[126:128]) == b"IM" else ">"
    for kind, body in _elements(content[128:], order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, limit + 1)
            limit -= len(unpacked)
            if limit < 0:
                ceiling = limits.unpacked_limit(len(content), limits.UNPACKED_IN_MEMORY_BYTES)
                raise BadFileError(limits.too_large("its unpacked size in bytes", ceiling, "save it with -v7.3"))
            ((kind, body),) = _elements(memoryview(unpacked), order)
        _check_matrix(kind, body, order)


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    place = 0
    while place < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, place)
        if kind >> 16:  # a small element shares its eight bytes with its tag
            yield kind & 0xFFFF, content[place + 4 : place + 4 + min(kind >> 16, 4)]
            place += 8
            continue
        if place + 8 + size > len(content):
            raise ValueError("it is cut off")
        yield kind, content[place + 8 : place + 8 + size]
        place += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_matrix(kind: int, body: memoryview, order: str) -> None:
    parts = list(_elements(body, order)) if kind == _MATRIX else []
    if kind == _MATRIX and not parts:
        return
    if len(parts) < 3 or len(parts[0][1]) != 8 or any(k not in _DATA_TYPES and k != _MATRIX for k, _ in parts):
        raise ValueError("a tag is damaged")
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    category = flags & 0xFF
    matrices = [part for part in parts[3:] if part[0] == _MATRIX]
    data = len(parts) - 3 - len(matrices)
    if category != _OPAQUE:
        shape = np.frombuffer(parts[1][1], f"{order}i4").tolist()
        count = math.prod(shape)
        complex_part = bool(flags & _IS_COMPLEX)
        if category == _CELL:
            sound = len(matrices) == count and not data
        elif category == _STRUCT:
            sound = data == 2 and (count == 0 or len(matrices) % count == 0) and count <= max(len(body), 1)
        elif category == _SPARSE:
            sound = data == 3 + complex_part and not matrices
        elif _CHAR <= category <= _LAST_NUMERIC:
            sound = data == 1 + complex_part and not matrices and count <= len(body)
        else:
            sound = bool(matrices) and count <= len(body)
        if not sound or len(shape) < 2 or min(shape) < 0:
            raise ValueError("an array's header is damaged")
    for part in matrices:
        _check_matrix(*part, order)

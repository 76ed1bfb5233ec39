"""The tags of a MATLAB file before version 7.3.

The libraries trust them, and a damaged one can crash the process or exhaust the memory, so they are checked first.
"""

import math
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pathloss.arrays import Samples

MATRIX, COMPRESSED = 14, 15
CELL, STRUCT, OBJECT, CHAR, SPARSE, FIRST_NUMERIC, LAST_NUMERIC, OPAQUE = 1, 2, 3, 4, 5, 6, 15, 17
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_DATA_TYPES = {*_NUMBER_TYPES, 16, 17, 18}
_IS_COMPLEX = 0x800


class Head(NamedTuple):
    """What the first bytes of a variable say of it. An object's shape is not among them."""

    name: str
    category: int
    shape: tuple[int, ...] | None


def head_of(body: memoryview, order: str) -> Head:
    parts = elements(body, order)
    category = struct.unpack_from(f"{order}I", next(parts)[1])[0] & 0xFF
    shape = None if category == OPAQUE else tuple(np.frombuffer(next(parts)[1], f"{order}i4").tolist())
    return Head(str(next(parts)[1], "latin-1"), category, shape)


def numbers_of(body: memoryview, order: str) -> Samples:
    """A checked array of numbers. Real ones stay where they lie, which spares a copy and the import of SciPy."""
    _, (_, shape), _, *parts = elements(body, order)
    values, *imaginary = (np.frombuffer(data, order + _NUMBER_TYPES[kind]) for kind, data in parts)
    if imaginary:
        values = values.astype(np.complex128)
        values.imag = imaginary[0].reshape(values.shape)
    return values.reshape(np.frombuffer(shape, f"{order}i4"), order="F")


def elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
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
        place += 8 + size + (0 if kind == COMPRESSED else -size % 8)


def check_matrix(kind: int, body: memoryview, order: str) -> bool:
    """Raises ValueError if it is damaged. Returns whether it holds an object."""
    parts = list(elements(body, order)) if kind == MATRIX else []
    if kind == MATRIX and not parts:
        return False
    if len(parts) < 3 or len(parts[0][1]) != 8 or any(k not in _DATA_TYPES and k != MATRIX for k, _ in parts):
        raise ValueError("a tag is damaged")
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    category = flags & 0xFF
    matrices = [part for part in parts[3:] if part[0] == MATRIX]
    data = len(parts) - 3 - len(matrices)
    if category != OPAQUE:
        shape = np.frombuffer(parts[1][1], f"{order}i4").tolist()
        count = math.prod(shape)
        complex_part = bool(flags & _IS_COMPLEX)
        if category == CELL:
            sound = len(matrices) == count and not data
        elif category == STRUCT:
            sound = data == 2 and (count == 0 or len(matrices) % count == 0) and count <= max(len(body), 1)
        elif category == SPARSE:
            sound = data == 3 + complex_part and not matrices
        elif CHAR <= category <= LAST_NUMERIC:
            sound = data == 1 + complex_part and not matrices and count <= len(body)
        else:
            sound = bool(matrices) and count <= len(body)
        if not sound or len(shape) < 2 or min(shape) < 0:
            raise ValueError("an array's header is damaged")
    return sum(check_matrix(*part, order) for part in matrices) > 0 or category == OPAQUE

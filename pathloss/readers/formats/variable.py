"""An array of numbers in a file, read a slab at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from pathloss.arrays import CHUNK_SAMPLES, Samples
from pathloss.problems import BadFileError
from pathloss.readers import limits
from pathloss.readers.formats.cell_table import number_texts
from pathloss.readers.raw import decoding
from pathloss.readers.tables.grid import Grid, Sheet

Slab = tuple[slice, ...]


@dataclass(frozen=True)
class Variable:
    """An array with its axes as its writer saw them."""

    shape: tuple[int, ...]
    fetch: Callable[[Slab], Samples]
    column_major: bool = False  # the first axis varies fastest in the file
    unit: str | None = None  # if the file names it

    @classmethod
    def of(cls, array: Samples, column_major: bool = False) -> "Variable":
        return cls(array.shape, lambda slab: array[slab], column_major)

    @property
    def is_vector(self) -> bool:
        return sum(size > 1 for size in self.shape) <= 1

    def read(self, slab: Slab | None = None) -> Samples:
        if slab is None and np.prod(self.shape, dtype=float) > limits.SAMPLES_PER_RECORD:
            raise BadFileError(limits.too_large("the length of a vector", limits.SAMPLES_PER_RECORD))
        with decoding("an array"):
            values = np.asarray(self.fetch(slab or tuple(slice(0, size) for size in self.shape)))
        if values.dtype.kind not in "fciub":
            raise BadFileError("the variable does not hold numbers; check `variable` and `layout`", field="variable")
        with np.errstate(invalid="ignore", over="ignore"):
            return values.astype(np.complex128 if values.dtype.kind == "c" else np.float64, copy=False)

    def as_sheet(self) -> Sheet:
        """A matrix as a table without a header. NaN stands for a blank."""
        if len(self.shape) != 2 or not all(self.shape):
            raise BadFileError(f"the variable has the shape {self.shape}, not a table's; use `layout: array`")
        count, width = self.shape
        if width > limits.SAMPLES_PER_RECORD or count * width > limits.UNPACKED_BYTES // 8:
            raise BadFileError(limits.too_large("the matrix's count of cells", limits.UNPACKED_BYTES // 8))
        step = max(1, CHUNK_SAMPLES // width)

        def rows(start: int, stop: int) -> Grid:
            values = self.read((slice(start, min(stop, count)), slice(0, width))).ravel()
            cells = number_texts(values)
            offsets = np.arange(0, len(values) + 1, width, dtype=np.int32)
            return Grid.of_lists(pa.ListArray.from_arrays(offsets, cells), start + np.arange(1, len(offsets)))

        def rows_after(line: int) -> Iterator[Grid]:
            return (rows(start, start + step) for start in range(line, count, step))

        top = rows(0, 8)
        if not len(top):
            raise BadFileError("the matrix starts with no numbers; check `variable`", field="variable")
        return Sheet([top.row(number) for number in range(len(top))], rows_after)

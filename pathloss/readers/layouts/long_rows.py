"""The rows of a long table as numbers, held on the disk if they are many, and given back a piece at a time."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pathloss.arrays import Floats, Ints, Mask, Samples, combine_codes
from pathloss.readers.layouts.series import check_held
from pathloss.readers.records import Records, codes_of
from pathloss.readers.samples import SampleCells

PIECE_ROWS = 1 << 20


class Rows(NamedTuple):
    """A row's fields are those of its head. Its fault counts in `Shelf.faults`, where 0 is none."""

    head: Ints
    line: Ints
    axis: Floats
    value: Samples
    unmeasured: Mask
    fault: NDArray[np.int16]

    @classmethod
    def joined(cls, blocks: Sequence["Rows"]) -> "Rows":
        return blocks[0] if len(blocks) == 1 else cls(*map(np.concatenate, zip(*blocks, strict=True)))

    def take(self, rows: Ints | Mask | slice) -> "Rows":
        return Rows._make(column[rows] for column in self)


class Shelf(ExitStack):
    """Takes a file's blocks in order. Each distinct combination of fields becomes one head."""

    def __init__(self) -> None:
        super().__init__()
        self.faults: list[str | None] = [None]
        self.sizes = np.zeros(0, dtype=np.int64)  # each head's count of rows
        self._numbers: dict[tuple[Any, ...], int] = {}
        self._fields: list[dict[str, Any]] = []
        self._held: list[Rows] = []
        self._put_away: list[tuple[int, int]] = []  # each block's lowest and highest head
        self._folder: Path | None = None

    def add_each(self, rows: Records, axis: Floats, cells: SampleCells) -> None:
        """Rows that each have their own fields."""
        same = np.zeros(len(rows), dtype=np.int64)
        code = codes_of(combine_codes(same, *map(codes_of, rows.fields.values())))
        fault = np.zeros(len(rows), dtype=np.int16)
        for text in dict.fromkeys(rows.fault[~rows.is_sound]):
            fault[rows.fault == text] = self.fault_number(text)
        heads = rows.take(np.unique(code, return_index=True)[1])
        self._add(heads, Rows(code, rows.line, np.nan_to_num(axis), cells.values, cells.unmeasured, fault))

    def add_sound(self, heads: Records, head: Ints, line: Ints, axis: Floats, cells: SampleCells) -> None:
        """Rows that share their fields, and have no fault."""
        self._add(heads, Rows(head, line, axis, cells.values, cells.unmeasured, np.zeros(len(head), dtype=np.int16)))

    def _add(self, heads: Records, rows: Rows) -> None:
        if not len(heads):
            return
        known = len(self._numbers)
        columns = [pa.array(values, from_pandas=True).to_pylist() for values in heads.fields.values()]
        keys = zip(*columns, strict=True) if columns else [()] * len(heads)
        number = np.array([self._numbers.setdefault(key, len(self._numbers)) for key in keys])
        check_held(len(self._numbers) * len(columns))
        distinct, first = np.unique(number, return_index=True)
        self._fields.append(heads.take(first[distinct >= known]).fields)
        self.sizes = np.pad(self.sizes, (0, len(self._numbers) - known))
        np.add.at(self.sizes, number, np.bincount(rows.head, minlength=len(heads)))
        self._held.append(rows._replace(head=number[rows.head]))
        while self._held and self.sizes.sum() > PIECE_ROWS:
            self._put_on_the_disk(self._held.pop(0))

    def fault_number(self, text: str) -> int:
        if text not in self.faults:
            self.faults.append(text)
        return self.faults.index(text)

    def heads(self) -> dict[str, Any]:
        """The fields of each, in the order in which they first came."""
        return {
            name: (pa.concat_arrays if isinstance(first, pa.Array) else np.concatenate)([f[name] for f in self._fields])
            for name, first in self._fields[0].items()
        }

    def pieces(self, place: Ints) -> Iterator[Rows]:
        """All the rows of some places at a time. Those of one head are in the order of their lines."""
        if self._held:
            rows, self._held = Rows.joined(self._held), []
            yield rows
            return
        place = codes_of(place)  # in the order in which they first came, which keeps a piece's heads together
        sizes = np.bincount(place, self.sizes)
        piece = ((np.cumsum(sizes) - sizes) // PIECE_ROWS)[place]
        for is_wanted in (piece == number for number in np.unique(piece)):
            check_held(int(self.sizes[is_wanted].sum()) * (len(self._fields[0]) + 2))
            yield Rows.joined(list(self._fetch(is_wanted)))

    def _put_on_the_disk(self, rows: Rows) -> None:
        self._folder = self._folder or Path(self.enter_context(tempfile.TemporaryDirectory(prefix="pathloss-")))
        if (np.diff(rows.head) < 0).any():
            rows = rows.take(np.argsort(rows.head, kind="stable"))
        for name, column in rows._asdict().items():
            np.save(self._folder / f"{len(self._put_away)}-{name}.npy", column)
        self._put_away.append((rows.head[0], rows.head[-1]))

    def _fetch(self, is_wanted: Mask) -> Iterator[Rows]:
        first, last = np.flatnonzero(is_wanted)[[0, -1]]
        for block, (lowest, highest) in enumerate(self._put_away):
            if lowest <= last and highest >= first:
                rows = Rows(*(np.load(f"{self._folder}/{block}-{name}.npy", mmap_mode="r") for name in Rows._fields))
                rows = rows.take(slice(*np.searchsorted(rows.head, [first, last + 1])))
                yield Rows(*map(np.asarray, rows.take(is_wanted[rows.head])))

"""Rows of text cells: what every kind of table is decoded to."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import Ints, Mask
from pathloss.readers.tables.numbers import DecimalMark, is_blank

HEAD_ROWS = 300  # how far down a header is looked for


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]

    def cell(self, index: int) -> str:
        """Blank where the row is too short."""
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """A block of rows. They may differ in width, so the cells lie end to end."""

    cells: pa.Array
    starts: Ints
    widths: Ints
    lines: Ints
    unended_line: int = 0  # the file's last line, if no line end follows it
    cut_line: int = 0  # the same, if its last number has lost digits
    guessed_encoding: bool = False
    filled_in: dict[int, pa.Array] = field(default_factory=dict)  # columns whose dittos have been written out

    @classmethod
    def of_lists(cls, rows: pa.Array, lines: Sequence[int] | Ints) -> "Grid":
        """From an Arrow list array, with cells trimmed and empty rows dropped."""
        offsets = rows.offsets.to_numpy().astype(np.int64)
        cells = pc.utf8_trim_whitespace(rows.values)
        grid = cls(cells, offsets[:-1], np.diff(offsets), np.asarray(lines, dtype=np.int64))
        return grid.rows(grid.filled > 0)

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]], lines: Sequence[int] | Ints) -> "Grid":
        return cls.of_lists(pa.array(rows, pa.list_(pa.string())), lines)

    @classmethod
    def of_columns(cls, columns: Sequence[pa.Array], first_line: int) -> "Grid":
        count = len(columns[0])
        cells = pa.concat_arrays([pc.cast(column, pa.string()).fill_null("") for column in columns])
        by_row = cells.take(np.arange(len(cells)).reshape(len(columns), count).T.ravel())
        rows = pa.ListArray.from_arrays(np.arange(count + 1, dtype=np.int32) * len(columns), by_row)
        return cls.of_lists(rows, first_line + np.arange(count))

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def filled(self) -> Ints:
        """Each row's width without its trailing blanks."""
        used = np.concatenate([[-1], np.flatnonzero(~is_blank(self.cells))])
        last = used[np.searchsorted(used, self.starts + self.widths) - 1]
        return np.asarray(np.maximum(last + 1 - self.starts, 0))

    def rows(self, keep: Mask | Ints) -> "Grid":
        if keep.dtype == bool and keep.all():
            return self
        filled_in = {index: cells.take(np.arange(len(self))[keep]) for index, cells in self.filled_in.items()}
        starts, widths, lines = self.starts[keep], self.widths[keep], self.lines[keep]
        return replace(self, starts=starts, widths=widths, lines=lines, filled_in=filled_in)

    def block(self, columns: Sequence[int] | Ints) -> pa.Array:
        """The cells of some columns, row by row, blank where a row is too short."""
        wanted = np.asarray(columns, dtype=np.int64)
        absent = (wanted >= self.widths[:, None]).ravel()
        places = (self.starts[:, None] + wanted).ravel()
        if not absent.any():
            return self.cells.take(places)
        return self.cells.take(pa.array(places, mask=absent)).fill_null("")

    def column(self, number: int) -> pa.Array:
        return self.filled_in[number] if number in self.filled_in else self.block([number])

    def row(self, number: int | np.integer) -> Row:
        return Row(int(self.lines[number]), tuple(self.cells.slice(self.starts[number], self.widths[number]).tolist()))


@dataclass(frozen=True)
class Sheet:
    """A table in any format: its first rows, to find the header in, and its rows after any line, in blocks."""

    head: list[Row]
    rows_after: Callable[[int], Iterator[Grid]]
    decimal: DecimalMark = DecimalMark()  # noqa: RUF009 (frozen)
    separator: str | None = None  # of a text file

    @classmethod
    def of_grid(cls, grid: Grid, decimal: DecimalMark) -> "Sheet":
        head = [
            grid.row(number) for number in range(min(len(grid), HEAD_ROWS, 4 + 20_000 // grid.widths.max(initial=1)))
        ]
        return cls(head, lambda line: iter([grid.rows(grid.lines > line)]), decimal)


def cell_text(value: Any) -> str:
    """A workbook's or cell array's value as text that reads back exactly. The label 1 is not `1.0`."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value)

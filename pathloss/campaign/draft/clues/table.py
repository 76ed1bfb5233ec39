"""A table that nobody has described: its header, and enough of its rows to judge its columns by."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from pathloss.arrays import Floats, Ints, combine_codes, rows_by_key
from pathloss.campaign.draft.clues.titles import unit_of, usual_field
from pathloss.problems import quoted
from pathloss.readers.formats import format_of
from pathloss.readers.formats.text import TextSheet, opening_rows
from pathloss.readers.raw import RawFile
from pathloss.readers.tables.grid import Grid, Row, Sheet
from pathloss.readers.tables.headers import Header, filled, find_header, is_value
from pathloss.readers.tables.numbers import parse_numbers
from pathloss.readers.tables.rows import starts_data
from pathloss_schemas.fields import NUMERIC, folded
from pathloss_schemas.source import TableOptions
from pathloss_schemas.units import units_for

_MOST_CELLS = 2_000_000
_TITLES_AT_AN_END = 128


@dataclass(frozen=True)
class Table:
    """Columns are known by their index from 0."""

    file: str
    sheet: Sheet
    header: Header
    grids: list[Grid]
    notes: list[Row]  # the lines above the header, comments too

    @classmethod
    def of(cls, sheet: Sheet, raw: RawFile, known_titles: tuple[str, ...] = ()) -> "Table":
        titles = [*known_titles, *_usual_titles(sheet.head)]
        options = TableOptions(columns={str(number): title for number, title in enumerate(titles)})
        header = find_header(sheet, options, (), partial(starts_data, TableOptions()))
        grids, cells = [], 0
        for grid in sheet.rows_after(header.line):
            grids.append(grid.rows(grid.filled > min(1, header.width - 1)))  # a lone word is a note
            if (cells := cells + len(grid) * header.width) > _MOST_CELLS:
                break
        rows = opening_rows(raw, sheet.text.encoding) if isinstance(sheet, TextSheet) else sheet.head
        return cls(raw.name, sheet, header, grids, [row for row in rows if row.line < header.line])

    def __len__(self) -> int:
        return sum(map(len, self.grids))

    @property
    def columns(self) -> list[int]:
        """Those that could be fields, which stand at either end of a wide row."""
        width = self.header.width
        return [index for index in range(width) if min(index, width - index) <= _TITLES_AT_AN_END]

    def title(self, index: int) -> str:
        return self.header.titles[index] if index < len(self.header.titles) else ""

    def unit(self, index: int, field: str) -> str | None:
        return unit_of(self.title(index), field)

    def shown(self, index: int) -> str:
        """A column as a message names it."""
        return quoted(self.title(index)) if self.title(index) else str(index + 1)

    def address(self, index: int) -> str:
        """A column as `columns` names it: by its title, unless that would be unclear."""
        title = self.title(index)
        is_clear = title and not title.isdecimal() and list(map(folded, self.header.titles)).count(folded(title)) == 1
        return title if is_clear else str(index + 1)

    def cells(self, index: int) -> pa.Array:
        return pa.concat_arrays([pa.array([], pa.string()), *(g.column(index).cast(pa.string()) for g in self.grids)])

    def distinct(self, index: int) -> set[str]:
        return set(self.cells(index).unique().to_pylist())

    def numbers(self, index: int) -> Floats:
        """As they are written, with NaN for what is no bare number."""
        return parse_numbers(self.cells(index), self.sheet.decimal)[0]

    def header_numbers(self, indices: list[int]) -> Floats:
        return parse_numbers(pa.array(map(self.title, indices), pa.string()), self.sheet.decimal)[0]

    def finite(self, index: int) -> Floats:
        numbers = self.numbers(index)
        return numbers[np.isfinite(numbers)]

    def converted(self, index: int, field: str, unit: str | None = None) -> Floats:
        """In the field's unit."""
        target = NUMERIC[field].unit
        unit = unit or self.unit(index, field)
        return parse_numbers(
            self.cells(index), self.sheet.decimal, unit if unit in units_for(target) else target, target
        )[0]

    def repeats(self, indices: list[int]) -> list[Ints]:
        """The rows, in groups that agree in these columns."""
        codes = [self.cells(index).dictionary_encode().indices.to_numpy() for index in indices]
        return list(rows_by_key(combine_codes(np.zeros(len(self), dtype=np.int64), *codes))) if len(self) else []


def _usual_titles(head: list[Row]) -> Iterator[str]:
    """The cells that could head a field. A label such as `LOS` or `F` in a row of data does not."""
    width, is_headed = max(filled(row.cells) for row in head), False
    for row in head:
        words = [cell for cell in row.cells[:64] if cell and not is_value(cell)]
        has_numbers = len(words) < sum(map(bool, row.cells[:64]))
        if not (is_headed and has_numbers):
            yield from (word for word in words if usual_field(word) not in (None, "environment"))
        is_headed |= not has_numbers and filled(row.cells) == width


def sheet_names(raw: RawFile) -> list[str]:
    """Those of a workbook, and none for any other file."""
    found = format_of(raw)
    return list(found.load().sheet_names(raw)) if found.module == "workbook" else []

"""Reading the field columns of a table's rows. The table, wide and long layouts and links tables share it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import Ints, Mask
from pathloss.problems import BadFileError, quoted
from pathloss.readers.keep import kept_rows
from pathloss.readers.raw import RawFile
from pathloss.readers.records import Records
from pathloss.readers.tables.grid import Grid, Row, Sheet
from pathloss.readers.tables.headers import Column, Header, filled, is_value
from pathloss.readers.tables.no_value import NO_VALUE
from pathloss.readers.tables.numbers import DecimalMark, is_among, is_blank, markers_in, parse_numbers, why_not_a_number
from pathloss_schemas.fields import AXES, NUMERIC, POINTING, SAMPLE_VALUES, field_spelt, standard_text
from pathloss_schemas.source import Source, TableOptions
from pathloss_schemas.units import split_unit

_NOTE = r"(?i)[ :]|^\W*(end|eof)?\W*$"
_SUMMARY = r"(?i)^(grand )?(total|totals|sum|mean|average|avg|median|std\.?|std\.? ?dev\.?):?$"


def starts_data(options: TableOptions, row: Row) -> bool:
    """In a table whose header names no field: whether this row is data rather than a title."""
    numeric = [
        int(position) - 1
        for key, position in options.columns.items()
        if position.isdecimal() and (field_spelt(key) in NUMERIC or key in SAMPLE_VALUES)
    ]
    cells = [row.cells[index] for index in numeric if 0 <= index < len(row.cells)] if numeric else row.cells[:64]
    markers = {cell.casefold() for cell in markers_of(options) if cell}
    is_title = filled(row.cells) == 1 and " " in row.cells[0]
    return not is_title and any(is_value(cell) or cell.casefold() in markers for cell in cells)


def markers_of(options: TableOptions) -> list[str]:
    return [*options.outage_values, *options.missing_values] if isinstance(options, Source) else []


def set_field(
    records: Records,
    name: str,
    cells: pa.Array,
    unit: str | None,
    decimal: DecimalMark,
    raw: RawFile,
    skip: Mask | None,
) -> None:
    """Give the records a field from its cells. A cell that should be a number and is not fails its record."""
    if name not in NUMERIC:
        distinct = pc.dictionary_encode(cells)
        texts = pc.utf8_normalize(distinct.dictionary, "NFC")
        if name in ("scenario", "environment", "polarization"):
            texts = pa.array([standard_text(name, text) for text in texts.to_pylist()], pa.string())
        is_broken = np.asarray(pc.is_in(distinct.dictionary, pa.array(list(NO_VALUE))))
        records.fields[name] = pc.if_else(is_blank(texts) | is_broken, None, texts).take(distinct.indices)
        broken = is_broken[distinct.indices.to_numpy()]
        records.fail(raw, broken, f"{name} has no value", lambda row: f"{name} {NO_VALUE[cells[row].as_py()]}", name)
        return
    values, bad = parse_numbers(cells, decimal, unit, NUMERIC[name].unit)
    if skip is not None:
        values[skip], bad[skip] = np.nan, False
    records.fields[name] = values

    def detail(row: int) -> str:
        cell = cells[row].as_py()
        is_value_field = name in ("power_dbm", "path_loss_db")
        also = ", or list it under `outage_values` or `missing_values`" if is_value_field else ""
        return f"{name} {quoted(cell)} {why_not_a_number(cell)}{also}"

    records.fail(raw, bad, f"{name} is not a number", detail, name)


def usable_cells(
    cells: pa.Array, name: str, column: Column, skip: Mask | None, decimal: DecimalMark, lines: Ints, raw: RawFile
) -> pa.Array:
    """A column that feeds a field unasked may mean something else. What the field cannot hold is blanked."""
    if name in NUMERIC:
        values = parse_numbers(cells, decimal, column.unit, NUMERIC[name].unit)[0]
        unfit = ~NUMERIC[name].holds(values) & ~is_blank(cells) & (True if skip is None else ~skip)
    else:
        unfit = np.asarray(pc.is_in(cells, pa.array(list(NO_VALUE))))
    if unfit.any():
        cure = "correct the cells, or list the column under `ignore`"
        message = f"{quoted(column.title)} holds cells that cannot be {name}, which were not used; {cure}"
        raw.warn(message, int(lines[unfit.argmax()]), name)
    return pc.if_else(unfit, "", cells)


@dataclass
class RowReader:
    """Turns blocks of rows into records, carrying dittos from block to block."""

    raw: RawFile
    sheet: Sheet
    header: Header
    options: TableOptions
    needed_width: int = 0  # a row must reach this far
    _dittos: dict[str, str | None] = field(default_factory=dict)
    _started: bool = False

    def __post_init__(self) -> None:
        used = (*(column.index for column in self.header.columns.values()), *self.header.sifted.values())
        self.needed_width = max([self.needed_width, *(index + 1 for index in used)])
        self.header.note_remarks(self.raw)

    def grids(self) -> Iterator[Grid]:
        return (self.data_rows(grid) for grid in self.sheet.rows_after(self.header.line))

    def data_rows(self, grid: Grid) -> Grid:
        """Without further header rows, notes and totals."""
        if not len(grid):
            return grid
        first = grid.column(0)
        keep = np.ones(len(grid), dtype=bool)
        if titles := self.header.titles:
            lead = next((index for index, title in enumerate(titles) if title), 0)
            again = np.flatnonzero(np.asarray(pc.equal(grid.column(lead), titles[lead])))
            keep[again] = [grid.row(number).cells != titles for number in again]
            self._refuse_another_header(grid.rows(keep))
        alone = (grid.filled == 1) & (grid.lines != grid.unended_line) & (self.needed_width > 1)
        # One word under a field's header is what is left of a record.
        starts_with_field = any(column.index == 0 for column in self.header.columns.values())
        lone = {number: first[number].as_py() for number in np.flatnonzero(alone)}
        notes = [
            n for n, cell in lone.items() if not is_value(cell) and (not starts_with_field or re.search(_NOTE, cell))
        ]
        totals = np.flatnonzero(np.asarray(pc.match_substring_regex(first, _SUMMARY)))
        second = [0] if titles and not self._started and keep[0] and self._is_second_header(grid.row(0)) else []
        self._started = True
        for rows, what in ((notes, "a note"), (totals, "a summary"), (second, "a second header")):
            message = f"this row was taken for {what} and passed over; if it is a record, correct it"
            for line in grid.lines[rows][keep[rows]].tolist():
                self.raw.warn(message, line)
            keep[rows] = False
        return self._kept(grid.rows(keep))

    def _refuse_another_header(self, grid: Grid) -> None:
        """Where two tables were joined, the rows of the second may have their columns in other units or places."""
        titles = {index: split_unit(self.header.titles[index]) for index in self._numeric_columns()}
        stems = {stem for stem, _ in titles.values() if stem[:1].isalpha()}
        if len(stems) < 2 or not len(grid):
            return
        words = "|".join(stem.partition("_")[0] for stem in stems)
        alike = np.asarray(pc.match_substring_regex(grid.column(min(titles)), f"(?i)^({words})"))
        for row in map(grid.row, np.flatnonzero(alike)[:100]):
            own = {index: split_unit(row.cell(index)) for index in titles}
            if own != titles and len({stem for stem, _ in own.values()} & stems) > 1:
                cure = "put each table in its own file"
                raise BadFileError(f"another table begins here, with other units or columns; {cure}", row.line)

    def _kept(self, grid: Grid) -> Grid:
        """The rows that `keep` passes. Dittos come first, since they may point to a row that is left out."""
        if not self.header.sifted or not isinstance(self.options, Source):
            return grid
        dittos = {column.index: name for name, column in self.header.columns.items() if self._has_dittos(name)}
        grid = replace(grid, filled_in={index: self._filled_in(grid, name, index) for index, name in dittos.items()})
        kept = kept_rows(grid.column, grid.lines, self.header, self.options, self.sheet.decimal, self.raw)
        # A row that was cut short cannot say whether it is wanted. It stays, and is reported.
        short = grid.widths <= max(self.header.sifted.values())
        kept |= short & (short.sum() <= 2) | (grid.lines == grid.unended_line) & (grid.widths < self.header.width)
        self.raw.left_out += int((~kept).sum())
        return grid.rows(kept)

    def records(self, grid: Grid) -> Records:
        """The rows' fields."""
        records = Records(grid.lines, grid.lines)
        cut = self._check_shape(grid, records)
        is_paths = isinstance(self.options, Source) and self.options.kind == "paths"
        for name, column in self.header.columns.items():
            if (name not in AXES or is_paths) and name not in SAMPLE_VALUES:
                index = column.index
                cells = self._filled_in(grid, name, index) if self._has_dittos(name) else grid.column(index)
                # What is left of a cut cell could name another link.
                cells = pc.if_else(cut & (grid.widths <= index + 1), "", cells) if cut.any() else cells
                self._set(records, name, cells, column)
                if grid.guessed_encoding and name not in NUMERIC:
                    self._warn_of_guessed_text(name, records)
        return records

    def _set(self, records: Records, name: str, cells: pa.Array, column: Column) -> None:
        decimal, markers = self.sheet.decimal, list(filter(None, markers_in(name, markers_of(self.options))))
        skip = is_among(cells, markers, decimal) if markers and name in NUMERIC else None
        if column.is_unasked:
            cells = usable_cells(cells, name, column, skip, decimal, records.line, self.raw)
        set_field(records, name, cells, column.unit, decimal, self.raw, skip)
        # A drive test's rows need no names, but a scan's do.
        is_scan = not self.header.columns.keys().isdisjoint(POINTING)
        if is_scan and name in (*POINTING, "tx", "rx") and len(cells) > 1 and is_blank(cells).all():
            message = f"the column of {name} is empty, so its rows may count as repeats; fill it in, or `ignore` it"
            self.raw.warn(message, self.header.line or None, name)

    def _has_dittos(self, name: str) -> bool:
        return name in map(field_spelt, self.options.fill_down)

    def _filled_in(self, grid: Grid, name: str, index: int) -> pa.Array:
        if index in grid.filled_in:
            return grid.filled_in[index]
        cells, above = grid.column(index), pa.array([self._dittos.get(name)], pa.string())
        cells = pc.fill_null_forward(pa.concat_arrays([above, pc.if_else(is_blank(cells), None, cells)]))
        self._dittos[name] = cells[-1].as_py()
        return cells[1:].fill_null("")

    def _check_shape(self, grid: Grid, records: Records) -> Mask:
        width = self.header.width
        short = grid.widths < width
        if short.any():
            # Some programs drop a row's trailing blanks. That is harmless only where no number could have moved.
            spare = range(self.needed_width, width)
            numeric = [n for n in spare if np.isfinite(parse_numbers(grid.column(n), self.sheet.decimal)[0]).any()]
            is_habit = short.sum() > max(2, len(grid) / 20)
            reach = self.needed_width if not numeric or is_habit else numeric[-1] + 1
            if is_habit and (self.sheet.separator or "").strip(" ") and self._may_end_blank():
                reach = 0
            ended_early = (grid.lines == grid.unended_line) & (grid.widths <= self.needed_width) & ~is_habit
            short &= (grid.widths < reach) | ended_early
        cut = (short & (grid.lines == grid.unended_line)) | (grid.lines == grid.cut_line)
        cut &= grid.widths <= self.needed_width
        message = "the file is cut off inside this row; copy it again (if the row is whole, end it with a line break)"
        records.fail(self.raw, cut, "the file is cut off", message)

        def detail(row: int) -> str:
            return f"this row has {grid.widths[row]} cells where the table has {width}; mend the row"

        long = grid.filled > width
        if long.any() and self.needed_width < width and self.sheet.separator in (" ", "  "):
            # A remark in the last column falls apart at its blanks. A shifted row would have a number there.
            long &= np.isfinite(parse_numbers(grid.column(width - 1), self.sheet.decimal)[0])
        records.fail(self.raw, short | long, "a row has too few or too many cells", detail)
        return np.asarray(cut)

    def _may_end_blank(self) -> bool:
        """Whether the last column that is read is an optional one, such as `exclude`."""
        last = [name for name, column in self.header.columns.items() if column.index + 1 == self.needed_width]
        return bool(last) and not any(name in NUMERIC or name in SAMPLE_VALUES for name in last)

    def _numeric_columns(self) -> list[int]:
        return [column.index for name, column in self.header.columns.items() if name in (*NUMERIC, *SAMPLE_VALUES)]

    def _is_second_header(self, row: Row) -> bool:
        numeric = self._numeric_columns()
        cells = [row.cells[index] for index in numeric if index < len(row.cells)] if numeric else row.cells
        markers = {marker.casefold() for marker in markers_of(self.options)}
        is_text = not any(is_value(cell) or (cell and cell.casefold() in markers) for cell in (*cells, *row.cells))
        return is_text and (sum(map(bool, cells)) > 1 if numeric else self.needed_width > len(self.header.columns) + 1)

    def _warn_of_guessed_text(self, name: str, records: Records) -> None:
        foreign = np.flatnonzero(~np.asarray(pc.string_is_ascii(records.fields[name]).fill_null(True)))
        if len(foreign):
            label = quoted(records.fields[name][foreign[0]].as_py())
            message = f"is not UTF-8, so {label} was read as cp1252; if that is wrong, set `encoding`"
            self.raw.warn(message, int(records.line[foreign[0]]), name)

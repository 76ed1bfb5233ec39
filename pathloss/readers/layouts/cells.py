"""A row per record, with its samples in one cell: a MATLAB cell array, array of structs or table."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pathloss.arrays import Ints, Samples, rows_by_key
from pathloss.problems import BadFileError, quoted
from pathloss.readers.formats import open_variables
from pathloss.readers.formats.cell_table import Cell, CellTable, Unread, text_of
from pathloss.readers.layouts import table as table_layout
from pathloss.readers.layouts.series import Series, stepped
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records
from pathloss.readers.samples import measured_only, measured_records
from pathloss.readers.tables.grid import Grid, Sheet
from pathloss.readers.tables.headers import Header
from pathloss.readers.tables.mapping import map_columns
from pathloss.readers.tables.numbers import DecimalMark, is_among
from pathloss.readers.tables.rows import RowReader
from pathloss.readers.tables.unread import ANGLE, BUDGET, telling_columns, unread_cells, warn_of_unread
from pathloss_schemas.fields import AXES
from pathloss_schemas.source import Source
from pathloss_schemas.units import convert


def read(raw: RawFile, reading: Reading) -> Iterator[Records]:
    source = reading.source
    if not source.has_samples:
        yield from table_layout.read(raw, reading)
        return
    with open_variables(raw, source) as variables:
        table = variables.cell_table(source.variable)
    if not table:
        cure = "check `variable`, or for a matrix of numbers write `layout: array`"
        raise BadFileError(f"the variable is no cell array, struct or table with rows; {cure}", field="variable")
    header = _header(table, reading)
    series = Series.named_in(header, source)
    if not series.parts:
        cure = "name them under `columns`, as in {rx_az_deg: 1, value: 2}"
        raise BadFileError(f"has no column for the samples; {header.listed()}; {cure}", field="value")
    reader = RowReader(raw, _fields_of(table, series), replace(header, titles=()), source)
    warn_of_unread(header, raw, ANGLE | BUDGET)
    for grid in reader.grids():
        records = reader.records(grid)
        unread = {title: _briefly(table.columns[index], grid.lines) for index, title in telling_columns(header).items()}
        records.fields |= unread_cells(unread)
        yield from _with_samples(records, table, series, raw, source)


def _header(table: CellTable, reading: Reading) -> Header:
    source = reading.source
    header = Header(0, len(table.columns), table.titles)
    # Rows of empty cells are what preallocation leaves, and a cell array's first row of text is its header.
    rows = ([column[number] for column in table.columns] for number in range(len(table)))
    line, first = next(((line, row) for line, row in enumerate(rows, 1) if any(map(text_of, row))), (0, []))
    if not table.titles and line and all(isinstance(cell, str) for cell in first):
        header.line, header.titles = line, tuple(map(text_of, first))
    # Where a cell array's columns are given by position alone, its header is only a caption.
    by_position = source.columns and all(map(str.isdecimal, source.columns.values())) and not table.titles
    map_columns(header, source, reading.labels, by_name=not by_position)
    return header


def _fields_of(table: CellTable, series: Series) -> Sheet:
    """The rows as text, to be read as any table's are. A 0 stands in for each vector of samples."""
    vectors = [column.index for column in (series.axis, *series.parts) if column]
    columns = [
        pa.array(["0" if index in vectors and text_of(cell) else text_of(cell) for cell in column], pa.string())
        for index, column in enumerate(table.columns)
    ]
    return Sheet.of_grid(Grid.of_columns(columns, 1), DecimalMark())


def _briefly(column: list[Cell] | Samples, lines: Ints) -> pa.Array:
    """A few numbers, such as a pair of angles, may tell records apart as well as one does."""
    cells = (column[line - 1] for line in lines)
    texts = [str(c.ravel()) if isinstance(c, np.ndarray) and 1 < c.size <= 4 else text_of(c) for c in cells]
    return pa.array(texts, pa.string())


def _with_samples(
    records: Records, table: CellTable, series: Series, raw: RawFile, source: Source
) -> Iterator[Records]:
    columns = [table.columns[column.index] for column in (*series.parts, series.axis) if column]
    rows = [[column[line - 1] for column in columns] for line in records.line]
    marks = pa.array([text_of(row[0]) for row in rows], pa.string())
    records.outage = is_among(marks, source.outage_values, DecimalMark())
    kept = measured_only(records, ~is_among(marks, source.missing_values, DecimalMark()), raw)
    faults = np.array([_fault(row) for row in rows], dtype=object)
    is_bad = kept & ~records.outage & faults.astype(bool)
    records.fail(raw, is_bad, "a cell holds no samples", lambda row: str(faults[row]), "value")
    sampled = np.flatnonzero(kept & records.is_sound & ~records.outage)
    yield records.take(kept & (records.outage | ~records.is_sound))
    for alike in (sampled[group] for group in rows_by_key(np.array([rows[row][0].size for row in sampled]))):
        stacked: list[Samples] = [np.array([rows[row][n].ravel() for row in alike]) for n in range(len(columns))]
        target = AXES[source.axis_field].unit
        axis = convert(stacked.pop().real, series.axis.unit or target, target) if series.axis else None
        parsed = series.of_numbers(stacked, source)
        yield measured_records(records.take(alike), parsed, stepped(axis, source), raw, source, series.unit)


def _fault(cells: list[Cell]) -> str:
    """Why a row's cells of samples are not vectors of one length, if they are not."""
    sizes = set()
    for cell in cells:
        if isinstance(cell, Unread):
            return f"its samples are {cell.what}, not numbers; correct the cell, or `columns`"
        if not text_of(cell):
            return 'its samples are empty; fill them in, or list "" under `outage_values` or `missing_values`'
        if isinstance(cell, str):
            cure = "correct `columns`, or list the cell under `outage_values` or `missing_values`"
            return f"its samples are the text {quoted(cell)}; {cure}"
        if cell.size != max(cell.shape, default=1):
            return f"its samples have the shape {cell.shape}, not a vector's; give each record a row of its own"
        sizes.add(cell.size)
    return "its samples are not as many as its axis has; correct the cell, or `columns`" if len(sizes) > 1 else ""

"""A row per record: its fields, then its samples."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from pathloss.arrays import Ints, Samples
from pathloss.readers.fast.plain import UncleanError
from pathloss.readers.fast.wide import ParsedGrid, read_block
from pathloss.readers.formats import open_sheet
from pathloss.readers.formats.text import TextSheet
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records
from pathloss.readers.samples import SampleCells, bad_sample, measured_records
from pathloss.readers.tables.grid import Grid
from pathloss.readers.tables.numbers import is_among, is_blank
from pathloss.readers.tables.rows import RowReader, markers_of
from pathloss.readers.tables.sample_columns import SampleColumns, find_columns
from pathloss_schemas.source import Source


def read(raw: RawFile, reading: Reading) -> Iterator[Records]:
    source, labels = reading.source, reading.labels
    with open_sheet(raw, source) as sheet:
        header, samples = find_columns(sheet, source, labels)
        last = max(samples.real.max(), -1 if samples.imag is None else samples.imag.max())
        reader = RowReader(raw, sheet, header, source, needed_width=int(last) + 1)
        if not isinstance(sheet, TextSheet):
            for grid in reader.grids():
                yield from _from_cells(reader, grid, samples, source)
            return
        for first, block in sheet.text.blocks_after(header.line):
            try:
                grid = read_block(sheet, first, block, samples, source)
            except UncleanError:
                grid = sheet.text.grid(first, block)
            yield from _from_cells(reader, reader.data_rows(grid), samples, source)


def _from_cells(reader: RowReader, grid: Grid, columns: SampleColumns, source: Source) -> Iterator[Records]:
    if not len(grid):
        return
    raw, decimal = reader.raw, reader.sheet.decimal
    records = reader.records(grid)
    for index in columns.untitled:
        message = f"column {index + 1} has a value but no header; head it, or list {index + 1} under `ignore`"
        records.fail(raw, ~is_blank(grid.column(index)), "a column has no header", message)
    parts = []
    for indices in (columns.real,) if columns.imag is None else (columns.real, columns.imag):
        if isinstance(grid, ParsedGrid):
            parts.append(grid.part(indices))
            continue
        cells = grid.block(indices)
        # One marker, and then nothing, speaks for the whole record.
        blank = is_blank(cells).reshape(len(grid), -1)
        lone = blank[:, 1:].all(axis=1) & is_among(grid.column(indices[0]), markers_of(source), decimal)
        if lone.any():
            places = np.arange(blank.size).reshape(blank.shape)
            cells = cells.take(np.where(lone[:, None], places[:, :1], places).ravel())
        parsed = SampleCells.parse(cells, decimal, source, columns.unit)
        bad = parsed.bad.reshape(len(grid), -1)

        def detail(row: int, cells: pa.Array = cells, bad: Samples = bad, indices: Ints = indices) -> str:
            place = int(bad[row].argmax())
            return bad_sample(cells[row * len(indices) + place].as_py(), f"column {indices[place] + 1}")

        records.fail(raw, np.asarray(bad.any(axis=1)), "a sample is not a number", detail, "value")
        parts.append(parsed)
    yield measured_records(records, SampleCells.of_parts(parts), columns.axis, raw, source, columns.unit)

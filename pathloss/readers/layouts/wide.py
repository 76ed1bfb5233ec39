"""A row per record: its fields, then its samples."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from pathloss.arrays import Ints, Samples
from pathloss.readers.fast.clean_text import UncleanError, parse_lines
from pathloss.readers.formats import open_sheet
from pathloss.readers.formats.encoding import Block
from pathloss.readers.formats.text import lost_digits
from pathloss.readers.layouts.wide_header import SampleColumns, find_columns
from pathloss.readers.raw import RawFile
from pathloss.readers.records import Records
from pathloss.readers.sample_cells import SampleCells, bad_sample, measured_only
from pathloss.readers.sample_checks import with_samples
from pathloss.readers.tables.grid import Grid
from pathloss.readers.tables.headers import Header
from pathloss.readers.tables.numbers import is_among, is_blank
from pathloss.readers.tables.rows import RowReader, markers_of
from pathloss_schemas.source import Source


def read(raw: RawFile, source: Source, labels: tuple[str, ...]) -> Iterator[Records]:
    with open_sheet(raw, source) as sheet:
        header, samples = find_columns(sheet, source, labels)
        last = max(samples.real.max(), -1 if samples.imag is None else samples.imag.max())
        reader = RowReader(raw, sheet, header, source, needed_width=int(last) + 1)
        if sheet.text is None:
            for grid in reader.grids():
                yield from _from_cells(reader, grid, samples, source)
            return
        for first, block in sheet.text.blocks_after(header.line):
            try:
                clean = _from_clean_text(reader, first, block, samples, source)
            except UncleanError:
                yield from _from_cells(reader, reader.data_rows(sheet.text.grid(first, block)), samples, source)
            else:
                yield with_samples(*clean, samples.axis, raw, source, samples.unit)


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
        values, measured = parsed.by_record(len(grid), source, columns.unit)
        parts.append(values)
    samples = parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]
    keep = measured_only(records, measured, raw)
    yield with_samples(records.take(keep), samples[keep], columns.axis, raw, source, columns.unit)


def _from_clean_text(
    reader: RowReader, first: int, block: Block, columns: SampleColumns, source: Source
) -> tuple[Records, Samples]:
    """The block's records by the fast path. Raises UncleanError."""
    text, content, width = reader.sheet.text, block.content, reader.header.width
    assert text
    lead, stop = int(columns.real[0]), int(columns.real[-1]) + 1
    if len(text.separator) != 1 or columns.imag is not None or (np.diff(columns.real) != 1).any() or markers_of(source):
        raise UncleanError
    if block.unended and lost_digits(content[block.start :], text.separator):
        raise UncleanError
    lines = list(_without_samples(block, text.separator, reader.header, lead, stop))
    decimal = reader.sheet.decimal
    samples = parse_lines(content, len(lines), text.separator, width, slice(lead, stop), decimal, block.start)
    # The other cells are few, so they take the usual way.
    grid = reader.data_rows(text.grid(first, Block(b"".join(lines))))
    gone = stop - lead - 1

    def place(index: int) -> int:
        return index - gone if index >= stop else index

    if len(grid) != len(samples) or (grid.widths != width - gone).any():
        raise UncleanError
    if not all(is_blank(grid.column(place(index))).all() for index in columns.untitled):
        raise UncleanError
    return reader.records(grid, place), samples


def _without_samples(block: Block, separator: str, header: Header, lead: int, stop: int) -> Iterator[bytes]:
    """Each line with a single 0 in place of its columns from `lead` up to `stop`."""
    content, start, mark = block.content, block.start, separator.encode()
    leading_cells = re.compile(rb"(?:[^%b\n]*%b){%d}" % (re.escape(mark), re.escape(mark), lead))
    titles = separator.join(header.titles[lead:stop][:4]).encode()
    while start < len(content):
        match = leading_cells.match(content, start)
        # In a header that comes again, the delays would pass for samples.
        if not match or (titles and content.startswith(titles, match.end())):
            raise UncleanError
        after = end = content.index(b"\n", match.end())
        for _ in range(header.width - stop):
            if (after := content.rfind(mark, match.end(), after)) < 0:
                raise UncleanError
        yield match[0] + b"0" + content[after : end + 1]
        start = end + 1

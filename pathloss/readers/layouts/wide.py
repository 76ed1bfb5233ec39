"""A row per record: its fields, then its samples."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa

from pathloss.arrays import Floats, Ints, Samples
from pathloss.errors import BadFileError
from pathloss.problems import quoted
from pathloss.readers.formats import open_sheet
from pathloss.readers.formats.encoding import Block
from pathloss.readers.formats.text import lost_digits
from pathloss.readers.grid import Grid, Row, Sheet
from pathloss.readers.headers import Header, filled, find_header, is_value, map_columns
from pathloss.readers.numbers import Decimal, is_among, is_blank, parse_numbers
from pathloss.readers.quick import parse_lines
from pathloss.readers.raw import RawFile
from pathloss.readers.records import Records, with_samples
from pathloss.readers.rows import RowReader, markers_of
from pathloss.readers.samples import SampleCells, bad_sample, measured_only
from pathloss_schemas.fields import AXES, NUMERIC
from pathloss_schemas.source import Source
from pathloss_schemas.units import split_unit

_COUNTED = re.compile(r"([^\W\d]\D{0,40}?)(\d{1,9})(\D{0,20})")
_PARTS = (("re", "im"), ("real", "imag"), ("i", "q"))


@dataclass(frozen=True)
class _SampleColumns:
    real: Ints
    imag: Ints | None = None
    axis: Floats | None = None
    unit: str | None = None
    untitled: tuple[int, ...] = ()  # must be empty


def read(raw: RawFile, source: Source, labels: tuple[str, ...]) -> Iterator[Records]:
    with open_sheet(raw, source) as sheet:
        header, samples = _layout(sheet, source, labels)
        last = max(samples.real.max(), -1 if samples.imag is None else samples.imag.max())
        reader = RowReader(raw, sheet, header, source, needed_width=int(last) + 1)
        if sheet.text is None:
            for grid in reader.grids():
                yield from _from_cells(reader, grid, samples, source)
            return
        for first, block in sheet.text.blocks_after(header.line):
            if quick := _quickly(reader, first, block, samples, source):
                yield with_samples(*quick, samples.axis, raw, source, samples.unit)
            else:
                yield from _from_cells(reader, reader.data_rows(sheet.text.grid(first, block)), samples, source)


def _layout(sheet: Sheet, source: Source, labels: tuple[str, ...]) -> tuple[Header, _SampleColumns]:
    widest = max(filled(row.cells) for row in sheet.head)

    def is_data(row: Row) -> bool:
        last = next(cell for cell in reversed(row.cells) if cell)
        return filled(row.cells) * 2 > widest and (is_value(last) or last in markers_of(source))

    header = find_header(sheet, source, labels, is_data, samples=True)
    map_columns(header, source, labels)
    spare = header.unused()
    below = next((row for row in sheet.head if row.line > header.line), None)
    if below and source.header_line != 0 and _is_axis_row(below, header, spare, sheet.decimal):
        # The delays stand alone, or under a heading that spans the samples.
        titles = list(header.titles or below.cells)
        for index in spare:
            titles[index] = below.cells[index] if index < len(below.cells) else ""
        header.line, header.titles = below.line, tuple(titles)
    if not header.titles:
        rows = [row.cells for row in sheet.head if row.line > header.line]
        used = [index for index in spare if any(cells[index : index + 1] not in ((), ("",)) for cells in rows)]
        samples = _SampleColumns(np.array(used, dtype=np.int64), untitled=tuple(set(spare) - set(used)))
    else:
        try:
            samples = _titled_samples(header.titles, tuple(spare), sheet.decimal, source.axis_field)
        except BadFileError as error:
            raise BadFileError(str(error), header.line) from None
        if source.delay_step_ns and samples.axis is not None and source.kind != "sweep":
            samples = _SampleColumns(samples.real, unit=samples.unit, untitled=samples.untitled)
    if not len(samples.real):
        raise BadFileError("has no sample columns; head them with their delays, or p0, p1, ...", header.line or 1)
    return header, samples


def _is_axis_row(row: Row, header: Header, spare: list[int], decimal: Decimal) -> bool:
    fields = [row.cells[c.index] for name, c in header.columns.items() if name in NUMERIC and c.index < len(row.cells)]
    if any(map(is_value, fields)) or (header.titles and spare and is_value(header.titles[spare[len(spare) // 2]])):
        return False
    cells = [row.cells[index] for index in spare if index < len(row.cells) and row.cells[index]]
    values = parse_numbers(pa.array(cells, pa.string()), decimal)[0]
    if len(values) < 2 or not (np.diff(values) > 0).all():
        return False
    if len(values) >= 8 or fields or (values[0] == 0 and len(values) > 2):
        return True
    if header.titles or values[0] < 0:
        return False
    raise BadFileError("this row could be a header of delays or a record; settle it with `header_line`", row.line)


@lru_cache(maxsize=8)
def _titled_samples(
    titles: tuple[str, ...], spare: tuple[int, ...], decimal: Decimal, axis_field: str
) -> _SampleColumns:
    untitled = tuple(index for index in spare if not titles[index])
    titled = np.array([index for index in spare if titles[index]], dtype=np.int64)
    numbers = parse_numbers(pa.array([titles[n] for n in titled], pa.string()), decimal, None, AXES[axis_field].unit)[0]
    counted = {int(index): match for index in titled if (match := _COUNTED.fullmatch(titles[index].casefold()))}
    if np.isfinite(numbers).sum() > len(counted):
        samples = _SampleColumns(titled[np.isfinite(numbers)], axis=numbers[np.isfinite(numbers)], untitled=untitled)
    else:
        samples = _counted_samples(counted, untitled)
    stray = sorted(
        set(titled.tolist()) - set(samples.real.tolist()) - set(() if samples.imag is None else samples.imag)
    )
    if stray:
        names = ", ".join(quoted(titles[index]) for index in stray[:5])
        raise BadFileError(f"{names}: neither a field nor a sample; name it under `columns`, or list it under `ignore`")
    return samples


def _counted_samples(counted: dict[int, re.Match[str]], untitled: tuple[int, ...]) -> _SampleColumns:
    def series(stem: str) -> Ints:
        members = sorted((int(match[2]), index) for index, match in counted.items() if match[1].strip(" _[(") == stem)
        if (np.diff([count for count, _ in members]) != 1).any():
            raise BadFileError(f"its columns {stem}0, {stem}1, ... skip or repeat a number; mend the header")
        return np.array([index for _, index in members], dtype=np.int64)

    stems = Counter(match[1].strip(" _[(") for match in counted.values())
    for real, imag in _PARTS:
        if stems[real] == stems[imag] > 0:
            return _SampleColumns(series(real), series(imag), untitled=untitled)
    columns = series(stems.most_common(1)[0][0] if stems else "")
    unit = split_unit(counted[columns[0]][0])[1] if len(columns) else None
    return _SampleColumns(columns, unit=unit, untitled=untitled)


def _from_cells(reader: RowReader, grid: Grid, columns: _SampleColumns, source: Source) -> Iterator[Records]:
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


def _quickly(
    reader: RowReader, first: int, block: Block, columns: _SampleColumns, source: Source
) -> tuple[Records, Samples] | None:
    """The block's records by the fast path, or None unless it is clean."""
    text, content = reader.sheet.text, block.content
    assert text
    lead, stop = int(columns.real[0]), int(columns.real[-1]) + 1
    if columns.imag is not None or (np.diff(columns.real) != 1).any() or markers_of(source):
        return None
    if block.unended and lost_digits(content, text.separator):
        return None
    if not (
        lines := parse_lines(content, text.separator, reader.header.width, slice(lead, stop), reader.sheet.decimal)
    ):
        return None
    samples, spans = lines.values, lines.spans.tolist()
    titles = text.separator.join(reader.header.titles[lead:stop][:4]).encode()
    if titles and any(content.startswith(titles, span[1]) for span in spans):
        return None  # the header again, whose delays would pass for samples
    # The other cells are few, so they take the usual way: each line with a single 0 in place of its samples.
    grid = text.grid(first, Block(b"".join(content[a:b] + b"0" + content[c : d + 1] for a, b, c, d in spans)))
    grid = reader.data_rows(grid)
    gone = stop - lead - 1

    def place(index: int) -> int:
        return index - gone if index >= stop else index

    if len(grid) != len(samples) or (grid.widths != reader.header.width - gone).any():
        return None
    if not all(is_blank(grid.column(place(index))).all() for index in columns.untitled):
        return None
    return reader.records(grid, place), samples

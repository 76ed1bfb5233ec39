"""A column per record. The first column is the axis, and labelled rows above the numbers give the fields."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import CHUNK_SAMPLES, Floats, Ints, Mask
from pathloss.problems import BadFileError, Problem, quoted
from pathloss.readers.formats import open_sheet
from pathloss.readers.keep import kept_rows
from pathloss.readers.layouts.series import check_held, stepped
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records
from pathloss.readers.samples import SampleCells, bad_sample, measured_records
from pathloss.readers.tables.grid import Grid, Row, Sheet
from pathloss.readers.tables.headers import Column, Header, axis_unit_of, caption_unit, is_value, table_rows, title_unit
from pathloss.readers.tables.mapping import map_columns
from pathloss.readers.tables.numbers import DecimalMark, is_blank, parse_numbers, why_not_a_number
from pathloss.readers.tables.rows import RowReader, set_field, usable_cells
from pathloss.readers.tables.unread import ANGLE, BUDGET, telling_columns, unread_cells, warn_of_unread
from pathloss_schemas.fields import AXES, FIELDS, NUMBER, POINTING, field_spelt, spelt
from pathloss_schemas.source import Source
from pathloss_schemas.units import unit_named, units_for


@dataclass(frozen=True)
class _Top:
    """The labelled rows above the numbers. They are a header on its side, and are matched as one."""

    rows: list[Row]
    side: Header
    fields: dict[str, Column]
    lead: int  # the axis's column
    used: Ints  # the records' columns
    width: int
    axis_unit: str | None


def read(raw: RawFile, reading: Reading) -> Iterator[Records]:
    source = reading.source
    with open_sheet(raw, source) as sheet:
        sheet = replace(sheet, head=table_rows(sheet, source))
        top = _top_of(sheet, reading, raw)
        records = _records(top, sheet, source, raw)
        unit = _sample_unit(top)
        if not top.fields.keys() & {*POINTING}:
            _warn_of_unread_angles(top, raw)
        kept = kept_rows(partial(_cells, top, source), records.line, top.side, source, sheet.decimal, raw)
        raw.left_out += int((~kept).sum())
        header = Header(top.rows[-1].line if top.rows else 0, top.width)
        axis, cells = _numbers(RowReader(raw, sheet, header, source, int(top.used[-1]) + 1), records, top, source, unit)
    rows = np.flatnonzero(kept)
    for chunk in np.array_split(rows, max(1, min(len(rows), cells.values.size // CHUNK_SAMPLES))) if len(rows) else ():
        yield measured_records(records.take(chunk), cells.take(chunk), stepped(axis, source), raw, source, unit)


def _top_of(sheet: Sheet, reading: Reading, raw: RawFile) -> _Top:
    source = reading.source
    lead = min(next(n for n, cell in enumerate(row.cells) if cell) for row in sheet.head[-2:])
    above = _labelled_rows(sheet, source, lead)
    below = sheet.head[len(above) :][:8]
    width = max(len(row.cells) for row in (*above[-1:], *below[:1]))
    side = Header(0, len(above), tuple(row.cell(lead) for row in above))
    # The axis is a column and no labelled row, so `{sweep_hz: 1}` only gives its unit.
    in_a_unit = [k for k, at in source.columns.items() if at == "1" and field_spelt(k) == source.axis_field != k]
    rest = source.model_copy(update={"columns": {k: at for k, at in source.columns.items() if k not in in_a_unit}})
    map_columns(side, rest, reading.labels, across=source.axis_field)
    if (time := side.columns.get("time_s")) and time.is_unasked and time.index == len(above) - 1:
        del side.columns["time_s"]  # it heads the delays
    side.note_remarks(raw)
    frequency = side.columns.get("frequency_ghz") if source.kind == "sweep" else None
    if frequency and not any(map(is_value, above[frequency.index].cells[lead + 1 :])):
        side.columns.setdefault("sweep_ghz", side.columns.pop("frequency_ghz"))
    fields = {name: column for name, column in side.columns.items() if name in (*FIELDS, *reading.labels)}
    warn_of_unread(side, raw, ANGLE | BUDGET)
    counted = [*(above[column.index] for column in fields.values()), *below]
    used = np.array([n for n in range(lead + 1, width) if any(row.cell(n) for row in counted)], dtype=np.int64)
    if not len(used) or not below:
        raise BadFileError("has no columns of samples beside an axis; check `layout`", sheet.head[-1].line)
    stated, headed = spelt(in_a_unit[0])[1] if in_a_unit else None, _axis_unit(side, source.axis_field)
    if stated and headed and stated != headed:
        raise BadFileError(f"its axis is in {headed}; remove {in_a_unit[0]} from `columns`", above[-1].line)
    return _Top(above, side, fields, lead, used, width, stated or headed)


def _records(top: _Top, sheet: Sheet, source: Source, raw: RawFile) -> Records:
    records = Records(np.zeros(len(top.used), dtype=np.int64), top.used + 1)
    for name, column in top.fields.items():
        row = top.rows[column.index]
        if len(row.cells) <= top.used[-1] or any(row.cells[top.width :]):
            raise BadFileError(
                f"this row has {len(row.cells)} cells where the table has {top.width}; mend it", row.line
            )
        cells = _cells(top, source, column.index)
        if np.flatnonzero(~is_blank(cells)).tolist() == [0] and len(cells) > 1:
            cure = "if it holds for all, list it under `fill_down`"
            raw.warn(f"{name} is given for the first record only; {cure}", row.line, name)
        records.line[:] = row.line
        if column.is_unasked:
            cells = usable_cells(cells, name, column, None, sheet.decimal, records.line, raw)
        set_field(records, name, cells, column.unit, sheet.decimal, raw, None)
    records.fields |= unread_cells(_unread_rows(top, source))
    records.line[:] = sheet.head[len(top.rows)].line
    return records


def _unread_rows(top: _Top, source: Source) -> dict[str, pa.Array]:
    """The last row may head the columns `run 1`, `run 2`, so only its words count. Its numbers have their own check."""
    last = len(top.rows) - 1
    rows = {title: _cells(top, source, index) for index, title in telling_columns(top.side).items() if index < last}
    if top.rows and last not in (*top.side.ignored, *(column.index for column in top.fields.values())):
        rows[str(last + 1)] = pc.replace_substring_regex(_cells(top, source, last), r"[-+.,_\s]*\d", "")
    return rows


def _cells(top: _Top, source: Source, index: int) -> pa.Array:
    """One labelled row's cell for each record."""
    cells: list[str] = [top.rows[index].cell(column) for column in top.used]
    if any(column.index == index and name in map(field_spelt, source.fill_down) for name, column in top.fields.items()):
        cells = list(accumulate(cells, _or_ditto))
    return pa.array(cells, pa.string())


def _or_ditto(before: str, cell: str) -> str:
    return cell or before


def _labelled_rows(sheet: Sheet, source: Source, lead: int) -> list[Row]:
    if source.header_line is not None:
        return [row for row in sheet.head if row.line <= source.header_line]
    starts = (n for n, row in enumerate(sheet.head) if len(row.cells) > lead + 1 and is_value(row.cells[lead]))
    return sheet.head[: next(starts, len(sheet.head))]


def _warn_of_unread_angles(top: _Top, raw: RawFile) -> None:
    """Headings such as 0, 30, 60 or `Az 0`, `Az 30`. Those that only count, as 1, 2, 3 do, are repeats."""
    for index in top.side.unused():
        row = top.rows[index]
        found = [re.findall(NUMBER, row.cell(column)) for column in top.used]
        if all(len(numbers) == 1 for numbers in found) and set(np.diff(np.array(found, float).ravel())) - {0, 1}:
            cure = f"if they are angles, write `columns: {{rx_az_deg: {index + 1}}}`, and else `ignore: [{index + 1}]`"
            raw.warn(f"this row's numbers were not read, so the columns count as repeats; {cure}", row.line)


def _axis_unit(side: Header, axis_field: str) -> str | None:
    """From the row that is named as the axis, else from a label that names it, else from the last free label."""
    if column := side.columns.get(axis_field):
        return column.unit
    taken = {column.index for name, column in side.columns.items() if name not in POINTING}
    units = [axis_unit_of(title, axis_field) for index, title in enumerate(side.titles) if index not in taken]
    return caption_unit(side, axis_field) or (units[-1] if units else None)


def _sample_unit(top: _Top) -> str | None:
    """The unit in the last row of captions, such as `S21 (dB)`, on which all columns must agree."""
    taken = {column.index for column in top.fields.values()}
    captions = [row for index, row in enumerate(top.rows) if index not in taken][-1:]
    cells = {row.cell(index) for row in captions for index in top.used}
    units = {title_unit(cell, "value", top.side) or unit_named(cell) for cell in cells} - {None}
    if len(units) > 1:
        raise BadFileError("its columns differ in unit, so not all are records; keep one quantity", top.rows[-1].line)
    unit = units.pop() if units else None
    return None if unit in units_for("deg") else unit


def _numbers(
    reader: RowReader, records: Records, top: _Top, source: Source, unit: str | None
) -> tuple[Floats, SampleCells]:
    """The axis, and a row of samples for each record. A damaged row fails every record."""
    axes, blocks = [], []
    unused = sorted(set(range(top.lead + 1, top.width)) - set(top.used.tolist()))
    for grid in filter(len, reader.grids()):
        rows = reader.records(grid)
        if not rows.is_sound.all():
            first = int(rows.is_sound.argmin())
            records.fault[:], records.line[:] = rows.fault[first], rows.line[first]
        axes.append(_axis(grid.rows(rows.is_sound), top, reader.sheet.decimal, source.axis_field))
        if unused and not is_blank(grid.block(unused)).all():
            raise BadFileError("a column starts empty and has values further down; mend it", int(grid.lines[0]))
        grid = grid.rows(rows.is_sound)
        blocks.append(SampleCells.parse(grid.block(top.used), reader.sheet.decimal, source, unit))
        _fail_bad_samples(records, blocks[-1].bad, grid, top.used, reader.raw)
        check_held(sum(block.values.size for block in blocks))
    if not sum(map(len, axes)):
        raise BadFileError("holds no whole row of samples; copy it again, or remove it", reader.header.line + 1)
    cells, count = SampleCells.joined(blocks), len(records)
    return np.concatenate(axes), SampleCells(cells.values.reshape(-1, count).T, cells.unmeasured.reshape(-1, count).T)


def _axis(grid: Grid, top: _Top, decimal: DecimalMark, name: str) -> Floats:
    cells = grid.column(top.lead)
    axis = parse_numbers(cells, decimal, top.axis_unit, AXES[name].unit)[0]
    if (bad := ~np.isfinite(axis)).any():
        cell = cells[int(bad.argmax())].as_py()
        raise BadFileError(f"{name} {quoted(cell)} {why_not_a_number(cell)}", int(grid.lines[bad.argmax()]), name)
    return axis


def _fail_bad_samples(records: Records, bad: Mask, grid: Grid, used: Ints, raw: RawFile) -> None:
    rows, columns = np.nonzero(bad.reshape(len(grid), len(used)))

    def describe(n: int) -> Problem:
        row, index = grid.row(rows[n]), used[columns[n]]
        return Problem("error", bad_sample(row.cell(index), f"column {index + 1}"), raw.name, row.line, "value")

    raw.report("sample", range(len(rows)), describe)
    records.fault[columns], records.line[columns] = "a sample is not a number", grid.lines[rows]

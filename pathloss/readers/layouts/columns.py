"""A column per record. The first column is the axis, and labelled rows above the numbers give the fields."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from pathloss.arrays import CHUNK_SAMPLES, Floats, Ints
from pathloss.problems import BadFileError, Problem, quoted
from pathloss.readers.formats import open_sheet
from pathloss.readers.layouts.series import check_held, stepped
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records
from pathloss.readers.samples import SampleCells, bad_sample, measured_records
from pathloss.readers.tables.grid import Row, Sheet
from pathloss.readers.tables.headers import Header, axis_unit_of, caption_unit, is_value, map_columns
from pathloss.readers.tables.numbers import is_blank, parse_numbers, why_not_a_number
from pathloss.readers.tables.rows import RowReader, set_field
from pathloss.readers.tables.unread import ANGLE, BUDGET, warn_of_unread
from pathloss_schemas.fields import AXES, FIELDS, NUMBER, POINTING, field_spelt
from pathloss_schemas.source import Source
from pathloss_schemas.units import split_unit, unit_named, units_for


def read(raw: RawFile, reading: Reading) -> Iterator[Records]:
    source, labels = reading.source, reading.labels
    with open_sheet(raw, source) as sheet:
        lead = min(next(n for n, cell in enumerate(row.cells) if cell) for row in sheet.head[-2:])
        above = _labelled_rows(sheet, source, lead)
        width = max(len(row.cells) for row in (*above[-1:], *sheet.head[len(above) : len(above) + 1]))
        rows = [(*row.cells, *[""] * (width - len(row.cells))) for row in (*above, *sheet.head[len(above) :][:8])]
        # The labelled rows are a header on its side, so they are matched as one.
        side = Header(0, len(above), tuple(cells[lead] for cells in rows[: len(above)]))
        map_columns(side, source, labels, across=source.axis_field)
        frequency = side.columns.get("frequency_ghz") if source.kind == "sweep" else None
        if frequency and not any(map(is_value, rows[frequency.index][lead + 1 :])):
            side.columns.setdefault("sweep_ghz", side.columns.pop("frequency_ghz"))
        named = {name: column for name, column in side.columns.items() if name in (*FIELDS, *labels)}
        warn_of_unread([side.titles[index] for index in side.unused()], list(named), raw, None, ANGLE | BUDGET)
        field_rows = {column.index for column in named.values()}
        counted = [cells for n, cells in enumerate(rows) if n >= len(above) or n in field_rows]
        used = np.array([n for n in range(lead + 1, width) if any(cells[n] for cells in counted)], dtype=np.int64)
        if not len(used) or len(above) == len(sheet.head):
            raise BadFileError("has no columns of samples beside an axis; check `layout`", sheet.head[-1].line)
        records = Records(np.zeros(len(used), dtype=np.int64), used + 1)
        dittos = {field_spelt(key) for key in source.fill_down}
        for name, column in named.items():
            row = above[column.index]
            if len(row.cells) <= used[-1] or any(row.cells[width:]):
                raise BadFileError(
                    f"this row has {len(row.cells)} cells where the table has {width}; mend it", row.line
                )
            cells = [row.cells[index] for index in used]
            for index in range(1, len(cells)) if name in dittos else ():
                cells[index] = cells[index] or cells[index - 1]
            if len(cells) > 1 and cells[0] and not any(cells[1:]):
                cure = "if it holds for all, list it under `fill_down`"
                raw.warn(f"{name} is given for the first record only; {cure}", row.line, name)
            records.line = np.full(len(used), row.line)
            set_field(records, name, pa.array(cells), column.unit, sheet.decimal, raw, None)
        records.line = np.full(len(used), sheet.head[len(above)].line)
        captions = [cells for n, cells in enumerate(rows[: len(above)]) if n not in field_rows]
        unit = _sample_unit(captions[-1:], used, above)
        axis_unit = _axis_unit(side, source.axis_field)
        if not named.keys() & {*POINTING}:
            _warn_of_unread_angles(above, side, used, raw)
        reader = RowReader(raw, sheet, Header(above[-1].line if above else 0, width), source, int(used[-1]) + 1)
        axis, cells_read = _numbers(reader, records, lead, used, source, axis_unit, unit)
    for chunk in np.array_split(np.arange(len(used)), max(1, min(len(used), cells_read.values.size // CHUNK_SAMPLES))):
        yield measured_records(records.take(chunk), cells_read.take(chunk), stepped(axis, source), raw, source, unit)


def _labelled_rows(sheet: Sheet, source: Source, lead: int) -> list[Row]:
    if source.header_line is not None:
        return [row for row in sheet.head if row.line <= source.header_line]
    starts = (n for n, row in enumerate(sheet.head) if len(row.cells) > lead + 1 and is_value(row.cells[lead]))
    return sheet.head[: next(starts, len(sheet.head))]


def _warn_of_unread_angles(above: list[Row], side: Header, used: Ints, raw: RawFile) -> None:
    """Headings such as 0, 30, 60 or `Az 0`, `Az 30`. Those that only count, as 1, 2, 3 do, are repeats."""
    for index in side.unused():
        found = [re.findall(NUMBER, "".join(above[index].cells[column : column + 1])) for column in used]
        if all(len(numbers) == 1 for numbers in found) and set(np.diff(np.array(found, float).ravel())) - {0, 1}:
            cure = f"if they are angles, write `columns: {{rx_az_deg: {index + 1}}}`, and else `ignore: [{index + 1}]`"
            raw.warn(f"this row's numbers were not read, so the columns count as repeats; {cure}", above[index].line)


def _axis_unit(side: Header, axis_field: str) -> str | None:
    """From the row that is named as the axis, else from a label that names it, else from the last free label."""
    if column := side.columns.get(axis_field):
        return column.unit
    taken = {column.index for name, column in side.columns.items() if name not in POINTING}
    units = [axis_unit_of(title, axis_field) for index, title in enumerate(side.titles) if index not in taken]
    return caption_unit(side, axis_field) or (units[-1] if units else None)


def _sample_unit(captions: list[tuple[str, ...]], used: Ints, above: list[Row]) -> str | None:
    """The unit in the row of captions, such as `S21 (dB)`, on which all columns must agree."""
    units = {split_unit(cells[index])[1] or unit_named(cells[index]) for cells in captions for index in used} - {None}
    if len(units) > 1:
        raise BadFileError("its columns differ in unit, so not all are records; keep one quantity", above[-1].line)
    unit = units.pop() if units else None
    return None if unit in units_for("deg") else unit


def _numbers(
    reader: RowReader, records: Records, lead: int, used: Ints, source: Source, axis_unit: str | None, unit: str | None
) -> tuple[Floats, SampleCells]:
    raw, decimal, name = reader.raw, reader.sheet.decimal, source.axis_field
    axes, blocks = [], []
    unused = sorted(set(range(lead + 1, reader.header.width)) - set(used.tolist()))
    for grid in filter(len, reader.grids()):
        shapes = reader.records(grid)
        cells = grid.column(lead)
        axis = parse_numbers(cells, decimal, axis_unit, AXES[name].unit)[0]
        if not shapes.is_sound.all():
            first = int(shapes.is_sound.argmin())
            records.fault[:], records.line[:] = shapes.fault[first], shapes.line[first]
            axis = np.where(shapes.is_sound, axis, np.nan)
        if (bad := ~np.isfinite(axis) & shapes.is_sound).any():
            cell = cells[int(bad.argmax())].as_py()
            raise BadFileError(f"{name} {quoted(cell)} {why_not_a_number(cell)}", int(grid.lines[bad.argmax()]), name)
        if unused and not is_blank(grid.block(unused)).all():
            raise BadFileError("a column starts empty and has values further down; mend it", int(grid.lines[0]))
        grid = grid.rows(shapes.is_sound)
        block = grid.block(used)
        parsed = SampleCells.parse(block, decimal, source, unit)
        rows, columns = np.nonzero(parsed.bad.reshape(len(grid), len(used)))

        def describe(
            n: int, rows: Ints = rows, columns: Ints = columns, block: pa.Array = block, lines: Ints = grid.lines
        ) -> Problem:
            message = bad_sample(block[rows[n] * len(used) + columns[n]].as_py(), f"column {used[columns[n]] + 1}")
            return Problem("error", message, raw.name, int(lines[rows[n]]), "value")

        raw.report("sample", range(len(rows)), describe)
        records.fault[columns], records.line[columns] = "a sample is not a number", grid.lines[rows]
        axes.append(axis[shapes.is_sound])
        blocks.append(parsed)
        check_held(sum(block.values.size for block in blocks))
    if not sum(map(len, axes)):
        raise BadFileError("holds no whole row of samples; copy it again, or remove it", reader.header.line + 1)
    values = np.concatenate([block.values for block in blocks]).reshape(-1, len(used)).T
    unmeasured = np.concatenate([block.unmeasured for block in blocks]).reshape(-1, len(used)).T
    return np.concatenate(axes), SampleCells(values, unmeasured)

"""A file per record: values, or axis and values."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pathloss.arrays import Floats
from pathloss.problems import BadFileError
from pathloss.readers.formats import format_of, open_sheet, open_variables
from pathloss.readers.layouts.series import Series, check_held, stepped
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records
from pathloss.readers.samples import SampleCells, bad_sample, measured_only, measured_records
from pathloss.readers.tables.grid import Row, Sheet
from pathloss.readers.tables.headers import Column, Header, filled, find_header, is_value, title_unit
from pathloss.readers.tables.mapping import doubt_of, map_columns
from pathloss.readers.tables.numbers import parse_numbers
from pathloss.readers.tables.pairs import doubt_columns
from pathloss.readers.tables.rows import RowReader, markers_of
from pathloss.readers.tables.unread import telling_columns, unread_cells
from pathloss_schemas.fields import AXES, SAMPLE_VALUES
from pathloss_schemas.source import Source
from pathloss_schemas.units import split_unit, units_for, unknown_unit


def read(raw: RawFile, reading: Reading) -> Iterator[Records]:
    source, labels = reading.source, reading.labels
    found = format_of(raw)
    verdict = raw.start(200).decode("utf-8-sig", "replace").strip().casefold() if raw.size < 200 else None
    if verdict and verdict in map(str.casefold, markers_of(source)):
        record = _one(1)
        record.outage[:] = verdict in map(str.casefold, source.outage_values)
        yield record.take(measured_only(record, record.outage, raw))
        return
    if found.holds == "record":
        if source.kind != (kind := found.load().KIND):
            raise BadFileError(f"holds a {kind}; write `kind: {kind}`")
        _require_no_columns(source)
        axis, cells, unit, line = found.load().read_record(raw, source)
        yield measured_records(_one(line), cells, axis, raw, source.model_copy(update={"unit": unit}))
        return
    if found.holds == "arrays":
        with open_variables(raw, source) as variables:
            if vector := variables.vector(source):
                _require_no_columns(source)
                variables.warn_of_hinted_unit(source, raw)
                cells = SampleCells.of_numbers(vector.read().ravel(), source)
                yield measured_records(_one(0), cells, None, raw, source, vector.unit)
                return
    with open_sheet(raw, source) as sheet:
        header = header_of(sheet, source, labels)
        rows = [row for row in sheet.head if row.line > header.line]
        if len(rows) == 1 and filled(rows[0].cells) > 3 and not header.columns:
            yield _one_row(raw, sheet, rows[0], source)
        else:
            series = series_of(sheet, header, source)
            yield _down_the_rows(RowReader(raw, sheet, header, source), series, source)


def _require_no_columns(source: Source) -> None:
    if unread := [key for key in source.columns if key not in SAMPLE_VALUES]:
        cure = "remove it from `columns`, and give it under `defaults`, by path or in the links table"
        raise BadFileError(f"has no column for {unread[0]}; {cure}")


def _one(line: int) -> Records:
    return Records(np.array([line]), np.array([1]))


def header_of(sheet: Sheet, source: Source, labels: tuple[str, ...]) -> Header:
    def is_data(row: Row) -> bool:
        first = next(cell for cell in row.cells if cell)
        return (is_value(first) and " " not in first) or first in markers_of(source) or all(map(is_value, row.cells))

    header = find_header(sheet, source, labels, is_data)
    map_columns(header, source, labels)
    rows = [row for row in sheet.head if row.line > header.line and is_data(row)]
    for name, column in list(header.columns.items()):
        # A field holds for the whole record, so `Time (s)` is the axis here, and `Attenuation (dB)` the samples.
        if column.is_unasked and len({row.cell(column.index) for row in rows}) > 1:
            del header.columns[name]
    return header


def series_of(sheet: Sheet, header: Header, source: Source) -> Series:
    """The named columns, or else the only way that the unnamed ones can be meant."""
    named = Series.named_in(header, source)
    rows = [row.cells for row in sheet.head if row.line > header.line]
    if not rows:
        raise BadFileError("holds no samples; copy it again, or remove it", header.line or 1)
    listed = {index for key, index in header.sifted.items() if isinstance(source.keep[key], list)}
    spare = [
        n for n in header.unused() if n not in listed and 2 * sum(any(cells[n : n + 1]) for cells in rows) > len(rows)
    ]
    titles = header.titles or ("",) * header.width
    columns = [Column(index, split_unit(titles[index])[1], titles[index]) for index in spare]
    axis, parts = named.axis, named.parts
    if not axis and len(columns) > (0 if parts else 1) and _is_axis(columns[0], rows, sheet, source, len(columns)):
        axis, *columns = columns
        axis = header.columns[source.axis_field] = _as(source.axis_field, axis, header)
    if not parts:
        words = [split_unit(column.title)[0].rpartition("_")[2] for column in columns]
        is_pair = words in (["re", "im"], ["real", "imag"], ["real", "imaginary"], ["i", "q"], ["", ""])
        is_pair = is_pair and source.kind != "pdp" and not (source.unit or "").lower().startswith("db")
        if len(columns) != 1 and (not is_pair or (words == ["", ""] and _looks_polar(columns, rows, sheet))):
            also = ", phase_deg: 3} or with real and imag" if source.kind != "pdp" else "}"
            cure = f"say which is which under `columns`, as in {{{source.axis_field}: 1, value: 2{also}"
            raise BadFileError(f"has {len(columns)} columns that could hold the samples; {cure}", header.line or 1)
        names = ("value",) if len(columns) == 1 else ("real", "imag")
        header.columns |= {name: _as(name, column, header) for name, column in zip(names, columns, strict=True)}
        named = Series.of(header, source, axis)
    doubt_columns(header, sheet, source)
    return replace(named, axis=axis)


def _as(name: str, column: Column, header: Header) -> Column:
    """A column that nobody named, once it is known what it holds."""
    column = replace(column, unit=title_unit(column.title, name, header))
    if not column.unit and (unknown := unknown_unit(column.title)):
        header.remarks.append(doubt_of(replace(column, unknown_unit=unknown), name))
    return column


def steady_columns(sheet: Sheet, header: Header) -> dict[int, str]:
    """The unread columns that hold one value, and so could tell this file's record from another's."""
    rows = [row for row in sheet.head if row.line > header.line and len(row.cells) == header.width]
    cells = {index: {row.cells[index] for row in rows} for index in telling_columns(header)}
    return {n: title for n, title in telling_columns(header).items() if len(cells[n]) == 1 and any(cells[n])}


def _is_axis(column: Column, rows: list[tuple[str, ...]], sheet: Sheet, source: Source, among: int) -> bool:
    if column.unit:
        return column.unit in units_for(AXES[source.axis_field].unit)
    if source.kind == "pdp" or among > 2 or (source.unit or "").lower() == "db":
        return True
    steps = np.diff(_numbers(column, rows, sheet))
    return bool(len(steps) and (steps > 0).all())


def _looks_polar(columns: list[Column], rows: list[tuple[str, ...]], sheet: Sheet) -> bool:
    """A magnitude keeps its sign while its phase goes round. Real and imaginary parts both swing."""
    first, second = (_numbers(column, rows, sheet) for column in columns)
    keeps_its_sign = len(first) >= 8 and ((first > 0).all() or (first < 0).all())
    return bool(keeps_its_sign and len(second) and 3 < np.ptp(second) <= 360)


def _numbers(column: Column, rows: list[tuple[str, ...]], sheet: Sheet) -> Floats:
    cells = pa.array([cells[column.index] for cells in rows if len(cells) > column.index], pa.string())
    values = parse_numbers(cells, sheet.decimal)[0]
    return values[np.isfinite(values)]


def _one_row(raw: RawFile, sheet: Sheet, row: Row, source: Source) -> Records:
    cells = row.cells[:-1] if not row.cells[-1] else row.cells
    parsed = SampleCells.parse(pa.array(cells), sheet.decimal, source, None)
    if parsed.bad.any():
        place = int(parsed.bad.argmax())
        raise BadFileError(bad_sample(cells[place], f"column {place + 1}"), row.line, "value")
    if next(sheet.rows_after(row.line - 1)).cut_line:
        raise BadFileError("the file is cut off inside this row; copy it again", row.line)
    return measured_records(_one(row.line), parsed, None, raw, source)


def _down_the_rows(reader: RowReader, series: Series, source: Source) -> Records:
    axes, parts, steady = [], [], steady_columns(reader.sheet, reader.header)
    record = None
    for grid in reader.grids():
        rows = reader.records(grid)
        axis, cells = series.read(reader, grid, rows, source)
        if not rows.is_sound.all():
            return replace(rows.take(np.flatnonzero(~rows.is_sound)[:1]), position=np.array([1]))
        if not record and len(rows):
            record = replace(rows.take(np.array([0])), position=np.array([1]))
            record.fields |= unread_cells({title: grid.column(n)[:1] for n, title in steady.items()})
        for name, values in rows.fields.items():
            if len(pa.array(values).unique()) > 1 and not reader.header.columns[name].is_unasked:
                raise BadFileError(f"{name} changes from row to row, so these are several records; use `layout: long`")
        axes.append(axis)
        parts.append(cells)
        check_held(sum(map(len, axes)))
    if not record and reader.raw.left_out:
        return _one(1).take(np.array([False]))
    if not record:
        raise BadFileError("holds no samples; copy it again, or remove it", 1)
    whole = stepped(np.concatenate(axes), source) if series.axis else None
    return measured_records(record, SampleCells.joined(parts), whole, reader.raw, source, series.unit)

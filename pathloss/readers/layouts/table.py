"""A row per record with one value, and the links table, which has a row per link."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pathloss.arrays import Mask
from pathloss.problems import BadFileError, quoted
from pathloss.readers.formats import open_sheet
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records
from pathloss.readers.samples import measured_only
from pathloss.readers.tables.grid import Grid, Sheet
from pathloss.readers.tables.headers import Header, find_header, map_columns
from pathloss.readers.tables.numbers import is_among, is_blank
from pathloss.readers.tables.rows import RowReader, starts_data
from pathloss.readers.tables.statuses import keep_statuses
from pathloss.readers.tables.unread import ANGLE, BUDGET, warn_of_unread
from pathloss_schemas.fields import DISTANCES, FIELDS, POINTING, spelt
from pathloss_schemas.source import VALUE_FIELDS, LinksTable, Source
from pathloss_schemas.units import unit_named


def read_rows(raw: RawFile, reading: Reading) -> Iterator[Records]:
    source = reading.source
    name = VALUE_FIELDS[source.kind]
    with open_sheet(raw, source) as sheet:
        header = _header(raw, sheet, reading, ANGLE | BUDGET if source.kind == "power" else ANGLE)
        header.columns.pop("power_dbm" if name == "path_loss_db" else "path_loss_db", None)
        if name not in header.columns:
            raise BadFileError(f"has no column for {name}; name it under `columns`", header.line or 1, name)
        _settle_unit(header, name, source)
        reader = RowReader(raw, sheet, header, source)
        for grid in reader.grids():
            records = reader.records(grid)
            cells = grid.column(header.columns[name].index)
            blank = is_blank(cells)
            is_record = ~blank | _is_placed(grid, header) | (grid.lines == grid.unended_line) & ~records.is_sound
            records.outage = is_among(cells, source.outage_values, sheet.decimal)
            measured = ~is_among(cells, source.missing_values, sheet.decimal)
            message = f'{name} is blank; fill it in, or list "" under `outage_values` or `missing_values`'
            has_status = keep_statuses(records, grid, header, blank)
            is_record |= has_status
            unexplained = is_record & blank & measured & ~records.outage & ~has_status
            records.fail(raw, unexplained, f"{name} is blank", message, name)
            kept = measured_only(records, measured | ~is_record, raw, always_warn=False)
            yield records.take(kept & (is_record | ~records.is_sound))


def read_link_rows(raw: RawFile, reading: Reading) -> Iterator[Records]:
    table = reading.options
    with open_sheet(raw, table) as sheet:
        header = _header(raw, sheet, reading, BUDGET)
        if not header.columns:
            raise BadFileError(f"names no field; head its columns {reading.usual_titles}", header.line or 1)
        reader = RowReader(raw, sheet, header, table)
        for grid in reader.grids():
            yield reader.records(grid).take(_any_filled(grid, header, tuple(header.columns)))


def read(raw: RawFile, source: Source, labels: tuple[str, ...], by_name: bool = True) -> Iterator[Records]:
    return read_rows(raw, Reading(source, labels, by_name=by_name))


def read_links(raw: RawFile, table: LinksTable, labels: tuple[str, ...]) -> Iterator[Records]:
    return read_link_rows(raw, Reading(table, labels))


def _header(raw: RawFile, sheet: Sheet, reading: Reading, words: dict[str, str]) -> Header:
    options, labels, by_name = reading.options, reading.labels, reading.by_name
    by_position = bool(options.columns) and all(position.isdecimal() for position in options.columns.values())
    has_numbers = any(spelt(key)[1] for key in options.columns)
    is_data = partial(starts_data, options) if has_numbers or not by_position else lambda row: True
    header = find_header(sheet, options, labels, is_data)
    map_columns(header, options, labels, by_name)
    header.columns = {name: column for name, column in header.columns.items() if name in (*FIELDS, *labels)}
    if header.titles and by_name:
        unread = [header.titles[index] for index in header.unused()[:200]]
        warn_of_unread(unread, list(header.columns), raw, header.line, words)
    return header


def _settle_unit(header: Header, name: str, source: Source) -> None:
    column = header.columns[name]
    stated = unit_named(source.unit or "")
    headed = None if column.unit == "db" and name == "power_dbm" else column.unit
    if headed and ("/" in headed or (stated and stated != headed)):
        raise BadFileError(f"{quoted(column.title)} is not in {source.unit or 'dBm'}; correct it", header.line, name)
    header.columns[name] = replace(column, unit=headed or stated)


def _is_placed(grid: Grid, header: Header) -> Mask:
    """Whether a row says where it was measured, and so is a record even with a blank value."""
    has_distance = any(name in header.columns for name in DISTANCES)
    return _any_filled(grid, header, (*DISTANCES, *POINTING) if has_distance else ("rx", *POINTING))


def _any_filled(grid: Grid, header: Header, names: tuple[str, ...]) -> Mask:
    found = np.zeros(len(grid), dtype=bool)
    for name in names:
        if column := header.columns.get(name):
            found |= ~is_blank(grid.column(column.index))
    return found

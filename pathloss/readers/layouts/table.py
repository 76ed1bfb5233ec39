"""A row per record with one value, and the links table, which has a row per link."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pathloss.arrays import Mask
from pathloss.problems import BadFileError
from pathloss.readers.formats import open_sheet
from pathloss.readers.layouts.values import measured_values, value_unit
from pathloss.readers.notices import idle
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records
from pathloss.readers.tables.grid import Grid, Sheet
from pathloss.readers.tables.headers import Header, find_header
from pathloss.readers.tables.mapping import map_columns
from pathloss.readers.tables.numbers import is_among, is_blank
from pathloss.readers.tables.rows import RowReader, starts_data
from pathloss.readers.tables.statuses import keep_statuses
from pathloss.readers.tables.unread import (
    ANGLE,
    BUDGET,
    DELAY,
    telling_columns,
    unread_cells,
    warn_of_unit_columns,
    warn_of_unread,
)
from pathloss_schemas.fields import DISTANCES, FIELDS, POINTING, spelt
from pathloss_schemas.source import VALUE_FIELDS, Source

_DRIVE_TEST_ROWS = 10_000
_WORDS = {"path_loss": ANGLE, "power": ANGLE | BUDGET, "paths": ANGLE | BUDGET | DELAY}


def read(raw: RawFile, reading: Reading) -> Iterator[Records]:
    source = reading.source
    with open_sheet(raw, source) as sheet:
        header = _header(raw, sheet, reading, _WORDS[source.kind])
        name = _value_field(header, source)
        column = header.columns[name]
        header.columns[name] = replace(column, unit=value_unit(column, name, source, header.line))
        reader = RowReader(raw, sheet, header, source)
        telling = telling_columns(header, sheet.head) if reading.by_name and source.kind != "paths" else {}
        for grid in reader.grids():
            records, cells = reader.records(grid), grid.column(column.index)
            # A long drive test has no repeats to compare, and its other columns would fill the memory.
            if len(grid) < _DRIVE_TEST_ROWS or header.columns.keys() & {"rx", *POINTING}:
                records.fields |= unread_cells({title: grid.column(index) for index, title in telling.items()})
            _check_delays(records, header)
            is_cut = (grid.lines == grid.unended_line) & ~records.is_sound
            is_record = ~is_blank(cells) | _is_placed(grid, header) | is_cut
            records.outage = is_among(cells, source.outage_values, sheet.decimal)
            has_status = keep_statuses(records, grid, header, is_blank(cells))
            yield measured_values(records, name, cells, is_record | has_status, reader, explained=has_status)


def read_links(raw: RawFile, reading: Reading) -> Iterator[Records]:
    table = reading.options
    with open_sheet(raw, table) as sheet:
        header = _header(raw, sheet, reading, BUDGET)
        if not header.columns:
            raise BadFileError(f"names no field; head its columns {reading.usual_titles}", header.line or 1)
        reader = RowReader(raw, sheet, header, table)
        for grid in reader.grids():
            yield reader.records(grid).take(_any_filled(grid, header, tuple(header.columns)))


def _header(raw: RawFile, sheet: Sheet, reading: Reading, words: dict[str, str]) -> Header:
    options, labels, by_name = reading.options, reading.labels, reading.by_name
    by_position = bool(options.columns) and all(position.isdecimal() for position in options.columns.values())
    has_numbers = any(spelt(key)[1] for key in options.columns)
    is_data = partial(starts_data, options) if has_numbers or not by_position else lambda row: True
    header = find_header(sheet, options, labels, is_data)
    map_columns(header, options, labels, by_name)
    known = (*FIELDS, *labels, *["delay_ns"] * (isinstance(options, Source) and options.kind == "paths"))
    header.columns = {name: column for name, column in header.columns.items() if name in known}
    if by_name:
        warn_of_unread(header, raw, words)
    warn_of_unit_columns(header, sheet, raw)
    return header


def _value_field(header: Header, source: Source) -> str:
    """The one field that gives each record its value. The header loses the other."""
    stated = [name for key in source.columns if (name := spelt(key)[0]) in VALUE_FIELDS.values()]
    found = [name for name in source.value_fields if name in header.columns]
    found = [name for name in found if name in stated] or found
    if not found:
        wanted = " or ".join(source.value_fields)
        raise BadFileError(
            f"has no column for {wanted}; name it under `columns`", header.line or 1, source.value_fields[0]
        )
    if len(found) > 1:
        cure = "name under `columns` only the one that belongs to each path"
        raise BadFileError(f"has both power_dbm and path_loss_db; {cure}", header.line or 1)
    for other in set(VALUE_FIELDS.values()).intersection(header.columns) - {found[0]}:
        header.ignored |= {header.columns.pop(other).index}
        if other in stated:
            header.remarks.append(idle(f"`columns` of {other}", f"a source of kind {source.kind} reads {found[0]}"))
    return found[0]


def _check_delays(records: Records, header: Header) -> None:
    if 0 < np.abs(np.nan_to_num(records.fields.get("delay_ns", 0))).max(initial=0) < 1e-3:
        raise BadFileError("its delays look like seconds; name their unit, as in delay_s", header.line, "delay_ns")


def _is_placed(grid: Grid, header: Header) -> Mask:
    """Whether a row says where it was measured, and so is a record even with a blank value."""
    has_distance = any(name in header.columns for name in DISTANCES)
    return _any_filled(grid, header, (*(DISTANCES if has_distance else ["rx"]), *POINTING, "delay_ns"))


def _any_filled(grid: Grid, header: Header, names: tuple[str, ...]) -> Mask:
    found = np.zeros(len(grid), dtype=bool)
    for name in names:
        if column := header.columns.get(name):
            found |= ~is_blank(grid.column(column.index))
    return found

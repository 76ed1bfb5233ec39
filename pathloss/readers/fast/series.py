"""The fast path for samples that run down the rows, as in the long and single layouts."""

from collections.abc import Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import Floats, Ints, Mask
from pathloss.problems import BadFileError
from pathloss.readers.fast.plain import Plain, UncleanError, refuse_comments, refuse_doubtful
from pathloss.readers.records import Records
from pathloss.readers.samples import SampleCells
from pathloss.readers.tables.grid import Grid
from pathloss.readers.tables.rows import RowReader, markers_of
from pathloss_schemas.fields import AXES
from pathloss_schemas.source import Source
from pathloss_schemas.units import convert

if TYPE_CHECKING:
    from pathloss.readers.fast.bulk import Columns
    from pathloss.readers.layouts.series import Series


class Parsed(NamedTuple):
    axis: Floats
    cells: SampleCells
    has_number: Mask  # the rows that cannot be a note, a header or empty, since a plain number leads their series


def columns_of(plain: Plain, numeric: Sequence[int], reader: RowReader) -> "Columns":
    from pathloss.readers.fast.bulk import Text  # Polars is slow to import
    from pathloss.readers.fast.short import columns_in

    if plain.width < reader.header.width:
        raise UncleanError
    return columns_in(Text([plain.body], len(plain.lines), plain.width, reader.sheet.decimal, plain.separator), numeric)


def indices_of(series: "Series") -> list[int]:
    return [column.index for column in (series.axis, *series.parts) if column]


def parse_series(columns: "Columns", series: "Series", reader: RowReader, source: Source) -> Parsed:
    """What `Series.read` gives, if every row is sound."""
    parts = [columns.numbers(part.index, markers_of(source)) for part in series.parts]
    plain = [SampleCells(part.values, np.zeros(columns.text.rows, dtype=bool)) for part in parts]
    try:
        cells = series.combined(plain, source)
    except BadFileError:  # a marker may be to blame
        raise UncleanError from None
    axis, is_odd = np.zeros(columns.text.rows), parts[0].odd
    if series.axis:
        axis, is_odd = columns.numbers(series.axis.index)
        if axis.dtype.kind == "c":
            raise UncleanError
        unit = AXES[source.axis_field].unit
        axis = convert(axis, series.axis.unit or unit, unit)
    if len(odd := np.flatnonzero(np.logical_or.reduce([is_odd, *(part.odd for part in parts)]))):
        spellings, spelling = columns.distinct(indices_of(series), odd)
        grid = grid_of(columns, spellings, indices_of(series))
        refuse_doubtful(grid.cells, reader.sheet.decimal)
        trial, rows = on_trial(reader), Records(grid.lines, grid.lines)
        odd_axis, odd_cells = series.read(trial, grid, rows, source)
        if trial.raw.problems or any(part.values.dtype.kind == "c" for part in parts):
            raise UncleanError
        axis[odd] = odd_axis[spelling]
        cells.values[odd], cells.unmeasured[odd] = odd_cells.values[spelling], odd_cells.unmeasured[spelling]
    return Parsed(axis, cells, ~is_odd)


def grid_of(columns: "Columns", rows: Ints, fetched: Sequence[int]) -> Grid:
    """Some rows as the careful reader has them, but with 0 in the columns that are not fetched."""
    cells = dict(zip(fetched, map(pc.utf8_trim_whitespace, columns.cells(fetched, rows)), strict=True))
    grid = Grid.of_columns([cells.get(n, pa.repeat("0", len(rows))) for n in range(columns.text.width)], 1)
    if len(grid) != len(rows):
        raise UncleanError
    refuse_comments(grid.column(0))
    return grid


def on_trial(reader: RowReader) -> RowReader:
    """A copy, whose problems and dittos stay its own."""
    shared = {id(part): part for part in (reader.sheet, reader.header, reader.options)}
    return deepcopy(reader, shared | {id(reader.raw): reader.raw.on_trial()})

"""The fast path for a row per sample: rows that spell their fields alike have them read once."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pathloss.arrays import Floats, Ints
from pathloss.readers.fast.plain import Plain, UncleanError, refuse_doubtful
from pathloss.readers.fast.series import columns_of, grid_of, indices_of, on_trial, parse_series
from pathloss.readers.formats.encoding import Block
from pathloss.readers.records import Records
from pathloss.readers.samples import SampleCells
from pathloss.readers.tables.grid import Grid
from pathloss.readers.tables.rows import RowReader
from pathloss_schemas.source import Source

if TYPE_CHECKING:
    from pathloss.readers.layouts.series import Series


def read_block(
    reader: RowReader, first: int, block: Block, series: "Series", source: Source
) -> tuple[Records, Ints, Ints, Floats, SampleCells]:
    """The block's heads, and each row's head, line, axis and sample. Raises UncleanError, having noted nothing."""
    if source.keep:  # its rows are counted, and it may ask for their numbers
        raise UncleanError
    plain = Plain.of(block, first, reader.sheet.separator or "")
    numeric = indices_of(series)
    fields = [column.index for column in reader.header.columns.values() if column.index not in numeric]
    keys = [*fields, *range(reader.header.width, plain.width)]
    # The first cell can make a row a comment or a total. If it is a number, such as a row's count, it cannot.
    counter = [0] if 0 not in (*numeric, *keys) and plain.body[0] in b"0123456789" else []
    keys = sorted({0, *keys} - {*numeric, *counter})
    columns = columns_of(plain, [*numeric, *counter], reader)
    axis, cells, has_number = parse_series(columns, series, reader, source)
    if counter and columns.numbers(0).odd.any():
        raise UncleanError
    # A row with no number is looked at by itself. So is the last, which leaves the dittos for the next block.
    is_alone = ~has_number
    is_alone[-1] = True
    runs = np.flatnonzero(columns.changes(keys) | is_alone | np.roll(is_alone, 1))
    is_like_its_text = not source.fill_down and has_number.all()
    leaders, leader = columns.distinct(keys, runs[:-1]) if is_like_its_text else (runs[:-1], np.arange(len(runs) - 1))
    leaders, leader = np.append(leaders, runs[-1]), np.append(leader, len(leaders))
    fetched = [n for n in range(plain.width) if n not in (*numeric, *counter) or not has_number.all()]
    grid = replace(grid_of(columns, leaders, fetched), guessed_encoding=block.guessed)
    if reader.sheet.decimal.mark is None:
        refuse_doubtful(grid.cells, reader.sheet.decimal)
    heads = _sound_heads(reader, grid, plain.lines[leaders])
    head = np.repeat(leader, np.diff(runs, append=columns.count))
    return heads, head, plain.lines, axis, cells


def _sound_heads(reader: RowReader, grid: Grid, lines: Ints) -> Records:
    """A problem is counted by rows, and a head stands for many, so a block that has one is declined."""
    trial = on_trial(reader)
    heads = trial.records(trial.data_rows(replace(grid, lines=lines)))
    if len(heads) != len(grid) or trial.raw.problems:
        raise UncleanError
    vars(reader).update(vars(trial), raw=reader.raw)
    return heads

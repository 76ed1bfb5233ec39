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
    plain = Plain.of(block, first, reader.sheet.separator or "")
    numeric = indices_of(series)
    sifted = set(reader.header.sifted.values())
    if sifted & set(numeric) or (sifted and source.outage_values):  # `keep` then asks for each row's own numbers
        raise UncleanError
    fields = [column.index for column in reader.header.columns.values() if column.index not in numeric]
    keys = [*fields, *sifted, *range(reader.header.width, plain.width)]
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
    head = np.repeat(leader, np.diff(runs, append=columns.text.rows))
    heads = _sound_heads(reader, replace(grid, lines=plain.lines[leaders]), head)
    if len(heads) == len(leaders):
        return heads, head, plain.lines, axis, cells
    is_kept = np.isin(plain.lines[leaders], heads.line)
    rows = np.flatnonzero(is_kept[head])
    return heads, (np.cumsum(is_kept) - 1)[head[rows]], plain.lines[rows], axis[rows], cells.take(rows)


def _sound_heads(reader: RowReader, grid: Grid, head: Ints) -> Records:
    """Those that `keep` keeps. A problem is counted by rows, and a head stands for many, so any is declined."""
    trial, raw = on_trial(reader), reader.raw
    heads = trial.records(trial.data_rows(grid))
    if len(heads) + trial.raw.left_out != len(grid) or trial.raw.problems:
        raise UncleanError
    if reader.header.sifted:
        raw.left_out += int(np.count_nonzero(~np.isin(grid.lines, heads.line)[head]))
        raw.sifted_by |= trial.raw.sifted_by
        raw.matched |= trial.raw.matched
    vars(reader).update(vars(trial), raw=raw)
    return heads

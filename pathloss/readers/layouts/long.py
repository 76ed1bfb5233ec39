"""A row per sample, in any order."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pathloss.angles import cluster
from pathloss.arrays import Floats, Ints, Mask, combine_codes, rows_by_key
from pathloss.problems import BadFileError, Problem
from pathloss.readers.fast.long import read_block
from pathloss.readers.fast.plain import UncleanError
from pathloss.readers.formats import open_sheet
from pathloss.readers.formats.text import TextSheet
from pathloss.readers.layouts.long_columns import release_sample_clock, unread_of_repeats
from pathloss.readers.layouts.long_rows import Rows, Shelf
from pathloss.readers.layouts.series import Series, stepped
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records, codes_of
from pathloss.readers.samples import SampleCells, measured_records
from pathloss.readers.tables.grid import Grid
from pathloss.readers.tables.headers import Header, find_header
from pathloss.readers.tables.mapping import map_columns
from pathloss.readers.tables.pairs import doubt_columns
from pathloss.readers.tables.rows import RowReader, starts_data
from pathloss.readers.tables.unread import ANGLE, BUDGET, telling_columns, warn_of_unread
from pathloss_schemas.fields import ANGLES, DISTANCES, FIELDS, IDENTITY
from pathloss_schemas.source import Source

_ANGLES = (*ANGLES, "tx_zenith_deg", "rx_zenith_deg")
_DENSE_SAMPLES = 64
_SOUND = 1 << 62  # added to a sound row's line, so that a faulty row comes first


def read(raw: RawFile, reading: Reading) -> Iterator[Records]:
    with Shelf() as shelf:
        header, unit = _shelve(raw, reading, shelf)
        if not len(shelf.sizes):
            return
        heads = _Heads.of(shelf.heads(), len(shelf.sizes), reading.angle_tolerance_deg or 0.0)
        telling = telling_columns(header)
        for rows in shelf.pieces(heads.place):
            rows, pointing = _with_wavering_fields_settled(rows, heads, shelf, header, raw)
            runs = _Runs.of(pointing, rows.axis)
            rows = rows.take(runs.order)
            if runs.were_mixed:
                _warn_of_shifted_runs(rows, runs.lengths, raw)
            records = _records_of(rows, runs, heads, shelf.faults, raw)
            if telling and runs.is_repeat.any():
                ends = rows.line[runs.starts], rows.line[runs.starts + runs.lengths - 1]
                records.fields |= unread_of_repeats(raw, reading.source, header, *ends, runs.is_repeat)
                telling = {}
            yield records.take(~records.is_sound)
            yield from _with_their_samples(records, rows, runs, raw, reading.source, unit)


def _shelve(raw: RawFile, reading: Reading, shelf: Shelf) -> tuple[Header, str | None]:
    """Read every row. Returns the header, and the unit that it gives the samples."""
    source, labels = reading.source, reading.labels
    with open_sheet(raw, source) as sheet:
        header = find_header(sheet, source, labels, partial(starts_data, source))
        map_columns(header, source, labels)
        series = Series.named_in(header, source)
        if not series.axis or not series.parts:
            lacking = "value" if series.axis else source.axis_field
            raise BadFileError(f"has no column for {lacking}; name it under `columns`", header.line or 1, lacking)
        release_sample_clock(header, sheet)
        doubt_columns(header, sheet, source)
        warn_of_unread(header, raw, ANGLE | BUDGET)
        reader = RowReader(raw, sheet, header, source)

        def carefully(grid: Grid) -> None:
            rows = reader.records(grid)
            shelf.add_each(rows, *series.read(reader, grid, rows, source))

        if not isinstance(sheet, TextSheet):
            for grid in reader.grids():
                carefully(grid)
            return header, series.unit
        for first, block in sheet.text.blocks_after(header.line):
            try:
                shelf.add_sound(*read_block(reader, first, block, series, source))
            except UncleanError:
                carefully(reader.data_rows(sheet.text.grid(first, block)))
    return header, series.unit


@dataclass(frozen=True)
class _Heads:
    """Each distinct combination of fields. Its `place` is its link and pointing; `loose` fields are of neither."""

    fields: dict[str, Any]
    place: Ints
    loose: list[str]

    @classmethod
    def of(cls, fields: dict[str, Any], count: int, tolerance_deg: float) -> "_Heads":
        place, loose = np.zeros(count, dtype=np.int64), []
        for name, values in fields.items():
            is_whole = name in (*DISTANCES, "environment") and not pa.array(values, from_pandas=True).null_count
            if is_whole or name in (*IDENTITY, "tx_beam", "rx_beam", "scenario") or name not in FIELDS:
                place = combine_codes(place, codes_of(values))
            elif name not in _ANGLES:
                loose.append(name)
        angles = [name for name in _ANGLES if name in fields]
        near = [cluster(np.nan_to_num(fields[name]), place, tolerance_deg, "az" in name) for name in angles]
        return cls(fields, combine_codes(place, *near), loose)


class _Runs(NamedTuple):
    """Rows with one code are one record, until a delay comes round again. In `order`, each record's delays rise."""

    order: Ints | slice
    starts: Ints
    lengths: Ints
    is_repeat: Mask
    were_mixed: bool  # some code's delays did not rise from line to line

    @classmethod
    def of(cls, code: Ints, axis: Floats) -> "_Runs":
        order: Ints | slice = np.argsort(code, kind="stable") if (code[1:] < code[:-1]).any() else slice(None)
        is_first = _differs(code[order])
        if (is_first[1:] | (np.diff(axis[order]) > 0)).all():
            starts = np.flatnonzero(is_first)
            return cls(order, starts, np.diff(starts, append=len(code)), np.zeros(len(starts), dtype=bool), False)
        by_axis, steps = np.lexsort((axis, code)), np.arange(len(code))
        repeat = steps - np.maximum.accumulate(np.where(is_first | _differs(axis[by_axis]), steps, 0))
        by_repeat = np.argsort(code[by_axis] * (repeat.max() + 1) + repeat, kind="stable")
        starts = np.flatnonzero(is_first | _differs(repeat[by_repeat]))
        return cls(by_axis[by_repeat], starts, np.diff(starts, append=len(code)), ~is_first[starts], True)

    def first_rows(self, rows: Ints) -> Ints:
        return rows[self.order][self.starts]


def _differs(values: Ints | Floats) -> Mask:
    """From the one before. The first does."""
    return np.concatenate([[True], values[1:] != values[:-1]])


def _with_wavering_fields_settled(
    rows: Rows, heads: _Heads, shelf: Shelf, header: Header, raw: RawFile
) -> tuple[Rows, Ints]:
    """The rows, and a code for each one's pointing. Where a field wavers within a PDP, its pieces are no repeats."""
    place = heads.place
    is_shared = (np.bincount(place) > 1)[place]
    if not is_shared.any() or not len((doubtful := rows.take(is_shared[rows.head])).head):
        return rows, rows.head
    pieces, wholes = (
        np.bincount(_Runs.of(code, doubtful.axis).first_rows(place[doubtful.head]), minlength=len(place))
        for code in (doubtful.head, place[doubtful.head])
    )
    is_split = (pieces > wholes)[place]
    if not is_split.any():
        return rows, rows.head
    rows = rows.take(np.argsort(rows.line, kind="stable"))
    leader = np.unique(place, return_index=True)[1][place]
    for name in heads.loose:
        codes = codes_of(heads.fields[name])
        wavers = np.flatnonzero((is_split & (codes != codes[leader]))[rows.head] & (rows.fault == 0))
        cure = "give all its rows one value, or list it under `fill_down` or `ignore`"
        if header.columns[name].is_unasked:
            if len(wavers) and name != "time_s":
                raw.warn(
                    f"{name} changes within one record, so its first value was taken; {cure}",
                    rows.line[wavers[0]].item(),
                )
            continue
        fault, failing = "a field changes within a record", Records(rows.line[wavers], rows.line[wavers])
        failing.fail(raw, failing.is_sound, fault, f"{name} changes within one record; {cure}", name)
        rows.fault[wavers] = shelf.fault_number(fault)
    settled = {*_ANGLES, *(name for name, column in header.columns.items() if column.is_unasked)}
    kept = [np.where(is_split & (name in settled), 0, codes_of(values)) for name, values in heads.fields.items()]
    return rows, combine_codes(*kept, place)[rows.head]


def _records_of(rows: Rows, runs: _Runs, heads: _Heads, faults: list[str | None], raw: RawFile) -> Records:
    """A record stands at its first line, or at its first faulty one."""
    first = runs.starts
    if runs.were_mixed or rows.fault.any():
        rank = np.where(rows.fault, rows.line, rows.line + _SOUND)
        first = np.flatnonzero(rank == np.repeat(np.minimum.reduceat(rank, runs.starts), runs.lengths))
    fields = {name: values.take(rows.head[first]) for name, values in heads.fields.items()}
    records = Records(rows.line[first], rows.line[first], fields, np.array(faults, dtype=object)[rows.fault[first]])
    if (usual := np.median(runs.lengths[~runs.is_repeat])) >= _DENSE_SAMPLES:
        message = "this row repeats a delay, but no whole record follows; remove the doubled rows, or add the rest"
        records.fail(raw, runs.is_repeat & (runs.lengths < usual / 2), "a repeat is incomplete", message)
    return records


def _with_their_samples(
    records: Records, rows: Rows, runs: _Runs, raw: RawFile, source: Source, unit: str | None
) -> Iterator[Records]:
    sound = np.flatnonzero(records.is_sound)
    for alike in (sound[group] for group in rows_by_key(runs.lengths[sound])):
        is_taken = slice(None) if len(alike) == len(records) else np.isin(np.arange(len(records)), alike)
        places = is_taken if isinstance(is_taken, slice) else np.repeat(is_taken, runs.lengths)
        axes = rows.axis[places].reshape(len(alike), -1)
        axis = stepped(axes[0].copy() if (axes == axes[0]).all() else axes, source)
        cells = SampleCells(rows.value[places], rows.unmeasured[places])
        yield measured_records(records.take(alike), cells, axis, raw, source, unit)


def _warn_of_shifted_runs(rows: Rows, lengths: Ints, raw: RawFile) -> None:
    """Repeats whose delays differ a little never come round again, so they interleave into one record."""
    record = np.repeat(np.arange(len(lengths)), lengths)
    owner, within = record[1:], np.diff(record) == 0
    crossings = np.bincount(owner, within & (np.diff(rows.line) < 0), len(lengths))
    if not (crossings >= lengths / 4).any():
        return
    by_line = np.lexsort((rows.line, record))
    starts_again = within & (np.diff(rows.axis[by_line]) < 0)
    is_interleaved = (np.bincount(owner, starts_again, len(lengths)) <= lengths / 16) & (crossings >= lengths / 4)
    message = "the axis starts again here at other values, so its runs were summed; give each run a file of its own"
    raw.report(
        message,
        rows.line[by_line][1:][starts_again & is_interleaved[owner]].tolist(),
        lambda at: Problem("warning", message, raw.name, at),
    )

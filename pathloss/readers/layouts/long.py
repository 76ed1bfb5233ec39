"""A row per sample, in any order."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.angles import cluster
from pathloss.arrays import Floats, Ints, combine_codes, rows_by_key
from pathloss.problems import BadFileError, Problem
from pathloss.readers.formats import open_sheet
from pathloss.readers.layouts.series import Series, check_held, stepped
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records
from pathloss.readers.samples import SampleCells, measured_records
from pathloss.readers.tables.headers import find_header, map_columns
from pathloss.readers.tables.rows import RowReader, starts_data
from pathloss.readers.tables.unread import ANGLE, BUDGET, warn_of_unread
from pathloss_schemas.fields import ANGLES, DISTANCES, FIELDS, IDENTITY
from pathloss_schemas.source import Source

_DENSE_SAMPLES = 64


def read(raw: RawFile, reading: Reading) -> Iterator[Records]:
    source, labels = reading.source, reading.labels
    rows, axis, cells, unit = _all_rows(raw, source, labels)
    if not len(rows):
        return
    record, repeat = _whole_records(rows, axis, reading.angle_tolerance_deg or 0.0, raw)
    order = np.lexsort((axis, record))
    lengths = np.bincount(record)
    _warn_of_shifted_runs(rows.line, axis, record, order, raw)
    starts = np.cumsum(lengths) - lengths
    # A record stands at its first line, or at its first faulty one.
    records = rows.take(np.lexsort((rows.line, rows.is_sound, record))[starts])
    if (usual := np.median(lengths[repeat[order[starts]] == 0])) >= _DENSE_SAMPLES:
        message = "this row repeats a delay, but no whole record follows; remove the doubled rows, or add the rest"
        partial_repeat = (repeat[order[starts]] > 0) & (lengths < usual / 2)
        records.fail(raw, partial_repeat, "a repeat is incomplete", message)
    yield records.take(~records.is_sound)
    sound = np.flatnonzero(records.is_sound)
    for alike in (sound[group] for group in rows_by_key(lengths[sound])):
        places = order[starts[alike][:, None] + np.arange(lengths[alike[0]])]
        axes = stepped(axis[places], source)
        yield measured_records(records.take(alike), cells.take(places), axes, raw, source, unit)


def _all_rows(raw: RawFile, source: Source, labels: tuple[str, ...]) -> tuple[Records, Floats, SampleCells, str | None]:
    with open_sheet(raw, source) as sheet:
        header = find_header(sheet, source, labels, partial(starts_data, source))
        map_columns(header, source, labels)
        series = Series.named_in(header, source)
        if not series.axis or not series.parts:
            lacking = "value" if series.axis else source.axis_field
            raise BadFileError(f"has no column for {lacking}; name it under `columns`", header.line or 1, lacking)
        if header.titles:
            warn_of_unread(
                [header.titles[n] for n in header.unused()], list(header.columns), raw, header.line, ANGLE | BUDGET
            )
        reader = RowReader(raw, sheet, header, source)
        blocks = []
        for grid in reader.grids():
            rows = reader.records(grid)
            blocks.append((rows, *series.read(reader, grid, rows, source)))
            check_held(sum(len(block[0]) for block in blocks) * len(header.columns))
    if not blocks:
        raise BadFileError("holds no records; copy it again, or remove it", header.line or 1)
    chunks, axes, cells = zip(*blocks, strict=True)
    lines = np.concatenate([chunk.line for chunk in chunks])
    fields = {
        name: (pa.concat_arrays if isinstance(values, pa.Array) else np.concatenate)([c.fields[name] for c in chunks])
        for name, values in chunks[0].fields.items()
    }
    rows = Records(lines, lines, fields, np.concatenate([chunk.fault for chunk in chunks]))
    return rows, np.nan_to_num(np.concatenate(axes)), SampleCells.joined(cells), series.unit


def _codes(values: Any) -> Ints:
    return np.asarray(pc.dictionary_encode(values, null_encoding="encode").indices, dtype=np.int64)


def _whole_records(rows: Records, axis: Floats, tolerance_deg: float, raw: RawFile) -> tuple[Ints, Ints]:
    """Each row's record and repeat. Where a field wavers within one PDP, its pieces must not pass for repeats."""
    record, repeat = _record_of_each_row([_codes(values) for values in rows.fields.values()], axis)
    place, loose = _place_of_each_row(rows, tolerance_deg)
    pieces = np.bincount(place[np.unique(record, return_index=True)[1]])
    if pieces.max() == 1:
        return record, repeat
    wholes = np.unique(_record_of_each_row([place], axis)[0], return_index=True)[1]
    is_split = (pieces > np.bincount(place[wholes]))[place]
    leader = np.unique(place, return_index=True)[1][place]
    for name in loose:
        codes = _codes(rows.fields[name])
        cure = "give all its rows one value, or list it under `fill_down` or `ignore`"
        fault = "a field changes within a record"
        rows.fail(raw, is_split & (codes != codes[leader]), fault, f"{name} changes within one record; {cure}", name)
    codes_kept = [np.where(is_split & (name in ANGLES), 0, _codes(values)) for name, values in rows.fields.items()]
    return _record_of_each_row([*codes_kept, place], axis)


def _place_of_each_row(rows: Records, tolerance_deg: float) -> tuple[Ints, list[str]]:
    """A code for each link and pointing, and the fields that say nothing of either."""
    place, loose = np.zeros(len(rows), dtype=np.int64), []
    for name, values in rows.fields.items():
        is_whole = name in (*DISTANCES, "environment") and not pa.array(values, from_pandas=True).null_count
        if is_whole or name in (*IDENTITY, "tx_beam", "rx_beam", "scenario") or name not in FIELDS:
            place = combine_codes(place, _codes(values))
        elif name not in ANGLES:
            loose.append(name)
    angles = [name for name in ANGLES if name in rows.fields]
    near = [cluster(np.nan_to_num(rows.fields[name]), place, tolerance_deg, "az" in name) for name in angles]
    return combine_codes(place, *near), loose


def _warn_of_shifted_runs(line: Ints, axis: Floats, record: Ints, by_axis: Ints, raw: RawFile) -> None:
    """Repeats whose delays differ a little never come round again, so they interleave into one record."""
    by_line, lengths = np.argsort(record, kind="stable"), np.bincount(record)
    owner, within = record[by_line][1:], np.diff(record[by_line]) == 0
    starts_again = within & (np.diff(axis[by_line]) < 0)
    restarts, crossings = (
        np.bincount(owner, steps, len(lengths)) for steps in (starts_again, within & (np.diff(line[by_axis]) < 0))
    )
    is_interleaved = (restarts <= lengths / 16) & (crossings >= lengths / 4)
    message = "the axis starts again here at other values, so its runs were summed; give each run a file of its own"
    raw.report(
        message,
        line[by_line][1:][starts_again & is_interleaved[owner]].tolist(),
        lambda at: Problem("warning", message, raw.name, at),
    )


def _record_of_each_row(codes: list[Ints], axis: Floats) -> tuple[Ints, Ints]:
    """Rows with the same codes are one record, until a delay comes round again. Also which repeat each is."""
    pointing = combine_codes(np.zeros(len(axis), dtype=np.int64), *codes)
    order = np.lexsort((axis, pointing))
    is_new = np.concatenate([[True], (np.diff(pointing[order]) != 0) | (np.diff(axis[order]) != 0)])
    steps = np.arange(len(axis))
    repeat = np.empty(len(axis), dtype=np.int64)
    repeat[order] = steps - np.maximum.accumulate(np.where(is_new, steps, 0))
    return combine_codes(pointing, repeat), repeat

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
from pathloss.readers.records import Records
from pathloss.readers.sample_cells import SampleCells, measured_only
from pathloss.readers.sample_checks import with_samples
from pathloss.readers.tables.headers import find_header, map_columns
from pathloss.readers.tables.rows import RowReader, starts_data
from pathloss.readers.tables.unread import ANGLE, BUDGET, warn_of_unread
from pathloss_schemas.fields import ANGLES, DISTANCES, FIELDS, IDENTITY, POINTING
from pathloss_schemas.source import Source

_DENSE_SAMPLES = 64
_SAME_ANGLE_DEG = 0.2


def read(raw: RawFile, source: Source, labels: tuple[str, ...]) -> Iterator[Records]:
    rows, axis, cells, unit = _all_rows(raw, source, labels)
    if not len(rows):
        return
    # The codes are made again where needed: they are as large as the fields, too large to hold.
    record, repeat = _record_of_each_row([_codes(values) for values in rows.fields.values()], axis)
    _fail_fragments(rows, axis, record, raw)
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
        samples, measured = SampleCells(cells.values[places], cells.unmeasured[places]).by_record(
            len(alike), source, unit
        )
        chunk = records.take(alike)
        keep = measured_only(chunk, measured, raw)
        yield with_samples(chunk.take(keep), samples[keep], stepped(axis[places][keep], source), raw, source, unit)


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
    joined = SampleCells(np.concatenate([c.values for c in cells]), np.concatenate([c.unmeasured for c in cells]))
    rows = Records(lines, lines, fields, np.concatenate([chunk.fault for chunk in chunks]))
    return rows, np.nan_to_num(np.concatenate(axes)), joined, series.unit


def _codes(values: Any) -> Ints:
    return np.asarray(pc.dictionary_encode(values, null_encoding="encode").indices, dtype=np.int64)


def _fail_fragments(rows: Records, axis: Floats, record: Ints, raw: RawFile) -> None:
    """Where a field wavers within one PDP, its pieces would be averaged as repeats in place of being summed."""
    places, loose = [], []
    for name, values in rows.fields.items():
        is_whole = not pa.array(values, from_pandas=True).null_count
        if name in ANGLES:
            angles = np.nan_to_num(values)
            places.append(cluster(angles, np.zeros(len(rows), dtype=np.int64), _SAME_ANGLE_DEG, "az" in name))
            loose.append(name)
        elif (
            name in (*IDENTITY, *POINTING, "scenario")
            or name not in FIELDS
            or (is_whole and name in (*DISTANCES, "environment"))
        ):
            places.append(_codes(values))
        else:
            loose.append(name)
    place = combine_codes(np.zeros(len(rows), dtype=np.int64), *places)
    first = np.unique(record, return_index=True)[1]
    if np.bincount(place[first]).max() == 1:
        return
    wholes = np.unique(_record_of_each_row([place], axis)[0], return_index=True)[1]
    is_split = (np.bincount(place[first]) > np.bincount(place[wholes]))[place]
    leader = np.unique(place, return_index=True)[1][place]
    for name in loose:
        codes = _codes(rows.fields[name])
        message = (
            f"{name} changes within one record; give all its rows one value, or list it under `fill_down` or `ignore`"
        )
        rows.fail(raw, is_split & (codes != codes[leader]), "a field changes within a record", message, name)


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

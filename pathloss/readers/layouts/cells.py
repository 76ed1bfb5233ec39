"""A MATLAB cell array with a row per record."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from pathloss.arrays import rows_by_key
from pathloss.problems import BadFileError
from pathloss.readers.formats import open_variables
from pathloss.readers.layouts.series import stepped
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss.readers.records import Records
from pathloss.readers.samples import SampleCells, measured_only, measured_records
from pathloss.readers.tables.grid import cell_text
from pathloss.readers.tables.headers import Header, map_columns
from pathloss.readers.tables.numbers import DecimalMark
from pathloss.readers.tables.rows import set_field
from pathloss_schemas.fields import AXES, SAMPLE_VALUES
from pathloss_schemas.units import convert


def read(raw: RawFile, reading: Reading) -> Iterator[Records]:
    source, labels = reading.source, reading.labels
    with open_variables(raw) as variables:
        rows = variables.cells(source.variable)
    if not rows:
        raise BadFileError("the variable is no cell array with rows; check `variable` and `layout`", field="variable")
    header = Header(0, len(rows[0]))
    map_columns(header, source, labels)
    columns = header.columns
    vectors = [columns[name].index for name in (*SAMPLE_VALUES, source.axis_field) if name in columns]
    # Rows of empty cells are what preallocation leaves, and a first row of text is a header.
    numbered = [(n, row) for n, row in enumerate(rows, 1) if any(np.size(cell) and len(cell) for cell in row)]
    if numbered and all(isinstance(cell, str) for cell in numbered[0][1]):
        del numbered[0]
    rows = [row for _, row in numbered]
    lines = np.array([number for number, _ in numbered], dtype=np.int64)
    records = Records(lines, lines)
    for name, column in columns.items():
        if name not in AXES and name not in SAMPLE_VALUES:
            cells = pa.array([_as_text(row[column.index]) for row in rows], pa.string())
            set_field(records, name, cells, column.unit, DecimalMark(), raw, None)
    marks = np.array([_as_text(row[vectors[0]]).casefold() for row in rows], dtype=object)
    records.outage = np.isin(marks, [marker.casefold() for marker in source.outage_values])
    kept = measured_only(records, ~np.isin(marks, [marker.casefold() for marker in source.missing_values]), raw)
    lengths = np.array([_length([row[index] for index in vectors]) for row in rows], dtype=np.int64)
    message = "its samples are not a vector as long as its axis; correct the cell, or `columns`"
    records.fail(raw, kept & ~records.outage & (lengths == 0), "a cell holds no samples", message, "value")
    sampled = kept & records.is_sound & ~records.outage
    yield records.take(kept & ~sampled)
    for alike in (np.flatnonzero(sampled)[group] for group in rows_by_key(lengths[sampled])):
        stacked = {
            name: np.array([rows[row][column.index].ravel() for row in alike])
            for name, column in columns.items()
            if column.index in vectors
        }
        values = stacked["value"] if "value" in stacked else stacked["real"] + 1j * stacked["imag"]
        axis = None
        if column := columns.get(source.axis_field):  # type: ignore[assignment]
            target = AXES[source.axis_field].unit
            axis = convert(stacked[source.axis_field].real, column.unit or target, target)
        parsed = SampleCells.of_numbers(values, source)
        yield measured_records(records.take(alike), parsed, stepped(axis, source), raw, source)


def _as_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    return cell_text(cell.item()) if cell.size == 1 else f"{cell.size} numbers" if cell.size else ""


def _length(cells: list[Any]) -> int:
    """Of vectors that are equally long, else 0."""
    if any(isinstance(cell, str) or cell.size != max(cell.shape, default=1) for cell in cells):
        return 0
    return int(cells[0].size) if len({cell.size for cell in cells}) == 1 else 0

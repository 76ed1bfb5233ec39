"""A long table's other columns. Some belong to a sample, and some to its whole record."""

from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import Ints, Mask
from pathloss.readers.formats import open_sheet
from pathloss.readers.raw import RawFile
from pathloss.readers.tables.grid import Sheet
from pathloss.readers.tables.headers import Header
from pathloss.readers.tables.unread import telling_columns, unread_cells
from pathloss_schemas.fields import AXES, SAMPLE_VALUES
from pathloss_schemas.source import Source


def release_sample_clock(header: Header, sheet: Sheet) -> None:
    """A time that differs from row to row of one pointing is each sample's own, and no field of the record."""
    if (clock := header.columns.get("time_s")) and clock.is_unasked:
        fields = [c.index for name, c in header.columns.items() if name not in (*AXES, *SAMPLE_VALUES, "time_s")]
        rows = [row for row in sheet.head if row.line > header.line]
        pairs = [(one, other) for one, other in pairwise(rows) if all(one.cell(n) == other.cell(n) for n in fields)]
        if sum(one.cell(clock.index) != other.cell(clock.index) for one, other in pairs) * 2 > len(pairs):
            del header.columns["time_s"]


def unread_of_repeats(
    raw: RawFile, source: Source, header: Header, first: Ints, last: Ints, is_repeat: Mask
) -> dict[str, pa.Array]:
    """The unread columns that hold one value from each record's `first` line to its `last`, as a field.

    Only a file with repeats needs them, so they are fetched in a second pass, which ends after the first repeat.
    """
    telling, wanted, enough = telling_columns(header), np.union1d(first, last), last[is_repeat].min()
    lines, blocks = [], []
    with open_sheet(RawFile(raw.path, raw.name, raw.size, content=raw.content), source) as sheet:
        for grid in sheet.rows_after(header.line):
            found = grid.rows(np.isin(grid.lines, wanted))
            lines.append(found.lines)
            blocks.append([found.column(index) for index in telling])
            if grid.lines.max(initial=0) >= enough:
                break
    places = [pc.index_in(ends, pa.array(np.concatenate(lines))) for ends in (first, last)]
    steady = {}
    for title, *parts in zip(telling.values(), *blocks, strict=True):
        at_first, at_last = (pa.concat_arrays(parts).take(place) for place in places)
        if pc.all(pc.equal(at_first, at_last)).as_py():
            steady[title] = at_first
    return unread_cells(steady)

"""Reading back pathloss's own point_data table, whose `status` column says why a link has no loss."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathloss.arrays import Mask
from pathloss.readers.records import Records
from pathloss.readers.tables.grid import Grid
from pathloss.readers.tables.headers import Header

ORIGIN = "origin"  # the label that `fit` and `init` give its `campaign` column


def status_column(header: Header) -> int | None:
    """Where the statuses stand, in a table that is headed as pathloss heads its own."""
    return header.titles.index("status") if {"status", "path_loss_db"} <= set(header.titles) else None


def origin_column(header: Header) -> int | None:
    """Where such a table names the campaign of each link."""
    is_own = status_column(header) is not None and "campaign" in header.titles
    return header.titles.index("campaign") if is_own else None


def keep_statuses(records: Records, grid: Grid, header: Header, has_no_loss: Mask) -> Mask:
    """Give the rows with no loss the status that they state. Returns the rows that state one."""
    if (index := status_column(header)) is None:
        return np.zeros(len(grid), dtype=bool)
    _unguard_labels(records)
    outage, incomplete, excluded = (
        has_no_loss & np.asarray(pc.equal(grid.column(index), status))
        for status in ("outage", "incomplete", "excluded")
    )
    records.outage = records.outage & ~(incomplete | excluded) | outage
    records.fault[incomplete] = "its status is incomplete"
    if excluded.any():
        reasons = records.fields.get("exclude", pa.nulls(len(grid), pa.string()))
        records.fields["exclude"] = pc.if_else(excluded, "its status is excluded", reasons)
    return np.asarray(outage | incomplete | excluded)


def _unguard_labels(records: Records) -> None:
    """The CSV writer puts an apostrophe before a label that a spreadsheet would run as a formula."""
    for name, values in records.fields.items():
        if isinstance(values, pa.Array):
            records.fields[name] = pc.replace_substring_regex(values, "^'([=+@-])", r"\1")

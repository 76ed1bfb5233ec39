"""What a pandera schema refuses, as problems with their file and line."""

import threading
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from pandera.errors import SchemaErrors
from pandera.pandas import DataFrameSchema

from pathloss.arrays import Ints, rows_by_key
from pathloss.frames import has
from pathloss.links.faults import link_name, problem_at
from pathloss.problems import SHOWN_PER_FILE, Problem, first_few
from pathloss_schemas.fields import QUANTITIES
from pathloss_schemas.tables import INGESTED, conform

_PANDERA = threading.Lock()  # it keeps state on a schema while it validates


def failing_rows(table: pd.DataFrame, schema: DataFrameSchema) -> dict[str, Ints]:
    """For each column, the rows whose values the schema refuses. Any other failure is a fault of ours, and raises."""
    try:
        with _PANDERA:
            schema.validate(table, lazy=True, inplace=True)
    except SchemaErrors as errors:
        cases = errors.failure_cases
        if cases["index"].isna().any() or (cases["schema_context"] != "Column").any():
            raise
        return {name: np.unique(rows.to_numpy(np.int64)) for name, rows in cases.groupby("column")["index"]}
    return {}


def check_ingested(records: pd.DataFrame, refused_files: Sequence[str | None]) -> tuple[pd.DataFrame, list[Problem]]:
    """Values outside their field's range are reported and blanked, and fail their records."""
    records = conform(records, INGESTED)
    # What a file gave before it was refused cannot be trusted either: a checksum is only seen at the end.
    is_doubtful = records["file"].isin(refused_files) & (records["position"] > 0)
    records["fault"] = records["fault"].mask(is_doubtful, "the file cannot be read")
    problems = []
    for name, rows in failing_rows(records, INGESTED).items():
        files = pd.factorize(records["file"].iloc[rows])[0]
        for in_file in rows_by_key(files):
            problems += first_few(rows[in_file], partial(refused, records, name, False), SHOWN_PER_FILE)
        _blank(records, name, rows)
    return records, problems


def refused(table: pd.DataFrame, name: str, with_link: bool, number: int) -> Problem:
    row = table.iloc[number]
    value = row[name]
    complaint = (
        QUANTITIES[name].complaint(value) if name in QUANTITIES else "is out of range; check the units and gains"
    )
    return problem_at(row, "error", f"{link_name(row) + ': ' if with_link else ''}{name} {value:g} {complaint}", name)


def _blank(records: pd.DataFrame, name: str, rows: Ints) -> None:
    failed = np.zeros(len(records), dtype=bool)
    failed[rows] = True
    records[name] = records[name].mask(failed)
    records["fault"] = records["fault"].mask(failed & ~has(records, "fault"), f"{name} is out of range")

"""Which row of the links table describes each record."""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pathloss.arrays import combine_codes
from pathloss.frames import codes_of
from pathloss.links.faults import fail, link_name, problem_at
from pathloss.problems import Problem, first_few
from pathloss_schemas.fields import FIELDS, IDENTITY

Row = dict[str, Any]  # the fields that are not blank


def join_links(
    records: pd.DataFrame, defaults: dict[str, pd.Series], table: pd.DataFrame, labels: list[str]
) -> tuple[pd.DataFrame, list[Problem]]:
    """The table's fields for each record, whose own fields so far are those of its file and path.

    A row must agree with tx, rx and the identity fields that the record gives. Defaults and labels only break ties.
    """
    names = [name for name in (*FIELDS, *labels) if name in table]
    firm = {name: records[name] for name in IDENTITY if name in table and name in records}
    for end in ("tx", "rx"):
        if end in table and end in defaults:
            firm[end] = firm[end].fillna(defaults[end]) if end in firm else defaults[end]
    loose = {name: defaults[name] for name in (*IDENTITY, "scenario", *labels) if name in table and name in defaults}
    for name in ("scenario", *labels):
        if name in table and name in records:
            loose[name] = records[name].fillna(loose[name]) if name in loose else records[name]
    key = combine_codes(np.zeros(len(records), dtype=np.int64), *map(codes_of, (*firm.values(), *loose.values())))
    first = np.unique(key, return_index=True)[1]
    wanted = zip(*(_rows(pd.DataFrame(keys, index=records.index).iloc[first]) for keys in (firm, loose)), strict=True)

    rows = _rows(table[[*names, "fault", "line"]])
    by_ends = defaultdict(list)
    for number, row in enumerate(rows):
        by_ends[row.get("tx"), row.get("rx")].append(number)
    merged, conflicts, used = [], {}, set()
    for code, (must, may) in enumerate(wanted):
        tx, rx = must.get("tx"), must.get("rx")
        near = [n for ends in {(tx, rx), (tx, None), (None, rx), (None, None)} for n in by_ends.get(ends, ())]
        is_named = (tx or "tx" not in table) and (rx or "rx" not in table)
        found = [n for n in (sorted(near) if is_named else range(len(rows))) if _agrees(rows[n], must)]
        for name, value in may.items():
            found = [n for n in found if _agrees(rows[n], {name: value})] or found
        # A damaged row that lost its rx speaks only for links that no other row does.
        found = [n for n in found if "rx" in rows[n] or "fault" not in rows[n]] or found
        used.update(found)
        fields, conflict = _merge([rows[n] for n in found])
        merged.append(fields)
        if conflict:
            conflicts[code] = conflict

    joined = pd.DataFrame(merged, columns=[*names, "fault"]).astype(table[[*names, "fault"]].dtypes)
    joined = joined.take(key).set_axis(records.index)
    file = table["file"].iloc[0]
    records["fault"] = records["fault"].fillna(f"its row in {file}: " + joined.pop("fault"))

    def describe(record: Any) -> str:
        cure = "keep one row, or let the path or a column give what tells them apart"
        return f"{link_name(record)}: in {file}, {conflicts[key[record.name]]}; {cure}"

    problems = fail(records, np.isin(key, list(conflicts)), f"rows of {file} conflict", describe)

    for name in ("scenario", *labels):
        if name in joined and name in records:
            own, listed = records[name].str.casefold(), joined[name].str.casefold()
            differs = (own.notna() & listed.notna() & (own != listed)).to_numpy()
            problems += first_few(first[differs[first]], partial(_borrowed_row, records, name, file))

    def idle(number: int) -> Problem:
        row = table.iloc[number]
        message = f"{link_name(row)} has no records, and is not taken for an outage; add its files, or remove the row"
        return problem_at(row, "warning", message)

    unused = [
        n for n, row in enumerate(rows) if n not in used and not is_exclusion(row.get("exclude")) and "fault" not in row
    ]
    return joined, problems + first_few(unused, idle)


def _borrowed_row(records: pd.DataFrame, name: str, file: str, number: int) -> Problem:
    record = records.iloc[number]
    fact = f"{link_name(record)} takes its fields from a row of {file} that has another {name}"
    return problem_at(record, "warning", f"{fact}; if that row is another link's, add one for this", name)


def is_exclusion(reason: str | None) -> bool:
    return reason is not None and reason.casefold() not in ("no", "false", "0", "0.0")


def _rows(table: pd.DataFrame) -> list[Row]:
    """Without their blanks."""
    rows: list[Row] = [{} for _ in range(len(table))]
    for name in table:
        known = np.flatnonzero(table[name].notna())
        for number, value in zip(known.tolist(), table[name].iloc[known].tolist(), strict=True):
            rows[number][name] = value
    return rows


def _same(name: str, one: Any, other: Any) -> bool:
    if name in ("scenario", "environment"):
        return bool(one.casefold() == other.casefold())
    return bool(abs(one - other) < 1e-6 if isinstance(one, float) else one == other)


def _agrees(row: Row, fields: Row) -> bool:
    return all(name not in row or _same(name, row[name], value) for name, value in fields.items())


def _merge(rows: list[Row]) -> tuple[Row, str | None]:
    merged: Row = {}
    lines: dict[str, int] = {}
    for row in rows:
        for name, value in row.items():
            if name in merged and name not in ("line", "fault") and not _same(name, merged[name], value):
                return {}, f"lines {lines[name]} and {row['line']} differ in {name}"
            merged.setdefault(name, value)
            lines.setdefault(name, row["line"])
    return merged, None

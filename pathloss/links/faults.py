"""Problems at records and links, and marking the records that cannot be used."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pathloss.arrays import Mask
from pathloss.frames import has
from pathloss.problems import Problem, first_few, quoted


def problem_at(row: Any, severity: Any, message: str, field: str | None = None) -> Problem:
    """A problem at the file and line of a record or link."""
    return Problem(severity, message, row["file"], None if pd.isna(row["line"]) else int(row["line"]), field)


def link_name(row: Any) -> str:
    ends = [quoted(row[end]) for end in ("tx", "rx") if end in row and not pd.isna(row[end])]
    return f"link {' to '.join(ends)}" if ends else "this link"


def fail(
    records: pd.DataFrame, bad: Mask, fault: str, message: str | Callable[[Any], str], field: str | None = None
) -> list[Problem]:
    """Mark sound records as faulty, with an error at the first of each file and link. Excluded ones pass in silence."""
    if not bad.any():
        return []
    bad = bad & ~has(records, "fault")
    records["fault"] = records["fault"].mask(bad, fault)
    failed = records[bad & ~has(records, "exclude")]
    places = [name for name in ("input", "tx", "rx") if name in failed]
    rows = np.flatnonzero(~failed.duplicated(places).to_numpy() | ~failed["pointed"].to_numpy() & ~has(failed, "rx"))

    def describe(number: int) -> Problem:
        row = failed.iloc[number]
        return problem_at(row, "error", message if isinstance(message, str) else message(row), field)

    return first_few(rows, describe, 20)


def for_each_link(
    links: pd.DataFrame, chosen: Mask, severity: str, say: Callable[[Any], str], field: str | None = None
) -> list[Problem]:
    def describe(number: int) -> Problem:
        link = links.iloc[number]
        return problem_at(link, severity, f"{link_name(link)} {say(link)}", field)

    return first_few(np.flatnonzero(chosen), describe, 20)


def placed_faults(faulty: pd.DataFrame) -> pd.Series:
    line = (", line " + faulty["line"].astype("str")).where(faulty["line"].notna(), "")
    return faulty["file"] + line + ": " + faulty["fault"]

"""Problems at records and links, and marking the records that cannot be used."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Mask
from pathloss.frames import has
from pathloss.problems import Problem, first_few, quoted

_LISTED, _LISTED_FILES = 30, 4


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
    links: pd.DataFrame,
    chosen: Mask,
    severity: str,
    say: Callable[[Any], str],
    field: str | None = None,
    badness: Floats | None = None,
) -> list[Problem]:
    """Where there are too many to show, the worst are shown."""
    rows = np.flatnonzero(chosen)

    def describe(number: int) -> Problem:
        link = links.iloc[number]
        return problem_at(link, severity, f"{link_name(link)} {say(link)}", field)

    return first_few(rows if badness is None else rows[np.argsort(-badness[rows], kind="stable")], describe, 20)


def notice(rows: pd.DataFrame, chosen: Mask, message: str, field: str | None = None) -> list[Problem]:
    """One warning for many records or links. It stands at the first, and says where the others are."""
    if not chosen.any():
        return []
    taken = rows[chosen]
    return [problem_at(taken.iloc[0], "warning", message + _others(taken.iloc[1:]), field)]


def _others(rows: pd.DataFrame) -> str:
    if not len(rows):
        return ""
    places = []
    for file, lines in rows[:_LISTED].groupby("file", sort=False)["line"]:
        known = ", ".join(map(str, lines.dropna().astype(int).unique()))
        places.append(f"{file}, line{'s' * (',' in known)} {known}" if known else file)
    is_cut = len(rows) > _LISTED or len(places) > _LISTED_FILES
    return f" ({len(rows):,} more like this: {'; '.join(places[:_LISTED_FILES] + ['...'] * is_cut)})"


def placed_faults(faulty: pd.DataFrame) -> pd.Series:
    line = (", line " + faulty["line"].astype("str")).where(faulty["line"].notna(), "")
    return faulty["file"] + line + ": " + faulty["fault"]

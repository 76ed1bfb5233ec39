"""Records that are averaged as repeats must look like repeats."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pathloss.arrays import combine_codes
from pathloss.frames import has, numbers
from pathloss.links.faults import link_name, problem_at
from pathloss.problems import Problem, counted, quoted
from pathloss_schemas.link_tables import UNREAD, UNREAD_MARK

_PATHS = "if they are multipath components, which add up, read them with `kind: paths`"
_DELAY = re.compile(r"(?i)delay|tau|toa|time|(?<![a-z])(path|ray|mpc|cluster|tap)s?(?![a-z])(?![ _]?loss)")
_LOOKED_AT = 2000  # unlike pairs, each of which takes some Python


def unlike_repeats(links: pd.DataFrame, records: pd.DataFrame) -> list[Problem]:
    """One warning for each way in which repeats differ, at its first record. `records` have their `pointing`."""
    if "pointing" not in records or not {UNREAD, "sample_count"} & set(records):
        return []
    rows = np.flatnonzero(has(records, "pointing") & (records["kind"] != "paths").to_numpy())
    if not len(rows):
        return []
    link = records["link"].to_numpy()
    group = combine_codes(link[rows], numbers(records, "pointing")[rows].astype(np.int64))
    first = rows[np.unique(group, return_index=True)[1][group]]
    found: dict[str, list[tuple[int, str, str]]] = {}
    for row, kind, fact, cure in _differences(records, rows[rows != first], first[rows != first]):
        found.setdefault(kind, []).append((row, fact, cure))
    problems = []
    for (row, fact, cure), *others in found.values():
        more = len({link[other[0]] for other in others} - {link[row]})
        also = f", and {counted(more, 'more link')} like it," * bool(more)
        message = f"{link_name(links.iloc[link[row]])}{also} has records that count as repeats, yet {fact}; {cure}"
        problems.append(problem_at(records.iloc[row], "warning", message))
    return problems


def _differences(records: pd.DataFrame, rows: Any, first: Any) -> Iterator[tuple[int, str, str, str]]:
    """For each repeat that is unlike its pointing's first record: its row, the kind, the fact and the cure."""
    length, start, end = (numbers(records, name) for name in ("sample_count", "axis_start", "axis_end"))
    uneven = np.abs(length[rows] - length[first]) > 0
    for row, other in zip(rows[uneven], first[uneven], strict=True):
        fact = f"differ in length ({length[other]:g} and {length[row]:g} samples)"
        yield row, "length", fact, f"{_PATHS}; if one is cut off, copy it again"
    for row in rows[~uneven & ((start[rows] > end[first]) | (end[rows] < start[first]))]:
        cure = f"if they are parts of one record, join them, or give each band its frequency_ghz; {_PATHS}"
        yield row, "axis", "share no delay or frequency", cure
    if UNREAD not in records:
        return
    codes, texts = pd.factorize(records[UNREAD])
    unlike = (codes[rows] != codes[first]) & (codes[rows] >= 0) & (codes[first] >= 0)
    for row, other in zip(rows[unlike][:_LOOKED_AT], first[unlike], strict=False):
        own, theirs = _cells(texts[codes[row]]), _cells(texts[codes[other]])
        for title in (title for title in own if own[title] != theirs.get(title, own[title])):
            cure = "if it tells links or pointings apart, name it under `columns` as a field or as one of `labels`"
            cure = f"{_PATHS if _DELAY.search(title) else cure}; if not, list it under `ignore`"
            values = f"{quoted(theirs[title])} and {quoted(own[title])}"
            yield row, f"column {title}", f"differ in the unread column {quoted(title)} ({values})", cure


def _cells(text: str) -> dict[str, str]:
    parts = text.split(UNREAD_MARK)
    return dict(zip(parts[::2], parts[1::2], strict=False))

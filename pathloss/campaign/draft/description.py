"""A source as far as one of its files shows it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from pathloss_schemas.fields import DISTANCES

PDP_UNITS = "dBm, dBW, mW, W, or a density such as mW/ns"
ANY_UNITS = f"{PDP_UNITS}; for a sweep, dB or linear"
WHICH_END = "write tx_ if it was the TX that turned; the loss is the same"
DELAY_STEP = "the time from one sample to the next"
_JUDGED = ("kind", "layout", "axes", "unit")  # by more than the titles, so like files may disagree on them
_MOST = 0.75


@dataclass
class Description:
    """A source's keys. None is a blank for the lab to fill in, and a remark says how."""

    keys: dict[str, Any] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    fields: set[str] = field(default_factory=set)  # those that the file itself gives
    ends: dict[str, set[str]] = field(default_factory=dict)  # the tx and rx labels in a links table
    hints: dict[str, str] = field(default_factory=dict)  # for defaults that only this source needs, or needs otherwise
    labels: list[str] = field(default_factory=list)
    likeness: tuple[Any, ...] = ()  # equal for files that one source can read

    def put(self, key: str, value: Any, remark: str = "") -> None:
        """`columns.rx` is `rx` under `columns`."""
        section, _, inner = key.partition(".")
        self.keys[section] = (self.keys.get(section) or {}) | {inner: value} if inner else value
        if remark:
            self.remarks[key] = remark

    @property
    def is_links_table(self) -> bool:
        return "kind" not in self.keys and "rx" in self.fields and bool(self.fields & {*DISTANCES, "environment"})


def listed(names: Iterable[Any], most: int = 8) -> str:
    """For a remark, which must stay on one line."""
    shown = [str(name) for name in names]
    return ", ".join(shown[:most]) + ", ..." * (len(shown) > most)


def merged(alike: Sequence[Description]) -> Description:
    """One description for like files: that which most have, with the outages and the open questions of all."""
    kinds = Counter(repr([one.keys.get(key) for key in _JUDGED]) for one in alike)
    usual, count = kinds.most_common(1)[0]
    whole = deepcopy(next(one for one in alike if repr([one.keys.get(key) for key in _JUDGED]) == usual))
    for key in _JUDGED if count < _MOST * len(alike) else ():
        if len(values := dict.fromkeys(str(one.keys.get(key) or "unclear") for one in alike)) > 1:
            whole.put(key, None, f"the files differ: {listed(values)}")
    for one in alike:
        for key in filter(one.keys.__contains__, ("outage_values", "missing_values", "fill_down")):
            values = dict.fromkeys([*(whole.keys.get(key) or []), *(one.keys[key] or [])])
            whole.put(key, list(values) or None, whole.remarks.get(key) or one.remarks.get(key, ""))
    return whole

"""Power by angle or beam, for many links at once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Ints

AXES = {
    "rx_az_deg": "RX azimuth",
    "tx_az_deg": "TX azimuth",
    "rx_el_deg": "RX elevation",
    "tx_el_deg": "TX elevation",
    "rx_beam": "RX beam",
    "tx_beam": "TX beam",
}


class Cut(NamedTuple):
    """The strongest record at each whole degree, or each beam, of one axis. Entries are sorted by link."""

    axis: str
    link: Ints
    at: Floats  # the record's angle, or its beam's place in `beams`
    gain_db: Floats  # NaN where nothing was heard
    beams: list[str]


def cuts_of(records: pd.DataFrame, link: Ints) -> Iterator[Cut]:
    """Along each axis that some link scanned. `link` numbers the link of each record."""
    gain_db = -records["path_loss_db"].to_numpy()
    strongest_first = np.argsort(-gain_db, kind="stable")  # and NaN last
    for axis in AXES:
        known = strongest_first[records[axis].notna().to_numpy()[strongest_first]]
        if not len(known):
            continue
        at, beams = pd.factorize(records[axis], sort=True) if axis.endswith("beam") else (records[axis].to_numpy(), [])
        step = at[known] if len(beams) else _whole_degrees(at[known], axis)
        key = link[known].astype(np.int64) * (int(step.max()) + 1) + step
        first = np.flatnonzero(~pd.Index(key).duplicated())
        rows = known[first[np.argsort(key[first])]]
        rows = rows[np.bincount(link[rows])[link[rows]] > 1]
        if len(rows):
            yield Cut(axis, link[rows], at[rows].astype(np.float64), gain_db[rows], list(beams))


def entry_of(records: pd.DataFrame, cut: Cut) -> Ints:
    """The entry of one link's cut that each of its records belongs to, or -1."""
    values = records[cut.axis]
    if cut.beams:
        return np.asarray(pd.Index(cut.beams)[cut.at.astype(np.int64)].get_indexer(values))
    entry = pd.Index(_whole_degrees(cut.at, cut.axis)).get_indexer(_whole_degrees(values.fillna(0), cut.axis))
    return np.where(values.notna(), entry, -1)


def _whole_degrees(angle_deg: Floats, axis: str) -> Ints:
    """Never negative, and in the order of the angles."""
    whole = np.asarray(np.round(angle_deg), np.int64)
    return whole % 360 if axis.endswith("az_deg") else whole + 180

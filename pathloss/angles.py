"""Which angles are the same, to within a tolerance."""

import numpy as np

from pathloss.arrays import Floats, Ints

SLACK_DEG = 1e-9  # so that 5.2 - 5.0 is within a tolerance of 0.2


def cluster(angles_deg: Floats, group: Ints, tolerance_deg: float, circular: bool) -> Ints:
    """Codes from 0 for angles that are the same within their group. No cluster is wider than the tolerance."""
    reach = tolerance_deg + SLACK_DEG
    angles = _unwrapped(angles_deg % 360, group, reach) if circular else angles_deg
    order = np.lexsort((angles, group))
    angles, group = angles[order], group[order]
    gaps = np.diff(angles)
    is_cut = (gaps > reach) | (np.diff(group) != 0)
    starts = np.flatnonzero(np.concatenate([[True], is_cut]))
    lasts = np.append(starts[1:], len(angles)) - 1
    for start, last in zip(*(ends[angles[lasts] - angles[starts] > reach] for ends in (starts, lasts)), strict=True):
        is_cut[start:last] = _cuts_in_chain(angles[start : last + 1], reach)
    codes = np.empty(len(angles), dtype=np.int64)
    codes[order] = np.concatenate([[0], np.cumsum(is_cut)])
    return codes


def _unwrapped(angles: Floats, group: Ints, reach: float) -> Floats:
    """Open each group's circle at its widest gap, if a cluster could lie across 0°."""
    for member in np.unique(group[angles >= 360 - reach]):
        inside = group == member
        distinct = np.unique(angles[inside])
        last = distinct[np.diff(distinct, append=distinct[0] + 360).round(9).argmax()]
        angles[inside & (angles > last)] -= 360
    return angles


def _cuts_in_chain(angles: Floats, reach: float) -> list[bool]:
    """Join the closest neighbours first, for as long as a cluster stays within reach."""
    gaps = np.diff(angles).round(9)
    is_cut = [True] * len(gaps)
    first, last = list(range(len(angles))), list(range(len(angles)))
    for gap in np.argsort(gaps, kind="stable").tolist():
        low, high = first[gap], last[gap + 1]
        if angles[high] - angles[low] <= reach:
            is_cut[gap] = False
            first[high], last[low] = low, high
    return is_cut

"""Which records point the same way, and what each of them counts for."""

from dataclasses import dataclass

import numpy as np

from pathloss.arrays import Floats, Ints

_SLACK_DEG = 1e-9  # so that 5.2 - 5.0 is within a tolerance of 0.2


@dataclass(frozen=True)
class Directions:
    """The distinct directions of one antenna, and which of them each record has."""

    of_record: Ints
    az_deg: Floats
    el_deg: Floats
    ring: Ints  # directions of one elevation share a ring
    is_known: bool


def directions(az_deg: Floats | None, el_deg: Floats | None, count: int, tolerance_deg: float) -> Directions:
    """Cluster the elevations, and then the azimuths within each elevation."""
    zeros = np.zeros(count)
    elevation = zeros if el_deg is None else el_deg
    ring = cluster(elevation, zeros.astype(np.int64), tolerance_deg, circular=False)
    at_pole = (np.bincount(ring, 90 - np.abs(elevation) <= tolerance_deg / 2 + _SLACK_DEG) > 0)[ring]
    azimuth = np.where(at_pole, 0.0, zeros if az_deg is None else az_deg)
    of_record = cluster(azimuth, ring, tolerance_deg, circular=True)
    first = np.unique(of_record, return_index=True)[1]
    records = np.bincount(of_record)
    offset = (azimuth - azimuth[first][of_record] + 180) % 360 - 180
    mean_az = (azimuth[first] + np.bincount(of_record, offset) / records) % 360
    mean_el = (np.bincount(ring, elevation) / np.bincount(ring))[ring[first]]
    return Directions(of_record, mean_az, mean_el, ring[first], az_deg is not None or el_deg is not None)


def cluster(angles_deg: Floats, group: Ints, tolerance_deg: float, circular: bool) -> Ints:
    """Codes from 0 for angles that are the same within their group. No cluster is wider than the tolerance."""
    reach = tolerance_deg + _SLACK_DEG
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


def repeat_weights(pointing: Ints, gain: Floats, duplicates: str) -> Floats:
    """What each record counts for, so that each pointing counts once. Records come in the order of path and line."""
    if duplicates in ("mean", "average_pdps"):
        return np.asarray(1 / np.bincount(pointing)[pointing])
    order = np.lexsort((-gain, pointing)) if duplicates == "strongest" else np.argsort(pointing, kind="stable")
    weight = np.zeros(len(pointing))
    weight[order[np.unique(pointing[order], return_index=True)[1]]] = 1
    return weight

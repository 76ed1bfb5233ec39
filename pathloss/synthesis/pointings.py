"""Which records point the same way, and what each of them counts for."""

from dataclasses import dataclass

import numpy as np

from pathloss.angles import SLACK_DEG, cluster
from pathloss.arrays import Floats, Ints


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
    at_pole = (np.bincount(ring, 90 - np.abs(elevation) <= tolerance_deg / 2 + SLACK_DEG) > 0)[ring]
    azimuth = np.where(at_pole, 0.0, zeros if az_deg is None else az_deg)
    of_record = cluster(azimuth, ring, tolerance_deg, circular=True)
    first = np.unique(of_record, return_index=True)[1]
    records = np.bincount(of_record)
    offset = (azimuth - azimuth[first][of_record] + 180) % 360 - 180
    mean_az = (azimuth[first] + np.bincount(of_record, offset) / records) % 360
    mean_el = (np.bincount(ring, elevation) / np.bincount(ring))[ring[first]]
    return Directions(of_record, mean_az, mean_el, ring[first], az_deg is not None or el_deg is not None)


def repeat_weights(pointing: Ints, gain: Floats, duplicates: str) -> Floats:
    """What each record counts for, so that each pointing counts once. Records come in the order of path and line."""
    if duplicates in ("mean", "average_pdps"):
        return np.asarray(1 / np.bincount(pointing)[pointing])
    order = np.lexsort((-gain, pointing)) if duplicates == "strongest" else np.argsort(pointing, kind="stable")
    weight = np.zeros(len(pointing))
    weight[order[np.unique(pointing[order], return_index=True)[1]]] = 1
    return weight

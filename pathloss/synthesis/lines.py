"""A scan as lines of pointings along each of its axes, for rules that compare a pointing with its neighbours."""

from dataclasses import dataclass

import numpy as np

from pathloss.arrays import Floats, Ints


@dataclass(frozen=True)
class Lines:
    """One axis, with a value for each pointing. The pointings of a line differ only along this axis."""

    name: str  # as rx_az
    beside: Ints  # two rows: the pointing before and the one after, or -1
    step_deg: Floats  # two rows, measured on the sphere; infinite where there is no neighbour
    width_deg: Floats  # of the beam along this axis; NaN where unknown
    count: Ints  # of the pointings in its line


def lines_along(name: str, angle_deg: Floats, line: Ints, shrink: Floats, width_deg: Floats) -> Lines:
    """`shrink` is the length on the sphere of one degree of this angle. Azimuths go round the circle."""
    order = np.lexsort((angle_deg, line))
    count = np.bincount(line)[line]
    start = np.searchsorted(line[order], line)
    place = np.argsort(order) - start + np.array([[-1], [1]])
    beside = order[start + place % count]
    step_deg = (angle_deg[beside] - angle_deg) * np.array([[-1], [1]]) % 360
    is_there = (count > 1) & (step_deg <= 180) & (name.endswith("az") | ((place >= 0) & (place < count)))
    return Lines(name, np.where(is_there, beside, -1), np.where(is_there, step_deg * shrink, np.inf), width_deg, count)

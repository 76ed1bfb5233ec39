"""The syntheses: what each record counts for in the link's sum."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pathloss.arrays import CHUNK_SAMPLES, Floats, Ints
from pathloss.problems import BadLinkError
from pathloss.synthesis.geometry import Geometry
from pathloss.synthesis.heard import Heard
from pathloss.synthesis.pdps import add_rows


@dataclass(frozen=True)
class Scan:
    """What a synthesis starts from. A gain is linear: received over transmitted power, between isotropic antennas."""

    geometry: Geometry
    heard: Heard | None
    weight: Floats  # of each record, so that each pointing counts once
    by_pointing: Floats  # gains
    moments: Floats  # the first and second of each record's power in delay


class Winners(NamedTuple):
    """Of `max_per_delay`, where a record counts only at the delays that its pair of azimuths won."""

    pair: Ints  # of each PDP
    of_delay: Ints
    weight: Floats  # of each record, at those delays


class Weighted(NamedTuple):
    weight: Floats  # of each record
    moments: Floats  # each record's, times its weight
    winners: Winners | None = None


Synthesis = Callable[[Scan], Weighted]


def _sum(scan: Scan) -> Weighted:
    return Weighted(scan.weight, scan.moments * scan.weight)


def _overlap_corrected(scan: Scan) -> Weighted:
    if (covered := scan.geometry.times_covered) is None:
        needs = "angles, and tx_hpbw_az_deg, rx_hpbw_el_deg and so on for each scanned axis"
        raise BadLinkError(f"`synthesis: overlap_corrected` needs {needs}; give them, or use `sum`")
    weight = scan.weight / covered[scan.geometry.pointing]
    return Weighted(weight, scan.moments * weight)


def _best_beam(scan: Scan) -> Weighted:
    weight = scan.weight * (scan.geometry.pointing == scan.by_pointing.argmax())
    return Weighted(weight, scan.moments * weight)


def _max_per_delay(scan: Scan) -> Weighted:
    if len(scan.by_pointing) == 1:
        return _sum(scan)
    heard = scan.heard
    if heard is None or len(heard.of_record) < len(scan.weight) or heard.signal.pdps.grid.any():
        raise BadLinkError("`synthesis: max_per_delay` needs PDPs that share their delays; use another synthesis")
    pair, passed_mw = scan.geometry.azimuth_pair[heard.first], heard.moments()[0]
    winner = _strongest_pair(heard, pair, np.bincount(heard.of_record, scan.weight) * heard.to_gain)
    won = heard.moments(only=(pair, winner))
    share = np.divide(won[0], passed_mw, out=np.zeros(len(pair)), where=passed_mw > 0)
    weight = scan.weight * np.minimum(share, 1)[heard.of_record]
    return Weighted(weight, heard.by_record(won[1:]) * scan.weight, Winners(pair, winner, scan.weight))


def _strongest_pair(heard: Heard, pair: Ints, scale: Floats) -> Ints:
    """For each delay bin, the azimuth pair with the most power over its elevations."""
    length = int(heard.signal.pdps.length[0])
    best, winner = np.zeros(length), np.zeros(length, dtype=np.int64)
    step = max(1, 2 * CHUNK_SAMPLES // length)
    for start in range(0, int(pair.max()) + 1, step):
        members = np.flatnonzero((pair >= start) & (pair < start + step))
        total = np.zeros((pair[members].max() - start + 1, length))
        for rows, kept_mw, _ in heard.signal.chunks(members):
            add_rows(total, pair[rows] - start, kept_mw * scale[rows, None])
        winner = np.where(total.max(axis=0) > best, start + total.argmax(axis=0), winner)
        best = np.maximum(best, total.max(axis=0))
    return winner


SYNTHESES: dict[str, Synthesis] = {
    "sum": _sum,
    "overlap_corrected": _overlap_corrected,
    "best_beam": _best_beam,
    "max_per_delay": _max_per_delay,
}

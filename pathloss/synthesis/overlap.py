"""How often a scan's beams cover each direction, and how much of the sphere they cover at all.

A beam has peak 1, and is the product of its measured cuts, or else Gaussian in azimuth and elevation about its axis.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pathloss.arrays import Floats, Ints, rows_by_key
from pathloss.calibration.antennas import frames, offsets_deg, pattern
from pathloss.calibration.instrument import Antenna
from pathloss.synthesis.pointings import Directions

_ACROSS_A_STEP = np.array([-3, -1, 1, 3]) / 8
_REACH_IN_WIDTHS = 1.8  # where a beam is down by 39 dB
_PAIRS_AT_ONCE = 1 << 18
_DISC_POINTS = 96
_REFINEMENTS = 3
MOST_DIRECTION_PAIRS = 50_000_000


@dataclass(frozen=True)
class Beams:
    """One antenna's distinct directions, with its half-power widths at each."""

    az_deg: Floats
    el_deg: Floats
    ring: Ints
    hpbw_az_deg: Floats
    hpbw_el_deg: Floats
    antenna: Antenna

    @classmethod
    def of(cls, directions: Directions, hpbw_az_deg: Floats, hpbw_el_deg: Floats, antenna: Antenna) -> "Beams":
        first = np.unique(directions.of_record, return_index=True)[1]
        widths_deg = hpbw_az_deg[first], hpbw_el_deg[first]
        return cls(directions.az_deg, directions.el_deg, directions.ring, *widths_deg, antenna)

    def __len__(self) -> int:
        return len(self.az_deg)

    def __hash__(self) -> int:
        return hash(self._bytes())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Beams) and (self._bytes(), self.antenna) == (other._bytes(), other.antenna)

    def _bytes(self) -> bytes:
        return b"".join(values.tobytes() for values in vars(self).values() if isinstance(values, np.ndarray))


def times_covered(tx: Beams, rx: Beams, tx_of: Ints, rx_of: Ints) -> Floats:
    """For each unique pointing, the sum of all pointings' TX × RX patterns, averaged over the steps around it.

    It is never under 1. A measured horn's side lobes also hear far pointings, whose own sums differ. So the sum is then
    refined by c ← c · Σ pattern / c, which tends to where the pointings, each divided by its c, cover the scan once.
    """
    covered = np.ones(len(tx_of))
    for _ in range(1 if tx.antenna == rx.antenna == Antenna() else _REFINEMENTS):
        scanned = np.zeros((len(tx), len(rx)))
        np.add.at(scanned, (tx_of, rx_of), 1 / covered)
        covered = np.maximum(covered * _spread(rx, _spread(tx, scanned).T)[rx_of, tx_of], 1)
    return covered


def _spread(beams: Beams, values: Floats) -> Floats:
    """Each direction's row becomes the sum of all rows, weighted by their beams' mean gain around it."""
    if len(beams) == 1:
        return values
    spread = np.zeros(values.shape)
    values = np.ascontiguousarray(values)
    for own, other, gain in _held_gains(beams) if len(beams) <= 512 else _mean_gains(beams):
        step = max(1, 16 * _PAIRS_AT_ONCE // values.shape[1])
        for part in (slice(start, start + step) for start in range(0, len(own), step)):
            rows, starts = np.unique(own[part], return_index=True)
            spread[rows] += np.add.reduceat(values[other[part]] * gain[part, None], starts)
    return spread


@lru_cache(maxsize=16)
def _held_gains(beams: Beams) -> list[tuple[Ints, Ints, Floats]]:
    # The links of a campaign mostly share one plan.
    return list(_mean_gains(beams))


def _mean_gains(beams: Beams) -> Iterator[tuple[Ints, Ints, Floats]]:
    step_az, step_el = _steps_deg(beams)
    across_az, across_el = (_ACROSS_A_STEP if step.any() else np.zeros(1) for step in (step_az, step_el))
    az = beams.az_deg[:, None, None] + step_az[:, None, None] * across_az[:, None]
    el = beams.el_deg[:, None, None] + step_el[:, None, None] * across_el
    around = frames(az, el)[..., 0, :].reshape(len(beams), -1, 3)
    axes = frames(beams.az_deg, beams.el_deg)
    reach = _REACH_IN_WIDTHS * max(beams.hpbw_az_deg.max(), beams.hpbw_el_deg.max())
    if beams.antenna != Antenna():
        reach = 180  # side and back lobes hear every direction
    for own, other in _neighbours(axes[:, 0], reach + np.hypot(step_az, step_el) * 3 / 8):
        widths = beams.hpbw_az_deg[other, None], beams.hpbw_el_deg[other, None]
        yield own, other, pattern(*offsets_deg(axes[other], around[own]), *widths, beams.antenna).mean(axis=1)


def _steps_deg(beams: Beams) -> tuple[Floats, Floats]:
    """How far each direction is from its nearest neighbour along each axis; 0 where there is none."""
    step_az = np.zeros(len(beams))
    for ring in rows_by_key(beams.ring):
        if len(ring) > 1:
            ring = ring[np.argsort(beams.az_deg[ring])]
            gaps = np.diff(beams.az_deg[ring], append=beams.az_deg[ring[0]] + 360)
            step_az[ring] = np.minimum(gaps, np.roll(gaps, 1))
    levels = beams.el_deg[np.unique(beams.ring, return_index=True)[1]]
    gaps = np.diff(levels, prepend=-np.inf, append=np.inf)
    step_el = np.minimum(gaps[:-1], gaps[1:])[beams.ring] if len(levels) > 1 else np.zeros(len(beams))
    return step_az, step_el


def _neighbours(axes: Floats, reach_deg: Floats) -> Iterator[tuple[Ints, Ints]]:
    """The pairs of directions within reach, a few directions at a time."""
    step = max(1, _PAIRS_AT_ONCE // 4 // len(axes))
    least = np.where(reach_deg < 180, np.cos(np.radians(reach_deg)), -2)
    for start in range(0, len(axes), step):
        part = slice(start, start + step)
        own, other = np.nonzero(np.einsum("ik,jk->ij", axes[part], axes) >= least[part, None])
        yield own + start, other


@lru_cache(maxsize=16)
def coverage(beams: Beams) -> float:
    """The share of the sphere inside some half-power beam.

    Points are spread over each beam, and each counts for its area over the number of beams that hold it.
    """
    count = _DISC_POINTS if len(beams) <= 2048 else _DISC_POINTS // 8
    number = np.arange(count) + 0.5
    radius, turn = np.sqrt(number / count) / 2, number * np.pi * (3 - np.sqrt(5))
    width_az, width_el = beams.hpbw_az_deg[:, None], np.minimum(beams.hpbw_el_deg, 180)[:, None]
    offset_el = width_el * radius * np.sin(turn)
    axes = frames(beams.az_deg, beams.el_deg)
    local = frames(width_az * radius * np.cos(turn), offset_el)[..., 0, :]
    points = sum(local[..., k, None] * axes[:, None, k, :] for k in range(3))
    area = np.pi / 4 * np.radians(width_az) * np.radians(width_el) * np.cos(np.radians(offset_el)) / count
    holders = np.zeros(area.shape)
    for own, other in _neighbours(axes[:, 0], np.full(len(beams), max(width_az.max(), width_el.max()))):
        offsets = offsets_deg(axes[other], np.asarray(points)[own])
        inside = pattern(*offsets, width_az[other], width_el[other], beams.antenna) >= 0.5
        rows, starts = np.unique(own, return_index=True)
        holders[rows] = np.add.reduceat(inside.astype(np.float64), starts)
    return float(min(np.sum(area / np.maximum(holders, 1)) / (4 * np.pi), 1))

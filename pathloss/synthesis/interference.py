"""Interference: a burst from another transmitter, which lies in one record and not in those beside it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pathloss.arrays import Floats, Ints, Mask
from pathloss.synthesis.lines import Lines
from pathloss.synthesis.noise import Noise
from pathloss.synthesis.pdps import Pdps, tile_sums
from pathloss.synthesis.survey import LEAST_SAMPLES

_TILE = 16
_COARSEST_STEP = 1.2  # beamwidths
_SIGMAS = 3.0
_SURE_SIGMAS = 5.5
_PATH_OVER_BURST = 15.0
_LEAST_PROOF = 1.5
_FLAT = 2.5  # the most that one half of a burst is over the other
_CLEARLY_LESS = 3.0


@dataclass(frozen=True)
class Burst:
    row: int
    start: int
    stop: int
    level_mw: float
    is_sure: bool  # not at the scan's rim, where a real path from outside looks the same


@dataclass(frozen=True)
class _Beside:
    """Along one axis: each record's two neighbours, and the least that they hear of a real path that it hears."""

    rows: Ints  # two rows; at a rim, both hold the one neighbour
    share: Floats  # NaN where the step is too coarse to tell
    is_inner: Mask


@dataclass(frozen=True)
class _Tiles:
    """The mean of each record's tiles, as what the usual pointing hears and the excess over that."""

    excess_mw: Floats
    usual_mw: Floats
    deviation_mw: Floats  # of the usual


def _beside(axis: Lines, pointing: Ints, first: Ints) -> _Beside:
    """A path on the beam's axis is heard least, by 2^(−4 (step / width)²)."""
    steps = axis.step_deg / axis.width_deg
    is_near = (steps <= _COARSEST_STEP) & (first[axis.beside] >= 0)
    rows = first[np.where(is_near, axis.beside, axis.beside[::-1])]
    share = np.where(is_near.any(axis=0), np.exp2(-4 * np.max(np.where(is_near, steps, 0), axis=0) ** 2), np.nan)
    return _Beside(rows[:, pointing], share[pointing], is_near.all(axis=0)[pointing])


def find_bursts(pdps: Pdps, noise: Noise, floor_mw: Floats, lines: Sequence[Lines], pointing: Ints) -> list[Burst]:
    """Wide, flat runs of power, of which the neighbouring pointings hear far less than they would of a real path.

    It needs the beamwidths, and steps of at most about one beamwidth. What all pointings hear is left aside first.
    """
    form = np.bincount(pdps.form).argmax()
    rows = np.flatnonzero((pdps.form == form) & np.isfinite(floor_mw))
    if len(rows) < 3 or pdps.length[rows[0]] < LEAST_SAMPLES or not lines:
        return []
    first = np.full(len(lines[0].count), -1)
    first[pointing[rows[::-1]]] = rows[::-1]
    axes = [beside for axis in lines if np.isfinite((beside := _beside(axis, pointing, first)).share).any()]
    if not axes:
        return []
    tiles = np.full((len(pdps), pdps.length[rows[0]] // _TILE), np.nan)
    for chunk in pdps.of_form(rows[0]):
        tiles[chunk.rows] = tile_sums(chunk.power_mw, _TILE) / _TILE
    usual = np.median(tiles[rows[:: len(rows) // 128 + 1]] / floor_mw[rows[:: len(rows) // 128 + 1], None], axis=0)
    usual_mw = usual * floor_mw[:, None]
    deviation_mw = usual_mw * np.sqrt(noise.spread * min(noise.alike / _TILE, 1))[:, None]
    excess_mw = tiles - usual_mw
    tiled = _Tiles(excess_mw, usual_mw, deviation_mw)
    found = [_burst(pdps, tiled, axes, *run) for run in _lone_runs(excess_mw, deviation_mw, axes)]
    return [burst for burst in found if burst]


def _lone_runs(excess_mw: Floats, deviation_mw: Floats, axes: list[_Beside]) -> list[tuple[int, slice]]:
    """Each run of two tiles or more that stand over the noise, and over what the neighbours hear."""
    is_loud = excess_mw > _SIGMAS * deviation_mw
    rows = np.flatnonzero((is_loud[:, 1:] & is_loud[:, :-1]).any(axis=1))
    is_loud = is_loud[rows]
    heard_mw, allowed_mw = np.zeros((2, *is_loud.shape))
    for axis in axes:
        has = np.isfinite(axis.share[rows, None])
        beside_mw = (excess_mw - _SIGMAS * deviation_mw)[axis.rows[:, rows]].min(axis=0)
        heard_mw = np.where(has, np.maximum(heard_mw, beside_mw / axis.share[rows, None]), heard_mw)
        allowed_mw = np.where(has, excess_mw[rows] / 2, allowed_mw)
    edges = np.diff(is_loud & (heard_mw < allowed_mw), axis=1, prepend=False, append=False)
    record, tile = np.nonzero(edges)
    runs = zip(rows[record[::2]], tile[::2], tile[1::2], strict=True)
    return [(int(row), slice(start, stop)) for row, start, stop in runs if stop - start >= 2]


def _burst(pdps: Pdps, tiles: _Tiles, axes: list[_Beside], row: int, run: slice) -> Burst | None:
    samples_mw = next(pdps.chunks(np.array([row]))).power_mw[0]
    inside_mw = samples_mw[run.start * _TILE : run.stop * _TILE]
    # Clipping leaves a burst much as it is, and takes the paths out of noise.
    clipped_mw = tile_sums(np.minimum(inside_mw, 6 * np.median(inside_mw))[None], _TILE)[0] / _TILE
    own_mw, usual_mw = clipped_mw - tiles.usual_mw[row, run], float(tiles.usual_mw[row, run].mean())
    scatter = float(tiles.deviation_mw[row, run].mean()) / usual_mw / np.sqrt(len(own_mw))
    if own_mw.mean() < usual_mw * max(np.expm1(_SURE_SIGMAS * scatter), 0.5) or not _is_flat(own_mw):
        return None
    start, stop = max((run.start - 1) * _TILE, 0), (run.stop + 1) * _TILE
    has_path = samples_mw[start:stop].max() > _PATH_OVER_BURST * clipped_mw.mean()
    axes = [axis for axis in axes if np.isfinite(axis.share[row])]
    # The neighbours' silence proves nothing if a real path would have been lost in their noise too.
    if own_mw.mean() * max(axis.share[row] for axis in axes) < _LEAST_PROOF * scatter * usual_mw:
        return None
    after_mw = tiles.excess_mw[row, run.stop + 1 : run.stop + 5]
    if len(after_mw) > 1 and np.median(after_mw) > own_mw.mean() / 4 + 2 * scatter * usual_mw:
        return None  # a tail fades, and a burst stops
    quiet = [_are_quiet(tiles, axis, row, run, float(own_mw.mean()), has_path) for axis in axes]
    # One neighbour may have a burst of its own, but a real path shows along every axis.
    inner = [is_quiet for axis, is_quiet in zip(axes, quiet, strict=True) if axis.is_inner[row]]
    if quiet.count(False) > len(axes) // 2 or (inner and not any(inner)):
        return None
    return Burst(row, start, stop, float(np.median(clipped_mw)), bool(inner))


def _is_flat(tiles_mw: Floats) -> bool:
    """A real tail decays. A burst's first and last tiles may be only partly filled."""
    half = len(tiles_mw) // 2
    early_mw, late_mw = tiles_mw[:half], tiles_mw[half:]
    return bool(early_mw.max() <= _FLAT * late_mw.max() or early_mw.mean() <= _FLAT * late_mw.mean())


def _are_quiet(tiles: _Tiles, axis: _Beside, row: int, run: slice, level_mw: float, has_path: bool) -> bool:
    """Whether both neighbours hear far less than they would of a real path.

    They are given the benefit of their noise, unless the run holds a path, whose tail it may be.
    """
    beside = axis.rows[:, row]
    slack_mw = 0 if has_path else 2.5 * tiles.deviation_mw[beside, run].mean() / np.sqrt(run.stop - run.start)
    limit_mw = min(level_mw * axis.share[row] / _CLEARLY_LESS + slack_mw, level_mw / 6)
    return bool((np.median(tiles.excess_mw[beside, run], axis=1) < limit_mw).all())


def without_bursts(pdps: Pdps, floor_mw: Floats, bursts: Sequence[Burst]) -> Pdps:
    """A burst's samples are set to the floor, but for paths that stand far over it."""

    def clean(rows: Ints, power_mw: Floats) -> Floats:
        clean_mw = power_mw.copy()
        for burst in bursts:
            for place in np.flatnonzero(rows == burst.row):
                part_mw = clean_mw[place, burst.start : burst.stop]
                part_mw[:] = np.where(
                    part_mw > _PATH_OVER_BURST * burst.level_mw, part_mw - burst.level_mw, floor_mw[burst.row]
                )
        return clean_mw

    return pdps.mapped(clean)

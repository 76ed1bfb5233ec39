"""Interference: a burst from another transmitter, which lies in one record and not in those beside it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pathloss.arrays import Floats, Ints, Mask
from pathloss.synthesis.lines import Lines
from pathloss.synthesis.noise import Noise
from pathloss.synthesis.pdps import Pdps, tile_sums
from pathloss.synthesis.survey import LEAST_SAMPLES

_TILE = 16
_COARSEST_STEP = 1.2  # beamwidths
_SIGMAS, _CLEAR_SIGMAS = 3.0, 6.0
_LEAST_PROOF = 1.5  # in errors
_PATH_OVER_BURST = 15.0
_LEAST_WIDTH, _LONG = 5.0, 7.0  # independent samples, as `_width` counts them
_FLAT = 1.2  # the most that one half of a burst is over the other, but for its speckle
_OVER_ALL_ROUND = 10.0  # a tail from all round is stronger in some pointings than in the usual one, but not this much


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

    excess_mw: NDArray[np.float32]  # the one array that grows with the link's samples
    floor_mw: Floats  # of each record
    usual: Floats  # of each tile, over the floor
    wander: Floats  # each record's deviation of a tile, over its mean
    alike: float

    def usual_mw(self, row: int | Ints, tile: slice | Ints) -> Floats:
        return np.asarray(self.floor_mw[row] * self.usual[tile])

    def deviation_mw(self, row: int | Ints, tile: slice | Ints) -> Floats:
        return np.asarray(self.usual_mw(row, tile) * self.wander[row])

    def all_round_mw(self, row: int, run: slice) -> float:
        """The part of the usual that is no noise."""
        return float(self.floor_mw[row] * (np.median(self.usual[run]) - 1))

    def over(self, sigmas: float) -> Mask:
        """The tiles whose excess is more than so many deviations."""
        by_record = sigmas * self.floor_mw * self.wander
        return self.excess_mw > np.multiply.outer(by_record, self.usual, dtype=np.float32)


def _beside(axis: Lines, pointing: Ints, first: Ints) -> _Beside:
    """A path on the beam's axis is heard least, by 2^(−4 (step / width)²)."""
    steps = axis.step_deg / axis.width_deg
    is_near = (steps <= _COARSEST_STEP) & (first[axis.beside] >= 0)
    rows = first[np.where(is_near, axis.beside, axis.beside[::-1])]
    share = np.where(is_near.any(axis=0), np.exp2(-4 * np.max(np.where(is_near, steps, 0), axis=0) ** 2), np.nan)
    return _Beside(rows[:, pointing], share[pointing], is_near[:, pointing].sum(axis=0) == 2)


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
    tiles, bursts = _tiles(pdps, noise, floor_mw, rows), list[Burst]()
    runs, judged = _runs(tiles.over(_SIGMAS)), np.zeros(len(pdps), dtype=bool)
    # A burst can hide one in a neighbour, so those beside it are judged again without it.
    again = ~judged
    while found := [
        burst
        for row, start, stop in _lone(tiles, axes, runs[again[runs[:, 0]]]).tolist()
        if (burst := _burst(pdps, tiles, axes, row, slice(start, stop)))
    ]:
        bursts += found
        for burst in found:
            judged[burst.row], tiles.excess_mw[burst.row, burst.start // _TILE : burst.stop // _TILE] = True, 0
        again = ~judged & np.any([judged[axis.rows].any(axis=0) for axis in axes], axis=0)
    # Where the link has bursts, one more may have run into a real tail. What lies past the tail is taken out too.
    for row, start, stop in _lone_ends(tiles, axes).tolist() if bursts else ():
        if burst := _burst(pdps, tiles, axes, row, slice(start, stop), is_an_end=True):
            bursts.append(burst)
    return bursts


def _tiles(pdps: Pdps, noise: Noise, floor_mw: Floats, rows: Ints) -> _Tiles:
    means_mw, some = (
        np.full((len(pdps), pdps.length[rows[0]] // _TILE), np.nan, np.float32),
        rows[:: len(rows) // 128 + 1],
    )
    for chunk in pdps.of_form(rows[0]):
        means_mw[chunk.rows] = tile_sums(chunk.power_mw, _TILE) / _TILE
    usual = np.maximum(np.median(means_mw[some] / floor_mw[some, None], axis=0), 1)
    means_mw -= np.multiply.outer(floor_mw, usual, dtype=np.float32)
    return _Tiles(means_mw, floor_mw, usual, np.sqrt(noise.spread * min(noise.alike / _TILE, 1)), noise.alike)


def _runs(is_loud: Mask) -> Ints:
    """The row, first tile and end of each run of loud tiles. One quiet tile does not end a run."""
    is_loud[:, 1:-1] |= is_loud[:, :-2] & is_loud[:, 2:]
    row, tile = np.divmod(np.flatnonzero(np.diff(is_loud, axis=1, prepend=False, append=False)), is_loud.shape[1] + 1)
    return np.column_stack([row[::2], tile[::2], tile[1::2]])


def _lone(tiles: _Tiles, axes: list[_Beside], runs: Ints) -> Ints:
    """A quick sieve: the runs that a neighbour would have heard, and of which half is unheard along some axis."""
    count = runs[:, 2] - runs[:, 1]
    run = np.repeat(np.arange(len(runs)), count)
    row, tile = runs[run, 0], np.arange(len(run)) - (np.cumsum(count) - runs[:, 2])[run]
    own_mw, is_lone, proof = tiles.excess_mw[row, tile], np.zeros(len(run), dtype=bool), np.zeros(len(run))
    for axis in axes:
        beside, due_mw = axis.rows[:, row], own_mw * axis.share[row]
        slack_mw = _SIGMAS * tiles.deviation_mw(beside, tile) * (count[run] > 2)
        is_lone |= (tiles.excess_mw[beside, tile] < due_mw / 2 + slack_mw).all(axis=0)
        proof = np.fmax(proof, due_mw / tiles.deviation_mw(row, tile))
    is_due = np.bincount(run, proof, len(runs)) > np.where(count > 2, 1, _SIGMAS) * np.sqrt(count)
    return np.asarray(runs[is_due & (2 * np.bincount(run, is_lone, len(runs)) >= count)])


def _lone_ends(tiles: _Tiles, axes: list[_Beside]) -> Ints:
    """Runs of three loud tiles or more, of which the neighbours along most axes hear under an eighth."""
    is_clear = tiles.over(_CLEAR_SIGMAS)
    rows = np.flatnonzero(is_clear.sum(axis=1) > 2)
    own_mw = tiles.excess_mw[rows]
    quiet = np.sum([(tiles.excess_mw[axis.rows[:, rows]] < own_mw / 8).all(axis=0) for axis in axes], axis=0)
    runs = _runs(is_clear[rows] & (2 * quiet > len(axes)))
    runs[:, 0] = rows[runs[:, 0]]
    return _lone(tiles, axes, runs[runs[:, 2] - runs[:, 1] > 2])


def _burst(
    pdps: Pdps, tiles: _Tiles, axes: list[_Beside], row: int, run: slice, is_an_end: bool = False
) -> Burst | None:
    samples_mw = next(pdps.chunks(np.array([row]))).power_mw[0, run.start * _TILE : run.stop * _TILE]
    # Clipping leaves a burst much as it is, and takes the paths out of it.
    clipped_mw = np.minimum(samples_mw, 4 * np.sort(samples_mw)[3 * len(samples_mw) // 4])
    usual_mw = tiles.usual_mw(row, run)
    own_mw = clipped_mw.reshape(-1, _TILE).mean(axis=1) - usual_mw
    level_mw, width = float(own_mw.mean()), _width(clipped_mw - np.repeat(usual_mw, _TILE)) / tiles.alike
    if width < _LEAST_WIDTH or level_mw < usual_mw.min() / 2:
        return None
    if not _is_flat(own_mw, tiles.alike) or not _has_edges(tiles, row, run, level_mw, is_an_end):
        return None
    axes = [axis for axis in axes if np.isfinite(axis.share[row])]
    quiet = _proven_quiet(tiles, axes, row, run, level_mw)
    # A short run may be a cluster of paths, and one that holds a path may be its tail. Those need the proof.
    is_plain = len(own_mw) > 2 and width >= _LONG and samples_mw.max() <= _PATH_OVER_BURST * clipped_mw.mean()
    if 2 * len(quiet) <= len(axes):
        if not (is_plain and _seem_quiet(tiles, axes, row, run, level_mw)):
            return None
        quiet = axes
    top_mw = float((own_mw + usual_mw).max()) if len(own_mw) > 2 else float(samples_mw.max())
    is_sure = any(axis.is_inner[row] for axis in quiet)
    return Burst(row, max(run.start - 1, 0) * _TILE, (run.stop + 1) * _TILE, top_mw, is_sure)


def _width(excess_mw: Floats) -> float:
    """(Σ P)² / Σ P²: 1 for a single sample, and half of its length for a burst with speckle."""
    return float(excess_mw.sum() ** 2 / max(excess_mw @ excess_mw, 1e-300))


def _is_flat(tiles_mw: Floats, alike: float) -> bool:
    """A real tail decays. The first and last tiles are left out, since a burst may fill only a part of them."""
    if not (half := len(tiles_mw) // 2 - 1) > 0:
        return True
    speckle = np.exp(_SIGMAS * np.sqrt(2 * alike / (half * _TILE)))
    return bool(tiles_mw[1 : 1 + half].mean() <= _FLAT * speckle * tiles_mw[-1 - half : -1].mean())


def _has_edges(tiles: _Tiles, row: int, run: slice, level_mw: float, is_an_end: bool) -> bool:
    """A tail fades, and a burst stops: the tiles on each side hold under a fifth of the run's level."""
    sides = slice(max(run.start - 4, 0), max(run.start - 1, 0)), slice(run.stop + 1, run.stop + 4)
    limit_mw = level_mw / 5 + tiles.deviation_mw(row, run).mean() / 2
    return not any(len(mw := tiles.excess_mw[row, side]) and np.median(mw) > limit_mw for side in sides[is_an_end:])


def _proven_quiet(tiles: _Tiles, axes: list[_Beside], row: int, run: slice, level_mw: float) -> list[_Beside]:
    """The axes along which a real signal would stand over both neighbours' noise, and they hear under half of it.

    They are due share × level − (1 − share) × what comes from all round, since that is in no record's excess.
    """
    all_round_mw, quiet = tiles.all_round_mw(row, run), []
    for axis in axes:
        due_mw = axis.share[row] * level_mw - (1 - axis.share[row]) * all_round_mw
        heard_mw, error_mw = _heard(tiles, axis.rows[:, row], run)
        if due_mw > _SIGMAS * error_mw and heard_mw < due_mw / 2:
            quiet.append(axis)
    return quiet


def _seem_quiet(tiles: _Tiles, axes: list[_Beside], row: int, run: slice, level_mw: float) -> bool:
    """For a run too faint for that proof: no neighbour at all hears it, and it is far over the usual signal."""
    if level_mw < _OVER_ALL_ROUND * tiles.all_round_mw(row, run):
        return False
    heard_mw, error_mw = np.transpose([_heard(tiles, axis.rows[:, row], run) for axis in axes])
    due_mw = level_mw * np.array([axis.share[row] for axis in axes])
    limit_mw = np.minimum(due_mw / 2 + _SIGMAS * error_mw, level_mw / 6)
    return bool((due_mw > _LEAST_PROOF * error_mw).any() and (heard_mw < limit_mw).all())


def _heard(tiles: _Tiles, beside: Ints, run: slice) -> tuple[float, float]:
    """The median excess of the louder of two neighbours, and its error."""
    error_mw = tiles.deviation_mw(beside[:, None], run).mean() / np.sqrt(run.stop - run.start)
    return float(np.median(tiles.excess_mw[beside, run], axis=1).max()), float(error_mw)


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

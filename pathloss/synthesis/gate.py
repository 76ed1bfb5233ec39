"""Gate, then subtract: which samples hold signal, even where each of them alone is lost in the noise.

A tile is a run of samples. Its mean varies less than a sample does, so a wider tile hears a fainter tail.
"""

from dataclasses import dataclass, replace

import numpy as np

from pathloss.arrays import Floats, Ints, Mask, rows_by_key
from pathloss.synthesis.kept import Faint, Kept
from pathloss.synthesis.noise import Noise, reach
from pathloss.synthesis.pdps import Chunk, Pdps, running_median, tile_sums

_WIDTHS = (4, 16, 64)
_FALSE_ALARMS = 0.0005  # per link, for each width
_RIPPLE = 1.25  # a real floor may rise by this much over some delays
_FLATNESS = 0.002  # and none is flatter than this
_TILE = 16  # of the pooled records
_GROWTH_SIGMAS = 2.0


class Gate:
    """Each record's samples that pass alone, or in a tile of 4, 16 or 64. Each width judges what the narrower left.

    A record with no floor passes whole, but for what is blank in it.
    """

    def __init__(self, pdps: Pdps, noise: Noise, threshold_mw: Floats, blank_mw: Floats) -> None:
        self._bits = np.zeros((len(pdps), -(-int(pdps.length.max()) // 8)), dtype=np.uint8)
        samples = max(int(pdps.length[noise.has_floor].sum()), 1)
        reaches = [np.maximum(noise.reach(width, _FALSE_ALARMS * width / samples), _RIPPLE) for width in _WIDTHS]
        cut_mw = np.where(noise.has_floor, threshold_mw, blank_mw)
        for rows, power_mw, _ in pdps:
            passes = power_mw > cut_mw[rows, None]
            if noise.has_floor[rows].any():
                _add_tiles(passes, power_mw, noise.level_mw[rows], [each[rows] for each in reaches])
            if (padded := np.flatnonzero(blank_mw[rows] > 0)).size:
                passes[padded] &= power_mw[padded] > blank_mw[rows[padded], None]
            self._bits[rows, : -(-power_mw.shape[1] // 8)] = np.packbits(passes, axis=1)

    def __call__(self, chunk: Chunk) -> Mask:
        return np.unpackbits(self._bits[chunk.rows], axis=1, count=chunk.power_mw.shape[1]).view(bool)


def _add_tiles(passes: Mask, power_mw: Floats, level_mw: Floats, reaches: list[Floats]) -> None:
    """In place. A sample that has passed stands as plain noise in the wider tiles, so that a path opens none."""
    record, sample = np.divmod(np.flatnonzero(passes), passes.shape[1])
    sums = tile_sums(power_mw, 4)
    inside = sample < 4 * sums.shape[1]
    record, sample = record[inside], sample[inside]
    np.subtract.at(sums, (record, sample // 4), power_mw[record, sample] - level_mw[record])
    for width, most in zip(_WIDTHS, reaches, strict=True):
        record, tile = np.divmod(np.flatnonzero(sums > (width * level_mw * most)[:, None]), max(sums.shape[1], 1))
        passes[record[:, None], tile[:, None] * width + np.arange(width)] = True
        sums[record, tile] = width * level_mw[record]
        sums = tile_sums(sums, 4)


@dataclass(frozen=True)
class _Pooled:
    """What the gate left of some records of one length, as a multiple of their floors, averaged over them."""

    profile: Floats
    has_path: Mask  # the delays at which some record passed the gate
    spread: float  # of a sample of the profile
    alike: float

    def deviation(self, width: int) -> float:
        return float(np.sqrt(self.spread * min(self.alike / width, 1)))


def with_faint_power(kept: Kept, noise: Noise, is_whole: Mask) -> Kept:
    """Add the power at delays where the records, pooled, still stand over their floors.

    It assumes that they share a time origin; if they do not, pooling finds nothing. Padded records take no part.
    """
    faint = Faint(np.zeros(len(kept.pdps)), {})
    usable = np.flatnonzero(noise.has_floor & is_whole)
    for rows in (usable[alike] for alike in rows_by_key(kept.pdps.form[usable])):
        weight = np.zeros(len(kept.pdps))
        weight[rows] = 1 / noise.level_mw[rows]
        pooled = _pool(kept, rows, weight, noise)
        floor, error = _floor_of(pooled) if noise.shared_error is None else (1.0, noise.shared_error)
        excess = _faint_excess(pooled, floor, float(np.hypot(error, _FLATNESS)))
        if (total := float(excess.sum())) > 0:
            parts = _parts(kept, rows, weight, excess > 0)
            faint.power_mw[rows] = _at_least_0(parts, total * len(rows)) * noise.level_mw[rows]
            faint.shape[int(kept.pdps.form[rows[0]])] = excess / total
    return replace(kept, faint=faint)


def _pool(kept: Kept, rows: Ints, weight: Floats, noise: Noise) -> _Pooled:
    length = int(kept.pdps.length[rows[0]])
    total, paths = np.zeros((2, length))
    for chunk in kept.pdps.of_form(rows[0]):
        record, sample, power_mw = kept.picked(chunk)
        each = weight[chunk.rows]
        total += np.einsum("i,ij->j", each, chunk.power_mw) - np.bincount(sample, power_mw * each[record], length)
        paths += np.bincount(sample, each[record], length)
    return _Pooled(total / len(rows), paths > 0, float(noise.spread[rows].mean()) / len(rows), noise.alike)


def _floor_of(pooled: _Pooled) -> tuple[float, float]:
    """The mean of the quietest delays, and its error. Each record's own level holds some of the faint power too."""
    width = max(_TILE, len(pooled.profile) // 16)
    means = tile_sums(pooled.profile[None], width)[0] / width
    if len(means) < 4:
        return 1.0, pooled.deviation(len(pooled.profile))
    deviation = max(pooled.deviation(width), _FLATNESS)
    quiet = means[means <= np.quantile(means, 0.2) + 3 * deviation]
    return float(quiet.mean()), max(deviation, float(quiet.std())) / np.sqrt(len(quiet))


def _faint_excess(pooled: _Pooled, floor: float, error: float) -> Floats:
    """The pooled power over the floor at each delay that counts, and 0 elsewhere.

    Narrow peaks count if they stand over the delays around them. Wide tiles count if they join up with a path or a
    peak, as a tail does, or are higher than a floor's ripple can be.
    """
    excess, length = pooled.profile - floor, len(pooled.profile)
    around = running_median(pooled.profile, 8 * _TILE) if length >= 4 * _TILE else np.full(length, floor)
    around = np.maximum(around, floor)
    counted = np.zeros(length)
    for width in (1, 4):
        left = np.where(counted > 0, around, pooled.profile)
        passes = _smooth(left, width) > around * _pooled_reach(pooled, width, error)
        counted = np.where(passes & (counted == 0), _smooth(left, width) - floor, counted)
    if length < 4 * _TILE:
        return counted
    left = np.where(counted > 0, around - floor, excess)
    narrow, wide = _smooth(left, _TILE), _smooth(left, 4 * _TILE, sliding=True)
    stands = narrow > _GROWTH_SIGMAS * np.hypot(pooled.deviation(_TILE), error)
    stands |= wide > _GROWTH_SIGMAS * np.hypot(pooled.deviation(4 * _TILE), error)
    seeds = (
        pooled.has_path | (counted > 0) | (narrow + floor > floor * max(_pooled_reach(pooled, _TILE, error), _RIPPLE))
    )
    joined = _joined(stands, seeds) & (counted == 0)
    if (total := float(excess[joined].sum())) > 0:
        counted[joined] = _at_least_0(narrow[joined], total)
    return counted


def _pooled_reach(pooled: _Pooled, width: int, error: float) -> float:
    probability = _FALSE_ALARMS * width / len(pooled.profile)
    # The level around a delay is a median, with an error of its own.
    error = float(np.hypot(error, 1.25 * pooled.deviation(8 * _TILE) * (len(pooled.profile) >= 4 * _TILE)))
    return float(reach(np.array([pooled.deviation(width) ** -2]), np.array([error]), probability)[0])


def _smooth(values: Floats, width: int, sliding: bool = False) -> Floats:
    """Each value becomes the mean of its tile, or of the window that is centred on it."""
    if sliding:
        sums = np.cumsum(np.pad(values, (width // 2 + 1, width // 2 - 1), mode="wrap"))
        return np.asarray((sums[width:] - sums[:-width]) / width)
    tile = np.arange(len(values)) // width
    return np.asarray(np.bincount(tile, values)[tile] / width if len(values) >= width else values * 0)


def _joined(stands: Mask, seeds: Mask) -> Mask:
    """The runs of `stands` that hold a seed. A run may go round the record's end."""
    run = np.cumsum(~stands)
    run[run == run[-1]] = run[0] if stands[0] else run[-1]
    return np.asarray(stands & np.isin(run, run[stands & seeds]))


def _parts(kept: Kept, rows: Ints, weight: Floats, counts: Mask) -> Floats:
    """What the gate left of each record at these delays, as a multiple of its floor."""
    parts = np.zeros(len(weight))
    for chunk in kept.pdps.of_form(rows[0]):
        record, sample, power_mw = kept.picked(chunk)
        passed_mw = np.bincount(record, power_mw * counts[sample], len(chunk.rows))
        parts[chunk.rows] = (np.einsum("ij,j->i", chunk.power_mw, counts * 1.0) - passed_mw) * weight[chunk.rows]
    return parts[rows]


def _at_least_0(values: Floats, total: float) -> Floats:
    """max(value − λ, 0), with the λ that gives this total. So noise that is taken off leaves no negative power."""
    falling = np.sort(values)[::-1]
    shift = np.max((np.cumsum(falling) - total) / np.arange(1, len(values) + 1))
    return np.asarray(np.maximum(values - shift, 0))

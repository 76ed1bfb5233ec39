"""The `auto` threshold: where each record's noise lies, and how far above it noise alone never reaches.

Noise power is taken as gamma-distributed. Its level comes from the quiet stretches of each record, and its
spread is pooled over the link.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from pathloss.arrays import Floats, Ints, Mask, rows_by_key
from pathloss.synthesis.pdps import Pdps

FALSE_ALARMS_PER_LINK = 0.01
SILENT_MW = 1.0001e-15  # a repeated lowest sample at or under -150 dBm is a floor that stands for no power
_BLANK_MW = 1.0001e-11  # so is a whole long record at one level, up to -110 dBm
_STRETCHES = 16
_LEAST_STRETCH = 16
_LEAST_SAMPLES = 4 * _LEAST_STRETCH
_QUIET_SIGMAS = 5.5  # the range of 16 normal values passes this once in a thousand times
_LEAST_TOLERANCE = 1.12  # half a decibel of ripple is still flat
_WILDEST_SPREAD = 3.0  # relative variance; real Gaussian noise has 2
_TREND_SIGMAS = 2.5
_FAR_ABOVE_PEERS = 30.0


@dataclass(frozen=True)
class Floors:
    """For each record: its noise and its threshold, NaN where it has none. Samples above `cut_mw` are kept."""

    noise_mw: Floats
    threshold_mw: Floats
    cut_mw: Floats
    peak_mw: Floats
    peak_delay_ns: Floats
    has_no_floor: Mask
    warnings: tuple[str, ...] = ()


def silent_floor(power_mw: Floats) -> Floats:
    """Each record's floor value if that means no power, else 0."""
    lowest = power_mw.min(axis=1)
    rows = np.flatnonzero((lowest > 0) & (lowest <= SILENT_MW))
    floor = np.zeros(len(lowest))
    repeated = (power_mw[rows] == lowest[rows, None]).sum(axis=1) > 1
    floor[rows] = np.where(repeated | (lowest[rows] <= SILENT_MW * 1e-4), lowest[rows], 0)
    return floor


def peaks(power_mw: Floats, delay_ns: Floats) -> tuple[Floats, Floats]:
    rows, at = np.arange(len(power_mw)), power_mw.argmax(axis=1)
    return power_mw[rows, at], np.broadcast_to(delay_ns, power_mw.shape)[rows, at]


class _Survey:
    """One pass over a link's records: their floors, and the mean and spread of each stretch."""

    def __init__(self, pdps: Pdps) -> None:
        count = len(pdps)
        self.lowest, self.silent, self.peak, self.peak_delay = np.zeros((4, count))
        self.has_plateau, self.was_thresholded = np.zeros((2, count), dtype=bool)
        self.means, self.spreads = np.full((2, count, _STRETCHES), np.nan)
        self.stretch = np.ones(count)
        self.correlation = np.zeros(count)
        for rows, power_mw, delay_ns in pdps:
            self.peak[rows], self.peak_delay[rows] = peaks(power_mw, delay_ns)
            spans = self._find_plateaus(rows, power_mw)
            usable = ~self.was_thresholded[rows] & ~pdps.is_sparse[rows] & (spans[:, 1] - spans[:, 0] >= _LEAST_SAMPLES)
            for alike in (np.flatnonzero(usable)[group] for group in rows_by_key(spans[usable])):
                start, stop = spans[alike[0]]
                self._measure(rows[alike], (power_mw if len(alike) == len(rows) else power_mw[alike])[:, start:stop])

    def _find_plateaus(self, rows: Ints, power_mw: Floats) -> Ints:
        """Tell padding from an earlier threshold. Returns where each record starts and stops without its padding."""
        length = power_mw.shape[1]
        lowest = self.lowest[rows] = power_mw.min(axis=1)
        spans = np.tile([0, length], (len(rows), 1))
        at_lowest = power_mw == lowest[:, None]
        if (lowest <= SILENT_MW).any():
            self.silent[rows] = silent_floor(power_mw)
        repeats = np.bitwise_count(np.packbits(at_lowest, axis=1)).sum(axis=1, dtype=np.int64)
        flat = np.flatnonzero((repeats >= 8) | (lowest == self.silent[rows]))
        if not len(flat):
            return spans
        live = ~at_lowest[flat]
        start, stop = live.argmax(axis=1), length - live[:, ::-1].argmax(axis=1)
        span, alive = stop - start, length - repeats[flat]
        edges = start[:, None] + span[:, None] * np.arange(9) // 8
        before = np.take_along_axis(np.cumsum(np.pad(live, ((0, 0), (1, 0))), axis=1, dtype=np.int32), edges, axis=1)
        # Noise, even clipped or coarsely rounded, shows in every stretch. What a threshold left does not.
        has_gap = (np.diff(before) < 0.1 * np.diff(edges)).any(axis=1)
        is_cluster = (span < _LEAST_SAMPLES) | ((start > 0) & (span < length / 4))
        is_ragged = (alive < length / 2) & (alive < 0.9 * span) & (span < 0.9 * length)
        self.has_plateau[rows[flat]] = True
        self.was_thresholded[rows[flat]] = has_gap | is_cluster | is_ragged
        spans[flat] = np.column_stack([start, stop])
        return spans

    def _measure(self, rows: Ints, power_mw: Floats) -> None:
        count = min(power_mw.shape[1] // _LEAST_STRETCH, _STRETCHES)
        size = power_mw.shape[1] // count
        stretches = power_mw[:, : count * size].reshape(len(rows), count, size)
        means = np.maximum(stretches.mean(axis=2), 1e-150)
        squares = np.einsum("ijk,ijk->ij", stretches, stretches)
        self.means[rows, :count] = means
        self.spreads[rows, :count] = np.maximum(squares / size / means**2 - 1, 0) * size / (size - 1)
        self.stretch[rows] = size
        quietest = stretches[np.arange(len(rows)), means.argmin(axis=1)] / means.min(axis=1)[:, None] - 1
        self.correlation[rows] = (quietest[:, 1:] * quietest[:, :-1]).sum(1) / np.maximum((quietest**2).sum(1), 1e-300)


def auto_floors(pdps: Pdps) -> Floors:
    survey = _Survey(pdps)
    noise_mw, threshold_mw = np.full((2, len(pdps)), np.nan)
    rows = np.flatnonzero(np.isfinite(survey.means[:, 0]))
    if len(rows):
        noise_mw[rows], threshold_mw[rows] = _thresholds(survey, rows, pdps)
    is_constant = survey.peak == survey.lowest
    shared_floor = np.isin(survey.lowest, survey.lowest[survey.was_thresholded & ~is_constant])
    is_blank = (survey.lowest <= survey.silent) | ((pdps.length >= _LEAST_SAMPLES) & (survey.lowest <= _BLANK_MW))
    keeps_floor = np.where(is_constant, is_blank | shared_floor, survey.was_thresholded)
    cut_mw = np.where(np.isfinite(threshold_mw), threshold_mw, np.where(keeps_floor, survey.lowest, survey.silent))
    # What rounding leaves of a noise-free sweep is no reason for a warning.
    has_no_floor = np.isnan(threshold_mw) & ~keeps_floor & ~(survey.lowest < survey.peak * 1e-20)
    has_no_floor |= np.isnan(threshold_mw) & ~keeps_floor & survey.has_plateau & (survey.peak > survey.silent)
    return Floors(noise_mw, threshold_mw, cut_mw, survey.peak, survey.peak_delay, has_no_floor)


def _thresholds(survey: _Survey, rows: Ints, pdps: Pdps) -> tuple[Floats, Floats]:
    """The noise and threshold of the measured records, NaN for those that show no flat floor."""
    means, size = survey.means[rows], survey.stretch[rows]
    averaged = np.ones(len(rows)) if pdps.averaged is None else pdps.averaged[rows]
    spreads = survey.spreads[rows] * averaged[:, None]
    stretches = np.isfinite(means).sum(axis=1)
    lowest = np.nanmin(means, axis=1)
    # Neighbouring samples of an oversampled record are alike, so a stretch holds fewer independent ones.
    correlation = float(np.clip(np.median(survey.correlation[rows]), 0, 0.9))
    independent = np.maximum(size * (1 - correlation) / (1 + correlation), 4)

    spread = float(np.median(np.nanmedian(np.where(means <= np.nanmedian(means, 1)[:, None], spreads, np.nan), 1)))
    scatter = np.sqrt(min(spread, _WILDEST_SPREAD) / averaged / independent)
    quiet = means <= (lowest * np.maximum(np.exp(_QUIET_SIGMAS * scatter), _LEAST_TOLERANCE))[:, None]
    quiet_count = quiet.sum(axis=1)
    level = np.where(quiet, means, 0).sum(axis=1) / quiet_count

    mostly_flat = 2 * quiet_count >= stretches
    peers = float(np.median(level[mostly_flat])) if mostly_flat.any() else np.nan
    like_peers = (level < 1.5 * peers) & (level > peers / 1.5)
    is_flat = mostly_flat | like_peers | ((quiet_count >= 3) & ~_has_trend(means, quiet, level, scatter))
    if not is_flat.any() or spread > _WILDEST_SPREAD * float(np.median(averaged)):
        return np.full(len(rows), np.nan), np.full(len(rows), np.nan)

    # A gamma sample's relative spread is independent of its mean, so the quieter half gives it without bias.
    pooled = quiet & (means <= level[:, None] * (1 + 1e-12)) & is_flat[:, None]
    spread = float(np.sort(spreads[pooled]).mean())
    spread /= 1 - min(spread / float(np.median(independent)), 0.5)
    spread *= 1 + np.sqrt((2 + 2 * spread) / (pooled.sum(axis=1) * independent).sum())
    shape = averaged / max(spread, 1e-8)
    threshold = level * _margin(shape, quiet_count * independent, FALSE_ALARMS_PER_LINK / pdps.length[rows].sum())

    # A floor far above the link's others, with nothing on it, is a record full of signal.
    is_flat &= ~((level > _FAR_ABOVE_PEERS * peers) & (survey.peak[rows] <= threshold))
    is_flat &= ~_cuts_the_signal(pdps, rows, is_flat & ~mostly_flat & ~like_peers, level, threshold)
    return np.where(is_flat, level, np.nan), np.where(is_flat, threshold, np.nan)


def _margin(shape: Floats, independent: Floats, probability: float) -> Floats:
    """A sample over an estimated mean follows an F distribution; this is its upper quantile."""
    margin = np.empty(len(shape))
    for alike in rows_by_key(shape + 1j * independent):
        k, n = shape[alike[0]], independent[alike[0]]
        share = betaincinv(k * n, k, probability)
        margin[alike] = n * (1 - share) / share
    return margin


def _has_trend(means: Floats, quiet: Mask, level: Floats, scatter: Floats) -> Mask:
    """Whether the quiet stretches still slope, as the end of a long decay does."""
    places = np.arange(_STRETCHES) - (quiet * np.arange(_STRETCHES)).sum(1, keepdims=True) / quiet.sum(1, keepdims=True)
    moment = np.where(quiet, places * (means / level[:, None] - 1), 0).sum(axis=1)
    return np.asarray(np.abs(moment) > _TREND_SIGMAS * scatter * np.sqrt((quiet * places**2).sum(axis=1)))


def _cuts_the_signal(pdps: Pdps, rows: Ints, doubtful: Mask, level: Floats, threshold: Floats) -> Mask:
    """Of records that are mostly signal: those whose threshold would take over a fifth of it."""
    cuts = np.zeros(len(rows), dtype=bool)
    for chunk in pdps.chunks(rows[doubtful]):
        places = np.searchsorted(rows, chunk.rows)
        kept = np.where(chunk.power_mw > threshold[places, None], chunk.power_mw, 0).sum(axis=1)
        cuts[places] = kept < 0.8 * (chunk.power_mw.sum(axis=1) - level[places] * chunk.power_mw.shape[1])
    return cuts

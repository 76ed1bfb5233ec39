"""Where each record's noise lies, and how far above it noise alone reaches.

Noise power is taken as gamma-distributed. Its level comes from the quiet stretches of each record. Records whose
levels agree share one floor, and the spread is pooled over the link.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import betaincinv

from pathloss.arrays import Floats, Ints, Mask, rows_by_key
from pathloss.calibration.noise_records import KnownNoise
from pathloss.synthesis.hidden_floor import HiddenFloor, hidden_floor
from pathloss.synthesis.pdps import Pdps
from pathloss.synthesis.survey import STRETCHES, Survey

FALSE_ALARMS_PER_LINK = 0.01
_QUIET_SIGMAS = 5.5  # the range of 16 normal values passes this once in a thousand times
_LEAST_TOLERANCE = 1.12  # half a decibel of ripple is still flat
_WILDEST_SPREAD = 3.0  # relative variance; real Gaussian noise has 2
_TREND_SIGMAS = 2.5
_FAR_ABOVE_PEERS = 30.0
_MAD_TO_SIGMA = 1.4826


@dataclass
class Noise:
    """A link's noise. The arrays have a value for each record, and an error is a share of the level."""

    level_mw: Floats  # the mean of a sample; NaN where there is no floor
    spread: Floats  # a sample's variance over its squared mean
    error: Floats
    alike: float = 1.0  # how many neighbouring samples count as one, as in an oversampled record
    shared_error: float | None = None  # of a floor that the records do not show themselves; else None
    is_guessed: bool = False  # whether much of the power rests on a floor that was fitted under the signal

    @classmethod
    def unknown(cls, count: int) -> "Noise":
        return cls(np.full(count, np.nan), np.ones(count), np.zeros(count))

    @property
    def has_floor(self) -> Mask:
        return np.isfinite(self.level_mw)

    def reach(self, width: int, probability: float) -> Floats:
        """What the mean of so many samples passes with this probability, as a multiple of each record's level."""
        return reach(max(1, width / self.alike) / self.spread, self.error, probability)

    def threshold_mw(self, length: Ints) -> Floats:
        """What a single sample of noise passes in one link of 100."""
        return self.level_mw * self.reach(1, FALSE_ALARMS_PER_LINK / max(length[self.has_floor].sum(), 1))


def reach(shape: Floats, error: Floats, probability: float) -> Floats:
    """A gamma value over an estimate of its mean follows an F distribution; this is its upper quantile."""
    # Few distinct errors keep this quick.
    counts = np.exp2(np.floor(-8 * np.log2(np.maximum(error, 1e-6))) / 4)
    margin = np.empty(len(shape))
    for alike in rows_by_key(shape + 1j * counts):
        margin[alike] = _f_quantile(float(shape[alike[0]]), float(counts[alike[0]]), probability)
    return margin


@lru_cache(maxsize=256)
def _f_quantile(shape: float, count: float, probability: float) -> float:
    share = float(betaincinv(count, shape, probability))
    return count / shape * (1 - share) / share


@dataclass(frozen=True)
class _Own:
    """What each measured record shows by itself, with any attenuation that the lab added taken off again."""

    means: Floats  # of its stretches
    level: Floats
    error: Floats
    scatter: Floats  # of one stretch's mean, as a share of it
    is_flat: Mask
    spread: Floats
    alike: float


def find_noise(pdps: Pdps, survey: Survey, added: Floats, known: KnownNoise | None) -> Noise:
    """The link's own floor where it shows one, else that of the noise records. Floors rise with `added`."""
    noise = Noise.unknown(len(pdps))
    averaged = np.ones(len(pdps)) if pdps.averaged is None else pdps.averaged
    rows = np.flatnonzero(survey.is_measured)
    if len(rows) and (own := _own_floors(survey, rows, added[rows], averaged[rows])):
        noise.spread[rows], noise.alike = own.spread, own.alike
        _share_floors(own, known, noise, rows)
        noise.level_mw *= added
        noise.level_mw[_is_filled(noise, survey, added)] = np.nan
    if known and not noise.has_floor.any():
        lacking = survey.needs_floor & ~pdps.is_sparse
        level_mw, error = np.where(lacking, known.level_mw * added, np.nan), np.full(len(pdps), known.error)
        return Noise(level_mw, max(known.spread, 1e-8) / averaged, error, noise.alike, known.error)
    return noise


def _own_floors(survey: Survey, rows: Ints, added: Floats, averaged: Floats) -> _Own | None:
    """A record's level is the mean of the stretches that are as quiet as its quietest. None if they are no noise."""
    means, size = survey.means[rows] / added[:, None], survey.stretch[rows]
    spreads = survey.spreads[rows] * averaged[:, None]
    correlation = float(np.clip(np.median(survey.correlation[rows]), 1e-9, 0.9))
    independent = np.maximum(size * (1 - correlation) / (1 + correlation), 4)
    spread = float(np.median(spreads[means <= _row_medians(means)[:, None]]))
    if spread > _WILDEST_SPREAD * float(np.median(averaged)):
        return None
    scatter = np.sqrt(min(spread, _WILDEST_SPREAD) / averaged / independent)
    tolerance = np.maximum(np.exp(_QUIET_SIGMAS * scatter), _LEAST_TOLERANCE)
    quiet = means <= (np.fmin.reduce(means, axis=1) * tolerance)[:, None]
    count = quiet.sum(axis=1)
    level = np.where(quiet, means, 0).sum(axis=1) / count
    is_flat = 2 * count >= np.isfinite(means).sum(axis=1)
    is_flat |= (count >= 3) & ~_has_trend(means, quiet, level, scatter)

    # A gamma sample's relative spread is independent of its mean, so the quieter half gives it without bias.
    pooled = quiet & (means <= level[:, None] * (1 + 1e-12)) & (is_flat | ~is_flat.any())[:, None]
    spread = float(np.sort(spreads[pooled]).mean())
    spread /= 1 - min(spread / float(np.median(independent)), 0.5)
    spread *= 1 + np.sqrt((2 + 2 * spread) / (pooled.sum(axis=1) * independent).sum())
    each = max(spread, 1e-8) / averaged
    alike = _alike(np.where(quiet, means / (level * np.sqrt(each / size))[:, None], np.nan), correlation, spread)
    scatter = np.sqrt(each * np.minimum(alike / size, 1))
    return _Own(means, level, scatter / np.sqrt(count), scatter, is_flat, each, alike)


def _row_medians(values: Floats) -> Floats:
    """Leaving out NaN, which `np.nanmedian` does slowly."""
    middle = (np.isfinite(values).sum(axis=1) - 1) // 2
    return np.asarray(np.sort(values, axis=1)[np.arange(len(values)), middle])


def _alike(scaled_means: Floats, correlation: float, spread: float) -> float:
    """By how much the quiet stretches' means vary more than those of independent samples would.

    Steps between neighbours show it, whatever slow tail lies under them. It is at least the Σ ρ^(lag²) of a smooth
    pulse. With few stretches it is the greater (1 + ρ) / (1 − ρ), where ρ is the correlation of adjacent samples.
    """
    steps = np.abs(np.diff(scaled_means, axis=1))
    steps = steps[np.isfinite(steps)]
    if len(steps) < 64 or spread < 1e-6:
        return (1 + correlation) / (1 - correlation)
    shown = (_MAD_TO_SIGMA * float(np.median(steps))) ** 2 / 2 * (1 + 2 / np.sqrt(len(steps)))
    return float(max(shown, np.sum(correlation ** (np.arange(-16, 17) ** 2))))


def _has_trend(means: Floats, quiet: Mask, level: Floats, scatter: Floats) -> Mask:
    """Whether the quiet stretches still slope, as the end of a long decay does."""
    places = np.arange(STRETCHES) - (quiet * np.arange(STRETCHES)).sum(1, keepdims=True) / quiet.sum(1, keepdims=True)
    moment = np.where(quiet, places * (means / level[:, None] - 1), 0).sum(axis=1)
    return np.asarray(np.abs(moment) > _TREND_SIGMAS * scatter * np.sqrt((quiet * places**2).sum(axis=1)))


def _share_floors(own: _Own, known: KnownNoise | None, noise: Noise, rows: Ints) -> None:
    """The quietest records give the link's floor. Those above them take it too, unless they show a higher one."""
    low = float(np.quantile(own.level, 0.1, method="lower"))
    above = np.log(own.level / low) / np.maximum(own.error, 0.002)
    usual = np.flatnonzero((above > -4) & (above < 6))
    level, error = np.where(own.is_flat, own.level, np.nan), own.error.copy()
    if hidden := _hidden(own, usual, known):
        floor_mw, floor_error = hidden.level_mw or np.nan, hidden.error
        level[above < 6], error[above < 6], noise.shared_error = floor_mw, floor_error, floor_error
        noise.is_guessed = hidden.matters and known is None
    elif own.is_flat[usual].any():
        floor_mw, floor_error = float(own.level[usual].mean()), _pooled_error(own.error[usual])
        level[usual], error[usual] = _shrunk(own.level[usual], own.error[usual], floor_mw, floor_error)
    else:
        floor_mw, floor_error = np.nan, 0.0
    raised = np.flatnonzero(above >= 6)
    for band in (raised[alike] for alike in rows_by_key(np.floor(np.log2(own.level[raised] / low)))):
        if under := _hidden(own, band, None):
            is_higher = under.level_mw * (1 - 4 * under.error) > 2 * np.nan_to_num(floor_mw)
            level[band], error[band] = (under.level_mw, under.error) if is_higher else (floor_mw, floor_error)
    noise.level_mw[rows] = np.where(np.isnan(level), floor_mw, level)
    noise.error[rows] = np.where(np.isnan(level), floor_error, error)


def _hidden(own: _Own, group: Ints, known: KnownNoise | None) -> HiddenFloor | None:
    stretches = np.isfinite(own.means[group]).sum(axis=1)
    group = group[stretches == stretches.max()]
    return hidden_floor(own.means[group, : stretches.max()], float(own.scatter[group].mean()), known)


def _pooled_error(errors: Floats) -> float:
    return float(np.sqrt(np.sum(errors**2)) / len(errors))


def _shrunk(level: Floats, error: Floats, floor_mw: float, floor_error: float) -> tuple[Floats, Floats]:
    """Each level is drawn towards the floor, keeping the share τ² / (τ² + error²) of its distance from it.

    τ² is by how much the levels truly differ: their variance, less that of their errors.
    """
    true = max(float(np.var(level / floor_mw) - np.mean(error**2)), 0) if len(level) >= 16 else np.inf
    own = 1 - error**2 / (true + error**2)
    return floor_mw + own * (level - floor_mw), np.sqrt(own * error**2 + (1 - own) * floor_error**2)


def _is_filled(noise: Noise, survey: Survey, added: Floats) -> Mask:
    """A floor far above the link's others, with nothing on it, is a record full of signal, unless many are so."""
    level = noise.level_mw / added
    if not noise.has_floor.any():
        return noise.has_floor
    is_high = level > _FAR_ABOVE_PEERS * np.median(level[noise.has_floor])
    if not 0 < is_high.sum() < 3:
        return np.zeros(len(level), dtype=bool)
    return np.asarray(is_high & (survey.peak <= noise.threshold_mw(survey.length)))

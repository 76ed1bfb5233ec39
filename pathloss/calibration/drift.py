"""Drift in gain and delay, from a pointing that is visited again and again during a scan.

It assumes that the channel stands still, so that all that changes between the visits is the sounder.
"""

from dataclasses import dataclass

import numpy as np

from pathloss.arrays import Floats, Ints
from pathloss_schemas.units import to_db

_DB_PER_SHARE = 10 / np.log(10)
_SURE_DB = 0.2  # visits that are known this well are followed one by one
_LOUD_DEVIATIONS = 15


@dataclass(frozen=True)
class Drift:
    """For each record, since the first visit."""

    gain_db: Floats
    samples: Ints  # by how many its paths come later


def drift_of(visits_mw: Floats, scale: Floats, visited: Floats, times: Floats) -> Drift | None:
    """From the visits' PDPs (or single powers) in order of time, which `scale` brings to one gain.

    None if the reference is too weak to tell.
    """
    if visits_mw.shape[1] == 1:
        late, power_mw, error_mw, fading_db = np.zeros(len(visited)), visits_mw[:, 0], np.zeros(len(visited)), 0.0
    else:
        excess_mw, deviation_mw = _over_the_floor(visits_mw)
        is_loud = excess_mw > _LOUD_DEVIATIONS * deviation_mw[:, None]
        if (sure := is_loud.any(axis=1)).sum() < 2:
            return None
        late = np.interp(visited, visited[sure], _lags(np.where(is_loud, excess_mw, 0)[sure])).round()
        aligned_mw = np.array([np.roll(visit, -int(lag)) for visit, lag in zip(excess_mw, late, strict=True)])
        power_mw, error_mw, fading_db = _powers(aligned_mw, deviation_mw)
    if (heard := power_mw > 3 * error_mw).sum() < 2:
        return None
    error_db = float(np.median(_DB_PER_SHARE * error_mw[heard] / power_mw[heard]))
    level_db = to_db((power_mw * scale)[heard])
    # Drift changes a PDP's shape little, and its level slowly. Visits that differ in both ways have faded.
    error_db = max(error_db, min(2 * fading_db, _roughness_db(level_db, visited[heard])))
    gain_db = _gain_db(level_db, error_db, visited[heard], times)
    return Drift(gain_db, np.interp(times, visited, late).round().astype(np.int64))


def _over_the_floor(visits_mw: Floats) -> tuple[Floats, Floats]:
    """Each visit less its median, and its noise's deviation, which the lower samples give whatever the signal."""
    low, median = np.quantile(visits_mw, [0.1, 0.5], axis=1)
    return visits_mw - median[:, None], (median - low) / 0.6


def _lags(loud_mw: Floats) -> Floats:
    """How many samples each visit lies behind the first: the peak of their circular correlation, within ±⅛ record."""
    length = loud_mw.shape[1]
    spectra = np.fft.rfft(loud_mw / loud_mw.max(axis=1, keepdims=True))
    lags = np.arange(-(length // 8), length // 8 + 1)
    likeness = np.fft.irfft(spectra * spectra[0].conj(), length)[:, lags]
    return np.asarray(lags[(likeness - 1e-9 * np.abs(lags)).argmax(axis=1)], dtype=np.float64)


def _powers(aligned: Floats, deviation_mw: Floats) -> tuple[Floats, Floats, float]:
    """Each visit's power, and its error, in the delays that hold the usual visit's strongest paths.

    The error is that of signal beating with unaveraged noise, √(2 S σ + N σ²). Last comes how far the shapes
    of the visits differ: the root of the summed variances of each delay's share of the power, in dB.
    """
    usual = np.median(aligned, axis=0)
    is_strong = usual >= max(usual.max() / 30, min(usual.max(), _LOUD_DEVIATIONS * float(np.median(deviation_mw))))
    # Drift by part of a sample moves a path into the next one.
    is_strong |= np.roll(is_strong, 1) | np.roll(is_strong, -1)
    power_mw = aligned[:, is_strong].sum(axis=1)
    error_mw = np.sqrt(2 * np.abs(power_mw) * deviation_mw + is_strong.sum() * deviation_mw**2)
    shares = aligned[:, is_strong] / np.maximum(power_mw, error_mw + 1e-300)[:, None]
    return power_mw, error_mw, float(_DB_PER_SHARE * np.sqrt(shares.var(axis=0).sum()))


def _roughness_db(level_db: Floats, visited: Floats) -> float:
    """A visit's error, from how far each lies off the line through the two beside it. 0 with under five."""
    if len(level_db) < 5 or not (np.diff(visited) > 0).all():
        return 0.0
    later = np.diff(visited)[:-1] / (visited[2:] - visited[:-2])
    off_db = level_db[1:-1] - (1 - later) * level_db[:-2] - later * level_db[2:]
    return float(np.sqrt(np.mean(off_db**2 / (1 + later**2 + (1 - later) ** 2))))


def _gain_db(level_db: Floats, error_db: float, visited: Floats, times: Floats) -> Floats:
    """Interpolated between sure visits. Unsure ones give a straight line, shrunk by its own error e: b (1 − e²/b²)."""
    if error_db <= _SURE_DB or not np.ptp(visited):
        return np.asarray(np.interp(times, visited, level_db - level_db[0]))
    centred = visited - visited.mean()
    slope, variance = centred @ level_db / (centred @ centred), error_db**2 / (centred @ centred)
    slope = slope - variance / slope if slope**2 > variance else 0.0
    return np.asarray(slope * (np.clip(times, visited[0], visited[-1]) - visited[0]))

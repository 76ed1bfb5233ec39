"""The floor under a decay that lasts to the end of the records."""

from dataclasses import dataclass

import numpy as np

from pathloss.arrays import Floats
from pathloss.calibration.noise_records import KnownNoise

_SLOPE_SIGMAS = 3.5
_SURE_SIGMAS = 2.5
_LEAST_ERROR = 0.002  # no real floor is flatter than this
_LOW_TAIL = 2.5  # times the quietest stretch
_DECAYS = np.geomspace(0.04, 1.5, 120)  # as shares of the record
_MUCH = 0.05  # of the power over the floor


@dataclass(frozen=True)
class HiddenFloor:
    level_mw: float  # 0 if the records cannot tell it from no noise at all
    error: float  # as a share of the level
    matters: bool  # whether the quietest delays, taken for the floor, would have cost much of the power


def hidden_floor(means: Floats, scatter: float, known: KnownNoise | None) -> HiddenFloor | None:
    """From the stretches' means of records of one level, which each vary by `scatter`. None if they show their floor.

    They do not if their power still falls at their end, and nothing before the first path is lower. A e^(−k/τ) + n
    is then fitted to that end. It assumes one rate of decay there, and a floor that is flat.
    """
    profile = _pooled(means, scatter)
    error, tail = max(scatter / np.sqrt(len(means)), _LEAST_ERROR), _tail(profile)
    places = np.arange(len(tail)) - (len(tail) - 1) / 2
    if len(tail) < 3 or places @ np.log(tail) > -_SLOPE_SIGMAS * error * np.sqrt(places @ places):
        return None
    quietest, sure = float(profile.min()), 1 + 4 * error
    last_fall = max(float(tail[0] / tail[-1]) ** (1 / (len(tail) - 1)), 1)
    # A circular record's tail goes on falling at its start, but no faster than before.
    if (before := int(profile.argmin())) < profile.argmax() and quietest * sure * last_fall ** (before + 2) < tail[-1]:
        return HiddenFloor(quietest, error, matters=False)
    level_mw, deviation_mw = _fitted(tail, error, _DECAYS * len(profile), known)
    level_mw = min(level_mw, quietest * sure)
    if level_mw < _SURE_SIGMAS * deviation_mw:
        return HiddenFloor(0.0, 0.0, matters=True)
    matters = bool(quietest - level_mw > _MUCH * (float(means.mean()) - level_mw))
    return HiddenFloor(level_mw, deviation_mw / level_mw, matters)


def _pooled(means: Floats, scatter: float) -> Floats:
    """The mean of each stretch over the records, leaving out those in which a path or a burst stands out."""
    is_usual = means <= np.median(means, axis=0) * np.exp(4 * scatter + 0.05)
    return np.asarray((means * is_usual).sum(axis=0) / is_usual.sum(axis=0))


def _tail(profile: Floats) -> Floats:
    """The last half, and as much before it as is low too. Nothing if the peak lies in that half: noise precedes it."""
    half, peak = len(profile) // 2, int(profile.argmax())
    if peak >= half:
        return profile[:0]
    high = np.flatnonzero(profile[:half] > _LOW_TAIL * profile[half:].min())
    after_peak = peak + 1 if profile[peak] > profile[peak + 1] * 1.5 or peak else 0
    return profile[max(after_peak, high[-1] + 1 if len(high) else 0) :]


def _fitted(tail: Floats, error: float, decays: Floats, known: KnownNoise | None) -> tuple[float, float]:
    """n and its deviation: least squares at each τ, averaged over the τ by their likelihood.

    Noise records count as one more reading of n. A poor fit widens the errors.
    """
    weight = 1 / (error * tail)
    shapes = np.exp(-np.arange(len(tail)) / decays[:, None]) * weight
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    # What each shape cannot explain, of the readings and of a flat floor.
    left, flat = (values - shapes * (shapes @ values)[:, None] for values in (tail * weight, weight))
    precision = np.sum(flat**2, axis=1)
    level = np.sum(left * flat, axis=1) / precision
    misfit = np.sum((left - level[:, None] * flat) ** 2, axis=1)
    widen = max(float(misfit.min()) / max(len(tail) - 3, 1), 1)
    precision, misfit = precision / widen, misfit / widen
    if known:
        stated = 1 / (known.error * known.level_mw) ** 2
        misfit = misfit + (level - known.level_mw) ** 2 / (1 / precision + 1 / stated)
        level, precision = (level * precision + known.level_mw * stated) / (precision + stated), precision + stated
    likelihood = np.exp((misfit.min() - misfit) / 2)
    mean = float(np.average(level, weights=likelihood))
    return mean, float(np.sqrt(np.average((level - mean) ** 2 + 1 / precision, weights=likelihood)))

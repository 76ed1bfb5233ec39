"""The receiver's noise, from records that hold no signal."""

from dataclasses import dataclass

import numpy as np

from pathloss.arrays import Floats
from pathloss.calibration.instrument import Instrument, Trace
from pathloss.calibration.sweeps import without_cables
from pathloss_schemas.units import from_db

_TILE = 16
_LEAST_ERROR = 0.01  # the floor moves a little between a noise record and a link


@dataclass(frozen=True)
class KnownNoise:
    """As the receiver records it, behind any attenuator."""

    level_mw: float  # the mean of a sample
    spread: float  # a sample's variance over its squared mean
    error: float  # of the level, as a share of it


def known_noise(instrument: Instrument, is_sweep: bool, length: int) -> KnownNoise | None:
    """The noise in each sample of a link's records of this length. A single power has length 1.

    A sweep's mean |S21|² is shared among the samples of its PDP. Single powers and PDPs cannot stand for each other.
    """
    traces = [trace for trace in instrument.noise if trace.is_sweep == is_sweep]
    if is_sweep:
        records = [_sweep_power(trace, instrument) / length for trace in traces]
    else:
        records = [trace.samples for trace in traces]
    quiet = [
        (record if is_sweep else quiet_samples(record)) * from_db(-trace.added_db)
        for trace, record in zip(traces, records, strict=True)
        if is_sweep or (len(record) == 1) == (length == 1)
    ]
    if not quiet or not (samples := np.concatenate(quiet)).any():
        return None
    level_mw = float(samples.mean())
    spread = float(np.var(samples / level_mw)) if len(samples) >= _TILE else 1.0
    error = float(np.hypot(np.sqrt(spread / len(samples)), _LEAST_ERROR))
    if is_sweep:  # each delay of its PDP is one complex Gaussian value, and a single power is the mean of its points
        spread = 1.0 if length > 1 else spread / len(quiet[0])
    return KnownNoise(level_mw, spread, error)


def quiet_samples(power_mw: Floats) -> Floats:
    """A record without its tiles that lie over 6 robust deviations above the median, as leakage or a pulse does."""
    if len(power_mw) < 4 * _TILE:
        return power_mw
    tiles = power_mw[: len(power_mw) // _TILE * _TILE].reshape(-1, _TILE)
    means = tiles.mean(axis=1)
    deviation = 1.48 * np.median(np.abs(means - np.median(means)))
    return np.asarray(tiles[means <= np.median(means) + 6 * deviation].ravel())


def _sweep_power(trace: Trace, instrument: Instrument) -> Floats:
    samples = without_cables(trace.samples, trace.axis, instrument)
    return np.abs(samples) ** 2 if np.iscomplexobj(samples) else samples

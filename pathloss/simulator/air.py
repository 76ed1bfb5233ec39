"""From a channel's paths to the wave that reaches the receiver, in √mW, with a row per pointing."""

import numpy as np

from pathloss.arrays import Floats, Samples
from pathloss.simulator.equipment import Paths, Sounder
from pathloss.simulator.horn import horn_gain
from pathloss_schemas.units import from_db

_ROLL_OFF = 0.5
_SCATTERERS = 90


def arriving(
    sounder: Sounder, paths: Paths, pointings_deg: Floats, late_ns: Floats, rng: np.random.Generator
) -> Samples:
    """`late_ns` is how far each record's delays have drifted."""
    sent_mw = from_db(sounder.tx_power_dbm + 2 * sounder.gain_dbi)
    heard_mw = sent_mw * paths.gain * _both_horns(sounder, pointings_deg, paths.angles_deg)
    at = (paths.delay_ns + late_ns[:, None]) / sounder.delay_step_ns
    wave = _rays(sounder, heard_mw * (1 - sounder.diffuse_share), at, rng)
    if sounder.diffuse_share:
        # Half of the tail comes from where the paths do, and half from all round the RX.
        around_deg = paths.angles_deg[rng.integers(len(paths.gain), size=_SCATTERERS)]
        around_deg[:, 2] = np.arange(_SCATTERERS) * 360 / _SCATTERERS
        around_mw = sent_mw * paths.gain.sum() * _both_horns(sounder, pointings_deg, around_deg).mean(axis=1)
        tail_mw = sounder.diffuse_share * (heard_mw.sum(axis=1) + around_mw) / 2
        wave = wave + _tail(sounder, tail_mw, at.min(axis=1), pointings_deg, rng)
    return wave


def pulse(sounder: Sounder, at: Floats | float) -> Floats:
    """A whole record of the amplitude of a path at this sample, with peak 1. Oversampled, it is a raised cosine."""
    sample = np.arange(sounder.samples)
    if sounder.samples_per_chip == 1:
        return np.asarray((sample == np.round(at) % sounder.samples) * 1.0)
    offset = (sample - at + sounder.samples / 2) % sounder.samples - sounder.samples / 2
    chips = offset / sounder.samples_per_chip
    return np.asarray(
        np.sinc(chips) * np.pi / 4 * (np.sinc(_ROLL_OFF * chips - 0.5) + np.sinc(_ROLL_OFF * chips + 0.5))
    )


def pulse_samples(sounder: Sounder) -> float:
    """The sum of a path's samples, over its power."""
    return float(np.sum(pulse(sounder, 0) ** 2))


def speckle(sounder: Sounder, count: int, rng: np.random.Generator) -> Samples:
    """Complex Gaussian records of mean power 1, as the receiver's band passes them."""
    white = rng.standard_normal((count, 2 * sounder.samples)).view(np.complex128) / np.sqrt(2)
    if sounder.samples_per_chip == 1:
        return np.asarray(white)
    band = np.fft.fft(pulse(sounder, 0))
    return np.asarray(np.fft.ifft(white * band) * np.sqrt(sounder.samples / pulse_samples(sounder)))


def _both_horns(sounder: Sounder, pointings_deg: Floats, paths_deg: Floats) -> Floats:
    tx, rx = (horn_gain(sounder, pointings_deg[:, end], paths_deg[:, end]) for end in (slice(2), slice(2, 4)))
    return tx * rx


def _rays(sounder: Sounder, power_mw: Floats, at: Floats, rng: np.random.Generator) -> Samples:
    """Each path as a pulse. Drift moves all the paths of a record alike, in steps of a tenth of a sample."""
    turns = np.exp(2j * np.pi * rng.random(at.shape[1])) if sounder.coherent else None
    wave = np.zeros((len(at), sounder.samples), dtype=np.complex128)
    late = np.round(at[:, 0] - at[0, 0], 1)
    for step in np.unique(late):
        rows, shapes = late == step, pulse(sounder, (at[0] + step)[:, None])
        if turns is None:
            wave[rows] = np.sqrt(power_mw[rows] @ shapes**2)
        else:
            wave[rows] = np.sqrt(power_mw[rows]) * turns @ shapes
    return wave


def _tail(
    sounder: Sounder, power_mw: Floats, first: Floats, pointings_deg: Floats, rng: np.random.Generator
) -> Samples:
    """The channel stands still, so a pointing that is visited again hears the same speckle."""
    after = (np.arange(sounder.samples) - np.round(first)[:, None]) % sounder.samples
    decay = np.exp(-after * sounder.delay_step_ns / sounder.diffuse_decay_ns)
    mean_mw = decay * (power_mw * pulse_samples(sounder) / decay.sum(axis=1))[:, None]
    pointing = np.unique(pointings_deg, axis=0, return_inverse=True)[1]
    return np.asarray(np.sqrt(mean_mw) * speckle(sounder, len(first), rng)[pointing[:, None], after.astype(np.int64)])

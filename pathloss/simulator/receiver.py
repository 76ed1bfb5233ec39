"""From the wave at the receiver to what the lab writes down."""

from dataclasses import dataclass

import numpy as np

from pathloss.arrays import Floats, Mask, Samples
from pathloss.simulator.air import arriving, pulse, pulse_samples, speckle
from pathloss.simulator.equipment import Paths, Sounder
from pathloss_schemas.units import from_db, to_db

_BLANKED_MW = 1e-20
_SPURS = 12
_LEAKAGE_AT = 0.04  # of the record
_VISITS = 9  # to the reference pointing


@dataclass(frozen=True)
class Scan:
    """One link's records in the order of their measurement: PDPs in mW, or an analyser's complex S21."""

    pointings_deg: Floats
    samples: Samples
    attenuation_db: Floats
    is_reference: Mask


def measure(sounder: Sounder, paths: Paths, pointings_deg: Floats, rng: np.random.Generator) -> Scan:
    """Scan a channel. A sounder that drifts returns to its strongest pointing from time to time."""
    is_reference = np.zeros(len(pointings_deg), dtype=bool)
    if sounder.drifts:
        glance = arriving(sounder, paths, pointings_deg, np.zeros(len(pointings_deg)), rng)
        places = np.linspace(0, len(pointings_deg), _VISITS).astype(int)
        best = pointings_deg[np.linalg.norm(glance, axis=1).argmax()]
        pointings_deg, is_reference = np.insert(pointings_deg, places, best, 0), np.insert(is_reference, places, True)
    warmed = np.sin(np.linspace(0, np.pi / 2, len(pointings_deg)))  # drift is quick at first, and then settles
    wave = arriving(sounder, paths, pointings_deg, warmed * sounder.delay_drift_ns, rng)
    input_mw = np.sum(np.abs(wave) ** 2, axis=1) / pulse_samples(sounder) * from_db(sounder.system_gain_db)
    gain = front_end_gain(sounder, input_mw) * from_db(warmed * sounder.gain_drift_db)
    attenuation_db = np.zeros(len(wave))
    if sounder.attenuate_above_dbm is not None:
        attenuation_db = 10 * np.ceil(np.maximum(to_db(input_mw * gain) - sounder.attenuate_above_dbm, 0) / 10)
    wave = through_system(sounder, wave * np.sqrt(gain * from_db(-attenuation_db))[:, None])
    samples = detect(sounder, wave + _intruders(sounder, from_db(-attenuation_db / 2), rng), rng)
    if sounder.cut_db is not None:
        samples = np.where(samples > from_db(sounder.noise_dbm + sounder.cut_db), samples, 0)
    samples = samples * from_db(attenuation_db / (2 if sounder.is_analyser else 1))[:, None]
    return Scan(pointings_deg, np.where(samples == 0, _BLANKED_MW, samples), attenuation_db, is_reference)


def front_end_gain(sounder: Sounder, input_mw: Floats) -> Floats:
    """A soft limiter's power gain, 1 / (1 + P / P_sat)."""
    if sounder.compression_dbm is None:
        return np.ones(len(input_mw))
    return 1 / (1 + (from_db(1) - 1) * input_mw / from_db(sounder.compression_dbm))


def through_system(sounder: Sounder, wave: Samples) -> Samples:
    """What every signal meets, the back-to-back one too: the system's gain, the correlator and the cables."""
    wave = wave * from_db(sounder.system_gain_db / 2)
    if sounder.spur_db is not None:
        code = np.random.default_rng(sounder.samples)  # spurs belong to the code, so each record has the same
        offsets = code.integers(sounder.samples // 16, sounder.samples * 15 // 16, _SPURS)
        levels = from_db(-np.linspace(sounder.spur_db, sounder.spur_db + 15, _SPURS) / 2)
        wave = wave + sum(1j * level * np.roll(wave, offset, 1) for level, offset in zip(levels, offsets, strict=True))
    if sounder.cable_loss_db is not None:
        across = np.linspace(-0.5, 0.5, sounder.samples)
        loss_db = sounder.cable_loss_db * (1 + 0.3 * across) + 0.5 * np.sin(40 * across)
        wave = np.fft.ifft(np.fft.fft(wave) * from_db(-loss_db / 2) * np.exp(-2j * np.pi * 17.3 * across))
    return wave


def detect(sounder: Sounder, wave: Samples, rng: np.random.Generator) -> Samples:
    """Add the noise. A correlator averages powers, and an analyser its complex readings."""
    noise_mw, count = float(from_db(sounder.noise_dbm)), sounder.averages
    if sounder.is_analyser:
        wave = wave + np.sqrt(noise_mw / count) * speckle(sounder, len(wave), rng)
        return np.asarray(np.fft.fft(wave) * from_db(-sounder.tx_power_dbm / 2))
    if sounder.samples_per_chip > 1:
        noisy = (wave + np.sqrt(noise_mw) * speckle(sounder, len(wave), rng) for _ in range(count))
        return np.asarray(sum(np.abs(one) ** 2 for one in noisy) / count)
    # The mean of K squared magnitudes of signal plus complex Gaussian noise is a non-central χ² with 2K degrees.
    per_degree_mw, has_signal = noise_mw / (2 * count), wave.any(axis=0)
    power = rng.chisquare(2 * count, wave.shape)
    power[:, has_signal] = rng.noncentral_chisquare(2 * count, np.abs(wave[:, has_signal]) ** 2 / per_degree_mw)
    return power * per_degree_mw


def sweep_ghz(sounder: Sounder) -> Floats:
    """An analyser's frequencies, which give it the sounder's delay step."""
    return sounder.frequency_ghz + np.fft.fftshift(np.fft.fftfreq(sounder.samples, sounder.delay_step_ns))


def _intruders(sounder: Sounder, passed: Floats, rng: np.random.Generator) -> Samples:
    """Leakage, which enters behind the attenuator, and interference, of which it has `passed` this amplitude."""
    count = len(passed)
    wave, sample = np.zeros((count, sounder.samples), dtype=np.complex128), np.arange(sounder.samples)
    if sounder.leakage_db is not None:
        shape = pulse(sounder, round(_LEAKAGE_AT * sounder.samples))
        wave += shape * from_db((sounder.noise_dbm + sounder.leakage_db) / 2)
    if sounder.interference_share:
        hit = np.flatnonzero(rng.random(count) < sounder.interference_share)
        start = rng.uniform(0, 0.7, (len(hit), 1)) * sounder.samples
        length = rng.uniform(0.1, 0.4, (len(hit), 1)) * sounder.samples
        level = from_db((sounder.noise_dbm + rng.uniform(10, 25, (len(hit), 1))) / 2)
        is_hit = (sample >= start) & (sample < start + length)
        wave[hit] += passed[hit, None] * level * is_hit * speckle(sounder, len(hit), rng)
    return wave

"""Frequency sweeps as powers and PDPs. Only the points that are `used` count: those in the band, and measured."""

import numpy as np

from pathloss.arrays import Floats, Mask, Samples

_FILLER = 1.0001e-20  # analysers write 0 or -200 dB where they measured nothing


def _power(sweeps: Samples) -> Floats:
    """A real sweep is |S21|² already."""
    return np.asarray(sweeps.real**2 + sweeps.imag**2 if np.iscomplexobj(sweeps) else sweeps)


def measured_points(sweeps: Samples) -> Mask:
    """Without guard carriers and fillers. A sweep of nothing else keeps them, and so has no power."""
    is_measured = _power(sweeps) > _FILLER
    return np.asarray(is_measured | ~is_measured.any(axis=1, keepdims=True))


def mean_power(sweeps: Samples, used: Mask) -> Floats:
    """The mean of |S21|² over each sweep's used points."""
    power = _power(sweeps)
    return np.asarray(np.mean(power, axis=1) if used.all() else (power * used).sum(axis=1) / used.sum(axis=1))


def sweep_to_pdp(s21: Samples, step_ghz: Floats, used: Mask) -> tuple[Floats, Floats]:
    """Hann window and inverse FFT, scaled so that each PDP sums to exactly the mean of |S21|²."""
    length = s21.shape[1]
    taps = np.fft.ifft(s21 * _windows(used), axis=1)
    power = _power(taps)
    total = power.sum(axis=1)
    scale = np.divide(mean_power(s21, used), total, out=np.zeros(len(s21)), where=total > 0)
    return power * scale[:, None], np.arange(length) / (length * step_ghz[:, None])


def _windows(used: Mask) -> Floats:
    """Each spans its sweep from the first used point to the last."""
    length = used.shape[1]
    if used.all():
        return np.hanning(length + 2)[1:-1]
    first, stop = used.argmax(axis=1)[:, None], length - used[:, ::-1].argmax(axis=1)[:, None]
    return np.asarray(used * np.sin(np.pi * (np.arange(length) - first + 1) / (stop - first + 1)) ** 2)

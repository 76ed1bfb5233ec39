"""A network analyser's sweeps, without the response of its cables and amplifiers."""

import numpy as np

from pathloss.arrays import Floats, Samples
from pathloss.calibration.instrument import Instrument, Trace
from pathloss.problems import BadLinkError
from pathloss_schemas.units import from_db, to_db


def without_cables(samples: Samples, sweep_ghz: Floats, instrument: Instrument) -> Samples:
    """S21 / (the back-to-back S21 × its pad), frequency by frequency. Real `samples` are |S21|².

    Several back-to-back sweeps give their mean power, and the phase of the first. With none, nothing changes.
    """
    responses = [_response(trace, sweep_ghz) for trace in instrument.back_to_back if trace.is_sweep]
    if not responses:
        return samples
    power = np.mean([power for power, _ in responses], axis=0)
    if np.iscomplexobj(samples):
        return np.asarray(samples * np.exp(-1j * responses[0][1]) / np.sqrt(power))
    return np.asarray(samples / power)


def _response(trace: Trace, sweep_ghz: Floats) -> tuple[Floats, Floats]:
    """The system's power gain and phase at these frequencies, interpolated where the sweep has other points."""
    order = np.argsort(trace.axis)
    axis, samples = trace.axis[order], trace.samples[order]
    slack_ghz = np.ptp(axis) / len(axis) / 2 + 1e-9
    if np.min(sweep_ghz) < axis[0] - slack_ghz or np.max(sweep_ghz) > axis[-1] + slack_ghz:
        raise BadLinkError(
            f"its sweeps run from {np.min(sweep_ghz):g} to {np.max(sweep_ghz):g} GHz, but the back-to-back sweep only "
            f"from {axis[0]:g} to {axis[-1]:g}; give one that spans them, or set `processing.band_ghz`"
        )
    axis, samples = axis[samples != 0], samples[samples != 0]
    if not len(axis):
        raise BadLinkError("its back-to-back sweep holds no power; give one that was measured through the pad")
    gain_db = to_db(np.abs(samples) ** 2 if np.iscomplexobj(samples) else samples) + trace.pad_db + trace.owed_db
    return from_db(np.interp(sweep_ghz, axis, gain_db)), np.interp(sweep_ghz, axis, np.unwrap(np.angle(samples)))

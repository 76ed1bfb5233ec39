"""What a careful lab measures of its own sounder."""

import numpy as np

from pathloss.arrays import Floats
from pathloss.calibration.instrument import Antenna, Compression, Cut, Instrument, Trace
from pathloss.simulator.air import pulse
from pathloss.simulator.equipment import Sounder
from pathloss.simulator.horn import horn_gain
from pathloss.simulator.receiver import detect, front_end_gain, sweep_ghz, through_system
from pathloss_schemas.units import from_db, to_db

_NOISE_RECORDS = 32
_THRU_OVER_NOISE_DB = 60
_CHAMBER_ERROR_DB = 0.05


def calibration_of(sounder: Sounder, rng: np.random.Generator) -> Instrument:
    """Those measurements that bear on the sounder's faults. An ideal sounder needs none."""
    horn = _antenna(sounder, rng) if sounder.side_lobes else Antenna()
    needs_thru = sounder.samples_per_chip > 1 or sounder.spur_db is not None or sounder.system_gain_db != 0
    return Instrument(
        tx=horn,
        rx=horn,
        compression=None if sounder.compression_dbm is None else _curve(sounder, sounder.compression_dbm),
        noise=_noise(sounder, rng) if sounder.diffuse_share else (),
        back_to_back=(_back_to_back(sounder, rng),) if needs_thru or sounder.is_analyser else (),
    )


def _antenna(sounder: Sounder, rng: np.random.Generator) -> Antenna:
    def cut(angle_deg: Floats, plane: list[int]) -> Cut:
        gain = horn_gain(sounder, np.zeros((1, 2)), np.outer(angle_deg, plane))[0]
        return Cut(angle_deg, sounder.gain_dbi + to_db(gain) + rng.normal(0, _CHAMBER_ERROR_DB, len(gain)))

    return Antenna(cut(np.arange(-180, 180, 0.5), [1, 0]), cut(np.arange(-90, 90.5, 0.5), [0, 1]))


def _curve(sounder: Sounder, knee_dbm: float) -> Compression:
    input_dbm = knee_dbm + np.arange(-30.0, 21)
    return Compression(input_dbm, input_dbm + to_db(front_end_gain(sounder, from_db(input_dbm))))


def _noise(sounder: Sounder, rng: np.random.Generator) -> tuple[Trace, ...]:
    records = detect(sounder, np.zeros((_NOISE_RECORDS, sounder.samples)), rng)
    return tuple(Trace(record, _axis(sounder), sounder.is_analyser) for record in records)


def _back_to_back(sounder: Sounder, rng: np.random.Generator) -> Trace:
    """Through a pad that leaves the pulse far over the noise, and under any compression."""
    level_dbm = sounder.noise_dbm + _THRU_OVER_NOISE_DB
    if sounder.compression_dbm is not None:
        level_dbm = min(level_dbm, sounder.compression_dbm - 10)
    pad_db = max(float(np.ceil(sounder.tx_power_dbm + sounder.system_gain_db - level_dbm)), 0.0)
    # An analyser's thru adds no delay, or dividing by it would move the links' paths.
    at = 0.0 if sounder.is_analyser else sounder.samples // 10
    wave = pulse(sounder, at) * from_db((sounder.tx_power_dbm - pad_db) / 2)
    record = detect(sounder, through_system(sounder, wave[None]), rng)[0]
    sent_dbm = 0.0 if sounder.is_analyser else sounder.tx_power_dbm
    return Trace(record, _axis(sounder), sounder.is_analyser, pad_db=pad_db, tx_power_dbm=sent_dbm)


def _axis(sounder: Sounder) -> Floats:
    return (
        sweep_ghz(sounder)
        if sounder.is_analyser
        else np.arange(sounder.samples, dtype=np.float64) * sounder.delay_step_ns
    )

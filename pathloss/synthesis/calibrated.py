"""The one step between stored samples and synthesis.

Each cure but one multiplies a whole record, so it commutes with taking off the floor. The step therefore gives one
factor per record, and thresholds work on the samples as they were recorded. The other cure undoes drift in delay.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from pathloss.arrays import Floats, Ints, Mask, rows_by_key
from pathloss.calibration import compression
from pathloss.calibration.back_to_back import Response, response_of
from pathloss.calibration.drift import Drift, drift_of
from pathloss.calibration.instrument import Instrument
from pathloss.problems import BadLinkError
from pathloss.synthesis.geometry import geometry_of
from pathloss.synthesis.pdps import Pdps
from pathloss_schemas.units import from_db, to_db

_MUCH_DRIFT_DB = 1.0
_SAME_POINTING_DEG = 1.0
_PARTS = 8  # of a record; the quietest stands for its floor


@dataclass
class Calibrated:
    """One link's records. A record's power times its `scale` is what the stated link budget applies to."""

    aligned: Pdps | None  # as recorded, but for any drift in delay
    sampled: Ints
    scale: Floats
    added: Floats  # the attenuation that the lab added back, by which each record's floor is raised
    late: Ints  # by how many samples each PDP was moved back
    response: Response | None = None
    flags: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def pdps(self) -> Pdps | None:
        """With every cure applied, and their noise still in them."""
        scale = self.scale[self.sampled]
        return None if self.aligned is None else self.aligned.mapped(lambda rows, mw: mw * scale[rows, None])


@dataclass(frozen=True)
class _Records:
    fields: Mapping[str, Floats]
    sampled: Ints
    pdps: Pdps | None
    power_mw: Floats  # of those with no PDP

    def values(self, name: str, absent: float = np.nan) -> Floats:
        values = self.fields.get(name, np.full(len(self.power_mw), np.nan))
        return np.where(np.isnan(values), absent, values)

    @property
    def is_swept(self) -> Mask:
        return self.values("is_sweep") > 0

    @property
    def has_pulses(self) -> Mask:
        """Whether a record is evenly sampled in delay by the sounder itself."""
        has = np.zeros(len(self.power_mw), dtype=bool)
        if self.pdps is not None:
            has[self.sampled] = ~self.pdps.is_sparse
        return has & ~self.is_swept

    def steps_ns(self) -> Floats:
        steps_ns = np.full(len(self.power_mw), np.nan)
        if self.pdps is not None:
            steps_ns[self.sampled] = self.pdps.steps_ns()
        return steps_ns

    def totals_mw(self) -> Floats:
        """Each record's power over its floor. Only strong records are compressed, so a rough floor will do."""
        totals_mw = np.nan_to_num(self.power_mw)
        for rows, power_mw, _ in self.pdps or ():
            parts = np.array_split(power_mw, _PARTS, axis=1) if power_mw.shape[1] >= _PARTS**2 else []
            floor_mw = np.min([part.mean(axis=1) for part in parts], axis=0) if parts else 0
            totals_mw[self.sampled[rows]] = np.maximum(power_mw.sum(axis=1) - floor_mw * power_mw.shape[1], 0)
        return totals_mw


def calibrate(
    fields: Mapping[str, Floats],
    sampled: Ints,
    pdps: Pdps | None,
    instrument: Instrument,
    power_mw: Floats | None = None,
) -> Calibrated:
    """Undo the attenuator, drift, compression and the system's gain, in that order.

    `fields` has a value for each of the link's records, and `pdps` holds those that are `sampled`. `power_mw` is
    needed only where other records have a single power. Raises BadLinkError if the calibration cannot serve them.
    """
    count = len(next(iter(fields.values()), sampled))
    records = _Records(fields, sampled, pdps, np.zeros(count) if power_mw is None else power_mw)
    attenuation, is_added = from_db(records.values("attenuation_db", 0)), records.values("attenuation_added")
    scale, added = np.where(is_added == 0, attenuation, 1.0), np.where(is_added == 1, attenuation, 1.0)
    done = Calibrated(pdps, sampled, scale, added, np.zeros(len(sampled), dtype=np.int64))
    if traces := [trace for trace in instrument.back_to_back if not trace.is_sweep]:
        done.response = response_of(traces)
    per_sample = _pulse_share(records, done)
    system = _system_share(records, instrument, done.response, per_sample)
    _undo_drift(records, done, system)
    _undo_compression(records, instrument, done, per_sample)
    done.scale = done.scale * system
    return done


def _pulse_share(records: _Records, done: Calibrated) -> Floats:
    """What a record's sum is multiplied by to give its power: step / width, or as the back-to-back pulse shows."""
    width_ns, has_pulses, response = records.values("pulse_width_ns"), records.has_pulses, done.response
    share = np.where(has_pulses & (response is not None), 1 / (response.pulse_samples if response else 1), 1.0)
    if (np.isfinite(width_ns) & ~has_pulses).any():
        done.warnings.append(
            "`pulse_width_ns` has no effect on sweeps, single powers and lists of paths; "
            "state it only for the sources that hold PDPs or impulse responses"
        )
    if (is_stated := np.isfinite(width_ns) & has_pulses).any():
        share = np.where(is_stated, records.steps_ns() / width_ns, share)
    if np.isnan(share).any():
        raise BadLinkError("`pulse_width_ns` needs the samples' delays; set `delay_step_ns`", int(share.argmax()))
    return share


def _system_share(records: _Records, instrument: Instrument, response: Response | None, per_sample: Floats) -> Floats:
    """The stated system gain over the measured one, since the budget takes the stated one off again."""
    if not instrument.back_to_back:
        return per_sample
    stated, is_swept = from_db(records.values("system_gain_db", 0)), records.is_swept
    # A sweep has been divided by its back-to-back sweep already.
    is_divided = is_swept & any(trace.is_sweep for trace in instrument.back_to_back)
    if is_divided.all():
        return stated
    if response is None or (response.is_pdp and (is_swept & ~is_divided).any()):
        raise BadLinkError("a back-to-back sweep serves only sweeps, and a back-to-back PDP serves none; give both")
    if not response.is_pdp:
        return stated * np.where(is_divided, 1, per_sample / response.gain)
    if (np.abs(records.steps_ns() / response.step_ns - 1)[records.has_pulses] > 0.01).any():
        raise BadLinkError(
            f"its back-to-back record has a delay step of {response.step_ns:g} ns, and its own records another; "
            "give one that was measured with the same settings"
        )
    return stated * np.where(is_divided, 1, 1 / response.gain)


def _undo_drift(records: _Records, done: Calibrated, system: Floats) -> None:
    if not (is_reference := records.values("is_reference") > 0).any():
        return
    times = records.values("time_s")
    if np.isnan(times).any():
        if not np.isnan(times).all():
            done.warnings.append(
                "only some of its records have `time_s`, so drift follows their order; give it for all"
            )
        times = np.arange(len(times), dtype=np.float64)
    scale = done.scale * system * from_db(-records.values("budget_db", 0))
    drift = _drift(records, np.flatnonzero(is_reference), scale, times)
    if drift is None or np.ptp(drift.gain_db) > _MUCH_DRIFT_DB:
        done.flags.append("drift")
    if drift is None:
        return
    done.scale, late = done.scale * from_db(-drift.gain_db), drift.samples[records.sampled]
    if records.pdps is not None and late.any():
        done.late, done.aligned = late, records.pdps.moved(-late)


def _drift(records: _Records, references: Ints, scale: Floats, times: Floats) -> Drift | None:
    """From the reference pointing that has the most visits on one delay axis."""
    grid = np.full(len(times), -1)
    if records.pdps is not None:
        grid[records.sampled] = records.pdps.form
    pointing = geometry_of(records.fields, len(times), _SAME_POINTING_DEG).pointing
    visits = references[max(rows_by_key(np.column_stack([pointing, grid])[references]), key=len)]
    visits = visits[np.argsort(times[visits], kind="stable")]
    if records.pdps is None or grid[visits[0]] < 0:
        visits_mw = records.power_mw[visits, None]
    else:
        chunks = records.pdps.chunks(np.searchsorted(records.sampled, visits))
        visits_mw = np.concatenate([chunk.power_mw for chunk in chunks])
    return drift_of(visits_mw, scale[visits], times[visits], times)


def _undo_compression(records: _Records, instrument: Instrument, done: Calibrated, per_sample: Floats) -> None:
    if (curve := instrument.compression) is None:
        return
    if records.is_swept.any():
        done.warnings.append("`compression` has no effect on sweeps, which are ratios and not powers; leave it out")
    output_dbm = to_db(np.maximum(records.totals_mw() * done.scale * per_sample * ~records.is_swept, 1e-300))
    done.scale = done.scale * from_db(compression.compression_db(curve, output_dbm))
    if compression.is_saturated(curve, output_dbm).any():
        done.flags.append("saturated")
    if done.response:
        heard_dbm = to_db(np.array([done.response.heard_mw / done.response.pulse_samples]))
        if (lost_db := compression.compression_db(curve, heard_dbm)[0]) > compression.LINEAR_DB:
            done.warnings.append(
                f"its back-to-back record is compressed by {lost_db:.1f} dB, so its loss reads low; "
                "measure that record through a larger pad"
            )

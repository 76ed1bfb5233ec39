"""One link's records to its omnidirectional loss.

The sum over unique pointings, with gains removed from each record, is that of MacCartney, Samimi and Rappaport,
"Omnidirectional Path Loss Models in New York City at 28 GHz and 73 GHz", section IV.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from pathloss.arrays import Floats, Ints, Mask, sums_by_code
from pathloss.calibration.instrument import Instrument
from pathloss.calibration.noise_records import known_noise
from pathloss.synthesis import doubts
from pathloss.synthesis.auto import Setting, auto
from pathloss.synthesis.calibrated import Calibrated, calibrate
from pathloss.synthesis.geometry import Geometry, geometry_of
from pathloss.synthesis.heard import Heard, hear
from pathloss.synthesis.methods import SYNTHESES, Scan
from pathloss.synthesis.paths import sum_paths
from pathloss.synthesis.pdps import Pdps
from pathloss.synthesis.pointings import repeat_weights
from pathloss.synthesis.result import Synthesized, level_db, record_levels
from pathloss.synthesis.rim import is_cut_short
from pathloss_schemas.campaign import Processing
from pathloss_schemas.units import from_db, to_db

_LEAST_MARGIN_DB = 15
_LEAST_HEADROOM_DB = 10


@dataclass(frozen=True)
class LinkRecords:
    """One link's records, in the order of path and line. Those that are `sampled` have a PDP, the others a power."""

    fields: Mapping[str, Floats]  # any angles, beam codes, beamwidths and settings of the sounder
    budget_db: Floats  # the TX power plus all gains
    power_mw: Floats
    sampled: Ints
    pdps: Pdps | None
    instrument: Instrument = field(default_factory=Instrument)

    def values(self, name: str) -> Floats:
        return self.fields.get(name, np.full(len(self.budget_db), np.nan))

    @property
    def is_single(self) -> Mask:
        """Whether a record is one power, with no PDP."""
        return np.asarray(np.bincount(self.sampled, minlength=len(self.budget_db)) == 0)


@dataclass(frozen=True)
class _Powers:
    """What each record holds after the threshold, as it was recorded."""

    power_mw: Floats
    moments: Floats  # the first and second of that power in delay
    noise_mw: Floats
    threshold_mw: Floats
    heard: Heard | None


def link_loss(records: LinkRecords, processing: Processing) -> Synthesized:
    """Raises BadLinkError if the records give no loss."""
    if (records.values("is_path") > 0).any():
        return sum_paths(records.fields, records.budget_db, records.power_mw, processing)
    instrument, fields = records.instrument, {**records.fields, "budget_db": records.budget_db}
    geometry = geometry_of(
        fields, len(records.budget_db), processing.angle_tolerance_deg, (instrument.tx, instrument.rx)
    )
    done = calibrate(fields, records.sampled, records.pdps, instrument, records.power_mw)
    to_gain = from_db(-records.budget_db) * done.scale
    powers = _powers(records, done, geometry, to_gain, processing)
    gain = powers.power_mw * to_gain
    once = repeat_weights(geometry.pointing, gain, processing.duplicates)
    scan = Scan(geometry, powers.heard, once, sums_by_code(geometry.pointing, once * gain), powers.moments)
    weight, moments, winners = SYNTHESES[processing.synthesis](scan)

    total = float(np.sum(weight * gain))
    link = {"path_loss_db": -float(level_db(total)), **_of_the_scan(scan)}
    if total > 0:
        mean, mean_square = np.where(gain > 0, moments * to_gain, 0).sum(axis=1) / total
        link["delay_spread_ns"] = float(np.sqrt(np.maximum(mean_square - mean**2, 0)))
        if processing.synthesis != "best_beam":
            link |= geometry.angular_spreads(weight * gain)
    columns = _record_columns(records, powers, done.scale)
    columns |= {"weight": weight, "pointing": geometry.pointing.astype(np.float64)}
    warnings = [*done.warnings, *_warnings(records, powers, scan, to_gain, processing)]
    return Synthesized(link, columns, warnings, (*done.flags, *_flags(records, scan, gain)), powers.heard, winners)


def _powers(
    records: LinkRecords, done: Calibrated, geometry: Geometry, to_gain: Floats, processing: Processing
) -> _Powers:
    power_mw, sampled, heard = records.power_mw.copy(), records.sampled, None
    moments, floors_mw = np.full((2, 2, len(power_mw)), np.nan)
    if done.aligned is not None:
        heard = hear(done.aligned, done, geometry, to_gain[sampled], records.instrument, processing)
        sums = heard.by_record(heard.moments())
        power_mw[sampled], moments[:, sampled] = sums[0], sums[1:]
        floors_mw[:, sampled] = heard.by_record(np.array([heard.signal.noise_mw, heard.signal.threshold_mw]))
    single = np.flatnonzero(records.is_single)
    is_sweep = bool((records.values("is_sweep")[single] > 0).all())
    if len(single) and processing.threshold == "auto" and (known := known_noise(records.instrument, is_sweep, 1)):
        # With noise records, a single power is a PDP of one sample.
        setting = Setting(geometry.pointing[single], (), done.added[single], 0 * single, known)
        signal = auto(Pdps.of_array(power_mw[single, None], np.zeros(1)), setting)
        power_mw[single] = signal.moments(0, signal.pdps.period_ns)[0]
        floors_mw[:, single] = signal.noise_mw, signal.threshold_mw
    return _Powers(power_mw, moments, floors_mw[0], floors_mw[1], heard)


def _record_columns(records: LinkRecords, powers: _Powers, scale: Floats) -> dict[str, Floats]:
    stated_dbm = np.where(np.isnan(powers.noise_mw), records.values("power_dbm") + to_db(scale), np.nan)
    floors = {"noise_dbm": level_db(powers.noise_mw * scale), "threshold_dbm": level_db(powers.threshold_mw * scale)}
    return record_levels(powers.power_mw * scale, records.budget_db, stated_dbm) | floors


def _of_the_scan(scan: Scan) -> dict[str, float]:
    """The link's columns that are the same for every synthesis."""
    geometry, by_pointing = scan.geometry, scan.by_pointing
    link = {"pointings": len(by_pointing), **geometry.coverage}
    if scan.heard:
        link["headroom_db"] = scan.heard.headroom_db()
    if geometry.is_pointed:
        link["best_beam_loss_db"] = -float(level_db(by_pointing.max()))
        if geometry.times_covered is not None and by_pointing.any():
            link["overlap_db"] = float(to_db(by_pointing.sum() / (by_pointing / geometry.times_covered).sum()))
    return link


def _warnings(
    records: LinkRecords, powers: _Powers, scan: Scan, to_gain: Floats, processing: Processing
) -> Iterator[str]:
    geometry, single = scan.geometry, records.is_single
    if records.pdps is not None and powers.heard:
        yield from doubts.cut_off(records.pdps)
        yield from powers.heard.signal.warnings
        yield from powers.heard.signal.evidence.values()
    if not geometry.is_pointed:
        yield from doubts.unlike_powers(powers.power_mw * to_gain, powers.threshold_mw * to_gain)
    yield from doubts.unlike_delays(geometry.pointing[single], records.values("delay_ns")[single])
    yield from doubts.merged_angles(geometry, records.fields)
    if processing.synthesis == "sum":
        yield from doubts.unknown_overlap(geometry, scan.by_pointing)
    is_sweep, has_floor = records.values("is_sweep")[single] > 0, bool(np.isfinite(powers.noise_mw[single]).any())
    yield from doubts.unapplied_threshold(is_sweep, records.power_mw[single], has_floor, processing)
    if records.instrument.noise and processing.threshold != "auto":
        yield "noise records have an effect only with `threshold: auto`; use that, or leave them out"


def _flags(records: LinkRecords, scan: Scan, gain: Floats) -> Iterator[str]:
    total = float(scan.by_pointing.sum())
    if heard := scan.heard:
        yield from heard.signal.flags
        # Power as faint as the deviation of the noise's sum may be there and go unseen.
        is_faint = total < heard.doubt(scan.weight[records.sampled]) * from_db(_LEAST_MARGIN_DB)
        if total > 0 and (is_faint or heard.headroom_db() < _LEAST_HEADROOM_DB):
            yield "weak"
    if total > 0 and is_cut_short(scan.geometry, records.fields, scan.weight * gain):
        yield "scan_edge"

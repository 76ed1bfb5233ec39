"""One link's records to its omnidirectional loss.

The sum over unique pointings, with gains removed from each record, is that of MacCartney, Samimi and Rappaport,
"Omnidirectional Path Loss Models in New York City at 28 GHz and 73 GHz", section IV.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from pathloss.arrays import CHUNK_SAMPLES, Floats, Ints, combine_codes
from pathloss.calibration.instrument import Instrument
from pathloss.problems import BadLinkError
from pathloss.synthesis.calibrated import calibrate
from pathloss.synthesis.geometry import Geometry, geometry_of
from pathloss.synthesis.noise import Floors
from pathloss.synthesis.pdps import Pdps, add_rows
from pathloss.synthesis.pointings import repeat_weights
from pathloss.synthesis.result import Synthesized, level_db, record_levels
from pathloss.synthesis.threshold import Passed, find_floors, passed_power
from pathloss_schemas.campaign import Processing
from pathloss_schemas.units import from_db, to_db

_UNLIKE_REPEATS_DB = 12


@dataclass(frozen=True)
class LinkRecords:
    """One link's records, in the order of path and line. Those that are `sampled` have a PDP, the others a power."""

    fields: Mapping[str, Floats]  # any angles, beam codes and beamwidths, and a stated power_dbm
    budget_db: Floats  # the TX power plus all gains
    power_mw: Floats
    sampled: Ints
    pdps: Pdps | None
    instrument: Instrument = field(default_factory=Instrument)


@dataclass(frozen=True)
class _Heard:
    """The link's PDPs after the threshold. With `average_pdps`, one PDP stands for several records."""

    pdps: Pdps
    floors: Floors
    passed: Passed
    of_record: Ints  # for each sampled record
    first: Ints  # each PDP's first record, whose gains it keeps
    to_gain: Floats  # of each PDP
    scale: Floats  # from a record's PDP to its own gains
    origin_ns: float

    def by_record(self, values: Floats) -> Floats:
        """A record that was averaged shows its group's result, at its own gains."""
        return values[..., self.of_record] * self.scale

    def headroom_db(self) -> float:
        strongest = int((self.floors.peak_mw * self.to_gain).argmax())
        headroom_db = float(to_db(self.floors.peak_mw[strongest] / self.floors.threshold_mw[strongest]))
        return headroom_db if np.isfinite(headroom_db) else np.nan


@dataclass(frozen=True)
class _Scan:
    """What a synthesis starts from. A gain is linear: received over transmitted power, between isotropic antennas."""

    geometry: Geometry
    heard: _Heard | None
    weight: Floats  # of each record, so that each pointing counts once
    by_pointing: Floats  # gains
    moments: Floats  # the first and second of each record's power in delay


# A synthesis gives each record's weight, and its weighted moments.
Synthesis = Callable[[_Scan], tuple[Floats, Floats]]


def link_loss(records: LinkRecords, processing: Processing) -> Synthesized:
    """Raises BadLinkError if the records give no loss."""
    count, sampled = len(records.budget_db), records.sampled
    instrument, fields = records.instrument, {**records.fields, "budget_db": records.budget_db}
    geometry = geometry_of(fields, count, processing.angle_tolerance_deg, (instrument.tx, instrument.rx))
    done = calibrate(fields, sampled, records.pdps, instrument, records.power_mw)
    to_gain, power_mw = from_db(-records.budget_db) * done.scale, records.power_mw.copy()
    moments, floors_mw = np.full((2, 2, count), np.nan)
    heard = None
    warnings: list[str] = []
    if done.aligned is not None:
        heard, warnings = _threshold(done.aligned, geometry.pointing[sampled], to_gain[sampled], processing)
        power_mw[sampled] = heard.by_record(heard.passed.power_mw)
        moments[:, sampled] = heard.by_record(np.array([heard.passed.first_moment, heard.passed.second_moment]))
        floors_mw[:, sampled] = heard.by_record(np.array([heard.floors.noise_mw, heard.floors.threshold_mw]))
    gain = power_mw * to_gain
    if not geometry.is_pointed:
        warnings += _unlike_repeats(gain, floors_mw[1] * to_gain)
    once = repeat_weights(geometry.pointing, gain, processing.duplicates)
    scan = _Scan(geometry, heard, once, np.asarray(np.bincount(geometry.pointing, once * gain), float), moments)
    weight, moments = _SYNTHESES[processing.synthesis](scan)

    total = float(np.sum(weight * gain))
    link = {"path_loss_db": -float(level_db(total)), **_of_the_scan(scan)}
    if total > 0:
        mean, mean_square = np.where(gain > 0, moments * to_gain, 0).sum(axis=1) / total
        link["delay_spread_ns"] = float(np.sqrt(np.maximum(mean_square - mean**2, 0)))
        if processing.synthesis != "best_beam":
            link |= geometry.angular_spreads(weight * gain)
    stated_dbm, floors_mw = fields.get("power_dbm", np.nan) + to_db(done.scale), floors_mw * done.scale
    columns = record_levels(power_mw * done.scale, records.budget_db, stated_dbm)
    columns |= {"noise_dbm": level_db(floors_mw[0]), "threshold_dbm": level_db(floors_mw[1])}
    columns |= {"weight": weight, "pointing": geometry.pointing.astype(np.float64)}
    return Synthesized(link, columns, done.warnings + warnings, tuple(done.flags))


def _of_the_scan(scan: _Scan) -> dict[str, float]:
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


def _sum(scan: _Scan) -> tuple[Floats, Floats]:
    return scan.weight, scan.moments * scan.weight


def _overlap_corrected(scan: _Scan) -> tuple[Floats, Floats]:
    if (covered := scan.geometry.times_covered) is None:
        needs = "angles, and tx_hpbw_az_deg, rx_hpbw_el_deg and so on for each scanned axis"
        raise BadLinkError(f"`synthesis: overlap_corrected` needs {needs}; give them, or use `sum`")
    weight = scan.weight / covered[scan.geometry.pointing]
    return weight, scan.moments * weight


def _best_beam(scan: _Scan) -> tuple[Floats, Floats]:
    weight = scan.weight * (scan.geometry.pointing == scan.by_pointing.argmax())
    return weight, scan.moments * weight


def _max_per_delay(scan: _Scan) -> tuple[Floats, Floats]:
    if len(scan.by_pointing) == 1:
        return _sum(scan)
    heard = scan.heard
    if heard is None or len(heard.of_record) < len(scan.weight) or heard.pdps.grid.any():
        raise BadLinkError("`synthesis: max_per_delay` needs PDPs that share their delays; use another synthesis")
    pair, passed_mw = scan.geometry.azimuth_pair[heard.first], heard.passed.power_mw
    winner = _strongest_pair(heard, pair, np.bincount(heard.of_record, scan.weight) * heard.to_gain)
    won = passed_power(heard.pdps, heard.floors, heard.origin_ns, only=(pair, winner))
    share = np.divide(won.power_mw, passed_mw, out=np.zeros(len(pair)), where=passed_mw > 0)
    moments = heard.by_record(np.array([won.first_moment, won.second_moment]))
    return scan.weight * np.minimum(share, 1)[heard.of_record], moments * scan.weight


_SYNTHESES: dict[str, Synthesis] = {
    "sum": _sum,
    "overlap_corrected": _overlap_corrected,
    "best_beam": _best_beam,
    "max_per_delay": _max_per_delay,
}


def _unlike_repeats(gain: Floats, threshold: Floats) -> list[str]:
    """A scan whose angles were not read would be averaged, where it should be summed."""
    if len(gain) < 3 or gain.max() <= np.fmax(gain, threshold).min() * from_db(_UNLIKE_REPEATS_DB):
        return []
    fact = (
        f"its {len(gain)} records have no angles, so they count as repeats, yet differ by over {_UNLIKE_REPEATS_DB} dB"
    )
    return [f"{fact}; if the antenna turned, give the angles in a column or the path"]


def _threshold(pdps: Pdps, pointing: Ints, to_gain: Floats, processing: Processing) -> tuple[_Heard, list[str]]:
    warnings = []
    usual = int(np.median(pdps.length))
    if usual >= 64 and np.mean(pdps.length == usual) >= 0.75 and (short := int((pdps.length < usual).sum())):
        warnings.append(f"{short} of its records have fewer than the usual {usual} samples; check for cut-off files")
    of_record = first = np.arange(len(pdps))
    if processing.duplicates == "average_pdps":
        # Lists of paths have no common delays to average on.
        of_record = combine_codes(pointing, pdps.grid, np.where(pdps.is_sparse, of_record, 0))
        first = np.unique(of_record, return_index=True)[1]
        pdps = pdps.means(of_record, to_gain / to_gain[first][of_record])
    floors = find_floors(pdps, processing.threshold)
    warnings += floors.warnings
    if whole := int(floors.has_no_floor[of_record].sum()):
        warnings.append(
            f"{whole} of its {len(of_record)} records show no flat noise floor, being short or filled with signal, "
            "and were summed whole; to state another rule, set `processing.threshold`"
        )
    origin_ns = float(floors.peak_delay_ns[(floors.peak_mw * to_gain[first]).argmax()])
    passed, scale = passed_power(pdps, floors, origin_ns), to_gain[first][of_record] / to_gain
    return _Heard(pdps, floors, passed, of_record, first, to_gain[first], scale, origin_ns), warnings


def _strongest_pair(heard: _Heard, pair: Ints, scale: Floats) -> Ints:
    """For each delay bin, the azimuth pair with the most power over its elevations."""
    length = int(heard.pdps.length[0])
    best, winner = np.zeros(length), np.zeros(length, dtype=np.int64)
    step = max(1, 2 * CHUNK_SAMPLES // length)
    for start in range(0, int(pair.max()) + 1, step):
        members = np.flatnonzero((pair >= start) & (pair < start + step))
        total = np.zeros((pair[members].max() - start + 1, length))
        for rows, power_mw, _ in heard.pdps.chunks(members):
            kept = np.where(power_mw > heard.floors.cut_mw[rows, None], power_mw, 0)
            add_rows(total, pair[rows] - start, kept * scale[rows, None])
        winner = np.where(total.max(axis=0) > best, start + total.argmax(axis=0), winner)
        best = np.maximum(best, total.max(axis=0))
    return winner

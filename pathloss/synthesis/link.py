"""One link's records to its omnidirectional loss.

The sum over unique pointings, with gains removed from each record, is that of MacCartney, Samimi and Rappaport,
"Omnidirectional Path Loss Models in New York City at 28 GHz and 73 GHz", section IV.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from pathloss.arrays import CHUNK_SAMPLES, Floats, Ints, combine_codes
from pathloss.problems import BadLinkError
from pathloss.synthesis.geometry import geometry_of
from pathloss.synthesis.noise import SILENT_MW, Floors
from pathloss.synthesis.pdps import Pdps, add_rows
from pathloss.synthesis.pointings import repeat_weights
from pathloss.synthesis.threshold import find_floors, passed_power
from pathloss_schemas.campaign import Processing
from pathloss_schemas.fields import SPREADS
from pathloss_schemas.units import from_db, to_db

LINK_RESULTS = (
    "gain",
    "best_beam_gain",
    "pointings",
    "headroom_db",
    "overlap_db",
    "tx_coverage",
    "rx_coverage",
    *SPREADS,
)
_UNLIKE_REPEATS_DB = 12
RECORD_RESULTS = ("power_mw", "noise_mw", "threshold_mw", "weight", "pointing")


@dataclass
class Synthesized:
    """A gain is linear path gain: received over transmitted power, between isotropic antennas."""

    link: dict[str, float]
    records: dict[str, Floats]
    warnings: list[str] = field(default_factory=list)


@dataclass
class _Heard:
    """The link's PDPs after the threshold. With `average_pdps`, one PDP stands for several records."""

    pdps: Pdps
    floors: Floors
    of_record: Ints  # for each sampled record
    first: Ints  # each PDP's first record, whose gains it keeps
    origin_ns: float


def audible(power_mw: Floats) -> Floats:
    """A single reading at a floor such as -200 dBm is no power."""
    return np.where(power_mw <= SILENT_MW * 1e-4, 0.0, power_mw)


def synthesize(fields: Mapping[str, Floats], sampled: Ints, pdps: Pdps | None, processing: Processing) -> Synthesized:
    """`fields` has each record's `budget_db` (power plus gains), its `power_mw` unless it is one of the `sampled`
    records that have a PDP, and any angles, beam codes and beamwidths. Records come in the order of path and line.
    """
    count = len(fields["budget_db"])
    geometry = geometry_of(fields, count, processing.angle_tolerance_deg)
    pointing, covered = geometry.pointing, geometry.times_covered
    result = Synthesized(dict.fromkeys(LINK_RESULTS, np.nan), {name: np.full(count, np.nan) for name in RECORD_RESULTS})
    to_gain = from_db(-fields["budget_db"])
    power_mw = audible(fields["power_mw"])
    moments = np.full((2, count), np.nan)
    heard = None
    if pdps is not None:
        heard = _threshold(pdps, pointing[sampled], to_gain[sampled], processing, result.warnings)
        passed = passed_power(heard.pdps, heard.floors, heard.origin_ns)
        # A record that was averaged shows its group's result, at its own gains.
        scale = to_gain[sampled][heard.first][heard.of_record] / to_gain[sampled]
        power_mw[sampled] = passed.power_mw[heard.of_record] * scale
        moments[:, sampled] = np.array([passed.first_moment, passed.second_moment])[:, heard.of_record] * scale
        result.records["noise_mw"][sampled] = heard.floors.noise_mw[heard.of_record] * scale
        result.records["threshold_mw"][sampled] = heard.floors.threshold_mw[heard.of_record] * scale
        strongest = int((heard.floors.peak_mw * to_gain[sampled][heard.first]).argmax())
        headroom_db = float(to_db(heard.floors.peak_mw[strongest] / heard.floors.threshold_mw[strongest]))
        result.link["headroom_db"] = headroom_db if np.isfinite(headroom_db) else np.nan

    gain = power_mw * to_gain
    if not geometry.is_pointed:
        result.warnings += _unlike_repeats(gain, result.records["threshold_mw"] * to_gain)
    weight = repeat_weights(pointing, gain, processing.duplicates)
    by_pointing = np.bincount(pointing, weight * gain)
    if covered is not None and geometry.is_pointed and by_pointing.any():
        result.link["overlap_db"] = float(to_db(by_pointing.sum() / (by_pointing / covered).sum()))

    moment_weight = weight
    if processing.synthesis == "overlap_corrected":
        if covered is None:
            needs = "angles, and tx_hpbw_az_deg, rx_hpbw_el_deg and so on for each scanned axis"
            raise BadLinkError(f"`synthesis: overlap_corrected` needs {needs}; give them, or use `sum`")
        moment_weight = weight = weight / covered[pointing]
    elif processing.synthesis == "best_beam":
        moment_weight = weight = weight * (pointing == by_pointing.argmax())
    elif processing.synthesis == "max_per_delay" and len(by_pointing) > 1:
        if heard is None or len(sampled) < count or heard.pdps.grid.any():
            raise BadLinkError("`synthesis: max_per_delay` needs PDPs that share their delays; use another synthesis")
        pair = geometry.azimuth_pair[heard.first]
        winner = _strongest_pair(heard, pair, np.bincount(heard.of_record, weight) * to_gain[heard.first])
        won = passed_power(heard.pdps, heard.floors, heard.origin_ns, only=(pair, winner))
        moments = np.array([won.first_moment, won.second_moment])[:, heard.of_record] * scale
        share = np.divide(won.power_mw, passed.power_mw, out=np.zeros(len(pair)), where=passed.power_mw > 0)
        weight = weight * np.minimum(share, 1)[heard.of_record]

    total = float(np.sum(weight * gain))
    result.records |= {"power_mw": power_mw, "weight": weight, "pointing": pointing.astype(np.float64)}
    result.link |= {"gain": total, "pointings": len(by_pointing), **geometry.coverage}
    if geometry.is_pointed:
        result.link["best_beam_gain"] = float(by_pointing.max())
    if total > 0:
        mean, mean_square = np.where(gain > 0, moments * moment_weight * to_gain, 0).sum(axis=1) / total
        result.link["delay_spread_ns"] = float(np.sqrt(np.maximum(mean_square - mean**2, 0)))
        if processing.synthesis != "best_beam":
            result.link |= geometry.angular_spreads(weight * gain)
    return result


def _unlike_repeats(gain: Floats, threshold: Floats) -> list[str]:
    """A scan whose angles were not read would be averaged, where it should be summed."""
    if len(gain) < 3 or gain.max() <= np.fmax(gain, threshold).min() * from_db(_UNLIKE_REPEATS_DB):
        return []
    fact = (
        f"its {len(gain)} records have no angles, so they count as repeats, yet differ by over {_UNLIKE_REPEATS_DB} dB"
    )
    return [f"{fact}; if the antenna turned, give the angles in a column or the path"]


def _threshold(pdps: Pdps, pointing: Ints, to_gain: Floats, processing: Processing, warnings: list[str]) -> _Heard:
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
    return _Heard(pdps, floors, of_record, first, origin_ns)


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

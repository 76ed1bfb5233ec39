"""A link's PDPs after the threshold."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pathloss.arrays import Floats, Ints, combine_codes
from pathloss.calibration.instrument import Instrument
from pathloss.calibration.noise_records import known_noise
from pathloss.synthesis.auto import Setting, auto
from pathloss.synthesis.calibrated import Calibrated
from pathloss.synthesis.geometry import Geometry
from pathloss.synthesis.kept import Kept
from pathloss.synthesis.pdps import Chunk, Pdps
from pathloss.synthesis.threshold import by_rule
from pathloss_schemas.campaign import Processing
from pathloss_schemas.units import to_db

_LEAST_WRAPPED = 32  # samples


@dataclass(frozen=True)
class Heard:
    """With `average_pdps`, one PDP stands for several records."""

    signal: Kept
    of_record: Ints  # for each sampled record
    first: Ints  # each PDP's first record, whose gains it keeps
    to_gain: Floats  # of each PDP
    scale: Floats  # from a record's PDP to its own gains
    origin_ns: float  # the delay of the link's strongest sample
    period_ns: Floats  # of each PDP's delays if they are circular, else NaN

    def kept(self, rows: Ints | None = None) -> Iterator[Chunk]:
        """Exactly what is summed, of these PDPs or of all."""
        return self.signal.chunks(rows)

    def moments(self, only: tuple[Ints, Ints] | None = None) -> Floats:
        """Each PDP's power, and that power's first two moments in delay."""
        return self.signal.moments(self.origin_ns, self.period_ns, only)

    def by_record(self, values: Floats) -> Floats:
        """A record that was averaged shows its group's result, at its own gains."""
        return values[..., self.of_record] * self.scale

    def headroom_db(self) -> float:
        strongest = int((self.signal.peak_mw * self.to_gain).argmax())
        headroom_db = float(to_db(self.signal.peak_mw[strongest] / self.signal.threshold_mw[strongest]))
        return headroom_db if np.isfinite(headroom_db) else np.nan

    def doubt(self, weight: Floats) -> float:
        """The deviation of the sum of all the noise, as a gain, given each sampled record's weight; 0 if unknown."""
        if self.signal.doubt_mw is None:
            return 0.0
        return float(np.linalg.norm(self.signal.doubt_mw * self.to_gain * np.bincount(self.of_record, weight)))


def hear(
    pdps: Pdps, done: Calibrated, geometry: Geometry, to_gain: Floats, instrument: Instrument, processing: Processing
) -> Heard:
    """Apply the threshold to the PDPs of the records that are `done.sampled`. `to_gain` is theirs."""
    pointing = geometry.pointing[done.sampled]
    of_record = first = np.arange(len(pdps))
    if processing.duplicates == "average_pdps":
        # Lists of paths have no common delays to average on.
        of_record = combine_codes(pointing, pdps.grid, np.where(pdps.is_sparse, of_record, 0))
        first = np.unique(of_record, return_index=True)[1]
        pdps = pdps.means(of_record, to_gain / to_gain[first][of_record])
    if processing.threshold == "auto":
        known = known_noise(instrument, bool(np.isfinite(pdps.period_ns[0])), int(pdps.length[0]))
        spurs = done.response.spurs if done.response else None
        added = done.added[done.sampled][first]
        signal = auto(pdps, Setting(pointing[first], geometry.lines, added, done.late[first], known, spurs))
    else:
        signal = by_rule(pdps, processing.threshold)
    strongest = int((signal.peak_mw * to_gain[first]).argmax())
    scale, origin_ns = to_gain[first][of_record] / to_gain, float(signal.peak_delay_ns[strongest])
    return Heard(signal, of_record, first, to_gain[first], scale, origin_ns, _periods_ns(pdps, strongest))


def _periods_ns(pdps: Pdps, strongest: int) -> Floats:
    """A sweep's delays are circular. So are others, if the strongest pulse lies across the record's two ends."""
    length = int(pdps.length[strongest])
    if np.isfinite(pdps.period_ns[strongest]) or pdps.is_sparse[strongest] or length < _LEAST_WRAPPED:
        return pdps.period_ns
    _, (power_mw,), delay_ns = next(pdps.chunks(np.array([strongest])))
    peak, ends_mw = int(power_mw.argmax()), power_mw[[-2, -1, 0, 1]]
    is_at_an_end = min(peak, length - peak) <= length // 16
    if not is_at_an_end or ends_mw[1:3].min() < 1e-3 * power_mw[peak] or ends_mw.min() <= 30 * np.median(power_mw):
        return pdps.period_ns
    return np.where(pdps.grid == pdps.grid[strongest], np.ptp(delay_ns) * length / (length - 1), pdps.period_ns)

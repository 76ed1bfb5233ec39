"""A link's profile, from what its synthesis summed."""

from collections.abc import Iterable

import numpy as np

from pathloss.arrays import Floats, sums_by_code
from pathloss.synthesis.heard import Heard
from pathloss.synthesis.link import LinkRecords
from pathloss.synthesis.methods import Winners
from pathloss.synthesis.profile import DELAY, SAMPLE, Profile, Trace
from pathloss.synthesis.result import Synthesized, level_db
from pathloss.synthesis.survey import SILENT_MW, silent_floor
from pathloss_schemas.units import from_db

_SAME_DELAY_NS = 1e-3


def profile_of(done: Synthesized, records: LinkRecords) -> Profile | None:
    """None if the records have no delays."""
    weight, loss_db = done.winners.weight if done.winners else done.records["weight"], done.records["path_loss_db"]
    if heard := done.heard:
        counted = (weight * np.isfinite(loss_db))[records.sampled]
        return _of_pdps(heard, sums_by_code(heard.of_record, counted), done.winners)
    if (is_path := np.isfinite(records.values("delay_ns") + loss_db)).any():
        paths = records.fields["delay_ns"][is_path], weight[is_path] * from_db(-loss_db[is_path])
        return Profile(Trace.of(*_merged([paths], 0, _SAME_DELAY_NS)))
    return None


def _of_pdps(heard: Heard, weight: Floats, winners: Winners | None) -> Profile:
    """Records with other delays than the strongest are added to its nearest samples, unless any is a list of paths."""
    signal, best = heard.signal, int((heard.signal.peak_mw * heard.to_gain).argmax())
    _, (power_mw,), delay_ns = next(signal.pdps.chunks(np.array([best])))
    x = _or_numbers(delay_ns.ravel())
    step = _SAME_DELAY_NS if signal.pdps.is_sparse.any() or len(x) < 2 else (x[-1] - x[0]) / (len(x) - 1)
    scale, alike, others = weight * heard.to_gain, np.zeros(len(x)), []
    for rows, kept_mw, delays in heard.kept(weight.nonzero()[0]):
        if winners:
            kept_mw = kept_mw * (winners.pair[rows, None] == winners.of_delay)
        if (delays := _or_numbers(delays)).shape[-1] == len(x) and (delays == x).all():
            alike += np.einsum("i,ij->j", scale[rows], kept_mw)
        else:
            part = np.broadcast_to(delays, kept_mw.shape).ravel(), (scale[rows, None] * kept_mw).ravel()
            others.append(_merged([part], x[0], step))
    summed = Trace.of(*_merged([(x, alike), *others], x[0], step)) if others else Trace.of(x, alike)
    if power_mw.min() <= SILENT_MW:
        power_mw = power_mw * (power_mw > silent_floor(power_mw[None]))
    floor_db, threshold_db = level_db(
        np.array([signal.noise_mw[best], signal.threshold_mw[best]]) * heard.to_gain[best]
    )
    strongest = Trace.of(x, power_mw * heard.to_gain[best])
    return Profile(summed, strongest, floor_db, threshold_db, SAMPLE if np.isnan(delay_ns).any() else DELAY)


def _or_numbers(delay_ns: Floats) -> Floats:
    is_unknown = np.isnan(delay_ns)
    return np.where(is_unknown, np.arange(delay_ns.shape[-1]), delay_ns) if is_unknown.any() else delay_ns


def _merged(parts: Iterable[tuple[Floats, Floats]], start: float, step: float) -> tuple[Floats, Floats]:
    """Delays and their gains, with those that round to the same step added up."""
    x, gain = (np.concatenate(values) for values in zip(*parts, strict=True))
    steps, which = np.unique(np.rint((x[gain != 0] - start) / step), return_inverse=True)
    return start + step * steps, np.asarray(np.bincount(which, gain[gain != 0]), np.float64)

"""Records that the lab has cut already, at a level that let some noise through."""

import numpy as np
from scipy.special import gammainc, gammainccinv

from pathloss.arrays import Floats, Ints, Mask
from pathloss.synthesis.noise import Noise
from pathloss.synthesis.pdps import Pdps
from pathloss.synthesis.survey import LEAST_SAMPLES, STRETCHES, Survey

_LEAST_SURVIVORS = 16  # in the quieter half of the stretches
_MOST_SURVIVE = 0.6
_CROWDED = 2.5  # the median survivor of noise lies within this factor of the cut
_SHAPES = np.geomspace(0.3, 300, 200)


def noise_under_cut(pdps: Pdps, survey: Survey, added: Floats) -> tuple[Pdps, Noise] | None:
    """The records with their blanks set to the mean of the noise that was cut, and that noise. None if none passed.

    Noise leaves survivors evenly at every delay, crowded just over the cut. Their share and their median fix a gamma
    distribution. It assumes one cut for the whole link, which moves only with the attenuator.
    """
    is_cut = survey.has_plateau & (pdps.length >= LEAST_SAMPLES) & ~pdps.is_sparse
    if is_cut.mean() < 0.5:
        return None
    blank_mw = np.where(is_cut, survey.lowest, np.inf)
    record, stretch, survivor_mw = _survivors(pdps, blank_mw, added)
    counts = np.bincount(stretch, minlength=STRETCHES)
    quiet = np.argsort(counts, kind="stable")[: STRETCHES // 2]
    usual, is_quiet = float(np.median(counts)), np.isin(stretch, quiet)
    if is_quiet.sum() < _LEAST_SURVIVORS or counts[quiet[1]] < 0.7 * usual - 3 * np.sqrt(usual):
        return None
    # A burst fills a few records, and noise is in all alike.
    each = np.bincount(record[is_quiet], minlength=len(pdps))
    is_plain = is_cut & (each <= 2 * np.median(each[is_cut]) + 3 * np.sqrt(each[is_cut].mean()) + 3)
    noise_mw = survivor_mw[is_quiet & is_plain[record]]
    share = len(noise_mw) / (pdps.length[is_plain].sum() / 2)
    if len(noise_mw) < _LEAST_SURVIVORS or share > _MOST_SURVIVE:
        return None
    cut_mw, median_mw = np.quantile(noise_mw, [0.01, 0.5])
    if not cut_mw < median_mw < _CROWDED * cut_mw:
        return None
    level_mw, shape, under_mw = _gamma(float(cut_mw), float(median_mw), share, len(noise_mw))
    fill_mw = under_mw * added
    filled = pdps.mapped(lambda rows, mw: np.where(_is_blank(mw, blank_mw[rows]), fill_mw[rows, None], mw))
    spread, error = np.full(len(pdps), 1 / shape), np.full(len(pdps), 0.01)
    return filled, Noise(level_mw * added, spread, error, _run_length(pdps, blank_mw, is_plain))


def _is_blank(power_mw: Floats, blank_mw: Floats) -> Mask:
    return np.asarray(power_mw == blank_mw[:, None])


def _survivors(pdps: Pdps, blank_mw: Floats, added: Floats) -> tuple[Ints, Ints, Floats]:
    """Each one's record and stretch, and its power without any attenuation that was added."""
    found = []
    for rows, power_mw, _ in pdps:
        record, sample = np.divmod(np.flatnonzero(power_mw > blank_mw[rows, None]), power_mw.shape[1])
        stretch = sample * STRETCHES // power_mw.shape[1]
        found.append((rows[record], stretch, power_mw[record, sample] / added[rows[record]]))
    record, stretch, power_mw = (np.concatenate(values) for values in zip(*found, strict=True))
    return record, stretch, power_mw


def _gamma(cut_mw: float, median_mw: float, share: float, count: int) -> tuple[float, float, float]:
    """The mean and shape of the noise that passes the cut with this share, and its mean under the cut.

    The median's distance from the cut is taken two of its errors greater, so that the tail is not made too short.
    """
    ratio = 1 + (median_mw / cut_mw - 1) * (1 + 3 / np.sqrt(count))
    at_cut, at_median = gammainccinv(_SHAPES, 0.99 * share), gammainccinv(_SHAPES, share / 2)
    best = int(np.abs(at_median / at_cut - ratio).argmin())
    shape, limit = float(_SHAPES[best]), float(at_cut[best])
    level_mw = cut_mw * shape / limit
    return level_mw, shape, level_mw * float(gammainc(shape + 1, limit) / gammainc(shape, limit))


def _run_length(pdps: Pdps, blank_mw: Floats, is_plain: Mask) -> float:
    """How many samples count as one. Where the noise is oversampled, a survivor's neighbour mostly survives too."""
    alive = next(pdps.chunks(np.flatnonzero(is_plain)[:64]))
    is_alive = alive.power_mw > blank_mw[alive.rows, None]
    share = max(float(is_alive.mean()), 1e-9)
    again = max((float((is_alive[:, 1:] & is_alive[:, :-1]).mean()) / share - share) / (1 - share), 0)
    return (1 + again) / (1 - min(again, 0.9))

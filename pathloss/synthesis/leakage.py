"""Leakage: a signal that reaches the receiver at one delay without passing the antennas."""

from collections.abc import Sequence

import numpy as np

from pathloss.arrays import Floats, Ints, Mask
from pathloss.synthesis.lines import Lines
from pathloss.synthesis.noise import Noise
from pathloss.synthesis.pdps import Pdps, running_median
from pathloss.synthesis.survey import LEAST_SAMPLES

_SIGMAS = 8.0
_HEARD_BETTER = 10**1.1
_LEAST_POINTINGS = 8
_WIDE_LINE = 6.0  # beamwidths; a real path is then far outside the beam for half of the line
_COARSEST_STEP = 2.0  # beamwidths; past this a real path may be heard by side lobes alone
_PULSE_REACH = 4  # times the samples that are alike


def wide_pointings(lines: Sequence[Lines]) -> tuple[Mask, bool] | None:
    """The pointings in lines that could tell leakage from a path, and whether that is sure. None if too few could.

    It is not sure without the beamwidths, for then a line round the circle may be one of a wide beam.
    """
    sure, unsure = [], []
    for axis in lines:
        step_deg = axis.step_deg.min(axis=0)
        is_fine = step_deg <= _COARSEST_STEP * axis.width_deg
        sure.append(is_fine & (axis.count * step_deg >= _WIDE_LINE * axis.width_deg))
        unsure.append(np.isnan(axis.width_deg) & (axis.count >= 12) & (axis.count * step_deg >= 180))
    for masks in (sure, unsure):
        if masks and (chosen := np.any(masks, axis=0)).sum() >= _LEAST_POINTINGS:
            return chosen, masks is sure
    return None


def leaking_samples(pdps: Pdps, noise: Noise, rows: Ints, is_sure: bool) -> tuple[Ints, float]:
    """The samples at which these records leak, and the leak's sum as a multiple of the noise.

    The median over the pointings passes that of the delays around by the factor 1 + 8 / √records, and no pointing
    hears 11 dB more than the median. It assumes a wide scan of narrow beams. Where that is not sure, some other
    delay must show that the beams are narrow.
    """
    nothing = np.zeros(0, dtype=np.int64), 0.0
    rows = rows[noise.has_floor[rows] & (pdps.form[rows] == pdps.form[rows[0]])]
    if len(rows) < _LEAST_POINTINGS or (length := int(pdps.length[rows[0]])) < LEAST_SAMPLES:
        return nothing
    weight = np.zeros(len(pdps))
    weight[rows] = 1 / noise.level_mw[rows] / len(rows)
    mean = sum(np.einsum("i,ij->j", weight[chunk.rows], chunk.power_mw) for chunk in pdps.of_form(rows[0]))
    reach = _PULSE_REACH * round(noise.alike)
    factor = 1 + max(_SIGMAS * np.sqrt(noise.spread[rows].mean() / len(rows)), 0.05)
    around = running_median(np.asarray(mean), 8 * reach)
    peaks = np.flatnonzero(mean > around * factor)
    if not len(peaks):
        return nothing
    is_even = _is_even(pdps, noise, rows, peaks)
    if not is_even.any() or (is_even.all() and not is_sure):
        return nothing
    # The pulse's skirts leak too, though they do not stand out.
    near = np.unique((peaks[is_even, None] + np.arange(-reach, reach + 1)) % length)
    near = near[np.asarray(mean)[near] > np.quantile(around, 0.25) * (1 + (factor - 1) / 4)]
    samples = np.union1d(peaks[is_even], near[_is_even(pdps, noise, rows, near, skirts=True)])
    return samples, float(np.sum(np.asarray(mean)[samples] - 1))


def _is_even(pdps: Pdps, noise: Noise, rows: Ints, samples: Ints, skirts: bool = False) -> Mask:
    """Whether most pointings hear each sample, and none much better. A leak may enter before an attenuator or after."""
    chunks = [(chunk.rows, chunk.power_mw[:, samples]) for chunk in pdps.of_form(rows[0])]
    every, power_mw = (np.concatenate(values) for values in zip(*chunks, strict=True))
    every, power_mw = every[noise.has_floor[every]], power_mw[noise.has_floor[every]]
    level_mw, is_wide = noise.level_mw[every, None], np.isin(every, rows)
    over_mw = power_mw - level_mw * noise.reach(1, 0.01 / len(every))[every, None]
    is_even = np.zeros(len(samples), dtype=bool)
    for unit in (level_mw, np.ones((len(every), 1))):
        usual = np.median((power_mw / unit)[is_wide], axis=0)
        is_even |= np.max(over_mw / unit, axis=0) < _HEARD_BETTER * usual
    if skirts:
        return is_even
    spread = float(noise.spread[rows].mean())
    noise_median = (1 - spread / 9) ** 3 * (1 + 0.6 * _SIGMAS * np.sqrt(spread / len(rows)))
    return np.asarray(is_even & (np.median((power_mw / level_mw)[is_wide], axis=0) > noise_median))


def blanked(pdps: Pdps, noise: Noise, form: int, samples: Ints, late: Ints) -> Pdps:
    """With those samples set to the floor, each record's moved by its own `late`."""

    def blank(rows: Ints, power_mw: Floats) -> Floats:
        if pdps.form[rows[0]] != form:
            return power_mw
        clean_mw, at = power_mw.copy(), (samples - late[rows, None]) % power_mw.shape[1]
        np.put_along_axis(clean_mw, at, np.nan_to_num(noise.level_mw[rows, None]), axis=1)
        return clean_mw

    return pdps.mapped(blank)

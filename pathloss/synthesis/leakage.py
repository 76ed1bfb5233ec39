"""Leakage: a signal that reaches the receiver at one delay without passing the antennas."""

from collections.abc import Sequence

import numpy as np

from pathloss.arrays import Floats, Ints, Mask
from pathloss.synthesis.lines import Lines
from pathloss.synthesis.noise import Noise
from pathloss.synthesis.pdps import Pdps, running_median
from pathloss.synthesis.survey import LEAST_SAMPLES

_SIGMAS, _MEDIAN_SIGMAS = 8.0, 5.0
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

    The mean over the pointings passes that of the delays around by the factor 1 + 8 / √records, most pointings hear
    it, and none hears 11 dB more than the median. It assumes a wide scan of narrow beams. Where that is not sure,
    some other delay must show that the beams are narrow.
    """
    nothing = np.zeros(0, dtype=np.int64), 0.0
    rows = rows[noise.has_floor[rows] & (pdps.form[rows] == pdps.form[rows[0]])]
    if len(rows) < _LEAST_POINTINGS or pdps.length[rows[0]] < LEAST_SAMPLES:
        return nothing
    weight = np.zeros(len(pdps))
    weight[rows] = 1 / noise.level_mw[rows] / len(rows)
    mean = np.sum([np.einsum("i,ij->j", weight[chunk.rows], chunk.power_mw) for chunk in pdps.of_form(rows[0])], axis=0)
    reach = _PULSE_REACH * round(noise.alike)
    factor = 1 + max(_SIGMAS * np.sqrt(noise.spread[rows].mean() / len(rows)), 0.05)
    around = running_median(mean, 8 * reach)
    if not len(peaks := np.flatnonzero(mean > around * factor)):
        return nothing
    leaks = peaks[_is_even(pdps, noise, rows, peaks)]
    leaks = leaks[_is_in_most(pdps, noise, rows, leaks, reach)] if len(leaks) else leaks
    if not len(leaks) or (len(leaks) == len(peaks) and not is_sure):
        return nothing
    near = _skirts(
        mean / np.quantile(around, 0.25) > 1 + (factor - 1) / 4, leaks, int(leaks[mean[leaks].argmax()]), reach
    )
    samples = np.union1d(leaks, near[_is_even(pdps, noise, rows, near)])
    return samples, float(np.sum(mean[samples] - 1))


def _skirts(is_raised: Mask, leaks: Ints, top: int, reach: int) -> Ints:
    """The raised samples near a leak. Those far from its top count if their mirror images are raised too."""
    length, far = len(is_raised), np.arange(1, min(4 * reach, len(is_raised) // 8))
    before, after = (top - far) % length, (top + far) % length
    is_mirrored = np.convolve(is_raised[before] & is_raised[after], np.ones(3), "same") > 0
    near = (leaks[:, None] + np.arange(-reach, reach + 1)).ravel() % length
    samples = np.unique(np.concatenate([near, before[is_mirrored], after[is_mirrored]]))
    return np.asarray(samples[is_raised[samples]])


def _at(pdps: Pdps, noise: Noise, row: int, samples: Ints) -> tuple[Ints, Floats, Floats]:
    """The records of this one's form, their power at these samples, and their floors, or else the usual floor."""
    chunks = [(chunk.rows, chunk.power_mw[:, samples]) for chunk in pdps.of_form(row)]
    every, power_mw = (np.concatenate(values) for values in zip(*chunks, strict=True))
    usual_mw = np.median(noise.level_mw[noise.has_floor])
    return every, power_mw, np.nan_to_num(noise.level_mw[every, None], nan=usual_mw)


def _is_even(pdps: Pdps, noise: Noise, rows: Ints, samples: Ints) -> Mask:
    """Whether no pointing hears each sample 11 dB over the median. A leak may enter before an attenuator or after."""
    every, power_mw, level_mw = _at(pdps, noise, rows[0], samples)
    is_wide = np.isin(every, rows)
    over_mw = power_mw - level_mw * noise.reach(1, 0.01 / len(every))[every, None]
    is_even = np.zeros(len(samples), dtype=bool)
    for unit in (level_mw, np.ones((len(every), 1))):
        usual = np.median((power_mw / unit)[is_wide], axis=0)
        is_even |= np.max(over_mw / unit, axis=0) < _HEARD_BETTER * usual
    return is_even


def _is_in_most(pdps: Pdps, noise: Noise, rows: Ints, samples: Ints, reach: int) -> Mask:
    """Whether most pointings, besides the three that a path reaches, hear each sample over the delays on both sides.

    A diffuse tail from all round is in every pointing too, but it goes on after its start.
    """
    offsets = np.arange(reach, 2 * reach, reach // _PULSE_REACH)
    places = (samples[:, None] + np.concatenate([[0], -offsets, offsets])) % int(pdps.length[rows[0]])
    every, power_mw, level_mw = _at(pdps, noise, rows[0], places.ravel())
    heard = (power_mw / level_mw)[np.isin(every, rows)].reshape(len(rows), len(samples), -1)
    sides = np.max([np.median(side, axis=(0, 2)) for side in np.split(heard[..., 1:], 2, axis=2)], axis=0)
    spread = float(noise.spread[rows].mean())
    noise_median = (1 - spread / 9) ** 3
    least = (noise_median + 2 * np.maximum(sides - noise_median, 0)) * (
        1 + _MEDIAN_SIGMAS * np.sqrt(spread / len(rows))
    )
    return np.asarray(np.quantile(heard[..., 0], max(0.5 - 3 / len(rows), 0.2), axis=0) > least)


def blanked(pdps: Pdps, noise: Noise, form: int, samples: Ints, late: Ints) -> Pdps:
    """With those samples set to the floor, each record's moved by its own `late`."""

    def blank(rows: Ints, power_mw: Floats) -> Floats:
        if pdps.form[rows[0]] != form:
            return power_mw
        clean_mw, at = power_mw.copy(), (samples - late[rows, None]) % power_mw.shape[1]
        np.put_along_axis(clean_mw, at, np.nan_to_num(noise.level_mw[rows, None]), axis=1)
        return clean_mw

    return pdps.mapped(blank)

"""A correlator's spurs: false copies of every path, at the delays and levels that the back-to-back record shows."""

import numpy as np

from pathloss.arrays import Floats, Ints
from pathloss.calibration.back_to_back import Spurs
from pathloss.synthesis.pdps import Pdps

_LEAST_SPUR = 0.02  # of the noise
_SLACK = 6.0  # paths that add in phase, or lie between samples, make a spur this much higher than expected


def without_spurs(pdps: Pdps, spurs: Spurs, noise_mw: Floats, threshold_mw: Floats, peak_mw: Floats) -> Pdps:
    """The spurs, convolved with a record's strong samples, are taken off. What they could explain becomes floor.

    It assumes that the delays are circular, as a correlator's are.
    """
    noise_mw, threshold_mw = np.nan_to_num(noise_mw), np.nan_to_num(threshold_mw)

    def clean(rows: Ints, power_mw: Floats) -> Floats:
        strong = np.flatnonzero(peak_mw[rows] * spurs.share.max() > _LEAST_SPUR * noise_mw[rows])
        part_mw, length = power_mw[strong], power_mw.shape[1]
        floor_mw, cut_mw = noise_mw[rows[strong], None], threshold_mw[rows[strong], None]
        kernel = np.fft.rfft(np.bincount(spurs.offset % length, spurs.share, length))
        spur_mw = np.fft.irfft(np.fft.rfft(np.where(part_mw > cut_mw, part_mw, 0)) * kernel, length)
        is_spur = (spur_mw > floor_mw / 2) & (part_mw < cut_mw + _SLACK * spur_mw)
        clean_mw = power_mw.copy()
        clean_mw[strong] = np.where(is_spur, np.minimum(floor_mw, part_mw), part_mw - spur_mw * (floor_mw > 0))
        return clean_mw

    return pdps.mapped(clean)

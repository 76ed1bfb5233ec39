"""Undoing the compression of the receiver's front end."""

import numpy as np

from pathloss.arrays import Floats, Mask
from pathloss.calibration.instrument import Compression

LINEAR_DB = 0.5  # a gain that has fallen by less is still linear
_LEAST_SLOPE = 0.5


def small_signal_gain_db(curve: Compression) -> float:
    """The gain at the curve's weakest input, which is taken to hold for all weaker ones."""
    return float(curve.output_dbm[0] - curve.input_dbm[0])


def compression_db(curve: Compression, output_dbm: Floats) -> Floats:
    """How far the gain had fallen under the small-signal gain, for records of this total power.

    It assumes that compression scales a whole record alike. Past the curve's top, the top's value is kept.
    """
    lost_db = curve.input_dbm - curve.output_dbm + small_signal_gain_db(curve)
    return np.asarray(np.interp(output_dbm, curve.output_dbm, lost_db))


def is_saturated(curve: Compression, output_dbm: Floats) -> Mask:
    """Past the curve's top, or where it is so flat that an error in the output is doubled in the input."""
    slope = np.diff(curve.output_dbm) / np.diff(curve.input_dbm)
    is_flat = (slope < _LEAST_SLOPE) & (compression_db(curve, curve.output_dbm[1:]) > LINEAR_DB)
    return np.asarray(output_dbm > curve.output_dbm[np.argmax(np.append(is_flat, True))])

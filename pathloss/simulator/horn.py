"""The simulated horn. It is worked out apart from the calibration's patterns, so that each checks the other."""

import numpy as np

from pathloss.arrays import Floats
from pathloss.simulator.equipment import Sounder

_UNIFORM_HALF_POWER = 0.4429  # where sinc² is ½
_TAPERED_HALF_POWER = 0.5945  # the same for an aperture that is lit by a cosine
_BACK_LOBE = 10**-3.2
_SCATTER = 1e-4  # fills the nulls


def horn_gain(sounder: Sounder, pointings_deg: Floats, paths_deg: Floats) -> Floats:
    """The gain of each pointing (rows) towards each path (columns), with peak 1. Both have a row of az and el each."""
    (az, el), (path_az, path_el) = np.radians(pointings_deg).T[:, :, None], np.radians(paths_deg).T
    level = np.cos(path_el) * np.cos(path_az - az)
    ahead = level * np.cos(el) + np.sin(path_el) * np.sin(el)
    left = np.cos(path_el) * np.sin(path_az - az)
    up = np.sin(path_el) * np.cos(el) - level * np.sin(el)
    half_az, half_el = np.radians([sounder.hpbw_az_deg, sounder.hpbw_el_deg]) / 2
    if sounder.side_lobes:
        return _aperture(ahead, left / np.sin(half_az), up / np.sin(half_el))
    across, above = np.arctan2(left, ahead), np.arctan2(up, np.hypot(left, ahead))
    return np.asarray(0.5 ** ((across / half_az) ** 2 + (above / half_el) ** 2))


def _aperture(ahead: Floats, left: Floats, up: Floats) -> Floats:
    """A pyramidal horn, whose aperture is lit evenly in height and by a cosine in width.

    `left` and `up` are 1 at the half-power points. The first side lobes are 13 dB down in elevation, 23 in azimuth.
    """
    u = _TAPERED_HALF_POWER * left
    field = np.pi / 4 * (np.sinc(u - 0.5) + np.sinc(u + 0.5)) * np.sinc(_UNIFORM_HALF_POWER * up)
    front = (field * (1 + ahead) / 2) ** 2
    return np.asarray((front + _BACK_LOBE * np.minimum(ahead, 0) ** 8 + _SCATTER) / (1 + _SCATTER))

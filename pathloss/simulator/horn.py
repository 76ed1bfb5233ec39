"""The simulated horn. It is worked out apart from the calibration's patterns, so that each checks the other."""

from functools import cache

import numpy as np

from pathloss.arrays import Floats
from pathloss.simulator.equipment import Sounder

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

    `left` and `up` are 1 at the half-power points. The lags are those of the optimum horn in Balanis, "Antenna Theory".
    """
    across = np.interp(np.abs(left), *_plane(is_tapered=True, lag_turns=3 / 8))
    above = np.interp(np.abs(up), *_plane(is_tapered=False, lag_turns=1 / 4))
    front = across * above * ((1 + ahead) / 2) ** 2
    return np.asarray((front + _BACK_LOBE * np.minimum(ahead, 0) ** 8 + _SCATTER) / (1 + _SCATTER))


@cache
def _plane(is_tapered: bool, lag_turns: float) -> tuple[Floats, Floats]:
    """Offsets in half beamwidths, and the gain at each, for an aperture whose edges lag its middle in phase."""
    place = np.linspace(-1, 1, 512)
    field = (np.cos(np.pi / 2 * place) if is_tapered else 1) * np.exp(-2j * np.pi * lag_turns * place**2)
    power = np.abs(np.fft.fft(field, 2**16)[: 2**15]) ** 2
    gain = power / power[0]
    past = int(np.argmax(gain < 0.5))
    half_power = past - (0.5 - gain[past]) / (gain[past - 1] - gain[past])
    return np.arange(len(gain)) / half_power, gain

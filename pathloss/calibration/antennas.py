"""A horn's pattern, and directions as the horn sees them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pathloss.arrays import Floats
from pathloss.calibration.instrument import Antenna, Cut
from pathloss_schemas.units import from_db

_HALF_POWER_DB = 3.0103
_WIDEST_GAP_DEG = 45  # a cut with a wider gap was not measured all the way round


@dataclass(frozen=True)
class Shape:
    """A measured cut about its beam's axis, with peak 1."""

    offset_deg: Floats
    gain: Floats
    hpbw_deg: float

    def at(self, offset_deg: Floats) -> Floats:
        """Where the cut was not measured, the antenna is taken to hear nothing."""
        return np.asarray(np.interp(offset_deg, self.offset_deg, self.gain, left=0, right=0))


@lru_cache(maxsize=16)
def shape_of(cut: Cut) -> Shape:
    """The axis lies midway between the half-power points. A cut that starts at its peak is taken to be symmetric."""
    offset_deg = (cut.angle_deg - cut.angle_deg[cut.gain_db.argmax()] + 180) % 360 - 180
    gain_db = cut.gain_db - cut.gain_db.max()
    if _is_one_sided(cut):
        offset_deg, gain_db = np.r_[cut.angle_deg, -cut.angle_deg], np.r_[gain_db, gain_db]
    offset_deg, first = np.unique(offset_deg, return_index=True)
    gain_db = gain_db[first]
    if offset_deg[0] + 360 - offset_deg[-1] <= _WIDEST_GAP_DEG:
        offset_deg, gain_db = np.r_[offset_deg - 360, offset_deg, offset_deg + 360], np.tile(gain_db, 3)
    peak = int(np.lexsort((np.abs(offset_deg), -gain_db))[0])
    gain_db = gain_db - _peak_db(offset_deg, gain_db, peak)
    low, high = (_half_power_deg(offset_deg[peak::way], gain_db[peak::way]) for way in (-1, 1))
    return Shape(offset_deg - (low + high) / 2, from_db(gain_db), min(high - low, 360.0))


def _peak_db(offset_deg: Floats, gain_db: Floats, peak: int) -> float:
    """The top of a parabola through the main lobe's last 2 dB, since the greatest of noisy readings is too high."""
    lobe = np.cumsum(gain_db < -2)
    is_top = (lobe == lobe[peak]) & (gain_db >= -2)
    if is_top.sum() < 7 or np.ptp(offset_deg[is_top]) > 180:
        return 0.0
    fitted = np.polynomial.Polynomial.fit(offset_deg[is_top], gain_db[is_top], 2)
    return min(float(fitted(offset_deg[is_top]).max()), 0.0)


def _is_one_sided(cut: Cut) -> bool:
    """Whether it runs from the main lobe at 0° to one side only."""
    sizes = np.abs(cut.angle_deg)
    has_one_sign = (cut.angle_deg >= 0).all() or (cut.angle_deg <= 0).all()
    starts_at_peak = sizes.min() < 1 and cut.gain_db[sizes.argmin()] > cut.gain_db.max() - 1
    return bool(has_one_sign and starts_at_peak and sizes.max() <= 180)


def _half_power_deg(offset_deg: Floats, gain_db: Floats) -> float:
    """Where a cut that starts at its peak first falls to half, or where it ends."""
    under = np.flatnonzero(gain_db < -_HALF_POWER_DB)
    if not len(under):
        return float(np.clip(offset_deg[-1], -180, 180))
    pair = [under[0], under[0] - 1]
    # Near its axis a beam falls, in dB, with the square of the angle.
    return float(np.interp(-np.sqrt(_HALF_POWER_DB), -np.sqrt(np.abs(gain_db[pair])), offset_deg[pair]))


def pattern(
    offset_az_deg: Floats, offset_el_deg: Floats, hpbw_az_deg: Floats, hpbw_el_deg: Floats, antenna: Antenna
) -> Floats:
    """The power gain with peak 1: the product of the two cuts, with 2^(−4 (offset / width)²) for one not given."""
    exponent, gain = np.zeros(1), np.ones(1)
    planes = (antenna.azimuth_cut, offset_az_deg, hpbw_az_deg), (antenna.elevation_cut, offset_el_deg, hpbw_el_deg)
    for cut, offset_deg, hpbw_deg in planes:
        if cut is None:
            exponent = exponent + (offset_deg / hpbw_deg) ** 2
        else:
            gain = gain * shape_of(cut).at(offset_deg)
    return np.asarray(gain * np.exp2(-4 * exponent))


def frames(az_deg: Floats, el_deg: Floats) -> Floats:
    """For each direction, the unit vectors ahead, to the left and up. The last axis is x, y, z."""
    az, el = np.broadcast_arrays(np.radians(az_deg), np.radians(el_deg))
    ahead = [np.cos(el) * np.cos(az), np.cos(el) * np.sin(az), np.sin(el)]
    left = [-np.sin(az), np.cos(az), np.zeros_like(az)]
    up = [-np.sin(el) * np.cos(az), -np.sin(el) * np.sin(az), np.cos(el)]
    return np.moveaxis(np.array([ahead, left, up]), (0, 1), (-2, -1))


def offsets_deg(frame: Floats, points: Floats) -> tuple[Floats, Floats]:
    """The azimuth and elevation of points (n, m, 3) as seen from beams with these frames (n, 3, 3)."""
    ahead, left, up = (sum(frame[:, axis, None, k] * points[..., k] for k in range(3)) for axis in range(3))
    return np.degrees(np.arctan2(left, ahead)), np.degrees(np.arcsin(np.clip(up, -1, 1)))

"""A horn's pattern, and directions as the horn sees them."""

import numpy as np

from pathloss.arrays import Floats


def pattern(offset_az_deg: Floats, offset_el_deg: Floats, hpbw_az_deg: Floats, hpbw_el_deg: Floats) -> Floats:
    return np.asarray(np.exp2(-4 * ((offset_az_deg / hpbw_az_deg) ** 2 + (offset_el_deg / hpbw_el_deg) ** 2)))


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

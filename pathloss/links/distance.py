"""The 3D distance, from whichever fields a record has."""

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Mask
from pathloss.frames import numbers
from pathloss_schemas.fields import COORDINATES, POSITIONS


def blank_no_fix(records: pd.DataFrame) -> Mask:
    """Blanks the coordinates of an end at exactly 0°, 0°, unless the other end is close by. Returns those records."""
    found = np.zeros(len(records), dtype=bool)
    if "tx_lat_deg" in records or "rx_lat_deg" in records:
        off = {
            end: np.hypot(*(numbers(records, f"{end}_{axis}_deg") for axis in ("lat", "lon"))) for end in ("tx", "rx")
        }
        for end, other in (("tx", "rx"), ("rx", "tx")):
            if (no_fix := (off[end] == 0) & ~((off[other] > 0) & (off[other] < 1))).any():
                records.loc[no_fix, [f"{end}_lat_deg", f"{end}_lon_deg"]] = np.nan
                found |= no_fix
    return found


def ground_distance_m(records: pd.DataFrame) -> Floats:
    """As stated, else from x and y, else along the WGS 84 ellipsoid."""
    distance = numbers(records, "distance_2d_m")
    if all(name in records for name in POSITIONS):
        tx_x, tx_y, rx_x, rx_y = (numbers(records, name) for name in POSITIONS)
        distance = np.where(np.isnan(distance), np.hypot(tx_x - rx_x, tx_y - rx_y), distance)
    if all(name in records for name in COORDINATES):
        from pyproj import Geod

        geodesic = Geod(ellps="WGS84").inv(*(numbers(records, name).tolist() for name in COORDINATES))[2]
        distance = np.where(np.isnan(distance), geodesic, distance)
    return distance


def distance_m(records: pd.DataFrame, ground_m: Floats) -> Floats:
    stated = numbers(records, "distance_m")
    rise = numbers(records, "tx_height_m") - numbers(records, "rx_height_m")
    return np.where(np.isnan(stated), np.hypot(ground_m, rise), stated)

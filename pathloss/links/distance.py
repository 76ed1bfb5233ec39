"""The 3D distance, from whichever fields a record has."""

import numpy as np
import pandas as pd

from pathloss.arrays import Floats
from pathloss.frames import numbers
from pathloss_schemas.fields import COORDINATES, POSITIONS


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

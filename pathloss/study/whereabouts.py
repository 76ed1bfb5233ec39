"""Which route each link is on, and where on it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Ints, Mask, Samples, combine_codes, rows_by_key
from pathloss.frames import codes_of, numbers

_EQUATOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69438e-3  # WGS 84
_SITE_M = 20.0  # unnamed transmitters that stand closer are one


class Whereabouts(NamedTuple):
    route: Ints  # one for each campaign and fixed end, which is mostly the TX
    place: Samples  # of the other end, as x + iy in metres; NaN on a route that lacks some coordinates
    turn: Ints  # rises in the order of recording


def whereabouts(links: pd.DataFrame, fitted: Mask, campaign: Ints, tx: Ints) -> Whereabouts:
    """Of every row of the links table. Only the `fitted` links have a say."""
    site, place = np.zeros(len(links), dtype=np.int64), np.full(len(links), np.nan, dtype=complex)
    tx_place, rx_place = _coordinates(links, "tx"), _coordinates(links, "rx")
    kept = np.flatnonzero(fitted)
    for rows in (kept[own] for own in rows_by_key(campaign[kept])):
        name, fixed, moving = tx[rows], tx_place[rows], rx_place[rows]
        if (transmitters := _count(name, fixed)) > 1:
            rx = codes_of(links["rx"].iloc[rows])
            receivers = _count(rx, moving)
            is_surveyed = np.isfinite(fixed + moving).all() and transmitters > 5 * receivers
            if receivers < transmitters and (is_surveyed or transmitters > len(rows) / 2):  # the TX was carried about
                name, fixed, moving = rx, moving, fixed
        site[rows], place[rows] = _sites(name, fixed), moving
    route = combine_codes(campaign, site)
    place[np.bincount(route, fitted & np.isnan(place))[route] > 0] = np.nan
    line = np.nan_to_num(numbers(links, "line")).astype(np.int64)
    return Whereabouts(route, place, codes_of(links["file"]) << 32 | line)


def _count(name: Ints, place: Samples) -> int:
    """How many different ends there are."""
    if np.isnan(place).any():
        return len(pd.unique(name))
    return 1 if (place == place[0]).all() else len(pd.unique(place))


def _sites(name: Ints, place: Samples) -> Ints:
    unnamed = (name == 0) & np.isfinite(place)
    if not unnamed.any():
        return name
    sites = name.copy()
    sites[unnamed] = name.max() + 1 + pd.factorize(np.round((place[unnamed] - place[unnamed][0]) / _SITE_M))[0]
    return sites


def _coordinates(links: pd.DataFrame, end: str) -> Samples:
    x, y, latitude, longitude = (numbers(links, f"{end}_{name}") for name in ("x_m", "y_m", "lat_deg", "lon_deg"))
    place = x + 1j * y
    if (rows := np.isnan(place) & np.isfinite(latitude + longitude)).any():
        for own in rows_by_key(codes_of(links["campaign"])[rows]):
            alike = np.flatnonzero(rows)[own]
            place[alike] = _on_a_plane(latitude[alike], longitude[alike])
    return place


def _on_a_plane(latitude_deg: Floats, longitude_deg: Floats) -> Samples:
    """Metres east and north of the first point. Only short distances are taken from these."""
    latitude = np.radians(latitude_deg)
    flat = 1 - _ECCENTRICITY_SQUARED * np.sin(latitude[0]) ** 2
    east = np.radians((longitude_deg - longitude_deg[0] + 180) % 360 - 180) * np.cos(latitude)
    north = (latitude - latitude[0]) * (1 - _ECCENTRICITY_SQUARED) / flat
    return np.asarray(_EQUATOR_M / np.sqrt(flat) * (east + 1j * north))

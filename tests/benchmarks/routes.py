"""Synthetic drive tests, whose shadowing has a known correlation."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

AT_1M_DB = 20 * np.log10(4 * np.pi * 28e9 / 299_792_458)


def links_of(distance_m, path_loss_db, **columns):
    """The columns of a links table that a study reads."""
    usual = {"campaign": "c", "scenario": "UMi", "environment": "NLOS", "polarization": "V-V", "frequency_ghz": 28.0}
    blank = dict.fromkeys(("tx", "rx", "file", "max_loss_db", "tx_height_m", "rx_height_m"), np.nan)
    distance_m, path_loss_db = np.asarray(distance_m, float), np.asarray(path_loss_db, float)
    status = np.where(np.isnan(path_loss_db), "outage", "ok").astype(object)
    measured = {"distance_m": distance_m, "path_loss_db": path_loss_db, "status": status, "quality_flags": ""}
    return pd.DataFrame(measured | usual | blank | columns)


def mean_db(distance_m):
    """CI with an exponent of 3.4, at 28 GHz."""
    return AT_1M_DB + 34 * np.log10(distance_m)


def shadowing_db(rng, count, step_m, decorrelation_m, sigma_db=8):
    keep = np.exp(-step_m / decorrelation_m)
    news = rng.normal(0, sigma_db, count)
    news[1:] *= np.sqrt(1 - keep**2)
    return lfilter([1], [1, -keep], news)


def fading_db(rng, count):
    """Rayleigh fading, with a mean power of 1."""
    return -10 * np.log10(rng.exponential(size=count))


def straight(rng, step_m=1.0, length_m=1000, decorrelation_m=50, sigma_db=8, **columns):
    distance_m = np.arange(20.0, 20 + length_m, step_m)
    shadowing = shadowing_db(rng, len(distance_m), step_m, decorrelation_m, sigma_db)
    return links_of(distance_m, mean_db(distance_m) + shadowing, **columns)


def winding(rng, coordinates=True):
    """2 km, with a point each metre. It turns back about every 400 m, and decorrelates over 50 m along the way."""
    along_m = np.arange(2000.0)
    place = 100 + 50j + np.cumsum(np.exp(1j * (1.9 * np.sin(along_m / 130) + along_m / 900)))
    distance_m = np.hypot(np.abs(place), 10)
    given = {"tx_x_m": 0.0, "tx_y_m": 0.0, "rx_x_m": place.real, "rx_y_m": place.imag} if coordinates else {}
    return links_of(distance_m, mean_db(distance_m) + shadowing_db(rng, 2000, 1, 50), line=np.arange(2000) + 2, **given)


def streets(rng):
    """2 km up and down streets that are 60 m apart, whose shadowing decorrelates over 50 m in every direction."""
    leg = np.arange(1000) // 30 % 10
    place = 20 + 20j + 2 * np.cumsum(np.where(leg % 5 == 4, 1j, np.where(leg < 5, 1, -1)))
    # Plane waves whose wavenumbers follow the spectrum of exp(−h / 50 m).
    waves = np.sqrt(rng.uniform(size=200) ** -2 - 1) / 50 * np.exp(2j * np.pi * rng.uniform(size=200))
    phases = (place[:, None] * waves).real + rng.uniform(0, 2 * np.pi, 200)
    shadowing = 8 * np.sqrt(2 / 200) * np.cos(phases.astype(np.float32)).sum(axis=1)
    return links_of(np.abs(place), mean_db(np.abs(place)) + shadowing, rx_x_m=place.real, rx_y_m=place.imag)


def sites(rng, transmitters=8, each=20, share=0.25):
    """Scattered links, of whose variance each transmitter's links have this share in common."""
    tx = np.repeat(np.arange(transmitters), each)
    distance_m = np.exp(rng.uniform(np.log(20), np.log(400), len(tx)))
    shadowing = rng.normal(0, 8 * share**0.5, transmitters)[tx] + rng.normal(0, 8 * (1 - share) ** 0.5, len(tx))
    return links_of(distance_m, mean_db(distance_m) + shadowing, tx=[f"T{n}" for n in tx])


def with_limit(links, max_loss_db):
    """As a receiver that loses greater losses would give them."""
    lost = links["path_loss_db"] > max_loss_db
    return links.assign(
        path_loss_db=links["path_loss_db"].mask(lost),
        status=links["status"].mask(lost, "outage"),
        max_loss_db=max_loss_db,
    )


def twice(links):
    """A second pass, which meets just the same shadowing."""
    return pd.concat([links, links], ignore_index=True).assign(line=np.arange(2 * len(links)))


def bent(links, breakpoint_m=200, ple_far=5.4):
    return links.assign(
        path_loss_db=links["path_loss_db"]
        + 10 * (ple_far - 3.4) * np.log10(np.maximum(links["distance_m"] / breakpoint_m, 1))
    )

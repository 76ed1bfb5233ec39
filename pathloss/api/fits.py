"""Fitting one model to arrays, for notebooks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pathloss.arrays import Floats
from pathloss.models import close_in, least_squares
from pathloss.models.definitions import ABG, CI, CIF, FI, MODELS, Model, Places, constants_for
from pathloss_schemas.fields import QUANTITIES


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A least-squares fit. A parameter that its model lacks is None; `limits` has 95% limits by parameter."""

    model: str
    points: int
    sigma_db: float
    ple: float | None = None
    alpha: float | None = None
    beta_db: float | None = None
    gamma: float | None = None
    b: float | None = None
    f0_ghz: float | None = None
    d0_m: float | None = None
    frequency_ghz: float | None = None
    limits: Mapping[str, tuple[float, float]]
    note: str = ""

    def predict(self, distance_m: ArrayLike, frequency_ghz: ArrayLike | None = None) -> Floats:
        """The mean loss in dB. The frequency defaults to that of the points, if they had just one."""
        if frequency_ghz is None:
            frequency_ghz = 1.0 if self.model == "FI" else self.frequency_ghz
        if frequency_ghz is None:
            raise ValueError("this fit spans several frequencies; give frequency_ghz")
        return MODELS[self.model].predict(Places.of(distance_m, frequency_ghz), vars(self))


def fit_ci(distance_m: ArrayLike, path_loss_db: ArrayLike, frequency_ghz: ArrayLike, *, d0_m: float = 1.0) -> Fit:
    """Close-in: PL = FSPL(f, d0) + 10 `ple` log(d / d0). Raises ValueError if the points cannot determine it."""
    return _fit(CI, distance_m, path_loss_db, frequency_ghz, d0_m=d0_m)


def fit_ci_opt(distance_m: ArrayLike, path_loss_db: ArrayLike, frequency_ghz: ArrayLike) -> Fit:
    """Close-in with the best `d0_m` from 0.1 to 50 m."""
    places, loss_db = _points(distance_m, path_loss_db, frequency_ghz)
    return _public(close_in.fit_ci_opt(places, loss_db), places)


def fit_fi(distance_m: ArrayLike, path_loss_db: ArrayLike) -> Fit:
    """Floating intercept, at one frequency: PL = 10 `alpha` log d + `beta_db`."""
    return _fit(FI, distance_m, path_loss_db, 1.0)


def fit_abg(distance_m: ArrayLike, path_loss_db: ArrayLike, frequency_ghz: ArrayLike) -> Fit:
    """Alpha-beta-gamma: PL = 10 `alpha` log d + `beta_db` + 10 `gamma` log f. At one frequency `gamma` is 2."""
    return _fit(ABG, distance_m, path_loss_db, frequency_ghz)


def fit_cif(
    distance_m: ArrayLike, path_loss_db: ArrayLike, frequency_ghz: ArrayLike, *, f0_ghz: float | None = None
) -> Fit:
    """Close-in with frequency weighting: PL = FSPL(f, 1 m) + 10 `ple` (1 + `b` (f − f0) / f0) log d."""
    return _fit(CIF, distance_m, path_loss_db, frequency_ghz, f0_ghz=f0_ghz)


def _fit(
    model: Model,
    distance_m: ArrayLike,
    path_loss_db: ArrayLike,
    frequency_ghz: ArrayLike,
    d0_m: float = 1.0,
    f0_ghz: float | None = None,
) -> Fit:
    if not (0 < d0_m < np.inf and (f0_ghz is None or 0 < f0_ghz < np.inf)):
        raise ValueError("d0_m and f0_ghz must be above 0")
    places, loss_db = _points(distance_m, path_loss_db, frequency_ghz)
    constants = constants_for(model, places.frequency_ghz, len(np.unique(places.frequency_ghz)) > 1, d0_m, f0_ghz)
    return _public(least_squares.fit(model, places, loss_db, constants), places)


def _points(distance_m: ArrayLike, path_loss_db: ArrayLike, frequency_ghz: ArrayLike) -> tuple[Places, Floats]:
    distance, loss_db, frequency = (np.asarray(v, dtype=np.float64) for v in (distance_m, path_loss_db, frequency_ghz))
    if distance.ndim != 1 or loss_db.shape != distance.shape or frequency.shape not in ((), distance.shape):
        raise ValueError("give one distance and one loss for each point, and one frequency for each or for all")
    if not np.isfinite(loss_db).all():
        raise ValueError("path_loss_db must be finite; leave out the links that have no loss")
    for name, values in (("distance_m", distance), ("frequency_ghz", frequency.ravel())):
        quantity = QUANTITIES[name]
        if len(bad := values[~quantity.holds(values)]):
            raise ValueError(f"{name} {bad[0]:g} {quantity.complaint(bad[0])}")
    return Places.of(distance, frequency), loss_db


def _public(estimate: least_squares.Estimate, places: Places) -> Fit:
    frequencies = np.unique(places.frequency_ghz)
    return Fit(
        model=estimate.model.name,
        points=len(places.log_d),
        frequency_ghz=float(frequencies[0]) if len(frequencies) == 1 and estimate.model is not FI else None,
        limits=estimate.limits,
        note="; ".join(estimate.notes),
        **estimate.parameters,
    )

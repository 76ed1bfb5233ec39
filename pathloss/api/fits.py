"""Fitting one model to arrays, for notebooks."""

import numpy as np
from numpy.typing import ArrayLike

from pathloss.api.fitted_model import Fit
from pathloss.arrays import Floats
from pathloss.models.correlation import decorrelation, evidence
from pathloss.models.definitions import ABG, CI, CI_OPT, CIF, FI
from pathloss.models.dependence import Dependence
from pathloss.models.fit import fit_model
from pathloss.models.model import Model, Places, Sample, Scope
from pathloss.models.routes import Routes
from pathloss_schemas.fields import QUANTITIES


def fit_ci(distance_m: ArrayLike, path_loss_db: ArrayLike, frequency_ghz: ArrayLike, *, d0_m: float = 1.0) -> Fit:
    """Fit the close-in (CI) model by least squares.

    PL = FSPL(f, d0) + 10 `ple` log10(d / d0), where FSPL is the loss in free space.

    Parameters
    ----------
    distance_m : array_like
        The 3D distance of each point, in m.
    path_loss_db : array_like
        The loss of each point, in dB.
    frequency_ghz : float or array_like
        One frequency for all points, or one for each, in GHz.
    d0_m : float, default 1
        The reference distance, in m.

    Returns
    -------
    Fit
        With `ple`, `d0_m` and `sigma_db`.

    Raises
    ------
    ValueError
        If a value is out of range, or the points cannot determine the model.

    References
    ----------
    Sun et al., "Investigation of Prediction Accuracy, Sensitivity, and Parameter Stability of Large-Scale Propagation
    Path Loss Models for 5G Wireless Communications", 2016, equation 2.
    """
    return _fit(CI, distance_m, path_loss_db, frequency_ghz, d0_m=d0_m)


def fit_ci_opt(distance_m: ArrayLike, path_loss_db: ArrayLike, frequency_ghz: ArrayLike) -> Fit:
    """Fit the close-in model with the best reference distance from 0.1 to 50 m (CI-opt).

    PL = FSPL(f, d0) + 10 `ple` log10(d / d0), where FSPL is the loss in free space.

    Parameters
    ----------
    distance_m : array_like
        The 3D distance of each point, in m.
    path_loss_db : array_like
        The loss of each point, in dB.
    frequency_ghz : float or array_like
        One frequency for all points, or one for each, in GHz.

    Returns
    -------
    Fit
        With `ple`, `d0_m` and `sigma_db`. Its `note` says if `d0_m` is at an end of its range.

    Raises
    ------
    ValueError
        If a value is out of range, or the points cannot determine the model.

    References
    ----------
    Sun et al., "Investigation of Prediction Accuracy, Sensitivity, and Parameter Stability of Large-Scale Propagation
    Path Loss Models for 5G Wireless Communications", 2016, appendix.
    """
    return _fit(CI_OPT, distance_m, path_loss_db, frequency_ghz)


def fit_fi(distance_m: ArrayLike, path_loss_db: ArrayLike) -> Fit:
    """Fit the floating-intercept (FI) model, at one frequency, by least squares.

    PL = 10 `alpha` log10(d) + `beta_db`

    Parameters
    ----------
    distance_m : array_like
        The 3D distance of each point, in m.
    path_loss_db : array_like
        The loss of each point, in dB.

    Returns
    -------
    Fit
        With `alpha`, `beta_db` and `sigma_db`.

    Raises
    ------
    ValueError
        If a value is out of range, or the points cannot determine the model.

    References
    ----------
    MacCartney, Samimi and Rappaport, "Omnidirectional Path Loss Models in New York City at 28 GHz and 73 GHz", 2014.
    That paper calls the slope β and the intercept α.
    """
    return _fit(FI, distance_m, path_loss_db, 1.0)


def fit_abg(distance_m: ArrayLike, path_loss_db: ArrayLike, frequency_ghz: ArrayLike) -> Fit:
    """Fit the alpha-beta-gamma (ABG) model by least squares.

    PL = 10 `alpha` log10(d) + `beta_db` + 10 `gamma` log10(f)

    Parameters
    ----------
    distance_m : array_like
        The 3D distance of each point, in m.
    path_loss_db : array_like
        The loss of each point, in dB.
    frequency_ghz : float or array_like
        One frequency for all points, or one for each, in GHz.

    Returns
    -------
    Fit
        With `alpha`, `beta_db`, `gamma` and `sigma_db`. At one frequency `gamma` is fixed at 2.

    Raises
    ------
    ValueError
        If a value is out of range, or the points cannot determine the model.

    References
    ----------
    Sun et al., "Investigation of Prediction Accuracy, Sensitivity, and Parameter Stability of Large-Scale Propagation
    Path Loss Models for 5G Wireless Communications", 2016, equation 1.
    """
    return _fit(ABG, distance_m, path_loss_db, frequency_ghz)


def fit_cif(
    distance_m: ArrayLike, path_loss_db: ArrayLike, frequency_ghz: ArrayLike, *, f0_ghz: float | None = None
) -> Fit:
    """Fit the close-in model with a frequency-weighted exponent (CIF) by least squares.

    PL = FSPL(f, 1 m) + 10 `ple` (1 + `b` (f − f0) / f0) log10(d), where FSPL is the loss in free space.

    Parameters
    ----------
    distance_m : array_like
        The 3D distance of each point, in m.
    path_loss_db : array_like
        The loss of each point, in dB.
    frequency_ghz : float or array_like
        One frequency for all points, or one for each, in GHz.
    f0_ghz : float, optional
        The reference frequency, in GHz. The default is the points' mean, rounded to whole GHz if that is
        within their range.

    Returns
    -------
    Fit
        With `ple`, `b`, `f0_ghz` and `sigma_db`.

    Raises
    ------
    ValueError
        If a value is out of range, or the points cannot determine the model.

    References
    ----------
    Sun et al., "Investigation of Prediction Accuracy, Sensitivity, and Parameter Stability of Large-Scale Propagation
    Path Loss Models for 5G Wireless Communications", 2016, equation 4.
    """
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
    frequencies = np.unique(places.frequency_ghz)
    constants = model.constants_for(places.frequency_ghz, Scope(len(frequencies) > 1, d0_m=d0_m, f0_ghz=f0_ghz))
    # With no coordinates, the points are taken as one route that leads straight away from the transmitter.
    turn = np.arange(len(loss_db))
    routes = Routes(np.zeros_like(turn), np.asarray(distance_m, complex), places.frequency_ghz, turn)
    dependence = Dependence(routes, evidence(routes, places.log_d, loss_db))
    estimate = fit_model(model, Sample(places, loss_db, dependence.for_limits), constants)
    residuals = loss_db - model.predict(places, estimate.parameters)
    decorrelation_m = decorrelation(routes, residuals).distance_m if dependence.by_place else None
    return Fit(
        model=model.name,
        points=len(loss_db),
        frequency_ghz=float(frequencies[0]) if len(frequencies) == 1 and model is not FI else None,
        limits=estimate.limits,
        decorrelation_m=decorrelation_m,
        note="; ".join([*estimate.notes, *dependence.notes(decorrelation_m)]),
        **estimate.parameters,
    )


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

"""Fitting one model to arrays, for notebooks."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pathloss.arrays import Floats
from pathloss.models.correlation import decorrelation, evidence
from pathloss.models.definitions import ABG, CI, CI_OPT, CIF, FI, MODELS
from pathloss.models.dependence import Dependence
from pathloss.models.fit import fit_model
from pathloss.models.model import Model, Places, Sample, Scope
from pathloss.models.routes import Routes
from pathloss_schemas.fields import QUANTITIES

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A fitted path loss model. A parameter that the model lacks is None.

    Attributes
    ----------
    model : str
        The model's name, such as "CI".
    points : int
        How many measured points were fitted.
    sigma_db : float
        The shadowing σ, which is the root mean square of the residuals, in dB.
    ple : float or None
        The path loss exponent of the close-in models.
    alpha, beta_db, gamma : float or None
        The slope in distance, the intercept in dB, and the slope in frequency of FI and ABG.
    b, f0_ghz : float or None
        How CIF's exponent grows with frequency, and its reference frequency in GHz.
    d0_m : float or None
        The reference distance, in m.
    xpd_db : float or None
        CIX's cross-polarization discrimination, in dB.
    ple_far, breakpoint_m : float or None
        CI-dual's exponent past its breakpoint, and the breakpoint in m.
    decorrelation_m : float or None
        The distance along a route over which the correlation of shadowing falls to 1/e, if the points show one.
    frequency_ghz : float or None
        The frequency of the points in GHz, if they had just one.
    limits : mapping of str to (float, float)
        The lower and upper 95% limit of each fitted parameter, by its name. They allow for correlated shadowing
        where the residuals show it, and `note` then says so.
    note : str
        What a reader of the numbers should know, if anything.
    """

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
    xpd_db: float | None = None
    ple_far: float | None = None
    breakpoint_m: float | None = None
    decorrelation_m: float | None = None
    frequency_ghz: float | None = None
    limits: Mapping[str, tuple[float, float]]
    note: str = ""

    def predict(self, distance_m: ArrayLike, frequency_ghz: ArrayLike | None = None) -> Floats:
        """Give the model's mean loss.

        Parameters
        ----------
        distance_m : array_like
            The 3D distances, in m.
        frequency_ghz : float or array_like, optional
            In GHz. The default is the frequency of the fit's points, if they had just one.

        Returns
        -------
        numpy.ndarray
            The loss at each distance, in dB.
        """
        if frequency_ghz is None:
            frequency_ghz = 1.0 if self.model == "FI" else self.frequency_ghz
        if frequency_ghz is None:
            raise ValueError("this fit spans several frequencies; give frequency_ghz")
        return MODELS[self.model].predict(Places.of(distance_m, frequency_ghz), vars(self))

    def sample(
        self,
        distance_m: ArrayLike,
        frequency_ghz: ArrayLike | None = None,
        seed: int | np.random.Generator | None = None,
    ) -> Floats:
        """Draw losses with shadowing: the mean loss, plus a normal draw with a standard deviation of `sigma_db`.

        Each draw is independent, even at equal distances, because a distance does not say where a receiver is.

        Parameters
        ----------
        distance_m : array_like
            The 3D distances, in m.
        frequency_ghz : float or array_like, optional
            In GHz. The default is the frequency of the fit's points, if they had just one.
        seed : int or numpy.random.Generator, optional
            The same seed gives the same losses. Without one, each call gives others.

        Returns
        -------
        numpy.ndarray
            One loss for each distance, in dB.
        """
        mean_db = self.predict(distance_m, frequency_ghz)
        return mean_db + np.random.default_rng(seed).normal(0, self.sigma_db, np.shape(mean_db))


def published_fit(parameters: "pd.DataFrame", name: str, group: Mapping[str, Any]) -> Fit:
    """The row of a `parameters` table that has this model and these values."""
    from pathloss.study.choice import choose, rows_of

    row = choose(rows_of(parameters, name), group)
    names = [member.name for member in fields(Fit)]
    limits = {key: (row[f"{key}_low"], row[f"{key}_high"]) for key in names if row.get(f"{key}_low") is not None}
    return Fit(**{key: row[key] for key in names if row.get(key) is not None}, limits=limits)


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
    decorrelation_m = decorrelation(routes, residuals).distance_m if dependence.along_route else None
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

"""A fitted model, which predicts and draws losses."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pathloss.arrays import Floats
from pathloss.models.definitions import MODELS
from pathloss.models.model import Places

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

        Raises
        ------
        ValueError
            If the fit spans several frequencies and none is given.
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

        Raises
        ------
        ValueError
            If the fit spans several frequencies and none is given.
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

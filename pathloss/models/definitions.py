"""The models. Each is linear in its coefficients, so its fit, limits, censored fit and sensitivity all follow
from its terms here.

CI, ABG and CIF are equations 2, 1 and 4 of Sun et al., "Investigation of Prediction Accuracy, Sensitivity, and
Parameter Stability of Large-Scale Propagation Path Loss Models for 5G Wireless Communications".
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pathloss.arrays import Floats
from pathloss_schemas.units import to_db

SPEED_OF_LIGHT_M_S = 299_792_458.0
FREE_SPACE_1M_1GHZ_DB = 2 * float(to_db(4 * np.pi * 1e9 / SPEED_OF_LIGHT_M_S))


class UndeterminedError(ValueError):
    """The points cannot determine the model. The message is the row's note."""


def free_space_db(frequency_ghz: ArrayLike, distance_m: ArrayLike) -> Floats:
    """20 log(4π f d / c)."""
    return FREE_SPACE_1M_1GHZ_DB + 2 * to_db(frequency_ghz) + 2 * to_db(distance_m)


class Places(NamedTuple):
    """Where points lie: 10 log d, f in GHz, and 10 log f."""

    log_d: Floats
    frequency_ghz: Floats
    log_f: Floats

    @classmethod
    def of(cls, distance_m: ArrayLike, frequency_ghz: ArrayLike) -> "Places":
        distance, frequency = np.broadcast_arrays(np.asarray(distance_m, float), np.asarray(frequency_ghz, float))
        return cls(to_db(distance), frequency, to_db(frequency))

    def take(self, rows: Any) -> "Places":
        return Places(*(values[rows] for values in self))

    @property
    def free_space_1m_db(self) -> Floats:
        return FREE_SPACE_1M_1GHZ_DB + 2 * self.log_f


Constants = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Model:
    """Mean loss = `known` + the sum of each term times its coefficient.

    A coefficient is the parameter of the same name, or that times the parameter under `relative_to`. A parameter
    that is among the constants of a fit is not fitted.
    """

    name: str
    known: Callable[[Places, Constants], Floats]
    terms: Mapping[str, Callable[[Places, Constants], Floats]]
    relative_to: Mapping[str, str] = field(default_factory=dict)

    def design(self, places: Places, constants: Constants) -> tuple[Floats, list[str], Floats]:
        """What is known of the loss, the names of the free parameters, and a row of terms for each."""
        known = self.known(places, constants)
        for name in self.terms.keys() & constants.keys():
            known = known + constants[name] * self.terms[name](places, constants)
        names = [name for name in self.terms if name not in constants]
        return known, names, np.array([self.terms[name](places, constants) for name in names])

    def predict(self, places: Places, parameters: Constants) -> Floats:
        loss_db = self.known(places, parameters)
        for name, term in self.terms.items():
            scale = parameters[self.relative_to[name]] if name in self.relative_to else 1.0
            loss_db = loss_db + parameters[name] * scale * term(places, parameters)
        return loss_db

    def parameters(self, names: list[str], coefficients: Floats) -> tuple[dict[str, float], Floats]:
        """The parameters, and their derivatives by the coefficients for the delta method."""
        values, jacobian = coefficients.copy(), np.eye(len(names))
        for name, base in self.relative_to.items():
            own, other = names.index(name), names.index(base)
            if abs(coefficients[other]) < 1e-3:
                raise UndeterminedError(f"{name} is relative to {base}, which is 0")
            values[own] /= coefficients[other]
            jacobian[own, [own, other]] = np.array([1, -values[own]]) / coefficients[other]
        return dict(zip(names, values.tolist(), strict=True)), jacobian


def _log_d0(constants: Constants) -> float:
    return float(to_db(constants["d0_m"]))


def _close_in(places: Places, constants: Constants) -> Floats:
    return places.free_space_1m_db + 2 * _log_d0(constants)


def _beyond_d0(places: Places, constants: Constants) -> Floats:
    return places.log_d - _log_d0(constants)


def _nothing(places: Places, constants: Constants) -> Floats:
    return np.zeros_like(places.log_d)


def _one(places: Places, constants: Constants) -> Floats:
    return np.ones_like(places.log_d)


def _log_d(places: Places, constants: Constants) -> Floats:
    return places.log_d


def _log_d_by_frequency(places: Places, constants: Constants) -> Floats:
    return places.log_d * (places.frequency_ghz / constants["f0_ghz"] - 1)


CI = Model("CI", _close_in, {"ple": _beyond_d0})
CI_OPT = Model("CI-opt", _close_in, {"ple": _beyond_d0})  # with d0 found by pathloss.models.close_in
FI = Model("FI", _nothing, {"alpha": _log_d, "beta_db": _one})
ABG = Model("ABG", _nothing, {"alpha": _log_d, "beta_db": _one, "gamma": lambda places, _: places.log_f})
CIF = Model("CIF", lambda places, _: places.free_space_1m_db, {"ple": _log_d, "b": _log_d_by_frequency}, {"b": "ple"})
CIX = Model("CIX", _close_in, {"ple": _beyond_d0, "xpd_db": _one})  # with the co-polarized ple as a constant
MODELS = {model.name: model for model in (CI, CI_OPT, FI, ABG, CIF, CIX)}


def constants_for(
    model: Model, frequency_ghz: Floats, several: bool, d0_m: float = 1.0, f0_ghz: float | None = None
) -> dict[str, float]:
    """What a fit to points at these frequencies holds fixed. `several` is whether it is meant to span frequencies."""
    if not len(frequency_ghz):
        raise UndeterminedError("there are no points")
    low, high = float(frequency_ghz.min()), float(frequency_ghz.max())
    if model is ABG and not several:
        return {"gamma": 2.0}
    if model in (ABG, CIF) and high <= 1.1 * low:
        raise UndeterminedError("the frequencies lie within 10% of each other")
    if model is CIF:
        mean = float(frequency_ghz.mean())
        whole = float(math.floor(mean + 0.5 + 1e-9))
        return {"f0_ghz": f0_ghz or (whole if low <= whole <= high else mean)}
    return {"d0_m": d0_m} if model.known is _close_in else {}

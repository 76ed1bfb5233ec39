"""What a model is, what it is fitted to, and what a fit gives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pathloss.arrays import Floats, Ints, Mask
from pathloss.models.shadowing import Shadowing
from pathloss_schemas.units import to_db

Constants = Mapping[str, float]
Limits = dict[str, tuple[float, float]]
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


class Scope(NamedTuple):
    """What a fit is meant for, and the study's settings that a model may hold fixed."""

    spans_frequencies: bool
    is_cross_polarized: bool = False
    d0_m: float = 1.0
    f0_ghz: float | None = None


class Sample(NamedTuple):
    """The points of a fit."""

    places: Places
    loss_db: Floats
    dependence: Shadowing | Ints | None = None  # or each point's cluster; None for independent points
    is_limit: Mask | None = None  # where the loss is only known to be greater, for a censored fit
    co_polarized: "Callable[[], Estimate] | None" = None  # gives the CI fit of the co-polarized links


@dataclass
class Estimate:
    """A model's parameters, with its constants and `sigma_db`."""

    parameters: dict[str, float]
    limits: Limits = field(default_factory=dict)
    freedom: float = np.nan  # the degrees of freedom of the limits
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Model:
    """Mean loss = `known` + the sum of each term times its coefficient.

    Attributes
    ----------
    terms
        A coefficient is the parameter of the same name, or that times the parameter under `relative_to`.
    constants
        The parameters that are held fixed, from the points' frequencies in GHz and the scope.
    applies_to
        Whether a group of this scope gets the model.
    estimate
        The fit, where the terms alone do not give it.
    censorable
        Whether it has a censored fit. Its `estimate`, if any, must then heed the sample's `is_limit`.
    is_extra
        Whether it is fitted only if the study's `extra_models` names it.
    in_sensitivity
        Whether the `sensitivity` table has it.
    equation
        The mean loss as text, where that is not of the form A + B log d + C log f.
    """

    name: str
    known: Callable[[Places, Constants], Floats]
    terms: Mapping[str, Callable[[Places, Constants], Floats]]
    relative_to: Mapping[str, str] = field(default_factory=dict)
    constants: Callable[[Floats, Scope], Constants] = lambda frequency_ghz, scope: {}
    applies_to: Callable[[Scope], bool] = lambda scope: True
    estimate: "Callable[[Model, Sample, Constants], Estimate] | None" = None
    censorable: bool = True
    is_extra: bool = False
    in_sensitivity: bool = True
    equation: Callable[[Constants], str] | None = None

    def constants_for(self, frequency_ghz: Floats, scope: Scope) -> Constants:
        if not len(frequency_ghz):
            raise UndeterminedError("there are no points")
        return self.constants(frequency_ghz, scope)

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

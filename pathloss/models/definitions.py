"""The models. A model's fit, limits, censored fit, sensitivity, equation, tables and curve follow from its entry here.

CI, ABG and CIF are equations 2, 1 and 4 of Sun et al., "Investigation of Prediction Accuracy, Sensitivity, and
Parameter Stability of Large-Scale Propagation Path Loss Models for 5G Wireless Communications".
"""

import math

import numpy as np

from pathloss.arrays import Floats
from pathloss.models.close_in import fit_ci_opt, fit_cix
from pathloss.models.dual_slope import fit_ci_dual
from pathloss.models.equation import metres, signed
from pathloss.models.model import FREE_SPACE_1M_1GHZ_DB, Constants, Model, Places, Scope, UndeterminedError
from pathloss_schemas.units import to_db


def _log_d0(constants: Constants) -> float:
    return float(to_db(constants["d0_m"]))


def _close_in(places: Places, constants: Constants) -> Floats:
    return places.free_space_1m_db + 2 * _log_d0(constants)


def _beyond_d0(places: Places, constants: Constants) -> Floats:
    return places.log_d - _log_d0(constants)


def _past_breakpoint(places: Places, constants: Constants) -> Floats:
    return np.maximum(places.log_d - to_db(constants["breakpoint_m"]), 0)


def _up_to_breakpoint(places: Places, constants: Constants) -> Floats:
    return _beyond_d0(places, constants) - _past_breakpoint(places, constants)


def _nothing(places: Places, constants: Constants) -> Floats:
    return np.zeros_like(places.log_d)


def _one(places: Places, constants: Constants) -> Floats:
    return np.ones_like(places.log_d)


def _log_d(places: Places, constants: Constants) -> Floats:
    return places.log_d


def _log_d_by_frequency(places: Places, constants: Constants) -> Floats:
    return places.log_d * (places.frequency_ghz / constants["f0_ghz"] - 1)


def _d0(frequency_ghz: Floats, scope: Scope) -> Constants:
    return {"d0_m": scope.d0_m}


def _need_a_band(frequency_ghz: Floats) -> None:
    if frequency_ghz.max() <= 1.1 * frequency_ghz.min():
        raise UndeterminedError("the frequencies lie within 10% of each other")


def _gamma(frequency_ghz: Floats, scope: Scope) -> Constants:
    if not scope.spans_frequencies:
        return {"gamma": 2.0}
    _need_a_band(frequency_ghz)
    return {}


def _f0(frequency_ghz: Floats, scope: Scope) -> Constants:
    _need_a_band(frequency_ghz)
    mean = float(frequency_ghz.mean())
    whole = float(math.floor(mean + 0.5 + 1e-9))
    return {"f0_ghz": scope.f0_ghz or (whole if frequency_ghz.min() <= whole <= frequency_ghz.max() else mean)}


def _cif_equation(fit: Constants) -> str:
    weight = f"(1 {signed(fit['b'], 3)} (f - {fit['f0_ghz']:.6g}) / {fit['f0_ghz']:.6g})"
    return f"{FREE_SPACE_1M_1GHZ_DB:.1f} {signed(10 * fit['ple'])} {weight} log d + 20 log f"


def _dual_equation(fit: Constants) -> str:
    at_1m = FREE_SPACE_1M_1GHZ_DB + (2 - fit["ple"]) * _log_d0(fit)
    bend = f"{signed(10 * (fit['ple_far'] - fit['ple']))} log max(1, d / {metres(fit['breakpoint_m'])})"
    return f"{at_1m:.1f} {signed(10 * fit['ple'])} log d {bend} + 20 log f"


CI = Model("CI", _close_in, {"ple": _beyond_d0}, constants=_d0)
CI_OPT = Model(
    "CI-opt", _close_in, CI.terms, constants=_d0, estimate=fit_ci_opt, censorable=False, in_sensitivity=False
)
FI = Model(
    "FI",
    _nothing,
    {"alpha": _log_d, "beta_db": _one},
    applies_to=lambda scope: not scope.spans_frequencies,
    in_sensitivity=False,
)
ABG = Model("ABG", _nothing, {**FI.terms, "gamma": lambda places, _: places.log_f}, constants=_gamma)
CIF = Model(
    "CIF",
    lambda places, _: places.free_space_1m_db,
    {"ple": _log_d, "b": _log_d_by_frequency},
    relative_to={"b": "ple"},
    constants=_f0,
    applies_to=lambda scope: scope.spans_frequencies,
    equation=_cif_equation,
)
CIX = Model(
    "CIX",
    _close_in,
    {"ple": _beyond_d0, "xpd_db": _one},
    applies_to=lambda scope: scope.is_cross_polarized,
    estimate=fit_cix,
    censorable=False,
    in_sensitivity=False,
)
CI_DUAL = Model(
    "CI-dual",
    _close_in,
    {"ple": _up_to_breakpoint, "ple_far": _past_breakpoint},
    constants=_d0,
    estimate=fit_ci_dual,
    is_extra=True,
    equation=_dual_equation,
)
MODELS = {model.name: model for model in (CI, CI_OPT, FI, ABG, CIF, CIX, CI_DUAL)}

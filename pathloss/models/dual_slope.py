"""CI with a second exponent past a fitted breakpoint. For a given breakpoint the model is linear."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pathloss.arrays import Floats
from pathloss.models.censored import working_residuals
from pathloss.models.fit import fit_model
from pathloss.models.least_squares import gram_of
from pathloss.models.model import Constants, Estimate, Model, Places, Sample, UndeterminedError
from pathloss_schemas.units import from_db, to_db

_STEPS = 1001
_LEAST_SPAN_DB = 1.0  # of each slope: a quarter in distance
_MOST_ROUNDS = 12


class _Profile(NamedTuple):
    """The best fit at each of many breakpoints."""

    log_d: Floats
    squares: Floats  # but for a constant
    exponents: Floats  # near and far
    variances: Floats  # of those, for a σ of 1


def fit_ci_dual(model: Model, sample: Sample, constants: Constants) -> Estimate:
    linear, log_d = replace(model, estimate=None), sample.places.log_d
    log_d0 = float(to_db(constants["d0_m"]))
    low, high = _breakpoint_range(log_d if sample.is_limit is None else log_d[~sample.is_limit], log_d0)
    target, weight = sample.loss_db - model.known(sample.places, constants), np.ones(len(log_d))
    best = np.inf
    # With lost links, each round fits the weighted losses that stand for the likelihood at the last round's fit.
    for _ in range(_MOST_ROUNDS):
        last, best = best, _best_breakpoint(log_d - log_d0, target, weight, low - log_d0, high - log_d0) + log_d0
        fixed = {**constants, "breakpoint_m": float(from_db(best))}
        estimate = fit_model(linear, sample._replace(dependence=None), fixed, limits=False)
        if sample.is_limit is None or abs(best - last) < 1e-4:
            break
        mean_db = model.predict(sample.places, estimate.parameters)
        residuals, weight = working_residuals(
            sample.loss_db - mean_db, sample.is_limit, estimate.parameters["sigma_db"]
        )
        target = mean_db + residuals - model.known(sample.places, constants)

    estimate = Estimate(estimate.parameters)
    candidates = np.sort(np.append(np.linspace(low, high, _STEPS), best))
    profile = _profile(log_d - log_d0, target, weight, candidates - log_d0)._replace(log_d=candidates)
    try:
        _add_limits(estimate, linear, sample, fixed, weight, profile)
    except UndeterminedError as error:
        estimate.notes.append(f"no limits: {error}")
    return estimate


def _breakpoint_range(log_d: Floats, log_d0: float) -> tuple[float, float]:
    """Each slope gets three distances that span a quarter or more, and the far one a twentieth of the points."""
    distinct = np.unique(log_d)
    if len(distinct) >= 6:
        low = max(distinct[2], distinct[0] + _LEAST_SPAN_DB, log_d0 + _LEAST_SPAN_DB)
        high = min(distinct[-4], distinct[-1] - _LEAST_SPAN_DB, np.quantile(log_d, 0.95))
        if low < high:
            return float(low), float(high)
    raise UndeterminedError("the points' distances are too few or too close for two slopes")


def _best_breakpoint(beyond_d0: Floats, target: Floats, weight: Floats, low: float, high: float) -> float:
    for _ in range(3):  # each search is between the neighbours of the last one's best
        tried = np.linspace(low, high, _STEPS)
        best = int(_profile(beyond_d0, target, weight, tried).squares.argmin())
        low, high = tried[max(best - 1, 0)], tried[min(best + 1, _STEPS - 1)]
    return float(tried[best])


def _profile(beyond_d0: Floats, target: Floats, weight: Floats, knots: Floats) -> _Profile:
    """The loss is n·x + m·max(x − knot, 0). Sums over the points past each knot give all fits in one pass."""
    x = beyond_d0
    whole = np.sum(weight * x * x)
    single = np.sum(weight * x * target) / whole
    rest, passed = target - single * x, knots.searchsorted(x)
    w, wx, wxx, wr, wxr = (
        np.bincount(passed, weight * values, len(knots) + 1)[:0:-1].cumsum()[::-1]
        for values in (1, x, x * x, rest, x * rest)
    )
    lean = (wxx - knots * wx) / whole
    own = wxx - 2 * knots * wx + knots**2 * w - lean**2 * whole
    bend = (wxr - knots * wr) / own
    shares = np.array([-lean, 1 - lean])
    return _Profile(knots, -(bend**2) * own, single + shares * bend, 1 / whole + shares**2 / own)


def _add_limits(
    estimate: Estimate, linear: Model, sample: Sample, fixed: Constants, weight: Floats, profile: _Profile
) -> None:
    """The extent of all fits that are not significantly worse than the best.

    What is significant comes from the model's tangent, in which a shift of the breakpoint is one more term. So it
    allows for lost links and correlation as a linear model's limits do.
    """

    def shift(places: Places, constants: Constants) -> Floats:
        # The step is large, so that a few points are enough to determine it.
        return np.where(places.log_d > to_db(constants["breakpoint_m"]), 100.0, 0)

    model = replace(linear, terms={**linear.terms, "breakpoint_m_shift": shift})
    tangent = fit_model(model, sample, fixed)
    estimate.notes, estimate.freedom = tangent.notes, tangent.freedom
    if not tangent.limits:
        return
    unit_variances = np.diag(np.linalg.inv(gram_of(model.design(sample.places, fixed)[2], weight)))
    allowed = np.array([np.ptp(tangent.limits[name]) ** 2 / 4 for name in model.terms]) / unit_variances
    room = allowed[:, None] - (profile.squares - profile.squares.min())
    inside = room >= 0
    for n, name in enumerate(linear.terms):
        centre, reach = profile.exponents[n, inside[n]], np.sqrt((room[n] * profile.variances[n])[inside[n]])
        estimate.limits[name] = float((centre - reach).min()), float((centre + reach).max())
    near_m, far_m = from_db(profile.log_d[inside[2]][[0, -1]]).tolist()
    estimate.limits["breakpoint_m"] = near_m, far_m
    if inside[2, 0] or inside[2, -1]:
        estimate.notes.append("the points do not fix the breakpoint: its limits reach an end of the range searched")
    ratio = estimate.parameters["sigma_db"] / max(tangent.parameters["sigma_db"], 1e-12)
    estimate.limits["sigma_db"] = tangent.limits["sigma_db"][0] * ratio, tangent.limits["sigma_db"][1] * ratio

"""CI with the best reference distance, and CIX. Both build on the least-squares CI."""

from dataclasses import replace

import numpy as np

from pathloss.models.least_squares import Solution, fit, solve, t_value, uncertainty
from pathloss.models.model import Constants, Estimate, Limits, Model, Sample, UndeterminedError
from pathloss_schemas.units import from_db, to_db

D0_RANGE_M = (0.1, 50.0)
_PROFILE_STEPS = 2001


def fit_ci_opt(model: Model, sample: Sample, constants: Constants) -> Estimate:
    """Loss over free space at 1 m is n·D + (2 − n)·10 log d0, a line whose intercept gives d0.

    Where that d0 is out of range, the nearer bound is often the worse, so both are tried.
    """
    places, loss_db = sample.places, sample.loss_db
    line = solve(np.array([places.log_d, np.ones(len(loss_db))]), loss_db - places.free_space_1m_db)
    slope, intercept = line.coefficients
    low, high = D0_RANGE_M
    free = float(from_db(intercept / (2 - slope))) if slope != 2 else np.nan
    # CI's own d0 goes first, so that it wins ties and rounding cannot lift σ above CI's.
    tried = [d0 for d0 in (constants["d0_m"], free, low, high) if low <= d0 <= high]
    best = None
    for d0 in tried:
        estimate = fit(model, sample, {"d0_m": d0}, limits=False)
        if best is None or estimate.parameters["sigma_db"] < best.parameters["sigma_db"] - 1e-12:
            best = estimate
    assert best
    if best.parameters["d0_m"] in D0_RANGE_M:
        best.notes.append(f"d0 is at the {best.parameters['d0_m']:g} m bound of {low:g} to {high:g} m")
    try:
        best.limits = _profile_limits(line, best, sample)
        if best.parameters["d0_m"] in D0_RANGE_M:  # then the fit lies off the line, and has a greater σ
            own = replace(line, residuals=loss_db - model.predict(places, best.parameters))
            best.limits["sigma_db"] = uncertainty(own, sample.dependence)[2]
    except UndeterminedError as error:
        best.notes.append(str(error))
    return best


def _profile_limits(line: Solution, best: Estimate, sample: Sample) -> Limits:
    """The extent of all (n, d0) in range that fit not significantly worse than the best.

    The delta method fails here, because d0 is hardly determined when n is near 2.
    """
    covariance, freedom, sigma_limits = uncertainty(line, sample.dependence)
    ple, d0_m = best.parameters["ple"], best.parameters["d0_m"]
    if np.linalg.det(covariance) <= 0 or line.squares < 1e-18:
        return {
            "ple": (ple, ple),
            "d0_m": D0_RANGE_M if abs(ple - 2) < 1e-9 else (d0_m, d0_m),
            "sigma_db": sigma_limits,
        }
    d0 = np.append(np.geomspace(*D0_RANGE_M, _PROFILE_STEPS), d0_m)
    # For each d0, the line's coefficients are `base` + n · `along`.
    along = np.array([np.ones(len(d0)), -to_db(d0)])
    base = np.array([np.zeros(len(d0)), 2 * to_db(d0)]) - line.coefficients[:, None]
    precision = np.linalg.inv(covariance)
    a, b, c = (
        np.einsum("ig,ij,jg->g", one, precision, other) for one, other in ((along, along), (along, base), (base, base))
    )
    room = (a[-1] * ple**2 + 2 * b[-1] * ple + c[-1]) + t_value(freedom) ** 2 - (c - b**2 / a)
    inside = room >= 0
    centre, reach = -b[inside] / a[inside], np.sqrt(room[inside] / a[inside])
    return {
        "ple": (float((centre - reach).min()), float((centre + reach).max())),
        "d0_m": (float(d0[inside].min()), float(d0[inside].max())),
        "sigma_db": sigma_limits,
    }


def fit_cix(model: Model, sample: Sample, constants: Constants) -> Estimate:
    """The co-polarized CI plus a constant. Its limits carry those of the co-polarized exponent."""
    if sample.co_polarized is None:
        raise UndeterminedError("there is no V-V or H-H group to build on")
    co_polarized = sample.co_polarized()
    constants = {name: co_polarized.parameters[name] for name in ("ple", "d0_m")}
    estimate = fit(model, sample, constants)
    estimate.notes += co_polarized.notes
    if "xpd_db" not in estimate.limits or "ple" not in co_polarized.limits:
        estimate.limits = {}
        return estimate
    own_freedom, freedom = estimate.freedom, co_polarized.freedom
    lever = float(model.terms["ple"](sample.places, constants).mean())
    variances = np.array(
        [
            (np.ptp(estimate.limits["xpd_db"]) / 2 / t_value(own_freedom)) ** 2,
            (np.ptp(co_polarized.limits["ple"]) / 2 / t_value(freedom) * lever) ** 2,
        ]
    )
    welch = variances.sum() ** 2 / (variances**2 / [own_freedom, freedom]).sum() if variances.any() else own_freedom
    xpd_db, reach = estimate.parameters["xpd_db"], t_value(welch) * float(np.sqrt(variances.sum()))
    estimate.limits |= {"xpd_db": (xpd_db - reach, xpd_db + reach), "ple": co_polarized.limits["ple"]}
    return estimate

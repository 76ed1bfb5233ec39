"""Maximum likelihood that counts each lost link as "more than its limit" (the Tobit model)."""

import numpy as np
from scipy.special import log_ndtr

from pathloss.arrays import Floats, Ints, Mask
from pathloss.models.least_squares import (
    effective_freedom,
    gram_of,
    jackknife,
    sigma_limits,
    solve,
    spread_of,
    spread_sigma_limits,
    t_limits,
)
from pathloss.models.model import Constants, Estimate, Model, Sample, UndeterminedError
from pathloss.models.shadowing import Shadowing


def _hazard(excess: Floats) -> Floats:
    return np.asarray(np.exp(-(excess**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(-excess)))


def expected_residuals(residuals: Floats, is_limit: Mask, sigma_db: float) -> Floats:
    """With a lost link's residual, which is that of its limit, replaced by the mean of those beyond it."""
    expected = residuals.copy()
    expected[is_limit] = sigma_db * _hazard(residuals[is_limit] / sigma_db)
    return expected


def working_residuals(residuals: Floats, is_limit: Mask, sigma_db: float) -> tuple[Floats, Floats]:
    """The residuals and weights with which least squares has the slope and curvature of the likelihood."""
    expected = expected_residuals(residuals, is_limit, sigma_db)
    weight = np.where(is_limit, np.clip(expected * (expected - residuals) / sigma_db**2, 1e-12, 1), 1)
    return expected / weight, weight


def fit_censored(model: Model, sample: Sample, constants: Constants, is_limit: Mask) -> Estimate:
    """`loss_db` holds the limit where `is_limit`. The measured points alone must determine the model."""
    from scipy.optimize import minimize

    loss_db, dependence = sample.loss_db, sample.dependence
    known, names, terms = model.design(sample.places, constants)
    start = solve(terms[:, ~is_limit], (loss_db - known)[~is_limit])
    width, measured = start.terms.shape
    unit_db = max(float(np.sqrt(start.squares / measured)), 1e-3)
    # In Olsen's parameters, (coefficients / σ, 1 / σ), the likelihood has one maximum. Whitening the terms and
    # starting from least squares keeps it well scaled.
    whiten = np.linalg.inv(np.linalg.cholesky(start.gram / measured))
    residuals = (loss_db - known - np.einsum("i,in->n", start.coefficients, terms)) / unit_db
    rows = np.vstack([-np.einsum("ij,jn->in", whiten, terms), residuals])
    heard, lost = gram_of(rows[:, ~is_limit]), rows[:, is_limit]
    last = np.eye(width + 1)[-1]

    def cost(theta: Floats) -> tuple[float, Floats]:
        if theta[-1] <= 0:
            return np.inf, last
        excess = np.einsum("i,in->n", theta, lost)
        value = theta @ heard @ theta / 2 - measured * np.log(theta[-1]) - np.sum(log_ndtr(-excess))
        gradient = heard @ theta - last * measured / theta[-1] + np.einsum("in,n->i", lost, _hazard(excess))
        return float(value) / measured, gradient / measured

    def curvature(theta: Floats) -> Floats:
        excess = np.einsum("i,in->n", theta, lost)
        hazard = _hazard(excess)
        weight = np.clip(hazard * (hazard - excess), 0, 1)
        return np.asarray(
            (heard + gram_of(lost, weight)) / measured + np.outer(last, last) / max(theta[-1], 1e-12) ** 2
        )

    first = last / np.sqrt(1 + np.sum(np.maximum(residuals[is_limit], 0) ** 2) / measured)
    found = minimize(
        cost, first, jac=True, hess=curvature, method="trust-exact", options={"gtol": 1e-9, "maxiter": 200}
    )
    theta = found.x
    if (
        not np.isfinite(found.fun)
        or abs(found.jac @ np.linalg.solve(curvature(theta), found.jac)) > 1e-10
        or unit_db / theta[-1] < 1e-4
    ):
        raise UndeterminedError("the optimizer found no maximum of the likelihood")

    sigma_db = float(unit_db / theta[-1])
    shift = whiten.T @ theta[:-1] * sigma_db
    values, jacobian = model.parameters(names, start.coefficients + shift)
    estimate = Estimate({**constants, **values, "sigma_db": sigma_db})
    by_theta = jacobian @ np.column_stack([whiten.T * sigma_db, -shift / theta[-1]])
    covariance = np.linalg.inv(curvature(theta) * measured)
    # How many whole points the sample is worth for σ. With nothing lost this gives least squares' exact limits.
    worth = max(theta[-1] ** 2 / covariance[-1, -1] / 2, width + 1)
    freedom = worth - width
    try:
        if dependence is None:
            covariance = by_theta @ (covariance * (worth / freedom)) @ by_theta.T
            of_sigma = sigma_limits(sigma_db**2 * (worth / freedom), freedom)
        elif isinstance(dependence, Shadowing):
            residuals = loss_db - model.predict(sample.places, estimate.parameters)
            spread = spread_of(dependence, terms, *working_residuals(residuals, is_limit, sigma_db))
            # A lost link says less about σ than a measured one, whether it has neighbours or not.
            spread = spread._replace(sigma_freedom=spread.sigma_freedom * min(worth / len(loss_db), 1))
            of_sigma = spread_sigma_limits(sigma_db**2, spread, freedom)
            # With lost links, an error in σ moves the coefficients too.
            by_log_sigma = by_theta @ covariance[-1] / covariance[-1, -1] * theta[-1]
            of_log_sigma = 1 / (2 * min(spread.sigma_freedom, freedom))
            covariance = jacobian @ spread.covariance @ jacobian.T + np.outer(by_log_sigma, by_log_sigma) * of_log_sigma
            freedom = spread.freedom
        else:
            covariance, clusters = _by_blocks(rows, theta, is_limit, dependence)
            sigma_freedom = min(effective_freedom(4 * covariance[-1, -1] / theta[-1] ** 2, clusters), freedom)
            of_sigma = sigma_limits(sigma_db**2 * (1 + float(np.trace(covariance[:-1, :-1]))), sigma_freedom)
            covariance, freedom = by_theta @ covariance @ by_theta.T, clusters
    except UndeterminedError as error:
        estimate.notes.append(str(error))
        return estimate
    estimate.limits, estimate.freedom = t_limits(values, covariance, freedom) | {"sigma_db": of_sigma}, freedom
    return estimate


def _by_blocks(rows: Floats, theta: Floats, is_limit: Mask, blocks: Ints) -> tuple[Floats, int]:
    excess = np.einsum("i,in->n", theta, rows)
    score = np.where(is_limit, _hazard(excess), excess)
    weight = np.where(is_limit, np.clip(score * (score - excess), 0, 1), 1)
    # The -log(1 / σ) of a cluster's measured points enters as one more point.
    measured = np.bincount(blocks, ~is_limit)
    extra = np.outer(np.eye(len(theta))[-1], np.ones(len(measured))) / theta[-1]
    return jackknife(
        np.hstack([rows, extra]),
        np.append(score, -measured),
        np.append(weight, measured),
        np.append(blocks, np.arange(len(measured))),
    )

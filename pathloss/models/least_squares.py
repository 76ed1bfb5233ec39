"""The papers' closed forms, which are the normal equations of each model, and their 95% limits."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, ndtri, stdtrit

from pathloss.arrays import Floats, Ints
from pathloss.models.model import Constants, Estimate, Limits, Model, Sample, UndeterminedError
from pathloss.models.shadowing import Shadowing, Spread
from pathloss.problems import counted

_LEAST_SPREAD_DB = 0.05  # of a term, apart from the others: about 1% in distance
_LEAST_BLOCKS = 4


@dataclass(frozen=True)
class Solution:
    terms: Floats  # a row per coefficient
    gram: Floats
    coefficients: Floats
    residuals: Floats

    @property
    def squares(self) -> float:
        return float(np.sum(self.residuals**2))


def gram_of(terms: Floats, weight: Floats | None = None) -> Floats:
    # einsum adds in one order, where BLAS would make the last bits depend on the number of threads.
    return np.asarray(np.einsum("in,jn->ij", terms if weight is None else terms * weight, terms))


def solve(terms: Floats, target: Floats) -> Solution:
    width, count = terms.shape
    if count <= width:
        raise UndeterminedError(f"{counted(count, 'point')} cannot determine {counted(width, 'parameter')} and σ")
    gram = gram_of(terms)
    scale = np.sqrt(np.diag(gram))
    if not scale.all() or np.linalg.eigvalsh(gram / np.outer(scale, scale))[0] < 1e-13:
        raise UndeterminedError("the points' distances and frequencies do not tell the parameters apart")
    inverse = np.linalg.inv(gram)
    is_slope = ~np.isclose(scale**2, count)
    if (np.diag(inverse)[is_slope] * count > _LEAST_SPREAD_DB**-2).any():
        raise UndeterminedError("the points' distances and frequencies spread too little to give a slope")
    coefficients, residuals = np.zeros(width), target
    for _ in range(2):  # the second round wins back the digits that normal equations lose
        coefficients = coefficients + inverse @ np.einsum("in,n->i", terms, residuals)
        residuals = target - np.einsum("i,in->n", coefficients, terms)
    return Solution(terms, gram, coefficients, residuals)


def fit(model: Model, sample: Sample, constants: Constants, limits: bool = True) -> Estimate:
    """σ is √(Σr² / N), as in the papers."""
    known, names, terms = model.design(sample.places, constants)
    solution = solve(terms, sample.loss_db - known)
    values, jacobian = model.parameters(names, solution.coefficients)
    sigma_db = float(np.sqrt(solution.squares / len(known)))
    estimate = Estimate({**constants, **values, "sigma_db": sigma_db})
    if limits:
        try:
            covariance, estimate.freedom, of_sigma = uncertainty(solution, sample.dependence)
        except UndeterminedError as error:
            estimate.notes.append(str(error))
        else:
            estimate.limits = t_limits(values, jacobian @ covariance @ jacobian.T, estimate.freedom)
            estimate.limits["sigma_db"] = of_sigma
    return estimate


def uncertainty(solution: Solution, dependence: Shadowing | Ints | None) -> tuple[Floats, float, tuple[float, float]]:
    """The coefficients' covariance, its degrees of freedom, and the limits of σ."""
    width, count = solution.terms.shape
    squares = solution.squares
    if dependence is None:
        covariance = np.linalg.inv(solution.gram) * squares / (count - width)
        return covariance, count - width, sigma_limits(squares / (count - width), count - width)
    if isinstance(dependence, Shadowing):
        spread = spread_of(dependence, solution.terms, solution.residuals, np.ones(count))
        return spread.covariance, spread.freedom, spread_sigma_limits(squares / count, spread, count - width)
    blocks = dependence
    covariance, freedom = jackknife(solution.terms, solution.residuals, np.ones(count), blocks)
    sizes = np.bincount(blocks)
    without = (squares - np.bincount(blocks, solution.residuals**2)) / (count - sizes)
    scatter = freedom * np.var(without) / max(squares / count, 1e-300) ** 2
    # The fit takes more from clustered residuals than from independent ones; this gives it back.
    variance = (squares + np.trace(solution.gram @ covariance)) / count
    return covariance, freedom, sigma_limits(variance, min(effective_freedom(scatter, freedom), count - width))


def spread_of(shadowing: Shadowing, terms: Floats, residuals: Floats, weight: Floats) -> Spread:
    try:
        return shadowing.spread(terms, residuals, weight)
    except np.linalg.LinAlgError:
        raise UndeterminedError("no limits: the points are correlated, and lie at too few places") from None


def spread_sigma_limits(variance: float, spread: Spread, most_freedom: float) -> tuple[float, float]:
    low, high = sigma_limits(variance * spread.inflation, min(spread.sigma_freedom, most_freedom))
    return min(low, variance**0.5), max(high, variance**0.5)


def jackknife(terms: Floats, score: Floats, curvature: Floats, blocks: Ints) -> tuple[Floats, int]:
    """The covariance from leaving out each cluster in turn, and its degrees of freedom.

    Each point adds `score` times its terms to the gradient, and `curvature` times their square to the Hessian.
    """
    width, count = len(terms), int(blocks.max()) + 1
    if count < max(_LEAST_BLOCKS, width + 2):
        raise UndeterminedError(f"no limits: block_m leaves only {count} clusters")
    gradients = np.array([np.bincount(blocks, score * term) for term in terms]).T
    hessians = np.array([[np.bincount(blocks, curvature * one * other) for one in terms] for other in terms]).T
    rest = hessians.sum(axis=0) - hessians
    scale = np.sqrt(np.diag(hessians.sum(axis=0)))
    if (np.linalg.eigvalsh(rest / np.outer(scale, scale))[:, 0] < 1e-12).any():
        raise UndeterminedError("no limits: one cluster alone determines a parameter")
    shifts = np.linalg.solve(rest, gradients[..., None])[..., 0]
    return gram_of(shifts.T) * (count - 1) / count, count - 1


def effective_freedom(relative_variance: float, freedom: float) -> float:
    """The χ² degrees of freedom of a variance whose own relative variance was estimated with `freedom`."""
    return float(2 / max(relative_variance, 1e-12) * (ndtri(0.975) / t_value(freedom)) ** 2)


def t_value(freedom: float) -> float:
    return float(stdtrit(freedom, 0.975))


def t_limits(values: dict[str, float], covariance: Floats, freedom: float) -> Limits:
    reach = (t_value(freedom) * np.sqrt(np.maximum(np.diag(covariance), 0))).tolist()
    return {name: (value - half, value + half) for (name, value), half in zip(values.items(), reach, strict=True)}


def sigma_limits(variance: float, freedom: float) -> tuple[float, float]:
    freedom = max(freedom, 1)
    low, high = np.sqrt(variance * freedom / chdtri(freedom, [0.025, 0.975]))
    return float(low), float(high)

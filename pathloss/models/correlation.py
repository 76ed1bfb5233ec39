"""Whether points share shadowing with their neighbours or with their transmitter's other links, and how far."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtr

from pathloss.arrays import Floats, Ints, means_by_code
from pathloss.models.routes import Routes

_LEAST_POINTS = 10
_LEAST_SHARE = 0.02  # of the variance: with very many points, a slight bend in the trend would pass any test


class Evidence(NamedTuple):
    """The chance that independent points would look as correlated as these do."""

    by_place: float = 1.0
    by_order: float = 1.0  # of recording
    within_tx: float = 1.0


class Decorrelation(NamedTuple):
    """The defaults say that the points show neither."""

    distance_m: float | None = None  # over which the correlation of shadowing falls to 1/e
    rapid_db: float = 0.0  # the σ of what even points much nearer than that do not share


def evidence(routes: Routes, log_d: Floats, loss_db: Floats) -> Evidence:
    """Judged about a bent trend, so that a model that fits badly does not pass for correlation."""
    if len(loss_db) < _LEAST_POINTS:
        return Evidence()
    places = int(np.count_nonzero(routes.gaps)) + 1
    degree = 1 if places < 20 else min(2 + places // 80, 5)
    d, f = (_standard(values) for values in (log_d, np.log(routes.frequency_ghz)))
    terms = np.polynomial.legendre.legvander(d, degree).T[1:]
    if f.any():
        terms = np.vstack([terms, f, *([f * d, f**2] if degree > 1 else [])])
    rows = np.vstack([terms, loss_db])
    rows -= rows.mean(axis=1, keepdims=True)
    residuals, used = _residuals(rows)
    squares, within_tx = float(residuals @ residuals), 1.0
    if squares < 1e-6 * len(loss_db):
        return Evidence()
    if routes.count > 1:
        for row in rows:
            row -= means_by_code(routes.route, row)[routes.route]
        residuals, used_within = _residuals(rows)
        left, freedom = float(residuals @ residuals), len(loss_db) - routes.count - used_within
        between = routes.count - 1 + used_within - used
        if min(between, freedom) > 0 and left < squares:
            within_tx = float(fdtrc(between, freedom, (squares - left) / between / max(left / freedom, 1e-12)))
    # Each test sums products of residuals, so that outliers and an uneven σ do not mislead it. Each scales its chance
    # up, because there are several tries.
    by_place = min(_squares_agree(routes, residuals), _steps_agree(residuals, *routes.steps(routes.order)))
    return Evidence(by_place, _recorded_steps_agree(routes, residuals, loss_db), within_tx)


def _standard(values: Floats) -> Floats:
    span = float(np.ptp(values))
    return (values - values.min()) * (2 / span) - 1 if span else np.zeros_like(values)


def _residuals(rows: Floats) -> tuple[Floats, int]:
    """Of the last row on the others, and how many of those count."""
    gram = rows @ rows.T
    values, vectors = np.linalg.eigh(gram[:-1, :-1])
    counts = values > 1e-9 * rows.shape[1]
    coefficients = vectors[:, counts] @ (gram[-1, :-1] @ vectors[:, counts] / values[counts])
    return rows[-1] - coefficients @ rows[:-1], int(counts.sum())


def _steps_agree(residuals: Floats, one: Ints, other: Ints) -> float:
    """Tests successive points, which finds correlation on a short or sparse route."""
    products = residuals[one] * residuals[other]
    if products.sum() <= _LEAST_SHARE * np.mean(residuals**2) * len(products):
        return 1.0
    return 2 * float(ndtr(-products.sum() / np.sqrt(np.sum(products**2))))


def _recorded_steps_agree(routes: Routes, residuals: Floats, loss_db: Floats) -> float:
    """In a survey with no coordinates, only the order of the rows tells which points are neighbours."""
    one, other = routes.steps(routes.recorded)
    signs = np.sign(loss_db[other] - loss_db[one])
    is_sorted_by_loss = abs(signs.sum()) > np.count_nonzero(signs) / 2
    return 1.0 if is_sorted_by_loss else _steps_agree(residuals, one, other)


def _squares_agree(routes: Routes, residuals: Floats) -> float:
    """Tests the products of residuals within squares of three sizes, which finds correlation under fast fading."""
    ordered = residuals[routes.order]
    squared = ordered**2
    chances = [1.0]
    for size in (2, 6, 24):
        if len(ordered) < 4 * size:
            break
        starts = routes.squares(len(ordered) // size)
        counts = np.diff(starts, append=len(ordered))
        sums, squares, fourths = (np.add.reduceat(values, starts) for values in (ordered, squared, squared**2))
        agreement = np.sum((sums**2 - squares) / counts)
        variance = 2 * np.sum((squares**2 - fourths) / counts**2)
        if variance > 0 and agreement > _LEAST_SHARE * np.sum(squares * (counts - 1) / counts):
            freedom = np.count_nonzero(counts > 1)
            chances.append(3 * float(chdtrc(freedom, freedom + agreement * np.sqrt(2 * freedom / variance))))
    return min(chances)


def decorrelation(routes: Routes, residuals: Floats) -> Decorrelation:
    """Fits a + b (1 − exp(−h / L)) to half the mean squared difference of residuals h apart (the variogram).

    L does not show if the points lie too far apart, or reach too short a way.
    """
    lag_m, half_square, pairs = _variogram(routes, residuals)
    if len(lag_m) < 5:
        return Decorrelation()
    # A long lag fits into the routes only a few times, and no lag follows the curve exactly.
    weight = 1 / half_square**2 / (2 / pairs + lag_m / (lag_m[-1] * routes.count) + 1e-3)
    lengths_m = np.geomspace(lag_m[0] / 2, lag_m[-1], 400)
    rise = 1 - np.exp(-lag_m / lengths_m[:, None])
    mean_rise, mean = np.average(rise, 1, weight), np.average(half_square, 0, weight)
    centred = rise - mean_rise[:, None]
    shared = centred @ (weight * half_square) / (centred**2 @ weight)
    rapid = np.maximum(mean - shared * mean_rise, 0)
    shared = (rise * (half_square - rapid[:, None])) @ weight / (rise**2 @ weight)
    best = int(((rapid[:, None] + shared[:, None] * rise - half_square) ** 2 @ weight).argmin())
    if best == 0 or shared[best] <= 0:
        return Decorrelation()
    distance_m = float(f"{lengths_m[best]:.3g}") if best < len(lengths_m) - 1 else None
    return Decorrelation(distance_m, float(np.sqrt(rapid[best])) if lag_m[0] < lengths_m[best] / 4 else 0.0)


def _variogram(routes: Routes, residuals: Floats) -> tuple[Floats, Floats, Floats]:
    one, other, lag_m = routes.pairs
    apart = lag_m > np.minimum(0.15 / routes.frequency_ghz[one], 0.5)  # under half a wavelength, even fading is shared
    lag_m, half_square = lag_m[apart], (residuals[one] - residuals[other])[apart] ** 2 / 2
    bins = (3 * np.log(lag_m / lag_m.min(initial=np.inf))).astype(np.int64)
    pairs, lags, halves = (np.bincount(bins, values) for values in (np.ones(len(bins)), lag_m, half_square))
    enough = (pairs >= 20) & (halves > 0)
    return lags[enough] / pairs[enough], halves[enough] / pairs[enough], pairs[enough].astype(np.float64)

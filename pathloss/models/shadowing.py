"""How far correlated shadowing can move a least-squares fit.

The residuals are averaged in small cells, so that time and memory stay linear in the points. The cells' means have
three parts: one of their own, one that decays as exp(−h / L) along the route (Gudmundson's model), and one that a
transmitter's whole route shares. The lag h is the distance on the ground, or the count of points recorded in between.
A route seldom fixes that choice, L and the parts' shares well, so a grid of them is averaged over, each weighted by its
restricted likelihood and a prior.
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pathloss.arrays import Floats, Ints, Samples, means_by_code
from pathloss.models.routes import Routes

MOST_ROUTES = 40
_MOST_CELLS = 96  # of one route
_LENGTHS = np.geomspace(1 / 400, 1, 12)  # over the reach of the longest route
_LENGTH_PRIORS = _LENGTHS**-1.25  # chosen by simulation: a flatter prior makes the limits too wide
# Two passes over one place fix a cell's own share closely, so these lie close together.
_ROUTE_SHARES = 1 / (1 + np.exp(-np.append([-4, -3, -2], np.arange(-1.2, 5.7, 0.4))))
_JITTER = 0.01  # of the cells' variance
_TX_SHARES = np.array([0.01, 0.05, 0.12, 0.22, 0.35, 0.5, 0.7, 0.9])
_MAP_PRIORS = (1.0, 0.3)  # the ground goes first, because it gives the wider limits where a route turns back
_BAND_CORRELATIONS = (0.0, 0.6, 0.9, 1.0)  # of the shadowing at two frequencies


class Spread(NamedTuple):
    covariance: Floats  # of the coefficients
    freedom: float
    inflation: float  # of σ², which gives back what the fit took from the residuals
    sigma_freedom: float


class _Cells(NamedTuple):
    """In the order of their routes."""

    of_point: Ints
    edges: list[int]  # where each route's cells start, and the last one's end
    band: Floats
    maps: list[Samples]  # each point's place: on the ground and, if that is known, in the order of recording


class _Sums(NamedTuple):
    """One route's sums, or all routes', at each point of the grid. C is the cells' covariance but for its scale."""

    gram: Floats  # of the terms and the residuals, over C⁻¹
    log_determinant: Floats
    meat: Floats  # of the terms, over C
    trace: Floats
    inverse_trace: Floats


@dataclass(frozen=True)
class Shadowing:
    """Shadowing that each route shares and, if `along_route`, that neighbours share more."""

    routes: Routes
    along_route: bool

    @cached_property
    def _cells(self) -> _Cells:
        routes, band = self.routes, self.routes.bands()
        bands = int(band.max()) + 1
        wanted = routes.cells_wanted(_MOST_CELLS, bands)
        stretch = routes.stretches(wanted) if self.along_route else None
        if stretch is not None and not routes.are_compact(stretch):
            stretch = None
        cell = (routes.cells(wanted) if stretch is None else stretch) * bands + band
        cell = (np.cumsum(np.bincount(cell) > 0) - 1)[cell]
        edges = means_by_code(cell, routes.route).searchsorted(np.arange(routes.count + 1) - 0.5).tolist()
        maps = [routes.place] if stretch is None else [routes.place, routes.rank + 0j]
        return _Cells(cell, edges, means_by_code(cell, band), maps)

    @cached_property
    def _kernels(self) -> list[Floats]:
        """For each route, its cells' correlation by each map, at each correlation between frequencies and each L."""
        cells = self._cells
        spans = [slice(*ends) for ends in pairwise(cells.edges)]
        if not self.along_route:
            return [np.zeros((1, s.stop - s.start, s.stop - s.start)) for s in spans]
        lags = [_lags(cells.of_point, place, spans) for place in cells.maps]
        correlations = _BAND_CORRELATIONS if cells.band.any() else (1.0,)
        return [
            np.concatenate(
                [
                    np.exp(-lag / _LENGTHS[:, None, None]) * np.where(cells.band[s, None] == cells.band[s], 1, c)
                    for lag in own
                    for c in correlations
                ]
            )
            for s, *own in zip(spans, *lags, strict=True)
        ]

    def spread(self, terms: Floats, residuals: Floats, weight: Floats) -> Spread:
        """For a least-squares fit with these weights. Raises LinAlgError if the points lie at too few places."""
        cells, width = self._cells, len(terms)
        freedom = cells.edges[-1] - width
        if freedom < 1:
            raise np.linalg.LinAlgError
        sizes = np.bincount(cells.of_point, weight)
        gram = np.einsum("in,jn->ij", terms * weight, terms)
        whiten = np.linalg.inv(np.linalg.cholesky(gram))
        sums = np.array([np.bincount(cells.of_point, weight * row) for row in (*terms, residuals)])
        rows = np.vstack([whiten @ sums[:-1], sums[-1], sizes / np.sqrt(sizes.mean())]) / np.sqrt(sizes)
        own_share, prior, total = self._sums(rows)

        # The terms' spread within cells counts as independent points would.
        within = np.eye(width) * (1 + 1e-9) - rows[:width] @ rows[:width].T
        information = total.gram[:, :-1, :-1] + np.eye(width) * 1e-9
        cross = total.gram[:, :-1, -1:]
        squares = total.gram[:, -1, -1] - (cross * np.linalg.solve(information, cross)).sum(axis=(1, 2))
        # Two passes may agree more closely than any point of the grid allows, which would drag the scale down. So the
        # likelihood is that of cells with a little noise added.
        squares += _JITTER * self.along_route * np.mean(rows[width] ** 2) * total.inverse_trace
        scale = np.maximum(squares / freedom, 1e-30)
        deviance = total.log_determinant + np.linalg.slogdet(information)[1] + freedom * np.log(scale)
        chance = prior * np.exp((deviance.min() - deviance) / 2)
        chance /= chance.sum()

        covariances = whiten.T @ (total.meat + own_share[:, None, None] * within) @ whiten * scale[:, None, None]
        covariance = np.linalg.inv(np.tensordot(chance, np.linalg.inv(covariances), 1))
        least_freedom = min(_mixed(covariances[:, n, n], chance, freedom)[1] for n in range(width))
        between, between_freedom = _mixed(scale * total.trace, chance, freedom)
        every = np.bincount(cells.of_point, weight * residuals**2)
        inside = every - rows[width] ** 2
        whole = between + inside.sum()
        unsure = between**2 / between_freedom + np.sum((inside - inside.sum() * sizes / sizes.sum()) ** 2) / 2
        # BLAS and LAPACK let the last bits depend on the number of threads, so those are rounded away.
        numbers = np.array([least_freedom, whole / every.sum(), whole**2 / unsure], np.float32).tolist()
        return Spread(_rounded(covariance), *numbers)

    def _sums(self, rows: Floats) -> tuple[Floats, Floats, _Sums]:
        """At each point of the grid, the share of variance that is a cell's own, the prior, and the sums."""
        route_shares = _ROUTE_SHARES if self.along_route else np.zeros(1)
        tx_shares = _TX_SHARES if self.routes.count > 1 else np.zeros(1)
        each = (
            _route_sums(rows[:, start:stop], kernels, route_shares, tx_shares / (1 - tx_shares))
            for (start, stop), kernels in zip(pairwise(self._cells.edges), self._kernels, strict=True)
        )
        parts = reduce(lambda total, more: _Sums(*map(np.add, total, more)), each)
        own_share = np.broadcast_to(1 - route_shares[:, None], parts[1].shape)
        of_map = np.repeat(_MAP_PRIORS[: len(self._cells.maps)], len(own_share) // len(self._cells.maps))
        prior = np.broadcast_to((of_map * np.resize(_LENGTH_PRIORS, len(own_share)))[:, None, None], own_share.shape)
        return own_share.ravel(), prior.ravel(), _Sums(*(part.reshape(-1, *part.shape[3:]) for part in parts))


def _lags(cell: Ints, place: Samples, spans: list[slice]) -> list[Floats]:
    """For each route, about how far a point of one cell lies from one of another, over the longest route's reach."""
    centre = means_by_code(cell, place.real) + 1j * means_by_code(cell, place.imag)
    off = place - centre[cell]
    blur = (
        means_by_code(cell, off.real**2 + off.imag**2) * 2 / 3
    )  # this gives the mean lag within an evenly filled line
    lags = [np.sqrt(np.abs(centre[s, None] - centre[s]) ** 2 + blur[s, None] + blur[s]) for s in spans]
    reach = max(max(lag.max() for lag in lags), 1e-3)
    return [lag / reach for lag in lags]


def _route_sums(rows: Floats, kernels: Floats, shares: Floats, tx_variances: Floats) -> _Sums:
    """The grid's axes are kernel, share and TX variance. The last row is what a shift of the whole route adds."""
    values, vectors = np.linalg.eigh(kernels * np.outer(rows[-1], rows[-1]))
    turned = (rows @ vectors)[:, None]
    variances = np.maximum(values, 0)[:, None] * shares[:, None] + (1 - shares[:, None])
    gram = ((turned / variances[:, :, None]) @ turned.mT)[:, :, None]
    meat = ((turned * variances[:, :, None]) @ turned.mT)[:, :, None, :-2, :-2]
    # The shift is one more dimension of C, which Sherman and Morrison's formula adds to the inverse.
    growth = 1 + tx_variances * gram[..., -1, -1]
    shift = rows[:-2] @ rows[-1]
    return _Sums(
        gram[..., :-1, :-1] - (tx_variances / growth)[..., None, None] * gram[..., :-1, -1:] * gram[..., -1:, :-1],
        np.log(variances).sum(axis=-1)[..., None] + np.log(growth),
        meat + tx_variances[:, None, None] * np.outer(shift, shift),
        variances.sum(axis=-1)[..., None] + tx_variances * (rows[-1] @ rows[-1]),
        (1 / variances).sum(axis=-1)[..., None] + np.zeros_like(tx_variances),  # the shift takes at most one term off
    )


def _mixed(variances: Floats, chance: Floats, freedom: float) -> tuple[float, float]:
    """One variance and its degrees of freedom for many, each with `freedom`: Satterthwaite's rule on the inverses."""
    mean, mean_square = chance @ variances**-1.0, chance @ variances**-2.0
    return float(1 / mean), max(float(2 / (mean_square * (1 + 2 / freedom) / mean**2 - 1)), 1)


def _rounded(covariance: Floats) -> Floats:
    root = np.linalg.cholesky(covariance).astype(np.float32).astype(np.float64)
    return np.asarray(np.einsum("ik,jk->ij", root, root))

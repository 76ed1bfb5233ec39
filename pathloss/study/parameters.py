"""The `parameters` table: every model, fitted to every group."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pathloss.models import least_squares
from pathloss.models.censored import fit_censored
from pathloss.models.definitions import CI
from pathloss.models.equation import equation
from pathloss.models.model import Estimate, Model, Sample, UndeterminedError
from pathloss.problems import counted
from pathloss.study.groups import Group, Row
from pathloss.study.points import Points, Selection
from pathloss_schemas.study import FitSettings


@dataclass(frozen=True)
class _Fit:
    """What one row fits, and to which points."""

    group: Group
    model: Model
    settings: FitSettings
    selection: Selection
    is_censored: bool = False
    co_polarized: Group | None = None

    @property
    def points(self) -> Points:
        return self.selection.bounded if self.is_censored else self.selection.fitted

    @property
    def lost(self) -> int:
        return int(self.selection.is_limit.sum()) if self.is_censored else 0

    @property
    def is_binned(self) -> bool:
        return not self.is_censored and self.selection.fitted is not self.selection.measured

    def estimate(self) -> Estimate:
        points, settings = self.points, self.settings
        scope = self.group.scope._replace(d0_m=settings.d0_m, f0_ghz=settings.f0_ghz)
        measured = self.selection.measured if self.is_censored else points
        constants = self.model.constants_for(measured.frequency_ghz, scope)
        base = partial(_co_polarized_ci, self.co_polarized) if self.co_polarized else None
        sample = Sample(points.places, points.loss_db, points.blocks(settings.block_m), base)
        if self.is_censored:
            return fit_censored(self.model, sample, constants, self.selection.is_limit)
        return (self.model.estimate or least_squares.fit)(self.model, sample, constants)


def parameter_rows(groups: Sequence[Group], campaigns: Sequence[str]) -> Iterator[Row]:
    by_key = {tuple(group.key.values()): group for group in groups}
    for group in groups:
        twins = (by_key.get(tuple((group.key | {"polarization": other}).values())) for other in ("V-V", "H-H"))
        twin = next(filter(None, twins), None)
        fits = [_Fit(group, model, *group.chosen(model.name), co_polarized=twin) for model in group.models]
        fits += [replace(f, is_censored=True) for f in fits if f.model.censorable and f.selection.is_limit.any()]
        for fit in fits:
            yield group.columns() | _sample_columns(fit, campaigns) | _result_columns(fit)


def _co_polarized_ci(group: Group) -> Estimate:
    try:
        estimate = _Fit(group, CI, *group.chosen(CI.name)).estimate()
    except UndeterminedError as error:
        raise UndeterminedError(f"in {group.polarization}, {error}") from None
    return replace(estimate, notes=[f"ple is that of {group.polarization}"])


def _sample_columns(fit: _Fit, campaigns: Sequence[str]) -> Row:
    points = fit.points
    row: Row = {"model": fit.model.name, "estimator": "censored" if fit.is_censored else "least_squares"}
    row |= {"points": len(points) - fit.lost, "censored_points": fit.lost, "outages": fit.selection.outages}
    if len(points):
        row["distance_min_m"], row["distance_max_m"] = points.distance_m[[0, -1]]
        row["campaigns"] = ", ".join(campaigns[int(code) - 1] for code in np.flatnonzero(np.bincount(points.campaign)))
    return row


def _result_columns(fit: _Fit) -> Row:
    try:
        estimate = fit.estimate()
    except UndeterminedError as error:
        return {"note": "; ".join([f"not fitted: {error}", *fit.selection.notes])}
    parameters, links = estimate.parameters, fit.selection.measured
    row: Row = parameters | {"link_sigma_db": parameters["sigma_db"]}
    for name, (low, high) in estimate.limits.items():
        row |= {f"{name}_low": low, f"{name}_high": high}
    if fit.is_binned:
        row["link_sigma_db"] = np.sqrt(np.mean((links.loss_db - fit.model.predict(links.places, parameters)) ** 2))
    with suppress(UndeterminedError):
        ci = estimate if fit.model.name == CI.name else _as_ci(fit).estimate()
        row["delta_sigma_db"] = parameters["sigma_db"] - ci.parameters["sigma_db"]
    row["equation"] = equation(fit.model, parameters, fit.points.distance_m, fit.points.frequency_ghz)
    return row | {"note": "; ".join([*estimate.notes, *fit.selection.notes, *_notes(fit)]) or None}


def _as_ci(fit: _Fit) -> _Fit:
    """CI on the same points, from which Δσ is taken."""
    d0_m = fit.group.chosen(CI.name)[0].d0_m
    return replace(fit, model=CI, settings=fit.settings.model_copy(update={"d0_m": d0_m, "block_m": None}))


def _notes(fit: _Fit) -> Iterator[str]:
    own, of_ci = fit.selection, fit.group.chosen(CI.name)[1]
    if fit.is_binned:
        yield f"{len(own.measured):,} links in {fit.settings.distance_bin_m:g} m bins"
    if of_ci is not own and not np.array_equal(of_ci.fitted.loss_db, own.fitted.loss_db):
        yield "Δσ is from a CI fit to these same points"
    if fit.is_censored:
        yield f"rests on the stated limit of {counted(fit.lost, 'link')}"
    if not fit.settings.block_m and fit.points.is_dense:
        yield "the points are dense, so limits that take them as independent are too narrow; set block_m"

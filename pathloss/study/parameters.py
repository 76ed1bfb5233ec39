"""The `parameters` table: every model, fitted to every group."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from pathloss.models import close_in, least_squares
from pathloss.models.censored import fit_censored
from pathloss.models.definitions import ABG, CI, CI_OPT, CIF, CIX, FI, Model, UndeterminedError, constants_for
from pathloss.models.least_squares import Estimate
from pathloss.problems import counted
from pathloss.study.equation import equation
from pathloss.study.groups import Group, Row
from pathloss.study.points import Selection
from pathloss_schemas.study import FitSettings

_CROSS_POLARIZED = ("V-H", "H-V")
_CO_POLARIZED = ("V-V", "H-H")


def parameter_rows(groups: Sequence[Group], campaigns: Sequence[str]) -> Iterator[Row]:
    """`campaigns` are the names, sorted, that the points' codes count from 1."""
    by_key = {tuple(group.key.values()): group for group in groups}
    for group in groups:
        models = [CI, CI_OPT, FI, ABG] if group.frequency_ghz else [CI, CI_OPT, ABG, CIF]
        co_polarized = None
        if group.polarization in _CROSS_POLARIZED:
            models.append(CIX)
            twins = (by_key.get(tuple((group.key | {"polarization": other}).values())) for other in _CO_POLARIZED)
            co_polarized = next(filter(None, twins), None)
        for model in models:
            yield _row(group, model, "least_squares", co_polarized, campaigns)
        for model in models:
            if model not in (CI_OPT, CIX) and group.chosen(model.name)[1].is_limit.any():
                yield _row(group, model, "censored", None, campaigns)


def _row(group: Group, model: Model, estimator: str, co_polarized: Group | None, campaigns: Sequence[str]) -> Row:
    settings, selection = group.chosen(model.name)
    is_censored = estimator == "censored"
    points = selection.bounded if is_censored else selection.fitted
    lost = int(selection.is_limit.sum()) if is_censored else 0
    row = group.columns() | {"model": model.name, "estimator": estimator, "outages": selection.outages}
    row |= {"points": len(points) - lost, "censored_points": lost}
    notes = list(selection.notes)
    if len(points):
        row["distance_min_m"], row["distance_max_m"] = points.distance_m[[0, -1]]
        row["campaigns"] = ", ".join(
            campaigns[code - 1] for code in np.flatnonzero(np.bincount(points.campaign)).tolist()
        )
    try:
        estimate = _estimate(group, model, is_censored, settings, selection, co_polarized)
    except UndeterminedError as error:
        return row | {"note": "; ".join([f"not fitted: {error}", *notes])}
    parameters = estimate.parameters
    row |= parameters | {
        f"{name}_{side}": value
        for name, pair in estimate.limits.items()
        for side, value in zip(("low", "high"), pair, strict=True)
    }
    row["link_sigma_db"] = parameters["sigma_db"]
    if not is_censored and selection.fitted is not selection.measured:
        errors = selection.measured.loss_db - model.predict(selection.measured.places, parameters)
        row["link_sigma_db"] = np.sqrt(np.mean(errors**2))
        notes.append(f"{len(selection.measured):,} links in {settings.distance_bin_m:g} m bins")
    ci_settings, ci_selection = group.chosen(CI.name)
    if ci_selection is not selection and not np.array_equal(ci_selection.fitted.loss_db, selection.fitted.loss_db):
        notes.append("Δσ is from a CI fit to these same points")
    with suppress(UndeterminedError):
        as_ci = settings.model_copy(update={"d0_m": ci_settings.d0_m, "block_m": None})
        ci = estimate if model is CI else _estimate(group, CI, is_censored, as_ci, selection, None)
        row["delta_sigma_db"] = parameters["sigma_db"] - ci.parameters["sigma_db"]
    if is_censored:
        notes.append(f"rests on the stated limit of {counted(lost, 'link')}")
    if not settings.block_m and points.is_dense:
        notes.append("the points are dense, so limits that take them as independent are too narrow; set block_m")
    return row | {"equation": equation(model, parameters, points), "note": "; ".join([*estimate.notes, *notes]) or None}


def _estimate(
    group: Group,
    model: Model,
    is_censored: bool,
    settings: FitSettings,
    selection: Selection,
    co_polarized: Group | None,
) -> Estimate:
    points = selection.bounded if is_censored else selection.fitted
    measured = selection.measured if is_censored else points
    constants = constants_for(model, measured.frequency_ghz, not group.frequency_ghz, settings.d0_m, settings.f0_ghz)
    blocks = points.blocks(settings.block_m)
    if is_censored:
        return fit_censored(model, points.places, points.loss_db, selection.is_limit, constants, blocks)
    if model is CI_OPT:
        return close_in.fit_ci_opt(points.places, points.loss_db, blocks, settings.d0_m)
    if model is not CIX:
        return least_squares.fit(model, points.places, points.loss_db, constants, blocks)
    if co_polarized is None:
        raise UndeterminedError("there is no V-V or H-H group to build on")
    co_settings, co_selection = co_polarized.chosen(CI.name)
    try:
        base = _estimate(co_polarized, CI, False, co_settings, co_selection, None)
    except UndeterminedError as error:
        raise UndeterminedError(f"in {co_polarized.polarization}, {error}") from None
    co_blocks = co_selection.fitted.blocks(co_settings.block_m)
    freedom = len(co_selection.fitted) - 1 if co_blocks is None else int(co_blocks.max())
    estimate = close_in.fit_cix(points.places, points.loss_db, base, freedom, blocks)
    estimate.notes.append(f"ple is that of {co_polarized.polarization}")
    return estimate

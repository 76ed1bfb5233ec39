"""The `parameters` table: every model, fitted to every group."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from pathloss.models.definitions import CI
from pathloss.models.equation import equation
from pathloss.models.model import UndeterminedError
from pathloss.study.group_fit import GroupFit
from pathloss.study.groups import Group, Row
from pathloss.study.notes import notes_on
from pathloss.study.points import campaigns_of


def parameter_rows(groups: Sequence[Group], links: pd.DataFrame) -> Iterator[Row]:
    campaigns = campaigns_of(links)
    by_key = {tuple(group.key.values()): group for group in groups}
    for group in groups:
        twins = (by_key.get(tuple((group.key | {"polarization": other}).values())) for other in ("V-V", "H-H"))
        twin = next(filter(None, twins), None)
        fits = [GroupFit(group, model, *group.chosen(model.name), co_polarized=twin) for model in group.models]
        fits += [replace(f, is_censored=True) for f in fits if f.model.censorable and f.selection.is_limit.any()]
        for fit in fits:
            yield group.columns() | _sample_columns(fit, campaigns) | _result_columns(fit)


def _sample_columns(fit: GroupFit, campaigns: Mapping[int, str]) -> Row:
    points = fit.points
    row: Row = {"model": fit.model.name, "estimator": "censored" if fit.is_censored else "least_squares"}
    row |= {"points": len(points) - fit.lost, "censored_points": fit.lost, "outages": fit.selection.outages}
    if len(points):
        row["distance_min_m"], row["distance_max_m"] = points.distance_m[[0, -1]]
        row["campaigns"] = ", ".join(campaigns[int(code)] for code in np.flatnonzero(np.bincount(points.campaign)))
    return row


def _result_columns(fit: GroupFit) -> Row:
    try:
        estimate = fit.estimate()
    except UndeterminedError as error:
        return {"note": "; ".join([f"not fitted: {error}", *fit.selection.notes])}
    parameters, links = estimate.parameters, fit.selection.measured
    row: Row = parameters | {"link_sigma_db": parameters["sigma_db"]}
    for name, (low, high) in estimate.limits.items():
        row |= {f"{name}_low": low, f"{name}_high": high}
    if not fit.is_censored and fit.points is not links:
        row["link_sigma_db"] = np.sqrt(np.mean((links.loss_db - fit.model.predict(links.places, parameters)) ** 2))
    with suppress(UndeterminedError):
        ci = estimate if fit.model.name == CI.name else _as_ci(fit).estimate_with(None)
        row["delta_sigma_db"] = parameters["sigma_db"] - ci.parameters["sigma_db"]
    row["equation"] = equation(fit.model, parameters, fit.points.distance_m, fit.points.frequency_ghz)
    found = fit.decorrelation(parameters)
    return row | {"decorrelation_m": found.distance_m, "note": "; ".join(notes_on(fit, estimate, found)) or None}


def _as_ci(fit: GroupFit) -> GroupFit:
    """CI on the same points, from which Δσ is taken."""
    d0_m = fit.group.chosen(CI.name)[0].d0_m
    return replace(fit, model=CI, settings=fit.settings.model_copy(update={"d0_m": d0_m}))

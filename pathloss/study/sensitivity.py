"""How well a model fitted to one part of a group predicts another, as in section IV of Sun et al.,
"Investigation of Prediction Accuracy, Sensitivity, and Parameter Stability of Large-Scale Propagation Path Loss
Models for 5G Wireless Communications".
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pathloss.models.fit import fit_model
from pathloss.models.model import Model, Sample, Scope, UndeterminedError
from pathloss.study.groups import Group, Row
from pathloss.study.points import Points, campaigns_of
from pathloss_schemas.study import FitSettings

MOST_GAPS = 200
MOST_HELD_OUT = 100


def sensitivity_rows(groups: Sequence[Group], links: pd.DataFrame) -> Iterator[Row]:
    campaigns = campaigns_of(links)
    for group in groups:
        columns = group.columns()
        for model in sorted(group.models, key=lambda model: len(model.terms)):
            settings, selection = group.chosen(model.name)
            if model.in_sensitivity and len(points := selection.fitted) > 1:
                rows = (*_by_distance(model, points, settings), *_leave_one_out(model, points, settings, campaigns))
                yield from (columns | row for row in rows)


def _by_distance(model: Model, points: Points, settings: FitSettings) -> Iterator[Row]:
    distance, cuts = points.distance_m, settings.sensitivity
    near_m, far_m = np.quantile(distance, [1 / 3, 2 / 3])
    near_m, far_m = cuts.near_m or near_m, cuts.far_m or far_m
    step_m = cuts.step_m or np.ptp(distance) / 10
    tests = (
        ("near", f"d ≤ {near_m:.4g} m", slice(0, distance.searchsorted(near_m, "right"))),
        ("far", f"d ≥ {far_m:.4g} m", slice(distance.searchsorted(far_m, "left"), None)),
    )
    for test, held_out, predicted in tests:
        for step in range(MOST_GAPS if step_m else 1):
            gap_m = step * step_m
            if test == "near":
                trained = slice(distance.searchsorted(near_m + gap_m, "right"), None)
            else:
                trained = slice(0, distance.searchsorted(far_m - gap_m, "left"))
            row = _predict(model, points, trained, predicted, settings)
            # The first step keeps its row to say why nothing could be predicted.
            if "note" not in row or not step:
                last = (
                    {"note": f"stops after {MOST_GAPS} gaps; choose a longer step_m"} if step + 1 == MOST_GAPS else {}
                )
                yield row | {"test": test, "gap_m": gap_m, "held_out": held_out} | last
            if "note" in row:
                break


def _leave_one_out(model: Model, points: Points, settings: FitSettings, campaigns: Mapping[int, str]) -> Iterator[Row]:
    for test, values in (("frequency", points.frequency_ghz), ("campaign", points.campaign)):
        distinct = np.unique(values)
        for value in distinct if 1 < len(distinct) <= MOST_HELD_OUT else ():
            held_out = f"{value:g} GHz" if test == "frequency" else campaigns[value]
            yield _predict(model, points, values != value, values == value, settings) | {
                "test": test,
                "held_out": held_out,
            }


def _predict(model: Model, points: Points, trained: Any, predicted: Any, settings: FitSettings) -> Row:
    known, unknown = points.places.take(trained), points.places.take(predicted)
    row: Row = {"model": model.name, "points": len(known.log_d), "test_points": len(unknown.log_d)}
    try:
        if not row["test_points"]:
            raise UndeterminedError("there are no points to predict")
        several = row["points"] > 0 and float(np.ptp(known.frequency_ghz)) > 0
        constants = model.constants_for(known.frequency_ghz, Scope(several, d0_m=settings.d0_m, f0_ghz=settings.f0_ghz))
        parameters = fit_model(model, Sample(known, points.loss_db[trained]), constants, limits=False).parameters
    except UndeterminedError as error:
        return row | {"note": f"not fitted: {error}"}
    errors = points.loss_db[predicted] - model.predict(unknown, parameters)
    return row | parameters | {"prediction_rms_db": np.sqrt(np.mean(errors**2))}

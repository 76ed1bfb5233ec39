"""The `comparison` table: how far the measured losses lie from the reference models."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Ints, Mask
from pathloss.models import tr_38901
from pathloss.models.definitions import MODELS
from pathloss.models.published import published_for
from pathloss.study.groups import Group, Row


def comparable_family(scenario: str, environment: str, polarization: str) -> str | None:
    """The references are for co-polarized LOS and NLOS links."""
    return tr_38901.family_of(scenario) if environment in ("LOS", "NLOS") and polarization in ("V-V", "H-H") else None


def heights_m(links: pd.DataFrame, rows: Ints, family: str) -> tuple[Floats, Floats, bool]:
    """Of the base station, which is the higher end, and of the terminal; and whether any had to be assumed."""
    tx, rx = (links[name].to_numpy()[rows] for name in ("tx_height_m", "rx_height_m"))
    assumed = bool(np.isnan(tx + rx).any())
    tx = np.where(np.isnan(tx), tr_38901.USUAL_BASE_HEIGHT_M[family], tx)
    rx = np.where(np.isnan(rx), tr_38901.USUAL_TERMINAL_HEIGHT_M, rx)
    return np.maximum(tx, rx), np.minimum(tx, rx), assumed


def comparison_rows(groups: Sequence[Group], links: pd.DataFrame) -> Iterator[Row]:
    return (row for group in groups for row in _group_rows(group, links))


def _group_rows(group: Group, links: pd.DataFrame) -> Iterator[Row]:
    """At each frequency, over the unbinned links of the CI fit. Bias is measured minus reference."""
    family = comparable_family(group.scenario, group.environment, group.polarization)
    if not family or not group.frequency_ghz or group.subset != "all":
        return
    points = group.chosen("CI")[1].measured
    if not len(points):
        return

    def row(reference_db: Floats, outside: Mask, holds_for: str, *notes: str) -> Row:
        errors = points.loss_db - reference_db
        count = int(outside.sum())
        beyond = [f"extrapolated for {count:,} of {len(points):,} points: it holds for {holds_for}"] if count else []
        return group.columns() | {
            "points": len(points),
            "extrapolated_points": count,
            "bias_db": errors.mean(),
            "rms_error_db": np.sqrt(np.mean(errors**2)),
            "note": "; ".join([*beyond, *notes]) or None,
        }

    is_los = group.environment == "LOS"
    base_m, terminal_m, assumed = heights_m(links, points.row, family)
    loss_db, outside = tr_38901.mean_loss_db(
        family, is_los, points.distance_m, points.frequency_ghz, base_m, terminal_m
    )
    usual = f"{tr_38901.USUAL_BASE_HEIGHT_M[family]:g} and {tr_38901.USUAL_TERMINAL_HEIGHT_M:g} m"
    notes = [f"heights not given are taken as {usual}"] if assumed and family != "InH" else []
    sigma_db = tr_38901.SIGMA_DB[family][not is_los]
    named = {"reference": tr_38901.NAME, "model": family, "sigma_db": sigma_db}
    yield row(loss_db, outside, tr_38901.range_of(family), *notes) | named
    for entry in published_for(group.scenario, group.environment, group.frequency_ghz):
        (low, high), (near, far) = entry.frequency_ghz, entry.distance_m
        outside = (points.distance_m < near) | (points.distance_m > far) | (not low <= group.frequency_ghz <= high)
        loss_db = MODELS[entry.model].predict(points.places, entry.parameters | {"d0_m": 1.0})
        band = f"{low:g} GHz" if low == high else f"{low:g} to {high:g} GHz"
        named = {"reference": f"{entry.paper}, {entry.scenario}", "model": entry.model, **entry.parameters}
        yield row(loss_db, outside, f"{band}, {near:g} to {far:g} m") | named

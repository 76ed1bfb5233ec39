"""The figures of one scenario, environment and polarization."""

from collections.abc import Iterator, Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pathloss.arrays import Floats, Ints
from pathloss.models import tr_38901
from pathloss.models.definitions import MODELS
from pathloss.models.model import Places, free_space_db
from pathloss.models.published import published_for
from pathloss.publish.parameter_tables import frequencies, model_name
from pathloss.publish.report.chart import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, Chart, Series
from pathloss.publish.text_table import Row, is_blank
from pathloss.study.comparison import comparable_family, heights_m
from pathloss.study.groups import Group

MOST_POINTS = 1200
MOST_FREQUENCIES = 4
_CYCLE = ((BLUE, "-"), (SKY, "--"), (ORANGE, "--"), (ORANGE, "--"), (GREEN, "-."), (GREEN, "--"), (PURPLE, "-."))
_LOOKS: dict[str, tuple[str, str]] = dict(zip(MODELS, cycle(_CYCLE))) | {"CI (censored)": (RED, "-.")}
_DISTANCE, _LOSS = "3D distance (m)", "Path loss (dB)"


def group_charts(
    groups: Sequence[Group], fits: Sequence[Row], steps: Sequence[Row], links: pd.DataFrame
) -> list[Chart]:
    """`groups` are at each frequency and, last, over all. `fits` and `steps` are their rows of the two tables."""
    whole = groups[-1]
    singles = [group for group in groups if group.frequency_ghz]
    shown = sorted(singles, key=lambda group: -len(group.links))[:MOST_FREQUENCIES]
    charts = [
        _losses(group, _fits_of(group, fits), links) for group in singles if any(group is other for other in shown)
    ]
    overall = _fits_of(whole, fits)
    if overall:
        charts += [_extrapolated(whole, overall, shown[0].frequency_ghz or 1), _residuals(whole, overall)]
    own_steps = [step for step in steps if _is_of(whole, step) and not is_blank(step["gap_m"] + step["sigma_db"])]
    charts += _sensitivity(whole, own_steps)
    return charts + list(_across_frequency(whole, [row for row in fits if not is_blank(row["frequency_ghz"])]))


def thinned(count: int, most: int = MOST_POINTS) -> Ints:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def _is_of(group: Group, row: Row) -> bool:
    return (
        is_blank(row["frequency_ghz"])
        if group.frequency_ghz is None
        else bool(row["frequency_ghz"] == group.frequency_ghz)
    )


def _fits_of(group: Group, fits: Sequence[Row]) -> dict[str, Row]:
    return {model_name(row): row for row in fits if _is_of(group, row) and not is_blank(row["sigma_db"])}


def _title(group: Group, what: str) -> str:
    return f"{what}: {group.scenario}, {group.environment}, {frequencies(group.columns())} GHz, {group.polarization}"


def _curve(name: str, fit: Row, distance_m: Floats, frequency_ghz: float) -> Series:
    details = {"xpd_db": "XPD = {:.1f} dB", "alpha": "α = {:.2f}", "ple": "n = {:.2f}", "sigma_db": "σ = {:.1f} dB"}
    detail = next(text.format(fit[key]) for key, text in details.items() if not is_blank(fit[key]))
    loss_db = MODELS[fit["model"]].predict(Places.of(distance_m, frequency_ghz), fit)
    return Series(f"{name}, {detail}", distance_m, loss_db, *_LOOKS[name])


def _free_space(distance_m: Floats, frequency_ghz: float) -> Series:
    return Series("Free space", distance_m, free_space_db(frequency_ghz, distance_m), BLACK, ":", width=1.2)


def _losses(group: Group, fits: dict[str, Row], links: pd.DataFrame) -> Chart:
    frequency_ghz = group.frequency_ghz or 1
    every = group.links
    is_outage = np.isnan(every.loss_db)
    is_fitted = np.isin(every.row, group.chosen("CI")[1].measured.row, kind="table")
    distance_m = np.geomspace(every.distance_m[0] / 1.1, every.distance_m[-1] * 1.1, 40)
    top_db = np.fmax.reduce(np.append(every.loss_db, free_space_db(frequency_ghz, distance_m[-1]))) + 5
    stated = np.isfinite(every.max_loss_db)
    series = []
    for label, chosen, loss_db, colour, marker, most in (
        ("Links", is_fitted, every.loss_db, GREY, "o", MOST_POINTS),
        ("Cut by the study", ~is_fitted & ~is_outage, every.loss_db, SKY, "X", 200),
        ("Outage, at its limit", is_outage & stated, every.max_loss_db, RED, "^", 200),
        ("Outage, no stated limit", is_outage & ~stated, np.full(len(every), top_db), BLACK, "^", 200),
    ):
        if len(rows := np.flatnonzero(chosen)):
            rows = rows[thinned(len(rows), most)]
            series.append(Series(label, every.distance_m[rows], loss_db[rows], colour, "", marker))
    drawn = sum(np.size(one.x) for one in series)
    caption = f"{drawn:,} of {len(every):,} links are drawn; the fits use all." if drawn < len(every) else ""
    # At one frequency, CI-opt and ABG lie on FI.
    shown = [name for name in _LOOKS if name in fits and name not in ("CI-opt", "ABG")]
    series += [_curve(name, fits[name], distance_m, frequency_ghz) for name in shown]
    series += [_free_space(distance_m, frequency_ghz), *_references(group, distance_m, frequency_ghz, links)]
    return Chart(_title(group, "Loss"), _DISTANCE, _LOSS, series, "log", caption=caption)


def _references(group: Group, distance_m: Floats, frequency_ghz: float, links: pd.DataFrame) -> Iterator[Series]:
    if not (family := comparable_family(group.scenario, group.environment, group.polarization)):
        return
    base_m, terminal_m = (
        np.median(heights, keepdims=True) for heights in heights_m(links, group.links.row, family)[:2]
    )
    frequency = np.full(len(distance_m), frequency_ghz)
    loss_db, outside = tr_38901.mean_loss_db(
        family, group.environment == "LOS", distance_m, frequency, base_m, terminal_m
    )
    yield Series(f"3GPP {family}{' (extrapolated)' * bool(outside[1:-1].any())}", distance_m, loss_db, PURPLE, width=1)
    published = [e for e in published_for(group.scenario, group.environment, frequency_ghz) if e.model == "CI"]
    for entry in published[-1:]:
        (low, high), (near, far) = entry.frequency_ghz, entry.distance_m
        inside = low <= frequency_ghz <= high and near <= group.links.distance_m[0] <= group.links.distance_m[-1] <= far
        loss_db = MODELS["CI"].predict(Places.of(distance_m, frequency_ghz), entry.parameters | {"d0_m": 1.0})
        yield Series(f"Sun 2016 CI{'' if inside else ' (extrapolated)'}", distance_m, loss_db, PURPLE, "--", width=1)


def _extrapolated(group: Group, fits: dict[str, Row], frequency_ghz: float) -> Chart:
    near_m, far_m = group.links.distance_m[[0, -1]]
    distance_m = np.geomspace(1, max(10 * far_m, 10), 40)
    shown = [name for name in MODELS if name in fits and name not in ("FI", "CIX")]
    series = [_curve(name, fits[name], distance_m, frequency_ghz) for name in shown]
    series.append(_free_space(distance_m, frequency_ghz))
    floor_db = min(np.min(one.y) for one in series)
    series.append(Series("Measured distances", [near_m, far_m], [floor_db, floor_db], GREY, width=4))
    caption = "Outside the measured distances, each model is extrapolated."
    return Chart(
        _title(group, "From 1 m"), _DISTANCE, f"Path loss at {frequency_ghz:g} GHz (dB)", series, "log", caption=caption
    )


def _residuals(group: Group, fits: dict[str, Row]) -> Chart:
    series = []
    for name, marker in (("CI", "o"), ("ABG", "s")):
        if name in fits:
            points = group.chosen(name)[1].fitted
            errors = np.sort(points.loss_db - MODELS[name].predict(points.places, fits[name]))
            ranks = (np.arange(len(errors)) + 0.5) / len(errors)
            rows = np.arange(len(errors))
            if len(errors) > 300:  # evenly along the normal axis, which keeps the tails
                rows = np.unique(ndtri(ranks).searchsorted(np.linspace(ndtri(ranks[0]), ndtri(ranks[-1]) - 1e-9, 150)))
            normal, colour = ndtri(ranks[rows]), _LOOKS[name][0]
            label = f"Normal, σ = {fits[name]['sigma_db']:.2f} dB"
            line = Series(label, normal[[0, -1]], normal[[0, -1]] * fits[name]["sigma_db"], *_LOOKS[name], width=1)
            series += [Series(f"{name} residuals", normal, errors[rows], colour, "", marker), line]
    caption = "Log-normal shadowing puts the points on their line."
    return Chart(_title(group, "Residuals"), "Normal quantile (σ)", "Residual (dB)", series, caption=caption)


def _sensitivity(group: Group, steps: Sequence[Row]) -> list[Chart]:
    errors, slopes = [], []
    for test, line in (("near", "-"), ("far", "--")):
        for model, marker in zip(MODELS, cycle("o^vsD")):
            if rows := [step for step in steps if (step["test"], step["model"]) == (test, model)]:
                gaps, look = [row["gap_m"] for row in rows], (_LOOKS[model][0], line, marker)
                errors.append(Series(f"{model}, {test}", gaps, [row["prediction_rms_db"] for row in rows], *look))
                slope = "ple" if is_blank(rows[0]["alpha"]) else "alpha"
                slopes.append(Series(f"{model}, {test}", gaps, [row[slope] for row in rows], *look))
    held_out = {step["test"]: step["held_out"] for step in steps}
    caption = " ".join(f"{test.capitalize()} predicts {held}." for test, held in held_out.items())
    gap = "Gap between fitted and predicted links (m)"
    charts = [
        Chart(_title(group, "Prediction"), gap, "RMS prediction error (dB)", errors, caption=caption),
        Chart(
            _title(group, "Stability"), gap, "Exponent n or α (no unit)", slopes, caption="The exponent at each step."
        ),
    ]
    return charts if errors else []


def _across_frequency(group: Group, fits: Sequence[Row]) -> Iterator[Chart]:
    ticks = sorted({row["frequency_ghz"] for row in fits})
    for what, y_label, names in (
        ("Exponents", "Exponent n or α (no unit)", ("ple", "alpha")),
        ("Shadowing", "σ (dB)", ("sigma_db",) * 2),
    ):
        series = []
        for model, name, marker, nudge in zip(("CI", "FI"), names, "os", (0.99, 1.01), strict=True):
            rows = [row for row in fits if model_name(row) == model and not is_blank(row[name])]
            if len(rows) > 1:
                x, y, low, high = (
                    np.array([r[key] for r in rows]) for key in ("frequency_ghz", name, f"{name}_low", f"{name}_high")
                )
                x = x * nudge ** np.log(ticks[-1] / ticks[0])
                series.append(
                    Series(f"{model}, with 95% limits", x, y, *_LOOKS[model], marker, 0.8, np.array([low, high]))
                )
        if series:
            yield Chart(
                _title(group, what), "Frequency (GHz)", y_label, series, "log", ticks if len(ticks) <= 4 else []
            )

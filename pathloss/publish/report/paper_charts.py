"""A group's other figures for papers: how its models extrapolate, scatter, predict and vary with frequency."""

from collections.abc import Iterator, Sequence
from itertools import cycle

import numpy as np
from scipy.special import ndtr, ndtri

from pathloss.models.definitions import MODELS
from pathloss.publish.parameter_tables import model_name
from pathloss.publish.report.chart import GREY, Chart, Series
from pathloss.publish.report.curves import DISTANCE, LOOKS, Fits, curve, free_space, title
from pathloss.publish.text_table import Row, is_blank
from pathloss.study.groups import Group

_MOST_RESIDUALS = 300


def paper_charts(group: Group, fits: Fits, steps: Sequence[Row], by_frequency: Sequence[Row]) -> list[Chart]:
    """`steps` are the group's rows of `sensitivity`. `by_frequency` are the fits at each frequency that it spans."""
    charts = [_extrapolated(group, fits), _residuals(group, fits)] if fits else []
    charts += _sensitivity(group, [step for step in steps if not is_blank(step["gap_m"] + step["sigma_db"])])
    return charts + list(_across_frequency(group, by_frequency))


def _extrapolated(group: Group, fits: Fits) -> Chart:
    frequency_ghz = group.frequency_ghz or float(np.quantile(group.links.frequency_ghz, 0.5, method="lower"))
    near_m, far_m = group.links.distance_m[[0, -1]]
    distance_m = np.geomspace(1, max(10 * far_m, 10), 60)
    shown = [name for name in MODELS if name in fits and name not in ("FI", "CIX")]
    series = [curve(name, fits[name], distance_m, frequency_ghz) for name in shown]
    series.append(free_space(distance_m, frequency_ghz))
    floor_db = min(np.min(one.y) for one in series)
    series.append(Series("Measured distances", [near_m, far_m], [floor_db, floor_db], GREY, width=4))
    caption = "Outside the measured distances, each model is extrapolated."
    return Chart(
        title("From 1 m", group), DISTANCE, f"Path loss at {frequency_ghz:g} GHz (dB)", series, "log", caption=caption
    )


def _residuals(group: Group, fits: Fits) -> Chart:
    series, thinned = [], ""
    for name, marker in (("CI", "o"), ("ABG", "s")):
        if name in fits:
            points = group.chosen(name)[1].fitted
            errors = np.sort(points.loss_db - MODELS[name].predict(points.places, fits[name]))
            count = len(errors)
            rows = np.arange(count)
            if count > _MOST_RESIDUALS:  # evenly along the normal axis, which keeps the tails
                rows = np.unique(ndtr(np.linspace(1, -1, 150) * ndtri(0.5 / count)) * count // 1).astype(np.int64)
                thinned = f" {len(rows)} quantiles stand for the {count:,} points."
            normal, colour = ndtri((rows + 0.5) / count), LOOKS[name][0]
            label = f"Normal, σ = {fits[name]['sigma_db']:.2f} dB"
            line = Series(label, normal[[0, -1]], normal[[0, -1]] * fits[name]["sigma_db"], *LOOKS[name], width=1)
            series += [Series(f"{name} residuals", normal, errors[rows], colour, "", marker), line]
    caption = f"Log-normal shadowing puts the points on their line.{thinned}"
    return Chart(title("Residuals", group), "Normal quantile (σ)", "Residual (dB)", series, caption=caption)


def _sensitivity(group: Group, steps: Sequence[Row]) -> list[Chart]:
    errors, slopes = [], []
    for test, line in (("near", "-"), ("far", "--")):
        for model, marker in zip(MODELS, cycle("o^vsD")):
            if rows := [step for step in steps if (step["test"], step["model"]) == (test, model)]:
                gaps, look = [row["gap_m"] for row in rows], (LOOKS[model][0], line, marker)
                errors.append(Series(f"{model}, {test}", gaps, [row["prediction_rms_db"] for row in rows], *look))
                slope = "ple" if is_blank(rows[0]["alpha"]) else "alpha"
                slopes.append(Series(f"{model}, {test}", gaps, [row[slope] for row in rows], *look))
    held_out = {step["test"]: step["held_out"] for step in steps}
    caption = " ".join(f"{test.capitalize()} predicts {held}." for test, held in held_out.items())
    gap = "Gap between fitted and predicted links (m)"
    charts = [
        Chart(title("Prediction", group), gap, "RMS prediction error (dB)", errors, caption=caption),
        Chart(
            title("Stability", group), gap, "Exponent n or α (no unit)", slopes, caption="The exponent at each step."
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
                    Series(f"{model}, with 95% limits", x, y, *LOOKS[model], marker, 0.8, np.array([low, high]))
                )
        if series:
            yield Chart(title(what, group), "Frequency (GHz)", y_label, series, "log", ticks if len(ticks) <= 4 else [])

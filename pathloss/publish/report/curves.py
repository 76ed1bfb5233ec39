"""A group's fits, and how each model looks in every figure."""

from collections.abc import Iterable, Mapping
from typing import Any

from pathloss.arrays import Floats
from pathloss.models.definitions import MODELS
from pathloss.models.model import Places, free_space_db
from pathloss.publish.parameter_tables import frequencies, model_name
from pathloss.publish.report.chart import BLACK, BLUE, GREEN, ORANGE, RED, SKY, Series
from pathloss.publish.text_table import Row, is_blank
from pathloss.study.groups import GROUP_COLUMNS, Group

Fits = Mapping[str, Row]  # one group's rows of `parameters`, by model
DISTANCE = "3D distance (m)"

# A colour and a line style. A model that is not named here is dotted.
LOOKS: dict[str, tuple[str, str]] = dict.fromkeys(MODELS, (BLUE, ":")) | {
    "CI": (BLUE, "-"),
    "CI-opt": (SKY, "--"),
    "FI": (ORANGE, "--"),
    "ABG": (ORANGE, "--"),
    "CIF": (GREEN, "-."),
    "CIX": (GREEN, "--"),
    "CI-dual": (GREEN, ":"),
    "CI (censored)": (RED, "-."),
}
_DETAILS = {
    "xpd_db": "XPD = {xpd_db:.1f} dB",
    "ple_far": "n = {ple:.2f}, then {ple_far:.2f}",
    "alpha": "α = {alpha:.2f}",
    "ple": "n = {ple:.2f}",
    "sigma_db": "σ = {sigma_db:.1f} dB",
}


def key_of(row: Row) -> tuple[Any, ...]:
    """Equal for a group's `key` and for its rows of any table of fits."""
    return *(row[name] for name in GROUP_COLUMNS), None if is_blank(row["frequency_ghz"]) else row["frequency_ghz"]


def fits_among(rows: Iterable[Row]) -> Fits:
    """Of one group's rows, those that could be fitted and have a look."""
    return {model_name(row): row for row in rows if not is_blank(row["sigma_db"]) and model_name(row) in LOOKS}


def group_name(columns: Row) -> str:
    labels = [columns[name] for name in GROUP_COLUMNS[:3]] + [columns["subset"]] * (columns["subset"] != "all")
    return f"{', '.join(labels)}, {frequencies(columns)} GHz"


def title(what: str, group: Group) -> str:
    return f"{what}: {group_name(group.columns())}"


def curve(name: str, fit: Row, distance_m: Floats, frequency_ghz: float) -> Series:
    detail = next(text.format_map(fit) for key, text in _DETAILS.items() if not is_blank(fit.get(key)))
    loss_db = MODELS[fit["model"]].predict(Places.of(distance_m, frequency_ghz), fit)
    return Series(f"{name}, {detail}", distance_m, loss_db, *LOOKS[name])


def free_space(distance_m: Floats, frequency_ghz: float) -> Series:
    return Series("Free space", distance_m, free_space_db(frequency_ghz, distance_m), BLACK, ":", width=1.2)

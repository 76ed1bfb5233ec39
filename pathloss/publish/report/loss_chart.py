"""Loss against distance: a group's links, its fits, and what others have published."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Mask
from pathloss.models import tr_38901
from pathloss.models.definitions import CI
from pathloss.models.model import Places, free_space_db
from pathloss.models.published import published_for
from pathloss.publish.report.chart import BLACK, GREEN, GREY, ORANGE, PURPLE, RED, SKY, Chart, Series
from pathloss.publish.report.curves import DISTANCE, LOOKS, Fits, curve, free_space, title
from pathloss.publish.text_table import Row
from pathloss.study.comparison import comparable_family, heights_m
from pathloss.study.groups import Group

_BY_FREQUENCY = ((SKY, "o"), (GREY, "s"), (PURPLE, "v"), (GREEN, "P"), (BLACK, "h"))
_SAME_AS_FI = ("CI-opt", "ABG")  # at one frequency


def loss_chart(group: Group, fits: Fits, links: pd.DataFrame, drawn: Mask, flagged: Mask) -> Chart:
    """`drawn` and `flagged` say which rows of `links` get a mark, and which carry a quality flag."""
    every = group.links
    distance_m = np.geomspace(every.distance_m[0] / 1.1, every.distance_m[-1] * 1.1, 60)
    looks: dict[float, tuple[str, str]] = {}
    said = []
    if frequency_ghz := group.frequency_ghz:
        names = [name for name in LOOKS if name in fits and name not in _SAME_AS_FI]
        lines = [curve(name, fits[name], distance_m, frequency_ghz) for name in names]
        lines += [free_space(distance_m, frequency_ghz), *_references(group, distance_m, frequency_ghz, links)]
    else:
        all_ghz = np.sort(pd.unique(every.frequency_ghz)).tolist()
        looks = dict(zip(all_ghz, _BY_FREQUENCY, strict=False)) if len(all_ghz) <= len(_BY_FREQUENCY) else {}
        names = [name for name in LOOKS if name in fits and name != "CI-opt"]
        lines = [_at_both(name, fits[name], distance_m, (all_ghz[0], all_ghz[-1])) for name in names]
        said = [f"Each model is drawn at {all_ghz[0]:g} and at {all_ghz[-1]:g} GHz."] * bool(lines)
    marks = list(_marks(group, looks, drawn, flagged))
    if (count := sum(np.size(series.x) for series in marks)) < len(every):
        said.append(f"{count:,} of {len(every):,} links are drawn, with more than their share of the furthest.")
        said.append("The fits use all.")
    return Chart(title("Loss", group), DISTANCE, "Path loss (dB)", marks + lines, "log", caption=" ".join(said))


def _marks(group: Group, looks: dict[float, tuple[str, str]], drawn: Mask, flagged: Mask) -> Iterator[Series]:
    """Each link is in one series. `looks` has the colour and marker of each frequency, if they are few."""
    points = group.links.take(drawn[group.links.row])
    is_outage, has_limit = np.isnan(points.loss_db), np.isfinite(points.max_loss_db)
    is_used = np.isin(points.row, group.chosen("CI")[1].measured.row, kind="table")
    is_flagged = flagged[points.row]
    is_plain, is_cut = is_used & ~is_flagged, ~is_used & ~is_outage
    free_db = free_space_db(points.frequency_ghz, points.distance_m)
    top_db = np.fmax.reduce(np.concatenate([points.loss_db, points.max_loss_db[is_outage], free_db, [0]])) + 5
    y = np.where(is_outage, np.where(has_limit, points.max_loss_db, top_db), points.loss_db)
    plain = [(f"Links at {ghz:g} GHz", is_plain & (points.frequency_ghz == ghz), *look) for ghz, look in looks.items()]
    for label, chosen, colour, marker in (
        *(plain or [("Links", is_plain, GREY, "o")]),
        ("Flagged", is_used & is_flagged, ORANGE, "D"),
        ("Cut by the study", is_cut & ~is_flagged, SKY, "X"),
        ("Flagged, and cut", is_cut & is_flagged, ORANGE, "X"),
        ("Outage, at its limit", is_outage & has_limit, RED, "^"),
        ("Outage, no stated limit", is_outage & ~has_limit, BLACK, "^"),
    ):
        if chosen.any():
            yield Series(label, points.distance_m[chosen], y[chosen], colour, "", marker, links=points.row[chosen])


def _at_both(name: str, fit: Row, distance_m: Floats, ends_ghz: tuple[float, float]) -> Series:
    """Two lines in one series, with a gap between them."""
    low, high = (curve(name, fit, distance_m, ghz) for ghz in ends_ghz)
    return replace(low, x=np.r_[low.x, distance_m[-1], high.x], y=np.r_[low.y, np.nan, high.y])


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
        loss_db = CI.predict(Places.of(distance_m, frequency_ghz), entry.parameters | {"d0_m": 1.0})
        yield Series(f"Sun 2016 CI{'' if inside else ' (extrapolated)'}", distance_m, loss_db, PURPLE, "--", width=1)

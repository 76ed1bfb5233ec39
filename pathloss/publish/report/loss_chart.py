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
from pathloss.publish.report.chart import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, Chart, Series
from pathloss.publish.report.curves import DISTANCE, LOOKS, Fits, curve, free_space, title
from pathloss.study.comparison import comparable_family, heights_m
from pathloss.study.groups import Group

_BY_FREQUENCY = ((BLUE, "o"), (GREEN, "s"), (SKY, "v"), (GREY, "P"), (PURPLE, "h"))
_SAME_AS_FI = ("CI-opt", "ABG")  # at one frequency


def loss_chart(group: Group, fits: Fits, links: pd.DataFrame, drawn: Mask, flagged: Mask) -> Chart:
    """`drawn` and `flagged` say which rows of `links` get a mark, and which carry a quality flag."""
    every = group.links
    distance_m = np.geomspace(every.distance_m[0] / 1.1, every.distance_m[-1] * 1.1, 60)
    if frequency_ghz := group.frequency_ghz:
        looks = {frequency_ghz: (GREY, "o")}
        names = [name for name in LOOKS if name in fits and name not in _SAME_AS_FI]
        lines = [curve(name, fits[name], distance_m, frequency_ghz) for name in names]
        lines += [free_space(distance_m, frequency_ghz), *_references(group, distance_m, frequency_ghz, links)]
    else:
        all_ghz = np.sort(pd.unique(every.frequency_ghz)).tolist()
        looks = dict(zip(all_ghz, _BY_FREQUENCY, strict=False)) if len(all_ghz) <= len(_BY_FREQUENCY) else {}
        lines = list(_at_both_ends(fits, distance_m, {all_ghz[0]: BLUE, all_ghz[-1]: GREEN}, looks))
    marks = list(_marks(group, looks, drawn, flagged))
    count = sum(np.size(series.x) for series in marks)
    caption = f"{count:,} of {len(every):,} links are drawn; the fits use all." if count < len(every) else ""
    return Chart(title("Loss", group), DISTANCE, "Path loss (dB)", marks + lines, "log", caption=caption)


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
        *(plain if len(looks) > 1 else [("Links", is_plain, GREY, "o")]),
        ("Flagged", is_used & is_flagged, ORANGE, "D"),
        ("Cut by the study", is_cut & ~is_flagged, SKY, "X"),
        ("Flagged, and cut", is_cut & is_flagged, ORANGE, "X"),
        ("Outage, at its limit", is_outage & has_limit, RED, "^"),
        ("Outage, no stated limit", is_outage & ~has_limit, BLACK, "^"),
    ):
        if chosen.any():
            yield Series(label, points.distance_m[chosen], y[chosen], colour, "", marker, links=points.row[chosen])


def _at_both_ends(
    fits: Fits, distance_m: Floats, ends: dict[float, str], looks: dict[float, tuple[str, str]]
) -> Iterator[Series]:
    """Each model at the lowest and the highest frequency, in the colour of that frequency's links."""
    for name in (name for name in LOOKS if name in fits and name not in ("CI-opt", "CI (censored)")):
        for ghz, colour in ends.items():
            line = curve(name, fits[name], distance_m, ghz)
            yield replace(line, label=f"{line.label}, at {ghz:g} GHz", colour=looks[ghz][0] if looks else colour)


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

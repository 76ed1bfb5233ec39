"""The gate's rules: how far a new release's links and fits lie from those of the latest."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pathloss.models.model import free_space_db
from pathloss_schemas.fields import USABLE
from pathloss_schemas.study import Gate

FEWEST_POINTS = 10  # with fewer, one more link can move a fit past any sensible limit
_GROUP = ["scenario", "environment", "polarization", "subset", "frequency_ghz"]
_FIT_RULES = {"max_ple_change": ("ple", "the exponent", ""), "max_sigma_change_db": ("sigma_db", "σ", " dB")}


@dataclass(frozen=True)
class Compared:
    links: pd.DataFrame
    parameters: pd.DataFrame


@dataclass(frozen=True)
class Finding:
    """`links` are those behind it, the likeliest first."""

    message: str
    links: pd.DataFrame


def findings(old: Compared, new: Compared, limits: Gate, campaigns: Collection[str]) -> Iterator[Finding]:
    """`campaigns` are those of the new release. Any other was forgotten on purpose, so its links are not lost."""
    yield from _lost_links(old.links[old.links["campaign"].isin(campaigns)], new.links, limits)
    changed = None
    for fit, message in (*_lost_fits(old, new), *_moved_fits(old, new, limits, has_enough_points=True)):
        changed = _changed_links(old.links, new.links) if changed is None else changed
        yield Finding(message, _behind(fit, changed))


def unjudged(old: Compared, new: Compared, limits: Gate) -> list[str]:
    """The fits that moved past a limit, but have too few points to hold a release."""
    doubt = f"but the gate holds no fit of under {FEWEST_POINTS} points; check the change with `pathloss diff`"
    return [f"{message}, {doubt}" for _, message in _moved_fits(old, new, limits, has_enough_points=False)]


def _lost_links(old: pd.DataFrame, new: pd.DataFrame, limits: Gate) -> Iterator[Finding]:
    usable = old[old["status"].isin(USABLE)]
    now = usable["link"].map(new.set_index("link")["status"])
    gone, arrived = usable[now.isna()], new[~new["link"].isin(old["link"])]
    # A link's id changes with its labels. It is the same link if a new one stands in its place.
    places, new_places = _places(gone), _places(arrived)
    status = pd.Series(arrived["status"].to_numpy(), new_places).reindex(places)
    now = now.astype(object)
    now[now.isna()] = status.to_numpy()
    lost = usable[(now != "ok") & (now != usable["status"])]
    if len(usable) and len(lost) / len(usable) > limits.max_share_of_links_lost:
        fact = f"{len(lost):,} of {len(usable):,} links ({len(lost) / len(usable):.0%}) are gone or no longer usable"
        yield Finding(f"{fact}, and max_share_of_links_lost is {limits.max_share_of_links_lost:g}", lost)


def _places(links: pd.DataFrame) -> pd.MultiIndex:
    """Each link's campaign and distance, and its turn among those that share both."""
    place = links[["campaign", "distance_m"]].fillna({"distance_m": -1.0})
    return pd.MultiIndex.from_frame(place.assign(turn=place.groupby(["campaign", "distance_m"]).cumcount()))


def _paired(old: Compared, new: Compared) -> pd.DataFrame:
    """CI stands for all models: it has one exponent, which few points already fix well."""
    before, after = (table[table["model"] == "CI"] for table in (old.parameters, new.parameters))
    return before.merge(after, on=[*_GROUP, "estimator"], suffixes=("_old", ""))


def _lost_fits(old: Compared, new: Compared) -> Iterator[tuple[dict[str, Any], str]]:
    both = _paired(old, new)
    for fit in both[both["ple"].isna() & both["ple_old"].notna()].drop_duplicates(_GROUP).to_dict("records"):
        yield fit, f"the exponent of {_title(fit)} was {fit['ple_old']:.2f}, and is now {fit['note']}"


def _moved_fits(
    old: Compared, new: Compared, limits: Gate, has_enough_points: bool
) -> Iterator[tuple[dict[str, Any], str]]:
    both = _paired(old, new)
    both = both[(both[["points", "points_old"]].min(axis=1) >= FEWEST_POINTS) == has_enough_points]
    for rule, (column, name, unit) in _FIT_RULES.items():
        limit, change = getattr(limits, rule), (both[column] - both[f"{column}_old"]).abs()
        over = both.assign(change=change)[change > limit + 1e-9].sort_values("change", ascending=False, kind="stable")
        for fit in over.drop_duplicates(_GROUP).to_dict("records"):
            fact = f"{name} of {_title(fit)} moved from {fit[f'{column}_old']:.2f} to {fit[column]:.2f}{unit}"
            yield fit, f"{fact}, and {rule} is {limit:g}"


def _title(fit: dict[str, Any]) -> str:
    names = [fit[key] for key in _GROUP[:4] if fit[key] != "all"]
    frequency = "all frequencies" if pd.isna(fit["frequency_ghz"]) else f"{fit['frequency_ghz']:g} GHz"
    return f"{', '.join(names)} at {frequency}" + (" (censored)" if fit["estimator"] == "censored" else "")


def _changed_links(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The links that came, went or changed. One that changed is there twice, as it is and as it was."""
    values = ["link", "status", "scenario", "environment", "distance_m", "path_loss_db"]
    links = pd.concat([new, old], ignore_index=True)
    return links[~links[values].round(6).duplicated(keep=False)]


def _behind(fit: dict[str, Any], changed: pd.DataFrame) -> pd.DataFrame:
    """The changed links of a fit's group, those furthest from its earlier line first."""
    links = changed[
        (changed["environment"] == fit["environment"])
        & (changed["polarization"] == fit["polarization"])
        & changed["frequency_ghz"].between(
            min(fit["frequency_min_ghz"], fit["frequency_min_ghz_old"]),
            max(fit["frequency_max_ghz"], fit["frequency_max_ghz_old"]),
        )
    ]
    if (own := links["scenario"] == fit["scenario"]).any():  # a union has no links of its own name
        links = links[own]
    line_db = free_space_db(links["frequency_ghz"], 1.0) + 10 * fit["ple_old"] * np.log10(links["distance_m"])
    return links.loc[(links["path_loss_db"] - line_db).abs().sort_values(ascending=False, kind="stable").index]

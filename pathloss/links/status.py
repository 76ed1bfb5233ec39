"""Each link's loss and status, and the warnings that point at units, gains and missing pointings."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pathloss.arrays import Mask
from pathloss.links.faults import has, link_name, numbers, problem_at
from pathloss.models.definitions import free_space_db
from pathloss.problems import Problem, first_few
from pathloss_schemas.campaign import Processing
from pathloss_schemas.fields import SPREADS

_LOW_HEADROOM_DB = 10
_MUCH_OVERLAP_DB = 2
_FAR_UNDER_FREE_SPACE_DB = 20
_FAR_OVER_FREE_SPACE_DB = 55  # kilometres read as metres add 60 dB
_FEW_POINTINGS = 0.6  # of the peers' median


def set_status(links: pd.DataFrame) -> None:
    """From `exclude`, `fault` and the loss. Only an ok link keeps its loss and what was derived with it."""
    excluded, faulty = has(links, "exclude"), has(links, "fault")
    code = np.select([excluded, faulty, ~has(links, "path_loss_db")], [0, 1, 2], 3)
    links["status"] = pd.Series(["excluded", "incomplete", "outage", "ok"]).take(code).set_axis(links.index)
    links["reason"] = links["exclude"].astype("str").fillna(links["fault"]).mask(code == 2, "nothing was heard")
    for name in ("path_loss_db", "best_beam_loss_db", "overlap_db", *SPREADS):
        links[name] = links[name].where(code == 3)


def check_pointings(links: pd.DataFrame) -> list[Problem]:
    """A partial sum is a wrong number, so a link with fewer pointings than expected is faulty."""
    open_ = ~has(links, "exclude", "fault")
    pointings, expected = numbers(links, "pointings"), numbers(links, "expected_pointings")
    lacking = open_ & (pointings < expected)
    links["fault"] = links["fault"].mask(lacking, "it has fewer pointings than expected_pointings")

    def short(link: Any) -> str:
        cure = "add the rest, or correct `expected_pointings`"
        return f"has {link['pointings']:g} of {link['expected_pointings']:g} pointings; {cure}"

    problems = _each(links, lacking, "error", short, "expected_pointings")
    scanned = open_ & links["pointed"].to_numpy()
    if scanned.any():
        peers = links["pointings"].where(scanned).groupby([links["frequency_ghz"], links["polarization"]])
        usual = peers.transform("median").to_numpy()

        def few(link: Any) -> str:
            cure = "look for missing files, or state `expected_pointings`"
            return f"has {link['pointings']:g} pointings where its peers have {usual[link.name]:g}; {cure}"

        problems += _each(links, scanned & np.isnan(expected) & (pointings < _FEW_POINTINGS * usual), "warning", few)
    return problems


def plausibility(links: pd.DataFrame, processing: Processing) -> list[Problem]:
    ok = (links["status"] == "ok").to_numpy()
    if not ok.any():
        return []
    loss, metres, frequency = (numbers(links, name) for name in ("path_loss_db", "distance_m", "frequency_ghz"))
    excess = loss - free_space_db(frequency, metres)

    def low(link: Any) -> str:
        fact = f"has a loss of {link['path_loss_db']:.1f} dB, which is {-excess[link.name]:.1f} dB under free space"
        return f"{fact}; check the units, the power and the gains"

    def weak(link: Any) -> str:
        fact = f"peaks only {link['headroom_db']:.1f} dB over its threshold, so its loss may read high"
        return f"{fact}; average more, or try `duplicates: average_pdps`"

    too_low = (loss < free_space_db(frequency, np.minimum(metres, 1))) | (excess < -_FAR_UNDER_FREE_SPACE_DB)
    problems = _each(links, ok & too_low, "warning", low, "path_loss_db")
    problems += _each(links, ok & (numbers(links, "headroom_db") < _LOW_HEADROOM_DB), "warning", weak, "headroom_db")
    cure = "if the distances are in kilometres, say so with distance_km or a unit in the header"
    if np.mean(metres[ok] < 1) > 0.5:
        problems.append(Problem("warning", f"most links lie under 1 m; {cure}", field="distance_m"))
    elif (usual := np.median(excess[ok])) > _FAR_OVER_FREE_SPACE_DB:
        problems.append(
            Problem("warning", f"most losses lie {usual:.0f} dB over free space; {cure}", field="distance_m")
        )
    overlap = numbers(links, "overlap_db")
    if processing.synthesis == "sum" and (overlap > _MUCH_OVERLAP_DB).any():
        covered = [
            f"{links[f'{end}_coverage'].median():.1%} at the {end.upper()}"
            for end in ("tx", "rx")
            if has(links, f"{end}_coverage").any()
        ]
        message = (
            f"close beams count power twice, which makes losses read up to {np.nanmax(overlap):.1f} dB low; unscanned "
            f"directions miss some power, which makes them read high "
            f"(coverage of the sphere: {', '.join(covered) or 'unknown'}). "
            "Keep `synthesis: sum` if you rely on the two cancelling, or choose `overlap_corrected`"
        )
        problems.append(Problem("warning", message, field="overlap_db"))
    return problems


def _each(
    links: pd.DataFrame, chosen: Mask, severity: str, say: Callable[[Any], str], field: str | None = None
) -> list[Problem]:
    def describe(number: int) -> Problem:
        link = links.iloc[number]
        return problem_at(link, severity, f"{link_name(link)} {say(link)}", field)

    return first_few(np.flatnonzero(chosen), describe, 20)

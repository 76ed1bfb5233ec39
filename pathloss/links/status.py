"""Each link's status, and the missing pointings that bear on it."""

from typing import Any

import numpy as np
import pandas as pd

from pathloss.frames import has, numbers
from pathloss.links.faults import for_each_link
from pathloss.problems import Problem
from pathloss_schemas.fields import SPREADS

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

    problems = for_each_link(links, lacking, "error", short, "expected_pointings")
    scanned = open_ & links["pointed"].to_numpy()
    if scanned.any():
        peers = links["pointings"].where(scanned).groupby([links["frequency_ghz"], links["polarization"]])
        usual = peers.transform("median").to_numpy()

        def few(link: Any) -> str:
            cure = "look for missing files, or state `expected_pointings`"
            return f"has {link['pointings']:g} pointings where its peers have {usual[link.name]:g}; {cure}"

        problems += for_each_link(
            links, scanned & np.isnan(expected) & (pointings < _FEW_POINTINGS * usual), "warning", few
        )
    return problems

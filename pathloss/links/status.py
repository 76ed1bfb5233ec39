"""Each link's status, and the missing pointings that bear on it."""

from typing import Any

import numpy as np
import pandas as pd

from pathloss.frames import has, numbers
from pathloss.links.faults import for_each_link
from pathloss.problems import Problem
from pathloss_schemas.link_tables import LINKS

_IF_OK = [name for name, column in LINKS.columns.items() if column.computed == "if_ok"]


def set_status(links: pd.DataFrame) -> None:
    """From `exclude`, `fault` and the loss. Only an ok link keeps its loss and what was derived with it."""
    excluded, faulty = has(links, "exclude"), has(links, "fault")
    code = np.select([excluded, faulty, ~has(links, "path_loss_db")], [0, 1, 2], 3)
    links["status"] = pd.Series(["excluded", "incomplete", "outage", "ok"]).take(code).set_axis(links.index)
    links["reason"] = links["exclude"].astype("str").fillna(links["fault"]).mask(code == 2, "nothing was heard")
    for name in _IF_OK:
        links[name] = links[name].where(code == 3)


def fail_missing_pointings(links: pd.DataFrame) -> list[Problem]:
    """A partial sum is a wrong number, so a link with fewer pointings than expected is faulty."""
    lacking = ~has(links, "exclude", "fault") & (numbers(links, "pointings") < numbers(links, "expected_pointings"))
    links["fault"] = links["fault"].mask(lacking, "it has fewer pointings than expected_pointings")

    def short(link: Any) -> str:
        cure = "add the rest, or correct `expected_pointings`"
        return f"has {link['pointings']:g} of {link['expected_pointings']:g} pointings; {cure}"

    return for_each_link(links, lacking, "error", short, "expected_pointings")

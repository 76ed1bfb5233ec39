"""Each record's distance and link budget. Nothing that they need is assumed."""

from typing import Any

import numpy as np
import pandas as pd

from pathloss.arrays import Mask
from pathloss.calibration.budget import NEEDED, budget_db
from pathloss.frames import has, numbers
from pathloss.links import distance
from pathloss.links.faults import fail, link_name
from pathloss.problems import Problem
from pathloss_schemas.fields import QUANTITIES

_PLACES = "under `defaults`, in the links table, in the path or in a column"


def work_out_budgets(records: pd.DataFrame, kind: Any) -> list[Problem]:
    """Sets `distance_m`, `budget_db` and `power_dbm`, and fails the records that lack what those need."""

    def lacks(bad: Mask, name: str, cure: str = f"give it {_PLACES}") -> list[Problem]:
        return fail(records, bad, f"{name} is missing", lambda row: f"{link_name(row)} has no {name}; {cure}", name)

    ground_m = distance.ground_distance_m(records)
    records["distance_m"] = metres = distance.distance_m(records, ground_m)
    cure = f"a distance along the ground needs tx_height_m and rx_height_m; give both {_PLACES}"
    problems = lacks(np.isnan(metres) & ~np.isnan(ground_m), "distance_m", cure)
    problems += lacks(np.isnan(metres), "distance_m")
    span = QUANTITIES["distance_m"]
    misplaced = ~span.holds(metres) & ~np.isnan(metres)
    problems += fail(records, misplaced, "distance_m is out of range", f"the distance {span.advice}", "distance_m")
    records["distance_m"] = np.where(misplaced, np.nan, metres)
    problems += lacks(~has(records, "frequency_ghz"), "frequency_ghz")

    terms = {"system_gain_db": numbers(records, "system_gain_db")}
    for name in NEEDED:
        needed = (kind != "path_loss") & ((kind != "sweep") | (name != "tx_power_dbm"))
        problems += lacks(needed & ~has(records, name), name, f"it is never assumed, so give it {_PLACES}")
        terms[name] = np.where(needed, numbers(records, name), 0)
    # A stated loss is a record that received 0 dBm of a budget equal to that loss.
    is_loss = kind == "path_loss"
    records["budget_db"] = np.where(is_loss, np.nan_to_num(numbers(records, "path_loss_db")), budget_db(terms))
    stated_dbm = np.where(is_loss, 0, np.where(kind == "power", numbers(records, "power_dbm"), np.nan))
    records["power_dbm"] = np.where(records["outage"], -np.inf, stated_dbm)
    return problems

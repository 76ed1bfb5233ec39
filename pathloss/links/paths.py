"""Lists of multipath components. All of a link's are summed, so none may stand twice."""

import numpy as np
import pandas as pd

from pathloss.frames import has
from pathloss.links.faults import notice
from pathloss.problems import Problem
from pathloss_schemas.fields import ANGLES


def doubled_paths(records: pd.DataFrame) -> list[Problem]:
    """`records` are in the order of their links."""
    paths = records[np.asarray(records["kind"] == "paths") & ~has(records, "fault", "exclude")]
    if not len(paths):
        return []
    cure = "if they are several snapshots or places, tell those apart by rx or a label"
    is_later_file = paths["input"] != paths.groupby("link")["input"].transform("first")
    message = f"this link's paths come from several files, and all are summed; {cure}"
    problems = notice(paths, np.asarray(is_later_file & ~paths.duplicated(["link", "input"])), message)
    values = [name for name in ("link", "power_dbm", "budget_db", "delay_ns", *ANGLES) if name in paths]
    is_repeat = np.asarray(paths.duplicated(values) & (paths["power_dbm"] > -np.inf))
    message = "this path repeats an earlier one of its link exactly, and both are summed; remove it if it is a copy"
    return problems + notice(paths, is_repeat, message)

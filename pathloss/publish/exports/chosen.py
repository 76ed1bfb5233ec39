"""The fit that is exported, and what every export says of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pathloss.arrays import Floats
from pathloss.models.definitions import MODELS
from pathloss.models.equation import metres
from pathloss.models.model import Places
from pathloss.problems import counted
from pathloss.publish.parameter_tables import frequencies, group_cells, model_name
from pathloss.study.choice import ChoiceError, Row, as_flags, choose, matching, rows_of


@dataclass(frozen=True)
class Chosen:
    row: Row  # of `parameters`
    release: str
    frequency_ghz: float | None  # that was asked for, or else the fit's only one

    def loss_db(self, *distance_m: float) -> Floats:
        if self.frequency_ghz is None:
            raise ChoiceError(
                f"this {self.row['model']} fit spans {frequencies(self.row)} GHz, and can be exported here only at one "
                "frequency; give --frequency-ghz"
            )
        return MODELS[self.row["model"]].predict(Places.of(distance_m, self.frequency_ghz), self.row)

    def slope_db(self) -> float | None:
        """The loss for each tenfold distance, if the fit has just one slope."""
        slopes_db = np.diff(self.loss_db(*10.0 ** np.arange(7)))
        return float(slopes_db[0]) if np.ptp(slopes_db) <= 1e-6 else None

    def comments(self, mark: str, *own: str) -> list[str]:
        """Each is one line, whatever the user's labels hold."""
        row = self.row
        *names, subset, band = group_cells(row)
        group = ", ".join(names + [subset] * (subset != "all"))
        left_out = row["outages"] if row["estimator"] == "least_squares" else 0
        lines = [
            f"{model_name(row)} fit of {group}, from pathloss release {self.release}.",
            f"Fitted to {row['points']:,} points from {metres(row['distance_min_m'])} to "
            f"{metres(row['distance_max_m'])} m at {band.replace('–', ' to ')} GHz. Outside that it is extrapolated.",
            *([f"It leaves out {counted(left_out, 'outage')}, which flattens the slope."] if left_out else []),
            *([f"Note: {row['note']}."] if row["note"] else []),
            *own,
        ]
        return [f"{mark} {' '.join(line.split())}" for line in lines]


def chosen_fit(parameters: pd.DataFrame, release: str, model: str, wanted: Mapping[str, Any]) -> Chosen:
    """At a frequency that has no fit of its own, or with none given, the fit over all frequencies serves."""
    rows = rows_of(parameters, model)
    wanted = {key: value for key, value in wanted.items() if value is not None}
    frequency_ghz = wanted.get("frequency_ghz")
    if frequency_ghz is not None and not matching(rows, wanted):
        overall = wanted | {"frequency_ghz": None}
        spans = matching(rows, overall)
        if spans := [row for row in spans if row["frequency_min_ghz"] <= frequency_ghz <= row["frequency_max_ghz"]]:
            rows, wanted = spans, overall
    row = choose(rows, wanted, as_flags, polarization="V-V", frequency_ghz=None)
    return Chosen(row, release, frequency_ghz or row["frequency_ghz"])

"""Each record's own fields, and those that it takes from a place further out."""

from typing import Any

import numpy as np
import pandas as pd

from pathloss.frames import numbers
from pathloss.links.faults import notice
from pathloss.problems import Problem

_SAME_DEG = 0.5


def fall_through(records: pd.DataFrame, name: str, values: Any) -> None:
    records[name] = records[name].fillna(values) if name in records else values


def take_from(records: pd.DataFrame, place: pd.DataFrame, by: str) -> None:
    """Fill the blanks from a table that has a row per `input` or per `source`."""
    for name, values in place.items():
        fall_through(records, name, values.take(records[by].to_numpy()).set_axis(records.index))


def to_elevations(place: pd.DataFrame) -> list[Problem]:
    """Turn one place's zenith angles into elevations, so that the nearest place wins whichever it gives."""
    problems = []
    for end in ("tx", "rx"):
        zenith, elevation = f"{end}_zenith_deg", f"{end}_el_deg"
        if zenith in place:
            from_zenith = 90 - place.pop(zenith)
            differ = np.abs(numbers(place, elevation) - from_zenith.to_numpy()) > _SAME_DEG
            message = f"{zenith} and {elevation} do not add up to 90°, and {elevation} is used; `ignore` the wrong one"
            problems += notice(place, differ, message, zenith) if "file" in place else []
            fall_through(place, elevation, from_zenith)
    return problems

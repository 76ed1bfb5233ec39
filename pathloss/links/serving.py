"""Which calibration records serve which links."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Ints, Mask, combine_codes
from pathloss.frames import codes_of, has, numbers
from pathloss_schemas.fields import IDENTITY


def situations(records: pd.DataFrame, calibration: pd.DataFrame, labels: Sequence[str]) -> Ints:
    """A code for each record, equal for those that any calibration record serves alike."""
    codes = [codes_of(records[name]) for name in _keys(calibration, labels) if name in records]
    is_sweep = np.asarray(records["kind"] == "sweep")
    codes += [codes_of(pd.Series(_centres_ghz(records)).where(is_sweep))] if is_sweep.any() else []
    return combine_codes(is_sweep.astype(np.int64), *codes)


def serving(record: pd.Series, calibration: pd.DataFrame, labels: Sequence[str]) -> Ints:
    """The rows that agree with a record in every field that they give, and of those the ones that give the most."""
    agrees, given = _suits(record, calibration), np.zeros(len(calibration))
    for name in _keys(calibration, labels):
        is_given = has(calibration, name)
        own, wanted = calibration[name], record.get(name)
        if name == "scenario":
            own, wanted = own.str.casefold(), str(wanted).casefold()
        agrees &= ~is_given | np.asarray(own == wanted)
        given += is_given
    return np.flatnonzero(agrees & (given == given[agrees].max(initial=0)))


def _keys(calibration: pd.DataFrame, labels: Sequence[str]) -> list[str]:
    return [name for name in (*IDENTITY, "scenario", *labels) if has(calibration, name).any()]


def _centres_ghz(sweeps: pd.DataFrame) -> Floats:
    return (numbers(sweeps, "axis_start") + numbers(sweeps, "axis_end")) / 2


def _suits(record: pd.Series, calibration: pd.DataFrame) -> Mask:
    """A sweep serves only sweeps of its own band, a PDP only what is no sweep, and a single power anything."""
    is_sweep = np.asarray(calibration["kind"] == "sweep")
    if record["kind"] != "sweep":
        return ~is_sweep
    low, high = record.get("axis_start", np.nan), record.get("axis_end", np.nan)
    is_apart = (numbers(calibration, "axis_start") > high) | (numbers(calibration, "axis_end") < low)
    return np.asarray(np.where(is_sweep, ~is_apart, calibration["kind"] == "power"))

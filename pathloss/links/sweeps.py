"""The part of each sweep that is used, and the frequency that it stands for."""

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Mask
from pathloss.frames import has, numbers
from pathloss.links.faults import fail, link_name, problem_at
from pathloss.problems import Problem, with_count
from pathloss_schemas.fields import POINTING

Band = tuple[float, float] | None
_OFF_CENTRE = 0.05  # which moves free space by 0.4 dB


def cut_to_band(records: pd.DataFrame, is_sweep: Mask, band_ghz: Band) -> tuple[Floats, list[Problem]]:
    """The centre of what is used of each sweep. One with nothing in the band fails."""
    low, high = numbers(records, "axis_start"), numbers(records, "axis_end")
    problems = []
    if band_ghz:
        is_outside = is_sweep & ((low > band_ghz[1]) | (high < band_ghz[0]))

        def describe(row: pd.Series) -> str:
            fact = f"this sweep runs from {row['axis_start']:g} to {row['axis_end']:g} GHz"
            return f"{fact}, outside `processing.band_ghz`; correct the band, or give each band a campaign"

        problems = fail(records, is_outside, "a sweep lies outside band_ghz", describe, "band_ghz")
        low, high = np.clip(band_ghz[0], low, high), np.clip(band_ghz[1], low, high)
    return np.where(is_sweep, (low + high) / 2, np.nan), problems


def off_centre(records: pd.DataFrame, centre_ghz: Floats) -> list[Problem]:
    """A loss is the mean over the band, so it belongs to the band's centre. An axis from 0 is an offset, not a band."""
    is_far = np.abs(numbers(records, "frequency_ghz") / np.maximum(centre_ghz, 1e-12) - 1) > _OFF_CENTRE
    rows = np.flatnonzero(is_far & (numbers(records, "axis_start") > 0) & ~has(records, "fault", "exclude"))
    if not len(rows):
        return []
    row = records.iloc[rows[0]]
    message = (
        f"{link_name(row)} is at {row['frequency_ghz']:g} GHz, but its loss is the mean over a band that is centred on "
        f"{centre_ghz[rows[0]]:g} GHz; choose the part to use with `processing.band_ghz`, or correct frequency_ghz"
    )
    return with_count([problem_at(row, "warning", message, "frequency_ghz")], records["input"].iloc[rows].nunique())


def fail_short_sweeps(records: pd.DataFrame, is_sweep: Mask, keys: list[str]) -> list[Problem]:
    """A sweep that was cut at a line end has another mean and another centre, and would pass for another link."""
    is_sweep = is_sweep & has(records, "axis_step") & (has(records, "rx") | has(records, *POINTING))
    if not is_sweep.any():
        return []
    sweeps = records[is_sweep]
    alike = [*(sweeps[key] for key in keys if key in sweeps), sweeps["axis_step"].round(7)]
    is_short = np.zeros(len(records), dtype=bool)
    for end in ("axis_start", "axis_end"):
        longest = sweeps["sample_count"].groupby([*alike, sweeps[end]], dropna=False).transform("max")
        is_short[is_sweep] |= (sweeps["sample_count"] < longest).to_numpy()
    message = "this sweep covers only part of its link's band, so it looks cut off; "
    message += "copy it again, or if it is another band, state its frequency_ghz"
    return fail(records, is_short, "a sweep is cut off", message, "sweep_ghz")

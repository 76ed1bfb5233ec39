"""Each record's fields. The nearest place wins: its column, its path, the links table, its source, its campaign."""

import numpy as np
import pandas as pd

from pathloss.arrays import Mask
from pathloss.frames import has, numbers, respelt
from pathloss.links.equipment import settle_attenuation, settle_references
from pathloss.links.faults import fail, problem_at
from pathloss.links.join import is_exclusion, join_links
from pathloss.links.needs import work_out_budgets
from pathloss.links.places import fall_through, take_from, to_elevations
from pathloss.links.sweeps import cut_to_band, fail_short_sweeps, off_centre
from pathloss.problems import Problem
from pathloss_schemas.campaign import Campaign
from pathloss_schemas.fields import IDENTITY, POINTING


def resolve_fields(
    records: pd.DataFrame, from_paths: pd.DataFrame, table: pd.DataFrame | None, campaign: Campaign
) -> tuple[dict[str, Mask], list[Problem]]:
    """Complete the records in place. `from_paths` has a row per input.

    Also returns, for each field that tells links apart, the faulty records
    whose own column may have held another value than the one that they now have.
    """
    source = records["source"].to_numpy()
    kind = np.array([source.kind for source in campaign.sources])[source]
    in_columns = {name: has(records, name) for name in (*IDENTITY, "scenario", *campaign.labels)}
    by_source = pd.DataFrame([{"polarization": "V-V"} | campaign.defaults | s.defaults for s in campaign.sources])
    problems = [
        p for place in (records, from_paths, table, by_source) if place is not None for p in to_elevations(place)
    ]
    take_from(records, from_paths, "input")
    records["pointed"] = has(records, *POINTING) | (kind == "paths")

    defaults = {name: by_source[name].take(source).set_axis(records.index) for name in by_source}
    if table is not None and table["position"].eq(0).any():
        records["fault"] = records["fault"].fillna(f"{table['file'].iloc[0]} cannot be read")
    elif table is not None and len(table):
        joined, found = join_links(records, defaults, table, campaign.labels)
        problems += found
        for name in joined:
            fall_through(records, name, joined[name])
    has_no_polarization = ~has(records, "polarization")
    last_resort = {"scenario": campaign.name, "environment": "unknown", "system_gain_db": 0.0}
    for name, values in (*defaults.items(), *last_resort.items()):
        fall_through(records, name, values)

    problems += fail_short_sweeps(records, kind == "sweep", list(in_columns))
    has_no_frequency = ~has(records, "frequency_ghz")
    centre_ghz, outside = cut_to_band(records, kind == "sweep", campaign.processing.band_ghz)
    fall_through(records, "frequency_ghz", pd.Series(centre_ghz))
    problems += outside + off_centre(records, centre_ghz)
    standardize(records)
    records["kind"] = pd.Categorical(kind)
    # Paths are summed, as pointings are, with or without angles.
    records["pointed"] = has(records, *POINTING) | (kind == "paths")

    doubtful, found = _blank_keys(records, in_columns, has_no_polarization)
    # The centre of a broken sweep is not that of its link.
    is_uncentred = has_no_frequency & (kind == "sweep") & has(records, "fault")
    doubtful["frequency_ghz"] = doubtful.get("frequency_ghz", is_uncentred) | is_uncentred
    problems += settle_attenuation(records, campaign) + settle_references(records)
    return doubtful, problems + found + work_out_budgets(records, kind, campaign)


def _blank_keys(
    records: pd.DataFrame, in_columns: dict[str, Mask], has_no_polarization: Mask
) -> tuple[dict[str, Mask], list[Problem]]:
    """Looks at the blanks in columns that tell links apart. Returns what `resolve_fields` does."""
    of_input, source = records["input"].to_numpy(), records["source"].to_numpy()
    doubtful, problems = {}, []
    in_pointed_file = (np.bincount(of_input, records["pointed"].to_numpy()) > 0)[of_input]
    for name, given in in_columns.items():
        if given.any():
            # A blank here would split one link in two, and each half would look whole.
            partly = (np.bincount(of_input, given) > 0)[of_input]
            lacking = in_pointed_file & partly & ~has(records, name)
            message = f"{name} is blank here but not in other rows; fill it in, or list it under `fill_down`"
            problems += fail(records, lacking, f"{name} is blank", message, name)
            if name == "polarization" and (unstated := in_pointed_file & partly & has_no_polarization).any():
                message = (
                    "polarization is blank here, so V-V, but not in other rows; if it means ditto, use `fill_down`"
                )
                problems.append(problem_at(records.iloc[int(unstated.argmax())], "warning", message, name))
            doubtful[name] = ~given & (np.bincount(source, given) > 0)[source] & has(records, "fault")
    return doubtful, problems


def standardize(records: pd.DataFrame) -> None:
    for name in ("scenario", "environment"):
        if name in records:
            records[name] = respelt(records[name])
    # Converted units and single-precision files must not part equal values.
    for name in ("frequency_ghz", "tx_height_m", "rx_height_m"):
        if name in records:
            distinct, codes = np.unique(numbers(records, name), return_inverse=True)
            records[name] = np.array([float(f"{value:.7g}") for value in distinct])[codes]
    if "exclude" in records:
        reasons = [reason for reason in records["exclude"].dropna().unique() if is_exclusion(reason)]
        records["exclude"] = records["exclude"].where(records["exclude"].isin(reasons))

"""Each record's distance and link budget. Nothing that they need is assumed."""

from typing import Any

import numpy as np
import pandas as pd

from pathloss.arrays import Mask
from pathloss.calibration.budget import NEEDED, SILENT_DBM, budget_db
from pathloss.frames import has, numbers
from pathloss.links import distance
from pathloss.links.faults import fail, link_name, notice
from pathloss.problems import Problem
from pathloss_schemas.campaign import Campaign
from pathloss_schemas.fields import QUANTITIES

# Columns for the steps that follow. No label can have such a name.
STATES_LOSS, LISTS_OUTAGES = "states loss", "lists outages"
_PLACES = "under `defaults`, in the links table, in the path or in a column"


def work_out_budgets(records: pd.DataFrame, kind: Any, campaign: Campaign) -> list[Problem]:
    """Sets `distance_m`, `budget_db` and `power_dbm`, and fails the records that lack what those need."""
    source = records["source"].to_numpy()
    gives_losses = (np.bincount(source, has(records, "path_loss_db")) > 0)[source]
    records[STATES_LOSS] = (kind == "path_loss") | (kind == "paths") & gives_losses & ~has(records, "power_dbm")
    records[LISTS_OUTAGES] = np.array([bool(entry.outage_values) for entry in campaign.sources])[source]
    lists_zero = np.array([any(map(_is_zero, entry.missing_values)) for entry in campaign.sources])[source]
    problems = _leave_out_unplaced(records, lists_zero) + _set_distances(records)
    problems += _lacks(records, ~has(records, "frequency_ghz"), "frequency_ghz")
    return problems + _set_budgets(records, kind) + _set_powers(records, kind)


def _lacks(records: pd.DataFrame, bad: Mask, name: str, cure: str = f"give it {_PLACES}") -> list[Problem]:
    return fail(records, bad, f"{name} is missing", lambda row: f"{link_name(row)} has no {name}; {cure}", name)


def _is_zero(cell: str) -> bool:
    return "0" in cell and not cell.strip("0.,-")


def _leave_out_unplaced(records: pd.DataFrame, lists_zero: Mask) -> list[Problem]:
    """A GPS receiver with no fix writes 0°, 0°. That is no position, and gives no distance."""
    is_unplaced = distance.blank_no_fix(records) & ~has(records, "distance_m", "distance_2d_m", "tx_x_m", "fault")
    is_listed = is_unplaced & lists_zero
    fact, fault = "lies at 0°, 0°, which a GPS receiver writes when it has no fix", "it has no position fix"
    problems = notice(records, is_listed & ~has(records, "exclude"), f"this record {fact}, so its link is left out")
    records["fault"] = records["fault"].mask(is_listed, fault)
    cure = "give its position, or list 0 under `missing_values` to leave such records out"
    return problems + fail(records, is_unplaced, fault, f"this record {fact}; {cure}")


def _set_distances(records: pd.DataFrame) -> list[Problem]:
    ground_m = distance.ground_distance_m(records)
    records["distance_m"] = metres = distance.distance_m(records, ground_m)
    cure = f"a distance along the ground needs tx_height_m and rx_height_m; give both {_PLACES}"
    problems = _lacks(records, np.isnan(metres) & ~np.isnan(ground_m), "distance_m", cure)
    problems += _lacks(records, np.isnan(metres), "distance_m")
    span = QUANTITIES["distance_m"]
    misplaced = ~span.holds(metres) & ~np.isnan(metres)
    problems += fail(records, misplaced, "distance_m is out of range", f"the distance {span.advice}", "distance_m")
    records["distance_m"] = np.where(misplaced, np.nan, metres)
    return problems


def _set_budgets(records: pd.DataFrame, kind: Any) -> list[Problem]:
    is_loss, problems = records[STATES_LOSS].to_numpy(), []
    terms = {"system_gain_db": numbers(records, "system_gain_db")}
    for name in NEEDED:
        needed = ~is_loss & ((kind != "sweep") | (name != "tx_power_dbm"))
        problems += _lacks(records, needed & ~has(records, name), name, f"it is never assumed, so give it {_PLACES}")
        terms[name] = np.where(needed, numbers(records, name), 0)
    # A stated loss is a record that received 0 dBm of a budget equal to that loss.
    records["budget_db"] = np.where(is_loss, np.nan_to_num(numbers(records, "path_loss_db")), budget_db(terms))
    return problems


def _set_powers(records: pd.DataFrame, kind: Any) -> list[Problem]:
    """Where a source does not say which powers are outages, those at a floor such as -200 dBm are."""
    stated_dbm = np.where((kind == "power") | (kind == "paths"), numbers(records, "power_dbm"), np.nan)
    is_silent = (stated_dbm <= SILENT_DBM) & ~records[LISTS_OUTAGES].to_numpy()
    heard_dbm = np.where(records[STATES_LOSS], 0, stated_dbm)
    records["power_dbm"] = np.where(records["outage"] | is_silent, -np.inf, heard_dbm)
    # A stand-in is a round number. Anything else was more likely measured, or traced.
    is_doubtful = is_silent & (stated_dbm != np.round(stated_dbm)) & ~records["pointed"].to_numpy()
    fact = f"a power at or under {SILENT_DBM:.0f} dBm counts as an outage"
    cure = "if it is a true value, list under `outage_values` what this source writes for an outage, such as -250"
    return notice(records, is_doubtful, f"{fact}; {cure}", "power_dbm")

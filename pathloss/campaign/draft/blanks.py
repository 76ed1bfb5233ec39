"""The fields that a drafted source's records still lack, each with a hint."""

from collections.abc import Callable
from typing import Any

from pathloss.campaign.draft.description import Description
from pathloss_schemas.fields import COORDINATES, POINTING, POSITIONS

Hints = dict[str, str]
Keys = dict[str, Any]


def _labels(keys: Keys, given: set[str]) -> Hints:
    return {
        "scenario": "such as UMi or InH; blank: the campaign's name",
        "environment": "LOS or NLOS; blank: unknown",
        "frequency_ghz": "required",
    }


def _distance(keys: Keys, given: set[str]) -> Hints:
    if "distance_m" in given:
        return {}
    heights = dict.fromkeys(["tx_height_m", "rx_height_m"], "required, to make the distance along the ground 3D")
    if "distance_2d_m" in given:
        return heights
    for ends in (COORDINATES, POSITIONS):
        if given & {*ends}:
            several = "; if the files name several, give each its place in a links table" * ("tx" in given)
            return dict.fromkeys(sorted(ends), f"required: the place of the end that stood still{several}") | heights
    return {"distance_m": "required: the 3D distance, here or in a links table"}


def _ends(keys: Keys, given: set[str]) -> Hints:
    """A table with a link in each row needs no names."""
    if keys["kind"] in ("power", "path_loss") and not given & {*POINTING}:
        return {}
    return {"tx": "a name for the transmitter's place", "rx": "a name for the receiver's place"}


def _budget(keys: Keys, given: set[str]) -> Hints:
    if keys["kind"] == "path_loss" or "path_loss_db" in given:
        return {}
    gains = dict.fromkeys(["tx_gain_dbi", "rx_gain_dbi"], "required; 0 if it has been removed already")
    return gains if keys["kind"] == "sweep" else {"tx_power_dbm": "required"} | gains


def _beamwidths(keys: Keys, given: set[str]) -> Hints:
    """Paths are summed whole, so only a scan needs them."""
    turned = [end for end in ("tx", "rx") if any(f"{end}_{angle}_deg" in given for angle in ("az", "el", "zenith"))]
    hint = "the half-power beamwidth, which shows whether the beams of the scan overlap"
    if not turned and "axes" in keys and not keys["axes"]:
        turned, hint = ["rx"], "the half-power beamwidth, if the array is a scan"
    return {f"{end}_hpbw_{cut}_deg": hint for end in turned for cut in ("az", "el") if keys["kind"] != "paths"}


def _censoring(keys: Keys, given: set[str]) -> Hints:
    hint = "the greatest measurable loss, which lets outages count in censored fits"
    return {"max_loss_db": hint} if "outage_values" in keys else {}


_RULES: tuple[Callable[[Keys, set[str]], Hints], ...] = (_labels, _distance, _ends, _budget, _beamwidths, _censoring)


def blanks_of(description: Description, given: set[str]) -> Hints:
    if role := description.keys.get("role"):
        is_needed = role == "back_to_back" and "pad_db" not in given
        return {"pad_db": "required: the attenuator that stood in for the antennas"} if is_needed else {}
    lacking = {name: hint for rule in _RULES for name, hint in rule(description.keys, given).items()}
    return {name: description.hints.get(name, hint) for name, hint in lacking.items() if name not in given}

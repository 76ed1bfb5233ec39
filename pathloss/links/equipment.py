"""The fields that say how the equipment was set, made ready for calibration."""

import numpy as np
import pandas as pd

from pathloss.arrays import Floats
from pathloss.frames import has, numbers
from pathloss.links.faults import fail, notice
from pathloss.problems import Problem, quoted
from pathloss_schemas.campaign import Campaign

ADDED = "attenuation added"  # 1 or 0, and blank where the attenuation is not used. No label can have such a name.
_ANSWERS = dict.fromkeys(("yes", "y", "true", "t"), "1") | dict.fromkeys(("no", "n", "false", "f"), "0")


def settle_attenuation(records: pd.DataFrame, campaign: Campaign) -> list[Problem]:
    """The attenuation is used only if its source says whether the lab has added it back."""
    if "attenuation_db" not in records:
        return []
    source = records["source"].to_numpy()
    added = np.array([entry.attenuation_added for entry in campaign.sources], dtype=np.float64)[source]
    is_power = np.asarray(records["kind"] != "path_loss")
    records[ADDED] = np.where(is_power, added, np.nan)
    message = (
        "attenuation_db is not used, as its source does not say whether the powers have it added back; "
        "write `attenuation_added: true` if they have, and `attenuation_added: false` if not"
    )
    is_unsaid = is_power & np.isnan(added) & (numbers(records, "attenuation_db") > 0)
    problems = notice(records, is_unsaid & ~records["input"].where(is_unsaid).duplicated().to_numpy(), message)
    is_given = has(records, "attenuation_db")
    is_blank = is_power & (added == 0) & ~is_given & (np.bincount(source, is_given) > 0)[source]
    message = "attenuation_db is blank here but not elsewhere; fill it in, or give it under `defaults` or `fill_down`"
    return problems + fail(records, is_blank, "attenuation_db is blank", message, "attenuation_db")


def unattenuated_dbm(records: pd.DataFrame) -> Floats:
    """Each record's single power, with its attenuation added back where the lab has not done so."""
    owed_db = numbers(records, "attenuation_db") * (numbers(records, ADDED) == 0)
    return np.asarray(numbers(records, "power_dbm") + np.nan_to_num(owed_db))


def settle_references(records: pd.DataFrame) -> list[Problem]:
    """`is_reference` becomes 1 or 0. Any other word is no answer, and is reported."""
    if "is_reference" not in records:
        return []
    words = records["is_reference"].astype("str")
    meant = {word: _ANSWERS.get(word.casefold(), word.replace(",", ".")) for word in words.dropna().unique()}
    answers = pd.to_numeric(words.map(meant), errors="coerce")
    records["is_reference"] = answers.where(answers.isin([0, 1]))
    if not (is_unclear := has(words.to_frame(), "is_reference") & ~has(records, "is_reference")).any():
        return []
    message = f"is_reference {quoted(words[is_unclear].iloc[0])} is neither yes nor no, so it is not used"
    return notice(records, is_unclear, f"{message}; write yes or no, or list the column under `ignore`", "is_reference")

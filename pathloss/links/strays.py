"""Faulty records that may not say which link they belong to."""

import numpy as np
import pandas as pd

from pathloss.arrays import Ints, Mask, combine_codes, rows_by_key
from pathloss.frames import has
from pathloss.links.faults import placed_faults
from pathloss_schemas.campaign import Campaign
from pathloss_schemas.fields import POINTING
from pathloss_schemas.source import PLACEHOLDER, VALUE_FIELDS


def spread_faults(
    records: pd.DataFrame,
    link: Ints,
    codes: dict[str, Ints],
    doubtful: dict[str, Mask],
    pointed: Mask,
    campaign: Campaign,
) -> tuple[Ints, pd.Series]:
    """An unreadable file or row may not say all of whose it was, so every link that it could belong to is incomplete.

    Returns each record's link, with such strays moved to the first of those, and the fault that each link borrows.
    """
    faulty = has(records, "fault")
    of_input = records["input"].to_numpy()
    is_whole_file = records["position"].to_numpy() == 0
    source = records["source"].to_numpy()
    # A faulty row of single readings spoils only itself. In a source of scans or PDPs it is part of a sum.
    is_summed = (np.bincount(source, pointed) > 0)[source] | ~records["kind"].isin(list(VALUE_FIELDS)).to_numpy()
    strays = faulty & (is_whole_file | is_summed)
    if not strays.any() or faulty.all():
        return link, pd.Series(dtype="str")
    unknown = {
        name: strays & (doubtful.get(name, False) | ((code == 0) & is_whole_file)) for name, code in codes.items()
    }
    table = pd.DataFrame(codes | {"link": link, "input": of_input, "pointed": pointed})
    targets = table[~faulty].drop_duplicates(["link", "input"])
    targets = targets.assign(spans_files=targets.duplicated("link", keep=False))
    by_pointing = np.array([any(f in POINTING for f in PLACEHOLDER.findall(s.files)) for s in campaign.sources])
    candidates = table.assign(by_pointing=by_pointing[source], row=np.arange(len(link)))
    candidates = candidates[strays].drop_duplicates(["link", "input"])
    patterns = np.column_stack(list(unknown.values()))[candidates["row"]]
    matches = []
    for alike in rows_by_key(patterns):
        known = [name for name, is_unknown in zip(codes, patterns[alike[0]], strict=True) if not is_unknown]
        # With no rx to go by, only sums that could have had a part in that file are in doubt.
        is_named = "rx" in known or "rx" not in codes
        others = targets if is_named and "rx" in codes else targets[targets["pointed"]]
        pairs = (
            candidates.iloc[alike].assign(any=0).merge(others.assign(any=0), on=[*known, "any"], suffixes=("", "_to"))
        )
        same_file = pairs["input"] == pairs["input_to"]
        matches.append(pairs[is_named | same_file | pairs["spans_files"] | pairs["by_pointing"]])
    pairs = pd.concat(matches).sort_values(["link_to", "row"])
    moved = np.arange(link.max() + 1)
    homeless = pairs[~pairs["link"].isin(targets["link"])].drop_duplicates("link")
    moved[homeless["link"]] = homeless["link_to"]
    moved = combine_codes(moved)
    pairs = pairs.drop_duplicates("link_to")
    return moved[link], placed_faults(records.iloc[pairs["row"]]).set_axis(moved[pairs["link_to"]])

"""Which records are one link, and what each link is before its power is summed."""

import binascii

import numpy as np
import pandas as pd
import pyarrow as pa

from pathloss.arrays import Floats, Ints, Mask, combine_codes
from pathloss.frames import codes_of, has, numbers
from pathloss.links.faults import fail, link_name, placed_faults
from pathloss.links.strays import spread_faults
from pathloss.problems import Problem
from pathloss_schemas.campaign import Campaign
from pathloss_schemas.fields import IDENTITY, QUANTITIES
from pathloss_schemas.labels import written_label

_DISTANCE_SPREAD = 1.05


def group_links(
    records: pd.DataFrame, doubtful: dict[str, Mask], campaign: Campaign
) -> tuple[pd.DataFrame, pd.DataFrame, list[Problem]]:
    """The records in the order of their links, whose row number is their `link`, and a row for each link."""
    keys = [name for name in (*IDENTITY, "scenario", *campaign.labels) if name in records]
    codes = {name: codes_of(records[name]) for name in keys}
    identity = combine_codes(*codes.values())
    pointed = (np.bincount(identity, records["pointed"].to_numpy()) > 0)[identity]
    alone = ~pointed & ~has(records, "rx")
    apart = [codes_of(records[name]) * ~(pointed | alone) for name in ("environment", "distance_m")]
    link = combine_codes(identity, *apart, np.where(alone, np.arange(len(records)), 0))

    problems = _check_agreement(records, link, pointed)
    link, borrowed = spread_faults(records, link, codes, doubtful, pointed, campaign)
    # Sound records first, so that a link is described by one of them.
    order = np.lexsort((has(records, "fault"), link))
    records = records.assign(link=link, in_pointed_link=pointed).take(order).reset_index(drop=True)
    starts = np.flatnonzero(np.diff(link[order], prepend=-1))
    first = order[starts]
    links = records[[*keys, "environment", "file", "line"]].take(starts).reset_index(drop=True)
    links["pointed"] = records.pop("in_pointed_link").to_numpy()[starts]
    links["records"] = np.add.reduceat((records["position"] > 0).to_numpy().astype(np.int64), starts)
    for name, quantity in QUANTITIES.items():
        if quantity.per_link and name in records:
            links[name] = _per_link(numbers(records, name), starts, quantity.per_link)
    links["exclude"] = _first_of(records, records["exclude"].dropna() if "exclude" in records else None)
    faulty = records[has(records, "fault")].drop_duplicates("link")
    links["fault"] = _first_of(records, placed_faults(faulty)).reindex(links.index).fillna(borrowed).astype("str")
    is_split = (np.bincount(identity[first]) > 1)[identity[first]]
    links["link"] = _ids(links, campaign, alone[first], is_split, records["position"].to_numpy()[starts])
    return records, links, problems


def _per_link(values: Floats, starts: Ints, how: str) -> Floats:
    if how == "first":
        return values[starts]
    if how != "mean":
        return np.asarray((np.fmin if how == "min" else np.fmax).reduceat(values, starts))
    # Counted from the first value, so that equal values keep their digits.
    sizes = np.diff(starts, append=len(values))
    return np.asarray(
        values[starts] + np.add.reduceat(np.nan_to_num(values - values[starts].repeat(sizes)), starts) / sizes
    )


def _first_of(records: pd.DataFrame, values: pd.Series | None) -> pd.Series:
    """Each link's first value, indexed by link."""
    if values is None:
        return pd.Series(dtype="str")
    by_link = values.set_axis(records["link"].to_numpy()[values.index])
    return by_link[~by_link.index.duplicated()]


def _check_agreement(records: pd.DataFrame, link: Ints, pointed: Mask) -> list[Problem]:
    sound = pointed & ~has(records, "fault")
    if not sound.any():
        return []
    message = "has pointed records, but this one has no angles or beams; give them, or give it another rx or label"
    unpointed = sound & ~records["pointed"].to_numpy()
    problems = fail(
        records, unpointed, "it mixes pointed and unpointed records", lambda row: f"{link_name(row)} {message}"
    )
    sound &= ~unpointed
    environment = codes_of(records["environment"]).astype(np.float64)
    for name, values, spread in (
        ("kind", np.asarray(records["kind"] == "paths") + 1.0, 1),
        ("environment", environment, 1),
        ("distance_m", numbers(records, "distance_m"), _DISTANCE_SPREAD),
    ):
        least = pd.Series(np.where(sound, values, np.nan)).groupby(link).transform("min").to_numpy()

        def describe(row: pd.Series, name: str = name) -> str:
            return f"{link_name(row)}: its records disagree on {name}, here {row[name]}; correct it"

        problems += fail(records, sound & (values > least * spread), f"its records disagree on {name}", describe, name)
    return problems


def _ids(links: pd.DataFrame, campaign: Campaign, alone: Mask, is_split: Mask, position: Ints) -> pd.Series:
    """Sixteen hex digits of what tells a link from the others, so that an id lasts from release to release."""
    marks = links.reindex(columns=[*IDENTITY, "scenario", *campaign.labels]).assign(
        campaign=campaign.name,
        environment=links["environment"].where(is_split & ~alone),
        distance_m=links["distance_m"].where(is_split & ~alone),
        file=links["file"].where(alone),
        position=np.where(alone, position, np.nan),
    )
    total = np.zeros(len(links), dtype=np.uint64)
    for name, values in marks.items():
        if (known := values.notna().to_numpy()).any():
            salt = pd.util.hash_array(np.array([written_label(name)], dtype=object))
            total[known] += pd.util.hash_array(pd.util.hash_pandas_object(values[known], index=False).to_numpy() ^ salt)
    while (repeated := pd.Series(total).duplicated().to_numpy()).any():  # two sources that read the same rows
        total[repeated] = pd.util.hash_array(total[repeated])
    digits = np.frombuffer(binascii.hexlify(total.astype(">u8").tobytes()), dtype="S16")
    return pa.array(digits).cast(pa.string()).to_pandas()

"""Which links the report lists, where there are too many for all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Ints, Mask
from pathloss.models.definitions import CI
from pathloss.publish.report.curves import key_of
from pathloss.publish.text_table import Row
from pathloss.study.groups import Group

_SHARE_OF_EACH_CONCERN = 0.025


@dataclass(frozen=True)
class Listing:
    """The arrays other than `rows` have an entry for each row of `links`."""

    links: pd.DataFrame
    rows: Ints  # those that are listed, with the ones that most need a look first
    residual_db: Floats
    is_flagged: Mask
    is_listed: Mask
    place_of_row: Ints  # in `rows`, or -1


def listing_of(links: pd.DataFrame, groups: Sequence[Group], fits: Sequence[Row], most: int) -> Listing:
    residual_db, is_flagged = residuals_db(len(links), groups, fits), flagged(links)
    status = links["status"]
    concerns = [is_flagged, *((status == name).to_numpy() for name in ("incomplete", "outage", "excluded"))]
    each = int(most * _SHARE_OF_EACH_CONCERN) + 1
    rows = _by_turns([_furthest(residual_db, each), *(evenly(np.flatnonzero(kind), each) for kind in concerns)])
    if len(links) <= most:
        rest = np.arange(len(links))
    else:
        rest = _fair_sample([group.links.row for group in groups if _is_finest(group)], most - len(rows))
    rows = pd.unique(np.concatenate([rows, rest]))
    place_of_row = np.full(len(links), -1)
    place_of_row[rows] = np.arange(len(rows))
    return Listing(links, rows, residual_db, is_flagged, place_of_row >= 0, place_of_row)


def residuals_db(count: int, groups: Sequence[Group], fits: Sequence[Row]) -> Floats:
    """Each link's loss over the CI fit of its group at its frequency."""
    by_key = {key_of(fit): fit for fit in fits if (fit["model"], fit["estimator"]) == ("CI", "least_squares")}
    residuals = np.full(count, np.nan)
    for group in reversed(groups):  # a link's own scenario comes before any union
        if _is_finest(group) and (fit := by_key.get(key_of(group.key))):
            residuals[group.links.row] = group.links.loss_db - CI.predict(group.links.places, fit)
    return residuals


def flagged(links: pd.DataFrame) -> Mask:
    return np.asarray(links["quality_flags"].str.len().gt(0), bool)


def evenly(rows: Ints, most: int) -> Ints:
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), most)).round().astype(np.int64)]


def _is_finest(group: Group) -> bool:
    return group.subset == "all" and group.frequency_ghz is not None


def _furthest(residual_db: Floats, most: int) -> Ints:
    nearness = -np.nan_to_num(np.abs(residual_db))
    rows = np.argpartition(nearness, most)[:most] if len(nearness) > most else np.arange(len(nearness))
    return rows[np.argsort(nearness[rows], kind="stable")]


def _by_turns(queues: Sequence[Ints]) -> Ints:
    turn = np.concatenate([np.arange(len(queue)) for queue in queues])
    return np.concatenate(queues)[np.argsort(turn, kind="stable")]


def _fair_sample(groups: Sequence[Ints], most: int) -> Ints:
    """Each group gets an equal share, evenly by distance. What a small one does not need goes to the larger."""
    samples = [np.empty(0, np.int64)]
    for done, rows in enumerate(sorted(groups, key=len)):
        samples.append(evenly(rows, most // (len(groups) - done)))
        most -= len(samples[-1])
    return _by_turns(samples)

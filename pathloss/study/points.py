"""The points that a fit sees: a group's links after the study's cuts and bins."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pathloss.arrays import Floats, Ints, Mask, combine_codes
from pathloss.frames import codes_of
from pathloss.models.model import Places
from pathloss.problems import counted
from pathloss_schemas.study import FitSettings
from pathloss_schemas.units import from_db, to_db

_DENSE_POINTS = 100
_DENSE_SPACING_M = 1.0


@dataclass(frozen=True)
class Points:
    """Links in the order of their distance. An outage's loss is NaN."""

    row: Ints  # in the links table
    distance_m: Floats
    frequency_ghz: Floats
    loss_db: Floats
    max_loss_db: Floats
    campaign: Ints
    tx: Ints

    def __len__(self) -> int:
        return len(self.row)

    def take(self, rows: Any) -> "Points":
        if getattr(rows, "dtype", None) == np.bool_ and rows.all():
            return self
        return Points(*(getattr(self, member.name)[rows] for member in fields(self)))

    @cached_property
    def places(self) -> Places:
        return Places.of(self.distance_m, self.frequency_ghz)

    def blocks(self, block_m: float | None) -> Ints | None:
        return (
            combine_codes(self.campaign, self.tx, _stretch(self.distance_m, block_m)) if block_m and len(self) else None
        )

    @cached_property
    def is_dense(self) -> bool:
        if len(self) < _DENSE_POINTS:
            return False
        routes = int(combine_codes(self.campaign, self.tx).max()) + 1
        per_route = len(self) / routes
        return per_route >= _DENSE_POINTS / 2 and float(np.ptp(self.distance_m)) / per_route < _DENSE_SPACING_M


def points_of(links: pd.DataFrame) -> Points:
    """The ok and outage links."""
    names = ("distance_m", "frequency_ghz", "path_loss_db", "max_loss_db")
    distance, frequency, loss, limit = (links[name].to_numpy() for name in names)
    campaign, tx = codes_of(links["campaign"]), codes_of(links["tx"])
    points = Points(np.arange(len(links)), distance, frequency, loss, limit, campaign, tx)
    points = points.take(links["status"].isin(["ok", "outage"]).to_numpy())
    # One order whatever the order of the files, so that sums come out the same to the bit.
    return points.take(np.argsort(points.distance_m + 1j * np.nan_to_num(points.loss_db + points.frequency_ghz)))


@dataclass(frozen=True)
class Selection:
    measured: Points
    fitted: Points  # the measured links, binned if the study says so
    bounded: Points  # the measured links, and those only known to exceed a limit, which stands as their loss
    is_limit: Mask
    outages: int
    notes: list[str]


def select(links: Points, settings: FitSettings) -> Selection:
    """Cut by distance, then by loss, then bin. Each cut says how many links it removed."""
    notes = []

    def noted(cut: Mask, what: str) -> Mask:
        if count := int(cut.sum()):
            notes.append(f"{counted(count, 'link')} {what} cut")
        return cut

    near_m, far_m = settings.distance_range_m
    if near_m is not None:
        links = links.take(~noted(links.distance_m < near_m, f"under {near_m:g} m"))
    if far_m is not None:
        links = links.take(~noted(links.distance_m > far_m, f"beyond {far_m:g} m"))
    is_outage = np.isnan(links.loss_db)
    cap_db = np.full(len(links), np.inf)
    is_capped = np.zeros(len(links), dtype=bool)
    if settings.max_loss_db:
        cap_db[:] = settings.max_loss_db
        is_capped = noted(links.loss_db > cap_db, f"over {settings.max_loss_db:g} dB")
    if excess_db := settings.max_excess_loss_db:
        cap_db = np.minimum(cap_db, links.places.free_space_1m_db + excess_db)
        is_capped |= noted((links.loss_db > cap_db) & ~is_capped, f"over {excess_db:g} dB above free space at 1 m")
    is_limit = is_capped | (is_outage & np.isfinite(links.max_loss_db))
    if unbounded := int((is_outage & ~is_limit).sum()):
        notes.append(f"{counted(unbounded, 'outage')} with no max_loss_db left out")
    measured = bounded = links.take(~is_outage & ~is_capped)
    if is_limit.any():
        limit_db = np.where(is_outage, np.minimum(links.max_loss_db, cap_db), cap_db)
        bounded = replace(links, loss_db=np.where(is_limit, limit_db, links.loss_db)).take(is_limit | ~is_outage)
    fitted = _binned(measured, settings) if settings.distance_bin_m and len(measured) else measured
    return Selection(measured, fitted, bounded, is_limit[is_limit | ~is_outage], int(is_outage.sum()), notes)


def _stretch(distance_m: Floats, length_m: float) -> Ints:
    # 0.3 / 0.1 is a hair under 3.
    return np.floor(distance_m / length_m + 1e-9).astype(np.int64)


def _binned(links: Points, settings: FitSettings) -> Points:
    frequency = np.unique(links.frequency_ghz, return_inverse=True)[1]
    bins = combine_codes(_stretch(links.distance_m, settings.distance_bin_m or 1), links.campaign, frequency)
    sizes = np.bincount(bins)
    if settings.bin_average == "linear":
        loss_db = -to_db(np.bincount(bins, from_db(-links.loss_db)) / sizes)
    else:
        loss_db = np.bincount(bins, links.loss_db) / sizes
    first = links.take(np.unique(bins, return_index=True)[1])
    distance_m = np.bincount(bins, links.distance_m) / sizes
    binned = replace(first, distance_m=distance_m, loss_db=loss_db, tx=np.zeros_like(first.tx))
    return binned.take(np.argsort(distance_m, kind="stable"))

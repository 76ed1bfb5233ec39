"""The points that a fit sees: a group's links after the study's cuts, averages and bins."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pathloss.arrays import Floats, Mask
from pathloss.models.correlation import evidence
from pathloss.models.dependence import Dependence
from pathloss.problems import counted
from pathloss.study.averages import averaged, binned, windows_of
from pathloss.study.flags import UNKNOWN, bits_of
from pathloss.study.points import Points
from pathloss_schemas.study import FitSettings


@dataclass(frozen=True)
class Selection:
    measured: Points  # the links that least squares rests on
    unbinned: Points  # those, or their local averages
    fitted: Points  # those, or their bins
    bounded: Points  # the unbinned points, and those only known to exceed a limit, which stands as their loss
    is_limit: Mask
    outages: int
    notes: list[str]

    @cached_property
    def of_unbinned(self) -> Dependence:
        return _dependence(self.unbinned)

    @cached_property
    def of_fitted(self) -> Dependence:
        return self.of_unbinned if self.fitted is self.unbinned else _dependence(self.fitted)

    @cached_property
    def of_bounded(self) -> Dependence:
        return Dependence(self.bounded.routes(), self.of_unbinned.evidence)


def _dependence(points: Points) -> Dependence:
    routes = points.routes()
    return Dependence(routes, evidence(routes, points.places.log_d, points.loss_db))


class _Notes(list[str]):
    def cut(self, rows: Mask, what: str, noun: str = "link") -> Mask:
        if count := int(rows.sum()):
            self.append(f"{counted(count, noun)} {what} cut")
        return rows


def select(links: Points, settings: FitSettings) -> Selection:
    """Cut by distance and flag, average, cut by loss, then bin. Each cut says how many points it removed."""
    notes = _Notes()
    points = links = _unflagged(_in_range(links, settings, notes), settings.exclude_flags, notes)
    window = None
    if settings.local_average_m and len(links):
        window = windows_of(links, settings.local_average_m)
        points = averaged(links, window)
        notes.append(f"{counted(len(links), 'link')} in local averages over {settings.local_average_m:g} m")
        order = np.argsort(points.distance_m, kind="stable")
        points, window = points.take(order), np.argsort(order)[window]
    is_outage = np.isnan(points.loss_db)
    cap_db, is_capped = _caps(points, settings, notes)
    is_limit = is_capped | (is_outage & np.isfinite(points.max_loss_db))
    if unbounded := int((is_outage & ~is_limit).sum()):
        notes.append(f"{counted(unbounded, 'outage')} with no max_loss_db left out")
    is_heard, is_used = ~is_outage & ~is_capped, is_limit | ~is_outage
    measured = unbinned = fitted = bounded = points.take(is_heard)
    if window is not None:
        measured = links.take(is_heard[window] & np.isfinite(links.loss_db))
    if is_limit.any():
        limit_db = np.where(is_outage, np.minimum(points.max_loss_db, cap_db), cap_db)
        bounded = replace(points, loss_db=np.where(is_limit, limit_db, points.loss_db)).take(is_used)
    if settings.distance_bin_m and len(unbinned):
        fitted = binned(unbinned, settings.distance_bin_m, settings.bin_average == "linear")
    return Selection(measured, unbinned, fitted, bounded, is_limit[is_used], int(is_outage.sum()), notes)


def _in_range(links: Points, settings: FitSettings, notes: _Notes) -> Points:
    near_m, far_m = settings.distance_range_m
    if near_m is not None:
        links = links.take(~notes.cut(links.distance_m < near_m, f"under {near_m:g} m"))
    if far_m is not None:
        links = links.take(~notes.cut(links.distance_m > far_m, f"beyond {far_m:g} m"))
    return links


def _unflagged(links: Points, flags: list[str], notes: _Notes) -> Points:
    if not flags:
        return links
    if unknown := int(np.count_nonzero(links.flags & UNKNOWN)):
        notes.append(f"{counted(unknown, 'link')} kept whose flags are not known")
    is_flagged = (links.flags & bits_of(flags)) > 0
    if found := [flag for flag in dict.fromkeys(flags) if (links.flags & bits_of([flag])).any()]:
        notes.append(
            f"{counted(int(is_flagged.sum()), 'link')} flagged {' or '.join(found)} left out "
            "(dropping weak links flattens the exponent)"
        )
    return links.take(~is_flagged)


def _caps(points: Points, settings: FitSettings, notes: _Notes) -> tuple[Floats, Mask]:
    """The greatest loss that each point may have, and which exceed it."""
    noun = "average" if settings.local_average_m else "link"
    cap_db = np.full(len(points), settings.max_loss_db or np.inf)
    is_capped = notes.cut(points.loss_db > cap_db, f"over {settings.max_loss_db or 0:g} dB", noun)
    if excess_db := settings.max_excess_loss_db:
        cap_db = np.minimum(cap_db, points.places.free_space_1m_db + excess_db)
        what = f"over {excess_db:g} dB above free space at 1 m"
        is_capped |= notes.cut((points.loss_db > cap_db) & ~is_capped, what, noun)
    return cap_db, is_capped

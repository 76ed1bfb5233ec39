"""Losses and distances that no channel gives."""

from typing import Any

import numpy as np

from pathloss.arrays import Floats
from pathloss.frames import has, numbers
from pathloss.links.faults import for_each_link, notice
from pathloss.models.model import free_space_db
from pathloss.problems import Problem
from pathloss.quality.subject import Subject

_FAR_UNDER_FREE_SPACE_DB = 20
_FAR_OVER_FREE_SPACE_DB = 50  # kilometres read as metres add 60 dB, and few links lie 10 dB under free space
_MANY_KILOMETRES = 30
_STAND_IN_GAP_DB = 20
_PILE = 5


def under_free_space(subject: Subject) -> list[Problem]:
    links, excess = subject.links, subject.excess_db

    def say(link: Any) -> str:
        fact = f"has a loss of {link['path_loss_db']:.1f} dB, which is {-excess[link.name]:.1f} dB under free space"
        return f"{fact}; check its distance, the units, the power and the gains"

    at_1m_db = free_space_db(numbers(links, "frequency_ghz"), np.minimum(numbers(links, "distance_m"), 1))
    too_low = (numbers(links, "path_loss_db") < at_1m_db) | (excess < -_FAR_UNDER_FREE_SPACE_DB)
    return for_each_link(links, too_low, "warning", say, "path_loss_db", -excess)


def kilometres(subject: Subject) -> list[Problem]:
    """Short links are common, and so are lossy ones. Only both at once, in nearly every link, point at the unit."""
    links, ok = subject.links, subject.ok
    if not ok.any() or has(links, "rx_lat_deg").all():
        return []
    least_db, usual_db = np.quantile(subject.excess_db[ok], [0.1, 0.5])
    if least_db < _FAR_OVER_FREE_SPACE_DB or np.median(numbers(links, "distance_m")[ok]) > _MANY_KILOMETRES:
        return []
    cure = "if the distances are in kilometres, say so with distance_km or a unit in the header"
    return [Problem("warning", f"these short links lie {usual_db:.0f} dB over free space; {cure}", field="distance_m")]


def ground_distances(subject: Subject) -> list[Problem]:
    """No straight line between two antennas is shorter than the difference of their heights."""
    links = subject.links
    rise_m = np.abs(numbers(links, "tx_height_m") - numbers(links, "rx_height_m"))
    fact = "distance_m is less than the difference of the heights, so it is no 3D distance"
    cure = "if the distances are along the ground, give them as distance_2d_m"
    return notice(links, subject.ok & (numbers(links, "distance_m") < 0.95 * rise_m), f"{fact}; {cure}", "distance_m")


def _is_piled_up(values: Floats, distances_m: Floats) -> bool:
    """Whether the greatest value, which was met at these distances, is far commoner than those just under it."""
    *under, count = np.unique(values[np.isfinite(values)], return_counts=True)[1][-4:]
    is_spread = len(np.unique(distances_m)) >= _PILE and distances_m.max() > 1.2 * distances_m.min()
    return bool(is_spread and len(under) == 3 and count >= 4 * max(under))


def stand_in_values(subject: Subject) -> list[Problem]:
    """The weakest value, where it is the same at several distances.

    Far past all others, it is what a program writes for no signal. Piled up next to them, it is a receiver's floor.
    """
    records, problems = subject.records, []
    distance_m, is_ok = numbers(subject.links, "distance_m")[subject.link_of_record], subject.ok[subject.link_of_record]
    is_alone = (numbers(subject.links, "records") == 1)[subject.link_of_record]
    is_power = has(records, "power_dbm")
    for name, sign, taken in (("power_dbm", -1, is_power), ("path_loss_db", 1, ~is_power)):
        values = np.where(is_ok & is_alone & taken, sign * numbers(records, name), -np.inf)
        worst = values.max(initial=-np.inf)
        is_worst = values == worst
        rest = values[~is_worst].max(initial=-np.inf)
        if np.isfinite(rest) and worst - rest >= _STAND_IN_GAP_DB and np.ptp(distance_m[is_worst]) > 0:
            fact = f"{name} is {sign * worst:g} at several distances, {worst - rest:.0f} dB past any other value"
            cure = f"if that stands for no signal, list {sign * worst:g} under `outage_values`"
            problems += notice(records, is_worst, f"{fact}, and is fitted as a measurement; {cure}", name)
        elif np.isfinite(rest) and _is_piled_up(values, distance_m[is_worst]):
            fact = f"{name} stops at {sign * worst:g} in {is_worst.sum():,} links, which flattens the fit"
            cure = f"if that is the receiver's floor, list {sign * worst:g} under `outage_values`"
            problems += notice(records, is_worst & (np.cumsum(is_worst) == 1), f"{fact}; {cure}", name)
    return problems

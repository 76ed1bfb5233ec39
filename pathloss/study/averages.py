"""Fewer points from many: local averages along each route, and the papers' distance bins."""

from dataclasses import replace

import numpy as np

from pathloss.arrays import Floats, Ints, combine_codes, means_by_code, rows_by_key
from pathloss.study.points import Points, stretch_of
from pathloss_schemas.units import from_db, to_db


def binned(links: Points, length_m: float, is_linear: bool) -> Points:
    """One point for each stretch of distance, campaign and frequency, whatever the route."""
    bins = combine_codes(stretch_of(links.distance_m, length_m), links.campaign, _frequency_codes(links))
    loss_db = -to_db(means_by_code(bins, from_db(-links.loss_db))) if is_linear else means_by_code(bins, links.loss_db)
    first = _first_of(bins, links)
    pooled = replace(first, tx=np.zeros_like(first.tx), route=first.campaign, place=np.full_like(first.place, np.nan))
    distance_m = means_by_code(bins, links.distance_m)
    return replace(pooled, distance_m=distance_m, loss_db=loss_db).take(np.argsort(distance_m, kind="stable"))


def windows_of(links: Points, length_m: float) -> Ints:
    """Each link's window, which is this length of one route at one frequency."""
    route = combine_codes(links.route, _frequency_codes(links))
    window = stretch_of(links.distance_m, length_m)
    for rows in rows_by_key(route):
        if np.isfinite(links.place[rows[0]]):
            rows = rows[np.lexsort((links.row[rows], links.turn[rows]))]
            window[rows] = _gathered(np.column_stack([links.place[rows].real, links.place[rows].imag]), length_m)
    return combine_codes(route, window)


def _gathered(xy: Floats, length_m: float) -> Ints:
    """Each point that has no window yet starts one, and gathers those within the length that have none either.

    Adding up the steps between points would count a satellite fix's jitter as distance travelled.
    """
    from scipy.spatial import KDTree

    tree, reach_m = KDTree(xy, balanced_tree=False), length_m * 0.999  # a point a whole length on starts the next
    window = np.full(len(xy), -1)
    for point in range(len(xy)):
        if window[point] < 0:
            near = np.array(tree.query_ball_point(xy[point], reach_m))
            window[near[window[near] < 0]] = point
    return window


def averaged(links: Points, window: Ints) -> Points:
    """The mean power of each window, in the windows' order.

    A window that has lost more than half its links is an outage. In another, a lost link counts with half the power
    of its limit, which is the mean of a Rayleigh fade that deep.
    """
    is_lost = np.isnan(links.loss_db)
    heard = means_by_code(window, np.where(is_lost, 0, from_db(-links.loss_db)))
    most_unheard = np.where(is_lost, from_db(-links.max_loss_db), 0)
    is_outage = means_by_code(window, is_lost.astype(np.float64)) > 0.5
    heard_or_faded = heard + means_by_code(window, np.nan_to_num(most_unheard)) / 2
    return replace(
        _first_of(window, links),
        distance_m=means_by_code(window, links.distance_m),
        place=means_by_code(window, links.place.real) + 1j * means_by_code(window, links.place.imag),
        loss_db=-to_db(np.where(is_outage, np.nan, heard_or_faded)),
        max_loss_db=-to_db(np.where(is_outage, heard + means_by_code(window, most_unheard), np.nan)),
    )


def _first_of(codes: Ints, links: Points) -> Points:
    return links.take(np.unique(codes, return_index=True)[1])


def _frequency_codes(links: Points) -> Ints:
    return np.unique(links.frequency_ghz, return_inverse=True)[1]

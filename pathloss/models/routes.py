"""Which points are neighbours. A route is all the points of one transmitter, whether they lie on a line or not."""

import heapq
from functools import cached_property
from itertools import pairwise

import numpy as np

from pathloss.arrays import Floats, Ints, Samples

_COMPACT = 1 / 8  # of a route's own extent
_MOST_BANDS = 4
_MOST_PAIRS = 10_000  # at one lag


class Routes:
    """The points in Z order, in which each square of a quadtree is one run. So neighbours take one sort to find.

    `route` holds codes, `place` holds x + iy in metres, and `turn` rises in the order in which points were recorded.
    """

    def __init__(self, route: Ints, place: Samples, frequency_ghz: Floats, turn: Ints) -> None:
        self.route = (np.cumsum(np.bincount(route) > 0) - 1)[route]
        self.count = int(self.route.max()) + 1
        self.place, self.frequency_ghz, self.turn = place, frequency_ghz, turn
        bits = min((62 - self.count.bit_length()) // 2, 30)
        keys = self.route << 2 * bits | _z_order(place, bits)
        self.order = np.argsort(keys, kind="stable")
        keys = keys[self.order]
        self.gaps = keys[1:] ^ keys[:-1]  # the larger, the larger the square that two successive points share
        self._route_gap = 1 << 2 * bits

    def steps(self, order: Ints) -> tuple[Ints, Ints]:
        """Each point in this order and the next, where they are of one route but at two places."""
        route, place = self.route[order], self.place[order]
        is_step = (route[1:] == route[:-1]) & (place[1:] != place[:-1])
        return order[:-1][is_step], order[1:][is_step]

    def squares(self, count: int) -> Ints:
        """The starts, in `order`, of about this many squares of one size. Points at one place are never parted."""
        rank = len(self.gaps) - count
        widest = min(int(np.partition(self.gaps, rank)[rank]), self._route_gap - 1)
        return np.append(0, np.flatnonzero(self.gaps > widest) + 1)

    @cached_property
    def length_m(self) -> float:
        """Of all routes together, each from corner to corner."""
        sizes, place = np.bincount(self.route), self.place[self.order]
        starts = np.cumsum(sizes) - sizes
        x, y = (np.maximum.reduceat(v, starts) - np.minimum.reduceat(v, starts) for v in (place.real, place.imag))
        return float(np.hypot(x, y).sum())

    def bands(self) -> Ints:
        """A code for each point's frequency. Many frequencies share a few codes."""
        if not np.ptp(self.frequency_ghz):
            return np.zeros_like(self.route)
        distinct = np.unique(self.frequency_ghz)
        return distinct.searchsorted(self.frequency_ghz) * min(len(distinct), _MOST_BANDS) // len(distinct)

    def stretches(self, wanted: Ints) -> Ints:
        """Each point's cell, which is a run of points as they were recorded."""
        sizes = np.bincount(self.route)
        stretch = (self.rank - (np.cumsum(sizes) - sizes)[self.route]) * wanted[self.route] // sizes[self.route]
        return np.asarray(stretch + (np.cumsum(wanted) - wanted)[self.route])

    def are_compact(self, stretches: Ints) -> bool:
        """Stretches are not if the rows were shuffled, or if the route was driven many times."""
        return self._scatter(stretches) <= _COMPACT**2 * self._scatter(self.route)

    def _scatter(self, codes: Ints) -> float:
        """The sum of the squared distances of points from the centre of their kind."""
        sizes = np.maximum(np.bincount(codes), 1)
        axes = (self.place.real - self.place.real[0], self.place.imag - self.place.imag[0])
        return sum(float(np.sum(axis**2) - np.sum(np.bincount(codes, axis) ** 2 / sizes)) for axis in axes)

    def cells_wanted(self, most: int, bands: int = 1) -> Ints:
        """For each route. However many points there are, the cells are few."""
        shares = np.bincount(self.route) / len(self.route)
        return np.asarray(np.maximum(most * np.sqrt(shares / bands), 4), dtype=np.int64)

    def cells(self, wanted: Ints) -> Ints:
        """Each point's cell, which is a small square of one route."""
        edges = [0, *np.cumsum(np.bincount(self.route)).tolist()]
        is_start = np.zeros(len(self.order), dtype=bool)
        for (start, stop), count in zip(pairwise(edges), wanted, strict=True):
            is_start[self._split(start, stop, count)] = True
        cells = np.empty_like(self.order)
        cells[self.order] = np.cumsum(is_start) - 1
        return cells

    def _split(self, start: int, stop: int, wanted: int) -> list[int]:
        """Halve the square with the greatest product of points and width, until there are enough."""
        starts: list[int] = [start]
        waiting: list[tuple[float, int, int, int]] = []

        def offer(start: int, stop: int) -> None:
            if stop - start > 1 and self.gaps[last := start + int(self.gaps[start : stop - 1].argmax())]:
                heapq.heappush(waiting, (-(stop - start) * float(self.gaps[last]) ** 0.5, start, last + 1, stop))

        offer(start, stop)
        while waiting and len(starts) < wanted:
            _, start, middle, stop = heapq.heappop(waiting)
            starts.append(middle)
            offer(start, middle)
            offer(middle, stop)
        return starts

    @cached_property
    def recorded(self) -> Ints:
        """The points by route, and then as they were recorded."""
        return np.lexsort((self.turn, self.route))

    @cached_property
    def rank(self) -> Ints:
        """Each point's position in `recorded`."""
        rank = np.empty_like(self.recorded)
        rank[self.recorded] = np.arange(len(rank))
        return rank

    @cached_property
    def walk(self) -> Ints:
        """The points by frequency and route: as they were recorded if that was step by step, else in Z order."""
        orders = [self.recorded, self.order]
        if np.ptp(self.frequency_ghz):
            orders = [order[np.argsort(self.frequency_ghz[order], kind="stable")] for order in orders]
        recorded_m, nearest_m = (np.abs(np.diff(self.place[order[:_MOST_PAIRS]])).mean() for order in orders)
        return orders[0] if recorded_m <= 8 * nearest_m else orders[1]

    @cached_property
    def pairs(self) -> tuple[Ints, Ints, Floats]:
        """A sample of the pairs of points of one route and frequency, near and far; and how far apart each is."""
        found = []
        step = len(self.walk) // _MOST_PAIRS + 1
        for lag in np.unique(np.geomspace(1, max(len(self.walk) // 2, 1), 30).astype(int)):
            one, other = self.walk[:-lag:step], self.walk[lag::step]
            apart_m = np.abs(self.place[one] - self.place[other])
            alike = (self.route[one] == self.route[other]) & (self.frequency_ghz[one] == self.frequency_ghz[other])
            # Where the route has turned back, two points are farther apart along it than they look.
            alike &= apart_m >= 0.8 * np.median(apart_m[alike]) if alike.any() else False
            found.append((one[alike], other[alike], apart_m[alike]))
        one, other, apart_m = (np.concatenate(part) for part in zip(*found, strict=True))
        return one, other, apart_m


def _z_order(place: Samples, bits: int) -> Ints:
    """The bits of x and y, taken in turn."""
    x, y = place.real - place.real.min(), place.imag - place.imag.min()
    scale = ((1 << bits) - 1) / max(x.max(), y.max(), 1e-9)
    keys = np.zeros(len(place), dtype=np.int64)
    for values in (x, y):
        keys <<= 1
        if values.any():
            spaced = (values * scale).astype(np.int64)
            for shift in (16, 8, 4, 2, 1):
                spaced |= spaced << shift
                spaced &= (1 << 64) // ((1 << shift) + 1)  # runs of `shift` ones and zeros
            keys |= spaced
    return keys

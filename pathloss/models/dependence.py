"""What a fit's limits allow for, and what its note says of that."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from pathloss.arrays import Ints, combine_codes
from pathloss.models.correlation import Evidence
from pathloss.models.routes import Routes
from pathloss.models.shadowing import MOST_ROUTES, Shadowing
from pathloss.problems import counted

_ROUTE_CHANCE = 0.01
_TX_CHANCE = 0.025
_DOUBTFUL_ROUTE_CHANCE = 0.05
_DOUBTFUL_TX_CHANCE = 0.1
_FEW_POINTS = 200  # more would plainly show any correlation along a route that matters
_FEW_TRANSMITTERS = 5
_FEW_LENGTHS = 12  # of decorrelation, in a route
_STRETCHES = 20  # of rows, which are the clusters where only their order shows correlation


@dataclass(frozen=True)
class Dependence:
    """How the points on these routes depend on each other, by the evidence."""

    routes: Routes
    evidence: Evidence

    @property
    def by_place(self) -> bool:
        """Whether points that lie near each other agree. Only then can they show a decorrelation distance."""
        return self.evidence.by_place < _ROUTE_CHANCE

    @property
    def along_route(self) -> bool:
        return self.by_place or self.evidence.by_order < _ROUTE_CHANCE

    @property
    def within_tx(self) -> bool:
        return self.evidence.within_tx < _TX_CHANCE

    @cached_property
    def for_limits(self) -> Shadowing | Ints | None:
        if not (self.along_route or self.within_tx):
            return None
        if self.routes.count > MOST_ROUTES:
            return self.routes.route
        if self.by_place or self.within_tx:
            return Shadowing(self.routes, self.along_route)
        return combine_codes(self.routes.stretches(self.routes.cells_wanted(_STRETCHES)))

    def notes(self, decorrelation_m: float | None) -> Iterator[str]:
        count = self.routes.count
        if self.for_limits is None:
            chance = min(self.evidence.by_place, self.evidence.by_order)
            if chance < _DOUBTFUL_ROUTE_CHANCE and len(self.routes.place) < _FEW_POINTS:
                yield "the points cannot tell if neighbours share shadowing, so the limits may be too narrow"
            if self.evidence.within_tx < _DOUBTFUL_TX_CHANCE:
                yield "the points cannot tell if the links of one TX share shadowing; if so, the limits are too narrow"
            return
        kinds = ["correlated along the route"] * self.along_route + ["shared by the links of one TX"] * self.within_tx
        cluster = "TX" if count > MOST_ROUTES else "stretch of rows"
        method = (
            "fitted covariance" if isinstance(self.for_limits, Shadowing) else f"leaving out each {cluster} in turn"
        )
        yield f"limits allow for shadowing that is {' and '.join(kinds)} ({method})"
        if self.along_route and not decorrelation_m:
            yield "the points cannot tell the decorrelation distance, so the limits may be too narrow"
        elif decorrelation_m and self.routes.length_m < _FEW_LENGTHS * decorrelation_m:
            yield (
                f"the route is too short to tell how far correlation reaches (under {_FEW_LENGTHS} decorrelation "
                "distances), so the limits may be too narrow"
            )
        if self.within_tx and count < _FEW_TRANSMITTERS:
            yield f"{counted(count, 'transmitter')} are too few to tell how much they differ, so the limits are rough"

"""What a fit's limits allow for, and what its note says of that."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from pathloss.arrays import Ints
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
_FEW_STRETCHES = 12


@dataclass(frozen=True)
class Dependence:
    """How the points on these routes depend on each other, by the evidence."""

    routes: Routes
    evidence: Evidence

    @property
    def along_route(self) -> bool:
        return self.evidence.along_route < _ROUTE_CHANCE

    @property
    def within_tx(self) -> bool:
        return self.evidence.within_tx < _TX_CHANCE

    @cached_property
    def for_limits(self) -> Shadowing | Ints | None:
        if not (self.along_route or self.within_tx):
            return None
        return Shadowing(self.routes, self.along_route) if self.routes.count <= MOST_ROUTES else self.routes.route

    def notes(self, decorrelation_m: float | None) -> Iterator[str]:
        count = self.routes.count
        if self.for_limits is None:
            if self.evidence.along_route < _DOUBTFUL_ROUTE_CHANCE and len(self.routes.place) < _FEW_POINTS:
                yield "the points cannot tell if neighbours share shadowing, so the limits may be too narrow"
            if self.evidence.within_tx < _DOUBTFUL_TX_CHANCE:
                yield "the points cannot tell if the links of one TX share shadowing; if so, the limits are too narrow"
            return
        kinds = ["correlated along the route"] * self.along_route + ["shared by the links of one TX"] * self.within_tx
        method = "fitted covariance" if count <= MOST_ROUTES else "leaving out each TX in turn"
        yield f"limits allow for shadowing that is {' and '.join(kinds)} ({method})"
        if self.along_route and not decorrelation_m:
            yield "the points cannot tell the decorrelation distance, so the limits may be too narrow"
        elif decorrelation_m and self.routes.length_m < _FEW_STRETCHES * decorrelation_m:
            yield (
                f"the route is too short to tell how far correlation reaches (under {_FEW_STRETCHES} decorrelation "
                "distances), so the limits may be too narrow"
            )
        if self.within_tx and count < _FEW_TRANSMITTERS:
            yield f"{counted(count, 'transmitter')} are too few to tell how much they differ, so the limits are rough"
